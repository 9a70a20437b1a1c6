"""Two surveys made comparable: the same corrections for both, and their stations in pairs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fieldgrav._analysis.places import Places
from fieldgrav._analysis.reduction.anomaly import ReducedStation
from fieldgrav._survey.diagnostics import Diagnosed, Diagnostic
from fieldgrav._survey.edits import filled
from fieldgrav._survey.records import Station
from fieldgrav._survey.settings import SPECS
from fieldgrav._survey.settings.depth import DepthSettings
from fieldgrav._survey.settings.terrain import TerrainSettings
from fieldgrav._survey.snapshot import Edit, Survey
from fieldgrav._survey.text import listed

#: m. A station this near another is at the same peg.
_SAME_PEG = 0.3
#: Where most names have moved, the two surveys share a grid only if at least this share of their
#: number can be paired by place.
_PAIRED_ON_ONE_GRID = 0.8
#: The settings that must be alike in both surveys, or their difference would show as a change.
_SHARED_SETTINGS = {
    "density",
    "crs",
    "alignment",
    "start_chainage",
    "fill_density",
    *vars(DepthSettings()),
    *vars(TerrainSettings()),
} & SPECS.keys()


@dataclass(frozen=True, kw_only=True)
class Pairing(Diagnosed):
    """Which station of a later survey repeats which of an earlier one."""

    later: Mapping[str, ReducedStation]  # the later station, by the earlier one's name
    unpaired_before: tuple[str, ...]
    unpaired_after: tuple[str, ...]


def made_alike(before: Survey, after: Survey) -> tuple[Survey, Survey, list[Diagnostic]]:
    """Return both surveys with the same corrections, and a caveat if heights were borrowed.

    They get the same structures, cross-sections and shared settings: the earlier survey's where it
    has them, and else the later one's. A later station takes any place or height that it lacks from
    the earlier station of its name.
    """
    shared = _shared(after.chosen) | _shared(before.chosen)
    site = {name: one for name, one in before.chosen.items() if name in ("lat", "lon", "timezone")}
    structures = before.structures or after.structures
    sections = before.cross_sections or after.cross_sections
    before, after = (
        replace(survey, structures=structures, cross_sections=sections, chosen=chosen)
        for survey, chosen in (
            (before, {**shared, **before.chosen}),
            (after, {**site, **after.chosen, **shared}),
        )
    )
    after, diagnostics = _borrow_places(before, after)
    return before, after, diagnostics


def _shared(chosen: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in chosen.items() if name in _SHARED_SETTINGS}


def _borrow_places(before: Survey, after: Survey) -> tuple[Survey, list[Diagnostic]]:
    """Fill the gaps in the later survey's station table from the earlier one, but for gravity."""
    completed, without_height = [], []
    for name in after.measured_stations:
        old, new = before.stations.get(name), after.stations.get(name) or Station(name)
        if old is None or _has_moved(old, new):
            continue
        place = replace(old, g=None, anomaly=None, sigma=None, sensor_height=None)
        completed.append(filled(new, place))
        needs_height = new.height is None and new.anomaly is None
        if needs_height and old.height is not None:
            without_height.append(name)
    after = after.apply(Edit("", tuple(completed)))
    if after.sights or not without_height:  # a level book gives heights of its own
        return after, []
    message = (
        f"The later survey has no height for {listed(without_height)}, so the earlier one holds. A "
        "centimetre of new surfacing would pass for 2 µGal of change."
    )
    caveat = Diagnostic("heights-kept", message, tuple(without_height), "Level them", "caveat")
    return after, [caveat]


def _has_moved(old: Station, new: Station) -> bool:
    """Tell whether both stations have a place, and these are different pegs."""
    if new.x is None or old.x is None:
        return False
    return abs(complex(new.x - old.x, (new.y or 0.0) - (old.y or 0.0))) > _SAME_PEG


def pair_stations(
    before: Sequence[ReducedStation], after: Sequence[ReducedStation], frames: tuple[Places, Places]
) -> Pairing:
    """Pair the stations by name, or else by place. `frames` holds the two surveys' places.

    A name that has moved to another peg pairs by place. But if most names have moved and their
    places do not pair either, the surveys are on different grids, and the names are trusted.
    """
    old_places = _places(before, frames[0], frames[0])
    new_places = _places(after, frames[1], frames[0])
    later = {station.station: station for station in after}
    in_both = [station.station for station in before if station.station in later]
    by_place = _pair_by_place(before, after, old_places, new_places)
    placed_in_both = (name for name in in_both if name in old_places and name in new_places)
    moved = [
        name for name in placed_in_both if abs(old_places[name] - new_places[name]) > _SAME_PEG
    ]

    diagnostics = []
    most_have_moved = len(moved) > len(in_both) / 2
    if most_have_moved and len(by_place) < _PAIRED_ON_ONE_GRID * len(in_both):
        message = "The two surveys place the same names differently. The earlier places are used."
        diagnostics.append(
            Diagnostic("other-grid", message, advice="Check the coordinates", severity="caveat")
        )
        moved, by_place = [], {}
    elif moved:
        message = f"{listed(moved)} moved between the surveys, so only their places can pair them."
        diagnostics.append(Diagnostic("station-moved", message, tuple(moved)))
    by_name = {name: name for name in in_both if name not in moved}
    pairs = by_name | {
        old: new for old, new in by_place.items() if old not in by_name and new not in by_name
    }

    paired_later = set(pairs.values())
    unpaired = {
        "earlier": tuple(station.station for station in before if station.station not in pairs),
        "later": tuple(name for name in later if name not in paired_later),
    }
    for which, names in unpaired.items():
        if names:
            message = f"Only in the {which} survey, and not compared: {listed(names, 12)}."
            diagnostics.append(Diagnostic("unpaired", message, names, severity="caveat"))
    return Pairing(
        later={old: later[new] for old, new in pairs.items()},
        unpaired_before=unpaired["earlier"],
        unpaired_after=unpaired["later"],
        diagnostics=tuple(diagnostics),
    )


def _pair_by_place(
    before: Sequence[ReducedStation],
    after: Sequence[ReducedStation],
    old_places: Mapping[str, complex],
    new_places: Mapping[str, complex],
) -> dict[str, str]:
    """Return the name of the later station at each earlier one's peg.

    Where stations have no y, the same x on two different lines is not the same peg.
    """
    old_lines, new_lines = (
        {s.station: s.line if s.y is None else "" for s in stations} for stations in (before, after)
    )
    old_names, old_points = list(old_places), np.array(list(old_places.values()))
    pairs = {}
    for new, place in new_places.items():
        near = (old_names[n] for n in np.flatnonzero(np.abs(old_points - place) <= _SAME_PEG))
        line = new_lines[new]
        if same_peg := [old for old in near if not line or old_lines[old] in ("", line)]:
            pairs[min(same_peg, key=lambda old: abs(old_places[old] - place))] = new
    return pairs


def _places(stations: Sequence[ReducedStation], own: Places, earlier: Places) -> dict[str, complex]:
    """Return x + iy of each placed station, in the earlier survey's metres.

    Two surveys that were given in degrees may count their metres from different stations.
    """
    places = {}
    for station in stations:
        if station.x is None:
            continue
        x, y = station.x, station.y or 0.0
        if own.frame and earlier.frame:
            x, y = earlier.frame.to_metres(*own.frame.to_degrees(x, y))
        places[station.station] = complex(x, y)
    return places
