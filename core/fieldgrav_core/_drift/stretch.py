"""A few loops as a dense model, in which every misreading and every tare is tested at once.

A suspected fault is one more column c in the model: 1 at one visit for a misreading, and 1 from a
visit on for a tare. With the residuals v and M = W Qᵥᵥ W, it would lower the weighted sum of
squares by (cᵀWv)² / cᵀMc, and its size is cᵀWv / cᵀMc (Baarda's data snooping).
"""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial.legendre import legvander

from fieldgrav_core._constants import Floats, Ints
from fieldgrav_core._drift.least_squares import sums
from fieldgrav_core._drift.network import FREE
from fieldgrav_core._drift.visits import CURVE_SHAPE, Visits, starts

PRIOR_FREEDOM = 4.0  # the stated noise counts as so many degrees of freedom


@dataclass(frozen=True)
class Fault:
    visit: int  # the misread visit, or the first one after the tare
    is_tare: bool
    size: float  # mGal
    or_curve: bool = False  # a strongly curved drift would explain it too


@dataclass(frozen=True)
class StretchFit:
    design: Floats  # with each station's mean taken out
    spread: Floats  # design · covariance
    residual: Floats
    redundancy: Floats
    squares: float  # weighted, with the priors' share
    variance: float  # of unit weight, drawn towards 1 where the data are few
    freedom: float
    rates: Floats  # of each loop's drift, mGal/h


@dataclass(frozen=True)
class Spectrum:
    """What the marginal likelihood of any curvature needs."""

    strength: Floats
    pull: Floats
    squares: float
    freedom: float
    bow: Floats  # by loop: how well the repeats measure its parabola, in visits' weights


