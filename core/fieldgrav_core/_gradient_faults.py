"""Why gradient polygons fail: a bad station, a sigma that is too small, or a net too wide."""

import math
from dataclasses import dataclass

import numpy as np

from fieldgrav_core._constants import Bools, Floats, Ints
from fieldgrav_core._patches import Patches, beyond_quadratic, fit_patches, nearest, trapezoid_error
from fieldgrav_core._polygons import chance_limit, close_rings

_STATION_RISK = 0.01  # of naming a station in a sound net
_GAP_RISK = 0.003  # of calling a sound net too wide
_ROUNDS = 4


@dataclass(frozen=True)
class BadStation:
    index: int
    error: Floats  # E, east and north: measured less predicted
    misclosure: float  # mGal; the worst of its triangles
    rivals: Ints  # neighbours that would explain the misclosures about as well


@dataclass(frozen=True)
class Gap:
    """Adjoining triangles that fail with no one station to blame."""

    stations: Ints  # of the worst triangle first
    misclosure: float  # mGal, of the worst
    proposed: Floats  # (k, 2): where new stations would help most


@dataclass(frozen=True)
class Diagnosis:
    bad: tuple[BadStation, ...]  # the clearest first
    gaps: tuple[Gap, ...]  # the worst first
    noise_factor: float  # by which the scatter exceeds the sigmas; 1 unless it clearly does
    gradients: Floats  # with each bad station's replaced by what its neighbours predict
    sigma: Floats  # to match, and times the noise factor
    patches: Patches  # of these gradients


def diagnose(
    points: Floats, gradients: Floats, sigma: Floats, triangles: Ints, confirmed: Bools
) -> Diagnosis:
    """Explain the misclosures of a net of two or more points.

    A station is bad if its triangles misclose, no smooth field through its neighbours agrees
    with it, and they show no sign of a small body beneath it. One that is `confirmed` by a
    repeat is never named. What still fails without the bad stations is a gap.
    """
    members, nobody = nearest(points), np.zeros(len(points), dtype=bool)
    first = fit_patches(points, gradients, sigma, members, nobody)
    if not len(triangles):
        return Diagnosis((), (), 1.0, gradients, sigma, first)
    misclosure, spread = close_rings(points, gradients, sigma, triangles)
    excess = _excess_noise(first, misclosure / spread)
    factor = excess if excess > 1.25 + 3.5 / math.sqrt(len(triangles)) else 1.0
    if factor > 1:
        sigma, spread, excess = sigma * factor, spread * factor, 1.0
        first = fit_patches(points, gradients, sigma, members, nobody)

    worst = np.zeros(len(points))
    np.maximum.at(worst, triangles, np.abs(misclosure / spread)[:, None])
    # Where a triangle fails outright, something is wrong already, and less evidence will do.
    failing = worst > chance_limit(len(triangles), _GAP_RISK) * excess
    limit = 2 * np.log(np.where(failing, 6, len(points)) / _STATION_RISK) * excess**2
    aside, patches = _set_aside(points, gradients, sigma, first, (worst > 2.5) & ~confirmed, limit)
    bad = []
    for index in sorted(np.flatnonzero(aside), key=lambda i: -patches.evidence[i]):
        own = (triangles == index).any(axis=1)
        near = np.setdiff1d(triangles[own], np.flatnonzero(aside | confirmed))
        alone = aside[members[index]].sum() == 1
        rivals = near[(first.evidence[near] > first.evidence[index] - 4) & alone]
        largest = max(misclosure[own], key=abs)
        bad.append(BadStation(int(index), patches.error[index], float(largest), rivals))

    if bad:
        gradients = gradients - patches.error * aside[:, None]
        sigma = np.where(aside, patches.error_sigma, sigma)
        rows = np.flatnonzero(aside)
        patches = patches.with_rows(
            rows, fit_patches(points, gradients, sigma, members[rows], aside)
        )
        misclosure, spread = close_rings(points, gradients, sigma, triangles)
    allowed = spread * excess * chance_limit(len(triangles), _GAP_RISK)
    failed = _unexplained(points, sigma * excess, patches, triangles, misclosure, allowed)
    gaps = _gaps(points, triangles[failed], misclosure[failed])
    return Diagnosis(tuple(bad), gaps, factor, gradients, sigma, patches)


def _excess_noise(patches: Patches, ratio: Floats) -> float:
    """Return the scatter in sigmas, at least 1. Medians keep a local fault out of it."""
    if len(ratio) < 20:
        return 1.0
    of_triangles = np.median(np.abs(ratio)) / 0.6745
    return float(max(1.0, min(of_triangles, np.sqrt(np.quantile(patches.scatter, 0.25) / 0.63))))


def _set_aside(
    points: Floats, gradients: Floats, sigma: Floats, patches: Patches, open_: Bools, limit: Floats
) -> tuple[Bools, Patches]:
    """Return the bad stations among the open ones, and the patches as fitted without them.

    Bad neighbours mask one another, so stations are set aside on a hint, the clearest of each
    patch first. Those whose evidence then stays below the limit are taken back.
    """
    members, aside = patches.members, np.zeros(len(points), dtype=bool)

    def toggle(changed: Bools) -> Patches:
        aside[changed] ^= True
        rows = np.flatnonzero(changed[members].any(axis=1))
        return patches.with_rows(rows, fit_patches(points, gradients, sigma, members[rows], aside))

    for _ in range(_ROUNDS):
        evidence = np.where(open_ & ~aside, patches.evidence, 0.0)
        strongest = evidence[members].max(axis=1)
        np.maximum.at(strongest, members, evidence[:, None])
        spare = members.shape[1] - aside[members].sum(axis=1) > 4
        chosen = (evidence > limit / 2) & (evidence == strongest) & spare
        if not chosen.any():
            break
        patches = toggle(chosen)
    while aside.any():
        cleared = aside & (patches.evidence < limit)
        for index in np.flatnonzero(aside & ~cleared):
            near = members[index][(members[index] == index) | ~aside[members[index]]]
            cleared[index] = _body_explains(points[near], gradients[near], sigma[near])
        if not cleared.any():
            break
        patches = toggle(cleared)
    return aside, patches


