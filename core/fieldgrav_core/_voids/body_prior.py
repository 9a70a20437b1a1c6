"""The bodies that could lie near one spot, before the data are looked at.

The sampler sees a body as a point with named coordinates. They are chosen so that the prior of each
kind in `priors.KINDS` is a Gaussian, and the whole prior a weighted sum of Gaussians. A size is
the logarithm of its value in m. Unless `_normals` says otherwise, a coordinate is standard normal.
There is one class for each shape, and its `_build` turns coordinates into bodies.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from fieldgrav_core._constants import Floats
from fieldgrav_core._voids import priors
from fieldgrav_core._voids.bodies import Bodies, BoxesOrBasins, Cylinders, Passages, Spheres
from fieldgrav_core._voids.mixture import Mixture
from fieldgrav_core._voids.site import Site

Coordinates = Mapping[str, Floats]

#: The coordinates that gravity says nothing about. Without a borehole their posterior is their
#: prior, so the sampler leaves them out and they are drawn at its end.
_UNSEEN = "roof_error", "slope_error", "volume_error"
#: The tanh of this many times a standard normal is nearly uniform from −1 to 1.
_TO_UNIFORM = 0.85
#: A strike with this sigma, in radians, is nearly uniform, since it repeats every half turn.
_ANY_STRIKE = 1.15
#: The logarithms of sizes are held within this, from 0.1 mm to 8 km, for single precision.
_LARGEST_LOG = 9.0
#: The coordinate of a usual dip.
_DIPPING = 2.0
#: The length of a cylinder under a line, in m.
_ENDLESS_LENGTH = 1e4


def _uniform(normal: Floats) -> Floats:
    return np.tanh(_TO_UNIFORM * normal)


def _size(logarithm: Floats) -> Floats:
    return np.asarray(np.exp(logarithm.clip(-_LARGEST_LOG, _LARGEST_LOG)))


@dataclass(frozen=True, eq=False)
class BodyPrior(ABC):
    """The prior of the bodies of one shape that come within `reach` m of the spot at x, y."""

    site: Site
    x: float
    y: float
    reach: float
    #: The strike that the scan saw, in radians clockwise from y. Any other is nearly as likely.
    strike: float
    contrast: float
    #: How common each kind of `priors.KINDS` is. The shares sum to 1.
    shares: Mapping[str, float]
    #: Whether a borehole has met the body, so that the errors of its roof must be sampled too.
    is_drilled: bool = False

    #: The names of the coordinates that shape the gravity.
    _SEEN: ClassVar[tuple[str, ...]]

    @abstractmethod
    def _build(self, at: Coordinates) -> Bodies:
        """Return the bodies that have these coordinates."""

    @property
    def sampled(self) -> tuple[str, ...]:
        """The names of the coordinates that the sampler moves, in the order of a point's."""
        return (*self._SEEN, "roof_error", "slope_error") if self.is_drilled else self._SEEN

    def bodies(self, points: Floats, random: np.random.Generator | None = None) -> Bodies:
        """Return a body for each row of `points`.

        The coordinates that are not sampled are drawn from their prior, or are 0 without `random`.
        """
        draw = np.zeros if random is None else random.standard_normal
        at = {name: draw(len(points)) for name in _UNSEEN}
        return self._build(at | dict(zip(self.sampled, points.T, strict=True)))

    def other_forms(self, point: Floats) -> Floats:
        """Return rows of coordinates of bodies like this one, to which no small step would lead."""
        return np.zeros((0, len(point)))

    @cached_property
    def mixture(self) -> Mixture:
        """The prior of the sampled coordinates, with one Gaussian for each kind."""
        means, covariances = [], []
        is_side = np.isin(self.sampled, ("width", "length"))
        for kind in (priors.KINDS[name] for name in self.shares):
            normals = self._normals(kind)
            mean, sigma = np.array([normals.get(name, (0.0, 1.0)) for name in self.sampled]).T
            shared = math.log(kind.size_factor) * is_side
            means.append(mean)
            covariances.append(np.diag(sigma**2) + np.outer(shared, shared))
        return Mixture(self._counts, np.array(means), np.array(covariances))

    @property
    def count_in_reach(self) -> float:
        """How many bodies come within reach of the spot, for each one whose middle lies there."""
        return float(self._counts.sum())

    @cached_property
    def _counts(self) -> Floats:
        """The same for each kind, times its share. Long bodies reach a spot from further away."""
        shares = np.array(list(self.shares.values()), dtype=float)
        if not self.site.is_map:  # the prior of a line counts the bodies that it crosses
            return shares
        kinds = [priors.KINDS[name] for name in self.shares]
        overhang = np.array([kind.length.median - kind.width.median for kind in kinds]) / 2
        return np.asarray(shares * (1 + np.fmin(overhang, self.site.extent / 2) / self.reach))

    def _normals(self, kind: priors.Kind) -> dict[str, tuple[float, float]]:
        """Return the mean and the sigma of each coordinate that is not standard normal."""
        crosses_a_line = kind.is_long and not self.site.is_map
        return {
            "strike": (0.0, priors.SLANT if crosses_a_line else _ANY_STRIKE),
            "cover": kind.cover.logarithms,
            "width": kind.width.logarithms,
            "length": kind.length.logarithms,
            "height": kind.height.logarithms,
            "share": kind.share.logarithms,
            "dip": (0.0, kind.dip),
            "rubble": (kind.rubble, 1.0),
            "rise": (kind.arch, 1.0),
        }

    @cached_property
    def _ground(self) -> Floats:
        """The height of the ground at the spot, and its slopes in x and y."""
        return np.asarray(self.site.plane(np.array([self.x]), np.array([self.y]))[0])

    def _common(
        self, at: Coordinates, east: Floats, north: Floats, strike: Floats, along: Floats
    ) -> dict[str, Any]:
        """Return the fields that every shape has, apart from its sizes.

        The body's axis passes through a point `east` and `north` of the spot. The cover is
        measured at that point, and the body's middle lies `along` its axis from there. A shape
        that wants an error of its roof must take `at["roof_error"]` itself, as boxes do.
        """
        height, east_slope, north_slope = self._ground
        return {
            "contrast": self.contrast,
            "x": self.x + east + along * np.sin(strike),
            "y": self.y + north + along * np.cos(strike),
            "strike": strike,
            "top": height + east_slope * east + north_slope * north - _cover(at),
            "share": _size(at["share"]),
            "volume_error": priors.VOLUME_FACTOR ** at["volume_error"],
        }


