"""What the known structures add to gravity at each station.

The effects are cached by station, so that entering one more does not work out the others again.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

import numpy as np
import shapely

from fieldgrav._analysis.places import Place, Places
from fieldgrav._analysis.structures.outlines import Outlined, outline_structures
from fieldgrav._analysis.structures.solids import Solid
from fieldgrav._analysis.structures.surface import Surface
from fieldgrav._analysis.terrain.files import file_sheet
from fieldgrav._analysis.terrain.frames import Sheet
from fieldgrav._arrays import Floats
from fieldgrav._survey.diagnostics import Diagnosed, Diagnostic
from fieldgrav._survey.snapshot import Survey
from fieldgrav._survey.text import listed

Spot = tuple[float, float, float]  # x, y and height, in m
_SAMPLES = 24  # of a terrain model, along each side of a structure
_FAR = 500.0  # m from every station; a structure there is most likely on another grid
_NO_VOLUME = 1e-3  # m³
#: A base or a top that lies this many m under or over every station is most likely no height.
_FAR_BELOW, _FAR_ABOVE = 100.0, 200.0


@dataclass(frozen=True, eq=False)
class Structures(Diagnosed):
    """The gravity of the known walls, cellars and sewers, by structure and station."""

    outlines: tuple[Outlined, ...]
    stations: tuple[str, ...]
    own: Floats  # structures × stations, in mGal
    rock: Floats  # the same for the rock that they replace, for 1 g/cm³
    density: float  # of the rock, in g/cm³

    @cached_property
    def each(self) -> Floats:
        """What each structure adds to gravity at each station, in mGal: its own less the rock's."""
        return self.own - self.density * self.rock

    @cached_property
    def shares(self) -> dict[str, tuple[float, float]]:
        """By station: the sum of `each`, in mGal, and that of `rock`, in mGal per g/cm³."""
        totals = zip(self.each.sum(axis=0).tolist(), self.rock.sum(axis=0).tolist(), strict=True)
        return dict(zip(self.stations, totals, strict=True))


def weigh_structures(survey: Survey, places: Places) -> Structures:
    """Work out the gravity of every structure at every placed station.

    The structures stand in the terrain model's ground if that is used, and else in the ground
    between the stations.
    """
    settings, sheet = survey.settings, None
    if settings.terrain and (settings.dem or settings.contours):
        sheet, places, _ = file_sheet(settings, places)
    outlines, sensors = tuple(outline_structures(survey, places)), survey.sensor_heights
    groups: dict[str | None, list[Place]] = {}  # each profile by its line, and the map under None
    for place in places.by_name.values():
        groups.setdefault(place.line if place.y is None else None, []).append(place)

    effects, with_volume = [], set[Outlined]()
    for line, group in groups.items():
        ground = tuple((p.x, p.y or 0.0, p.height) for p in group if p.height is not None)
        ground = ground or tuple((p.x, p.y or 0.0, 0.0) for p in group)
        present = tuple(one if line is None or one.line in ("", line) else None for one in outlines)
        site = _site(present, ground, sheet)
        effects.append(site.effects(group, [sensors.get(p.station, 0.0) for p in group]))
        with_volume |= {
            one
            for one, solid in zip(present, site.solids, strict=True)
            if one and solid and solid.volume > _NO_VOLUME
        }
    per_density = np.concatenate(effects, axis=1)
    found = Structures(
        outlines=outlines,
        stations=tuple(place.station for group in groups.values() for place in group),
        own=np.array([[one.structure.density] for one in outlines]) * per_density[..., 0],
        rock=per_density[..., 1],
        density=settings.density,
    )
    warnings = _warnings(outlines, with_volume, list(places.by_name.values()))
    if settings.body_of_format_1 and (settings.body_span or settings.terrain_body):
        message = (
            "The release that stored this survey counted its body only with terrain=yes, and then "
            "within terrain_mgal. Now it always counts, as structures_mgal, by up to "
            f"{np.abs(found.each.sum(axis=0)).max() * 1000:.0f} µGal. To do without it, clear "
            "body_span and terrain_body. To end this warning, set body_of_format_1 to no."
        )
        warnings += (Diagnostic("body-now-counts", message, ("body_span", "terrain_body")),)
    return replace(found, diagnostics=warnings)


