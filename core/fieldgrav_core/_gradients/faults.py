"""Why gradient polygons fail: a bad station, a sigma that is too small, or a net too wide.

`diagnose` takes four steps:

1. Measure the scatter of the whole net, and scale the sigmas if it clearly exceeds them.
2. Set aside the stations whose triangles misclose and whose gradient disagrees with what their
   neighbours predict, unless a narrow body beneath explains it.
3. Put the prediction in their place. If the triangles beside one still fail, it was not to blame:
   clear it, and go back to step 2.
4. Group the triangles that still fail into gaps, where the net is too wide for the field.

The limits that are not risks were chosen on simulated nets: see tests/benchmarks/bench_polygons.py.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from fieldgrav_core._constants import Bools, Floats, Ints
from fieldgrav_core._gradients.mesh import chance_limit, close_rings
from fieldgrav_core._gradients.narrow_bodies import body_explains
from fieldgrav_core._gradients.patches import (
    FEWEST_FOR_CURVATURE,
    Patches,
    fit_patches,
    nearest,
    trapezoid_error,
)

_STATION_RISK = 0.01  # of naming a station in a sound net
_GAP_RISK = 0.003  # of calling a sound net too wide
_FEWEST_TRIANGLES = 20  # from which to judge a net as a whole

# The scatter of the whole net is reported from `_USUAL_EXCESS` + `_CHANCE_EXCESS` / √triangles.
_USUAL_EXCESS = 1.25  # times the sigma; a stated sigma is seldom better than this
_CHANCE_EXCESS = 3.5  # three sigmas of a scatter that is taken from a median
_NOISE_MEDIAN = 0.6745  # of |N(0, 1)|
_NOISE_QUARTILE = 0.63  # the lower one of χ²₈ / 8, which a patch's scatter follows
_FAILING_MEDIAN = 1.5  # sigmas; a net with a larger median misclosure may have mistaken axes

# Bad stations
_SUSPECT_SIGMAS = 2.5  # by which one of a station's triangles must miss before it is tested
_MEAN_NEIGHBOURS = 6  # of a station, in any net of triangles
_FEWEST_SOUND = 4  # stations in a patch; fewer cannot fix a quadratic field and test it
_RIVAL_CHI_SQUARED = 4.0  # a neighbour whose evidence is within this explains the misclosures too
_MOST_LEFT_OVER = 0.4  # of a station's misclosure: if more is left beside it, it explained nothing

# Gaps
_PREDICTED_SIGMAS = 5.0  # a gradient this near its neighbours' prediction is part of their field
_GENTLE_MISCLOSURE = 2.0  # times its tolerance; a larger one is never put down to gentle curvature
_LONG_SIDE = 1.2  # times the median; a longer side widens its triangle's tolerance in proportion
_MOST_WIDENING = 1.6
_PROPOSED_STATIONS = 3  # for each gap


@dataclass(frozen=True)
class Net:
    """Two or more distinct stations, and the triangles between them."""

    points: Floats  # m; rows of east and north
    gradients: Floats  # E; rows of east and north
    sigma: Floats  # E; of each component
    triangles: Ints  # rows of three stations

    def close(self) -> tuple[Floats, Floats]:
        """Return each triangle's misclosure and its sigma, in mGal."""
        return close_rings(self.points, self.gradients, self.sigma, self.triangles)

    def misclosure_in_sigmas(self) -> Floats:
        """Return the size of each triangle's misclosure, divided by its sigma."""
        misclosure, sigma = self.close()
        return np.abs(misclosure) / sigma

    def curvature(self, patches: Patches) -> Floats:
        """Return the most that the field's curvature adds to each misclosure, in mGal.

        That is the error of the trapezoid rule round the triangle, plus two sigmas of it.
        """
        if len(self.points) < FEWEST_FOR_CURVATURE or not len(self.triangles):
            return np.zeros(len(self.triangles))
        error, sigma = _error_round(self.points, patches, self.triangles)
        return np.asarray(np.abs(error) + 2 * sigma)

    def fit(self, members: Ints, aside: Bools | None = None) -> Patches:
        """Fit a patch to each row of stations in `members`, without those that are set `aside`."""
        aside = np.zeros(len(self.points), dtype=bool) if aside is None else aside
        return fit_patches(self.points, self.gradients, self.sigma, members, aside)

    def around(self, index: int) -> Bools:
        """Mark the triangles that have a corner at this station."""
        return np.asarray((self.triangles == index).any(axis=1))


