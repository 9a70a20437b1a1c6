"""A table of gravimeter readings, whose rows may also place their stations."""

from typing import Any

from fieldgrav._formats.meters.meter import position
from fieldgrav._formats.sheets.columns import READING_FIELDS
from fieldgrav._formats.sheets.stamps import Stamps
from fieldgrav._formats.sheets.tables.table import TableReader, Values
from fieldgrav._survey.records import Tare
from fieldgrav._survey.text import clean_name, listed

#: Columns that describe the meter, with their fields in `Instrument`.
_METER_FIELDS = {"meter_scale": "scale", "meter_offset": "sensor_offset"}


class ReadingsReader(TableReader):
    def start(self) -> None:
        self._stamps = Stamps(self.block, [cells for _, cells in self.rows], self.batch)
        self._previous_time: dict[tuple[str, str], float] = {}  # by meter and loop
        self._lines_back_in_time: list[str] = []

    def read_row(self, line: int, cells: list[str], values: Values) -> None:
        if "reading" not in values:
            self._read_row_without_reading(line, cells, values)
            return
        batch = self.batch
        station = self.stations.name(values)
        wall_clock, time = self._stamps.read(line, cells)
        meter = values.get("instrument") or self._default_meter()
        fields = self._reading_fields(values)
        self._check_order(line, time, meter, fields.get("loop", ""))
        if self._stamps.start_unknown:
            fields["elapsed"] = True
        elif self.header.from_cg5:
            fields["zone"] = (wall_clock - time) / 3600
        self.stations.add(line, values)

        # A reading is recognised on a second import by what is written, so not by a default meter.
        stated_meter = values.get("instrument") or batch.options.meter
        written_meter = [stated_meter] if stated_meter else []
        for value in values["reading"]:
            batch.add_reading(
                line,
                station=station,
                time=time,
                value=value,
                instrument=meter,
                in_mgal=self.header.in_mgal,
                origin=batch.origin(values["station"], float(wall_clock), value, *written_meter),
                **fields,
            )
        if values.get("tare_before"):
            batch.tares.append(Tare(meter, time))
        for column, field in _METER_FIELDS.items():
            if column in values:
                batch.meters.setdefault(meter, {})[field] = values[column]

    def finish(self) -> None:
        if self._lines_back_in_time:
            self.batch.warn(
                "time-backwards",
                f"the time runs backwards in line {listed(self._lines_back_in_time)}. Readings "
                "count in the order of their times, so check those for a slip, a missing pm or a "
                "new day.",
                advice="Check the times",
            )

    def _read_row_without_reading(self, line: int, cells: list[str], values: Values) -> None:
        """Keep the row's station. A row that was only meant to place it earns no warning."""
        station_is_kept = "station" in values and self.stations.add(line, values)
        if not station_is_kept:
            self.batch.skip(line, "no reading")
        elif cells[self.header.sources["reading"].index] or self._stamps.given(cells):
            self.batch.skip(line, "no reading; the station is kept")

    def _check_order(self, line: int, time: float, meter: str, loop: str) -> None:
        """Note a row that is earlier than the row before it of the same meter and loop."""
        if time < self._previous_time.get((meter, loop), time):
            self._lines_back_in_time.append(str(line))
        self._previous_time[meter, loop] = time

    def _reading_fields(self, values: Values) -> dict[str, Any]:
        """Return the optional fields of a `Reading` that the row gives or implies."""
        fields = {READING_FIELDS[c]: value for c, value in values.items() if c in READING_FIELDS}
        fields.setdefault("line", values.get("line", ""))
        if "lat" in values and "lon" in values:
            fields = {"fix_lat": values["lat"], "fix_lon": values["lon"], **fields}
        if "meter_tide" in fields and "tide_applied" not in fields:
            fields["tide_applied"] = self._includes_tide()
        if self.header.from_cg5:  # which stamps a reading with its start, not its middle
            fields["to_middle"] = fields.get("duration", 0.0) / 2
            fields["lat"], fields["lon"] = position(fields.get("fix_lat"), fields.get("fix_lon"))
            fields["fix_lat"], fields["fix_lon"] = fields["lat"], fields["lon"]
        return fields

    def _default_meter(self) -> str:
        usual = "CG-5" if self.header.from_cg5 else self.batch.settings.instrument
        return clean_name(self.batch.options.meter) or usual

    def _includes_tide(self) -> bool:
        """Tell whether the readings include the tide column, and warn if that is only assumed."""
        if stated := self.batch.options.tide_included:
            return stated == "yes"
        assumed = self.header.from_cg5
        self.batch.warn(
            "tide-assumed",
            f"the readings are taken {'to' if assumed else 'not to'} include the tide column; "
            f"--tide-included {'no' if assumed else 'yes'} changes that.",
            "--tide-included",
        )
        return assumed
