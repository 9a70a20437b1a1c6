"""What the stations would show with no void under them, and how likely a residual is.

    anomaly = plane + offsets + regional field + correlated noise + white noise + outliers

The plane and the groups' offsets are projected out. The next three are Gaussian, of unknown sizes.
Each combination of sizes is one *member* of a family (`noise_family.py`). All members are taken as
diagonal on one set of *axes*: the curved terms of a polynomial, then the eigenvectors of the
correlated noise. If a residual has the component r on an axis, where a member has the variance v,

    likelihood = Σ over members of  prior chance · Π over axes of  exp(−r² / 2v) / √(2π v)

An outlier is a bad station, or a step along a line, of any size. Those that are *settled* are
projected out too. Among the *suspects* near a body, the likelihood also sums over one more being
bad or none, so that this is weighed anew with every body that is tried.
"""

import math
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from fieldgrav_core._constants import Floats, Ints
from fieldgrav_core._reduction.regional import monomials, new_directions
from fieldgrav_core._voids import priors
from fieldgrav_core._voids.bodies import Singles
from fieldgrav_core._voids.noise_family import members, unit_covariances
from fieldgrav_core._voids.odds import LEAST_EXPONENT, TINY, log_sum
from fieldgrav_core._voids.site import Site

#: Components on the axes are in µGal, which keeps single precision in range.
_MICROGAL_IN_A_MGAL = 1000.0
#: Polynomial terms up to this degree are axes of their own, since they hold the regional field.
_CURVED_DEGREE = 3
#: A narrowed model drops the members whose log likelihood is this much less than the best one's.
_NEGLIGIBLE = 6.0
#: With more outliers than one in so many stations, they are noise, and are fitted as that.
_STATIONS_AN_OUTLIER = 8
#: The sizes of outliers that disturb each other are fitted together so many times.
_JOINT_FITS = 2
#: A size that cannot be negative lies within so many sigmas above its estimate, 19 times in 20.
_UPPER_SIGMAS = 1.96


@dataclass(frozen=True)
class Outlier:
    """A station that is off, or a line that steps between it and the next."""

    index: int  # of the station
    size: float  # mGal too high; for a step, by which all later stations are
    probability: float
    is_step: bool


