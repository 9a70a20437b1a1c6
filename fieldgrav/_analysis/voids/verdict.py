"""The one verdict on a site. Every screen, command, report and export quotes it."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from fieldgrav._analysis.reduction.sections import UNPLACED_BASE
from fieldgrav._analysis.voids.candidates import Candidate
from fieldgrav._analysis.voids.locate import Location
from fieldgrav._survey.alignment import place_text
from fieldgrav._survey.diagnostics import graded
from fieldgrav._survey.numbers import metres, percent
from fieldgrav._survey.text import counted, listed

State = Literal["proved", "found", "unresolved", "none-found", "not-searched"]
_BRIEF = 38  # characters
_ONE = {
    "proved void": "A void was proved by drilling.",
    "open void": "An open void was found.",
    "void or loose ground": "A void or loose ground was found.",
    "probably loose ground": "One place was found, and it is probably loose ground.",
    "dense mass": "A dense mass was found.",
}


@dataclass(frozen=True)
class Verdict:
    state: State
    provisional: bool  # a loop is open, or a finding
    headline: str
    brief: str  # the same, for the status line
    advice: tuple[str, ...]  # what to do, or why nothing can be said
    caveats: tuple[str, ...]

    @property
    def lines(self) -> tuple[str, ...]:
        return (self.headline, *self.advice, *self.caveats)


def judge(location: Location) -> Verdict:
    provisional = location.provisional
    sure = [one for one in location.candidates if one.confident]
    state: State
    if location.error:
        state, headline = "not-searched", "No search for voids could be made."
        briefs, advice = ["no depth yet"], [location.error.message]
    elif sure:
        state = "proved" if any(one.void.proved for one in sure) else "found"
        headline, briefs, advice = _found(sure, len(location.candidates) - len(sure))
    elif location.candidates:
        first, noun = location.candidates[0], _noun(location)
        state, headline = (
            "unresolved",
            f"Unresolved: there may be a {noun}, but this survey cannot say.",
        )
        briefs = [f"void unresolved: {first.advice}", "void unresolved"]
        advice = [f"The likeliest place is point 1, at {first.at}. {first.doubts[0]}"]
    else:
        state = "none-found"
        headline = f"No {_noun(location)} was found, but a small or deep one is not ruled out."
        nothing = "no void so far" if provisional else "no void found"
        briefs, advice = [nothing], []
        for low in location.lows[:1]:
            briefs.insert(0, f"{nothing}; best low {low.probability * 100:.0f} %")
            advice.append(
                f"The likeliest place for one is {'line ' + low.line + ', ' if low.line else ''}"
                f"{place_text(location.settings, low.x, low.y)}, with a chance of "
                f"{percent(low.probability)}."
            )
    caveats = [one.message for one in graded(location.diagnostics, "caveat")]
    marks = []
    if unweighed := [
        name for one in location.diagnostics if one.code == "void-drilled" for name in one.subject
    ]:
        headline += f" Hole {listed(unweighed, 3)} met a void."
        briefs = briefs if sure else ["a hole met a void"]
    if provisional and not location.error:
        headline += " This is provisional."
        marks.append("provisional")
    if location.left_out and not location.error:
        caveats.insert(0, _left_out(location))
        if count := sum(why != UNPLACED_BASE for why in location.left_out.values()):
            headline += f" {counted(count, 'station')} left out."
            marks.append(f"{count} left out")
    # The marks outlast the figures, and the first mark outlasts the second.
    tries = (", ".join([brief, *kept]) for kept in (marks, marks[:1]) for brief in briefs)
    brief = next((one for one in tries if len(one) <= _BRIEF), briefs[-1][:_BRIEF])
    return Verdict(state, provisional, headline, brief, tuple(advice), tuple(caveats))


def _noun(location: Location) -> str:
    return "void" if location.settings.fill_contrast < 0 else "dense mass"


def _found(sure: Sequence[Candidate], doubtful: int) -> tuple[str, list[str], list[str]]:
    """Return the headline, ever shorter forms for the status line, and the advice."""
    first = min(sure, key=lambda one: one.void.cover.low)
    value, low, high = map(metres, first.void.cover)
    roof, word = (
        f"roof {value} m ({low}-{high})",
        {"proved void": "proved", "probably loose ground": "loose?"},
    )
    if len(sure) == 1:
        headline, kind = _ONE[first.nature], word.get(first.nature)
        briefs = [f"{kind} {roof}", f"{kind} roof {value} m"] if kind else [roof, f"roof {value} m"]
    else:
        natures = Counter(one.nature for one in sure)
        plural = {
            "proved void": "proved voids",
            "open void": "open voids",
            "dense mass": "dense masses",
        }
        parts = (f"{n} {plural.get(kind, kind) if n > 1 else kind}" for kind, n in natures.items())
        headline = f"{len(sure)} places were found: {', '.join(parts)}."
        briefs = [
            f"{len(sure)} found, least {roof}",
            f"{len(sure)} found, roof {value} m",
            f"{len(sure)} found",
        ]
    thick = f"about {value} m thick, and may be as thin as {low} m"
    if first.void.proved:
        advice = [f"At point {first.rank} the ground above the void is {thick}."]
    else:
        what = "it" if first.nature in ("open void", "dense mass") else "a void there"
        order = "first " if len(sure) > 1 else ""
        advice = [
            f"Drill {order}at point {first.rank}, {first.at}. The ground above {what} is {thick}."
        ]
    if thin := [str(one.rank) for one in sure if one.may_be_thin]:
        advice.append(
            f"Point {listed(thin)} may be a thin gap just under the surface. Take a core there, or "
            "use radar, before it is loaded."
        )
    if doubtful:
        advice.append(f"Unresolved, and marked ?: {counted(doubtful, 'other place')}.")
    return headline, briefs, advice


def _left_out(location: Location) -> str:
    by_reason: dict[str, list[str]] = {}
    for name, why in location.left_out.items():
        by_reason.setdefault(why, []).append(name)
    parts = (f"{listed(names, 3)} ({why})" for why, names in by_reason.items())
    count = f"{len(location.left_out):,} of {counted(len(location.stations), 'station')}"
    return f"Left out of the search, {count}: {'; '.join(parts)}."


def not_ruled_out(location: Location) -> str:
    """Sum up what could still lie under the stations, never claiming more than the worst allows."""
    if location.error:
        return "Nothing is ruled out."
    measured = [name for name in location.stations if location.left_out.get(name) != UNPLACED_BASE]
    sizes = np.array([location.clearances[name].size for name in measured])
    bounded, cover = sizes[np.isfinite(sizes)], f"{location.settings.cover:g} m down"
    if not len(bounded):
        return f"Not ruled out: a void of any size with its roof {cover}."
    usual = math.ceil(10 * float(np.median(bounded))) / 10
    worst = f"of {metres(math.ceil(10 * bounded.max()) / 10)} m under the worst"
    if unbounded := len(sizes) - len(bounded):
        worst = f"one of any size under {unbounded:,} of the {len(sizes):,}"
    return (
        f"Not ruled out, with its roof {cover}: a void as large as a cube of {metres(usual)} m "
        f"under a typical station, and {worst}. Nor are larger ones deeper down, or anything "
        "beside the survey."
    )
