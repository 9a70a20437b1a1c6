"""One verdict in every outlet, and every station either used or left out."""

import html
from dataclasses import replace
from pathlib import Path

import ezdxf
import numpy as np
import openpyxl
import pytest

import fieldgrav
from fieldgrav._analysis.pipeline import Analysis
from fieldgrav._analysis.voids.verdict import not_ruled_out
from fieldgrav._formats.samples import find_sample, samples
from fieldgrav._report.contents import write_report
from fieldgrav._report.export import export_survey
from fieldgrav._survey.records import Reading, Station
from fieldgrav._survey.snapshot import Edit, Survey
from fieldgrav._survey.store import Store
from fieldgrav._views.common.columns import payload
from fieldgrav._views.common.plan import is_mapped
from fieldgrav._views.site.map import site_pages
from fieldgrav._views.site.status import depth_of
from fieldgrav._views.voids.verdict import depth_pages, locate_result
from tests.simulators.cavity_fields import LINE, analyse, low

CASES = Path(__file__).parents[1] / "cases"
SITE = "--lat", 47, "--lon", 15, "--set", "tide=none", "--density", 2


def day(change):
    records = find_sample("cavity-day").load().put
    readings = [one for one in records if isinstance(one, Reading)]
    return [one for one in records if not isinstance(one, Reading)] + change(readings)


def line(anomaly, name="A", seed=1):
    noisy = anomaly + np.random.default_rng(seed).normal(0, 0.004, len(LINE))
    pairs = enumerate(zip(LINE.tolist(), noisy.tolist(), strict=True))
    return [Station(f"{name}{n}", x, line=name, anomaly=value) for n, (x, value) in pairs]


def misread(readings):
    return [replace(r, value=r.value + 0.09) if n == 26 else r for n, r in enumerate(readings)]


#: Each state's records, and what its verdict must be: the state, and whether it is provisional.
STATES = {
    "open loop": (lambda: day(lambda readings: readings[:-1]), "found", True),
    "open finding": (lambda: day(misread), "found", True),
    "nothing found": (lambda: line(0 * LINE), "none-found", False),
    "two voids": (lambda: line(low(LINE - 20, 5, 0.09) + low(LINE - 60, 4, 0.08)), "found", False),
    "left out": (lambda: [*line(0 * LINE), Station("far", anomaly=0.0)], "none-found", False),
    "too few": (lambda: line(0 * LINE)[:4], "not-searched", False),
}


def assert_quoted_everywhere(analysis, folder):
    verdict = analysis.verdict
    result = locate_result(analysis)
    data = payload(result.data(), result.diagnostics)
    assert data["verdict"]["headline"] == verdict.headline
    assert data["provisional"] == verdict.provisional
    assert (verdict.state in ("found", "proved")) == any(c["confident"] for c in data["candidates"])
    assert not analysis.values or depth_of(analysis) == verdict.brief
    assert len(verdict.brief) <= 38
    if verdict.state != "not-searched":
        assert ("provisional" in verdict.headline) == verdict.provisional
        assert ("provisional" in verdict.brief) == verdict.provisional
    first_pages = [next(iter(result.pages())), depth_pages(analysis)[0]]
    first_pages += site_pages(analysis)[:1] if is_mapped(analysis) else []
    for page in first_pages:
        assert page.lines[0] == verdict.headline and set(verdict.lines) <= set(page.lines)

    write_report(analysis, folder / "r.html", [folder / "none.csv"])
    front = html.unescape((folder / "r.html").read_text(encoding="utf-8").split('class="part"')[0])
    assert all(said in front for said in verdict.lines)
    assert export_survey(analysis, folder / "e.xlsx").verdict == verdict.headline
    sheet = openpyxl.load_workbook(folder / "e.xlsx")["verdict"]
    assert tuple(cell.value for cell in sheet["A"])[1:-1] == verdict.lines
    if len({place.line for place in analysis.places.by_name.values() if place.y is None}) < 2:
        export_survey(analysis, folder / "e.dxf")
        texts = ezdxf.readfile(folder / "e.dxf").modelspace().query("TEXT[layer=='VERDICT']")
        assert texts[0].dxf.text == verdict.headline
    return data


@pytest.mark.parametrize("name", samples())
def test_every_outlet_quotes_a_sample_s_verdict(name, tmp_path):
    assert_quoted_everywhere(Analysis(Survey().apply(find_sample(name).load())), tmp_path)


@pytest.mark.parametrize("state", STATES)
def test_every_outlet_quotes_the_verdict_in_each_state(state, tmp_path, cli):
    records, expected, provisional = STATES[state]
    store = Store.create(tmp_path / "s.fieldgrav", Edit("Start", tuple(records())))
    analysis = Analysis(store.survey)
    data = assert_quoted_everywhere(analysis, tmp_path)
    assert (analysis.verdict.state, analysis.verdict.provisional) == (expected, provisional)
    assert cli("locate", store.path, "--json").json["verdict"] == data["verdict"]
    assert cli("locate", store.path).out.startswith(analysis.verdict.headline)
    assert fieldgrav.load(store.path).locate().attrs["verdict"] == data["verdict"]
    assert ("left out" in analysis.verdict.headline) == (state == "left out")


