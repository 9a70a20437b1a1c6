"""How often faults are placed, false alarms raised, and sigmas honest, on simulated surveys.

python -m tests.benchmarks.bench_findings [DAYS [SEED]]
"""

import sys

from tests.simulators.faulty_days import SURVEYS, coverage, detection, false_alarms


def main(days=1000, seed=0):
    seeds = range(seed, seed + days)
    for kind in ("misread", "tare"):
        print("{}: {:.1%} placed; re-reading clears {:.1%}".format(kind, *detection(seeds, kind)))
    print(f"clean days with a finding: {false_alarms(seeds):.1%}")
    print(f"  after any of their readings: {false_alarms(seeds[: days // 4], live=True):.1%}")
    print(f"  at 12 µGal noise: {false_alarms(seeds, noise=0.012):.1%}")
    for name, survey in SURVEYS.items():
        print(f"within 1.96 sigma, {name}: {coverage(seeds, survey):.1%}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
