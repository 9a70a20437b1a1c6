"""Gravity from horizontal gradients, by one adjustment of all sides (Schumann §§1, 8)."""

from typing import Any

import numpy as np

from fieldgrav_core._constants import EOTVOS, Floats, Ints
from fieldgrav_core._gradients.patches import Patches, trapezoid_error

#: Up to so many sources of error, sigmas are propagated exactly. Beyond, random errors are.
_MOST_EXACT_SOURCES = 2000
_RANDOM_TRIALS = 300  # which give sigmas to 4 %
#: Round a narrow peak, the corrections to the trapezoid rule all fall short together. So this many
#: times all the corrections count as one more source of error.
_COMMON_SHORTFALL = 1.5


def integrate(
    points: Floats, gradients: Floats, sigma: Floats, sides: Ints, patches: Patches, datum: int = 0
) -> tuple[Floats, Floats]:
    """Return each station's gravity less that of the station `datum`, and its sigma, in mGal.

        g₂ − g₁ = ½ (G₁ + G₂) · (p₂ − p₁) + correction

    is observed along each of the `sides`, which are pairs of stations and must join them all. The
    `points` p are in m, and the `gradients` G and their `sigma` in Eötvös. The correction is the
    error of the trapezoid rule, as the `patches` at the two ends estimate it.

    Neighbouring sides share a gradient, so their errors are correlated. The sigmas are therefore
    propagated from the independent sources: each gradient, and each correction.
    """
    from scipy import sparse
    from scipy.sparse.linalg import splu

    count = len(points)
    g, g_sigma = np.zeros(count), np.zeros(count)
    if count < 2:
        return g, g_sigma
    start, end = sides.T
    correction, correction_sigma = trapezoid_error(points, patches, start, end)

    # `trapezoid` turns the gradients into the sides' differences, and `design` does so with g.
    half_side = (points[end] - points[start]) * EOTVOS / 2
    rows = np.arange(len(sides))
    components = np.column_stack([2 * start, 2 * start + 1, 2 * end, 2 * end + 1])
    trapezoid = sparse.csr_array(
        (np.tile(half_side, 2).ravel(), (np.repeat(rows, 4), components.ravel())),
        shape=(len(sides), 2 * count),
    )
    free = np.flatnonzero(np.arange(count) != datum)
    design = sparse.csc_array(
        (np.tile([-1.0, 1.0], len(sides)), (np.repeat(rows, 2), sides.ravel()))
    )[:, free]

    from_gradients = (half_side**2).sum(axis=1) * (sigma[start] ** 2 + sigma[end] ** 2)
    weighted = design.T @ sparse.diags_array(1 / (from_gradients + correction_sigma**2))
    normal = splu(
        (weighted @ design).tocsc(),
        permc_spec="MMD_AT_PLUS_A",
        diag_pivot_thresh=0.0,
        options={"SymmetricMode": True},
    )
    difference = trapezoid @ gradients.ravel() + correction
    for _ in range(2):  # the second pass mends the rounding that very unequal weights cause
        g[free] += normal.solve(weighted @ (difference - design @ g[free]))

    # Each column is what one source of error, at one sigma, adds to the sides.
    sources = [
        trapezoid @ sparse.diags_array(np.repeat(sigma, 2)),
        sparse.diags_array(correction_sigma),
        sparse.csr_array(_COMMON_SHORTFALL * correction[:, None]),
    ]
    g_sigma[free] = _propagate(normal, weighted @ sparse.hstack(sources))
    return g, g_sigma


def _propagate(normal: Any, errors: Any) -> Floats:
    """Return the sigma of each unknown, from the factorised `normal` matrix.

    Each sparse column of `errors` is what an independent source adds to the right-hand side.
    """
    unknowns, sources = errors.shape
    if sources <= _MOST_EXACT_SOURCES:
        effects = (errors.T @ normal.solve(np.eye(unknowns))).T
    else:
        bits = np.random.default_rng(0).integers(0, 2, (sources, _RANDOM_TRIALS), np.int8)
        effects = normal.solve(errors @ (2 * bits - 1)) / np.sqrt(_RANDOM_TRIALS)
    return np.asarray(np.linalg.norm(effects, axis=1))