def _cover(at: Coordinates) -> Floats:
    return np.abs(_size(at["cover"]) - priors.SLAB_COVER)


class BoxPrior(BodyPrior):
    """Boxes, and the basins that the widest of them are."""

    _SEEN: ClassVar[tuple[str, ...]] = (
        *("east", "north", "strike", "along", "across"),
        *("cover", "width", "length", "height", "share", "rise", "dip", "askew", "rubble"),
    )

    def _build(self, at: Coordinates) -> Bodies:
        return BoxesOrBasins(**self._fields(at)[0])

    def other_forms(self, point: Floats) -> Floats:
        """Return the box dipping toward each of its four sides. A level fit would stay level."""
        at = dict(zip(self.sampled, point, strict=True))
        turn = -math.copysign(math.pi / 2, at["strike"])
        turned = at | {"strike": at["strike"] + turn, "width": at["length"], "length": at["width"]}
        forms = (one | {"dip": dip} for one in (at, turned) for dip in (-_DIPPING, _DIPPING))
        return np.array([list(form.values()) for form in forms])

    def _fields(self, at: Coordinates) -> tuple[dict[str, Any], Floats]:
        """Return the fields of boxes, and how far along its axis from the spot each middle lies."""
        width, length, height = _size(at["width"]), _size(at["length"]), _size(at["height"])
        span, cover = np.minimum(width, length), _cover(at)
        east, north = self.reach * _uniform(at["east"]), self.reach * _uniform(at["north"])
        if not self.site.is_map:
            fixed, by_span = priors.BESIDE_LINE
            north = at["north"] * (fixed + by_span * span)
        strike = self.strike + at["strike"]
        # The spot may lie anywhere along a long body, and anywhere over a wide one.
        free = np.maximum(span / 2 - 2 * self.reach, 0)
        across = _uniform(at["across"]) * (free + (width - span) / 2)
        steepest, askew = np.tan(priors.dip(at["dip"])), priors.ASKEW * np.sinh(at["askew"])
        slope, cross_slope = steepest * np.cos(askew), steepest * np.sin(askew)
        # But a dipping body must end before its roof comes out of the ground.
        to_upper_end = self._distance_to_outcrop(strike, slope, cover)
        to_upper_end *= cover / (cover + priors.CROWN_PILLAR)
        either_way = free + (length - span) / 2
        most_up_dip = np.minimum(either_way, to_upper_end - length / 2)
        least_up_dip = np.minimum(-either_way, most_up_dip)
        along = np.where(slope > 0, -1, 1) * (most_up_dip + least_up_dip) / 2
        along += _uniform(at["along"]) * (most_up_dip - least_up_dip) / 2

        fields = self._common(at, east, north, strike, along)
        is_open = fields["share"] > priors.LEAST_OPEN
        rise = is_open * np.minimum(span, height) * np.maximum(priors.ROOF_RISE * at["rise"], 0)
        fixed, by_cover = priors.ROOF_ERROR
        slope_error = priors.SLOPE_ERROR * slope * at["slope_error"]
        return fields | {
            "x": fields["x"] + across * np.cos(strike),
            "y": fields["y"] - across * np.sin(strike),
            "top": fields["top"] - rise - slope * along - cross_slope * across,
            "width": width,
            "length": length,
            "height": height,
            "slope": slope,
            "cross_slope": cross_slope,
            "rubble": is_open * priors.RUBBLE_UNIT * np.maximum(at["rubble"], 0),
            "rise": rise,
            "roof_error": (fixed + by_cover * cover) * at["roof_error"] - slope_error * along,
            "slope_error": slope_error,
        }, along

    def _distance_to_outcrop(self, strike: Floats, slope: Floats, cover: Floats) -> Floats:
        """Return how far up the dip from the spot a roof would meet the ground, in m.

        Ground that rises with the roof puts the outcrop further off.
        """
        _, east_slope, north_slope = self._ground
        ground_rise = -np.sign(slope) * (east_slope * np.sin(strike) + north_slope * np.cos(strike))
        return np.asarray(cover / np.maximum(np.abs(slope) - np.maximum(ground_rise, 0), 1e-9))


