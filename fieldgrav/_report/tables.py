"""Results as plain tables of numbers and text, for export and for data frames.

Readings, stations and gradients carry the canonical column names, so they import again.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from typing import TYPE_CHECKING

from fieldgrav._analysis.voids.verdict import not_ruled_out
from fieldgrav._errors import InputError
from fieldgrav._formats.sheets.columns import READING_FIELDS, STATION_FIELDS
from fieldgrav._formats.sheets.writers import Cell, RowTable
from fieldgrav._survey.records import Reading, Station
from fieldgrav._survey.snapshot import Survey
from fieldgrav._survey.text import moment
from fieldgrav._views.common.columns import Column, Rows
from fieldgrav._views.voids.boreholes import drilled_rows
from fieldgrav._views.voids.candidates import CANDIDATES

if TYPE_CHECKING:
    from fieldgrav._analysis.pipeline import Analysis

_VALUE_COLUMNS = ("g_mgal", "sigma_mgal", "anomaly_mgal", "sensor_height")
_ROOF_COLUMNS = ("roof_cover_m", "roof_cover_low_m", "roof_cover_high_m")
#: The columns that describe a station's place, with the field of `Station` that each holds.
_PLACE_COLUMNS = {c: field for c, field in STATION_FIELDS.items() if c not in _VALUE_COLUMNS}


def readings_table(analysis: "Analysis") -> RowTable:
    """One row for each reading, by time, with all that the adjustment needs of its station."""
    survey = analysis.levelled
    columns = [
        *("station", "time", "reading_mgal", "instrument", *READING_FIELDS, *_PLACE_COLUMNS),
        *("tare_before", "meter_scale", "meter_offset", "dial_reading"),
    ]
    after_tares = {  # the id of the first reading after each tare
        next((r.id for r in survey.by_time if r.instrument == t.instrument and r.time >= t.time), 0)
        for t in survey.tares.values()
    }
    places = {name: _place(station) for name, station in survey.stations.items()}
    rows = (
        _reading(survey, r)
        | places.get(r.station, {})
        | {"tare_before": r.id in after_tares or None}
        for r in survey.by_time
    )
    return _table(columns, rows)


def stations_table(analysis: "Analysis") -> RowTable:
    """One row for each station: its place, its gravity, its anomaly and what could lie under it."""
    survey, places, location = analysis.levelled, analysis.places, analysis.location
    reduced = {one.station: one for one in analysis.reduction.stations}
    rows, axes = [], ("local_x", "local_y") if places.frame else ("x", "y")
    for name in dict.fromkeys([*places.by_name, *survey.station_names]):
        station = survey.stations.get(name) or Station(name)
        row: dict[str, Cell] = {"station": name, **_place(station)}
        row |= {"sensor_height": station.sensor_height, "g_mgal": station.g}
        if place := places.by_name.get(name):
            row |= {"lat": place.lat, "lon": place.lon}
            row |= dict(zip(axes, (place.x, place.y), strict=True))
        if value := analysis.values.get(name):
            row["sigma_mgal"] = value.sigma
            if not value.reduced:
                row |= {"g_mgal": value.g, "sensor_height": value.above_ground or None}
        if one := reduced.get(name):
            row |= {"anomaly_mgal": one.anomaly, "terrain_applied_mgal": one.terrain or None}
            row["structures_applied_mgal"] = one.structures or None
            if one.sensor_height != (row["sensor_height"] or 0.0):
                row["anomaly_sensor_height"] = one.sensor_height
        if clearance := location.clearances.get(name):
            row |= {"ruled_out_m": clearance.size, "hit_chance": clearance.hit_chance}
            row["left_out"] = location.left_out.get(name)
        row |= dict(zip(_ROOF_COLUMNS, location.roof.get(name, ()), strict=False))
        rows.append(row)
    columns = ["station", *_PLACE_COLUMNS, *_VALUE_COLUMNS, "anomaly_sensor_height"]
    columns += "terrain_applied_mgal", "structures_applied_mgal", "local_x", "local_y"
    return _table([*columns, "ruled_out_m", "hit_chance", "left_out", *_ROOF_COLUMNS], rows)


def gradients_table(analysis: "Analysis") -> RowTable:
    """One row for each horizontal gradient as entered, with its station's place."""
    survey = analysis.survey
    fields = {
        f"{name}_e": name for name in ("east", "north", "sigma", "terrain_east", "terrain_north")
    }
    fields |= {"note": "note", "excluded": "excluded"}
    rows = (
        {"station": one.station}
        | _place(survey.stations.get(one.station) or Station(one.station))
        | {column: getattr(one, field) for column, field in fields.items()}
        for one in survey.gradients.values()
    )
    return _table(["station", *_PLACE_COLUMNS, *fields], rows)


