"""More days never hide a fault, and a noisy meter is told so. All of it is simulated."""

import pytest

from fieldgrav._views.drift.adjustment import drift_pages
from fieldgrav_core._drift import snooping
from tests.simulators import long_jobs as jobs
from tests.simulators.gravity_days import Day


@pytest.mark.parametrize("layout", jobs.LAYOUTS)
@pytest.mark.parametrize("order", jobs.ORDERS)
def test_eighty_days_as_one_survey(order, layout):
    readings, concerned = jobs.long_job(11, order, layout)
    placed, flagged = jobs.score(readings, concerned)
    assert placed >= 0.95 * sum(map(bool, concerned)) and flagged <= 3


def test_a_noisy_meter_is_told_so_and_no_reading_is_blamed():
    blamed, _, told = jobs.noisy(range(60), jobs.single_day)
    assert blamed <= 0.07 and told >= 0.8


def test_a_search_that_stops_early_leaves_no_loop_ok(monkeypatch):
    monkeypatch.setattr(snooping, "MOST_FAULTS", 1)
    found = Day.of(3).walk(jobs.ROUTE, misread={3: 0.3, 8: -0.2, 18: 0.25}).adjust()
    assert (found.loops[0].status, found.loops[0].failure) == ("failed", "unfinished")
    assert "not fully checked" in drift_pages(found)[0].lines[0]
