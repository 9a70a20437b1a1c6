"""What could still lie under each station, and the chance that a hole there meets a void."""

import math
from dataclasses import replace

from fieldgrav._analysis.pipeline import Analysis
from fieldgrav._analysis.reduction.sections import Section
from fieldgrav._analysis.voids.locate import Clearance, Location
from fieldgrav._analysis.voids.verdict import not_ruled_out
from fieldgrav._views.common.columns import Column, Rows
from fieldgrav._views.common.pages import Map, Page, Plot, Series
from fieldgrav._views.common.plan import is_shown_in_plan, site_map
from fieldgrav._views.voids.figures import along_label

_CLEARANCES = (Column("station"), Column("size_m", "size"), Column("hit_chance"))
_SIZE, _CHANCE = "Not ruled out, m", "Chance of a hit, %"


def clearance_rows(analysis: Analysis) -> Rows:
    """List every station. Nothing is ruled out under one that was not read."""
    known, names = analysis.location.clearances, analysis.survey.station_names
    return Rows(_CLEARANCES, [known.get(name) or Clearance(name) for name in names])


def ruled_out_pages(analysis: Analysis) -> list[Page]:
    """Show what is not ruled out, and the chance of a hit: as maps, or along the leading line."""
    location = analysis.location
    if not any(one.found for one in location.searches):
        return []
    line = "The chance that a hole at a station meets an open void."
    if is_shown_in_plan(analysis):
        size: Map | Plot = ruled_out_map(analysis)
        chance: Map | Plot = hit_chance_map(analysis)
    else:
        section = location.leading_section
        size, chance = ruled_out_plot(location, section), hit_chance_plot(location, section)
    return [Page("Ruled out", (not_ruled_out(location),), size), Page("Hits", (line,), chance)]


def profile_ruled_out(analysis: Analysis) -> list[Page]:
    """Show what is not ruled out under the longest profile, for the profile screen."""
    location = analysis.location
    longest = max(analysis.searches, key=lambda one: len(one.section.u), default=None)
    if longest is None or longest.found is None or longest.section.is_map:
        return []
    return [
        Page("Ruled out", (not_ruled_out(location),), ruled_out_plot(location, longest.section))
    ]


def ruled_out_map(analysis: Analysis) -> Map:
    """Map the edge of the largest void that is not ruled out, in m.

    A station under which any void could lie is marked, and takes the worst colour on the map. The
    scale reaches at least twice the assumed cover, so that small sizes never look alarming.
    """
    sizes = {name: one.size for name, one in analysis.location.clearances.items()}
    most = max(filter(math.isfinite, sizes.values()), default=math.nan)
    plan = site_map(analysis, _SIZE, {name: min(most, size) for name, size in sizes.items()})
    pairs = zip(plan.names, plan.states, strict=True)
    states = ["unbounded" if sizes.get(name) == math.inf else state for name, state in pairs]
    return replace(plan, states=states, scale="risk", reach=2 * analysis.settings.cover)


def hit_chance_map(analysis: Analysis) -> Map:
    """Map the chance that a hole meets an open void, on a scale of 0 to 100 %."""
    chances = {name: 100 * one.hit_chance for name, one in analysis.location.clearances.items()}
    return replace(site_map(analysis, _CHANCE, chances), scale="risk", reach=100.0)


def ruled_out_plot(location: Location, section: Section) -> Plot:
    """Plot the sizes of `ruled_out_map` along a line. Unbounded ones are marked above the rest."""
    sizes = [location.clearances[s.station].size for s in section.stations]
    u, most = section.u.tolist(), max(filter(math.isfinite, sizes), default=1.0)
    unbounded = [at for at, size in zip(u, sizes, strict=True) if size == math.inf]
    label = f"largest void with its roof {location.settings.cover:g} m down"
    series = (
        Series("", [u[0], u[-1]], [0.0, 0.0], "line", "faint"),
        Series(
            label, u, [size if size < math.inf else math.nan for size in sizes], "line", "model"
        ),
        Series("any size", unbounded, [1.1 * most] * len(unbounded), role="alert"),
    )
    return Plot(along_label(section), _SIZE, tuple(one for one in series if one.x))


def hit_chance_plot(location: Location, section: Section) -> Plot:
    """Plot the chance of a hit along a line, between faint lines at 0 and 100 %."""
    u = section.u.tolist()
    chances = [100 * location.clearances[s.station].hit_chance for s in section.stations]
    frame = Series(
        "", [u[0], u[-1], math.nan, u[0], u[-1]], [0, 0, math.nan, 100, 100], "line", "faint"
    )
    return Plot(along_label(section), _CHANCE, (frame, Series("", u, chances, "line", "model")))
