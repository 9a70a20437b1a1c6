"""The stations that are likely to be bad, once the search has ended."""

from dataclasses import replace

import numpy as np

from fieldgrav_core._voids import priors
from fieldgrav_core._voids.fit import Fit
from fieldgrav_core._voids.noise import Outlier
from fieldgrav_core._voids.odds import probability
from fieldgrav_core._voids.search import Search


def likely_outliers(search: Search) -> list[Outlier]:
    """Return the outliers that are worth a look, with their indices on the whole site.

    Near a body they are those of the likeliest fit there. Elsewhere the tiles have found them.
    """
    found: list[Outlier] = []
    is_decided = np.zeros(len(search.state.site), dtype=bool)
    for fit in sorted(search.state.fits, key=lambda one: -one.log_odds):
        found += [one for one in _near(fit) if not is_decided[one.index]]
        is_decided[fit.patch.index[fit.patch.is_near]] = True
    for tile in search.tiles:
        for one in tile.outliers:
            station = int(tile.index[one.index])
            if tile.is_own[one.index] and not is_decided[station]:
                found.append(replace(one, index=station))
    return [one for one in found if one.probability >= priors.WORTH_A_LOOK]


def _near(fit: Fit) -> list[Outlier]:
    """Weigh the outliers that there are with a fit's bodies, and those without, by its odds."""
    patch, chance = fit.patch, probability(fit.log_odds)
    found: dict[tuple[int, bool], Outlier] = {}
    for weight, outliers in ((chance, fit.outliers), (1 - chance, patch.outliers)):
        for one in (one for one in outliers if patch.is_near[one.index]):
            station = int(patch.index[one.index])
            new = replace(one, index=station, probability=weight * one.probability)
            if old := found.get((station, one.is_step)):
                likelier = old if old.probability > new.probability else new
                new = replace(likelier, probability=old.probability + new.probability)
            found[station, one.is_step] = new
    return list(found.values())
