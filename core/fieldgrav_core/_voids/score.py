"""Stage 3, score: sample the bodies of each rival, and find their log posterior odds.

    ln O = ln (prior odds) + ln Z₁ − ln Z₀

Z₁ is the evidence for the bodies, which is the likelihood averaged over their prior, and Z₀ is the
likelihood with no body. Z₁ / Z₀ is the Bayes factor (Kass and Raftery 1995). It needs no penalty
for a body's parameters: those that the data do not call for dilute the average.
"""

import math
from dataclasses import replace

import numpy as np

from fieldgrav_core._voids import priors
from fieldgrav_core._voids.bodies import SAMPLES_IN_A_MEAN
from fieldgrav_core._voids.body_prior import (
    BodyPrior,
    BoxPrior,
    CylinderPrior,
    PassagePrior,
    SpherePrior,
)
from fieldgrav_core._voids.fit import Fit, in_order
from fieldgrav_core._voids.interpretation import Interpretation
from fieldgrav_core._voids.noise import NoiseModel
from fieldgrav_core._voids.patch import Patch
from fieldgrav_core._voids.proposals import Proposal
from fieldgrav_core._voids.sampler import sample
from fieldgrav_core._voids.scan import Spot
from fieldgrav_core._voids.site import Site

#: A body is kept from these log odds on, which is a probability of 12 %, so that doubtful ones can
#: be listed. Its gravity is weighed by that probability.
LOG_ODDS_TO_KEEP = -2.0
#: The shapes that the user may ask for. Each has a kind of the same name in `priors.KINDS`.
ONLY_SHAPES: dict[str, type[BodyPrior]] = {"sphere": SpherePrior, "cylinder": CylinderPrior}


def score(proposal: Proposal, state: Interpretation) -> list[Fit]:
    """Return a fit for each rival. All are made on one patch, so that their odds compare."""
    old = proposal.old
    patch = state.patch(proposal.rivals[-1], without=old)
    fits: list[Fit] = []
    for spots in proposal.rivals:
        to_beat = max([LOG_ODDS_TO_KEEP, *(fit.log_odds for fit in fits)])
        if old and old.spots == spots and len(spots) == 1 and _is_current(old, patch, state):
            fits.append(old)
        elif len(spots) == 1:
            fits.append(_one_body(patch, spots[0], state, to_beat))
        else:
            better, worse = sorted(fits, key=lambda fit: -fit.log_odds)
            fits.append(_two_bodies(patch, better, worse.spots[0], state, to_beat))
    return fits


def _is_current(fit: Fit, patch: Patch, state: Interpretation) -> bool:
    """Tell whether a fit was made on these very stations, and on much the same values."""
    has_the_stations = np.array_equal(patch.index, fit.patch.index)
    return has_the_stations and not state.is_noticeable(
        patch.values - fit.patch.values, patch.index
    )


def _prior_at(spot: Spot, site: Site, state: Interpretation) -> BodyPrior:
    """Return the prior of the bodies that could make the anomaly at a spot."""
    shape: type[BodyPrior] = BoxPrior
    shares: dict[str, float]
    if spot.is_winding:
        shape, shares = PassagePrior, {"gallery": 1}
    elif not state.has_a_voids_sign(spot.peak):
        shares = {**priors.UNKNOWN_SHARES, "basin": priors.BASIN_SHARE}
    elif state.shape in ONLY_SHAPES:
        shape, shares = ONLY_SHAPES[state.shape], {state.shape: 1}
    else:
        loose = priors.LOOSE_SHARES if state.contrast < 0 else {}
        shares = {**state.shares, **loose, "basin": priors.BASIN_SHARE}
    return shape(
        site=site,
        x=spot.x,
        y=spot.y,
        reach=spot.depth / 2 + site.spacing,
        strike=spot.strike,
        contrast=math.copysign(state.contrast, spot.peak),
        shares={kind: share / sum(shares.values()) for kind, share in shares.items()},
    )


