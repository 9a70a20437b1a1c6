"""Samples of bodies read as answers: which of them are one void, its roof, and where to drill."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fieldgrav_core._constants import Floats, Ints
from fieldgrav_core._simple_fields import point_gravity
from fieldgrav_core._voids import priors
from fieldgrav_core._voids.boreholes import Borehole, Holes, pillar_share
from fieldgrav_core._voids.boxes import MEAN_OF, Boxes
from fieldgrav_core._voids.fit import Fit
from fieldgrav_core._voids.noise import probability
from fieldgrav_core._voids.sampler import SAMPLES

#: Samples from which the chance of a hit is counted, and about twice its sampling error.
DRAWN, _AS_GOOD = 400, 0.03
#: With fewer open samples than this there is no interval to read, and loose ones are used too.
_ENOUGH_OPEN = 60
#: Samples on which two parts are tried for touching, and points on each side of a footprint.
_TOUCH_SAMPLES, _SIDE_POINTS = 15, 40
#: Places for a hole along each axis of a map, and along a line. They span all but this share of
#: the footprints' corners at either end.
_MAP_PLACES, _LINE_PLACES, _STRAY = 41, 401, 0.02
#: Metres of room round a hole that a metre's distance from the void's middle is worth: a tie-break.
_OFF_MIDDLE = 0.05
#: And those that one sigma of the residual is worth, down to this share of the most room.
_A_SIGMA, _LEAST_ROOM = 4.0, 0.4
#: A line crosses a body if it does so in this share of the samples.
_CROSSES = 0.1
#: In m: a cover is taken as no less, so that its logarithm is defined.
_THINNEST = 0.01


@dataclass(frozen=True, eq=False)
class Part:
    boxes: Boxes
    log_odds: float
    fit: Fit
    hits: tuple[int, ...]  # the boreholes that met it

    @cached_property
    def seen(self) -> Boxes:
        """Samples of as much of it as lies under the stations, or just beyond."""
        site = self.fit.patch.site
        return self.boxes.few(DRAWN).within(site, self.fit.spots[0].depth + site.spacing)

    @cached_property
    def middle(self) -> Floats:
        return np.asarray(np.median([self.seen.x, self.seen.y], axis=1))

    @cached_property
    def ground(self) -> tuple[float, float]:
        """The ground's height over its middle, and its least over the footprint."""
        seen, site = self.seen.few(MEAN_OF), self.fit.patch.site
        middle = site.height(seen.x, seen.y)
        corners = site.height(*seen.corners().reshape(-1, 2).T).reshape(len(seen), -1)
        lowest = np.minimum(middle, corners.min(axis=1)) if seen.shape == "box" else middle
        return float(np.median(middle)), float(np.median(lowest))

    def unevenness(self, random: np.random.Generator) -> Floats:
        """Draw factors for what real ground does to a low beyond a random walk."""
        share = priors.UNEVEN * min(_roughness(self.boxes, self.fit), 1)
        return np.exp(math.log1p(share) * random.normal(size=len(self.boxes)))

    def touches(self, other: "Part") -> bool:
        if self.boxes.contrast != other.boxes.contrast or min(self.log_odds, other.log_odds) < 0:
            return False
        size = sum(np.median(np.hypot(p.seen.width, p.seen.length)) for p in (self, other))
        if math.dist(self.middle, other.middle) > size:
            return False
        a, b, gaps = self.seen.few(_TOUCH_SAMPLES), other.seen.few(_TOUCH_SAMPLES), []
        for number, corners in enumerate(a.corners()):
            way = np.linspace(corners, np.roll(corners, 1, axis=0), _SIDE_POINTS).reshape(-1, 2)
            mine, theirs = (one.take(np.array([number])) for one in (a, b))
            gaps.append(min(theirs.outside(*way.T).min(), mine.outside(theirs.x, theirs.y).min()))
        between = np.maximum(a.top - a.height - b.top, b.top - b.height - a.top)
        return bool(np.median(np.maximum(gaps, between)) < priors.TOUCHING)


def with_roof_error(depths: Floats, random: np.random.Generator) -> Floats:
    """Spread the depths of roofs that gravity gave, by what no box can follow."""
    fixed, by_depth = priors.ROOF_ERROR
    return random.normal(depths, fixed + by_depth * np.abs(depths))


