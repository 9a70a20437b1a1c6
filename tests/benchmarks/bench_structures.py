"""Known structures against Harmonica's prisms, and the time for 200 of them at 2,000 stations."""

import time
from itertools import product

import harmonica
import numpy as np

from fieldgrav._analysis.pipeline import Analysis
from fieldgrav._survey.records import Reading, Station, Structure
from fieldgrav._survey.snapshot import Edit, Survey
from tests.simulators.structures import CASES, pulls


def by_harmonica(x, y, z, edges, densities):
    return harmonica.prism_gravity((x, y, z), edges, 1000 * densities, field="g_z")


def town(random):
    x, y = (axis.ravel() for axis in np.meshgrid(np.arange(50) * 3.0, np.arange(40) * 3.0))
    height = 100 + 0.02 * x + 0.3 * np.sin(y / 20)
    records = [Station(str(n), x[n], y[n], height=height[n]) for n in range(len(x))]
    for number in range(200):
        box = np.array([0, 9, 9 + 6j, 6j]) * np.exp(1j * random.uniform(0, 6))
        ring = tuple((z.real, z.imag) for z in box + complex(*random.uniform(0, [150, 120])))
        wall = Structure(f"wall {number}", ((*ring, ring[0]),), 2.2, -1, 8, 0.6, True)
        cellar = Structure(f"cellar {number}", (ring,), 0, -3, -0.5, from_ground=True)
        records.append(wall if number % 2 else cellar)
    return Survey.of(records)


if __name__ == "__main__":
    errors = (np.subtract(*pulls(*case, by_harmonica)) for case in product(CASES, (0, 27, 131)))
    print(f"Largest difference from Harmonica: {np.abs([*errors]).max() * 1000:.4f} µGal")
    survey = town(np.random.default_rng(1))
    for label in ("200 structures at 2,000 stations", "Again, after a reading"):
        started = time.process_time()
        assert Analysis(survey).structures.each.shape == (200, 2000)
        print(f"{label}: {time.process_time() - started:.2f} s")
        survey = survey.apply(Edit("", (Reading("1", 0, 1),)))
