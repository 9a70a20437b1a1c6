"""Terrain files in their many spellings, in feet and in degrees."""

import json

import numpy as np
import pytest

from fieldgrav._errors import InputError
from fieldgrav._formats.terrain.geojson import read_contours
from fieldgrav._formats.terrain.reader import read_raster
from tests.simulators.terrain_models import (
    corrections,
    sampled,
    write_asc,
    write_contours,
    write_table,
)

HEADER = "ncols 3\nnrows 2\nxllcorner 100\nyllcorner 200\ncellsize 2\n"
ESRI = HEADER + "NODATA_value -1\n4.5 5 -1\n1 2 3\n"
XYZ = "101 203 4.5\n103 203 5\n101 201 1\n103 201 2\n105 201 3\n"
X, Y = np.array([0.0, 31, -70]), np.array([0.0, 12, 44])


def hill(x, y):
    return 300 + 50 * np.exp(-((x - 20) ** 2 + 2 * y * y) / 12_800)


@pytest.mark.parametrize(
    "content",
    [
        ESRI.encode("utf-16"),
        ESRI.upper().replace("\n", "\r\n").encode("utf-8-sig"),
        ESRI.replace("\n", "\r").replace(" ", "\t").replace(".", ",").encode(),
        ESRI.replace("corner 100", "center 101").replace("corner 200", "center 201").encode(),
        ESRI.replace("cellsize 2", "dx 2\ndy 2").replace("5 -1\n1", "5\n-1 1").encode(),
        (HEADER + "4.5 5 -9999\n1 2 3").encode(),
        (HEADER + "NODATA_value nan\n4.5 5 nan\n1 2 3\n\n").encode(),
        XYZ.encode(),
        ("# Gelände\nX Y Z\n" + XYZ + "105 203 -9999\n").encode("cp1252"),
        ("Ost;Nord;Höhe\n" + XYZ.replace(" ", ";").replace(".", ",") + "105;203;\n").encode(),
        b"id,z,north,east\nP1,4.5,203,101\nP2,5,203,103\nP3,1,201,101\nP4,2,201,103\nP5,3,201,105",
    ],
)
def test_every_spelling_gives_the_same_grid(tmp_path, content):
    (path := tmp_path / "model.txt").write_bytes(content)
    raster = read_raster(path)
    assert (raster.x.tolist(), raster.y.tolist()) == ([100, 102, 104, 106], [200, 202, 204])
    np.testing.assert_array_equal(raster.height, [[1, 2, 3], [4.5, 5, np.nan]])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("Dear surveyor,\nhere is the model.\n", "not an ESRI"),
        (ESRI[:-4], "holds 4 values"),
        (ESRI + "7\n", "holds 7 values"),
        (ESRI.replace("cellsize 2\n", ""), "no cellsize"),
        (ESRI.replace("cellsize 2", "cellsize 0"), "positive"),
        (ESRI.replace("ncols 3", "ncols 3000000000000"), "ncols"),
        (ESRI.replace("4.5", "4.5x"), "'4.5x' is not a number"),
        (HEADER + "-9999 " * 6, "Every cell is nodata"),
        (XYZ + "105.7 203 6\n", "no regular grid"),
        (XYZ + "105 201 9\n", "two different heights"),
        (XYZ + "105 203", "lacks"),
        ('{"type": "FeatureCollection"}', "--contours"),
    ],
)
def test_a_bad_grid_is_refused_with_its_cause(tmp_path, text, cause):
    (path := tmp_path / "model.txt").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=cause):
        read_raster(path)


def features(*pairs):
    return json.dumps({"features": [{"properties": p, "geometry": g} for p, g in pairs]})


def test_a_contours_height_is_a_property_or_its_z(tmp_path):
    ring = [[0, 0], [9, 0], [9, 9]]
    text = features(
        ({"ELEV": "12,5", "level": 1}, {"type": "MultiLineString", "coordinates": [ring]}),
        (None, {"type": "Polygon", "coordinates": [[[*vertex, 15] for vertex in ring]]}),
        ({}, {"type": "Point", "coordinates": [1, 1]}),
        ({}, None),
    )
    (path := tmp_path / "c.json").write_text(text, encoding="utf-16")
    assert [(level, len(run)) for level, run in read_contours(path)[0]] == [(12.5, 3), (15, 4)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("ncols 3", "not GeoJSON"),
        ("[1, 2]", "malformed"),
        (features(), "no lines"),
        (features(({}, {"type": "LineString", "coordinates": [[0, 0], [9, 9]]})), "no height"),
        (
            features(({}, {"type": "LineString", "coordinates": [[0, 0, 1], [9, 9, 1]]})),
            "one height",
        ),
    ],
)
def test_bad_contours_are_refused_with_their_cause(tmp_path, text, cause):
    (path := tmp_path / "c.json").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=cause):
        read_contours(path)


