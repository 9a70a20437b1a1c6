"""The least-squares model of a gravity network.

    value = (1 + k[meter]) g[station] − γ[station] · lift + offset[segment] + Σₙ c[loop, n] Pₙ(τ)

k is a meter's relative error of scale, γ the correction to a station's vertical gradient in mGal/m,
and lift the sensor's height in m. Pₙ are Legendre's polynomials, from n = 1, and the phase τ runs
from −1 to 1 over a loop. What is known beforehand, such as a datum or the likely size of a drift
term, enters as one more observation.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.legendre import legvander

from fieldgrav_core._constants import Bools, Floats, Ints
from fieldgrav_core._drift.least_squares import Rows, solve_rows, sums
from fieldgrav_core._drift.visits import Visits, connected, starts

#: A prior sigma, in mGal, that leaves an unknown to the data and yet keeps the equations regular.
FREE = 30.0
#: The prior sigma of a meter's relative scale error.
FREE_SCALE = 0.1
#: Consecutive loops are solved in blocks of about so many unknowns. Only speed depends on it.
_BLOCK_UNKNOWNS = 150

#: By station: its given gravity and the sigma of that, in mGal. A sigma of 0 holds it fixed.
Datums = Mapping[int, tuple[float, float]]


@dataclass(frozen=True, kw_only=True)
class Model:
    """The unknowns besides the stations and offsets, and what is known of them."""

    variance: Floats  # of each visit, mGal²
    drift_sigma: Floats  # loops × degree: the prior sigma of each c in mGal; 0 leaves a term out
    datums: Datums
    tares: Sequence[tuple[int, float]] = ()  # suspected: the visit after each, and its prior sigma
    lift: Floats | None = None  # m; the sensor's height, at visits whose station's γ is sought
    rough_g: Floats | None = None  # mGal; what k multiplies, at visits whose meter's k is sought
    slope_mean: Floats | None = None  # by loop: the prior mean of c₁ in mGal, if it is not 0


@dataclass(frozen=True, kw_only=True)
class Network:
    """The adjusted unknowns, in mGal. Variances follow from the model's, with no factor applied."""

    g: Floats  # by station; NaN where it has no visit
    g_variance: Floats
    origin: Ints  # by station: −1 if tied to a datum, or else the station that was held at 0
    offset: Floats  # by visit: the meter's zero, which changes at each tare
    drift: Floats  # c, loops × degree
    drift_variance: Floats
    gradient: Floats  # γ by station, in mGal/m; NaN where not sought
    gradient_variance: Floats
    scale: Floats  # k by meter; NaN where not sought
    scale_variance: Floats
    residual: Floats  # by visit; observed less fitted
    redundancy: Floats  # by visit: the share of its error that shows in its residual


def adjust_network(visits: Visits, model: Model, stations: int) -> Network:
    """Solve every connected part of a network of so many `stations`.

    A part with no datum gets the station with the lowest number held at 0.
    """
    station = visits.station
    datum = _Datum.of(visits, model.datums, stations)
    design = _Design(visits, model, stations)
    # Each segment's first reading is taken out, so that large readings lose no digits.
    rough_offset = visits.value[starts(visits.segment)][visits.segment]
    observed = visits.value - rough_offset - (datum.value * datum.held)[station]
    if model.slope_mean is not None:
        observed = observed - model.slope_mean[visits.loop] * visits.phase

    found = solve_rows(design.rows(station, observed, datum), stations, design.unknowns)

    # An unknown that is not sought has the number −1, and so picks the NaN at the end.
    x, x_variance = np.append(found.x, np.nan), np.append(found.x_variance, np.nan)
    drift = np.nan_to_num(x[design.drift])
    if model.slope_mean is not None:
        drift[:, 0] += model.slope_mean
    visited = np.bincount(station, minlength=stations) > 0
    g = np.where(datum.held, datum.value, found.g) + datum.reference
    return Network(
        g=np.where(visited, g, np.nan),
        g_variance=np.where(visited, found.g_variance, np.nan),
        origin=datum.origin,
        offset=rough_offset + x[design.offset] - datum.reference[station],
        drift=drift,
        drift_variance=np.nan_to_num(x_variance[design.drift]),
        gradient=x[design.gradient],
        gradient_variance=x_variance[design.gradient],
        scale=x[design.scale],
        scale_variance=x_variance[design.scale],
        residual=found.residual[: station.size],
        redundancy=found.redundancy[: station.size],
    )


@dataclass(frozen=True, kw_only=True)
class _Datum:
    """What fixes the gravity of each connected part of the network. All are by station."""

    origin: Ints  # as in `Network`
    reference: Floats  # mGal; taken out of its whole part, so that absolute values lose no digits
    held: Bools  # it is fixed, and no unknown
    value: Floats  # mGal; its given gravity less the reference, or 0
    sigma: Floats  # mGal; of its given gravity, or NaN

    @classmethod
    def of(cls, visits: Visits, datums: Datums, stations: int) -> "_Datum":
        part = connected(visits.station, visits.segment, stations)
        part_reference, given = np.zeros(stations), np.zeros(stations)
        sigma = np.full(stations, np.nan)
        for station, (g, its_sigma) in datums.items():
            given[station], sigma[station] = g, its_sigma
            part_reference[part[station]] = g
        reference = part_reference[part]
        origin = np.where(np.isin(part, part[list(datums)]), -1, part)
        return cls(
            origin=origin,
            reference=reference,
            held=(sigma == 0) | (origin == np.arange(stations)),
            value=np.where(sigma >= 0, given - reference, 0.0),
            sigma=sigma,
        )


