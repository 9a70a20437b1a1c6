"""Heights that a misread levelling staff may have spoilt, found from the anomaly.

A station whose height is wrong by Δh has an anomaly that is wrong by (F − 2πGρ) Δh, about 20 µGal
for a decimetre, while its neighbours are not affected. The search for voids also names such
stations, but it is slow. This check needs no search, so the surveyor hears of the fault while the
level is still on site.
"""

from collections.abc import Iterator

import numpy as np

from fieldgrav._analysis.levelling import Levelling
from fieldgrav._analysis.reduction.anomaly import Reduction
from fieldgrav._analysis.reduction.sections import Section, split_sections
from fieldgrav._arrays import Floats, Ints
from fieldgrav._survey.diagnostics import Diagnostic

#: m. A staff is misread by a decimetre or by a metre; noise may hide or add 30 % of that.
SMALLEST_MISREADING, LARGEST_MISREADING = 0.07, 1.3
#: A station stands out if its residual exceeds this many robust standard deviations.
_OUTLIER_SIGMAS = 4.0
#: The standard deviation of a normal distribution, over its median absolute deviation.
_SIGMA_PER_MAD = 1.48
#: A real anomaly also shows at the next stations, by at least this share of its peak.
_SHARE_OF_A_REAL_ANOMALY = 0.3
#: A section with fewer stations is not checked.
_FEWEST_STATIONS = 8


def find_misread_staffs(reduction: Reduction, levelling: Levelling) -> Iterator[Diagnostic]:
    """Yield a finding for each station that stands out alone and whose height no sight checks."""
    mgal_per_metre = reduction.per_metre
    if not mgal_per_metre:
        return
    for section in split_sections(reduction).each:
        if section.spots < _FEWEST_STATIONS:
            continue
        residuals, shares = _residuals_from_neighbours(section)
        noise = _SIGMA_PER_MAD * np.median(np.abs(residuals))
        limit = max(_OUTLIER_SIGMAS * noise, SMALLEST_MISREADING * abs(mgal_per_metre))
        stands_out_alone = (np.abs(residuals) > limit) & (shares < _SHARE_OF_A_REAL_ANOMALY)
        for index in np.flatnonzero(stands_out_alone):
            name = section.stations[index].station
            height = levelling.heights.get(name)
            if height and not height.checked:
                yield _finding(name, float(residuals[index]), mgal_per_metre)


def _finding(name: str, residual: float, mgal_per_metre: float) -> Diagnostic:
    """Word the finding for a station that is `residual` mGal above its neighbours."""
    correction = -residual / mgal_per_metre
    message = (
        f"{name} alone is {abs(residual) * 1000:.0f} µGal {'high' if residual > 0 else 'low'}. "
        f"That would vanish if its ground were {abs(correction):.2f} m "
        f"{'higher' if correction > 0 else 'lower'}, as after a misread staff, and no other "
        "sight checks it. Level it again."
    )
    return Diagnostic.finding("lone-height", (name,), residual, message, f"Level {name[:18]} again")


def _residuals_from_neighbours(section: Section) -> tuple[Floats, Floats]:
    """Return each station's residual in mGal, and the share of it that its neighbours show too.

    The residual is the anomaly less a plane through the two nearest rings of stations, a ring
    being 2 stations on a profile and 4 on a map. The share compares the first ring with those
    further out, by their means and by their planes, and is the smaller of the two. It is infinite
    where a station of the first ring has the larger residual.
    """
    from scipy.spatial import KDTree

    ring = 4 if section.is_map else 2
    points, anomaly = np.c_[section.u, section.v], section.anomaly
    nearest = KDTree(points).query(points, min(5 * ring, len(points) - 1) + 1)[1][:, 1:]
    first_ring = nearest[:, :ring]

    def plane_through(others: Ints) -> Floats:
        """Return, at each station, the least-squares plane through its row of `others`."""
        terms = np.concatenate([np.ones((*others.shape, 1)), points[others] - points[:, None]], 2)
        return np.asarray((np.linalg.pinv(terms)[:, 0] * anomaly[others]).sum(axis=1))

    inner, outer = plane_through(nearest[:, : 2 * ring]), plane_through(nearest[:, ring:])
    residuals = anomaly - inner
    by_means = anomaly[first_ring].mean(axis=1) - anomaly[nearest[:, ring : 3 * ring]].mean(axis=1)
    by_planes = 2 * (inner - outer)  # the first ring is half of the inner plane's stations
    shares = np.fmin(by_means / (residuals + 1e-12), by_planes / (residuals + 1e-12))
    is_largest_nearby = np.abs(residuals) >= np.abs(residuals[first_ring]).max(axis=1)
    return residuals, np.where(is_largest_nearby, shares, np.inf)
