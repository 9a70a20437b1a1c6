"""Handing the tables over: CSV, a workbook, or GeoJSON."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from fieldgrav._analysis.tables import TABLES
from fieldgrav._errors import InputError
from fieldgrav._formats.sheets.settings_sheet import SETTINGS_SHEET, settings_table
from fieldgrav._formats.writers import RowTable, csv_bytes, save, xlsx_bytes
from fieldgrav._survey.store import is_survey_file
from fieldgrav._survey.text import counted, listed

if TYPE_CHECKING:
    from fieldgrav._analysis.pipeline import Analysis


@dataclass(frozen=True)
class Export:
    path: Path
    rows: dict[str, int]  # in each table that was written
    warnings: tuple[str, ...]

    @property
    def message(self) -> str:
        parts = (counted(count, name.removesuffix("s")) for name, count in self.rows.items())
        return f"Wrote {', '.join(parts)} to {self.path}."


def export_survey(analysis: "Analysis", path: Path, table: str | None = None) -> Export:
    """Write the file that the suffix names.

    A workbook holds every table, and GeoJSON the stations and candidates, unless `table` picks
    one. A CSV holds one table: `table`, or the one that its name mentions, or the observations.
    """
    suffix = path.suffix.lower()
    if suffix not in (".csv", ".xlsx", ".geojson", ".json"):
        raise InputError(f"{path.name} must end in .csv, .xlsx or .geojson.")
    if table and table not in TABLES:
        raise InputError(f"There is no table {table!r}. The tables are {', '.join(TABLES)}.")
    if is_survey_file(path):
        raise InputError(f"{path} is a survey, and is never overwritten.")
    if not analysis.survey.station_names:
        raise InputError("There is nothing to export yet. Log or import some readings.")
    names = [table] if table else _usual_tables(analysis, path)
    tables = {name: TABLES[name](analysis) for name in names}
    warnings = _warnings(analysis, names)
    rows = {name: len(one.rows) for name, one in tables.items()}
    if suffix == ".csv":
        data = csv_bytes(_trimmed(names[0], tables[names[0]]))
    elif suffix == ".xlsx":
        sheets = {name: _trimmed(name, one) for name, one in tables.items()}
        extra = {} if table else {SETTINGS_SHEET: settings_table(analysis.survey)}
        data = xlsx_bytes(sheets | extra)
    else:
        data = _geojson(analysis, tables, rows, warnings)
    save(path, data)
    return Export(path, rows, tuple(dict.fromkeys(warnings)))


def _usual_tables(analysis: "Analysis", path: Path) -> list[str]:
    survey = analysis.survey
    observed = ["readings"] * bool(survey.readings) + ["gradients"] * bool(survey.gradients)
    if path.suffix.lower() == ".csv":
        mentioned = [name for name in TABLES if name.removesuffix("s") in path.stem.lower()]
        return [*mentioned, *observed, "stations"][:1]
    return [*observed * (path.suffix.lower() == ".xlsx"), "stations", "candidates"]


def _trimmed(name: str, table: RowTable) -> RowTable:
    """Drop empty columns, except a candidate's: an empty bound means that there is none."""
    return table if name == "candidates" else table.filled()


def _warnings(analysis: "Analysis", names: list[str]) -> list[str]:
    warnings = list(analysis.doubts)
    if "stations" in names or "candidates" in names:
        warnings += analysis.adjustment.warnings if analysis.survey.readings else ()
        warnings += analysis.reduction.warnings
    if "candidates" in names:
        warnings += filter(None, (*analysis.location.warnings, analysis.location.lack))
    return warnings


def _geojson(
    analysis: "Analysis", tables: dict[str, RowTable], rows: dict[str, int], warnings: list[str]
) -> bytes:
    """Write points in WGS 84, longitude first (RFC 7946)."""
    from fieldgrav._analysis.globe import Globe

    globe = Globe(analysis.places, analysis.settings.crs)
    features = []
    for name, table in tables.items():
        lost: dict[str, None] = {}
        for record in _trimmed(name, table).records():
            label = str(record.get("station") or f"candidate {record['rank']}")
            if (where := globe.of(record)) is None:
                lost[label] = None
                rows[name] -= 1
                continue
            point = {"type": "Point", "coordinates": [round(where[1], 9), round(where[0], 9)]}
            properties = {"kind": name.removesuffix("s"), "name": label, **record}
            features.append({"type": "Feature", "geometry": point, "properties": properties})
        if lost:
            warnings.append(f"No latitude and longitude for {listed(list(lost))}: left out.")
    if not features and any(table.rows for table in tables.values()):
        raise InputError(
            "GeoJSON needs to know where the stations lie on the globe. Give them lat and lon, "
            "or give them x and y and name their grid system, as in --crs EPSG:32633."
        )
    collection = {"type": "FeatureCollection", "features": features}
    return json.dumps(collection, allow_nan=False).encode("ascii")
