"""The terrain correction from grids and contours, against exact prisms and known surfaces."""

import csv

import numpy as np
import pytest

from fieldgrav._analysis.pipeline import Analysis
from fieldgrav._survey.records import Station
from fieldgrav._survey.snapshot import Survey
from fieldgrav._views.terrain.correction import terrain_pages
from fieldgrav_core._terrain import model as terrain_model
from tests.simulators.terrain_models import (
    by_prisms,
    by_quadrature,
    corrections,
    hill,
    plane,
    quarry,
    rugged,
    sampled,
    write_asc,
    write_contours,
    write_table,
)

X, Y = np.array([0.0, 30.3, -71.0, 110.2]), np.array([0.0, 12.1, 44.0, -60.0])


def truth(ground, half, x=X, y=Y, s=0.2):
    return np.array([by_quadrature(ground, half, *place, s) for place in zip(x, y, strict=True)])


@pytest.fixture
def on(tmp_path):
    def stations(ground, x=X, y=Y, s=0.2):
        return write_table(tmp_path / "s.csv", x=x, y=y, height=ground(x, y), sensor_height=s)

    return stations


@pytest.fixture
def model(tmp_path):
    def write(ground, half, cell):
        path = tmp_path / f"{ground.__name__}{half}.asc"
        return write_asc(path, sampled(ground, half, cell), cell, -half, -half)

    return write


@pytest.mark.parametrize("name", ["cascades_10m.asc", "trento_2m.tif"])
def test_real_models_match_harmonica(cli, field, name):
    if name.endswith("tif"):
        pytest.importorskip("rasterio")
    dem = field / "terrain" / name
    stations = dem.with_name(f"{dem.stem}_stations.csv")
    with (field / "expected" / f"terrain_{dem.stem}.csv").open(encoding="utf-8") as file:
        expected = [1000 * float(row["terrain_mgal"]) for row in csv.DictReader(file)]
    ours, _ = corrections(cli, stations, "--dem", dem, "--surface", "prisms")
    assert ours == pytest.approx(expected, abs=0.3)


