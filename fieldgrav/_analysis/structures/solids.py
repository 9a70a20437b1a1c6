"""One structure as plane faces, cut to the ground that it stands in.

Its outline is cut into pieces, over each of which the top, the base and the ground are planes
(see `surface`). The sides are vertical, and add nothing to vertical gravity.
"""

from typing import Any

import numpy as np
import shapely

from fieldgrav._analysis.structures.surface import HORIZON, Surface, height_on, single_polygons
from fieldgrav._arrays import Floats
from fieldgrav._survey.records import Structure
from fieldgrav_core import faces_gravity

#: The arguments of `faces_gravity`: each edge's start, end, plane and weights.
Edges = tuple[Floats, Floats, Floats, Floats]

_FLAT = 0.001  # m; ground that is within this of a plane is one
#: Beyond this many m from its outline, a structure's ground counts as one plane. Each cm that it
#: departs from that, over a square metre, is then under 0.001 µGal.
_NEAR = 10.0
_SLOPE_STEP = 1e-4  # m, over which the slope of an embankment's base is taken
_ABSURD_SLOPE = 10.0  # comes of a sliver, whose step leaves the outline
#: How the four faces of a piece count towards the structure and towards the rock that it replaces:
#: the top, the base, and each of them again where it is clipped to the ground.
_FACE_SIGNS = np.array([[1.0, 0], [-1, 0], [0, 1], [0, -1]])


class Solid:
    """A structure of unit density, and the rock of unit density that it replaces.

    `shape` is its outline in the stations' metres. Its `volume` is in m³.
    """

    def __init__(self, structure: Structure, shape: Any, ground: Surface) -> None:
        self._structure, self._ground = structure, ground
        self._shape = shapely.transform(shape, lambda plan: plan - ground.origin)
        self.volume = 0.0
        self._near: Edges | None = None  # on the true ground
        self._far: Edges | None = None  # on its mean plane, which takes far fewer edges
        pieces, planes = ground.pieces(self._shape)
        if len(pieces):
            plane, is_flat = _mean_plane(pieces, planes)
            parts = shapely.get_parts(self._shape)
            self._far, self.volume = self._build(parts, np.tile(plane, (len(parts), 1)))
            self._near = self._far
            if not is_flat:
                self._near, self.volume = self._build(pieces, planes)

    def gravity(self, points: Floats) -> Floats:
        """Return two columns, in mGal per g/cm³: the structure's effect, and the replaced rock's.

        `points` has rows of x, y and height, in m.
        """
        points, gravity = points - np.r_[self._ground.origin, 0], np.zeros((len(points), 2))
        if self._near and self._far:
            west, south, east, north = self._shape.bounds
            beyond = np.fmax([west, south] - points[:, :2], points[:, :2] - [east, north])
            near = (beyond.max(axis=1) < _NEAR) | self._is_embankment
            for chosen, edges in ((near, self._near), (~near, self._far)):
                gravity[chosen] = faces_gravity(points[chosen], *edges)
        return gravity

    @property
    def _is_embankment(self) -> bool:
        return self._structure.base is None and self._structure.top is None

    def _build(self, pieces: Any, ground: Floats) -> tuple[Edges, float]:
        """Return the edges of all faces, and the volume, for pieces and their planes of ground."""
        structure = self._structure
        for level in (structure.base, structure.top):
            if level is not None and not structure.from_ground:
                pieces, ground = _cut_at(pieces, ground, level)
        middle = shapely.get_coordinates(shapely.centroid(pieces))

        def planes_at(level: float | None) -> Floats:
            follows_ground = level is None or structure.from_ground
            reference = ground if follows_ground else np.zeros_like(ground)
            return np.add(reference, [level or 0.0, 0.0, 0.0])

        def lower(a: Floats, b: Floats) -> Floats:
            return np.where((height_on(a, middle) < height_on(b, middle))[:, None], a, b)

        top = planes_at(structure.top)
        base = self._toe_to_toe(middle) if self._is_embankment else planes_at(structure.base)
        base = lower(base, top)
        volume = float(shapely.area(pieces) @ height_on(top - base, middle))
        faces = np.array([top, base, lower(top, ground), lower(base, ground)])
        return _edges(pieces, faces), volume

    def _toe_to_toe(self, middle: Floats) -> Floats:
        """Return the planes of an embankment's base, at the `middle` of each piece.

        The base runs straight across, from the ground at one toe to that at the other (Bauer 1975,
        II.1.2).
        """
        hull = self._shape.convex_hull
        sides = np.diff(shapely.get_coordinates(shapely.oriented_envelope(hull))[:3], axis=0)
        across = min(sides, key=np.linalg.norm)

        def base(plan: Floats) -> Floats:
            cuts = shapely.intersection(
                shapely.linestrings(plan[:, None] + [[-1], [1]] * across), hull
            )
            toes = [shapely.line_interpolate_point(cuts, end, normalized=True) for end in (0, 1)]
            first, last = (np.nan_to_num(np.c_[shapely.get_x(t), shapely.get_y(t)]) for t in toes)
            share = np.hypot(*(plan - first).T) / np.fmax(np.hypot(*(last - first).T), 1e-9)
            return np.asarray(
                self._ground.height(first) * (1 - share) + self._ground.height(last) * share
            )

        here = base(middle)
        rises = np.array([base(middle + _SLOPE_STEP * axis) - here for axis in np.eye(2)]).T
        slopes = rises / _SLOPE_STEP
        slopes = np.where(np.abs(slopes) < _ABSURD_SLOPE, slopes, 0.0)
        return np.asarray(np.c_[here - (slopes * middle).sum(axis=1), slopes])


