"""Each section searched for voids, with the boreholes that lie on it."""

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
#: mGal. Stations whose usual sigma is larger hide most voids.
_UNCERTAIN = 0.015


@dataclass(frozen=True, eq=False)
class Searched:
    settings: Settings
    section: Section
    holes: tuple[Hole, ...] = ()
    found: Voids | None = None  # None if it could not be searched
    needed: int = 0  # stations, if it has too few
    is_alone: bool = False  # the survey has no other section

    @property
    def gravity(self) -> Floats:
        """Of all the bodies, at each station."""
        return self.found.gravity if self.found else np.zeros(len(self.section.u))

    @property
    def is_uncertain(self) -> bool:
        return bool(np.median(self.section.sigma) > _UNCERTAIN)


def search_sections(
    settings: Settings,
    sections: Sequence[Section],
    holes: Sequence[Hole],
    progress: Progress | None,
) -> list[Searched]:
    searches = (
        search(settings, one, tuple(hole for hole in holes if hole.section is one), progress)
        for one in sections
    )
    return [replace(one, is_alone=len(sections) == 1) for one in searches]


def search(
    settings: Settings, section: Section, holes: tuple[Hole, ...], progress: Progress | None = None
) -> Searched:
    window = parse_window(settings.window)[: 1 + section.is_map]
    if abs(settings.fill_contrast) < LEAST_CONTRAST or not len(section.within(window).u):
        return Searched(settings, section, holes)
    method = settings.regional
    try:
        found = locate_voids(
            section.u,
            section.anomaly,
            sigma=section.sigma,
            shape=settings.shape,
            degree=int(method) if method.isdigit() else -1 if method == "none" else None,
            window=window or None,
            cover=settings.cover,
            progress=progress,
            **site_arguments(settings, section, holes),
        )
    except TooFewStations as error:
        return Searched(settings, section, holes, needed=error.needed)
    return Searched(settings, section, holes, found)


def site_arguments(
    settings: Settings, section: Section, holes: Sequence[Hole]
) -> Mapping[str, Any]:
    """What the core is told of a site, for a search and for a comparison alike."""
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
