"""Iterated data snooping: the search for misreadings and tares in one stretch of loops.

`Stretch.tests` gives Baarda's w for a misreading at every visit, and for a tare between every two.
`Search.run` turns these into a list of cases, in five steps:

1. A jump between the readings of one set-up is a case without any test.
2. Forward selection: allow for the fault with the largest w, test the rest again, and repeat.
3. Backward elimination: keep a selected fault only if it is significant beside all the others.
4. List again the faults that could explain each case, now that the other cases are known.
5. Mark the misreadings that a strongly curved drift explains as well.

A fault is significant if Student's t exceeds its critical value:

    t = |w| / √f,    f = variance_factor(χ² − w², r − 1)

χ² is the weighted sum of squared residuals and r the redundancy, both without the fault in the
model. So f is the variance factor of the residuals that would be left with it.

Sources: Baarda (1968), A testing procedure for use in geodetic networks. Rosner (1983),
Percentage points for a generalized ESD many-outlier procedure, Technometrics 25.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress

import numpy as np

from fieldgrav_core._constants import Bools, Floats
from fieldgrav_core._drift import curvature
from fieldgrav_core._drift.stretch import MISREADING, TARE, Fault, Stretch, Tests
from fieldgrav_core._drift.visits import PRIOR_FREEDOM, Visits, student, variance_factor

#: The critical t is never above this, however small the redundancy.
_HIGHEST_CRITICAL_T = 6.5
#: Baarda's critical |w|, for a false alarm in one test of 1000.
CRITICAL_W = 3.29
#: The median of w² for pure noise: that of χ² with one degree of freedom.
_MEDIAN_W_SQUARED = 0.455

#: Taking large residuals out makes any noise look small. So a fault that is selected after others
#: that were not significant must exceed the critical t by this factor.
MASKED_MARGIN = 1.3
#: So many faults that are not significant are tried in a row, before the median residual is trusted
#: as a measure of the noise. A few tares can spoil every residual, and with them the median.
LOOK_AHEAD = 3
#: The most faults in one search, whose cost grows with their cube. It says if it stops there.
MOST_FAULTS = 50

#: A fault whose t² is within this of the best one's, or three sigma, explains the data as well.
RIVAL_CHI_SQUARED = 9.0
#: Taken off the t² of a misreading at a visit that was read again with the same result. It is
#: 2 ln 400, for odds of 400 to 1 against making the same mistake twice.
_READ_AGAIN_PENALTY = 12.0
#: A case with more explanations than this keeps them all: its whole loop is to be read again.
_MOST_EXPLANATIONS_TO_NARROW = 12
#: The penalties, in χ², for each fault and for a strongly curved drift, where the two compete.
#: A curve is thus less likely than one fault, but likelier than two.
_FAULT_PENALTY = 6.0
_CURVE_PENALTY = 9.0

#: Faults of which any one would explain the same residuals, the best first.
Explanations = tuple[Fault, ...]


@dataclass(frozen=True)
class Limits:
    """What the user expects of the meter."""

    least_fault: float  # mGal; anything smaller is noise
    most_drift: float  # mGal/h; the fastest that is to be expected


@dataclass(frozen=True)
class Case:
    """One thing that went wrong, and the faults that could be it."""

    explanations: Explanations
    jump: int | None = None  # if the readings of one set-up jumped: the visit after the jump

    @property
    def best(self) -> Fault:
        return self.explanations[0]


class Search:
    """The search for faults in the stretch `straight`, which has a straight drift in each loop.

    `false_alarm` is the accepted chance that a stretch with no fault yields a case. After `run`,
    `finished` is false if the search stopped at `MOST_FAULTS`.
    """

    def __init__(
        self, visits: Visits, straight: Stretch, limits: Limits, false_alarm: float
    ) -> None:
        self.visits = visits
        self.limits = limits
        self.false_alarm = false_alarm
        self.straight = straight
        #: The model in which faults are tested. Its drift may bend as much as any meter's does.
        self.stretch = straight.curved(curvature.USUAL_CURVE)
        #: The stretch's visits, as indices into `visits`.
        self.at = straight.at
        self.finished = True

    def run(self, earlier: Sequence[Case], misnamed: Bools) -> list[Case]:
        """Return the `earlier` cases, with their explanations brought up to date, then new ones.

        `misnamed` marks, among all visits, those that seem to belong to another station. They are
        allowed for from the start, so that they cannot make a sound visit look wrong.
        """
        cases = self._explain_all([*earlier, *self._jump_cases(earlier)])
        known = best_faults(cases)
        candidates = self._as_misreadings(misnamed, known)
        candidates += self._select_forward(known + candidates)
        cases += self._eliminate_backward(known, candidates)
        cases = self._explain_all(cases)
        return [self._mark_if_curve_fits(case, best_faults(cases, but=case)) for case in cases]

    # Faults that are known without a test

    def _jump_cases(self, earlier: Sequence[Case]) -> list[Case]:
        """Return a case for each jump within a set-up that no earlier case accounts for."""
        cases, value = list(earlier), self.visits.value
        for jump in self._within_limit(self.at[self.visits.jumped[self.at]].tolist()):
            known = best_faults(cases)
            is_listed = any(case.jump == jump for case in cases)
            follows_misreading = any(f.visit == jump - 1 and not f.is_tare for f in known)
            if is_listed or follows_misreading:
                continue
            step = float(value[jump] - value[jump - 1])
            either_side = (
                Fault(visit=jump, is_tare=False, size=step),
                Fault(visit=jump - 1, is_tare=False, size=-step),
            )
            cases.append(self._explain(Case(either_side, jump), known))
        return cases[len(earlier) :]

    def _as_misreadings(self, marked: Bools, known: list[Fault]) -> list[Fault]:
        """Return a misreading, of a size yet unknown, at each marked visit with no known fault."""
        taken = {fault.visit for fault in known}
        visits = [visit for visit in self.at[marked[self.at]].tolist() if visit not in taken]
        return [Fault(visit, is_tare=False, size=0.0) for visit in self._within_limit(visits)]

    def _within_limit(self, visits: list[int]) -> list[int]:
        """Return the first `MOST_FAULTS` visits. If that leaves any out, the search says so."""
        if len(visits) > MOST_FAULTS:
            self.finished = False
        return visits[:MOST_FAULTS]

    # Selection

    def _select_forward(self, known: list[Fault]) -> list[Fault]:
        """Add the best fault again and again, and return all up to the last significant one.

        Faults mask each other by raising the variance factor, so the search goes on past one that
        is not significant (Rosner 1983). It ends when the residuals hold no outlier, or when the
        faults on trial have used up half of the redundancy.
        """
        selected: list[Fault] = []
        accepted = 0  # the length of `selected` up to its last significant fault
        while True:
            tests = self.stretch.tests(known + selected)
            explanations = self._best_explanations(tests)
            if not explanations:
                break
            on_trial = len(selected) - accepted
            if self._is_significant(tests, margin=MASKED_MARGIN if on_trial else 1.0):
                accepted = len(selected) + 1
            elif on_trial >= tests.redundancy or not self._holds_outlier(tests, on_trial):
                break
            if len(selected) == MOST_FAULTS:
                self.finished = False
                break
            selected.append(explanations[0])
        faults = selected[:accepted]
        return [] if faults and self._is_curve_instead(known, faults) else faults

    def _eliminate_backward(self, known: list[Fault], candidates: list[Fault]) -> list[Case]:
        """Take each candidate out in turn, and return a case if the rest leave a significant fault.

        The rest are the known faults, the cases so far, and the candidates that are still to come.
        """
        cases: list[Case] = []
        for index in range(len(candidates)):
            tests = self.stretch.tests(known + best_faults(cases) + candidates[index + 1 :])
            explanations = self._best_explanations(tests)
            if explanations and self._is_significant(tests):
                cases.append(Case(explanations))
        return cases

    # The tests

    def _w_squared(self, tests: Tests) -> Floats:
        """Return w² of every fault, or 0 for one that is too small to count."""
        return tests.w_squared * (np.abs(tests.size) >= self.limits.least_fault)

    def _is_significant(self, tests: Tests, margin: float = 1.0) -> bool:
        """Tell whether the largest t exceeds `margin` times its critical value.

        The chance of a false alarm is shared among all the faults tested (Bonferroni's rule).
        """
        w_squared = self._w_squared(tests).max()
        t = float(np.sqrt(w_squared / _variance_factor_with(tests, w_squared)))
        tail = self.false_alarm / np.count_nonzero(tests.size)
        freedom = max(tests.redundancy - 1, 0) + PRIOR_FREEDOM
        return t / min(student(tail, freedom), _HIGHEST_CRITICAL_T) >= margin

    def _holds_outlier(self, tests: Tests, on_trial: int) -> bool:
        """Tell whether the largest |w| exceeds Baarda's critical value.

        At first, w is measured against the stated noise. Once `LOOK_AHEAD` faults are on trial, it
        is measured against the noise that the median w² shows, if that is larger.
        """
        factor = 1.0
        if on_trial >= LOOK_AHEAD:
            misreadings = tests.w_squared[MISREADING]
            factor = max(float(np.median(misreadings[misreadings > 0])) / _MEDIAN_W_SQUARED, 1.0)
        return bool(self._w_squared(tests).max() > CRITICAL_W**2 * factor)

    # Which fault it is

    def _best_explanations(
        self, tests: Tests, allowed: Bools | bool = True, read_again: Bools | None = None
    ) -> Explanations:
        """Return the fault with the largest t², and its rivals; or nothing, if no fault counts.

        `allowed` restricts the choice, and broadcasts against the arrays of `tests`. `read_again`
        marks, among all visits, those that are unlikely to be misread: by default the confirmed.
        """
        w_squared = self._w_squared(tests) * allowed
        if not w_squared.any():
            return ()
        if read_again is None:
            read_again = self.visits.confirmed
        t_squared = w_squared / _variance_factor_with(tests, w_squared.max())
        score = np.where(w_squared > 0, t_squared, -np.inf)
        score[MISREADING] -= _READ_AGAIN_PENALTY * read_again[self.at]
        kinds, rows = np.nonzero(score >= score.max() - RIVAL_CHI_SQUARED)
        # Rounding makes equal scores keep their order on every machine.
        order = np.argsort(-score[kinds, rows].round(3), kind="stable")
        return tuple(
            Fault(int(self.at[row]), is_tare=kind == TARE, size=float(tests.size[kind, row]))
            for kind, row in zip(kinds[order].tolist(), rows[order].tolist(), strict=True)
        )

    def _explain_all(self, cases: Sequence[Case]) -> list[Case]:
        """Explain each case beside the others, in rounds, until the best faults repeat."""
        cases, seen = list(cases), set()
        while (places := tuple(fault.place for fault in best_faults(cases))) not in seen:
            seen.add(places)
            for index, case in enumerate(cases):
                cases[index] = self._explain(case, best_faults(cases, but=case))
        return cases

    def _explain(self, case: Case, others: list[Fault]) -> Case:
        """Return the case with the explanations that fit best once `others` are allowed for.

        A jump is a misreading on either side of it, or a tare. Any other case may be any fault in
        the loops of its present explanations. If nothing fits, the case stays as it is.
        """
        tests = self.stretch.tests(others)
        if case.jump is None:
            loops = self.visits.loop[[fault.visit for fault in case.explanations]]
            found = self._best_explanations(tests, np.isin(self.visits.loop[self.at], loops))
        else:
            allowed = np.zeros(tests.size.shape, dtype=bool)
            allowed[MISREADING] = np.isin(self.at, (case.jump - 1, case.jump))
            allowed[TARE] = self.at == case.jump
            # Within one set-up, the side with several readings that agree is the likelier right.
            found = self._best_explanations(tests, allowed, read_again=self.visits.repeated)
        return Case(self._with_likely_drift(found, others) or case.explanations, case.jump)

    def _with_likely_drift(self, explanations: Explanations, others: list[Fault]) -> Explanations:
        """Drop the faults that imply over twice `most_drift`, if another stays within it."""
        if not 1 < len(explanations) <= _MOST_EXPLANATIONS_TO_NARROW:
            return explanations
        loops = self.visits.loop[[fault.visit for fault in explanations]]
        drifts = [
            self.straight.drift([*others, fault], loop)
            for fault, loop in zip(explanations, loops, strict=True)
        ]
        share_of_limit = np.abs(drifts) / self.visits.duration[loops] / self.limits.most_drift
        if share_of_limit.min() > 1:
            return explanations
        return tuple(compress(explanations, share_of_limit <= 2))

    # Faults against a curved drift

    @cached_property
    def _strongly_curved(self) -> Stretch:
        return self.straight.curved(curvature.STRONG_CURVE)

    def _lead_over_curve(self, known: list[Fault], faults: list[Fault]) -> float:
        """Return by how much the `faults` fit better than a strongly curved drift.

        lead = (χ² with the curve − χ² with the faults) / variance factor with the faults
        """
        with_faults = self.stretch.tests(known + faults)
        with_curve = self._strongly_curved.tests(known)
        factor = variance_factor(with_faults.chi_squared, with_faults.redundancy)
        return (with_curve.chi_squared - with_faults.chi_squared) / factor

    def _is_curve_instead(self, known: list[Fault], faults: list[Fault]) -> bool:
        """Tell whether a curve beats the `faults` after penalties, and is probable in itself."""
        if self._lead_over_curve(known, faults) > _FAULT_PENALTY * len(faults) - _CURVE_PENALTY:
            return False
        spectrum = curvature.spectrum(self.straight, known)
        return curvature.amplitude([spectrum], curvature.IF_UNMEASURED) > 0

    def _mark_if_curve_fits(self, case: Case, others: list[Fault]) -> Case:
        """Set `or_curve` on a lone misreading that a curve explains as well.

        The sigmas of the stations then allow for both.
        """
        is_lone_misreading = len(case.explanations) == 1 and not case.best.is_tare
        if not is_lone_misreading or case.jump is not None:
            return case
        curve_fits = self._lead_over_curve(others, [case.best]) <= _FAULT_PENALTY
        return Case((replace(case.best, or_curve=curve_fits),))


def best_faults(cases: Sequence[Case], but: Case | None = None) -> list[Fault]:
    """Return the best explanation of each case, leaving out the case `but`."""
    return [case.best for case in cases if case is not but]


def _variance_factor_with(tests: Tests, w_squared: float) -> float:
    """Return the variance factor once one more fault, with this w², is in the model."""
    return variance_factor(max(tests.chi_squared - w_squared, 0), max(tests.redundancy - 1, 0))
