"""Lows that an error in a known structure's mass could make."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from fieldgrav._analysis.voids.candidates import Candidate, doubt
from fieldgrav._arrays import Floats

if TYPE_CHECKING:
    from fieldgrav._analysis.structures.effects import Structures

#: The share by which a structure's mass may be wrong.
_MASS_ERROR = 0.2
#: A low is explained if no more than this share of its sum of squares is left.
_UNEXPLAINED_SHARE = 0.35
_EDGE_OF_LOW = 0.05  # the share of a low's peak down to which a station takes part
_FEWEST_STATIONS = 12  # fewer cannot tell one shape from another
_NEGLIGIBLE = 0.02  # of the low's range; a structure whose error varies by less is left out


def against_structures(candidate: Candidate, structures: "Structures | None") -> Candidate:
    """Doubt a void if a fifth more or less of the structures would make its low.

    The two explanations then have even odds, so the void's probability is halved.
    """
    if structures is None or candidate.void.proved:
        return candidate
    low = candidate.void.gravity
    near = np.flatnonzero(np.abs(low) > _EDGE_OF_LOW * np.abs(low).max())
    if len(near) < _FEWEST_STATIONS:
        near = np.argsort(-np.abs(low))[:_FEWEST_STATIONS]
    column = {name: index for index, name in enumerate(structures.stations)}
    columns = [column.get(candidate.section.stations[n].station, 0) for n in near]
    culprit = _explaining_structure(low[near], structures.each[:, columns])
    if culprit is None:
        return candidate
    name = structures.outlines[culprit].structure.name
    halved = replace(candidate.void, probability=candidate.void.probability / 2)
    return replace(candidate, void=halved).doubted(doubt("structure", name))


def _explaining_structure(low: Floats, effects: Floats) -> int | None:
    """Return the structure that explains most of a low, if errors in the masses can explain it.

        low ≈ Σ eₖ effectₖ + a constant,   |eₖ| ≤ 0.2

    is fitted by bounded least squares. `low` has a value for each station, and `effects` a row of
    them for each structure, in mGal.
    """
    low, effects = low - low.mean(), effects - effects.mean(axis=1, keepdims=True)
    relevant = np.flatnonzero(_MASS_ERROR * np.ptp(effects, axis=1) > _NEGLIGIBLE * np.ptp(low))
    effects = effects[relevant]
    greatest_reach = np.sum(_MASS_ERROR * np.linalg.norm(effects, axis=1))
    if greatest_reach < (1 - _UNEXPLAINED_SHARE**0.5) * np.linalg.norm(low):
        return None  # even all together they are too weak
    from scipy.optimize import lsq_linear

    # In µGal, since the solver's tolerances are absolute.
    errors = lsq_linear(effects.T * 1000, low * 1000, (-_MASS_ERROR, _MASS_ERROR), "bvls").x
    if np.sum((errors @ effects - low) ** 2) > _UNEXPLAINED_SHARE * low @ low:
        return None
    return int(relevant[np.argmax(errors * (effects @ low))])