@dataclass(frozen=True)
class BadStation:
    """A station whose gradient is wrong."""

    index: int
    error: Floats  # E, east and north: measured less predicted
    misclosure: float  # mGal; the worst of its triangles
    alternatives: Ints  # neighbours that would explain the misclosures about as well


@dataclass(frozen=True)
class Gap:
    """Adjoining triangles that fail with no one station to blame."""

    stations: Ints  # of the worst triangle first
    misclosure: float  # mGal, of the worst
    proposed: Floats  # m; rows of east and north, where new stations would help most


@dataclass(frozen=True, kw_only=True)
class Diagnosis:
    """The result of `diagnose`."""

    bad: tuple[BadStation, ...]  # the clearest first
    gaps: tuple[Gap, ...]  # the worst first
    noise_factor: float  # by which the scatter exceeds the sigmas; 1 unless it clearly does
    mended: Net  # bad gradients replaced by the neighbours' prediction; sigmas times the factor
    patches: Patches  # of the mended net


def diagnose(net: Net, confirmed: Bools) -> Diagnosis:
    """Explain the misclosures of a net. A station that a repeat has `confirmed` is never bad."""
    with_all = net.fit(nearest(net.points))
    if not len(net.triangles):
        return Diagnosis(bad=(), gaps=(), noise_factor=1.0, mended=net, patches=with_all)

    # A slight excess of noise only widens the limits. A clear one goes into the sigmas.
    excess, noise_factor = _excess_noise(net, with_all), 1.0
    if excess > _USUAL_EXCESS + _CHANCE_EXCESS / math.sqrt(len(net.triangles)):
        noise_factor, excess = excess, 1.0
        net = replace(net, sigma=net.sigma * noise_factor)
        with_all = net.fit(with_all.members)

    cleared = confirmed.copy()
    while True:
        aside, without_bad = _set_aside(net, with_all, cleared, excess)
        clearest_first = np.argsort(-without_bad.evidence)
        bad = tuple(
            _describe(net, index, with_all, without_bad, aside, cleared)
            for index in clearest_first[aside[clearest_first]].tolist()
        )
        mended, patches = _mend(net, without_bad, aside)
        failed, misclosure = _failed_triangles(mended, patches, excess)
        blameless = [one.index for one in bad if _leaves_failures(net, one, failed, misclosure)]
        if not blameless:
            break
        cleared[blameless] = True
    gaps = _gaps(net.points, failed, misclosure)
    return Diagnosis(bad=bad, gaps=gaps, noise_factor=noise_factor, mended=mended, patches=patches)


def mistaken_axes(net: Net) -> str:
    """Return "swapped", "reversed" or "either" if a failing net would close when read so, or "".

    A way of reading the components counts if it halves the median misclosure.
    """

    def median_misclosure(gradients: Floats) -> float:
        return float(np.median(replace(net, gradients=gradients).misclosure_in_sigmas()))

    if len(net.triangles) < _FEWEST_TRIANGLES:
        return ""
    as_given = median_misclosure(net.gradients)
    if as_given < _FAILING_MEDIAN:
        return ""
    trials = {"swapped": net.gradients[:, ::-1], "reversed": net.gradients * [1, -1]}
    (best, name), (other, _) = sorted((median_misclosure(g), name) for name, g in trials.items())
    if best >= as_given / 2:
        return ""
    both_close = other < min(as_given / 2, max(2 * best, _FAILING_MEDIAN))  # as a pure saddle does
    return "either" if both_close else name


def weakest_side(net: Net) -> tuple[float, float] | None:
    """Return x and y, in m, of the middle of the worst triangle's longest side, if there is one."""
    if not len(net.triangles):
        return None
    worst = net.misclosure_in_sigmas().argmax()
    x, y = _middles(net.points, net.triangles[[worst]])[0].tolist()
    return x, y


