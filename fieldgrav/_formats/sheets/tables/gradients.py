"""A table of horizontal gradients, in Eötvös: as components, or as a size and an azimuth."""

import math

from fieldgrav._formats.sheets.tables.table import TableReader, Values
from fieldgrav._survey.records import Gradient


class GradientsReader(TableReader):
    def read_row(self, line: int, cells: list[str], values: Values) -> None:
        station = self.stations.name(values)
        east, north = _components(values)
        self.stations.add(line, values)
        if east is None:
            self.batch.skip(line, "no gradient")
            return
        gradient = Gradient(
            station,
            east,
            north,
            sigma=values.get("sigma_e"),
            terrain_east=values.get("terrain_east_e", 0.0),
            terrain_north=values.get("terrain_north_e", 0.0),
            note=values.get("note", ""),
            excluded=values.get("excluded", False),
            origin=self.batch.origin(values["station"], east, north),
        )
        self.batch.gradients.append(gradient)


def _components(values: Values) -> tuple[float | None, float | None]:
    """Return the east and the north component. An azimuth is in degrees clockwise from north."""
    if "east_e" not in values and "gradient_e" in values and "azimuth" in values:
        size, azimuth = values["gradient_e"], math.radians(values["azimuth"])
        return round(size * math.sin(azimuth), 9), round(size * math.cos(azimuth), 9)
    return values.get("east_e"), values.get("north_e")
