"""How often cavities are found, how well their depths are bounded, and how fast.

python -m tests.benchmarks.bench_locate [--runs 400] [--seed 1] [--speed]
"""

import argparse
import time
from functools import partial

import numpy as np

from tests import cavity_fields as fields


def timed(**table):
    started = time.perf_counter()
    fields.locate(**table)
    return time.perf_counter() - started


def speed(seed):
    rng = np.random.default_rng(seed)
    for name, make in (("simulated", fields.planted), ("St. Stefan", fields.planted_in_st_stefan)):
        times = np.array([timed(**make(rng)[0]) for _ in range(60)][1:]) * 1000
        print(f"41 stations, {name}: median {np.median(times):.0f} ms, most {times.max():.0f} ms")
    x, y = fields.grid(45)
    spots = [(20, 20), (65, 30), (45, 70), (15, 60), (75, 72)]
    for count in (0, 1, 5):
        anomaly = fields.trend(rng, x) + rng.normal(0, 0.004, len(x))
        anomaly += sum(fields.low(np.hypot(x - a, y - b), 6, 0.05) for a, b in spots[:count])
        seconds = timed(x=x, y=y, anomaly=anomaly, height=np.zeros(len(x)))
        print(f"Map of {len(x)} stations, {count} cavities: {seconds:.2f} s")


def either_shape(rng):
    return fields.planted(rng, rng.choice(["sphere", "cylinder"]))


def uneven(rng):
    return fields.planted(rng, x=np.sort(np.r_[0, 80, rng.uniform(0, 80, 39)]))


def accuracy(runs, seed):
    cases = {
        "Spheres, --shape sphere": (fields.planted, {"shape": "sphere"}),
        "Spheres or cylinders": (either_shape, {}),
        "Spheres": (fields.planted, {}),
        "Cylinders": (partial(fields.planted, shape="cylinder"), {}),
        "Cylinders, --shape cylinder": (
            partial(fields.planted, shape="cylinder"),
            {"shape": "cylinder"},
        ),
        "St. Stefan, --shape sphere": (
            fields.planted_in_st_stefan,
            {"shape": "sphere", "density": 2},
        ),
        "St. Stefan": (fields.planted_in_st_stefan, {"density": 2}),
        "Uneven spacing": (uneven, {}),
        "Hills of ±1.5 m": (partial(fields.planted, hills=1.5), {}),
    }
    print(f"{'':28} found  error  cover  width")
    for name, (make, settings) in cases.items():
        row = fields.score(make, runs, seed, **settings)
        print(f"{name:28}", *(f"{value:.3f} " for value in row.values()), flush=True)
    for name, walk in (("white noise", 0.0), ("a walk of 7 µGal too", 0.007)):
        print(f"No cavity, {name}: {fields.false_alarms(runs, seed, walk=walk):.1%} confident")
    for line in ("I", "II"):
        x, height, anomaly = fields.st_stefan(line)
        sure = fields.confident(fields.locate(x, anomaly, height=height, density=2))
        print(f"St. Stefan line {line}: {len(sure)} confident")
    rng = np.random.default_rng(seed)
    wide = [fields.confident(fields.locate(**fields.reservoir(rng))) for _ in range(runs // 4)]
    print(f"Reservoirs 250 m wide: {sum(map(bool, wide))} of {len(wide)} confident")
    proposed, even = fields.narrowing(runs // 2, seed)
    print(f"Five more stations narrow the interval by {proposed:.1%}; evenly spread, {even:.1%}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=400)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--speed", action="store_true", help="measure the speed alone")
    given = parser.parse_args()
    if not given.speed:
        accuracy(given.runs, given.seed)
    speed(given.seed)