@pytest.mark.parametrize("cell", [1, 30])
@pytest.mark.parametrize("kind", ["rugged", "holes", "pinnacles"])
def test_hard_ground_matches_exact_prisms(cli, tmp_path, kind, cell):
    random = np.random.default_rng(cell)
    height = rugged(128, 40 * cell, 4)[:101]
    if kind == "holes":
        height[rugged(128, 1, 5)[:101] > 1000.55] = np.nan
    if kind == "pinnacles":
        height = 1000 + 40.0 * cell * (random.random(height.shape) < 0.003)
    x = cell * np.array([0, 128, 64, *random.uniform(0, 128, 4)])
    y = cell * np.array([0, 50.3, 50, *random.uniform(0, 101, 4)])
    z = np.nan_to_num(height[(y // cell).astype(int), (x // cell).astype(int) % 128], nan=1000)
    s = np.resize([0, 0.2, 1.5], 7)
    stations = write_table(tmp_path / "s.csv", x=x + 6e5, y=y + 5e6, height=z, sensor_height=s)
    dem = write_asc(tmp_path / "m.asc", height, cell, 6e5, 5e6)
    exact = [by_prisms(height, cell, 0, 0, *one) for one in zip(x, y, z, s, strict=True)]
    ours, _ = corrections(cli, stations, "--dem", dem, "--surface", "prisms")
    assert ours == pytest.approx(exact, abs=0.5)


@pytest.mark.parametrize("surface", ["prisms", "smooth"])
def test_the_rim_and_foot_of_a_quarry_wall(cli, on, model, surface):
    x, y = np.array([-0.05, -0.5, -3.3, 0.5, 7.2]), np.full(5, 0.3)
    height = sampled(quarry, 100, 1)
    exact = [by_prisms(height, 1, -100, -100, at, 0.3, quarry(at, 0), 0.2) for at in x]
    ours, _ = corrections(
        cli, on(quarry, x, y), "--dem", model(quarry, 100, 1), "--surface", surface
    )
    assert ours == pytest.approx(exact, abs=0.3)


@pytest.mark.parametrize("s", [0, 0.2])
@pytest.mark.parametrize("cell", [1, 10])
def test_a_20_degree_plane_off_centre(cli, on, model, cell, s):
    x, y = np.array([0.0, 0.37, -12.81, 99.2]), np.array([0.0, 0.11, 40.5, -98.4])
    arguments = on(plane, x, y, s), "--dem", model(plane, 100, cell)
    expected = truth(plane, 100, x, y, s)
    assert corrections(cli, *arguments)[0] == pytest.approx(expected, abs=0.1)
    assert np.abs(corrections(cli, *arguments, "--surface", "prisms")[0] - expected).max() > 3


def test_no_sawtooth_where_a_profile_crosses_coarse_cells(cli, on, model):
    x = np.arange(30.0, 60, 0.5)
    ours, _ = corrections(cli, on(hill, x, 0 * x + 13), "--dem", model(hill, 400, 10))
    assert np.abs(np.diff(ours, 2)).max() < 0.5


def test_a_fine_model_inside_a_coarse_one(cli, on, model, tmp_path):
    """The fine one is out of step with the coarse one and has a gap. Stations straddle its edge."""
    fine = sampled(lambda x, y: hill(x + 3.3, y - 1.7), 60, 1)
    fine[20:30, 20:30] = np.nan
    inner = write_asc(tmp_path / "fine.asc", fine, 1, -56.7, -61.7)
    x, y = np.array([0, 60, 63.2, 63.4, 66, 75]), np.full(6, 3.0)
    ours, said = corrections(cli, on(hill, x, y), "--dem", model(hill, 400, 8), "--dem", inner)
    assert ours == pytest.approx(truth(hill, 400, x, y), abs=1)
    assert "Nodata" not in said


def test_nested_prisms_count_each_place_once(cli, tmp_path):
    coarse, fine = rugged(32, 80, 1), rugged(40, 30, 2) + 20
    whole = coarse.repeat(4, 0).repeat(4, 1)
    whole[42:82, 51:91] = fine
    stations = write_table(tmp_path / "s.csv", x=[60.5, 49.5], y=60.5, height=whole[60, [60, 49]])
    models = (
        write_asc(tmp_path / "f.asc", fine, 1, 51, 42),
        write_asc(tmp_path / "c.asc", coarse, 4, 0, 0),
    )
    ours, _ = corrections(
        cli, stations, "--dem", models[0], "--dem", models[1], "--surface", "prisms"
    )
    exact = [by_prisms(whole, 1, 0, 0, at + 0.5, 60.5, whole[60, at], 0) for at in (60, 49)]
    assert ours == pytest.approx(exact, abs=0.3)


def test_tiles_act_as_one_model(cli, on, model, tmp_path):
    whole = sampled(hill, 400, 4)
    west = write_asc(tmp_path / "west.asc", whole[:, :107], 4, -400, -400)
    east = write_asc(tmp_path / "east.asc", whole[:, 107:], 4, 28, -400)
    tiled, said = corrections(cli, on(hill), "--dem", west, "--dem", east)
    expected, warned = corrections(cli, on(hill), "--dem", model(hill, 400, 4))
    assert tiled == pytest.approx(expected, abs=0.5)
    assert said == warned


def test_contours_and_a_grid_of_one_hill_agree(cli, on, model, tmp_path):
    lines = write_contours(tmp_path / "c.geojson", hill, 400, np.arange(100.5, 150))
    grids = "--dem", model(hill, 400, 4), "--dem", model(hill, 100_000, 1000)
    from_contours, said = corrections(cli, on(hill), "--contours", lines)
    assert from_contours == pytest.approx(corrections(cli, on(hill), *grids)[0], rel=0.01)
    assert "level plain" in said


def test_the_height_of_the_plain_mends_coarse_contours(cli, on, tmp_path):
    lines = write_contours(tmp_path / "c.geojson", hill, 400, np.arange(105, 150, 5))
    ours, said = corrections(cli, on(hill), "--contours", lines, "--set", "contour_plain=100")
    assert ours == pytest.approx(truth(hill, 1e6), rel=0.025)
    assert "level plain" not in said


def test_contours_that_are_cut_off_end_with_their_map(cli, on, tmp_path):
    lines = write_contours(tmp_path / "c.geojson", plane, 200, np.arange(301, 700, 5))
    ours, said = corrections(cli, on(plane), "--contours", lines)
    assert ours == pytest.approx(truth(plane, 200), abs=0.5)
    assert "too small" in said


def test_the_warning_of_a_small_model_gives_what_is_missing(cli, on, model):
    ours, said = corrections(cli, on(hill), "--dem", model(hill, 400, 4))
    missing = truth(hill, 1e6) - ours
    low, high = map(float, said.split("may add ")[1].split(" µGal")[0].split(" to "))
    assert (low, high) == pytest.approx((missing.min(), missing.max()), rel=0.01, abs=1)


def test_warnings_name_the_stations_in_doubt(cli, tmp_path):
    height = np.full((100, 100), 300.0)
    height[20, 20] = np.nan
    dem = write_asc(tmp_path / "m.asc", height, 1, 0, 0)
    good = write_table(tmp_path / "good.csv", x=[50, 60], y=50, height=300)
    assert corrections(cli, good, "--dem", dem)[1] == ""
    bad = write_table(
        tmp_path / "bad.csv",
        x=[50, 60, 24, 500, 70],
        y=[50, 50, 22, 50, 70],
        height=[300, 305, 300, 300, ""],
    )
    ours, said = corrections(cli, bad, "--dem", dem)
    assert np.isnan(ours).tolist() == [False, False, False, True, False]
    for part in ("S1 5.0 m above", "cells of S2.", "S3: outside", "No height for S4"):
        assert part in said


def test_a_datum_shift_is_suggested_and_cures_the_misfit(cli, on, model):
    def lower(x, y):
        return hill(x, y) - 47

    arguments = on(hill), "--dem", model(lower, 400, 4)
    advice = corrections(cli, *arguments)[1].split("differs, add ")[1]
    assert float(advice.split()[0]) == pytest.approx(47, abs=0.05)
    ours, _ = corrections(cli, *arguments, "--dem-shift", 47)
    assert ours == pytest.approx(truth(hill, 400), abs=1)


def test_the_budget_adds_up_and_scales_with_the_height_error(cli, on, model):
    arguments = "terrain", on(hill), "--dem", model(hill, 400, 4), "--json", "--dem-error"
    one, two = cli(*arguments, 1).json, cli(*arguments, 2).json
    mean = np.mean([row["terrain_mgal"] for row in one["stations"]])
    assert sum(zone["terrain_mgal"] for zone in one["budget"]) == pytest.approx(mean)
    assert two["sigma_mgal"] == pytest.approx(2 * one["sigma_mgal"])
    assert one["budget"][0]["sigma_mgal"] > 5 * one["budget"][-1]["sigma_mgal"] > 0


def test_only_new_stations_and_changed_files_are_computed(model, monkeypatch):
    counts, reports, compute = [], [], terrain_model.grid_terrain

    def counting(grid, pyramid, stations):
        counts.append(stations.shape[1])
        return compute(grid, pyramid, stations)

    def run(count, **settings):
        stations = [Station(f"S{n}", n, 0.0, height=hill(n, 0.0)) for n in range(count)]
        survey = Survey.of(stations, dem=dem, **settings)
        return Analysis(survey, lambda *done: reports.append(done)).terrain

    monkeypatch.setattr(terrain_model, "grid_terrain", counting)
    dem = model(hill, 400, 10)
    first, lighter = run(40), run(41, density=1.335)
    assert (sum(counts), reports) == (41, [(32, 40), (40, 40), (1, 1)])
    assert lighter.corrections["S7"] == pytest.approx(first.corrections["S7"] / 2)
    assert [page.title for page in terrain_pages(first)] == ["Corrections", "Plot", "Errors"]
    write_asc(dem, np.full((9, 9), hill(7, 0)), 100, -450, -450)
    assert run(8).corrections["S7"] == pytest.approx(0, abs=1e-5)
