"""Polygons of gradients, from a survey's records to findings and pages."""

import math
from dataclasses import replace

import numpy as np
import pytest

from fieldgrav._analysis.pipeline import Analysis
from fieldgrav._survey.records import Gradient, Ring, Station
from fieldgrav._survey.snapshot import Survey
from fieldgrav._views.common.pages import Map, Table
from fieldgrav._views.gradients.polygons import polygons_pages, polygons_result, polygons_status
from fieldgrav._views.gradients.ridge import ridge_pages, ridge_result
from tests.simulators.gradient_fields import analyse, layout, quadratic, sphere


@pytest.fixture
def net():
    """Points, gravity and noisy gradients. S27 is an inner station."""
    random = np.random.default_rng(1)
    points = layout("shaken", random)
    g, gradients = quadratic(points)
    return points, g - g[0], gradients + random.normal(0, 3, points.shape)


def gravity(result):
    return np.array([one.g for one in result.stations])


def kinds(result):
    return [(one.code, *one.subject[:1]) for one in result.findings]


def test_a_clean_net_is_quiet(net):
    result = analyse(net[0], net[2]).polygons
    assert (result.findings, result.warnings) == ((), ())
    assert polygons_status(result) == f"{len(result.polygons)} polygons ok"


def test_a_bad_station_is_named_kept_out_of_gravity_and_mended_by_its_fix(net):
    points, g, gradients = net
    gradients[27] += 300, -400
    analysis = analyse(points, gradients)
    result = analysis.polygons
    assert kinds(result) == [("bad-gradient", "S27")]
    assert {"S27" in one.stations for one in result.polygons if one.status == "failed"} == {True}
    assert gravity(result) == pytest.approx(g, abs=0.01)
    assert not Analysis(analysis.survey.apply(result.findings[0].fix)).polygons.findings


def test_the_map_shows_arrows_failed_polygons_and_the_bad_station(net):
    points, _, gradients = net
    gradients[27] += 40
    result = analyse(points, gradients).polygons
    plan = next(page.body for page in polygons_pages(result) if isinstance(page.body, Map))
    assert len(plan.arrows) == 64
    assert len(plan.outlines) == sum(one.status == "failed" for one in result.polygons) > 0
    assert plan.marks == ((tuple(points[27]), "!"),)


def test_a_repeat_that_agrees_clears_a_station(net):
    points, _, gradients = net
    gradients[27] += 40
    result = analyse(points, gradients, Gradient("S27", *(gradients[27] + 2))).polygons
    assert [one.code for one in result.findings] == ["net-too-wide"]


def test_of_two_repeats_that_differ_the_wrong_one_is_offered_for_exclusion(net):
    points, _, gradients = net
    wrong = Gradient("S27", *(gradients[27] + 30).tolist())
    (finding,) = analyse(points, gradients, wrong).polygons.findings
    assert [replace(one, id=0) for one in finding.fix.put] == [replace(wrong, excluded=True)]


def test_a_proposed_station_lies_by_the_body_that_the_net_misses():
    points, centre = layout("grid", None), np.array([38.0, 43.0])
    result = analyse(points, sphere(points, centre, 7, 4)[1]).polygons
    assert [one.code for one in result.findings] == ["net-too-wide"]
    assert math.dist(result.proposed[0], centre) < 10


def test_an_understated_sigma_is_reported_once_and_widens_the_sigmas(net):
    points, _, gradients = net
    right, low = (analyse(points, gradients, sigma_e=sigma).polygons for sigma in (3, 0.5))
    assert kinds(low) == [("gradient-scatter",)]
    assert low.stations[-1].sigma == pytest.approx(right.stations[-1].sigma, rel=0.3)


def test_terrain_terms_are_subtracted_and_excluded_records_ignored():
    corners = {"A": (0, 0), "B": (10, 0), "C": (0, 10)}
    records = [Station(name, *at) for name, at in corners.items()]
    records += [Gradient(name, 15, 28, terrain_east=5, terrain_north=8) for name in corners]
    records += [Gradient("B", 900, 900, excluded=True)]
    assert gravity(Analysis(Survey.of(records)).polygons) == pytest.approx([0, 0.01, 0.02])


