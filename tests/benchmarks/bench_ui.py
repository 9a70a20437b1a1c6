"""The interface beside a bare Textual app, both in a real pseudo-terminal of 80×24. Linux only.

Times run from the key, or the start of the process, to the text arriving at the terminal.
"""

import os
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import numpy as np

from fieldgrav._survey.edits import choose
from fieldgrav._survey.records import Reading, Station
from fieldgrav._survey.snapshot import Edit
from fieldgrav._survey.store import Store
from fieldgrav_core import earth_tide, sphere_gravity
from tests.support.terminal import Terminal

BARE = [sys.executable, str(Path(__file__).with_name("bare_app.py"))]
STATIONS, ENTRIES, STARTS = 41, 30, 11


def busy(terminal):
    """Return the processor seconds that a terminal's program has used."""
    fields = Path(f"/proc/{terminal.process.pid}/stat").read_text().split()
    return (int(fields[13]) + int(fields[14])) / os.sysconf("SC_CLK_TCK")


def survey(folder, count):
    """Simulate days of out-and-back readings over a cavity, the last of them today."""
    x, step = 2.0 * np.arange(STATIONS), np.arange(count)
    field = sphere_gravity(x - 40, 7.0, radius=3.5, contrast=-2.67)
    leg = step % (2 * STATIONS - 2)
    station = np.minimum(leg, 2 * STATIONS - 2 - leg)
    times = step * 60.0 + step // 400 * 62400
    times += time.time() - 60 - times[-1]
    values = 3000 + field[station] - earth_tide(times, 47.0, 15.0)
    values += np.random.default_rng(1).normal(0, 0.004, count)
    records = [Station(f"S{n}", x=float(at), height=100.0) for n, at in enumerate(x)]
    records += map(Reading, [f"S{n}" for n in station], times.tolist(), values.round(3).tolist())
    site = choose({"lat": 47, "lon": 15}).put
    path = Store.create(folder / f"{count}.fieldgrav", Edit("Simulate", (*site, *records))).path
    return [sys.executable, "-m", "fieldgrav_tui", "open", str(path)], float(values[-1])


def first_paint(command, shown):
    """Return the time to the first paint, and to the echo of a key that is pressed then."""
    terminal = Terminal(command)
    painted = terminal.wait(shown)
    terminal.send("§")
    echoed = terminal.wait("§")
    terminal.close()
    return painted, painted + echoed


def entries(command, value):
    """Return the median times to the stored reading, and to the echo of the key after it."""
    terminal, stored, echoed = Terminal(command), [], []
    terminal.rest(6)
    for n in range(ENTRIES):
        terminal.send(f"S1 {value:.2f}{n % 10}".replace(".", ","))
        terminal.rest(0.3)
        terminal.send("\r")
        stored.append(terminal.wait(rf"S1 +{value:.2f}{n % 10}".replace(".", r"\.")))
        terminal.rest(0.02)
        terminal.send("§")
        echoed.append(terminal.wait("§"))
        terminal.send("\x7f")
        terminal.rest(0.6)
    terminal.close()
    return median(stored), median(echoed)


def analysis_and_idle(command, value):
    """Return the median time from Enter to the new depth, and the share of a core when idle."""
    terminal, analysed = Terminal(command), []
    terminal.rest(6)
    for _ in range(ENTRIES):
        terminal.send(f"S1 {value:.3f}")
        terminal.rest(0.3)
        terminal.send("\r")
        analysed.append(terminal.wait(r"Stored.*roof \d"))
        terminal.rest(0.5)
    before = busy(terminal)
    terminal.rest(20)
    idle = (busy(terminal) - before) / 20
    terminal.close()
    return median(analysed), idle


def report(what, ours, bare):
    print(f"{what:<48}{ours * 1000:6.0f} ms, bare {bare * 1000:4.0f} ms: {ours / bare:.2f} times")


def main(folder):
    os.environ |= {"FIELDGRAV_HOME": str(folder), "TERM": "xterm-256color", "PYTHONUTF8": "1"}
    command, value = survey(folder, 2000)
    starts = [
        (*first_paint(command, "2000/2000"), *first_paint(BARE, "Reading")) for _ in range(STARTS)
    ]
    painted, echoed, bare, _ = map(median, zip(*starts, strict=True))
    report("2,000 readings: first paint", painted, bare)
    report("2,000 readings: first key shown", echoed, bare)
    bare_stored, bare_echoed = entries(BARE, value)
    for count, (opening, last) in ((2000, (command, value)), (20000, survey(folder, 20000))):
        stored, echoed = entries(opening, last)
        report(f"{count:,} readings: Enter to the stored reading", stored, bare_stored)
        report(f"{count:,} readings: a key during the analysis", echoed, bare_echoed)
    analysed, idle = analysis_and_idle(command, value)
    print(f"2,000 readings: Enter to closure and depth {analysed * 1000:11.0f} ms")
    print(f"Idle: {idle:.2%} of a core")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
