"""Wrong station names that only the adjusted values show: a slip, and a number left unchanged."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from fieldgrav._analysis.drift.faults import amount, brief, renaming
from fieldgrav._analysis.drift.fit import Fit
from fieldgrav._analysis.drift.loops import Loop
from fieldgrav._arrays import Bools, Floats, starts
from fieldgrav._survey.diagnostics import Diagnostic
from fieldgrav._survey.records import Reading
from fieldgrav._survey.snapshot import Edit, Survey
from fieldgrav._survey.text import counted

_SAME_VALUE_SIGMAS = 4  # two visits that differ by less may be of one station
_STEP_SIGMAS = 6  # two readings in a row that differ by more were not taken at one station
_FEWEST_STEPS = 3  # within one stay, from which the meter seems to have been carried about


def check_spelling(survey: Survey, fit: Fit) -> Iterator[Diagnostic]:
    """Find two names, each read once, that share their neighbours on the route and their value.

    On the way out and back, A B C … C X A, the X is most likely a mistyped B.
    """
    visits = fit.adjusted.visits
    known = {*survey.stations, *(name for plan in survey.plans.values() for name in plan.stations)}
    station, value = visits.station, visits.value - visits.drift
    read_once = np.bincount(station)[station] == 1
    before, after = slice(None, -2), slice(2, None)  # the neighbours of the inner visits
    between_repeats = ~read_once[before] & ~read_once[after] & (station[before] != station[after])
    in_one_segment = visits.segment[before] == visits.segment[after]
    first_between: dict[tuple[int, ...], int] = {}  # by segment and neighbours
    for visit in (np.flatnonzero(read_once[1:-1] & between_repeats & in_one_segment) + 1).tolist():
        neighbours = visits.segment[visit], *sorted(station[[visit - 1, visit + 1]])
        twin = first_between.setdefault(neighbours, visit)
        gap = float(value[visit] - value[twin])
        if twin == visit or abs(gap) > _SAME_VALUE_SIGMAS * np.sqrt(visits.variance[visit]):
            continue
        wrong, right = (twin, visit) if fit.name(visit) in known else (visit, twin)
        typed, meant = fit.name(wrong), fit.name(right)
        if typed not in known:
            yield Diagnostic.finding(
                "wrong-station",
                (typed, meant),
                gap,
                f"{typed} and {meant} were each read once, between the same neighbours and with "
                f"the same value. If {typed} is a slip, rename it; if not, enter it as a station.",
                brief(f"Is {typed}", f"really {meant}?"),
                renaming(fit.readings_of(wrong), meant),
            )


def check_renumbering(
    survey: Survey, fit: Fit, loops: Sequence[Loop]
) -> Iterator[tuple[int, Diagnostic]]:
    """Find a meter that was carried from station to station under one number. Yield its loop too.

    The loop fails, and within one stay, a run of readings under one name, they step repeatedly.
    """
    book, settings = fit.book, survey.settings
    least_step = max(settings.least_blunder, _STEP_SIGMAS * settings.reading_sigma)
    taken = set(survey.station_names)
    for number, loop in enumerate(loops):
        if not loop.failure:
            continue
        rows = np.concatenate([fit.rows_of(visit) for visit in loop.visits])
        for stay in np.split(rows, np.flatnonzero(starts(book.station[rows]))[1:]):
            moved = np.abs(np.diff(fit.value[stay])) > least_step
            readings = [book.readings[row] for row in stay]
            # A few wrong readings also make steps, but not in a stay that is half the loop.
            is_half_the_loop = 2 * stay.size >= rows.size
            is_imported = bool(readings[0].origin)
            if moved.sum() >= _FEWEST_STEPS and is_half_the_loop and is_imported:
                yield number, _unchanged_finding(readings, fit.value[stay], moved, taken)


def _unchanged_finding(
    readings: list[Reading], values: Floats, moved: Bools, taken: set[str]
) -> Diagnostic:
    """Offer a new name for the readings after each step, and add those names to the `taken`."""
    name, size = readings[0].station, float(np.ptp(values))
    fresh = (new for n in itertools.count(1) if (new := f"{name}_{n}") not in taken)
    names = list(itertools.islice(fresh, moved.sum() + 1))
    taken.update(names)
    steps_before = np.r_[0, moved.cumsum()]
    renamed = (replace(r, station=names[n]) for r, n in zip(readings, steps_before, strict=True))
    message = (
        f"The station number never changed: {counted(len(readings), 'reading')} in a row are "
        f"all at {name}, yet they step {moved.sum()} times, over {amount(size)}. If the "
        f"meter was moved, accept to name the stays {names[0]} to {names[-1]}, then "
        "rename each from the field book."
    )
    fix = Edit(f"Name {len(names)} stays at {name} apart", tuple(renamed))
    return Diagnostic.finding("station-unchanged", (name,), size, message, "Name the stations", fix)
