"""The smallest bodies that a layout of stations can find, after a survey or before it."""

import math
from collections.abc import Sequence

import numpy as np

from fieldgrav._analysis.depth.candidates import Limit, Sensitivity
from fieldgrav._analysis.depth.regional import FEWEST, LEAST_CONTRAST, NO_CONTRAST
from fieldgrav._analysis.depth.sections import QUIETEST, Section
from fieldgrav._errors import InputError
from fieldgrav._survey.text import counted
from fieldgrav_core._constants import Floats
from fieldgrav_core._depth.background import Background
from fieldgrav_core._depth.bodies import body_radius
from fieldgrav_core._depth.design import smallest_masses
from fieldgrav_core._depth.search import Search, threshold, trend_degrees
from fieldgrav_core._depth.site import Body, Shape, Site

#: The search also tries other places and shapes, which costs a little of the power.
_SPARE = 1.1
_DEPTHS = np.outer(10.0 ** np.arange(-1, 5), [1, 1.5, 2, 3, 5, 7]).ravel()


def sensitivity_of(
    section: Section, search: Search, firm: list[Body], contrast: float
) -> Sensitivity:
    """Take the noise from what the bodies that were found leave unexplained."""
    index, background = search.patch(0.0, 0.0)
    left = (search.data - search.site.field(firm))[index]
    noise, site = background.noise(left), search.site
    limits = _limits(background, [left, left[::-1]][: 2 - site.is_map], search.threshold, contrast)
    return Sensitivity(
        section.line, section.label, len(site), site.spacing, noise.white, noise.walk, limits
    )


def plan_sensitivity(
    spacing: float, length: float, white: float, roughness: float, contrast: float
) -> Sensitivity:
    """Foresee what a level, evenly spaced line will find.

    `white` is one station's error, and `roughness` the ground's random walk over 1 m, in mGal.
    """
    if not (0.01 <= spacing <= 1e4 and 0 < length <= 1e6):
        raise InputError("The spacing must be from 0.01 to 10,000 m, and the length positive.")
    if not (0 < white < 1 and 0 <= roughness < 1):
        raise InputError("Noise and roughness are in mGal, between 0 and 1: 5 µGal is 0.005.")
    if abs(contrast) < LEAST_CONTRAST:
        raise InputError(NO_CONTRAST)
    walk = roughness * math.sqrt(spacing)
    count = int(length / spacing + 1e-9) + 1
    if not FEWEST <= count <= 100_000:
        raise InputError(
            f"A line of {length:g} m at {spacing:g} m has {counted(count, 'station')}; "
            f"it needs from {FEWEST} to 100,000."
        )
    x, level = spacing * (np.arange(count) - (count - 1) / 2), np.zeros(count)
    site = Site(x, level, level, level, level + 1, QUIETEST, spacing, float(np.ptp(x)), False)
    index = np.sort(np.argsort(np.abs(x))[:200])
    draws = np.random.default_rng(0).standard_normal((2, 20, len(index)))
    noises = white * draws[0] + walk * draws[1].cumsum(axis=1)
    background = Background(site.take(index), trend_degrees(site))
    limits = _limits(background, list(noises), threshold(site), contrast)
    return Sensitivity("", "the line", count, spacing, white, walk, limits)


def _limits(
    background: Background, noises: Sequence[Floats], needed: float, contrast: float
) -> tuple[Limit, ...]:
    site = background.site
    deepest = min(site.extent / 3, 25 * site.spacing)
    depths = _DEPTHS[(site.spacing * 0.99 <= _DEPTHS) & (deepest >= _DEPTHS)]
    if not len(depths):
        return ()

    def radii(shape: Shape) -> list[float]:
        masses = smallest_masses(background, noises, shape, depths, _SPARE * needed)
        sizes = np.array([body_radius(shape, mass, contrast) for mass in masses])
        return list(np.where(sizes <= depths, sizes, math.nan).tolist())

    return tuple(map(Limit, depths.tolist(), radii("sphere"), radii("cylinder")))
