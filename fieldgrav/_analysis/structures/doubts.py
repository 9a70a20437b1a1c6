"""Lows that an error in a known structure's mass could make."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from fieldgrav._analysis.voids.candidates import Candidate, doubt

if TYPE_CHECKING:
    from fieldgrav._analysis.structures.effects import Structures

#: The share by which a structure's mass may be wrong.
_MASS_ERROR = 0.2
#: A low is explained if no more than this share of its squares is left.
_LEFT = 0.35
_FELT = 0.05  # the share of a low's peak down to which a station takes part
_FEWEST = 12  # stations; fewer cannot tell one shape from another


def against_structures(candidate: Candidate, structures: "Structures | None") -> Candidate:
    """Doubt a void if a fifth more or less of the structures would make its low.

    The two explanations then have even odds.
    """
    if structures is None or candidate.void.proved:
        return candidate
    section, low = candidate.section, candidate.void.gravity
    column = {name: index for index, name in enumerate(structures.stations)}
    near = np.flatnonzero(np.abs(low) > _FELT * np.abs(low).max())
    if len(near) < _FEWEST:
        near = np.argsort(-np.abs(low))[:_FEWEST]
    each = structures.each[:, [column.get(section.stations[n].station, 0) for n in near]]
    each, low = each - each.mean(axis=1, keepdims=True), low[near] - low[near].mean()
    felt = np.flatnonzero(_MASS_ERROR * np.ptp(each, axis=1) > 0.02 * np.ptp(low))
    if np.sum(_MASS_ERROR * np.linalg.norm(each[felt], axis=1)) < (1 - _LEFT**0.5) * np.linalg.norm(
        low
    ):
        return candidate  # even all together they are too weak
    from scipy.optimize import lsq_linear

    fit = lsq_linear(each[felt].T * 1000, low * 1000, (-_MASS_ERROR, _MASS_ERROR), "bvls")
    if np.sum((fit.x @ each[felt] - low) ** 2) > _LEFT * low @ low:
        return candidate
    name = structures.outlines[felt[np.argmax(fit.x * (each[felt] @ low))]].structure.name
    halved = replace(candidate.void, probability=candidate.void.probability / 2)
    return replace(candidate, void=halved).doubted(doubt("structure", name))
