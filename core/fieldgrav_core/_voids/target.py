"""The posterior density of one body or two, which the sampler draws from.

    ln posterior = ln prior + ln likelihood of the gravity + ln likelihood of the boreholes

A point holds the coordinates of all the bodies, one body after the other.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fieldgrav_core._constants import Bools, Floats
from fieldgrav_core._voids import priors
from fieldgrav_core._voids.bodies import Bodies, Singles
from fieldgrav_core._voids.body_prior import BodyPrior
from fieldgrav_core._voids.boreholes import Holes
from fieldgrav_core._voids.noise import NoiseModel

#: The noise model is narrowed on the residuals at these ranks: the best is 0, the worst 1.
_RANKS = np.array([0, 0.02, 0.06, 0.15, 0.3, 0.5, 0.75])
#: The log density of a point that cannot be, such as a body that is too faint to count.
IMPOSSIBLE = -1e12


class Trial(NamedTuple):
    """Some points, with the gravity of their bodies taken off the data."""

    points: Floats
    bodies: list[Bodies]
    residuals: Singles  # on the axes of the noise model
    is_strong_enough: Bools  # every body's gravity varies by `priors.FAINTEST` or more


@dataclass(frozen=True, eq=False)
class Target:
    priors: Sequence[BodyPrior]
    holes: Holes | None
    #: The anomaly, on the axes of the noise model.
    data: Singles
    whole_noise: NoiseModel
    #: The members of `whole_noise` that are summed over. See `narrowed`.
    noise: NoiseModel
    #: For each body, where its coordinates lie in a point.
    columns: list[slice]

    @classmethod
    def of(
        cls, noise: NoiseModel, values: Floats, bodies: Sequence[BodyPrior], holes: Holes | None
    ) -> "Target":
        """Return the posterior of these bodies, given the anomaly `values` in mGal."""
        ends = np.cumsum([0, *(len(body.sampled) for body in bodies)])
        return cls(
            priors=bodies,
            holes=holes,
            data=noise.rotate(values),
            whole_noise=noise,
            noise=noise,
            columns=[slice(start, stop) for start, stop in pairwise(ends)],
        )

    def bodies(self, points: Floats, random: np.random.Generator | None = None) -> list[Bodies]:
        pairs = zip(self.priors, self.columns, strict=True)
        return [prior.bodies(points[:, own], random) for prior, own in pairs]

    def gravity(self, body: int, points: Floats) -> Singles:
        """Return one body's gravity on the axes of the noise model, given its own coordinates."""
        return self.noise.rotate(self.priors[body].bodies(points).gravity(self.noise.site))

    def trial(self, points: Floats) -> Trial:
        """Compute the gravity of the points' bodies. Most of the search's time is spent here."""
        bodies = self.bodies(points)
        each = [body.gravity(self.noise.site) for body in bodies]
        is_strong = np.all([np.ptp(gravity, axis=1) >= priors.FAINTEST for gravity in each], axis=0)
        residuals = self.data - self.noise.rotate(sum(each[1:], each[0]))
        return Trial(points, bodies, residuals, is_strong)

    def narrowed(self, residuals: Singles, merit: Floats) -> "Target":
        """Return a faster target, which is as good for residuals like those of most `merit`.

        The noise model has thousands of members, and only a few dozen matter for any one residual.
        """
        chosen = np.unique(np.argsort(-merit)[(_RANKS * len(merit)).astype(np.intp)])
        return replace(self, noise=self.whole_noise.narrowed(residuals[chosen]))

    def log_density(self, trial: Trial) -> Floats:
        """Return ln of the prior times the likelihood, for each point of a trial."""
        log_density = self.noise.log_likelihood(trial.residuals)
        for prior, own in zip(self.priors, self.columns, strict=True):
            log_density += prior.mixture.log_density(trial.points[:, own])
        is_possible = trial.is_strong_enough
        if self.holes:
            log_density += self.holes.log_likelihood(trial.bodies)
            is_possible = is_possible | self.holes.has_hit  # what was drilled may be ever so faint
        return np.where(is_possible & np.isfinite(log_density), log_density, IMPOSSIBLE)
