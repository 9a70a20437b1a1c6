"""The search's special cases: each of these tests fails if its one is taken out.

Three more are held by `test_crypts_on_a_small_map` (a high between two voids, and starting from the
halves of one body) and `test_a_slip_in_one_height_asks_for_the_level` (a bad station stays bad).
"""

import numpy as np
import pytest

from fieldgrav_core import locate_voids
from fieldgrav_core._voids import search
from tests.simulators import ground, void_trials, voids
from tests.simulators.void_trials import TEST_SEED, generators

X = voids.LINE[0]


def noisy(anomaly, noise=0.004):
    return anomaly + np.random.default_rng(TEST_SEED).normal(0, noise, len(anomaly))


def room(x, y, half=3.0):
    a, b = ground.plane(half)
    return voids.Void("room", a.ravel() + x, b.ravel() + y, 2.0, 5.0)


@pytest.fixture
def proposals(monkeypatch):
    """The proposals that the search scores."""
    made, score = [], search.score
    monkeypatch.setattr(search, "score", lambda one, state: made.append(one) or score(one, state))
    return made


def test_readings_too_wild_for_any_body_are_set_aside_even_in_the_low():
    anomaly = noisy(room(40, 0).gravity(*voids.LINE)) - 30 * (X == 38) - 2 * (X == 44)
    found = locate_voids(X, anomaly, contrast=-2)
    assert found.voids[0].confident and found.voids[0].cover.low < 2 < found.voids[0].cover.high
    assert found.voids[0].peak > -0.1 and {19, 22} <= {one.index for one in found.outliers}


def test_a_shaft_that_one_station_feels_is_still_sampled(proposals):
    x = np.arange(15) * 6.0
    locate_voids(x, noisy(-0.06 * (x == 42), 0.002), contrast=-2)
    assert [one for one in proposals if one.rivals[-1][-1].x == 0]  # the site's middle


def test_the_edge_of_a_basin_is_not_searched_for_voids(proposals):
    x, y = (axis.ravel() for axis in np.meshgrid(*[np.arange(-250, 251, 25.0)] * 2))
    edge = 125 * (1 + 0.08 * np.sin(3 * np.arctan2(x, y)))
    found = locate_voids(x, noisy(-0.15 * (np.hypot(x, y) < edge)), y=y, contrast=-2)
    assert found.basins and len(proposals) <= 8


def test_a_clear_void_is_not_sampled_again_for_a_change_far_from_it(proposals):
    x, y = (axis.ravel() for axis in np.meshgrid(np.arange(24) * 2.5, np.arange(11) * 2.5))
    anomaly = noisy(room(8, 12, 4).gravity(x, y) + room(52, 12, 1.6).gravity(x, y), 0.002)
    found = locate_voids(x, anomaly, y=y, contrast=-2)
    assert [void.confident for void in found.voids[:2]] == [True, True]
    assert not [one for one in proposals if one.old and one.rivals == (one.old.spots,)]


def test_the_drill_point_keeps_off_the_wall_between_twin_cellars():
    """About 85 % hit. The middle of the one box that fits them is the wall."""
    maps = (void_trials.on_a_map("twin cellars", rng) for rng in generators(10, TEST_SEED))
    assert sum(row["hits"] for one in maps if (row := void_trials.judge(*one))) >= 6


def test_two_bodies_must_each_earn_their_place():
    """A speck that is tried first must not share the odds of the void that is found with it."""
    speck = search.Spot(x=-30.0, y=0.0, depth=2.0, peak=-0.01, log_odds=0.0)
    anomaly = noisy(room(40, 0).gravity(*voids.LINE))
    state = locate_voids(X, anomaly, contrast=-2)._clearance._state
    (fit,) = (one for one in state.fits if one.log_odds > 5)
    rivals = search.proposals._either_or_both(speck, fit.spots[0])
    both = search.score(search.Proposal(fit, rivals), state)[-1]
    assert both.log_odds_of_each[0] > 5 > both.log_odds_of_each[1] + 3


def test_a_faint_spot_apart_from_a_body_is_sampled_by_itself():
    state = locate_voids(X, noisy(room(40, 0).gravity(*voids.LINE)), contrast=-2)._clearance._state
    faint, clear = (search.Spot(x=13, y=0, depth=9, peak=-0.01, log_odds=odds) for odds in (0, 9))
    assert search.proposals.add(faint, state) and not search.proposals.split(faint, state)
    assert search.proposals.split(clear, state) and not search.proposals.add(clear, state)
