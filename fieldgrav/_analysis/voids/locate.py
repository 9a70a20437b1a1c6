"""What the search says of the whole site: its voids, its lows, and each station's part in it."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fieldgrav._analysis.reduction.anomaly import Reduction
from fieldgrav._analysis.reduction.sections import Section, Sections
from fieldgrav._analysis.voids.bauer import by_method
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
from fieldgrav_core import LEAST_CONTRAST, Low, Void, Voids

#: While one of these stands, whatever follows from the survey is provisional.
PROVISIONAL = ("open-loop", "open-findings")
NO_VALUES = Diagnostic.error(
    "no-values", "No station has a value yet. Log readings, or import a station table."
)


@dataclass(frozen=True)
class PlacedLow:
    line: str
    x: float
    y: float | None
    peak: float
    probability: float

    @classmethod
    def on(cls, section: Section, low: Low | Void) -> "PlacedLow":
        return cls(section.line, *section.place(low.x, low.y), low.peak, low.probability)


@dataclass(frozen=True, slots=True)
class Clearance:
    """What could lie under one station."""

    station: str
    size: float = math.inf  # the edge of the largest empty cube that is not ruled out, in m
    hit_chance: float = math.nan  # that a hole there meets an open void


@dataclass(frozen=True, eq=False)
class Location(Diagnosed):
    settings: Settings
    stations: tuple[str, ...]  # all that have a value or a reading, in the table's order
    left_out: Mapping[str, str]  # why each of those took no part in the search
    searches: tuple[Searched, ...]  # those that ran
    candidates: tuple[Candidate, ...]  # the likeliest first
    holes: tuple[Hole, ...]

    @property
    def _found(self) -> Iterator[tuple[Searched, Voids]]:
        return ((one, one.found) for one in self.searches if one.found)

    @property
    def provisional(self) -> bool:
        """A loop is open, or a finding."""
        return any(one.code in PROVISIONAL for one in self.diagnostics)

    @property
    def leading_section(self) -> Section:
        """That of the first candidate, or else of the likeliest low."""
        first = [*(one.section.line for one in self.candidates), *(low.line for low in self.lows)][
            :1
        ]
        sections = (one.section for one in self.searches)
        return max(sections, key=lambda one: (one.line in first, len(one.u)))

    @cached_property
    def lows(self) -> list[PlacedLow]:
        """The likeliest first, however unlikely."""
        lows = (PlacedLow.on(one.section, low) for one, found in self._found for low in found.lows)
        return sorted(lows, key=lambda low: -round(low.probability, 3))

    @cached_property
    def clearances(self) -> dict[str, Clearance]:
        """By station. Nothing is ruled out under one that was left out."""
        known = {name: Clearance(name) for name in self.stations}
        for one, found in self._found:
            names = (s.station for s in one.section.stations)
            rows = map(Clearance, names, found.ruled_out.tolist(), found.hit_chance.tolist())
            known |= {row.station: row for row in rows}
        return known

    @cached_property
    def sensitivities(self) -> list[Sensitivity]:
        return [Sensitivity.of(one.section, found) for one, found in self._found]

    def proposal(self, index: int = 0) -> Proposal:
        """The next stations for one candidate."""
        return propose(self.candidates[index]) if self.candidates else Proposal()


def locate(
    survey: Survey,
    reduction: Reduction,
    sections: Sections,
    searches: Sequence[Searched],
    holes: Sequence[Hole],
    checked: Callable[[Candidate], Candidate],
) -> Location:
    """Rank the candidates of every section, once `checked`, and account for every station."""
    settings, said = survey.settings, [*reduction.diagnostics, *sections.diagnostics]
    doubts = [doubt("heights")] if reduction.unlevelled else []
    if settings.surroundings == "uneven" and not reduction.terrain_source:
        doubts.append(doubt("terrain"))
    candidates, ran, left_out = list[Candidate](), [], dict(sections.left_out)
    has_contrast = abs(settings.fill_contrast) >= LEAST_CONTRAST
    for searched in searches:
        own = by_method(searched, said) if has_contrast else []
        candidates += (checked(one).doubted(*doubts) for one in own)
        if own or searched.found:
            ran.append(searched)
        else:
            why = f"too few stations on {searched.section.label}"
            if not searched.needed:
                why = "outside the search window" if has_contrast else "no density contrast"
            left_out |= {s.station: why for s in searched.section.stations}
    candidates.sort(key=lambda one: -round(np.nan_to_num(one.void.probability), 3))
    if not ran:
        said.append(_why_not(settings, reduction, searches))
    elif short := [one for one in searches if one not in ran and one.needed]:
        labels, needed = [one.section.label for one in short], max(one.needed for one in short)
        message = f"Too few stations to search {listed(labels)}: it takes {needed}."
        said.append(Diagnostic("few-stations", message, tuple(labels), "Measure more stations"))
    if ran:
        said += (remark for searched in ran for remark in on_the_search(searched, reduction))
        said += _unresolved(candidates, ran)
        said += on_the_terrain(settings, reduction)
    said += _on_the_holes(holes, ran)
    if settings.caveat:
        said.append(Diagnostic("own-caveat", settings.caveat, ("caveat",), severity="caveat"))
    stations = survey.measured_stations
    return Location(
        settings,
        stations,
        {name: left_out[name] for name in stations if name in left_out},
        tuple(ran),
        tuple(replace(one, rank=rank) for rank, one in enumerate(candidates, 1)),
        tuple(holes),
        diagnostics=tuple(dict.fromkeys(said)),
    )


def _why_not(settings: Settings, reduction: Reduction, searches: Sequence[Searched]) -> Diagnostic:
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
    if not candidates:
        message = "The depth is unresolved: no low stands out from the ground's roughness."
        yield Diagnostic("unresolved", message)
        if any(searched.is_uncertain for searched in ran):
            yield replace(doubt("loose"), severity="caveat")
    elif not any(one.confident for one in candidates):
        first = candidates[0].doubts[0]
        yield Diagnostic("unresolved", f"The depth is unresolved. {first}", advice=first.advice)


def _on_the_holes(holes: Sequence[Hole], ran: Sequence[Searched]) -> Iterator[Diagnostic]:
    """A void that was drilled is never passed over, even where nothing could be searched."""
    used = {hole for searched in ran if searched.found for hole in searched.holes}
    for hole in holes:
        name, top = hole.record.name, hole.record.void_top
        if hole.trouble:
            yield hole.trouble
        elif top is not None and hole not in used:
            message = f"Hole {name} met a void {top:g} m down, where too few stations can size it."
            yield Diagnostic("void-drilled", message, (name,), "Measure round the hole", "caveat")
