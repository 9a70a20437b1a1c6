"""What the search says of the whole site: its voids, its lows, and each station's part in it."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fieldgrav._analysis.reduction.anomaly import Reduction
from fieldgrav._analysis.reduction.sections import Section, Sections
from fieldgrav._analysis.voids.bauer import candidates_by_method
from fieldgrav._analysis.voids.boreholes import Hole
from fieldgrav._analysis.voids.candidates import Candidate, doubt
from fieldgrav._analysis.voids.detection import Sensitivity
from fieldgrav._analysis.voids.next_stations import Proposal, propose
from fieldgrav._analysis.voids.remarks import on_the_search, on_the_terrain
from fieldgrav._analysis.voids.search import NO_CONTRAST, Searched
from fieldgrav._survey.diagnostics import Diagnosed, Diagnostic
from fieldgrav._survey.settings import Settings
from fieldgrav._survey.snapshot import Survey
from fieldgrav._survey.text import listed
from fieldgrav_core import LEAST_CONTRAST, Interval, Low, Void, Voids

#: While a diagnostic with one of these codes stands, all results of the survey are provisional.
PROVISIONAL = ("open-loop", "open-findings")
NO_VALUES = Diagnostic.error(
    "no-values", "No station has a value yet. Log readings, or import a station table."
)


@dataclass(frozen=True)
class PlacedLow:
    """A low of the anomaly, at the survey's x and y in m."""

    line: str
    x: float
    y: float | None
    peak: float  # mGal
    probability: float  # that a void or loose ground makes it

    @classmethod
    def on(cls, section: Section, low: Low | Void) -> "PlacedLow":
        """Place a low that the core gave in the coordinates of `section`."""
        x, y = section.place(low.x, low.y)
        return cls(line=section.line, x=x, y=y, peak=low.peak, probability=low.probability)


@dataclass(frozen=True, slots=True)
class Clearance:
    """What could lie under one station."""

    station: str
    size: float = math.inf  # the edge of the largest empty cube that is not ruled out, in m
    hit_chance: float = math.nan  # that a hole there meets an open void


@dataclass(frozen=True, eq=False, kw_only=True)
class Location(Diagnosed):
    """The result of the search for voids, over all sections of a site."""

    settings: Settings
    stations: tuple[str, ...]  # all that have a value or a reading, in the table's order
    left_out: Mapping[str, str]  # for each that took no part in the search, the reason
    searches: tuple[Searched, ...]  # those that ran
    candidates: tuple[Candidate, ...]  # the likeliest first
    holes: tuple[Hole, ...]

    @property
    def _found(self) -> Iterator[tuple[Searched, Voids]]:
        return ((one, one.found) for one in self.searches if one.found)

    @property
    def provisional(self) -> bool:
        """Whether a loop or a finding is still open."""
        return any(one.code in PROVISIONAL for one in self.diagnostics)

    @property
    def leading_section(self) -> Section:
        """The section of the first candidate, or else of the likeliest low, or else the largest."""
        lines = [one.section.line for one in self.candidates] + [low.line for low in self.lows]
        leading_line = lines[0] if lines else None
        sections = (one.section for one in self.searches)
        return max(sections, key=lambda one: (one.line == leading_line, len(one.u)))

    @cached_property
    def lows(self) -> list[PlacedLow]:
        """The lows of all sections, however unlikely. The likeliest is first."""
        lows = (PlacedLow.on(one.section, low) for one, found in self._found for low in found.lows)
        return sorted(lows, key=lambda low: -round(low.probability, 3))

    @cached_property
    def clearances(self) -> dict[str, Clearance]:
        """What could lie under each station. Nothing is ruled out under one that was left out."""
        known = {name: Clearance(name) for name in self.stations}
        for one, found in self._found:
            names = (s.station for s in one.section.stations)
            rows = map(Clearance, names, found.ruled_out.tolist(), found.hit_chance.tolist())
            known |= {row.station: row for row in rows}
        return known

    @cached_property
    def roof(self) -> dict[str, Interval]:
        """The cover in m under each station at which a hole may meet a void."""
        return {
            station.station: cover
            for one, found in self._found
            for station, cover in zip(one.section.stations, found.roof, strict=True)
            if cover
        }

    @cached_property
    def sensitivities(self) -> list[Sensitivity]:
        """For each section, the smallest voids that would have been found."""
        return [Sensitivity.of(one.section, found) for one, found in self._found]

    def proposal(self, index: int = 0) -> Proposal:
        """Return where to measure next for one candidate, counted from 0."""
        return propose(self.candidates[index]) if self.candidates else Proposal()


