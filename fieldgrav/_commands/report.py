"""Commands that sum a whole survey up, and hand it over."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from fieldgrav._commands.output import progress_bar
from fieldgrav._commands.source import Line, Run, reads_source, takes_road, takes_rock
from fieldgrav._views.common.columns import Result
from fieldgrav._views.common.findings import findings_result
from fieldgrav._views.common.pages import Page

app = typer.Typer()


@app.command()
@reads_source
def findings(run: Run) -> None:
    """List what is in doubt, and what to do about it."""
    run.show(findings_result(run.analyse()))


@app.command()
@reads_source
@takes_rock
@takes_road
def report(
    run: Run,
    rock: dict[str, Any],
    road: dict[str, Any],
    output: Annotated[Path, typer.Option("--output", "-o", help="The HTML file.")],
    line: Line = None,
    appendix: Annotated[
        bool, typer.Option("--appendix", help="Unfold the appendix, so that it is printed.")
    ] = False,
) -> None:
    """Write the client's report, as one HTML file."""
    from fieldgrav._report.contents import write_report

    with progress_bar("Analysing") as progress:
        analysis = run.analyse(progress, line=line, **rock, **road)
        write_report(analysis, output, run.sources, run.warnings, appendix)
    run.show(Result(lambda: {"path": str(output)}, lambda: [Page("Report", (f"Wrote {output}.",))]))


class TableName(StrEnum):
    readings = "readings"
    stations = "stations"
    gradients = "gradients"
    candidates = "candidates"
    boreholes = "boreholes"


class LayerName(StrEnum):
    residual = "residual"
    cover = "cover"
    cover_low = "cover-low"
    cover_high = "cover-high"


@app.command()
@reads_source
@takes_rock
@takes_road
def export(
    run: Run,
    rock: dict[str, Any],
    road: dict[str, Any],
    output: Annotated[
        Path,
        typer.Option(
            "--output",
            "-o",
            help="Ends in .csv, .xlsx, .geojson, .dxf or .kml; .grd or .tif for a map; "
            ".pnezd for the drill points.",
        ),
    ],
    table: Annotated[
        TableName | None,
        typer.Option(help="Only this table. A CSV holds one: by default the readings, if any."),
    ] = None,
    grid: Annotated[
        LayerName | None,
        typer.Option(help="What a grid shows: by default what its name says, or the residual."),
    ] = None,
    crs: Annotated[
        str | None, typer.Option(help="Grid system of x and y, such as EPSG:32633.")
    ] = None,
    line: Line = None,
) -> None:
    """Write tables, a drawing, a grid or the drill points."""
    from fieldgrav._report.export import export_survey

    analysis = run.analyse(crs=crs, line=line, **rock, **road)
    table_name, layer_name = table.value if table else None, grid.value if grid else None
    written = export_survey(analysis, output, table_name, run.sources, layer_name)
    data = {
        "message": written.message,
        "file": str(output),
        "rows": written.rows,
        "verdict": written.verdict or None,
    }
    page = Page("Export", (written.message, *filter(None, [written.verdict])))
    run.show(Result(lambda: data, lambda: [page], written.diagnostics))
