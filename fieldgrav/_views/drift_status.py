"""The adjustment in a few words, for the status line and the answer to an entry."""

import math

from fieldgrav._analysis.drift.adjustment import Adjustment
from fieldgrav._analysis.drift.faults import amount
from fieldgrav._views.model import fixed, microgal


def loop_status(adjustment: Adjustment) -> str:
    """Give the current loop's state and drift, in at most 30 characters."""
    if (loop := adjustment.current_loop) is None:
        return "No loop yet"
    state = {"open": "Loop open", "ok": "Loop closed", "failed": "Loop FAILED"}[loop.status]
    if math.isnan(loop.drift):
        return f"{state}, drift unknown"
    if abs(loop.drift) >= 0.9995:
        return f"{state}, {loop.drift:+.3g} mGal/h"
    sigma = f"±{microgal(loop.drift_sigma)}" if 0.0005 < loop.drift_sigma < 0.9995 else ""
    return f"{state}, {microgal(loop.drift, signed=True)}{sigma} µGal/h"


def base_last_read(adjustment: Adjustment) -> tuple[str, float] | None:
    """Return the current loop's base, and when it was last read in seconds since 1970."""
    loop = adjustment.current_loop
    return (loop.base, loop.base_time) if loop else None


def prediction_line(adjustment: Adjustment, reading_id: int) -> str:
    """Say what the other readings predict for one. Show it only once that one is entered."""
    fit = adjustment.fit
    if fit is None or (visit := fit.visit_of(reading_id)) is None:
        return ""
    obs, name = fit.obs, fit.obs.name(visit)
    if (off := fit.surprise(reading_id)) is not None:
        doubt = any(name in finding.stations for finding in adjustment.findings)
        way = "higher" if off > 0 else "lower"
        return (
            f"{name}: predicted {fixed(adjustment.predicted(reading_id), 3)}, "
            f"read {amount(off)} {way}{'. See the findings.' if doubt else '.'}"
        )
    if visit in obs.visits.first:
        return f"{name} opens the loop. Nothing to predict it from yet."
    step = fixed(obs.visits.value[visit] - obs.visits.value[visit - 1], 3, signed=True)
    return f"{name}: {step} mGal from {obs.name(visit - 1)}. Nothing checks it yet."
