"""Structures from a site plan: GeoJSON features, or the layers of a DXF drawing."""

import codecs
import io
import logging
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from hashlib import blake2b
from typing import Any

from fieldgrav._errors import AmbiguityError, InputError
from fieldgrav._formats.batch import Batch
from fieldgrav._formats.limits import MAX_LINES
from fieldgrav._survey.coordinates import DEGREES, FOOT, SURVEY_FOOT
from fieldgrav._survey.fields import revised
from fieldgrav._survey.records import Structure
from fieldgrav._survey.snapshot import Survey
from fieldgrav._survey.text import as_text, clean_name, listed

Ring = tuple[tuple[float, float], ...]
_PROPERTIES = {"density": ("density", "rho"), "thickness": ("thickness", "width")}
_PROPERTIES |= {name: (name,) for name in ("base", "top")}  # type: ignore[misc]
#: Metres in the units of $INSUNITS that ezdxf cannot convert.
_MORE_UNITS = {8: 0.0254e-6, 9: 0.0254e-3, 21: SURVEY_FOOT}
_MORE_UNITS |= {22: SURVEY_FOOT / 12, 23: SURVEY_FOOT * 3, 24: SURVEY_FOOT * 5280}
_FEET = {2: FOOT, 21: SURVEY_FOOT}
_LINES = ("LINE", "LWPOLYLINE", "POLYLINE", "CIRCLE", "ARC", "ELLIPSE", "SPLINE")
_CHORD = 0.02  # m by which a straight piece may miss an arc
_SITE_DEGREES = 0.2  # coordinates that could be degrees are so, unless they span more than this


def is_dxf(data: bytes) -> bool:
    start = rb"AutoCAD Binary DXF|\s*(999\s*\n.*\s+)*0\s+SECTION\s"
    return bool(re.match(start, _as_written(data[:2000])))


def _as_written(data: bytes) -> bytes:
    """Undo what a text editor may have done to a drawing."""
    if data.startswith(b"AutoCAD Binary"):
        return data
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        data = data.decode("utf-16", "replace").encode()
    return b"\n".join(line.rstrip() for line in data.removeprefix(codecs.BOM_UTF8).splitlines())


def read_geojson(text: str, name: str, density: float | None) -> list[Structure]:
    """Each feature is one structure. `density` serves for those that give none."""
    from fieldgrav._formats.terrain.geojson import parse_shapes

    shapes, reference = parse_shapes(text, _SITE_DEGREES)
    crs = DEGREES if reference.degrees else reference.crs
    unit, structures = reference.foot or 1.0, []
    for shape in shapes:
        typed = {field: as_text(shape.value(*names)) for field, names in _PROPERTIES.items()}
        typed["density"] = typed["density"] or as_text(density)
        typed["from_ground"] = as_text(shape.properties.get("from_ground") or False)
        if shape.is_area:
            del typed["thickness"]
        rings = [tuple((x * unit, y * unit) for x, y in run[:, :2].tolist()) for run in shape.runs]
        own = clean_name(str(shape.properties.get("name") or "")) or f"{name} {shape.number}"
        if not typed["density"]:
            raise InputError(f"{own} has no density. Give it one, or set body_density.")
        structures.append(_structure(own, rings, typed, crs))
    return _named_apart(structures)


@dataclass
class _Layer:
    name: str
    lines: list[Ring] = field(default_factory=list)  # in m
    unread: Counter[str] = field(default_factory=Counter)  # by kind of entity


def read_dxf(data: bytes, batch: Batch) -> list[Structure]:
    """The lines of a layer with a thickness are one structure. Else each closed outline is one."""
    batch.format = "DXF"
    layers, foot = _layers(data, batch)
    drawn = listed([layer.name for layer in layers.values() if layer.lines], 20)
    if not batch.options.layer:
        raise AmbiguityError(
            f"it is a drawing, with the layers {drawn}. Say what stands on one, "
            'as in "WALLS=density:2.2 top:421 thickness:0.8".',
            "layer",
        )
    structures = []
    for wanted, words in batch.options.layer.items():
        own = layers.get(wanted.casefold()) or _Layer(wanted)
        layer, lines = own.name, own.lines
        unread = ", ".join(f"{count:,} {kind}" for kind, count in own.unread.items())
        if unread:
            message = f"on {layer}, only visible lines are read. Passed over: {unread}."
            batch.warn("entities-unread", message, layer)
        if not lines:
            holds = f" That layer holds {unread}." if unread else ""
            raise InputError(f"it has no lines on a layer {wanted}, only on {drawn}.{holds}")
        typed = {"density": ""} | {
            k: v for k, _, v in (word.partition(":") for word in words.split())
        }
        closed = [ring for ring in lines if len(ring) > 3 and ring[0] == ring[-1]]
        if "thickness" in typed:
            structures.append(_structure(layer, lines, typed))
            continue
        if (unclosed := len(lines) - len(closed)) and not closed:
            raise InputError(f"the lines on {layer} are open. Give the layer a thickness.")
        if unclosed:
            batch.warn(
                "open-lines",
                f"{unclosed} open lines on {layer} have no thickness, and are not read.",
                layer,
            )
        structures += (_structure(layer, rings, typed) for rings in _with_holes(closed))
    return _named_apart([replace(one, foot=foot) for one in structures])


def dxf_lines(data: bytes, batch: Batch) -> dict[str, list[Ring]]:
    """Return the lines of each layer that has any, in m."""
    return {one.name: one.lines for one in _layers(data, batch)[0].values() if one.lines}


