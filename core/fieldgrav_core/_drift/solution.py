"""The network solved: faults screened, the drift chosen, and weights taken from the residuals.

`solve` takes three steps:

1. Search each meter's loops for faults (`find_suspects`).
2. Adjust with every suspect allowed for. Estimate each meter's variance factor from the residuals,
   and adjust again until the weights settle (`_adjust_and_reweight`).
3. Test the residuals of the whole network, which compares meters and distant days. If that shows
   further misreadings, go back to step 2 (`_network_misreadings`).
"""

from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from fieldgrav_core._constants import Bools, Floats
from fieldgrav_core._drift.curvature import STRONG_CURVE
from fieldgrav_core._drift.habits import Habits
from fieldgrav_core._drift.least_squares import sums
from fieldgrav_core._drift.network import FREE, Datums, Model, Network, adjust_network
from fieldgrav_core._drift.screening import FALSE_ALARM, Screening
from fieldgrav_core._drift.set_ups import Rules, SetUps
from fieldgrav_core._drift.snooping import (
    CRITICAL_W,
    LOOK_AHEAD,
    MASKED_MARGIN,
    RIVAL_CHI_SQUARED,
    Explanations,
)
from fieldgrav_core._drift.stretch import Fault
from fieldgrav_core._drift.suspects import Suspect, find_suspects, judge
from fieldgrav_core._drift.visits import Visits, student

#: With fewer degrees of freedom, the stated error of a reading makes up the rest, and the whole
#: network is not tested for misreadings.
_LEAST_FREEDOM = 4.0
#: A redundancy below this is rounding error and priors: nothing was repeated.
_NO_REDUNDANCY = 0.5
#: The degrees of freedom at which a meter's own variance counts as much as that of all meters.
_HALF_TRUST_FREEDOM = 4.0
_LEAST_ERROR = 0.0003  # mGal; the rounding of a reading

#: The most passes of reweighting. The variance factors change by under 1 % after three or four.
_MOST_PASSES = 8
#: The passes that improve a meter's scale. Each leaves the square of the error before it.
_SCALE_PASSES = 4
#: Reweighting goes on while the log of one meter's weight against another's changes by more.
_SETTLED_BETWEEN_METERS = 0.1
#: It also goes on while the log of the visits' weight against a fixed prior changes by more.
_SETTLED_AGAINST_PRIORS = 0.01

#: The most rounds of testing the whole network, each a full adjustment. It says if it stops there.
_MOST_ROUNDS = 20
#: Below this redundancy, a visit's residual says too little of its error to be tested.
_LEAST_REDUNDANCY = 0.05
_WIDEST_FAULT_PRIOR = 300.0  # mGal; a wider one would only cost digits

#: With more loops, a curved drift is only a parabola, which keeps the equations small.
_MANY_LOOPS = 400
#: The likely size of a drift term, as a share of the one before it.
_HIGHER_TERM = 0.2
#: The share of their redundancy with which the priors of curved terms count. It is small, since
#: their size was estimated from the same few repeats.
_CURVE_PRIOR_SHARE = 0.25
#: A drift term that differs from its likely size by more sigmas than this is taken as measured.
_PLAUSIBLE_SIGMAS = 3.0


@dataclass(frozen=True, kw_only=True)
class Solution:
    """The adjusted network. Its variances are final: 1.96 sigma is a 95 % interval."""

    network: Network
    model: Model
    suspects: tuple[Suspect, ...]
    doubted: Bools  # by visit: possibly misread
    variance: Floats  # by visit, in mGal², as if none were doubted
    variance_factor: float  # χ² over the redundancy, for all meters; NaN without redundancy
    freedom: float  # that redundancy
    guessed: Bools  # by loop: its drift is too poorly measured, and is drawn towards the usual
    blind: Bools  # by loop: a drift symmetric about its middle is neither seen nor in the sigmas
    unfinished: Bools  # by loop: the search for faults stopped at its limit


def solve(set_ups: SetUps, rules: Rules, datums: Datums, scaled: Bools) -> Solution:
    """Find the faults, and adjust the network. `scaled` marks the meters whose scale is sought."""
    visits = set_ups.visits
    if rules.plain:
        no_loop = np.zeros(visits.first.size, dtype=bool)
        unscreened = Screening(
            suspects=(),
            curvature=np.zeros(scaled.size),
            blind=no_loop,
            unfinished=no_loop,
            all_compared=True,
        )
        return _adjust_and_reweight(set_ups, rules, datums, scaled, (), unscreened, habits=None)

    suspects, screening, habits = find_suspects(set_ups, rules)
    for rounds in count():
        solution = _adjust_and_reweight(
            set_ups, rules, datums, scaled, tuple(suspects), screening, habits
        )
        if screening.all_compared:
            break
        found = _network_misreadings(visits, solution, rules.least_fault)
        if not found:
            break
        if rounds == _MOST_ROUNDS:
            unfinished = solution.unfinished.copy()
            unfinished[visits.loop[[fault.visit for rivals in found for fault in rivals]]] = True
            return replace(solution, unfinished=unfinished)
        suspects += (judge(set_ups, explanations) for explanations in found)
    return solution


