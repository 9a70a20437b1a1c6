"""After the grout: `compare`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from fieldgrav._commands.output import progress_bar
from fieldgrav._commands.source import Line, Run, reads_source, takes_rock
from fieldgrav._commands.voids import Contrast
from fieldgrav._errors import InputError

app = typer.Typer()


@app.command()
@reads_source
@takes_rock
def compare(
    run: Run,
    rock: dict[str, Any],
    contrast: Contrast = None,
    fill_density: Annotated[
        float | None, typer.Option(help="Of the grout, g/cm³; else 1.8.")
    ] = None,
    line: Line = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Also write this report.")
    ] = None,
) -> None:
    """Compare two surveys: is the void filled, and are there new lows?

    SOURCE is BEFORE and AFTER, each a survey file or one table; or one survey with two campaigns.
    """
    from fieldgrav._analysis.change import comparison
    from fieldgrav._views.change import change_result

    if len(run.sources) > 2:
        raise InputError("Give BEFORE and AFTER, each a survey file or one table.")
    settings = {"contrast": contrast, "fill_density": fill_density, "line": line, **rock}
    first, *later = (run.analyse(only=source, **settings) for source in run.sources)
    surveys = (first.survey, later[0].survey) if later else comparison.two_campaigns(first)
    with progress_bar("Comparing") as progress:
        change = comparison.compare(*surveys, progress)
    if output:
        from fieldgrav._report.contents import write_change_report

        write_change_report(change, output, run.sources)
    run.show(change_result(change))
