"""The field around each station, as its nearest neighbours' gradients show it.

A patch is a station, its centre, with its nearest neighbours. It is fitted by least-squares
collocation: gravity is a quadratic, plus a smooth part with the covariance

    C(r) = a / √(1 + r²/h²)

and each gradient adds its own noise. The correlation length h follows the local spacing. Each patch
chooses its strength a by restricted likelihood, so that noise is not taken for curvature in quiet
ground, and a narrow anomaly is not smoothed.

Sources: Moritz (1980), Advanced Physical Geodesy, for collocation. Patterson and Thompson (1971),
Biometrika 58, for restricted likelihood.
"""

from dataclasses import dataclass

import numpy as np

from fieldgrav_core._constants import EOTVOS, Bools, Floats, Ints

_PATCH_SIZE = 16  # stations
FEWEST_FOR_CURVATURE = 7  # stations
_CORRELATION_LENGTH = 2.7  # h, in mean distances to the four nearest neighbours
_STRENGTHS = np.concatenate([[0.0], np.logspace(0, 9, 19)])  # a/h², in noise variances
_VALID_RADIUS = 1.225  # times a patch's radius; further out it says nothing of the field
_IGNORED_WEIGHT = 1e-8  # of a station that is set aside; with 0 the equations could be singular


@dataclass(frozen=True, kw_only=True)
class Patches:
    """Fitted patches, one a row."""

    members: Ints  # patches × stations; the centre comes first, then the others by distance
    correlation_length: Floats  # h, in m
    coefficients: Floats  # patches × stations × 2, in E: the smooth part is Σ coefficient × C′
    error: Floats  # patches × 2, in E: the centre's gradient less what the others predict
    error_sigma: Floats  # E; of one component of that
    evidence: Floats  # twice the log likelihood ratio of "the centre is wrong"; χ² with 2 degrees
    scatter: Floats  # mean square, in variances, of what no smooth field could give; NaN if none

    def with_rows(self, rows: Ints, new: "Patches") -> "Patches":
        """Return a copy in which the `new` patches take the place of these `rows`."""
        merged = {name: array.copy() for name, array in vars(self).items()}
        for name, array in merged.items():
            array[rows] = getattr(new, name)
        return Patches(**merged)


