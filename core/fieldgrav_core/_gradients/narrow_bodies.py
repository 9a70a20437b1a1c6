"""Whether a station's odd gradient comes from a body that is narrow against the spacing.

Such a body also shows a little at the neighbours, in a pattern that an error does not make.
"""

from collections.abc import Callable

import numpy as np

from fieldgrav_core._constants import Floats
from fieldgrav_core._gradients.patches import FEWEST_FOR_CURVATURE, beyond_quadratic

#: The shape of a body's gradients (trials, stations, 2), from offsets and rows of three unknowns.
_Field = Callable[[Floats, Floats], Floats]
_STEPS = np.stack(np.meshgrid(*[np.linspace(-1, 1, 5)] * 3), axis=-1).reshape(-1, 3)
_BETTER_BY = 10.0  # χ²; what a bad station must gain, at a chance of 1 % for its two components


def body_explains(points: Floats, gradients: Floats, sigma: Floats) -> bool:
    """Tell whether a chamber, gallery or fault by the first station fits better than an error."""
    if len(points) < FEWEST_FOR_CURVATURE:
        return False
    offset = points - points[0]
    offset /= np.linalg.norm(offset[1:5], axis=1).mean()
    weight = np.repeat(1 / sigma, 2)
    basis = beyond_quadratic(offset[None], weight[None])[0]
    with_first = weight[:, None] * basis
    without_first = with_first @ np.linalg.qr(basis[:2].T, mode="complete")[0][:, 2:]
    neither, error = (((gradients.ravel() @ m) ** 2).sum() for m in (with_first, without_first))
    # A body must beat the error, fit well in its own right, and leave an error little to add.
    # A line can mimic the curvature of any wide anomaly, so it must win by more.
    for field, margin in ((_chamber, 8), (_gallery, 40), (_fault, 40)):
        limit = min(error - margin, 2 * basis.shape[1] + 0.03 * neither)
        if limit > 0 and (body := _misfit(field, offset, gradients, with_first)) < limit:
            both = _misfit(field, offset, gradients, without_first)
            if body < 2 * both + _BETTER_BY:
                return True
    return False


def _misfit(field: _Field, offset: Floats, gradients: Floats, modes: Floats) -> float:
    """Return χ² of the best body, by a search that closes in on it."""
    data, best = gradients.ravel() @ modes, np.array([0.0, 0.0, -0.4])
    for width in 0.9 * 0.55 ** np.arange(7):
        trials = best + width * _STEPS
        shapes = field(offset, trials).reshape(len(trials), -1) @ modes
        gain = (shapes @ data) ** 2 / ((shapes**2).sum(axis=1) + 1e-300)
        best = trials[gain.argmax()]
    return float(data @ data - gain.max())


def _chamber(offset: Floats, trials: Floats) -> Floats:
    """A point mass. The unknowns are east, north and the logarithm of depth, in spacings."""
    away = offset - trials[:, None, :2]
    square = (away**2).sum(axis=2) + np.exp(2 * trials[:, 2:])
    return np.asarray(away * square[..., None] ** -2.5)


def _gallery(offset: Floats, trials: Floats) -> Floats:
    normal, across, square = _across(offset, trials)
    return np.asarray(normal * across / square**2)


def _fault(offset: Floats, trials: Floats) -> Floats:
    """The edge of a thin sheet."""
    normal, _, square = _across(offset, trials)
    return np.asarray(normal / square)


def _across(offset: Floats, trials: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the normal of a buried line, the distance across it, and that to it, squared.

    The unknowns are its direction, its distance and the logarithm of its depth.
    """
    angle, distance, log_depth = trials.T[..., None, None]
    normal = np.concatenate([np.cos(1.5 * angle), np.sin(1.5 * angle)], axis=2)
    across = (offset * normal).sum(axis=2, keepdims=True) - distance
    return normal, across, across**2 + np.exp(2 * log_depth)
