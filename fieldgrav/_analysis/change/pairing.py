"""Which station of a later survey repeats which of an earlier one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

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
#: What must be alike in both surveys, or it would show as a change.
_SHARED = {
    "density",
    "crs",
    "alignment",
    "start_chainage",
    "fill_density",
    *vars(DepthSettings()),
    *vars(TerrainSettings()),
} & SPECS.keys()


@dataclass(frozen=True)
class Pairing(Diagnosed):
    later: Mapping[str, ReducedStation]  # by the earlier station's name
    unpaired_before: tuple[str, ...]
    unpaired_after: tuple[str, ...]


def made_alike(before: Survey, after: Survey) -> tuple[Survey, Survey, list[Diagnostic]]:
    """Give both surveys the same corrections. The later lacks no place or height of the earlier."""
    structures = before.structures or after.structures
    sections = before.cross_sections or after.cross_sections
    before = replace(before, structures=structures, cross_sections=sections)
    before = replace(
        before,
        chosen={n: one for n, one in after.chosen.items() if n in _SHARED} | {**before.chosen},
    )
    site = {name: one for name, one in before.chosen.items() if name in ("lat", "lon", "timezone")}
    own = {name: one for name, one in after.chosen.items() if name not in _SHARED}
    shared = {name: one for name, one in before.chosen.items() if name in _SHARED}
    after = replace(
        after, structures=before.structures, cross_sections=sections, chosen=site | own | shared
    )
    old = [before.stations[name] for name in after.measured_stations if name in before.stations]
    new = [after.stations.get(one.name) or Station(one.name) for one in old]
    pairs = [(a, b) for a, b in zip(new, old, strict=True) if _may_borrow(a, b)]
    places = (replace(b, g=None, anomaly=None, sigma=None, sensor_height=None) for _, b in pairs)
    after = after.apply(Edit("", tuple(map(filled, (a for a, _ in pairs), places))))
    unlevelled = (a for a, b in pairs if a.height is None and b.height is not None)
    if not after.sights and (names := tuple(a.name for a in unlevelled if a.anomaly is None)):
        message = (
            f"The later survey has no height for {listed(names)}, so the earlier one holds. A "
            "centimetre of new surfacing would pass for 2 µGal of change."
        )
        return before, after, [Diagnostic("heights-kept", message, names, "Level them", "caveat")]
    return before, after, []


def _may_borrow(new: Station, old: Station) -> bool:
    """A station that has moved has the earlier one's name alone."""
    if new.x is None or old.x is None:
        return True
    return abs(complex(new.x - old.x, (new.y or 0.0) - (old.y or 0.0))) <= _SAME_PEG


def pair_stations(
    before: Sequence[ReducedStation], after: Sequence[ReducedStation], frames: tuple[Places, Places]
) -> Pairing:
    """Pair by name, or else by place. A name that has moved to another peg pairs by place."""
    old = {s.station: at for s in before if (at := _spot(s, frames[0], frames[0])) is not None}
    new = {s.station: at for s in after if (at := _spot(s, frames[1], frames[0])) is not None}
    later = {s.station: s for s in after}
    named = [s.station for s in before if s.station in later]
    lines = {s.station: s.line if s.y is None else "" for s in before}
    by_place, spots, names = {}, np.array(list(old.values())), list(old)
    for name, at in new.items():
        line = later[name].line if later[name].y is None else ""
        near = [names[n] for n in np.flatnonzero(np.abs(spots - at) <= _SAME_PEG)]
        if near := [one for one in near if line in ("", lines[one]) or not lines[one]]:
            by_place[min(near, key=lambda one: abs(old[one] - at))] = name
    moved = [
        name
        for name in named
        if name in old and name in new and abs(old[name] - new[name]) > _SAME_PEG
    ]
    said = []
    if len(moved) > len(named) / 2 and len(by_place) < 0.8 * len(named):
        message = "The two surveys place the same names differently. The earlier places are used."
        said.append(
            Diagnostic("other-grid", message, advice="Check the coordinates", severity="caveat")
        )
        moved, by_place = [], {}
    elif moved:
        message = f"{listed(moved)} moved between the surveys, so only their places can pair them."
        said.append(Diagnostic("station-moved", message, tuple(moved)))
    pairs = {name: name for name in named if name not in moved}
    taken = set(pairs)
    pairs |= {a: b for a, b in by_place.items() if a not in taken and b not in taken}
    alone = (
        tuple(s.station for s in before if s.station not in pairs),
        tuple(sorted(later.keys() - pairs.values(), key=list(later).index)),
    )
    for which, unpaired in zip(("earlier", "later"), alone, strict=True):
        if unpaired:
            message = f"Only in the {which} survey, and not compared: {listed(unpaired, 12)}."
            said.append(Diagnostic("unpaired", message, unpaired, severity="caveat"))
    return Pairing({a: later[b] for a, b in pairs.items()}, *alone, diagnostics=tuple(said))


def _spot(station: ReducedStation, own: Places, earlier: Places) -> complex | None:
    """Return a place in the earlier survey's metres, which may count from another station."""
    if station.x is None:
        return None
    if own.frame and earlier.frame:
        return complex(*earlier.frame.to_metres(*own.frame.to_degrees(station.x, station.y or 0.0)))
    return complex(station.x, station.y or 0.0)
