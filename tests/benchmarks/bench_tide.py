"""The tide against ETERNA, at seeded places and dates from 1965 to 2045. Needs pygtide.

python -m tests.benchmarks.bench_tide [CASES [SEED]]
"""

import sys
import warnings
from datetime import UTC, datetime, timedelta

import numpy as np

from fieldgrav_core._drift.tide import earth_tide

HOURS = 72
BANDS = [(2e-6, 0.6), (0.600001, 1.5), (1.500001, 2.5), (2.500001, 10)]  # cycles a day


def eterna(model, lat, lon, height, start):
    """Return corrections in mGal: Wahr–Dehant–Zschau Earth, permanent tide at factor 1.

    ETERNA scales a group of waves so that its largest has the factor given. With all the bands in
    one group, their ratios are the model's; M2's own factor then sets the scale.
    """

    def predict(*groups):
        model.set_wavegroup(np.array([(low, high, 1.0, 0.0) for low, high in groups]))
        model.predict(lat, lon, height, start, HOURS, 3600, poltidecor=0, lodtidecor=0)
        return -model.results().iloc[: HOURS + 1, 1].to_numpy() / 1e4

    periodic = predict((BANDS[0][0], BANDS[-1][1]))
    ratios = np.linalg.lstsq(np.transpose([predict(band) for band in BANDS]), periodic)[0]
    m2 = 1.16087 - 0.00603 * np.sin(np.radians(lat)) ** 2
    return predict((0, 1e-6)) + periodic * m2 / ratios[2]


def cases(count, seed):
    """Yield the times, the place and ETERNA's tide."""
    import pygtide

    warnings.filterwarnings("ignore", module="pygtide")
    model, random = pygtide.pygtide(msg=False), np.random.default_rng(seed)
    for _ in range(count):
        place = random.uniform((-85, -180, 0), (85, 180, 4000)).tolist()
        start = datetime(1965, 1, 1, tzinfo=UTC) + timedelta(days=int(random.integers(81 * 365)))
        times = start.timestamp() + 3600 * np.arange(HOURS + 1)
        yield times, place, eterna(model, *place, start.replace(tzinfo=None))


def main(count=60, seed=0):
    errors = [earth_tide(times, *place) - tide for times, place, tide in cases(count, seed)]
    worst, rms = 1000 * np.abs(errors).max(), 1000 * np.sqrt(np.mean(np.square(errors)))
    print(f"{count} places, {HOURS} h each: at most {worst:.2f} µGal off, {rms:.2f} rms")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
