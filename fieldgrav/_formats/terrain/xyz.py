"""XYZ grids: one row of x, y and height for each cell, in any order."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np

from fieldgrav._arrays import Floats
from fieldgrav._errors import InputError
from fieldgrav._formats.decoding import Text
from fieldgrav._formats.sheets.delimited import split_text
from fieldgrav._formats.sheets.header import read_header
from fieldgrav._formats.sheets.headless import from_first_numbers
from fieldgrav._formats.terrain.model import Raster, Reference
from fieldgrav._formats.terrain.text import has_decimal_commas, numbers

_MOST_CELLS_A_POINT = 20  # points that fill less of their grid are scattered
_SAME_HEIGHT = 0.01  # of a point that is listed twice
_ROUNDING = 1e-3  # of the largest gap between centres; a smaller gap is no step
_MOST_STRAY = 0.1  # of a cell, by which a point may miss its centre


def read_xyz(head: list[str], rest: Iterable[str]) -> Raster:
    """`head` is the first lines, and `rest` the remaining text in pieces of whole lines."""
    if has_decimal_commas("".join(line for line in head if not re.search(r"[^\W\d]{2}", line))):
        head = [line.replace(",", ".") for line in head]
    grid = split_text(Text([line.strip("#\n") for line in head]), {})
    if not (rows := from_first_numbers(grid)):
        raise InputError("This is not an ESRI ASCII grid, an XYZ grid, a Surfer grid or a GeoTIFF.")
    titles = [cells for number, cells in grid.rows if number < rows[0][0]]
    columns = _columns(titles[-1] if titles else [], [cells for _, cells in rows])
    body = "".join(head[rows[0][0] - 1 :])
    return _gridded(list(_points(chain([body], rest), grid.mark.strip(" ") or None, columns)))


def _columns(titles: list[str], rows: list[list[str]]) -> list[int]:
    """Find x, y and the height by their names, or else take three columns in that order."""
    filled = sorted({index for row in rows for index, cell in enumerate(row) if cell})
    at = {name: source.index for name, source in read_header(titles, {}).sources.items()}
    plan = [at.get("x", at.get("lon", -1)), at.get("y", at.get("lat", -1))]
    others = [at["height"]] if "height" in at else [n for n in filled if n not in plan]
    if min(plan) >= 0 and len(others) == 1 and filled[-1] < len(titles):
        return [*plan, *others]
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
    """Put rows of x, y and height, given in pieces, into the cells of their grid."""
    x, y = (_lattice([piece[:, axis] for piece in pieces], "xy"[axis]) for axis in (0, 1))
    if (x.size - 1) * (y.size - 1) > _MOST_CELLS_A_POINT * sum(map(len, pieces)):
        raise InputError("The points do not fill a regular grid. Grid them first, in a GIS.")
    height = np.full((y.size - 1, x.size - 1), np.nan)
    for piece in pieces:
        cells = np.searchsorted(y, piece[:, 1]) - 1, np.searchsorted(x, piece[:, 0]) - 1
        earlier, height[cells] = height[cells], piece[:, 2]
        with np.errstate(invalid="ignore"):  # an endless height is refused later
            gaps = np.fmax(np.abs(earlier - piece[:, 2]), np.abs(height[cells] - piece[:, 2]))
        if (differs := gaps > _SAME_HEIGHT).any():
            east, north, _ = piece[differs][0]
            raise InputError(f"The point {east:.12g}, {north:.12g} has two different heights.")
    return Raster(x, y, height, Reference())


def _lattice(pieces: list[Floats], axis: str) -> Floats:
    """Return the edges of the evenly spaced cells whose centres these are, rounding allowed for."""
    centres = np.unique(np.concatenate([np.unique(piece) for piece in pieces]))
    gaps = np.diff(centres)
    gaps = gaps[gaps > _ROUNDING * gaps.max(initial=0)]
    if not gaps.size:
        raise InputError(f"All points have the same {axis}, so they form no grid.")
    steps = np.round(np.diff(centres) / np.median(gaps[gaps < 1.5 * gaps.min()]))
    index = np.concatenate([[0], np.cumsum(steps)])
    cell = (centres[-1] - centres[0]) / index[-1]
    stray = np.abs(centres - centres[0] - cell * index).max()
    is_mostly_gaps = (
        index[-1] > _MOST_CELLS_A_POINT * centres.size or np.median(steps[steps > 0]) > 1
    )
    if stray > _MOST_STRAY * cell or is_mostly_gaps:
        raise InputError(
            f"The points are not evenly spaced in {axis}, so they form no regular grid. "
            "Grid them first, in a GIS."
        )
    return np.asarray(centres[0] + cell * (np.arange(index[-1] + 2) - 0.5))
