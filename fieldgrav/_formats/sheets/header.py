"""Which column of a sheet is which, and what kind of table they make."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from fieldgrav._errors import InputError
from fieldgrav._formats.sheets.columns import COLUMNS, STATION_FIELDS, TABLE_COLUMNS, UNITS
from fieldgrav._formats.sheets.titles import SILENT, key, meanings, splits

#: Columns of a CG-5 that are dropped without comment, as are the results in an exported table.
_IGNORED = re.compile(
    r"alt|temp|rej|dectimedate|terrain|\w+appliedmgal|local[xy]|dialreading|ruledoutm|hitchance|leftout"
    r"|roofcover(low|high)?m"
)
_AXES = ("x", "y"), ("lon", "lat")


@dataclass(frozen=True)
class Source:
    """A column of the sheet, as the source of a canonical one."""

    index: int
    title: str
    unit: str = ""  # as the header gives it, known or not
    factor: float = 1.0  # from that unit to the program's


@dataclass
class Header:
    """A table's titles, and the column that serves for each canonical name in `COLUMNS`."""

    titles: Sequence[str]
    sources: dict[str, Source] = field(default_factory=dict)
    repeats: list[Source] = field(default_factory=list)  # further readings in the same row
    from_cg5: bool = False  # CG-5 rows that went through a spreadsheet

    def __contains__(self, name: str) -> bool:
        return name in self.sources

    @property
    def timed(self) -> bool:
        return "time" in self or "hour" in self

    @property
    def in_mgal(self) -> bool:
        """Whether the readings are known not to be dial units."""
        return self.from_cg5 or self.sources["reading"].unit in UNITS["gravity"]

    @property
    def kind(self) -> str:
        """The table that these columns are meant to be, even if they lack something."""
        if "backsight" in self and ("foresight" in self or "intermediate" in self):
            return "levelling"
        if "counter" in self and "station" not in self:
            return "calibration"
        if "east_e" in self or "north_e" in self or ("gradient_e" in self and "azimuth" in self):
            return "gradients"
        valued = "g_mgal" in self or "anomaly_mgal" in self
        if not valued and "reading" not in self:
            if "hole" in self or ("depth" in self and "void_top" in self):
                return "boreholes"
            if "tide_mgal" in self and "station" not in self:
                return "tides"
            if "offset" in self and self.sources.keys().isdisjoint({"station", "y", "lat"}):
                return "cross-sections"
        return "readings" if "reading" in self or (self.timed and not valued) else "stations"

    @property
    def missing(self) -> list[str]:
        """The canonical columns that this kind of table needs, and that it lacks."""
        needs = {
            "calibration": ["counter", "mgal"],
            "gradients": ["station", "gradient_e" if "gradient_e" in self else "east_e"],
            "tides": ["time"],
            "boreholes": ["hole", "x", "void_top" if "void_top" in self else "depth"],
            "cross-sections": ["x", "offset", "height"],
            "levelling": ["backsight"],
            "readings": ["station", "time", "reading"],
            "stations": ["station"] if self.sources.keys() & STATION_FIELDS else ["station", "x"],
        }[self.kind]
        for one, other in (("lat", "lon"), ("lon", "lat")):
            if one in self and "x" not in self:
                needs.append(other)
        met = {"time": self.timed or "date" in self, "station": self.named_by_place}
        return [name for name in needs if name not in self and not met.get(name)]

    @property
    def named_by_place(self) -> bool:
        """Whether the stations have no names, and their positions can stand in for them."""
        if "station" in self or self.kind in ("levelling", "boreholes", "cross-sections"):
            return False
        if self.kind == "readings":  # a fix differs at each visit, but a tape's distance does not
            return "x" in self and "y" not in self
        valued = self.kind == "gradients" or "g_mgal" in self or "anomaly_mgal" in self
        return ("x" in self and (valued or "height" in self)) or ("lat" in self and valued)

    @property
    def mapping(self) -> dict[str, str]:
        """The title of each canonical column. Those of several readings are joined by +."""
        mapping = {name: source.title for name, source in self.sources.items()}
        if self.repeats:
            mapping["reading"] = "+".join([mapping["reading"], *(s.title for s in self.repeats)])
        return mapping

    def unused(self) -> list[str]:
        """Return the titles of the columns that are not read, and that the user should hear of."""
        used = {source.index for source in (*self.sources.values(), *self.repeats)}
        return [
            title
            for index, title in enumerate(self.titles)
            if title and index not in used and not _IGNORED.fullmatch(key(title))
        ]

    def doubtful_units(self) -> list[Source]:
        """Return the columns of numbers whose header has a bracket that is no unit of ours."""
        return [
            source
            for name, source in self.sources.items()
            if (units := UNITS.get(COLUMNS[name].quantity))
            and source.unit not in units
            and source.unit not in SILENT
        ]