@pytest.fixture
def stations(tmp_path):
    return write_table(tmp_path / "metres.csv", x=X, y=Y, height=hill(X, Y))


@pytest.fixture
def in_metres(cli, stations, tmp_path):
    dem = write_asc(tmp_path / "metres.asc", sampled(hill, 200, 4), 4, -200, -200)
    return corrections(cli, stations, "--dem", dem)[0]


def test_feet_are_refused_by_name_or_converted(cli, stations, in_metres, tmp_path):
    feet = sampled(hill, 200, 4) / 0.3048
    dem = write_asc(tmp_path / "a.asc", feet, 4, -200, -200)
    refused = cli("terrain", stations, "--dem", dem)
    assert (refused.status, "feet" in refused.err) == (2, True)
    ours, _ = corrections(cli, stations, "--dem", dem, "--dem-units", "ft-heights")
    assert ours == pytest.approx(in_metres, abs=0.01)

    dem = write_asc(tmp_path / "b.asc", feet, *np.array([4, -200, -200]) / 0.3048)
    system = 'PROJCS["Local",GEOGCS["G",UNIT["Degree",0.01745]],UNIT["Foot",0.3048]]'
    dem.with_suffix(".prj").write_text(system, encoding="utf-8")
    assert "feet" in cli("terrain", stations, "--dem", dem).err
    ours, _ = corrections(cli, stations, "--dem", dem, "--dem-units", "ft")
    assert ours == pytest.approx(in_metres, abs=0.01)


def degrees(x, y):
    """Longitude and latitude near 47° N, 15° E, where a degree is 76,056 by 111,171 m."""
    return 15 + x / 76_056, 47 + y / 111_171


def test_degrees_are_refused_by_name_or_converted(cli, stations, in_metres, tmp_path):
    x, y = np.meshgrid(*2 * [np.arange(-198.0, 200, 4)])
    dem = tmp_path / "degrees.xyz"
    np.savetxt(dem, np.reshape([*degrees(x, y), hill(x, y)], (3, -1)).T, "%.7f")
    refused = cli("terrain", stations, "--dem", dem)
    assert (refused.status, "is in degrees" in refused.err) == (2, True)
    lon, lat = degrees(X, Y)
    placed = write_table(tmp_path / "degrees.csv", lat=lat, lon=lon, height=hill(X, Y))
    assert corrections(cli, placed, "--dem", dem)[0] == pytest.approx(in_metres, abs=0.3)


def test_contours_in_degrees(cli, stations, tmp_path):
    path = write_contours(tmp_path / "c.geojson", hill, 400, np.arange(301, 350, 2))
    expected, _ = corrections(cli, stations, "--contours", path)
    document = json.loads(path.read_text(encoding="utf-8"))
    for line in (feature["geometry"] for feature in document["features"]):
        line["coordinates"] = [degrees(*vertex) for vertex in line["coordinates"]]
    path.write_text(json.dumps(document), encoding="utf-8")
    lon, lat = degrees(X, Y)
    placed = write_table(tmp_path / "degrees.csv", lat=lat, lon=lon, height=hill(X, Y))
    assert corrections(cli, placed, "--contours", path)[0] == pytest.approx(expected, abs=0.3)


def test_a_projected_geotiff_takes_stations_in_degrees(cli, in_metres, tmp_path):
    rasterio, pyproj = pytest.importorskip("rasterio"), pytest.importorskip("pyproj")

    def write(name, crs):
        place = rasterio.Affine(4, 0, 499_800, 0, -4, 5_200_200)
        with rasterio.open(tmp_path / name, "w", "GTiff", 100, 100, 1, crs, place, "int32") as file:
            file.write(np.round(1000 * sampled(hill, 200, 4)[::-1] - 300_000).astype("int32"), 1)
            file.scales, file.offsets = [0.001], [300]
        return tmp_path / name

    lat, lon = pyproj.Transformer.from_crs(32633, 4326).transform(X + 5e5, Y + 5.2e6)
    placed = write_table(tmp_path / "degrees.csv", lat=lat, lon=lon, height=hill(X, Y))
    dem = write("utm.tif", "EPSG:32633")
    assert corrections(cli, placed, "--dem", dem)[0] == pytest.approx(in_metres, abs=0.1)
    assert "feet" in cli("terrain", placed, "--dem", write("feet.tif", "EPSG:2227")).err
    other = write("other.tif", "EPSG:32632")
    assert "different coordinate" in cli("terrain", placed, "--dem", dem, "--dem", other).err
    dem.write_bytes(dem.read_bytes()[:300])
    assert cli("terrain", placed, "--dem", dem).status == 2


