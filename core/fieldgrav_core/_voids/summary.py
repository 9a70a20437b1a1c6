"""The last stage, summarise: from the samples of a finished search to the answers.

`anomalies.py` joins the bodies that touch, `roof.py` reads their cover, and `plan.py` their outline
and drill point. This module puts those into the results, in the caller's own coordinates.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fieldgrav_core._voids import priors
from fieldgrav_core._voids.anomalies import Anomaly, gather
from fieldgrav_core._voids.boreholes import Borehole
from fieldgrav_core._voids.clearance import Clearance
from fieldgrav_core._voids.interval import Interval
from fieldgrav_core._voids.odds import probability
from fieldgrav_core._voids.outliers import likely_outliers
from fieldgrav_core._voids.outline import merged
from fieldgrav_core._voids.plan import Plan
from fieldgrav_core._voids.results import Low, Samples, Void, Voids
from fieldgrav_core._voids.roof import Roof
from fieldgrav_core._voids.scan import LEAST_LOWS, PROMISING, Spot
from fieldgrav_core._voids.search import Search
from fieldgrav_core._voids.site import Frame

#: A gallery's volume is given for one metre if this share of its samples have no end in sight.
_ENDLESS_SHARE = 0.9
#: Probabilities that agree to so many digits rank by their peaks.
_RANK_DIGITS = 3


def summarise(search: Search, holes: Sequence[Borehole], frame: Frame, cover: float) -> Voids:
    """Return the answers of a search. `cover` is the depth, in m, that `ruled_out` is for."""
    state, site = search.state, search.state.site
    anomalies = gather(state.fits, holes)
    anomalies.sort(key=lambda a: (not a.hits, -round(a.probability, _RANK_DIGITS), -abs(a.peak)))
    voids, opposite, basins, outside, faint = ([] for _ in range(5))
    for anomaly in anomalies:
        roof = Roof(anomaly)
        samples = Samples(anomaly, roof, Plan(anomaly, roof), frame)
        is_sought = state.has_a_voids_sign(anomaly.contrast)
        if anomaly.probability >= priors.WORTH_A_LOOK:
            if not is_sought:
                opposite.append(_void(samples))
            elif anomaly.hits or samples.plan.reaches_the_window:
                voids.append(_void(samples))
            else:
                outside.append(_void(samples))
            continue
        # It is unlikely as a void. It may be a likely basin, and it still counts among the lows.
        is_likely_a_basin = anomaly.body_chance * anomaly.basin_chance > 0.5
        if is_likely_a_basin:
            basins.append(_void(samples))
        if is_sought and site.in_window(*anomaly.main.middle):
            x, y = frame.point(*samples.plan.drill_point)
            faint.append(Low(x=x, y=y, peak=anomaly.peak, probability=anomaly.probability))

    middle = site.patch(site.distance(0, 0))
    residual, plain = state.unexplained(middle), state.noise(middle)
    noise = plain.settling(plain.find_outliers(residual))
    white, correlated = noise.sizes(noise.rotate(residual))[:2]
    state.keep_noise_models(1)
    outliers = [
        replace(outlier, index=int(station))
        for outlier in likely_outliers(search)
        for station in np.flatnonzero(frame.place == outlier.index)
    ]
    return Voids(
        voids=tuple(voids),
        opposite=tuple(opposite),
        basins=tuple(basins),
        outside=tuple(outside),
        lows=_lows(voids, faint, _other_lows(search, anomalies, frame), site.spacing),
        outliers=tuple(sorted(outliers, key=lambda outlier: outlier.index)),
        noise=float(white),
        correlated_noise=float(correlated * math.sqrt(site.spacing)),
        spacing=site.spacing,
        cover=cover,
        predicted=None,
        contradictions=(),
        _clearance=Clearance(search, anomalies, holes),
        _middle=(noise, residual),
        _frame=frame,
    )


def _void(samples: Samples) -> Void:
    anomaly, roof, plan, frame = samples
    bodies = anomaly.main.bodies
    is_endless = _is_endless(anomaly)
    # A strike repeats every half turn, so its mean is taken over the doubled angles.
    doubled = 2 * (bodies.strike + np.where(bodies.width > bodies.length, math.pi / 2, 0))
    strike = math.degrees(math.atan2(np.sin(doubled).mean(), np.cos(doubled).mean()) / 2) % 180
    middle = anomaly.main.middle if anomaly.site.is_map else plan.footprints[0].mean(axis=0)
    x, y = frame.point(*middle)
    drill_x, drill_y = frame.point(*plan.drill_point)
    thinnest_x, thinnest_y = frame.point(*plan.thinnest_place)
    (drill_cover,) = samples.covers(*np.transpose([plan.drill_point]))
    dip, dip_azimuth = roof.dip
    return Void(
        probability=anomaly.probability,
        form=anomaly.form,
        x=x,
        y=y,
        cover=roof.cover(drill_cover),
        depth=Interval.of(anomaly.depth),
        floor=Interval.of(anomaly.floor),
        volume=Interval.of(anomaly.volume / bodies.longer_side if is_endless else anomaly.volume),
        length=math.inf if is_endless else float(np.median(bodies.longer_side)),
        strike=strike,
        drill_x=drill_x,
        drill_y=drill_y,
        drill_chance=plan.drill_chance,
        footprints=tuple(corners + frame.origin for corners in plan.footprints),
        gravity=anomaly.gravity[frame.place],
        outline=merged(plan.footprints) + frame.origin,
        peak=anomaly.peak,
        open_chance=anomaly.open_chance,
        thin_chance=roof.thin_gap_chance,
        confident=anomaly.is_confident,
        rests_on=None if anomaly.rests_on is None else frame.station(anomaly.rests_on),
        boreholes=anomaly.hits,
        _samples=samples,
        thinnest_x=thinnest_x,
        thinnest_y=thinnest_y,
        drill_cover=drill_cover,
        dip=dip,
        dip_azimuth=dip_azimuth,
        thinner_beyond=roof.thinner_beyond_chance,
    )


def _is_endless(anomaly: Anomaly) -> bool:
    """Tell whether it is one gallery that runs on beyond what the stations can feel."""
    main = anomaly.main
    is_a_gallery = main.bodies.is_gallery.mean() > _ENDLESS_SHARE
    runs_on = np.mean(~np.isclose(main.felt.length, main.bodies.length)) > _ENDLESS_SHARE
    return bool(len(anomaly.parts) == 1 and is_a_gallery and runs_on)


def _lows(
    voids: Sequence[Void], faint: Sequence[Low], others: Sequence[Low], spacing: float
) -> tuple[Low, ...]:
    """Rank the voids, the bodies that are too faint to list, and as many others as are wanting."""
    lows = [Low(x=v.drill_x, y=v.drill_y, peak=v.peak, probability=v.probability) for v in voids]
    for low in faint:
        if all(math.hypot(low.x - other.x, low.y - other.y) > 2 * spacing for other in lows):
            lows.append(low)
    lows += others[: max(LEAST_LOWS - len(lows), 0)]
    return tuple(sorted(lows, key=lambda low: -round(low.probability, _RANK_DIGITS)))


def _other_lows(search: Search, anomalies: Sequence[Anomaly], frame: Frame) -> list[Low]:
    """Return the likeliest separate lows that have no body.

    Sampling knows a spot's odds better than the scan does, so the rejected spots come first. The
    scan is trusted only where it says that a low is unlikely.
    """
    state, site = search.state, search.state.site
    scanned = sorted((low for t in search.tiles for low in t.lows), key=lambda low: -low.log_odds)
    scanned = [replace(low, log_odds=min(low.log_odds, PROMISING)) for low in scanned]
    fits = [
        part.fit for one in anomalies if state.has_a_voids_sign(one.contrast) for part in one.parts
    ]
    separate: list[Spot] = []
    for spot in (*search.rejected, *scanned):
        if len(separate) == len(search.rejected) + LEAST_LOWS:
            break
        is_wanted = state.has_a_voids_sign(spot.peak) and site.in_window(spot.x, spot.y)
        is_new = is_wanted and all(spot.is_apart_from(other, site) for other in separate)
        if is_new and all(fit.distance_to(spot.x, spot.y) > site.spacing / 2 for fit in fits):
            separate.append(spot)
    separate.sort(key=lambda spot: -spot.log_odds)
    return [Low(*frame.point(s.x, s.y), s.peak, probability(s.log_odds)) for s in separate]
