"""Which file a name asks for, and writing it."""

from dataclasses import dataclass
from pathlib import Path

from fieldgrav._analysis.pipeline import Analysis
from fieldgrav._errors import InputError
from fieldgrav._formats.sheets.settings_sheet import SETTINGS_SHEET, settings_table
from fieldgrav._formats.sheets.writers import RowTable, csv_bytes, save, xlsx_bytes
from fieldgrav._report import cad, gis
from fieldgrav._report.drawing import Drawing
from fieldgrav._report.tables import TABLES
from fieldgrav._survey.store import is_survey_file
from fieldgrav._survey.text import counted

_DRAWN = {
    ".dxf": cad.dxf_bytes,
    ".pnezd": cad.pnezd_bytes,
    ".kml": gis.kml_bytes,
    ".grd": gis.surfer_bytes,
    ".tif": gis.geotiff_bytes,
    ".tiff": gis.geotiff_bytes,
}
SUFFIXES = ".csv, .xlsx, .geojson, .dxf, .kml, .grd, .tif or .pnezd"
#: What `export_all` tries, besides a CSV for each table.
_ALL = "survey.xlsx survey.geojson site.dxf site.kml residual.grd residual.tif drill-pnezd.csv"


@dataclass(frozen=True)
class Export:
    path: Path
    rows: dict[str, int]  # in each table that was written
    warnings: tuple[str, ...]

    @property
    def message(self) -> str:
        parts = (counted(count, name.removesuffix("s")) for name, count in self.rows.items())
        return f"Wrote {', '.join(parts)} to {self.path}." if self.rows else f"Wrote {self.path}."


def export_survey(analysis: Analysis, path: Path, table: str | None = None) -> Export:
    """Write the file that the suffix names.

    A workbook holds every table, and GeoJSON the stations and candidates, unless `table` picks
    one. A CSV holds one table: `table`, or the one that its name mentions, or the observations.
    A CSV with pnezd in its name holds the drill points, as a rover reads them.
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
    if is_survey_file(path):
        raise InputError(f"{path} is a survey, and is never overwritten.")
    if not analysis.survey.station_names:
        raise InputError("There is nothing to export yet. Log or import some readings.")
    if suffix in _DRAWN:
        save(path, _DRAWN[suffix](drawing := Drawing(analysis)))
        notes = drawing.notes * (suffix != ".kml")
        return Export(
            path, {}, tuple(dict.fromkeys((*_warnings(analysis, ["candidates"]), *notes)))
        )
    names = [table] if table else _usual_tables(analysis, path)
    tables = {name: _trimmed(name, TABLES[name](analysis)) for name in names}
    warnings = _warnings(analysis, names)
    rows = {name: len(one.rows) for name, one in tables.items()}
    if suffix == ".csv":
        data = csv_bytes(tables[names[0]])
    elif suffix == ".xlsx":
        extra = {} if table else {SETTINGS_SHEET: settings_table(analysis.survey)}
        data = xlsx_bytes(tables | extra)
    else:
        data = gis.geojson_bytes(Drawing(analysis).globe, tables, rows, warnings)
    save(path, data)
    return Export(path, rows, tuple(dict.fromkeys(warnings)))


def export_all(analysis: Analysis, folder: Path) -> tuple[list[Export], dict[str, str]]:
    """Write every file that applies into a new folder. Return them, and why not the others."""
    survey = analysis.survey
    if not survey.station_names:
        raise InputError("There is nothing to export yet. Log or import some readings.")
    try:
        folder.mkdir()
    except OSError as error:
        raise InputError(f"{folder} cannot be made: {error.strerror}.") from None
    tables = (t for t in TABLES if t not in ("readings", "gradients") or getattr(survey, t))
    written, refused = [export_survey(analysis, folder / f"{t}.csv", t) for t in tables], {}
    for name in _ALL.split():
        try:
            written.append(export_survey(analysis, folder / name))
        except InputError as error:
            refused[name] = str(error)
    return written, refused


def _usual_tables(analysis: Analysis, path: Path) -> list[str]:
    survey = analysis.survey
    observed = ["readings"] * bool(survey.readings) + ["gradients"] * bool(survey.gradients)
    if path.suffix.lower() == ".csv":
        mentioned = [name for name in TABLES if name.removesuffix("s") in path.stem.lower()]
        return [*mentioned, *observed, "stations"][:1]
    return [*observed * (path.suffix.lower() == ".xlsx"), "stations", "candidates"]


def _trimmed(name: str, table: RowTable) -> RowTable:
    """Drop empty columns, except a candidate's: an empty bound means that there is none."""
    return table if name == "candidates" else table.filled()


def _warnings(analysis: Analysis, names: list[str]) -> list[str]:
    warnings = list(analysis.doubts)
    if "stations" in names or "candidates" in names:
        warnings += analysis.adjustment.warnings if analysis.survey.readings else ()
        warnings += analysis.reduction.warnings
    if "candidates" in names:
        warnings += filter(None, (*analysis.location.warnings, analysis.location.lack))
    return warnings
