"""Commands on horizontal gradients: `polygons` and `ridge`."""

from dataclasses import replace
from typing import Annotated

import typer

from fieldgrav._commands.source import Run, reads_source
from fieldgrav._errors import InputError
from fieldgrav._survey.diagnostics import Diagnostic
from fieldgrav._survey.plans import ring_list
from fieldgrav._survey.records import Ring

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
    from fieldgrav._views.gradients.polygons import polygons_result

    survey = run.analyse(sigma_e=sigma_e, max_side=max_side).survey
    named = {one.name: one for one in map(_ring, ring or ())}
    for one in named.values():
        if error := ring_error(survey, one):
            raise InputError(error)
    others = {name: one for name, one in survey.rings.items() if name not in named}
    analysis = Analysis(replace(survey, rings=named | others))
    result = analysis.polygons
    has_too_few_gradients = len(result.stations) < 3 and not result.polygons
    if has_too_few_gradients and not survey.readings:
        lack = "No gradients and no readings. A table of gradients needs station, x and east_e."
        raise InputError(" ".join(map(str, result.warnings)) or lack)
    if sigma_e and survey.gradients and all(one.sigma for one in survey.gradients.values()):
        message = "Every gradient has a sigma of its own, so --sigma-e changes nothing."
        run.warnings += (Diagnostic("no-effect", message, ("--sigma-e",)),)
    if not result.stations and not result.polygons:
        message = "No polygons: there are no gradients, and the loops form none."
        run.warnings += (Diagnostic("no-polygons", message),)
    run.show(polygons_result(analysis, len(named)))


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
    from fieldgrav._views.gradients.ridge import ridge_result

    analysis = run.analyse(
        contrast=contrast,
        edges=edges,
        ridge_model=model,
        ridge_profile=profile,
        line=line,
        sigma_e=sigma_e,
    )
    if error := analysis.ridge.error:
        hint = " Give it with --contrast." if error.code == "no-contrast" else ""
        raise InputError(error.message + hint)
    run.show(ridge_result(analysis.ridge))
