"""How far a terrain model can be trusted: warnings, and Müller's error budget."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from fieldgrav._arrays import Floats
from fieldgrav._errors import InputError
from fieldgrav._survey.coordinates import FOOT
from fieldgrav._survey.diagnostics import Diagnostic
from fieldgrav._survey.settings import Settings
from fieldgrav._survey.text import listed
from fieldgrav_core import G, TerrainCorrection, TerrainModel

_UNSETTLED = 0.010  # mGal that the missing ground may add
_UNEVEN = 0.003  # mGal by which that may differ between stations
_SAME_UNIT = 0.04  # heights whose ratio is this near a unit's are taken to be in it
_TELLING_HEIGHT = 10.0  # m; nearer to zero, a ratio of heights tells nothing of their unit
_NEGLIGIBLE_ZONE = 1e-7  # mGal per g/cm³
_SAMPLED_STATIONS = 50  # about so many, and so many directions round each, find a zone's cell
_SAMPLED_DIRECTIONS = 8


@dataclass(frozen=True, slots=True)
class Zone:
    """A ring round each station, averaged over the stations. Lengths in m, gravity in mGal."""

    inner: float
    outer: float
    cell: float
    height_error: float
    correction: float
    sigma: float


def refuse_misplaced(
    ground: TerrainModel, x: Floats, y: Floats, height: Floats, source: str, units: str
) -> None:
    """Raise an InputError if the model covers no station, or seems to have heights in ft or cm.

    `x`, `y` and `height` are the stations', in m. `source` names the model, and `units` is the
    setting dem_units.
    """
    if not ground.covers(x, y).any():
        west, east, south, north = ground.extent
        swapped = " Are x and y swapped?" if ground.covers(y, x).any() else ""
        raise InputError(
            f"Every station lies outside {source}. It covers x {west:.0f} to {east:.0f} and "
            f"y {south:.0f} to {north:.0f} m, but the first station is at {x[0]:.0f}, {y[0]:.0f}. "
            f"Both must use one grid and one unit, not degrees or feet against metres.{swapped}"
        )
    if units == "auto":
        model = ground.nearest_height(x, y)
        telling = (np.abs(height) > _TELLING_HEIGHT) & ~np.isnan(model)
        ratio = np.median(model[telling] / height[telling]) if telling.any() else 1.0
        for unit, name, metres in (("feet", "ft-heights", FOOT), ("cm", "cm-heights", 0.01)):
            if abs(ratio * metres - 1) < _SAME_UNIT:
                raise InputError(
                    f"The heights of {source} are {1 / metres:.1f} times the stations', so they "
                    f"seem to be in {unit}. Set dem_units (--dem-units) to {name}, or to m if they "
                    "are metres."
                )


def off_the_ground(names: Sequence[str], found: TerrainCorrection, remedy: str) -> list[Diagnostic]:
    """Name the stations that lie far above or below the model's ground.

    If most of them are off by one amount, the advice is `remedy`, with that in place of `{shift}`.
    """
    above = found.above_model
    astray = {
        name: f"{name} {abs(up):.1f} m {'above' if up > 0 else 'below'}"
        for name, up, leeway in zip(names, above, found.leeway, strict=True)
        if abs(up) > leeway
    }
    if not astray:
        return []
    advice = "Check those heights and positions."
    most_are_astray, shift = len(astray) > len(names) / 2, np.nanmedian(above)
    if most_are_astray and abs(shift) > np.nanstd(above):
        advice = remedy.format(shift=f"{shift:+.2f} m")
    message = f"Far from the model's ground: {listed([*astray.values()], 3)}. {advice}"
    return [Diagnostic("off-the-model", message, tuple(astray), "Check heights and positions")]


def check_model(
    ground: TerrainModel, names: Sequence[str], found: TerrainCorrection
) -> list[Diagnostic]:
    """Warn of stations off the model's ground, of gaps near them, and of a model that is small."""
    remedy = "If its height datum differs, add {shift} to dem_shift (--dem-shift)."
    warnings, beyond = off_the_ground(names, found, remedy), found.beyond
    if gaps := list(compress(names, found.near_gap)):
        warnings.append(
            Diagnostic(
                "model-gap",
                f"Nodata or the model's edge lies within {ground.NEAR_CELLS} cells of "
                f"{listed(gaps)}. Missing ground adds nothing: fill it from a coarser model.",
                tuple(gaps),
                "Add a coarser model",
            )
        )

    if np.abs(beyond).max() > _UNSETTLED or np.ptp(beyond) > _UNEVEN:
        low, high = (f"{1000 * value:z.0f}" for value in (beyond.min(), beyond.max()))
        warnings.append(
            Diagnostic(
                "model-too-small",
                "The model is too small for the correction to have settled: ground beyond its edge "
                f"may add {low if low == high else f'{low} to {high}'} µGal. Only differences "
                "between stations distort a profile. Add a coarse, wide model.",
                advice="Add a coarse, wide model",
            )
        )
    if ground.assumes_plain:
        warnings.append(
            Diagnostic(
                "plain-assumed",
                "Outside the contours a level plain is assumed, half an interval past the last. "
                "If you know its height, set contour_plain.",
                ("contour_plain",),
            )
        )
    return warnings


