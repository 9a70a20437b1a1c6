"""Depths of a buried step or ridge from the gradients across it (Schumann §§3 to 7).

The body's surface is a staircase of levels, endless along the strike. Where it passes at x₀ from
depth a to depth b, it adds the gradient G ρ ln[((x − x₀)² + a²) / ((x − x₀)² + b²)], positive
towards high x: his equation 1. Two edges give equation 5, and three the stepped ridge of §7.
"""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike

from fieldgrav_core._arrays import columns, finite, not_zero, positive
from fieldgrav_core._constants import EOTVOS, Floats, G

_STARTS = 4  # of the fit: the best points of the coarse search
#: The bounds of the fit, and the depths of the coarse search, in lengths of the profile.
_SHALLOWEST, _DEEPEST = 1e-4, 30.0
_FIRST_EDGE, _LAST_EDGE = -0.5, 1.5
_TRIAL_LOG_DEPTHS = np.linspace(np.log(0.004), np.log(2.0), 15)
#: Only the ratios of the depths are known if all of them, times or over this factor, fit within
#: this χ² of the best.
_RESCALING = 3.0
_THREE_SIGMAS = 9.0


@dataclass(frozen=True)
class Steps:
    """The result of `fit_steps`."""

    edges: Floats  # m, ascending
    edge_sigma: Floats  # 0 where held
    levels: Floats  # m deep, from low x to high x; one more than the edges
    log_covariance: Floats  # of their natural logarithms
    residual: Floats  # model less data, in sigmas
    spare: int  # the degrees of freedom: gradients less unknowns
    scale_free: bool  # all depths times 3, or over 3, fit as well: only their ratios count

    @property
    def chi_square(self) -> float:
        """The sum of the squared residuals, in sigmas."""
        return float(self.residual @ self.residual)

    def log_sigma(self, level: int, over: int | None = None) -> float:
        """Return the relative sigma of a level's depth, or of its ratio to another's."""
        pick = np.zeros(len(self.levels))
        pick[level] = 1
        if over is not None:
            pick[over] -= 1
        return float(np.sqrt(np.abs(pick @ self.log_covariance @ pick)))


def steps_gradient(x: ArrayLike, edges: ArrayLike, levels: ArrayLike, contrast: float) -> Floats:
    """Return the gradient of a buried staircase at each `x`, in Eötvös, by Schumann's equation 1.

    `x` and the `edges` are along the profile. The `levels` are the depths before, between and
    after the edges. All are in m, and the `contrast` of the body with its cover is in g/cm³.

    >>> steps_gradient([0.0], [0.0], [30.0, 10.0], 0.5).round(1)
    array([73.3])
    """
    (x,), (edges,), (levels,) = columns(x=x), columns(edges=edges), columns(levels=levels)
    finite(contrast=contrast)
    _check_levels(levels, len(edges))
    return _gradient(x, edges, levels, contrast)


def _check_levels(levels: Floats, edges: int) -> None:
    positive(levels=levels)
    if len(levels) != edges + 1:
        raise ValueError(f"{edges} edges take {edges + 1} levels, not {len(levels)}.")


def _gradient(x: Floats, edges: Floats, levels: Floats, contrast: float) -> Floats:
    """Return Schumann's equation 1 in Eötvös. Lengths may be in any one unit."""
    square = (x[:, None] - edges) ** 2
    ratio = (square + levels[:-1] ** 2) / (square + levels[1:] ** 2)
    return np.asarray(G * contrast / EOTVOS * np.log(ratio).sum(axis=1))


