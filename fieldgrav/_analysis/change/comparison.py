"""How far each void of an earlier survey is filled now, and whether new lows have come."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from fieldgrav._analysis.campaigns import pauses, split_at
from fieldgrav._analysis.change.pairing import Pairing, made_alike, pair_stations
from fieldgrav._analysis.pipeline import Analysis
from fieldgrav._analysis.reduction.sections import Section, split_sections
from fieldgrav._analysis.results import Progress
from fieldgrav._analysis.voids.boreholes import place_holes
from fieldgrav._analysis.voids.candidates import Candidate, candidates_of
from fieldgrav._analysis.voids.locate import PROVISIONAL, PlacedLow
from fieldgrav._analysis.voids.remarks import bad_stations
from fieldgrav._analysis.voids.search import NO_CONTRAST, Searched, site_arguments
from fieldgrav._errors import InputError
from fieldgrav._formats.options import ImportOptions
from fieldgrav._formats.sources import load_sources
from fieldgrav._survey.diagnostics import Diagnosed, Diagnostic, graded
from fieldgrav._survey.numbers import percent
from fieldgrav._survey.settings import Settings
from fieldgrav._survey.snapshot import Survey
from fieldgrav._survey.store import is_survey_file
from fieldgrav._survey.text import counted, listed
from fieldgrav_core import LEAST_CONTRAST, Comparison, Fill, TooFewStations, compare_surveys

#: A void is said not to be full if its share cannot be so much.
_NEARLY = 0.95


@dataclass(frozen=True, eq=False)
class Part:
    """One profile or map, with the earlier survey's stations that the later one repeats."""

    searched: Searched  # the earlier survey
    compared: Comparison

    @property
    def section(self) -> Section:
        return self.searched.section


@dataclass(frozen=True, eq=False)
class Filled:
    before: Candidate
    fill: Fill

    @property
    def share(self) -> str:
        return "{:.0f} % ({:.0f} to {:.0f})".format(*(100 * part for part in self.fill.share))

    @property
    def gap(self) -> tuple[float, float | None]:
        """Where the most of a gap remains."""
        return self.before.section.place(self.fill.gap_x, self.fill.gap_y)


@dataclass(frozen=True, eq=False)
class Change(Diagnosed):
    before: Survey
    after: Survey
    pairing: Pairing
    parts: tuple[Part, ...]
    voids: tuple[Filled, ...]
    new_lows: tuple[PlacedLow, ...]
    unchecked: tuple[Candidate, ...]  # voids of the earlier survey that the later does not cover

    @property
    def settings(self) -> Settings:
        return self.before.settings

    @property
    def leading(self) -> Part:
        """That of the first void, or else the largest."""
        first = [one.before.section for one in self.voids[:1]]
        return max(self.parts, key=lambda part: (part.section in first, len(part.section.u)))

    @property
    def provisional(self) -> bool:
        return any(one.code in PROVISIONAL for one in self.diagnostics)

    @property
    def headline(self) -> str:
        """The verdict in a sentence."""
        unfilled = [one for one in self.voids if not one.fill.full]
        if not self.voids:
            said = "No void was compared" if self.unchecked else "The earlier survey shows no void"
        elif len(self.voids) > 1:
            points = listed([str(one.before.rank) for one in unfilled], 12)
            said = (
                f"{len(self.voids) - len(unfilled)} of {len(self.voids)} voids weigh as full or "
                "nearly so"
            )
            said += f"; not shown to be full: point {points}" if unfilled else ""
        elif not unfilled:
            said = f"The void weighs as full or nearly so, at {self.voids[0].share}"
        else:
            way = (
                "is not full"
                if unfilled[0].fill.share.high < _NEARLY
                else "is not shown to be full"
            )
            said = f"The void {way}: {unfilled[0].share} is filled"
        new = "no new low has come"
        if self.new_lows:
            count, best = len(self.new_lows), percent(self.new_lows[0].probability)
            new = f"{counted(count, 'new or growing low')} may have come ({best})"
        sentences = [f"{said}, and {new}."]
        if self.unchecked:
            sentences.append(
                f"The later survey does not cover {counted(len(self.unchecked), 'void')}."
            )
        return " ".join([*sentences, "This is provisional."] if self.provisional else sentences)


def two_campaigns(analysis: Analysis) -> tuple[Survey, Survey]:
    """Part one survey where the ground changed, or else at its longest pause."""
    if analysis.campaigns:
        return analysis.campaigns.before, analysis.campaigns.after
    if not (times := pauses(analysis.survey)):
        raise InputError(
            "This survey holds one campaign: its readings have no pause of over five days. "
            "Name the earlier survey too."
        )
    return split_at(analysis.survey, times[0])


