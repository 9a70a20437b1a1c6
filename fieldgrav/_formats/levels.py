"""A digital level's records as a level book: read as set-ups, whatever the order of the sights."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from statistics import fmean

from fieldgrav._formats.batch import Batch
from fieldgrav._survey.records import Sight
from fieldgrav._survey.text import listed

SIGHTS = ("backsight", "intermediate", "foresight")
#: m by which two readings of one sight, or the level's height and ours, may differ unremarked.
_AGREE = 0.002
_METHOD = re.compile(r"(?<!\S)a?([BF]{2}|[BF]{4}|[RV]{2}|[RV]{4})(?!\S)")


@dataclass(frozen=True)
class Entry:
    """One record of a level. Lengths are in m."""

    line: int
    name: str = ""
    sight: str = ""  # one of SIGHTS, or empty for a height alone
    staff: float = 0.0
    height: float | None = None  # as the level has it
    second: bool = False  # the file says that it repeats a sight of this set-up
    closing: bool = False  # the height is the known one on which the line ends
    begins: int | None = None  # a line starts, with so many readings of each sight; 0 if unknown


def line_start(line: int, text: str) -> Entry | None:
    """Read a text such as `Start-Line aBFFB 1`. In any language it names the method."""
    if method := _METHOD.search(text):
        return Entry(line, begins=len(method[1]) // 2)
    return Entry(line, begins=0) if text.lower().startswith("start-line") else None


@dataclass
class _Point:
    """One point of a set-up, with the staff readings of its sight."""

    line: int
    name: str
    staffs: list[float]
    computed: float | None = None  # the level's own height
    known: float | None = None  # a benchmark's height


@dataclass
class _SetUp:
    ends: dict[str, _Point] = field(default_factory=dict)  # the backsight and the foresight
    between: list[_Point] = field(default_factory=list)

    def takes(self, entry: Entry, readings: int) -> bool:
        """Tell whether a backsight or foresight belongs to this set-up, or begins the next.

        `readings` is how often the line's method reads each sight, and 0 if that is unknown.
        """
        if (same := self.ends.get(entry.sight)) is None or entry.second:
            return True
        # The set-up has this sight already, so the entry can only be its second reading.
        fore = self.ends.get("foresight")
        is_finished = fore and fore.computed is not None
        if entry.name != same.name or len(same.staffs) > 1 or is_finished:
            return False
        if readings:
            return readings == 2 and bool(fore or not self.between)
        has_both_ends = len({point.name for point in self.ends.values()}) == 2
        follows_at_once = len(self.ends) == 1 and not self.between
        return has_both_ends or follows_at_once


def read_levels(entries: Iterable[Entry], batch: Batch) -> None:
    """Add one sight for each point of each set-up. The two readings of a sight are averaged."""
    set_ups = _set_ups(entries, batch)
    _check(set_ups, batch)
    for set_up in set_ups:
        back, fore = set_up.ends.get("backsight"), set_up.ends.get("foresight")
        if back is None:
            for point in filter(None, (*set_up.between, fore)):
                batch.skip(point.line, "its set-up has no backsight")
            continue
        points = [("backsight", back), *(("intermediate", one) for one in set_up.between)]
        for sight, point in [*points, ("foresight", fore)] if fore else points:
            name, staff = batch.named(point.name), float(f"{fmean(point.staffs):.12g}")
            back_staff, between, fore_staff = (staff if sight == one else None for one in SIGHTS)
            origin = batch.origin(name, back_staff, between, fore_staff)
            batch.records.append(
                Sight(name, back_staff, between, fore_staff, point.known, origin=origin)
            )


def _set_ups(entries: Iterable[Entry], batch: Batch) -> list[_SetUp]:
    """Sort the records into set-ups, and give each height to the point that it belongs to."""
    set_ups, readings = [_SetUp()], 0
    given: dict[str, Entry] = {}  # heights that wait for a backsight, the latest last
    for entry in entries:
        now = set_ups[-1]
        if entry.begins is not None:
            set_ups.append(_SetUp())
            readings = entry.begins
        elif entry.sight == "intermediate":
            now.between.append(_Point(entry.line, entry.name, [entry.staff], entry.height))
        elif entry.sight:
            if not now.takes(entry, readings):
                set_ups.append(now := _SetUp())
            point = now.ends.setdefault(entry.sight, _Point(entry.line, entry.name, []))
            point.staffs.append(entry.staff)
            if entry.sight == "foresight":
                point.computed = entry.height
            elif len(point.staffs) == 1:
                # A Leica numbers a line's first backsight apart from its starting point.
                opens = given and list(given.values())[-1].line == entry.line - 1
                start = given.pop(entry.name, None) or (given.popitem()[1] if opens else entry)
                point.known = start.height
        elif sighted := _awaiting(now, entry):
            if entry.closing:
                sighted.known = entry.height
            else:
                sighted.computed = entry.height
        else:
            given[entry.name] = entry
    for entry in given.values():
        batch.skip(entry.line, "a height on which no line starts or ends")
    return set_ups


def _awaiting(set_up: _SetUp, entry: Entry) -> _Point | None:
    """Return the point whose height this entry is, if it is not that of a new start."""
    fore = set_up.ends.get("foresight")
    if entry.closing:
        return fore
    points = filter(None, (*set_up.between[-1:], fore))
    return next((p for p in points if p.name == entry.name and p.computed is None), None)


def _check(set_ups: list[_SetUp], batch: Batch) -> None:
    """Compare each double sight with itself, and our heights with the level's own.

    A start that the level recalled from its own results is no benchmark, and is cleared.
    """
    heights: dict[str, float] = {}
    apart, differing, benchmarks = {}, {}, set[str]()
    for set_up in set_ups:
        if (back := set_up.ends.get("backsight")) is None:
            continue
        fore = set_up.ends.get("foresight")
        steps = [point.staffs[-1] - point.staffs[0] for point in filter(None, (back, fore))]
        # A level that settles moves both sights alike, so only their difference counts.
        if abs(step := steps[0] - sum(steps[1:])) > _AGREE:
            apart[(fore or back).name] = step
        start = heights.get(back.name) if back.known is None else back.known
        if back.name not in benchmarks and heights.get(back.name) == back.known:
            back.known = None
        benchmarks |= {p.name for p in filter(None, (back, fore)) if p.known is not None}
        for point in filter(None, (*set_up.between, fore)):
            ours = None if start is None else start + fmean(back.staffs) - fmean(point.staffs)
            theirs = point.computed
            if ours is not None and theirs is not None and abs(ours - theirs) > _AGREE:
                differing[point.name] = ours - theirs
            if (height := ours if theirs is None else theirs) is not None:
                heights[point.name] = height

    def warn(code: str, sizes: dict[str, float], what: str, advice: str) -> None:
        if sizes:
            where = listed([f"{name} by {size * 1000:+.0f} mm" for name, size in sizes.items()])
            batch.warn(code, f"{what} at {where}. {advice}.", *sizes, advice=advice)

    what = "the two readings of a set-up differ, and are averaged,"
    warn("double-sight", apart, what, "Level there again")
    what = "the heights from the sights differ from the level's own"
    warn("level-differs", differing, what, "Check these heights")
