"""Roofs that slope and voids on rubble, on simulated maps.

python -m tests.benchmarks.bench_roofs [PART…] [--runs 30] [--seed 1]

The parts are leaning, others, unseen, hit and steady.
"""

import argparse

import numpy as np

from tests.simulators import ground, void_trials, voids
from tests.simulators import roof_trials as trials
from tests.simulators.void_trials import generators


def show(name, rows):
    plain = [
        row and {k: v for k, v in row.items() if k not in ("given", "stations")} for row in rows
    ]
    figures = (f"{key} {value:.3f}" for key, value in void_trials.summary(plain).items())
    print(f"  {name:12}", *figures, flush=True)


def leaning(runs, seed, kinds=ground.LEANING):
    for kind in kinds:
        rngs = generators(runs, seed, sum(map(ord, kind)))
        rows = [trials.judge(*trials.on_a_map(kind, rng)) for rng in rngs]
        show(kind, rows)
        figures = trials.roof_figures(rows)
        print(
            "    stations over it: {:.1%} have a roof, {:.1%} safe, error {:.1%}".format(*figures)
        )


def others(runs, seed):
    leaning(runs, seed, trials.OTHER_SLOPES)


def unseen(runs, seed):
    leaning(runs, seed, trials.UNSEEN_SLOPES)


def hit(runs, seed):
    print("After one hit in the deep half")
    for number, kind in enumerate(("adit", "seam", *trials.OTHER_SLOPES)):
        count = runs if kind in ground.LEANING else runs // 3
        show(kind, [trials.after_a_deep_hit(kind, rng) for rng in generators(count, seed, number)])


def steady(runs, seed):
    spreads = []
    for kind, rng in zip(
        (*voids.KINDS, "adit", "seam") * runs, generators(runs, seed), strict=False
    ):
        void, table = (trials if kind in ground.LEANING else void_trials).on_a_map(kind, rng)
        spreads.append(np.ptp(trials.shallow_ends(table, trials.deep_hit(void, rng))))
    print("Range of the shallow end as a hole's top moves over 10 cm, in m:", np.round(spreads, 2))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["leaning", "hit"])
    parser.add_argument("--runs", type=int, default=30)
    parser.add_argument("--seed", type=int, default=1)
    given = parser.parse_args()
    for part in given.parts:
        globals()[part](given.runs, given.seed)