def _network_misreadings(
    visits: Visits, solution: Solution, least_fault: float
) -> list[Explanations]:
    """Return the misreadings that show only between stretches, each with its rivals.

    A visit with the residual v, the redundancy r and the variance σ² has

        size = v / r,    w² = v² / (r σ²),    t² = w² ν / χ²

    where χ² and its degrees of freedom ν are what is left without the misreadings so far. A fault
    also shifts the other residuals of its loop and its station, so those wait for the next round.
    As in `Search`, all are returned up to the last that is significant.
    """
    network = solution.network
    testable = ~solution.doubted & (network.redundancy > _LEAST_REDUNDANCY)
    size = np.where(testable, network.residual / network.redundancy.clip(_LEAST_REDUNDANCY), 0.0)
    w_squared = size * network.residual / solution.variance * (np.abs(size) >= least_fault)

    selected: list[Explanations] = []
    accepted = 0  # the length of `selected` up to its last significant misreading
    # The variances were scaled to the residuals, so χ² starts at its degrees of freedom.
    chi_squared = freedom = solution.freedom
    while w_squared.any():
        freedom -= 1
        if freedom < max(_LEAST_FREEDOM, len(selected)):
            break
        worst = w_squared.argmax()
        chi_squared -= w_squared[worst]
        t_squared = w_squared * freedom / max(chi_squared, 1.0)
        on_trial = len(selected) - accepted
        if t_squared[worst] < CRITICAL_W**2 and on_trial >= LOOK_AHEAD:
            break
        margin = MASKED_MARGIN if on_trial else 1.0
        if t_squared[worst] >= (margin * student(FALSE_ALARM / testable.sum(), freedom)) ** 2:
            accepted = len(selected) + 1

        same_station = visits.station == visits.station[worst]
        fits_as_well = (w_squared > 0) & (t_squared >= t_squared[worst] - RIVAL_CHI_SQUARED)
        rivals = np.flatnonzero(same_station & fits_as_well)
        rivals = rivals[np.argsort(-w_squared[rivals])]
        selected.append(tuple(Fault(int(v), is_tare=False, size=float(size[v])) for v in rivals))
        w_squared[same_station | np.isin(visits.loop, visits.loop[rivals])] = 0
    return selected[:accepted]


def _adjust_and_reweight(
    set_ups: SetUps,
    rules: Rules,
    datums: Datums,
    scaled: Bools,
    suspects: tuple[Suspect, ...],
    screening: Screening,
    habits: Habits | None,
) -> Solution:
    """Adjust, estimate each meter's variance factor, and repeat while that moves the stations.

    The first pass also shows which drifts are unmeasured, and those get a prior. A meter's scale
    multiplies g, so each pass takes g from the one before.
    """
    visits = set_ups.visits
    misreading_sigma, tares = _fault_priors(suspects, visits)
    doubted = misreading_sigma > 0
    drift = _DriftPriors(visits, rules, screening.curvature)
    lift = np.where(set_ups.tripod, set_ups.height, 0.0) if set_ups.tripod.any() else None
    has_fixed_priors = bool(suspects) or any(sigma for _, sigma in datums.values())

    factor, rough_g = np.ones(scaled.size), None  # by meter, and by visit
    for done in range(_MOST_PASSES):
        variance = set_ups.variance * factor[visits.meter]
        model = Model(
            variance=variance + misreading_sigma**2,
            drift_sigma=drift.sigma(factor),
            datums=datums,
            tares=tares,
            lift=lift,
            rough_g=rough_g,
            slope_mean=drift.slope_mean,
        )
        network = adjust_network(visits, model, set_ups.stations)

        chi_squared = np.where(doubted, 0.0, network.residual**2 / set_ups.variance)
        redundancy = np.where(doubted, 0.0, network.redundancy)
        if drift.is_curved:  # its priors are observations too, booked at each loop's first visit
            prior_chi_squared, prior_redundancy = _curve_prior_misfit(network, model.drift_sigma)
            chi_squared[visits.first] += prior_chi_squared * factor[visits.meter[visits.first]]
            redundancy[visits.first] += prior_redundancy
        change = _variance_factors(set_ups, chi_squared, redundancy, rules) / factor
        factor = factor * change

        change = change[visits.meter]
        again = _moves_stations(change, has_fixed_priors or drift.has_fixed_terms(factor))
        if done == 0:
            drift.guess_unmeasured(network, habits)
            again |= bool(drift.guessed.any())
        if scaled.any() and done < _SCALE_PASSES:
            g = network.g[visits.station]
            rough_g = np.where(scaled[visits.meter], g - np.median(g), 0.0)
            again = True
        if not again:
            break

    # The last change is the same for all visits, or nearly, so it only scales the variances.
    last_change, freedom = float(change.mean()), float(redundancy.sum())
    has_only_slopes = model.drift_sigma.shape[1] < 2
    return Solution(
        network=_with_variances_scaled(network, last_change),
        model=replace(model, variance=model.variance * last_change),
        suspects=suspects,
        doubted=doubted,
        variance=variance * last_change,
        variance_factor=float(chi_squared.sum()) / freedom if freedom > _NO_REDUNDANCY else np.nan,
        freedom=freedom,
        guessed=drift.guessed[:, :1].sum(axis=1) > 0,
        blind=screening.blind & has_only_slopes,
        unfinished=screening.unfinished,
    )


