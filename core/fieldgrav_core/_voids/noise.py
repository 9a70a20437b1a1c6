"""What the stations would show with no void under them, and how likely a residual is.

    anomaly = plane + offsets + regional field + correlated noise + white noise + outliers

The plane and the groups' offsets are projected out. The next three are Gaussian, of unknown sizes.
Each combination of sizes is one *member* of a family, and the likelihood is summed over the family
with the weights of `priors`. All members are taken as diagonal in one set of axes: the curved
terms of a polynomial, then the eigenvectors of the correlated noise.

An outlier is a bad station, or a step along a line, of any size. Those that are settled are
projected out too. Among the *suspects* near a body, the likelihood also sums over one more being
bad or none, so that this is weighed anew with every body that is tried.
"""

import math
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fieldgrav_core._constants import Floats, Ints
from fieldgrav_core._reduction.regional import monomials, new_directions
from fieldgrav_core._voids import priors
from fieldgrav_core._voids.boxes import Singles
from fieldgrav_core._voids.site import Site

#: The family is in µGal, which keeps single precision in range.
_MICRO = 1000.0
#: The family's sizes in mGal: steps fine enough where surveys lie, and coarse up to 0.8 mGal.
_WHITES = priors.QUIETEST * np.r_[1.3 ** np.arange(13), 35 * 1.7 ** np.arange(7)]
_CORRELATED = 0.0005 * 1.6 ** np.arange(10)
_SLOPES = 0.0004 * 2.7 ** np.arange(4)
#: Polynomial terms up to this degree are axes of their own, since they hold the regional field.
_CURVED = 3
#: Members this much less likely than the best, in ln, are dropped while sampling.
_NEGLIGIBLE = 6.0
#: With more outliers than one in so many stations, they are noise, and are fitted as that.
_STATIONS_AN_OUTLIER = 8
#: Passes that settle the sizes of outliers that disturb each other.
_BACKFITS = 2
#: Exponents are held above this, since smaller results are slow in single precision.
LEAST_EXPONENT = -60.0
#: Keeps a logarithm or a quotient defined where a shape or a chance is nil.
_TINY = 1e-20
#: Sigmas above its estimate within which a size that cannot be negative lies, 19 times in 20.
_UPPER = 1.96


@dataclass(frozen=True)
class Outlier:
    """A station that is off, or a line that steps between it and the next."""

    index: int  # of the station
    size: float  # mGal too high; for a step, by which all later stations are
    probability: float
    is_step: bool


def log_sum(terms: NDArray[np.floating]) -> Floats:
    """Return ln Σ exp over the last axis."""
    most = terms.max(axis=-1, keepdims=True)
    total = np.exp((terms - most).clip(min=LEAST_EXPONENT)).sum(axis=-1)
    return np.asarray(most[..., 0] + np.log(total), dtype=float)


def probability(log_odds: float) -> float:
    return (1 + math.tanh(log_odds / 2)) / 2


