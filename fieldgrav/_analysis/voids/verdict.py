"""The one verdict on a site. Every screen, command, report and export quotes it.

`judge` first words what the search found, and then adds what limits that answer: holes that the
search could not use, open loops and findings, and stations that were left out.
"""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from fieldgrav._analysis.reduction.sections import UNPLACED_BASE
from fieldgrav._analysis.voids.candidates import Candidate
from fieldgrav._analysis.voids.locate import Location
from fieldgrav._analysis.voids.roof import Roof, beyond_the_stations
from fieldgrav._survey.alignment import place_text
from fieldgrav._survey.diagnostics import graded
from fieldgrav._survey.numbers import metres, percent
from fieldgrav._survey.text import counted, listed

State = Literal["proved", "found", "unresolved", "none-found", "not-searched"]

#: The characters that the status line has for the verdict.
_STATUS_WIDTH = 38
#: The headline for a site with one confident candidate, by that candidate's nature.
_HEADLINES = {
    "proved void": "A void was proved by drilling.",
    "open void": "An open void was found.",
    "void or loose ground": "A void or loose ground was found.",
    "probably loose ground": "One place was found, and it is probably loose ground.",
    "dense mass": "A dense mass was found.",
}
_PLURALS = {"proved void": "proved voids", "open void": "open voids", "dense mass": "dense masses"}
#: What the status line puts before the roof's depth.
_STATUS_WORDS = {"proved void": "proved", "probably loose ground": "loose?"}


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """What the client is told of the whole site."""

    state: State
    provisional: bool  # a loop or a finding is still open
    headline: str
    brief: str  # the headline, shortened for the status line
    advice: tuple[str, ...]  # what to do, or why nothing can be said
    caveats: tuple[str, ...]

    @property
    def lines(self) -> tuple[str, ...]:
        """All the sentences, in the order in which they are shown."""
        return (self.headline, *self.advice, *self.caveats)


@dataclass(frozen=True, kw_only=True)
class _Outcome:
    """What the search found, before anything that limits it is added."""

    state: State
    headline: str
    briefs: Sequence[str]  # ever shorter forms for the status line
    advice: Sequence[str] = ()


def judge(location: Location) -> Verdict:
    """Return the verdict on a site, from the result of its search for voids."""
    outcome = _outcome(location)
    headline, briefs = outcome.headline, outcome.briefs
    caveats = [one.message for one in graded(location.diagnostics, "caveat")]
    status_warnings = []
    unused_hits = [
        name for one in location.diagnostics if one.code == "void-drilled" for name in one.subject
    ]
    if unused_hits:
        headline += f" Hole {listed(unused_hits, 3)} met a void."
        if not any(one.confident for one in location.candidates):
            briefs = ["a hole met a void"]
    was_searched = outcome.state != "not-searched"
    if was_searched and location.provisional:
        headline += " This is provisional."
        status_warnings.append("provisional")
    if was_searched and location.left_out:
        caveats.insert(0, _left_out_caveat(location))
        if count := sum(reason != UNPLACED_BASE for reason in location.left_out.values()):
            headline += f" {counted(count, 'station')} left out."
            status_warnings.append(f"{count} left out")
    return Verdict(
        state=outcome.state,
        provisional=location.provisional,
        headline=headline,
        brief=_fit_status_line(briefs, status_warnings),
        advice=tuple(outcome.advice),
        caveats=tuple(caveats),
    )


def _outcome(location: Location) -> _Outcome:
    if location.error:
        return _Outcome(
            state="not-searched",
            headline="No search for voids could be made.",
            briefs=["no depth yet"],
            advice=[location.error.message],
        )
    if confident := [one for one in location.candidates if one.confident]:
        return _found(confident, unresolved_count=len(location.candidates) - len(confident))
    sought = "void" if location.settings.fill_contrast < 0 else "dense mass"
    if location.candidates:
        return _unresolved(location.candidates[0], sought)
    return _none_found(location, sought)


def _found(confident: Sequence[Candidate], unresolved_count: int) -> _Outcome:
    """Word a site with confident candidates. The first hole goes where the cover may be least."""
    thinnest = min(confident, key=lambda one: one.void.cover.low)
    cover, low, high = map(metres, thinnest.void.cover)
    long_roof, short_roof = f"roof {cover} m ({low}-{high})", f"roof {cover} m"
    if len(confident) == 1:
        headline, word = _HEADLINES[thinnest.nature], _STATUS_WORDS.get(thinnest.nature)
        briefs = [f"{word} {roof}" if word else roof for roof in (long_roof, short_roof)]
    else:
        natures = (
            f"{count} {_PLURALS.get(nature, nature) if count > 1 else nature}"
            for nature, count in Counter(one.nature for one in confident).items()
        )
        headline = f"{len(confident)} places were found: {', '.join(natures)}."
        found = f"{len(confident)} found"
        briefs = [f"{found}, least {long_roof}", f"{found}, {short_roof}", found]

    advice = [_drilling_advice(thinnest, is_one_of_several=len(confident) > 1)]
    if thin_gaps := [str(one.rank) for one in confident if one.may_be_thin]:
        advice.append(
            f"Point {listed(thin_gaps)} may be a thin gap just under the surface. Take a core "
            "there, or use radar, before it is loaded."
        )
    advice += beyond_the_stations(confident)
    if unresolved_count:
        advice.append(f"Unresolved, and marked ?: {counted(unresolved_count, 'other place')}.")
    state: State = "proved" if any(one.void.proved for one in confident) else "found"
    return _Outcome(state=state, headline=headline, briefs=briefs, advice=advice)


