"""A wrong clock, zone or longitude, as the meter's tide, the repeats and the sun show them."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fieldgrav._analysis.drift.book import Book
from fieldgrav._analysis.drift.faults import amount
from fieldgrav._analysis.drift.fit import Fit
from fieldgrav._analysis.drift.tides import Tides
from fieldgrav._arrays import Floats, Ints
from fieldgrav._survey.diagnostics import Diagnostic
from fieldgrav._survey.edits import choose
from fieldgrav._survey.records import Record, Setting
from fieldgrav._survey.snapshot import Edit, Survey
from fieldgrav._survey.text import moment
from fieldgrav_core import earth_tide

#: mGal rms between two tides. Longman's formula, which meters use, stays within the first of ours.
_AGREE, _DIFFER = 0.0035, 0.006
#: mGal rms by which a likelier slip may fit worse, and yet be preferred: whole hours to fractions
#: of one, and a longitude's sign to a clock.
_FAVOUR_WHOLE_HOURS, _FAVOUR_LONGITUDE = 0.0005, 0.001
_CONSTANT_DISCOUNT = 4  # a constant difference counts so many times less; the permanent tide is one
_SAMPLE = 60  # readings of one meter that are enough to tell
_SHIFTS = np.arange(-14, 14.1, 0.25)  # h; the clock errors that are tried

_DECISIVE_CHI_SQUARED = 16.0  # four sigmas
#: h. No legal zone lies further from solar time, with summer time and in western China.
_WIDEST_ZONE = 3.5
#: Solar hours in which nobody walks a survey by choice, and the share of visits that makes a night.
_SMALL_HOURS, _NIGHT_SHARE = (0.0, 4.5), 0.3
_IF_TIMES_ARE_RIGHT = "If the times are right, set check_zone to no."
_IF_OURS_IS_RIGHT = "If ours is right, set check_tide to no."


def check_tides(survey: Survey, book: Book, tides: Tides) -> Iterator[Diagnostic]:
    """Compare the meter's own tide with ours, loop by loop. Yield one finding for each meter."""
    comparable = (
        book.used & np.isfinite(tides.meter - tides.model) & (book.column("stale_tide") == 0)
    )
    if not survey.settings.check_tide or not comparable.any():
        return
    rows = np.flatnonzero(comparable)
    wrong = [
        at
        for at in np.split(rows, np.flatnonzero(np.diff(book.loop[rows])) + 1)
        if tides.meter[at].any() and _mismatch(tides.meter[at] - tides.model[at]) > _DIFFER
    ]
    for meter in sorted({int(book.meter[at[0]]) for at in wrong}):
        at = np.concatenate([at for at in wrong if book.meter[at[0]] == meter])
        yield _explain(survey, book, tides, at)


def tide_twice(survey: Survey, fit: Fit, tides: Tides) -> Iterator[Diagnostic]:
    """Find readings that state no tide of their own, and agree decisively better without ours."""
    added = np.where(np.isnan(tides.meter), tides.correction, 0.0)[fit.used]
    is_testable = survey.settings.check_tide and added.any()
    if is_testable and fit.adjusted.evidence_against(added) > _DECISIVE_CHI_SQUARED:
        mode = "none" if np.isnan(tides.meter).all() else "instrument"
        yield Diagnostic.finding(
            "tide-twice",
            (),
            float(np.ptp(added)),
            f"The repeats agree far better without our tide. If the readings include it already, "
            f"set tide to {mode}. If not, the time zone or the longitude may be wrong. "
            f"{_IF_OURS_IS_RIGHT}",
            "Is the tide applied twice?",
            choose({"tide": mode}),
        )


def _mismatch(difference: Floats) -> Floats:
    """Return the rms of a difference of tides along its last axis, with its mean discounted."""
    constant = difference.mean(axis=-1) / _CONSTANT_DISCOUNT
    return np.asarray(np.hypot(difference.std(axis=-1), constant))