def read_header(titles: Sequence[str], chosen: Mapping[str, str]) -> Header:
    """Recognise the columns. `chosen` is the user's mapping, and comes first."""
    header = Header(titles, from_cg5={"grav", "tide", "dur"} <= set(map(key, titles)))
    taken: set[int] = set()
    settled = {name for name, title in chosen.items() if not title}
    for name, title in chosen.items():
        indices = find_columns(titles, title)
        if indices:
            first, *rest = (_mapped(name, i, titles[i] or f"column {letter(i)}") for i in indices)
            header.sources[name] = first
            header.repeats += rest if name == "reading" else []
            taken.update(indices)
    # Every meaning of every title, the likeliest first. Each column and each name is given once.
    offers = sorted(
        (rank, index, order, name, unit)
        for index, title in enumerate(titles)
        for order, (name, rank, unit) in enumerate(meanings(title))
    )
    for _, index, _, name, unit in offers:
        if index in taken or name in settled:
            continue
        source = _source(name, index, titles[index], unit)
        if name not in header:
            header.sources[name] = source
            taken.add(index)
        elif name == "reading" and name not in chosen and _twins(source, header.sources[name]):
            header.repeats.append(source)
            taken.add(index)
    _Context(header, set(chosen)).settle()
    return header


def with_units(header: Header, units: Mapping[str, str]) -> Header:
    """Return the header as if its titles gave these units, by canonical name.

    A unit for x or lon holds for y or lat too, and turns metres into degrees or the reverse.
    One for gravity holds for its sigma too.
    """
    sources = dict(header.sources)
    for name, given in units.items():
        if name not in COLUMNS:
            raise InputError(f"--unit: {name!r} is not one of {', '.join(COLUMNS)}.")
        old: tuple[str, ...] = next((axes for axes in _AXES if name in axes), (name,))
        new, unit = old, key(given)
        if old in _AXES:
            new = _AXES[0] if unit in UNITS["length"] else _AXES[1]
        elif name in sources and name in ("g_mgal", "anomaly_mgal", "reading"):
            new = old = (name, *sources.keys() & {"sigma_mgal", "sd"} - units.keys())
        if unit not in UNITS.get(COLUMNS[new[0]].quantity, {}):
            raise InputError(f"--unit: {given!r} is no unit of {name} ({COLUMNS[name].about}).")
        for before, after in zip(old, new, strict=True):
            if one := sources.pop(before, None):
                sources[after] = _source(after, one.index, one.title, unit)
    repeats = header.repeats
    if "reading" in units:
        repeats = [_source("reading", s.index, s.title, key(units["reading"])) for s in repeats]
    return replace(header, sources=sources, repeats=repeats)


def find_columns(titles: Sequence[str], wanted: str) -> list[int]:
    """Find the column that the user named, by title or else by place, or several joined by +."""
    for spell in (str.strip, key, lambda title: splits(title)[0][0]):
        spelled = [spell(title) for title in titles]
        if spell(wanted) and spell(wanted) in spelled:
            return [spelled.index(spell(wanted))]
    if (index := column_place(wanted)) is not None and index < len(titles):
        return [index]
    parts = [find_columns(titles, part) for part in wanted.split("+")] if "+" in wanted else []
    return [part[0] for part in parts] if all(parts) else []


def column_place(text: str) -> int | None:
    """Read a column's number from 1, or its letter, as its index from 0."""
    if re.fullmatch(r"[1-9][0-9]{0,2}", text):
        return int(text) - 1
    letters = [letter(index) for index in range(52)]
    return letters.index(text.upper()) if text.upper() in letters else None


