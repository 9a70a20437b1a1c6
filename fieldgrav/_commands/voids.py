"""Commands on voids: `locate` searches for them, and `detect` plans a survey for them."""

from typing import Annotated, Any

import typer

from fieldgrav._commands.output import JsonFlag, show
from fieldgrav._commands.reduction import require_values
from fieldgrav._commands.source import Line, Run, reads_source, takes_road, takes_rock
from fieldgrav._errors import InputError

app = typer.Typer()

Density = Annotated[float | None, typer.Option(help="Density of the rock, g/cm³; else 2.67.")]
Contrast = Annotated[
    float | None,
    typer.Option(help="Fill less rock, g/cm³: 1 − density for water. Else the fill is air."),
]
Window = Annotated[
    str | None,
    typer.Option(metavar="FROM:TO", help="Search these metres only; on a map 'X1:X2 Y1:Y2'."),
]


@app.command()
@reads_source
@takes_rock
@takes_road
def locate(
    run: Run,
    rock: dict[str, Any],
    road: dict[str, Any],
    method: Annotated[
        str | None, typer.Option(help="fit (default), or bauer for his test sphere.")
    ] = None,
    shape: Annotated[str | None, typer.Option(help="auto (default), sphere or cylinder.")] = None,
    contrast: Contrast = None,
    regional: Annotated[
        str | None, typer.Option(help="auto (default), none, tangent, baseline, or 0 to 3.")
    ] = None,
    line: Line = None,
    window: Window = None,
    sought: Annotated[
        str | None, typer.Option(help="any (default), mine, karst, cellar or shaft.")
    ] = None,
    cover: Annotated[
        float | None, typer.Option(help="Roof's depth for what is ruled out, m; else 3.")
    ] = None,
    full: Annotated[
        bool, typer.Option("--full", help="Also give the reasons, and what would be found.")
    ] = False,
) -> None:
    """Find voids: the depth of each roof, where to drill, and where to measure next."""
    from fieldgrav._analysis.voids.search import NO_CONTRAST
    from fieldgrav._views.voids.verdict import locate_result

    analysis = run.analyse(
        depth_method=method,
        shape=shape,
        contrast=contrast,
        regional=regional,
        line=line,
        window=window,
        sought=sought,
        cover=cover,
        **road,
        **rock,
    )
    require_values(analysis.anomalies, placed=True)
    if analysis.location.error == NO_CONTRAST:
        raise InputError(NO_CONTRAST.message)
    run.show(locate_result(analysis, full))


@app.command()
def detect(
    spacing: Annotated[float | None, typer.Option(help="Between a line's stations, m.")] = None,
    length: Annotated[float | None, typer.Option(help="Of the line, m; else 40 spacings.")] = None,
    void: Annotated[
        str | None, typer.Option(metavar="room|gallery|shaft", help="Design a grid for this void.")
    ] = None,
    size: Annotated[float | None, typer.Option(help="The void's width, m.")] = None,
    cover: Annotated[float | None, typer.Option(help="The ground above its roof, m.")] = None,
    area: Annotated[float | None, typer.Option(help="Of the site, m²; else 1,600.")] = None,
    minutes: Annotated[float | None, typer.Option(help="For one station; else 5.")] = None,
    hours: Annotated[float | None, typer.Option(help="Of a working day; else 8.")] = None,
    noise: Annotated[float, typer.Option(help="Error of one station, mGal.")] = 0.005,
    roughness: Annotated[
        float,
        typer.Option(help="Random walk of a line's ground, mGal over 1 m. St. Stefan: 0.005."),
    ] = 0.0,
    density: Density = None,
    contrast: Contrast = None,
    as_json: JsonFlag = False,
) -> None:
    """Quote a grid for a given void, or tell what a line would find."""
    from fieldgrav._analysis.voids.detection import plan_sensitivity, quote_grid
    from fieldgrav._survey.snapshot import Survey
    from fieldgrav._views.voids.detection import limits_result, quote_result

    pace = {"station_minutes": minutes, "working_hours": hours}
    settings = Survey.of((), density=density, contrast=contrast, **pace).settings
    has_line_options = any(one is not None for one in (spacing, length, roughness or None))
    has_grid_options = any(one is not None for one in (void, size, cover, area, minutes, hours))
    if spacing is not None and not has_grid_options:
        length = 40 * spacing if length is None else length
        line = plan_sensitivity(spacing, length, noise, roughness, settings.fill_contrast)
        show(limits_result(line, settings), as_json)
    elif void and size is not None and cover is not None and not has_line_options:
        show(quote_result(quote_grid(settings, void.lower(), size, cover, noise, area)), as_json)
    else:
        raise InputError(
            "Missing or mixed options. Give --void, --size and --cover for a grid's quote, or else "
            "--spacing for what a line would find. --length and --roughness are for a line."
        )
