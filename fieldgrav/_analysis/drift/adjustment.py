"""From readings to station values: tide, visits, the network, closures and findings."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fieldgrav._analysis.drift.book import Book, open_book
from fieldgrav._analysis.drift.checks import (
    base_due,
    check_heights,
    check_loops,
    check_readings,
    noisy_meters,
)
from fieldgrav._analysis.drift.clock_checks import check_tides, check_zones, tide_twice
from fieldgrav._analysis.drift.faults import Wording, amount, mgal_per_unit
from fieldgrav._analysis.drift.fit import Datums, Fit, fit_readings
from fieldgrav._analysis.drift.loops import Loop, close_loops
from fieldgrav._analysis.drift.names import check_renumbering, check_spelling
from fieldgrav._analysis.drift.tides import Tides, correct_tides
from fieldgrav._analysis.places import Places
from fieldgrav._analysis.results import StationValue, Tie
from fieldgrav._survey.diagnostics import Diagnosed, Diagnostic
from fieldgrav._survey.edits import choose
from fieldgrav._survey.settings.drift import parse_datums
from fieldgrav._survey.snapshot import Survey
from fieldgrav._survey.text import listed

_SCALE_RANGE = 5.0  # mGal; over less, no likely error of scale would show
_LONG_LOOP = 2 * 3600.0  # s; over less, a likely curve of the drift stays within the noise
_SCALE_SIGMAS = 4.0  # by which a scale must differ from 1


@dataclass(frozen=True)
class Adjustment(Diagnosed):
    """The result of `adjust`."""

    survey: Survey
    places: Places
    book: Book
    tides: Tides
    fit: Fit | None = None  # None until a reading is in use
    stations: tuple[StationValue, ...] = ()  # in the order of their first reading
    loops: tuple[Loop, ...] = ()  # in the order of their start
    #: The stations that no loop ties to the datum, each counted from its `own_base`.
    untied: tuple[StationValue, ...] = ()

    @cached_property
    def ties(self) -> tuple[Tie, ...]:
        """Each loop's own differences, from its first station."""
        if self.fit is None:
            return ()
        names = self.fit.adjusted.stations
        return tuple(
            Tie(self.loops[loop].name, names[start], names[end], difference, sigma)
            for loop, start, end, difference, sigma in self.fit.adjusted.ties()
        )

    @cached_property
    def vertical_gradients(self) -> dict[str, float]:
        """The measured decrease of gravity with height, in mGal/m."""
        measured = self.fit.vertical_gradients if self.fit else {}
        return {name: one.value for name, one in measured.items()}

    @property
    def current_loop(self) -> Loop | None:
        """The loop of the latest reading."""
        return max(self.loops, key=lambda loop: loop.end, default=None)

    @property
    def base_due(self) -> float | None:
        """When the current loop's base must be read again, in seconds since 1970, if it must."""
        loop = self.current_loop
        return base_due(self.survey, self.fit, loop) if self.fit and loop else None

    def residual(self, reading_id: int) -> float | None:
        """Return a reading less its fitted value, in mGal, or None if nothing checks it."""
        return self.fit.residual(reading_id) if self.fit else None

    def predicted(self, reading_id: int) -> float | None:
        """Return what the other readings predict for one, in its own units, if they can."""
        if self.fit is None or (off := self.fit.surprise(reading_id)) is None:
            return None
        reading = self.survey.readings[reading_id]
        return reading.value - off / mgal_per_unit(self.survey, reading)


def adjust(survey: Survey, places: Places) -> Adjustment:
    """Turn the readings into station values, as far as they allow, and say what is in doubt.

    1. Sort the readings into loops, and convert them to mGal.
    2. Work out the tide.
    3. Adjust station values and drift by least squares.
    4. Close the loops, and word the findings.
    """
    book = open_book(survey)
    tides = correct_tides(survey, places, book)
    warnings = _book_warnings(survey, places, book, tides)
    if not book.used.any():
        stations = tuple(StationValue(name, np.nan, np.nan) for name in book.stations)
        return Adjustment(
            survey, places, book, tides, stations=stations, diagnostics=tuple(warnings)
        )

    datums = _datums(survey, book, warnings)
    scaled = _scaled(survey, book, datums, warnings)
    fit = fit_readings(survey, book, tides, datums, scaled)
    warnings += fit.diagnostics
    loops = close_loops(fit, survey.settings)
    findings = _findings(survey, fit, tides, loops, warnings)
    stations, untied = _station_values(survey, fit)
    return Adjustment(
        survey=survey,
        places=places,
        book=book,
        tides=tides,
        fit=fit,
        stations=stations,
        loops=loops,
        untied=untied,
        diagnostics=(*findings, *warnings, *_unmeasured(fit, loops, untied)),
    )


