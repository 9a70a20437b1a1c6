"""Readings sorted into loops, and grouped into visits: one for each set-up of the meter."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from fieldgrav_core._arrays import columns, numbered
from fieldgrav_core._constants import Bools, Floats, Ints
from fieldgrav_core._drift.visits import Visits, lower_median, starts

_LOOP_PAUSE = 8 * 3600.0  # s; a longer pause ends a loop
_VISIT_PAUSE = 900.0  # s; a longer pause begins a new visit
_LONGEST_VISIT = 2700.0  # s; so does a longer stay
_HEIGHT_CHANGE = 0.02  # m; and so does a larger change of the sensor's height
_TRIPOD_SPAN = 0.3  # m; heights this far apart at one station measure its vertical gradient
#: A step between repeats is a jump from so many times the median step, which is over five sigma.
_JUMP_STEPS = 8.0
#: It must also exceed so many sigmas, by the errors that the meter states for the two readings.
_JUMP_SIGMAS = 4.0
#: From so many steps between repeats, they measure the meter's scatter.
_FEWEST_STEPS = 5
#: The usual step between two repeats, in sigmas, while there are fewer.
_USUAL_STEP_SIGMAS = 1.2
#: The operator has a routine if over this share of the visits have the same number of readings.
_ROUTINE_SHARE = 0.8
#: Two values agree within so many sigmas of a visit, which is four sigmas of their difference.
SAME_VALUE_SIGMAS = 6.0


@dataclass(frozen=True)
class Rules:
    """What is assumed of the meter, and how its readings are to be treated."""

    sigma: float  # mGal; of one set-up, until the repeats measure it
    degree: int | None  # of the drift; with None it is straight unless it shows a curve
    least_fault: float  # mGal; a smaller misreading or tare counts as noise
    most_drift: float  # mGal/h
    plain: bool  # the textbook model: each reading is a visit, and none is doubted


@dataclass(frozen=True)
class Readings:
    """Columns of equal length, in any order. Stations and meters are numbered from 0."""

    station: Ints
    meter: Ints
    loop: Ints
    time: Floats  # s
    value: Floats  # mGal
    tares: Ints  # how many known ones its meter has had before it
    scatter: Floats  # mGal; the error that the meter states for it, or 0
    height: Floats  # m; of the sensor
    typed: Bools  # by an operator who saw the checks, and not read from a file


@dataclass(frozen=True)
class SetUps:
    """The visits, and what else is known of the set-ups that they stand for."""

    stations: int  # how many
    meters: int
    rows: Ints  # the readings, by loop and then by time
    edges: Ints  # where each visit begins in `rows`, and where the last one ends
    visits: Visits
    variance: Floats  # by visit, in mGal², before the residuals are seen
    height: Floats  # by visit: of the sensor, in m
    tripod: Bools  # by visit: its station's vertical gradient is sought
    typed: Bools  # by visit

    @cached_property
    def count(self) -> Ints:
        """The number of readings in each visit."""
        return np.diff(self.edges)

    @cached_property
    def usual_count(self) -> int:
        """How many readings the operator takes at a visit."""
        return int(lower_median(self.count))

    @cached_property
    def misnamed(self) -> Bools:
        """Mark the visits that seem to belong to another station, which was read only once.

        Such a visit lies between the same two stations as that one, and its reading differs from
        the mean of theirs by the same amount.
        """
        station, value, segment = self.visits.station, self.visits.value, self.visits.segment
        count = np.bincount(station)
        # These arrays leave out the first visit and the last.
        before, after = station[:-2], station[2:]
        is_between = (segment[:-2] == segment[2:]) & (before != after)
        pair = np.minimum(before, after) * count.size + np.maximum(before, after)
        dip = np.diff(value, 2) / 2  # the mean of its neighbours' readings, less its own
        read_once = count[station[1:-1]] == 1

        lone = is_between & read_once
        lone_dip = dict(zip(pair[lone].tolist(), dip[lone].tolist(), strict=True))
        marked = np.zeros(station.size, dtype=bool)
        for at in np.flatnonzero(is_between & ~read_once & np.isin(pair, list(lone_dip))):
            tolerance = SAME_VALUE_SIGMAS * np.sqrt(self.variance[at + 1])
            marked[at + 1] = abs(dip[at] - lone_dip[pair[at]]) < tolerance
        return marked


def number_loops(
    time: ArrayLike,
    *,
    meter: Iterable[Hashable] | None = None,
    label: Iterable[Hashable] | None = None,
    cut: ArrayLike = True,
) -> Ints:
    """Return each reading's loop, numbered from 0 in the order in which the loops begin.

    A loop has one `meter` and one `label`, which hold any names. `time` is in seconds. A pause of
    over 8 hours begins a new loop, at each reading for which `cut` is true.

    >>> number_loops([0, 600, 86400, 300], meter="AAAB").tolist()
    [0, 0, 2, 1]
    """
    time, cut = columns(time=time, cut=cut)
    _, meters = numbered("meter", meter, len(time))
    _, labels = numbered("label", label, len(time))
    order = np.lexsort((time, labels, meters))
    begins = starts(meters[order], labels[order])
    begins[1:] |= (np.diff(time[order]) > _LOOP_PAUSE) & (cut[order][1:] > 0)
    first = order[begins]
    rank_by_start = np.argsort(np.lexsort((first, time[first])))
    loop = np.empty_like(order)
    loop[order] = rank_by_start[np.cumsum(begins) - 1]
    return loop


def group(readings: Readings, rules: Rules, stations: int, meters: int) -> SetUps:
    """Group the readings of so many `stations` and `meters` into visits.

    A visit is the weighted mean of its n readings. They average out their own scatter, but share
    the error of the set-up:

        variance = sigma² + scatter² / n

    Where the readings of one set-up jump, each side is a visit, so that the two are tested apart.
    """
    rows = np.lexsort((readings.time, readings.loop))
    ordered = Readings(**{name: column[rows] for name, column in vars(readings).items()})
    segment = np.cumsum(starts(ordered.loop, ordered.tares)) - 1
    if rules.plain:
        begins = np.ones(rows.size, dtype=bool)
        jumps, scatter = np.zeros(rows.size, dtype=bool), np.zeros(rows.size)
    else:
        begins = _begins_set_up(ordered, segment)
        jumps, scatter = _jumps_and_scatter(ordered, begins, rules)
    first = np.flatnonzero(begins | jumps)
    edges = np.append(first, rows.size)
    count, weight = np.diff(edges), 1 / (scatter**2 + rules.sigma**2)

    def mean(values: Floats) -> Floats:
        return np.add.reduceat(values * weight, first) / np.add.reduceat(weight, first)

    value, height = mean(ordered.value), mean(ordered.height)
    visits = Visits(
        station=ordered.station[first],
        meter=ordered.meter[first],
        loop=np.cumsum(starts(ordered.loop[first])) - 1,
        segment=segment[first],
        hours=mean(ordered.time) / 3600,
        value=value,
        confirmed=_confirmed(count),
        jumped=jumps[first] & (np.abs(np.diff(value, prepend=0.0)) > 2 * rules.least_fault),
        repeated=count > 1,
    )
    return SetUps(
        stations=stations,
        meters=meters,
        rows=rows,
        edges=edges,
        visits=visits,
        variance=rules.sigma**2 + mean(scatter**2) / count,
        height=height,
        tripod=_on_tripod(visits, height) & (not rules.plain),
        typed=ordered.typed[first],
    )


def _confirmed(count: Ints) -> Bools:
    """Mark the visits with twice the readings that the operator otherwise keeps to."""
    usual = lower_median(count)
    has_routine = bool(usual == 1 or np.mean(count == usual) > _ROUTINE_SHARE)
    return (count >= 2 * usual) & has_routine


def _begins_set_up(readings: Readings, segment: Ints) -> Bools:
    """Mark the first reading of each set-up. The readings are sorted by loop, then by time."""
    time = readings.time
    begins = starts(segment, readings.station)
    begins[1:] |= np.diff(time) > _VISIT_PAUSE
    begins[1:] |= np.abs(np.diff(readings.height)) > _HEIGHT_CHANGE
    stayed = time - time[begins][np.cumsum(begins) - 1]
    return begins | starts(stayed // _LONGEST_VISIT)


def _jumps_and_scatter(readings: Readings, begins: Bools, rules: Rules) -> tuple[Bools, Floats]:
    """Mark the readings that jump within a set-up, and return each reading's scatter in mGal.

    The scatter is √(mean step² / 2) over the steps between its meter's repeats, jumps apart, unless
    the meter stated a larger one.
    """
    stated = readings.scatter
    step = np.abs(np.diff(readings.value, prepend=readings.value[0]))
    jumps, scatter = np.zeros(step.size, dtype=bool), stated.copy()
    for meter in np.unique(readings.meter[~begins]):
        own = readings.meter == meter
        steps = step[own & ~begins]
        is_measured = steps.size >= _FEWEST_STEPS
        usual_step = np.median(steps) if is_measured else _USUAL_STEP_SIGMAS * rules.sigma
        limit = max(rules.least_fault, _JUMP_STEPS * usual_step)
        jumps |= own & ~begins & (step > limit)
        sound = steps[steps <= limit]
        if sound.size >= _FEWEST_STEPS:
            scatter[own] = np.maximum(stated[own], np.sqrt(np.mean(sound**2) / 2))
    exceeds_stated_error = step > _JUMP_SIGMAS * np.hypot(stated, np.roll(stated, 1))
    return jumps & exceeds_stated_error, scatter


def _on_tripod(visits: Visits, height: Floats) -> Bools:
    """Mark the visits of stations that one segment read both low and high. `height` is in m."""
    if np.ptp(height) < _TRIPOD_SPAN:
        return np.zeros(height.size, dtype=bool)
    order = np.lexsort((visits.segment, visits.station))
    first = np.flatnonzero(starts(visits.station[order], visits.segment[order]))
    span = np.maximum.reduceat(height[order], first) - np.minimum.reduceat(height[order], first)
    return np.isin(visits.station, visits.station[order][first[span >= _TRIPOD_SPAN]])
