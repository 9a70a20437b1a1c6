"""One body, or two that were sampled together, with the odds that they are there."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fieldgrav_core._constants import Floats
from fieldgrav_core._voids.bodies import SAMPLES_IN_A_MEAN, Bodies
from fieldgrav_core._voids.body_prior import BodyPrior
from fieldgrav_core._voids.boreholes import Holes
from fieldgrav_core._voids.noise import NoiseModel, Outlier
from fieldgrav_core._voids.odds import log_sum, probability
from fieldgrav_core._voids.patch import Patch
from fieldgrav_core._voids.sampler import sample
from fieldgrav_core._voids.scan import Spot
from fieldgrav_core._voids.site import Site

#: Where there is no body, any station can be taken as bad, at a cost of at most 12 in the log
#: evidence. So no one station adds more than 12 to a body's log odds, and from these log odds on
#: the body keeps odds of 9 to 1 whichever station is left out.
ROBUST_LOG_ODDS = 12 + math.log(9)
#: Bad stations are weighed on so many samples.
_SAMPLES_FOR_OUTLIERS = 300
#: So many of the stations that feel a body most are left out in turn.
_STATIONS_LEFT_OUT = 4


@dataclass(frozen=True, eq=False, kw_only=True)
class Fit:
    """`spots`, `priors`, `bodies` and `log_odds_of_each` have an element for each body.

    Of two bodies, the first is the one most like the best single fit, whichever spot it lies at.
    """

    patch: Patch
    spots: tuple[Spot, ...]
    priors: tuple[BodyPrior, ...]
    #: The samples from the posterior.
    bodies: tuple[Bodies, ...]
    #: The noise model that they were sampled with.
    noise: NoiseModel
    log_evidence: float
    #: ln of the posterior odds for all the bodies, against none.
    log_odds: float
    #: The same for the first body, and for a second one against the first alone.
    log_odds_of_each: tuple[float, ...]
    #: The numbers of the boreholes that met one of the bodies.
    hits: tuple[int, ...] = ()

    @property
    def is_likely(self) -> bool:
        return self.log_odds > 0

    @cached_property
    def gravity(self) -> Floats:
        """The bodies' mean gravity times their probability, in mGal, on the whole site."""
        each = [bodies.mean_gravity(self.patch.whole) for bodies in self.bodies]
        return np.asarray(probability(self.log_odds) * np.sum(each, axis=0))

    @property
    def residual(self) -> Floats:
        """What the bodies leave unexplained at the stations of the patch, in mGal."""
        return np.asarray(self.patch.values - self.gravity[self.patch.index])

    def distance_to(self, x: float, y: float) -> float:
        """Return how far a point lies outside the nearest footprint, in m; negative inside."""
        point = np.array([x]), np.array([y])
        each = (bodies.few(SAMPLES_IN_A_MEAN).outside(*point) for bodies in self.bodies)
        return min(float(np.median(distances)) for distances in each)

    def drilled(self, holes: Holes, hits: tuple[int, ...], effort: int = 1) -> "Fit":
        """Sample again, with boreholes. A hit proves a body, and dry holes weigh against it."""
        priors = [replace(prior, is_drilled=True) for prior in self.priors]
        found = sample(self.noise, self.patch.values, priors, holes, effort=effort)
        site = self.patch.site
        log_odds = math.inf if hits else self.log_odds + found.log_evidence - self.log_evidence
        return replace(
            self,
            bodies=in_order(found.bodies, site, self.bodies[0].mean_gravity(site)),
            log_evidence=found.log_evidence,
            log_odds=log_odds,
            log_odds_of_each=(log_odds, *(min(one, log_odds) for one in self.log_odds_of_each[1:])),
            hits=hits,
        )

    @cached_property
    def _residuals(self) -> Floats:
        """The residual at the stations of the patch, with a row for each of some samples."""
        site = self.patch.site
        each = [bodies.few(_SAMPLES_FOR_OUTLIERS).gravity(site) for bodies in self.bodies]
        return np.asarray(self.patch.values - np.sum(each, axis=0))

    @cached_property
    def outliers(self) -> list[Outlier]:
        """The stations of the patch that may be bad if the bodies are there, with their chances."""
        residuals = self.noise.rotate(self._residuals)
        suspects = self.noise.narrowed(residuals[:SAMPLES_IN_A_MEAN]).bad_suspects(residuals)
        return [*self.noise.outliers, *suspects]

    def losses_without_a_station(self, gravity: Floats) -> dict[int, float]:
        """Return how far the log odds fall without each of the stations that feel `gravity` most.

        The gravity is in mGal on the whole site, and the keys are stations of the whole site. The
        bodies need not be sampled again: their evidence changes by the mean, over the samples, of
        the new likelihood over the old one.
        """
        patch, losses = self.patch, {}
        before, none_before = self._log_likelihoods(self.noise), patch.log_evidence_for_none()
        strongest = np.argsort(-np.abs(gravity[patch.index]) / patch.site.scatter)
        for station in strongest[:_STATIONS_LEFT_OUT].tolist():
            left_out = [Outlier(index=station, size=0.0, probability=1.0, is_step=False)]
            after = self._log_likelihoods(patch.noise([*self.noise.outliers, *left_out]))
            gain_with_bodies = float(log_sum(after - before)) - math.log(len(before))
            gain_with_none = patch.log_evidence_for_none(left_out) - none_before
            losses[int(patch.index[station])] = gain_with_none - gain_with_bodies
        return losses

    def _log_likelihoods(self, noise: NoiseModel) -> Floats:
        residuals = noise.rotate(self._residuals)
        return noise.narrowed(residuals[:SAMPLES_IN_A_MEAN]).log_likelihood(residuals)


def in_order(together: Sequence[Bodies], site: Site, first: Floats) -> tuple[Bodies, ...]:
    """Sort the samples of two like bodies, so that each body keeps its own place in all of them.

    The likelihood does not mind which of the two is which, so they swap from sample to sample. The
    difference of their gravity then points one way or the opposite way, which tells the swapped
    samples from the rest. The body whose gravity is more like `first` is put first.
    """
    one, other = together[0], together[-1]
    can_swap = one is not other and type(one) is type(other) and one.contrast == other.contrast
    if not can_swap:
        return tuple(together)
    difference = one.gravity(site) - other.gravity(site)
    direction = np.linalg.svd(difference[:SAMPLES_IN_A_MEAN], full_matrices=False).Vh[0]
    is_swapped = difference @ direction < 0
    both = one.swapped(other, is_swapped), other.swapped(one, is_swapped)
    return tuple(sorted(both, key=lambda body: -np.corrcoef(body.mean_gravity(site), first)[0, 1]))
