"""A road's centre line from a file: a GeoJSON line, a DXF polyline, or a table of x and y."""

from pathlib import Path

from fieldgrav._errors import InputError
from fieldgrav._formats.batch import Batch
from fieldgrav._formats.decoding import decode, read_bytes
from fieldgrav._formats.options import ImportOptions
from fieldgrav._formats.plans import dxf_lines, is_dxf
from fieldgrav._formats.reader import located
from fieldgrav._formats.sheets.cells import parser, thousands_mark
from fieldgrav._formats.sheets.delimited import split_text
from fieldgrav._formats.sheets.grid import Grid
from fieldgrav._formats.sheets.header import read_header
from fieldgrav._formats.sheets.headless import from_first_numbers
from fieldgrav._formats.sheets.workbook import is_workbook, read_workbook
from fieldgrav._formats.terrain.geojson import parse_shapes
from fieldgrav._survey.settings import Settings
from fieldgrav._survey.text import listed

Line = list[tuple[float, float]]
#: In a drawing with several lines, a layer with one of these in its name holds the centre line.
_LAYER_WORDS = ("align", "centre", "center", "axis", "achse")
_MOST_DEGREES = 0.5  # that a road in degrees spans


def read_alignment(path: Path) -> tuple[Line, bool]:
    """Return its points, and whether they are longitudes and latitudes."""
    try:
        data = read_bytes(path)
        if is_dxf(data):
            layers = dxf_lines(data, Batch(path.name, ImportOptions(), Settings()))
            named = [name for name in layers if any(word in name.lower() for word in _LAYER_WORDS)]
            return _joined([list(line) for name in named or layers for line in layers[name]]), False
        if is_workbook(data):
            grids = read_workbook(data, "", lambda _: None)[1].values()
            return _table(next((grid for grid in grids if grid.rows), Grid([], "")))
        text = decode(data)
        if not (whole := "\n".join(text.lines)).lstrip().startswith("{"):
            return _table(split_text(text, {}))
        shapes, reference = parse_shapes(whole, _MOST_DEGREES)
        runs = (run[:, :2].tolist() for shape in shapes if not shape.is_area for run in shape.runs)
        return _joined([[(x, y) for x, y in run] for run in runs]), reference.degrees
    except InputError as error:
        raise located(error, str(path)) from None


def _joined(lines: list[Line]) -> Line:
    """Join pieces that meet end to end. The first piece gives the direction."""
    import shapely

    if not lines:
        raise InputError("it holds no line.")
    pieces = [[(round(x, 7), round(y, 7)) for x, y in line] for line in lines]
    whole = shapely.line_merge(shapely.MultiLineString(pieces))
    if whole.geom_type != "LineString":
        raise InputError(
            f"it holds {len(whole.geoms)} separate lines. Keep the centre line alone, or in a "
            "drawing put it on a layer named ALIGNMENT."
        )
    first, second = (whole.project(shapely.Point(point)) for point in pieces[0][:2])
    return [(x, y) for x, y in whole.coords][:: 1 if first <= second else -1]


def _table(grid: Grid) -> tuple[Line, bool]:
    """Take the columns named x and y, or lon and lat, or else a bare pair of columns."""
    for at, (_, titles) in enumerate(grid.rows):
        sources = read_header(titles, {}).sources
        named_pairs = (pair for pair in (("x", "y"), ("lon", "lat")) if {*pair} <= {*sources})
        if axes := next(named_pairs, None):
            rows = [
                (n, cells) for n, cells in grid.rows[at + 1 :] if any(cells) and cells != titles
            ]
            if rows and not any(char.isdigit() for cell in rows[0][1] for char in cell):
                rows = rows[1:]  # a row of units
            break
    else:
        rows, axes = from_first_numbers(grid), ("x", "y")
        sources = read_header(["x", "y"], {}).sources
        if not rows or any(len([*filter(None, cells)]) != 2 for _, cells in rows):
            raise InputError("a centre line's table needs columns named x and y, or lat and lon.")
    indices = [sources[axis].index for axis in axes]
    columns = [[cells[n] if n < len(cells) else "" for _, cells in rows] for n in indices]
    mark = thousands_mark(columns, "")
    parsers = [parser(axis, sources[axis], mark) for axis in axes]
    points = []
    for (number, _), *cells in zip(rows, *columns, strict=True):
        try:
            x, y = (parse(cell) for parse, cell in zip(parsers, cells, strict=True))
        except InputError as error:
            raise InputError(f"line {number}: {error}") from None
        if not (isinstance(x, float) and isinstance(y, float)):
            raise InputError(f"line {number}: a point needs both {listed(axes, between=' and ')}.")
        points.append((x, y))
    return points, axes[0] == "lon"
