"""A point as the crew will find it: by tape from the nearest peg, toward a second one."""

import numpy as np

from fieldgrav._analysis.reduction.sections import Section
from fieldgrav._arrays import Ints

#: m. An offset smaller than this is not worth a tape.
_SMALLEST_OFFSET = 0.05
#: m. Pegs that are nearer to each other give no direction.
_SHORTEST_BASELINE = 0.2


def whereabouts(section: Section, x: float, y: float | None) -> str:
    """Return words such as "0.8 m from 6/6 toward 6/7, then 0.6 m to the left".

    Left and right are those of someone who faces the second peg, standing at the first.
    """
    pegs, point = section.points @ [1, 1j], complex(x, y or 0.0)  # as complex numbers, x + iy
    nearest = int(np.abs(pegs - point).argmin())
    first, offset = section.stations[nearest], point - pegs[nearest]
    neighbours = _neighbours(section, nearest)
    if abs(offset) <= _SMALLEST_OFFSET or not len(neighbours):
        is_number = first.station.lstrip("-").isdigit()
        return f"at station {first.station}" if is_number else f"at {first.station}"

    # Dividing by a baseline's direction turns the offset into "ahead + i · to the left".
    baselines = pegs[neighbours] - pegs[nearest]
    best = (offset / baselines * np.abs(baselines)).real.argmax()
    turned = offset / baselines[best] * abs(baselines[best])
    ahead, left = turned.real, -turned.imag if section.compass.is_mirrored else turned.imag
    second = section.stations[neighbours[best]].station
    is_behind = ahead < -_SMALLEST_OFFSET
    if is_behind:
        words = f"{-ahead:.1f} m beyond {first.station}, in line with {second}"
    else:
        words = f"{abs(ahead):.1f} m from {first.station} toward {second}"
    if abs(left) > _SMALLEST_OFFSET:
        words += f", then {abs(left):.1f} m to the {'left' if left > 0 else 'right'}"
        words += f", facing {second}" if is_behind else ""
    if y is not None and not first.line:
        words += f" ({section.compass.word(offset)} of {first.station})"
    return words


def _neighbours(section: Section, index: int) -> Ints:
    """Return the pegs next to one: two on a line, and four on a map with no lines.

    Pegs of the same line are taken if there are any, since the crew can sight along it.
    """
    station, pegs = section.stations[index], section.points @ [1, 1j]
    distances = np.abs(pegs - pegs[index])
    others = np.flatnonzero(distances >= _SHORTEST_BASELINE)
    same_line = [other for other in others if section.stations[other].line == station.line]
    if same_line:
        others = np.array(same_line)
    nearest_first = others[np.argsort(distances[others].round(2), kind="stable")]
    is_on_a_line = station.line or not section.has_y
    return nearest_first[: 2 if is_on_a_line else 4]
