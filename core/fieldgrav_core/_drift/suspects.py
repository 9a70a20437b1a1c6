"""Suspected faults: found by the statistics, and narrowed by what else the readings show.

The shape of the profile rules out some explanations. The route shows a visit that was booked under
the wrong station. A further reading shows that the operator has already answered a doubt.
"""

from dataclasses import dataclass, replace

import numpy as np

from fieldgrav_core._constants import Bools, Ints
from fieldgrav_core._drift.habits import Habits
from fieldgrav_core._drift.screening import Screening, screen
from fieldgrav_core._drift.set_ups import SAME_VALUE_SIGMAS, Rules, SetUps
from fieldgrav_core._drift.snooping import Explanations, Limits
from fieldgrav_core._drift.stretch import Fault
from fieldgrav_core._drift.visits import Visits, lower_median

#: A fault shows in the shape of the profile if it is over so many mGal, and over so many times the
#: median step between its loop's visits.
_GROSS_FAULT = 0.5
_GROSS_STEPS = 10
#: The odds from which a tare in a break is allowed for in the sigmas, and is called a fault.
_POSSIBLE_ODDS = 0.5
_SURE_ODDS = 10.0
#: A station with more visits than this is a base, not one that was read again to settle a doubt.
_MOST_VISITS = 6
#: Sensor heights on a tripod are told apart in steps of so many m.
_HEIGHT_STEP = 0.1


@dataclass(frozen=True)
class Suspect:
    """One thing that went wrong. Stations and visits are given by their index."""

    explanations: tuple[Fault, ...]  # those that the data cannot tell apart, the best first
    meant: int | None = None  # the station that a wrongly named visit belongs to
    settled: bool = False  # the operator read again, and that decided it
    usual_drift: float | None = None  # mGal/h; set where the meter's other loops showed the tare
    possible: bool = False  # too unsure to be called a fault, but the sigmas allow for it


def find_suspects(set_ups: SetUps, rules: Rules) -> tuple[list[Suspect], Screening, Habits]:
    """Return the suspects, and what the search learnt of the drift's curvature and usual rate."""
    visits = _heights_as_stations(set_ups)
    limits = Limits(least_fault=rules.least_fault, most_drift=rules.most_drift)
    screening = screen(visits, set_ups.variance, limits, set_ups.misnamed)
    user_expects_curve = rules.degree is not None and rules.degree > 1
    suspects = [
        judge(set_ups, explanations)
        for explanations in screening.suspects
        if not (user_expects_curve and explanations[0].or_curve)
    ]
    habits = Habits(visits, set_ups.variance, _sound_loops(visits, suspects))
    if rules.degree in (None, 1):
        suspects += _tares_in_breaks(set_ups, habits, rules.least_fault)
    curvature = np.zeros(set_ups.meters)
    curvature[: screening.curvature.size] = screening.curvature
    return suspects, replace(screening, curvature=curvature), habits


def _heights_as_stations(set_ups: SetUps) -> Visits:
    """Return the visits with each height on a tripod as a station of its own.

    The search comes before the adjustment, so the vertical gradient that links them is unknown.
    """
    step = np.where(set_ups.tripod, np.round(set_ups.height / _HEIGHT_STEP), 0).astype(np.intp)
    return replace(set_ups.visits, station=set_ups.visits.station * (np.ptp(step) + 1) + step)


def _sound_loops(visits: Visits, suspects: list[Suspect]) -> Bools:
    """Mark the loops with no known tare and no suspect."""
    sound: Bools = visits.segment[visits.first] == visits.segment[visits.last]
    sound[visits.loop[[fault.visit for one in suspects for fault in one.explanations]]] = False
    return sound


def _tares_in_breaks(set_ups: SetUps, habits: Habits, least_fault: float) -> list[Suspect]:
    return [
        Suspect(
            explanations=(tare.fault,),
            settled=tare.odds > _SURE_ODDS and _was_read_again(set_ups, tare.fault),
            usual_drift=tare.usual_rate,
            possible=tare.odds <= _SURE_ODDS,
        )
        for tare in habits.tares()
        if tare.odds > _POSSIBLE_ODDS and abs(tare.fault.size) >= least_fault
    ]


def judge(set_ups: SetUps, explanations: Explanations) -> Suspect:
    """Turn the faults that fit the residuals equally well into a suspect."""
    explanations = _fitting_the_profile(set_ups.visits, explanations)
    for fault in explanations:
        if not fault.is_tare and (meant := _station_meant(set_ups, fault)) is not None:
            return Suspect(explanations=(fault,), meant=meant)
    settled = _is_decided(explanations) and _was_read_again(set_ups, explanations[0])
    return Suspect(explanations=explanations, settled=settled)


def _is_decided(explanations: Explanations) -> bool:
    """Tell whether the explanations point at one place.

    The best may have one rival, a tare beside it: the two differ only in what is read next.
    """
    best, *rivals = explanations
    if best.or_curve or len(rivals) > 1:
        return False
    return all(rival.is_tare and rival.visit - best.visit in (0, 1) for rival in rivals)


def in_doubt(set_ups: SetUps, fault: Fault) -> list[int]:
    """Return the visits that a fault calls into question.

    A tare concerns the visits on both sides of it. At either end of a segment, a misreading is the
    same as a tare beside it.
    """
    visit = fault.visit
    before, after = _beside(set_ups.visits, visit)
    ends_segment = before is not None and after is None
    if fault.is_tare or ends_segment:
        return [visit - 1, visit]
    if before is None and after is not None:
        return [visit, after]
    return [visit]