class PassagePrior(BoxPrior):
    """Passages. At a distance s from the spot, the axis swings by a sin(k s) + b (cos(k s) − 1)."""

    _SEEN = (*BoxPrior._SEEN, "sine_swing", "cosine_swing", "wavelength")

    @property
    def count_in_reach(self) -> float:
        return super().count_in_reach * priors.WINDING

    def _build(self, at: Coordinates) -> Bodies:
        fields, along = self._fields(at)
        sine, cosine = priors.SWING * at["sine_swing"], priors.SWING * at["cosine_swing"]
        wavelength = priors.WAVELENGTH.median * priors.WAVELENGTH.factor ** at["wavelength"]
        wavenumber = 2 * math.pi / wavelength
        fields["x"] = fields["x"] - cosine * np.cos(fields["strike"])
        fields["y"] = fields["y"] + cosine * np.sin(fields["strike"])
        phase = np.arctan2(cosine, sine) + wavenumber * along
        return Passages(**fields, swing=np.hypot(sine, cosine), wavenumber=wavenumber, phase=phase)


class SpherePrior(BodyPrior):
    """Spheres. On a line they lie right under it."""

    _SEEN = "east", "north", "cover", "width", "share"

    def _build(self, at: Coordinates) -> Bodies:
        diameter, zero = _size(at["width"]), 0 * at["width"]
        east = self.reach * _uniform(at["east"])
        north = self.reach * _uniform(at["north"]) if self.site.is_map else zero
        common = self._common(at, east, north, strike=zero, along=zero)
        return Spheres(**common, width=diameter, length=diameter, height=diameter)


class CylinderPrior(BodyPrior):
    """Cylinders. On a line they are endless, and cross it at right angles."""

    _SEEN = "east", "north", "strike", "along", "cover", "width", "length", "share"

    def _build(self, at: Coordinates) -> Bodies:
        diameter, zero = _size(at["width"]), 0 * at["width"]
        east = self.reach * _uniform(at["east"])
        if self.site.is_map:
            length, north = _size(at["length"]), self.reach * _uniform(at["north"])
            along = _uniform(at["along"]) * np.maximum(length - diameter, 0) / 2
            common = self._common(at, east, north, self.strike + at["strike"], along)
        else:
            length = zero + _ENDLESS_LENGTH
            common = self._common(at, east, north=zero, strike=zero, along=zero)
        return Cylinders(**common, width=diameter, length=length, height=diameter)