def candidates_table(analysis: "Analysis") -> RowTable:
    """One row for each candidate, best first. An open end of an interval is empty."""
    verdict = Column("verdict", lambda _: analysis.verdict.headline)
    return _sheet(Rows((*CANDIDATES, verdict), analysis.location.candidates))


def boreholes_table(analysis: "Analysis") -> RowTable:
    return _sheet(drilled_rows(analysis.location))


def verdict_table(analysis: "Analysis") -> RowTable:
    lines = (*analysis.verdict.lines, not_ruled_out(analysis.location))
    return RowTable(("verdict",), [(line,) for line in lines])


def _sheet(rows: Rows) -> RowTable:
    """Return the rows as a spreadsheet's table, without the columns that hold lists."""
    cells = Rows([column for column in rows.keyed if not column.is_list], rows.items)
    return _table([column.key for column in cells.columns], cells.records())


TABLES: dict[str, Callable[["Analysis"], RowTable]] = {
    "readings": readings_table,
    "stations": stations_table,
    "gradients": gradients_table,
    "candidates": candidates_table,
    "boreholes": boreholes_table,
}


def _reading(survey: Survey, reading: Reading) -> dict[str, Cell]:
    """Return one reading's cells, with all that an import needs to give the same value again."""
    meter = survey.instrument(reading.instrument)
    row: dict[str, Cell] = {c: getattr(reading, field) for c, field in READING_FIELDS.items()}
    row |= {
        "station": reading.station,
        "time": moment(reading.time).isoformat().replace("+00:00", "Z"),
        "instrument": reading.instrument,
        "to_middle": reading.to_middle or None,
        "time_is_elapsed": reading.elapsed or None,
        "tide_is_stale": reading.stale_tide or None,
        "meter_scale": None if meter.scale == 1 else meter.scale,
        "meter_offset": meter.sensor_offset or None,
        "dial_reading": reading.value if meter.table and not reading.in_mgal else None,
    }
    with suppress(InputError):  # a dial outside its table has no value in mGal
        row["reading_mgal"] = survey.mgal(reading)
    if reading.meter_tide is None and not reading.tide_applied:
        row["tide_applied"] = None
    if reading.lat is None and reading.meter_tide is None:  # so that the tide can be computed
        row |= {"meter_lat": survey.settings.lat, "meter_lon": survey.settings.lon}
    station = survey.stations.get(reading.station)
    if station and reading.sensor_height is None and reading.meter_height is None:
        row["sensor_height"] = station.sensor_height
    return row


def _place(station: Station) -> dict[str, Cell]:
    row = {column: getattr(station, field) for column, field in _PLACE_COLUMNS.items()}
    return row | {"break_point": station.break_point or None}


def _table(columns: list[str], rows: Iterable[Mapping[str, Cell]]) -> RowTable:
    return RowTable(tuple(columns), [tuple(_plain(row.get(c)) for c in columns) for row in rows])


def _plain(cell: Cell) -> Cell:
    """Give None for what is not finite, and Python's own float for numpy's."""
    if isinstance(cell, float):
        return float(cell) if math.isfinite(cell) else None
    return cell
