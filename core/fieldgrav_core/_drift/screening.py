"""The search for misreadings and tares in a whole survey.

Each loop is searched alone, just as on the day it was read, and what that finds is never dropped.
So more days cannot hide a fault. Then each meter's loops are searched a few at a time, in
stretches, which finds what only their common stations show, and tells explanations apart. What the
faults leave of the residuals then shows how much each meter's drift curves.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fieldgrav_core._constants import Bools, Floats, Ints
from fieldgrav_core._drift import curvature
from fieldgrav_core._drift.snooping import Case, Explanations, Limits, Search, best_faults
from fieldgrav_core._drift.stretch import Stretch
from fieldgrav_core._drift.visits import Visits, starts, variance_factor

#: The chance that a sound loop raises a suspicion, and again that the comparison of loops does.
FALSE_ALARM = 0.01
#: A loop is searched alone from this redundancy, at which it measures its noise to about 30 %.
_LEAST_REDUNDANCY_ALONE = 6
#: A loop is blind to a parabola that it measures with less than this share of one visit's weight.
_BLIND_SHARE = 0.25
#: A stretch ends at so many loops, or so many visits. Its cost grows with visits × loops².
_STRETCH_LOOPS = 8
_STRETCH_VISITS = 800


@dataclass(frozen=True)
class Screening:
    """What the search found."""

    suspects: tuple[Explanations, ...]
    curvature: Floats  # by meter: the amplitude of its curved drift in mGal; 0 if straight
    blind: Bools  # by loop: no repeat would show a drift that is symmetric about its middle
    unfinished: Bools  # by loop: the search stopped at its limit, and may have left faults
    all_compared: bool  # one stretch held every loop, so each visit was tested against all others


def screen(visits: Visits, variance: Floats, limits: Limits, misnamed: Bools) -> Screening:
    """Find the faults, and the curvature of each meter's drift.

    By visit, `variance` is in mGal², and `misnamed` marks those that seem to be another station's.
    """
    arrivals = _arrivals(visits)
    alone = _loop_redundancy(visits, arrivals) >= _LEAST_REDUNDANCY_ALONE
    cases, loop_factor, unfinished = _search_each_loop(visits, variance, limits, misnamed, alone)

    spectra: dict[int, list[curvature.Spectrum]] = {}  # by meter
    blind = np.ones(visits.first.size, dtype=bool)
    stretches = list(_stretches(visits, arrivals))
    for loops in stretches:
        at = _visits_of(visits, loops)
        # A noisy day keeps the noise that it showed alone, so quiet days do not put it in doubt.
        factor = loop_factor[visits.loop[at]]
        straight = Stretch(visits, at, variance[at] * factor / np.exp(np.log(factor).mean()))
        inside = [case for case in cases if visits.loop[case.best.visit] in loops]
        already_searched = len(loops) == 1 and alone[loops[0]]
        if not already_searched:
            outside = [case for case in cases if visits.loop[case.best.visit] not in loops]
            search = Search(visits, straight, limits, FALSE_ALARM / len(stretches))
            found = search.run(inside, misnamed)
            inside = [*map(_narrower, inside, found), *found[len(inside) :]]
            cases = outside + inside
            unfinished[loops] |= not search.finished

        faults = [fault for fault in best_faults(inside) if not fault.or_curve]
        spectrum = curvature.spectrum(straight, faults)
        spectra.setdefault(int(visits.meter[at[0]]), []).append(spectrum)
        one_visit = straight.weight.mean() * visits.curve_shape[loops, 0] ** 2
        blind[loops] &= spectrum.parabola_weight < _BLIND_SHARE * one_visit

    return Screening(
        suspects=tuple(case.explanations for case in cases if not _is_curve(visits, case)),
        curvature=_amplitudes(visits, spectra, blind),
        blind=blind,
        unfinished=unfinished,
        all_compared=len(stretches) == 1,
    )


def _arrivals(visits: Visits) -> Ints:
    """Return each station's first visit in each loop, sorted by station and then by loop."""
    order = np.lexsort((visits.loop, visits.station))
    return order[starts(visits.station[order], visits.loop[order])]


def _loop_redundancy(visits: Visits, arrivals: Ints) -> Floats:
    """Return each loop's redundancy under a straight drift: visits − segments − stations.

    The drift is one more unknown, and the datum one fewer.
    """
    visits_less_segments = np.bincount(visits.loop, ~starts(visits.segment))
    return np.asarray(visits_less_segments - np.bincount(visits.loop[arrivals]), dtype=float)


