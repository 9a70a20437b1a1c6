"""The stations round one spot, on which bodies there are weighed against no body at all."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fieldgrav_core._constants import SLAB, Bools, Floats, Ints
from fieldgrav_core._voids.noise import NoiseModel, Outlier
from fieldgrav_core._voids.site import Site

#: So many stations nearest to the spot are weighed as bad anew with each body that is tried.
#: Further ones cannot shape the body.
_SUSPECTS = 40


def is_gross(outlier: Outlier, site: Site, contrast: float) -> bool:
    """Tell whether an outlier is too large to be a body's doing.

    No body that only one station feels attracts more than a slab that is two spacings thick.
    """
    return abs(outlier.size) > 2 * site.spacing * SLAB * abs(contrast)


@dataclass(frozen=True, eq=False, kw_only=True)
class Patch:
    """The arrays have an element for each station of the patch."""

    whole: Site
    #: Which stations of the whole site these are.
    index: Ints
    #: The anomaly less the gravity of all other bodies, in mGal.
    values: Floats
    #: The noise model with no outliers.
    plain: NoiseModel
    #: The distance from the spot, in m.
    distance: Floats
    #: Whether a station is so near the spot that what looks like a bad reading may be the body.
    is_near: Bools
    contrast: float

    @property
    def site(self) -> Site:
        return self.plain.site

    @cached_property
    def outliers(self) -> list[Outlier]:
        """The outliers that the stations have if there is no body."""
        return self.plain.find_outliers(self.values)

    @cached_property
    def _certain_outliers(self) -> list[Outlier]:
        """Those of them that no body at this spot could account for."""
        return [
            one
            for one in self.outliers
            if not self.is_near[one.index] or is_gross(one, self.site, self.contrast)
        ]

    def noise(self, more: Sequence[Outlier] = ()) -> NoiseModel:
        """Return the noise model for bodies at the spot, with any `more` outliers as certain."""
        return self._noise_with([*self._certain_outliers, *more])

    def log_evidence_for_none(self, left_out: Sequence[Outlier] = ()) -> float:
        """Return ln Z₀: the log likelihood of the values if there is no body.

        What a body would explain may then be outliers as well, or else mere noise. Stations that
        are `left_out` count as bad in any case.
        """
        models = self.noise(left_out), self._noise_with([*self.outliers, *left_out])
        return max(model.log_likelihood_of(self.values) for model in models)

    def _noise_with(self, outliers: Sequence[Outlier]) -> NoiseModel:
        """Return the model in which these outliers are certain, and one more is possible."""
        each_once = {(one.index, one.is_step): one for one in outliers}
        suspects = np.argsort(self.distance, kind="stable")[:_SUSPECTS]
        return self.plain.settling(list(each_once.values())).suspecting(suspects)
