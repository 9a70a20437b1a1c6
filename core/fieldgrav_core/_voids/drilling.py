"""A finished search taken further with boreholes, and the holes that contradict it."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fieldgrav_core._constants import Floats, Progress
from fieldgrav_core._voids import priors
from fieldgrav_core._voids.anomalies import SAMPLES_IN_A_CHANCE
from fieldgrav_core._voids.bodies import Boxes
from fieldgrav_core._voids.boreholes import Borehole, Holes
from fieldgrav_core._voids.clearance import Clearance
from fieldgrav_core._voids.fit import Fit
from fieldgrav_core._voids.interpretation import Interpretation
from fieldgrav_core._voids.proposals import Proposal
from fieldgrav_core._voids.scan import Spot
from fieldgrav_core._voids.score import LOG_ODDS_TO_KEEP, score
from fieldgrav_core._voids.search import Search

#: Dry holes that fewer than this share of a body's samples would have met do not change it.
_UNTOUCHED = 0.01
#: After a hit, how thin the roof may be rests on the few samples that dip. So many times the usual
#: chains keep that end of the interval steady.
_EFFORT_FOR_A_HIT = 8
#: A logged roof contradicts the gravity if less than this share of the samples lie beyond it.
_BEYOND = 0.005


def with_holes(before: Search, holes: Sequence[Borehole], progress: Progress) -> Search:
    """Return the search as the holes leave it.

    First each body that a dry hole could have met is sampled again. Then each hit is given to one
    body, old or new. Last, each body that was hit is sampled with more care.
    """
    state = replace(before.state, fits=list(before.state.fits))
    for fit in _sought(state):
        dry = _logs(holes, (), state)
        chances = (dry.hit_chances(bodies.few(SAMPLES_IN_A_CHANCE)) for bodies in fit.bodies)
        if sum(chance.mean(axis=0).sum() for chance in chances) > _UNTOUCHED:
            new = fit.drilled(dry, hits=())
            state.exchange(fit, new if new.log_odds > LOG_ODDS_TO_KEEP else None)
    for number, hole in enumerate(holes):
        progress(number, len(holes))
        if hole.is_hit:
            state.exchange(*_owner_of_a_hit(number, holes, state))
    for fit in [fit for fit in state.fits if fit.hits]:
        state.exchange(fit, fit.drilled(_logs(holes, fit.hits, state), fit.hits, _EFFORT_FOR_A_HIT))
    search = replace(before, state=state)
    search.rescan()
    progress(1, 1)
    return search


def _owner_of_a_hit(
    number: int, holes: Sequence[Borehole], state: Interpretation
) -> tuple[Fit | None, Fit]:
    """Return the fit whose body a hole most likely met, or None for a new body, and its new fit.

    A body is weighed by the chance that it is there, times the likelihood of the log if it is. That
    likelihood is the body's evidence with the hit over its evidence without.
    """
    hole = holes[number]
    depth = max(hole.top or 0.0, state.site.spacing)
    peak = math.copysign(priors.FAINTEST, state.contrast)
    spot = Spot(x=hole.x, y=hole.y, depth=depth, peak=peak, log_odds=0.0)
    (unseen,) = score(Proposal(None, rivals=((spot,),)), state)
    nearby = [f for f in _sought(state) if f.distance_to(hole.x, hole.y) < depth + f.spots[0].depth]
    choices = []
    for fit in (unseen, *nearby):
        hits = (*fit.hits, number)
        new = fit.drilled(_logs(holes, hits, state), hits)
        log_chance = fit.log_odds if fit is unseen else -np.logaddexp(0, -fit.log_odds)
        log_weight = log_chance + new.log_evidence - fit.log_evidence
        choices.append((log_weight, None if fit is unseen else fit, new))
    return max(choices, key=lambda choice: choice[0])[1:]


def _logs(holes: Sequence[Borehole], hits: tuple[int, ...], state: Interpretation) -> Holes:
    """Return the holes as one body sees them, if it was met by those whose numbers are `hits`.

    A hole that met another void is a dry hole to this one, down to a little above that void.
    """
    logs = list(holes)
    for number, hole in enumerate(holes):
        if hole.top is not None and number not in hits:
            depth = max(hole.top - priors.TOUCHING, hole.sigma / 2)
            logs[number] = replace(hole, depth=depth, top=None, base=None)
    return Holes(logs, state.site)


def _sought(state: Interpretation) -> list[Fit]:
    return [fit for fit in state.fits if any(state.has_a_voids_sign(s.peak) for s in fit.spots)]


def contradictions(before: Clearance, holes: Sequence[Borehole]) -> tuple[int, ...]:
    """Return the numbers of the holes whose logs the gravity alone made very unlikely."""
    return tuple(number for number, hole in enumerate(holes) if _contradicts(before, hole))


def _contradicts(before: Clearance, hole: Borehole) -> bool:
    hit_chance, roofs = _prediction(before, hole)
    if hole.top is None:
        return hit_chance >= priors.EXPECTED_HIT
    if hit_chance >= 0.5:
        return bool(min(np.mean(roofs <= hole.top), np.mean(roofs >= hole.top)) < _BEYOND)
    if hole.base is None:
        return False
    # Nothing was expected here. A void is at least as wide as it is high, or as wide as a gallery.
    height = hole.base - hole.top
    width = min(height, priors.KINDS["gallery"].width.median)
    x, y = np.array([hole.x]), np.array([hole.y])
    top = before.site.height(x, y) - hole.top
    return before.rules_out(Boxes.level(before.contrast, x, y, top, (width, width, height)))


def _prediction(before: Clearance, hole: Borehole) -> tuple[float, Floats]:
    """Return the chance of a hit on the likeliest body, and samples of the top to be logged."""
    log, random = Holes([hole], before.site), np.random.default_rng(0)
    best_chance, tops = 0.0, np.zeros(0)
    for anomaly in before.anomalies:
        for bodies in (part.bodies for part in anomaly.all_samples):
            chances = log.hit_chances(bodies)[:, 0]
            if (chance := anomaly.probability * float(chances.mean())) > best_chance:
                logged = random.normal(*log.roofs(bodies))[:, 0]
                best_chance, tops = chance, logged[chances > chances.max() / 2]
    return best_chance, tops
