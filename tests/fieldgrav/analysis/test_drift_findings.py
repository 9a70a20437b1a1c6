import numpy as np
import pytest

from fieldgrav._survey.records import Instrument, Plan, Tare
from fieldgrav._survey.snapshot import Survey
from fieldgrav._views.common.pages import Plot, Table
from fieldgrav._views.drift.adjustment import drift_pages
from fieldgrav._views.site.status import loop_status, prediction_line
from tests.simulators.faulty_days import base_at_turn, detection, false_alarms
from tests.simulators.gravity_days import SITE, Day, adjusted, base_returns, names, out_and_back

ROUTE = out_and_back()


def only(day, *records, **settings):
    (finding,) = day.adjust(*records, **settings).findings
    assert len(finding.advice) <= 30
    return finding


def accept(day, finding, *records):
    mended = adjusted(day.survey(*records), finding.fix)
    assert not mended.findings
    return mended


def right(day, adjustment):
    return np.abs(day.errors(adjustment)[0]).max() < 0.018


@pytest.mark.parametrize("kind", ["misread", "tare"])
def test_faults_are_placed_and_cleared_by_reading_again(kind):
    assert min(detection(range(60), kind)) >= 0.95


def test_clean_days_raise_nothing():
    assert false_alarms(range(60)) <= 0.05
    assert false_alarms(range(8), live=True) == 0


@pytest.mark.parametrize("step", [6, 23])
def test_a_tare_looks_the_same_on_either_leg(step):
    day = Day.of(1).walk(ROUTE, tare={step: 0.08})
    finding = only(day)
    assert (finding.code, finding.subject, finding.fix) == ("tare", ("S6", "S7"), None)
    assert "Re-read the tie S6–S7" in finding.message
    assert day.adjust().loops[0].status == "failed"
    assert day.adjust().stations[10].sigma > 0.03
    after = day.walk(["S6", "S7"]).adjust()
    assert (after.findings, after.loops[0].status) == ((), "ok")
    assert right(day, after)
    assert any("placed a tare" in warning.message for warning in after.warnings)


@pytest.mark.parametrize("step", [5, 23])
def test_a_misreading_is_caught_at_once_and_cleared_on_the_spot(step):
    day = Day.of(2).walk(ROUTE[:24], misread={step: -0.07})
    assert only(day).advice == "Re-read S6"
    for station in ROUTE[23:]:
        assert not day.visit(station).adjust().findings
    assert right(day, day.adjust())


def test_a_misreading_with_many_repeats_is_placed_and_can_be_excluded():
    day = Day.of(3, 25).walk(base_returns(25, 2), misread={9: 0.09})
    finding = only(day)
    assert (finding.code, finding.subject) == ("misreading", ("S1",))
    assert finding.size == pytest.approx(0.09, abs=0.015)
    assert [r.id for r in finding.fix.put] == [10]
    assert right(day, accept(day, finding))


def test_a_placed_tare_can_be_inserted():
    day = Day.of(4, 6).walk(names(6) * 4, tare={9: -0.1})
    finding = only(day)
    assert (finding.code, finding.subject) == ("tare", ("S3", "S4"))
    assert right(day, accept(day, finding))


def test_two_faults_are_both_found():
    day = Day.of(5).walk(ROUTE, misread={3: 0.3}, tare={19: 0.09})
    assert {f.subject for f in day.adjust().findings} == {("S4",), ("S10", "S11")}


@pytest.mark.parametrize(("step", "typed"), [(5, "S9"), (23, "S7"), (23, "S5"), (23, "S12")])
def test_a_wrong_station_name(step, typed):
    day = Day.of(6)
    day.truth = {name: 0.11 * n + 0.003 * n * n for n, name in enumerate(day.truth)}
    finding = only(day.walk(ROUTE).change(step, station=typed))
    assert (finding.code, finding.subject) == ("wrong-station", (typed, "S6"))
    assert right(day, accept(day, finding))


def test_a_mistyped_name_that_is_no_station():
    day = Day.of(6).walk(ROUTE).change(23, station="S66")
    finding = only(day)
    assert (finding.code, finding.subject) == ("wrong-station", ("S66", "S6"))
    assert right(day, accept(day, finding))


