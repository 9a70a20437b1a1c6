"""The search for misreadings and tares, and for the curvature of the drift.

A suspected fault is one more column c in the model: 1 at one visit for a misreading, and 1 from a
visit on for a tare. With the residuals v and M = W Qᵥᵥ W, it would lower the weighted sum of
squares by (cᵀWv)² / cᵀMc, and its size is cᵀWv / cᵀMc (Baarda 1968). Every visit and every tie is
tested at once. Faults that explain the data about equally well are returned together.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial.legendre import legvander

from fieldgrav_core._constants import Floats, Ints
from fieldgrav_core._least_squares import sums
from fieldgrav_core._network import FREE
from fieldgrav_core._visits import CURVE_SHAPE, Visits, starts, student

FALSE_ALARM = 0.01  # the chance that a clean stretch of loops raises a suspicion
RIVAL = 9.0  # a fault whose χ² is within this of the best is not ruled out
_CONFIRMED = 12.0  # added to the χ² of misreading a visit that a second look confirmed
_PRIOR_FREEDOM = 4.0  # the stated noise counts as so many degrees of freedom
_GENTLE, _STRONG = 0.008, 0.2  # amplitudes of a curved drift, mGal
_AMPLITUDES = np.geomspace(0.003, 0.4, 12)
_STRAIGHT_ODDS = 3.0  # on a straight drift, before the data are seen
_MOST = 12  # faults sought in one stretch
_LOOPS, _VISITS = 8, 800  # the size of a stretch


@dataclass(frozen=True)
class Fault:
    visit: int  # the misread visit, or the first one after the tare
    is_tare: bool
    size: float  # mGal


@dataclass(frozen=True)
class Screening:
    suspects: tuple[tuple[Fault, ...], ...]  # each holds rival explanations, the best first
    curvature: Floats  # by meter: the amplitude of its curved drift in mGal; 0 if straight


def screen(visits: Visits, variance: Floats, least: float) -> Screening:
    """Test each meter's loops, a few at a time, for faults of at least `least` mGal."""
    suspects: list[tuple[Fault, ...]] = []
    spectra: dict[int, list[tuple[Floats, Floats, float, float]]] = {}
    stretches = list(_stretches(visits))
    for at in stretches:
        stretch = _Stretch(visits, at, variance[at])
        found = _search(stretch, least, FALSE_ALARM / len(stretches))
        suspects += (tuple(replace(f, visit=int(at[f.visit])) for f in rivals) for rivals in found)
        faults = [rivals[0] for rivals in found]
        spectra.setdefault(int(visits.meter[at[0]]), []).append(stretch.spectrum(faults))
    curvature = np.zeros(visits.meter.max() + 1)
    for meter, parts in spectra.items():
        strength, pull, squares, freedom = (np.hstack(item) for item in zip(*parts, strict=True))
        curvature[meter] = _amplitude(strength, pull, squares.sum(), freedom.sum())
    return Screening(tuple(suspects), curvature)


def screened_whole(visits: Visits) -> bool:
    """Tell whether `screen` tests every visit against all the others."""
    return len(list(_stretches(visits))) == 1


def _stretches(visits: Visits) -> Iterator[Ints]:
    """Group one meter's consecutive loops, so that they check each other."""
    meters = visits.meter[visits.first]
    for meter in np.unique(meters):
        loops: list[Ints] = []
        for loop in np.flatnonzero(meters == meter):
            loops.append(np.arange(visits.first[loop], visits.last[loop] + 1))
            if len(loops) == _LOOPS or sum(map(len, loops)) >= _VISITS:
                yield np.concatenate(loops)
                loops = []
        if loops:
            yield np.concatenate(loops)


@dataclass(frozen=True)
class _Fit:
    design: Floats  # with each station's mean taken out
    spread: Floats  # design · covariance
    residual: Floats
    redundancy: Floats
    squares: float  # weighted, with the priors' share
    variance: float  # of unit weight, drawn towards 1 where the data are few
    freedom: float