def gather(fits: Sequence[Fit], holes: Sequence[Borehole]) -> list["Body"]:
    """Join the boxes that touch into bodies. The likeliest part comes first in each."""
    groups: list[list[Part]] = []
    for part in (part for fit in fits for part in _parts(fit, holes)):
        joined = [group for group in groups if any(map(part.touches, group))]
        groups = [group for group in groups if group not in joined]
        parts = [part, *(other for group in joined for other in group)]
        groups.append(sorted(parts, key=lambda one: -one.log_odds))
    return [Body(parts, holes) for parts in groups]


def _parts(fit: Fit, holes: Sequence[Borehole]) -> list[Part]:
    met = np.zeros(0, dtype=np.intp)
    if fit.hits:
        logs = Holes([holes[number] for number in fit.hits], fit.patch.site)
        met = np.argmax([np.median(logs.log_hits(body), axis=0) for body in fit.bodies], axis=0)
    parts = []
    for number, (boxes, odds) in enumerate(zip(fit.bodies, fit.log_odds, strict=True)):
        hits = tuple(hit for hit, body in zip(fit.hits, met, strict=True) if body == number)
        if boxes.shape != "box" and not hits:
            boxes = _with_correlated_noise(boxes, fit)
        parts.append(Part(boxes, math.inf if hits else odds, fit, hits))
    return parts


def _roughness(bodies: Boxes, fit: Fit) -> float:
    """Return the share of a body's peak that correlated noise gains across its low.

    The low is two depths wide.
    """
    site, few = fit.patch.site, bodies.few(MEAN_OF)
    depth = np.median(
        np.maximum(site.height(few.x, few.y) - few.top, 0) + np.fmin(few.span, few.height) / 2
    )
    correlated = fit.noise.median_correlated(fit.noise.rotate(fit.residual))
    return float(correlated * math.sqrt(2 * depth) / np.abs(bodies.mean_gravity(site)).max())


def _with_correlated_noise(bodies: Boxes, fit: Fit) -> Boxes:
    """Spread the depths of spheres or cylinders by their roughness, keeping each one's peak.

    Correlated noise merges with the low. A box takes it up in its form, and its samples spread. A
    round body can only move.
    """
    site = fit.patch.site
    ground = np.median(site.height(bodies.few(MEAN_OF).x, bodies.few(MEAN_OF).y))
    depth = np.maximum(ground - bodies.top, 0) + bodies.height / 2
    share = _roughness(bodies, fit)
    deeper = np.exp(math.log1p(share) * np.random.default_rng(2).normal(size=len(bodies)))
    is_sphere = bodies.shape == "sphere"
    width = bodies.width * deeper ** (2 / 3 if is_sphere else 1 / 2)
    top = ground - np.maximum(depth * deeper - width / 2, 0)
    length = width if is_sphere else bodies.length
    return replace(bodies, top=top, width=width, length=length, height=width)


def _beside(hole: Borehole, x: Floats, y: Floats) -> Floats:
    """Return the chance that what a hole met reaches each point."""
    return np.asarray(np.exp(-((np.hypot(x - hole.x, y - hole.y) / priors.PILLAR_WIDTH) ** 2)))


def _one_level(covers: Floats) -> float:
    """Return the chance that parts with these samples of their covers, as rows, have one roof."""
    apart = covers - covers[0]
    mean, own = apart[1:].mean(axis=1), apart[1:].var(axis=1) + _THINNEST**2
    other = own + priors.LEVELS_APART**2
    gain = (np.log(other / own) + mean**2 * (1 / other - 1 / own)).sum() / 2
    return probability(math.log(priors.ONE_LEVEL / (1 - priors.ONE_LEVEL)) + gain)