def test_grid_coordinates_change_nothing_and_the_datum_only_shifts(net):
    points, _, gradients = net
    plain = gravity(analyse(points, gradients).polygons)
    moved = analyse(points + np.array([680000, 5243000]), gradients, datum="S9=100").polygons
    assert gravity(moved) == pytest.approx(plain - plain[9] + 100, abs=1e-7)
    assert moved.stations[9].sigma == 0


def test_coincident_stations_share_one_value(net):
    points, _, gradients = net
    twin = Station("twin", *points[27]), Gradient("twin", *(gradients[27] + 1))
    result = analyse(points, gradients, *twin).polygons
    assert result.stations[-1].g == result.stations[27].g
    assert not result.findings


@pytest.mark.parametrize("y", [None, 50.0])
def test_a_profile_of_east_gradients_integrates_and_has_a_crest(y):
    x = [30.0, 0, 10, 25, 50, 60]
    records = [r for at in x for r in (Station(f"P{at}", at, y), Gradient(f"P{at}", 70 - 2 * at))]
    result = Analysis(Survey.of(records)).polygons
    assert gravity(result) == pytest.approx([(70 * at - at**2 - 1200) * 1e-4 for at in x])
    plot = next(page.body for page in polygons_pages(result) if page.title == "Profile")
    assert plot.marks == ((pytest.approx(35), "crest"), (0, "steepest"))


def test_a_kept_ring_comes_first_and_stays_open_until_it_is_measured(net):
    rings = Ring("yard", ("S0", "S7", "S63", "S56")), Ring("next", ("S0", "S1", "new"))
    result = analyse(net[0], net[2], Station("new", 0, -10), *rings).polygons
    assert [(one.name, one.status) for one in result.polygons[:2]] == [
        ("yard", "ok"),
        ("next", "open"),
    ]
    assert "no gradient or no position for new" in str(result.warnings[0])


def test_gravity_on_hilly_ground_is_compared_with_the_gradients(net):
    points, g, gradients = net
    heights = np.random.default_rng(2).uniform(100, 101, 64)
    measured = 5000 + g - (0.3086 - 0.04193 * 2.67) * heights
    measured[40] += 0.05
    stations = [
        Station(f"S{i}", *points[i], height=heights[i], g=measured[i]) for i in range(0, 64, 4)
    ]
    result = analyse(points, gradients, *stations).polygons
    assert len(result.comparisons) == 16
    assert [one.subject for one in result.findings] == [("S40",)]
    assert result.findings[0].size == pytest.approx(0.05, abs=0.01)


def test_gravity_reveals_gradients_in_microgal_per_metre(net):
    points, g, gradients = net
    stations = [Station(f"S{i}", *points[i], anomaly=g[i]) for i in range(64)]
    (finding,) = analyse(points, gradients / 10, *stations).polygons.findings
    assert "check their unit" in finding.message


@pytest.mark.parametrize(("factor", "unit"), [(1e-9, "s⁻²"), (1e-4, "mGal/m"), (100, "µGal/km")])
def test_gradients_in_another_unit_are_named(net, factor, unit):
    assert unit in str(analyse(net[0], net[2] * factor).polygons.warnings[0])


@pytest.mark.parametrize("seed", range(6))
def test_every_stage_of_an_untidy_survey_gives_pages_that_fit(seed):
    """Stations arrive one by one: some unplaced, coincident, on a line or without north."""
    random, records = np.random.default_rng(seed), []
    for index in range(11):
        analysis = Analysis(Survey.of(records, contrast=0.4, slope_depth=5))
        result, ridge = analysis.polygons, analysis.ridge
        assert all(math.isfinite(one.g + one.sigma) for one in result.stations)
        assert len(polygons_result(analysis).data()["stations"].records()) == len(result.stations)
        assert ridge.error or "t1_m" in ridge_result(ridge).data()
        assert all(len(one.advice) <= 30 for one in result.findings)
        for page in (*polygons_pages(result), *ridge_pages(ridge)):
            assert page.lines
            if isinstance(table := page.body, Table):
                columns = zip(table.columns, *table.rows, strict=True)
                assert sum(max(map(len, column)) + 2 for column in columns) <= 80
        x, y, east, north = (
            None if random.random() < lack else float(random.integers(-2, 3) * 10)
            for lack in (0.1, 0.15, 0, 0.15)
        )
        name = f"A station with a long name {index}"
        records += [Station(name, x, y), Gradient(name, east, north)]
