"""The adjustment's speed: live, against gsolve 5.7 in the same run, and at 100,000 readings.

python -m tests.benchmarks.bench_network [live] [faults] [gsolve] [scaling]

gsolve needs Python 3.12. Times are CPU seconds, and ours are the best of several runs.
"""

import os
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from fieldgrav._analysis.pipeline import Analysis
from fieldgrav._survey.records import Reading
from fieldgrav._survey.snapshot import Survey
from fieldgrav._survey.text import utc_text
from fieldgrav_core._drift.tide import earth_tide
from tests.simulators.gravity_days import MORNING, SITE


def network(loops, seed=0):
    """Return readings, 100 to a loop. Each loop adds 25 stations, and reads 24 older ones again."""
    random = np.random.default_rng(seed)
    truth, readings = random.normal(0, 0.5, 25 * loops), []
    for loop in range(loops):
        own = np.arange(25 * loop, 25 * loop + 25)
        older = np.arange(25 * loop - 24, 25 * loop) % truth.size
        line = np.concatenate([[0], older, own])
        route = np.concatenate([line, line[::-1]])
        seconds = 240.0 * np.arange(route.size)
        times = MORNING + 86400 * loop + seconds
        values = 4000 + random.normal(0, 1) + truth[route] - earth_tide(times, **SITE)
        values += random.normal(0, 0.02) * seconds / 3600 + random.normal(0, 0.004, route.size)
        readings += (
            Reading(f"S{station}", when, round(value, 4), loop=f"L{loop}")
            for station, when, value in zip(route, times.tolist(), values.tolist(), strict=True)
        )
    return readings


def ours(readings, **settings):
    """Time the whole step, from a fresh snapshot to every station's value and sigma."""
    survey, times = Survey.of(readings, **SITE, **settings), []
    for _ in range(7):
        start = time.process_time()
        adjustment = Analysis(replace(survey)).adjustment
        times.append(time.process_time() - start)
    return min(times), adjustment


def with_faults(readings, count, seed=1):
    """Put misreadings and tares of 50 to 100 µGal at random places, half of each."""
    random, error = np.random.default_rng(seed), np.zeros(len(readings))
    for number, at in enumerate(random.choice(len(readings), count, replace=False)):
        end = at + 1 if number % 2 else at + 100 - at % 100
        error[at:end] += random.uniform(0.05, 0.1) * random.choice([-1, 1])
    return [replace(r, value=r.value + e) for r, e in zip(readings, error.tolist(), strict=True)]


def faults():
    readings = network(100)
    (clean, _), (spoilt, found) = ours(readings), ours(with_faults(readings, 100))
    print(f"10,000 readings: {1000 * clean:.0f} ms; with 100 faults {1000 * spoilt:.0f} ms")
    print(f"  {spoilt / clean:.1f} times as long, {len(found.findings)} findings")


def live():
    readings = network(20)
    print(f"2,000 readings in 20 loops: {1000 * ours(readings)[0]:.0f} ms")
    spoilt = [replace(r, value=r.value + 0.08 * (n % 400 == 230)) for n, r in enumerate(readings)]
    print(f"  with five misreadings: {1000 * ours(spoilt)[0]:.0f} ms")
    unbroken = [replace(r, loop="", time=MORNING + 240.0 * n) for n, r in enumerate(readings)]
    print(f"  as one loop, with unmarked tares: {1000 * ours(unbroken, tide='none')[0]:.0f} ms")


def gsolve():
    """gsolve is timed on its solver alone, with the tide already corrected."""
    import pandas as pd
    from gsolve.gsolve_algorithms import call_gsolve_lstsq

    readings = network(100)
    (default, _), (plain, adjustment) = ours(readings), ours(readings, plain=True)
    times = np.array([r.time for r in readings])
    table = pd.DataFrame(
        {
            "site_id": [r.station for r in readings],
            "gravity": [r.value for r in readings] + earth_tide(times, **SITE),
            "timedelta": (times - MORNING) % 86400 / 3600,
            "loop": [r.loop for r in readings],
        }
    )
    datum = pd.DataFrame({"reference_gravity": [0.0]}, index=["S0"])
    start = time.process_time()
    solution = call_gsolve_lstsq(table, datum, method=2).site_solution
    theirs = time.process_time() - start
    g = solution["absolute_gravity"]
    apart = max(abs(s.g - g[s.station] + g["S0"]) for s in adjustment.stations)
    print(f"10,000 readings, {len(g):,} stations, 100 loops: gsolve {theirs:.1f} s")
    print(f"  plain: {1000 * plain:.0f} ms, {theirs / plain:.0f} times as fast")
    print(f"  default, with findings: {1000 * default:.0f} ms, {theirs / default:.0f} times")
    print(f"  the plain values differ by at most {1000 * apart:.4f} µGal")


def command(loops):
    """Return the CPU seconds and the peak MB of `fieldgrav adjust --json`. POSIX only."""
    rows = (f"{r.station},{utc_text(r.time)},{r.value},{r.loop}\n" for r in network(loops))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "readings.csv")
        path.write_text("station,time,reading,loop\n" + "".join(rows), encoding="utf-8")
        program = [sys.executable, "-c", "from fieldgrav_tui import main; main()"]
        options = ["--json", *(f"--{name}={value}" for name, value in SITE.items())]
        child = subprocess.Popen([*program, "adjust", path, *options], stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(child.pid, 0)
    assert status == 0
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def scaling():
    (small, _), (large, memory) = command(100), command(1000)
    print(f"whole command: 10,000 readings {small:.2f} s; 100,000 {large:.2f} s, {memory:.0f} MB")
    print(f"  {large / small:.1f} times as long")


if __name__ == "__main__":
    for part in (scaling, live, faults, gsolve):  # a child's peak memory would count gsolve's
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
