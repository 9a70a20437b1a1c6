"""Stage 1, detect: the spots at which the residual hints at a body.

A large site is cut into tiles, each of which is scanned by itself. A tile is scanned again only
when its residual has changed, so the cost grows in proportion to the site.
"""

import math
from dataclasses import dataclass

import numpy as np

from fieldgrav_core._constants import Bools, Floats, Ints
from fieldgrav_core._voids.bodies import SAMPLES_IN_A_MEAN
from fieldgrav_core._voids.interpretation import Interpretation
from fieldgrav_core._voids.noise import NoiseModel, Outlier
from fieldgrav_core._voids.patch import is_gross
from fieldgrav_core._voids.scan import PROMISING, Spot, scan
from fieldgrav_core._voids.site import Site

#: The edge of a real basin lies within this share of its span from that of the fitted ellipse.
_BASIN_EDGE = 0.25
#: The share of a tile's stations that are its own, on a line and on a map. The rest are its margin.
_OWN_SHARE_OF_A_LINE, _OWN_SHARE_OF_A_MAP = 0.3, 0.6


@dataclass(frozen=True, eq=False, kw_only=True)
class Tile:
    """A part of the site, as it was last scanned."""

    #: Its stations, and for each whether it is the tile's own or only in its margin.
    index: Ints
    is_own: Bools
    #: The residual that was scanned, in mGal.
    scanned: Floats
    noise: NoiseModel
    outliers: list[Outlier]
    #: The spots that are worth sampling, and the likeliest lows, however unlikely.
    spots: list[Spot]
    lows: list[Spot]

    @property
    def own(self) -> Ints:
        return self.index[self.is_own]

    def is_stale(self, state: Interpretation) -> bool:
        return state.is_noticeable(state.residual[self.index] - self.scanned, self.index)

    def rescanned(self, state: Interpretation) -> "Tile":
        return scan_tile(state, self.index, self.is_own) if self.is_stale(state) else self


def cut_into_tiles(site: Site) -> list[tuple[Ints, Bools]]:
    """Halve a site until its parts are small enough, and give each a margin.

    Return the stations of each tile, and for each station whether it is the tile's own.
    """
    if site.is_one_patch:
        return [(np.arange(len(site)), np.ones(len(site), dtype=bool))]
    most_own = (_OWN_SHARE_OF_A_MAP if site.is_map else _OWN_SHARE_OF_A_LINE) * site.patch_size
    tiles, waiting = [], [np.arange(len(site))]
    while waiting:
        own = waiting.pop()
        x, y = site.x[own], site.y[own]
        count = math.ceil(len(own) / most_own)
        if count > 1:
            order = np.argsort(x if np.ptp(x) >= np.ptp(y) else y, kind="stable")
            waiting += np.split(own[order], [len(own) * (count // 2) // count])
            continue
        east, north = site.x - site.x.clip(x.min(), x.max()), site.y - site.y.clip(y.min(), y.max())
        index = np.union1d(site.patch(np.hypot(east, north)), own)
        tiles.append((index, np.isin(index, own)))
    return tiles


def scan_tile(state: Interpretation, index: Ints, is_own: Bools) -> Tile:
    """Set the bad stations of a tile aside, and scan the rest of its residual."""
    values, plain = state.unexplained(index), state.noise(index)
    outliers = plain.find_outliers(values)
    noise = plain.settling(outliers)
    fitted = sum((fit.gravity[index] for fit in state.fits), np.zeros(len(index)))
    spots, lows = scan(state.site, noise, values, fitted, is_own, state.contrast)
    for outlier in outliers:
        if is_own[outlier.index] and _may_be_a_void(outlier, state):
            spot = _spot_at(outlier, plain.site, state.contrast)
            if not any(other.hides(spot) for other in spots):
                spots.append(spot)
    return Tile(
        index=index,
        is_own=is_own,
        scanned=state.residual[index],
        noise=noise.narrowed(noise.rotate(values)),
        outliers=outliers,
        spots=spots,
        lows=lows,
    )


def _may_be_a_void(outlier: Outlier, state: Interpretation) -> bool:
    """A low station may be the tip of a narrow low, and a step in a line the edge of a wide one."""
    has_the_form = outlier.is_step or state.has_a_voids_sign(outlier.size)
    return has_the_form and not is_gross(outlier, state.site, state.contrast)


def _spot_at(outlier: Outlier, site: Site, contrast: float) -> Spot:
    return Spot(
        x=float(site.x[outlier.index]),
        y=float(site.y[outlier.index]),
        depth=site.spacing,
        peak=math.copysign(outlier.size, contrast),
        log_odds=PROMISING,
    )


def is_at_a_basins_edge(spot: Spot, state: Interpretation) -> bool:
    """No real basin is an ellipse, so what is left along its edge says nothing of voids."""
    for bodies in (bodies for fit in state.fits if fit.is_likely for bodies in fit.bodies):
        if bodies.is_basin.mean() > 0.5:
            few = bodies.few(SAMPLES_IN_A_MEAN)
            from_edge = np.abs(few.outside(np.array([spot.x]), np.array([spot.y]))[:, 0])
            if np.median(from_edge - _BASIN_EDGE * few.span) < spot.depth:
                return True
    return False