class _Design:
    """The design matrix of the unknowns other than the stations, in sparse form.

    `offset` (by visit), `drift` (loops × degree), `gradient` (by station) and `scale` (by meter)
    hold the number of each unknown, or −1 for one that is not sought.
    """

    def __init__(self, visits: Visits, model: Model, stations: int) -> None:
        self._variance = model.variance
        # A suspected tare begins a new offset, which a prior ties to the one before it.
        tares = np.array([visit for visit, _ in model.tares], dtype=np.intp)
        tare_sigma = np.array([sigma for _, sigma in model.tares])
        begins_offset = starts(visits.segment)
        begins_offset[tares] = True
        self.offset = np.cumsum(begins_offset) - 1
        self.unknowns = int(begins_offset.sum())
        #: For each term of the model, by visit: the unknown's number, and its coefficient.
        self._columns, self._values = [self.offset], [np.ones(begins_offset.size)]
        #: Each prior says that one unknown, less another or less nothing (−1), is 0 ± a sigma.
        self._priors = [(self.offset[tares], self.offset[tares] - 1, tare_sigma)]

        self.drift = self._add_unknowns(model.drift_sigma)
        self._columns += list(self.drift[visits.loop].T)
        self._values += list(legvander(visits.phase, model.drift_sigma.shape[1])[:, 1:].T)
        depth = None if model.lift is None else -model.lift
        self.gradient = self._add_term(depth, visits.station, stations, FREE)
        meters = int(visits.meter.max()) + 1
        self.scale = self._add_term(model.rough_g, visits.meter, meters, FREE_SCALE)

        unknowns_so_far = self.offset[visits.first] + np.cumsum((self.drift >= 0).sum(axis=1))
        self._block = (unknowns_so_far // _BLOCK_UNKNOWNS)[visits.loop]

    def _add_unknowns(self, sigma: Floats) -> Ints:
        """Add an unknown, 0 ± sigma beforehand, for each sigma above 0. Return their numbers."""
        wanted = sigma > 0
        number = np.where(wanted, self.unknowns + np.cumsum(wanted).reshape(wanted.shape) - 1, -1)
        self.unknowns += int(wanted.sum())
        self._priors.append((number[wanted], np.full(wanted.sum(), -1), sigma[wanted]))
        return number

    def _add_term(self, coefficient: Floats | None, owner: Ints, owners: int, sigma: float) -> Ints:
        """Add the term x[owner] · coefficient to each visit, and return the numbers of the x.

        An owner is a station or a meter. One whose coefficients are all 0 gets no unknown.
        """
        if coefficient is None:
            return np.full(owners, -1)
        is_used = sums(owner, np.abs(coefficient), owners) > 0
        number = self._add_unknowns(np.where(is_used, sigma, 0.0))
        self._columns.append(number[owner])
        self._values.append(coefficient)
        return number

    def rows(self, station: Ints, observed: Floats, datum: _Datum) -> Rows:
        """Return a row for each visit, then for each prior, then for each weighted datum."""
        plus, minus, sigma = (np.concatenate(part) for part in zip(*self._priors, strict=True))
        weighted = np.flatnonzero(datum.sigma > 0)
        visits, priors = slice(observed.size), slice(observed.size, observed.size + plus.size)
        terms = len(self._columns)
        columns = np.full((priors.stop + weighted.size, max(terms, 2)), -1)
        values = np.zeros(columns.shape)
        columns[visits, :terms] = np.array(self._columns).T
        values[visits, :terms] = np.array(self._values).T
        columns[priors, :2] = np.column_stack([plus, minus])
        values[priors, :2] = 1.0, -1.0
        block_of_unknown = np.zeros(self.unknowns + 1, dtype=np.intp)
        block_of_unknown[columns[visits]] = self._block[:, None]
        free_station = np.where(datum.held[station], -1, station)
        return Rows(
            station=np.concatenate([free_station, np.full(plus.size, -1), weighted]),
            columns=columns,
            values=values,
            y=np.concatenate([observed, np.zeros(plus.size), datum.value[weighted]]),
            weight=1 / np.concatenate([self._variance, sigma**2, datum.sigma[weighted] ** 2]),
            block=np.concatenate([self._block, block_of_unknown[plus], np.zeros_like(weighted)]),
        )


def drift_curve(coefficients: Floats, phase: Floats) -> Floats:
    """Return Σ cₙ Pₙ(τ), n from 1. `coefficients` is one row, or one row for each phase τ."""
    basis = legvander(phase, coefficients.shape[-1])[:, 1:]
    return np.asarray((basis * coefficients).sum(axis=1))
