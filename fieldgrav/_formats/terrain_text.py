"""ESRI ASCII and XYZ grids. Both are read in pieces, so that a large file never sits in memory."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from pathlib import Path

import numpy as np

from fieldgrav._errors import InputError
from fieldgrav._formats.terrain_model import Raster, Reference, open_text
from fieldgrav._survey.text import parse_number, printable
from fieldgrav_core._constants import Floats

_PIECE = 1 << 21  # characters
_HEAD = 60  # lines in which the data must begin
_KEY = re.compile(
    r"(ncols|nrows|[xy]llcorner|[xy]llcent(?:er|re)|cellsize|d[xy]|nodata(?:_value)?)\b[\s:=;,]*"
    r"(\S*?)[\s;,]*",
    re.IGNORECASE,
)
_COMMENT = re.compile(r"^\s*(?:#|//|sep=).*", re.MULTILINE)
_NO_VALUE = re.compile(r"(?<!\S)(?:#?n/?a|null|none|nodata|\*+|-+)(?!\S)", re.IGNORECASE)
_AXES = (
    re.compile(r"x.*|e|east.*|lon.*|rechts.*|ost.*"),
    re.compile(r"y.*|n|north.*|lat.*|hoch.*|nord.*"),
    re.compile(r"z.*|h|height.*|elev.*|alt.*|h.{1,2}he.*|value|dem|dtm"),
)


def read_text_grid(path: Path) -> Raster:
    with open_text(path) as file:
        head = [_plain(line) for line in islice(file, _HEAD)]
        rest = iter(lambda: _plain("".join(file.readlines(_PIECE))), "")
        text = "".join(head).lstrip()
        if not text:
            raise InputError("The file is empty.")
        if text.startswith("{"):
            raise InputError("This is JSON. Give GeoJSON contour lines with --contours.")
        if re.search(r"^\s*n(cols|rows)\b", text, re.IGNORECASE | re.MULTILINE):
            return _read_esri(head, rest, path.stat().st_size)
        return _read_xyz(head, rest)


def _plain(text: str) -> str:
    """Remove quotes and comments, and undo a word processor's minus signs and spaces."""
    if not text.isascii():
        text = re.sub(r"[^\S\n]|[\ufeff\u200b]", " ", re.sub("[−–]", "-", text))
    if "#" in text or "/" in text or "=" in text:
        text = _COMMENT.sub(" ", text)
    return text.replace('"', " ").replace("\x1a", " ")


def _spaced(text: str, decimal_comma: bool) -> str:
    return text.replace(",", "." if decimal_comma else " ").replace(";", " ").replace("|", " ")


def _has_decimal_commas(sample: str) -> bool:
    """Tell whether commas stand inside numbers that something else keeps apart."""
    parted = re.search(r"\d[ \t]+[-+\d]|[;|]", sample)
    return bool(parted and re.search(r"\d,\d", sample) and not re.search(r",\d+[,.]", sample))


def _numbers(lines: list[str], columns: list[int] | None = None) -> Floats:
    try:
        return np.loadtxt(lines, ndmin=2, usecols=columns, comments=None)
    except ValueError:
        lines = [_NO_VALUE.sub("nan", line) for line in lines]
    rows = []
    for line in lines:
        words = line.split()
        if columns and len(words) == max(columns) == columns[2]:
            words.append("nan")
        if columns and len(words) <= max(columns):
            raise InputError(f"The row {printable(line.strip())[:60]!r} lacks x, y or the height.")
        chosen = [words[column] for column in columns] if columns else words
        rows.append([_number(word) for word in chosen])
    return np.array(rows)


def _number(word: str) -> float:
    return np.nan if word.lower().lstrip("+-") == "nan" else parse_number(word[:40])


def _read_esri(head: list[str], rest: Iterable[str], size: int) -> Raster:
    keys, start = {}, 0
    for index, line in enumerate(head):
        if match := _KEY.fullmatch(line.strip()):
            name = match[1].lower().replace("centre", "center").removesuffix("_value")
            keys[name], start = _number(match[2]), index + 1
    (x, columns), (y, rows) = _axis(keys, "x", "ncols", size), _axis(keys, "y", "nrows", size)
    if rows * columns > size:
        raise InputError(f"The file is too short for {columns} × {rows} cells. Is it cut off?")
    decimal_comma = _has_decimal_commas("".join(line[:2000] + "\n" for line in head[start:]))
    height, filled = np.empty(rows * columns), 0
    for piece in chain(["".join(head[start:])], rest):
        decimal_comma = decimal_comma or _has_decimal_commas(piece[:2000]) or "," not in piece
        if line := _spaced(piece, decimal_comma).replace("\n", " ").strip():
            values = _numbers([line])[0]
            height[filled : filled + values.size] = values[: max(height.size - filled, 0)]
            filled += values.size
    if filled != height.size:
        raise InputError(
            f"The header promises {columns} × {rows} = {height.size:,} cells, "
            f"but the file holds {filled:,} values."
        )
    height[height == keys.get("nodata")] = np.nan
    return Raster(x, y, height.reshape(rows, columns)[::-1].copy(), Reference())