def _search_each_loop(
    visits: Visits, variance: Floats, limits: Limits, misnamed: Bools, chosen: Bools
) -> tuple[list[Case], Floats, Bools]:
    """Search each `chosen` loop by itself.

    Return the cases, and by loop its variance factor, at least 1, and whether it is unfinished.
    """
    cases: list[Case] = []
    factor, unfinished = np.ones(chosen.size), np.zeros(chosen.size, dtype=bool)
    for loop in np.flatnonzero(chosen).tolist():
        at = _visits_of(visits, [loop])
        straight = Stretch(visits, at, variance[at])
        has_evident_fault = (visits.jumped[at] | misnamed[at]).any()
        if _is_quiet(straight, limits) and not has_evident_fault:
            continue
        search = Search(visits, straight, limits, FALSE_ALARM)
        found = search.run([], misnamed)
        cases += found
        left = search.stretch.tests(best_faults(found))
        factor[loop] = max(variance_factor(left.chi_squared, left.redundancy), 1.0)
        unfinished[loop] = not search.finished
    return cases, factor, unfinished


def _is_quiet(straight: Stretch, limits: Limits) -> bool:
    """Tell whether a straight drift leaves only the stated noise, and no fault that counts."""
    tests = straight.tests([])
    return tests.chi_squared <= tests.redundancy and np.abs(tests.size).max() < limits.least_fault


def _narrower(earlier: Case, later: Case) -> Case:
    """Return the version of a case with fewer explanations, or else the later one.

    Stretches overlap, and one that holds less of a fault's evidence must not widen the choice.
    """
    return min(later, earlier, key=lambda case: len(case.explanations))


def _is_curve(visits: Visits, case: Case) -> bool:
    """Tell whether a curved drift explains a misreading that a second reading has confirmed."""
    return case.best.or_curve and bool(visits.confirmed[case.best.visit])


def _amplitudes(
    visits: Visits, spectra: dict[int, list[curvature.Spectrum]], blind: Bools
) -> Floats:
    """Return the amplitude of each meter's curved drift, in mGal."""
    amplitudes = np.zeros(visits.meter.max() + 1)
    for meter, own in spectra.items():
        unmeasured = blind[visits.meter[visits.first] == meter].all()
        least_probability = curvature.IF_UNMEASURED if unmeasured else curvature.IF_MEASURED
        amplitudes[meter] = curvature.amplitude(own, least_probability)
    return amplitudes


def _visits_of(visits: Visits, loops: list[int]) -> Ints:
    return np.concatenate([np.arange(visits.first[loop], visits.last[loop] + 1) for loop in loops])


def _stretches(visits: Visits, arrivals: Ints) -> Iterator[list[int]]:
    """Yield the loops of each stretch: consecutive loops of one meter, and their partners."""
    meters, size = visits.meter[visits.first], np.bincount(visits.loop)
    partner = _partners(visits, arrivals)
    for meter in np.unique(meters):
        own, loops = np.flatnonzero(meters == meter).tolist(), []
        for loop in own:
            loops.append(loop)
            is_full = len(loops) == _STRETCH_LOOPS or size[loops].sum() >= _STRETCH_VISITS
            if is_full or loop == own[-1]:
                yield sorted({*loops, *(partner.get(one, one) for one in loops)})
                loops = []


def _partners(visits: Visits, arrivals: Ints) -> dict[int, int]:
    """Give each loop the earlier loop of its meter that checks it best, if any does.

    That is the loop in which most of its stations were last read. One common station only links two
    loops: it takes two to check anything.
    """
    loops = visits.first.size
    arrivals = arrivals[np.lexsort((visits.meter[arrivals], visits.station[arrivals]))]
    returns = np.flatnonzero(~starts(visits.station[arrivals], visits.meter[arrivals]))
    earlier, later = visits.loop[arrivals[returns - 1]], visits.loop[arrivals[returns]]
    pairs, common = np.unique(later * loops + earlier, return_counts=True)
    # The pairs with most in common come last, and so replace the others in the dictionary.
    ranked = pairs[np.argsort(common, kind="stable")][np.sort(common) > 1]
    return dict(divmod(pair, loops) for pair in ranked.tolist())
