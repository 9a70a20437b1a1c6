"""From readings to station values: the public `adjust_readings` and its results."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fieldgrav_core._arrays import columns, numbered, positive
from fieldgrav_core._constants import Bools, Floats, Ints
from fieldgrav_core._drift.set_ups import Readings, Rules, SetUps, group, number_loops
from fieldgrav_core._drift.solution import Solution, solve


class Doubt(NamedTuple):
    """One explanation of readings that do not fit."""

    kind: str  # misreading, or tare: a jump of the meter just before the reading
    reading: int  # its index
    size: float  # mGal


@dataclass(frozen=True, eq=False)
class Adjusted:
    """Gravity is in mGal."""

    stations: tuple[Any, ...]  # in the order of their first appearance
    g: Floats  # NaN where no loop ties a station to the datum
    sigma: Floats  # 1.96 times it is a 95 % interval
    drift: Floats  # mGal/h, for each loop in the order of their start
    residual: Floats  # of each reading
    faults: tuple[tuple[Doubt, ...], ...]  # for each, what would explain it, the best first
    _set_ups: SetUps = field(repr=False)
    _solution: Solution = field(repr=False)


@dataclass(frozen=True)
class FieldNotes:
    """What the application knows besides. Its stations and meters are numbers from 0."""

    rules: Rules
    stations: int
    scaled: Bools  # by meter: its scale is sought
    tares: Ints  # these four are by reading, as in `Readings`
    scatter: Floats
    height: Floats
    typed: Bools


def adjust_readings(
    station: Iterable[Hashable],
    time: ArrayLike,
    reading: ArrayLike,
    *,
    loop: Iterable[Hashable] | None = None,
    meter: Iterable[Hashable] | None = None,
    datum: Mapping[Any, float | tuple[float, float]] | None = None,
    sigma: float = 0.005,
    degree: int | None = None,
    _notes: FieldNotes | None = None,
) -> Adjusted:
    """Free gravimeter readings of drift, and find misreadings and tares.

        reading = g[station] + offset[loop] + drift[loop](time)

    One least-squares adjustment serves loops, out-and-back lines and networks (Bauer 1975, IV).
    Faults are found by data snooping (Baarda 1968). None is dropped: the sigmas allow for it.

    `time` is in seconds, and `reading` in mGal with the tide correction added. `station`, `loop`
    and `meter` hold any labels. Without `loop`, a pause of 8 hours begins a new one. `datum` gives
    stations a value, or a value and its sigma; by default the first is held at 0. `sigma` is the
    error of one set-up, until repeats measure it. `degree` is that of each loop's drift; by
    default it is straight, unless the repeats show a curve.

    >>> found = adjust_readings("ABCBA", [0, 900, 1800, 2700, 3600], [5.00, 5.21, 5.12, 5.23, 5.04])
    >>> found.stations, found.g.round(3), found.drift.round(3)
    (('A', 'B', 'C'), array([0. , 0.2, 0.1]), array([0.04]))
    """
    time, value = columns(time=time, reading=reading)
    positive(sigma=sigma)
    if degree not in (None, *range(6)):
        raise ValueError(f"degree must be from 0 to 5, or None, not {degree!r}.")
    count, zeros = len(time), np.zeros(len(time), dtype=np.intp)
    notes = _notes or FieldNotes(Rules(), 0, zeros[:0] > 0, zeros, 0 * time, 0 * time, zeros > 0)
    names, at = numbered("station", station, count, notes.stations)
    meters, by = numbered("meter", meter, count, notes.scaled.size)
    order, loops = np.argsort(time, kind="stable"), np.empty_like(zeros)
    label, cuttable = numbered("loop", loop, count)[1], np.full(count, loop is None)
    loops[order] = number_loops(by[order], label[order], time[order], cuttable)[0]

    rules = replace(notes.rules, sigma=sigma, degree=degree)
    extra = notes.tares, notes.scatter, notes.height, notes.typed
    set_ups = group(Readings(at, by, loops, time, value, *extra), rules, len(names), len(meters))
    scaled = notes.scaled if _notes else np.zeros(len(meters), dtype=bool)
    solution = solve(set_ups, rules, _datums(datum or {names[at.min()]: 0.0}, names), scaled)

    network, visits = solution.network, set_ups.visits
    g, variance = np.where(network.origin < 0, [network.g, network.g_variance], np.nan)
    residual = value.copy()
    residual[set_ups.rows] -= np.repeat(visits.value - network.residual, set_ups.count)
    faults = tuple(
        tuple(
            Doubt("tare" if f.is_tare else "misreading", int(set_ups.rows_of(f.visit)[0]), f.size)
            for f in suspect.rivals
        )
        for suspect in solution.suspects
    )
    drift = 2 * network.drift[:, ::2].sum(axis=1) / visits.duration  # the odd terms, end to end
    return Adjusted(names, g, np.sqrt(variance), drift, residual, faults, set_ups, solution)


def _datums(
    given: Mapping[Any, float | tuple[float, float]], names: tuple[Any, ...]
) -> dict[int, tuple[float, float]]:
    datums = {}
    for name, value in given.items():
        g, sigma = np.append(value, 0.0)[:2].tolist()
        if name not in names or not (np.isfinite(g) and 0 <= sigma < np.inf):
            raise ValueError(
                f"The datum {name!r}: {value} is no station that was read, or no value."
            )
        datums[names.index(name)] = g, sigma
    return datums
