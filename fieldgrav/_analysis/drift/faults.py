"""Suspected faults in words: what the data show, what to do next, and the fix if there is one."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from fieldgrav._analysis.drift.fit import Fit
from fieldgrav._survey.diagnostics import Diagnostic
from fieldgrav._survey.records import Reading, Tare
from fieldgrav._survey.snapshot import Edit, Survey
from fieldgrav._survey.text import listed, moment
from fieldgrav_core import Fault, Suspect

_GROSS = 0.5  # mGal; a fault this large is a wrong digit, and no noise or creep
_SLIP_SIGMAS = 6  # of a visit, within which a slip of the digits must explain its fault
_SHOWS_DATE = 20  # hours; in a longer survey, a time of day alone is ambiguous
_STATUS_WIDTH = 30  # characters


def amount(mgal: float) -> str:
    """Write the size of a difference, without its sign."""
    return f"{abs(mgal) * 1000:.0f} µGal" if abs(mgal) < 0.9995 else f"{abs(mgal):.3f} mGal"


def brief(action: str, place: str = "") -> str:
    """Fit a next step into the status line."""
    text = f"{action} {place}".strip()
    return text if len(text) <= _STATUS_WIDTH else text[: _STATUS_WIDTH - 1] + "…"


def exclusion(readings: Sequence[Reading]) -> Edit:
    label = f"Exclude {_numbers(readings)} at {listed(list({r.station: 0 for r in readings}), 3)}"
    return Edit(label, tuple(replace(reading, excluded=True) for reading in readings))


def renaming(readings: Sequence[Reading], name: str) -> Edit:
    label = f"Rename {_numbers(readings)} from {readings[0].station} to {name}"
    return Edit(label, tuple(replace(reading, station=name) for reading in readings))


def _numbers(readings: Sequence[Reading]) -> str:
    """Write the readings' ids, as `#4 to #9` or as a list."""
    if len(readings) > 2 and readings[-1].id - readings[0].id == len(readings) - 1:
        return f"#{readings[0].id} to #{readings[-1].id}"
    return listed([f"#{reading.id}" for reading in readings], 4)