@dataclass(eq=False)
class _Site:
    """The structures in one ground, with their effects at the spots worked out so far."""

    ground: Surface
    solids: list[Solid | None]  # None for a structure that lies under another profile
    done: dict[Spot, Floats] = field(default_factory=dict)

    def effects(self, places: Sequence[Place], sensors: Sequence[float]) -> Floats:
        """Return an array of structures × places × the two columns of `Solid.gravity`.

        `sensors` are heights above the ground, in m. A place with no height stands on the ground.
        """
        points = np.array([(p.x, p.y or 0.0, p.height) for p in places], dtype=float)
        unknown = np.isnan(points[:, 2])
        points[unknown, 2] = self.ground.height(points[unknown, :2] - self.ground.origin)
        spots = [(x, y, z + up) for (x, y, z), up in zip(points.tolist(), sensors, strict=True)]
        if new := [spot for spot in spots if spot not in self.done]:
            at = np.array(new)
            each = [
                solid.gravity(at) if solid else np.zeros((len(new), 2)) for solid in self.solids
            ]
            self.done |= zip(new, np.stack(each, axis=1), strict=True)
        return np.stack([self.done[spot] for spot in spots], axis=1)


@lru_cache(maxsize=8)
def _site(
    outlines: tuple[Outlined | None, ...], known: tuple[Spot, ...], sheet: Sheet | None
) -> _Site:
    """Set the outlines into the `sheet`'s ground, or else into that between the `known` spots."""
    ground = Surface(np.array(known))
    return _Site(
        ground,
        [
            Solid(one.structure, one.shape, _sampled(one, sheet) or ground) if one else None
            for one in outlines
        ],
    )


def _sampled(outlined: Outlined, sheet: Sheet | None) -> Surface | None:
    """Return the terrain model's ground over a structure, or None where the model has none."""
    if sheet is None or outlined.shape.is_empty:
        return None
    corner, *sides = shapely.get_coordinates(shapely.oriented_envelope(outlined.shape))[[0, 1, 3]]
    steps = np.array(np.meshgrid(*[np.linspace(0, 1, _SAMPLES + 1)] * 2)).reshape(2, -1).T
    plan = corner + steps @ (np.array(sides) - corner)
    points = np.c_[plan, sheet.ground.height(*sheet.to_ground(*plan.T))]
    known = points[np.isfinite(points[:, 2])]
    return Surface(known) if len(known) else None


def _warnings(
    outlines: Sequence[Outlined], with_volume: set[Outlined], places: list[Place]
) -> tuple[Diagnostic, ...]:
    """Name the structures that seem misplaced: far away, empty, or at an unlikely height."""
    warnings = []
    x, y = np.array([(p.x, p.y or 0.0) for p in places]).T
    area = shapely.box(x.min(), y.min(), x.max(), y.max())
    if far := [one.structure.name for one in outlines if area.distance(one.shape) > _FAR]:
        warnings.append(
            Diagnostic(
                "structure-far",
                f"Over {_FAR:g} m from every station: {listed(far)}. Check grid and unit.",
                tuple(far),
                "Check grid and unit",
            )
        )
    if hollow := [
        o.structure.name for o in outlines if o not in with_volume and o.structure.name not in far
    ]:
        warnings.append(
            Diagnostic(
                "structure-empty",
                f"No ground rises above the base of {listed(hollow)}, or its top is under that "
                "base, so it has no volume. Base and top are heights, unless they count from the "
                "ground.",
                tuple(hollow),
                "Check its base and top",
            )
        )
    heights = [p.height for p in places if p.height is not None] or [0.0]
    lowest, highest = min(heights) - _FAR_BELOW, max(heights) + _FAR_ABOVE
    astray = [
        s.name
        for s in (one.structure for one in outlines)
        if not s.from_ground
        and any(z is not None and not lowest < z < highest for z in (s.base, s.top))
    ]
    if astray:
        warnings.append(
            Diagnostic(
                "structure-height",
                f"The base or top of {listed(astray)} is far from the stations' heights. If they "
                "count from the ground, set from_ground.",
                tuple(astray),
                "Check its base and top",
            )
        )
    return tuple(warnings)
