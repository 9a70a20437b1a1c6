"""A table of a road's cross-sections: chainage, offset and height, one point a row."""

from itertools import starmap

from fieldgrav._errors import InputError
from fieldgrav._formats.sheets.tables.table import TableReader, Values, require
from fieldgrav._survey.records import CrossSection, Setting


class CrossSectionsReader(TableReader):
    """A row with no chainage continues the section above. Sections switch the terrain on."""

    def start(self) -> None:
        self._points: dict[float, list[tuple[float, float]]] = {}  # offset and height, by chainage
        self._chainage: float | None = None

    def read_row(self, line: int, cells: list[str], values: Values) -> None:
        self._chainage = values.get("x", self._chainage)
        if self._chainage is None:
            raise InputError("there is no chainage")
        require(values, "offset", "height")
        points = self._points.setdefault(round(self._chainage, 2), [])
        points.append((values["offset"], values["height"]))

    def finish(self) -> None:
        if self._points:
            self.batch.records += starmap(CrossSection.at, self._points.items())
            self.batch.chosen.append(Setting("terrain", True))