def fit_steps(
    x: ArrayLike,
    gradient: ArrayLike,
    sigma: ArrayLike,
    contrast: float,
    shape: tuple[int, ...],
    edges: Floats | None = None,
    free: bool = False,
    levels: Floats | None = None,
) -> Steps:
    """Fit the depths of a buried step or ridge to the gradients across it, by least squares.

    `x` is along the profile, in m. The `gradient` along it and its `sigma` are in Eötvös, and the
    `contrast` of the body with its cover is in g/cm³. The `shape` numbers the unknown depth of
    each level from low x to high x, with 0 for the top: (1, 0) is a step and (1, 0, 2) a ridge.

    The `edges`, in m, are fitted too if they are `free` or not given. The fit starts from them and
    the depths in `levels`, in m, or else from the best few of a coarse search. Where the misfit
    exceeds the sigmas, the covariance is scaled up to match.

    >>> x = np.linspace(-100, 100, 41)
    >>> fit_steps(x, steps_gradient(x, [12], [30, 10], 0.5), 3.0, 0.5, (1, 0)).levels.round(1)
    array([30., 10.])
    """
    x, gradient, sigma = columns(x=x, gradient=gradient, sigma=sigma)
    positive(sigma=sigma)
    not_zero(contrast=contrast)
    depths = len(set(shape))
    if not (2 <= depths <= len(shape) <= 4 and set(shape) == set(range(depths))):
        raise ValueError(f"shape must number two to four levels from 0, not {shape}.")
    if edges is not None and len(edges := columns(edges=edges)[0]) != len(shape) - 1:
        raise ValueError(f"The shape {shape} has {len(shape) - 1} edges, not {len(edges)}.")
    if levels is not None:
        _check_levels(levels := columns(levels=levels)[0], len(shape) - 1)

    # The fit works in lengths of the profile, counted from its start.
    ends = x if edges is None else np.concatenate([x, edges])
    origin, span = ends.min(), np.ptp(ends) or 1.0
    given = None if edges is None else (edges - origin) / span
    model = _Staircase(
        x=(x - origin) / span,
        data=gradient / sigma,
        sigma=sigma,
        contrast=contrast,
        to_levels=np.eye(depths)[list(shape)],
        held_edges=None if free else given,
    )
    if levels is None or given is None:
        starts = _coarse_search(model, shape, given)
    else:
        starts = [np.concatenate([np.linalg.pinv(model.to_levels) @ np.log(levels / span), given])]
    best = model.fit(starts)

    residual = model.residual(best)
    chi_squared, freedom = float(residual @ residual), len(x) - best.size
    variance_factor = max(1.0, chi_squared / freedom) if freedom > 0 else 1.0
    covariance = model.covariance(best) * variance_factor
    rescaling = np.log(_RESCALING) * (np.arange(best.size) < depths)
    rescaled = min((model.residual(best + way * rescaling) ** 2).sum() for way in (1, -1))
    best_edges, best_levels = model.edges_and_levels(best)
    are_held = model.held_edges is not None
    edge_variance = np.zeros(best_edges.size) if are_held else np.diag(covariance)[depths:]
    return Steps(
        edges=origin + best_edges * span,
        edge_sigma=np.sqrt(edge_variance) * span,
        levels=best_levels * span,
        log_covariance=model.to_levels @ covariance[:depths, :depths] @ model.to_levels.T,
        residual=residual,
        spare=freedom,
        scale_free=bool(rescaled - chi_squared < _THREE_SIGMAS * variance_factor),
    )


