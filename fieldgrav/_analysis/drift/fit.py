"""What the solved network says of single readings, of the drift and of the gradients."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fieldgrav._analysis.drift.observations import Observations
from fieldgrav_core._constants import Floats, Ints
from fieldgrav_core._drift.least_squares import sums
from fieldgrav_core._drift.network import drift_curve
from fieldgrav_core._drift.solution import Solution

_MEDIAN_MISS = 0.6745  # sigmas; half of all normal errors are smaller
_CHECKED = 0.02  # a visit with less redundancy than this is not checked by any other
_ENOUGH = 2.5  # redundancy; three repeats, less what rounding takes


@dataclass(frozen=True, slots=True)
class Estimate:
    value: float
    sigma: float


@dataclass(frozen=True)
class Fit:
    """Arrays are by visit, and gravity is in mGal."""

    obs: Observations
    solution: Solution

    @cached_property
    def level(self) -> Floats:
        """Each visit's value, with the estimated vertical gradients and scales applied."""
        visits, network = self.obs.visits, self.solution.network
        value = visits.value + np.nan_to_num(network.gradient)[visits.station] * self.obs.height
        return value / (1 + np.nan_to_num(network.scale)[visits.meter])

    @cached_property
    def drift(self) -> Floats:
        """The fitted drift and tares since the loop began."""
        visits, network = self.obs.visits, self.solution.network
        zero = network.zero + drift_curve(network.drift[visits.loop], visits.phase)
        return zero - zero[visits.first][visits.loop]

    @cached_property
    def checked(self) -> Ints:
        """The visits that have a residual worth the name."""
        return np.flatnonzero(self.solution.network.redundancy > _CHECKED)

    @cached_property
    def prior_error(self) -> float:
        """The error of a usual visit, as assumed before the residuals were seen."""
        return math.sqrt(np.median(self.obs.variance))

    @property
    def mean_error(self) -> float:
        """The error of a usual visit, as the residuals show it; NaN without repeats."""
        return math.sqrt(self.solution.factor) * self.prior_error

    @cached_property
    def noise(self) -> Floats:
        """By meter: the error of a usual visit. A median gives it, which a few faults leave alone.

        It is NaN where fewer than three repeats measure it.
        """
        network, meter, count = (
            self.solution.network,
            self.obs.visits.meter,
            len(self.obs.book.meters),
        )
        at = self.checked[~self.solution.doubted[self.checked]]
        misses = np.abs(network.residual[at]) / np.sqrt(
            network.redundancy[at] * self.obs.variance[at]
        )
        noise = np.full(count, np.nan)
        for one in np.flatnonzero(sums(meter[at], network.redundancy[at], count) > _ENOUGH):
            noise[one] = np.median(misses[meter[at] == one]) / _MEDIAN_MISS * self.prior_error
        return noise

    @cached_property
    def vertical_gradients(self) -> dict[str, Estimate]:
        """The decrease of gravity with height, in mGal/m, where it was measured."""
        network = self.solution.network
        value, sigma = self.obs.gradient + network.gradient, np.sqrt(network.gradient_variance)
        return {
            self.obs.book.stations[s]: Estimate(float(value[s]), float(sigma[s]))
            for s in np.flatnonzero(sigma < 1)
        }

    @cached_property
    def scales(self) -> dict[str, Estimate]:
        """The estimated factors by which meters' readings are multiplied, beyond the given ones."""
        network = self.solution.network
        factor, sigma = 1 / (1 + network.scale), np.sqrt(network.scale_variance)
        return {
            self.obs.book.meters[m]: Estimate(float(factor[m]), float(sigma[m]))
            for m in np.flatnonzero(np.isfinite(factor))
        }

    def visit_of(self, reading_id: int) -> int | None:
        """Return a reading's visit, or None if the reading is not in use."""
        row = self.obs.book.row_of.get(reading_id)
        if row is None or not self.obs.book.used[row]:
            return None
        return int(self.obs.visit_at[row])

    def residual(self, reading_id: int) -> float | None:
        """Return a reading less its fitted value, or None if nothing checks it."""
        obs, network, visit = self.obs, self.solution.network, self.visit_of(reading_id)
        if visit is None or (obs.count[visit] == 1 and network.redundancy[visit] <= _CHECKED):
            return None
        own = obs.value[obs.book.row_of[reading_id]] - obs.visits.value[visit]
        return float(own + network.residual[visit])

    def surprise(self, reading_id: int) -> float | None:
        """Return a reading less what all the others predict for it, or None if they cannot."""
        obs, network, visit = self.obs, self.solution.network, self.visit_of(reading_id)
        if visit is None:
            return None
        row, rows = obs.book.row_of[reading_id], obs.rows_of(visit)
        if rows.size > 1:
            return float(obs.value[row] - obs.value[rows[rows != row]].mean())
        redundancy = network.redundancy[visit]
        return float(network.residual[visit] / redundancy) if redundancy > _CHECKED else None

    def difference(self, start: int, end: int) -> Estimate:
        """Return gravity at one station less that at another.

        Within one loop, the two share most of the error that lies between them and the datum.
        """
        network = self.solution.network
        own, loop = self._own
        variance = network.g_variance[start] + network.g_variance[end]
        if loop[start] == loop[end]:
            beyond = abs(network.g_variance[start] - network.g_variance[end])
            variance = min(variance, max(own[start] + own[end], beyond))
        return Estimate(float(network.g[end] - network.g[start]), math.sqrt(variance))

    @cached_property
    def _own(self) -> tuple[Floats, Ints]:
        """By station: the variance of its visits' mean, and the last loop that read it."""
        visits, count = self.obs.visits, len(self.obs.book.stations)
        loop = np.zeros(count, dtype=np.intp)
        np.maximum.at(loop, visits.station, visits.loop)
        weight = np.bincount(visits.station, 1 / self.solution.model.variance, count)
        return 1 / np.maximum(weight, 1e-12), loop
