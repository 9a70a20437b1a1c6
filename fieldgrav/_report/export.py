"""The exports: which kind of file a name asks for, and which tables go into it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from fieldgrav._analysis.pipeline import Analysis
from fieldgrav._errors import InputError
from fieldgrav._formats.sheets.settings_sheet import SETTINGS_SHEET, settings_table
from fieldgrav._formats.sheets.writers import RowTable, csv_bytes, xlsx_bytes
from fieldgrav._report import cad, gis
from fieldgrav._report.drawing import LAYERS, Drawing
from fieldgrav._report.tables import TABLES, verdict_table
from fieldgrav._report.target import check_target, write
from fieldgrav._survey.diagnostics import Diagnosed
from fieldgrav._survey.text import counted

#: The writer of each kind of file that is a drawing or a grid, and not a table.
_DRAWN = {
    ".dxf": cad.dxf_bytes,
    ".pnezd": cad.pnezd_bytes,
    ".kml": gis.kml_bytes,
    ".grd": gis.surfer_bytes,
    ".tif": gis.geotiff_bytes,
    ".tiff": gis.geotiff_bytes,
}
_GRIDS = ".grd", ".tif", ".tiff"
SUFFIXES = ".csv, .xlsx, .geojson, .dxf, .kml, .grd, .tif or .pnezd"
#: What `export_all` tries, besides a CSV for each table.
_ALL = (
    "survey.xlsx survey.geojson site.dxf site.kml residual.grd residual.tif drill-pnezd.csv "
    "cover.grd cover.tif cover-low.grd cover-low.tif"
)


@dataclass(frozen=True)
class Export(Diagnosed):
    path: Path
    rows: dict[str, int]  # in each table that was written
    verdict: str  # its headline, if the file holds results of the search
    layer: str = "residual"  # what it shows, if it is a grid

    @property
    def message(self) -> str:
        if self.layer != "residual":
            return f"Wrote {self.path}. {LAYERS[self.layer][0]}."
        parts = (counted(count, name.removesuffix("s")) for name, count in self.rows.items())
        return f"Wrote {', '.join(parts)} to {self.path}." if self.rows else f"Wrote {self.path}."


def export_survey(
    analysis: Analysis,
    path: Path,
    table: str | None = None,
    sources: Sequence[Path] = (),
    layer: str | None = None,
) -> Export:
    """Write the file that the suffix names, unless it is one of the `sources` or a field file.

    A workbook holds every table, and GeoJSON the stations and candidates, unless `table` picks
    one. A CSV holds one table: `table`, or the one that its name mentions, or the observations.
    A CSV with pnezd in its name holds the drill points, as a rover reads them. A grid holds one
    layer: `layer`, or the one that its name mentions, or the residual.
    """
    suffix = path.suffix.lower()
    if suffix in (".csv", ".txt") and "pnezd" in path.stem.lower() and not table:
        suffix = ".pnezd"
    if suffix not in (".csv", ".xlsx", ".geojson", ".json", *_DRAWN):
        raise InputError(f"{path.name} must end in {SUFFIXES}.")
    if table and suffix in _DRAWN:
        raise InputError(f"A {suffix} file is no table. Leave --table out.")
    if table and table not in TABLES:
        raise InputError(f"There is no table {table!r}. The tables are {', '.join(TABLES)}.")
    layer = _layer_for(path, layer)
    check_target(path, sources)
    if not analysis.survey.station_names:
        raise InputError("There is nothing to export yet. Log or import some readings.")
    drawing = Drawing(analysis, layer)
    names = []
    if suffix not in _DRAWN:
        names = [table] if table else _usual_tables(analysis, path)
    tables = {name: _trimmed(name, TABLES[name](analysis)) for name in names}
    rows = {name: len(one.rows) for name, one in tables.items()}
    only_observations = bool(names) and set(names) <= {"readings", "gradients"}
    needs_search = not only_observations
    diagnostics = list(analysis.open_findings)
    if needs_search:
        diagnostics += analysis.adjustment.warnings if analysis.survey.readings else ()
        diagnostics += analysis.location.diagnostics
    if suffix in _DRAWN:
        data = _DRAWN[suffix](drawing)
        diagnostics += drawing.notes(suffix)
    elif suffix == ".csv":
        data = csv_bytes(tables[names[0]])
    elif suffix == ".xlsx":
        extra = {
            "verdict": verdict_table(analysis),
            SETTINGS_SHEET: settings_table(analysis.survey),
        }
        data = xlsx_bytes(tables if table else tables | extra)
    else:
        data = gis.geojson_bytes(drawing, tables, rows, diagnostics, needs_search)
        diagnostics += drawing.notes(suffix)
    write(path, data, sources)
    headline = analysis.verdict.headline if needs_search else ""
    return Export(path, rows, headline, layer, diagnostics=tuple(dict.fromkeys(diagnostics)))


def export_all(analysis: Analysis, folder: Path) -> tuple[list[Export], dict[str, str]]:
    """Write every file that applies into a new folder.

    Return the files that were written, and for each of the others its name and the reason.
    """
    survey = analysis.survey
    if not survey.station_names:
        raise InputError("There is nothing to export yet. Log or import some readings.")
    try:
        folder.mkdir()
    except OSError as error:
        raise InputError(f"{folder} cannot be made: {error.strerror}.") from None
    tables = (t for t in TABLES if t in ("stations", "candidates") or getattr(survey, t))
    written, refused = [export_survey(analysis, folder / f"{t}.csv", t) for t in tables], {}
    for name in _ALL.split():
        try:
            written.append(export_survey(analysis, folder / name))
        except InputError as error:
            refused[name] = str(error)
    return written, refused


def _layer_for(path: Path, layer: str | None) -> str:
    """Check the layer that was asked for. Without one, take that which a grid's name mentions."""
    is_grid = path.suffix.lower() in _GRIDS
    if layer and layer not in LAYERS:
        raise InputError(f"There is no grid {layer!r}. The grids are {', '.join(LAYERS)}.")
    if layer and not is_grid:
        raise InputError(f"A {path.suffix} file is no grid. Leave --grid out.")
    words = f"-{'-'.join(re.findall('[a-z]+', path.stem.lower()))}-"
    mentioned = [name for name in LAYERS if is_grid and f"-{name}-" in words]
    return layer or max(mentioned, key=len, default="residual")


def _usual_tables(analysis: Analysis, path: Path) -> list[str]:
    """Return the names of the tables that go into a file if none is asked for."""
    survey = analysis.survey
    observed = [name for name in ("readings", "gradients") if getattr(survey, name)]
    if path.suffix.lower() == ".csv":
        mentioned = [name for name in TABLES if name.removesuffix("s") in path.stem.lower()]
        return [*mentioned, *observed, "stations"][:1]
    placed = ["stations", "candidates", *(["boreholes"] if survey.boreholes else [])]
    return [*observed, *placed] if path.suffix.lower() == ".xlsx" else placed


def _trimmed(name: str, table: RowTable) -> RowTable:
    """Drop empty columns, except a candidate's: an empty bound means that there is none."""
    return table if name in ("candidates", "boreholes") else table.filled()