def _excess_noise(net: Net, patches: Patches) -> float:
    """Return the scatter in sigmas, at least 1: the less of what triangles and patches show.

    Noise is alike all over a net, and curvature is not. So where the triangles far from the worst
    one close twice as well as those near it, they alone count.
    """
    if len(net.triangles) < _FEWEST_TRIANGLES:
        return 1.0
    misclosure, centres = net.misclosure_in_sigmas(), net.points[net.triangles].mean(axis=1)
    from_worst = np.linalg.norm(centres - centres[misclosure.argmax()], axis=1)
    near, far = map(np.median, np.array_split(misclosure[np.argsort(from_worst)], 2))
    of_triangles = (far if far < near / 2 else np.median(misclosure)) / _NOISE_MEDIAN
    of_patches = np.sqrt(np.quantile(patches.scatter, 0.25) / _NOISE_QUARTILE)
    return float(max(1.0, min(of_triangles, of_patches)))


def _set_aside(net: Net, patches: Patches, cleared: Bools, excess: float) -> tuple[Bools, Patches]:
    """Mark the bad stations, and return the patches as fitted without them.

    A sound station's evidence is χ² with two degrees of freedom, so among n stations it exceeds
    2 ln(n / risk) with that risk. Bad neighbours mask one another. So stations are set aside from
    half of that limit, the clearest of each patch first, and those that then stay below the whole
    limit are taken back. So are those that a narrow body explains.
    """
    count, members = len(net.points), patches.members
    worst_misclosure = np.zeros(count)  # of each station's triangles, in sigmas
    np.maximum.at(worst_misclosure, net.triangles, net.misclosure_in_sigmas()[:, None])
    is_suspect = (worst_misclosure > _SUSPECT_SIGMAS) & ~cleared
    # Where a triangle fails outright, the risk is shared among its few neighbours, not the net.
    fails = worst_misclosure > chance_limit(len(net.triangles), _GAP_RISK) * excess
    limit = 2 * np.log(np.where(fails, _MEAN_NEIGHBOURS, count) / _STATION_RISK) * excess**2

    aside = np.zeros(count, dtype=bool)
    while True:
        evidence = np.where(is_suspect & ~aside, patches.evidence, 0.0)
        strongest_nearby = evidence[members].max(axis=1)
        np.maximum.at(strongest_nearby, members, evidence[:, None])
        can_be_spared = (~aside[members]).sum(axis=1) > _FEWEST_SOUND
        chosen = (evidence > limit / 2) & (evidence == strongest_nearby) & can_be_spared
        if not chosen.any():
            break
        aside |= chosen
        patches = _refit(net, patches, aside, changed=chosen)

    while aside.any():
        sound = aside & (patches.evidence < limit)
        for index in np.flatnonzero(aside & ~sound):
            near = members[index][(members[index] == index) | ~aside[members[index]]]
            sound[index] = body_explains(net.points[near], net.gradients[near], net.sigma[near])
        if not sound.any():
            break
        aside &= ~sound
        patches = _refit(net, patches, aside, changed=sound)
    return aside, patches


def _refit(net: Net, patches: Patches, aside: Bools, changed: Bools) -> Patches:
    """Fit again the patches that hold a station which was just set aside or taken back."""
    rows = np.flatnonzero(changed[patches.members].any(axis=1))
    return patches.with_rows(rows, net.fit(patches.members[rows], aside))


def _describe(
    net: Net, index: int, with_all: Patches, without_bad: Patches, aside: Bools, cleared: Bools
) -> BadStation:
    """Describe a bad station. It has alternatives only if no other in its patch is bad."""
    triangles = net.triangles[net.around(index)]
    neighbours = np.setdiff1d(triangles, np.flatnonzero(aside | cleared))
    is_only_one = aside[with_all.members[index]].sum() == 1
    is_rival = with_all.evidence[neighbours] > with_all.evidence[index] - _RIVAL_CHI_SQUARED
    misclosure, _ = replace(net, triangles=triangles).close()
    return BadStation(
        index=index,
        error=without_bad.error[index],
        misclosure=float(max(misclosure, key=abs)),
        alternatives=neighbours[is_rival & is_only_one],
    )


