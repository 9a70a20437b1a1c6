"""A road job: the quote, the plan, places by chainage and by tape, and the report."""

import json
import re
from dataclasses import replace

import ezdxf
import numpy as np
import pytest
import shapely

from fieldgrav._analysis.pipeline import Analysis
from fieldgrav._analysis.voids.whereabouts import whereabouts
from fieldgrav._formats.samples import find_sample
from fieldgrav._survey.alignment import Alignment
from fieldgrav._survey.grid_plan import GridWork, Layout, start_grid, workload
from fieldgrav._survey.numbers import chainage_text, offset_text, parse_chainage, parse_offset
from fieldgrav._survey.snapshot import Survey
from fieldgrav._survey.store import Store
from tests.fieldgrav.test_verdict import CASES

BEND = [(0.0, 0.0), (40.0, 0.0), (70.0, 10.0), (90.0, 30.0)]
TAPE = re.compile(
    r"(?:at (?P<peg>\S+)|(?P<along>[\d.]+) m (?P<way>from|beyond) (?P<first>[^ ,]+)"
    r"(?: toward|, in line with) (?P<second>[^ ,]+))"
    r"(?:, then (?P<aside>[\d.]+) m to the (?P<side>left|right))?"
)


@pytest.mark.parametrize(
    ("metres", "text"),
    [(1150, "1+150.0"), (7.26, "0+007.3"), (999.96, "1+000.0"), (-20, "-0+020.0")],
)
def test_a_chainage_is_written_and_read(metres, text):
    assert chainage_text(metres) == text and parse_chainage(text) == pytest.approx(metres, abs=0.05)


def test_an_offset_is_written_and_read():
    assert [offset_text(one) for one in (3, -2.5, 0)] == ["3.0 R", "2.5 L", "CL"]
    assert [parse_offset(one) for one in ("3.0 R", "L2,5", "cl", "-4")] == [3, -2.5, 0, -4]


def test_chainage_and_offset_agree_with_shapely():
    points = np.random.default_rng(1).uniform((5, -8), (80, 25), (200, 2))
    chainage, offset = Alignment(tuple(BEND), 1000).from_plan(*points.T)
    line, spots = shapely.LineString(BEND), shapely.points(points)
    assert chainage == pytest.approx(1000 + shapely.line_locate_point(line, spots))
    assert np.abs(offset) == pytest.approx(shapely.distance(line, spots))
    right = shapely.contains(line.buffer(-40, single_sided=True), spots)
    assert right.any() and (offset[right] > 0).all() and (offset < 0).any()


def followed(words, pegs):
    """Walk a direction as a driller would."""
    step = TAPE.match(words)
    if step["peg"]:
        return pegs[step["peg"]]
    heading = pegs[step["second"]] - pegs[step["first"]]
    along = float(step["along"]) * (1 if step["way"] == "from" else -1)
    left = float(step["aside"] or 0) * (1 if step["side"] == "left" else -1)
    return pegs[step["first"]] + heading / abs(heading) * complex(along, left)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("kind", ["line", "grid", "corridor", "unnamed lines"])
def test_every_tape_direction_leads_to_its_point(kind, seed):
    random = np.random.default_rng(seed)
    spacing, apart = random.uniform(1, 5, 2)
    layout = Layout(
        1 if kind == "line" else 6, 12, spacing, (5e5, 4e6), random.uniform(0, 360), apart
    )
    if kind == "corridor":
        layout = Layout.along(Alignment(tuple(BEND)), spacing, (-apart, 0.0, apart))
    stations = [replace(s, anomaly=0.0) for s in layout.places()]
    if kind == "unnamed lines":
        stations = [replace(s, line="") for s in stations]
    if kind == "line" and seed % 2:
        stations = [replace(s, x=n * spacing, y=None) for n, s in enumerate(stations)]
    (section,) = Analysis(Survey.of(stations)).sections.each
    pegs = {s.name: complex(s.x, s.y or 0) for s in stations}
    for peg in random.choice(list(pegs.values()), 30):
        point = peg + spacing * complex(random.normal(), random.normal() if section.has_y else 0)
        words = whereabouts(section, point.real, point.imag if section.has_y else None)
        assert abs(followed(words, pegs) - point) <= 0.1, words