def _edges(pieces: Any, faces: Floats) -> Edges:
    """List every edge of every piece once for each face. `faces` is 4 × pieces × a plane."""
    # Where faces of a piece coincide, the first takes the weights of all, and the others none.
    count = len(faces)
    coincide = (faces[:, None] == faces).all(axis=3)  # face × face × piece
    is_first = np.arange(count)[:, None] == coincide.argmax(axis=1)
    weights = np.einsum("abp,bw->apw", coincide, _FACE_SIGNS) * is_first[..., None]

    rings, piece_of_ring = shapely.get_rings(pieces, return_index=True)
    is_outer = np.r_[True, np.diff(piece_of_ring) > 0]
    plan, ring = shapely.get_coordinates(rings, return_index=True)
    edge = np.flatnonzero(np.diff(ring) == 0)  # the index of each edge's first corner
    # An outer ring should run anticlockwise, and a hole clockwise. If not, its sign turns.
    sign = np.where(shapely.is_ccw(rings) == is_outer, 1.0, -1.0)[ring[edge], None]
    piece = piece_of_ring[ring[edge]]
    start, end = np.tile(plan[edge], (count, 1)), np.tile(plan[edge + 1], (count, 1))
    return start, end, faces[:, piece].reshape(-1, 3), (weights[:, piece] * sign).reshape(-1, 2)


def _mean_plane(pieces: Any, planes: Floats) -> tuple[Floats, bool]:
    """Return the plane nearest to the pieces' ground, and whether they all lie in it.

    It is fitted to their corners, and then raised to keep the volume under it.
    """
    plan, piece = shapely.get_coordinates(pieces, return_index=True)
    terms, heights = np.c_[np.ones(len(plan)), plan], height_on(planes[piece], plan)
    plane = np.linalg.lstsq(terms, heights)[0]
    middle = shapely.get_coordinates(shapely.centroid(pieces))
    is_flat = bool(np.abs(terms @ plane - heights).max() < _FLAT)
    plane[0] += np.average(height_on(planes - plane, middle), weights=shapely.area(pieces))
    return np.asarray(plane, dtype=float), is_flat


def _cut_at(pieces: Any, ground: Floats, level: float) -> tuple[Any, Floats]:
    """Cut the pieces in which the ground passes through a level, along that contour."""
    plan, piece = shapely.get_coordinates(pieces, return_index=True)
    rise = height_on(ground[piece], plan) - level
    crossed = np.intersect1d(piece[rise > _FLAT], piece[rise < -_FLAT])
    if not len(crossed):
        return pieces, ground
    middle, slope = shapely.get_coordinates(shapely.centroid(pieces[crossed])), ground[crossed, 1:]
    steepness = np.hypot(*slope.T)[:, None]
    above = (height_on(ground[crossed], middle) - level)[:, None]
    on_contour = middle - slope * above / steepness**2
    # A huge rectangle on the uphill side of each contour does the cutting.
    up, along = HORIZON * slope / steepness, HORIZON * slope[:, ::-1] * [1, -1] / steepness
    corners = np.stack([-along, along, along + up, up - along], 1) + on_contour[:, None]
    uphill = shapely.polygons(corners)
    halves = [cut(pieces[crossed], uphill) for cut in (shapely.intersection, shapely.difference)]
    whole = np.delete(np.arange(len(pieces)), crossed)
    return single_polygons(np.r_[pieces[whole], *halves], ground[np.r_[whole, crossed, crossed]])
