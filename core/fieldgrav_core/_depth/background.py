"""What the stations would show without a body: a polynomial trend, and noise.

The noise is white plus a random walk, with covariance σ² (I + λ K). Neither λ nor the trend's
degree is known, so each pair of them is one *member* of a family, and the likelihood is averaged
over the family. The trend is projected out (restricted likelihood), and σ is profiled.

A *deviance* is −2 ln of that likelihood. Only differences within one `Background` mean anything.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fieldgrav_core._constants import Floats
from fieldgrav_core._depth.regional import monomials, new_directions
from fieldgrav_core._depth.site import Site

#: λ: the variance that the walk gains from one station to the next, over the white variance.
_WALKS = np.array([0.0, 0.01, 0.03, 0.1, 0.3, 1.0, 3.0, 10.0, 100.0])
_WALK_PRIOR = np.array([6.0, 1, 1, 1, 1, 1, 1, 1, 1])
#: The deviance that each term of a higher degree must earn.
_TERM_COST = {2: 2.0, 3: 7.0}


@dataclass(frozen=True)
class Scores:
    """How well each trial body explains the data, with its best mass."""

    deviance: Floats
    mass: Floats
    mass_sigma: Floats  # with the geometry held


@dataclass(frozen=True)
class Noise:
    """The likeliest member."""

    degree: int
    white: float  # mGal
    walk: float  # mGal gained over one station spacing
    whitener: Floats  # removes the trend, and leaves independent errors of one size

    def covariance(self, site: Site) -> Floats:
        return np.asarray(np.diag((self.white * site.scatter) ** 2) + self.walk**2 * _walk(site))


class Background:
    """`degrees` ascend, and −1 means no trend. Rows of `nuisance` are projected out as well."""

    def __init__(self, site: Site, degrees: Sequence[int], nuisance: Sequence[Floats] = ()) -> None:
        self.site, self.degrees = site, degrees
        fixed = np.vstack([monomials(site.x, site.y, degrees[0]), *nuisance]) / site.scatter
        known = new_directions(fixed)
        rest = np.linalg.qr(known.T, mode="complete").Q[:, len(known) :].T / site.scatter
        spectrum, axes = np.linalg.eigh(rest @ _walk(site) @ rest.T)
        self._rotation = axes.T @ rest
        self.freedom = len(rest)
        # In these axes every member's covariance is diagonal. Each is scaled to determinant 1.
        variance = 1 + _WALKS[:, None] * np.maximum(spectrum, 0)
        self._scale = np.exp(np.log(variance).mean(axis=1))
        self._weights = self._scale[:, None] / variance
        self._add_degrees()

    def _add_degrees(self) -> None:
        """Find what each higher degree adds to the trend, and what that costs."""
        terms, costs, self._ends = np.empty((0, self.freedom)), [0.0], [0]
        for degree in self.degrees[1:]:
            powers = monomials(self.site.x, self.site.y, degree)
            added = new_directions(powers @ self._rotation.T, terms)
            terms = np.vstack([terms, added])
            costs += [_TERM_COST[degree]] * len(added)
            self._ends.append(len(terms))
        root = np.sqrt(self._weights)
        directions, triangle = np.linalg.qr(root[:, :, None] * terms.T)
        self._terms = directions.transpose(0, 2, 1) * root[:, None, :]
        volume = np.log(np.diagonal(triangle, axis1=1, axis2=2) ** 2)
        cost = np.cumsum(np.pad(volume, ((0, 0), (1, 0))) + costs, axis=1)[:, self._ends]
        self._cost = (cost - 2 * np.log(_WALK_PRIOR)[:, None]).reshape(-1, 1)
        self._within = (np.arange(len(terms)) < np.array(self._ends)[:, None]).astype(float)

    def products(self, data: Floats, pulls: Floats) -> tuple[Floats, Floats, Floats]:
        """Return data·data, data·pull and pull·pull in each member's metric, a member a row."""
        both = self._rotation @ np.vstack([data, pulls]).T
        trend = self._terms @ both

        def inner(a: Floats, a_trend: Floats) -> Floats:
            whole = (self._weights @ (a * both))[:, None] - self._within @ (a_trend * trend)
            return np.asarray(whole.reshape(len(self._cost), -1))

        mixed, squares = inner(both[:, :1], trend[..., :1]), inner(both, trend)
        return squares[:, :1], mixed[:, 1:], np.maximum(squares[:, 1:], 1e-30)

    def deviance(self, squares: Floats) -> Floats:
        """Average the likelihood over the members, given each one's sum of squares."""
        each = self._deviances(squares)
        least = each.min(axis=0)
        return np.asarray(least - 2 * np.log(np.exp((least - each) / 2).sum(axis=0)))

    def _deviances(self, squares: Floats) -> Floats:
        variance = self._variance(squares)
        return np.asarray(self.freedom * np.log(variance) + squares / variance + self._cost)

    def _variance(self, squares: Floats) -> Floats:
        return np.maximum(squares / self.freedom, self.site.floor**2)

    def misfit(self, data: Floats) -> float:
        """Return the deviance of the data with no body in them."""
        return float(self.deviance(self.products(data, data)[0])[0])

    def score(self, data: Floats, pulls: Floats) -> Scores:
        total, mixed, own = self.products(data, pulls)
        squares = total - mixed * mixed / own
        best = self._deviances(squares).argmin(axis=0), np.arange(len(pulls))
        sigma = np.sqrt(self._variance(squares[best]) / own[best])
        return Scores(self.deviance(squares), mixed[best] / own[best], sigma)

    def noise(self, residual: Floats) -> Noise:
        squares = self.products(residual, residual)[0]
        member = int(self._deviances(squares).argmin())
        walk, degree = divmod(member, len(self.degrees))
        root = np.sqrt(self._weights[walk])
        terms = self._terms[walk, : self._ends[degree]] / root
        whitener = root[:, None] * self._rotation
        whitener -= terms.T @ (terms @ whitener)
        white = float(np.sqrt(self._variance(squares)[member, 0] / self._scale[walk]))
        return Noise(self.degrees[degree], white, white * float(np.sqrt(_WALKS[walk])), whitener)


def _walk(site: Site) -> Floats:
    """Return K: a random walk that levels off over the length of the site."""
    distance = np.hypot(site.x[:, None] - site.x, site.y[:, None] - site.y)
    return np.asarray(site.extent / site.spacing / 2 * np.exp(-distance / site.extent))
