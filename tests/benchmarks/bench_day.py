"""The demo's simulated day with other noise, from its CSV files to stations and depth."""

import runpy
import tempfile
from pathlib import Path

import numpy as np

import fieldgrav

DAY = runpy.run_path(str(Path(__file__).parents[2] / "sample_surveys/cavity-day/generate.py"))


def errors(folder, seed):
    """Return the stations' rms error from the base and about their mean, and the depth's error."""
    for name, lines in DAY["tables"](seed).items():
        (folder / name).write_text("\n".join(lines), encoding="utf-8")
    site = {"lat": DAY["LAT"], "lon": DAY["LON"], "density": DAY["DENSITY"]}
    survey = fieldgrav.load(*folder.glob("*.csv"), **site)
    truth = DAY["gravity"](DAY["SPACING"] * np.arange(DAY["STATIONS"]))
    off = 1000 * (survey.adjust().g_mgal.to_numpy() - (truth - truth[0]))
    depth = survey.locate(shape="sphere").depth_m[0]
    return np.sqrt(np.mean(off**2)), off.std(), abs(depth / DAY["DEPTH"] - 1)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        base, mean, depth = np.array([errors(Path(scratch), s) for s in range(100, 200)]).T
    for name, rms in (("from the base", base), ("about their mean", mean)):
        print(f"Stations {name}: median {np.median(rms):.1f} µGal, {sum(rms <= 3.5)} of 100 ≤ 3.5")
    print(f"Depth: median error {np.median(depth):.1%}, {sum(depth <= 0.2)} of 100 within 20 %")