class Body:
    """The samples of one body, of one part or several.

    `every` has all samples of each part. `parts` has those in which the body is an open void, if
    there are enough, and its measures are read from them.
    """

    def __init__(self, every: Sequence[Part], holes: Sequence[Borehole]) -> None:
        self.every, self.holes, self.site = every, holes, every[0].fit.patch.whole
        self.hits = tuple(sorted(hit for part in every for hit in part.hits))
        self.exists = probability(every[0].log_odds)
        self.basin = 0.0 if self.hits else max(part.boxes.basin_share for part in every)
        self.probability = self.exists * (1 - self.basin)
        self.contrast = every[0].boxes.contrast
        is_open = np.any([part.boxes.is_open for part in every], axis=0)
        self.open_chance = 1.0 if self.hits else float(is_open.mean())
        chosen = np.flatnonzero(is_open | (is_open.sum() < _ENOUGH_OPEN))
        self.chosen: Ints = np.resize(chosen, SAMPLES)
        self.parts = [replace(part, boxes=part.boxes.take(self.chosen)) for part in every]
        self.main = self.parts[0]
        self.masses = np.array([part.boxes.mass for part in self.parts])

    @cached_property
    def gravity(self) -> Floats:
        """The expected gravity at every station, if the body is there."""
        return np.asarray(np.sum([p.boxes.mean_gravity(self.site) for p in self.every], axis=0))

    @property
    def peak(self) -> float:
        return float(self.gravity[np.abs(self.gravity).argmax()])

    @cached_property
    def covers(self) -> Floats:
        """From the ground to the highest point of the roof, in every sample, open or loose."""
        random, covers = np.random.default_rng(0), []
        for part in self.every:
            box = part.boxes
            # An arch rises in the middle, and falls twice as far at the sides, where on a slope
            # the ground is lowest.
            (middle, lowest), top = part.ground, box.top
            cover = np.minimum(middle - top - box.rise, lowest - top + 2 * box.rise)
            if box.shape == "box" and not part.hits:
                cover = with_roof_error(cover, random) * part.unevenness(random)
            covers.append(cover.clip(_THINNEST))
        # Loose ground beside an open part has no roof, and a drilled part sets the level.
        is_open = np.array([part.boxes.is_open | bool(part.hits) for part in self.every])
        counts = is_open | ~is_open.any(axis=0)
        weights = counts * np.array([part.boxes.mass for part in self.every])
        if self.hits:
            weights = np.array([np.full(SAMPLES, len(part.hits)) for part in self.every])
        shared, least = np.average(covers, 0, weights), np.where(counts, covers, np.inf).min(axis=0)
        cover = np.where(random.random(SAMPLES) < _one_level(np.array(covers)), shared, least)
        for hit in self.hits:  # the roof's highest point is no deeper than where it was met
            roof, sigma = self.holes[hit].top or 0.0, self.holes[hit].sigma
            met = np.abs(random.normal(roof, sigma, SAMPLES))
            cover = np.where(cover > roof + 2 * sigma, met, cover)
        return cover

    @property
    def cover(self) -> Floats:
        return self.covers[self.chosen]

    @property
    def thin_chance(self) -> float:
        box = self.every[0].boxes
        is_thin = (box.height < priors.THIN_HEIGHT) & (self.covers < priors.THIN_COVER)
        return float(np.mean(is_thin & box.is_open))

    @cached_property
    def depth(self) -> Floats:
        """Of the centre of mass."""
        depths = [p.ground[0] - p.boxes.top + p.boxes.height / 2 for p in self.parts]
        return np.asarray(np.average(depths, axis=0, weights=self.masses))

    @cached_property
    def floor(self) -> Floats:
        """The depth of the main part's floor."""
        return np.asarray(self.main.ground[0] - self.main.boxes.top + self.main.boxes.height)

    @cached_property
    def volume(self) -> Floats:
        """The data give the mass, and the doubt in the contrast stands between that and space."""
        doubt = priors.VOLUME_FACTOR ** np.random.default_rng(1).normal(size=SAMPLES)
        if self.main.boxes.shape == "box" and not self.hits:
            doubt *= self.main.unevenness(np.random.default_rng(6))
        return np.asarray(self.masses.sum(axis=0) / self.contrast * doubt)

    @cached_property
    def forms(self) -> Ints:
        """For each sample 0 if it is a room, 1 if a gallery and 2 if a shaft."""
        box = self.main.boxes
        is_shaft = box.height > priors.SHAFT_RATIO * np.fmax(box.width, box.length)
        return np.where(box.is_gallery, 1, np.where(is_shaft, 2, 0))

    @cached_property
    def rests_on(self) -> int | None:
        """The station without which it would no longer be confident."""
        if self.probability < priors.CONFIDENT:
            return None
        odds = self.main.log_odds
        losses = self.main.fit.losses(odds, self.gravity)
        worst = max(losses, key=losses.__getitem__, default=None)
        if worst is None:
            return None
        left = probability(odds - losses[worst]) * (1 - self.basin)
        return worst if left < priors.CONFIDENT else None

    def meets(self, parts: Sequence[Part], x: Floats, y: Floats) -> Floats:
        """Return the chance that a hole at each point meets the body, a sample a row.

        Beside a hit there is void. Beside a dry hole, a sample that spans it has a pillar.
        """
        dry = [hole for hole in self.holes if not hole.is_hit]
        chances = [np.zeros((DRAWN, len(x)))]
        for hole in (self.holes[hit] for hit in self.hits):
            chances.append(chances[0] + _beside(hole, x, y))
        for box in (part.seen for part in parts):
            chance = (box.outside(x, y) <= 0) * (1 - pillar_share(box))[:, None]
            for hole in dry:
                spans = Holes([hole], self.site).hit_chances(box) > 0.5
                chance *= 1 - spans * _beside(hole, x, y)
            chances.append(chance)
        return np.asarray(np.max(chances, axis=0))

    @cached_property
    def plan(self) -> tuple[Floats, Floats, Floats]:
        """Points over the body, or along the line, and each sample's chance to be met at each."""
        corners = np.concatenate([part.seen.corners().reshape(-1, 2) for part in self.parts])
        low, high = np.quantile(corners, [_STRAY, 1 - _STRAY], axis=0)
        if self.site.is_map:
            x, y = (axis.ravel() for axis in np.meshgrid(*np.linspace(low, high, _MAP_PLACES).T))
        else:
            x = np.linspace(low[0], high[0], _LINE_PLACES)
            y = np.full(len(x), self.holes[self.hits[0]].y if self.hits else 0.0)
        return x, y, self.meets(self.parts, x, y)

    @cached_property
    def drill(self) -> tuple[float, float, float]:
        """Return the likeliest place for a hit, and its chance if the void is there.

        Among places that are about as good, it is the furthest from those that are not, and from
        where the residual hints at rock, as in the corner of an L.
        """
        if self.hits:
            return self.holes[self.hits[0]].x, self.holes[self.hits[0]].y, 1.0
        x, y, hit = self.plan
        chance = hit.mean(axis=0)
        good = chance >= chance.max() - _AS_GOOD
        rim = np.isin(x, (x.min(), x.max())) | (np.isin(y, (y.min(), y.max())) & self.site.is_map)
        poor = ~good | rim
        room = np.hypot(x[good, None] - x[poor], y[good, None] - y[poor]).min(axis=1)
        off = np.hypot(x[good] - self.main.middle[0], y[good] - self.main.middle[1])
        lack = self._lack(x[good], y[good]) if self.site.is_map else 0
        merit = np.where(room >= _LEAST_ROOM * room.max(), room - _A_SIGMA * lack, -np.inf)
        best = np.flatnonzero(good)[np.argmax(merit - _OFF_MIDDLE * off)]
        return float(x[best]), float(y[best]), float(chance[best])

    def _lack(self, x: Floats, y: Floats) -> Floats:
        """Return by how many sigmas the low at each point falls short of the boxes' own."""
        fit, depth = self.main.fit, np.median(self.depth, keepdims=True)
        site, residual = fit.patch.site, fit.noise.rotate(fit.residual)
        lows = point_gravity((site.x - x[:, None]) ** 2 + (site.y - y[:, None]) ** 2, depth)
        left, lows = fit.noise.whiten(residual[None], fit.noise.rotate(lows * self.contrast)[None])
        return np.asarray(-(lows[0] @ left[0]) / np.linalg.norm(lows[0], axis=1))

    @cached_property
    def bounding_hole(self) -> tuple[float, float]:
        """The place at which a hit or a miss says most about the area of the footprint."""
        x, y, hit = self.plan
        area, chance = np.log1p(hit.sum(axis=1)), hit.mean(axis=0)
        link = (area - area.mean()) @ hit
        best = np.argmax(link**2 / (chance * (1 - chance) + _AS_GOOD))
        return float(x[best]), float(y[best])

    @cached_property
    def ends(self) -> Floats:
        """Where a line enters the body and leaves it, or passes it if it lies to one side."""
        x, hit = self.plan[0], self.plan[2] > 0
        crossed = hit[hit.any(axis=1)]
        if len(crossed) < _CROSSES * len(hit):
            half = np.median(self.main.boxes.width) / 2
            return np.asarray(self.main.middle[0] + np.array([-half, half]))
        return np.asarray(np.median([x[crossed.argmax(1)], x[::-1][crossed[:, ::-1].argmax(1)]], 1))

    @cached_property
    def typical(self) -> list[Boxes]:
        """The one sample whose footprint is most like those of all the others."""
        hit = self.plan[2]
        chance = hit.mean(axis=0)
        shared = hit @ chance
        best = np.argmax(shared / np.maximum(hit.sum(axis=1) + chance.sum() - shared, 1))
        return [part.seen.take(np.array([best])) for part in self.parts]