def test_compass_words_follow_a_grid_that_counts_west_and_south(cli):
    site = "--lat", -25.85, "--lon", 28.2, "--set", "crs=EPSG:2053", "--density", 2.5
    best = cli("locate", CASES / "grid_counts_west_and_south.csv", *site, "--json").json[
        "candidates"
    ][0]
    rows = (
        line.split(",")
        for line in (CASES / "grid_counts_west_and_south.csv").read_text().splitlines()
    )
    word, name = re.search(r"\((\S+) of (\S+)\)", best["where"]).groups()
    x, y = map(float, next(row for row in rows if row[0] == name)[1:3])
    east, north = x - best["drill_x"], y - best["drill_y"]
    assert ("west" if east > 0 else "east") not in word and (
        "south" if north > 0 else "north"
    ) not in word


def written(form, folder):
    path = folder / f"road.{form}"
    if form == "csv":
        path.write_text(
            "Centre line\nE;N\n" + "\n".join(f"{x};{y}".replace(".", ",") for x, y in BEND)
        )
    elif form == "txt":
        path.write_text("\n".join(f"{x} {y}" for x, y in BEND))
    elif form == "geojson":
        path.write_text(
            json.dumps({"type": "MultiLineString", "coordinates": [BEND[:3], BEND[:1:-1]]})
        )
    else:
        drawing = ezdxf.new(units=6)
        drawing.modelspace().add_lwpolyline(BEND, dxfattribs={"layer": "Road centreline"})
        drawing.modelspace().add_line((0, 5), (40, 5), dxfattribs={"layer": "Kerb"})
        drawing.saveas(path)
    return path


@pytest.mark.parametrize("form", ["csv", "txt", "geojson", "dxf"])
def test_lines_are_planned_at_their_offsets_along_a_bend(cli, store, tmp_path, form):
    road = "--alignment", written(form, tmp_path), "--start-chainage", "1+150"
    result = cli(
        "plan", store.path, "grid", "B", *road, "--offsets", "3L,0,3R", "--spacing", 4, "--json"
    ).json
    new = {
        one["station"]: (one["x"], one["y"]) for one in result["plan"] if one["purpose"] == "new"
    }
    assert len(new) == 3 * 25 and new["1/1"] == (0, 3) and new["3/2"] == (4, -3)
    line = shapely.LineString(BEND)
    assert line.project(shapely.Point(new["2/20"])) == pytest.approx(76, abs=0.002)
    assert line.distance(shapely.Point(new["3/20"])) == pytest.approx(3, abs=0.002)
    assert "surroundings" in result["warnings"][0]
    assert "at 1+150.0, 3.0 L" in cli("log", store.path, "4000").out
    cli("undo", store.path), cli("undo", store.path)
    assert not Store(store.path).survey.settings.alignment


def test_lines_may_lie_further_apart_than_their_stations(cli, store):
    grid = "--lines", 2, "--stations", 3, "--spacing", 2, "--line-spacing", 5, "--repeats", 0
    result = cli("plan", store.path, "grid", "B", *grid, "--surroundings", "level", "--json").json
    assert [(one["x"], one["y"]) for one in result["plan"][3:5]] == [(4, 0), (4, 5)]
    assert not result["warnings"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("x,y\n0,0\n", "two different points"),
        ("x,y\n0,0\n10,\n20,0\n", "line 3"),
        ("x,y\n0,0\n1O,4\n", "line 3"),
        ("a,b,c\n1,2,3\n", "columns named x and y"),
        (
            '{"type": "MultiLineString", "coordinates": [[[0,0],[90,0]], [[0,9],[90,9]]]}',
            "2 separate",
        ),
    ],
)
def test_a_bad_centre_line_names_its_fault(cli, store, tmp_path, text, cause):
    (path := tmp_path / "road.csv").write_text(text)
    outcome = cli("plan", store.path, "grid", "B", "--alignment", path, "--spacing", 2)
    assert outcome.status == 2 and cause in outcome.err


