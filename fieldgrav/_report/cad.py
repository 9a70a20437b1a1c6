"""Files for the engineer's CAD and the driller's rover: DXF and PNEZD."""

import io

from fieldgrav._analysis.voids.verdict import not_ruled_out
from fieldgrav._errors import InputError
from fieldgrav._report.drawing import Drawing, clearance_note, drill_note
from fieldgrav._survey.text import printable
from fieldgrav._views.survey.stored import hole_finding

#: Each layer's colour, by AutoCAD's index.
_LAYERS = {
    "STATIONS": 7,
    "STATION_NAMES": 8,
    "CONTOURS": 5,
    "STRUCTURES": 8,
    "OUTLINES": 1,
    "DRILL_POINTS": 1,
    "UNRESOLVED": 30,
    "BOREHOLES": 3,
    "NOT_RULED_OUT": 40,
    "VERDICT": 7,
}
#: DXF's codes for the drawing's unit, and for a point that is drawn as a plus.
_METRES, _FEET, _PLUS = 6, 2, 2


def dxf_bytes(drawing: Drawing) -> bytes:
    """Return the site plan as DXF, on the survey's grid. A contour's elevation is in µGal."""
    import ezdxf.filemanagement

    analysis, chosen = drawing.analysis, drawing.analysis.settings.line
    places = [p for p in analysis.places.by_name.values() if chosen in ("", p.line)]
    if not places:
        raise InputError("A drawing needs the stations' positions.")
    if len({place.line for place in places if place.y is None}) > 1:
        raise InputError("Lines without y cannot share a drawing. Choose one, as with --line.")
    size = _text_height(drawing)
    document = ezdxf.filemanagement.new(units=_METRES if drawing.unit == 1 else _FEET)
    document.header["$PDMODE"], document.header["$PDSIZE"] = _PLUS, size
    for layer, colour in _LAYERS.items():
        document.layers.add(layer, color=colour)
    space = document.modelspace()

    def label(at: tuple[float, ...], text: str, layer: str, height: float, row: float = 0) -> None:
        beside = (at[0] + height, at[1] + height * (0.5 - 1.5 * row), at[2])
        space.add_text(_as_text(text), height=height, dxfattribs={"layer": layer, "insert": beside})

    def mark(at: tuple[float, ...], layer: str, text: str, text_layer: str, height: float) -> None:
        space.add_point(at, dxfattribs={"layer": layer})
        label(at, text, text_layer, height)

    for place in places:
        at = drawing.spot(place.x, place.y, place.height)
        mark(at, "STATIONS", place.station, "STATION_NAMES", size)
        if clearance := analysis.location.clearances.get(place.station):
            label(at, clearance_note(clearance), "NOT_RULED_OUT", size, row=1)
    for hole in drawing.holes:
        at = drawing.spot(hole.x, hole.y, hole.level)
        note = f"{hole.record.name}: {hole_finding(hole.record)} m"
        mark(at, "BOREHOLES", note, "BOREHOLES", 2 * size)
    corner = drawing.spot(min(p.x for p in places), min(p.y or 0.0 for p in places), 0.0)
    for row, sentence in enumerate((*analysis.verdict.lines, not_ruled_out(analysis.location)), 4):
        label(corner, sentence, "VERDICT", 2 * size, row)
    for level, line in drawing.surface.contours() if drawing.surface else ():
        space.add_lwpolyline(line.tolist(), dxfattribs={"layer": "CONTOURS", "elevation": level})
    rings = [("STRUCTURES", o.corners) for o in drawing.plan.outlines if o.kind == "structure"]
    for layer, ring in (*rings, *(("OUTLINES", one.outline) for one in drawing.drill_points)):
        corners = drawing.on_grid(ring).tolist()
        space.add_lwpolyline(corners, close=len(ring) > 2, dxfattribs={"layer": layer})
    for one in drawing.drill_points:
        at = drawing.spot(*one.drill, one.level)
        layer = "DRILL_POINTS" if one.confident else "UNRESOLVED"
        space.add_circle(at, size, dxfattribs={"layer": layer})
        note = f"{one.rank}: {drill_note(one, analysis.verdict.provisional)}"
        mark(at, layer, note, layer, 2 * size)
    first = drawing.spot(places[0].x, places[0].y, 0.0)
    document.set_modelspace_vport(400 * size, first[:2])
    text = io.StringIO()
    document.write(text)
    return document.encode(text.getvalue())


def pnezd_bytes(drawing: Drawing) -> bytes:
    """Return the drill points as rows of point, north, east, elevation and description."""
    if not drawing.drill_points:
        raise InputError(f"There is no drill point to list. {drawing.analysis.verdict.headline}")
    lines = []
    for one in drawing.drill_points:
        east, north, height = drawing.spot(*one.drill, one.level)
        line = "".join(c for c in one.section.line if c.isascii() and c.isalnum())
        note = drill_note(one, drawing.analysis.verdict.provisional)
        note += f"; line {line}" if line and not one.section.has_y else ""
        lines.append(f"{one.rank},{north:z.3f},{east:z.3f},{height:z.3f},{note}\r\n")
    return "".join(lines).encode("ascii")


def _text_height(drawing: Drawing) -> float:
    """Return an eighth of the closest station spacing, in the grid's unit."""
    spacings = [one.found.spacing for one in drawing.analysis.location.searches if one.found]
    return min(spacings, default=2.0) / 8 / drawing.unit


def _as_text(text: str) -> str:
    """Escape ^ and %%, which begin control codes in DXF."""
    text = printable(text).replace("^", "^ ")
    return text.replace("%", "%%%") if "%%" in text else text
