"""A point as the crew will find it: by tape from the nearest peg, toward a second one."""

import numpy as np

from fieldgrav._analysis.reduction.sections import Section

#: m. An offset smaller than this is not worth a tape.
_SLIGHT = 0.05
#: m. Pegs that are nearer to each other give no direction.
_SHORTEST = 0.2


def whereabouts(section: Section, x: float, y: float | None) -> str:
    """Return words such as "0.8 m from 6/6 toward 6/7, then 0.6 m to the left".

    Left and right are those of someone who faces the second peg, standing at the first.
    """
    stations, pegs = section.stations, section.points @ [1, 1j]
    point = complex(x, y or 0.0)
    nearest = int(np.abs(pegs - point).argmin())
    peg, offset, steps = stations[nearest], point - pegs[nearest], pegs - pegs[nearest]
    others = np.flatnonzero(np.abs(steps) >= _SHORTEST)
    if abs(offset) <= _SLIGHT or not len(others):
        return (
            f"at station {peg.station}"
            if peg.station.lstrip("-").isdigit()
            else f"at {peg.station}"
        )
    on_line = others[[stations[index].line == peg.line for index in others]]
    others = on_line if len(on_line) else others
    neighbours = others[np.argsort(np.abs(steps[others]).round(2), kind="stable")]
    neighbours = neighbours[: 2 if peg.line or y is None else 4]
    ahead = neighbours[(offset / steps[neighbours] * np.abs(steps[neighbours])).real.argmax()]
    local = offset / steps[ahead] * abs(steps[ahead])
    local = local.conjugate() if section.compass.is_mirrored else local
    second = stations[ahead].station
    words = f"{abs(local.real):.1f} m from {peg.station} toward {second}"
    if local.real < -_SLIGHT:
        words = f"{-local.real:.1f} m beyond {peg.station}, in line with {second}"
    if abs(local.imag) > _SLIGHT:
        facing = f", facing {second}" if local.real < -_SLIGHT else ""
        words += (
            f", then {abs(local.imag):.1f} m to the {'left' if local.imag > 0 else 'right'}{facing}"
        )
    if y is not None and not peg.line:
        words += f" ({section.compass.word(offset)} of {peg.station})"
    return words