def fit_patches(
    points: Floats, gradients: Floats, sigma: Floats, members: Ints, aside: Bools
) -> Patches:
    """Fit a patch to each row of stations in `members`, once as it is and once without its centre.

    `points` are in m, and `gradients` and `sigma` in Eötvös. A station that is set `aside` counts
    only in its own patch.

    The weighted gradients are turned into contrasts z, which are free of the quadratic field and
    independent, each with the variance 1 + a λ. So every strength a is cheap to try:

        deviance = −2 ln likelihood = Σ z² / (1 + a λ) + Σ ln(1 + a λ)
    """
    count, size = members.shape
    centres = members[:, 0]
    offset = points[members] - points[centres, None]
    length = _CORRELATION_LENGTH * np.linalg.norm(offset[:, 1:5], axis=2).mean(axis=1)
    offset /= length[:, None, None]

    ignored = aside[members] & (members != centres[:, None])
    weight = np.repeat(np.where(ignored, _IGNORED_WEIGHT, 1.0) / sigma[members], 2, axis=1)
    relative_weight = weight * np.median(sigma[members], axis=1, keepdims=True)
    eigenvalue, modes = _modes(offset, relative_weight)
    contrasts = ((gradients[members].reshape(count, -1) * weight)[:, None] @ modes)[:, 0]

    precision = 1 / (1 + _STRENGTHS[:, None] * eigenvalue[:, None])  # patches × strengths × modes
    deviance = (precision * contrasts[:, None] ** 2 - np.log(precision)).sum(axis=2)
    error, error_covariance, explained = _centre_error(modes, contrasts, precision)
    deviance_without = deviance - explained

    rows = np.arange(count)
    best, best_without = deviance.argmin(axis=1), deviance_without.argmin(axis=1)
    noise = (modes @ (precision[rows, best] * contrasts)[..., None])[..., 0]  # in sigmas
    coefficients = _STRENGTHS[best, None] * noise * relative_weight**2 / weight
    error_variance = np.trace(error_covariance[rows, best_without], axis1=1, axis2=2) / 2
    roughest = contrasts[:, : size // 2] ** 2
    return Patches(
        members=members,
        correlation_length=length,
        coefficients=coefficients.reshape(count, size, 2),
        error=error[rows, best_without] * sigma[centres, None],
        error_sigma=np.sqrt(error_variance) * sigma[centres],
        evidence=deviance[rows, best] - deviance_without[rows, best_without],
        scatter=roughest.mean(axis=1) if roughest.size else np.full(count, np.nan),
    )


def _modes(offset: Floats, weight: Floats) -> tuple[Floats, Floats]:
    """Return the eigenvalues λ and eigenvectors of each patch's covariance beyond a quadratic.

    The eigenvalues ascend, so the first modes are those that a smooth field gives least of.
    """
    basis = beyond_quadratic(offset, weight)
    covariance = _covariance(offset) * weight[:, :, None] * weight[:, None, :]
    eigenvalue, vectors = np.linalg.eigh(basis.mT @ covariance @ basis)
    return np.maximum(eigenvalue, 0), basis @ vectors


def _centre_error(
    modes: Floats, contrasts: Floats, precision: Floats
) -> tuple[Floats, Floats, Floats]:
    """Fit an error in the centre's two components by least squares, for each patch and strength.

    Return it and its covariance, in the centre's sigmas, and by how much it lowers the deviance.
    """
    count, design = len(modes), modes[:, :2]
    score = (precision * contrasts[:, None]) @ design.mT
    products = (design[:, :, None] * design[:, None]).reshape(count, 4, -1)
    normal = (precision @ products.mT).reshape(count, -1, 2, 2)
    covariance = np.linalg.inv(normal + 1e-9 * np.eye(2))
    error = (covariance @ score[..., None])[..., 0]
    return error, np.asarray(covariance), (error * score).sum(axis=2)


def trapezoid_error(
    points: Floats, patches: Patches, start: Ints, end: Ints
) -> tuple[Floats, Floats]:
    """Return the true difference along each side less its trapezoid sum, and a sigma, in mGal.

    A side runs from the station `start` to `end`. The error is the mean of what the patches at the
    two ends give; there must be one for every point. The sigma is half their disagreement, with a
    quarter of the error added in quadrature. In a net too small to show curvature, the error is 0
    and the estimate serves as its sigma.
    """
    forward = _error_seen_from_start(points, patches, start, end)
    backward = -_error_seen_from_start(points, patches, end, start)
    mean = (forward + backward) / 2
    if len(points) < FEWEST_FOR_CURVATURE:
        return np.zeros(len(start)), np.abs(mean)
    return mean, np.hypot(forward - mean, mean / 4)


def _error_seen_from_start(points: Floats, patches: Patches, start: Ints, end: Ints) -> Floats:
    """Return the trapezoid rule's error by the patch at `start`; 0 if the side leaves that patch.

    The rule is exact for the quadratic, so only the smooth part s counts:

        error = s(end) − s(start) − ½ (∇s(start) + ∇s(end)) · side
        s = Σ (c · d) q^(3/2),    q = 1 / (1 + |d|²)

    c is a member's coefficient, and d leads from that member to the point, in units of h.
    """
    length = patches.correlation_length[start, None]
    offset = (points[patches.members[start]] - points[start, None]) / length[..., None]
    side = (points[end] - points[start]) / length
    c = patches.coefficients[start]
    total = np.zeros(len(start))
    for sign, d in ((-1, -offset), (1, side[:, None] - offset)):
        q = 1 / (1 + _dot(d, d))
        value = _dot(c, d)
        along_side = _dot(c, side[:, None]) - 3 * q * value * _dot(d, side[:, None])
        total += (q * np.sqrt(q) * (sign * value - along_side / 2)).sum(axis=1)
    furthest = offset[:, -1]
    is_inside = _dot(side, side) <= _VALID_RADIUS**2 * _dot(furthest, furthest)
    return np.where(is_inside, total * length[:, 0] * EOTVOS, 0.0)


def beyond_quadratic(offset: Floats, weight: Floats) -> Floats:
    """Return an orthonormal basis of the weighted gradients that no quadratic field can give.

    `offset` is patches × stations × 2. `weight` is 1 / sigma, for east and north of each station in
    turn. A quadratic has five coefficients that show in its gradients.
    """
    x, y = offset[..., 0], offset[..., 1]
    one, zero = np.ones_like(x), np.zeros_like(x)
    # The tiny terms keep the five columns independent where the stations are on one line.
    east = np.stack([one, zero, x + 1e-10 * y * y, y, zero], axis=-1)
    north = np.stack([zero, one, zero, x, y + 1e-10 * x * x], axis=-1)
    design = np.stack([east, north], axis=2).reshape(len(x), -1, 5) * weight[..., None]
    return np.asarray(np.linalg.qr(design, mode="complete")[0][..., 5:])


def nearest(points: Floats) -> Ints:
    """Return each point's patch: itself, then its nearest neighbours. There must be two points."""
    from scipy.spatial import KDTree

    return np.asarray(KDTree(points).query(points, k=min(_PATCH_SIZE, len(points)))[1])


def _covariance(offset: Floats) -> Floats:
    """Return the covariance of all gradient components in each patch, for a = h = 1.

    Between components i and j at the separation d, it is q^(3/2) (δᵢⱼ − 3 q dᵢ dⱼ), where
    q = 1 / (1 + |d|²).
    """
    count, size, _ = offset.shape
    x, y = (along[:, :, None] - along[:, None] for along in (offset[..., 0], offset[..., 1]))
    q = 1 / (1 + x * x + y * y)
    common = q * np.sqrt(q)
    bend = -3 * q * common
    blocks = np.empty((count, size, 2, size, 2))
    blocks[:, :, 0, :, 0] = common + bend * x * x
    blocks[:, :, 1, :, 1] = common + bend * y * y
    blocks[:, :, 0, :, 1] = blocks[:, :, 1, :, 0] = bend * x * y
    return blocks.reshape(count, 2 * size, 2 * size)


def _dot(a: Floats, b: Floats) -> Floats:
    """Return the dot product over the last axis, of length 2."""
    return np.asarray(a[..., 0] * b[..., 0] + a[..., 1] * b[..., 1])
