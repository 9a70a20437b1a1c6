"""Which column of a sheet is which, and what kind of table they make."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

from fieldgrav._errors import InputError
from fieldgrav._formats.columns import COLUMNS, PLAIN_UNITS, STATION_FIELDS, UNITS
from fieldgrav._formats.zones import without_zone

_BRACKETS = re.compile(r"[(\[{]([^)\]}]*)[)\]}]?")
_ALL_UNITS = {unit for units in UNITS.values() for unit in units}
#: Words that a header may have and still tell us nothing new.
_SILENT = {"", "local", *PLAIN_UNITS}
#: Columns of a CG-5 that are dropped without comment, as are the results in an exported table.
_IGNORED = re.compile(r"alt|temp|rej|dectimedate|terrain|terrainappliedmgal|local[xy]|dialreading")


@dataclass(frozen=True)
class Source:
    """A column of the sheet, as the source of a canonical one."""

    index: int
    title: str
    unit: str = ""  # as the header gives it, known or not
    factor: float = 1.0


@dataclass
class Header:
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
        if "counter" in self and "station" not in self:
            return "calibration"
        if "east_e" in self or "north_e" in self or ("gradient_e" in self and "azimuth" in self):
            return "gradients"
        if "tide_mgal" in self and "reading" not in self and "station" not in self:
            return "tides"
        valued = "g_mgal" in self or "anomaly_mgal" in self
        return "readings" if "reading" in self or (self.timed and not valued) else "stations"

    @property
    def missing(self) -> list[str]:
        needs = {
            "calibration": ["counter", "mgal"],
            "gradients": ["station", "gradient_e" if "gradient_e" in self else "east_e"],
            "tides": ["time"],
            "readings": ["station", "time", "reading"],
            "stations": ["station"] + ["x"] * self.sources.keys().isdisjoint(STATION_FIELDS),
        }[self.kind]
        for one, other in (("lat", "lon"), ("lon", "lat")):
            needs += [other] * (one in self and "x" not in self)
        has_time = self.timed or "date" in self
        return [name for name in needs if name not in self and not (name == "time" and has_time)]

    @property
    def mapping(self) -> dict[str, str]:
        mapping = {name: source.title for name, source in self.sources.items()}
        if self.repeats:
            mapping["reading"] = "+".join([mapping["reading"], *(s.title for s in self.repeats)])
        return mapping

    def unused(self) -> list[str]:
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
            and source.unit not in _SILENT
        ]


def _words(text: str) -> list[str]:
    plain = unicodedata.normalize("NFKD", text.casefold()).replace("μ", "u").replace("δ", "d")
    return re.findall(r"[^\W_]+", "".join(c for c in plain if not unicodedata.combining(c)))


def key(text: str) -> str:
    """Spell a header without case, accents, spaces or punctuation. Höhe and Hoehe are one."""
    return re.sub(r"(?<=[hltz])([ao])e(?=[hnt])|(?<=ger)(a)e", r"\1\2", "".join(_words(text)))


def is_unit(text: str) -> bool:
    return key(text) in _ALL_UNITS | _SILENT or bool(
        re.fullmatch(r"[hmsdyjt]{4,}|", key(without_zone(text)))
    )


_SPELLINGS: dict[str, list[tuple[str, int]]] = {}
for _name, _column in COLUMNS.items():
    for _rank, _spelling in enumerate([key(_name), *_column.spellings.split()]):
        _SPELLINGS.setdefault(_spelling, []).append((_name, _rank))


def _splits(title: str) -> list[tuple[str, str]]:
    """Return the ways to part a title into a name and a unit."""
    bracket = " ".join(_BRACKETS.findall(title))
    words = _words(_BRACKETS.sub(" ", title))
    ways = [(key(" ".join(words)), key(bracket))]
    for cut in range(len(words) - 1, 0, -1):
        unit = key(" ".join(word for word in words[cut:] if word != "per"))
        unit = unit if unit in _ALL_UNITS else unit.removeprefix("in")
        if unit in _ALL_UNITS or unit in PLAIN_UNITS:
            ways.append((key(" ".join(words[:cut])), unit))
    return [
        (name, unit.removeprefix("in") if unit not in _ALL_UNITS else unit) for name, unit in ways
    ]


@lru_cache(maxsize=4096)
def meanings(title: str) -> tuple[tuple[str, int, str], ...]:
    """Return each canonical column that a title may be, with its rank and its unit."""
    if len(title) > 80:
        return ()
    if title and not key(bare := without_zone(title)):
        return (("time", 50, ""),) if bare != title else ()
    found = []
    for name, unit in _splits(without_zone(title)):
        repeat = re.fullmatch(r"(\D+)[1-9]|[1-9](\D+)", name)
        stem = (repeat[1] or repeat[2]) if repeat else ""
        repeated = [one for one in _SPELLINGS.get(stem, ()) if one[0] == "reading"]
        for column, rank in _SPELLINGS.get(name, repeated):
            quantity = COLUMNS[column].quantity
            fits = unit in UNITS.get(quantity, ()) or unit not in _ALL_UNITS or quantity == "number"
            bare_direction = quantity == "eotvos" and name in ("east", "ost", "north", "nord")
            in_hours = column == "time" and unit == "h"
            if (fits or in_hours) and not (bare_direction and unit not in UNITS[quantity]):
                found.append((column, rank, unit))
    return tuple(found)


def read_header(titles: Sequence[str], chosen: Mapping[str, str]) -> Header:
    """Recognise the columns. `chosen` is the user's mapping, and comes first."""
    header = Header(titles, from_cg5={"grav", "tide", "dur"} <= set(map(key, titles)))
    taken: set[int] = set()
    settled = {name for name, title in chosen.items() if not title}
    for name, title in chosen.items():
        indices = find_columns(titles, title)
        if indices:
            first, *rest = (_mapped(name, index, titles[index]) for index in indices)
            header.sources[name] = first
            header.repeats += rest if name == "reading" else []
            taken.update(indices)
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
    _by_context(header, set(chosen), taken)
    return header


