"""Survey design: where to measure next, and what planned stations could find."""

import math
from dataclasses import dataclass

import numpy as np

from fieldgrav_core._arrays import positive
from fieldgrav_core._constants import Floats
from fieldgrav_core._simple_fields import body_radius, line_gravity, point_gravity
from fieldgrav_core._voids import priors
from fieldgrav_core._voids.checks import check_contrast, check_count
from fieldgrav_core._voids.noise import NoiseModel
from fieldgrav_core._voids.site import Site
from fieldgrav_core._voids.summary import DRAWN, Body

#: Stations proposed at a time.
PROPOSED_STATIONS = 5
#: Spacings between two proposed stations: nearer, the second adds little. And from one that was
#: read: nearer, a new one only repeats it.
_APART, _OWN_PEG = 0.3, 0.2
#: New stations are offered out to so many times a body's size, where its low has faded. On a map
#: they lie on so many rings of so many each, from this share of its size outward.
_FADED, _RINGS, _ON_A_RING, _FIRST_RING = 3.0, 10, 20, 0.15
#: mGal²: keeps the worth of a station defined once its reading is known.
_KNOWN = 1e-12
#: A body is called confident once leaving it out lowers ln of the likelihood by about this much.
#: It is ln 9 for the odds, and the rest pays for its place and form, and for a station's loss.
_STANDS_OUT = 11.0
#: Round depths for the limits, in m, down to this share of the site and so many spacings.
_DEPTHS = np.outer(10.0 ** np.arange(-1, 5), [1, 1.5, 2, 3, 5, 7]).ravel()
_DEEPEST_SHARE, _DEEPEST_SPACINGS = 1 / 3, 25
#: Draws of a planned line's noise, and the fewest places at which a body is tried.
_DRAWS, _PLACES = 60, 12
#: The peak is bisected so many times, from the faintest to e to this power times it: to 5 %.
_BISECTIONS, _LARGEST_PEAK = 7, 7.0


@dataclass(frozen=True)
class Limit:
    """The smallest bodies that would be found at one depth, in m. NaN: none that fits there."""

    depth: float
    sphere_radius: float
    cylinder_radius: float


def next_stations(body: Body) -> Floats:
    """Return rows of x and y, chosen one by one to tell the most.

    Each sample of the body predicts the new readings. A station is worth the variance that it
    takes, by linear regression over the samples, from ln of the cover; or, while the void is in
    doubt, from the question whether it is there.
    """
    fit, old = body.main.fit, len(body.main.fit.patch.site)
    x, y = _open_spots(fit.patch.site, body)
    both = fit.patch.site.extended(x, y)
    covariance = fit.noise.covariance(fit.noise.rotate(fit.residual), both)
    carried = np.linalg.solve(covariance[:old, :old], covariance[:old, old:])
    noise = covariance[old:, old:] - covariance[old:, :old] @ carried
    effects = np.sum([part.few(DRAWN).gravity(both) for part in fit.bodies], axis=0, dtype=float)
    news = effects[:, old:] - effects[:, :old] @ carried
    target = np.log(body.covers[:DRAWN] + priors.SLAB_COVER)
    if body.probability < priors.CONFIDENT or body.rests_on is not None:
        target = (np.arange(DRAWN) % 2).astype(float)
        news = news * target[:, None]
    joint = np.cov(np.c_[target, news].T).reshape(len(x) + 1, -1)
    link, spread = joint[0, 1:], joint[1:, 1:] + noise
    chosen, vacant = list[int](), np.ones(len(x), dtype=bool)
    while len(chosen) < PROPOSED_STATIONS and vacant.any():
        spot = int(np.where(vacant, link**2 / np.fmax(spread.diagonal(), _KNOWN), -1).argmax())
        chosen.append(spot)
        vacant &= np.hypot(x - x[spot], y - y[spot]) > _APART * both.spacing
        share = spread[spot] / spread[spot, spot]
        link, spread = link - share * link[spot], spread - np.outer(share, spread[spot])
    return np.asarray(np.c_[x, y][chosen])