@dataclass(frozen=True, kw_only=True)
class _Staircase:
    """The least-squares problem, with all lengths in lengths of the profile.

    The unknowns are the logarithm of each distinct depth, and then the edges unless they are held.
    """

    x: Floats
    data: Floats  # the gradients, in sigmas
    sigma: Floats  # E
    contrast: float  # g/cm³
    to_levels: Floats  # levels × distinct depths: 1 where a level lies at that depth
    held_edges: Floats | None

    @property
    def depths(self) -> int:
        return int(self.to_levels.shape[1])

    @property
    def amplitude(self) -> Floats:
        """G ρ, in the sigmas of each gradient."""
        return G * self.contrast / EOTVOS / self.sigma

    def edges_and_levels(self, unknowns: Floats) -> tuple[Floats, Floats]:
        edges = unknowns[self.depths :] if self.held_edges is None else self.held_edges
        return edges, np.exp(self.to_levels @ unknowns[: self.depths])

    def residual(self, unknowns: Floats) -> Floats:
        """Return the model less the data, in sigmas."""
        edges, levels = self.edges_and_levels(unknowns)
        return _gradient(self.x, edges, levels, self.contrast) / self.sigma - self.data

    def jacobian(self, unknowns: Floats) -> Floats:
        """Return the derivatives of the residuals: gradients × unknowns."""
        edges, levels = self.edges_and_levels(unknowns)
        away = self.x[:, None] - edges
        before, after = 1 / (away**2 + levels[:-1] ** 2), 1 / (away**2 + levels[1:] ** 2)
        derivatives = (before * levels[:-1] ** 2) @ self.to_levels[:-1]
        derivatives -= (after * levels[1:] ** 2) @ self.to_levels[1:]
        if self.held_edges is None:
            derivatives = np.hstack([derivatives, away * (after - before)])
        return np.asarray(2 * self.amplitude[:, None] * derivatives)

    def fit(self, starts: list[Floats]) -> Floats:
        """Return the unknowns that fit best, from several starts of log depths and edges."""
        from scipy.optimize import least_squares

        free_edges = len(self.to_levels) - 1 if self.held_edges is None else 0
        low = np.array([np.log(_SHALLOWEST)] * self.depths + [_FIRST_EDGE] * free_edges)
        high = np.array([np.log(_DEEPEST)] * self.depths + [_LAST_EDGE] * free_edges)
        inside = [np.clip(start[: low.size], low, high) for start in starts]
        fits = [
            least_squares(self.residual, start, self.jacobian, (low, high), max_nfev=60)
            for start in inside
        ]
        return np.asarray(min(fits, key=lambda fit: (self._edges_cross(fit.x), fit.cost)).x)

    def _edges_cross(self, unknowns: Floats) -> bool:
        """Tell whether edges have changed places, and no longer bound the shape asked for."""
        edges, _ = self.edges_and_levels(unknowns)
        return bool((np.diff(edges) < 0).any())

    def covariance(self, unknowns: Floats) -> Floats:
        """Return the covariance of the unknowns, for the stated sigmas."""
        # The small term gives what the data do not fix a huge sigma, in place of a singular matrix.
        inverse = np.linalg.pinv(np.vstack([self.jacobian(unknowns), 1e-3 * np.eye(unknowns.size)]))
        return np.asarray(inverse @ inverse.T)


def _coarse_search(model: _Staircase, shape: tuple[int, ...], edges: Floats | None) -> list[Floats]:
    """Return the best starts, each as log depths and then edges, from a grid over both.

    If the `edges` are given, only the depths are searched.
    """
    count, grid = len(shape) - 1, _TRIAL_LOG_DEPTHS
    places = _trial_places(model.x, count) if edges is None else edges
    edge_sets = np.array(list(combinations(range(len(places)), count)))  # one a row
    depth_sets = np.indices((len(grid),) * model.depths).reshape(model.depths, -1)  # one a column
    if edges is None and count == 3:  # too many to try them all
        top_is_highest = (depth_sets[0] < depth_sets[1]) & (depth_sets[0] < depth_sets[2])
        on_coarser_grid = (depth_sets[1:] % 2 == 0).all(axis=0)
        depth_sets = depth_sets[:, top_is_highest & on_coarser_grid]

    # Each edge adds the term of the level before it, and takes off that of the level after it.
    # So the χ² of every model follows from the products of the terms, which are computed once.
    distance_squared = (model.x - places[:, None, None]) ** 2 + np.exp(2 * grid)[:, None]
    terms = (model.amplitude * np.log(distance_squared)).reshape(-1, len(model.x))
    products, with_data = terms @ terms.T, terms @ model.data
    signed_terms = [
        (sign, edge_sets[:, edge, None] * len(grid) + depth_sets[shape[level]])
        for edge in range(count)
        for sign, level in ((1, edge), (-1, edge + 1))
    ]
    misfit = np.zeros((len(edge_sets), depth_sets.shape[1]))  # χ², less that of no body
    for done, (sign, term) in enumerate(signed_terms):
        misfit += products[term, term] - 2 * sign * with_data[term]
        for other_sign, other in signed_terms[:done]:
            misfit += 2 * sign * other_sign * products[term, other]

    if len(edge_sets) == 1:
        picks = [(0, column) for column in np.argsort(misfit[0])[:_STARTS]]
    else:
        picks = [(row, misfit[row].argmin()) for row in np.argsort(misfit.min(axis=1))[:_STARTS]]
    return [
        np.concatenate([grid[depth_sets[:, column]], places[edge_sets[row]]])
        for row, column in picks
    ]


def _trial_places(x: Floats, edges: int) -> Floats:
    """Return the places at which so many `edges` are tried: densest where the stations are."""
    places = np.unique(np.quantile(x, np.linspace(0, 1, 25 if edges < 3 else 15)))
    return places if len(places) >= edges else np.linspace(0, 1, 5)