def _moves_stations(change: Floats, has_fixed_priors: bool) -> bool:
    """Tell whether a `change` of each visit's variance, as a ratio, calls for another adjustment.

    One that is common to all visits matters only beside priors that do not change with it.
    """
    log_change = np.log(change)
    between_meters = np.ptp(log_change) > _SETTLED_BETWEEN_METERS
    against_priors = has_fixed_priors and abs(log_change[0]) > _SETTLED_AGAINST_PRIORS
    return bool(between_meters or against_priors)


def _with_variances_scaled(network: Network, factor: float) -> Network:
    return replace(
        network,
        g_variance=network.g_variance * factor,
        drift_variance=network.drift_variance * factor,
        gradient_variance=network.gradient_variance * factor,
        scale_variance=network.scale_variance * factor,
    )


class _DriftPriors:
    """The priors of the drift terms, in mGal, loops × degree.

    The slope, or every term of a degree that the user chose, is free unless the loop fails to
    measure it. Otherwise the curved terms have the `curvature` of their meter, in mGal.
    """

    def __init__(self, visits: Visits, rules: Rules, curvature: Floats) -> None:
        self._visits, self._rules, self._curvature = visits, rules, curvature
        self._meter = visits.meter[visits.first]  # by loop
        self.is_curved = rules.degree is None and bool(curvature.any())
        loops = visits.first.size
        self._sigma = np.full((loops, 1 if rules.degree is None else rules.degree), FREE)
        if self.is_curved:
            curves = visits.curve_shape * curvature[self._meter, None]
            self._sigma = np.hstack([self._sigma, curves[:, :1] if loops > _MANY_LOOPS else curves])
        #: The terms that are unmeasured, and so take their likely size as a prior.
        self.guessed = np.zeros(self._sigma.shape, dtype=bool)
        self._likely = likely_drift(visits, rules, degree=self._sigma.shape[1])
        #: By loop: the prior mean of its slope, if that is not 0 for all.
        self.slope_mean: Floats | None = None

    def sigma(self, factor: Floats) -> Floats:
        """Return the prior sigmas that go with each meter's variance `factor`."""
        sigma = self._sigma * np.sqrt(factor[self._meter, None])
        if self.is_curved:  # poor repeats do not make a wild curve likelier
            strongest = STRONG_CURVE * self._visits.curve_shape[:, : sigma.shape[1] - 1]
            sigma[:, 1:] = np.minimum(sigma[:, 1:], strongest)
        return np.where(self.guessed, self._likely, sigma)

    def has_fixed_terms(self, factor: Floats) -> bool:
        """Tell whether any prior stays as it is when the variance `factor` changes."""
        is_capped = self.is_curved and (self._curvature * np.sqrt(factor) > STRONG_CURVE).any()
        return bool(is_capped or self.guessed.any())

    def guess_unmeasured(self, network: Network, habits: Habits | None) -> None:
        """Give a prior to each term that the `network` left unmeasured.

        A slope takes what its meter's other loops predict, if that is narrower than its likely
        size.
        """
        self.guessed = unmeasured(self._visits, self._rules, network, self._sigma)
        if habits is None or not self.guessed[:, :1].any():
            return
        self.slope_mean = np.zeros(self._meter.size)
        for loop in np.flatnonzero(self.guessed[:, 0]).tolist():
            habit, hours_per_phase = habits.of(loop), self._visits.duration[loop] / 2
            if habit is not None and habit.sigma * hours_per_phase < self._likely[loop, 0]:
                self.slope_mean[loop] = habit.rate * hours_per_phase
                self._likely[loop, 0] = habit.sigma * hours_per_phase


def likely_drift(visits: Visits, rules: Rules, degree: int) -> Floats:
    """Return the prior sigma of drift terms that nothing measures, in mGal, loops × degree.

    The rate is 0 ± `most_drift` / 2, and one unit of phase lasts half of the loop.
    """
    slope = rules.most_drift / 2 * visits.duration / 2
    return np.outer(slope, _HIGHER_TERM ** np.arange(degree))