def _open_spots(site: Site, body: Body) -> tuple[Floats, Floats]:
    """Offer spots between the stations, and beyond them where the anomaly reaches that far."""
    centre_x, centre_y, _ = body.drill
    size = float(np.median(body.depth) + np.median(body.main.boxes.width) / 2)
    reach = min(_FADED * size, site.extent + site.spacing) + 2 * site.spacing
    if site.is_map:
        radii = np.geomspace(_FIRST_RING * min(size, reach), reach, _RINGS)[:, None]
        angles = np.linspace(0, 2 * np.pi, _ON_A_RING, endpoint=False)
        x = np.r_[centre_x, centre_x + (radii * np.cos(angles)).ravel()]
        y = np.r_[centre_y, centre_y + (radii * np.sin(angles)).ravel()]
    else:
        along = np.unique(site.x)
        thirds = along[:-1, None] + np.diff(along)[:, None] * [1 / 3, 2 / 3]
        steps = site.spacing * np.arange(1, PROPOSED_STATIONS + 1)
        x = np.r_[thirds.ravel(), along[0] - steps, along[-1] + steps]
        x = x[np.abs(x - centre_x) <= reach]
        y = np.zeros(len(x))
    gap = np.hypot(x[:, None] - site.x, y[:, None] - site.y).min(axis=1) / site.spacing
    usable = (gap > _OWN_PEG) & (gap < PROPOSED_STATIONS + _OWN_PEG)
    return x[usable], y[usable]


def detection_limits(
    spacing: float, count: int, *, noise: float, correlated_noise: float = 0.0, contrast: float
) -> tuple[Limit, ...]:
    """Return the smallest spheres and cylinders that a planned, level line would find.

    It has `count` stations, `spacing` m apart. `noise` is one station's error and
    `correlated_noise` what the ground gains from one station to the next, both in mGal.
    `contrast` is in g/cm³. Found means confident nine times in ten.

    >>> limits = detection_limits(2.0, 41, noise=0.004, contrast=-2.0)
    >>> limits[2].depth, round(limits[2].sphere_radius)
    (5.0, 2)
    """
    positive(spacing=spacing, noise=noise)
    if not 0 <= correlated_noise < math.inf:
        raise ValueError(f"correlated_noise must be 0 or more, not {correlated_noise}.")
    check_contrast(contrast)
    check_count(count, is_map=False, degree=None)
    site = Site.level(spacing * (np.arange(count) - (count - 1) / 2), None, spacing)
    site = site.take(site.patch(np.abs(site.x)))
    white, walk = np.random.default_rng(0).standard_normal((2, _DRAWS, len(site)))
    steps = np.sqrt(np.diff(site.x, prepend=site.x[0]) / spacing)
    noises = noise * white + correlated_noise * (steps * walk).cumsum(axis=1)
    return limits(NoiseModel(site, None), noises, contrast)


def limits(model: NoiseModel, noises: Floats, contrast: float) -> tuple[Limit, ...]:
    """Return for each depth the smallest bodies that would be confident nine times in ten.

    Bodies of growing mass are added to each row of `noises`, a third of a spacing off the middle
    half of the stations, until the likelihood has fallen by as much as a confident void makes it.
    """
    site = model.site
    deepest = min(_DEEPEST_SHARE * site.extent, _DEEPEST_SPACINGS * site.spacing)
    depths = _DEPTHS[(np.float32(site.spacing) <= np.float32(_DEPTHS)) & (deepest >= _DEPTHS)]
    inner = np.argsort(site.distance(float(np.median(site.x)), float(np.median(site.y))))
    inner = inner[np.linspace(0, len(site) // 2, max(len(noises), _PLACES)).astype(np.intp)]
    east = site.x - site.x[inner, None] - site.spacing / 3
    north = site.y - site.y[inner, None] - (site.spacing / 3 if site.is_map else 0)
    noise = model.rotate(noises)[np.arange(len(inner)) % len(noises)]
    needed = model.log_likelihood(noise) - _STANDS_OUT
    faintest = math.copysign(priors.FAINTEST, contrast)

    def radius(shape: str, effects: Floats, depth: float) -> float:
        unit = effects.max(axis=1)
        # A confident answer does not need its strongest station, so that counts as the next.
        shapes = model.rotate(np.minimum(effects, np.sort(effects)[:, -2:-1]) / unit[:, None])
        low, high = np.zeros(len(unit)), np.full(len(unit), _LARGEST_PEAK)
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            peak = (faintest * np.exp(middle)).astype(np.float32)
            seen = model.log_likelihood(noise + peak[:, None] * shapes) < needed
            low, high = np.where(seen, low, middle), np.where(seen, middle, high)
        mass = np.quantile(priors.FAINTEST * np.exp(high) / unit, priors.CONFIDENT)
        size = body_radius(shape, float(mass), contrast)
        return size if size <= depth else math.nan

    return tuple(
        Limit(
            float(depth),
            radius("sphere", point_gravity(east**2 + north**2, depth), depth),
            radius("cylinder", line_gravity(east**2, depth), depth),
        )
        for depth in depths
    )
