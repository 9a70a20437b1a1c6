"""Weighted least squares for many stations and few other unknowns in each row.

    y[i] = g[station[i]] + Σₖ values[i, k] · x[columns[i, k]]

The result is that of the ordinary normal equations. Two eliminations keep them small:

1. The stations' part of the normal matrix is diagonal. Eliminating them amounts to taking each
   station's weighted mean out of y and out of every column.
2. A large network is cut into blocks of rows. Each block eliminates the unknowns that are private
   to it, and only the shared ones are solved together. Geodesists call this Helmert blocking.
"""

from dataclasses import dataclass, replace

import numpy as np

from fieldgrav_core._constants import Bools, Floats, Ints

#: Up to so many unknowns are solved as one block.
_MOST_IN_ONE_BLOCK = 500
#: A station whose rows hold more unknowns than this is cheaper to keep than to eliminate.
_MOST_UNKNOWNS_AT_STATION = 40


@dataclass(frozen=True)
class Rows:
    """The observation equations, one a row."""

    station: Ints  # −1 for none
    columns: Ints  # rows × k; −1 for none
    values: Floats  # rows × k
    y: Floats
    weight: Floats  # 1 / variance
    block: Ints  # only speed depends on it: rows that share unknowns should share a block

    def take(self, at: Ints) -> "Rows":
        return Rows(**{name: array[at] for name, array in vars(self).items()})


@dataclass(frozen=True, kw_only=True)
class Unknowns:
    """The solution, in the unit of y."""

    g: Floats  # 0 where a station has no row
    g_variance: Floats
    x: Floats
    x_variance: Floats
    residual: Floats  # observed less fitted
    redundancy: Floats  # the share of a row's error that shows in its residual


def solve_rows(rows: Rows, stations: int, unknowns: int) -> Unknowns:
    """Solve for so many g and x, with the variance of each. The rows must determine them."""
    rows = _prepared(rows, stations, unknowns)
    size = unknowns + stations  # every x, and then every g
    row, place = np.nonzero(rows.columns >= 0)
    is_shared = _in_several_blocks(rows.columns[row, place], rows.block[row], size)
    shared_number, shared_count = np.cumsum(is_shared) - 1, int(is_shared.sum())

    normal, right_side = np.zeros((shared_count, shared_count)), np.zeros(shared_count)
    order = np.argsort(rows.block, kind="stable")
    blocks = []
    for at in np.split(order, np.flatnonzero(np.diff(rows.block[order])) + 1):
        block = _Block(rows.take(at), is_shared)
        shared = shared_number[block.unknowns[block.is_shared]]
        normal[np.ix_(shared, shared)] += block.shared_normal
        right_side[shared] += block.shared_right_side
        blocks.append((at, block, shared))
    covariance = np.linalg.inv(normal)
    solution = covariance @ right_side

    value, variance = np.zeros(size), np.zeros(size)
    residual, redundancy = np.zeros(rows.y.size), np.zeros(rows.y.size)
    for at, block, shared in blocks:
        part = block.substitute(solution[shared], covariance[np.ix_(shared, shared)])
        value[block.unknowns], variance[block.unknowns] = part.x, part.x_variance
        eliminated = unknowns + block.stations
        value[eliminated], variance[eliminated] = part.g, part.g_variance
        residual[at], redundancy[at] = part.residual, part.redundancy
    variance = np.maximum(variance, 0)
    return Unknowns(
        g=value[unknowns:],
        g_variance=variance[unknowns:],
        x=value[:unknowns],
        x_variance=variance[:unknowns],
        residual=residual,
        redundancy=redundancy.clip(0, 1),
    )


