"""The SOURCE argument and the options that every analysing command shares."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fieldgrav._commands.file_options import file_options
from fieldgrav._commands.groups import expands
from fieldgrav._commands.output import JsonFlag, print_json, print_pages, progress_bar
from fieldgrav._errors import InputError
from fieldgrav._formats.options import ImportOptions
from fieldgrav._survey.text import assignments
from fieldgrav._views.model import Page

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
    warnings: tuple[str, ...] = ()

    def analyse(self, progress: "Progress | None" = None, **settings: Any) -> "Analysis":
        """Read the source. Settings that are not None override its own for this run."""
        from fieldgrav._analysis.pipeline import Analysis
        from fieldgrav._formats.sources import load_sources

        given = {name: value for name, value in settings.items() if value is not None}
        with progress_bar("Reading") as reading:
            survey, self.warnings = load_sources(
                self.sources, self.options, self.settings | given, reading
            )
        return Analysis(survey, progress)

    def show(
        self,
        pages: Callable[[], Iterable[Page]],
        payload: Callable[[], Mapping[str, object]],
        warnings: Iterable[str] = (),
    ) -> None:
        """Print the pages or the JSON; only the one that is wanted gets built."""
        if self.as_json:
            print_json(payload(), (*self.warnings, *warnings))
        else:
            print_pages(pages(), (*self.warnings, *warnings))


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
    site = {"lat": lat, "lon": lon, "timezone": options.timezone or None}
    return Run(source, options, site | settings_of(setting), as_json)


def joined_paths(paths: list[Path] | None) -> str:
    """Write files as one setting."""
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


Line = Annotated[str | None, typer.Option(help="Take this line alone, as a profile.")]
#: Gives a command --density and --body, as the settings in its parameter `rock`.
takes_rock = expands(rock=_rock)
#: Gives a command SOURCE and the shared options, as its parameter `run`.
reads_source = expands(run=_run)
