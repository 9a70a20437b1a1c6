"""Each section searched for voids, with the results in the survey's own coordinates."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fieldgrav._analysis.depth.candidates import Candidate, NextStation, Point, Trace
from fieldgrav._analysis.depth.reduction import Reduction
from fieldgrav._analysis.depth.sections import Section, split_sections
from fieldgrav._analysis.depth.whereabouts import whereabouts
from fieldgrav._analysis.results import Progress
from fieldgrav._survey.settings import Settings
from fieldgrav._survey.settings.depth import parse_window
from fieldgrav_core import locate_voids
from fieldgrav_core._constants import Floats
from fieldgrav_core._depth.regional import fit_polynomial
from fieldgrav_core._voids import priors
from fieldgrav_core._voids.locate import LEAST_CONTRAST, Void, Voids, fewest

NO_CONTRAST = "A body with no density contrast has no anomaly. Set the contrast."
#: mGal. Stations whose usual sigma is larger hide most voids.
LOOSE = 0.015
#: A low is trusted if it is so many times what is left unexplained round it. The search takes any
#: swell to be smooth, so at the foot of a sharp one it can make a void of what is left.
_STANDS_OUT = 2.5
_FOR_A_DEGREE = 8  # stations of a line, and twice as many of a map, for each degree of a trend


def contrast_of(settings: Settings) -> float:
    """Return the fill's density less the rock's. With none given, the fill is air."""
    return -settings.density if settings.contrast is None else settings.contrast


@dataclass(frozen=True, eq=False)
class Searched:
    settings: Settings
    whole: Section
    section: Section  # the part of it in the search window
    found: Voids | None  # None if it has too few stations

    @cached_property
    def _pull(self) -> Floats:
        found = self.found
        bodies = (*found.voids, *found.opposite, *found.basins) if found else ()
        return sum((body.pull for body in bodies), np.zeros(len(self.section.u)))

    @property
    def pull(self) -> Floats:
        """Of all the bodies, at each station of the whole section."""
        names = (s.station for s in self.section.stations)
        inside = dict(zip(names, self._pull.tolist(), strict=True))
        return np.array([inside.get(s.station, 0.0) for s in self.whole.stations])

    @property
    def is_loose(self) -> bool:
        return bool(np.median(np.nan_to_num([s.sigma for s in self.section.stations])) > LOOSE)

    @cached_property
    def candidates(self) -> list[Candidate]:
        return [self._candidate(void) for void in (self.found.voids if self.found else ())]

    def next_station(self, u: float, v: float) -> NextStation:
        """Round a spot to what can be staked out."""
        section = self.section
        digits = max(1 - math.floor(math.log10(self.found.spacing if self.found else 1)), 1)
        x, y = section.place(u, v)
        x, y = round(x, digits), None if y is None else round(y, digits)
        inside = section.u.min() <= u <= section.u.max() and section.v.min() <= v <= section.v.max()
        return NextStation(section.line, x, y, not inside, whereabouts(section.stations, x, y))

    def _candidate(self, void: Void) -> Candidate:
        section, size = self.section, np.abs(void.pull)
        trace, rms = self._trace(void)
        drill = section.place(void.drill_x, void.drill_y)
        doubts = ["end"] * bool(not section.is_map and size[[0, -1]].max() > size.max() / 2)
        if void.probability < priors.CONFIDENT:
            doubts.append("loose" if self.is_loose else "noise")
        elif size.max() < _STANDS_OUT * rms:
            doubts.append("flank")
        is_gallery = void.form == "gallery"
        return Candidate(
            section,
            *section.place(void.x, void.y),
            probability=void.probability,
            form=void.form,
            is_round=self.settings.shape != "auto",
            cover=void.cover,
            depth=void.depth,
            floor=void.floor,
            volume=void.volume,
            contrast=contrast_of(self.settings),
            length=void.length if is_gallery else None,
            strike=void.strike if is_gallery and section.is_map else None,
            drill=drill,
            drill_chance=void.drill_chance,
            where=whereabouts(section.stations, *drill),
            outline=_merged(void) if section.is_map else ends_of(section, trace.ends),
            peak=float(void.pull[size.argmax()]),
            rms=rms,
            doubts=tuple(doubts),
            trace=trace,
            pull=void.pull,
        )

    def _trace(self, void: Void) -> tuple[Trace, float]:
        """Return the stations near a void with its model, and their rms misfit."""
        section, spacing = self.section, self.found.spacing if self.found else 0.0
        east, north = section.u - void.drill_x, section.v - void.drill_y
        turn = math.radians(void.strike) if section.is_map else 0.0
        cut = np.array([math.cos(turn), -math.sin(turn)])
        across, along = east * cut[0] + north * cut[1], east * cut[1] - north * cut[0]
        corners = (void.footprints[0] - [void.drill_x, void.drill_y]) @ cut
        reach = max(4 * void.depth.value + np.ptp(corners), 10 * spacing)
        near = np.hypot(across, along) <= reach
        left = section.anomaly - self._pull
        if self.settings.regional != "none":
            degree = min(int(near.sum()) // (_FOR_A_DEGREE * (1 + section.is_map)), 2)
            left[near] -= fit_polynomial(section.u[near], section.v[near], left[near], degree)
        shown = np.flatnonzero(
            near & (np.abs(along) <= max(0.6 * spacing, np.sort(np.abs(along))[4]))
        )
        shown = shown[np.argsort(across[shown], kind="stable")]
        centre = 0.0 if section.is_map else void.drill_x
        ends = centre + float(corners.min()), centre + float(corners.max())
        columns = centre + across, section.heights, left + void.pull, void.pull
        trace = Trace(centre, ends, *(column[shown] for column in columns))
        return trace, float(np.sqrt(np.mean(left[near] ** 2)))


def search_sections(
    settings: Settings, reduction: Reduction, progress: Progress | None
) -> list[Searched]:
    method, window = settings.regional, parse_window(settings.window)
    degree = int(method) if method.isdigit() else -1 if method == "none" else None
    return [
        search(settings, whole, whole.within(window), degree, progress)
        for whole in split_sections(reduction, settings.line)[0]
    ]


def search(
    settings: Settings,
    whole: Section,
    section: Section,
    degree: int | None,
    progress: Progress | None = None,
) -> Searched:
    contrast = contrast_of(settings)
    if section.spots < fewest(section.is_map, degree) or abs(contrast) < LEAST_CONTRAST:
        return Searched(settings, whole, section, None)
    found = locate_voids(
        section.u,
        section.anomaly,
        contrast=contrast,
        y=section.v if section.is_map else None,
        height=section.heights,
        sensor_height=[s.sensor_height for s in section.stations],
        sigma=np.nan_to_num([s.sigma for s in section.stations]),
        sought=settings.sought,
        shape=settings.shape,
        degree=degree,
        progress=progress,
    )
    return Searched(settings, whole, section, found)


def ends_of(section: Section, ends: tuple[float, float]) -> tuple[Point, ...]:
    return tuple((x, y or 0.0) for x, y in (section.place(u, 0.0) for u in ends))


def _merged(void: Void) -> tuple[Point, ...]:
    """Draw one outline round a void's parts, across the gaps between them."""
    corners = void.footprints[0]
    if len(void.footprints) > 1:
        import shapely

        parts = shapely.union_all([shapely.Polygon(one) for one in void.footprints])
        gap = priors.TOUCHING
        whole = parts.buffer(gap, join_style="mitre").buffer(-gap, join_style="mitre")
        whole = whole if whole.geom_type == "Polygon" else whole.convex_hull
        corners = np.array(whole.simplify(0.1).exterior.coords)[:-1]
    return tuple((x, y) for x, y in corners.tolist())
