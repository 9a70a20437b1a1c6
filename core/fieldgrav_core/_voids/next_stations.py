"""Where to measure next: the new stations that would tell most about one anomaly."""

import numpy as np

from fieldgrav_core._constants import Floats
from fieldgrav_core._voids import priors
from fieldgrav_core._voids.anomalies import SAMPLES_IN_A_CHANCE, Anomaly
from fieldgrav_core._voids.site import Site

#: So many stations are proposed at a time.
PROPOSED_STATIONS = 5
#: Proposed stations lie at least so many spacings apart. Any nearer, the second would add little.
_APART = 0.3
#: And so many from a station that was read. Any nearer, the new one would only repeat it.
_OWN_PEG = 0.2
#: New stations are offered out to so many times a body's size, where its low has faded.
_FADED = 3.0
#: On a map they lie on rings. The first ring's radius is this share of the body's size.
_RINGS, _ON_A_RING, _FIRST_RING = 10, 20, 0.15
#: The least variance of a reading, in mGal². It keeps a quotient defined once the reading is known.
_LEAST_VARIANCE = 1e-12


def next_stations(anomaly: Anomaly, covers: Floats, centre: tuple[float, float]) -> Floats:
    """Return rows of x and y of new stations about `centre`, chosen one by one.

    Each sample of the anomaly predicts the new readings. The question that they should answer is
    ln of the cover, given in m for each sample as `covers`; or, while the anomaly is in doubt,
    whether it is there. By linear regression over the samples, a reading takes

        cov(question, reading)² / var(reading)

    off the variance of the question. The station that takes most is chosen, its reading is then
    treated as known, and the choice is repeated.
    """
    fit = anomaly.main.fit
    x, y = _places_on_offer(fit.patch.site, anomaly, centre)
    both, old = fit.patch.site.extended(x, y), len(fit.patch.site)
    # What the old stations already say about the noise at the new ones is no news.
    covariance = fit.noise.covariance(fit.noise.rotate(fit.residual), both)
    carried = np.linalg.solve(covariance[:old, :old], covariance[:old, old:])
    noise = covariance[old:, old:] - covariance[old:, :old] @ carried
    each = [bodies.few(SAMPLES_IN_A_CHANCE).gravity(both) for bodies in fit.bodies]
    gravity = np.sum(each, axis=0, dtype=float)
    readings = gravity[:, old:] - gravity[:, :old] @ carried

    question = np.log(covers[:SAMPLES_IN_A_CHANCE] + priors.SLAB_COVER)
    if not anomaly.is_confident:  # every second sample stands for no body at all
        question = (np.arange(SAMPLES_IN_A_CHANCE) % 2).astype(float)
        readings = readings * question[:, None]
    joint = np.cov(np.c_[question, readings].T).reshape(len(x) + 1, -1)
    with_question, among_readings = joint[0, 1:], joint[1:, 1:] + noise

    chosen, is_vacant = list[int](), np.ones(len(x), dtype=bool)
    while len(chosen) < PROPOSED_STATIONS and is_vacant.any():
        worth = with_question**2 / np.fmax(among_readings.diagonal(), _LEAST_VARIANCE)
        best = int(np.where(is_vacant, worth, -1).argmax())
        chosen.append(best)
        is_vacant &= np.hypot(x - x[best], y - y[best]) > _APART * both.spacing
        regression = among_readings[best] / among_readings[best, best]
        with_question = with_question - regression * with_question[best]
        among_readings = among_readings - np.outer(regression, among_readings[best])
    return np.asarray(np.c_[x, y][chosen])


def _places_on_offer(
    site: Site, anomaly: Anomaly, centre: tuple[float, float]
) -> tuple[Floats, Floats]:
    """Return x and y between the stations, and beyond them where the anomaly reaches that far."""
    size = float(np.median(anomaly.depth) + np.median(anomaly.main.bodies.span) / 2)
    reach = min(_FADED * size, site.extent + site.spacing) + 2 * site.spacing
    if site.is_map:
        radii = np.geomspace(_FIRST_RING * min(size, reach), reach, _RINGS)[:, None]
        angles = np.linspace(0, 2 * np.pi, _ON_A_RING, endpoint=False)
        x = centre[0] + np.r_[0, (radii * np.cos(angles)).ravel()]
        y = centre[1] + np.r_[0, (radii * np.sin(angles)).ravel()]
    else:
        along = np.unique(site.x)
        thirds = along[:-1, None] + np.diff(along)[:, None] * [1 / 3, 2 / 3]
        steps = site.spacing * np.arange(1, PROPOSED_STATIONS + 1)
        x = np.r_[thirds.ravel(), along[0] - steps, along[-1] + steps]
        x = x[np.abs(x - centre[0]) <= reach]
        y = np.zeros(len(x))
    spacings_off = np.hypot(x[:, None] - site.x, y[:, None] - site.y).min(axis=1) / site.spacing
    is_usable = (spacings_off > _OWN_PEG) & (spacings_off < PROPOSED_STATIONS + _OWN_PEG)
    return x[is_usable], y[is_usable]