def _explain(survey: Survey, book: Book, tides: Tides, rows: Ints) -> Diagnostic:
    """Find the slip that makes the two tides agree: a longitude's sign, a position or a clock."""
    at = rows[:: math.ceil(rows.size / _SAMPLE)]
    time, lat, lon, theirs = book.time[at], tides.lat[at], tides.lon[at], tides.meter[at]
    shifted = _mismatch(earth_tide(time + 3600 * _SHIFTS[:, None], lat, lon) - theirs)
    best = int(np.argmin(shifted + _FAVOUR_WHOLE_HOURS * (_SHIFTS % 1 != 0)))
    mirrored = float(_mismatch(earth_tide(time, lat, -lon) - theirs))
    told = book.column("lat")[at], book.column("lon")[at]  # what the meter was set to
    size = float(np.abs(tides.meter - tides.model)[rows].max())
    name = book.meters[book.meter[rows[0]]]
    seen = (
        f"The tide of {f'meter {name}' if name else 'the meter'} is up to {amount(size)} from ours."
    )

    def finding(kind: str, message: str, step: str, fix: Edit | None = None) -> Diagnostic:
        return Diagnostic.finding(kind, (), size, f"{seen} {message}", step, fix)

    if mirrored < min(_AGREE, shifted[best] + _FAVOUR_LONGITUDE):
        message = (
            f"They agree at longitude {-lon[0]:.2f}° in place of {lon[0]:.2f}°, so one of the two "
            f"has the wrong sign (east is positive). If it is ours, reverse it. {_IF_OURS_IS_RIGHT}"
        )
        return finding("tide-longitude", message, "Check the longitude's sign", _mirror(survey))
    if np.isfinite(told).all() and np.abs(told[0]).max() <= 90:
        elsewhere = _mismatch(earth_tide(time, *told) - theirs)
        if elsewhere < _AGREE:
            message = (
                f"The meter was set to {told[0][0]:.2f}°, {told[1][0]:.2f}°, but the survey is at "
                f"{lat[0]:.2f}°, {lon[0]:.2f}°. Correct the one that is wrong. {_IF_OURS_IS_RIGHT}"
            )
            return finding("tide-position", message, "Check the position")
    if shifted[best] < _AGREE:
        hours = float(_SHIFTS[best])
        message = (
            f"They agree if the readings were taken {abs(hours):g} h "
            f"{'later' if hours > 0 else 'earlier'}, so a clock or a time zone is off. "
            f"If it is ours, move the times. {_IF_OURS_IS_RIGHT}"
        )
        fix = _shift(survey, book, rows, hours)
        return finding("tide-clock", message, f"Check the clock: {hours:+g} h?", fix)
    message = "No clock offset or longitude sign explains it. Check date and position. "
    message += _IF_OURS_IS_RIGHT
    return finding("tide-mismatch", message, "Check date and position")


def _mirror(survey: Survey) -> Edit:
    """Reverse the longitudes of the stations, the fixes and the site, or else the meter's."""
    site = survey.settings.lon
    stations = [s for s in survey.stations.values() if s.lon]
    fixed = [r for r in survey.readings.values() if r.fix_lon]
    put: list[Record] = [replace(s, lon=_reversed(s.lon)) for s in stations]
    put += (replace(r, fix_lon=_reversed(r.fix_lon)) for r in fixed)
    if site is not None:
        put.append(Setting("lon", _reversed(site)))
    if not put:
        put += (replace(r, lon=_reversed(r.lon)) for r in survey.readings.values() if r.lon)
    return Edit("Reverse the sign of the longitude", tuple(put))


def _reversed(lon: float | None) -> float | None:
    """Exchange east and west, also for a longitude that counts from 0° to 360°."""
    if lon is None:
        return None
    return 360 - lon if lon > 180 else -lon