def _drilling_advice(candidate: Candidate, is_one_of_several: bool) -> str:
    """Say where to drill, unless that is done, and how thick the ground is at its thinnest."""
    void, roof = candidate.void, Roof(candidate)
    cover, low = metres(void.cover.value), metres(void.cover.low)
    thickness, there = f"about {cover} m thick, and may be as thin as {low} m", ""
    if roof.is_thinner_elsewhere:
        thickness = f"thinnest at {roof.thinnest_at}: {thickness}"
        there = f", where the roof is about {metres(void.drill_cover.value)} m down"
    if void.proved:
        return f"At point {candidate.rank} the ground above the void is {thickness}."
    body = "it" if candidate.nature in ("open void", "dense mass") else "a void there"
    drill = "Drill first" if is_one_of_several else "Drill"
    return (
        f"{drill} at point {candidate.rank}, {candidate.at}{there}. "
        f"The ground above {body} is {thickness}."
    )


def _unresolved(likeliest: Candidate, sought: str) -> _Outcome:
    """Word a site whose every candidate is in doubt."""
    return _Outcome(
        state="unresolved",
        headline=f"Unresolved: there may be a {sought}, but this survey cannot say.",
        briefs=[f"void unresolved: {likeliest.advice}", "void unresolved"],
        advice=[f"The likeliest place is point 1, at {likeliest.at}. {likeliest.doubts[0]}"],
    )


def _none_found(location: Location, sought: str) -> _Outcome:
    """Word a site with no candidate. Its likeliest low is named, so that this is no all-clear."""
    headline = f"No {sought} was found, but a small or deep one is not ruled out."
    nothing = "no void so far" if location.provisional else "no void found"
    if not location.lows:
        return _Outcome(state="none-found", headline=headline, briefs=[nothing])
    low = location.lows[0]
    place = place_text(location.settings, low.x, low.y)
    if low.line:
        place = f"line {low.line}, {place}"
    chance = percent(low.probability)
    return _Outcome(
        state="none-found",
        headline=headline,
        briefs=[f"{nothing}; best low {low.probability * 100:.0f} %", nothing],
        advice=[f"The likeliest place for one is {place}, with a chance of {chance}."],
    )


def _fit_status_line(briefs: Sequence[str], warnings: Sequence[str]) -> str:
    """Return the fullest text that fits. Figures are dropped first, and then the second warning."""
    for kept_warnings in (warnings, warnings[:1]):
        for brief in briefs:
            if len(text := ", ".join([brief, *kept_warnings])) <= _STATUS_WIDTH:
                return text
    return briefs[-1][:_STATUS_WIDTH]


def _left_out_caveat(location: Location) -> str:
    """Name the stations that took no part in the search, grouped by their reason."""
    by_reason: dict[str, list[str]] = {}
    for name, reason in location.left_out.items():
        by_reason.setdefault(reason, []).append(name)
    groups = (f"{listed(names, 3)} ({reason})" for reason, names in by_reason.items())
    count = f"{len(location.left_out):,} of {counted(len(location.stations), 'station')}"
    return f"Left out of the search, {count}: {'; '.join(groups)}."


def not_ruled_out(location: Location) -> str:
    """Say how large a void could still lie under a typical station, and under the worst.

    A station that was left out of the search bounds nothing, and so counts as the worst. A base
    with no position is not part of the site, and does not count.
    """
    if location.error:
        return "Nothing is ruled out."
    on_site = [name for name in location.stations if location.left_out.get(name) != UNPLACED_BASE]
    sizes = np.array([location.clearances[name].size for name in on_site])
    bounded, cover = sizes[np.isfinite(sizes)], f"{location.settings.cover:g} m down"
    if not len(bounded):
        return f"Not ruled out: a void of any size with its roof {cover}."
    if unbounded_count := len(sizes) - len(bounded):
        worst = f"one of any size under {unbounded_count:,} of the {len(sizes):,}"
    else:
        worst = f"of {_rounded_up(bounded.max())} m under the worst"
    return (
        f"Not ruled out, with its roof {cover}: a void as large as a cube of "
        f"{_rounded_up(float(np.median(bounded)))} m under a typical station, and {worst}. Nor "
        "are larger ones deeper down, or anything beside the survey."
    )


def _rounded_up(size: float) -> str:
    """Write a size in m, rounded up to a decimetre so that it claims no more than is known."""
    return metres(math.ceil(10 * size) / 10)
