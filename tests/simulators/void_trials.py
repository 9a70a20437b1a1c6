"""Seeded trials of `locate_voids` on simulated voids, in made-up ground and in St. Stefan's."""

import numpy as np

from fieldgrav_core import locate_voids
from tests.simulators import voids
from tests.simulators.cavity_fields import st_stefan

CONFIDENT = 0.9


OTHER_KINDS = "dome", "bell pit", "elbow", "winding", "incline"


def make(kind, rng, x0, y0):
    """Add to `voids.make` shapes that played no part in the design."""
    if kind in voids.KINDS:
        return voids.make(kind, rng, x0, y0)
    u, cell = rng.uniform, voids.CELL
    a, b = np.meshgrid(*[np.arange(-22, 22, cell) + cell / 2] * 2)
    r, top, high = np.hypot(a, b), u(1.5, 5), u(2, 3.5)
    roof, floor = top + 0 * a, top + high + 0 * a
    if kind == "dome":
        radius = u(3, 6)
        inside, floor = r < radius, top + 0.8 * radius + 0 * a
        roof = floor - 0.8 * np.sqrt(np.clip(radius**2 - r**2, 0, None))
    elif kind == "bell pit":
        inside, floor = r < u(3.5, 5), top + u(5, 8) + 0 * a
        roof = np.minimum(top + 1.2 * np.clip(r - 1, 0, None), floor - 0.5)
    elif kind == "elbow":
        half, arm = u(1.5, 2.2), u(8, 13)
        inside = (np.fmin(a, b) > -half) & (np.fmin(a, b) < half) & (np.fmax(a, b) < arm)
    elif kind == "winding":
        inside = (abs(a - u(1.5, 3) * np.sin(b / u(3, 5))) < u(1.4, 2)) & (abs(b) < 20)
    else:  # a chamber that follows a dipping bed
        inside = (abs(a) < u(3, 5)) & (abs(b) < 5)
        roof = top + u(0.1, 0.35) * (b + 5)
        floor = roof + high
    a, b, turn = a[inside], b[inside], u(-0.8, 0.8)
    x, y = a * np.cos(turn) + b * np.sin(turn), b * np.cos(turn) - a * np.sin(turn)
    return voids.Void(kind, x0 + x, y0 + y, roof[inside], floor[inside])


def _planted(kind, rng, stations, where):
    x, y = stations
    while (pull := (void := make(kind, rng, *where())).gravity(x, y)).min() > -0.025:
        pass
    plane = rng.normal(0, 0.001) * x + rng.normal(0, 0.001) * y
    return void, pull + plane + rng.normal(0, 0.004, len(x))


def on_a_line(kind, rng):
    void, anomaly = _planted(kind, rng, voids.LINE, lambda: rng.uniform([30, -1.5], [50, 1.5]))
    return void, {"x": voids.LINE[0], "anomaly": anomaly}


def on_a_map(kind, rng):
    void, anomaly = _planted(kind, rng, voids.GRID, lambda: rng.uniform(16, 24, 2))
    return void, {"x": voids.GRID[0], "y": voids.GRID[1], "anomaly": anomaly}


def in_st_stefan(kind, rng):
    """A low of 60 µGal or more, added to 41 stations of real ground."""
    x, _, anomaly = st_stefan(rng.choice(["I", "II"]))
    first = rng.integers(len(x) - 40)
    x, anomaly = x[first : first + 41] - x[first], anomaly[first : first + 41]
    while True:
        void = make(kind, rng, x.mean() + rng.uniform(-10, 10), rng.uniform(-1.5, 1.5))
        pull = void.gravity(x, 0 * x)
        if pull.min() <= -0.06:
            return void, {"x": x, "anomaly": anomaly + pull}


def judge(void, table, **options):
    """Return how the first confident void compares with the true one, or None."""
    found = locate_voids(**table, contrast=voids.CONTRAST, **options).voids
    if not found or found[0].probability < CONFIDENT:
        return None
    best, cover = found[0], found[0].cover
    endless = void.kind in ("gallery", "winding")
    volume = best.volume.low <= void.volume <= best.volume.high
    return {
        "holds": cover.low <= void.cover <= cover.high,
        "error": abs(cover.value / void.cover - 1),
        "width": (cover.high - cover.low) / void.cover,
        "hits": void.miss(best.drill_x, best.drill_y if "y" in table else None) == 0,
        "volume": np.nan if endless else volume,
        "one": sum(one.probability >= CONFIDENT for one in found) == 1,
    }


