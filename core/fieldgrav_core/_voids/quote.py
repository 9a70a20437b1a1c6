"""The spacing of a grid that would find a given void."""

import math
from dataclasses import replace

import numpy as np

from fieldgrav_core._arrays import one_of, positive
from fieldgrav_core._constants import Floats
from fieldgrav_core._voids import priors
from fieldgrav_core._voids.bodies import Boxes
from fieldgrav_core._voids.checks import check_contrast, check_cover, fewest_stations
from fieldgrav_core._voids.noise import NoiseModel
from fieldgrav_core._voids.site import Site

#: The spacings to choose from, in m: those that a crew would stake out.
_SPACINGS = np.outer([1, 10, 100], [0.5, 0.6, 0.7, 0.8, 1, 1.2, 1.5, 2, 2.5, 3, 3.5, 4]).ravel()
#: So many surveys are simulated at each spacing. They give a share of nine in ten to about 0.02.
_SURVEYS = 200
#: The search is confident if leaving a void out lowers the log likelihood by this much, even
#: without its strongest station. That gives odds of 9 to 1, and pays for choosing place and form.
_LOG_LIKELIHOOD_FOR_CONFIDENT = 9.0
#: A lone station that is off by so many sigmas is likelier bad than not.
_TAKEN_AS_BAD = 3.7
#: A low is about twice as wide as its void's cover and width together. A grid that is wider than
#: that meets it by luck alone, and the search does not join such stations.
_WIDEST = 2.0
#: Of a larger grid only so many rows are simulated: further ones add nothing to one void.
_MOST_ROWS = 201


def design_grid(
    void: str, size: float, cover: float, *, contrast: float, noise: float, area: float = 1600.0
) -> float | None:
    """Return the widest spacing, in m, at which `locate_voids` is confident nine times in ten.

    It is None if no spacing from 0.5 m up would do. The grid is square and level, the ground is
    quiet, and the void lies under the middle half of each side, at any strike.

    `void`: room (square), gallery (longer than the grid) or shaft (round, and 20 m deep). A room
        or a gallery is as high as it is wide, but no higher than a usual one: 2.7 m, or 2.4 m.
    `size`: its width, in m.
    `cover`: the depth of its roof, in m.
    `contrast`: its density less the rock's, in g/cm³.
    `noise`: one station's error, in mGal.
    `area`: of the grid, in m².

    >>> design_grid("shaft", 3.0, 2.0, contrast=-2.0, noise=0.005)
    4.0
    """
    one_of("void", void, ("room", "gallery", "shaft"))
    positive(size=size, noise=noise, area=area)
    check_cover(cover)
    check_contrast(contrast)
    side, height = math.sqrt(area), priors.KINDS[void].height.median
    sizes = {
        "room": (size, size, min(size, height)),
        "gallery": (size, 3 * side, min(size, height)),
        "shaft": (size * math.sqrt(math.pi) / 2, size * math.sqrt(math.pi) / 2, height),
    }[void]

    def fails(spacing: float) -> bool:
        return _found_share(side, spacing, sizes, cover, contrast, noise) < priors.CONFIDENT

    spacings = _SPACINGS[_WIDEST * (cover + size) >= _SPACINGS]
    spacings = spacings[(np.ceil(side / spacings) + 1) ** 2 >= fewest_stations(is_map=True)]
    # The search sees one patch at a time, so the closest spacing is not always the best. Coming
    # down from the widest, the first that works is the answer.
    return next((round(float(one), 1) for one in spacings[::-1] if not fails(one)), None)


def _found_share(
    side: float,
    spacing: float,
    sizes: tuple[float, float, float],
    cover: float,
    contrast: float,
    noise: float,
) -> float:
    """Return the share of simulated surveys, on a square of `side` m, that would be confident."""
    random, rows = np.random.default_rng(0), math.ceil(side / spacing) + 1
    axis = spacing * (np.arange(min(rows, _MOST_ROWS)) - (min(rows, _MOST_ROWS) - 1) / 2)
    east, north = np.meshgrid(axis, axis)
    grid = Site.planned(east.ravel(), north.ravel(), spacing)
    site = grid.take(grid.patch(grid.distance(0, 0) + cover + min(sizes[0], sizes[2]) / 2))
    # A patch follows its void, and so has it within one cell of its middle.
    reach = side / 4 if len(site) == rows**2 else spacing / 2
    x, y = random.uniform(-reach, reach, (2, _SURVEYS))
    voids = Boxes.level(contrast, x, y, np.full(_SURVEYS, -cover), sizes)
    turned = replace(voids, strike=random.uniform(0, math.pi, _SURVEYS))
    gravity: Floats = turned.gravity(site).astype(float)
    # A station that stands far out can be taken as bad, and the strongest must not be needed.
    gravity = gravity.clip(-_TAKEN_AS_BAD * noise, _TAKEN_AS_BAD * noise)
    gravity[np.arange(_SURVEYS), np.abs(gravity).argmax(axis=1)] = 0
    model = NoiseModel(site, None)
    errors = noise * random.standard_normal(gravity.shape)
    quiet, disturbed = (model.log_likelihood(model.rotate(v)) for v in (errors, errors + gravity))
    return float(np.mean(quiet - disturbed > _LOG_LIKELIHOOD_FOR_CONFIDENT))
