"""What a command prints: pages as text, or one JSON object."""

import json
import math
import shutil
import sys
import textwrap
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Annotated

import typer
from rich.cells import cell_len

from fieldgrav._analysis.results import Progress
from fieldgrav._survey.diagnostics import Diagnostic
from fieldgrav._survey.text import printable
from fieldgrav._views.common.columns import Result, payload, printed_beside
from fieldgrav._views.common.pages import Page, Table

JsonFlag = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]


def show(result: Result, as_json: bool, *more: Diagnostic) -> None:
    """Print a result as JSON or as text, with its diagnostics and any `more`."""
    if as_json:
        print_json(result.data(), (*more, *result.diagnostics))
    else:
        print_pages(result.pages(), (*more, *result.diagnostics))


def print_json(data: Mapping[str, object], diagnostics: Iterable[Diagnostic] = ()) -> None:
    whole = payload(data, diagnostics)
    try:
        text = json.dumps(whole, allow_nan=False)
    except (ValueError, TypeError):
        text = json.dumps(_plain(whole))
    print(text)


def print_pages(pages: Iterable[Page], diagnostics: Iterable[Diagnostic] = ()) -> None:
    """Print each page's sentences and table, and then the warnings. Nothing is printed twice.

    Figures are left out: they are for the screens and the report.
    """
    printed: set[str] = set()
    for page in pages:
        lines = [line for line in page.sentences if line not in printed]
        printed.update(lines)
        if isinstance(page.body, Table) or lines:
            if page.title:
                print(printable(page.title))
            for line in lines:
                print(_wrapped(line))
            if isinstance(page.body, Table):
                print("\n".join(_table_lines(page.body)))
            print()
    for warning in dict.fromkeys(map(str, printed_beside(diagnostics))):
        if warning not in printed:
            print(_wrapped(f"Warning: {warning}"))


@contextmanager
def progress_bar(label: str) -> Iterator[Progress]:
    """Show progress on a terminal's stderr, from the first report of unfinished work."""
    from rich.console import Console
    from rich.progress import Progress as Bar

    bar = Bar(console=Console(stderr=True), transient=True, disable=not sys.stderr.isatty())
    task = bar.add_task(label)

    def report(done: int, total: int) -> None:
        if done < total:
            bar.start()
        bar.update(task, completed=done, total=total)

    try:
        yield report
    finally:
        if bar.live.is_started:
            bar.stop()


def _wrapped(line: str) -> str:
    if not sys.stdout.isatty():
        return printable(line)
    return textwrap.fill(printable(line), shutil.get_terminal_size().columns - 1)


def _table_lines(table: Table) -> Iterator[str]:
    """Yield a table as aligned text, with numbers flush right."""
    rows = [[printable(cell) for cell in row] for row in (table.columns, *table.rows)]
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    rows.insert(1, ["-" * width for width in widths])
    right = table.numeric()
    for row in rows:
        gaps = (" " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True))
        cells = zip(row, gaps, right, strict=True)
        yield "  ".join(gap + cell if r else cell + gap for cell, gap, r in cells).rstrip()


def _plain(value: object) -> object:
    """Replace NaN and infinity by None, and numpy's scalars by Python's."""
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if hasattr(value, "item"):
        value = value.item()
    return None if isinstance(value, float) and not math.isfinite(value) else value
