"""XYZ grids: one row of x, y and height for each cell, in any order."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np

from fieldgrav._errors import InputError
from fieldgrav._formats.terrain.model import Raster, Reference
from fieldgrav._formats.terrain.text import has_decimal_commas, numbers
from fieldgrav_core._constants import Floats

_NUMERIC = re.compile(r"(?<![^\s,;|])[-+]?\.?\d[\d.eE+-]*(?![^\s,;|])")
_AXES = (
    re.compile(r"x.*|e|east.*|lon.*|rechts.*|ost.*"),
    re.compile(r"y.*|n|north.*|lat.*|hoch.*|nord.*"),
    re.compile(r"z.*|h|height.*|elev.*|alt.*|h.{1,2}he.*|value|dem|dtm"),
)


def read_xyz(head: list[str], rest: Iterable[str]) -> Raster:
    """`head` is the first lines, and `rest` the remaining text in pieces of whole lines."""
    counts = [len(_NUMERIC.findall(line)) for line in head]
    usual = np.median([count for count in counts if count] or [0])
    if usual < 2:
        raise InputError("This is not an ESRI ASCII grid, an XYZ grid, a Surfer grid or a GeoTIFF.")
    rows = [index for index, count in enumerate(counts) if count >= max(usual - 1, 2)]
    words = [len(re.findall(r"[^\W\d]{2,}", line)) for line in head]
    start = next(index for index in rows if words[index] <= words[rows[-1]] + 1)
    body = "".join(head[start:])
    marks = ";|" if has_decimal_commas(body) else ";|,"
    delimiter = next((mark for mark in marks if mark in head[rows[-1]]), None)
    titles = [line for line in head[:start] if line.strip(" \t\n,;")]
    columns = _columns(
        titles[-1] if titles else "", [head[row] for row in rows if row >= start], delimiter
    )
    return _gridded(list(_points(chain([body], rest), delimiter, columns)))


def _columns(title: str, rows: list[str], delimiter: str | None) -> list[int]:
    """Find x, y and the height by their names, or else take three columns in that order."""
    cells = [row.split(delimiter) for row in rows]
    filled = sorted({index for row in cells for index, cell in enumerate(row) if cell.strip()})
    names = (
        title.strip().split("\t") if delimiter is None and "\t" in title else title.split(delimiter)
    )
    names = [name.strip().lower() for name in names if delimiter or name.strip()]
    found = [[i for i, name in enumerate(names) if axis.fullmatch(name)] for axis in _AXES]
    if all(found) and filled[-1] < len(names):
        return [matches[0] for matches in found]
    if len(filled) != 3:
        raise InputError(
            f"The rows have {len(filled)} columns. Name them in a header line, with x, y and z "
            "among them, and write numbers without thousands separators."
        )
    return filled


def _points(pieces: Iterable[str], delimiter: str | None, columns: list[int]) -> Iterator[Floats]:
    for piece in pieces:
        text = piece if delimiter == "," else piece.replace(",", ".")
        lines = [line for line in text.split("\n") if line.strip(" \t,;|")]
        if lines:
            points = numbers(lines, delimiter, columns)
            if (lacking := ~np.isfinite(points[:, :2]).all(axis=1)).any():
                raise InputError(f"The row {lines[lacking.argmax()].strip()[:60]!r} lacks x or y.")
            yield points


def _gridded(pieces: list[Floats]) -> Raster:
    x, y = (_lattice([piece[:, axis] for piece in pieces], "xy"[axis]) for axis in (0, 1))
    if (x.size - 1) * (y.size - 1) > 20 * sum(map(len, pieces)):
        raise InputError("The points do not fill a regular grid. Grid them first, in a GIS.")
    height = np.full((y.size - 1, x.size - 1), np.nan)
    for piece in pieces:
        cells = np.searchsorted(y, piece[:, 1]) - 1, np.searchsorted(x, piece[:, 0]) - 1
        earlier, height[cells] = height[cells], piece[:, 2]
        with np.errstate(invalid="ignore"):  # an endless height is refused later
            gaps = np.fmax(np.abs(earlier - piece[:, 2]), np.abs(height[cells] - piece[:, 2]))
        if (gaps > 0.01).any():
            east, north, _ = piece[gaps > 0.01][0]
            raise InputError(f"The point {east:.12g}, {north:.12g} has two different heights.")
    return Raster(x, y, height, Reference())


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
    if stray > 0.1 * cell or index[-1] > 20 * centres.size or np.median(steps[steps > 0]) > 1:
        raise InputError(
            f"The points are not evenly spaced in {axis}, so they form no regular grid. "
            "Grid them first, in a GIS."
        )
    return np.asarray(centres[0] + cell * (np.arange(index[-1] + 2) - 0.5))
