"""Baarda's w test in a few loops: every misreading and every tare is tested at once.

A suspected fault is one more column c in the design matrix: 1 at one visit for a misreading, and 1
from a visit to the end of its segment for a tare. With the weights W, the residuals v, their
cofactors Qᵥᵥ and M = W Qᵥᵥ W,

    size = cᵀWv / cᵀMc,    w² = (cᵀWv)² / cᵀMc

Allowing for the fault lowers χ² = vᵀWv by w². Below, cᵀWv is called a fault's score and cᵀMc its
precision, since it is the inverse variance of its size.

No normal equations are solved. Every column is whitened, which means that each station's weighted
mean is taken out, and each row divided by its sigma. The residuals are then what is left of the
whitened readings after projection on an orthonormal basis of the whitened columns. A further
unknown adds a vector to that basis, and lowers the precision of each fault by the square of the
fault's score on that vector.

Source: Baarda (1968), A testing procedure for use in geodetic networks.
"""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass

import numpy as np

from fieldgrav_core._constants import Bools, Floats, Ints
from fieldgrav_core._drift.least_squares import sums
from fieldgrav_core._drift.visits import CURVE_SHAPE, Visits, starts

#: The rows of every array that has one value for each possible fault: 2 × visits.
MISREADING, TARE = 0, 1

#: A fault is tested only if its precision is above this share of its visit's weight.
_LEAST_REDUNDANCY = 0.01
#: An eigenvalue below this share of the largest is rounding error.
_ROUNDING = 1e-10

_Place = tuple[int, bool]


@dataclass(frozen=True)
class Fault:
    """A misreading, or a tare: a jump of the meter."""

    visit: int  # the misread visit, or the first one after the tare
    is_tare: bool
    size: float  # mGal
    or_curve: bool = False  # a strongly curved drift would explain it too

    @property
    def place(self) -> _Place:
        """Its visit and its kind, which fix its column in the design matrix."""
        return self.visit, self.is_tare


@dataclass(frozen=True)
class Tests:
    """The fit with some faults allowed for, and the test of each further fault."""

    w_squared: Floats  # 2 × visits; 0 where no test is possible
    size: Floats  # 2 × visits, in mGal; 0 where no test is possible
    residual: Floats  # in sigmas: the visits', then those of the curved terms' priors
    chi_squared: float  # the sum of their squares
    redundancy: float  # of the visits


