"""A map's image and contours, interpolated between its stations for display only."""

import math
from dataclasses import dataclass

import numpy as np
from contourpy import contour_generator
from scipy.interpolate import CloughTocher2DInterpolator
from scipy.spatial import QhullError

from fieldgrav._views.model import Map, round_step
from fieldgrav_core._constants import Floats

_NODES = 120


@dataclass(frozen=True)
class Surface:
    x: Floats
    y: Floats
    image: Floats  # rows follow y; NaN outside the stations' hull
    low: float
    high: float
    interval: float  # between contours
    contours: tuple[Floats, ...]  # each a run of (x, y) rows


def interpolate(plan: Map) -> Surface | None:
    """Return None where the stations with values span no area."""
    points = np.column_stack([plan.x, plan.y, plan.values]).reshape(-1, 3)
    points = points[np.isfinite(points).all(axis=1)]
    if len(points) < 3:
        return None
    corner, values = points[:, :2].min(axis=0), points[:, 2]
    try:
        smooth = CloughTocher2DInterpolator(points[:, :2] - corner, values)
    except QhullError:
        return None
    x, y = (np.linspace(axis.min(), axis.max(), _NODES) for axis in points[:, :2].T)
    low, high = float(values.min()), float(values.max())
    image = np.clip(smooth(*np.meshgrid(x - corner[0], y - corner[1])), low, high)
    interval = round_step(high - low, 6)
    levels = interval * np.arange(math.floor(low / interval) + 1, math.ceil(high / interval))
    tracer = contour_generator(x, y, image)
    lines = tuple(np.asarray(line) for level in levels for line in tracer.lines(level))
    return Surface(x, y, image, low, high, interval, lines)
