"""Which bodies are parts of one void, and what is known of each void as a whole."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fieldgrav_core._constants import Floats, Ints
from fieldgrav_core._voids import priors
from fieldgrav_core._voids.bodies import SAMPLES_IN_A_MEAN, Bodies
from fieldgrav_core._voids.boreholes import Borehole, Holes, nearness, pillar_share
from fieldgrav_core._voids.fit import ROBUST_LOG_ODDS, Fit
from fieldgrav_core._voids.odds import probability
from fieldgrav_core._voids.sampler import SAMPLES

#: A chance, such as that of a hit, is counted on so many samples. It is then good to about 0.02.
SAMPLES_IN_A_CHANCE = 400
#: With fewer open samples than this there is no interval to read, and loose ones are used too.
_ENOUGH_OPEN = 60
#: Two parts are tried for touching on so many samples, at so many points of each side.
_SAMPLES_FOR_TOUCHING, _POINTS_ON_A_SIDE = 15, 40


@dataclass(frozen=True, eq=False, kw_only=True)
class Part:
    """The samples of one body. A long body runs on beyond the stations, where it is a guess."""

    bodies: Bodies
    #: As much of each body as lies under the stations, and a spacing beyond them.
    surveyed: Bodies
    #: As much as the stations can feel, which is about one depth further.
    felt: Bodies
    log_odds: float
    fit: Fit
    #: The numbers of the boreholes that met it.
    hits: tuple[int, ...]

    @classmethod
    def of(cls, fit: Fit, number: int, hits: tuple[int, ...]) -> "Part":
        bodies, site = fit.bodies[number], fit.patch.site
        first, last = bodies.surveyed_stretch(site)
        near, far = site.spacing, site.spacing + fit.spots[0].depth
        return cls(
            bodies=bodies,
            surveyed=bodies.cut(first - near, last + near),
            felt=bodies.cut(first - far, last + far),
            log_odds=math.inf if hits else fit.log_odds_of_each[number],
            fit=fit,
            hits=hits,
        )

    def take(self, index: Ints | slice) -> "Part":
        bodies, surveyed, felt = (
            one.take(index) for one in (self.bodies, self.surveyed, self.felt)
        )
        return replace(self, bodies=bodies, surveyed=surveyed, felt=felt)

    @cached_property
    def middle(self) -> Floats:
        """x and y of the middle of what the stations can feel of it."""
        return np.asarray(np.median([self.felt.x, self.felt.y], axis=1))

    @cached_property
    def centre_depth(self) -> Floats:
        """For each sample, the depth of the centre of its surveyed stretch, in m."""
        some = self.surveyed.few(SAMPLES_IN_A_MEAN)
        ground = np.median(self.fit.patch.site.height(some.x, some.y))
        return np.asarray(ground - self.surveyed.top + self.surveyed.height / 2)

    def touches(self, other: "Part") -> bool:
        """Tell whether two likely parts of one sign come within `priors.TOUCHING` of each other."""
        if self.bodies.contrast != other.bodies.contrast or min(self.log_odds, other.log_odds) < 0:
            return False
        own, others = (part.felt.few(_SAMPLES_FOR_TOUCHING) for part in (self, other))
        diagonals = sum(np.median(np.hypot(one.width, one.length)) for one in (own, others))
        if math.dist(self.middle, other.middle) > diagonals:
            return False
        return bool(np.median(np.minimum(_gap(own, others), _gap(others, own))) < priors.TOUCHING)


def _gap(one: Bodies, other: Bodies) -> Floats:
    """Return for each pair of samples how near the walls of one come to the other, in m."""
    corners = one.footprint()
    walls = np.linspace(corners, np.roll(corners, 1, axis=1), _POINTS_ON_A_SIDE, axis=2)
    x, y = walls.reshape(len(one), -1, 2).transpose(2, 0, 1)
    above = one.floor_at(x, y) - other.roof_at(x, y)
    below = other.floor_at(x, y) - one.roof_at(x, y)
    return np.asarray(np.max([other.outside(x, y), above, below], axis=0).min(axis=1))


def gather(fits: Sequence[Fit], holes: Sequence[Borehole]) -> list["Anomaly"]:
    """Join the bodies that touch into anomalies. The likeliest part comes first in each."""
    groups: list[list[Part]] = []
    for part in (part for fit in fits for part in _parts(fit, holes)):
        touched = [group for group in groups if any(map(part.touches, group))]
        groups = [group for group in groups if group not in touched]
        parts = [part, *(other for group in touched for other in group)]
        groups.append(sorted(parts, key=lambda one: -one.log_odds))
    return [Anomaly(parts, holes) for parts in groups]


def _parts(fit: Fit, holes: Sequence[Borehole]) -> list[Part]:
    """Return a part for each body of a fit. A hit goes to the body that explains its log best."""
    owners = np.zeros(0, dtype=np.intp)
    if fit.hits:
        logs = Holes([holes[number] for number in fit.hits], fit.patch.site)
        owners = np.argmax([np.median(logs.log_hits(one), axis=0) for one in fit.bodies], axis=0)
    hits = np.array(fit.hits, dtype=np.intp)
    return [Part.of(fit, n, tuple(hits[owners == n].tolist())) for n in range(len(fit.bodies))]


class Anomaly:
    """One low with one cause: a void of one part or several, loose ground, or a basin.

    `all_samples` holds every sample of each part. `parts` holds those in which the anomaly is an
    open void, and its measures are read from them: they say what it is like if it is one.
    """

    def __init__(self, all_samples: Sequence[Part], holes: Sequence[Borehole]) -> None:
        self.all_samples, self.holes = all_samples, holes
        self.site = all_samples[0].fit.patch.whole
        self.contrast = all_samples[0].bodies.contrast
        self.hits = tuple(sorted(hit for part in all_samples for hit in part.hits))
        #: The chance that some body is there, and the chance that this body is a basin.
        self.body_chance = probability(all_samples[0].log_odds)
        basins = (float(part.bodies.is_basin.mean()) for part in all_samples)
        self.basin_chance = 0.0 if self.hits else max(basins)
        #: The chance that a void or loose ground is there, and the chance that it is a void.
        self.probability = self.body_chance * (1 - self.basin_chance)
        is_basin = np.any([part.bodies.is_basin for part in all_samples], axis=0)
        is_open = np.any([part.bodies.is_open for part in all_samples], axis=0) & ~is_basin
        self.open_chance = 1.0 if self.hits else float(is_open.sum() / max((~is_basin).sum(), 1))
        usable = np.flatnonzero(is_open | (is_open.sum() < _ENOUGH_OPEN))
        #: Which of all the samples `parts` holds. They are repeated to make up the full number.
        self.open_samples: Ints = np.resize(usable, SAMPLES)
        self.parts = [part.take(self.open_samples) for part in all_samples]
        self.main = self.parts[0]

    @cached_property
    def gravity(self) -> Floats:
        """The mean gravity at every station if the anomaly is real, in mGal."""
        each = [part.bodies.mean_gravity(self.site) for part in self.all_samples]
        return np.asarray(np.sum(each, axis=0))

    @property
    def peak(self) -> float:
        return float(self.gravity[np.abs(self.gravity).argmax()])

    def mean_over_parts(self, each: Sequence[Floats]) -> Floats:
        """Return for each sample the mean of some measure of the parts, weighed by their masses."""
        masses = [part.surveyed.mass for part in self.parts]
        return np.asarray(np.average(each, axis=0, weights=masses))

    @cached_property
    def depth(self) -> Floats:
        """For each sample, the depth of the centre in m. Rubble under a void does not count."""
        return self.mean_over_parts([part.centre_depth for part in self.parts])

    @property
    def floor(self) -> Floats:
        """For each sample, the depth of the floor under the middle of the main part, in m."""
        return self.main.centre_depth + self.main.bodies.height / 2

    @cached_property
    def volume(self) -> Floats:
        """For each sample, the open space in m³."""
        return np.asarray(np.sum([part.bodies.volume for part in self.parts], axis=0))

    @property
    def form(self) -> str:
        """What most of the samples of the main part are: a room, a gallery or a shaft."""
        bodies = self.main.bodies
        forms = np.where(bodies.is_gallery, 1, np.where(bodies.is_shaft, 2, 0))
        return ("room", "gallery", "shaft")[np.bincount(forms).argmax()]

    @cached_property
    def rests_on(self) -> int | None:
        """The one station without which the probability would fall below `priors.CONFIDENT`."""
        log_odds = self.main.log_odds
        if self.probability < priors.CONFIDENT or log_odds > ROBUST_LOG_ODDS:
            return None
        losses = self.main.fit.losses_without_a_station(self.gravity)
        worst = max(losses, key=losses.__getitem__)
        without_it = probability(log_odds - losses[worst]) * (1 - self.basin_chance)
        return worst if without_it < priors.CONFIDENT else None

    @property
    def is_confident(self) -> bool:
        return self.probability >= priors.CONFIDENT and self.rests_on is None

    def hit_chances(self, x: Floats, y: Floats, samples: int = SAMPLES_IN_A_CHANCE) -> Floats:
        """Return the chance that a hole at each point meets the void, with a row for each sample.

        Close to a hit there is void. Close to a dry hole, a sample that spans it has a pillar.
        """
        chances = np.zeros((samples, len(x)))
        for number in self.hits:
            chances = np.maximum(chances, nearness(self.holes[number], x, y))
        for bodies in (part.felt.few(samples) for part in self.parts):
            chance = (bodies.outside(x, y) <= 0) * (1 - pillar_share(bodies))[:, None]
            for hole in (hole for hole in self.holes if not hole.is_hit):
                spans_it = Holes([hole], self.site).hit_chances(bodies) > 0.5
                chance *= 1 - spans_it * nearness(hole, x, y)
            chances = np.maximum(chances, chance)
        return chances

    @cached_property
    def corners(self) -> Floats:
        """Rows of x and y of the corners of many samples' footprints."""
        some = (part.felt.few(SAMPLES_IN_A_CHANCE) for part in self.parts)
        return np.concatenate([bodies.footprint().reshape(-1, 2) for bodies in some])

    @cached_property
    def stations_over(self) -> Ints:
        """The stations that lie in a rectangle round all those footprints."""
        places = np.c_[self.site.x, self.site.y]
        is_within = (places >= self.corners.min(axis=0)) & (places <= self.corners.max(axis=0))
        return np.flatnonzero(is_within.all(axis=1))