def _layers(data: bytes, batch: Batch) -> tuple[dict[str, _Layer], float | None]:
    """Return the layers, whose names have no case, and the drawing's foot if it is in feet."""
    from ezdxf import recover, units
    from ezdxf.document import Drawing
    from ezdxf.enums import InsertUnits
    from ezdxf.lldxf.tagger import binary_tags_loader

    logging.getLogger("ezdxf").setLevel(logging.CRITICAL)
    layers: dict[str, _Layer] = {}
    try:
        is_binary = data.startswith(b"AutoCAD Binary")
        drawing = (
            Drawing.load(binary_tags_loader(data))
            if is_binary
            else recover.read(io.BytesIO(_as_written(data)))[0]
        )
        code = InsertUnits(drawing.header.get("$INSUNITS", 0) or units.M)
        unit = _MORE_UNITS.get(code) or float(
            f"{units.conversion_factor(code, InsertUnits.Meters):.9g}"
        )
        for count, (entity, name, kind) in enumerate(_unfolded(drawing.modelspace())):
            if count > MAX_LINES:
                raise ValueError(f"its blocks unfold to over {MAX_LINES:,} lines")
            layer = layers.setdefault(name.casefold(), _Layer(name))
            if kind in _LINES and len(set(ring := _flattened(entity, unit))) > 1:
                layer.lines.append(ring)
            elif kind != "INSERT":
                layer.unread[f"{kind} of no length" if kind in _LINES else kind] += 1
    except Exception as error:  # noqa: BLE001 (a damaged drawing raises nearly anything)
        raise InputError(f"the drawing is damaged ({error}).") from None
    if not any(layer.lines for layer in layers.values()):
        raise InputError("it is a drawing with no lines.")
    if unit != 1:
        named = re.sub(r"(?<=[a-zS])(?=[A-Z][a-z])", " ", code.name).lower().replace("us ", "US ")
        batch.warn("drawing-unit", f"the drawing says that it is in {named}, and is converted.")
    return layers, _FEET.get(code)


def _unfolded(entities: Iterable[Any], host: str = "0") -> Iterator[tuple[Any, str, str]]:
    """Yield each entity with its layer and kind. In a block, layer 0 is the reference's own."""
    for entity in entities:
        layer, kind = _layer_of(entity, host), entity.dxftype()
        if entity.dxf.is_supported("invisible") and entity.dxf.invisible:
            kind = f"invisible {kind}"
        elif kind == "POLYLINE" and (entity.is_polygon_mesh or entity.is_poly_face_mesh):
            kind = "MESH"
        elif kind == "INSERT" and not len(entity.block() or ()):
            kind = "INSERT of an empty or external block"
        yield entity, layer, kind
        if kind == "INSERT":
            for one in entity.multi_insert() if entity.mcount > 1 else [entity]:
                skipped: dict[Any, str] = {}
                yield from _unfolded(
                    one.virtual_entities(skipped_entity_callback=skipped.setdefault), layer
                )
                yield from ((e, _layer_of(e, layer), f"{e.dxftype()} in a block") for e in skipped)


def _layer_of(entity: Any, host: str) -> str:
    name = clean_name(entity.dxf.layer) if entity.dxf.is_supported("layer") else "0"
    return host if name == "0" else name


def _flattened(entity: Any, unit: float) -> Ring:
    """Return a line or a curve as straight pieces, in m. `unit` is the drawing's, in m."""
    from ezdxf.path import make_path

    path = make_path(entity)
    size = max((path.start.distance(p) for p in path.control_vertices()), default=0.0)
    if not size + path.start.magnitude < 1e12:
        raise ValueError(f"a line on {entity.dxf.layer} is beyond any grid")
    points = path.flattening(max(_CHORD / unit, size / 1e5))
    return tuple((round(p.x * unit, 4), round(p.y * unit, 4)) for p in points)


def _with_holes(rings: list[Ring]) -> Iterator[list[Ring]]:
    """Group each outermost outline with those inside it, such as the inner face of its walls."""
    import shapely

    areas = [shapely.make_valid(shapely.Polygon(ring)) for ring in rings]
    inner, outer = shapely.STRtree(areas).query(areas, "within")
    for index, ring in enumerate(rings):
        around, inside = outer[inner == index], inner[outer == index]
        if all(other >= index and areas[other].equals(areas[index]) for other in around):
            yield [ring, *(rings[n] for n in inside if not areas[n].equals(areas[index]))]


def _structure(name: str, rings: list[Ring], typed: Mapping[str, Any], crs: str = "") -> Structure:
    """Make a structure, with the checks of a typed one. Its origin is a digest of all it holds."""
    name = name.replace("\u00a0", " ")
    if not typed.get("thickness"):
        if any(len(ring) < 4 or ring[0] != ring[-1] for ring in rings):
            raise InputError(f"{name} is not a closed polygon. A line needs a thickness.")
        rings = [ring[:-1] for ring in rings]
    try:
        structure = revised(Survey(), Structure(name, tuple(rings), 0.0, crs=crs), typed)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    return replace(structure, origin=blake2b(repr(structure).encode(), digest_size=8).hexdigest())


def _named_apart(structures: list[Structure]) -> list[Structure]:
    """Number the structures that share a name: WALLS, WALLS 2 and so on."""
    named: dict[str, Structure] = {}
    for one in structures:
        names = (f"{one.name} {n}" if n > 1 else one.name for n in range(1, len(structures) + 2))
        name = next(name for name in names if name not in named)
        named[name] = replace(one, name=name)
    return list(named.values())