class _Stretch:
    """A few loops as a dense model, with the stations eliminated."""

    def __init__(self, visits: Visits, at: Ints, variance: Floats) -> None:
        self.weight, self.confirmed = 1 / variance, visits.confirmed[at]
        _, self.station = np.unique(visits.station[at], return_inverse=True)
        self.total = np.bincount(self.station, self.weight)
        self.begins = starts(visits.segment[at])
        self.segment = np.cumsum(self.begins) - 1
        self.ends = np.flatnonzero(np.append(self.begins[1:], True))[self.segment] + 1
        loop = np.cumsum(starts(visits.loop[at])) - 1
        rows, segments, loops = np.arange(at.size), self.segment[-1] + 1, loop[-1] + 1
        basis = legvander(visits.phase[at], 1 + CURVE_SHAPE.size)
        self.straight = int(segments + loops)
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

    def fit(self, faults: list[Fault], curvature: float) -> _Fit:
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
        freedom = float(redundancy.sum()) + _PRIOR_FREEDOM
        variance = (squares + _PRIOR_FREEDOM) / freedom
        return _Fit(design, spread, residual, redundancy, squares, variance, freedom)

    def tests(self, fit: _Fit) -> tuple[Floats, Floats]:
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

    def spectrum(self, faults: list[Fault]) -> tuple[Floats, Floats, float, float]:
        """Return what the marginal likelihood of any curvature needs."""
        fit = self.fit(faults, 0.0)
        weighted = self.design[:, self.straight :] * self.weight[:, None]
        normal = weighted.T @ self.design[:, self.straight :]
        normal -= (weighted.T @ fit.spread) @ (fit.design.T @ weighted)
        strength, axes = np.linalg.eigh(normal)
        pull = (axes.T @ (weighted.T @ fit.residual)) ** 2
        return strength.clip(0), pull, fit.squares, fit.freedom - _PRIOR_FREEDOM


def _search(stretch: _Stretch, least: float, alarm: float) -> list[tuple[Fault, ...]]:
    """Add the best fault while it is significant, then weigh each against its rivals."""
    handicap = np.outer([_CONFIRMED, 0.0], stretch.confirmed)

    def best(fit: _Fit) -> tuple[tuple[Fault, ...], float]:
        """Return the rivals, and the best one's t over its critical value."""
        gain, size = stretch.tests(fit)
        tests = np.count_nonzero(size)
        gain[np.abs(size) < least] = 0
        if not gain.any():
            return (), 0.0
        freedom = max(fit.freedom - 1, _PRIOR_FREEDOM)
        variance = (max(fit.squares - gain.max(), 0) + _PRIOR_FREEDOM) / freedom
        score = np.where(gain > 0, gain / variance - handicap, -np.inf).ravel()
        close = np.flatnonzero(score >= score.max() - RIVAL)
        kinds, rows = np.divmod(
            close[np.argsort(-score[close].round(3), kind="stable")], len(gain.T)
        )
        rivals = (
            Fault(int(i), bool(k), float(size[k, i])) for k, i in zip(kinds, rows, strict=True)
        )
        return tuple(rivals), float(np.sqrt(gain.max() / variance)) / student(
            alarm / tests, freedom
        )

    faults: list[Fault] = []
    sure = 0
    while len(faults) < min(_MOST, sure + 3):
        fit = stretch.fit(faults, _GENTLE)
        rivals, excess = best(fit)
        # Faults can mask each other, so where the fit is poor, look a little further.
        if not rivals or (excess < 1 and fit.variance < 4):
            break
        faults.append(rivals[0])
        if excess >= (1 if len(faults) == sure + 1 else 1.3):
            sure = len(faults)
    faults = faults[:sure]
    if faults:
        with_faults, bent = stretch.fit(faults, _GENTLE), stretch.fit([], _STRONG)
        if bent.squares <= with_faults.squares + 6 * len(faults) * with_faults.variance:
            return []
    found: list[tuple[Fault, ...]] = []
    while faults:
        faults.pop(0)
        others = [rivals[0] for rivals in found] + faults
        rivals, excess = best(stretch.fit(others, _GENTLE))
        if excess >= 1:
            found.append(rivals)
    return found


def _amplitude(strength: Floats, pull: Floats, squares: float, freedom: float) -> float:
    """Return the curvature's posterior amplitude, or 0 if a straight drift is likelier.

    The curved terms are random effects, and the noise level is integrated out.
    """
    ratio = _AMPLITUDES[:, None] ** 2
    left = np.maximum(squares - (pull * ratio / (1 + ratio * strength)).sum(axis=1), 0)
    evidence = -0.5 * np.log1p(ratio * strength).sum(axis=1)
    evidence -= (freedom + 2) / 2 * np.log((left + 1) / (squares + 1))
    odds = np.exp(evidence - evidence.max())
    if evidence.max() + np.log(odds.mean()) < np.log(_STRAIGHT_ODDS):
        return 0.0
    return float(np.exp(odds @ np.log(_AMPLITUDES) / odds.sum()))