def unmeasured(visits: Visits, rules: Rules, network: Network, prior_sigma: Floats) -> Bools:
    """Mark the free drift terms, loops × degree, whose sigma is over half their likely size.

    A term that is clearly larger than is likely counts as measured all the same. In the plain
    model, only terms that the readings do not determine at all are marked.
    """
    variance = network.drift_variance
    if rules.plain:
        return variance > (FREE / 10) ** 2
    likely = likely_drift(visits, rules, degree=prior_sigma.shape[1])
    is_imprecise = variance > likely**2 / 4
    is_plausible = network.drift**2 < _PLAUSIBLE_SIGMAS**2 * (variance + likely**2)
    return np.asarray((prior_sigma == FREE) & is_imprecise & is_plausible)


def _curve_prior_misfit(network: Network, prior_sigma: Floats) -> tuple[Floats, Floats]:
    """Return each loop's χ² and redundancy in the priors of its curved terms.

    A term c with the prior 0 ± s has χ² = c² / s² and the redundancy 1 − var(c) / s².
    """
    weight = 1 / np.where(prior_sigma > 0, prior_sigma, np.inf) ** 2
    chi_squared = weight * network.drift**2
    redundancy = weight * (prior_sigma**2 - network.drift_variance).clip(0)
    return chi_squared[:, 1:].sum(axis=1), _CURVE_PRIOR_SHARE * redundancy[:, 1:].sum(axis=1)


def _fault_priors(
    suspects: tuple[Suspect, ...], visits: Visits
) -> tuple[Floats, list[tuple[int, float]]]:
    """Return the prior sigma of each visit's misreading, and the `Model.tares`, in mGal.

    A fault that is certain is free. One of n alternatives gets the variance size² / n, so the
    stations' values lie between the alternatives, and their sigmas show what is undecided.
    """
    misreadings, tares = np.zeros(visits.value.size), dict[int, float]()
    for suspect in suspects:
        for fault in suspect.explanations:
            # A curved drift is one more alternative, and so is no fault at all.
            alternatives = len(suspect.explanations) + fault.or_curve + suspect.possible
            sigma = abs(fault.size) / np.sqrt(alternatives)
            if alternatives == 1:
                sigma = max(sigma, FREE)
            sigma = min(sigma, _WIDEST_FAULT_PRIOR)
            if fault.is_tare:
                tares[fault.visit] = max(sigma, tares.get(fault.visit, 0.0))
            else:
                misreadings[fault.visit] = max(sigma, misreadings[fault.visit])
    return misreadings, list(tares.items())


def _variance_factors(
    set_ups: SetUps, chi_squared: Floats, redundancy: Floats, rules: Rules
) -> Floats:
    """Return each meter's variance factor, from each visit's χ² and redundancy.

    A meter's own χ² / ν is drawn towards that of all meters, since they are taken to be alike:

        ratio = (own / overall) ^ (ν / (ν + `_HALF_TRUST_FREEDOM`))

    The ratios are scaled to fit the residuals, and then widened by (t / 1.96)², with Student's t
    at 95 %. So 1.96 sigma is a 95 % interval, however few the repeats.
    """
    meter, meters = set_ups.visits.meter, set_ups.meters
    if rules.plain:
        has_repeats = redundancy.sum() > _NO_REDUNDANCY
        overall = chi_squared.sum() / redundancy.sum() if has_repeats else 1.0
        return np.full(meters, max(overall, 1e-12))

    least_factor = _LEAST_ERROR**2 / set_ups.variance.min()
    misfit, freedom = sums(meter, chi_squared, meters), sums(meter, redundancy, meters)
    overall = max(misfit.sum() / max(freedom.sum(), 1e-9), least_factor)
    own = np.maximum(misfit / np.maximum(freedom, 1e-9), least_factor)
    ratio = (own / overall) ** (freedom / (freedom + _HALF_TRUST_FREEDOM))
    # Degrees of freedom that are lacking are filled with the stated error, whose factor is 1.
    lacking = max(_LEAST_FREEDOM - freedom.sum(), 0.0)
    factor = ratio * (np.sum(misfit / ratio) + lacking) / (freedom.sum() + lacking)

    # Satterthwaite's rule: each meter's freedom counts by its share in the station values.
    share = sums(meter, 1 - redundancy, meters) / (1 - redundancy).sum()
    effective_freedom = min(1 / np.sum(share**2 / np.maximum(freedom, 1)), freedom.sum())
    widening = student(0.05, max(effective_freedom, _LEAST_FREEDOM)) / 1.96
    return np.asarray(np.maximum(factor * widening**2, least_factor))
