"""Files for a GIS or a phone: GeoJSON and KML, and a map as a Surfer grid or a GeoTIFF."""

import html
import json
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np

from fieldgrav._analysis.voids.verdict import not_ruled_out
from fieldgrav._errors import InputError
from fieldgrav._formats.sheets.writers import RowTable
from fieldgrav._report.drawing import LAYERS, Drawing, clearance_note, drill_note
from fieldgrav._survey.coordinates import DEGREES, well_known_text
from fieldgrav._survey.diagnostics import Diagnostic
from fieldgrav._survey.numbers import fixed, percent
from fieldgrav._survey.text import listed, printable
from fieldgrav._views.survey.stored import hole_finding

_OFF_THE_GLOBE = (
    "{} needs to know where the stations lie on the globe. Give them lat and lon, or give them x "
    "and y and name their grid system, as in --crs EPSG:32633."
)
_SURFER_BLANK = 1.70141e38


def geojson_bytes(
    drawing: Drawing,
    tables: dict[str, RowTable],
    rows: dict[str, int],
    diagnostics: list[Diagnostic],
    with_verdict: bool,
) -> bytes:
    """Return the tables' rows as points in WGS 84, longitude first (RFC 7946).

    A row with no place on the globe is left out. It is then taken off the table's count in `rows`,
    and a warning is added to `diagnostics`.
    """
    globe, features = drawing.globe, []
    for name, table in tables.items():
        lost: dict[str, None] = {}
        for record in table.records():
            label = str(
                record.get("station") or record.get("hole") or f"candidate {record['rank']}"
            )
            if (where := globe.of(record)) is None:
                lost[label] = None
                rows[name] -= 1
                continue
            point = {"type": "Point", "coordinates": [round(where[1], 9), round(where[0], 9)]}
            properties = {"kind": name.removesuffix("s"), "name": label, **record}
            features.append({"type": "Feature", "geometry": point, "properties": properties})
        if lost:
            message = f"No latitude and longitude for {listed(list(lost))}: left out."
            diagnostics.append(Diagnostic("off-the-globe", message, tuple(lost)))
    if not features and any(table.rows for table in tables.values()):
        raise InputError(_OFF_THE_GLOBE.format("GeoJSON"))
    collection: dict[str, object] = {"type": "FeatureCollection", "features": features}
    if with_verdict:
        collection["verdict"] = _verdict(drawing)
    return json.dumps(collection, allow_nan=False).encode("ascii")


def _verdict(drawing: Drawing) -> str:
    return " ".join((*drawing.analysis.verdict.lines, not_ruled_out(drawing.analysis.location)))


def kml_bytes(drawing: Drawing) -> bytes:
    """Return the verdict, drill points, outlines, boreholes and stations as KML."""
    root, globe = Element("kml", xmlns="http://www.opengis.net/kml/2.2"), drawing.globe
    document = _named(root, "Document", drawing.analysis.settings.title or "Microgravity survey")
    SubElement(document, "description").text = html.escape(_xml_text(_verdict(drawing)))
    location = drawing.analysis.location
    drill, outlines, stations = (
        _named(document, "Folder", name) for name in ("Drill points", "Outlines", "Stations")
    )
    for one in drawing.drill_points:
        name = f"Drill {one.rank}" if one.confident else f"Unresolved {one.rank}"
        chance = f"probability {percent(one.void.probability)}"
        note = f"{drill_note(one, location.provisional)}; {chance}; {one.where}"
        _placemark(drill, name, note, [globe.at(*one.drill, one.section.line)])
        ring = [*one.outline, one.outline[0]]
        corners = [globe.at(x, y if one.section.has_y else None, one.section.line) for x, y in ring]
        _placemark(outlines, f"Outline {one.rank}", "", corners)
    holes = _named(document, "Folder", "Boreholes") if drawing.holes else document
    for hole in drawing.holes:
        at = globe.at(hole.x, hole.y, hole.section.line if hole.section else "")
        _placemark(holes, hole.record.name, f"{hole_finding(hole.record)} m", [at])
    for name in drawing.analysis.places.by_name:
        note = f"Residual {fixed(drawing.values.get(name), 0, signed=True)} µGal"
        if clearance := location.clearances.get(name):
            note += f"; not ruled out: {clearance_note(clearance)}"
        _placemark(stations, name, note, [globe.of({"station": name})])
    if stations.find("Placemark") is None:
        raise InputError(_OFF_THE_GLOBE.format("KML"))
    return bytes(tostring(root, "utf-8", xml_declaration=True))


def _named(parent: Element, tag: str, name: str) -> Element:
    element = SubElement(parent, tag)
    SubElement(element, "name").text = _xml_text(name)
    return element


def _xml_text(text: str) -> str:
    """Replace the characters that XML does not allow."""
    return printable(text).replace("\ufffe", " ").replace("\uffff", " ")


def _placemark(folder: Element, name: str, note: str, at: list[tuple[float, float] | None]) -> None:
    """Add a point, or a line through several latitudes and longitudes, unless one is unknown."""
    if None in at:
        return
    mark = _named(folder, "Placemark", name)
    SubElement(mark, "description").text = html.escape(_xml_text(note))  # viewers read it as HTML
    text = " ".join(f"{lon:.9f},{lat:.9f}" for lat, lon in filter(None, at))
    SubElement(
        SubElement(mark, "LineString" if len(at) > 1 else "Point"), "coordinates"
    ).text = text


def surfer_bytes(drawing: Drawing) -> bytes:
    """Return the drawing's layer as a Surfer 6 text grid."""
    x, y, image = drawing.image()
    limits = (f"{np.nanmin(axis):.12g} {np.nanmax(axis):.12g}" for axis in (x, y, image.round(2)))
    filled = np.nan_to_num(image.round(2), nan=_SURFER_BLANK).tolist()
    rows = (" ".join(f"{value:g}" for value in row) for row in filled)
    return "\r\n".join(["DSAA", f"{len(x)} {len(y)}", *limits, *rows, ""]).encode("ascii")


def geotiff_bytes(drawing: Drawing) -> bytes:
    """Return the drawing's layer as a GeoTIFF, whose rows run from north to south."""
    try:
        import rasterio
    except ImportError:
        raise InputError("GeoTIFF needs rasterio: pip install 'fieldgrav[gis]'.") from None
    (x, y, image), crs = drawing.image(), drawing.analysis.settings.crs
    system = well_known_text(crs) if crs else None
    if (frame := drawing.analysis.places.frame) and not crs:
        (y, x), system = frame.to_degrees(x, y), DEGREES
    wide, high = x[1] - x[0], y[1] - y[0]
    place = rasterio.Affine(wide, 0, x[0] - wide / 2, 0, -high, y[-1] + high / 2)
    with rasterio.MemoryFile() as memory:
        with memory.open("GTiff", len(x), len(y), 1, system, place, "float32", np.nan) as file:
            file.write(image[::-1].astype("float32"), 1)
            file.set_band_description(1, LAYERS[drawing.layer][0])
        return bytes(memory.read())