def against_the_other(analysis: Analysis) -> Change:
    """Compare a survey with the one that its settings name, or else its own two campaigns."""
    settings = analysis.settings
    if settings.earlier and settings.later:
        raise InputError("Name an earlier survey or a later one, not both.")
    if not (settings.earlier or settings.later):
        return compare(*two_campaigns(analysis), analysis.progress)
    path = Path(settings.earlier or settings.later)
    site = {"lat": settings.lat, "lon": settings.lon, "timezone": settings.timezone or None}
    other, said = load_sources([path], ImportOptions(), {} if is_survey_file(path) else site)
    other = other.using(fill_density=settings.fill_density)
    surveys = (other, analysis.survey) if settings.earlier else (analysis.survey, other)
    return compare(*surveys, analysis.progress).told(*said)


def compare(before: Survey, after: Survey, progress: Progress | None = None) -> Change:
    """The earlier survey's settings hold for both."""
    levelled = Analysis(before).levelled
    before, after, said = made_alike(levelled, after)
    first, second, settings = Analysis(before, progress), Analysis(after, progress), before.settings
    if abs(settings.fill_contrast) < LEAST_CONTRAST:
        raise InputError(NO_CONTRAST.message)
    old, new = (
        [s for s in one.anomalies.stations if math.isfinite(s.anomaly)] for one in (first, second)
    )
    for which, stations in (("earlier", old), ("later", new)):
        if not stations:
            raise InputError(f"No station of the {which} survey has a gravity value.")
    pairing = pair_stations(old, new, (first.places, second.places))
    if not pairing.later:
        raise InputError(
            "The two surveys have no station in common, by name or by place. The earlier has "
            f"{listed([s.station for s in old], 3)}, and the later "
            f"{listed([s.station for s in new], 3)}."
        )
    said += [*pairing.diagnostics, *_own(first, "earlier"), *_own(second, "later")]
    paired = tuple(
        replace(s, own_base="/".join(filter(None, (s.own_base, later.own_base))))
        for s in old
        if (later := pairing.later.get(s.station))
    )
    sections = split_sections(replace(first.anomalies, stations=paired), settings.line)
    holes, parts = place_holes(before, first.places, sections.each), []
    said += [*sections.diagnostics, *(hole.trouble for hole in holes if hole.trouble)]
    for section in sections.each:
        own = tuple(hole for hole in holes if hole.section is section)
        later_stations = [pairing.later[s.station] for s in section.stations]
        try:
            compared = compare_surveys(
                section.u,
                section.anomaly,
                [s.anomaly for s in later_stations],
                fill_density=settings.fill_density,
                progress=progress,
                sigma_before=section.sigma,
                sigma_after=np.nan_to_num([s.sigma for s in later_stations]),
                **site_arguments(settings, section, own),
            )
        except TooFewStations as error:
            count = counted(section.spots, "station")
            message = f"On {section.label} the surveys share {count}, and it takes {error.needed}."
            said.append(Diagnostic("few-stations", message, (section.label,), severity="caveat"))
        else:
            parts.append(
                Part(
                    Searched(
                        settings, section, own, compared.before, is_alone=len(sections.each) == 1
                    ),
                    compared,
                )
            )
            said += bad_stations(section, compared.outliers, first.anomalies.per_metre)
    if not parts:
        why = [one.message for one in said if one.code in ("few-stations", "no-position")]
        raise InputError(" ".join(["The surveys cannot be compared.", *why]))
    voids = [
        Filled(*pair)
        for part in parts
        for pair in zip(candidates_of(part.searched), part.compared.fills, strict=True)
    ]
    voids.sort(key=lambda one: -round(one.before.void.probability, 3))
    ranked = (replace(one, before=replace(one.before, rank=n)) for n, one in enumerate(voids, 1))
    is_whole = not pairing.unpaired_before and len(parts) == len(sections.each)
    unchecked = () if is_whole else tuple(_unchecked(first, [one.before for one in voids]))
    for one in unchecked:
        message = f"The void at {one.at} is not compared: too few of its stations were read again."
        said.append(
            Diagnostic("void-unchecked", message, advice="Read them again", severity="caveat")
        )
    lows = [PlacedLow.on(part.section, low) for part in parts for low in part.compared.new_lows]
    lows.sort(key=lambda low: -low.probability)
    results = tuple(parts), tuple(ranked), tuple(lows), unchecked
    return Change(before, after, pairing, *results, diagnostics=tuple(said))


def _unchecked(whole: Analysis, compared: list[Candidate]) -> Iterator[Candidate]:
    """Yield the confident voids of the earlier survey that its paired stations do not show."""
    for one in whole.location.candidates:
        reach = one.void.depth.value + np.ptp(one.void.outline, axis=0).max() / 2
        at = one.drill[0], one.drill[1] or 0.0
        same_line = (c for c in compared if c.section.has_y or c.section.line == one.section.line)
        if one.confident and all(
            math.dist(at, (c.drill[0], c.drill[1] or 0.0)) > reach for c in same_line
        ):
            yield one


def _own(analysis: Analysis, which: str) -> Iterator[Diagnostic]:
    """What is in doubt in one of the two surveys."""
    for one in graded((*analysis.anomalies.diagnostics, *analysis.open_loops), "caveat", "warning"):
        yield replace(one, message=f"In the {which} survey: {one.message}")
