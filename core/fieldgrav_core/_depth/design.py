"""Survey design: where to measure next, and what the stations could have found."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fieldgrav_core._constants import Floats
from fieldgrav_core._depth.background import Background, Noise
from fieldgrav_core._depth.regional import monomials, new_directions
from fieldgrav_core._depth.site import DEPTH, Body, Shape, Site, geometries, position


def next_stations(site: Site, body: Body, noise: Noise, count: int = 5) -> tuple[Floats, float]:
    """Choose new stations one by one, each to lower the variance of the depth the most.

    Return their x and y as rows, and the factor by which the interval should shrink. The model
    is linearised, with the trend free and the noise correlated as it was found.
    """
    x, y = _open_spots(site, body)
    old = len(site)
    spots = site.elsewhere(x, y)
    columns = ("x", "y", "ground", "sensor", "scatter")
    both = replace(site, **{c: np.r_[getattr(site, c), getattr(spots, c)] for c in columns})
    order = np.argsort(both.x, kind="stable")  # a profile's ground is interpolated in order
    tangents = body.mass * both.take(order).tangents(body)[:, np.argsort(order)]
    trend = new_directions(monomials(both.x, both.y, noise.degree))
    design, covariance = np.vstack([tangents, trend]).T, noise.covariance(both)
    solved = np.linalg.solve(covariance[:old, :old], np.c_[design[:old], covariance[:old, old:]])
    to_design, to_spots = np.hsplit(solved, [design.shape[1]])
    information = design[:old].T @ to_design
    unknowns = np.linalg.inv(information + np.diag(1e-9 * information.diagonal() + 1e-6))
    news = design[old:] - covariance[old:, :old] @ to_design
    spread = covariance[old:, old:] - covariance[old:, :old] @ to_spots + news @ unknowns @ news.T
    depth = 1 + site.free(body.shape).index(DEPTH)
    link, variance = news @ unknowns[depth], unknowns[depth, depth]
    chosen, vacant = list[int](), np.ones(len(x), dtype=bool)
    while len(chosen) < count and vacant.any():
        spot = int(np.where(vacant, link**2 / spread.diagonal(), -1).argmax())
        chosen.append(spot)
        vacant &= np.hypot(x - x[spot], y - y[spot]) > 0.3 * site.spacing
        share = spread[spot] / spread[spot, spot]
        variance -= link[spot] ** 2 / spread[spot, spot]
        link, spread = link - share * link[spot], spread - np.outer(share, spread[spot])
        np.fill_diagonal(spread, np.maximum(spread.diagonal(), 1e-12))
    return np.c_[x, y][chosen], float(np.sqrt(max(variance, 0.0) / unknowns[depth, depth]))


def _open_spots(site: Site, body: Body) -> tuple[Floats, Floats]:
    """Offer spots between the stations, and beyond them where the anomaly reaches that far."""
    centre_x, centre_y = position(body.geometry)
    reach = min(4 * body.depth + 2 * site.spacing, site.extent + 3 * site.spacing)
    if site.is_map:
        radii = np.geomspace(0.25 * min(body.depth, reach), reach, 10)[:, None]
        angles = np.linspace(0, 2 * np.pi, 20, endpoint=False)
        x = np.r_[centre_x, centre_x + (radii * np.cos(angles)).ravel()]
        y = np.r_[centre_y, centre_y + (radii * np.sin(angles)).ravel()]
    else:
        thirds = site.x[:-1, None] + np.diff(site.x)[:, None] * [1 / 3, 2 / 3]
        steps = site.spacing * np.arange(1, 6)
        fine = centre_x + body.depth * np.linspace(-2, 2, 17)
        fine = fine[(fine > site.x[0]) & (fine < site.x[-1])]
        x = np.r_[thirds.ravel(), fine, site.x[0] - steps, site.x[-1] + steps]
        x = x[np.abs(x - centre_x) <= reach]
        y = np.zeros(len(x))
    gap = np.hypot(x[:, None] - site.x, y[:, None] - site.y).min(axis=1)
    usable = (gap > 0.2 * site.spacing) & (gap < 5.5 * site.spacing)
    return x[usable], y[usable]


def smallest_masses(
    background: Background,
    noises: Sequence[Floats],
    shape: Shape,
    depths: Floats,
    threshold: float,
) -> Floats:
    """Return for each depth the mass that would stand out nine times in ten.

    Bodies of growing mass are added to each sample of the noise, at places in the middle half of
    the stations, and judged as the search judges them. The mass is infinite if none would do.
    """
    site = background.site
    inner = np.argsort(np.hypot(site.x - np.median(site.x), site.y - np.median(site.y)))
    inner = inner[np.linspace(0, len(site) // 2, 12).astype(np.intp)]
    x, y = site.x[inner] + site.spacing / 3, site.y[inner] + site.is_map * site.spacing / 3
    pulls = site.pull(shape, geometries(x, y, depths[:, None]))
    needed = []
    for noise in noises:
        total, mixed, own = background.products(noise, pulls)
        with_body = background.deviance(total - mixed * mixed / own)
        unit = np.sqrt(np.maximum(total[0] / background.freedom, site.floor**2) / own[0])
        low, high = np.zeros(len(pulls)), np.full(len(pulls), 8.0)
        for _ in range(9):
            middle = (low + high) / 2
            mass = -unit * np.exp(middle)
            without = background.deviance(total + 2 * mass * mixed + mass * mass * own)
            seen = without - with_body >= threshold
            low, high = np.where(seen, low, middle), np.where(seen, middle, high)
        needed.append(np.where(high < 8, unit * np.exp(high), np.inf).reshape(len(depths), -1))
    return np.asarray(np.quantile(np.hstack(needed), 0.9, axis=1, method="higher"))
