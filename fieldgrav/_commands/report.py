"""Commands that sum a whole survey up."""

from pathlib import Path
from typing import Annotated

import typer

from fieldgrav._commands.output import progress_bar
from fieldgrav._commands.source import Run, reads_source
from fieldgrav._views.findings import findings_json, findings_page
from fieldgrav._views.model import Page

app = typer.Typer()


@app.command()
@reads_source
def findings(run: Run) -> None:
    """List what is in doubt, and what to do about it."""
    found = run.analyse().findings
    run.show(lambda: [findings_page(found)], lambda: {"findings": findings_json(found)})


@app.command()
@reads_source
def report(
    run: Run, output: Annotated[Path, typer.Option("--output", "-o", help="The HTML file.")]
) -> None:
    """Write one self-contained HTML file that prints well."""
    from fieldgrav._report.contents import write_report

    with progress_bar("Terrain") as progress:
        analysis = run.analyse(progress)
        write_report(analysis, output, run.sources, run.warnings)
    run.show(lambda: [Page("Report", (f"Wrote {output}.",))], lambda: {"path": str(output)})
