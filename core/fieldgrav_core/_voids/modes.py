"""The best fits of each kind of body, and a Gaussian about each: where the sampler starts.

A shaft, a room and a pit of loose ground may all fit one low, with nothing between them that does.
Markov chains do not cross such gaps, so each kind is first fitted by itself, by the method of Gauss
and Newton: once from a random start, and once from the best fit of any kind. At each fit, with J
the derivatives of the gravity in sigmas of the noise and C the covariance of the prior, Laplace's
approximation gives

    curvature H = C⁻¹ + Jᵀ J
    posterior ≈ a Gaussian with the covariance H⁻¹
    ln evidence ≈ ln posterior density at the fit − ½ ln det H
"""

from typing import NamedTuple

import numpy as np

from fieldgrav_core._constants import Floats, Ints
from fieldgrav_core._voids.bodies import Singles
from fieldgrav_core._voids.mixture import Mixture
from fieldgrav_core._voids.target import Target

#: So many bodies are drawn from the prior, and the best of them start the fits.
_DRAWS = 1000
#: A draw is judged by the shape of its low, whose depth may be off by up to this factor.
_ANY_SCALE = 3.0
#: So many draws start a fit: the best of each kind first, from the kind that fits best on.
_STARTS = 16
#: The best fit is then tried as so many of the kinds whose priors lie nearest to it.
_NEAR_KINDS = 8
#: The most steps of a fit.
_MOST_STEPS = 20
#: A fit has settled when a step raises its log posterior by less than this.
_SETTLED_GAIN = 0.2
#: A fit is given up if _PATIENCE more steps like its last would leave its log posterior more than
#: _HOPELESS below the best.
_HOPELESS, _PATIENCE = 10.0, 4
#: These shares of each step are tried, and the best is taken.
_STEP_SHARES = np.array([1.0, 0.5, 0.15])
#: The longest step, in sigmas of the prior.
_LONGEST_STEP = 3.0
#: A coordinate is changed by this much for a derivative, well above the rounding of the gravity.
_NUDGE = 0.01
#: The guess weighs the fits by this power of their evidence, so that unlikely ones are still tried.
_FLATTENING = 0.5
#: It widens their variances by this factor, and gives this share of its weight to the prior.
_WIDENING, _PRIOR_SHARE = 1.2, 0.15


class _Fits(NamedTuple):
    """Each array has an element for each fit."""

    kinds: Ints  # the kind of each body
    points: Floats
    curvatures: Floats
    log_evidence: Floats


def first_guess(target: Target, random: np.random.Generator) -> Mixture:
    """Return a mixture that is much like the posterior, and nowhere far thinner than it."""
    fits = _climb(target, *_starts(target, random))
    for body in range(len(target.priors)):
        more = _climb(target, *_variants(target, fits, body))
        fits = _Fits._make(np.concatenate(both) for both in zip(fits, more, strict=True))
    relative = fits.log_evidence - fits.log_evidence.max()
    kept = relative > -_HOPELESS
    weights = np.exp(_FLATTENING * relative[kept])
    prior = _prior_of(target, np.unique(fits.kinds, axis=0))
    return Mixture(
        np.r_[(1 - _PRIOR_SHARE) * weights / weights.sum(), _PRIOR_SHARE * prior.weights],
        np.r_[fits.points[kept], prior.means],
        np.r_[_WIDENING * np.linalg.inv(fits.curvatures[kept]), prior.covariances],
    )


def _variants(target: Target, fits: _Fits, body: int) -> tuple[Ints, Floats, Singles]:
    """Return starts at the best fit so far, in which one of its bodies is changed.

    It is taken as each of the nearest kinds, and in each other form that its prior suggests.
    """
    best, prior, own = fits.log_evidence.argmax(), target.priors[body], target.columns[body]
    forms = prior.other_forms(fits.points[best, own])
    near_kinds = prior.mixture.by_density(fits.points[best, None, own])[0, :_NEAR_KINDS]
    new_kinds = np.r_[prior.mixture.by_density(forms)[:, 0], near_kinds]
    kinds, points = (np.tile(one[best], (len(new_kinds), 1)) for one in (fits.kinds, fits.points))
    kinds[:, body], points[: len(forms), own] = new_kinds, forms
    return kinds, points, target.trial(points).residuals


