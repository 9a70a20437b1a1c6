"""The repeatability that contracts ask for."""

import math
from dataclasses import dataclass

import numpy as np

from fieldgrav._analysis.drift.adjustment import Adjustment
from fieldgrav._arrays import starts


@dataclass(frozen=True)
class Repeatability:
    """How many stations were read again, and how well they agree. The bases do not count."""

    stations: int
    repeated: int
    rms: float  # mGal; of the differences between a station's visits, less drift. NaN if none

    @property
    def share(self) -> float:
        return self.repeated / self.stations if self.stations else math.nan


def repeatability(adjustment: Adjustment) -> Repeatability:
    """Compare each station's successive stays, by the first visit of each."""
    if (fit := adjustment.fit) is None:
        return Repeatability(0, 0, math.nan)
    visits = fit.adjusted.visits
    station, bases = visits.station, {loop.base for loop in adjustment.loops}
    is_no_base = np.array([name not in bases for name in fit.adjusted.stations])[station]
    at = np.flatnonzero(is_no_base & starts(station, visits.loop))
    at = at[np.argsort(station[at], kind="stable")]
    again = ~starts(station[at])
    differences = np.diff(visits.residual[at], prepend=0.0)[again]
    rms = math.sqrt(np.mean(differences**2)) if differences.size else math.nan
    return Repeatability(len(set(station[at])), len(set(station[at][again])), rms)
