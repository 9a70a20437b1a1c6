"""Drawings, grids and drill points, each read back by another library than wrote it."""

import csv

import ezdxf
import numpy as np
import pytest

from fieldgrav._analysis.pipeline import Analysis
from fieldgrav._formats.samples import find_sample
from fieldgrav._report.export import export_all, export_survey
from fieldgrav._survey.edits import rename_station
from fieldgrav._survey.snapshot import Survey
from tests.simulators.cavity_fields import low

pyogrio, shapely = pytest.importorskip("pyogrio.raw"), pytest.importorskip("shapely")
pyproj, rasterio = pytest.importorskip("pyproj"), pytest.importorskip("rasterio")
NASTY = "<b>&amp;</b>]]> =1+1 %%d ^J ü"


@pytest.fixture(scope="module")
def analysis():
    survey = Survey().apply(find_sample("churchyard").load())
    return Analysis(survey.apply(rename_station(survey, "1/1", NASTY)))


@pytest.fixture(scope="module")
def folder(analysis, tmp_path_factory):
    folder = tmp_path_factory.mktemp("job") / "export"
    assert not export_all(analysis, folder)[1]
    return folder


def features(path, **options):
    """Read with GDAL."""
    meta, _, shapes, columns = pyogrio.read(path, **options)
    rows = zip(shapely.from_wkb(shapes), *columns, strict=True)
    return [dict(zip(("shape", *meta["fields"]), row, strict=True)) for row in rows]


def test_dxf(analysis, folder):
    found = features(folder / "site.dxf")
    assert {"STATIONS", "CONTOURS", "OUTLINES", "STRUCTURES"} <= {one["Layer"] for one in found}
    drill = next(one["shape"] for one in found if one["Layer"] == "DRILL_POINTS").centroid
    assert (drill.x, drill.y) == pytest.approx(analysis.location.candidates[0].drill, abs=0.01)
    texts = ezdxf.readfile(folder / "site.dxf").modelspace().query("TEXT")
    assert NASTY in {text.plain_text() for text in texts}  # GDAL lacks AutoCAD's escape for %


def test_kml(analysis, folder):
    (drill,) = features(folder / "site.kml", layer="Drill points")
    at = pyproj.Transformer.from_crs(4326, 32633).transform(drill["shape"].y, drill["shape"].x)
    assert at == pytest.approx(analysis.location.candidates[0].drill, abs=0.01)
    assert NASTY in {one["Name"] for one in features(folder / "site.kml", layer="Stations")}


@pytest.mark.parametrize("name", ["residual.grd", "residual.tif"])
def test_a_grid_has_the_residual_at_the_stations(analysis, folder, name):
    (part,) = analysis.regional.parts
    with rasterio.open(folder / name) as grid:
        read = np.ma.concatenate([*grid.sample(np.c_[part.section.u, part.section.v], masked=True)])
        assert name.endswith("grd") or grid.crs.to_epsg() == 32633
    assert read.count() > 180 and np.abs(read - 1000 * part.residual).max() < 3


def test_pnezd(analysis, folder):
    ((number, north, east, height, note),) = csv.reader(
        (folder / "drill-pnezd.csv").read_text().splitlines()
    )
    assert (float(east), float(north)) == pytest.approx(
        analysis.location.candidates[0].drill, abs=0.01
    )
    assert (number, round(float(height), 1), note[:9]) == ("1", 300.3, "drill to ")


def test_stations_in_degrees_go_to_a_grid_in_feet(cli, tmp_path):
    rows = (
        f"S{i}/{j},{37.5 + 2e-5 * i},{-122 + 2.5e-5 * j},{low(np.hypot(i - 4, j - 4), 2, 0.04)}"
        for i, j in np.ndindex(9, 9)
    )
    (table := tmp_path / "t.csv").write_text("\n".join(["station,lat,lon,anomaly_mgal", *rows]))
    said = cli("export", table, "--crs", "EPSG:2227", "-o", tmp_path / "drill.pnezd").out
    north, east = map(float, (tmp_path / "drill.pnezd").read_text().split(",")[1:3])
    expected = pyproj.Transformer.from_crs(4326, 2227).transform(37.5 + 8e-5, -122 + 1e-4)
    assert (east, north) == pytest.approx(expected, abs=1.5) and "feet" in said


def test_what_does_not_apply_to_a_line_says_why(tmp_path):
    analysis = Analysis(Survey().apply(find_sample("cavity-day").load()))
    written, refused = export_all(analysis, tmp_path / "all")
    assert {"site.dxf", "drill-pnezd.csv"} <= {one.path.name for one in written}
    assert "needs a map" in refused["residual.grd"] and "on the globe" in refused["site.kml"]
    with pytest.raises(Exception, match="no table"):
        export_survey(analysis, tmp_path / "a.dxf", "stations")
