"""Where to look next on a site that has too many stations for one scan."""

import numpy as np

from fieldgrav_core._constants import Floats
from fieldgrav_core._depth.regional import fit_polynomial
from fieldgrav_core._depth.site import Site

#: The mean of so many nearest stations is compared with the mean of so many.
_SCALES = ((3, 21), (9, 57), (25, 161))


class Scout:
    def __init__(self, site: Site, degree: int, sign: float) -> None:
        from scipy.spatial import KDTree

        self._site, self._degree, self._sign = site, degree, sign
        points = np.column_stack([site.x, site.y])
        self._nearest = KDTree(points).query(points, _SCALES[-1][1])[1]
        self._passed = np.zeros(len(site), dtype=bool)

    def point(self, residual: Floats) -> tuple[float, float]:
        """Return the spot, not yet pointed to, that differs most from its surroundings."""
        site = self._site
        residual = residual - fit_polynomial(site.x, site.y, residual, self._degree)
        sums = np.cumsum(self._sign * residual[self._nearest], axis=1)
        contrast = np.array([sums[:, i - 1] / i - sums[:, o - 1] / o for i, o in _SCALES])
        contrast /= np.median(np.abs(contrast), axis=1, keepdims=True) + 1e-9
        striking = np.maximum(contrast, -0.7 * contrast).max(axis=0)
        spot = int(np.where(self._passed, -np.inf, striking).argmax())
        self._passed[self._nearest[spot, :9]] = True
        return float(site.x[spot]), float(site.y[spot])
