"""Seeded trials of `locate_voids` on simulated voids, in made-up ground and in St. Stefan's."""

import os

import numpy as np

from fieldgrav_core import locate_voids
from tests.simulators import ground, voids
from tests.simulators.cavity_fields import st_stefan

#: The tests' seed. Set it to another to see that they do not hang on this one.
TEST_SEED = int(os.environ.get("FIELDGRAV_TEST_SEED", "7"))
OTHER_KINDS = "dome", "bell pit", "elbow", "winding", "incline"
#: These played no part in the design or in any choice of a prior. A collapse is loose ground.
UNSEEN_KINDS = "culvert", "twin cellars", "lens", "collapse"


def generators(runs, *seed):
    return (np.random.default_rng([*seed, run]) for run in range(runs))


def make(kind, rng, x0, y0):
    """Any body of `voids` and `ground`, whose winding passage is a cave here, or those above."""
    if kind in voids.KINDS:
        return voids.make(kind, rng, x0, y0)
    if kind in ground.LOOSE:
        return ground.loose(kind, rng, x0, y0)
    if kind in ("washout", "cave"):
        return ground.hard("winding" if kind == "cave" else kind, rng, x0, y0)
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
    elif kind == "culvert":  # a round pipe
        radius = u(0.8, 1.4)
        half = np.sqrt(np.clip(radius**2 - a**2, 0, None))
        inside, roof, floor = half > 0, top / 2 + radius - half, top / 2 + radius + half
    elif kind == "twin cellars":  # with a wall between them
        inside = (abs(a) > 0.4) & (abs(a) < u(3.5, 5.5)) & (abs(b) < u(2.5, 5))
    elif kind == "lens":  # a gap under a slab that thins out to its rim
        depth = 1 - (a / u(3, 6)) ** 2 - (b / u(3, 6)) ** 2
        inside, roof = depth > 0, roof / 5
        floor = roof + u(0.6, 1.2) * depth
    elif kind == "collapse":  # a funnel of loosened ground
        radius = u(3.5, 6)
        inside, roof = r < radius, roof / 3
        floor = roof + u(6, 12) * (1 - r / radius)
    else:  # a chamber that follows a dipping bed
        inside = (abs(a) < u(3, 5)) & (abs(b) < 5)
        roof = top + u(0.1, 0.35) * (b + 5)
        floor = roof + high
    a, b, turn = a[inside], b[inside], u(-0.8, 0.8)
    x, y = a * np.cos(turn) + b * np.sin(turn), b * np.cos(turn) - a * np.sin(turn)
    if kind == "collapse":
        return ground.Loose(kind, x0 + x, y0 + y, roof[inside], floor[inside], -u(0.35, 0.7))
    return voids.Void(kind, x0 + x, y0 + y, roof[inside], floor[inside])


def survey_error(rng, x, y):
    """A plane regional, and 4 µGal of white noise."""
    return rng.normal(0, 0.001) * x + rng.normal(0, 0.001) * y + rng.normal(0, 0.004, len(x))


def _planted(kind, rng, stations, where):
    x, y = stations
    while (gravity := (void := make(kind, rng, *where())).gravity(x, y)).min() > -0.025:
        pass
    return void, gravity + survey_error(rng, x, y)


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
        gravity = void.gravity(x, 0 * x)
        if gravity.min() <= -0.06:
            return void, {"x": x, "anomaly": anomaly + gravity}


def judge(void, table, **options):
    """Return how the first confident void compares with the true one, or None."""
    found = locate_voids(**table, contrast=voids.CONTRAST, **options).voids
    if not found or not found[0].confident:
        return None
    best, cover = found[0], found[0].cover
    endless = void.kind in ("gallery", "winding", "cave", "culvert")
    volume = best.volume.low <= void.volume <= best.volume.high
    return {
        "holds": cover.low <= void.cover <= cover.high,
        "error": abs(cover.value / void.cover - 1),
        "width": (cover.high - cover.low) / void.cover,
        "hits": void.miss(best.drill_x, best.drill_y if "y" in table else None) == 0,
        "volume": np.nan if endless else volume,
        "one": sum(one.confident for one in found) == 1,
        "not above": cover.low <= void.cover,
        "open": best.open_chance >= 0.5,
        "surely open": best.open_chance >= 0.9,
    }


def summary(rows):
    """Sum up what `judge` returned."""
    found = [row for row in rows if row]
    figures = {"confident": len(found) / len(rows)}
    for name in dict.fromkeys(name for row in found for name in row):
        values = [float(row[name]) for row in found if not np.isnan(row.get(name, np.nan))]
        middle = np.median if name in ("error", "width", "volume ends") else np.mean
        figures[name] = float(middle(values)) if values else np.nan
    return figures


def deep_tunnel(rng):
    """Two or three lines, 15 to 30 m apart, across a vaulted tunnel 6 m wide and 7 m high."""
    step, top, turn = rng.choice([4.0, 5.0]), rng.uniform(9, 14), rng.uniform(-0.5, 0.5)
    lines = np.arange(rng.integers(2, 4)) * rng.uniform(15, 30)
    x, y = (axis.ravel() for axis in np.meshgrid(np.arange(0, 101, step), lines))
    across = (x - rng.uniform(40, 60)) * np.cos(turn) - (y - y.mean()) * np.sin(turn)
    strips = (np.arange(30) + 0.5) * 0.2 - 3
    roofs, apart = top + 1.5 * (1 - np.sqrt(1 - (strips / 3) ** 2)), across[:, None] - strips
    columns = np.log((apart**2 + (top + 7) ** 2) / (apart**2 + roofs**2)).sum(axis=1)
    anomaly = voids.G * voids.CONTRAST * 0.2 * columns + survey_error(rng, x, y)
    found = locate_voids(x, anomaly, y=y, contrast=voids.CONTRAST).voids[:1]
    return any(v.probability >= 0.6 and v.cover.low <= top <= v.cover.high for v in found)


