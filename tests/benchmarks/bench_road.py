"""The whole of `locate` and `report` on a corridor of 3 × 1,000 stations, against 3 × 100."""

import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from fieldgrav._analysis.pipeline import Analysis
from fieldgrav._report.contents import write_report
from fieldgrav._survey.alignment import alignment_of
from fieldgrav._survey.grid_plan import Layout
from fieldgrav._survey.snapshot import Survey
from fieldgrav._views.common.columns import payload
from fieldgrav._views.voids.verdict import locate_result
from tests.simulators.cavity_fields import low


def corridor(count, random):
    """Return a winding road with stations 2 m apart, and the chainages of a void each 200 m."""
    points = "; ".join(f"{x} {30 * np.sin(x / 150):.3f}" for x in range(0, 2 * count + 20, 10))
    road = alignment_of(Survey.of(alignment=points).settings)
    stations = list(Layout.along(road, 2.0, (-3.0, 0.0, 3.0), stations=count).places())
    x, y = np.array([(one.x, one.y) for one in stations]).T
    voids = np.arange(100, 2 * count, 200) + random.uniform(-40, 40, count // 100)
    anomaly = random.normal(0, 0.004, len(x)) + 0.0002 * x
    for east, north in zip(*road.to_plan(voids, 1.5), strict=True):
        anomaly += low(np.hypot(x - east, y - north), 4.5, 0.05)
    placed = (replace(one, anomaly=g) for one, g in zip(stations, anomaly.tolist(), strict=True))
    return Survey.of(placed, alignment=points, density=2.0), voids


def costs(count, random):
    survey, voids = corridor(count, random)
    analysis, began = Analysis(survey), time.process_time()
    result = locate_result(analysis)
    found = payload(result.data(), ())["candidates"]
    located = time.process_time() - began
    with tempfile.TemporaryDirectory() as folder:
        write_report(analysis, Path(folder, "r.html"), [Path("road")])
    sure = np.array([one["chainage_m"] for one in found if one["confident"]])
    hit = sum(np.abs(sure - void).min(initial=9) < 2 for void in voids)
    print(f"3 × {count}: {hit} of {len(voids)} voids within 2 m, {len(sure) - hit} false")
    return np.array([located, time.process_time() - began])


if __name__ == "__main__":
    random = np.random.default_rng(5)
    costs(100, random)  # loads the libraries
    small = np.mean([costs(100, random) for _ in range(5)], axis=0)
    large = costs(1000, random)
    for name, one, other in zip(("locate", "with the report"), small, large, strict=True):
        print(f"{name}: {one:.1f} s and {other:.1f} s, {other / one:.1f} times")
