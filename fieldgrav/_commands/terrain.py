"""Commands on the hills: `terrain` and `density`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from fieldgrav._commands.groups import expands
from fieldgrav._commands.output import progress_bar
from fieldgrav._commands.source import Run, joined_paths, reads_source
from fieldgrav._errors import InputError

app = typer.Typer()


def _terrain_options(
    dem: Annotated[
        list[Path] | None,
        typer.Option(help="ESRI ASCII, XYZ, Surfer grid or GeoTIFF. Repeat it to nest models."),
    ] = None,
    contours: Annotated[list[Path] | None, typer.Option(help="Contour lines in GeoJSON.")] = None,
    density: Annotated[float | None, typer.Option(help="Rock density, g/cm³.")] = None,
    surface: Annotated[
        str | None, typer.Option(metavar="smooth|prisms", help="Sloping or flat-topped cells.")
    ] = None,
    dem_units: Annotated[
        str | None, typer.Option(metavar="m|ft|ft-heights|ft-grid|cm-heights", help="If not in m.")
    ] = None,
    dem_shift: Annotated[float | None, typer.Option(help="Add to the model's heights, m.")] = None,
    body: Annotated[
        list[Path] | None, typer.Option(help="GeoJSON outlines of ground of another density.")
    ] = None,
    body_span: Annotated[
        str | None, typer.Option(metavar="X1:X2", help="Such a body across the line.")
    ] = None,
    body_density: Annotated[float | None, typer.Option(help="The body's density, g/cm³.")] = None,
    plate: Annotated[
        str | None, typer.Option(metavar="flat|spherical", help="Slab, or Müller's shell.")
    ] = None,
    level: Annotated[float | None, typer.Option(help="Reduction level, m.")] = None,
) -> dict[str, Any]:
    """Turn the terrain's flags into settings. Naming a model or a body switches the terrain on."""
    if dem and contours:
        raise InputError("Give --dem or --contours, not both.")
    files = (
        {"dem": joined_paths(dem), "contours": joined_paths(contours)} if dem or contours else {}
    )
    return files | {
        "terrain": True if files or body or body_span or plate == "spherical" else None,
        "density": density,
        "surface": surface,
        "dem_units": dem_units,
        "dem_shift": dem_shift,
        "terrain_body": joined_paths(body) or None,
        "body_span": body_span,
        "body_density": body_density,
        "plate": plate,
        "level": level,
    }


@app.command()
@reads_source
@expands(ground=_terrain_options)
def terrain(
    run: Run,
    ground: dict[str, Any],
    dem_error: Annotated[
        float | None, typer.Option(help="The model's height error, m, for the error budget.")
    ] = None,
) -> None:
    """Compute the terrain correction: from a model, from contours or from the surveyed heights."""
    from fieldgrav._views.terrain.correction import terrain_result

    with progress_bar("Terrain") as progress:
        analysis = run.analyse(progress, dem_error=dem_error, **ground)
        result = analysis.terrain
    if not result.stations:
        raise InputError(" ".join(map(str, result.diagnostics)))
    run.show(terrain_result(analysis))


@app.command()
@reads_source
@expands(ground=_terrain_options)
def density(
    run: Run,
    ground: dict[str, Any],
    method: Annotated[
        str | None, typer.Option(metavar="parasnis|nettleton|harmonic", help="How to fit.")
    ] = None,
    degree: Annotated[
        str | None,
        typer.Option(
            metavar="N", help="Of the trend (0 to 3) or the harmonic polynomial (1 to 3)."
        ),
    ] = None,
    vertical_gradient: Annotated[
        float | None, typer.Option(help="Hold it at this, mGal/m. Else normal; harmonic fits it.")
    ] = None,
    drop: Annotated[
        list[str] | None, typer.Option(metavar="C0,C1", help="Harmonic terms to leave out.")
    ] = None,
    line: Annotated[str | None, typer.Option(help="Use this line alone.")] = None,
    use_terrain: Annotated[
        bool | None, typer.Option("--terrain/--no-terrain", help="Compute the terrain correction.")
    ] = None,
) -> None:
    """Estimate the rock density from gravity over the hills."""
    from fieldgrav._views.terrain.density import density_result

    if use_terrain is not None:
        ground["terrain"] = use_terrain
    with progress_bar("Terrain") as progress:
        analysis = run.analyse(
            progress,
            density_method=method,
            density_degree=degree,
            held_gradient=vertical_gradient,
            dropped_terms=",".join(drop) if drop else None,
            line=line,
            **ground,
        )
        result = analysis.density
    if not result.data.names:
        raise InputError(str(result.error))
    run.show(density_result(analysis))
