"""Faults in a job of many days, a noisy meter, and several faults in one day. All simulated.

python -m tests.benchmarks.bench_long_job [FIRST_SEED]
"""

import sys
from itertools import product

from tests.simulators.long_jobs import (
    LAYOUTS,
    ORDERS,
    long_job,
    noisy,
    score,
    several_faults,
    single_day,
    tie_network,
)


def main(first=0):
    for layout, order in product(LAYOUTS, ORDERS):
        scores = [score(*long_job(seed, order, layout)) for seed in range(first, first + 5)]
        print(
            "{}, {}: placed {}, clean days flagged {}".format(
                layout, order, *zip(*scores, strict=True)
            )
        )
    seeds = range(first, first + 400)
    for count in (2, 3, 5):
        print(f"days with {count} faults that end as ok: {several_faults(seeds, count):.1%}")
    surveys = {
        "single days": single_day,
        "six ties ABAB": tie_network,
        "six ties ABA": lambda seed, noise: tie_network(seed, noise, "ABA"),
    }
    for (name, survey), noise in product(surveys.items(), (0.005, 0.015)):
        shares = "{:.1%} blame a station, {:.1%} have a finding, {:.1%} are told of the noise"
        print(f"{name} at {noise * 1000:g} µGal:", shares.format(*noisy(seeds, survey, noise)))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