@pytest.mark.parametrize("code", [3395, 3857, 4087, 2227])
def test_a_projection_is_rescaled_by_its_scale(cli, in_metres, tmp_path, code):
    rasterio, pyproj = pytest.importorskip("rasterio"), pytest.importorskip("pyproj")
    to_grid = pyproj.Transformer.from_crs(
        "+proj=aeqd +lat_0=37.5 +lon_0=-122", code, always_xy=True
    )
    (west, east), (south, north) = to_grid.transform([-200, 200], [-200, 200])
    place = rasterio.Affine((east - west) / 100, 0, west, 0, (south - north) / 100, north)
    steps = (np.arange(100) + 0.5) / 100
    centres = np.meshgrid(west + (east - west) * steps, north + (south - north) * steps)
    unit = 1200 / 3937 if code == 2227 else 1
    with rasterio.open(
        dem := tmp_path / "a.tif", "w", "GTiff", 100, 100, 1, code, place, "float32"
    ) as file:
        file.write(hill(*to_grid.transform(*centres, direction="INVERSE")) / unit, 1)
    lat, lon = pyproj.Transformer.from_crs(code, 4326).transform(*to_grid.transform(X, Y))
    placed = write_table(tmp_path / "degrees.csv", lat=lat, lon=lon, height=hill(X, Y))
    units = ("--dem-units", "ft") * (code == 2227)
    assert corrections(cli, placed, "--dem", dem, *units)[0] == pytest.approx(in_metres, rel=0.02)


def test_heights_in_centimetres(cli, stations, in_metres, tmp_path):
    dem = write_asc(tmp_path / "cm.asc", 100 * sampled(hill, 200, 4), 4, -200, -200)
    found, _ = corrections(cli, stations, "--dem", dem, "--dem-units", "cm-heights")
    assert found == pytest.approx(in_metres, abs=0.1)


def test_an_old_prj_in_feet_and_a_crs_in_feet(cli, in_metres, tmp_path):
    pytest.importorskip("pyproj")
    foot, east, north = 1200 / 3937, 1_870_000.0, 610_000.0
    corner = (east - 200) / foot, (north - 200) / foot
    dem = write_asc(tmp_path / "feet.asc", sampled(hill, 200, 4) / foot, 4 / foot, *corner)
    dem.with_suffix(".prj").write_text("Projection STATEPLANE\nZunits FEET\nUnits FEET\n")
    placed = write_table(tmp_path / "placed.csv", x=X + east, y=Y + north, height=hill(X, Y))
    for more in ((), ("--set", "crs=EPSG:2227")):
        assert corrections(cli, placed, "--dem", dem, *more)[0] == pytest.approx(
            in_metres, rel=0.02
        )


@pytest.mark.parametrize("driver", ["GSAG", "GSBG", "GS7BG"])
def test_surfer_grids_as_gdal_writes_them(tmp_path, driver):
    rasterio = pytest.importorskip("rasterio")
    place, path = rasterio.Affine(2, 0, 100, 0, -2, 204), tmp_path / "model.grd"
    with rasterio.open(path, "w", driver, 3, 2, 1, None, place, "float32") as file:
        file.write(np.array([[4.5, 5, 6], [1, 2, 3]], "float32"), 1)
    raster = read_raster(path)
    assert (raster.x.tolist(), raster.height.tolist()) == (
        [100, 102, 104, 106],
        [[1, 2, 3], [4.5, 5, 6]],
    )


def test_a_model_that_cannot_be_used_is_refused(cli, stations, tmp_path):
    far = write_asc(tmp_path / "far.asc", np.ones((5, 5)), 1, 9000, 9000)
    profile = write_table(tmp_path / "profile.csv", x=X, height=1)
    for arguments, cause in (
        ((stations, "--dem", far), "Every station lies outside far.asc"),
        ((stations, "--dem", tmp_path / "absent.asc"), "Cannot read"),
        ((stations, "--dem", tmp_path), "Cannot read"),
        ((stations, "--dem", far, "--contours", far), "not both"),
        ((profile, "--dem", far), "have no y"),
    ):
        outcome = cli("terrain", *arguments)
        assert outcome.status == 2
        assert cause in outcome.err