def _shift(survey: Survey, book: Book, rows: Ints, hours: float, stale: bool = False) -> Edit:
    """Move whole loops, and the tares within them. `stale` says that the meter's tide was wrong."""
    readings = [book.readings[row] for row in np.flatnonzero(np.isin(book.loop, book.loop[rows]))]
    first, last, seconds = readings[0], readings[-1], 3600 * hours
    put: list[Record] = [replace(r.shifted(seconds), stale_tide=stale) for r in readings]
    put += (
        replace(tare, time=tare.time + seconds)
        for tare in survey.tares.values()
        if tare.instrument == first.instrument and first.time <= tare.time <= last.time
    )
    return Edit(f"Move {len(readings):,} readings by {hours:+g} h", tuple(put))


def check_zones(survey: Survey, book: Book, tides: Tides) -> Iterator[Diagnostic]:
    """Find a time zone that is far from solar time, or that puts the work in the small hours.

    Each meter is tested in each zone that it was set to. Only moves to another station count as
    work, since a meter that stays put may record all night.
    """
    if not survey.settings.check_zone or survey.settings.tide == "none":
        return
    zone = book.column("zone")
    testable = book.used & np.isfinite(tides.lon) & (book.column("elapsed") == 0)
    moved = testable & np.r_[True, book.station[1:] != book.station[:-1]]
    groups = 1000 * book.meter + np.nan_to_num(zone, nan=99)  # one number for a meter and a zone
    for group in np.unique(groups[moved]):
        own = groups == group
        rows, visits = np.flatnonzero(own), np.flatnonzero(own & moved)
        solar = float(_wrapped(tides.lon[visits[0]] / 15))
        stated, hours = float(zone[rows[0]]), (book.time[visits] / 3600 + solar) % 24
        # UTC is kept all over the globe, so a zone of 0 is never odd.
        is_odd = abs(stated) > 0 and abs(_wrapped(stated - solar)) > _WIDEST_ZONE
        if is_odd or (len(visits) > 2 and _at_night(hours)):
            yield _zone_finding(survey, book, rows, solar, hours, is_odd)


def _wrapped(hours: float) -> float:
    """Bring a difference of hours into the range from −12 to 12."""
    return (hours + 12) % 24 - 12


def _at_night(hours: Floats) -> bool:
    return bool(np.mean((_SMALL_HOURS[0] <= hours) & (hours < _SMALL_HOURS[1])) > _NIGHT_SHARE)


def _zone_finding(
    survey: Survey, book: Book, rows: Ints, solar: float, hours: Floats, is_odd: bool
) -> Diagnostic:
    """Word a doubtful zone, with a better one if there is any.

    `solar` is the hours by which solar time is ahead of UTC, and `hours` has the visits' solar
    times.
    """
    first, name = book.readings[rows[0]], book.meters[book.meter[rows[0]]]
    stated, meter = first.zone or 0.0, f"meter {name}" if name else "the meter"
    seen = f"By the sun, the work of {meter} runs from {_clock(hours[0])} to {_clock(hours[-1])}."
    if is_odd:
        seen += f" Its zone, UTC{stated:+g}, is {abs(stated - solar):.0f} h from solar time."
    # The likeliest slips: the sign reversed, or the site's own time kept under another zone.
    offset = moment(first.time, survey.settings.zone).utcoffset()
    legal = [offset.total_seconds() / 3600] if offset and survey.settings.timezone else []
    guesses = [-stated, *legal, float(round(solar))] if first.zone is not None else []
    for zone in guesses:
        suits_the_site = abs(_wrapped(zone - solar)) <= _WIDEST_ZONE
        if suits_the_site and not _at_night((hours + stated - zone) % 24):
            advice = f"If its clock kept UTC{zone:+g}, move the times by {stated - zone:+g} h."
            fix = _shift(survey, book, rows, stated - zone, stale=True)
            break
    else:
        advice, fix = "Check its clock and the time zone.", choose({"check_zone": "no"})
    message = (
        f"{seen} A wrong zone puts the tide out by up to 0.3 mGal. {advice} {_IF_TIMES_ARE_RIGHT}"
    )
    return Diagnostic.finding("time-zone", (), None, message, "Check the meter's time zone", fix)


def _clock(hours: float) -> str:
    return f"{int(hours):02}:{int(hours % 1 * 60):02}"
