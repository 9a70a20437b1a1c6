"""Stage 2, propose: the changes to an interpretation that are worth scoring.

Each function returns a proposal, or None where its change does not apply. None of them looks at the
odds of what it proposes: `search.Search._decide` accepts or rejects them all by one rule.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fieldgrav_core._voids.fit import ROBUST_LOG_ODDS, Fit
from fieldgrav_core._voids.interpretation import Interpretation
from fieldgrav_core._voids.scan import CLEAR, Spot

#: Two lows overlap if a spot lies within this many times their summed depths of a footprint.
_OVERLAP = 1.3
#: A faint spot is beside a body only within so many spacings of its footprint.
_BESIDE_IF_FAINT = 2.0


class Proposal(NamedTuple):
    #: The fit that is taken out of the interpretation, if any.
    old: Fit | None
    #: What may take its place. Each rival has a spot for each of its bodies, and the last rival is
    #: the new idea. A rival has at most two bodies, and two come after each of them by itself. So
    #: a third body beside a pair is added alone, and the refits then settle them in turn.
    rivals: tuple[tuple[Spot, ...], ...]


def add(spot: Spot, state: Interpretation) -> Proposal | None:
    """Propose a new body, where no single body lies beside the spot."""
    return None if _body_beside(spot, state) else Proposal(None, rivals=((spot,),))


def bend(spot: Spot, state: Interpretation) -> Proposal | None:
    """Propose that the body beside the spot is a winding passage. Only a map can show that."""
    old = _body_beside(spot, state)
    if not old or not state.site.is_map or state.shape != "auto":
        return None
    (straight,) = old.spots
    if straight.is_winding or not state.has_a_voids_sign(straight.peak):
        return None
    return Proposal(old, rivals=((straight,), (replace(straight, is_winding=True),)))


def split(spot: Spot, state: Interpretation) -> Proposal | None:
    """Propose that the body beside the spot is two, which are then sampled together."""
    old = _body_beside(spot, state)
    if not old:
        return None
    (first,) = old.spots
    if old.distance_to(spot.x, spot.y) <= 0 and spot.peak * first.peak < 0:
        # A high over a void is the rock between two of them, and not a heavy body.
        spot = replace(spot, peak=first.peak)
    return Proposal(old, rivals=_either_or_both(first, spot))


def refit_or_drop(old: Fit, state: Interpretation) -> Proposal | None:
    """Propose to sample a fit again, or to drop a body of it, once it is out of date."""
    if not _have_its_data_changed(old, state):
        return None
    return Proposal(old, _either_or_both(*old.spots) if len(old.spots) == 2 else (old.spots,))


def _either_or_both(first: Spot, second: Spot) -> tuple[tuple[Spot, ...], ...]:
    """Two bodies must do better than each by itself, or one would share the other's credit."""
    return (first,), (second,), (first, second)


def _body_beside(spot: Spot, state: Interpretation) -> Fit | None:
    """Return the nearest likely fit of one body, if the spot is to be weighed together with it.

    That is so if their lows overlap. But it is dear, so a faint spot must lie close by as well.
    """
    singles = [fit for fit in state.fits if len(fit.bodies) == 1 and fit.is_likely]
    if not singles:
        return None
    distances = [fit.distance_to(spot.x, spot.y) for fit in singles]
    nearest, distance = singles[np.argmin(distances)], min(distances)
    lows_overlap = distance <= _OVERLAP * (spot.depth + nearest.spots[0].depth)
    is_worth_it = spot.log_odds > CLEAR or distance <= _BESIDE_IF_FAINT * state.site.spacing
    return nearest if lows_overlap and is_worth_it else None


def _have_its_data_changed(fit: Fit, state: Interpretation) -> bool:
    """Tell whether other fits have changed what this one has to explain.

    A change in the outer half of the patch only moves the noise a little, which can matter to a
    doubtful body but not to a clear one.
    """
    patch = fit.patch
    change = state.unexplained(patch.index, without=fit) - patch.values
    matters = (patch.distance <= np.median(patch.distance)) | (fit.log_odds < ROBUST_LOG_ODDS)
    return state.is_noticeable(change[matters], patch.index[matters])
