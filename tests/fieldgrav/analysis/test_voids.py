"""The search for bodies on seeded simulations. tests.benchmarks.bench_locate runs many more."""

from functools import partial

import numpy as np
import pytest

from fieldgrav._analysis.voids.detection import plan_sensitivity
from tests.simulators import cavity_fields as fields
from tests.simulators.cavity_fields import LINE, confident, grid, locate, low
from tests.simulators.void_trials import TEST_SEED as SEED


def noisy(anomaly, seed=1, noise=0.004):
    return anomaly + np.random.default_rng(seed).normal(0, noise, len(anomaly))


def covers(candidate, depth):
    return candidate.void.depth.low < depth < candidate.void.depth.high


def test_spheres_under_a_quadratic_regional():
    """The benchmark finds 92 %, 9 % off, with 92 % held in a width of 0.46.

    At those rates, limits of 0.9 and 0.085 would be met only on a lucky seed.
    """
    got = fields.score(fields.planted, 60, SEED, shape="sphere")
    assert got["found"] >= 0.8 and got["error"] <= 0.12
    assert got["coverage"] >= 0.85 and got["width"] <= 0.55


def test_a_reservoir_is_no_deep_cavity():
    """At most one in a hundred is confident, so two of twenty would be on one seed of sixty."""
    rng = np.random.default_rng(SEED)
    assert sum(bool(confident(locate(**fields.reservoir(rng)))) for _ in range(20)) <= 1


def test_proposed_stations_gather_where_the_roof_shows():
    """They narrow the interval by a few per cent, less than it scatters, so see where they lie."""
    spots = locate(LINE, noisy(low(LINE - 40, 5, 0.08), SEED)).proposal().stations
    assert len(spots) == 5 and sum(abs(spot.x - 40) < 8 for spot in spots) >= 3


def test_true_heights_are_used_on_a_steep_hill():
    height = 3 * np.sin(LINE / 9)
    anomaly = low(LINE - 41, 6, 0.06, rise=height - 3 * np.sin(41 / 9))
    best = locate(LINE, anomaly, height=height, shape="sphere").candidates[0]
    assert best.confident and best.void.depth.value == pytest.approx(6, rel=0.02)


@pytest.mark.parametrize(("contrast", "radius"), [(None, 2.5), (-1.67, 3.0), (3.0, 2.0)])
def test_air_water_and_ore_give_their_radius(contrast, radius):
    mass = 4 / 3 * np.pi * radius**3 * (contrast or -2.67)
    anomaly = low(LINE - 33, 6, -6.6743e-3 * mass / 36)
    (found,) = confident(locate(LINE, noisy(anomaly, noise=0.001), contrast=contrast))
    assert found.void.volume.low < 4 / 3 * np.pi * radius**3 < found.void.volume.high
    assert found.void.cover.low < 6 - radius < found.void.cover.high


def test_neighbouring_lows_are_fitted_together():
    anomaly = low(LINE - 34, 5, 0.07) + low(LINE - 46, 7, 0.06)
    left, right = sorted(
        confident(locate(LINE, noisy(anomaly, noise=0.003))), key=lambda c: c.centre[0]
    )
    assert (left.centre[0], right.centre[0]) == pytest.approx((34, 46), abs=1)
    # With any form allowed a sphere's centre comes out too shallow, but its roof is held.
    assert left.void.cover.low < 2.1 < left.void.cover.high
    assert right.void.cover.low < 3.6 < right.void.cover.high
    spheres = confident(locate(LINE, noisy(anomaly, noise=0.003), shape="sphere"))
    left, right = sorted(spheres, key=lambda c: c.centre[0])
    assert covers(left, 5) and covers(right, 7)


def test_the_window_chooses_among_lows():
    anomaly = noisy(low(LINE - 20, 5, 0.09) + low(LINE - 62, 4, 0.05))
    assert [round(c.centre[0]) for c in confident(locate(LINE, anomaly, window="44:80"))] == [62]


@pytest.mark.parametrize(
    ("anomaly", "settings", "doubt"),
    [
        (low(LINE - 78, 5, 0.15), {}, "end"),
        (low(LINE - 40, 4, 0.013), {}, "noise"),  # about 55 %: far from 25 and from 90
        (low(LINE - 40, 6, 0.08), {"contrast": -0.3, "depth_method": "bauer"}, "surface"),
    ],
)
def test_each_doubt_is_named(anomaly, settings, doubt):
    found = locate(LINE, noisy(anomaly), **settings)
    assert doubt in [one.code for one in found.candidates[0].doubts] and not confident(found)


def test_one_low_station_is_named_and_no_confident_void():
    found = locate(LINE, noisy(-0.08 * (LINE == 40)))
    assert not confident(found) and "S20 as a bad station" in " ".join(map(str, found.warnings))


def test_the_flanks_of_a_high_are_not_cavities():
    found = locate(LINE, noisy(-low(LINE - 40, 7, 0.1)))
    assert not confident(found)
    assert any(one.code == "opposite-body" and "x 40" in one.message for one in found.warnings)


def test_a_line_in_progress_is_extended_until_the_low_is_passed():
    x = np.arange(15) * 4.0
    anomaly = noisy(low(x - 29, 8, 0.1), noise=0.002)
    assert locate(x[:5], anomaly[:5]).error.code == "few-stations"
    halfway = locate(x[:9], anomaly[:9])
    assert not confident(halfway) and halfway.proposal().advice.startswith("Extend the line")
    assert [spot.x for spot in halfway.proposal().stations] == [36, 40, 44, 48, 52]
    assert covers(confident(locate(x, anomaly))[0], 8)