@pytest.mark.parametrize("step", [5, 23, 28])
@pytest.mark.parametrize(("kind", "slip"), [("swapped-digits", 36), ("dial", -10)])
def test_slips_of_a_digit_are_corrected(kind, slip, step):
    table = Instrument("", ((0.0, 0.0, 1.04), (9000.0, 9360.0, None)))
    day = Day.of(7, zero=5326.5, scale=1.04).walk(ROUTE)
    true = round(day.readings[step].value, 3)
    finding = only(day.change(step, value=round(true + slip, 3)), table)
    assert (finding.code, finding.fix.put[0].value) == (kind, true)
    accept(day, finding, table)


def test_opposite_corners_of_a_level_ring_are_not_one_station():
    day = Day.of(6, 4)
    day.truth = dict.fromkeys(day.truth, 0.0)
    assert not day.walk([*names(4), "S1"]).adjust().findings


def test_an_unsettled_first_reading():
    day = Day.of(8, 25).walk(base_returns(25, 2), misread={0: 0.06})
    finding = only(day)
    assert finding.fix.put[0].id == 1
    assert "first" in finding.message
    assert right(day, accept(day, finding))


def test_a_creeping_meter():
    day = Day.of(9, 6, repeats=6, repeat_noise=0.001).walk(out_and_back(6))
    for index, creep in enumerate([0.036, 0.02, 0.011, 0.005], 12):
        day.change(index, value=day.readings[index].value - creep)
    finding = only(day)
    assert (finding.code, finding.subject) == ("unsettled", ("S3",))
    accept(day, finding)


@pytest.mark.parametrize(
    ("kind", "fields"), [("tilt", {"tilt_y": -45.0}), ("scatter", {"sd": 0.3})]
)
def test_tilt_and_scatter(kind, fields):
    day = Day.of(10).walk(ROUTE[:4]).change(3, **fields)
    finding = only(day)
    assert (finding.code, finding.subject) == (kind, ("S4",))
    accept(day, finding)
    assert not day.walk(ROUTE[3:]).adjust().findings


def test_fast_drift_fails_the_loop():
    day = Day.of(11, rate=0.4).walk(ROUTE)
    assert (only(day).code, day.adjust().loops[0].status) == ("drift", "failed")
    assert right(day, day.adjust())
    assert not day.adjust(max_drift=0.5).findings
    assert only(day, max_drift=0.5, max_misclosure=0.1).code == "misclosure"


def test_a_misread_closing_base_is_cleared_by_reading_again():
    day = Day.of(12, 5).walk([*names(5), "S1"], misread={5: 0.4})
    assert only(day).subject == ("S1",)
    after = day.visit("S1").adjust()
    assert (after.findings, after.loops[0].status) == ((), "ok")
    assert right(day, after)


def test_the_base_is_overdue_unless_the_plan_is_out_and_back():
    day = Day.of(13, minutes=12).walk(names(15))
    assert (only(day).code, only(day).subject) == ("base-overdue", ("S1",))
    assert not day.adjust(Plan("out-and-back", tuple(names(15)))).findings
    assert not day.visit("S1").adjust().findings


def test_one_meter_checks_another():
    day = Day.of(14, 20, meter="A").walk([*names(20), "S1"])
    day.next_day(meter="B").walk([*names(20), "S1"], misread={7: 0.1})
    assert only(day).subject == ("S8",)


@pytest.mark.parametrize("seed", range(10))
def test_a_curve_does_not_hide_a_misreading_between_short_loops(seed):
    day = Day.of(seed, 7, minutes=10).walk([*names(5), "S1"], loop="1")
    day.walk(["S1", "S6", "S3", "S7", "S5", "S1"], misread={2: 0.1}, loop="2")
    assert "S3" in only(day).subject


def test_a_triangle_of_ties_that_does_not_close():
    day = Day.of(17, 3, noise=0.0, minutes=10)
    for a, b, error in ("S1", "S2", 0), ("S2", "S3", 0), ("S3", "S1", 0.08):
        day.walk([a, b, a], misread={1: error}, loop=a)
    assert (set(only(day).subject), only(day).fix) == (set(names(3)), None)


