"""The sizes that the noise may have, and how likely each is before the data are seen.

Three Gaussian parts are added up at the stations. With d the distance between two of them, their
covariances are

    white noise        w², at one and the same station only
    correlated noise   c² L exp(−d / 2L), a random walk that gains c over 1 m, on a site L m long
    regional field     s² b² exp(−d² / 2b²), smooth bends with the half-width b and the slope s

One choice of w, c, b and s is a *member* of the family.
"""

import math

import numpy as np

from fieldgrav_core._constants import Floats
from fieldgrav_core._voids import priors
from fieldgrav_core._voids.odds import LEAST_EXPONENT, TINY
from fieldgrav_core._voids.site import Site

#: The values of w in mGal: steps that are fine where surveys lie, and then coarse up to 0.8 mGal.
_WHITE_SIZES = priors.QUIETEST * np.r_[1.3 ** np.arange(13), 35 * 1.7 ** np.arange(7)]
#: The values of c in mGal, and of s in mGal/m. Either may also be 0.
_CORRELATED_SIZES = 0.0005 * 1.6 ** np.arange(10)
_REGIONAL_SLOPES = 0.0004 * 2.7 ** np.arange(4)


def unit_covariances(site: Site) -> list[Floats]:
    """Return the covariance of the correlated noise and of each regional field, at a size of 1."""
    distance_square = (site.x[:, None] - site.x) ** 2 + (site.y[:, None] - site.y) ** 2
    walk = site.extent * np.exp(-np.sqrt(distance_square) / (2 * site.extent))
    bends = (
        width**2 * np.exp((-0.5 / width**2 * distance_square).clip(min=LEAST_EXPONENT))
        for width in priors.REGIONAL_WIDTHS
    )
    return [walk, *bends]


def members(site: Site, has_regional: bool) -> tuple[Floats, Floats]:
    """Return a row of sizes for each member, and the members' prior chances.

    A row holds w, then c, and then s for each of `priors.REGIONAL_WIDTHS`. At most one s is not 0.
    """
    stated_sigma = float(np.median(site.sigma))
    white_prior = priors.WHITE._replace(median=max(priors.WHITE.median, stated_sigma))
    white_chances = white_prior.weights(_WHITE_SIZES)
    correlated_sizes = np.r_[0, _CORRELATED_SIZES]
    correlated_chances = np.r_[
        priors.NO_CORRELATED,
        (1 - priors.NO_CORRELATED) * priors.CORRELATED.weights(_CORRELATED_SIZES),
    ]
    slopes, regional_chances = _regional_fields(has_regional)
    counts = len(white_chances), len(correlated_chances), len(regional_chances)
    i, j, k = np.indices(counts).reshape(3, -1)
    sizes = np.c_[_WHITE_SIZES[i], correlated_sizes[j], slopes[k]]
    # What the stated sigmas claim and the scatter lacks must be correlated error, such as drift.
    # A random walk departs from its own mean by the square root of a sixth of its length.
    whole_error = np.hypot(sizes[:, 0], sizes[:, 1] * math.sqrt(site.extent / 6))
    is_possible = whole_error >= min(stated_sigma / priors.OVERSTATED, _WHITE_SIZES[-1])
    chances = (white_chances[i] * correlated_chances[j] * regional_chances[k])[is_possible] + TINY
    return sizes[is_possible], chances / chances.sum()


def _regional_fields(has_regional: bool) -> tuple[Floats, Floats]:
    """Return a row of slopes for each regional field, and its prior chance. The first is none."""
    widths = len(priors.REGIONAL_WIDTHS)
    slopes = np.vstack([np.zeros(widths), np.kron(np.eye(widths), _REGIONAL_SLOPES[:, None])])
    of_each_slope = priors.REGIONAL_SLOPE.weights(_REGIONAL_SLOPES) * (1 - priors.NO_REGIONAL)
    chances = np.r_[priors.NO_REGIONAL, np.tile(of_each_slope, widths) / widths]
    return (slopes, chances) if has_regional else (slopes[:1], chances[:1])
