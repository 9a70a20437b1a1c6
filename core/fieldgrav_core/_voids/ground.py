"""What the stations would show with no void under them, and how likely a residual is.

    anomaly = plane + swell + wander + white noise + flaws

The plane and the flaws (bad stations, and steps along a line) are projected out. The other three
are Gaussian, of unknown sizes. Each combination of sizes is one *member* of a family, and the
likelihood is summed over the family with the weights of `priors`. All members are taken as
diagonal in one set of axes: the curved terms of a polynomial, then the wander's eigenvectors.
"""

import math
from copy import copy
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from fieldgrav_core._constants import Floats, Ints
from fieldgrav_core._depth.regional import monomials, new_directions
from fieldgrav_core._voids import priors
from fieldgrav_core._voids.site import Site

Singles = NDArray[np.float32]
#: The family is in µGal, which keeps single precision in range.
_MICRO = 1000.0
_WHITES = priors.QUIETEST * np.r_[1.3 ** np.arange(13), 35 * 1.7 ** np.arange(7)]
_WANDERS = 0.0005 * 1.6 ** np.arange(10)
_SLOPES = np.array([0.0004, 0.002, 0.01])
#: Members this much less likely than the best, in ln, are dropped while sampling.
_NEGLIGIBLE = 7.0
_STATIONS_A_FLAW = 8  # with more flaws than one in so many, they are noise, and are fitted as that


def log_sum(terms: NDArray[np.floating]) -> Floats:
    """Return ln Σ exp over the last axis."""
    most = terms.max(axis=-1, keepdims=True)
    total = np.exp(np.maximum(terms - most, -60)).sum(axis=-1)
    return np.asarray(most[..., 0] + np.log(total), dtype=float)


