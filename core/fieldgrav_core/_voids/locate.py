"""From anomalies to voids: the public `locate_voids`."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from fieldgrav_core._arrays import columns, numbered, one_of
from fieldgrav_core._constants import Floats, Ints, Progress
from fieldgrav_core._voids import priors
from fieldgrav_core._voids.boreholes import Borehole
from fieldgrav_core._voids.checks import check_contrast, check_count, check_cover, check_sigma
from fieldgrav_core._voids.drilling import contradictions, with_holes
from fieldgrav_core._voids.interpretation import Interpretation
from fieldgrav_core._voids.results import Voids
from fieldgrav_core._voids.score import ONLY_SHAPES
from fieldgrav_core._voids.search import Search
from fieldgrav_core._voids.site import GRAVITY_DIGITS, LENGTH_DIGITS, Frame, Site, typical_spacing
from fieldgrav_core._voids.summary import summarise


def locate_voids(
    x: ArrayLike,
    anomaly: ArrayLike,
    *,
    contrast: float,
    y: ArrayLike | None = None,
    height: ArrayLike = 0.0,
    sensor_height: ArrayLike = 0.0,
    sigma: ArrayLike = 0.0,
    group: Iterable[Hashable] | None = None,
    window: ArrayLike | None = None,
    boreholes: Sequence[Borehole] = (),
    cover: float = 3.0,
    sought: str = "any",
    shape: str = "auto",
    degree: int | None = None,
    progress: Progress | None = None,
) -> Voids:
    """Find the voids under a line, or under a map if `y` is given.

        anomaly = voids + regional field + correlated noise + white noise + outliers

    Each void is one box or a few, which may dip and may stand on rubble. They are drawn from priors
    for voids and for loose ground by sequential Monte Carlo (Del Moral, Doucet and Jasra 2006). A
    `probability` follows from the evidence with a body and without one, and counts loose ground
    too: the chance of an open void is that times `open_chance`. The same data always give the same
    answer.

    `x`, `y`: the stations' places, in m.
    `anomaly`: their reduced gravity, in mGal.
    `contrast`: the density of what fills a void less the rock's, in g/cm³.
    `height`: of the ground at each station, in m.
    `sensor_height`: of the sensor above the ground, in m.
    `sigma`: each anomaly's error, in mGal; 0 if unknown.
    `group`: a label for each station. Each group has an unknown offset of its own.
    `window`: where to look, in m: ((x0, x1),), or on a map ((x0, x1), (y0, y1)). The stations
        beyond it stay as evidence of the ground.
    `boreholes`: holes that were drilled, each no further from a station than the site is long.
    `cover`: the depth, in m, of the roofs that the result's `ruled_out` is for. It is no prior.
    `sought`: any, mine, karst, cellar or shaft; it weighs the kinds of void.
    `shape`: auto, or sphere or cylinder to allow only that body for a void. That overrides
        `sought`, and leaves out loose ground and basins.
    `degree`: makes the regional field a polynomial of this degree, or with −1 leaves it out.
    `progress`: is told the work done and the whole of each stage, and may raise to stop it.

    It raises `TooFewStations`, which is a `ValueError` like all its other refusals.

    >>> from fieldgrav_core import cylinder_gravity
    >>> x = np.arange(0.0, 62.0, 2.0)
    >>> found = locate_voids(x, cylinder_gravity(x - 30, 4.0, 1.5, -2.0), contrast=-2.0)
    >>> void = found.voids[0]
    >>> void.confident, round(void.drill_x), void.cover.low < 2.5 < void.cover.high
    (True, 30, True)
    """
    one_of("sought", sought, priors.SHARES)
    one_of("shape", shape, ("auto", *ONLY_SHAPES))
    check_contrast(contrast)
    check_cover(cover)
    given = columns(
        x=x,
        y=0.0 if y is None else y,
        anomaly=anomaly,
        height=height,
        sensor_height=sensor_height,
        sigma=sigma,
    )
    check_sigma(sigma=given[-1])
    groups = numbered("group", group, len(given[0]))[1]
    site, frame = _site(given, groups, is_map=y is not None)
    check_count(len(np.unique(site.x + 1j * site.y)), site.is_map, degree, groups.max() + 1)
    site = replace(site, window=None if window is None else _window(window, site, frame))
    holes = [_placed(hole, site, frame) for hole in boreholes]
    search = Search(
        Interpretation(
            site=site,
            residual=anomaly_at_stations(given[2], site, frame),
            contrast=float(contrast),
            shares=priors.SHARES[sought],
            shape=shape,
            degree=None if degree is None else int(degree),
        )
    )
    progress = progress or (lambda done, total: None)
    search.run(progress)
    predicted = summarise(search, (), frame, cover)
    if not holes:
        return predicted
    drilled = summarise(with_holes(search, holes, progress), holes, frame, cover)
    against = contradictions(predicted._clearance, holes)
    return replace(drilled, predicted=predicted, contradictions=against)


def _site(given: list[Floats], groups: Ints, is_map: bool) -> tuple[Site, Frame]:
    """Return the site, about its own middle. Stations of one group at one place count as one."""
    x, y, _, height, up, sigma = given
    origin = np.array([x.min() + x.max(), y.min() + y.max()]) / 2
    points = (np.c_[x, y] - origin).round(LENGTH_DIGITS)
    rows, place = np.unique(np.c_[points, groups], axis=0, return_inverse=True)
    frame = Frame(origin, place.ravel())
    ground = frame.mean(height - np.median(height), LENGTH_DIGITS)
    sensor = ground + frame.mean(up, LENGTH_DIGITS)
    east, north, group = np.ascontiguousarray(rows.T)
    spacing = typical_spacing(np.unique(points, axis=0), is_map)
    site = Site(
        x=east,
        y=north,
        ground=ground,
        sensor=sensor,
        sigma=frame.sigmas(sigma),
        group=group.astype(np.intp),
        is_map=is_map,
        spacing=spacing,
    )
    return site, frame


def anomaly_at_stations(anomaly: Floats, site: Site, frame: Frame) -> Floats:
    """Return the anomaly at the site's stations. Of several groups, each loses its own median."""
    values = frame.mean(anomaly, GRAVITY_DIGITS)
    for group in np.unique(site.group) if site.group.any() else ():
        values[site.group == group] -= np.median(values[site.group == group])
    return values


