"""Planning a grid, and the level book."""

import math
import runpy
from itertools import pairwise

import pytest

from fieldgrav._survey.plans import next_step
from fieldgrav._survey.records import Reading
from fieldgrav._survey.snapshot import Edit
from fieldgrav._survey.store import Store

GRID = "grid", "B", "--lines", 15, "--stations", 15, "--spacing", 2


def test_a_grid_is_turned_and_walked_as_a_serpentine(cli, store):
    steps = cli("plan", store.path, *GRID, "--origin", "100,200", "--azimuth", 27, "--json").json
    new = [step for step in steps["plan"] if step["purpose"] == "new"]
    at = {step["station"]: (step["x"], step["y"]) for step in new}
    sin, cos = math.sin(math.radians(27)), math.cos(math.radians(27))
    assert at["2/3"] == pytest.approx((100 + 4 * sin - 2 * cos, 200 + 4 * cos + 2 * sin), abs=1e-3)
    assert len(at) == 225 and all(math.dist(a, b) < 2.01 for a, b in pairwise(at.values()))
    purposes = [step["purpose"] for step in steps["plan"]]
    assert (purposes[0], purposes[-1], purposes.count("repeat")) == ("base", "base", 23)


def test_the_plan_follows_the_clock_over_several_days(cli, store):
    cli("plan", store.path, *GRID)
    survey, now, days = Store(store.path).survey, 1.8e9, [[]]
    while step := next_step(survey, now):
        survey = survey.apply(Edit("", (Reading(step.station, now, 1.0),)))
        days[-1].append((now, step))
        now += 330
        if step.purpose == "base" and now - days[-1][0][0] > 7.8 * 3600:
            now = days[-1][0][0] + 86400
            days.append([])
    assert len(days) >= 3
    for day in filter(None, days):
        bases = [time for time, step in day if step.purpose == "base"]
        assert (bases[0], bases[-1]) == (day[0][0], day[-1][0])
        assert max(b - a for a, b in pairwise(bases)) <= 60 * survey.settings.base_interval
    first_day = {step.station for _, step in days[0]}
    assert any(step.purpose == "repeat" and step.station in first_day for _, step in days[1])


def test_a_skipped_station_stays_out_until_it_is_taken_back(cli, store):
    cli("plan", store.path, *GRID)
    assert "base cannot be skipped" in cli("plan", store.path, "skip").err
    assert "Next: 1/1 (0 of 225 read, ends about" in cli("log", store.path, "4000.1").out
    assert "1/1" not in [
        s["station"] for s in cli("plan", store.path, "skip", "--json").json["plan"]
    ]
    assert cli("plan", store.path, "back", "--json").json["plan"][0]["station"] == "1/1"


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (GRID[:4], "--stations and --spacing"),
        ((*GRID, "--origin", "5"), "X,Y"),
        ((*GRID, "--lines", 0), "from 2 to"),
        (("loop", "A", "B", "--azimuth", 3), "for a grid"),
    ],
)
def test_a_plan_that_cannot_be_made_says_why(cli, store, words, cause):
    assert cause in cli("plan", store.path, *words).err


def test_a_clean_level_book_gives_heights_within_2_mm(cli, samples):
    ground = runpy.run_path(str(samples / "churchyard" / "generate.py"))["ground"]
    found = cli("level", samples / "churchyard" / "levels.csv", "--json").json
    assert [run["status"] for run in found["runs"]] == ["ok"]
    pegs = [
        (s["station"].split("/"), s["height"]) for s in found["stations"] if "/" in s["station"]
    ]
    errors = [h - ground(2 * int(number) - 2, 2 * int(line) - 2) for (line, number), h in pegs]
    assert len(errors) == 225 and max(map(abs, errors)) <= 0.002


@pytest.mark.parametrize(("slip", "status"), [(0.003, "ok"), (0.1, "failed")])
def test_a_run_is_closed_and_its_misclosure_shared(cli, store, slip, status):
    book = ("BM bs=1.5 h=100", "A 1.2", f"P fs={1 + slip} bs=2", "C 0.5", "BM fs=2.5")
    for line in book:
        assert cli("sight", store.path, *line.split()).status == 0
    found = cli("level", store.path, "--json").json
    assert (found["runs"][0]["status"], len(found["findings"])) == (status, status == "failed")
    assert found["runs"][0]["misclosure_m"] == pytest.approx(-slip)
    heights = {one["station"]: one["height"] for one in found["stations"]}
    assert (heights["A"], heights["C"]) == pytest.approx((100.3 + slip / 2, 102))


def test_a_misread_staff_at_one_station_is_pointed_out(cli, samples, tmp_path):
    folder = samples / "churchyard"
    lines = (folder / "levels.csv").read_text(encoding="utf-8").splitlines()
    name, _, staff, *_ = lines[at := 170].split(",")
    lines[at] = f"{name},,{float(staff) + 0.2:.3f},,"
    (book := tmp_path / "levels.csv").write_text("\n".join(lines), encoding="utf-8")
    others = (folder / one for one in ("stations.csv", "readings.csv", "structures.geojson"))
    site = "--lat", 48.3, "--lon", 14.3, "--set", "density=2"
    (finding,) = cli("findings", book, *others, *site, "--json").json["findings"]
    assert finding["stations"] == [name] and "staff" in finding["message"]
