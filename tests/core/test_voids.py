"""`locate_voids` on simulated voids. tests.benchmarks.bench_voids runs many more.

Each statistical test says what the benchmark measures, and asks for so much less that another seed
fails it less than once in fifty times.
"""

import numpy as np
import pytest

from fieldgrav_core import TooFewStations, locate_voids
from fieldgrav_core._voids.noise import NoiseModel
from fieldgrav_core._voids.outline import merged
from fieldgrav_core._voids.site import Site
from tests.simulators import ground, voids
from tests.simulators import void_trials as trials
from tests.simulators.void_trials import generators

X, SEED = voids.LINE[0], trials.TEST_SEED


def judged(make, kinds, runs):
    """Return a row for each confident void, and how many were planted."""
    planted = [make(kind, rng) for n, kind in enumerate(kinds) for rng in generators(runs, SEED, n)]
    return [row for row in (trials.judge(*one) for one in planted) if row], len(planted)


def count(rows, key):
    return sum(row[key] for row in rows)


def median(rows, key):
    return np.median([row[key] for row in rows])


def room(x, middle=40.0, cover=2.0):
    a, b = np.meshgrid(*[np.arange(-2.9, 3, 0.2)] * 2)
    return voids.Void("room", a + middle, b, cover, cover + 3).gravity(x, 0 * x)


def noisy(anomaly):
    return anomaly + np.random.default_rng(SEED).normal(0, 0.004, len(anomaly))


@pytest.mark.parametrize(("white", "walk"), [(0.004, 0.0), (0.004, 0.004), (0.002, 0.008)])
def test_the_noise_is_recovered_beside_a_trend(white, walk):
    rng, x = np.random.default_rng(SEED), np.arange(120.0)
    model = NoiseModel(Site.planned(x - 60, None, 1), None)
    draws = (rng.normal(0, white, 120) + rng.normal(0, walk, 120).cumsum() for _ in range(40))
    sizes = np.median([model.sizes(model.rotate(draw + 0.01 * x)) for draw in draws], axis=0)
    assert sizes[:2] == pytest.approx([white, walk], abs=0.0012)


def test_roofs_under_lines():
    """Each share is about 97 %, the error 0.15 and the width 1.1."""
    rows, planted = judged(trials.on_a_line, voids.KINDS, 5)
    assert min(count(rows, "holds"), count(rows, "hits")) >= planted - 4
    assert median(rows, "error") <= 0.27 and median(rows, "width") <= 1.6


def test_roofs_under_maps():
    """Each share is about 98 %, the error 0.1 and the width 0.65."""
    rows, planted = judged(trials.on_a_map, voids.KINDS, 3)
    assert min(count(rows, key) for key in ("one", "holds", "hits", "open")) >= planted - 2
    assert median(rows, "error") <= 0.22 and median(rows, "width") <= 1.1


def test_roofs_in_real_ground():
    """About 83 % are confident with the roof held."""
    rows, planted = judged(trials.in_st_stefan, voids.KINDS, 3)
    assert count(rows, "holds") >= planted - 5 and median(rows, "width") <= 2.0


def test_a_backfilled_pit_is_listed_and_seldom_called_open():
    """About 80 % are called loose, and 2 % surely open."""
    rows, planted = judged(trials.on_a_map, ["pit"], 10)
    assert len(rows) >= planted - 2 and count(rows, "open") <= 5
    assert count(rows, "surely open") <= 2


def test_a_thin_gap_is_not_given_a_thicker_roof():
    """The roof is all but never above the interval, and about 95 % are inside it."""
    rows, planted = judged(trials.on_a_map, ["washout"], 6)
    assert count(rows, "not above") >= planted - 1 and count(rows, "holds") >= planted - 2


def test_the_drill_point_follows_a_winding_passage_and_an_elbow():
    """About 97 % hit."""
    rows, planted = judged(trials.on_a_map, ["cave", "elbow"], 3)
    assert count(rows, "hits") >= planted - 1


def test_a_few_lines_find_a_deep_tunnel():
    """About 97 % do."""
    assert sum(map(trials.deep_tunnel, generators(6, SEED))) >= 5


def test_a_wild_station_is_named_and_costs_no_void():
    """It is always named. One void in fifty is not confident, with it or without it."""
    right, named = np.sum([trials.wild_station(rng) for rng in generators(4, SEED)], axis=0)
    assert right >= 3 and named == 4


def test_a_slip_in_the_low_is_weighed_with_the_void():
    """About 88 % are confident with the roof held."""
    rows, planted = judged(trials.slip_in_the_low, voids.KINDS, 3)
    assert count(rows, "holds") >= planted - 4


def test_rough_ground_is_seldom_confident():
    """About 2 % of the lines are."""
    lines = (trials.rough_ground(rng, X) for rng in generators(30, SEED))
    found = [locate_voids(X, anomaly, contrast=-2.0) for anomaly in lines]
    assert sum(any(void.confident for void in one.voids) for one in found) <= 3
    assert all(len(one.lows) >= 4 for one in found)


def test_a_cube_that_is_there_is_not_ruled_out():
    """About 99 % are not."""
    pairs = zip(("quiet", *ground.GROUNDS) * 2, generators(8, SEED), strict=True)
    assert sum(trials.cube_is_allowed(*pair) for pair in pairs) >= 7


def test_more_could_lie_at_an_edge_and_at_depth():
    table = trials.built_ground("quiet", np.random.default_rng(SEED))
    shallow, deep = (locate_voids(**table, contrast=-2, cover=c).ruled_out for c in (3, 10))
    assert 1.5 < np.median(shallow) < 2.5 < np.median(deep)
    sizes = shallow.reshape(17, 17)
    assert np.median(np.r_[sizes[0], sizes[-1], sizes[:, 0], sizes[:, -1]]) > np.median(sizes)


