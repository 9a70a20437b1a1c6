"""From readings to station values: the public `adjust_readings`."""

from collections.abc import Collection, Hashable, Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fieldgrav_core._arrays import columns, numbered, positive
from fieldgrav_core._drift.adjusted import Adjusted, summarise
from fieldgrav_core._drift.set_ups import Readings, Rules, group, number_loops
from fieldgrav_core._drift.solution import solve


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
    tares: ArrayLike = 0,
    scatter: ArrayLike = 0.0,
    sensor_height: ArrayLike = 0.0,
    typed: ArrayLike = False,
    estimate_scale: Collection[Hashable] = (),
    least_fault: float = 0.02,
    most_drift: float = 0.1,
    plain: bool = False,
) -> Adjusted:
    """Free gravimeter readings of drift, and find misreadings and tares.

        reading = g[station] + offset[loop] + drift[loop](time)

    One least-squares adjustment serves loops, out-and-back lines and networks (Bauer 1975, IV).
    Faults are found by data snooping (Baarda 1968). None is dropped: the sigmas allow for it.

    `time` is in seconds, and `reading` in mGal with the tide correction added. `station`, `loop`
    and `meter` hold any labels. Without `loop`, a pause of 8 hours begins a new one. `datum` gives
    stations a value in mGal, or a value and its sigma; by default the first is held at 0. `sigma`
    is the error of one set-up in mGal, until repeats measure it. `degree` is that of each loop's
    drift; by default it is straight, unless the repeats show a curve.

    For each reading, `tares` counts the known jumps of its meter before it, and `scatter` is the
    error that the meter states, in mGal. `sensor_height` is in m: a station that one loop read
    both low and high gets a vertical gradient. `typed` says that the operator saw each result as
    it came, so that a further reading answers a doubt.

    `estimate_scale` names the meters whose scale is sought. A fault under `least_fault`, in mGal,
    counts as noise, and `most_drift` is the fastest to be expected, in mGal/h. `plain` is the
    textbook model: equal weights, and no reading doubted.

    >>> found = adjust_readings("ABCBA", [0, 900, 1800, 2700, 3600], [5.00, 5.21, 5.12, 5.23, 5.04])
    >>> found.stations, found.g.round(3), found.drift.round(3)
    (('A', 'B', 'C'), array([0. , 0.2, 0.1]), array([0.04]))
    """
    time, value, tares, scatter, height, typed = columns(
        time=time,
        reading=reading,
        tares=tares,
        scatter=scatter,
        sensor_height=sensor_height,
        typed=typed,
    )
    positive(sigma=sigma, least_fault=least_fault, most_drift=most_drift)
    if degree not in (None, *range(6)):
        raise ValueError(f"degree must be from 0 to 5, or None, not {degree!r}.")
    if scatter.min() < 0:
        raise ValueError(f"scatter must be 0 or more, not {scatter.min()}.")
    names, station_number = numbered("station", station, len(time))
    meters, meter_number = numbered("meter", meter, len(time))
    if unknown := [name for name in estimate_scale if name not in meters]:
        raise ValueError(f"estimate_scale names {unknown[0]!r}, which is no meter that was read.")
    _, loop_label = numbered("loop", loop, len(time))
    loops = number_loops(time, meter=meter_number, label=loop_label, cut=loop is None)
    readings = Readings(
        station=station_number,
        meter=meter_number,
        loop=loops,
        time=time,
        value=value,
        tares=tares.astype(np.intp),
        scatter=scatter,
        height=height,
        typed=typed > 0,
    )
    rules = Rules(
        sigma=sigma, degree=degree, least_fault=least_fault, most_drift=most_drift, plain=plain
    )
    set_ups = group(readings, rules, len(names), len(meters))
    scaled = np.array([name in estimate_scale for name in meters])
    solution = solve(set_ups, rules, _datums(datum or {names[0]: 0.0}, names), scaled)
    return summarise(names, meters, value, set_ups, solution, rules)


def _datums(
    given: Mapping[Any, float | tuple[float, float]], names: tuple[Any, ...]
) -> dict[int, tuple[float, float]]:
    """Return the value and the sigma of each datum, in mGal, by the number of its station."""
    datums = {}
    for name, value in given.items():
        g, sigma = np.append(value, 0.0)[:2].tolist()
        if name not in names or not (np.isfinite(g) and 0 <= sigma < np.inf):
            raise ValueError(
                f"The datum {name!r}: {value} is no station that was read, or no value."
            )
        datums[names.index(name)] = g, sigma
    return datums
