"""A point as the crew will find it: by tape, from the nearest peg."""

import math
from collections.abc import Sequence

import numpy as np

from fieldgrav._analysis.depth.reduction import ReducedStation

_COMPASS = "east north-east north north-west west south-west south south-east".split()  # noqa: SIM905
#: m. An offset smaller than this is not worth a tape.
_SLIGHT = 0.05


def whereabouts(stations: Sequence[ReducedStation], x: float, y: float | None) -> str:
    """Return words such as "line 7, 1.2 m past station 4, 0.6 m toward line 8"."""
    offsets = np.array([x, y or 0.0]) - [(s.x, s.y or 0.0) for s in stations]
    distances = np.hypot(*offsets.T)
    nearest = int(distances.argmin())
    peg, offset = stations[nearest], offsets[nearest]
    on_line = [n for n, s in enumerate(stations) if s.line == peg.line]
    if len(on_line) < 2 or (y is not None and not peg.line):
        bearing = _COMPASS[round(math.atan2(offset[1], offset[0]) / math.pi * 4) % 8]
        away = f"{distances[nearest]:.1f} m {bearing} of" if distances[nearest] > _SLIGHT else "at"
        return f"{away} {peg.station}"
    at = on_line.index(nearest)
    ahead = offsets[on_line[max(at - 1, 0)]] - offsets[on_line[min(at + 1, len(on_line) - 1)]]
    ahead /= np.hypot(*ahead) or 1.0
    left = np.array([-ahead[1], ahead[0]])
    along, aside = float(offset @ ahead), float(offset @ left)
    name = peg.station.removeprefix(f"{peg.line}/")
    name = f"station {name}" if name.lstrip("-")[:1].isdigit() else name
    words = [f"line {peg.line}"] * bool(peg.line)
    way = f"{abs(along):.1f} m {'past' if along > 0 else 'before'}"
    words.append(f"{way if abs(along) > _SLIGHT else 'at'} {name}")
    if abs(aside) > _SLIGHT:
        beyond = np.flatnonzero(offsets @ left * aside < 0)
        other = stations[beyond[distances[beyond].argmin()]].line if len(beyond) else ""
        side = f"to the {'left' if aside > 0 else 'right'}"
        words.append(
            f"{abs(aside):.1f} m {side if other in ('', peg.line) else f'toward line {other}'}"
        )
    return ", ".join(words)
