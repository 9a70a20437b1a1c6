"""Gravity from horizontal gradients, by one adjustment of all sides (Schumann §§1, 8)."""

import numpy as np

from fieldgrav_core._constants import EOTVOS, Floats, Ints
from fieldgrav_core._gradients.patches import Patches, trapezoid_error

_EXACT = 2000  # sources of error, up to which sigmas are propagated one by one
_PROBES = 300
#: The corrections round a narrow peak all fall short together: so many times them is one error.
_SHORTFALL = 1.5


def integrate(
    points: Floats, gradients: Floats, sigma: Floats, sides: Ints, patches: Patches, datum: int = 0
) -> tuple[Floats, Floats]:
    """Return gravity less that at the datum, and its sigma, in mGal.

    A side's difference is ½(G₁ + G₂)·(p₂ − p₁), plus the error of that rule as the patches at
    its two ends estimate it. The sides must join all points. Sigmas are propagated from the
    stations, whose gradients neighbouring sides share, and from the doubt in the corrections.
    In a large net, seeded random errors are propagated instead, which gives sigmas to 4 %.
    """
    from scipy import sparse
    from scipy.sparse.linalg import splu

    count = len(points)
    g, g_sigma = np.zeros(count), np.zeros(count)
    if count < 2:
        return g, g_sigma
    start, end = sides.T
    correction, doubt = trapezoid_error(points, patches, start, end)

    half = (points[end] - points[start]) * EOTVOS / 2
    rows = np.arange(len(sides))
    columns = np.column_stack([2 * start, 2 * start + 1, 2 * end, 2 * end + 1])
    trapezoid = sparse.csr_array(
        (np.tile(half, 2).ravel(), (np.repeat(rows, 4), columns.ravel())), (len(sides), 2 * count)
    )
    free = np.flatnonzero(np.arange(count) != datum)
    design = sparse.csc_array(
        (np.tile([-1.0, 1.0], len(sides)), (np.repeat(rows, 2), sides.ravel()))
    )[:, free]
    variance = (half**2).sum(axis=1) * (sigma[start] ** 2 + sigma[end] ** 2) + doubt**2
    weighted = design.T @ sparse.diags_array(1 / variance)
    normal = splu(
        (weighted @ design).tocsc(), "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True}
    )
    difference = trapezoid @ gradients.ravel() + correction
    for _ in range(2):  # the second pass mends the rounding that very unequal weights cause
        g[free] += normal.solve(weighted @ (difference - design @ g[free]))

    sources = [trapezoid @ sparse.diags_array(np.repeat(sigma, 2)), sparse.diags_array(doubt)]
    sources.append(sparse.csr_array(_SHORTFALL * correction[:, None]))
    errors = weighted @ sparse.hstack(sources)
    if errors.shape[1] <= _EXACT:
        effects = (errors.T @ normal.solve(np.eye(count - 1))).T
    else:
        signs = np.random.default_rng(0).integers(0, 2, (errors.shape[1], _PROBES), np.int8)
        effects = normal.solve(errors @ (2 * signs - 1)) / np.sqrt(_PROBES)
    g_sigma[free] = np.linalg.norm(effects, axis=1)
    return g, g_sigma
