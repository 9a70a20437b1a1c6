"""A sloping roof through the commands: the simulated adit, against its truth."""

import csv
import html
import json
import runpy

import numpy as np
import pytest

import fieldgrav
from fieldgrav._formats.samples import find_sample
from fieldgrav._survey.store import Store
from tests.simulators.ground import leaning

SAMPLE = find_sample("adit")
TRUTH = runpy.run_path(str(SAMPLE.folder / "generate.py"))
ROOF_KEYS = ["station", "cover_m", "cover_low_m", "cover_high_m"]


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return Store.create(tmp_path_factory.mktemp("adit") / "adit.fieldgrav", SAMPLE.load()).path


@pytest.fixture(scope="module")
def survey(path):
    """It keeps its analysis, so the tests share one search."""
    return fieldgrav.load(path)


def true_cover(x, y):
    """Return the depth of the adit's roof, or NaN beside it."""
    along, left = TRUTH["in_the_adit_s_frame"](x, y)
    is_over = (along >= 0) & (np.abs(left) <= TRUTH["WIDTH"] / 2)
    return np.where(is_over, TRUTH["cover"](along), np.nan)


def strict_json(text):
    return json.loads(text, parse_constant=pytest.fail)


def surfer_grid(path):
    _, _, east, north, _, *rows = path.read_text(encoding="ascii").splitlines()
    image = np.array([row.split() for row in rows], float)
    x, y = (
        np.linspace(*map(float, ends.split()), count)
        for ends, count in zip((east, north), image.shape[::-1], strict=True)
    )
    return *np.meshgrid(x, y), np.where(image > 1e38, np.nan, image)


def test_the_sample_is_what_its_script_writes():
    for file, rows in TRUTH["tables"]().items():
        assert (SAMPLE.folder / file).read_text(encoding="utf-8").splitlines() == rows


def test_locate_gives_the_roof_of_the_adit(cli, path):
    result = strict_json(cli("locate", path, "--json").out)
    (void,) = (one for one in result["candidates"] if one["confident"])
    assert void["cover_low_m"] < TRUTH["COVER"] < void["cover_high_m"]
    assert np.hypot(*np.subtract([void["thinnest_x"], void["thinnest_y"]], TRUTH["PORTAL"])) < 4
    assert void["dip_deg"] == pytest.approx(TRUTH["DIP"], abs=5)
    assert void["dip_azimuth_deg"] == pytest.approx(TRUTH["AZIMUTH"], abs=15)
    met = true_cover(void["drill_x"], void["drill_y"])
    assert void["drill_cover_low_m"] < met < void["drill_cover_high_m"] < void["drill_depth_m"]
    assert "is thinnest at x" in result["verdict"]["advice"][0]

    with (SAMPLE.folder / "stations.csv").open(encoding="utf-8") as file:
        stations = list(csv.DictReader(file))
    assert [row["station"] for row in result["roof"]] == [row["station"] for row in stations]
    assert list(result["roof"][0]) == ROOF_KEYS
    truth = true_cover(*np.array([(row["x"], row["y"]) for row in stations], float).T)
    cover, low, _ = np.array([[*row.values()][1:] for row in result["roof"]], float).T
    over = np.isfinite(truth)
    assert np.mean(low[over] <= truth[over]) >= 0.85
    assert np.nanmedian(np.abs(cover / truth - 1)) < 0.25
    assert np.isfinite(cover).sum() < 3 * over.sum()


def test_the_frame_has_the_same_keys(survey):
    found = survey.locate()
    assert {"dip_deg", "thinnest_x", "drill_cover_low_m"} <= set(found.columns)
    assert list(found.attrs["roof"][0]) == ROOF_KEYS


def test_the_grids_of_the_cover(survey, tmp_path):
    for name in ("cover.grd", "site_cover_low.grd", "discovery.grd"):
        survey.export(tmp_path / name)
    x, y, cover = surfer_grid(tmp_path / "cover.grd")
    low, truth = surfer_grid(tmp_path / "site_cover_low.grd")[2], true_cover(x, y)
    over = np.isfinite(truth) & (x <= 35)
    assert np.nanmedian(np.abs(cover / truth - 1)) < 0.25
    assert np.mean(low[over] <= truth[over]) >= 0.85 and np.nanmin(cover - low) > 0
    assert np.nanmin(surfer_grid(tmp_path / "discovery.grd")[2]) < -25  # the residual, in µGal


