"""Bauer's test sphere (1975, III) and his undisturbed curve (V.1.2), on one profile.

Distances ascend, in m. Anomalies are in mGal, and `sign` is that of the contrast. [vv] is the
surveyor's sign for the sum of the squared residuals v.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fieldgrav_core._arrays import ascending, columns, finite
from fieldgrav_core._constants import Floats, G

_SPANNED = 5  # stations; a tangent's two ends, and three for the sphere between them
_FEWEST_TO_SMOOTH = 9  # stations, from which a profile is smoothed before its tangent is laid
_SETTLED_DEPTH = 1e-4  # the relative change of the depth at which the tangent's iteration ends


@dataclass(frozen=True)
class TrialSphere:
    """The result of `fit_trial_sphere`. Lengths are in m."""

    x: float  # of the peak
    peak: float  # mGal
    depth: float  # of the centre
    mean_error: float  # mGal: √([vv] / (n − 1)), L.14
    depths: Floats  # those that were tried
    squares: Floats  # mGal²; [vv] at each

    @property
    def mass(self) -> float:
        """The mass in tonnes: peak · depth² / G (L.5)."""
        return self.peak * self.depth**2 / G

    def interval(self, stations: int) -> tuple[float, float, float]:
        """Return the ends of the depth's 95 % interval, ±inf if open, and [vv] at those ends.

        There [vv] has risen by the factor 1 + t²/ν, for Student's t with ν = `stations` − 2.
        """
        from scipy.special import stdtrit

        freedom, least = max(stations - 2, 1), max(float(self.squares.min()), 1e-30)
        limit = least * (1 + float(stdtrit(freedom, 0.975)) ** 2 / freedom)
        inside = np.flatnonzero(self.squares <= limit)
        # Near its minimum [vv] is a parabola, so the root of its rise can be interpolated linearly.
        rise = np.sqrt(np.maximum(self.squares - least, 0))

        def crossing(last_inside: int, outside: int) -> float:
            if not 0 <= outside < len(rise):
                return math.copysign(math.inf, outside - last_inside)
            pair = [last_inside, outside]
            return float(np.interp(math.sqrt(limit - least), rise[pair], self.depths[pair]))

        return crossing(inside[0], inside[0] - 1), crossing(inside[-1], inside[-1] + 1), limit

    def gravity(self, x: Floats) -> Floats:
        """Return the sphere's gravity at each `x` of the profile, in mGal."""
        return np.asarray(self.peak * (1 + ((x - self.x) / self.depth) ** 2) ** -1.5)


def find_peak(x: Floats, anomaly: Floats, sign: float) -> tuple[float, float]:
    """Return the vertex of the parabola through the extreme station and its two neighbours.

    Where the extreme is an end point, as on a one-sided profile, return that point.

    >>> find_peak(np.arange(3.0), np.array([-1.0, -4.0, -1.0]), -1.0)
    (1.0, -4.0)
    """
    height = sign * anomaly
    top = len(x) - 1 if height[-1] == height.max() else int(height.argmax())
    if top in (0, len(x) - 1) or not x[top - 1] < x[top] < x[top + 1]:
        return float(x[top]), float(anomaly[top])
    offsets = x[top - 1 : top + 2] - x[top]
    slopes = np.diff(anomaly[top - 1 : top + 2]) / np.diff(offsets)
    # The parabola is anomaly[top] + b t + a t², where t is the offset from the extreme station.
    a = (slopes[1] - slopes[0]) / (offsets[2] - offsets[0])
    b = slopes[1] - a * offsets[2]
    return float(x[top] - b / (2 * a)), float(anomaly[top] - b**2 / (4 * a))


