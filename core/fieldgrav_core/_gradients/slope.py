"""The depth of a buried slope, from isogam to isogam (Schumann §§4, 8, 9)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fieldgrav_core._arrays import ascending, columns, not_zero, positive
from fieldgrav_core._constants import EOTVOS, Bools, Floats, G

#: The depth, in m, beyond which Schumann found the recursion of no use.
SLOPE_LIMIT = 50.0
_MOST_ISOGAMS = 500


@dataclass(frozen=True)
class Slope:
    """The result of `slope_recursion`. Lengths are in m."""

    interval: float  # mGal between isogams
    x: Floats  # where the isogams cross the profile
    depth: Floats  # of the slope beneath each
    valid: Bools  # within the limit, as are all before it
    limit: float = SLOPE_LIMIT


def summed_gravity(x: Floats, gradient: Floats) -> Floats:
    """Return gravity less that at the first point, in mGal, by the trapezoid rule.

    `x` is in m, and the `gradient` along it in Eötvös.
    """
    sides = np.diff(x) * (gradient[1:] + gradient[:-1]) * EOTVOS / 2
    return np.concatenate([[0.0], np.cumsum(sides)])


def slope_recursion(
    x: ArrayLike, gradient: ArrayLike, contrast: float, start: float, interval: float | None = None
) -> Slope:
    """Follow a buried slope from isogam to isogam, from a known depth at the first point.

    Equation 4: ln tᵢ₊₁ = ln tᵢ − Δγ / (2 G ρ Δs), where Δγ is the rise in gravity over the
    distance Δs. It neglects the neighbouring steps, so it holds only for depths that are small
    against Δs (taken here as under half of it) and under about 50 m.

    `x` ascends along the profile, in m, and the `gradient` along it is in Eötvös. The `contrast` ρ
    is in g/cm³, the depth at the `start` in m, and the `interval` Δγ between isogams in mGal; by
    default it is a tenth of the range.

    >>> slope_recursion([0, 200, 400], [-20, -20, -20], 0.4, 10.0, 0.4).depth.round(1)
    array([10. , 14.5, 21.2])
    """
    x, gradient = columns(x=x, gradient=gradient)
    ascending(x=x)
    not_zero(contrast=contrast)
    positive(start=start, interval=1.0 if interval is None else interval)
    g = summed_gravity(x, gradient)
    relief = float(np.ptp(g)) or 1.0
    interval = max(interval or relief / 10, relief / _MOST_ISOGAMS)
    crossings, rises = _isogams(x, g, interval)

    spacing = np.maximum(np.diff(crossings), 1e-9)
    log_steps = -rises / (2 * G * contrast * spacing)
    log_ratio = np.concatenate([[0.0], np.cumsum(log_steps)])  # of each depth to the first
    depth = start * np.exp(np.clip(log_ratio, -20, 20))
    step_holds = np.maximum(depth[:-1], depth[1:]) <= np.minimum(spacing / 2, SLOPE_LIMIT)
    valid = np.minimum.accumulate(np.concatenate([[start <= SLOPE_LIMIT], step_holds]))
    return Slope(interval=interval, x=crossings, depth=depth, valid=valid)


def _isogams(x: Floats, g: Floats, interval: float) -> tuple[Floats, Floats]:
    """Return where the isogams cross the profile, in m, and the rise between them, in mGal.

    The first is at the first point. Each further one lies where `g` has moved by one `interval`,
    up or down.
    """
    isogam, crossings, rises = 0.0, [float(x[0])], []
    for i in range(len(x) - 1):
        while abs(g[i + 1] - isogam) >= interval * (1 - 1e-9):
            rises.append(np.copysign(interval, g[i + 1] - isogam))
            isogam += rises[-1]
            crossings.append(x[i] + (x[i + 1] - x[i]) * (isogam - g[i]) / (g[i + 1] - g[i]))
    return np.array(crossings), np.array(rises)
