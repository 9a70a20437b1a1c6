"""The tide over some hours, and where it bends most."""

import math
from dataclasses import dataclass

import numpy as np

from fieldgrav._arrays import Floats
from fieldgrav._errors import InputError
from fieldgrav_core import earth_tide

_MOST_STEPS = 1_000_000
_STRONG = 0.75  # of the greatest curvature
_MOST_HOURS = 100 * 8766  # a hundred years
LOOP_HOURS = 2.0  # a usual loop, over which the tide's sag is given


@dataclass(frozen=True)
class TideCurve:
    times: Floats  # seconds since 1970
    values: Floats  # mGal, to be added to a reading
    sag: Floats  # mGal; how far the tide leaves a straight line, over a loop centred here

    @property
    def bent(self) -> list[range]:
        """The runs of steps in which the curvature is strongest (Bauer 1975, IV.2.3)."""
        strong = np.abs(self.sag) >= _STRONG * np.abs(self.sag).max()
        edges = np.flatnonzero(np.diff(strong, prepend=False, append=False))
        return [range(first, end) for first, end in edges.reshape(-1, 2).tolist()]


def tide_curve(
    lat: float, lon: float, height: float, start: float, hours: float, step_minutes: float
) -> TideCurve:
    """Predict the correction at even steps, with both ends included.

    `lat` and `lon` are in degrees, the `height` above the sea in m, and the `start` in seconds
    since 1970.
    """
    if not (0 <= hours < math.inf and 0 < step_minutes < math.inf):
        raise InputError("The hours must be 0 or more, and the step more than 0 minutes.")
    steps = hours * 60 / step_minutes
    if steps > _MOST_STEPS or hours > _MOST_HOURS:
        raise InputError(f"Ask for at most {_MOST_STEPS:,} steps and 100 years at a time.")
    times = start + 60 * step_minutes * np.arange(math.ceil(steps - 1e-9))
    times = np.append(times, start + 3600 * hours)
    before, values, after = (
        earth_tide(times + side * 1800 * LOOP_HOURS, lat, lon, height) for side in (-1, 0, 1)
    )
    return TideCurve(times, values, values - (before + after) / 2)
