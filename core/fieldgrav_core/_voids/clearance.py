"""For every place of a site: what could still lie there, and what a hole would meet."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from fieldgrav_core._constants import Floats, Ints
from fieldgrav_core._voids import priors
from fieldgrav_core._voids.anomalies import Anomaly
from fieldgrav_core._voids.bodies import Bodies, Boxes, Spheres
from fieldgrav_core._voids.boreholes import Borehole
from fieldgrav_core._voids.detect import Tile
from fieldgrav_core._voids.search import Search

#: The edges of the cubes that are tried, in m. Between two of them the limit is interpolated in
#: logarithms, and below the first it follows from the mass. Past the last, any cube could be there.
_EDGES = 1.5 * 2.0 ** np.arange(7)
#: Where the middle of a cube may lie from the station that it is under, in edges east and north.
_OFFSETS = 0.45 * np.array([[0, 0], [1, 0], [-1, 0], [0, 1], [0, -1]])
#: The room that is left for a cube through which a dry hole has passed: as good as none.
_DRILLED_THROUGH = 0.1


class Clearance:
    """What a finished search leaves possible.

    The *room* for a body is the factor by which its gravity could be multiplied and still hide in
    the data, 19 times in 20. A body is ruled out if its room is less than 1.
    """

    def __init__(
        self, search: Search, anomalies: Sequence[Anomaly], holes: Sequence[Borehole]
    ) -> None:
        self._state, self._tiles, self._holes = search.state, search.tiles, holes
        self.site, self.contrast = search.state.site, search.state.contrast
        self.anomalies = [one for one in anomalies if one.contrast == self.contrast]

    @cached_property
    def _fitted_lows(self) -> Floats:
        """The depth of the fitted lows, in mGal. Any of them may be a void, or hide one."""
        lows = np.zeros(len(self.site))
        for anomaly in self.anomalies:
            is_listed = anomaly.body_chance >= priors.WORTH_A_LOOK
            lows += np.abs(anomaly.gravity) * (1 if is_listed else anomaly.body_chance)
        return lows

    def _room(self, tile: Tile, bodies: Bodies, stations: Ints) -> tuple[Floats, Floats]:
        """Return the room for each body under its own station, and its peak in mGal."""
        noise, gravity = tile.noise, bodies.gravity(tile.noise.site)
        residual = noise.rotate(self._state.unexplained(tile.index))
        peak = np.abs(gravity).max(axis=1)
        hidden = noise.upper_limits(residual, noise.rotate(gravity / peak[:, None]))
        return (hidden + self._fitted_lows[stations]) / peak, peak

    def _room_for_a_cube(self, tile: Tile, stations: Ints, edge: float, cover: float) -> Floats:
        """Return the room for a cube under each station, in the place where it is best hidden."""
        site, under = self.site, np.repeat(stations, len(_OFFSETS))
        x, y = (np.c_[site.x, site.y][under] + edge * np.tile(_OFFSETS, (len(stations), 1))).T
        cubes = Boxes.level(self.contrast, x, y, site.ground[under] - cover, (edge, edge, edge))
        # A cube that is no larger than its cover attracts as a sphere does, to within 2 %.
        room = self._room(tile, Spheres.like(cubes) if edge <= cover else cubes, under)[0]
        for hole in self._holes:
            if not hole.is_hit and hole.depth > cover + 2 * hole.sigma:
                is_pierced = cubes.outside(np.array([hole.x]), np.array([hole.y]))[:, 0] < 0
                room[is_pierced] = np.minimum(room[is_pierced], _DRILLED_THROUGH)
        return np.asarray(room.reshape(len(stations), -1).max(axis=1))

    def ruled_out(self, cover: float) -> Floats:
        """Return for each station the edge, in m, at which a growing cube is first ruled out."""
        edges = np.full(len(self.site), np.inf)
        for tile in self._tiles:
            waiting, last_log_room = tile.own, None
            for edge in _EDGES:
                log_room = np.log(self._room_for_a_cube(tile, waiting, edge, cover))
                is_out = log_room < 0
                # How far ln of the room falls as the edge doubles. At first it goes with the mass.
                fall = math.log(8) if last_log_room is None else (last_log_room - log_room)[is_out]
                edges[waiting[is_out]] = edge * 2 ** (log_room[is_out] / fall)
                waiting, last_log_room = waiting[~is_out], log_room[~is_out]
                if not len(waiting):
                    break
        for hole in self._holes:  # what was drilled is there, whatever the gravity says
            if hole.top is not None and hole.base is not None:
                distance = self.site.distance(hole.x, hole.y)
                is_near = distance <= max(distance.min(), self.site.spacing)
                height = min(hole.base - hole.top, priors.WIDEST_VOID)
                edges[is_near] = np.maximum(edges[is_near], height)
        return edges

    def rules_out(self, box: Boxes) -> bool:
        """Tell whether one box is ruled out."""
        station = self.site.distance(box.x[0], box.y[0]).argmin()
        tile = next(tile for tile in self._tiles if station in tile.own)
        return bool(self._room(tile, box, np.array([station]))[0][0] < 1)

    def hit_chance(self) -> Floats:
        """Return the chance that a hole at each station meets an open void, found or not."""
        site, miss_chance = self.site, 1 - self._unseen_chance()
        for anomaly in self.anomalies:
            over = anomaly.stations_over
            if_a_void = anomaly.hit_chances(site.x[over], site.y[over]).mean(axis=0)
            miss_chance[over] *= 1 - anomaly.probability * anomaly.open_chance * if_a_void
        return np.asarray(1 - miss_chance)

    def _unseen_chance(self) -> Floats:
        """Return for each station the chance of a void under it that is too faint to have shown.

        That is the chance that ground is undermined at all, times the share of voids whose low is
        fainter than the one that could hide there.
        """
        site, usual = self.site, priors.KINDS["room"]
        sizes = usual.width.median, usual.length.median, usual.height.median
        could_hide = np.zeros(len(site))  # mGal
        for tile in self._tiles:
            own = tile.own
            top = site.ground[own] - usual.cover.median
            boxes = Boxes.level(self.contrast, site.x[own], site.y[own], top, sizes)
            room, peak = self._room(tile, boxes, own)
            could_hide[own] = room * peak
        mean, sigma = priors.VOID_PEAK.logarithms
        fainter = (1 + np.vectorize(math.erf)((np.log(could_hide) - mean) / sigma / 2**0.5)) / 2
        return np.asarray(priors.UNDERMINED * fainter)