def _beside(visits: Visits, visit: int) -> tuple[int | None, int | None]:
    """Return the visits before and after one, or None where a loop's end or a tare lies between."""
    segment = visits.segment
    before, after = (
        other if 0 <= other < segment.size and segment[other] == segment[visit] else None
        for other in (visit - 1, visit + 1)
    )
    return before, after


def _fitting_the_profile(visits: Visits, explanations: Explanations) -> Explanations:
    """Drop the gross faults whose correction would put a spike or a cliff into the profile.

    If that drops them all, all are kept.
    """
    steps = np.abs(np.diff(visits.value[visits.loop == visits.loop[explanations[0].visit]]))
    gross = max(_GROSS_FAULT, _GROSS_STEPS * lower_median(steps) if steps.size else 0.0)

    def correction_smooths(fault: Fault) -> bool:
        before, after = _beside(visits, fault.visit)
        sides = (before,) if fault.is_tare else (before, after)
        jumps = visits.value[fault.visit] - visits.value[[v for v in sides if v is not None]]
        return bool(np.all(np.abs(jumps - fault.size) < np.abs(jumps)))

    kept = tuple(f for f in explanations if abs(f.size) < gross or correction_smooths(f))
    return kept or explanations


def _station_meant(set_ups: SetUps, fault: Fault) -> int | None:
    """Return the station that a misread visit belongs to, if just one fits.

    It lies at this point of the route, has fewer visits than the station that was booked, and the
    step to it from the station before was the same when it was walked at another time.
    """
    visits, visit = set_ups.visits, fault.visit
    station = visits.station
    before, after = _beside(visits, visit)
    if before is None:
        return None
    turns_back = after is not None and station[after] == station[before]
    if turns_back and abs(fault.size) < _GROSS_FAULT:
        return None  # the route does not say where the operator went

    on_route = _neighbours(visits, before, ignored=visit) - {int(station[before])}
    if after is not None:
        on_route &= _neighbours(visits, after, ignored=visit)
    elif before > 0:
        on_route.discard(int(station[before - 1]))  # where the operator came from

    count = np.bincount(station)
    step = visits.value[visit] - visits.value[before]
    tolerance = min(SAME_VALUE_SIGMAS * np.sqrt(set_ups.variance[visit]), abs(fault.size) / 2)
    fitting = [
        other
        for other in on_route
        if count[other] < count[station[visit]]
        and abs(step - _usual_step(visits, station[before], other, ignored=visit)) < tolerance
    ]
    return fitting[0] if len(fitting) == 1 else None


def _usual_step(visits: Visits, start: int, end: int, ignored: int) -> float:
    """Return the median reading at station `end` less that at `start` beside it, in mGal."""
    steps = [
        visits.value[at_end] - visits.value[other]
        for at_end in np.flatnonzero(visits.station == end).tolist()
        for other in _beside(visits, at_end)
        if other is not None and other != ignored and visits.station[other] == start
    ]
    return float(np.median(steps))


def _neighbours(visits: Visits, visit: int, ignored: int) -> set[int]:
    """Return the stations that were ever read just before or after a visit's station."""
    there = np.flatnonzero(visits.station == visits.station[visit]).tolist()
    beside = (other for one in there if one != ignored for other in _beside(visits, one))
    return {int(visits.station[one]) for one in beside if one is not None and one != ignored}


def _was_read_again(set_ups: SetUps, fault: Fault) -> bool:
    """Tell whether the operator answered the fault, on the spot or with an extra visit."""
    visits = set_ups.visits
    there = _visits_there(visits, fault.visit)
    if not fault.is_tare:
        # A misreading shows at once, unless it is the station's first visit: then at the second.
        shown = max(fault.visit, int(there[min(1, there.size - 1)]))
        shown_at_once = shown == fault.visit
        if not shown_at_once and visits.confirmed[shown]:
            return True
        following = shown + 1
        stayed = following in there and visits.loop[following] == visits.loop[shown]
        # A further reading on the spot answers only if it leaves the fault as the odd one out.
        if stayed and (shown_at_once or not visits.jumped[following]):
            is_beyond_routine = set_ups.count[shown] >= set_ups.usual_count
            return bool(set_ups.typed[following] or is_beyond_routine)

    doubted = in_doubt(set_ups, fault)
    # An extra visit can answer a doubt only on the two visits that the route planned.
    were_planned = all(visit in _visits_there(visits, visit)[:2] for visit in doubted)
    is_base = there[0] in visits.first
    if is_base:  # it is read often anyway, so an extra visit to its neighbour counts
        doubted += [visit for visit in _beside(visits, fault.visit) if visit is not None]
    return were_planned and any(has_extra_visit(set_ups, visit) for visit in doubted)


def has_extra_visit(set_ups: SetUps, visit: int) -> bool:
    """Tell whether a visit's station was read a third time, on a route that reads each twice."""
    visits = set_ups.visits
    loop, station = visits.loop[visit], visits.station[visit]
    # Neither a misnamed visit nor the part of a set-up after a jump is a return to the station.
    genuine = (visits.meter == visits.meter[visit]) & ~set_ups.misnamed & ~visits.jumped
    count = np.bincount(visits.station, genuine)
    usual = np.median(count[np.unique(visits.station[visits.loop == loop])])
    is_base = station == visits.station[visits.first[loop]] or count[station] > _MOST_VISITS
    return bool(usual <= 2 < count[station] and not is_base)


def _visits_there(visits: Visits, visit: int) -> Ints:
    """Return all visits of the same meter to the same station."""
    same = (visits.station == visits.station[visit]) & (visits.meter == visits.meter[visit])
    return np.flatnonzero(same)