def _axis(keys: dict[str, float], axis: str, count_key: str, most: int) -> tuple[Floats, int]:
    """Return the cells' edges along one axis, and the number of cells."""
    count, cell = keys.get(count_key, np.nan), keys.get(f"d{axis}", keys.get("cellsize", np.nan))
    first = keys.get(f"{axis}llcorner", keys.get(f"{axis}llcenter", np.nan) - cell / 2)
    for name, value in ((count_key, count), ("cellsize", cell), (f"{axis}llcorner", first)):
        if np.isnan(value):
            raise InputError(f"The header gives no {name}.")
    if not (1 <= count <= most and count.is_integer()):
        raise InputError(f"{count_key} is {count:g}, which is not this file's number of cells.")
    if cell <= 0:
        raise InputError(f"The cellsize must be positive, not {cell:g}.")
    return first + cell * np.arange(count + 1), int(count)


def _read_xyz(head: list[str], rest: Iterable[str]) -> Raster:
    numeric = re.compile(r"(?<![^\s,;|])[-+]?\.?\d[\d.eE+-]*(?![^\s,;|])")
    starts = [
        index
        for index, line in enumerate(head)
        if len(numeric.findall(line)) >= 2 and not re.match(r"\W*[^\W\d]+[\s:,;]", line)
    ]
    if not starts:
        raise InputError("This is not an ESRI ASCII grid, an XYZ grid or a GeoTIFF.")
    body = "".join(head[starts[0] :])
    decimal_comma = _has_decimal_commas(body) or "," not in body
    titles = [line for line in head[: starts[0]] if line.strip(" \t\n,;")]
    width = max(len(_spaced(line, decimal_comma).split()) for line in head[starts[0] :])
    columns = _columns(titles[-1] if titles else "", width)
    pieces = list(_points(chain([body], rest), decimal_comma, columns))
    x, y = (_lattice([piece[:, axis] for piece in pieces], "xy"[axis]) for axis in (0, 1))
    count = sum(map(len, pieces))
    if (x.size - 1) * (y.size - 1) > 20 * count:
        raise InputError("The points do not fill a regular grid. Grid them first, in a GIS.")
    height = np.full((y.size - 1, x.size - 1), np.nan)
    for piece in pieces:
        height[np.searchsorted(y, piece[:, 1]) - 1, np.searchsorted(x, piece[:, 0]) - 1] = piece[
            :, 2
        ]
    for piece in pieces:
        stored = height[np.searchsorted(y, piece[:, 1]) - 1, np.searchsorted(x, piece[:, 0]) - 1]
        if (twice := np.abs(stored - piece[:, 2]) > 0.01).any():
            east, north, _ = piece[twice][0]
            raise InputError(f"The point {east:.12g}, {north:.12g} has two different heights.")
    return Raster(x, y, height, Reference())


def _columns(title: str, width: int) -> list[int]:
    """Find x, y and the height by their names, or else take three columns in that order."""
    parts = re.split(r"[,;|\t]", title) if re.search(r"[,;|\t]", title) else title.split()
    names = [name for part in parts if (name := part.strip().lower())]
    found = [[i for i, name in enumerate(names) if axis.fullmatch(name)] for axis in _AXES]
    if all(found) and len(names) <= width + 1:
        unnamed = max(width - len(names), 0) if not title.strip()[:1].isalpha() else 0
        return [matches[0] + unnamed for matches in found]
    if width != 3:
        raise InputError(f"The rows have {width} columns. Name x, y and z in a header line.")
    return [0, 1, 2]


def _points(pieces: Iterable[str], decimal_comma: bool, columns: list[int]) -> Iterator[Floats]:
    for piece in pieces:
        if lines := list(filter(str.strip, _spaced(piece, decimal_comma).split("\n"))):
            points = _numbers(lines, columns)
            if not np.isfinite(points[:, :2]).all():
                raise InputError("A row has no x or no y.")
            yield points


def _lattice(pieces: list[Floats], axis: str) -> Floats:
    """Return the edges of the evenly spaced cells whose centres these are, rounding allowed for."""
    centres = np.unique(np.concatenate([np.unique(piece) for piece in pieces]))
    gaps = np.diff(centres)
    gaps = gaps[gaps > 1e-3 * gaps.max(initial=0)]
    if not gaps.size:
        raise InputError(f"All points have the same {axis}, so they form no grid.")
    steps = np.round(np.diff(centres) / np.median(gaps[gaps < 1.5 * gaps.min()]))
    index = np.concatenate([[0], np.cumsum(steps)])
    cell = (centres[-1] - centres[0]) / index[-1]
    stray = np.abs(centres - centres[0] - cell * index).max()
    if stray > 0.1 * cell or index[-1] > 20 * centres.size:
        raise InputError(
            f"The points are not evenly spaced in {axis}, so they form no regular grid. "
            "Grid them first, in a GIS."
        )
    return np.asarray(centres[0] + cell * (np.arange(index[-1] + 2) - 0.5))
