"""The station columns of a sheet, in which one station may have many rows."""

import math
from statistics import fmean, stdev
from typing import Any

from fieldgrav._errors import InputError
from fieldgrav._formats.batch import Batch, place_name
from fieldgrav._formats.sheets.cells import name_in
from fieldgrav._formats.sheets.columns import STATION_FIELDS
from fieldgrav._formats.sheets.grid import Row
from fieldgrav._formats.sheets.header import Header
from fieldgrav._formats.sheets.titles import splits
from fieldgrav._survey.coordinates import FOOT
from fieldgrav._survey.records import Station
from fieldgrav._survey.text import listed

#: Fixes that differ by no more than this agree, and are averaged. So do those within
#: _SIGMAS of their stated errors.
_SCATTER = {"x": 0.25, "y": 0.25, "lat": 1e-4, "lon": 1e-4, "height": 0.05, "height_sigma": 100.0}
_SIGMAS = 4.0


class StationRows:
    """Gathers each station's values from all its rows, and adds the stations to the batch."""

    def __init__(self, header: Header, batch: Batch) -> None:
        self._header = header
        self._batch = batch
        self._fields = {c: field for c, field in STATION_FIELDS.items() if c in header}
        if header.kind == "readings":
            self._fields.pop("sensor_height", None)  # belongs to the reading
        if header.kind in ("levelling", "boreholes", "cross-sections"):
            self._fields = {}
        self._found: dict[str, dict[str, list[Any]]] = {}  # by station, then by field
        self._first_line: dict[str, int] = {}
        self._by_line: set[str] = set()  # names that need their line to name one place
        self._conflicts: dict[str, dict[str, None]] = {}  # by field: the stations

    def look_ahead(self, rows: list[Row]) -> None:
        """Find the names that stand for different places on different lines."""
        sources = self._header.sources
        if "line" not in sources or "station" not in sources or self._batch.options.by_line:
            return
        station, line = sources["station"].index, sources["line"].index
        where = [sources[name].index for name in ("x", "y", "lat", "lon") if name in sources]
        if self._header.kind == "stations" and "y" not in sources and "lat" not in sources:
            where.append(line)  # separate profiles, each with its own x
        seen: dict[str, dict[str, tuple[str, ...]]] = {}
        for _, row in rows:
            if row[line] and any(place := tuple(row[index] for index in where)):
                seen.setdefault(name_in(row[station]), {}).setdefault(row[line], place)
        recurring = [name for name, lines in seen.items() if len(set(lines.values())) > 1]
        self._by_line = {name for name in recurring if self._batch.named(name) == name}
        if self._by_line:
            example = place_name(next(iter(seen[recurring[0]])), recurring[0])
            self._batch.warn(
                "named-by-line",
                f"{listed(recurring)} recur on several lines at different places, so line and "
                f"number together name them, as in {example}.",
                *recurring,
            )

    def name_by_place(self, values: dict[str, Any]) -> None:
        """Give a row without a name that of its position: 12.5, 12.5_40, or II/12.5 on line II."""
        axes = ("x", "y") if "x" in values else ("lat", "lon")
        if where := "_".join(f"{values[axis] + 0.0:.10g}" for axis in axes if axis in values):
            line = "" if self._batch.options.by_line or "y" in values else values.get("line", "")
            values["station"] = place_name(line, where)
            self._batch.warn(
                "named-by-position",
                "no column names the stations, so each is named by its position.",
            )

    def name(self, values: dict[str, Any]) -> str:
        """Return the name under which a row's station is stored."""
        if "station" not in values:
            raise InputError("there is no station name")
        line = values.get("line") or values.get("meter_line", "")
        if values["station"] in self._by_line:
            return place_name(line, values["station"])
        return self._batch.named(values["station"], line)

    def add(self, number: int, values: dict[str, Any]) -> bool:
        """Take a row's station columns, and tell whether it had any."""
        given = {field: values[c] for c, field in self._fields.items() if c in values}
        if "anomaly" in given and "anomaly_sensor_height" in values:
            given["sensor_height"] = values["anomaly_sensor_height"]
        if not given:
            return False
        name = self.name(values)
        known = self._found.setdefault(name, {})
        first_line = self._first_line.setdefault(name, number)
        for field, value in given.items():
            seen = known.setdefault(field, [])
            room = (
                _SIGMAS * given.get("height_sigma", 0.0) if field in ("x", "y", "height") else 0.0
            )
            if not seen or not _differ(field, seen[0], value, room):
                seen.append(value)
            elif self._header.kind == "stations" and name not in self._batch.options.merge.values():
                raise InputError(f"{name} has {field} {value}, but {seen[0]} in line {first_line}")
            else:
                self._conflicts.setdefault(field, {})[name] = None
        return True

    def finish(self) -> None:
        """Add the stations. Fixes that agree are averaged, and their scatter gives a sigma."""
        sources, averaged = self._header.sources, []
        in_feet = "x" in sources and sources["x"].factor == FOOT
        for name, known in self._found.items():
            fields = {field: seen[0] for field, seen in known.items()}
            if varied := [f for f in known.keys() & _SCATTER if len(set(known[f])) > 1]:
                fields |= {field: round(fmean(known[field]), 9) for field in varied}
                averaged.append(name)
            if "height" in varied:
                scatter = max(stdev(known["height"]), fields.get("height_sigma", 0.0))
                fields["height_sigma"] = round(scatter / math.sqrt(len(known["height"])), 5)
            self._batch.stations[name] = Station(name, in_feet=in_feet and "x" in fields, **fields)
        if averaged and self._header.kind == "stations":
            self._batch.warn(
                "fixes-averaged",
                f"several fixes of {listed(averaged)} agree, and are averaged.",
                *averaged,
            )
        axes = [splits(sources[axis].title)[0][0] for axis in "xy" if axis in sources]
        y_is_first = axes == ["x", "y"] and sources["y"].index < sources["x"].index
        if y_is_first and not self._batch.settings.crs:
            self._batch.warn(
                "axes-assumed",
                "Y stands before X, as where surveyors write Y for east. X is taken as east. If it "
                "is north, give --map x=Y --map y=X, or the grid system and the site's position.",
                "--map",
            )
        for field, names in self._conflicts.items():
            self._batch.warn(
                "rows-differ",
                f"the rows of {listed(list(names))} differ in {field}; the first is used.",
                *names,
            )


def _differ(field: str, one: Any, other: Any, room: float) -> bool:
    """Tell whether two values of a field differ by more than its usual scatter, and than `room`."""
    if field == "line":  # lines may cross at a station
        return False
    return bool(abs(one - other) > max(_SCATTER.get(field, 0.0), room))
