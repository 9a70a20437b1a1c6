"""One candidate's fit drawn: the model over the data, and Bauer's misfit curve."""

from fieldgrav._analysis.reduction.sections import Section
from fieldgrav._analysis.voids.candidates import Candidate, Misfits
from fieldgrav._views.common.pages import Plot, Series
from fieldgrav_core import Interval


def along_label(section: Section) -> str:
    return f"m along {section.label}"


def model_plot(one: Candidate) -> Plot:
    """Draw the void's gravity effect over the measured anomaly, in µGal."""
    distance = one.trace.distance.tolist()
    series = (
        Series("modelled", distance, (one.trace.model * 1000).tolist(), "line", "model"),
        Series("measured, less the trend", distance, (one.trace.measured * 1000).tolist()),
    )
    label = "m across it, from the drill point" if one.section.is_map else "m along the line"
    return Plot(label, "µGal", series)


def misfit_plot(misfits: Misfits, depth: Interval) -> Plot:
    """Draw Bauer's sum of squared misfits, in µGal², round the best `depth` of his sphere."""
    shown = (misfits.depths > depth.value / 3) & (misfits.depths < 2.5 * depth.value)
    depths = misfits.depths[shown].tolist()
    curve = Series("[vv]", depths, (misfits.squares[shown] * 1e6).tolist(), "line", "model")
    limit = Series("95 %", [depths[0], depths[-1]], [misfits.limit * 1e6] * 2, "line", "faint")
    return Plot("Depth of the centre, m", "µGal²", (curve, limit))