def wild_station(rng):
    """Tell whether a void stays confident, and a station off by 0.5 to 100 mGal is named."""
    void, table = on_a_map(rng.choice(voids.KINDS), rng)
    away = [n for n, at in enumerate(zip(*voids.GRID, strict=True)) if void.miss(*at) > 8]
    wild = rng.choice(away)
    table["anomaly"][wild] += rng.choice([-1, 1]) * 0.5 * 200 ** rng.random()
    found = locate_voids(**table, contrast=voids.CONTRAST)
    is_right = any(v.confident and void.miss(v.drill_x, v.drill_y) < 1 for v in found.voids[:1])
    return is_right, wild in [outlier.index for outlier in found.outliers]


def slip_in_the_low(kind, rng):
    """A line on which one station in the deeper half of the low is off by 20 to 90 µGal."""
    void, table = on_a_line(kind, rng)
    low = void.gravity(*voids.LINE)
    slipped = rng.choice(np.flatnonzero(low < low.min() / 2))
    table["anomaly"][slipped] += rng.choice([-1, 1]) * rng.uniform(0.02, 0.09)
    return void, table


def built_ground(kind, rng):
    """A map of one of `ground.GROUNDS`, or of quiet ground, with no void."""
    x, y = voids.GRID
    anomaly = survey_error(rng, x, y) + (0 if kind == "quiet" else ground.ground(kind, rng, x, y))
    return {"x": x, "y": y, "anomaly": anomaly}


def is_false_alarm(kind, rng):
    found = locate_voids(**built_ground(kind, rng), contrast=voids.CONTRAST).voids
    return any(void.confident and void.open_chance >= 0.5 for void in found)


def cube_is_allowed(kind, rng):
    """Tell whether a cube of 1.5 to 3.5 m under 3 m is not ruled out at its nearest station."""
    table, (x, y) = built_ground(kind, rng), voids.GRID
    cells, at = rng.integers(8, 18), rng.uniform(2, 38, 2)
    a, b = np.meshgrid(*[(np.arange(cells) - (cells - 1) / 2) * voids.CELL] * 2)
    edge, (east, north) = cells * voids.CELL, ground.placed(a, b, rng.uniform(0, np.pi), *at)
    table["anomaly"] += voids.Void("cube", east, north, 3.0, 3.0 + edge).gravity(x, y)
    sizes = locate_voids(**table, contrast=voids.CONTRAST).ruled_out
    return sizes[np.hypot(x - at[0], y - at[1]).argmin()] >= edge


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


def mixed_site(rng):
    """A map of any ground. Each of its one to three squares has a void, a pit, or nothing.

    The lows are of 12 µGal or more, so many are faint.
    """
    squares = rng.choice([1, 1, 2, 3])
    x, y = (a.ravel() * 2.5 for a in np.meshgrid(np.arange(12 * squares + 3), np.arange(15)))
    kind = rng.choice(["quiet", *ground.GROUNDS])
    anomaly = survey_error(rng, x, y) + (0 if kind == "quiet" else ground.ground(kind, rng, x, y))
    planted = []
    for square in np.flatnonzero(rng.random(squares) < 0.7):
        kind = rng.choice(["room", "room", "shaft", "working", "washout", "pit", "pit"])
        gravity = np.zeros(1)
        while gravity.min() > -0.012:
            body = make(kind, rng, 30 * square + rng.uniform(12, 23), rng.uniform(10, 25))
            gravity = body.gravity(x, y)
        anomaly += gravity
        planted.append(body)
    return planted, {"x": x, "y": y, "anomaly": anomaly}


def stated_and_true(planted, table):
    """Return for each listed void its probability and open chance, and what truly lies there."""
    rows = []
    for one in locate_voids(**table, contrast=voids.CONTRAST).voids:
        near = [body.kind for body in planted if body.miss(one.drill_x, one.drill_y) < 3]
        rows.append((one.probability, one.open_chance, near[0] if near else None))
    return rows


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


def large_site(rng, stations, cells):
    """A map at 2.5 m with a void of 25 µGal or more in each cell. Both are counts along x and y."""
    x, y = (axis.ravel() for axis in np.meshgrid(*[np.arange(count) * 2.5 for count in stations]))
    anomaly, planted = rng.normal(0, 0.004, len(x)) + 0.0005 * x, []
    for cell in np.ndindex(*cells):
        at = (np.array(cell) + rng.uniform(0.35, 0.65, 2)) * [x.max(), y.max()] / cells
        near = np.hypot(x - at[0], y - at[1]) < 45
        gravity = np.zeros(1)
        while gravity.min() > -0.025:
            void = voids.make(rng.choice(["room", "shaft", "working"]), rng, *at)
            gravity = void.gravity(x[near], y[near])
        some = slice(None, None, 16)
        coarse = voids.Void("", void.x[some], void.y[some], void.roof[some], void.floor[some])
        anomaly[near] += gravity
        anomaly[~near] += coarse.gravity(x[~near], y[~near]) * void.volume / coarse.volume
        planted.append(void)
    return planted, {"x": x, "y": y, "anomaly": anomaly}