def _prepared(rows: Rows, stations: int, unknowns: int) -> Rows:
    """Return the rows with the stations that are not to be eliminated as further columns.

    Those are the stations of several blocks, and the busiest. Each gets the column `unknowns` plus
    its number. Where blocks would not pay, all rows are put into one.
    """
    station, block, has_station = rows.station, rows.block, rows.station >= 0
    spans_blocks = _in_several_blocks(station[has_station], block[has_station], stations)
    if unknowns <= _MOST_IN_ONE_BLOCK or spans_blocks.sum() > unknowns:
        block, spans_blocks = np.zeros_like(block), np.zeros(stations, dtype=bool)
    is_used = has_station[:, None] & (rows.columns >= 0)
    station_and_unknown = np.unique((station[:, None] * unknowns + rows.columns)[is_used])
    unknowns_at_station = np.bincount(station_and_unknown // max(unknowns, 1), minlength=stations)
    is_kept = spans_blocks | (unknowns_at_station > _MOST_UNKNOWNS_AT_STATION)
    moved = has_station & is_kept[station]
    return replace(
        rows,
        station=np.where(moved, -1, station),
        columns=np.column_stack([rows.columns, np.where(moved, unknowns + station, -1)]),
        values=np.column_stack([rows.values, moved]),
        block=block,
    )


def _in_several_blocks(item: Ints, block: Ints, count: int) -> Bools:
    """Tell for each of `count` items whether it occurs in more than one block."""
    one_of_its_blocks = np.zeros(count, dtype=np.intp)
    one_of_its_blocks[item] = block
    return np.bincount(item[one_of_its_blocks[item] != block], minlength=count) > 0


def sums(index: Ints, values: Floats, count: int) -> Floats:
    """Add up the values that have the same index, for each index below `count`."""
    return np.bincount(index, values, count).astype(float, copy=False)


class _MeanRows:
    """Each station's weighted mean ā of its rows of the design matrix, as sparse entries.

    An entry is the `value` of ā at one `station` and one `column`. `left` and `right` list every
    pair of entries of the same station, and `cell` that pair's place in a flat normal matrix of
    `size` unknowns.
    """

    def __init__(
        self, station: Ints, columns: Ints, weighted: Floats, station_weight: Floats, size: int
    ) -> None:
        keys = station[:, None] * size + columns
        entries, entry = np.unique(keys.ravel(), return_inverse=True)
        #: The entry to which each element of `columns` contributes.
        self.entry = entry.reshape(keys.shape)
        self.station, self.column = np.divmod(entries, size)
        self.value = sums(entry, weighted.ravel(), entries.size) / station_weight[self.station]

        count = np.bincount(self.station, minlength=station_weight.size)
        partners = count[self.station]
        first_partner = (np.cumsum(count) - count)[self.station]
        first_pair = np.cumsum(partners) - partners
        self.left = np.repeat(np.arange(entries.size), partners)
        self.right = np.arange(self.left.size) + np.repeat(first_partner - first_pair, partners)
        self.cell = self.column[self.left] * size + self.column[self.right]


class _Block:
    """Some rows, with their stations and then their private unknowns eliminated.

    With the rows a and their weights w, and a station's means ā and ȳ and its total weight W,

        N = Σ w a aᵀ − Σ W ā āᵀ,    b = Σ w a (y − ȳ)

    What is left for the shared unknowns s, once the private ones p are eliminated, is

        shared_normal = Nₛₛ − Nₛₚ Nₚₚ⁻¹ Nₚₛ,    shared_right_side = bₛ − Nₛₚ Nₚₚ⁻¹ bₚ

    `unknowns` and `stations` give the numbers that this block's own have in the whole network.
    """

    def __init__(self, rows: Rows, is_shared: Bools) -> None:
        self.unknowns = np.unique(rows.columns[rows.columns >= 0])
        self.is_shared = shared = is_shared[self.unknowns]
        self._rows = rows
        self._columns = np.searchsorted(self.unknowns, rows.columns)
        self._values = np.where(rows.columns >= 0, rows.values, 0.0)
        self._has_station = has = rows.station >= 0
        self.stations, self._station = np.unique(rows.station[has], return_inverse=True)

        size, count = self.unknowns.size, self.stations.size
        self._station_weight = sums(self._station, rows.weight[has], count)
        weighted_y = sums(self._station, (rows.weight * rows.y)[has], count)
        self._mean_y = weighted_y / self._station_weight
        weighted = self._values * rows.weight[:, None]
        self._mean = _MeanRows(
            self._station, self._columns[has], weighted[has], self._station_weight, size
        )
        #: For each row, the places of its products a aᵀ in the flat normal matrix.
        self._cells = self._columns[:, :, None] * size + self._columns[:, None, :]
        normal, right_side = self._normal_equations(weighted)

        private = ~shared
        self._private_covariance = np.linalg.inv(
            normal[np.ix_(private, private)] if shared.any() else normal
        )
        cross = normal[np.ix_(private, shared)]
        self._coupling = self._private_covariance @ cross
        self._private_solution = self._private_covariance @ right_side[private]
        self.shared_normal = normal[np.ix_(shared, shared)] - cross.T @ self._coupling
        self.shared_right_side = right_side[shared] - cross.T @ self._private_solution

    def _normal_equations(self, weighted: Floats) -> tuple[Floats, Floats]:
        """Return N and b, from the rows' values times their weights."""
        size, mean = self.unknowns.size, self._mean
        products = weighted[:, :, None] * self._values[:, None, :]
        normal = sums(self._cells.ravel(), products.ravel(), size**2)
        weighted_mean = mean.value * self._station_weight[mean.station]
        normal -= sums(mean.cell, weighted_mean[mean.left] * mean.value[mean.right], size**2)
        centred = self._rows.y.copy()
        centred[self._has_station] -= self._mean_y[self._station]
        right_side = sums(self._columns.ravel(), (weighted * centred[:, None]).ravel(), size)
        return normal.reshape(size, size), right_side

    def substitute(self, shared_x: Floats, shared_covariance: Floats) -> Unknowns:
        """Return the block's own solution, given that of the shared unknowns.

        With the covariance C of all its x, a station and a fitted row have

            g = ȳ − āᵀx,    var(g) = 1/W + āᵀCā,    var(row) = aᵀCa + var(g) − 2 aᵀCā
        """
        mean, has, count = self._mean, self._has_station, self.stations.size
        x = np.empty(self.unknowns.size)
        x[self.is_shared] = shared_x
        x[~self.is_shared] = self._private_solution - self._coupling @ shared_x
        covariance = self._covariance(shared_covariance)
        flat = covariance.ravel()

        g = self._mean_y - sums(mean.station, mean.value * x[mean.column], count)
        c_mean = sums(mean.left, flat[mean.cell] * mean.value[mean.right], mean.value.size)  # Cā
        g_variance = 1 / self._station_weight + sums(mean.station, c_mean * mean.value, count)

        fitted = (self._values * x[self._columns]).sum(axis=1)
        fitted[has] += g[self._station]
        row_variance = np.einsum("ij,ijk,ik->i", self._values, flat[self._cells], self._values)
        row_variance[has] += g_variance[self._station]
        row_variance[has] -= 2 * (self._values[has] * c_mean[mean.entry]).sum(axis=1)
        return Unknowns(
            g=g,
            g_variance=g_variance,
            x=x,
            x_variance=covariance.diagonal().astype(float),
            residual=self._rows.y - fitted,
            redundancy=1 - self._rows.weight * row_variance,
        )

    def _covariance(self, shared_covariance: Floats) -> Floats:
        """Return the covariance of all the block's x, from that of the shared ones."""
        shared = self.is_shared
        if not shared.any():
            return np.asarray(self._private_covariance)
        derivative = np.zeros((shared.size, len(shared_covariance)))  # of each x by the shared
        derivative[shared], derivative[~shared] = np.eye(len(shared_covariance)), -self._coupling
        covariance = derivative @ shared_covariance @ derivative.T
        covariance[np.ix_(~shared, ~shared)] += self._private_covariance
        return covariance
