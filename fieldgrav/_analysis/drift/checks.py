"""Findings that need no search for faults: tilt, creep, a lacking height, a failed loop."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from statistics import median_low

import numpy as np

from fieldgrav._analysis.drift.book import Book
from fieldgrav._analysis.drift.faults import amount, brief, exclusion
from fieldgrav._analysis.drift.fit import Fit
from fieldgrav._analysis.drift.loops import Loop
from fieldgrav._arrays import Bools, Floats, starts
from fieldgrav._survey.clock import span_text
from fieldgrav._survey.diagnostics import Diagnostic
from fieldgrav._survey.records import Reading, Station
from fieldgrav._survey.snapshot import Edit, Survey
from fieldgrav._survey.text import counted, listed
from fieldgrav_core import NORMAL_GRADIENT

_NOISY = 1.8  # times the assumed noise; by chance a day's repeats show less than that
_FEWEST_TO_CREEP = 4  # readings at one visit
_ONE_WAY = 0.8  # the share of a visit's steps that go one way, if the meter creeps


def check_readings(survey: Survey, fit: Fit, warnings: list[Diagnostic]) -> Iterator[Diagnostic]:
    """Find readings with too much tilt, scatter or creep. Yield one finding for each kind.

    Readings that the operator has already taken again earn one of the `warnings` instead.
    """
    settings, book = survey.settings, fit.book
    tilt = np.fmax(np.abs(book.column("tilt_x")), np.abs(book.column("tilt_y")))[fit.rows]
    scatter, creep = book.column("sd")[fit.rows], _creep(fit, settings.least_blunder)
    for kind, measure, limit, remedy in (
        ("tilt", tilt, settings.max_tilt, "Level the meter"),
        ("scatter", scatter, settings.max_scatter, "Shelter the meter, wait for quiet"),
        ("unsettled", creep, settings.least_blunder / 2, "Let the meter settle"),
    ):
        if not (bad := measure > limit).any():
            continue
        outstanding = _outstanding(fit, bad, on_the_spot=kind != "unsettled")
        if answered := book.names(fit.rows[bad & ~outstanding]):
            warnings.append(
                Diagnostic(
                    "read-again",
                    f"Readings at {listed(answered)} were doubtful ({kind}) and were taken again. "
                    "Both still count.",
                    tuple(answered),
                )
            )
        if outstanding.any():
            stations, worst = book.names(fit.rows[outstanding]), float(measure[outstanding].max())
            seen = {
                "tilt": f"The meter was tilted by up to {worst:.0f}″ (limit {limit:g}″)",
                "scatter": f"The samples scatter by up to {amount(worst)} (limit {amount(limit)})",
                "unsettled": f"The meter was still creeping, by up to {amount(worst)},",
            }[kind]
            # Where most readings share the trouble, leaving them out would leave nothing.
            few = 2 * outstanding.sum() <= max(outstanding.size, 2 * fit.usual_count)
            otherwise = "exclude them" if few else "raise the limit in the settings"
            yield Diagnostic.finding(
                kind,
                tuple(stations),
                None if kind == "tilt" else worst,
                f"{seen} in {counted(int(outstanding.sum()), 'reading')} at {listed(stations)}. "
                f"{remedy} and re-read, or {otherwise}.",
                brief(f"{kind.capitalize()}: re-read", stations[-1]),
                exclusion([book.readings[row] for row in fit.rows[outstanding]]) if few else None,
            )


def _creep(fit: Fit, least: float) -> Floats:
    """Return each reading's distance from its visit's last, in mGal, or 0 if it does not creep.

    A visit creeps if its readings travel further than `least` mGal, and mostly one way.
    """
    edges, count = fit.adjusted.visits.edges, fit.adjusted.visits.count
    value, first, last = fit.value[fit.rows], edges[:-1], edges[1:] - 1
    steps = np.abs(np.diff(value, prepend=0.0))
    steps[first] = 0
    travel = np.abs(value[last] - value[first])
    runs_one_way = travel > _ONE_WAY * np.add.reduceat(steps, first)
    creeping = (count >= _FEWEST_TO_CREEP) & (travel > least) & runs_one_way
    return np.abs(value - np.repeat(value[last], count)) * np.repeat(creeping, count)


def _outstanding(fit: Fit, bad: Bools, on_the_spot: bool) -> Bools:
    """Mark those of the `bad` readings that were not taken again. The order is that of `fit.rows`.

    An extra visit answers a bad reading. So do further readings at once, if `on_the_spot`.
    """
    unanswered = bad & ~_followed_by_good_ones(fit, bad) if on_the_spot else bad
    station, count = fit.adjusted.visits.station, fit.adjusted.visits.count
    visit = np.repeat(np.arange(count.size), count)  # of each reading
    has_bad_reading = np.bincount(visit, bad) > 0
    latest_visit = np.zeros(station.max() + 1, dtype=np.intp)  # by station
    np.maximum.at(latest_visit, station, np.arange(station.size))
    visited_thrice = np.bincount(station)[station[visit]] > 2
    answered = [
        one
        for one in np.unique(visit[unanswered & visited_thrice])
        if not has_bad_reading[latest_visit[station[one]]] and fit.adjusted.read_a_third_time(one)
    ]
    return np.asarray(unanswered & ~np.isin(visit, answered))


def _followed_by_good_ones(fit: Fit, bad: Bools) -> Bools:
    """Mark the readings of each stay that ends with as many good ones as a visit usually has."""
    begins_stay = starts(fit.book.station[fit.rows], fit.book.loop[fit.rows])
    first, stay = np.flatnonzero(begins_stay), np.cumsum(begins_stay) - 1
    last = np.append(first[1:], bad.size) - 1
    last_bad = np.maximum.reduceat(np.where(bad, np.arange(bad.size), -1), first)
    return np.asarray((last - last_bad)[stay] >= fit.usual_count)


def check_heights(survey: Survey, book: Book) -> Iterator[Diagnostic]:
    """Find sensor heights that are missing beside others, in one loop or in the station table."""
    given = book.used & (np.nan_to_num(book.height) != 0)
    lacking = np.flatnonzero(
        book.used & np.isnan(book.height) & np.isin(book.loop, book.loop[given])
    )
    if lacking.size:
        others = book.height[given & np.isin(book.loop, book.loop[lacking])].tolist()
        yield _no_height(book.names(lacking), [book.readings[row] for row in lacking], others)
    read = set(book.stations)
    tabled = [
        s
        for s in survey.stations.values()
        if s.g is not None and s.anomaly is None and s.name not in read
    ]
    bare = [station for station in tabled if station.sensor_height is None]
    if bare and (heights := [s.sensor_height for s in tabled if s.sensor_height]):
        yield _no_height([station.name for station in bare], bare, heights)


def _no_height(
    names: list[str], records: Sequence[Reading | Station], others: list[float]
) -> Diagnostic:
    """Offer the usual one of the `others`' sensor heights, in m, for the records that lack one."""
    usual = round(median_low(others), 4)
    put = tuple(replace(record, sensor_height=usual) for record in records)
    return Diagnostic.finding(
        "no-sensor-height",
        tuple(names),
        -NORMAL_GRADIENT * usual,
        f"No sensor height at {listed(names, 8)}, where the others have about {usual:g} m. It is "
        f"taken as 0 m, which puts them {amount(NORMAL_GRADIENT * usual)} off if they were read "
        "like the rest. Enter it, or 0 if that is right.",
        "Enter the sensor height",
        Edit(f"Set the sensor height to {usual:g} m at {listed(names, 3)}", put),
    )


