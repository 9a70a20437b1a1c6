"""Write stations.csv: a simulated grid over a chamber and a gallery. Run it in any folder."""

from pathlib import Path

import numpy as np

G = 6.6743e-3  # mGal per (g/cm³ · m)
DENSITY = 2.4
CHAMBER = {"x": 14.0, "y": 31.0, "depth": 7.0, "radius": 3.6}
GALLERY = {"x": 38.0, "y": 20.0, "depth": 5.0, "radius": 1.4, "strike": 20.0}


def ground(x, y):
    return 310 + 0.02 * x + 0.25 * np.sin(y / 11)


def table():
    x, y = (axis.ravel() for axis in np.meshgrid(np.arange(19) * 3.0, np.arange(16) * 3.0))
    height = ground(x, y).round(3)
    g = -(0.3086 - 2 * np.pi * G * DENSITY) * (height - 310) + 0.0012 * x - 0.0007 * y

    down = height - ground(CHAMBER["x"], CHAMBER["y"]) + CHAMBER["depth"]
    reach = np.sqrt((x - CHAMBER["x"]) ** 2 + (y - CHAMBER["y"]) ** 2 + down**2)
    g -= G * DENSITY * 4 / 3 * np.pi * CHAMBER["radius"] ** 3 * down / reach**3

    strike = np.radians(GALLERY["strike"])
    across = (x - GALLERY["x"]) * np.cos(strike) - (y - GALLERY["y"]) * np.sin(strike)
    down = height - ground(GALLERY["x"], GALLERY["y"]) + GALLERY["depth"]
    g -= 2 * G * DENSITY * np.pi * GALLERY["radius"] ** 2 * down / (across**2 + down**2)

    g += np.random.default_rng(1975).normal(0, 0.004, len(g))
    rows = ["line,station,x,y,height,g_mgal"]
    for east, north, level, value in zip(x, y, height, g, strict=True):
        line = chr(ord("A") + round(north / 3))
        name = f"{line}{round(east / 3) + 1}"
        rows.append(f"{line},{name},{east:g},{north:g},{level:.3f},{value:.4f}")
    return "\n".join(rows) + "\n"


if __name__ == "__main__":
    Path(__file__).with_name("stations.csv").write_text(table(), encoding="utf-8")