def _book_warnings(survey: Survey, places: Places, book: Book, tides: Tides) -> list[Diagnostic]:
    """Return what can be said before anything is adjusted."""
    warnings = [*places.diagnostics, *tides.diagnostics]
    if book.errors:
        unconverted = tuple(book.names(np.isnan(book.mgal)))
        warnings.insert(0, Diagnostic("outside-calibration", listed(book.errors), unconverted))
    if not survey.settings.plain:
        warnings += check_heights(survey, book)
    if unread := sorted(set(range(len(book.stations))) - set(book.station[book.used].tolist())):
        names = tuple(book.stations[station] for station in unread)
        message = f"Every reading at {listed(names)} is excluded: no value until it is read again."
        warnings.append(Diagnostic("all-excluded", message, names, "Read them again"))
    return warnings


def _findings(
    survey: Survey, fit: Fit, tides: Tides, loops: Sequence[Loop], warnings: list[Diagnostic]
) -> list[Diagnostic]:
    """Return the findings, causes before their symptoms, and add to the `warnings`.

    A wrong clock or scale comes before the misfit that it causes, and the latest fault before
    earlier ones. The textbook model (`plain`) doubts no reading.
    """
    findings = [*check_tides(survey, fit.book, tides), *check_zones(survey, fit.book, tides)]
    renumbered: dict[int, Diagnostic] = {}  # by loop; nothing else is said of such a loop
    if not survey.settings.plain:
        renumbered = dict(check_renumbering(survey, fit, loops))
        findings += renumbered.values()
        wording, loop_of = Wording(survey, fit), fit.adjusted.visits.loop
        suspects = sorted(fit.adjusted.suspects, key=lambda one: -one.explanations[0].visit)
        suspects = [one for one in suspects if loop_of[one.explanations[0].visit] not in renumbered]
        warnings += (wording.settled(one) for one in suspects if one.settled)
        if not renumbered:
            warnings += noisy_meters(fit)
        findings += tide_twice(survey, fit, tides)
        findings += _check_scales(survey, fit, tides)
        findings += (wording.finding(one) for one in suspects if not one.settled)
        findings += check_spelling(survey, fit)
        findings += check_readings(survey, fit, warnings)
    scale_explains_scatter = any(finding.code == "scale" for finding in findings)
    for finding in check_loops(survey, fit, loops, renumbered):
        if not (scale_explains_scatter and finding.code == "loop-error"):
            findings.append(finding)
    return findings


def _datums(survey: Survey, book: Book, warnings: list[Diagnostic]) -> Datums:
    """Take the chosen datum stations that were read, or else the first station, at 0."""
    read = dict.fromkeys(book.stations[s] for s in np.unique(book.station[book.used]).tolist())
    first, chosen = next(iter(read)), parse_datums(survey.settings.datum)
    datums = {name: given for name, given in chosen.items() if name in read}
    if lacking := tuple(name for name in chosen if name not in read):
        instead = "" if datums else f" {first} is held at 0 instead."
        message = f"The datum {listed(lacking)} has no reading in use.{instead}"
        warnings.append(Diagnostic("datum-unread", message, lacking))
    return datums or {first: (0.0, 0.0)}


def _scaled(survey: Survey, book: Book, datums: Datums, warnings: list[Diagnostic]) -> list[str]:
    """Name the meters whose scale is sought.

    Something must fix the scale: two datums of different gravity, or else the first meter.
    """
    settings = survey.settings
    used = [book.meters[number] for number in np.unique(book.meter[book.used])]
    scaled = [n for n in used if settings.estimate_scale or survey.instrument(n).estimate_scale]
    if settings.plain:
        return []
    datums_fix_scale = len({value for value, _ in datums.values()}) >= 2
    if scaled == used and not datums_fix_scale:
        message = (
            f"The scale of {scaled.pop(0) or 'the meter'} is held: estimating it takes two datum "
            "stations of known gravity."
        )
        warnings.append(Diagnostic("scale-held", message, ("estimate_scale",)))
    return scaled


