"""The call of the core's search for voids, once for each section, with the boreholes on it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fieldgrav._analysis.reduction.sections import Section
from fieldgrav._analysis.results import Progress
from fieldgrav._analysis.voids.boreholes import Hole
from fieldgrav._arrays import Floats
from fieldgrav._survey.diagnostics import Diagnostic
from fieldgrav._survey.settings import Settings
from fieldgrav._survey.settings.depth import parse_window
from fieldgrav_core import LEAST_CONTRAST, TooFewStations, Voids, locate_voids

NO_CONTRAST = Diagnostic.error(
    "no-contrast", "A body with no density contrast has no anomaly. Set the contrast."
)
#: mGal. Stations whose median sigma is larger hide most voids.
_LARGEST_USEFUL_SIGMA = 0.015


@dataclass(frozen=True, eq=False)
class Searched:
    """One section, and what the core found on it."""

    settings: Settings
    section: Section
    holes: tuple[Hole, ...] = ()
    found: Voids | None = None  # None if it could not be searched
    needed: int = 0  # the number of stations that a search takes, if it has too few
    is_alone: bool = False  # the survey has no other section

    @property
    def gravity(self) -> Floats:
        """The gravity effect of all the bodies that were found, in mGal at each station."""
        return self.found.gravity if self.found else np.zeros(len(self.section.u))

    @property
    def is_uncertain(self) -> bool:
        """Whether the stations' values are too uncertain to show most voids."""
        return bool(np.median(self.section.sigma) > _LARGEST_USEFUL_SIGMA)


def search_sections(
    settings: Settings,
    sections: Sequence[Section],
    holes: Sequence[Hole],
    progress: Progress | None,
) -> list[Searched]:
    """Search each section, with those of the holes that lie on it."""
    searches = (
        search(settings, one, tuple(hole for hole in holes if hole.section is one), progress)
        for one in sections
    )
    return [replace(one, is_alone=len(sections) == 1) for one in searches]


def search(
    settings: Settings, section: Section, holes: tuple[Hole, ...], progress: Progress | None = None
) -> Searched:
    """Search one section.

    Nothing is `found` if there is no density contrast, no station in the window, or too few.
    """
    window = parse_window(settings.window)[: 2 if section.is_map else 1]
    has_contrast = abs(settings.fill_contrast) >= LEAST_CONTRAST
    if not (has_contrast and section.within(window).stations):
        return Searched(settings, section, holes)
    try:
        found = locate_voids(
            section.u,
            section.anomaly,
            sigma=section.sigma,
            shape=settings.shape,
            degree=_regional_degree(settings.regional),
            window=window or None,
            cover=settings.cover,
            progress=progress,
            **site_arguments(settings, section, holes),
        )
    except TooFewStations as error:
        return Searched(settings, section, holes, needed=error.needed)
    return Searched(settings, section, holes, found)


def _regional_degree(regional: str) -> int | None:
    """Turn the `regional` setting into the core's degree: −1 for no trend, None for its choice."""
    if regional.isdigit():
        return int(regional)
    return -1 if regional == "none" else None


def site_arguments(
    settings: Settings, section: Section, holes: Sequence[Hole]
) -> Mapping[str, Any]:
    """Return the arguments that describe a site to `locate_voids` and to `compare_surveys`.

    Stations that count from a base of their own form a group, which gets an offset of its own.
    """
    bases = [s.own_base for s in section.stations]
    return {
        "contrast": settings.fill_contrast,
        "y": section.v if section.is_map else None,
        "height": section.heights,
        "sensor_height": [s.sensor_height for s in section.stations],
        "sought": settings.sought,
        "group": bases if len(set(bases)) > 1 else None,
        "boreholes": [hole.evidence for hole in holes],
    }
