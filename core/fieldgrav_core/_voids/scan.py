"""A quick look for spots where a body might be, by matching simple lows against the residual.

Each template is the low of a sphere, of a wide flat void or of a long gallery, at one depth and
under one station. Its height is free, so its Bayes factor has a closed form (see `noise.py`).
The templates only point to spots. What is there is decided by sampling real bodies.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fieldgrav_core._constants import Bools, Floats, Ints
from fieldgrav_core._voids import priors
from fieldgrav_core._voids.bodies import Singles
from fieldgrav_core._voids.noise import NoiseModel
from fieldgrav_core._voids.site import Site

#: The scan's rough log odds from which a spot is worth sampling, and from which it is clear.
PROMISING, CLEAR = -2.5, 2.5
#: An answer names at least so many lows, however unlikely they are.
LEAST_LOWS = 4
#: The strikes of the long templates. A gallery halfway between two of them still shows.
_STRIKES = np.arange(8) * math.pi / 8
#: The depths of the templates grow by this factor, from one spacing to this share of the site.
_DEEPER, _DEEPEST_SHARE = 1.8, 1 / 3
#: Templates lie so many depths apart. A low between two of them loses under a tenth of its match.
_DEPTHS_APART = 0.4
#: A template stands for a stretch of so many steps, since its neighbours match nearly as well.
_STANDS_FOR = 1.5
#: From a depth of so many spacings on, there is also a template with a flat bottom.
_FLAT_FROM = 2.0
#: Two spots have the same depth within the first factor, and a like one within the second.
_SAME_DEPTH, _LIKE_DEPTH = 2.0, 4.0


@dataclass(frozen=True, kw_only=True)
class Spot:
    """A place at which a body may lie. Lengths are in m."""

    x: float
    y: float
    #: The depth of the template that matched.
    depth: float
    #: The height of the anomaly, in mGal: negative for a low.
    peak: float
    log_odds: float
    #: The strike of the template if it was a long one, in radians clockwise from y.
    strike: float = 0.0
    #: Whether the body to be tried here is a winding passage.
    is_winding: bool = False

    def distance_to(self, other: "Spot") -> float:
        return math.hypot(self.x - other.x, self.y - other.y)

    def _has_the_depth_of(self, other: "Spot", factor: float) -> bool:
        """Tell whether two spots have one sign, and depths that differ by less than a factor."""
        return self.peak * other.peak > 0 and 1 / factor < self.depth / other.depth < factor

    def hides(self, weaker: "Spot") -> bool:
        """A clear spot hides all round it until it is fitted; a doubtful one only its own like."""
        overlaps = self.distance_to(weaker) <= self.depth + weaker.depth
        return overlaps and (self.log_odds > CLEAR or self._has_the_depth_of(weaker, _LIKE_DEPTH))

    def repeats(self, other: "Spot") -> bool:
        """Tell whether sampling at this spot would try the same bodies as at the other."""
        is_close = self.distance_to(other) <= max(self.depth, other.depth) / 2
        return is_close and self._has_the_depth_of(other, _SAME_DEPTH)

    def is_apart_from(self, other: "Spot", site: Site) -> bool:
        """Tell whether two spots are separate lows."""
        return self.distance_to(other) > min(self.depth, other.depth) + site.spacing / 2


class _Templates(NamedTuple):
    """Each array has an element, or a row, for each template."""

    shapes: Singles  # at the stations, with a peak of 1
    station: Ints  # the one that it lies under
    depth: Floats
    stretch: Floats  # the side of the square, or the length of line, that it stands for
    strike: Floats


def scan(
    whole: Site, noise: NoiseModel, values: Floats, fitted: Floats, is_own: Bools, contrast: float
) -> tuple[list[Spot], list[Spot]]:
    """Return the promising spots under a tile's own stations, and the tile's likeliest lows.

    `values` is the residual at the stations of `noise`, and `fitted` the gravity of the bodies that
    were found already, both in mGal. A share of that gravity may be left in the residual without
    calling for another body.
    """
    site = noise.site
    templates = _templates(site, is_own)
    x, y = site.x[templates.station], site.y[templates.station]
    misfit = priors.SHAPE_ERROR * np.abs(fitted[templates.station])
    log_factor, peak = _match(noise, values, templates.shapes, misfit)

    is_sought = peak * contrast > 0
    log_odds = log_factor + np.log(-np.expm1(-whole.expected_bodies(x, y, templates.stretch)))
    too_deep = np.log(templates.depth / (priors.DEEP.median * site.coarseness)).clip(min=0)
    log_odds -= (too_deep / math.log(priors.DEEP.factor)) ** 2 / 2
    log_odds[~is_sought] -= math.log(priors.OPPOSITE_RARER)
    rows = np.c_[x, y, templates.depth, peak, log_odds, templates.strike]

    def ranked(chosen: Bools) -> Iterator[Spot]:
        order = np.argsort(-log_odds[chosen], kind="stable")
        for x, y, depth, peak, odds, strike in rows[chosen][order].tolist():
            yield Spot(x=x, y=y, depth=depth, peak=peak, log_odds=odds, strike=strike)

    # A wide stretch is likely to hold some body, but it is no spot unless the data speak for one.
    spots: list[Spot] = []
    for spot in ranked((log_odds > PROMISING) & (log_factor > 0)):
        if not any(other.hides(spot) for other in spots):
            spots.append(spot)
    lows: list[Spot] = []
    for spot in ranked(is_sought):
        if whole.in_window(spot.x, spot.y) and all(spot.is_apart_from(low, site) for low in lows):
            lows.append(spot)
        if len(lows) == 2 * LEAST_LOWS:  # half of them may lie at bodies
            break
    return spots, lows


def _match(
    noise: NoiseModel, values: Floats, shapes: Singles, misfit: Floats
) -> tuple[Floats, Floats]:
    """Return each template's log Bayes factor, and its likeliest peak in mGal.

    The noise looks smaller once the clearest anomaly is taken out. So the templates are matched
    twice: first to find that anomaly, and then with a noise model that allows for both sizes.
    """
    residual, shapes = noise.rotate(values), noise.rotate(shapes)
    log_factor, peak = noise.narrowed(residual).log_bayes_factors(residual, shapes, 0 * misfit)
    clearest = log_factor.argmax()
    rest = residual - np.float32(peak[clearest]) * shapes[clearest]
    for_both = noise.narrowed(np.array([residual, rest]))
    return for_both.log_bayes_factors(residual, shapes, misfit)


def _templates(site: Site, is_own: Bools) -> _Templates:
    """Return the templates under a tile's own stations.

    With r the distance in depths, a sphere's low is (1 + r²)^(−3/2), a long gallery's 1 / (1 + r²),
    and the one with a flat bottom 1 / (1 + r⁴).
    """
    x, y = site.x.astype(np.float32), site.y.astype(np.float32)
    own = np.flatnonzero(is_own)
    from_the_middle = own[
        np.argsort(site.distance(x[own].mean(), y[own].mean())[own], kind="stable")
    ]
    groups: list[_Templates] = []

    def add(shapes: Singles, under: Ints, strike: float = 0.0) -> None:
        each = np.ones(len(under))
        groups.append(_Templates(shapes, under, depth * each, stretch * each, strike * each))

    depth = site.spacing
    while depth <= max(_DEEPEST_SHARE * site.extent, site.spacing):
        step = max(_DEPTHS_APART * depth, site.spacing / 2)
        stretch = _STANDS_FOR * max(step, site.spacing)
        cells = np.floor(np.c_[x, y][own] / step) @ [1, 1j]
        under = own[np.unique(cells, return_index=True)[1]]
        r_square = ((x - x[under, None]) ** 2 + (y - y[under, None]) ** 2) / depth**2
        add(1 / ((1 + r_square) * np.sqrt(1 + r_square)), under)
        if depth > _FLAT_FROM * site.spacing:
            add(1 / (1 + r_square**2), under)
        for strike in _STRIKES if site.is_map else ():  # a gallery may be faint at every station
            across = x * math.cos(strike) - y * math.sin(strike)
            strips = np.floor(across[from_the_middle] / step)
            under = from_the_middle[np.unique(strips, return_index=True)[1]]
            add(1 / (1 + ((across - across[under, None]) / depth) ** 2), under, strike)
        depth *= _DEEPER
    return _Templates(*map(np.concatenate, zip(*groups, strict=True)))
