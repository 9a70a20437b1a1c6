"""The smallest bodies that a line would find, before it is surveyed."""

import math

from fieldgrav._analysis.depth.candidates import Sensitivity
from fieldgrav._analysis.depth.search import NO_CONTRAST
from fieldgrav._errors import InputError
from fieldgrav._survey.text import counted
from fieldgrav_core._voids.design import planned_limits
from fieldgrav_core._voids.locate import FEWEST, LEAST_CONTRAST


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
    limits = planned_limits(spacing, count, white, walk, contrast)
    return Sensitivity("", "the line", count, spacing, white, walk, limits)
