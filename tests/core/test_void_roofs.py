"""Roofs that slope and voids on rubble. tests.benchmarks.bench_roofs runs many more.

Each statistical test says what the benchmark measures, and asks for so much less that another seed
fails it less than once in fifty times.
"""

import numpy as np
import pytest

from fieldgrav_core import Borehole, locate_voids
from tests.simulators import ground, void_trials, voids
from tests.simulators import roof_trials as trials
from tests.simulators.void_trials import TEST_SEED, generators

X, Y = voids.GRID


def adit(portal_y=10.0):
    """3 m wide and 2.4 m high under x = 20. It falls northward by 12° from 1.5 m of cover."""
    a, b = ground.plane(45)
    inside = (abs(a) < 1.5) & (b > 0)
    roof = 1.5 + b[inside] * np.tan(np.radians(12))
    return voids.Void("adit", 20 + a[inside], portal_y + b[inside], roof, roof + 2.4)


def surveyed(void, x=X, y=Y):
    return void.gravity(x, y) + np.random.default_rng(TEST_SEED).normal(0, 0.003, len(x))


@pytest.fixture(scope="module")
def found():
    return locate_voids(X, surveyed(adit()), y=Y, contrast=-2)


def test_an_adit_is_one_void_whose_cover_is_thinnest_at_its_portal(found):
    (void,) = (one for one in found.voids if one.confident)
    assert void.cover.low < 1.5 < void.cover.high and void.cover.value < 2.1
    assert (void.thinnest_x, void.thinnest_y) == pytest.approx((20, 11), abs=2.5)
    assert void.dip == pytest.approx(12, abs=4) and np.cos(np.radians(void.dip_azimuth)) > 0.9
    at_the_drill_point = ground.borehole(adit(), void.drill_x, void.drill_y, np.inf)[0]
    assert void.drill_cover.low < at_the_drill_point < void.drill_cover.high


def test_the_roof_is_given_over_the_adit_and_nowhere_else(found):
    true = trials.true_roofs(adit(), X, Y)
    over = np.flatnonzero((true < 6) & (Y > 10))
    assert len(over) == 8 and all(found.roof[at].low < true[at] for at in over)
    assert [found.roof[at].value for at in over] == pytest.approx(true[over], rel=0.3)
    beside = np.flatnonzero((np.abs(X - 20) > 4) & (Y < 30))
    assert not any(found.roof[at] for at in beside if np.hypot(X[at] - 20, Y[at] - 15) < 8)


def test_a_deep_hit_leaves_the_portal_thin_and_sends_the_next_hole_there():
    top, base = ground.borehole(adit(), 20, 28, np.inf)
    hole = Borehole(20, 28, depth=9, top=float(top), base=float(base))
    void = locate_voids(X, surveyed(adit()), y=Y, contrast=-2, boreholes=[hole]).voids[0]
    assert void.cover.low < 1.5 and void.cover.high < 3
    assert void.roof_at([20], [28])[0] == pytest.approx((top, top - 0.2, top + 0.2), abs=0.1)
    assert void.next_hole == pytest.approx((20, 12), abs=3)


def test_a_centimetre_in_a_log_moves_the_cover_by_little_more():
    """The shallow end rests on few samples, and moves by up to 0.2 m on one line in eight."""
    table = void_trials.on_a_line("room", np.random.default_rng(TEST_SEED))
    void, ends = table[0], []
    nearest = round(void.cover * 2) / 2
    for top in (nearest - 0.01, nearest, nearest + 0.02):
        hole = Borehole(float(void.x.mean()), depth=12, top=top)
        ends.append(locate_voids(**table[1], contrast=-2, boreholes=[hole]).voids[0].cover)
    middle, shallow, deep = np.ptp(ends, axis=0)
    assert (middle, deep) == pytest.approx((0.03, 0.03), abs=0.015) and shallow < 0.25


def test_one_line_across_an_adit_gives_the_cover_there_and_doubts_the_sides():
    x = voids.LINE[0] - 20
    void = locate_voids(x, surveyed(adit(-7), x, 0 * x), contrast=-2).voids[0]
    under_the_line = 1.5 + 7 * np.tan(np.radians(12))
    assert void.drill_cover.low < under_the_line < void.drill_cover.high
    assert void.thinner_beyond > 0  # 0.02 to 0.2: the line cannot tell it from a room


def test_adits_and_seams():
    """About 98 % are not above the interval, and 97 % are one void. The error is 0.16."""
    kinds = zip(("adit", "seam") * 5, generators(10, TEST_SEED), strict=True)
    rows = [row for kind, rng in kinds if (row := trials.judge(*trials.on_a_map(kind, rng)))]
    assert min(sum(row[key] for row in rows) for key in ("not above", "one")) >= 8
    assert np.median([row["error"] for row in rows]) < 0.33
    given, safe, error = trials.roof_figures(rows)
    assert given > 0.8 and safe > 0.8 and error < 0.2


def test_the_rubble_under_a_chimney_is_no_volume_to_fill():
    """The open volume is held in about 90 %. Rubble taken for void would make it 2 to 4 times."""
    rows = [trials.judge(*trials.on_a_map("chimney", rng)) for rng in generators(8, TEST_SEED)]
    assert sum(row["volume"] for row in rows if row) >= 5


def test_the_base_in_a_log_settles_a_chimneys_volume():
    void, table = trials.on_a_map("chimney", np.random.default_rng(TEST_SEED))
    x, y = float(void.x.mean()), float(void.y.mean())
    top, base = map(float, ground.borehole(void, x, y, np.inf))
    hole = Borehole(x, y, depth=base + 1, top=top, base=base)
    found = locate_voids(**table, contrast=-2, boreholes=[hole])
    before, after = found.predicted.voids[0].volume, found.voids[0].volume
    assert after.high / after.low < before.high / before.low
    assert after.value == pytest.approx(void.volume, rel=0.6)