def _mend(net: Net, patches: Patches, aside: Bools) -> tuple[Net, Patches]:
    """Replace the gradients that are set aside by what their neighbours predict."""
    if not aside.any():
        return net, patches
    gradients = net.gradients - patches.error * aside[:, None]
    net = replace(net, gradients=gradients, sigma=np.where(aside, patches.error_sigma, net.sigma))
    rows = np.flatnonzero(aside)
    return net, patches.with_rows(rows, net.fit(patches.members[rows], aside))


def _leaves_failures(net: Net, station: BadStation, failed: Ints, misclosure: Floats) -> bool:
    """Tell whether a triangle at a mended station or its neighbours still fails about as badly."""
    is_beside = np.isin(failed, net.triangles[net.around(station.index)]).any(axis=1)
    return bool((np.abs(misclosure[is_beside]) > _MOST_LEFT_OVER * abs(station.misclosure)).any())


def _failed_triangles(net: Net, patches: Patches, excess: float) -> tuple[Ints, Floats]:
    """Return the corners of the triangles that fail, the worst first, and their misclosures.

    The few largest triangles of an uneven net get a wider tolerance, since the least curvature
    shows in them. Gentle curvature is no failure, since the adjustment allows for it.
    """
    points, triangles = net.points, net.triangles
    misclosure, sigma = net.close()
    sides = points[np.roll(triangles, -1, axis=1)] - points[triangles]
    longest = np.linalg.norm(sides, axis=2).max(axis=1)
    widening = np.clip(longest / (_LONG_SIDE * np.median(longest)), 1, _MOST_WIDENING)
    tolerance = sigma * excess * chance_limit(len(triangles), _GAP_RISK) * widening
    in_tolerances = np.abs(misclosure) / tolerance
    failed = np.argsort(-in_tolerances)[: np.count_nonzero(in_tolerances > 1)]

    if len(triangles) >= _FEWEST_TRIANGLES:
        error, error_sigma = _error_round(points, patches, triangles[failed])
        closes_if_corrected = np.abs(misclosure[failed] + error) < tolerance[failed] + error_sigma
        off_prediction = np.linalg.norm(patches.error, axis=1) / (net.sigma * excess)
        corners_as_predicted = off_prediction[triangles[failed]].max(axis=1) < _PREDICTED_SIGMAS
        is_modest = in_tolerances[failed] < _GENTLE_MISCLOSURE
        is_gentle_curvature = closes_if_corrected & corners_as_predicted & is_modest
        failed = failed[~is_gentle_curvature]
    return triangles[failed], misclosure[failed]


def _error_round(points: Floats, patches: Patches, triangles: Ints) -> tuple[Floats, Floats]:
    """Return the error of the trapezoid rule round each triangle, and its sigma, in mGal."""
    start, end = triangles.ravel(), np.roll(triangles, -1, axis=1).ravel()
    error, sigma = trapezoid_error(points, patches, start, end)
    return error.reshape(-1, 3).sum(axis=1), np.linalg.norm(sigma.reshape(-1, 3), axis=1)


def _gaps(points: Floats, failed: Ints, misclosure: Floats) -> tuple[Gap, ...]:
    """Group failed triangles, given worst first, and propose the middles of their longest sides."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    start, end = failed.ravel(), np.roll(failed, -1, axis=1).ravel()
    links = coo_array((np.ones(start.size), (start, end)), shape=(len(points), len(points)))
    _, group_of_station = connected_components(links, directed=False)
    group, middles = group_of_station[failed[:, 0]], _middles(points, failed)
    gaps = []
    for label in dict.fromkeys(group.tolist()):
        rows = np.flatnonzero(group == label)
        stations = list(dict.fromkeys(failed[rows].ravel().tolist()))
        places = list(dict.fromkeys(map(tuple, middles[rows].tolist())))
        gaps.append(
            Gap(
                stations=np.array(stations),
                misclosure=float(misclosure[rows[0]]),
                proposed=np.array(places[:_PROPOSED_STATIONS]),
            )
        )
    return tuple(gaps)


def _middles(points: Floats, triangles: Ints) -> Floats:
    """Return the middle of each triangle's longest side."""
    start, end = points[triangles], points[np.roll(triangles, -1, axis=1)]
    longest = np.linalg.norm(end - start, axis=2).argmax(axis=1)
    return np.asarray(((start + end) / 2)[np.arange(len(triangles)), longest])
