"""Commands on horizontal gradients: `polygons` and `ridge`."""

from dataclasses import replace
from typing import Annotated

import typer

from fieldgrav._commands.source import Run, reads_source
from fieldgrav._errors import InputError
from fieldgrav._survey.plans import ring_list
from fieldgrav._survey.records import Ring
from fieldgrav._views.findings import findings_page
from fieldgrav._views.model import Page

app = typer.Typer()

SigmaOption = Annotated[
    float | None, typer.Option(help="Sigma of a gradient that gives none, in Eötvös; else 3.")
]


@app.command()
@reads_source
def polygons(
    run: Run,
    ring: Annotated[
        list[str] | None,
        typer.Option(metavar="A,B,C", help="Close this ring too, and list it first. Repeatable."),
    ] = None,
    sigma_e: SigmaOption = None,
    max_side: Annotated[float | None, typer.Option(help="Longest side of a triangle, m.")] = None,
) -> None:
    """Close polygons of gradients or ties, and adjust the gradients to gravity."""
    from fieldgrav._analysis.gradients.rings import ring_error
    from fieldgrav._analysis.pipeline import Analysis
    from fieldgrav._views.polygons import polygons_json, polygons_pages, rings_page

    survey = run.analyse(sigma_e=sigma_e, max_side=max_side).survey
    named = {one.name: one for one in map(_ring, ring or ())}
    for one in named.values():
        if error := ring_error(survey, one):
            raise InputError(error)
    others = {name: one for name, one in survey.rings.items() if name not in named}
    result = Analysis(replace(survey, rings=named | others)).polygons
    if len(result.stations) < 3 and not result.polygons and not survey.readings:
        lack = "No gradients and no readings. A table of gradients needs station, x and east_e."
        raise InputError(" ".join(result.warnings) or lack)
    warnings = result.warnings
    if sigma_e and survey.gradients and all(one.sigma for one in survey.gradients.values()):
        warnings += ("Every gradient has a sigma of its own, so --sigma-e changes nothing.",)
    if not result.stations and not result.polygons:
        warnings += ("No polygons: there are no gradients, and the loops form none.",)

    def pages() -> list[Page]:
        shown = [rings_page(result, len(named))] if named else polygons_pages(result)
        said = {line for page in shown for line in page.lines}
        unsaid = any(finding.message not in said for finding in result.findings)
        return [*shown, findings_page(result.findings)] if unsaid else shown

    run.show(pages, lambda: polygons_json(result), warnings)


def _ring(text: str) -> Ring:
    return Ring(",".join(names := ring_list(text)), names)


@app.command()
@reads_source
def ridge(
    run: Run,
    contrast: Annotated[
        float | None, typer.Option(help="Density of the body less its cover, g/cm³.")
    ] = None,
    edges: Annotated[
        str | None,
        typer.Option(metavar="X1,X2", help="Hold one, two or three edges here; else fit them."),
    ] = None,
    model: Annotated[str | None, typer.Option(help="auto, step, ridge or stepped.")] = None,
    profile: Annotated[
        str | None,
        typer.Option(metavar="A,B", help="Two stations, or X1,Y1,X2,Y2. Distance counts from A."),
    ] = None,
    line: Annotated[str | None, typer.Option(help="Use this line's stations alone.")] = None,
    sigma_e: SigmaOption = None,
) -> None:
    """Fit the depths of a buried step or ridge to the gradients across it."""
    from fieldgrav._views.ridge import ridge_json, ridge_pages

    result = run.analyse(
        contrast=contrast,
        edges=edges,
        ridge_model=model,
        ridge_profile=profile,
        line=line,
        sigma_e=sigma_e,
    ).ridge
    if result.lack:
        hint = " Give it with --contrast." if result.profile.stations and not result.fit else ""
        raise InputError(result.lack + hint)
    run.show(
        lambda: [page for page in ridge_pages(result) if page.body],
        lambda: ridge_json(result),
        result.warnings,
    )
