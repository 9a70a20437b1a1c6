"""The search for misreadings and tares, and for the curvature of the drift.

Faults that explain the data about equally well are returned together, as rivals.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fieldgrav_core._constants import Bools, Floats, Ints
from fieldgrav_core._drift.stretch import PRIOR_FREEDOM, Fault, Spectrum, Stretch, StretchFit
from fieldgrav_core._drift.visits import Visits, student

FALSE_ALARM = 0.01  # the chance that a clean stretch of loops raises a suspicion
RIVAL = 9.0  # a fault whose χ² is within this of the best is not ruled out
_CONFIRMED = 12.0  # added to the χ² of misreading a visit that a second look confirmed
_GENTLE, STRONG = 0.008, 0.1  # amplitudes of a curved drift, mGal
_AMPLITUDES = np.geomspace(0.003, 0.15, 10)
_CURVED_ODDS = 3.0  # on a curved drift, before the data are seen
_SEEN, _UNSEEN = 0.5, 0.9  # the chance of a curve that brings it in, if repeats measure it or not
_BLIND = 0.25  # a parabola measured with less than this share of one visit's weight is not seen
_SURE = 6.5  # a t that is enough, however few the repeats
_MOST = 12  # faults sought in one stretch
_LOOPS, _VISITS = 8, 800  # the size of a stretch

Rivals = tuple[Fault, ...]  # the best first


@dataclass(frozen=True)
class Screening:
    suspects: tuple[Rivals, ...]
    curvature: Floats  # by meter: the amplitude of its curved drift in mGal; 0 if straight
    blind: Bools  # by loop: no repeat would show a drift that is symmetric about its middle


def screen(
    visits: Visits, variance: Floats, least: float, max_drift: float, misnamed: Bools
) -> Screening:
    """Test each meter's loops, a few at a time, for faults of at least `least` mGal.

    `max_drift` is the fastest drift that is to be expected, in mGal/h. The visits that seem
    `misnamed` are set aside first, lest they lend support to another fault.
    """
    suspects: list[Rivals] = []
    spectra: dict[int, list[Spectrum]] = {}
    blind = np.zeros(visits.first.size, dtype=bool)
    stretches = list(_stretches(visits))
    for at in stretches:
        stretch = Stretch(visits, at, variance[at])
        found = _Search(stretch, least, max_drift, FALSE_ALARM / len(stretches)).run(misnamed[at])
        suspects += (tuple(replace(f, visit=int(at[f.visit])) for f in rivals) for rivals in found)
        spectrum = stretch.spectrum([rivals[0] for rivals in found if not rivals[0].or_curve])
        spectra.setdefault(int(visits.meter[at[0]]), []).append(spectrum)
        blind[np.unique(visits.loop[at])] = spectrum.bow < _BLIND
    curvature = np.zeros(visits.meter.max() + 1)
    for meter, parts in spectra.items():
        unseen = blind[visits.meter[visits.first] == meter].all()
        curvature[meter] = _amplitude(parts, _UNSEEN if unseen else _SEEN)
    return Screening(tuple(suspects), curvature, blind)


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
class _Search:
    """Add the best fault while it is significant, then weigh each against its rivals."""

    stretch: Stretch
    least: float
    max_drift: float
    alarm: float

    def run(self, misnamed: Bools) -> list[Rivals]:
        # A jump within one stay needs no test. It only remains to say what kind it is.
        pending: list[tuple[Fault, int | None]] = []
        for jump in np.flatnonzero(self.stretch.jumped)[:_MOST].tolist():
            known = [fault for fault, _ in pending]
            if not any(fault.visit == jump - 1 and not fault.is_tare for fault in known):
                pending.append((self._at_jump(known, jump)[0], jump))
        aside = [Fault(visit, False, 1.0) for visit in np.flatnonzero(misnamed)[:_MOST].tolist()]
        aside = [one for one in aside if all(one.visit != fault.visit for fault, _ in pending)]
        pending += [(fault, None) for fault in aside]
        pending += [(fault, None) for fault in self._grow([fault for fault, _ in pending])]
        found: list[Rivals] = []
        for index, (_, place) in enumerate(pending):
            others = [rivals[0] for rivals in found if rivals]
            others += [fault for fault, _ in pending[index + 1 :]]
            if place is not None:
                found.append(self._calm(others, self._at_jump(others, place)))
            elif (best := self._best(self.stretch.fit(others, _GENTLE)))[1] >= 1:
                found.append(self._or_curve(others, self._calm(others, best[0])))
        return [rivals for rivals in found if rivals]

    def _grow(self, known: list[Fault]) -> list[Fault]:
        stretch, faults, sure = self.stretch, list[Fault](), 0
        while len(faults) < min(_MOST, sure + 3):
            fit = stretch.fit(known + faults, _GENTLE)
            rivals, excess = self._best(fit)
            # Faults can mask each other, so where the fit is poor, look a little further.
            if not rivals or (excess < 1 and fit.variance < 4):
                break
            faults.append(rivals[0])
            if excess >= (1 if len(faults) == sure + 1 else 1.3):
                sure = len(faults)
        if faults := faults[:sure]:
            broken, bent = stretch.fit(known + faults, _GENTLE), stretch.fit(known, STRONG)
            # A curve must beat one fault clearly, but is simpler than two or more.
            better = bent.squares <= broken.squares + 6 * (len(faults) - 1.5) * broken.variance
            if better and _amplitude([stretch.spectrum(known)], _UNSEEN):
                return []
        return faults

    def _or_curve(self, others: list[Fault], rivals: Rivals) -> Rivals:
        """Mark a lone misreading that a curve explains as well, so that the sigmas keep both."""
        if len(rivals) > 1 or rivals[0].is_tare:
            return rivals
        broken = self.stretch.fit([*others, *rivals], _GENTLE)
        excess = self.stretch.fit(others, STRONG).squares - broken.squares
        if excess > 6 * broken.variance:
            return rivals
        confirmed = self.stretch.confirmed[rivals[0].visit]  # then it is the curve
        return () if confirmed else (replace(rivals[0], or_curve=True),)

    def _calm(self, others: list[Fault], rivals: Rivals) -> Rivals:
        """Drop the rivals that need a wild drift, if another does without."""
        if not 1 < len(rivals) <= _MOST:
            return rivals
        rates = [
            abs(self.stretch.fit([*others, fault], 0.0).rates[self.stretch.loop[fault.visit]])
            for fault in rivals
        ]
        limit = 2 * self.max_drift if min(rates) <= self.max_drift else np.inf
        return tuple(fault for fault, rate in zip(rivals, rates, strict=True) if rate <= limit)

    def _at_jump(self, others: list[Fault], jump: int) -> Rivals:
        allowed = np.zeros((2, self.stretch.y.size), dtype=bool)
        allowed[0, jump - 1] = allowed[:, jump] = True
        step = float(self.stretch.y[jump] - self.stretch.y[jump - 1])
        # Within one stay the set-up is the same, so readings that agree vouch for each other.
        rivals, _ = self._best(self.stretch.fit(others, _GENTLE), allowed, self.stretch.repeated)
        return rivals or (Fault(jump, False, step), Fault(jump - 1, False, -step))

    def _best(
        self, fit: StretchFit, allowed: Bools | bool = True, vouched: Bools | bool = False
    ) -> tuple[Rivals, float]:
        """Return the rivals, and the best one's t over its critical value."""
        gain, size = self.stretch.tests(fit)
        gain *= (np.abs(size) >= self.least) & allowed
        if not gain.any():
            return (), 0.0
        freedom = max(fit.freedom - 1, PRIOR_FREEDOM)
        variance = (max(fit.squares - gain.max(), 0) + PRIOR_FREEDOM) / freedom
        handicap = np.outer([_CONFIRMED, 0.0], self.stretch.confirmed | vouched)
        score = np.where(gain > 0, gain / variance - handicap, -np.inf).ravel()
        close = np.flatnonzero(score >= score.max() - RIVAL)
        ranked = close[np.argsort(-score[close].round(3), kind="stable")]
        cells = zip(*np.divmod(ranked, size.shape[1]), strict=True)
        rivals = tuple(Fault(int(i), bool(kind), float(size[kind, i])) for kind, i in cells)
        critical = min(student(self.alarm / np.count_nonzero(size), freedom), _SURE)
        return rivals, float(np.sqrt(gain.max() / variance)) / critical


def _amplitude(spectra: Sequence[Spectrum], least_chance: float) -> float:
    """Return the curvature's posterior amplitude, or 0 if a curve is too unlikely.

    The curved terms are random effects, and the noise level is integrated out.
    """
    strength, pull = np.hstack([(one.strength, one.pull) for one in spectra])
    squares, freedom = np.sum([(one.squares, one.freedom) for one in spectra], axis=0)
    ratio = _AMPLITUDES[:, None] ** 2
    left = np.maximum(squares - (pull * ratio / (1 + ratio * strength)).sum(axis=1), 0)
    evidence = -0.5 * np.log1p(ratio * strength).sum(axis=1)
    evidence -= (freedom + 2) / 2 * np.log((left + 1) / (squares + 1))
    weight = np.exp(evidence - evidence.max())
    odds = _CURVED_ODDS * weight.mean() * np.exp(evidence.max().clip(-50, 50))
    if (chance := odds / (1 + odds)) < least_chance:
        return 0.0
    return float(np.sqrt(chance) * np.exp(weight @ np.log(_AMPLITUDES) / weight.sum()))
