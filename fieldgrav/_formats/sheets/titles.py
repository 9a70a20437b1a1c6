"""What the title of one column may mean, however it is spelled."""

import re
import unicodedata
from collections.abc import Container
from functools import lru_cache

from fieldgrav._formats.sheets.columns import COLUMNS, PLAIN_UNITS, UNITS
from fieldgrav._formats.zones import without_zone

_BRACKETS = re.compile(r"[(\[{]([^)\]}]*)[)\]}]?")
_ALL_UNITS = {unit for units in UNITS.values() for unit in units}
#: Words that join or pad a title: "Date of Survey" is a date, and "Anomalie de Bouguer" an anomaly.
_FILLERS = {"of", "the", "along", "survey", "measured", "measurement", "value", "values", "coord"}
_FILLERS |= {"coordinate", "de", "du", "d", "l", "la", "et", "del", "di", "della", "dello", "der"}
_LONGEST_TITLE = 80  # characters; a longer one is a sentence
_ZONE_AS_TIME = 50  # the rank of a title that is only a zone, such as UTC
_LOOSE = 100  # added to the rank of a title that fits only without its fillers or its plural
#: Columns of text whose title may give a unit: a station named by its distance, or elapsed time.
_TITLE_UNITS = {"station": "length", "time": "seconds"}
#: Words that a header may have and still tell us nothing new.
SILENT = {"", "local", *PLAIN_UNITS}


def _words(text: str) -> list[str]:
    plain = unicodedata.normalize("NFKD", text.casefold()).replace("μ", "u").replace("δ", "d")
    return re.findall(r"[^\W_]+", "".join(c for c in plain if not unicodedata.combining(c)))


def key(text: str) -> str:
    """Spell a header without case, accents, spaces or punctuation. Höhe and Hoehe are one."""
    return re.sub(r"(?<=[hltz])([ao])e(?=[hnt])|(?<=ger)(a)e", r"\1\2", "".join(_words(text)))


def is_unit(text: str) -> bool:
    """Tell a cell that could stand in a row of units: a unit, a pattern like hh:mm, or a zone."""
    is_pattern_or_zone = re.fullmatch(r"[hmsdyjt]{4,}|", key(without_zone(text)))
    return key(text) in _ALL_UNITS | SILENT or bool(is_pattern_or_zone)


#: By spelling: the canonical columns that it may mean, each with its rank among their spellings.
_SPELLINGS: dict[str, list[tuple[str, int]]] = {}
for _name, _column in COLUMNS.items():
    for _rank, _spelling in enumerate([key(_name), *_column.spellings.split()]):
        _SPELLINGS.setdefault(_spelling, []).append((_name, _rank))


def splits(title: str, without: Container[str] = ()) -> list[tuple[str, str]]:
    """Return the ways to part a title into a name and a unit, with the words `without` left out.

    >>> splits("Height in m")
    [('heightinm', ''), ('heightin', 'm'), ('height', 'm')]
    """
    bracket = " ".join(dict.fromkeys(map(key, _BRACKETS.findall(title))))  # (m) (m) is not mm
    words = [word for word in _words(_BRACKETS.sub(" ", title)) if word not in without]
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
    """Return each canonical column that a title may be, with its rank and its unit.

    The lower its rank, the likelier a meaning is.
    """
    if len(title) > _LONGEST_TITLE:
        return ()
    if title and not key(bare := without_zone(title)):
        return (("time", _ZONE_AS_TIME, ""),) if bare != title else ()
    bare = without_zone(title)
    if found := _meanings(splits(bare)):
        return found
    ways = splits(bare, _FILLERS)
    ways += [(name[:-1], unit) for name, unit in ways if len(name) > 4 and name.endswith("s")]
    return tuple((column, rank + _LOOSE, unit) for column, rank, unit in _meanings(ways))


def _meanings(ways: list[tuple[str, str]]) -> tuple[tuple[str, int, str], ...]:
    found = []
    for name, unit in ways:
        repeat = re.fullmatch(r"(\D+)[1-9]|[1-9](\D+)", name)  # such as reading2
        stem = (repeat[1] or repeat[2]) if repeat else ""
        repeated = [
            ("reading", rank if column == "reading" else rank + _LOOSE)
            for column, rank in _SPELLINGS.get(stem, ())
            if column in ("reading", "g_mgal")
        ]
        for column, rank in _SPELLINGS.get(name, repeated):
            quantity = _TITLE_UNITS.get(column) or COLUMNS[column].quantity
            fits = unit in UNITS.get(quantity, ()) or unit not in _ALL_UNITS or quantity == "number"
            bare_direction = quantity == "eotvos" and name in ("east", "ost", "north", "nord")
            if fits and not (bare_direction and unit not in UNITS[quantity]):
                found.append((column, rank, unit))
    return tuple(found)
