"""What every shape of body has in common.

The search tries thousands of bodies at a time, so one object holds many: each array has one
element for each body. A method that takes points returns a row for each body and a column for each
point. The points may be the same for all bodies, or be given as a row for each.

A body has axes of its own. `along` runs with its length, and `across` to the right of that. Both
count from its middle. Heights count upward on the site's datum, and all lengths are in m.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from fieldgrav_core._constants import Bools, Floats, Ints
from fieldgrav_core._voids import priors
from fieldgrav_core._voids.site import Site

#: Gravity is computed in single precision, which is good to 0.01 µGal and twice as fast.
Singles = NDArray[np.float32]
#: Numbers in either precision.
Reals = NDArray[np.floating[Any]]
#: The mean of so many samples stands for all of them. More would change it by less than the noise.
SAMPLES_IN_A_MEAN = 32
#: Gravity is computed for this many pairs of body and station at a time, so that the arrays stay in
#: the processor's cache.
_PAIRS_AT_A_TIME = 40_000
#: A body that lies wholly beyond the stations is cut down to this length, in m, and no further.
_SHORTEST_CUT = 0.1


@dataclass(frozen=True, eq=False, kw_only=True)
class Bodies(ABC):
    """Many bodies of one shape."""

    #: The density of what fills an open void less that of the rock, in g/cm³.
    contrast: float
    #: The place of the middle.
    x: Floats
    y: Floats
    #: The direction of the length, in radians clockwise from y.
    strike: Floats
    #: The height of the top, over the middle.
    top: Floats
    width: Floats
    length: Floats
    height: Floats
    #: The share of the contrast that the body has: about 1 if it is empty, and less if it has
    #: pillars or is only loose ground.
    share: Floats
    #: The true open volume over that which the missing mass implies. Gravity cannot see it.
    volume_error: Floats

    # What each shape must say for itself

    @abstractmethod
    def _gravity(self, across: Reals, along: Reals, above: Reals) -> Singles:
        """Return the vertical gravity, in mGal, for the density `share` × `contrast`.

        The arguments and the result are indexed as [body, sensor]. `above` counts from `top`.
        """

    @abstractmethod
    def roof_at(self, x: Floats, y: Floats) -> Floats:
        """Return the height of the roof under each point, or at the nearest place that has one."""

    @abstractmethod
    def floor_at(self, x: Floats, y: Floats) -> Floats:
        """Return the height of the floor under each point, or at the nearest place that has one."""

    @property
    @abstractmethod
    def _enclosed(self) -> Floats:
        """The volume between roof and floor, in m³, with whatever stands or lies in it."""

    # What a shape may say differently. These defaults are for a level body that is a rectangle in
    # plan. One that is round in plan needs its own `outside`, `footprint`, `roof_points` and `cut`.

    @property
    def mass(self) -> Floats:
        """The body's mass less that of the rock that would fill its place, in t."""
        return self._enclosed * self.share * self.contrast

    @property
    def volume(self) -> Floats:
        """The open space, in m³: what grout would have to fill."""
        return self._enclosed * self.share * self.volume_error

    @property
    def fall(self) -> tuple[Floats, Floats]:
        """How far the roof falls, on the whole, for each metre in x and for each metre in y."""
        return np.zeros(len(self)), np.zeros(len(self))

    @property
    def roof_roughness(self) -> Floats:
        """By how much a real roof departs from `roof_at` at a single spot (one sigma, in m)."""
        return np.full(len(self), priors.SMOOTHEST_ROOF)

    @property
    def is_basin(self) -> Bools:
        return np.zeros(len(self), dtype=bool)

    @property
    def is_gallery(self) -> Bools:
        return np.asarray(self.longer_side > priors.GALLERY_RATIO * self.span)

    @property
    def is_shaft(self) -> Bools:
        return np.asarray(self.height > priors.SHAFT_RATIO * self.longer_side)

    def outside(self, x: Floats, y: Floats) -> Floats:
        """Return how far each point lies outside the footprint. Inside it, that is negative."""
        across, along = self._local(x, y)
        beyond_side = np.abs(across) - self.width[:, None] / 2
        beyond_end = np.abs(along) - self.length[:, None] / 2
        return np.asarray(np.maximum(beyond_side, beyond_end))

    def footprint(self) -> Floats:
        """Return the corners of the outline in plan, as [body, corner, x or y]."""
        x, y = self._placed(np.array([-1.0, 1, 1, -1]), np.array([-1.0, -1, 1, 1]))
        return np.stack([x, y], axis=-1)

    def roof_points(self) -> tuple[Floats, Floats]:
        """Return x and y of the points among which the roof comes nearest to the ground.

        They lie along the crown, and along both sides in case the ground slopes across the body.
        """
        across, along = np.meshgrid([0, -0.9, 0.9], np.linspace(-1, 1, 5))
        return self._placed(across.ravel(), along.ravel())

    def cut(self, first: Floats, last: Floats) -> Self:
        """Return the part of each body that lies from `first` to `last` along it."""
        half = self.length / 2
        first = np.clip(first, -half, half - _SHORTEST_CUT)
        last = np.clip(last, first + _SHORTEST_CUT, half)
        return replace(self._moved_along((first + last) / 2), length=last - first)

    def grout(self, filled: Floats) -> Self:
        """Return the grout, at 1 g/cm³, that fills the share `filled` of each body's open space.

        Unless a shape knows where grout would settle, it is spread evenly.
        """
        return replace(self, contrast=1.0, share=self.share * self.volume_error * filled)

    def _moved_along(self, distance: Floats) -> Self:
        """Return the bodies with their middles moved by a distance along their own course."""
        east, north = distance * np.sin(self.strike), distance * np.cos(self.strike)
        return replace(self, x=self.x + east, y=self.y + north)

    def _local(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """Return the distances of points across and along each body."""
        east, north = x - self.x[:, None], y - self.y[:, None]
        sin, cos = np.sin(self.strike)[:, None], np.cos(self.strike)[:, None]
        return east * cos - north * sin, east * sin + north * cos

    def _placed(self, across: Floats, along: Floats) -> tuple[Floats, Floats]:
        """Return x and y of points given from −1 to 1 across the width and along the length."""
        return self._on_site(self.width[:, None] / 2 * across, self.length[:, None] / 2 * along)

    # What is the same for all shapes

    def __len__(self) -> int:
        return len(self.x)

    @property
    def span(self) -> Floats:
        """The shorter side of the footprint, which the roof has to bridge."""
        return np.asarray(np.fmin(self.width, self.length))

    @property
    def longer_side(self) -> Floats:
        return np.asarray(np.fmax(self.width, self.length))

    @property
    def crown(self) -> Floats:
        """The height of the highest point of the roof."""
        return np.asarray(self.roof_at(*self.roof_points()).max(axis=1))

    @property
    def is_open(self) -> Bools:
        """Whether the body is an open void, and not loose ground."""
        return self.share > priors.LEAST_OPEN

    def gravity(self, site: Site) -> Singles:
        """Return each body's vertical gravity at each station, in mGal."""
        gravity = np.empty((len(self), len(site)), np.float32)
        step = math.ceil(len(self) / math.ceil(gravity.size / _PAIRS_AT_A_TIME))
        single = self._with(lambda values: values.astype(np.float32))
        to_local = self._to_local()
        for start in range(0, len(self), step):
            some = slice(start, start + step)
            gravity[some] = single.take(some)._gravity(*(to_local[:, some] @ site.sensor_terms))
        return gravity

    def mean_gravity(self, site: Site) -> Floats:
        """Return the mean over the bodies of the gravity at each station, in mGal."""
        return np.asarray(self.few(SAMPLES_IN_A_MEAN).gravity(site).mean(axis=0, dtype=float))

    def surveyed_stretch(self, site: Site) -> tuple[Floats, Floats]:
        """Return how far along each body's axis the first and the last station beside it lie."""
        across, along = self._to_local()[:2] @ site.sensor_terms
        aside = np.abs(across)
        reach = aside.min(axis=1) + self.width / 2 + 2 * site.spacing
        is_beside = aside <= reach.astype(np.float32)[:, None]
        first = along.min(axis=1, where=is_beside, initial=np.inf)
        last = along.max(axis=1, where=is_beside, initial=-np.inf)
        return first.astype(float), last.astype(float)

    def take(self, index: Ints | Bools | slice) -> Self:
        return self._with(lambda values: values[index])

    def few(self, count: int) -> Self:
        """Return the first few bodies. Samples are in no order, so these are a fair choice."""
        return self.take(slice(count))

    def swapped(self, other: Self, where: Bools) -> Self:
        """Return these bodies, with some of them replaced by those of `other`."""
        mixed = {
            name: np.where(where, getattr(other, name), own) for name, own in self._arrays().items()
        }
        return type(self)(contrast=self.contrast, **mixed)

    def _arrays(self) -> dict[str, Any]:
        return {name: values for name, values in vars(self).items() if name != "contrast"}

    def _with(self, change: Any) -> Self:
        """Return the bodies with a function applied to each of their arrays."""
        arrays = {name: change(values) for name, values in self._arrays().items()}
        return type(self)(contrast=self.contrast, **arrays)

    def _on_site(self, across: Floats, along: Floats) -> tuple[Floats, Floats]:
        """Return x and y of points that are given in m across and along each body's axis."""
        sin, cos = np.sin(self.strike)[:, None], np.cos(self.strike)[:, None]
        return (
            self.x[:, None] + across * cos + along * sin,
            self.y[:, None] - across * sin + along * cos,
        )

    def _to_local(self) -> Singles:
        """Return the matrices that take `Site.sensor_terms` to across, along and above.

        They are indexed as [axis, body, term].
        """
        sin, cos, zero = np.sin(self.strike), np.cos(self.strike), np.zeros(len(self))
        across = cos, -sin, zero, self.y * sin - self.x * cos
        along = sin, cos, zero, -self.x * sin - self.y * cos
        above = zero, zero, zero + 1, -self.top
        return np.array([across, along, above], np.float32).transpose(0, 2, 1)
