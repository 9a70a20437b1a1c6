"""Damaged files for every reader: python -m tests.benchmarks.bench_fuzz [--seconds 20] [KIND…]"""

import argparse
import tempfile
import time
import traceback
from collections import Counter
from pathlib import Path
from random import Random

from tests.simulators.damage import SAMPLES, damaged, outcome


def fuzz(kind, seconds, random, folder):
    sound, seen, slowest = SAMPLES[kind](), Counter(), 0.0
    end = time.process_time() + seconds
    while (started := time.process_time()) < end:
        try:
            seen[outcome(kind, damaged(sound, random), folder)] += 1
        except BaseException as error:  # noqa: BLE001 (a panic in a compiled library is one)
            frame = traceback.extract_tb(error.__traceback__)[-1]
            seen[f"{type(error).__name__} at {Path(frame.filename).name}:{frame.lineno}"] += 1
        slowest = max(slowest, time.process_time() - started)
    print(f"{kind}: {dict(seen)}, slowest {slowest:.2f} s", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kinds", nargs="*", default=list(SAMPLES))
    parser.add_argument("--seconds", type=float, default=20, help="for each reader")
    parser.add_argument("--seed", type=int, default=1)
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        for kind in given.kinds:
            fuzz(kind, given.seconds, Random(given.seed), Path(scratch))
