"""A level book: backsights, intermediate sights and foresights, and the benchmarks' heights."""

from functools import cached_property

from fieldgrav._formats.sheets.tables.table import TableReader, Values
from fieldgrav._survey.records import Sight

#: Heights are a book's own results, not benchmarks, if they fill more than this share of its rows,
#: and more rows than a short run could have benchmarks.
_WORKED_OUT_SHARE = 0.8
_MOST_BENCHMARKS = 3


class LevellingReader(TableReader):
    def read_row(self, line: int, cells: list[str], values: Values) -> None:
        back, intermediate, fore = map(values.get, ("backsight", "intermediate", "foresight"))
        is_sighted_ahead = intermediate is not None or fore is not None
        if back is None and not is_sighted_ahead and "height" not in values:
            self.batch.skip(line, "no sight")
            return
        station = self.batch.named(values["station"]) if "station" in values else ""
        origin = self.batch.origin(station, back, intermediate, fore)
        fields = {name: value for name, value in values.items() if name != "station"}
        if self._heights_are_worked_out and is_sighted_ahead:
            fields.pop("height", None)
        self.batch.records.append(Sight(station, origin=origin, **fields))

    @cached_property
    def _heights_are_worked_out(self) -> bool:
        """Whether nearly every row has a height. If so, the user is warned."""
        column = self.header.sources.get("height")
        filled = sum(bool(cells[column.index]) for _, cells in self.rows) if column else 0
        are_worked_out = filled > max(_WORKED_OUT_SHARE * len(self.rows), _MOST_BENCHMARKS)
        if are_worked_out:
            self.batch.warn(
                "heights-worked-out",
                "its heights are worked out anew. Only a run's first is a benchmark.",
            )
        return are_worked_out
