"""Simulated ground, the files that hold it, and slow references for its terrain correction."""

import json
from itertools import product

import numpy as np
from contourpy import contour_generator

G_RHO = 6.6743e-3 * 2.67  # mGal/m


def hill(x, y):
    return 100 + 50 * np.exp(-(x * x + y * y) / 2 / 80**2)


def plane(x, y):
    return 500 + np.tan(np.radians(20)) * (0.8 * x + 0.6 * y)


def quarry(x, y):
    return np.where(x < 0, 250.0, 200.0) + 0 * y


def rugged(cells, relief, seed):
    """Fractal heights from 1000 m up."""
    k = np.hypot(*np.meshgrid(np.fft.rfftfreq(cells), np.fft.fftfreq(cells)))
    k[0, 0] = 1
    phase = np.exp(2j * np.pi * np.random.default_rng(seed).random(k.shape))
    height = np.fft.irfft2(k**-1.7 * phase, (cells, cells))
    return 1000 + (height - height.min()) / np.ptp(height) * relief


def sampled(ground, half, cell):
    """A function's heights at the cell centres of a square about the origin."""
    centres = np.arange(-half + cell / 2, half, cell)
    return ground(*np.meshgrid(centres, centres))


def write_asc(path, height, cell, west, south):
    header = (
        f"ncols {height.shape[1]}\nnrows {height.shape[0]}\nxllcorner {west}\n"
        f"yllcorner {south}\ncellsize {cell}\nNODATA_value -9999"
    )
    np.savetxt(path, np.nan_to_num(height[::-1], nan=-9999), "%.5f", header=header, comments="")
    return path


def write_table(path, **columns):
    """A station table. Stations are named S0, S1 and so on."""
    rows = zip(*np.broadcast_arrays(*map(np.atleast_1d, columns.values())), strict=True)
    lines = [",".join([f"S{n}", *map(str, row)]) for n, row in enumerate(rows)]
    path.write_text("\n".join([",".join(["station", *columns]), *lines, ""]), encoding="utf-8")
    return path


def write_geojson(path, features, kind="LineString"):
    """Features are pairs of properties and coordinates."""
    listed = [
        {
            "type": "Feature",
            "properties": properties,
            "geometry": {"type": kind, "coordinates": np.asarray(coordinates).tolist()},
        }
        for properties, coordinates in features
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": listed}), encoding="utf-8")
    return path


def write_contours(path, ground, half, levels):
    axis = np.linspace(-half, half, 301)
    tracer = contour_generator(axis, axis, ground(*np.meshgrid(axis, axis)))
    lines = [({"elevation": float(h)}, line) for h in levels for line in tracer.lines(h)]
    return write_geojson(path, lines)


def corrections(cli, *arguments):
    """Run `terrain`, and return the corrections in µGal and the warnings as one text."""
    result = cli("terrain", *arguments, "--json").json
    values = np.array([row["terrain_mgal"] for row in result["stations"]], dtype=float)
    return 1000 * values, " ".join(result["warnings"])


def by_prisms(height, cell, west, south, x, y, z, s):
    """µGal from every cell as a prism, by the textbook sum over corners."""
    east = west + cell * np.arange(height.shape[1] + 1) - x + 1e-9
    north = south + cell * np.arange(height.shape[0] + 1)[:, None] - y + 1e-9
    total = 0.0
    for (i, u), (j, v), (k, w) in product(
        ((-1, east[:-1]), (1, east[1:])),
        ((-1, north[:-1]), (1, north[1:])),
        ((1, abs(s) + 0 * height), (-1, np.abs(height - z - s))),
    ):
        logs = u * np.arcsinh(v / np.hypot(u, w)) + v * np.arcsinh(u / np.hypot(v, w))
        angle = np.arctan2(u * v, w * np.sqrt(u * u + v * v + w * w))
        total += i * j * k * np.nansum(logs - w * angle)
    return 1000 * G_RHO * total


def by_quadrature(ground, half, x, y, s):
    """µGal from a function's ground within a square about the origin, along fine rays."""
    angle = (np.arange(1440)[:, None] + 0.5) * np.pi / 720
    cos, sin = np.cos(angle), np.sin(angle)
    reach = np.minimum((half * np.sign(cos) - x) / cos, (half * np.sign(sin) - y) / sin)
    edges = reach * np.concatenate([[0], np.geomspace(1e-3 / half, 1, 900)])
    r = (edges[:, 1:] + edges[:, :-1]) / 2
    d = ground(x + r * cos, y + r * sin) - ground(x, y) - s
    rings = (r / np.hypot(r, s) - r / np.hypot(r, d)) * np.diff(edges)
    return 1000 * G_RHO * rings.sum() * np.pi / 720