def find_columns(titles: Sequence[str], wanted: str) -> list[int]:
    """Find the column that the user named, or several joined by +."""
    for spell in (str.strip, key, lambda title: _splits(title)[0][0]):
        spelled = [spell(title) for title in titles]
        if spell(wanted) and spell(wanted) in spelled:
            return [spelled.index(spell(wanted))]
    parts = [find_columns(titles, part) for part in wanted.split("+")] if "+" in wanted else []
    return [part[0] for part in parts] if all(parts) else []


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
    units = UNITS.get(COLUMNS[name].quantity, {})
    given = [unit for _, unit in _splits(title)] + [key(title)]
    return _source(name, index, title, next((u for u in given if u in units), given[0]))


def _twins(one: Source, other: Source) -> bool:
    return re.sub(r"\d", "", key(one.title)) == re.sub(r"\d", "", key(other.title))


def _by_context(header: Header, chosen: set[str], taken: set[int]) -> None:
    """Settle the names whose meaning depends on the other columns."""
    sources = header.sources

    def move(old: str, new: str) -> None:
        if old in sources and new not in sources and not {old, new} & chosen:
            source = sources.pop(old)
            sources[new] = _mapped(new, source.index, source.title)

    def drop(*names: str) -> None:
        for name in set(names) - chosen:
            sources.pop(name, None)

    if "factor" in header and "station" not in header:
        move("reading", "counter")
        move("g_mgal", "mgal")
    if "hour" in header and "minute" not in header:
        move("hour", "time")
    if "day" in header and "month" not in header:
        drop("day")
    if header.timed and "station" in header:
        drift_corrected = "g_mgal" in header and sources["g_mgal"].title == "g_mgal"
        if not (drift_corrected and ("x" in header or "lat" in header)):
            move("g_mgal", "reading")
        move("counter", "reading")
        move("mgal", "reading")
    if header.kind == "readings":
        move("sigma_mgal", "sd")
    elif header.kind == "gradients":
        move("sigma_mgal", "sigma_e")
        move("sd", "sigma_e")
        move("terrain_mgal", "terrain_east_e")
    else:
        move("sd", "sigma_mgal")
    if header.from_cg5:
        drop("terrain_mgal")
        move("line", "meter_line")
        move("lat", "fix_lat")
        move("lon", "fix_lon")
    untaken = (title for index, title in enumerate(header.titles) if index not in taken)
    if "x" in chosen and any(name == "x" for title in untaken for name, *_ in meanings(title)):
        drop("y")  # a distance along the line was chosen over the easting
    if "x" not in header and "y" in header and key(sources["y"].title) == "n":
        drop("y")  # a count