def locate(
    survey: Survey,
    reduction: Reduction,
    sections: Sections,
    searches: Sequence[Searched],
    holes: Sequence[Hole],
    check_structures: Callable[[Candidate], Candidate],
) -> Location:
    """Rank the candidates of all sections, and account for every station and hole.

    `check_structures` adds a doubt to a candidate that a known structure could explain.
    """
    settings, diagnostics = survey.settings, [*reduction.diagnostics, *sections.diagnostics]
    site_doubts = _doubts_on_the_site(settings, reduction)
    has_contrast = abs(settings.fill_contrast) >= LEAST_CONTRAST
    candidates: list[Candidate] = []
    ran, left_out = [], dict(sections.left_out)
    for searched in searches:
        on_section = candidates_by_method(searched, diagnostics) if has_contrast else []
        candidates += (check_structures(one).doubted(*site_doubts) for one in on_section)
        if on_section or searched.found:  # Bauer's sphere needs fewer stations than the search
            ran.append(searched)
        else:
            reason = _why_left_out(searched, has_contrast)
            left_out |= {station.station: reason for station in searched.section.stations}
    # Candidates that are equally likely to three digits keep the order that the core gave them.
    candidates.sort(key=lambda one: -round(np.nan_to_num(one.void.probability), 3))

    if ran:
        diagnostics += _too_few_stations([one for one in searches if one.needed and one not in ran])
        diagnostics += (remark for one in ran for remark in on_the_search(one, reduction))
        diagnostics += _unresolved(candidates, ran)
        diagnostics += on_the_terrain(settings, reduction)
    else:
        diagnostics.append(_why_no_search(settings, reduction, searches))
    diagnostics += _on_the_holes(holes, ran)
    if own_caveat := settings.caveat:
        diagnostics.append(Diagnostic("own-caveat", own_caveat, ("caveat",), severity="caveat"))
    stations = survey.measured_stations
    return Location(
        settings=settings,
        stations=stations,
        left_out={name: left_out[name] for name in stations if name in left_out},
        searches=tuple(ran),
        candidates=tuple(replace(one, rank=rank) for rank, one in enumerate(candidates, 1)),
        holes=tuple(holes),
        diagnostics=tuple(dict.fromkeys(diagnostics)),
    )


def _doubts_on_the_site(settings: Settings, reduction: Reduction) -> list[Diagnostic]:
    """Return the doubts that stand against every candidate."""
    doubts = [doubt("heights")] if reduction.unlevelled else []
    if settings.surroundings == "uneven" and not reduction.terrain_source:
        doubts.append(doubt("terrain"))
    return doubts


def _why_left_out(searched: Searched, has_contrast: bool) -> str:
    """Return the reason for the stations of a section that was not searched."""
    if searched.needed:
        return f"too few stations on {searched.section.label}"
    return "outside the search window" if has_contrast else "no density contrast"


def _too_few_stations(too_small: Sequence[Searched]) -> Iterator[Diagnostic]:
    """Name the sections that were too small to search, where others were searched."""
    if too_small:
        labels = tuple(one.section.label for one in too_small)
        needed = max(one.needed for one in too_small)
        message = f"Too few stations to search {listed(labels)}: it takes {needed}."
        yield Diagnostic("few-stations", message, labels, "Measure more stations")


def _why_no_search(
    settings: Settings, reduction: Reduction, searches: Sequence[Searched]
) -> Diagnostic:
    """Return the error that says why no section could be searched."""
    if abs(settings.fill_contrast) < LEAST_CONTRAST:
        return NO_CONTRAST
    if not reduction.stations:
        return NO_VALUES
    if not searches:
        message = "No station has a position. Enter x, or latitude and longitude."
        return Diagnostic.error("no-positions", message)
    if not (short := [one for one in searches if one.needed]):
        message = f"No station lies in the search window, {settings.window}."
        return Diagnostic.error("empty-window", message, ("window",))
    largest = max(short, key=lambda one: one.section.spots)
    where = " on a map" if largest.section.is_map else ""
    return Diagnostic.error(
        "few-stations",
        f"Too few stations for a depth{where}: {largest.section.spots} so far, and it takes at "
        f"least {largest.needed}.",
    )


def _unresolved(candidates: Sequence[Candidate], ran: Sequence[Searched]) -> Iterator[Diagnostic]:
    """Say why no depth is given, if no candidate is confident."""
    if not candidates:
        message = "The depth is unresolved: no low stands out from the ground's roughness."
        yield Diagnostic("unresolved", message)
        if any(searched.is_uncertain for searched in ran):
            yield replace(doubt("loose"), severity="caveat")
    elif not any(one.confident for one in candidates):
        first = candidates[0].doubts[0]
        yield Diagnostic("unresolved", f"The depth is unresolved. {first}", advice=first.advice)


def _on_the_holes(holes: Sequence[Hole], ran: Sequence[Searched]) -> Iterator[Diagnostic]:
    """Name the holes that were not used, so that a void that was drilled is never passed over."""
    used = {hole for searched in ran if searched.found for hole in searched.holes}
    for hole in holes:
        name, top = hole.record.name, hole.record.void_top
        if hole.trouble:
            yield hole.trouble
        elif top is not None and hole not in used:
            message = f"Hole {name} met a void {top:g} m down, where too few stations can size it."
            yield Diagnostic("void-drilled", message, (name,), "Measure round the hole", "caveat")
