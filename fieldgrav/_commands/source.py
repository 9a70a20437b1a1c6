"""The SOURCE argument and the options that every analysing command shares."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fieldgrav._commands.file_options import file_options
from fieldgrav._commands.groups import expands
from fieldgrav._commands.output import JsonFlag, progress_bar, show
from fieldgrav._errors import InputError
from fieldgrav._formats.options import ImportOptions
from fieldgrav._survey.diagnostics import Diagnostic
from fieldgrav._survey.text import assignments
from fieldgrav._views.common.columns import Result

if TYPE_CHECKING:
    from fieldgrav._analysis.pipeline import Analysis
    from fieldgrav._analysis.results import Progress


def settings_of(items: Iterable[str] | None) -> dict[str, str]:
    """Read NAME=VALUE pairs, whose names may be written as flags are."""
    return {name.replace("-", "_"): value for name, value in assignments(items).items()}


@dataclass
class Run:
    """One run of a command: where its data come from, and how it answers."""

    sources: list[Path]
    options: ImportOptions
    settings: dict[str, Any]
    as_json: bool
    warnings: tuple[Diagnostic, ...] = ()  # of the readers

    def analyse(
        self, progress: "Progress | None" = None, only: Path | None = None, **settings: Any
    ) -> "Analysis":
        """Read the sources, or `only` one of them, and return their analysis.

        Those of the `settings` that are not None hold for this run. The readers' warnings are kept
        for `show`.
        """
        from fieldgrav._analysis.centre_line import with_centre_line
        from fieldgrav._analysis.pipeline import Analysis
        from fieldgrav._formats.sources import load_sources

        given = self.settings | {k: value for k, value in settings.items() if value is not None}
        road = {"alignment": given.pop("alignment", None)}
        with progress_bar("Reading") as reading:
            survey, warnings = load_sources(
                [only] if only else self.sources, self.options, given, reading
            )
        self.warnings += warnings
        return Analysis(survey.using(**with_centre_line(survey, road)), progress)

    def show(self, result: Result) -> None:
        show(result, self.as_json, *self.warnings)


@expands(options=file_options)
def _run(
    options: ImportOptions,
    source: Annotated[
        list[Path], typer.Argument(help="One survey file, or any files that `import` reads.")
    ],
    lat: Annotated[float | None, typer.Option(help="Latitude of the site, ° north.")] = None,
    lon: Annotated[float | None, typer.Option(help="Longitude of the site, ° east.")] = None,
    setting: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="NAME=VALUE", help="Override any setting for this run."),
    ] = None,
    as_json: JsonFlag = False,
) -> Run:
    """Gather SOURCE and the shared options into a `Run`."""
    site = {"lat": lat, "lon": lon, "timezone": options.timezone or None}
    return Run(source, options, site | settings_of(setting), as_json)


def joined_paths(paths: list[Path] | None) -> str:
    """Join paths by semicolons, as a setting holds them."""
    for path in paths or ():
        if ";" in str(path) and path.exists():
            raise InputError(f"A terrain file's path cannot hold a semicolon. Rename {path}.")
    return ";".join(map(str, paths or ()))


def _rock(
    density: Annotated[float | None, typer.Option(help="Of the rock, g/cm³; else 2.67.")] = None,
    body: Annotated[
        list[Path] | None, typer.Option(help="GeoJSON of known walls, cellars or sewers.")
    ] = None,
) -> dict[str, Any]:
    return {"density": density, "terrain_body": joined_paths(body) or None}


def _road(
    alignment: Annotated[
        Path | None, typer.Option(help="A road's centre line: GeoJSON, DXF, or a table of x and y.")
    ] = None,
    start_chainage: Annotated[
        str | None, typer.Option(metavar="M", help="At its first point, such as 1+150.")
    ] = None,
) -> dict[str, Any]:
    return {"alignment": alignment, "start_chainage": start_chainage}


Line = Annotated[str | None, typer.Option(help="Take this line alone, as a profile.")]
#: Gives a command --density and --body, as the settings in its parameter `rock`.
takes_rock = expands(rock=_rock)
#: Gives a command --alignment and --start-chainage, as the settings in its parameter `road`.
takes_road = expands(road=_road)
#: Gives a command SOURCE and the shared options, as its parameter `run`.
reads_source = expands(run=_run)