def _window(window: ArrayLike, site: Site, frame: Frame) -> Floats:
    """Check the window, and return its two ends in x and in y, in the site's coordinates."""
    ends = np.asarray(window, dtype=float)
    if ends.shape not in ((1, 2), (2, 2))[: 1 + site.is_map]:
        raise ValueError(
            f"window must be ((x0, x1),), or on a map with (y0, y1) too, not {window!r}."
        )
    if not (ends[:, 0] < ends[:, 1]).all():
        raise ValueError(f"Each range of the window must ascend, which {window!r} does not.")
    ends = np.vstack([ends, [-np.inf, np.inf]])[:2] - frame.origin[:, None]
    places = np.array([site.x, site.y])
    if (ends[:, 1] < places.min(axis=1)).any() or (ends[:, 0] > places.max(axis=1)).any():
        raise ValueError(f"The window {window!r} lies beyond all the stations.")
    return np.asarray(ends)


def _placed(hole: Borehole, site: Site, frame: Frame) -> Borehole:
    """Check a borehole, and return it in the site's coordinates."""
    if not isinstance(hole, Borehole):
        raise ValueError(f"boreholes must each be a Borehole, not {hole!r}.")
    x, y = float(hole.x - frame.origin[0]), float(hole.y - frame.origin[1])
    if (away := site.distance(x, y).min()) > site.extent:
        raise ValueError(
            f"The borehole at x {hole.x:g}, y {hole.y:g} is {away:.0f} m from the nearest "
            f"station, but the site is only {site.extent:.0f} m long."
        )
    return replace(hole, x=x, y=y)