def _body_explains(points: Floats, gradients: Floats, sigma: Floats) -> bool:
    """Tell whether a point mass near the first station fits better than an error at it."""
    if len(points) < 7:
        return False
    offset = points - points[0]
    offset /= np.linalg.norm(offset[1:5], axis=1).mean()
    weight = np.repeat(1 / sigma, 2)
    basis = beyond_quadratic(offset[None], weight[None])[0]
    without = basis @ np.linalg.qr(basis[:2].T, mode="complete")[0][:, 2:]
    steps = np.stack(np.meshgrid(*[np.linspace(-1, 1, 5)] * 3), axis=-1).reshape(-1, 3)

    def misfits(modes: Floats) -> tuple[float, float]:
        """Return χ² with no mass, and with the best one: a search that closes in on it."""
        data = gradients.ravel() * weight @ modes
        best = np.array([0.0, 0.0, -0.4])  # east, north and the logarithm of depth, in spacings
        for width in 0.9 * 0.55 ** np.arange(7):
            trial = best + width * steps
            away = offset - trial[:, None, :2]
            square = (away**2).sum(axis=2) + np.exp(2 * trial[:, 2:])
            field = (away * square[..., None] ** -2.5).reshape(len(trial), -1) * weight @ modes
            gain = (field @ data) ** 2 / ((field**2).sum(axis=1) + 1e-300)
            best = trial[gain.argmax()]
        return float(data @ data), float(data @ data - gain.max())

    (neither, body), (error, both) = misfits(basis), misfits(without)
    return body < min(error - 8, 2 * both + 10, 2 * basis.shape[1] + 0.03 * neither)


def _unexplained(
    points: Floats,
    sigma: Floats,
    patches: Patches,
    triangles: Ints,
    misclosure: Floats,
    allowed: Floats,
) -> Ints:
    """Return the triangles that fail, worst first, but for those where the curvature is gentle.

    There the corners are as their neighbours predict, and the misclosure is modest and vanishes
    with the error of the trapezoid rule, which the adjustment allows for. The few largest
    triangles of an uneven net get more room, since the least curvature shows in them.
    """
    ahead = np.roll(triangles, -1, axis=1)
    longest = np.linalg.norm(points[ahead] - points[triangles], axis=2).max(axis=1)
    allowed = allowed * np.clip(longest / (1.2 * np.median(longest)), 1, 1.6)
    ratio = np.abs(misclosure) / allowed
    failed = np.argsort(-ratio)[: np.count_nonzero(ratio > 1)]
    error, doubt = trapezoid_error(
        points, patches, triangles[failed].ravel(), ahead[failed].ravel()
    )
    rest = np.abs(misclosure[failed] + error.reshape(-1, 3).sum(axis=1))
    closes = rest < allowed[failed] + np.linalg.norm(doubt.reshape(-1, 3), axis=1)
    surprise = (np.linalg.norm(patches.error, axis=1) / sigma)[triangles[failed]].max(axis=1)
    gentle: Bools = closes & (surprise < 5) & (ratio[failed] < 2) & (len(points) >= 12)
    return failed[~gentle]


def _gaps(points: Floats, corners: Ints, misclosure: Floats) -> tuple[Gap, ...]:
    """Group failed triangles, given worst first, and propose the middles of their longest sides."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    ahead = np.roll(corners, -1, axis=1)
    links = coo_array((np.ones(corners.size), (corners.ravel(), ahead.ravel())), (len(points),) * 2)
    group = connected_components(links, directed=False)[1][corners[:, 0]]
    longest = np.linalg.norm(points[ahead] - points[corners], axis=2).argmax(axis=1)
    middles = ((points[ahead] + points[corners]) / 2)[np.arange(len(corners)), longest]
    gaps = []
    for label in dict.fromkeys(group.tolist()):
        rows = np.flatnonzero(group == label)
        stations = np.array(list(dict.fromkeys(corners[rows].ravel().tolist())))
        proposed = np.array(list(dict.fromkeys(map(tuple, middles[rows].tolist())))[:3])
        gaps.append(Gap(stations, float(misclosure[rows[0]]), proposed))
    return tuple(gaps)


def mistaken_axes(points: Floats, gradients: Floats, sigma: Floats, triangles: Ints) -> str:
    """Return "swapped" or "reversed" if a failing net would close with its components so."""

    def typical(trial: Floats) -> float:
        return float(np.median(np.abs(np.divide(*close_rings(points, trial, sigma, triangles)))))

    if len(triangles) < 20 or (given := typical(gradients)) < 1.5:
        return ""
    trials = {"swapped": typical(gradients[:, ::-1]), "reversed": typical(gradients * [1, -1])}
    best = min(trials, key=trials.__getitem__)
    return best if trials[best] < given / 2 else ""