def test_the_proposed_stations_serve_the_candidate_that_is_shown():
    analysis = Analysis(Survey.of(STATES["two voids"][0]()))
    assert len(analysis.location.candidates) >= 2
    for index, one in enumerate(analysis.location.candidates[:2]):
        spots = analysis.location.proposal(index).stations
        assert spots and abs(np.median([spot.x for spot in spots]) - one.drill[0]) < 12
        page = next(page for page in depth_pages(analysis, index) if page.title == "Next")
        assert f"x {spots[0].x:.1f}" in page.lines[1]


def test_nothing_is_ruled_out_beyond_what_the_worst_line_allows():
    quiet = line(0 * LINE)
    alone = Analysis(Survey.of(quiet)).location
    assert "any size" not in not_ruled_out(alone)
    with_short = Analysis(Survey.of([*quiet, *line(0 * LINE, "B")[:4]])).location
    assert "one of any size under 4 of the 45" in not_ruled_out(with_short)
    assert set(with_short.left_out.values()) == {"too few stations on line B"}


def test_a_quiet_line_names_its_likeliest_lows():
    analysis = analyse(LINE, np.random.default_rng(3).normal(0, 0.004, len(LINE)))
    chances = [one.probability for one in analysis.location.lows]
    assert len(chances) >= 4 and chances == sorted(chances, key=lambda p: -round(p, 3))
    assert "The likeliest place" in " ".join(analysis.verdict.advice)


def untidy(random):
    """Two days of readings and a table, in which any station may lack anything."""
    records, time, mapped = [], 1.75e9, random.random() < 0.5
    for name in "AB"[: random.integers(1, 3)]:
        base = "base" if random.random() < 0.5 else f"base {name}"
        names = [f"{name}{n}" for n in range(random.integers(2, 12))]
        for n, station in enumerate(names):
            x, y, height = (
                None if random.random() < 0.1 else v for v in (2.0 * n, 3.0 * (name == "B"), 100.0)
            )
            x = 9e3 if random.random() < 0.04 else x
            records.append(Station(station, x, y if mapped else None, height=height, line=name))
        for station in (base, *names, base):
            time += 300
            records.append(
                Reading(
                    station, time, 4000 + random.normal(0, 0.004), excluded=random.random() < 0.1
                )
            )
        time += 86400
    return [*records, Station("tabled", 5.0, line="A", g=0.0), Station("planned", 7.0, line="A")]


@pytest.mark.parametrize("seed", range(24))
def test_used_stations_and_those_left_out_are_all_the_stations(seed):
    random = np.random.default_rng(seed)
    records = untidy(random)
    settings = {"tide": "none", "line": "A" if seed % 4 == 0 else None}
    location = Analysis(Survey.of(records, **settings)).location
    everything = {one.station for one in records if isinstance(one, Reading)} | {"tabled"}
    used = [s.station for searched in location.searches for s in searched.section.stations]
    assert sorted([*used, *location.left_out]) == sorted(everything)
    assert all(location.left_out.values()) and set(location.clearances) == everything
    assert all(location.clearances[name].size == np.inf for name in location.left_out)


def test_a_day_with_its_own_base_is_searched_and_named(cli):
    result = cli("locate", CASES / "second_day_with_its_own_base.csv", *SITE, "--json").json
    best = result["candidates"][0]
    assert best["confident"] and best["line"] == "B" and abs(best["drill_x"] - 20) < 2
    assert best["cover_low_m"] < 2 < best["cover_high_m"]
    assert [one["station"] for one in result["left_out"]] == ["BA", "BB"]
    assert any("BB" in said and "offset" in said for said in result["verdict"]["caveats"])


def test_an_untied_day_on_the_same_line_makes_no_step_and_no_void():
    random, records = np.random.default_rng(5), []
    for number, half in enumerate((LINE[:20], LINE[20:])):
        names, base, start = [f"S{x:g}" for x in half], f"base {number}", 1.75e9 + 86400 * number
        records += [
            Station(name, x, height=100.0) for name, x in zip(names, half.tolist(), strict=True)
        ]
        g = (
            4000
            + np.r_[0.3 * number, low(half - 60, 5, 0.08), 0.3 * number]
            + random.normal(0, 0.003, len(half) + 2)
        )
        records += [
            Reading(name, start + 200 * n, g[n]) for n, name in enumerate([base, *names, base])
        ]
    found = Analysis(Survey.of(records, tide="none")).location
    assert [round(one.drill[0] / 4) for one in found.candidates if one.confident] == [15]


def test_both_round_shapes_are_given_and_the_wrong_one_is_not_allowed():
    x, y = (axis.ravel() for axis in np.meshgrid(LINE[:15], LINE[:15]))
    noise = np.random.default_rng(2).normal(0, 0.002, len(x))
    for shape, distance in (("sphere", np.hypot(x - 14, y - 14)), ("cylinder", x - 14)):
        result = locate_result(analyse(x, low(distance, 5, 0.08, shape) + noise, y))
        shapes = result.data()["candidates"].records()[0]["shapes"]
        assert sorted(one["shape"] for one in shapes) == ["cylinder", "sphere"]
        assert [one["shape"] for one in shapes if one["allowed"]] == [shape]