def summary(rows):
    """Sum up what `judge` returned."""
    found = [row for row in rows if row]
    figures = {"confident": len(found) / len(rows)}
    for name in ("holds", "error", "width", "hits", "volume", "one"):
        values = [float(row[name]) for row in found if not np.isnan(float(row[name]))]
        middle = np.median if name in ("error", "width") else np.mean
        figures[name] = float(middle(values)) if values else np.nan
    return figures


def rough_ground(rng, x):
    """White noise, a plane, and a random walk of 1 to 6 µGal a station."""
    walk = rng.normal(0, rng.uniform(0.001, 0.006), len(x)).cumsum()
    return rng.normal(0, 0.001) * x + rng.normal(0, 0.004, len(x)) + walk


def weak_or_empty(rng):
    """Return the first void's probability, and whether it is real. Half the lines are empty."""
    x, y = voids.LINE
    anomaly, void = rough_ground(rng, x), None
    if rng.random() < 0.5:
        while not (void and 0.012 < -void.gravity(x, y).min() < 0.05):
            void = voids.make(rng.choice(voids.KINDS), rng, rng.uniform(15, 65), rng.uniform(-2, 2))
        anomaly += void.gravity(x, y)
    found = locate_voids(x, anomaly, contrast=voids.CONTRAST).voids
    return [(one.probability, bool(void) and void.miss(one.drill_x) < 4) for one in found]


def tunnels(rng):
    """A short line over two service tunnels, one above the other, read by a student's hand."""
    count, half = rng.integers(16, 31), rng.uniform(7, 16)
    even = np.linspace(-1, 1, count)
    x = half * (even if rng.random() < 0.5 else 0.5 * even + 0.5 * even**3) + rng.uniform(-1, 1)
    anomaly = _endless(x, 0, 1.37, 0.27, 2.23) + _endless(
        x, rng.choice([-1.3, 1.3]), 1.7, 2.48, 4.08
    )
    anomaly += rng.normal(0, rng.uniform(0.004, 0.008), count) + rng.normal(0, 0.001) * x
    anomaly += (rng.normal(0, rng.uniform(0.001, 0.003), count) * np.sqrt(np.gradient(x))).cumsum()
    sigma = rng.uniform(0.005, 0.015) * rng.lognormal(0, 0.3, count)
    return {"x": x, "anomaly": anomaly, "sigma": sigma, "sensor_height": 0.2}


def _endless(x, axis, width, roof, floor):
    across = x[:, None] - axis - width * ((np.arange(50) + 0.5) / 50 - 0.5)
    columns = np.log((across**2 + (floor + 0.2) ** 2) / (across**2 + (roof + 0.2) ** 2))
    return voids.G * voids.CONTRAST * columns.mean(axis=1) * width


def large_site(rng, side, rows):
    """A square map at 2.5 m with rows × rows voids, each of 25 µGal or more."""
    x, y = (axis.ravel() for axis in np.meshgrid(*[np.arange(side) * 2.5] * 2))
    anomaly, planted = rng.normal(0, 0.004, len(x)) + 0.0005 * x, []
    for cell in np.ndindex(rows, rows):
        at = (np.array(cell) + rng.uniform(0.35, 0.65, 2)) * x.max() / rows
        near = np.hypot(x - at[0], y - at[1]) < 45
        pull = np.zeros(1)
        while pull.min() > -0.025:
            void = voids.make(rng.choice(["room", "shaft", "working"]), rng, *at)
            pull = void.gravity(x[near], y[near])
        lumps = slice(None, None, 16)
        coarse = voids.Void("", void.x[lumps], void.y[lumps], void.roof[lumps], void.floor[lumps])
        anomaly[near] += pull
        anomaly[~near] += coarse.gravity(x[~near], y[~near]) * void.volume / coarse.volume
        planted.append(void)
    return planted, {"x": x, "y": y, "anomaly": anomaly}
