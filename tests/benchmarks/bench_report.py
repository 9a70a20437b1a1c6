"""The churchyard's report, against another checkout's: python -m tests.benchmarks.bench_report DIR

Both are given the same readings and heights. The other gets no structures, which it may not read.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import fieldgrav

ROOT = Path(__file__).parents[2]
SAMPLE = ROOT / "sample_surveys" / "churchyard"


def seconds(checkout, folder, *files):
    paths = os.pathsep.join(str(checkout / part) for part in (".", "core", "tui"))
    command = [sys.executable, "-m", "fieldgrav_tui", "report", *files, SAMPLE / "readings.csv"]
    command += ["--lat", "48.3", "--lon", "14.3", "--set", "density=2", "-o", "report.html"]
    started, environment = time.perf_counter(), os.environ | {"PYTHONPATH": paths}
    subprocess.run(command, cwd=folder, env=environment, check=True, capture_output=True)
    return time.perf_counter() - started


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        stations = fieldgrav.load(*SAMPLE.glob("*.csv"), lat=48.3, lon=14.3).reduce()
        stations[["station", "line", "x", "y", "height"]].to_csv(f"{scratch}/s.csv", index=False)
        runs = [
            (
                seconds(ROOT, scratch, "s.csv", SAMPLE / "structures.geojson"),
                seconds(Path(sys.argv[1]).resolve(), scratch, "s.csv"),
            )
            for _ in range(7)
        ]
    ours, other = map(median, zip(*runs, strict=True))
    print(f"{ours:.2f} s against {other:.2f} s: {other / ours:.2f} times as fast")
