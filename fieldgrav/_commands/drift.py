"""Commands on the readings: `readings`, `tide` and `adjust`."""

import time
from typing import Annotated

import typer

from fieldgrav._commands.output import JsonFlag, show
from fieldgrav._commands.source import Run, reads_source
from fieldgrav._errors import InputError
from fieldgrav._survey.clock import parse_time
from fieldgrav._survey.settings.drift import parse_datums
from fieldgrav._survey.snapshot import Survey
from fieldgrav._survey.text import listed
from fieldgrav._views.survey.stored import readings_result

app = typer.Typer()


@app.command()
@reads_source
def readings(run: Run) -> None:
    """List the readings by time."""
    run.show(readings_result(run.analyse().survey))


@app.command()
def tide(
    lat: Annotated[float, typer.Option(help="Latitude, ° north.")],
    lon: Annotated[float, typer.Option(help="Longitude, ° east; west is negative.")],
    start: Annotated[str, typer.Option(help="Such as 2025-05-12T06:00Z, or a date alone.")],
    hours: Annotated[float, typer.Option(help="How long to predict.")],
    height: Annotated[float, typer.Option(help="Height above the sea, m.")] = 0.0,
    step_minutes: Annotated[float, typer.Option(help="Time between predictions.")] = 60.0,
    timezone: Annotated[str, typer.Option(help="Zone of --start and of the table.")] = "UTC",
    as_json: JsonFlag = False,
) -> None:
    """Predict the tide correction, which is added to a reading."""
    from fieldgrav._analysis.drift.tide_curve import tide_curve
    from fieldgrav._views.drift.tide import tide_result

    site = Survey().using(lat=lat, lon=lon, elevation=height, timezone=timezone).settings
    begin = parse_time(start if ":" in start else f"{start} 00:00", site, time.time())
    curve = tide_curve(lat, lon, height, begin, hours, step_minutes)
    show(tide_result(curve, site.zone), as_json)


@app.command()
@reads_source
def adjust(
    run: Run,
    datum: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME[=MGAL[+-SIGMA]]",
            help="Hold a station, or weight it. May be repeated. Default: the first, at 0.",
        ),
    ] = None,
    tide: Annotated[
        str | None, typer.Option(metavar="model|instrument|none", help="Whose tide to apply.")
    ] = None,
    drift_degree: Annotated[
        str | None, typer.Option(metavar="N|auto", help="Degree of each loop's drift, 0 to 5.")
    ] = None,
    plain: Annotated[
        bool, typer.Option("--plain", help="The textbook model, to compare with other programs.")
    ] = False,
    full: Annotated[
        bool, typer.Option("--full", help="Also list every residual and the horizontal gradients.")
    ] = False,
) -> None:
    """Remove tide and drift, close the loops, and give each station's gravity."""
    from fieldgrav._views.drift.adjustment import adjust_result

    analysis = run.analyse(
        datum=";".join(datum) if datum else None,
        tide=tide,
        drift_degree=drift_degree,
        plain=plain or None,
    )
    if not analysis.survey.readings:
        raise InputError("There are no readings to adjust: the source has none.")
    adjustment = analysis.adjustment
    read = adjustment.book.stations
    if errors := adjustment.book.errors:
        raise InputError(errors[0])
    if unknown := [name for name in parse_datums(";".join(datum or ())) if name not in read]:
        raise InputError(f"The datum {unknown[0]!r} was not read. The stations are {listed(read)}.")
    run.show(adjust_result(analysis, full))