class Wording:
    """Turns the suspects of one adjustment into findings."""

    def __init__(self, survey: Survey, fit: Fit) -> None:
        self.survey, self.fit, self.adjusted = survey, fit, fit.adjusted

    def finding(self, suspect: Suspect) -> Diagnostic:
        """Word a suspect that is not settled, by the explanations that the data leave open."""
        explanations, best = suspect.explanations, suspect.explanations[0]
        misreadings = sum(not fault.is_tare for fault in explanations)
        if suspect.usual_drift is not None:
            return self._tare_in_break(best, suspect.usual_drift, suspect.possible)
        if suspect.meant is not None:
            return self._wrong_name(best, self.adjusted.stations[suspect.meant])
        if not best.is_tare:
            if misreadings > 1:
                return self._disagreement(explanations)
            return self._slip(best) or self._misreading(explanations)
        if len(explanations) == 1:
            return self._tare(best)
        if len(self._stations(explanations)) > 1:
            return self._unplaced_tare(explanations)
        if len(explanations) == 2 and misreadings == 1:
            return self._tare_or_misreading(*explanations)
        return self._disagreement(explanations)

    def settled(self, suspect: Suspect) -> Diagnostic:
        """Say what was done about a fault that re-reading has decided."""
        fault = suspect.explanations[0]
        size = amount(fault.size)
        if fault.is_tare:
            code = "tare-settled"
            said = f"placed a tare of {size} {self._between(fault)}. It is allowed for."
        else:
            code = "misreading-settled"
            said = f"showed {self._visit(fault.visit)} to be {size} off. It has no weight."
        return Diagnostic(code, f"Re-reading {said}", self._stations([fault]), size=fault.size)

    def _wrong_name(self, fault: Fault, meant: str) -> Diagnostic:
        """Word a visit whose value fits another station of the route."""
        name, readings = self.fit.name(fault.visit), self.fit.readings_of(fault.visit)
        return Diagnostic.finding(
            "wrong-station",
            (name, meant),
            fault.size,
            f"{self._visit(fault.visit)} is {amount(fault.size)} off, but fits {meant}, which "
            f"lacks a reading at that point of the route. If you stood at {meant}, rename it.",
            brief(f"Was {name}", f"at {meant}?"),
            renaming(readings, meant),
        )

    def _tare(self, fault: Fault) -> Diagnostic:
        """Word a tare whose place is certain. Where the dial entry changes too, that is named."""
        before, after = (self.fit.readings_of(v)[0] for v in (fault.visit - 1, fault.visit))
        kind, seen = "tare", f"The meter jumped by {amount(fault.size)} {self._between(fault)}."
        if before.dial != after.dial and None not in (before.dial, after.dial):
            kind = "dial"
            seen += f" The dial entry changes there, from {before.dial:g} to {after.dial:g}."
            seen += " One of the two is wrong." if abs(fault.size) > _GROSS else ""
        fix = Edit(f"Insert a tare before #{after.id}", (Tare(after.instrument, after.time),))
        return Diagnostic.finding(
            kind,
            self._stations([fault]),
            fault.size,
            f"{seen} The values allow for it. Insert a tare there to confirm that.",
            brief("Insert a tare at", after.station),
            fix if before.time < after.time else None,  # a tare is placed by its time
        )

    def _tare_in_break(self, fault: Fault, usual: float, possible: bool) -> Diagnostic:
        """Word a tare that shows only against the `usual` drift of other loops, in mGal/h."""
        tare, name = self._tare(fault), self.fit.name(fault.visit)
        message = (
            f"The meter {'may have ' if possible else ''}jumped by {amount(fault.size)} in the "
            f"break {self._between(fault)}: in its other loops it drifts by {usual * 1000:+z.0f} "
            "µGal/h."
        )
        if possible:
            message += f" The sigmas allow for that. Re-read {name} to tell."
            return Diagnostic(
                "tare-possible", message, tare.subject, brief("Re-read", name), size=fault.size
            )
        message += (
            " The values allow for it. Insert a tare there to confirm that. If it may have jumped "
            f"after the break, re-read {name}."
        )
        return replace(tare, message=message)

    def _tare_or_misreading(self, tare: Fault, misread: Fault) -> Diagnostic:
        """Word a jump within one stay, which the other stations take for a tare."""
        name, odd = self.fit.name(tare.visit), self.fit.readings_of(misread.visit)
        # The tare lies between the visits n − 1 and n. The misread one is either; take the other.
        other = self.fit.readings_of(2 * tare.visit - 1 - misread.visit)
        agree = f" {_numbers(other)} agree with each other." if len(other) > 1 else ""
        return Diagnostic.finding(
            "tare",
            (name,),
            tare.size,
            f"The meter jumped by {amount(tare.size)} {self._between(tare)}, unless "
            f"{_numbers(odd)} was misread.{agree} Re-read an earlier station to tell, or exclude "
            f"{_numbers(odd)}.",
            "Re-read an earlier station",
            exclusion(odd),
        )

    def _unplaced_tare(self, explanations: Sequence[Fault]) -> Diagnostic:
        """Word a tare that may lie at any of several places on the route."""
        stations, size = self._stations(explanations), amount(explanations[0].size)
        if len(stations) == 2:
            where = "–".join(stations)
            message = (
                f"The meter jumped by {size} between {stations[0]} and {stations[1]}, on one "
                f"crossing or the other. Re-read the tie {where}."
            )
            step = brief("Re-read tie", where)
        else:
            message = (
                f"The meter jumped by {size} at or between {listed(stations, 6)}; the readings "
                "do not show where. Re-read these stations."
            )
            step = brief("Re-read", ", ".join(stations))
        return Diagnostic.finding("tare", stations, explanations[0].size, message, step)

    def _disagreement(self, explanations: Sequence[Fault]) -> Diagnostic:
        """Word visits that disagree, where nothing shows which of them is wrong."""
        fit, stations = self.fit, self._stations(explanations)
        misread = sorted(fault.visit for fault in explanations if not fault.is_tare)
        if explanations[0].is_tare:  # within one stay
            misread = sorted(
                {visit for fault in explanations for visit in self.adjusted.in_doubt(fault)}
            )
        places = list(dict.fromkeys(map(fit.name, misread)))
        size, fix = amount(explanations[0].size), None
        if len(places) > 1:
            message = f"A reading at {listed(places, 6)} is about {size} off. Re-read these."
        else:
            readings = [reading for visit in misread for reading in fit.readings_of(visit)]
            message = (
                f"The readings at {places[0]} ({_numbers(readings)}) disagree by {size}, and "
                f"nothing shows which is wrong. Re-read {places[0]}."
            )
            if len(stations) > 1:
                message += f" A tare would look the same: to be sure, go on to {stations[1]}."
            if misread[0] in self.adjusted.loops.first:
                message += " Or leave out the loop's first reading, which is often unsettled."
                readings = fit.readings_of(misread[0])
            fix = exclusion(readings)
        step = brief("Re-read", ", ".join(places))
        return Diagnostic.finding("misreading", stations, explanations[0].size, message, step, fix)

    def _misreading(self, explanations: Sequence[Fault]) -> Diagnostic:
        """Word one visit that is too high or too low, with any other cause that would fit."""
        fit, fault = self.fit, explanations[0]
        name, way = fit.name(fault.visit), "high" if fault.size > 0 else "low"
        kind = "misreading"
        message = f"{self._visit(fault.visit)} is {amount(fault.size)} too {way}"
        if fault.visit in self.adjusted.loops.first and abs(fault.size) < _GROSS:
            kind = "unsettled"
            message += ". It is the loop's first, when a meter has often not settled. Leave it out."
            step = "Leave out the first reading"
        elif fault.or_curve:
            message += f", or the drift bends strongly. Re-read {name} and another station. "
            message += "If the drift does bend, set drift_degree to 2."
            step = brief("Re-read", name)
        elif len(explanations) > 1 or self._ends_segment(fault.visit):
            message += f", or the meter jumped. Re-read {name}, or exclude the reading."
            step = brief("Re-read", name)
        else:
            message += ", by the other readings there. It has no weight. Correct or exclude it."
            step = brief("Exclude a reading at", name)
        fix = exclusion(fit.readings_of(fault.visit))
        return Diagnostic.finding(
            kind, self._stations(explanations), fault.size, message, step, fix
        )

    def _slip(self, fault: Fault) -> Diagnostic | None:
        """Explain a gross misreading by one wrong digit, or by two that are swapped."""
        readings = self.fit.readings_of(fault.visit)
        if abs(fault.size) < _GROSS:
            return None
        first = readings[0]
        per_unit = mgal_per_unit(self.survey, first)
        limit = _SLIP_SIGMAS * np.sqrt(self.adjusted.visits.prior_variance[fault.visit])
        kind, meant = min(
            _slips(first.value), key=lambda one: abs((first.value - one[1]) * per_unit - fault.size)
        )
        if abs((first.value - meant) * per_unit - fault.size) > limit:
            return None
        cause = "two digits were swapped" if kind == "swapped-digits" else "the dial was misread"
        mended = (replace(r, value=round(r.value + meant - first.value, 6)) for r in readings)
        return Diagnostic.finding(
            kind,
            (first.station,),
            fault.size,
            f"{self._visit(fault.visit)} is {amount(fault.size)} off. It fits if {cause}: "
            f"{meant:.10g} for {first.value:.10g}. Correct it, or re-read {first.station}.",
            brief("Check the digits at", first.station),
            Edit(f"Correct {_numbers(readings)} to {meant:.10g}", tuple(mended)),
        )

    def _stations(self, explanations: Sequence[Fault]) -> tuple[str, ...]:
        """Name the misread stations first. A tie is named in the order first walked."""
        misread = [fault.visit for fault in explanations if not fault.is_tare]
        others = sorted(visit for fault in explanations for visit in self.adjusted.in_doubt(fault))
        return tuple(dict.fromkeys(map(self.fit.name, (*misread, *others))))

    def _ends_segment(self, visit: int) -> bool:
        """Tell whether a visit is the last before a known tare or a loop's end."""
        segment = self.adjusted.visits.segment
        return visit + 1 == segment.size or bool(segment[visit + 1] != segment[visit])

    def _visit(self, visit: int) -> str:
        readings = self.fit.readings_of(visit)
        return f"{readings[0].station} at {self._clock(visit)} ({_numbers(readings)})"

    def _between(self, fault: Fault) -> str:
        before, after = fault.visit - 1, fault.visit
        return f"between {self._visit(before)} and {self._visit(after)}"

    def _clock(self, visit: int) -> str:
        time = moment(self.fit.readings_of(visit)[0].time, self.survey.settings.zone)
        needs_date = np.ptp(self.adjusted.visits.hours) > _SHOWS_DATE
        return f"{time:%m-%d %H:%M}" if needs_date else f"{time:%H:%M}"


def mgal_per_unit(survey: Survey, reading: Reading) -> float:
    """Return the mGal in one unit of a reading: the scale, times any calibration table's slope."""
    instrument = survey.instrument(reading.instrument)
    if reading.in_mgal or not instrument.table:
        return instrument.scale
    below = [row for row in instrument.table if row[0] < reading.value]
    if not below:
        return instrument.scale * (instrument.table[0][2] or 1.0)
    counter, mgal, _ = below[-1]
    return instrument.scale * ((survey.mgal(reading) - mgal) / (reading.value - counter) or 1.0)


def _slips(value: float) -> Iterator[tuple[str, float]]:
    """Yield what a number might have been before a slip, with the code of that slip's finding.

    Either two neighbouring digits were swapped, or one digit before the decimal point was misread.
    """
    sign, digits = np.sign(value), f"{abs(value):.4f}".replace(".", "")
    for place, digit in enumerate(digits[:-3]):
        swapped = digits[:place] + digits[place + 1] + digit + digits[place + 2 :]
        yield "swapped-digits", float(sign * int(swapped) / 1e4)
    for power in range(len(digits) - 4):
        for turns in range(-9, 10):
            yield "dial", round(value + turns * 10**power, 6)
