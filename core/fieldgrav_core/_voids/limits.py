"""The smallest bodies that a line or a map could find, at each depth."""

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

#: The search is confident of a body once leaving it out lowers the log likelihood by about this
#: much. Of that, ln 9 gives the odds. The rest pays for choosing its place and form, and for doing
#: without any one station.
_LOG_LIKELIHOOD_FOR_CONFIDENT = 11.0
#: Round depths for the limits, in m, down to this share of the site and so many spacings.
_DEPTHS = np.outer(10.0 ** np.arange(-1, 5), [1, 1.5, 2, 3, 5, 7]).ravel()
_DEEPEST_SHARE, _DEEPEST_SPACINGS = 1 / 3, 25
#: A planned line's noise is drawn so many times, and a body is tried at so many places or more.
_DRAWS, _PLACES = 60, 12
#: The peak is sought by bisection, from the faintest that counts to exp(_LOG_RANGE) times that.
#: So many bisections find it to 5 %.
_BISECTIONS, _LOG_RANGE = 7, 7.0


@dataclass(frozen=True)
class Limit:
    """The smallest bodies that would be found at one depth, in m. NaN: none that fits there."""

    depth: float
    sphere_radius: float
    cylinder_radius: float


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
    site = Site.planned(spacing * (np.arange(count) - (count - 1) / 2), None, spacing)
    site = site.take(site.patch(np.abs(site.x)))
    white, walk = np.random.default_rng(0).standard_normal((2, _DRAWS, len(site)))
    steps = np.sqrt(np.diff(site.x, prepend=site.x[0]) / spacing)
    noises = noise * white + correlated_noise * (steps * walk).cumsum(axis=1)
    return limits(NoiseModel(site, None), noises, contrast)


def limits(model: NoiseModel, noises: Floats, contrast: float) -> tuple[Limit, ...]:
    """Return for each depth the smallest bodies that would be confident nine times in ten.

    Each row of `noises` is a survey with no body, in mGal. A body is put under it, a third of a
    spacing from one of the inner half of the stations. Its mass is raised until the likelihood of
    noise alone has fallen as far as it does under a confident void.
    """
    site = model.site
    deepest = min(_DEEPEST_SHARE * site.extent, _DEEPEST_SPACINGS * site.spacing)
    depths = _DEPTHS[(np.float32(site.spacing) <= np.float32(_DEPTHS)) & (deepest >= _DEPTHS)]
    inner = np.argsort(site.distance(float(np.median(site.x)), float(np.median(site.y))))
    inner = inner[np.linspace(0, len(site) // 2, max(len(noises), _PLACES)).astype(np.intp)]
    east = site.x - site.x[inner, None] - site.spacing / 3
    north = site.y - site.y[inner, None] - (site.spacing / 3 if site.is_map else 0)
    noise = model.rotate(noises)[np.arange(len(inner)) % len(noises)]
    needed = model.log_likelihood(noise) - _LOG_LIKELIHOOD_FOR_CONFIDENT
    faintest = math.copysign(priors.FAINTEST, contrast)

    def radius(shape: str, gravity: Floats, depth: float) -> float:
        """Return the smallest radius in m, given a row of a unit mass's gravity for each place."""
        unit_peak = gravity.max(axis=1)
        # A confident answer must not need its strongest station, so that is cut to the second.
        capped = np.minimum(gravity, np.sort(gravity)[:, -2:-1])
        shapes = model.rotate(capped / unit_peak[:, None])
        low, high = np.zeros(len(gravity)), np.full(len(gravity), _LOG_RANGE)
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            peak = (faintest * np.exp(middle)).astype(np.float32)
            seen = model.log_likelihood(noise + peak[:, None] * shapes) < needed
            low, high = np.where(seen, low, middle), np.where(seen, middle, high)
        mass = np.quantile(priors.FAINTEST * np.exp(high) / unit_peak, priors.CONFIDENT)
        size = body_radius(shape, float(mass), contrast)
        return size if size <= depth else math.nan

    return tuple(
        Limit(
            depth=float(depth),
            sphere_radius=radius("sphere", point_gravity(east**2 + north**2, depth), depth),
            cylinder_radius=radius("cylinder", line_gravity(east**2, depth), depth),
        )
        for depth in depths
    )
