"""How far each void of an earlier survey is filled now, and whether new lows have come."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from fieldgrav._analysis.campaigns import pauses, split_at
from fieldgrav._analysis.change.pairing import Pairing, made_alike, pair_stations
from fieldgrav._analysis.pipeline import Analysis
from fieldgrav._analysis.reduction.anomaly import ReducedStation
from fieldgrav._analysis.reduction.sections import Section, Sections, split_sections
from fieldgrav._analysis.results import Progress
from fieldgrav._analysis.voids.boreholes import Hole, place_holes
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

#: A void is said not to be full if the whole interval of its filled share is below this.
_NEARLY_FULL = 0.95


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
    """A void of the earlier survey, and how far it is filled in the later one."""

    before: Candidate
    fill: Fill

    @property
    def share(self) -> str:
        """The filled share and its interval in words, such as "60 % (52 to 69)"."""
        return "{:.0f} % ({:.0f} to {:.0f})".format(*(100 * part for part in self.fill.share))

    @property
    def gap(self) -> tuple[float, float | None]:
        """The x and y at which the remaining gap is highest."""
        return self.before.section.place(self.fill.gap_x, self.fill.gap_y)


@dataclass(frozen=True, eq=False, kw_only=True)
class Change(Diagnosed):
    """The result of comparing two surveys of one site."""

    before: Survey
    after: Survey
    pairing: Pairing
    parts: tuple[Part, ...]
    voids: tuple[Filled, ...]  # the likeliest first
    new_lows: tuple[PlacedLow, ...]  # where gravity has fallen; the likeliest first
    unchecked: tuple[Candidate, ...]  # voids of the earlier survey that the later does not cover

    @property
    def settings(self) -> Settings:
        return self.before.settings

    @property
    def leading(self) -> Part:
        """The part that holds the first void, or else the largest."""
        first = [one.before.section for one in self.voids[:1]]
        return max(self.parts, key=lambda part: (part.section in first, len(part.section.u)))

    @property
    def provisional(self) -> bool:
        """Whether a loop or a finding is still open in either survey."""
        return any(one.code in PROVISIONAL for one in self.diagnostics)

    @property
    def headline(self) -> str:
        """The verdict: how full the voids are, and whether new lows have come."""
        new_lows = "no new low has come"
        if self.new_lows:
            count, chance = len(self.new_lows), percent(self.new_lows[0].probability)
            new_lows = f"{counted(count, 'new or growing low')} may have come ({chance})"
        headline = f"{self._how_full()}, and {new_lows}."
        if self.unchecked:
            headline += f" The later survey does not cover {counted(len(self.unchecked), 'void')}."
        return f"{headline} This is provisional." if self.provisional else headline

    def _how_full(self) -> str:
        """Return the headline's first clause."""
        if not self.voids:
            return "No void was compared" if self.unchecked else "The earlier survey shows no void"
        if len(self.voids) == 1:
            (void,) = self.voids
            if void.fill.full:
                return f"The void weighs as full or nearly so, at {void.share}"
            if void.fill.share.high < _NEARLY_FULL:
                return f"The void is not full: {void.share} is filled"
            return f"The void is not shown to be full: {void.share} is filled"
        unfilled = [str(one.before.rank) for one in self.voids if not one.fill.full]
        full_count = len(self.voids) - len(unfilled)
        clause = f"{full_count} of {len(self.voids)} voids weigh as full or nearly so"
        if unfilled:
            clause += f"; not shown to be full: point {listed(unfilled, 12)}"
        return clause


def two_campaigns(analysis: Analysis) -> tuple[Survey, Survey]:
    """Split one survey in two: where the ground changed, or else at its longest pause."""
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
    other, diagnostics = load_sources([path], ImportOptions(), {} if is_survey_file(path) else site)
    other = other.using(fill_density=settings.fill_density)
    surveys = (other, analysis.survey) if settings.earlier else (analysis.survey, other)
    return compare(*surveys, analysis.progress).told(*diagnostics)


