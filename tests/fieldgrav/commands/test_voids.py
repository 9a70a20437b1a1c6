"""`reduce`, `regional`, `locate` and `detect`, against published tables and the samples."""

import csv
import runpy
from functools import partial
from pathlib import Path

import numpy as np
import pytest

from fieldgrav._views.common.pages import Table
from fieldgrav._views.reduction import profile_pages
from fieldgrav._views.site.map import site_pages
from fieldgrav._views.voids.verdict import depth_pages
from tests.simulators.cavity_fields import LINE, SAMPLES, analyse, grid, low

PUBLISHED = Path(__file__).parents[2] / "published"
ST_STEFAN = SAMPLES / "st-stefan" / "st_stefan.csv"


def published(name):
    with (PUBLISHED / name).open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def table(folder, header, *columns):
    rows = (",".join(map(str, (f"S{n}", *row))) for n, row in enumerate(zip(*columns, strict=True)))
    (folder / "stations.csv").write_text(
        "\n".join([f"station,{header}", *rows, ""]), encoding="utf-8"
    )
    return folder / "stations.csv"


@pytest.mark.parametrize("options", [("--regional", "none"), ()])
def test_bauers_twenty_spheres(cli, options):
    source = PUBLISHED / "bauer_spheres.csv"
    result = cli("locate", source, "--method", "bauer", "--contrast", 2.0, *options, "--json").json
    found = {one["line"]: one for one in result["candidates"]}
    expected = published("bauer_spheres_expected.csv")
    assert len(result["candidates"]) == len(expected) == 20
    tolerances = {"depth_m": 0.002, "volume_m3": 0.02, "radius_m": 0.01, "rms_mgal": 1e-5}
    for row in expected:
        for key, tolerance in tolerances.items():
            assert found[row["line"]][key] == pytest.approx(float(row[key]), abs=tolerance)


@pytest.mark.parametrize("column", list(published("st_stefan_expected.csv")[0])[2:])
def test_st_stefans_seven_reductions(cli, column):
    method, _, level = column.replace("_", "-").partition("-4")
    options = ("--level", f"4{level}") if level else ()
    result = cli("reduce", ST_STEFAN, "--method", method, "--density", 2.0, *options, "--json").json
    got = {one["station"]: one["anomaly_mgal"] for one in result["stations"]}
    for line in ("I", "II"):
        rows = [row for row in published("st_stefan_expected.csv") if row["line"] == line]
        values = np.array([got[row["station"]] for row in rows])
        expected = [float(row[column]) for row in rows]
        assert values - values[0] + 0.1 == pytest.approx(expected, abs=0.001)


def test_latitude_is_corrected_where_northings_are_known(cli, tmp_path):
    source = table(tmp_path, "x,y,height,g_mgal", [0, 0], [0, 1000], [5, 5], [1, 1])
    south, north = cli("reduce", source, "--lat", 45, "--lon", 10, "--json").json["stations"]
    assert north["anomaly_mgal"] - south["anomaly_mgal"] == pytest.approx(-0.814, abs=0.002)


@pytest.mark.parametrize("rows", [slice(None), slice(6, 36), slice(13, 29)], ids=[39, 30, 16])
def test_the_real_tunnel_is_found_with_its_roof(cli, field, tmp_path, rows):
    header, *lines = (field / "tunnel" / "golden2024.csv").read_text().splitlines()
    (source := tmp_path / "tunnel.csv").write_text("\n".join([header, *lines[rows], ""]))
    result = cli("locate", source, "--density", 2, "--json").json
    best = result["candidates"][0]
    assert best["confident"] and abs(best["drill_x"]) <= 0.7
    assert best["cover_m"] <= 1.3 and 0 <= best["cover_low_m"] <= 0.27 <= best["cover_high_m"]
    assert best["outline"][0] < 0 < best["outline"][1]


def test_a_sharp_low_in_wandering_ground_is_no_noise(cli):
    source = PUBLISHED.parent / "cases" / "tunnel_called_noise.csv"
    best = cli("locate", source, "--density", 1.7, "--json").json["candidates"][0]
    assert best["confident"] and abs(best["drill_x"]) < 0.7 and best["probability"] > 0.9


def test_the_regional_does_not_sag_into_a_low(cli, tmp_path):
    source = table(tmp_path, "x,anomaly_mgal", LINE, LINE / 1000 + low(LINE - 40, 8, 0.1))
    rows = cli("regional", source, "--json").json["stations"]
    assert [one["regional_mgal"] for one in rows] == pytest.approx(LINE / 1000, abs=0.006)


@pytest.mark.parametrize("seed", range(4))
def test_a_simulated_day_gives_the_depth(cli, tmp_path, seed):
    day = runpy.run_path(str(SAMPLES / "cavity-day" / "generate.py"))
    for name, lines in day["tables"](seed).items():
        (tmp_path / name).write_text("\n".join(lines), encoding="utf-8")
    site = "--lat", day["LAT"], "--lon", day["LON"], "--density", day["DENSITY"]
    run = partial(cli, "locate", *tmp_path.glob("*.csv"), *site, "--json")
    best = run().json["candidates"][0]
    assert best["confident"] and best["cover_low_m"] < 3.5 < best["cover_high_m"]
    best = run("--shape", "sphere").json["candidates"][0]
    assert best["confident"] and best["depth_m"] == pytest.approx(day["DEPTH"], rel=0.2)
    assert best["depth_low_m"] < day["DEPTH"] < best["depth_high_m"]


