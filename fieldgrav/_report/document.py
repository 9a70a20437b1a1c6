"""Sections of pages as HTML. Every text passes through `_text`, so it stays text."""

import html
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count

from fieldgrav._report.figures import svg
from fieldgrav._survey.text import printable
from fieldgrav._views.model import Page, Table

Section = tuple[str, Sequence[Page]]

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLE = """
body { font: 10.5pt/1.4 system-ui, sans-serif; color: #000; background: #fff;
       max-width: 48rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere; }
h1 { font-size: 1.7em; margin-bottom: .2em; }
h2 { font-size: 1.3em; border-bottom: 2px solid #000; margin: 1.6em 0 .4em; }
h3 { font-size: 1.05em; margin: 1.1em 0 .2em; }
h2, h3, section > p:not(:last-child) { break-after: avoid; }
p { margin: .25em 0; }
nav a { color: #0b4fc0; margin-right: .8em; white-space: nowrap; }
svg { width: 100%; height: auto; }
figure { margin: .4em 0; }
figure, tr, section.figure { break-inside: avoid; }
table { border-collapse: collapse; margin: .5em 0; font-size: .9em;
        font-variant-numeric: tabular-nums; }
th, td { padding: .1em .55em; text-align: left; vertical-align: top;
         border-bottom: 1px solid #ccc; overflow-wrap: break-word; }
th { border-bottom: 1px solid #000; vertical-align: bottom; }
.n { text-align: right; }
td.n { white-space: nowrap; }
@page { margin: 16mm; }
@media print { body { margin: 0; padding: 0; max-width: none; font-size: 9.5pt; }
               nav { display: none; } }
"""


def document(title: str, subtitle: str, sections: Sequence[Section]) -> str:
    links = (f'<a href="#s{n}">{_text(name)}</a>' for n, (name, _) in enumerate(sections))
    parts = [
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{_text(title)}</title>\n<style>{_STYLE}</style>\n</head>\n<body>",
        f"<h1>{_text(title)}</h1>\n<p>{_text(subtitle)}</p>\n<nav>{' '.join(links)}</nav>",
    ]
    figures = count()
    for number, (name, pages) in enumerate(sections):
        parts.append(f'<h2 id="s{number}">{_text(name)}</h2>')
        for page in pages:
            headed = len(pages) > 1 and page.title != name
            parts += _page(page if headed else replace(page, title=""), next(figures))
    return "\n".join([*parts, "</body>\n</html>\n"])


def _page(page: Page, number: int) -> Iterator[str]:
    drawn = page.body is not None and not isinstance(page.body, Table)
    yield '<section class="figure">' if drawn else "<section>"
    if page.title:
        yield f"<h3>{_text(page.title)}</h3>"
    yield from (f"<p>{_text(line)}</p>" for line in page.lines)
    if isinstance(page.body, Table):
        yield from _table(page.body)
    elif page.body:
        yield f"<figure>{svg(page.body, number)}</figure>"
    yield "</section>"


def _table(table: Table) -> Iterator[str]:
    classes = [' class="n"' if numeric else "" for numeric in table.numeric()]

    def row(cells: Sequence[str], tag: str) -> str:
        pairs = zip(cells, classes, strict=True)
        return f"<tr>{''.join(f'<{tag}{c}>{_text(cell)}</{tag}>' for cell, c in pairs)}</tr>"

    yield f"<table>\n<thead>{row(table.columns, 'th')}</thead>\n<tbody>"
    yield from (row(cells, "td") for cells in table.rows)
    yield "</tbody>\n</table>"


def _text(text: str) -> str:
    return html.escape(printable(text))