class Stretch:
    """The stations are eliminated, by taking each one's mean out of every column."""

    def __init__(self, visits: Visits, at: Ints, variance: Floats) -> None:
        self.weight, self.confirmed = 1 / variance, visits.confirmed[at]
        self.jumped, self.repeated = visits.jumped[at], visits.repeated[at]
        _, self.station = np.unique(visits.station[at], return_inverse=True)
        self.total = np.bincount(self.station, self.weight)
        self.begins = starts(visits.segment[at])
        self.segment = np.cumsum(self.begins) - 1
        self.ends = np.flatnonzero(np.append(self.begins[1:], True))[self.segment] + 1
        loop = np.cumsum(starts(visits.loop[at])) - 1
        rows, segments, loops = np.arange(at.size), self.segment[-1] + 1, loop[-1] + 1
        basis = legvander(visits.phase[at], 1 + CURVE_SHAPE.size)
        self.straight = int(segments + loops)
        self.loop, self.duration = loop, visits.duration[np.unique(visits.loop[at])]
        self.shape = visits.curve_shape[np.unique(visits.loop[at]), 0]
        design = np.zeros((at.size, self.straight + CURVE_SHAPE.size * loops + 1))
        design[rows, self.segment], design[rows, segments + loop] = 1.0, basis[:, 1]
        curved = self.straight + CURVE_SHAPE.size * loop[:, None] + np.arange(CURVE_SHAPE.size)
        design[rows[:, None], curved] = basis[:, 2:] * visits.curve_shape[visits.loop[at]]
        design[:, -1] = visits.value[at] - visits.value[at][self.begins][self.segment]
        design = self.centred(design)
        self.design, self.y = design[:, :-1], design[:, -1]

    def centred(self, columns: Floats) -> Floats:
        width = columns.shape[1]
        cells = (self.station[:, None] * width + np.arange(width)).ravel()
        total = sums(cells, (columns * self.weight[:, None]).ravel(), self.total.size * width)
        return columns - (total.reshape(-1, width) / self.total[:, None])[self.station]

    def fit(self, faults: list[Fault], curvature: float) -> StretchFit:
        design = self.design if curvature else self.design[:, : self.straight]
        prior = np.full(design.shape[1] + len(faults), (10 * FREE) ** -2.0)
        if curvature:
            prior[self.straight : design.shape[1]] = curvature**-2
        if faults:
            extra = np.zeros((self.y.size, len(faults)))
            for k, fault in enumerate(faults):
                extra[
                    fault.visit : self.ends[fault.visit] if fault.is_tare else fault.visit + 1, k
                ] = 1
                prior[design.shape[1] + k] = (10 * FREE + 100 * abs(fault.size)) ** -2
            design = np.hstack([design, self.centred(extra)])
        weighted = design * self.weight[:, None]
        normal = weighted.T @ design
        covariance = np.linalg.inv(normal + np.diag(prior + 1e-13 * normal.diagonal()))
        x, residual = np.zeros(prior.size), self.y
        for _ in range(2):  # the second pass wins back the digits that a huge fault costs
            x += covariance @ (weighted.T @ residual - prior * x)
            residual = self.y - design @ x
        spread = design @ covariance
        leverage = 1 / self.total[self.station] + np.einsum("ij,ij->i", spread, design)
        redundancy = (1 - self.weight * leverage).clip(0, 1)
        bent = slice(self.straight, prior.size - len(faults))
        squares = float(self.weight @ residual**2 + prior[bent] @ x[bent] ** 2)
        freedom = float(redundancy.sum()) + PRIOR_FREEDOM
        variance = (squares + PRIOR_FREEDOM) / freedom
        rates = 2 * x[self.straight - self.duration.size : self.straight] / self.duration
        return StretchFit(design, spread, residual, redundancy, squares, variance, freedom, rates)

    def tests(self, fit: StretchFit) -> tuple[Floats, Floats]:
        """Return the gain in χ² and the size of each misreading (row 0) and tare (row 1)."""
        w, rows = self.weight, np.arange(self.y.size)

        def onward(values: Floats) -> Floats:
            """Sum from each visit to the end of its segment."""
            running = np.zeros((values.shape[0] + 1, *values.shape[1:]))
            np.cumsum(values, axis=0, out=running[1:])
            return np.asarray(running[self.ends] - running[:-1])

        # The weight of the same station's later visits in the segment.
        order = np.lexsort((self.segment, self.station))
        group = starts(self.station[order], self.segment[order])
        running = np.cumsum(w[order])
        later = np.empty(w.size)
        later[order] = running[np.append(group[1:], True)][np.cumsum(group) - 1] - running
        total = onward(w)
        tare = onward(w * (1 - (w + 2 * later) / self.total[self.station]))
        tare -= np.einsum(
            "ij,ij->i", onward(fit.design * w[:, None]), onward(fit.spread * w[:, None])
        )
        # A tare beside a segment's first or last visit is the same as misreading that visit.
        edge = self.begins | np.roll(self.begins, 1) | (self.ends == rows + 1)
        testable = np.array([fit.redundancy > 0.01, ~edge & (tare > 0.01 * w + 1e-7 * total)])
        pull = np.array([w * fit.residual, onward(w * fit.residual)])
        size = np.where(testable, pull / np.where(testable, [w * fit.redundancy, tare], 1), 0.0)
        return pull * size, size

    def spectrum(self, faults: list[Fault]) -> Spectrum:
        fit = self.fit(faults, 0.0)
        weighted = self.design[:, self.straight :] * self.weight[:, None]
        normal = weighted.T @ self.design[:, self.straight :]
        normal -= (weighted.T @ fit.spread) @ (fit.design.T @ weighted)
        strength, axes = np.linalg.eigh(normal)
        pull = (axes.T @ (weighted.T @ fit.residual)) ** 2
        bow = normal.diagonal()[:: CURVE_SHAPE.size] / self.shape**2 / self.weight.mean()
        return Spectrum(strength.clip(0), pull, fit.squares, fit.freedom - PRIOR_FREEDOM, bow)
