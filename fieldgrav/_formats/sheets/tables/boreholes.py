"""A table of boreholes, one a row, placed by x and y or by chainage and offset."""

from fieldgrav._errors import InputError
from fieldgrav._formats.sheets.tables.table import TableReader, Values, require
from fieldgrav._survey.records import Borehole


class BoreholesReader(TableReader):
    def start(self) -> None:
        self._line_of_hole: dict[str, int] = {}

    def read_row(self, line: int, cells: list[str], values: Values) -> None:
        require(values, "hole")
        name, offset = values.pop("hole"), values.pop("offset", None)
        if (first := self._line_of_hole.setdefault(name, line)) != line:
            raise InputError(
                f"{name} is in line {first} too. If it met two voids, give each row its own name"
            )
        if "void_sigma" in values:
            values["sigma"] = values.pop("void_sigma")
        x_is_chainage = offset is not None and "x" in values and "y" not in values
        if x_is_chainage:
            values["x"], values["y"] = self._in_plan(values["x"], offset)
        hole = Borehole(name, **values)
        hole.check()
        self.batch.records.append(hole)

    def _in_plan(self, chainage: float, offset: float) -> tuple[float, float]:
        """Return x and y, in m. With no centre line, the road runs along the x axis."""
        from fieldgrav._survey.alignment import alignment_of

        settings = self.batch.settings
        if road := alignment_of(settings):
            east, north = road.to_plan(chainage, offset)
            return round(float(east), 3), round(float(north), 3)
        return chainage - (settings.start_chainage or 0.0), 0.0 - offset