def letter(index: int) -> str:
    """Name a column as a spreadsheet does: 0 is A, and 26 is AA."""
    return ("" if index < 26 else chr(64 + index // 26)) + chr(65 + index % 26)


def canonical_map(given: Mapping[str, str]) -> dict[str, str]:
    """Check the user's mapping. A pair may be written either way round."""
    chosen = {}
    for name, title in given.items():
        if name not in COLUMNS and title in COLUMNS:
            name, title = title, name
        if name not in COLUMNS:
            if not meanings(name):
                raise InputError(f"--map: {name!r} is not one of {', '.join(COLUMNS)}.")
            name = meanings(name)[0][0]
        chosen[name] = title
    return chosen


def _source(name: str, index: int, title: str, unit: str) -> Source:
    return Source(index, title, unit, UNITS.get(COLUMNS[name].quantity, {}).get(unit, 1.0))


def _mapped(name: str, index: int, title: str) -> Source:
    """Return a column as the source of `name`, with the unit in its title that suits that name."""
    units = UNITS.get(COLUMNS[name].quantity, {})
    given = [unit for _, unit in splits(title)] + [key(title)]
    return _source(name, index, title, next((u for u in given if u in units), given[0]))


def _twins(one: Source, other: Source) -> bool:
    """Tell whether two titles differ only in their digits, as Reading 1 and Reading 2 do."""
    return re.sub(r"\d", "", key(one.title)) == re.sub(r"\d", "", key(other.title))


class _Context:
    """Settles the names whose meaning depends on the other columns. The user's choices stand."""

    def __init__(self, header: Header, chosen: set[str]) -> None:
        self._header = header
        self._chosen = chosen

    def settle(self) -> None:
        self._times()
        self._gravity()
        self._places()
        header = self._header
        if header.from_cg5:
            self._drop("terrain_mgal")
            for old, new in (("line", "meter_line"), ("lat", "fix_lat"), ("lon", "fix_lon")):
                self._move(old, new)
        for name in header.sources.keys() - TABLE_COLUMNS[header.kind]:
            del header.sources[name]

    def _times(self) -> None:
        header = self._header
        if "minute" in header and self._titled("height", "h"):
            self._move("height", "hour")
        if self._titled("hour", "std") and "minute" not in header:  # a scatter, or a German hour
            self._move("hour", "sd" if "time" in header or "reading" not in header else "time")
        if "hour" in header and "minute" not in header:
            self._move("hour", "time")
        if "month" not in header:
            if self._titled("day", "tag"):  # an English label, not a German day
                self._move("day", "station")
            self._move("day", "date")
            self._drop("day")
        if "time" in header:
            self._drop("hour", "minute", "second")

    def _gravity(self) -> None:
        header = self._header
        if "factor" in header and "station" not in header:
            self._move("reading", "counter")
            self._move("g_mgal", "mgal")
        # Our own title, g_mgal, means corrected gravity. Any other beside a time is a reading.
        ours = self._titled("g_mgal", "gmgal") and not re.search(r"[(\[]", header.mapping["g_mgal"])
        if header.timed and header.sources.keys() & {"station", "x", "tide_mgal"}:
            if not (ours and ("x" in header or "lat" in header)):
                self._move("g_mgal", "reading")
            self._move("counter", "reading")
            self._move("mgal", "reading")
        if header.kind == "readings":
            self._move("sigma_mgal", "sd")
            if not ours:  # somebody's own working, row by row
                self._drop("g_mgal")
        elif header.kind == "gradients":
            self._move("sigma_mgal", "sigma_e")
            self._move("sd", "sigma_e")
            self._move("terrain_mgal", "terrain_east_e")
        elif header.kind == "boreholes":
            self._move("station", "hole")
            self._move("sigma_mgal", "void_sigma")
        elif header.kind == "stations":
            self._move("mgal", "g_mgal")
            self._move("sd", "sigma_mgal")

    def _places(self) -> None:
        header = self._header
        spare = (name for title in header.unused() for name, *_ in meanings(title))
        if "x" in self._chosen and "x" in spare:
            self._drop("y")  # a distance along the line was chosen over the easting
        name = header.sources.get("station")
        if name and name.unit in UNITS["length"] and "x" not in {*header.sources, *self._chosen}:
            header.sources["x"] = _source("x", name.index, name.title, name.unit)
        if header.kind == "levelling" and "station" not in header:  # named under Remarks
            self._move("note", "station")
        if self._titled("y", "n") and not key(header.mapping.get("x", "")).startswith("e"):
            self._drop("y")  # a count

    def _titled(self, name: str, spelling: str) -> bool:
        """Tell whether a canonical column was recognised by this very spelling."""
        return name in self._header and key(self._header.sources[name].title) == spelling

    def _move(self, old: str, new: str) -> None:
        """Give a column another meaning, unless that is taken, or the user chose either."""
        sources = self._header.sources
        if old in sources and new not in sources and not {old, new} & self._chosen:
            source = sources.pop(old)
            sources[new] = _mapped(new, source.index, source.title)

    def _drop(self, *names: str) -> None:
        for name in set(names) - self._chosen:
            self._header.sources.pop(name, None)