def compare(before: Survey, after: Survey, progress: Progress | None = None) -> Change:
    """Compare two surveys of one site. The earlier survey's settings hold for both.

    Both are reduced alike and their stations are paired. The core then compares each section of
    the paired stations. `InputError` is raised if no section can be compared.
    """
    before, after, diagnostics = made_alike(Analysis(before).levelled, after)
    earlier, later, settings = (
        Analysis(before, progress),
        Analysis(after, progress),
        before.settings,
    )
    if abs(settings.fill_contrast) < LEAST_CONTRAST:
        raise InputError(NO_CONTRAST.message)
    pairing = _pair(earlier, later)
    diagnostics += pairing.diagnostics
    diagnostics += (*_warnings_of(earlier, "earlier"), *_warnings_of(later, "later"))
    sections = _paired_sections(earlier, pairing)
    holes = place_holes(before, earlier.places, sections.each)
    diagnostics += (*sections.diagnostics, *(hole.trouble for hole in holes if hole.trouble))

    parts = []
    for section in sections.each:
        own_holes = tuple(hole for hole in holes if hole.section is section)
        try:
            compared = _compare_section(settings, section, own_holes, pairing, progress)
        except TooFewStations as error:
            count = counted(section.spots, "station")
            message = f"On {section.label} the surveys share {count}, and it takes {error.needed}."
            subject = (section.label,)
            diagnostics.append(Diagnostic("few-stations", message, subject, severity="caveat"))
            continue
        is_alone = len(sections.each) == 1
        searched = Searched(settings, section, own_holes, compared.before, is_alone=is_alone)
        parts.append(Part(searched, compared))
        diagnostics += bad_stations(section, compared.outliers, earlier.anomalies.per_metre)
    if not parts:
        why = [one.message for one in diagnostics if one.code in ("few-stations", "no-position")]
        raise InputError(" ".join(["The surveys cannot be compared.", *why]))

    voids = _ranked_voids(parts)
    covers_everything = not pairing.unpaired_before and len(parts) == len(sections.each)
    unchecked = () if covers_everything else tuple(_unchecked(earlier, voids))
    for one in unchecked:
        message = f"The void at {one.at} is not compared: too few of its stations were read again."
        diagnostics.append(
            Diagnostic("void-unchecked", message, advice="Read them again", severity="caveat")
        )
    lows = (PlacedLow.on(part.section, low) for part in parts for low in part.compared.new_lows)
    return Change(
        before=before,
        after=after,
        pairing=pairing,
        parts=tuple(parts),
        voids=voids,
        new_lows=tuple(sorted(lows, key=lambda low: -low.probability)),
        unchecked=unchecked,
        diagnostics=tuple(diagnostics),
    )


def _pair(earlier: Analysis, later: Analysis) -> Pairing:
    """Pair the stations that have an anomaly. Raise `InputError` if there is no pair."""
    old, new = _with_anomaly(earlier), _with_anomaly(later)
    for which, stations in (("earlier", old), ("later", new)):
        if not stations:
            raise InputError(f"No station of the {which} survey has a gravity value.")
    pairing = pair_stations(old, new, (earlier.places, later.places))
    if not pairing.later:
        raise InputError(
            "The two surveys have no station in common, by name or by place. The earlier has "
            f"{listed([s.station for s in old], 3)}, and the later "
            f"{listed([s.station for s in new], 3)}."
        )
    return pairing


def _with_anomaly(analysis: Analysis) -> list[ReducedStation]:
    return [station for station in analysis.anomalies.stations if math.isfinite(station.anomaly)]


def _paired_sections(earlier: Analysis, pairing: Pairing) -> Sections:
    """Sort the earlier stations that were repeated into sections.

    A station that counts from an untied base in either survey gets an offset of its own, so its
    `own_base` names the bases of both.
    """
    paired = tuple(
        replace(old, own_base="/".join(filter(None, (old.own_base, new.own_base))))
        for old in earlier.anomalies.stations
        if (new := pairing.later.get(old.station))
    )
    return split_sections(replace(earlier.anomalies, stations=paired), earlier.settings.line)


def _compare_section(
    settings: Settings,
    section: Section,
    holes: Sequence[Hole],
    pairing: Pairing,
    progress: Progress | None,
) -> Comparison:
    """Call the core on one section of the earlier survey, and the later values at its stations."""
    repeated = [pairing.later[station.station] for station in section.stations]
    return compare_surveys(
        section.u,
        section.anomaly,
        [station.anomaly for station in repeated],
        fill_density=settings.fill_density,
        progress=progress,
        sigma_before=section.sigma,
        sigma_after=np.nan_to_num([station.sigma for station in repeated]),
        **site_arguments(settings, section, holes),
    )


def _ranked_voids(parts: Sequence[Part]) -> tuple[Filled, ...]:
    """Return the voids of all parts, numbered from the likeliest as `locate` numbers them."""
    voids = [
        Filled(candidate, fill)
        for part in parts
        for candidate, fill in zip(candidates_of(part.searched), part.compared.fills, strict=True)
    ]
    voids.sort(key=lambda one: -round(one.before.void.probability, 3))
    return tuple(
        replace(one, before=replace(one.before, rank=rank)) for rank, one in enumerate(voids, 1)
    )


def _unchecked(earlier: Analysis, compared: Sequence[Filled]) -> Iterator[Candidate]:
    """Yield the confident voids of the whole earlier survey that are not among those compared."""
    for candidate in earlier.location.candidates:
        if candidate.confident and not any(_is_same(candidate, one.before) for one in compared):
            yield candidate


def _is_same(candidate: Candidate, other: Candidate) -> bool:
    """Tell whether `other` lies within the candidate's depth plus half of its width."""
    if not other.section.has_y and other.section.line != candidate.section.line:
        return False
    reach = candidate.void.depth.value + np.ptp(candidate.void.outline, axis=0).max() / 2
    first, second = ((x, y or 0.0) for x, y in (candidate.drill, other.drill))
    return bool(math.dist(first, second) <= reach)


def _warnings_of(analysis: Analysis, which: str) -> Iterator[Diagnostic]:
    """Yield the caveats and warnings of one survey, each saying `which` survey it is about."""
    for one in graded((*analysis.anomalies.diagnostics, *analysis.open_loops), "caveat", "warning"):
        yield replace(one, message=f"In the {which} survey: {one.message}")
