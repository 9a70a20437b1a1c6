"""Write the tables of a simulated three-day grid beside a church. Run it in any folder."""

import json
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from fieldgrav_core import earth_tide, prism_gravity

LAT, LON, DENSITY = 48.3, 14.3, 2.0
COUNT, SPACING, AZIMUTH, ORIGIN = 15, 2.0, 27.0, 448_200 + 5_349_900j
ALONG = np.sin(np.radians(AZIMUTH)) + 1j * np.cos(np.radians(AZIMUTH))
#: Prisms in the grid's own frame: along the lines, to their left, and heights.
WALLS = {
    "south wall": (3, 25, 28.6, 29.8, 298.2, 312),
    "north wall": (3, 25, 38.8, 40, 298.2, 312),
    "west wall": (3, 4.2, 29.8, 38.8, 298.2, 312),
    "east wall": (23.8, 25, 29.8, 38.8, 298.2, 312),
}
MASONRY = 2.3
KNOWN_CELLAR = (3, 8, 4, 8, 296.6, 299.0)
UNKNOWN_CELLAR = (16, 21.5, 10, 14, 295.4, 298.2)
BASE = (1.0, 19.0)
START = datetime(2026, 4, 14, 6, 30, tzinfo=UTC).timestamp()


def ground(u, v):
    return np.round(300 + 0.012 * u + 0.06 * np.sin(v / 5) * (v < 25), 3)


def gravity(u, v):
    """Return the true gravity on the ground, in mGal. The ground pulls as Bouguer's slab."""
    z = ground(u, v)
    g = -(0.3086 - 0.04193 * DENSITY) * (z - 300) + 0.0006 * u - 0.0004 * v
    for *plan, base, top in WALLS.values():
        level = float(ground(np.mean(plan[:2]), 28.0))
        g += prism_gravity(u, v, z, [(*plan, base, top), (*plan, base, level)], [MASONRY, -DENSITY])
    return g + prism_gravity(u, v, z, [KNOWN_CELLAR, UNKNOWN_CELLAR], -DENSITY)


def place(u, v):
    at = ORIGIN + ALONG * complex(u, v)
    return [round(at.real, 3), round(at.imag, 3)]


def structures():
    features = []
    for name, (u0, u1, v0, v1, base, top) in (WALLS | {"known cellar": KNOWN_CELLAR}).items():
        ring = [place(*corner) for corner in ((u0, v0), (u1, v0), (u1, v1), (u0, v1), (u0, v0))]
        properties = {"name": name, "density": MASONRY * (name in WALLS), "base": base, "top": top}
        geometry = {"type": "Polygon", "coordinates": [ring]}
        features.append(
            json.dumps({"type": "Feature", "properties": properties, "geometry": geometry})
        )
    return ['{"type": "FeatureCollection", "features": [', ",\n".join(features), "]}"]


def level_book(grid, random):
    """Three set-ups from the benchmark and back to it, read to 1 mm."""
    rows, turning = ["station,backsight,intermediate,foresight,height"], {"BM": 300.5}
    turning |= {"CP1": 300.21, "CP2": 299.93}
    names = list(grid)
    for number, (start, end) in enumerate((("BM", "CP1"), ("CP1", "CP2"), ("CP2", "BM"))):
        collimation = 301.6 + 0.05 * number

        def staff(height, collimation=collimation):
            return f"{collimation - height + random.normal(0, 0.0003):.3f}"

        rows.append(f"{start},{staff(turning[start])},,,{'' if number else turning[start]}")
        rows += (f"{name},,{staff(ground(*grid[name]))},," for name in names[75 * number :][:75])
        rows.append(f"{end},,,{staff(turning[end])},")
    return rows


def readings(grid, random):
    """Five lines a day, with the base every hour and a half, and every tenth station again."""
    rows, names = ["station,time,reading"], list(grid)
    for day in range(3):
        route = ["B"]
        for number in range(75 * day, 75 * day + 75):
            route.append(names[number])
            route += [names[max(number - 31, number % 7)]] * (number % 10 == 9 or number == 224)
            route += ["B"] * (number % 75 % 19 == 18 or number % 75 == 74)
        time = START + 86400 * day + 60 * np.cumsum(random.integers(4, 7, len(route)))
        u, v = np.array([grid.get(name, BASE) for name in route]).T
        north = (ALONG * (u + 1j * v)).imag
        mgal = 4210 + 0.3 * day + gravity(u, v) + 0.00081 * north - earth_tide(time, LAT, LON)
        mgal += random.normal(0, 0.015) * (time - time[0]) / 3600 + random.normal(
            0, 0.004, len(route)
        )
        stamps = (f"{datetime.fromtimestamp(t, UTC):%Y-%m-%dT%H:%M:%SZ}" for t in time)
        rows += (f"{n},{t},{g:.3f}" for n, t, g in zip(route, stamps, mgal, strict=True))
    return rows


def tables(seed=1975):
    random = np.random.default_rng(seed)
    grid = {
        f"{line + 1}/{number + 1}": (number * SPACING, line * SPACING)
        for line in range(COUNT)
        for number in range(COUNT)[:: -1 if line % 2 else 1]
    }
    places = ("{},{},{},{},".format(n, n.split("/")[0], *place(*at)) for n, at in grid.items())
    base = "B,,{},{},{}".format(*place(*BASE), ground(*BASE))
    return {
        "stations.csv": ["station,line,x,y,height", *places, base],
        "levels.csv": level_book(grid, random),
        "readings.csv": readings(grid, random),
        "structures.geojson": structures(),
    }


if __name__ == "__main__":
    for name, lines in tables().items():
        text = "\n".join(lines) + "\n"
        Path(__file__).with_name(name).write_text(text, encoding="utf-8", newline="\n")