def error_budget(
    ground: TerrainModel, stations: Floats, found: TerrainCorrection, settings: Settings
) -> tuple[Zone, ...]:
    """Split the mean correction by distance, with what the model's height errors do to each part.

    `stations` has a row each for x and y, in the model's metres. Each zone reaches twice as far as
    the one before, and the first covers four of the finest cells. Unless it is set, the height
    error is taken as a twentieth of a cell (Müller's maps had a tenth to a fiftieth), or a quarter
    of the contour interval.
    """
    zones = found.zones / settings.density  # stations × zones; zone n ends at 2ⁿ m
    finest = float(np.nanmin(ground.detail(*stations[:2])))
    first = int(np.clip(np.ceil(np.log2(4 * finest)), 0, zones.shape[1] - 1))
    zones = np.column_stack([zones[:, : first + 1].sum(axis=1), zones[:, first + 1 :]])
    count = max(np.flatnonzero(np.abs(zones).max(axis=0) > _NEGLIGIBLE_ZONE), default=0) + 1
    zones, outer = zones[:, :count], 2.0 ** np.arange(first, first + count)
    inner = np.concatenate([[0.0], outer[:-1]])
    distance = np.where(inner > 0, np.sqrt(inner * outer), outer / 2)
    cell = _coarsest_cells(ground, stations, distance, finest)
    if settings.dem_error is not None:
        height_error = np.full(count, settings.dem_error)
    elif ground.interval:
        height_error = np.full(count, ground.interval / 4)
    else:
        height_error = cell / 20
    correction = settings.density * zones.mean(axis=0)
    sigma = settings.density * zone_error(np.abs(zones).mean(axis=0), distance, cell, height_error)
    return tuple(
        Zone(
            inner=float(inner[n]),
            outer=float(outer[n]),
            cell=float(cell[n]),
            height_error=float(height_error[n]),
            correction=float(correction[n]),
            sigma=float(sigma[n]),
        )
        for n in range(count)
    )


def _coarsest_cells(
    ground: TerrainModel, stations: Floats, distance: Floats, finest: float
) -> Floats:
    """Return the size of the model's largest cell within each distance of the stations, in m."""
    x, y = stations[:2, :: stations.shape[1] // _SAMPLED_STATIONS + 1]
    directions = np.exp(2j * np.pi * np.arange(_SAMPLED_DIRECTIONS) / _SAMPLED_DIRECTIONS)
    around = distance[:, None, None] * directions[:, None]
    detail = ground.detail(x + around.real, y + around.imag).reshape(len(distance), -1)
    return np.fmax.accumulate(np.fmax(np.fmax.reduce(detail, axis=1), finest))


def zone_error(correction: Floats, distance: Floats, cell: Floats, error: Floats) -> Floats:
    """Return the sigma of a zone's correction, if each cell's height is independently off.

        σ = e m √(2 G U / q³)

    The zone's `correction` U and σ are in mGal per g/cm³. Its `distance` q, the `cell` size e and
    the height `error` m are in m. By Müller's table IV, a cell of height z adds G e² z² / 2q³, so U
    gives the typical z, and the cells' errors add in quadrature.
    """
    return np.asarray(cell * error * np.sqrt(2 * G * np.abs(correction) / distance**3))