class NoiseModel:
    """`degree` fixes the trend, and −1 means none; with None it is a plane and a regional field."""

    # Of the suspects, if there are any: their shapes on the axes, ln of their prior odds, and the
    # variance of their sizes as [suspect, member].
    _suspect_axes: Singles
    _suspect_odds: Singles
    _variance: Singles

    def __init__(self, site: Site, degree: int | None, outliers: Sequence[Outlier] = ()) -> None:
        self.site, self.degree, self.outliers = site, degree, tuple(outliers)
        self._variants: dict[frozenset[int], NoiseModel] = {}
        self._suspects = np.zeros(0, dtype=np.intp)
        stated = float(np.median(site.sigma))
        trend = new_directions(self._trend(site) / site.scatter)
        numbers = self._numbers(outliers)
        shapes = self._shapes(numbers) / site.scatter
        shapes -= shapes @ trend.T @ trend
        known = np.vstack([trend, new_directions(shapes, trend)])
        curves = monomials(site.x, site.y, _CURVED if degree is None else -1)
        curved = new_directions(curves / site.scatter, known)
        known = np.vstack([known, curved])
        rest = np.linalg.qr(known.T, mode="complete").Q[:, len(known) :].T / site.scatter
        kernels = _kernels(site)
        modes = np.linalg.eigh(rest @ kernels[0] @ rest.T).eigenvectors.T @ rest
        axes = np.vstack([curved / site.scatter, modes])
        self._axes = (axes.T * _MICRO).astype(np.float32)
        spectra = [np.ones(len(axes)), *(((axes @ k) * axes).sum(axis=1) for k in kernels)]
        self._sizes, chance = _family(site, stated, degree is None)
        variance = ((self._sizes * _MICRO) ** 2 @ np.maximum(spectra, 0)).astype(np.float32)
        self._weights = 1 / variance  # as [member, axis]
        base = np.log(chance) - 0.5 * np.log(2 * math.pi * variance).sum(axis=1, dtype=float)
        # The density of an outlier's size takes the place of the axis that it costs.
        sizes = np.array([outlier.size for outlier in outliers])
        base += (self._odds(numbers) + _log_cauchy(sizes, 0 * sizes) - math.log(_MICRO)).sum()
        base -= np.linalg.slogdet(shapes @ shapes.T + _TINY * np.eye(len(shapes)))[1] / 2
        self._base = base.astype(np.float32)

    def _trend(self, site: Site) -> Floats:
        terms = monomials(site.x, site.y, 1 if self.degree is None else self.degree)
        groups = np.unique(site.group)
        return np.vstack([terms, site.group == groups[:, None]]) if len(groups) > 1 else terms

    # Outliers go by number: a station's index, or for a step that plus the count of stations.

    def _numbers(self, outliers: Sequence[Outlier]) -> Ints:
        count = len(self.site)
        return np.array([o.index + count if o.is_step else o.index for o in outliers], np.intp)

    def _outlier(self, number: int, size: float, chance: float) -> Outlier:
        is_step, index = divmod(int(number), len(self.site))
        return Outlier(index, float(size), float(chance), bool(is_step))

    def _possible(self, stations: Ints) -> Ints:
        """Return the outliers that these stations may yet have."""
        steps = stations[stations < len(self.site) - 1] + len(self.site)
        numbers = stations if self.site.is_map else np.r_[stations, steps]
        return np.setdiff1d(numbers, self._numbers(self.outliers))

    def _shapes(self, numbers: Ints) -> Floats:
        is_step, index = np.divmod(numbers[:, None], len(self.site))
        stations = np.arange(len(self.site))
        return np.where(is_step, stations > index, stations == index).astype(float)

    def _odds(self, numbers: Ints) -> Singles:
        chance = np.where(numbers < len(self.site), priors.BAD_STATION, priors.STEP)
        return np.asarray(np.log(chance), np.float32)

    def rotate(self, values: NDArray[np.floating]) -> Singles:
        """Take values at the stations to the axes. The other methods expect that."""
        return values.astype(np.float32, copy=False) @ self._axes

    def _plain(self, residuals: Singles) -> Singles:
        return np.asarray(self._base - np.float32(0.5) * (np.square(residuals) @ self._weights.T))

    def _weigh(self, residuals: Singles, plain: Singles) -> tuple[Ints, Singles, Singles]:
        """Return each residual's likeliest suspect, and for each member its size and ln odds."""
        best = plain.argmax(axis=-1)
        fits = np.square((residuals * self._weights[best]) @ self._suspect_axes.T)
        score = fits * self._variance.T[best] / 2 + self._suspect_odds
        chosen = score.argmax(axis=-1)
        mixed, variance = (
            (residuals * self._suspect_axes[chosen]) @ self._weights.T,
            self._variance[chosen],
        )
        size = mixed * variance
        odds = (mixed * size + np.log(2 * math.pi * variance)) / 2 + _log_cauchy(size, variance)
        return chosen, size, odds + self._suspect_odds[chosen][..., None]

    def _members(self, residuals: Singles) -> Singles:
        plain = self._plain(residuals)
        if not len(self._suspects):
            return plain
        odds = self._weigh(residuals, plain)[2]
        held = odds.clip(LEAST_EXPONENT, -LEAST_EXPONENT)
        return np.asarray(plain + np.maximum(odds, np.log(1 + np.exp(held))))

    def log_likelihood(self, residuals: Singles) -> Floats:
        return log_sum(self._members(residuals))

    def whiten(self, residuals: Singles, others: Singles) -> tuple[Floats, Floats]:
        """Put residuals, and the rows of `others` that go with each, in sigmas of its noise.

        That is the likeliest member, and if a suspect is likely bad, it is projected out.
        """
        best = self._members(residuals).argmax(axis=1)
        root = np.sqrt(self._weights[best])
        both = np.concatenate([residuals[:, None], others], axis=1) * root[:, None]
        if len(self._suspects):
            chosen, _, odds = self._weigh(residuals, self._plain(residuals))
            is_bad = odds[np.arange(len(best)), best] > 0
            scale = np.where(is_bad, np.sqrt(self._variance[chosen, best]), 0)
            unit = self._suspect_axes[chosen] * root * scale[:, None]
            both -= (both @ unit[..., None]) * unit[:, None]
        return both[:, 0].astype(float), both[:, 1:].astype(float)

    def narrowed(self, residuals: Singles) -> "NoiseModel":
        """Keep only the members that matter for these residuals, which is much faster."""
        each = self._members(np.atleast_2d(residuals))
        kept = (each >= each.max(axis=1, keepdims=True) - _NEGLIGIBLE).any(axis=0)
        few = copy(self)
        few._sizes, few._base, few._weights = (
            self._sizes[kept],
            self._base[kept],
            self._weights[kept],
        )
        few._variants = {}
        if len(self._suspects):
            few._variance = self._variance[:, kept]
        return few

    def suspecting(self, stations: Ints) -> "NoiseModel":
        """Allow any one of these stations to be bad, or a line to step after it."""
        model = copy(self)
        model._suspects = self._possible(stations)
        model._suspect_axes = self.rotate(self._shapes(model._suspects))
        model._suspect_odds = self._odds(model._suspects)
        precision = np.square(model._suspect_axes) @ self._weights.T + _TINY
        model._variance = np.asarray(1 / precision, np.float32)
        return model

    def doubts(self, residuals: Singles) -> list[Outlier]:
        """Return the suspects that are bad in some of these samples, each with its chance."""
        plain = self._plain(residuals)
        chosen, size, odds = self._weigh(residuals, plain)
        chance = np.exp(log_sum(plain + odds) - self.log_likelihood(residuals)).clip(_TINY, 1)
        size = size[np.arange(len(size)), (plain + odds).argmax(axis=1)]
        return [
            self._outlier(
                self._suspects[one],
                np.average(size[chosen == one], weights=chance[chosen == one]),
                chance[chosen == one].sum() / len(chance),
            )
            for one in np.unique(chosen)
        ]

    def settling(self, outliers: Sequence[Outlier]) -> "NoiseModel":
        """Return the model in which these outliers are certain. This one must have none."""
        key = frozenset(self._numbers(outliers).tolist())
        if key and key not in self._variants:
            self._variants[key] = NoiseModel(self.site, self.degree, outliers)
        return self._variants[key] if key else self

    def find_outliers(self, values: Floats) -> list[Outlier]:
        """Take out outliers one by one, while one is likelier than not."""
        found: dict[int, Outlier] = {}
        while len(found) < max(len(self.site) // _STATIONS_AN_OUTLIER, 1):
            residual = self.rotate(values)
            # The noise looks smaller once an outlier is gone, so keep the members for that too.
            likely = self.narrowed(np.array([residual, residual / 2**0.5]))
            likely.outliers = (*self.outliers, *found.values())
            (new,) = likely.suspecting(np.arange(len(self.site))).doubts(residual[None])
            if new.probability < 0.5:
                break
            found[int(self._numbers([new])[0])] = new
            shapes = self._shapes(np.array(list(found)))
            values = values - new.size * shapes[-1]
            for _ in range(_BACKFITS):
                change = self._amounts(self.rotate(values), self.rotate(shapes))
                values = values - change @ shapes
                for (number, old), more in zip(found.items(), change, strict=True):
                    found[number] = self._outlier(number, old.size + more, old.probability)
        return list(found.values())

    def _amounts(self, residual: Singles, shapes: Singles) -> Floats:
        """Return the amounts of the shapes that together fit best, under the likeliest member."""
        root = np.sqrt(self._weights[self._plain(residual).argmax()])
        return np.asarray(np.linalg.lstsq((shapes * root).T, residual * root)[0], dtype=float)

    def _fit(self, residual: Singles, shapes: Singles) -> tuple[Singles, Singles]:
        """Return each shape's product with the residual and with itself, under each member."""
        own = np.square(shapes) @ self._weights.T + _TINY
        return np.asarray((shapes * residual) @ self._weights.T), np.asarray(own, np.float32)

    def gains(self, residual: Singles, shapes: Singles, unsure: Floats) -> tuple[Floats, Floats]:
        """Return ln of the Bayes factor for adding each shape, and its likeliest amount in mGal.

        The amount is normal, with the sigma `priors.PEAK` if there is a body, and else `unsure`.
        """
        each, (mixed, own) = self._plain(residual), self._fit(residual, shapes)

        def terms(sigma: Floats) -> Singles:
            variance = np.square(sigma[:, None], dtype=np.float32)
            widened = 1 + own * variance
            return np.asarray(each + (mixed**2 * variance / widened - np.log(widened)) / 2)

        present = terms(np.hypot(priors.PEAK, unsure))
        best = np.arange(len(shapes)), present.argmax(axis=1)
        absent = log_sum(terms(unsure) if unsure.any() else each)
        return log_sum(present) - absent, mixed[best] / (own[best] + priors.PEAK**-2).astype(float)

    def upper_limits(self, residual: Singles, shapes: Singles) -> Floats:
        """Return the most times that each shape could be in the residual (95 %)."""
        mixed, own = self._fit(residual, shapes)
        amount = np.maximum(mixed / own, 0)
        terms = self._plain(residual) + (amount * mixed - np.log(own)) / 2
        weights = np.exp((terms - log_sum(terms)[:, None]).clip(min=LEAST_EXPONENT))
        return np.asarray((weights * (amount + _UPPER / np.sqrt(own))).sum(axis=1))

    def sizes(self, residual: Singles) -> Floats:
        """Return the white noise, the correlated noise over 1 m, and each regional slope."""
        each = self._members(residual)
        return np.asarray(np.exp(each - log_sum(each)) @ self._sizes)

    def median_correlated(self, residual: Singles) -> float:
        """Return the correlated noise over 1 m: unlike its mean, 0 where there is likely none."""
        each, levels = self._members(residual), self._sizes[:, 1]
        weights = np.exp(each - each.max())
        return float(np.quantile(levels, 0.5, weights=weights, method="inverted_cdf"))

    def covariance(self, residual: Singles, site: Site) -> Floats:
        """Return the covariance on a site that has these stations first, and then others."""
        white, *sizes = self.sizes(residual)
        own = white * np.r_[self.site.scatter, np.ones(len(site) - len(self.site))]
        for outlier in self.outliers:
            own[outlier.index] = max(abs(outlier.size), priors.OUTLIER_SIZE)
        trend = self._trend(site)
        smooth = sum(size**2 * k for size, k in zip(sizes, _kernels(site), strict=True))
        return np.asarray(np.diag(own**2) + smooth + trend.T @ trend)


def _log_cauchy(size: NDArray[np.floating], variance: NDArray[np.floating]) -> Singles:
    """Return ln of the prior density of an outlier whose size is measured with this variance."""
    scale_2 = priors.OUTLIER_SIZE**2 + variance
    return np.asarray(np.log(np.sqrt(scale_2) / (math.pi * (scale_2 + size * size))))


def _kernels(site: Site) -> list[Floats]:
    """Return the covariances of a unit random walk, and of each regional field of unit slope."""
    square = (site.x[:, None] - site.x) ** 2 + (site.y[:, None] - site.y) ** 2
    walk = site.extent * np.exp(-np.sqrt(square) / (2 * site.extent))
    widths = np.square(priors.REGIONAL_WIDTHS)
    return [walk, *(w * np.exp((-0.5 / w * square).clip(min=LEAST_EXPONENT)) for w in widths)]


def _family(site: Site, stated: float, has_regional: bool) -> tuple[Floats, Floats]:
    """Return each member's sizes, as `NoiseModel.sizes` has them, and its prior chance."""
    white = priors.WHITE._replace(median=max(priors.WHITE.median, stated)).weights(_WHITES)
    some = (1 - priors.NO_CORRELATED) * priors.CORRELATED.weights(_CORRELATED)
    correlated = np.r_[priors.NO_CORRELATED, some]
    count = len(priors.REGIONAL_WIDTHS)
    slopes = np.vstack([np.zeros(count), np.kron(np.eye(count), _SLOPES[:, None])])
    slopes = slopes if has_regional else slopes[:1]
    some = np.tile(priors.REGIONAL_SLOPE.weights(_SLOPES), count) * (1 - priors.NO_REGIONAL) / count
    regional = np.r_[priors.NO_REGIONAL, some][: len(slopes)]
    i, j, k = np.indices((len(white), len(correlated), len(regional))).reshape(3, -1)
    sizes = np.c_[_WHITES[i], np.r_[0, _CORRELATED][j], slopes[k]]
    # What the stated sigmas claim and the scatter lacks must be correlated error, such as drift.
    # A random walk departs from its own mean by the square root of a sixth of its length.
    error = np.hypot(sizes[:, 0], sizes[:, 1] * math.sqrt(site.extent / 6))
    possible = error >= min(stated / priors.OVERSTATED, _WHITES[-1])
    chance = (white[i] * correlated[j] * regional[k])[possible] + _TINY
    return sizes[possible], chance / chance.sum()