def _starts(target: Target, random: np.random.Generator) -> tuple[Ints, Floats, Singles]:
    """Draw from the prior, and choose the draws that fit best, of many kinds.

    Return for each start the kinds of its bodies, its point and its residual.
    """
    mixtures = [prior.mixture for prior in target.priors]
    count = len(mixtures[0].weights)
    first_kind = np.arange(_DRAWS) % count
    kinds = np.c_[first_kind, *(one.numbers(random.random(_DRAWS)) for one in mixtures[1:])]
    points = np.hstack(
        [one.draw_from(own, random) for one, own in zip(mixtures, kinds.T, strict=True)]
    )
    residuals = target.trial(points).residuals
    gravity = target.data - residuals
    scale = gravity @ target.data / (np.square(gravity).sum(axis=1) + 1e-9)
    scaled = scale.clip(1 / _ANY_SCALE, _ANY_SCALE)[:, None] * gravity
    order = np.argsort(np.square(target.data - scaled).sum(axis=1))
    place_in_its_kind = (first_kind[order, None] == np.arange(count)).cumsum(axis=0)
    is_best_of_its_kind = place_in_its_kind[np.arange(_DRAWS), first_kind[order]] == 1
    chosen = np.r_[order[is_best_of_its_kind], order[~is_best_of_its_kind]][:_STARTS]
    return kinds[chosen], points[chosen], residuals[chosen]


def _prior_of(target: Target, kinds: Ints) -> Mixture:
    """Return a mixture with a Gaussian for each row of `kinds`: the prior of those kinds."""
    size = target.columns[-1].stop
    weights, means = np.ones(len(kinds)), np.zeros((len(kinds), size))
    covariances = np.zeros((len(kinds), size, size))
    for prior, columns, own in zip(target.priors, target.columns, kinds.T, strict=True):
        weights *= prior.mixture.weights[own]
        means[:, columns] = prior.mixture.means[own]
        covariances[:, columns, columns] = prior.mixture.covariances[own]
    return Mixture(weights, means, covariances)


def _derivatives(target: Target, points: Floats) -> Singles:
    """Return the derivatives of the bodies' gravity, as [point, coordinate, axis of the noise]."""
    blocks = []
    for body, columns in enumerate(target.columns):
        size = columns.stop - columns.start
        nudged = points[:, None, columns] + _NUDGE * np.eye(size + 1, size)
        gravity = target.gravity(body, nudged.reshape(-1, size)).reshape(len(points), size + 1, -1)
        blocks.append((gravity[:, :-1] - gravity[:, -1:]) / np.float32(_NUDGE))
    return np.concatenate(blocks, axis=1)


def _climb(target: Target, kinds: Ints, points: Floats, residuals: Singles) -> _Fits:
    """Move each point uphill, under the prior of its own kinds."""
    prior = _prior_of(target, kinds)
    precision = np.linalg.inv(prior.covariances)
    log_prior_peak = np.log(prior.weights) + np.linalg.slogdet(precision)[1] / 2

    def log_posterior_of(target: Target, starts: Ints, at: Floats, left: Singles) -> Floats:
        off = at - prior.means[starts]
        penalty = np.einsum("ij,ijk,ik->i", off, precision[starts], off) / 2
        return np.asarray(target.noise.log_likelihood(left) + log_prior_peak[starts] - penalty)

    moving, curvature = np.arange(len(points)), precision.copy()
    target = target.narrowed(residuals, -np.square(residuals).sum(axis=1, dtype=float))
    log_posterior = log_posterior_of(target, moving, points, residuals)
    for number in range(_MOST_STEPS):
        if number % 2:  # the residuals have shrunk, and with them the likely noise
            target = target.narrowed(residuals[moving], log_posterior[moving])
        left, slopes = target.noise.whiten(residuals[moving], _derivatives(target, points[moving]))
        curvature[moving] = precision[moving] + slopes @ slopes.transpose(0, 2, 1)
        pull_of_prior = precision[moving] @ (prior.means - points)[moving, :, None]
        step = np.linalg.solve(curvature[moving], slopes @ left[..., None] + pull_of_prior)[..., 0]
        length = np.sqrt(np.einsum("ij,ijk,ik->i", step, precision[moving], step))
        step *= _LONGEST_STEP / np.maximum(length, _LONGEST_STEP)[:, None]

        tried = (points[moving] + _STEP_SHARES[:, None, None] * step).reshape(-1, points.shape[1])
        tried_residuals = target.trial(tried).residuals
        new = log_posterior_of(target, np.tile(moving, len(_STEP_SHARES)), tried, tried_residuals)
        best_share = new.reshape(len(_STEP_SHARES), -1).argmax(axis=0)
        best = best_share * len(moving) + np.arange(len(moving))
        gain = new[best] - log_posterior_of(target, moving, points[moving], residuals[moving])
        moved, best = moving[gain > 0], best[gain > 0]
        points[moved], residuals[moved] = tried[best], tried_residuals[best]
        log_posterior[moved] = new[best]

        has_hope = log_posterior[moving] + _PATIENCE * gain > log_posterior.max() - _HOPELESS
        moving = moving[(gain > _SETTLED_GAIN) & has_hope]
        if not len(moving):
            break
    log_evidence = log_posterior - np.linalg.slogdet(curvature)[1] / 2
    return _Fits(kinds, points, np.asarray(curvature, dtype=float), log_evidence)
