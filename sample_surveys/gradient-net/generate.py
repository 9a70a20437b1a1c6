"""Write gradients.csv: a simulated net over a buried sphere, with one bad station."""

from pathlib import Path

import numpy as np

G = 6.6743e-11
CENTRE, DEPTH, RADIUS, CONTRAST = (15.0, 13.0), 10.0, 4.0, -2400.0  # m, and kg/m³
REGIONAL, NOISE = (4.0, 7.0), 3.0  # E
BAD, ERROR = 45, (32.0, -24.0)  # E


def main() -> None:
    random = np.random.default_rng(1921)
    grid = np.stack(np.meshgrid(np.arange(8), np.arange(8)), axis=-1).reshape(-1, 2)
    points = np.round(4.0 * grid + random.uniform(-1, 1, grid.shape), 1)
    away = points - CENTRE
    mass = 4 / 3 * np.pi * RADIUS**3 * CONTRAST
    square = (away**2).sum(axis=1, keepdims=True) + DEPTH**2
    gradients = -3e9 * G * mass * DEPTH * away / square**2.5 + REGIONAL
    gradients += random.normal(0, NOISE, gradients.shape)
    gradients[BAD] += ERROR
    rows = [
        f"G{number},{x:z.1f},{y:z.1f},{east:z.1f},{north:z.1f},{NOISE:g}\n"
        for number, (x, y, east, north) in enumerate(np.hstack([points, gradients]), 1)
    ]
    text = "station,x,y,east_e,north_e,sigma_e\n" + "".join(rows)
    Path(__file__).with_name("gradients.csv").write_text(text, encoding="utf-8", newline="\n")


if __name__ == "__main__":
    main()
