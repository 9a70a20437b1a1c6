"""Commands that bring files into a survey."""

import time
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fieldgrav._commands.file_options import file_options
from fieldgrav._commands.groups import expands
from fieldgrav._commands.output import JsonFlag, print_json, print_pages, progress_bar
from fieldgrav._errors import InputError
from fieldgrav._formats.options import ImportOptions
from fieldgrav._survey import backups
from fieldgrav._survey.snapshot import Edit, Survey
from fieldgrav._survey.store import Store
from fieldgrav._survey.text import printable
from fieldgrav._views.common.pages import Page

if TYPE_CHECKING:
    from fieldgrav._formats.importer import Import

app = typer.Typer()
#: Seconds between two looks at a file that is being followed.
_POLL_SECONDS = 0.5


@app.command("import")
@expands(options=file_options)
def import_files(
    survey: Annotated[Path, typer.Argument(metavar="SURVEY", help="The survey file.")],
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="Instrument files, CSV or xlsx.")
    ],
    options: ImportOptions,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Show what would be added, and store nothing.")
    ] = False,
    follow: Annotated[
        bool, typer.Option("--follow", help="Keep adding lines as they are written, until Ctrl+C.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Add files to a survey, all or nothing. A second import adds nothing twice."""
    from fieldgrav._views.survey.imports import files_page, import_json, import_pages, skipped_pages

    store = Store(survey)
    if follow:
        if dry_run or as_json:
            raise InputError("--follow goes with neither --dry-run nor --json.")
        with suppress(KeyboardInterrupt):
            _follow(store, files, options)
        print_pages([], backups.back_up(store))
        return
    found = _import(store, files, options, dry_run)
    backup_warnings = backups.back_up(store) if found.edit.put and not dry_run else []
    if as_json:
        payload = {"message": f"{found.summary}.", "stored": not dry_run, **import_json(found)}
        print_json(payload, (*found.warnings, *backup_warnings))
    elif dry_run:
        print_pages([*import_pages(found), Page("Dry run", ("Nothing was stored.",))])
    else:
        print_pages([files_page(found), *skipped_pages(found)], backup_warnings)


def _import(store: Store, files: list[Path], options: ImportOptions, dry_run: bool) -> "Import":
    """Read the files and, unless it is a dry run, store what they add as one edit."""
    from fieldgrav._formats.importer import read_files

    found: Import

    def edit(now: Survey) -> Edit:
        """Read again if another program has written meanwhile: it may have added the same."""
        nonlocal found
        if store.foreign:
            found = read_files(files, now, options)
        return found.edit

    with progress_bar("Importing") as progress:
        # Storing takes about as long as reading, so the bar keeps its second half for that.
        found = read_files(files, store.survey, options, lambda done, of: progress(done, 2 * of))
        if found.edit.put and not dry_run:
            store.commit(edit)
    return found


def _follow(store: Store, files: list[Path], options: ImportOptions) -> None:
    """Store each line that is added to the files, until the process is interrupted."""
    from fieldgrav._formats.follow import Follower

    followers = [Follower(path, options) for path in files]
    print(printable(f"Following {', '.join(map(str, files))}. Ctrl+C stops."), flush=True)
    while True:
        store.refresh()
        for follower in followers:
            if found := follower.poll(store.survey):
                store.commit(found.edit)
                _announce(found)
        time.sleep(_POLL_SECONDS)


def _announce(found: "Import") -> None:
    for line in (f"{found.summary}.", *(f"Warning: {warning}" for warning in found.warnings)):
        print(printable(line), flush=True)
