"""Sequential Monte Carlo: samples of bodies given the data, and the evidence for those bodies.

The evidence Z is the likelihood averaged over the prior. Particles are drawn from a first guess q
at the posterior, and are led to the true one through the densities

    q · min(r, cap),    where r = prior · likelihood / q

as the cap is raised in steps to infinity. Each step weighs the particles, and the mean weights of
the steps multiply up to Z (Del Moral, Doucet and Jasra 2006). A cap on r, unlike the usual power of
it, lets no lucky few particles take over. After a step, some of the particles start Metropolis
chains. All the states of those chains are the next particles, so that no body is computed in vain.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fieldgrav_core._constants import Floats, Ints
from fieldgrav_core._voids.bodies import Bodies
from fieldgrav_core._voids.body_prior import BodyPrior
from fieldgrav_core._voids.boreholes import Holes
from fieldgrav_core._voids.mixture import Mixture
from fieldgrav_core._voids.modes import first_guess
from fieldgrav_core._voids.noise import NoiseModel
from fieldgrav_core._voids.odds import LEAST_EXPONENT, log_sum
from fieldgrav_core._voids.target import IMPOSSIBLE, Target

#: The samples in an answer. About fifty of them lie beyond each end of a 95 % interval.
SAMPLES = 2000
#: Chains run side by side: as many as make this many pairs of body and station, but within the
#: limits that follow. With fewer, the time would go to Python and not to the arithmetic.
_PAIRS_IN_A_MOVE, _FEWEST_CHAINS, _MOST_CHAINS = 36_000, 128, 256
#: For each chain: the first draws, the moves after a step, and the moves at the end.
_FIRST_DRAWS, _MOVES, _LAST_MOVES = 8, 5, 14
#: A step raises the cap as far as leaves this share of the particles effective.
_EFFECTIVE_SHARE = 0.3
#: The caps to choose from, as quantiles of the particles' ratios.
_CAP_QUANTILES = np.linspace(0.5, 0.99, 25)
#: The Gaussians that are fitted to the particles: enough for the few kinds that fit one low.
_CLUSTERS = 4
#: The length of the moves starts at _FIRST_STRIDE, and is tuned until this share is accepted.
_FIRST_STRIDE, _ACCEPTED_SHARE = 0.7, 0.25


@dataclass(frozen=True, eq=False)
class Posterior:
    #: The samples of each body. The elements with one index belong together.
    bodies: tuple[Bodies, ...]
    log_evidence: float


def sample(
    noise: NoiseModel,
    values: Floats,
    bodies: Sequence[BodyPrior],
    holes: Holes | None = None,
    needed_log_evidence: float = -math.inf,
    effort: int = 1,
) -> Posterior:
    """Sample one body from each prior, jointly, given the anomaly `values` in mGal.

    The seed is fixed, so the same data give the same samples. If the evidence is less than is
    needed, the caller will not use the samples, and they are left rough to save time. `effort`
    multiplies the number of chains.
    """
    particles = _Particles(Target.of(noise, values, bodies, holes and holes.blurred()), effort)
    log_evidence = particles.raise_cap()
    while particles.log_cap < math.inf:
        particles.explore(_MOVES)
        log_evidence += particles.raise_cap()
    if log_evidence > needed_log_evidence:
        particles.explore(_LAST_MOVES)
    if holes and holes.has_hit:
        log_evidence += particles.sharpen(holes)
    return Posterior(particles.samples(), log_evidence)


class _Particles:
    """Weighted points. Each has its log ratio: ln of the posterior's density over the guess's."""

    def __init__(self, target: Target, effort: int) -> None:
        self._target, self._random = target, np.random.default_rng(0)
        self._guess = first_guess(target, self._random)
        chains = _PAIRS_IN_A_MOVE // len(target.noise.site)
        self._chains = effort * min(max(chains, _FEWEST_CHAINS), _MOST_CHAINS)
        self.log_cap, self._stride = -math.inf, _FIRST_STRIDE
        self._points = self._guess.draw(self._random, self._chains * _FIRST_DRAWS)
        log_guess = self._guess.log_density(self._points)
        self._log_ratios = self._narrow_on(self._points, merit=log_guess) - log_guess
        self._weights = np.full(len(log_guess), 1 / len(log_guess))

    def _narrow_on(self, points: Floats, merit: Floats) -> Floats:
        """Narrow the noise model to what these points need, and return their log posterior."""
        trial = self._target.trial(points)
        self._target = self._target.narrowed(trial.residuals, merit)
        return self._target.log_density(trial)

    def raise_cap(self) -> float:
        """Take one step towards the posterior, and return ln of the mean weight of that step."""
        log_ratios = self._log_ratios
        possible = log_ratios[log_ratios > IMPOSSIBLE / 2]
        log_caps = np.r_[np.quantile(possible, _CAP_QUANTILES) if len(possible) else [], np.inf]
        log_weights = np.minimum(log_ratios, log_caps[:, None])
        if self.log_cap > -math.inf:
            log_weights -= np.minimum(log_ratios, self.log_cap)
        relative = log_weights - log_weights.max(axis=1, keepdims=True)
        weights = np.exp(relative.clip(min=LEAST_EXPONENT))
        effective = weights.sum(axis=1) ** 2 / (weights**2).sum(axis=1)
        is_allowed = np.r_[True, effective[1:] >= _EFFECTIVE_SHARE * len(possible)]
        highest = np.flatnonzero(is_allowed)[-1]
        self.log_cap = float(log_caps[highest])
        self._weights = weights[highest] / weights[highest].sum()
        return float(log_sum(log_weights[highest])) - math.log(len(log_ratios))

    def _resampled(self, count: int, order: Ints) -> Ints:
        """Draw particles by their weights, at even steps through the given order of them all."""
        ticks = (np.arange(count) + self._random.random()) / count
        return order[np.searchsorted(self._weights[order].cumsum()[:-1], ticks)]

    def explore(self, moves: int) -> None:
        """Run chains from some of the particles, and make all their states the new particles.

        The chains are guided in turn by a mixture that is fitted to the particles and by the guess.
        """
        guides = Mixture.fitted(self._points, self._weights, _CLUSTERS, self._random), self._guess
        starts = self._resampled(self._chains, self._random.permutation(len(self._points)))
        points = self._points[starts]
        log_guess = self._guess.log_density(points)
        log_ratios = self._narrow_on(points, self._log_ratios[starts] + log_guess) - log_guess
        visited = []
        for move in range(moves):
            self._move(points, log_guess, log_ratios, guides[move % 2])
            visited.append((points.copy(), log_ratios.copy()))
        self._points, self._log_ratios = map(np.concatenate, zip(*visited, strict=True))
        self._weights = np.full(len(self._points), 1 / len(self._points))

    def _move(self, points: Floats, log_guess: Floats, log_ratios: Floats, guide: Mixture) -> None:
        """Move each chain or leave it, by the rule of Metropolis and Hastings, in place.

        The lot is drawn first, which gives the log ratio that a move must reach. Where that is
        above the cap, the move fails whatever its gravity, which is then not computed.
        """
        moved, log_hastings = guide.step(points, self._stride, self._random)
        new_log_guess = self._guess.log_density(moved)
        needed = np.minimum(log_ratios, self.log_cap) + log_guess - new_log_guess - log_hastings
        needed -= self._random.exponential(size=len(points))
        new_log_ratios = np.full(len(points), -np.inf)
        if (tried := needed < self.log_cap).any():
            log_posterior = self._target.log_density(self._target.trial(moved[tried]))
            new_log_ratios[tried] = log_posterior - new_log_guess[tried]
        taken = new_log_ratios > needed
        points[taken], log_guess[taken] = moved[taken], new_log_guess[taken]
        log_ratios[taken] = new_log_ratios[taken]
        self._stride = min(self._stride * math.exp(taken.mean() - _ACCEPTED_SHARE), 1.0)

    def sharpen(self, holes: Holes) -> float:
        """Weigh the particles by the true logs over the blurred. Return ln of the mean weight."""
        bodies = self._target.bodies(self._points)
        log_weights = holes.log_likelihood(bodies) - holes.blurred().log_likelihood(bodies)
        log_weights += np.log(self._weights)
        log_mean = float(log_sum(log_weights))
        self._weights = np.exp(log_weights - log_mean)
        return log_mean

    def samples(self) -> tuple[Bodies, ...]:
        """Return `SAMPLES` of each body, equally weighted and in no order.

        They are taken evenly from the highest roof to the lowest, which steadies the cover.
        """
        together = self._target.bodies(self._points, self._random)
        order = np.argsort(np.max([one.crown for one in together], axis=0))
        chosen = self._random.permutation(self._resampled(SAMPLES, order))
        return tuple(one.take(chosen) for one in together)