def test_a_slanting_line_in_grid_coordinates_is_a_profile():
    anomaly = noisy(low(LINE - 30, 6, 0.06))
    plain = locate(LINE, anomaly).candidates[0]
    x, y = np.r_[5e5 - 0.6 * LINE, 5e5 + 30], np.r_[4e6 + 0.8 * LINE, 4e6 + 50]
    found = locate(x, np.r_[anomaly, 0.3], y)
    best = found.candidates[0]
    assert best.void.cover == pytest.approx(plain.void.cover, rel=0.1)
    assert (best.centre[0], best.centre[1]) == pytest.approx((5e5 - 18, 4e6 + 24), abs=0.5)
    assert all(abs(0.8 * (s.x - 5e5) + 0.6 * (s.y - 4e6)) < 0.1 for s in found.proposal().stations)
    assert list(found.left_out) == ["S41"]


@pytest.mark.parametrize("method", ["fit", "bauer"])
@pytest.mark.parametrize("regional", ["auto", "tangent", "baseline"])
def test_every_undisturbed_curve_leads_to_the_depth(method, regional):
    anomaly = noisy(0.001 * LINE + low(LINE - 41, 6, 0.1), noise=0.001)
    options = {"regional": regional, "baseline": "0:0 80:0.08", "shape": "sphere"}
    run = partial(locate, LINE, depth_method=method, **options)
    best = run(anomaly).candidates[0]
    assert (
        best.confident and covers(best, 6) and best.void.depth.value == pytest.approx(6, rel=0.15)
    )
    assert not confident(run(noisy(0.001 * LINE - 0.01)))


def test_a_gallery_with_ends_gives_strike_and_length():
    x, y = grid(16, 3.0)
    steps = np.arange(-12, 12.1, 0.5)
    anomaly = sum(low(np.hypot(x - 22 - 0.6 * s, y - 23 - 0.8 * s), 5, 0.004) for s in steps)
    (found,) = confident(locate(x, noisy(anomaly), y))
    assert found.void.form == "gallery" and covers(found, 5)
    assert (found.strike, found.void.length) == pytest.approx((36.9, 24.5), abs=3)


def test_a_reservoir_on_a_map_is_not_tiled_with_cavities():
    x, y = grid(21, 25.0)
    found = locate(x, noisy(-0.15 * (np.hypot(x - 240, y - 250) < 125)), y)
    assert not found.candidates


def test_a_large_map_and_a_long_line_are_scanned_whole():
    x, y = grid(40)
    anomaly = low(np.hypot(x - 15, y - 60), 4, 0.04) + low(np.hypot(x - 55, y - 25), 9, 0.05)
    found = sorted(
        (c.centre[0], c.centre[1]) for c in confident(locate(x, noisy(anomaly + 0.001 * y), y))
    )
    assert np.array(found) == pytest.approx(np.array([(15, 60), (55, 25)]), abs=1)
    x = np.arange(900) * 2.0
    anomaly = low(x - 300, 5, 0.05) + low(x - 1500, 9, 0.06) + 0.1 * np.sin(x / 300)
    found = sorted(c.centre[0] for c in confident(locate(x, noisy(anomaly))))
    assert found == pytest.approx([300, 1500], abs=1.5)


def test_what_is_called_detectable_is_found_and_half_of_it_is_not():
    limit = next(one for one in plan_sensitivity(2, 80, 0.004, 0, -2.67).limits if one.depth == 5)
    peak = 6.6743e-3 * 2.67 * 4 / 3 * np.pi * limit.sphere_radius**3 / 25

    def found(peak, count):
        places = enumerate(np.linspace(25, 53, count))
        profiles = (noisy(low(LINE - at, 5, peak), [SEED, n]) for n, at in places)
        return np.mean([bool(confident(locate(LINE, anomaly))) for anomaly in profiles])

    # Nine in ten are to be found; by chance, 40 lines fall short of 0.8 on one seed of 65.
    assert found(peak, 40) >= 0.8 and found(peak / 2, 15) <= 0.4
    after = locate(LINE, noisy(0 * LINE)).sensitivities[0].limits
    assert after[2].sphere_radius == pytest.approx(limit.sphere_radius, rel=0.15)


def test_a_tangent_over_noise_is_drawn_but_never_confident():
    analysis = fields.analyse(LINE, noisy(0 * LINE), regional="tangent", depth_method="bauer")
    assert analysis.regional.parts[0].touches
    assert not confident(analysis.location)


def test_a_smooth_regional_field_is_no_deep_cavity():
    for seed in range(0, 12, 2):
        bend = 0.03 * np.sin(2 * np.pi * (LINE / 50 + seed / 12))
        assert all(one.void.depth.value < 15 for one in confident(locate(LINE, noisy(bend, seed))))


def test_a_body_that_the_line_runs_along_is_never_confident():
    """The search takes some of these for a basin, and others for a gallery along the line."""
    x = np.arange(41) * 20.0
    lines = [noisy(fields.strip(x, 275, 525, 6, 0.09), SEED + n) for n in range(6)]
    assert not any(confident(locate(x, anomaly)) for anomaly in lines)
