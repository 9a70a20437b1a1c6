"""What a profile of gradients shows without a fitted body (Schumann §§4, 8, 9).

Positions are in m and ascend. Gradients are along the profile, in Eötvös.
"""

from dataclasses import dataclass

import numpy as np

from fieldgrav_core._constants import EOTVOS, Bools, Floats, G

#: The depth, in m, beyond which Schumann found the recursion of no use.
SLOPE_LIMIT = 50.0
_MOST_ISOGAMS = 500


@dataclass(frozen=True)
class Landmarks:
    crest: float | None  # m; the gradient is zero and gravity highest
    trough: float | None  # likewise, and gravity lowest
    steepest: float | None
    steepest_gradient: float | None  # E


@dataclass(frozen=True)
class Slope:
    interval: float  # mGal between isogams
    x: Floats  # where the isogams cross the profile
    depth: Floats
    valid: Bools  # within the limit, as are all before it


def summed_gravity(x: Floats, gradient: Floats) -> Floats:
    """Return Σ Gr·Δs from the first point on, in mGal."""
    sides = np.diff(x) * (gradient[1:] + gradient[:-1]) * EOTVOS / 2
    return np.concatenate([[0.0], np.cumsum(sides)])


def find_landmarks(x: Floats, gradient: Floats, sigma: Floats) -> Landmarks:
    """Find the crest, the trough and the steepest gradient, where they stand out of the noise.

    A crest is a zero with a rise of over 3 sigma somewhere before it and such a fall after it.
    """
    clear = np.abs(gradient) > 3 * sigma
    if not clear.any():
        return Landmarks(None, None, None, None)

    def summit(rise: Floats) -> float | None:
        risen = np.maximum.accumulate(clear & (rise > 0))[:-1]
        falls = np.maximum.accumulate((clear & (rise < 0))[::-1])[::-1][1:]
        zeros = np.flatnonzero((rise[:-1] > 0) & (rise[1:] <= 0) & risen & falls)
        if not len(zeros):
            return None
        i = zeros[summed_gravity(x, rise)[zeros].argmax()]
        return float(x[i] + (x[i + 1] - x[i]) * rise[i] / (rise[i] - rise[i + 1]))

    steepest = np.where(clear, np.abs(gradient), 0).argmax()
    return Landmarks(
        summit(gradient), summit(-gradient), float(x[steepest]), float(gradient[steepest])
    )


def slope_recursion(
    x: Floats, gradient: Floats, contrast: float, start: float, interval: float | None = None
) -> Slope:
    """Follow a buried slope from isogam to isogam, from a known depth at the first point.

    Equation 4: ln tᵢ₊₁ = ln tᵢ − Δγ / (2 G ρ Δs), where Δγ is the rise in gravity over the
    distance Δs. It neglects the neighbouring steps, so it holds only for depths that are small
    against Δs (taken here as under half of it) and under about 50 m.
    """
    if contrast == 0 or start <= 0:
        raise ValueError(f"The contrast {contrast} must not be 0, nor the depth {start} below it.")
    g = summed_gravity(x, gradient)
    relief = float(np.ptp(g)) or 1.0
    interval = max(interval or relief / 10, relief / _MOST_ISOGAMS)
    level, at, rises = 0.0, [float(x[0])], []
    for i in range(len(x) - 1):
        while abs(g[i + 1] - level) >= interval * (1 - 1e-9):
            rises.append(np.copysign(interval, g[i + 1] - level))
            level += rises[-1]
            at.append(x[i] + (x[i + 1] - x[i]) * (level - g[i]) / (g[i + 1] - g[i]))
    spacing = np.maximum(np.diff(at), 1e-9)
    change = np.cumsum(np.array(rises) / (2 * G * contrast * spacing))
    depth = start * np.exp(np.clip(np.concatenate([[0.0], -change]), -20, 20))
    within = np.maximum(depth[:-1], depth[1:]) <= np.minimum(spacing / 2, SLOPE_LIMIT)
    valid = np.minimum.accumulate(np.concatenate([[start <= SLOPE_LIMIT], within]))
    return Slope(interval, np.array(at), depth, valid)