def test_large_sigmas_keep_a_smooth_low_from_being_confident(cli, tmp_path):
    columns = LINE, low(LINE - 40, 6, 0.05), 0 * LINE + 0.04
    result = cli("locate", table(tmp_path, "x,anomaly_mgal,sigma_mgal", *columns), "--json").json
    assert not any(one["confident"] for one in result["candidates"])
    assert "too uncertain" in " ".join(result["warnings"])


def test_the_grid_sample_gives_its_chamber_and_its_gallery(cli):
    folder = SAMPLES / "cavity-grid"
    truth = runpy.run_path(str(folder / "generate.py"))
    assert truth["table"]() == (folder / "stations.csv").read_text(encoding="utf-8")
    result = cli("locate", folder / "stations.csv", "--density", 2.4, "--json").json
    found = {one["shape"]: one for one in result["candidates"] if one["confident"]}
    for shape, body in (("sphere", truth["CHAMBER"]), ("cylinder", truth["GALLERY"])):
        assert found[shape]["depth_low_m"] < body["depth"] < found[shape]["depth_high_m"]
        assert found[shape]["radius_m"] == pytest.approx(body["radius"], rel=0.1)
    assert found["cylinder"]["strike_deg"] == pytest.approx(20, abs=2)
    assert len(result["next_stations"]) == 5


def test_the_sinkhole_profile_is_unresolved(cli, field):
    source = field / "typed" / "usf_profile.csv"
    result = cli("locate", source, "--timezone", "America/New_York", "--json").json
    assert not any(one["confident"] for one in result["candidates"])
    assert any("unresolved" in warning for warning in result["warnings"])


def test_regional_says_why_and_warns_of_a_small_area(cli, tmp_path):
    noise = np.random.default_rng(1).normal(0, 0.002, 41)
    result = cli("regional", table(tmp_path, "x,anomaly_mgal", LINE, LINE / 100 + noise), "--json")
    assert (result.json["degree"], result.json["warnings"]) == (1, [])
    assert "left-out" in result.json["lines"][0]["reason"]
    residual = [one["residual_mgal"] for one in result.json["stations"]]
    assert residual == pytest.approx(noise, abs=0.001)
    source = table(tmp_path, "x,anomaly_mgal", LINE, low(LINE - 40, 20, 0.1) + noise)
    assert "little more than the anomaly" in cli("regional", source, "--degree", 2).out


def test_the_caveat_stands_beside_the_depth(cli, tmp_path):
    source = table(tmp_path, "x,anomaly_mgal", LINE, low(LINE - 40, 6, 0.08))
    assert "Spacing assumed." in cli("locate", source, "--set", "caveat=Spacing assumed.").out


def test_closer_stations_detect_smaller_cavities(cli):
    def radius(spacing):
        rows = cli("detect", "--spacing", spacing, "--length", 80, "--json").json["detectable"]
        return next(row["sphere_radius_m"] for row in rows if row["depth_m"] == 7)

    assert radius(1) < radius(2) < radius(5)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("locate", ST_STEFAN, "--line", "III"), "The lines are I, II"),
        (("locate", ST_STEFAN, "--contrast", 0), "no density contrast"),
        (("locate", ST_STEFAN, "--window", "20"), "pairs"),
        (("locate", ST_STEFAN, "--shape", "cube"), "auto, sphere, cylinder"),
        (("regional", ST_STEFAN, "--degree", 7), "'7' is not one of"),
        (("detect", "--spacing", 0), "spacing"),
        (("detect", "--spacing", 2, "--noise", 5), "in mGal"),
    ],
)
def test_bad_options_name_the_cause(cli, arguments, cause):
    result = cli(*arguments)
    assert result.status == 2 and cause in result.err


@pytest.mark.parametrize("method", ["fit", "bauer"])
@pytest.mark.parametrize("count", [0, 1, 2, 3, 6, 9, 36])
def test_every_page_is_drawn_at_every_stage_of_a_survey(count, method):
    for x, y in ((LINE, None), grid(6, 3.0), (0 * LINE, None)):
        north = 0 if y is None else y - 7
        anomaly = low(np.hypot(x - 8, north), 4, 0.08)[:count]
        run = analyse(x[:count], anomaly, y, depth_method=method, caveat="Check.")
        found = run.location
        pages = [*profile_pages(run.regional), *depth_pages(run, 1)]
        pages += site_pages(run)
        assert all(page.lines for page in pages) and 0 < len(run.verdict.brief) <= 38
        first = depth_pages(run)[0]
        assert not found.candidates or "Check." in first.lines[: first.lead]
        for body in (page.body for page in pages if isinstance(page.body, Table)):
            columns = zip(body.columns, *body.rows, strict=True)
            assert sum(max(map(len, column)) + 2 for column in columns) <= 80
