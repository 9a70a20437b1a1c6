"""Commands from station values to anomalies: `reduce` and `regional`."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from fieldgrav._commands.source import Line, Run, reads_source, takes_rock
from fieldgrav._errors import InputError

if TYPE_CHECKING:
    from fieldgrav._analysis.reduction.anomaly import Reduction

app = typer.Typer()


@app.command()
@reads_source
@takes_rock
def reduce(
    run: Run,
    rock: dict[str, Any],
    method: Annotated[
        str | None, typer.Option(help="bouguer (default), free-air, measured-gradient or prey.")
    ] = None,
    level: Annotated[
        float | None, typer.Option(help="Height to reduce to, m; else the stations' mean.")
    ] = None,
) -> None:
    """Reduce the stations' gravity to one level."""
    from fieldgrav._views.reduction import reduction_result

    analysis = run.analyse(reduction=method, level=level, **rock)
    require_values(analysis.reduction)
    run.show(reduction_result(analysis))


@app.command()
@reads_source
@takes_rock
def regional(
    run: Run,
    rock: dict[str, Any],
    degree: Annotated[
        str | None, typer.Option(help="0 to 3; auto (default) cross-validates; or tangent.")
    ] = None,
    line: Line = None,
) -> None:
    """Split the anomaly into a regional field and a residual."""
    from fieldgrav._views.reduction import regional_result

    analysis = run.analyse(regional=degree, line=line, **rock)
    require_values(analysis.anomalies, placed=True)
    run.show(regional_result(analysis))


def require_values(reduction: "Reduction", placed: bool = False) -> None:
    """Raise an InputError unless a station has a value and, if `placed`, one has a position."""
    if not reduction.stations:
        raise InputError(
            "No station has a gravity value. Give readings, or a station table with g_mgal or "
            "anomaly_mgal."
        )
    if placed and all(station.x is None for station in reduction.stations):
        raise InputError("No station has a position. Add a station table with x, or lat and lon.")
