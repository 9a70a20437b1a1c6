"""From station values to bodies: `reduce`, `regional`, `locate` and `detect`."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from fieldgrav._commands.output import JsonFlag, print_json, print_pages
from fieldgrav._commands.source import Line, Run, reads_source, takes_rock
from fieldgrav._errors import InputError

if TYPE_CHECKING:
    from fieldgrav._analysis.depth.reduction import Reduction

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
    from fieldgrav._views.profile import reduction_json, reduction_page

    analysis = run.analyse(reduction=method, level=level, **rock)
    result = _checked(analysis.reduction)
    run.show(lambda: [reduction_page(result)], lambda: reduction_json(result), result.warnings)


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
    from fieldgrav._views.profile import regional_json, regional_page

    analysis = run.analyse(regional=degree, line=line, **rock)
    reduction, result = _checked(analysis.reduction, placed=True), analysis.regional
    run.show(
        lambda: [regional_page(reduction, result)],
        lambda: regional_json(reduction, result),
        result.warnings,
    )


@app.command()
@reads_source
@takes_rock
def locate(
    run: Run,
    rock: dict[str, Any],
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
    full: Annotated[
        bool, typer.Option("--full", help="Also give the reasons, and what is ruled out.")
    ] = False,
) -> None:
    """Find voids: the depth of each roof, where to drill, and where to measure next."""
    from fieldgrav._analysis.depth.search import NO_CONTRAST
    from fieldgrav._views import depth
    from fieldgrav._views.depth_json import location_json
    from fieldgrav._views.model import Page

    analysis = run.analyse(
        depth_method=method,
        shape=shape,
        contrast=contrast,
        regional=regional,
        line=line,
        window=window,
        sought=sought,
        **rock,
    )
    _checked(analysis.reduction, placed=True)
    result = analysis.location
    if result.lack == NO_CONTRAST:
        raise InputError(result.lack)

    def pages() -> list[Page]:
        if not result.candidates:
            return depth.depth_pages(result)
        count, settled = len(result.candidates), result.candidates[0].confident
        each = (
            depth.details(result, n)[: None if full else 2] for n in range(count if full else 1)
        )
        shown = [*(Page("", lines) for lines in each), depth.candidates_page(result)]
        if full and result.sensitivities:
            shown.append(depth.limits_page(result.sensitivities, result))
        return [*shown, *[depth.next_page(result)] * (full or not settled)]

    run.show(pages, lambda: location_json(result), filter(None, [*result.warnings, result.lack]))


@app.command()
def detect(
    spacing: Annotated[float, typer.Option(help="Between stations, m.")],
    length: Annotated[float | None, typer.Option(help="Of the line, m; else 40 spacings.")] = None,
    noise: Annotated[float, typer.Option(help="Error of one station, mGal.")] = 0.005,
    roughness: Annotated[
        float, typer.Option(help="Random walk of the ground, mGal over 1 m. St. Stefan: 0.005.")
    ] = 0.0,
    density: Density = None,
    contrast: Contrast = None,
    as_json: JsonFlag = False,
) -> None:
    """Tell before a survey the smallest cavity that a line would find at each depth."""
    from fieldgrav._analysis.depth.candidates import Location
    from fieldgrav._analysis.depth.detection import plan_sensitivity
    from fieldgrav._analysis.depth.search import contrast_of
    from fieldgrav._survey.snapshot import Survey
    from fieldgrav._views.depth import limits_page
    from fieldgrav._views.depth_json import limits_json

    fill = contrast_of(Survey.of(density=density, contrast=contrast).settings)
    length = 40 * spacing if length is None else length
    result = plan_sensitivity(spacing, length, noise, roughness, fill)
    if as_json:
        print_json({"contrast": fill, "detectable": limits_json(result)})
    else:
        print_pages([limits_page([result], Location("plan", fill))])


def _checked(reduction: "Reduction", placed: bool = False) -> "Reduction":
    if not reduction.stations:
        raise InputError(
            "No station has a gravity value. Give readings, or a station table with g_mgal or "
            "anomaly_mgal."
        )
    if placed and all(station.x is None for station in reduction.stations):
        raise InputError("No station has a position. Add a station table with x, or lat and lon.")
    return reduction