def _log_prior_odds(prior: BodyPrior, state: Interpretation) -> float:
    """Return ln of the chance that a body is within reach of a spot, if bodies lie at random.

    That stands in for the odds. They are alike while the chance is small, and with the chance no
    spot is ever taken to be likelier than not before its data are seen.
    """
    place = np.array([prior.x]), np.array([prior.y])
    expected = state.site.expected_bodies(*place, 2 * prior.reach)[0] * prior.count_in_reach
    rarer = 1 if state.has_a_voids_sign(prior.contrast) else priors.OPPOSITE_RARER
    return math.log(-math.expm1(-expected) / rarer)


def _one_body(patch: Patch, spot: Spot, state: Interpretation, to_beat: float) -> Fit:
    prior = _prior_at(spot, patch.site, state)
    return _fit(patch, patch.noise(), (spot,), (prior,), _log_prior_odds(prior, state), to_beat)


def _two_bodies(patch: Patch, alone: Fit, spot: Spot, state: Interpretation, to_beat: float) -> Fit:
    """Sample the body that was fitted `alone` together with a second one at a spot.

    A station that is likely bad if there is one body is taken as bad here too. Otherwise a slip
    in a height or a reading would be explained by a tiny second body, just under the surface.
    """
    spots = (*alone.spots, spot)
    first, second = (_prior_at(one, patch.site, state) for one in spots)
    log_prior_odds = _log_prior_odds(first, state) + math.log(priors.NEIGHBOUR)
    bad = [one for one in alone.outliers if one.probability > 0.5 and not one.is_step]
    bodies = _priors_of_a_pair(first, second, alone)
    both = _fit(patch, patch.noise(bad), spots, bodies, log_prior_odds, to_beat)
    return replace(
        both,
        bodies=in_order(both.bodies, patch.site, alone.gravity[patch.index]),
        log_odds_of_each=(both.log_odds, min(both.log_odds, both.log_odds - alone.log_odds)),
    )


def _fit(
    patch: Patch,
    noise: NoiseModel,
    spots: tuple[Spot, ...],
    bodies: tuple[BodyPrior, ...],
    log_prior_odds: float,
    to_beat: float,
) -> Fit:
    """Sample the bodies. If their log odds fall short of `to_beat`, the samples are left rough."""
    log_evidence_for_none = patch.log_evidence_for_none()
    needed = to_beat - log_prior_odds + log_evidence_for_none
    found = sample(noise, patch.values, bodies, needed_log_evidence=needed)
    log_odds = log_prior_odds + found.log_evidence - log_evidence_for_none
    return Fit(
        patch=patch,
        spots=spots,
        priors=bodies,
        bodies=found.bodies,
        noise=noise,
        log_evidence=found.log_evidence,
        log_odds=log_odds,
        log_odds_of_each=(log_odds,) * len(spots),
    )


def _priors_of_a_pair(first: BodyPrior, second: BodyPrior, alone: Fit) -> tuple[BodyPrior, ...]:
    """Give two bodies one reach. If the second lies in the first, they share out its halves."""
    reach = max(first.reach, second.reach)
    whole = alone.bodies[0].few(SAMPLES_IN_A_MEAN)
    is_inside = alone.distance_to(second.x, second.y) <= 0 and first.contrast == second.contrast
    has_halves = first.site.is_map and whole.is_gallery.mean() <= 0.5
    if not (is_inside and has_halves):
        return replace(first, reach=reach), replace(second, reach=reach)
    corners = whole.footprint().reshape(-1, 2)
    spreads, axes = np.linalg.eigh(np.cov(corners.T))  # the larger spread is half the length
    quarter = math.sqrt(spreads[-1]) / 2
    middles = (corners.mean(axis=0) + side * quarter * axes[:, -1] for side in (-1, 1))
    return tuple(replace(first, x=x, y=y, reach=max(reach, quarter)) for x, y in middles)
