"""Analytic gravity fields and station layouts, for the tests and the benchmark of gradients."""

import numpy as np
from scipy.spatial import ConvexHull

from fieldgrav._analysis.pipeline import Analysis
from fieldgrav._survey.records import Gradient, Station
from fieldgrav._survey.snapshot import Survey

G = 6.6743e-11


def layout(kind, random, side=8, spacing=10.0):
    """Return side² points: a grid, a shaken grid, or scattered at random."""
    grid = np.stack(np.meshgrid(np.arange(side), np.arange(side)), axis=-1).reshape(-1, 2) + 0.5
    if kind == "scattered":
        return random.uniform(0, side * spacing, grid.shape)
    return spacing * (grid if kind == "grid" else grid + random.uniform(-0.3, 0.3, grid.shape))


def sphere(points, centre, depth, radius, contrast=-2.67):
    """Return gravity in mGal and its gradients in Eötvös."""
    away = points - centre
    square = (away**2).sum(axis=1) + depth**2
    pull = G * 4 / 3 * np.pi * radius**3 * contrast * 1000 * depth
    return 1e5 * pull / square**1.5, -3e9 * pull * away / square[:, None] ** 2.5


def gallery(points, through, angle, depth, radius, contrast=-2.67):
    """Return the gradients of an endless cylinder, whose normal is at `angle` from east."""
    normal = np.array([np.cos(angle), np.sin(angle)])
    across = (points - through) @ normal
    pull = 2 * G * np.pi * radius**2 * contrast * 1000 * depth
    return np.outer(-2e9 * pull * across / (across**2 + depth**2) ** 2, normal)


def fault(points, through, angle, top, floor, contrast=0.6):
    """Return the gradients of a step that rises towards `angle` from east."""
    normal = np.array([np.cos(angle), np.sin(angle)])
    square = ((points - through) @ normal) ** 2
    return np.outer(1e12 * G * contrast * np.log((square + floor**2) / (square + top**2)), normal)


def quadratic(points):
    x, y = points.T
    g = 2e-3 * x - 1e-3 * y + 2e-5 * x * x - 3e-5 * x * y + 1e-5 * y * y
    return g, 1e4 * np.column_stack([2e-3 + 4e-5 * x - 3e-5 * y, -1e-3 - 3e-5 * x + 2e-5 * y])


def spoil(points, gradients, random, size=40.0):
    """Add an error in any direction at an inner station, and return that station's name."""
    index = random.choice(np.setdiff1d(np.arange(len(points)), ConvexHull(points).vertices))
    angle = random.uniform(0, 2 * np.pi)
    gradients[index] += size * np.cos(angle), size * np.sin(angle)
    return f"S{index}"


def records(points, gradients):
    for index, (x, y, east, north) in enumerate(np.hstack([points, gradients]).tolist()):
        yield Station(f"S{index}", x, y)
        yield Gradient(f"S{index}", east, north)


def analyse(points, gradients, *more, **settings):
    return Analysis(Survey.of([*records(points, gradients), *more], **settings))


def write_table(path, points, gradients):
    rows = np.hstack([points, gradients]).tolist()
    lines = [f"S{index},{','.join(map(repr, row))}\n" for index, row in enumerate(rows)]
    path.write_text("station,x,y,east_e,north_e\n" + "".join(lines), encoding="utf-8")
    return path
