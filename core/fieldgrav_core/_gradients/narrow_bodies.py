"""Whether a station's odd gradient comes from a body that is narrow against the spacing.

Such a body also shows a little at the neighbours, in a pattern that an error does not make. Four
models of the station and its neighbours are compared by their χ². Each holds a quadratic field, and
besides that nothing, an error at the station, a body, or both.

Lengths are in spacings, counted from the station.
"""

from collections.abc import Callable

import numpy as np

from fieldgrav_core._constants import Floats
from fieldgrav_core._gradients.patches import FEWEST_FOR_CURVATURE, beyond_quadratic

#: From the stations' offsets and rows of three unknowns to a body's gradients, up to a factor:
#: trials × stations × 2.
_Field = Callable[[Floats, Floats], Floats]

#: The χ² by which a body must fit better than an error. A line can mimic the curvature of any wide
#: anomaly, so it must win by more.
_POINT_MARGIN = 8.0
_LINE_MARGIN = 40.0
#: A body fits well with so much χ² for each degree of freedom, plus this share of what the
#: quadratic field leaves: no real body has just the shape that is tried.
_GOOD_FIT = 2.0
_SHAPE_ERROR = 0.03
#: The χ² that an error of two components gains by chance once in a hundred times, rounded up.
_CHANCE_GAIN = 10.0

#: The search tries 5 × 5 × 5 values about the best so far, on a grid that shrinks each time.
_SEARCH_START = np.array([0.0, 0.0, -0.4])
_SEARCH_GRID = np.stack(np.meshgrid(*[np.linspace(-1, 1, 5)] * 3), axis=-1).reshape(-1, 3)
_SEARCH_WIDTHS = 0.9 * 0.55 ** np.arange(7)
#: Radians of a line's direction for each unit of that unknown, so that the search reaches all.
_RADIANS_PER_UNIT = 1.5


def body_explains(points: Floats, gradients: Floats, sigma: Floats) -> bool:
    """Tell whether a chamber, gallery or fault by the first station fits better than an error.

    The body must beat the error, fit well in its own right, and leave an error little to add.
    `points` are in m, sorted by distance from the first. `gradients` and `sigma` are in Eötvös.
    """
    if len(points) < FEWEST_FOR_CURVATURE:
        return False
    offset = points - points[0]
    offset /= np.linalg.norm(offset[1:5], axis=1).mean()
    weight = np.repeat(1 / sigma, 2)
    basis = beyond_quadratic(offset[None], weight[None])[0]
    # These turn gradients into the residuals, in sigmas, that each model leaves.
    less_quadratic = weight[:, None] * basis
    less_error = less_quadratic @ np.linalg.qr(basis[:2].T, mode="complete")[0][:, 2:]

    with_nothing = ((gradients.ravel() @ less_quadratic) ** 2).sum()
    with_error = ((gradients.ravel() @ less_error) ** 2).sum()
    good_fit = _GOOD_FIT * basis.shape[1] + _SHAPE_ERROR * with_nothing
    bodies = (_chamber, _POINT_MARGIN), (_gallery, _LINE_MARGIN), (_fault, _LINE_MARGIN)
    for field, margin in bodies:
        limit = min(with_error - margin, good_fit)
        if limit <= 0:
            continue
        with_body = _least_chi_squared(field, offset, gradients, less_quadratic)
        if with_body < limit:
            with_both = _least_chi_squared(field, offset, gradients, less_error)
            if with_body < 2 * with_both + _CHANCE_GAIN:
                return True
    return False


def _least_chi_squared(
    field: _Field, offset: Floats, gradients: Floats, to_residuals: Floats
) -> float:
    """Return χ² of the best body of one kind. Its mass is linear, and is fitted at each trial."""
    data, best = gradients.ravel() @ to_residuals, _SEARCH_START
    for width in _SEARCH_WIDTHS:
        trials = best + width * _SEARCH_GRID
        shapes = field(offset, trials).reshape(len(trials), -1) @ to_residuals
        explained = (shapes @ data) ** 2 / ((shapes**2).sum(axis=1) + 1e-300)
        best = trials[explained.argmax()]
    return float(data @ data - explained.max())


def _chamber(offset: Floats, trials: Floats) -> Floats:
    """A point mass at the depth z and the offset d: d / (|d|² + z²)^(5/2).

    The unknowns are east, north and ln z.
    """
    away = offset - trials[:, None, :2]
    distance_squared = (away**2).sum(axis=2) + np.exp(2 * trials[:, 2:])
    return np.asarray(away * distance_squared[..., None] ** -2.5)


def _gallery(offset: Floats, trials: Floats) -> Floats:
    """A level line mass at the depth z and s to the side: s / (s² + z²)², across the line."""
    normal, across, distance_squared = _from_line(offset, trials)
    return np.asarray(normal * across / distance_squared**2)


def _fault(offset: Floats, trials: Floats) -> Floats:
    """The edge of a thin sheet at the depth z and s to the side: 1 / (s² + z²), across the edge."""
    normal, _, distance_squared = _from_line(offset, trials)
    return np.asarray(normal / distance_squared)


def _from_line(offset: Floats, trials: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the level normal of a buried line, and s and s² + z² at each station.

    The unknowns are the normal's direction, the line's distance from the first station, and ln z.
    """
    direction, distance, log_depth = trials.T[..., None, None]
    angle = _RADIANS_PER_UNIT * direction
    normal = np.concatenate([np.cos(angle), np.sin(angle)], axis=2)
    across = (offset * normal).sum(axis=2, keepdims=True) - distance
    return normal, across, across**2 + np.exp(2 * log_depth)
