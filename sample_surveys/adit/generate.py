"""Write the tables of a simulated three-day grid over a dipping adit. Run it in any folder."""

from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from fieldgrav_core import SLAB, earth_tide, prism_gravity

LAT, LON, DENSITY, LEVEL = 50.6, 13.2, 2.0, 520.0
COUNT, SPACING, BASE = 15, 2.5, (2.0, 31.0)
#: The buried portal, the cover over it, and the way down from it: an azimuth and a dip in degrees.
PORTAL, COVER, AZIMUTH, DIP = (9.0, 12.0), 1.5, 65.0, 12.0
WIDTH, HEIGHT, LENGTH = 3.0, 2.4, 60.0
SLICE = 0.2  # m: the adit is built of so thin upright prisms
START = datetime(2026, 5, 5, 6, 30, tzinfo=UTC).timestamp()


def in_the_adit_s_frame(x, y):
    """Return the metres from the portal along the adit, and those to its left."""
    east, north = np.subtract(x, PORTAL[0]), np.subtract(y, PORTAL[1])
    sin, cos = np.sin(np.radians(AZIMUTH)), np.cos(np.radians(AZIMUTH))
    return east * sin + north * cos, north * sin - east * cos


def cover(along):
    """Return the depth of the roof, so many metres from the portal."""
    return COVER + along * np.tan(np.radians(DIP))


def gravity(x, y, height):
    """Return the true gravity on the ground, in mGal. The ground pulls as Bouguer's slab."""
    slices = [
        (start, start + SLICE, -WIDTH / 2, WIDTH / 2, roof - HEIGHT, roof)
        for start in np.arange(0, LENGTH, SLICE)
        for roof in [LEVEL - cover(start + SLICE / 2)]
    ]
    g = prism_gravity(*in_the_adit_s_frame(x, y), height, slices, -DENSITY)
    return g - (0.3086 - SLAB * DENSITY) * (height - LEVEL) + 0.0005 * x - 0.0003 * y


def readings(places, random):
    """Five lines a day, with the base every hour and a half, and every tenth station again."""
    rows, names = ["station,time,reading"], [name for name in places if name != "B"]
    for day in range(3):
        route = ["B"]
        for number in range(75 * day, 75 * day + 75):
            route.append(names[number])
            route += [names[max(number - 31, number % 7)]] * (number % 10 == 9)
            route += ["B"] * (number % 75 % 19 == 18 or number % 75 == 74)
        time = START + 86400 * day + 60 * np.cumsum(random.integers(4, 7, len(route)))
        x, y, height = np.array([places[name] for name in route]).T
        mgal = 4630 + 0.2 * day + gravity(x, y, height) - earth_tide(time, LAT, LON)
        mgal += random.normal(0, 0.015) * (time - time[0]) / 3600
        mgal += random.normal(0, 0.004, len(route))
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
    places = {
        name: (x, y, round(LEVEL + random.normal(0, 0.01), 3))
        for name, (x, y) in (grid | {"B": BASE}).items()
    }
    stations = (
        f"{name},{name.rpartition('/')[0]},{x:g},{y:g},{height:.3f}"
        for name, (x, y, height) in places.items()
    )
    return {
        "stations.csv": ["station,line,x,y,height", *stations],
        "readings.csv": readings(places, random),
    }


if __name__ == "__main__":
    for name, rows in tables().items():
        text = "\n".join([*rows, ""])
        Path(__file__).with_name(name).write_text(text, encoding="utf-8", newline="\n")