def noisy_meters(fit: Fit) -> Iterator[Diagnostic]:
    """Tell once of each meter that scatters far more than `reading_sigma` assumes."""
    for name, noise in zip(fit.adjusted.meters, fit.adjusted.noise.tolist(), strict=True):
        if noise > _NOISY * fit.adjusted.prior_error:
            yield (
                Diagnostic(
                    "noisy-meter",
                    f"{f'Meter {name}' if name else 'The meter'} is noisier than assumed: about "
                    f"{amount(noise)} a visit, not {amount(fit.adjusted.prior_error)}. Sigmas and "
                    "checks use its own noise, so a fault must be larger to be seen.",
                    (name,),
                )
            )


def check_loops(
    survey: Survey, fit: Fit, loops: Sequence[Loop], explained: Collection[int]
) -> Iterator[Diagnostic]:
    """Word each loop's failure, and an overdue base.

    `explained` numbers the loops whose failure has a finding already. So has a loop with a fault.
    """
    settings = survey.settings
    for loop in (one for number, one in enumerate(loops) if number not in explained):
        stations, title = (loop.repeated or loop.base,), f"Loop {loop.name}"
        if loop.failure == "unfinished":
            message = (
                f"{title} holds so many faults that the search for them stopped, and more may be "
                "left. Deal with those that are named, or cut the loop up with loop names."
            )
            yield Diagnostic.finding(
                "unchecked", (), None, message, brief("Not fully checked:", loop.name)
            )
        elif loop.failure == "drift":
            message = (
                f"{title} drifts by {amount(loop.drift)}/h (limit {amount(settings.max_drift)}/h)."
                f" Re-read {stations[0]}. If it holds, rest the meter and keep the loops short."
            )
            step = brief("Fast drift: re-read", stations[0])
            yield Diagnostic.finding("drift", stations, loop.misclosure, message, step)
        elif loop.failure == "misclosure":
            message = (
                f"{title} misses by {amount(loop.misclosure)} at {stations[0]} (limit "
                f"{amount(loop.tolerance)}). Re-read {stations[0]}. If it holds, repeat the loop."
            )
            step = brief("Misclosure: re-read", stations[0])
            yield Diagnostic.finding("misclosure", stations, loop.misclosure, message, step)
        elif loop.failure == "scatter":
            message = (
                f"{title} has a mean error of {amount(loop.mean_error)} (limit "
                f"{amount(loop.most_error)}), and no one reading is to blame. Check the station "
                "names, the levels, the sensor heights and the clock, then repeat the loop."
            )
            if loop.mean_error < settings.max_error:
                message += " If the meter is that noisy, raise reading_sigma."
            yield Diagnostic.finding(
                "loop-error", (), loop.mean_error, message, brief("Repeat", title.lower())
            )
    latest = max(loops, key=lambda loop: loop.end)
    if (due := base_due(survey, fit, latest)) is not None and latest.end > due:
        message = (
            f"The base {latest.base} was last read {span_text(latest.end - latest.base_time)} "
            "before the latest reading, and the drift since is unchecked. Read it again."
        )
        yield Diagnostic.finding(
            "base-overdue", (latest.base,), None, message, brief("Read base", latest.base)
        )


def base_due(survey: Survey, fit: Fit, loop: Loop) -> float | None:
    """Return when the base must be read again, in seconds since 1970, or None if it need not.

    An out-and-back needs no base on its way, and nor does a loop that has just read a repeat.
    """
    plan, route = survey.plans.get("plan"), fit.adjusted.visits.station[loop.visits]
    is_out_and_back = plan and plan.kind == "out-and-back"
    before_this_stay = route[: np.flatnonzero(starts(route))[-1]]
    if loop.closed or is_out_and_back or route[-1] in before_this_stay:
        return None
    return loop.base_time + 60 * survey.settings.base_interval