class Stretch:
    """A few whole loops, with an offset for each segment and a straight drift for each loop.

    `at` holds the indices of their visits, ascending, and `variance` those visits' variances in
    mGal². Every whitened column has a row for each visit, and then one for the prior of each
    curved term, which is 0 until `curved` is called.
    """

    def __init__(self, visits: Visits, at: Ints, variance: Floats) -> None:
        self.at = at
        self.weight = 1 / variance
        self._root_weight = np.sqrt(self.weight)
        # Stations and segments are numbered from 0 within the stretch.
        self._station = np.unique(visits.station[at], return_inverse=True)[1]
        self._station_weight = np.bincount(self._station, self.weight)
        self._segment = np.cumsum(starts(visits.segment[at])) - 1
        self._segment_end = self._segment.searchsorted(self._segment, "right")
        self._loops = np.unique(visits.loop[at])
        self._distinct = self._distinct_faults()

        design, segments = self._whitened_design(visits), self._segment[-1] + 1
        straight_terms = segments + self._loops.size
        to_basis = _orthonormaliser(design[:, :straight_terms])
        self._basis = design[:, :straight_terms] @ to_basis
        self._basis_to_slopes = to_basis[segments:]
        self._readings = design[:, -1]
        unexplained = _project_out(self._basis, design[:, straight_terms:])
        self._curves, self._residual = unexplained[:, :-1], unexplained[:, -1]
        self._precision = self._precision_beside_stations() - self._precision_lost_to(self._basis)

        self._fault_cache: dict[_Place, tuple[Floats, Floats]] = {}
        self._tests_cache: dict[frozenset[_Place], Tests] = {}

    def curved(self, amplitude: float) -> "Stretch":
        """Return a copy of a straight stretch, with curved terms of this prior sigma in mGal."""
        curves = self._curves.copy()
        curves[self.at.size :] = np.eye(curves.shape[1]) / amplitude
        added = curves @ _orthonormaliser(curves)
        other = copy(self)
        other._basis = np.hstack([self._basis, added])
        other._residual = _project_out(added, self._residual)
        other._precision = self._precision - self._precision_lost_to(added)
        other._fault_cache, other._tests_cache = {}, {}
        return other

    def tests(self, faults: Sequence[Fault]) -> Tests:
        """Allow for some faults, each of free size, and test for every further one."""
        key = frozenset(fault.place for fault in faults)
        if key in self._tests_cache:
            return self._tests_cache[key]
        residual, precision = self._residual, self._precision
        if faults:
            columns, scores, to_basis = self._fault_columns(faults)
            residual = _project_out(columns @ to_basis, residual)
            on_basis = scores @ to_basis
            precision = precision - np.einsum("ij,ij->i", on_basis, on_basis).reshape(2, -1)
        testable = self._distinct & (precision > _LEAST_REDUNDANCY * self.weight)
        score = self._scores(residual[:, None])[..., 0]
        size = np.divide(score, precision, out=np.zeros(score.shape), where=testable)
        self._tests_cache[key] = Tests(
            w_squared=score * size,
            size=size,
            residual=residual,
            chi_squared=float(residual @ residual),
            redundancy=max(float((precision[MISREADING] / self.weight).sum()), 0.0),
        )
        return self._tests_cache[key]

    def free_curves(self, faults: Sequence[Fault]) -> Floats:
        """Return the curved terms' whitened columns, less what a straight drift and faults fit."""
        if not faults:
            return self._curves
        columns, _, to_basis = self._fault_columns(faults)
        return _project_out(columns @ to_basis, self._curves)

    def drift(self, faults: Sequence[Fault], loop: int) -> float:
        """Return a straight stretch's drift over one loop, in mGal, with the faults taken out."""
        columns, _, to_basis = self._fault_columns(faults)
        sizes = to_basis @ (to_basis.T @ (self._residual @ columns))  # in sigmas
        errors = np.zeros((self.at.size, 1))
        for fault, size in zip(faults, sizes, strict=True):
            errors += size * self._unit_fault(fault)
        corrected = self._readings[: self.at.size] - self._whitened(errors)[:, 0]
        to_slope = self._basis_to_slopes[self._loops.searchsorted(loop)]
        # The slope is per unit of phase, which runs from −1 to 1.
        return float(2 * to_slope @ (corrected @ self._basis[: self.at.size]))

    def _distinct_faults(self) -> Bools:
        """Mark the faults worth testing, 2 × visits.

        A tare at the start of a segment is its offset. One just after its first visit, or just
        before its last, is the same as misreading that visit.
        """
        is_first = starts(self._segment)
        is_second = np.append(False, is_first[:-1])
        is_last = self._segment_end == np.arange(self.at.size) + 1
        return np.array([np.ones_like(is_first), ~(is_first | is_second | is_last)])

    def _whitened_design(self, visits: Visits) -> Floats:
        """Return the columns of the offsets, the slopes and the curved terms, then the readings."""
        at, rows, terms = self.at, np.arange(self.at.size), CURVE_SHAPE.size
        loop = self._loops.searchsorted(visits.loop[at])
        first_slope = self._segment[-1] + 1
        first_curve = first_slope + self._loops.size
        curves = terms * self._loops.size
        design = np.zeros((at.size + curves, first_curve + curves + 1))
        design[rows, self._segment] = 1.0
        design[rows, first_slope + loop] = visits.phase[at]
        own_curves = first_curve + terms * loop[:, None] + np.arange(terms)
        design[rows[:, None], own_curves] = visits.curves[at]
        # Each segment's first reading is taken out, so that large readings lose no digits.
        value = visits.value[at]
        design[rows, -1] = value - value[starts(self._segment)][self._segment]
        design[: at.size] = self._whitened(design[: at.size])
        return design

    def _fault_columns(self, faults: Sequence[Fault]) -> tuple[Floats, Floats, Floats]:
        """Return three matrices, with a column for each of the faults.

        They are the fault's whitened column less what the model already fits, the scores of all
        possible faults on that column, and the `_orthonormaliser` of the first matrix.
        """
        for fault in faults:
            if fault.place not in self._fault_cache:
                column = np.zeros((self._residual.size, 1))
                column[: self.at.size] = self._whitened(self._unit_fault(fault))
                column = _project_out(self._basis, column)
                self._fault_cache[fault.place] = column[:, 0], self._scores(column).ravel()
        each, scores = zip(*(self._fault_cache[fault.place] for fault in faults), strict=True)
        columns = np.array(each).T
        return columns, np.array(scores).T, _orthonormaliser(columns, _LEAST_REDUNDANCY / 10)

    def _unit_fault(self, fault: Fault) -> Floats:
        """Return what a fault of one sigma adds to the visits, in mGal, as one column."""
        row = int(self.at.searchsorted(fault.visit))
        end = self._segment_end[row] if fault.is_tare else row + 1
        column = np.zeros((self.at.size, 1))
        column[row:end] = 1 / self._root_weight[row]
        return column

    def _whitened(self, columns: Floats) -> Floats:
        """Take each station's weighted mean out of each column, and divide by the sigmas."""
        stations, width = self._station_weight.size, columns.shape[1]
        cells = (self._station[:, None] * width + np.arange(width)).ravel()
        total = sums(cells, (columns * self.weight[:, None]).ravel(), stations * width)
        mean = total.reshape(-1, width) / self._station_weight[:, None]
        return np.asarray((columns - mean.take(self._station, axis=0)) * self._root_weight[:, None])

    def _scores(self, whitened: Floats) -> Floats:
        """Return cᵀWv of every fault, with each column in turn as v: 2 × visits × columns."""
        weighted = whitened[: self.at.size] * self._root_weight[:, None]
        return np.array([weighted, self._sum_to_segment_end(weighted)])

    def _sum_to_segment_end(self, values: Floats) -> Floats:
        """Return, for each visit, the sum of the rows from it to the end of its segment."""
        running = np.zeros((values.shape[0] + 1, *values.shape[1:]))
        np.cumsum(values, axis=0, out=running[1:])
        total = running.take(self._segment_end, axis=0)
        total -= running[:-1]
        return total

    def _precision_lost_to(self, basis: Floats) -> Floats:
        """Return by how much some orthonormal columns lower cᵀMc of every fault: 2 × visits."""
        weighted = basis[: self.at.size] * self._root_weight[:, None]
        scores = weighted, self._sum_to_segment_end(weighted)
        return np.array([np.vecdot(score, score) for score in scores])

    def _precision_beside_stations(self) -> Floats:
        """Return cᵀMc of every fault, were the stations the only unknowns: 2 × visits.

            cᵀMc = Σ over the stations of (s − s² / S)

        S is the weight of all of a station's visits, and s of those that the fault shifts. A tare
        that moves back by one visit, of weight w, thus gains w (1 − (w + 2s) / S).
        """
        weight, total = self.weight, self._station_weight[self._station]
        # `later` is s: the weight of the same station's later visits in the segment.
        order = np.lexsort((self._segment, self._station))
        group = np.cumsum(starts(self._station[order], self._segment[order]))
        running, later = np.cumsum(weight[order]), np.empty(weight.size)
        later[order] = running[group.searchsorted(group, "right") - 1] - running
        misreadings = weight * (1 - weight / total)
        tares = self._sum_to_segment_end(weight * (1 - (weight + 2 * later) / total))
        return np.array([misreadings, tares])


def _orthonormaliser(columns: Floats, least: float = 1e-6) -> Floats:
    """Return the matrix T for which `columns @ T` is an orthonormal basis of the columns.

    Directions whose eigenvalue in the Gram matrix is under `least` are left out.
    """
    eigenvalues, axes = np.linalg.eigh(columns.T @ columns)
    kept = eigenvalues > max(_ROUNDING * eigenvalues[-1], least)
    return np.asarray(axes[:, kept] / np.sqrt(eigenvalues[kept]))


def _project_out(basis: Floats, columns: Floats) -> Floats:
    """Return the part of the columns that is perpendicular to an orthonormal basis."""
    for _ in range(2):  # the second pass wins back the digits that a huge fault costs
        columns = columns - basis @ (basis.T @ columns)
    return columns