def test_a_misreading_that_could_be_a_curve_keeps_both_in_the_sigmas():
    right = 0
    for seed in range(10):
        day = base_at_turn(seed, 0.02)
        found = day.adjust()
        error, sigma = day.errors(found)
        right += (
            ["or the drift bends" in one.message for one in found.findings] == [True]
            and np.all(np.abs(error) < 2.5 * sigma)
            and not day.adjust(drift_degree=2).findings
        )
    assert right >= 8


def test_a_misnamed_visit_is_no_re_reading():
    day = Day.of(19)
    day.truth["S13"] = day.truth["S3"] + 0.075
    day.walk(ROUTE, misread={3: 0.08}, tare={24: 0.07}).change(16, station="S3")
    found = day.adjust()
    assert not any("Re-reading" in warning.message for warning in found.warnings)
    assert {"S4", "S5"} <= {name for finding in found.findings for name in finding.subject}


def test_wide_misses_that_no_one_fault_explains_stay_open():
    misses = {15: 0.03, 16: -0.03, 17: 0.035, 18: -0.03, 19: 0.03}
    day = Day.of(20, noise=0.0).walk(ROUTE[:20], misread=misses)
    assert (only(day).code, "reading_sigma" in only(day).message) == ("loop-error", True)
    assert not day.adjust(reading_sigma=0.02).findings


def test_the_verdict_tells_a_tare_from_drift():
    day = Day.of(21, noise=0.0, rate=0.01).walk(ROUTE, tare={23: 0.07})
    verdict = drift_pages(day.adjust(Tare("", day.readings[23].time)))[0].lines[0]
    assert "+70 µGal is a tare and the rest is drift" in verdict


def test_every_stage_of_a_day_has_pages_that_fit():
    readings = Day.of(15, 6).walk(out_and_back(6), misread={8: 0.2}).readings
    for count in range(len(readings) + 1):
        found = adjusted(Survey.of(readings[:count], **SITE))
        assert len(loop_status(found)) <= 36
        assert len(prediction_line(found, count)) <= 78
        for page in drift_pages(found):
            assert page.lines
            if isinstance(page.body, Table):
                columns = zip(page.body.columns, *page.body.rows, strict=True)
                assert sum(max(map(len, column)) + 2 for column in columns) <= 80
            if isinstance(page.body, Plot):
                assert all(np.isfinite([s.x, s.y]).all() for s in page.body.series)
    assert (found.current_loop.base, found.current_loop.base_time) == ("S1", readings[-1].time)


def test_the_answer_to_an_entry():
    day = Day.of(16).walk(ROUTE[:5])
    assert "Nothing checks it yet" in prediction_line(day.adjust(), 5)
    line = prediction_line(day.walk(ROUTE[5:24], misread={18: 0.3}).adjust(), 24)
    assert line.startswith("S6: predicted")
    assert "higher. See the findings" in line


@pytest.mark.parametrize("seed", range(40))
def test_any_muddle_of_readings_is_survived(seed):
    random = np.random.default_rng(seed)
    day = Day.of(seed, 4)
    for _ in range(random.integers(1, 25)):
        day.meter, day.minutes = random.choice(["", "", "B"]), random.choice([0, 1, 7, 7, 7, 600])
        day.visit(
            str(random.choice(names(4))),
            random.choice([0, 0, 0, 0, 0.08, -3, 4e4]),
            height=random.choice([None, None, None, 0.2, 1.4]),
            excluded=random.random() < 0.1,
        )
    degree = random.choice(["auto", "auto", "0", "3"])
    survey = day.survey(drift_degree=degree, plain=seed % 7 == 0, estimate_scale=seed % 5 == 0)
    with np.errstate(all="raise", under="ignore"):
        found = adjusted(survey)
        rows = [list(page.body.rows) for page in drift_pages(found) if isinstance(page.body, Table)]
        assert all(np.isfinite([tie.difference, tie.sigma]).all() for tie in found.ties)
        for finding in found.findings:
            assert finding not in adjusted(survey, finding.fix).findings or not finding.fix
    assert rows or not found.fit
    assert all(np.isfinite(s.g) == np.isfinite(s.sigma) for s in found.stations)