def _check_scales(survey: Survey, fit: Fit, tides: Tides) -> Iterator[Diagnostic]:
    """Try the meters' scales against the first one's, where gravity ranges widely enough."""
    span, (first, *others) = float(np.ptp(fit.adjusted.g_in_part)), fit.adjusted.meters
    if not others or fit.scales or span < _SCALE_RANGE:
        return
    trial = fit_readings(survey, fit.book, tides, fit.datums, others)
    for name, scale in trial.scales.items():
        excess = 1 / scale.value - 1
        if abs(excess) > max(_SCALE_SIGMAS * scale.sigma, survey.settings.least_blunder / span):
            yield Diagnostic.finding(
                "scale",
                (),
                excess * span,
                f"Meter {name} reads differences {abs(excess) * 1e6:.0f} ± {scale.sigma * 1e6:.0f}"
                f" ppm {'larger' if excess > 0 else 'smaller'} than {first}: "
                f"{amount(excess * span)} over this survey. Estimate the scales, or enter them.",
                "Estimate the meters' scales",
                choose({"estimate_scale": "yes"}),
            )


def _unmeasured(
    fit: Fit, loops: Sequence[Loop], untied: Sequence[StationValue]
) -> Iterator[Diagnostic]:
    """Warn of what the route leaves unmeasured: a tie to the datum, a drift, or its curve."""
    if names := tuple(one.station for one in untied):
        bases = [one.station for one in untied if one.station == one.own_base]
        message = (
            "The network is in separate parts. Not connected to the datum, and so without a "
            f"value: {listed(names)}. Read {listed(bases)} in one loop with a solved station, or "
            "make it a datum too."
        )
        yield Diagnostic("separate-parts", message, names, "Tie the parts together")
    if names := tuple(loop.name for loop in loops if not loop.repeated and np.isnan(loop.drift)):
        message = (
            f"No station is repeated in loop {listed(names)}, so its drift is not measured and "
            "its values are provisional. Read the base again."
        )
        yield Diagnostic("drift-unmeasured", message, names, "Read the base again")
    for number in np.flatnonzero(fit.adjusted.loops.as_usual).tolist():
        name, rate = loops[number].name, fit.adjusted.drift[number] * 1000
        message = (
            f"Loop {name} does not yet measure its drift. By the meter's other loops it is taken "
            f"as {rate:+z.0f} ± {fit.adjusted.loops.drift_sigma[number] * 1000:.0f} µGal/h."
        )
        yield Diagnostic("usual-drift", message, (name,), "Read the base again")
    blind = (loop for loop, unseen in zip(loops, fit.adjusted.loops.blind, strict=True) if unseen)
    if long := [one.name for one in blind if one.repeated and one.end - one.start > _LONG_LOOP]:
        message = (
            f"Loop {listed(long)} cannot show a drift that bends about its middle, and the "
            "sigmas leave that out. Read the base at the turn, or midway."
        )
        yield Diagnostic("curve-unmeasured", message, tuple(long), "Read the base midway")


def _station_values(
    survey: Survey, fit: Fit
) -> tuple[tuple[StationValue, ...], tuple[StationValue, ...]]:
    """Return each station's value on the datum, and those of the untied ones on their own base."""
    found, visits = fit.adjusted, fit.adjusted.visits
    above = np.zeros(len(found.stations))
    if survey.settings.plain:  # which leaves each value at the sensor's height
        above = np.bincount(visits.station, visits.sensor_height) / np.bincount(visits.station)
    values, untied = {name: StationValue(name, np.nan, np.nan) for name in fit.book.stations}, []
    columns = (one.tolist() for one in (found.g_in_part, found.sigma_in_part, above, found.origin))
    for name, g, sigma, up, origin in zip(found.stations, *columns, strict=True):
        if origin < 0:
            values[name] = StationValue(name, g, sigma, up)
        else:
            untied.append(StationValue(name, g, sigma, up, own_base=found.stations[origin]))
    return tuple(values.values()), tuple(untied)