@pytest.mark.parametrize("stations", [30, 100, 441, 1500])
def test_a_quote_counts_the_work_as_the_plan_walks_it(stations):
    survey = Survey.of(station_minutes=6)
    survey = survey.apply(start_grid(survey, "B", Layout(1, stations, 2)))
    steps = [purpose for _, purpose in GridWork(survey, survey.plans["plan"]).forecast()]
    visits, days = workload(survey.settings, len(steps) - steps.count("base"))
    assert visits == pytest.approx(steps.count("base"), rel=0.2, abs=1)
    assert days == pytest.approx(np.ceil(len(steps) * 6 / 480), abs=1)


def test_a_quote_and_a_void_that_no_spacing_finds(cli):
    shaft = "detect", "--void", "shaft", "--size", 3, "--cover", 2, "--area", 5000, "--json"
    quick, slow = cli(*shaft).json, cli(*shaft, "--minutes", 10).json
    assert 5000 < quick["stations"] * quick["spacing_m"] ** 2 < 7000
    assert 1.7 * quick["days"] - 1 <= slow["days"] <= 2.4 * quick["days"]
    faint = "detect", "--void", "room", "--size", 1, "--cover", 30
    assert cli(*faint, "--json").json["spacing_m"] is None and "No spacing finds" in cli(*faint).out


def test_an_embankment_is_assumed_level_until_its_sections_are_given(cli):
    road, sections = (CASES / f"level_road_on_an_embankment{end}.csv" for end in ("", "_sections"))

    def located(*more):
        result = cli("locate", road, *more, "--density", 2, "--json").json
        sure = any(one["confident"] for one in result["candidates"])
        return sure, "level surroundings were assumed" in " ".join(result["verdict"]["caveats"])

    assert located()[1]
    assert located("--set", "surroundings=uneven") == (False, True)
    assert located(sections) == (False, False)


def test_the_road_sample_is_reported_by_chainage(cli, tmp_path):
    path = Store.create(tmp_path / "s.fieldgrav", find_sample("road").load()).path
    (void,) = (one for one in cli("locate", path, "--json").json["candidates"] if one["confident"])
    assert abs(void["chainage_m"] - 1187) < 2 and 0 < void["offset_m"] < 4.5
    block = {
        "contractor": "Cave & Co",
        "author": "<A>",
        "job": "J-17",
        "revision": "C2",
        "report_date": "1 June",
    }
    cli(
        "set",
        path,
        *(f"{name}={text}" for name, text in block.items()),
        "interpretation=An adit.|Drill.",
    )
    assert cli("report", path, "-o", tmp_path / "r.html", "--appendix").status == 0
    front, *rest = (tmp_path / "r.html").read_text(encoding="utf-8").split('class="part"')
    words = re.sub("<.*?>", " ", front[front.index("<body>") :], flags=re.DOTALL)
    assert all(
        text in words for text in ("Cave &amp; Co", "&lt;A&gt;", "J-17", "C2", "1 June", "1+18")
    )
    assert not re.search("µGal|[Rr]esidual|[Aa]nomaly|Bouguer|contrast|sigma", words)
    assert (
        "<p>An adit.</p>" in front
        and "Schedule of anomalies" in rest[0]
        and "Sheet 1 of" in rest[0]
    )
    assert "olygon" not in "".join(rest)


def test_a_hole_is_placed_by_chainage_and_offset(cli, store):
    cli("edit", store.path, "station", "A", "x=0", "y=0")
    hole = "edit", store.path, "borehole", "H1", "x=1+160.5, 2 R", "depth=5"
    assert "centre line" in cli(*hole).err
    cli("set", store.path, "alignment=0 0; 0 50", "start_chainage=1+150")
    cli(*hole)
    stored = Store(store.path).survey.boreholes["H1"]
    assert (stored.x, stored.y) == (2, 10.5)
