"""Spheres and cylinders under `--shape`, reservoirs, and the worth of the proposed stations.

python -m tests.benchmarks.bench_locate [--runs 400] [--seed 1]
"""

import argparse
from functools import partial

import numpy as np

from tests.simulators import cavity_fields as fields


def accuracy(runs, seed):
    cases = {
        "Spheres, --shape sphere": (fields.planted, {"shape": "sphere"}),
        "Cylinders, --shape cylinder": (
            partial(fields.planted, shape="cylinder"),
            {"shape": "cylinder"},
        ),
        "The same, --regional 2": (
            partial(fields.planted, shape="cylinder"),
            {"shape": "cylinder", "regional": "2"},
        ),
        "St. Stefan, --shape sphere": (
            fields.planted_in_st_stefan,
            {"shape": "sphere", "density": 2},
        ),
        "Spheres, any form": (fields.planted, {}),
    }
    print(f"{'':28} found  error  cover  width")
    for name, (make, settings) in cases.items():
        row = fields.score(make, runs, seed, **settings)
        print(f"{name:28}", *(f"{value:.3f} " for value in row.values()), flush=True)
    for line in ("I", "II"):
        x, height, anomaly = fields.st_stefan(line)
        sure = fields.confident(fields.locate(x, anomaly, height=height, density=2))
        print(f"St. Stefan line {line}: {len(sure)} confident")
    rng = np.random.default_rng(seed)
    wide = [fields.confident(fields.locate(**fields.reservoir(rng))) for _ in range(runs // 4)]
    print(f"Reservoirs 250 m wide: {sum(map(bool, wide))} of {len(wide)} confident")
    proposed, even = fields.narrowing(runs // 4, seed)
    print(f"Five more stations narrow the interval by {proposed:.1%}; evenly spread, {even:.1%}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=400)
    parser.add_argument("--seed", type=int, default=1)
    given = parser.parse_args()
    accuracy(given.runs, given.seed)
