"""Damaged files for every reader: python -m tests.benchmarks.bench_fuzz [SECONDS_EACH] [SEED]"""

import sys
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


def main(seconds=20, seed=1):
    with tempfile.TemporaryDirectory() as scratch:
        for kind in SAMPLES:
            fuzz(kind, seconds, Random(seed), Path(scratch))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
