"""Weighted sums of Gaussians: the prior of a body, and the guide that the sampler moves by."""

import numpy as np

from fieldgrav_core._constants import Floats, Ints
from fieldgrav_core._voids.odds import LEAST_EXPONENT, log_sum

#: A fit takes so many rounds of expectation maximisation. A guide need not be exact, only near.
_ROUNDS = 4
#: The covariance of each Gaussian is shrunk by this weight towards that of all the points, so that
#: a few points cannot collapse it.
_SHRINKAGE = 0.04
#: This variance is added in every direction, so that one with no spread stays defined.
_LEAST_VARIANCE = 1e-8
#: A fit is too narrow to move the very points that it was made from. Its variances are widened by
#: this factor.
_WIDENING = 1.3
#: The share of moves that land in a Gaussian drawn afresh, and so may change the kind of body.
_JUMP_SHARE = 0.3


class Mixture:
    """Each Gaussian has a number, and an element of `weights`, `means` and `covariances`."""

    def __init__(self, weights: Floats, means: Floats, covariances: Floats) -> None:
        self.weights, self.means, self.covariances = weights / weights.sum(), means, covariances
        self._roots = np.linalg.cholesky(covariances)
        inverse = np.linalg.inv(self._roots)
        self._to_sigmas = inverse.reshape(-1, means.shape[1]).T
        self._means_in_sigmas = (inverse @ means[..., None]).ravel()
        self._log_peaks = np.log(self.weights) + np.log(inverse.diagonal(0, 1, 2)).sum(axis=1)

    @classmethod
    def fitted(
        cls, points: Floats, shares: Floats, count: int, random: np.random.Generator
    ) -> "Mixture":
        """Fit `count` Gaussians to points whose `shares` sum to 1, by expectation maximisation."""
        of_all = np.cov(points.T, aweights=shares, bias=True)
        of_all += _LEAST_VARIANCE * np.eye(points.shape[1])
        starts = points[random.choice(len(points), count, p=shares)]
        mixture = cls(np.ones(count), starts, np.tile(np.diag(of_all.diagonal()), (count, 1, 1)))
        for _ in range(_ROUNDS):
            terms = mixture._log_terms(mixture._in_sigmas(points))
            log_membership = (terms - log_sum(terms)[:, None]).clip(min=LEAST_EXPONENT)
            membership = np.exp(log_membership).T * shares
            weights = membership.sum(axis=1)
            means = membership @ points / weights[:, None]
            apart = points - means[:, None]
            scatter = (apart * membership[..., None]).transpose(0, 2, 1) @ apart
            covariances = (scatter + _SHRINKAGE * of_all) / (weights + _SHRINKAGE)[:, None, None]
            mixture = cls(weights, means, covariances)
        return cls(weights, means, _WIDENING * covariances)

    def log_density(self, points: Floats) -> Floats:
        """Return ln of the density, but for a constant that depends on the dimension alone."""
        return log_sum(self._log_terms(self._in_sigmas(points)))

    def by_density(self, points: Floats) -> Ints:
        """Return for each point the Gaussians' numbers, from that which gives it most density."""
        return np.argsort(-self._log_terms(self._in_sigmas(points)), axis=1)

    def numbers(self, lots: Floats) -> Ints:
        """Return the number of the Gaussian on which each lot from 0 to 1 falls."""
        return np.searchsorted(self.weights.cumsum()[:-1], lots)

    def draw_from(self, numbers: Ints, random: np.random.Generator) -> Floats:
        """Return a point from each of the Gaussians with these numbers."""
        return self._points(numbers, random.standard_normal((len(numbers), self.means.shape[1])))

    def draw(self, random: np.random.Generator, count: int) -> Floats:
        """Return `count` points, shared among the Gaussians in proportion to their weights."""
        return self.draw_from(self.numbers((np.arange(count) + 0.5) / count), random)

    def step(
        self, points: Floats, stride: float, random: np.random.Generator
    ) -> tuple[Floats, Floats]:
        """Propose moves that leave this mixture unchanged. Return them with ln of Hastings's ratio.

        In the sigmas of one Gaussian, a point u moves to  √(1 − β²) u + β ε,  where ε is standard
        normal and β is near `stride` (the Crank-Nicolson proposal of Cotter and others, 2013). A
        stride of 1 is a fresh draw.
        """
        count, in_sigmas = len(points), self._in_sigmas(points)
        terms = self._log_terms(in_sigmas)
        own = (terms + random.gumbel(size=terms.shape)).argmax(axis=1)  # a draw by the terms
        strides = np.minimum(stride * np.exp(random.uniform(-1, 1, (count, 1))), 1)
        kept = np.sqrt(1 - strides**2) * in_sigmas[np.arange(count), own]
        new = np.where(random.random(count) < _JUMP_SHARE, self.numbers(random.random(count)), own)
        moved = self._points(new, kept + strides * random.standard_normal(points.shape))
        return moved, log_sum(terms) - self.log_density(moved)

    def _in_sigmas(self, points: Floats) -> Floats:
        """Return the points in each Gaussian's own sigmas, as [point, Gaussian, coordinate]."""
        in_sigmas = points @ self._to_sigmas - self._means_in_sigmas
        return in_sigmas.reshape(len(points), *self.means.shape)

    def _log_terms(self, in_sigmas: Floats) -> Floats:
        return np.asarray(self._log_peaks - 0.5 * np.einsum("ijk,ijk->ij", in_sigmas, in_sigmas))

    def _points(self, numbers: Ints, in_sigmas: Floats) -> Floats:
        offsets = (self._roots[numbers] @ in_sigmas[..., None])[..., 0]
        return np.asarray(self.means[numbers] + offsets)