def test_a_grid_is_chosen_by_its_flag(cli, path, tmp_path):
    outcome = cli("export", path, "-o", tmp_path / "a.grd", "--grid", "cover-low")
    assert "Cover, shallow end of the 95 % interval, m." in " ".join(outcome.out.split())
    assert 0 < np.nanmin(surfer_grid(tmp_path / "a.grd")[2]) < TRUTH["COVER"]
    refused = cli("export", path, "-o", tmp_path / "a.dxf", "--grid", "cover")
    assert refused.status == 2 and "is no grid" in refused.err


def test_the_table_of_stations_has_the_roof_and_imports_again(survey, cli, tmp_path):
    survey.export(tmp_path / "stations.csv")
    with (tmp_path / "stations.csv").open(encoding="utf-8-sig") as file:
        lows = {row["station"]: row["roof_cover_low_m"] for row in csv.DictReader(file)}
    expected = {row["station"]: row["cover_low_m"] for row in survey.locate().attrs["roof"]}
    assert {name: float(low) if low else None for name, low in lows.items()} == expected
    again = cli("reduce", tmp_path / "stations.csv")
    assert again.status == 0 and "roof_cover" not in again.out + again.err


def test_the_report_has_the_sections_and_the_map_of_the_cover(survey, tmp_path):
    survey.report(tmp_path / "r.html")
    report = html.unescape((tmp_path / "r.html").read_text(encoding="utf-8"))
    for words in ("Section along it", "Section across it", "Least cover, m", "at its thinnest"):
        assert words in report


def test_after_a_hit_the_next_hole_goes_up_the_adit(cli, path, tmp_path):
    x, y = 27.1, 20.5
    holes = tmp_path / "holes.csv"
    holes.write_text(f"hole,x,y,depth,void_top\nH1,{x},{y},7,{true_cover(x, y):.2f}\n")
    copy = Store.create(tmp_path / "adit.fieldgrav", SAMPLE.load()).path
    assert cli("import", copy, holes).status == 0
    survey = fieldgrav.load(copy)
    found = survey.locate()
    void = found.iloc[0]
    assert void.proved and void.cover_low_m < TRUTH["COVER"]
    assert TRUTH["in_the_adit_s_frame"](void.next_hole_x, void.next_hole_y)[0] < 7
    assert found.attrs["boreholes"][0]["roof_held"]
    survey.report(tmp_path / "r.html")
    assert "where the roof may be thinnest" in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_one_line_across_the_adit_gives_the_cover_there_and_says_so(cli, tmp_path):
    """Two lines with no y are searched apart, and their stations share one `roof`."""
    random = np.random.default_rng(27)
    adit, _ = leaning("adit", random, 0.0, 0.0)
    places = adit.x + 1j * adit.y
    portal = places[adit.roof == adit.roof.min()].mean()
    down = (places.mean() - portal) / abs(places.mean() - portal)
    rows, truths = ["station,line,x,anomaly_mgal"], {}
    for line, along in (("A", 6.0), ("B", 12.0)):
        distance = np.arange(-24.0, 25.0, 1.5)
        at = portal + down * (along + 1j * distance)
        values = adit.gravity(at.real, at.imag) + random.normal(0, 0.002, len(at))
        rows += (f"{line}{n},{line},{distance[n]},{g:.4f}" for n, g in enumerate(values))
        truths[f"{line}16"] = adit.roof[np.abs(places - at[16]).argmin()]
    (tmp_path / "lines.csv").write_text("\n".join(rows))
    result = strict_json(cli("locate", tmp_path / "lines.csv", "--density", "2", "--json").out)
    roof = {row["station"]: row for row in result["roof"]}
    assert list(roof) == [row.split(",")[0] for row in rows[1:]] and not roof["A0"]["cover_m"]
    for name, truth in truths.items():
        assert roof[name]["cover_low_m"] < truth < roof[name]["cover_high_m"]
    assert "may be thinner to one side" in " ".join(result["verdict"]["advice"])
    refused = cli("export", tmp_path / "lines.csv", "-o", tmp_path / "cover.grd")
    assert refused.status == 2 and "found on a map" in refused.err


@pytest.mark.parametrize("options", ["--method bauer", "--shape sphere", "--shape cylinder"])
def test_a_round_body_is_thinnest_over_its_middle(cli, samples, options):
    files = [samples / "cavity-day" / name for name in find_sample("cavity-day").files]
    site = [f"--set={key}={value}" for key, value in find_sample("cavity-day").settings.items()]
    void = strict_json(cli("locate", *files, *site, *options.split(), "--json").out)["candidates"][
        0
    ]
    assert void["thinnest_x"] == pytest.approx(void["drill_x"], abs=1.5)
    assert void["drill_cover_m"] == pytest.approx(void["cover_m"], abs=0.7)
    assert not void["dip_deg"] and void["drill_depth_m"] > void["drill_cover_m"]