class Ground:
    """`degree` fixes the trend, and −1 means none; with None it is a plane and a swell.

    A flaw's number is that of a bad station, or the count of stations plus that of the station
    before a step.
    """

    def __init__(self, site: Site, degree: int | None, flaws: tuple[int, ...] = ()) -> None:
        self.site, self.degree, self.flaws = site, degree, flaws
        stated = float(np.median(site.sigma))
        self._scatter = np.hypot(site.sigma, priors.WHITE.median)
        self._scatter /= math.hypot(stated, priors.WHITE.median)
        trend = new_directions(self._trend(1 if degree is None else degree) / self._scatter)
        shapes = self._flaw_shapes[list(flaws)] / self._scatter
        shapes -= shapes @ trend.T @ trend
        known = np.vstack([trend, new_directions(shapes)])
        curved = new_directions(self._trend(3 if degree is None else -1) / self._scatter, known)
        known = np.vstack([known, curved])
        rest = np.linalg.qr(known.T, mode="complete").Q[:, len(known) :].T / self._scatter
        wander, *swells = self._kernels(site)
        modes = np.linalg.eigh(rest @ wander @ rest.T).eigenvectors.T @ rest
        axes = np.vstack([curved / self._scatter, modes])
        self._axes = (axes.T * _MICRO).astype(np.float32)
        spectra = [np.ones(len(axes)), *(((axes @ k) * axes).sum(1) for k in (wander, *swells))]
        self._sizes, chance = _family(site, stated, degree is None)
        variance = (self._sizes * _MICRO) ** 2 @ np.maximum(spectra, 0)
        self._weights = (1 / variance).T.astype(np.float32)
        self._base = np.log(chance) - 0.5 * np.log(2 * math.pi * variance).sum(axis=1)
        # A flaw's size has a wide prior, whose density takes the place of the lost axis.
        spread = 2 * math.pi * (priors.FLAW_SIZE * _MICRO) ** 2 * shapes @ shapes.T
        self._base += self._flaw_odds[list(flaws)].sum() - np.linalg.slogdet(spread)[1] / 2
        self._base = self._base.astype(np.float32)

    def _trend(self, degree: int) -> Floats:
        return monomials(self.site.x, self.site.y, degree)

    @staticmethod
    def _kernels(site: Site) -> list[Floats]:
        """Return the covariances of a unit wander, and of each swell of unit slope."""
        distance = np.hypot(site.x[:, None] - site.x, site.y[:, None] - site.y)
        swells = (
            w * w * np.exp(-0.5 * np.minimum(distance / w, 9) ** 2) for w in priors.SWELL_WIDTHS
        )
        return [site.extent * np.exp(-distance / (2 * site.extent)), *swells]

    @cached_property
    def _flaw_shapes(self) -> Floats:
        count = len(self.site)
        steps = np.triu(np.ones((count, count)), 1)[: 0 if self.site.is_map else count - 1]
        return np.vstack([np.eye(count), steps])

    @cached_property
    def _flaw_odds(self) -> Floats:
        is_step = np.arange(len(self._flaw_shapes)) >= len(self.site)
        return np.asarray(np.log(np.where(is_step, priors.STEP, priors.BAD_STATION)))

    def rotate(self, values: NDArray[np.floating]) -> Singles:
        """Take values at the stations to the axes. The other methods expect that."""
        return values.astype(np.float32, copy=False) @ self._axes

    def _members(self, residuals: Singles) -> Singles:
        return np.asarray(self._base - np.float32(0.5) * (np.square(residuals) @ self._weights))

    def log_likelihood(self, residuals: Singles) -> Floats:
        return log_sum(self._members(residuals))

    def narrowed(self, residuals: Singles) -> "Ground":
        """Keep only the members that matter for these residuals, which is much faster."""
        each = self._members(np.atleast_2d(residuals))
        kept = (each > each.max(axis=1, keepdims=True) - _NEGLIGIBLE).any(axis=0)
        few = copy(self)
        few._sizes, few._base = self._sizes[kept], self._base[kept]
        few._weights = np.ascontiguousarray(self._weights[:, kept])
        return few

    def gains(self, residual: Singles, shapes: Singles, size: float) -> tuple[Floats, Floats]:
        """Return ln of the Bayes factor for adding each shape, and its likeliest amount.

        The amount is normal, with the sigma `size`.
        """
        each = self._members(residual)
        mixed = (shapes * residual) @ self._weights
        precision = np.square(shapes) @ self._weights + np.float32(size**-2)
        terms = each + (mixed**2 / precision - np.log(precision * np.float32(size**2))) / 2
        best = np.arange(len(shapes)), terms.argmax(axis=1)
        return log_sum(terms) - log_sum(each), (mixed[best] / precision[best]).astype(float)

    def with_flaws(self, values: Floats) -> "Ground":
        """Add flaws one by one, while one is likelier than not and stations are to spare."""
        ground = self
        while len(ground.flaws) < len(self.site) // _STATIONS_A_FLAW:
            residual, shapes = ground.rotate(values), ground.rotate(self._flaw_shapes)
            likely = ground.narrowed(np.array([residual, 0.7 * residual]))
            gain = likely.gains(residual, shapes, priors.FLAW_SIZE)[0]
            odds = gain + self._flaw_odds
            if odds.max() < 0:
                break
            ground = Ground(self.site, self.degree, (*ground.flaws, int(odds.argmax())))
        return ground

    @property
    def flawed(self) -> Ints:
        """The station at or before each flaw."""
        return np.array(self.flaws, dtype=np.intp) % len(self.site)

    def sizes(self, residual: Singles) -> Floats:
        """Return the expected white noise, wander over 1 m, and slope of each swell."""
        each = self._members(residual)
        return np.asarray(np.exp(each - log_sum(each)) @ self._sizes)

    def median_wander(self, residual: Singles) -> float:
        """Return the wander over 1 m. Unlike its mean, this is 0 where there is likely none."""
        each, wanders = self._members(residual), self._sizes[:, 1]
        weights = np.exp(each - each.max())
        return float(np.quantile(wanders, 0.5, weights=weights, method="inverted_cdf"))

    def covariance(self, residual: Singles, site: Site) -> Floats:
        """Return the covariance on a site that has these stations first, and then others."""
        white, *sizes = self.sizes(residual)
        scatter = np.r_[self._scatter, np.ones(len(site) - len(self.site))]
        scatter[[flaw for flaw in self.flaws if flaw < len(self.site)]] = priors.FLAW_SIZE / white
        trend = monomials(site.x, site.y, 1 if self.degree is None else self.degree)
        smooth = sum(size**2 * k for size, k in zip(sizes, self._kernels(site), strict=True))
        return np.asarray(np.diag((white * scatter) ** 2) + smooth + trend.T @ trend)


def _family(site: Site, stated: float, swells: bool) -> tuple[Floats, Floats]:
    """Return each member's sizes, as `Ground.sizes` has them, and its prior chance."""
    white = priors.WHITE._replace(median=max(priors.WHITE.median, stated)).weights(_WHITES)
    wander = np.r_[priors.NO_WANDER, (1 - priors.NO_WANDER) * priors.WANDER.weights(_WANDERS)]
    count = len(priors.SWELL_WIDTHS)
    slopes = np.vstack([np.zeros(count), np.kron(np.eye(count), _SLOPES[:, None])])
    slopes = slopes if swells else slopes[:1]
    some = np.tile(priors.SWELL_SLOPE.weights(_SLOPES), count) * (1 - priors.NO_SWELL) / count
    swell = np.r_[priors.NO_SWELL, some][: len(slopes)]
    i, j, k = np.indices((len(white), len(wander), len(swell))).reshape(3, -1)
    sizes = np.c_[_WHITES[i], np.r_[0, _WANDERS][j], slopes[k]]
    # What the stated sigmas claim and the scatter lacks must be correlated error, such as drift.
    error = np.hypot(sizes[:, 0], sizes[:, 1] * math.sqrt(site.extent / 6))
    possible = error >= min(stated / priors.OVERSTATED, _WHITES[-1])
    chance = (white[i] * wander[j] * swell[k])[possible] + 1e-30
    return sizes[possible], chance / chance.sum()