def fit_trial_sphere(x: ArrayLike, anomaly: ArrayLike, sign: float) -> TrialSphere:
    """Find the depth T of least [vv], for v = peak · T³ / (E² + T²)^(3/2) − anomaly (L.6).

    E is the distance from the peak. The mass follows the depth, so that the peak is always met.
    `x` ascends, in m, and the residual `anomaly` is in mGal. `sign` is that of the contrast: −1
    for a cavity.

    >>> x = np.arange(-10.0, 11.0)
    >>> round(fit_trial_sphere(x, -0.05 * (1 + (x / 4) ** 2) ** -1.5, -1).depth, 2)
    4.0
    """
    x, anomaly = _profile(x, anomaly, sign)
    centre, peak = find_peak(x, anomaly, sign)

    def squares(depths: Floats) -> Floats:
        model = peak * (1 + ((x - centre) / depths[:, None]) ** 2) ** -1.5
        return np.asarray(((model - anomaly) ** 2).sum(axis=1))

    length = float(np.ptp(x))
    coarse = fine = np.geomspace(0.1 * length / len(x), 5 * length, 200)
    for _ in range(5):  # each pass narrows the search tenfold, to the neighbours of the best depth
        best = int(squares(fine).argmin())
        fine = np.linspace(fine[max(best - 1, 0)], fine[min(best + 1, len(fine) - 1)], 21)
    depths = np.unique(np.r_[coarse, fine[len(fine) // 2]])
    curve = squares(depths)
    return TrialSphere(
        x=centre,
        peak=peak,
        depth=float(depths[curve.argmin()]),
        mean_error=float(np.sqrt(curve.min() / (len(x) - 1))),
        depths=depths,
        squares=curve,
    )


def tangent_points(x: Floats, anomaly: Floats, sign: float, near: float) -> tuple[int, int]:
    """Return the stations at which a straight line laid over the low at `near` touches.

    Of all chords between a station on either side, it is the one that passes highest at `near`.
    """
    height = -sign * anomaly
    if len(x) >= _FEWEST_TO_SMOOTH:
        height = np.r_[height[0], np.convolve(height, [0.25, 0.5, 0.25], "valid"), height[-1]]
    split = int(np.clip(np.searchsorted(x, near), 1, len(x) - 1))
    left, right = np.arange(split)[:, None], np.arange(split, len(x))
    share = (near - x[left]) / np.maximum(x[right] - x[left], 1e-9)
    chords = height[left] + share * (height[right] - height[left])
    first, last = np.unravel_index(chords.argmax(), chords.shape)
    return int(first), int(last) + split


def undisturbed_curve(x: Floats, anomaly: Floats, sign: float, first: int, last: int) -> Floats:
    """Iterate the tangent between two stations.

    The sphere found under the tangent still acts at its ends. That effect is taken off, which
    lifts the tangent and deepens the sphere, until the depth settles. Outside the tangent the
    curve is the anomaly less the sphere.
    """
    inside, ends = slice(first, last + 1), [first, last]
    curve, depth = anomaly.copy(), 0.0
    for _ in range(100):
        curve[inside] = np.interp(x[inside], x[ends], curve[ends])
        sphere = fit_trial_sphere(x[inside], (anomaly - curve)[inside], sign)
        has_settled = abs(sphere.depth - depth) < _SETTLED_DEPTH * depth
        is_too_deep_for_tangent = sphere.depth > x[last] - x[first]
        if has_settled or is_too_deep_for_tangent:
            break
        curve, depth = anomaly - sphere.gravity(x), sphere.depth
    curve[inside] = np.interp(x[inside], x[ends], curve[ends])
    return curve


def fit_tangent(
    x: ArrayLike,
    anomaly: ArrayLike,
    sign: float,
    near: float,
    *,
    within: tuple[float, float] = (-math.inf, math.inf),
) -> tuple[Floats, tuple[float, float]] | None:
    """Lay Bauer's tangent over a low, and iterate it to the undisturbed curve (1975, V.1.2).

    `x` ascends, in m, and the `anomaly` is in mGal. `sign` is that of the contrast: −1 for a
    cavity. The low lies `near` that x, and the tangent touches `within` that range of x, in m.
    Return the curve in mGal and the x of both ends, or None if it spans under five stations.

    >>> x = np.arange(-30.0, 31.0, 2.0)
    >>> curve, ends = fit_tangent(x, 0.002 * x - 0.05 * (1 + (x / 4) ** 2) ** -1.5, -1, 0.0)
    >>> bool(np.allclose(curve, 0.002 * x, atol=1e-4))
    True
    """
    x, anomaly = _profile(x, anomaly, sign)
    finite(near=near)
    around = np.flatnonzero((within[0] <= x) & (x <= within[1]))
    if len(around) < _SPANNED:
        return None
    first, last = around[list(tangent_points(x[around], anomaly[around], sign, near))].tolist()
    if last - first + 1 < _SPANNED:
        return None
    return undisturbed_curve(x, anomaly, sign, first, last), (float(x[first]), float(x[last]))


def _profile(x: ArrayLike, anomaly: ArrayLike, sign: float) -> tuple[Floats, Floats]:
    x, anomaly = columns(x=x, anomaly=anomaly)
    ascending(x=x)
    if sign not in (-1, 1):
        raise ValueError(f"sign must be -1 or 1, not {sign}.")
    if x[0] == x[-1]:
        raise ValueError(f"x must hold two places or more, not only {x[0]}.")
    return x, anomaly
