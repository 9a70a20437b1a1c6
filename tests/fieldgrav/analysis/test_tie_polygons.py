"""Polygons of gravimeter ties."""

import numpy as np
import pytest

from fieldgrav._analysis.gradients.polygons import check_polygons
from fieldgrav._analysis.gradients.tie_polygons import close_ties
from fieldgrav._analysis.pipeline import Analysis
from fieldgrav._analysis.places import place_stations
from fieldgrav._analysis.results import Tie
from fieldgrav._survey.records import Ring, Station
from fieldgrav._survey.snapshot import Survey
from fieldgrav._views.gradients.polygons import polygons_pages
from tests.simulators.gravity_days import Day, out_and_back

TRUTH = dict(zip("ABCDEFGH", (0.0, 0.4, -0.3, 1.1, 0.8, 0.2, -0.6, 0.5), strict=True))


def ties(*routes, wrong=None):
    """Each route is a loop, tied to its first station. `wrong` maps (loop, station) to an error."""
    errors = wrong or {}
    return [
        Tie(str(n), first, end, TRUTH[end] - TRUTH[first] + errors.get((n, end), 0), 0.005)
        for n, (first, *rest) in enumerate(routes, 1)
        for end in rest
    ]


def test_loops_that_meet_at_one_station_form_no_polygon():
    assert close_ties(ties("ABC", "ADE", "EFG")) == ([], [])


def test_three_loops_close_one_triangle_in_its_walking_order():
    (polygon,), (finding,) = close_ties(ties("AB", "BC", "CA", wrong={(2, "C"): 0.05}))
    walk = "".join(polygon.stations)
    assert polygon.misclosure == pytest.approx(0.05 if walk in "ABCAB" else -0.05)
    assert polygon.tolerance == pytest.approx(3 * 0.005 * 3**0.5)
    assert sorted(finding.subject) == ["A", "B", "C"]


def test_every_independent_polygon_is_formed_and_closes():
    random = np.random.default_rng(1)
    for _ in range(30):
        routes = ["ABCD", "DEFGH", *("".join(random.permutation([*TRUTH])[:3]) for _ in range(4))]
        measured = ties(*random.permutation(routes).tolist())
        polygons, findings = close_ties(measured)
        assert len(polygons) == len(measured) - len(TRUTH) + 1
        assert [one.misclosure for one in polygons] == pytest.approx([0] * len(polygons))
        assert not findings


def test_one_bad_value_gives_one_finding_that_names_its_station():
    polygons, findings = close_ties(ties(*["ABCDEF"] * 3, wrong={(2, "D"): 0.08}))
    assert {"D" in one.stations for one in polygons if one.status == "failed"} == {True}
    assert [one.subject for one in findings] == [("D",)]


def test_many_polygons_measure_a_noisy_meter_themselves():
    random = np.random.default_rng(2)
    noise = {(n, name): random.normal(0, 0.02) for n in range(1, 7) for name in TRUTH}
    assert not close_ties(ties(*["ABCDEFGH"] * 6, wrong=noise))[1]


def test_a_named_ring_is_closed_by_ties_where_two_loops_join_it():
    measured = ties("ABD", "BC", "CA", wrong={(2, "C"): 0.05})
    rings = Ring("round", ("C", "B", "A")), Ring("one loop", ("A", "B", "D"))
    survey = Survey.of([*map(Station, TRUTH), *rings])
    first, second, *_ = check_polygons(survey, place_stations(survey), (), measured).polygons
    assert (first.misclosure, first.loops) == (pytest.approx(-0.05), ("2", "1", "3"))
    assert (first.status, second.status) == ("failed", "open")


def test_clean_days_close_and_are_shown():
    day = Day.of(3)
    for _ in range(3):
        day.walk(out_and_back(6)).next_day()
    result = Analysis(day.survey()).polygons
    assert (result.findings, result.warnings) == ((), ())
    assert polygons_pages(result)[0].lines[0].startswith("All 10 polygons close.")


def test_real_days_raise_no_finding(cli, field):
    answer = cli("polygons", field / "cg5" / "benin2013_usgs.txt", "--json").json
    assert len(answer["polygons"]) > 20
    assert {one["status"] for one in answer["polygons"]} == {"ok"}
    assert not answer["findings"]


def test_a_misreading_cannot_widen_the_tolerance_of_its_own_polygon():
    day = Day.of(1).walk(["S1", "S2", "S3", "S4", "S1"]).next_day()
    day.walk(["S4", "S5", "S6", "S7", "S4"], misread={3: 0.08}).next_day()
    day.walk(["S7", "S8", "S9", "S1", "S7"])
    result = Analysis(day.survey()).polygons
    assert [one.status for one in result.polygons] == ["failed"]
    assert "S7" in result.findings[0].subject