def test_every_place_gets_a_statement():
    found = locate_voids(X, noisy(room(X)), contrast=-2)
    over, away = X == 40, np.abs(X - 40) > 20
    assert found.hit_chance[over] > 0.4 and np.median(found.hit_chance[away]) < 0.02
    assert found.ruled_out[over] > 4.5 and np.median(found.ruled_out[away]) < 3
    chances = [low.probability for low in found.lows]
    assert len(chances) >= 4 and chances == sorted(chances, reverse=True)
    assert found.lows[0].x == found.voids[0].drill_x and found.lows[0].peak < -0.04


def test_a_low_at_one_station_is_never_confident():
    found = locate_voids(X, noisy(-0.08 * (X == 40)), contrast=-2)
    assert not any(void.confident for void in found.voids)
    (outlier,) = (one for one in found.outliers if one.index == 20 and not one.is_step)
    assert outlier.size == pytest.approx(-0.08, abs=0.015)


def test_a_void_that_needs_one_station_names_it():
    """Of ever fainter lows at three stations, some are likely, but only with the middle one."""
    low, peaks = -np.exp(-(((X - 40) / 2.2) ** 2)), np.linspace(0.018, 0.036, 7)
    noise = np.random.default_rng(1).normal(0, 0.003, len(X))
    listed = (locate_voids(X, peak * low + noise, contrast=-2) for peak in peaks)
    resting = [void for found in listed for void in found.voids if void.rests_on is not None]
    assert resting and all(void.probability >= 0.9 and not void.confident for void in resting)
    assert {void.rests_on for void in resting} <= {19, 20, 21}


def test_each_group_has_an_offset_of_its_own():
    x, days = np.r_[X, X + 1], ["first"] * len(X) + ["second"] * len(X)
    anomaly = noisy(room(x)) + 4000 * (np.array(days) == "second")
    found = locate_voids(x, anomaly, contrast=-2, group=days)
    assert found.voids[0].confident and abs(found.voids[0].drill_x - 40) < 2
    assert found.noise == pytest.approx(0.004, abs=0.0015)


def test_a_window_lists_its_own_voids_and_clears_nothing_beyond_it():
    found = locate_voids(X, noisy(room(X, 20) + room(X, 60)), contrast=-2, window=((45, 80),))
    assert [round(void.drill_x / 20) for void in found.voids if void.confident] == [3]
    assert [round(void.drill_x / 20) for void in found.outside if void.confident] == [1]
    assert found.ruled_out[X == 20] > 4.5 and min(low.x for low in found.lows) > 40


def test_a_sensor_on_a_tripod_does_not_deepen_the_roof():
    found = (locate_voids(X, room(X, cover=3), contrast=-2, sensor_height=up) for up in (0, 1))
    low, high = (one.voids[0].cover for one in found)
    assert low.low < 3 < low.high and high.low < 2 < high.high and high.value < low.value - 0.6


def test_what_is_sought_weighs_the_form():
    table = trials.on_a_line("shaft", np.random.default_rng(3))[1]
    found = [locate_voids(**table, contrast=-2, sought=s).voids[0] for s in ("shaft", "cellar")]
    assert found[0].form == "shaft" and found[0].floor.value > found[1].floor.value


def test_the_same_data_in_any_order_give_the_same_answer():
    anomaly = noisy(room(X))
    one = locate_voids(X, anomaly, contrast=-2.0).voids[0]
    other = locate_voids(X[::-1] + 5e5, anomaly[::-1], contrast=-2.0).voids[0]
    assert one.cover == other.cover and one.gravity.tolist() == other.gravity[::-1].tolist()


def test_the_released_names_still_work():
    found = locate_voids(X, noisy(room(X) + 0.2 * (X == 10)), contrast=-2.0)
    assert found.voids[0].pull is found.voids[0].gravity
    assert found.wander == found.correlated_noise and 5 in found.flawed
    assert found.next_stations.shape == (5, 2) and found.limits[0].sphere_radius > 0


@pytest.mark.parametrize(("other", "area"), [([[0, 0], [3, 0], [3, 10], [0, 10]], 52), (4, 70)])
def test_parts_get_one_outline(other, area):
    """An L keeps its corner but for a fillet, and a gap of a metre is bridged."""
    strip = np.array([[0, 0], [10, 0], [10, 3], [0, 3.0]])
    x, y = merged([strip, strip + np.array([0, other]) if other == 4 else np.array(other)]).T
    assert (x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2 == pytest.approx(area, abs=0.2)


def test_too_few_stations_say_how_many_it_takes():
    with pytest.raises(TooFewStations, match="7 places or more, not 6") as caught:
        locate_voids(X[:6], 0 * X[:6], contrast=-2, degree=2)
    assert caught.value.needed == 7


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"anomaly": X[1:]}, "shape"),
        ({"sigma": np.nan}, "finite"),
        ({"sigma": -1}, "sigma must be 0 or more"),
        ({"contrast": 0}, "no anomaly"),
        ({"contrast": np.inf}, "finite"),
        ({"degree": -7}, "not -7"),
        ({"degree": 1.5}, "not 1.5"),
        ({"cover": -1}, "cover must be"),
        ({"sought": "gold"}, "karst"),
        ({"group": "ab"}, "2 labels"),
        ({"window": (10, 20)}, "window must be"),
        ({"window": ((20, 10),)}, "ascend"),
        ({"window": ((200, 300),)}, "beyond all"),
        ({"x": 0 * X}, "6 places"),
    ],
)
def test_bad_arguments_name_the_rule(change, cause):
    with pytest.raises(ValueError, match=cause):
        locate_voids(**{"x": X, "anomaly": 0 * X, "contrast": -2.0} | change)
