"""One gravity value for each station, whichever way it was obtained."""

import math
from collections.abc import Sequence
from dataclasses import replace
from statistics import median

from fieldgrav._analysis.results import StationValue
from fieldgrav._survey.snapshot import Survey


def gather_values(
    survey: Survey, measured: Sequence[StationValue], integrated: Sequence[StationValue]
) -> dict[str, StationValue]:
    """Take a station's readings first, then its table entry, then the gradients.

    Values from gradients have a datum of their own and need no height correction. They can
    therefore stand only beside tabled anomalies, once stations in common have tied the two
    together. Otherwise the kind that covers more stations is taken.
    """
    values = {}
    for s in survey.stations.values():
        given = s.g if s.anomaly is None else s.anomaly
        if given is not None:
            sigma = math.nan if s.sigma is None else s.sigma
            above = s.sensor_height or 0.0
            values[s.name] = StationValue(s.name, given, sigma, above, s.anomaly is not None)
    values |= {value.station: value for value in measured if math.isfinite(value.g)}
    solved = [replace(value, reduced=True) for value in integrated if math.isfinite(value.g)]
    shared = [(values[v.station], v) for v in solved if v.station in values]
    if shared and all(known.reduced for known, _ in shared):
        shift = median(known.g - value.g for known, value in shared)
        values |= {v.station: replace(v, g=v.g + shift) for v in solved if v.station not in values}
    elif len(solved) > len(values):
        return {value.station: value for value in solved}
    return values