class NoiseModel:
    """The likelihood of a residual at the stations of a site.

    `degree` is that of the trend, and −1 means none. With None, the trend is a plane and there may
    be a regional field. `outliers` are the settled ones. Unless a method says otherwise, it takes
    residuals and shapes as `rotate` returns them.
    """

    # If there are suspects: their shapes on the axes, their log prior odds, and the variance with
    # which the size of each would be measured, as [suspect, member].
    _suspect_shapes: Singles
    _suspect_log_odds: Singles
    _suspect_variances: Singles

    def __init__(self, site: Site, degree: int | None, outliers: Sequence[Outlier] = ()) -> None:
        self.site, self.degree, self.outliers = site, degree, tuple(outliers)
        self._with_outliers: dict[frozenset[int], NoiseModel] = {}
        self._suspects = np.zeros(0, dtype=np.intp)
        trend = new_directions(self._trend(site) / site.scatter)
        settled = self._shapes(self._numbers(outliers)) / site.scatter
        settled -= settled @ trend.T @ trend
        covariances = unit_covariances(site)
        axes = self._axes_beside(np.vstack([trend, new_directions(settled, trend)]), covariances[0])
        self._to_axes = (axes.T * _MICROGAL_IN_A_MGAL).astype(np.float32)

        # The variance on each axis: of white noise of the size 1, and then of each other part.
        spectra = [np.ones(len(axes)), *(((axes @ one) * axes).sum(axis=1) for one in covariances)]
        self._sizes, chances = members(site, has_regional=degree is None)
        variances = (self._sizes * _MICROGAL_IN_A_MGAL) ** 2 @ np.maximum(spectra, 0)
        variances = variances.astype(np.float32)
        self._precisions = 1 / variances  # as [member, axis]
        log_spread = np.log(2 * math.pi * variances).sum(axis=1, dtype=float) / 2
        # For each member, ln of its prior chance times its density for a residual of 0.
        self._log_peaks = np.asarray(
            np.log(chances) - log_spread + self._log_prior_of_settled(settled), np.float32
        )

    def _trend(self, site: Site) -> Floats:
        """Return a row for each term of the trend, and for the offset of each group."""
        terms = monomials(site.x, site.y, 1 if self.degree is None else self.degree)
        groups = np.unique(site.group)
        return np.vstack([terms, site.group == groups[:, None]]) if len(groups) > 1 else terms

    def _axes_beside(self, projected_out: Floats, walk: Floats) -> Floats:
        """Return a row for each axis. `walk` is the covariance of the correlated noise."""
        site = self.site
        curves = monomials(site.x, site.y, _CURVED_DEGREE if self.degree is None else -1)
        curved = new_directions(curves / site.scatter, projected_out)
        taken = np.vstack([projected_out, curved])
        rest = np.linalg.qr(taken.T, mode="complete").Q[:, len(taken) :].T / site.scatter
        eigenvectors = np.linalg.eigh(rest @ walk @ rest.T).eigenvectors.T @ rest
        return np.vstack([curved / site.scatter, eigenvectors])

    def _log_prior_of_settled(self, shapes: Floats) -> float:
        """Each settled outlier costs an axis. The prior density of its size takes its place."""
        sizes = np.array([outlier.size for outlier in self.outliers])
        each = self._log_prior_odds(self._numbers(self.outliers)) + _log_cauchy(sizes, 0 * sizes)
        log_jacobian = np.linalg.slogdet(shapes @ shapes.T + TINY * np.eye(len(shapes)))[1] / 2
        return float((each - math.log(_MICROGAL_IN_A_MGAL)).sum() - log_jacobian)

    # The likelihood

    def rotate(self, values: NDArray[np.floating]) -> Singles:
        """Take values at the stations, in mGal, to their components on the axes."""
        return values.astype(np.float32, copy=False) @ self._to_axes

    def log_likelihood(self, residuals: Singles) -> Floats:
        return log_sum(self._log_terms(residuals))

    def log_likelihood_of(self, values: Floats) -> float:
        """Return ln of the likelihood of one residual, which is given at the stations in mGal."""
        return float(self.log_likelihood(self.rotate(values)))

    def _log_terms_if_clean(self, residuals: Singles) -> Singles:
        """Return ln of each member's term of the likelihood, if no suspect is bad."""
        chi_square = np.square(residuals) @ self._precisions.T
        return np.asarray(self._log_peaks - np.float32(0.5) * chi_square)

    def _log_terms(self, residuals: Singles) -> Singles:
        """Return the same, each multiplied by 1 + the odds that the likeliest suspect is bad."""
        clean = self._log_terms_if_clean(residuals)
        if not len(self._suspects):
            return clean
        log_odds = self._likeliest_suspect(residuals, clean)[2]
        in_range = log_odds.clip(LEAST_EXPONENT, -LEAST_EXPONENT)
        return np.asarray(clean + np.maximum(log_odds, np.log(1 + np.exp(in_range))))

    def narrowed(self, residuals: Singles) -> "NoiseModel":
        """Keep only the members that matter for these residuals, which is much faster."""
        terms = self._log_terms(np.atleast_2d(residuals))
        kept = (terms >= terms.max(axis=1, keepdims=True) - _NEGLIGIBLE).any(axis=0)
        few = copy(self)
        few._with_outliers = {}
        few._sizes, few._log_peaks = self._sizes[kept], self._log_peaks[kept]
        few._precisions = self._precisions[kept]
        if len(self._suspects):
            few._suspect_variances = self._suspect_variances[:, kept]
        return few

    def whiten(self, residuals: Singles, shapes: Singles) -> tuple[Floats, Floats]:
        """Return residuals, and the rows of `shapes` that go with each, in sigmas of its noise.

        The noise is that of the likeliest member. A suspect that is likely bad is projected out.
        """
        member = self._log_terms(residuals).argmax(axis=1)
        per_sigma = np.sqrt(self._precisions[member])
        both = np.concatenate([residuals[:, None], shapes], axis=1) * per_sigma[:, None]
        if len(self._suspects):
            clean = self._log_terms_if_clean(residuals)
            suspect, _, log_odds = self._likeliest_suspect(residuals, clean)
            is_bad = log_odds[np.arange(len(member)), member] > 0
            scale = np.where(is_bad, np.sqrt(self._suspect_variances[suspect, member]), 0)
            direction = self._suspect_shapes[suspect] * per_sigma * scale[:, None]
            both -= (both @ direction[..., None]) * direction[:, None]
        return both[:, 0].astype(float), both[:, 1:].astype(float)

    def sizes(self, residual: Singles) -> Floats:
        """Return the posterior means of the sizes that `noise_family.members` lists."""
        terms = self._log_terms(residual)
        return np.asarray(np.exp(terms - log_sum(terms)) @ self._sizes)

    def covariance(self, residual: Singles, site: Site) -> Floats:
        """Return the covariance, in mGal², on a site that has these stations first, then others."""
        white, *sizes = self.sizes(residual)
        sigmas = white * np.r_[self.site.scatter, np.ones(len(site) - len(self.site))]
        for outlier in self.outliers:
            sigmas[outlier.index] = max(abs(outlier.size), priors.OUTLIER_SIZE)
        trend = self._trend(site)
        smooth = sum(size**2 * one for size, one in zip(sizes, unit_covariances(site), strict=True))
        return np.asarray(np.diag(sigmas**2) + smooth + trend.T @ trend)

    # Shapes of unknown amount

    def _products(self, residual: Singles, shapes: Singles) -> tuple[Singles, Singles]:
        """Return m = Σ s r / v and p = Σ s² / v for each shape s, as [shape, member].

        The amount of the shape that fits the residual r best is m / p, with the variance 1 / p.
        """
        match = (shapes * residual) @ self._precisions.T
        precision = np.square(shapes) @ self._precisions.T + TINY
        return np.asarray(match), np.asarray(precision, np.float32)

    def log_bayes_factors(
        self, residual: Singles, shapes: Singles, sigma_without: Floats
    ) -> tuple[Floats, Floats]:
        """Return ln of the Bayes factor for adding each shape, and its likeliest amount in mGal.

        With no body, the amount is normal with `sigma_without`. A body adds `priors.PEAK` to that
        sigma. An amount with the sigma σ multiplies a member's term of the likelihood by

            exp(m² σ² / 2(1 + p σ²)) / √(1 + p σ²)
        """
        clean = self._log_terms_if_clean(residual)
        match, precision = self._products(residual, shapes)

        def log_terms(sigma: Floats) -> Singles:
            variance = np.square(sigma[:, None], dtype=np.float32)
            widened = 1 + precision * variance
            return np.asarray(clean + (match**2 * variance / widened - np.log(widened)) / 2)

        with_a_body = log_terms(np.hypot(priors.PEAK, sigma_without))
        log_evidence_without = log_sum(log_terms(sigma_without) if sigma_without.any() else clean)
        best = np.arange(len(shapes)), with_a_body.argmax(axis=1)
        amount = match[best] / (precision[best] + priors.PEAK**-2).astype(float)
        return log_sum(with_a_body) - log_evidence_without, amount

    def upper_limits(self, residual: Singles, shapes: Singles) -> Floats:
        """Return the largest amount of each shape that could be in the residual, 19 times in 20."""
        match, precision = self._products(residual, shapes)
        amount = np.maximum(match / precision, 0)
        terms = self._log_terms_if_clean(residual) + (amount * match - np.log(precision)) / 2
        chances = np.exp((terms - log_sum(terms)[:, None]).clip(min=LEAST_EXPONENT))
        return np.asarray((chances * (amount + _UPPER_SIGMAS / np.sqrt(precision))).sum(axis=1))

    # Outliers. Each has a number: its station's index, plus the count of stations for a step.

    def settling(self, outliers: Sequence[Outlier]) -> "NoiseModel":
        """Return the model in which these outliers are certain. This one must have none."""
        key = frozenset(self._numbers(outliers).tolist())
        if key and key not in self._with_outliers:
            self._with_outliers[key] = NoiseModel(self.site, self.degree, outliers)
        return self._with_outliers[key] if key else self

    def suspecting(self, stations: Ints) -> "NoiseModel":
        """Return the model in which one of these stations may be bad, or a line step after it."""
        steps = stations[stations < len(self.site) - 1] + len(self.site)
        possible = stations if self.site.is_map else np.r_[stations, steps]
        model = copy(self)
        model._suspects = np.setdiff1d(possible, self._numbers(self.outliers))
        model._suspect_shapes = self.rotate(self._shapes(model._suspects))
        model._suspect_log_odds = self._log_prior_odds(model._suspects)
        precision = np.square(model._suspect_shapes) @ self._precisions.T + TINY
        model._suspect_variances = np.asarray(1 / precision, np.float32)
        return model

    def _likeliest_suspect(
        self, residuals: Singles, clean: Singles
    ) -> tuple[Ints, Singles, Singles]:
        """Return each residual's likeliest suspect, with its size and log odds under each member.

        `clean` is what `_log_terms_if_clean` gives. A size e that is measured with the variance V
        has the Bayes factor  √(2π V) · exp(e² / 2V) · prior density of e.
        """
        member = clean.argmax(axis=-1)
        matches = (residuals * self._precisions[member]) @ self._suspect_shapes.T
        rough_log_odds = np.square(matches) * self._suspect_variances.T[member] / 2
        suspect = (rough_log_odds + self._suspect_log_odds).argmax(axis=-1)
        match = (residuals * self._suspect_shapes[suspect]) @ self._precisions.T
        variance = self._suspect_variances[suspect]
        size = match * variance
        log_factor = (match * size + np.log(2 * math.pi * variance)) / 2
        log_factor += _log_cauchy(size, variance)
        return suspect, size, log_factor + self._suspect_log_odds[suspect][..., None]

    def bad_suspects(self, residuals: Singles) -> list[Outlier]:
        """Return the suspects that are bad in some of these residuals, each with its chance."""
        clean = self._log_terms_if_clean(residuals)
        suspect, sizes, log_odds = self._likeliest_suspect(residuals, clean)
        chance = np.exp(log_sum(clean + log_odds) - self.log_likelihood(residuals)).clip(TINY, 1)
        size = sizes[np.arange(len(sizes)), (clean + log_odds).argmax(axis=1)]
        outliers = []
        for one in np.unique(suspect):
            own = suspect == one
            is_step, station = divmod(int(self._suspects[one]), len(self.site))
            outliers.append(
                Outlier(
                    index=station,
                    size=float(np.average(size[own], weights=chance[own])),
                    probability=float(chance[own].sum() / len(chance)),
                    is_step=bool(is_step),
                )
            )
        return outliers

    def find_outliers(self, values: Floats) -> list[Outlier]:
        """Take outliers out of `values`, in mGal, for as long as one more is likelier than not."""
        found: list[Outlier] = []
        while len(found) < max(len(self.site) // _STATIONS_AN_OUTLIER, 1):
            residual = self.rotate(values)
            # The noise looks smaller once an outlier is gone, so keep the members for that too.
            model = self.narrowed(np.array([residual, residual / 2**0.5]))
            model.outliers = (*self.outliers, *found)
            (new,) = model.suspecting(np.arange(len(self.site))).bad_suspects(residual[None])
            if new.probability < 0.5:
                break
            found.append(new)
            shapes = self._shapes(self._numbers(found))
            values = values - new.size * shapes[-1]
            for _ in range(_JOINT_FITS):
                changes = self._amounts(self.rotate(values), self.rotate(shapes))
                values = values - changes @ shapes
                pairs = zip(found, changes.tolist(), strict=True)
                found = [replace(one, size=one.size + change) for one, change in pairs]
        return found

    def _amounts(self, residual: Singles, shapes: Singles) -> Floats:
        """Return the amounts of the shapes that together fit best, under the likeliest member."""
        per_sigma = np.sqrt(self._precisions[self._log_terms_if_clean(residual).argmax()])
        amounts = np.linalg.lstsq((shapes * per_sigma).T, residual * per_sigma)[0]
        return np.asarray(amounts, dtype=float)

    def _numbers(self, outliers: Sequence[Outlier]) -> Ints:
        count = len(self.site)
        return np.array([one.index + count * one.is_step for one in outliers], np.intp)

    def _shapes(self, numbers: Ints) -> Floats:
        """Return for each outlier a row that is 1 at the stations that it moves, and else 0."""
        is_step, index = np.divmod(numbers[:, None], len(self.site))
        stations = np.arange(len(self.site))
        return np.where(is_step, stations > index, stations == index).astype(float)

    def _log_prior_odds(self, numbers: Ints) -> Singles:
        chance = np.where(numbers < len(self.site), priors.BAD_STATION, priors.STEP)
        return np.asarray(np.log(chance), np.float32)


def _log_cauchy(size: NDArray[np.floating], variance: NDArray[np.floating]) -> Singles:
    """Return ln of the prior density of an outlier whose size is measured with this variance."""
    scale_square = priors.OUTLIER_SIZE**2 + variance
    return np.asarray(np.log(np.sqrt(scale_square) / (math.pi * (scale_square + size * size))))
