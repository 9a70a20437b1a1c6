"""Sections of pages as HTML. Every text passes through `_text`, so it stays text."""

import html
from collections.abc import Iterator, Mapping, Sequence
from itertools import count

from fieldgrav._report.figures import svg
from fieldgrav._survey.text import printable
from fieldgrav._views.common.pages import Map, Page, Table

#: A heading and its pages.
Section = tuple[str, Sequence[Page]]

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLE = """
body { font: 16px/1.4 system-ui, sans-serif; color: #000; background: #fff;
       max-width: 44rem; margin: 1.5rem auto; padding: 0 1rem; overflow-wrap: anywhere; }
h1 { font-size: 1.6em; margin: 0 0 .2em; }
h2 { font-size: 1.3em; border-bottom: 2px solid #000; margin: 1.6em 0 .4em; }
h3 { font-size: 1.05em; margin: .9em 0 .1em; }
h2, h3, summary, h3 + p { break-after: avoid; }
p { margin: .25em 0; }
.lead { font-weight: bold; }
.answer section:first-child .lead { font-size: 1.4em; margin-top: .6em; }
dl { display: flex; flex-wrap: wrap; gap: .2em 1.6em; margin: 0; padding-bottom: .4em;
     border-bottom: 2px solid #000; font-size: .9em; }
dt { color: #444; } dd { margin: 0; }
figure { margin: .2em 0; text-align: center; }
svg { width: 100%; height: auto; }
figure, tr { break-inside: avoid; }
.half { display: inline-block; width: 49%; vertical-align: top; }
.table { overflow-x: auto; }
table { border-collapse: collapse; margin: .4em 0; font-size: .9em;
        font-variant-numeric: tabular-nums; }
th, td { padding: .1em .5em; text-align: left; vertical-align: top;
         border-bottom: 1px solid #ccc; overflow-wrap: normal; }
th { border-bottom: 1px solid #000; vertical-align: bottom; }
.n { text-align: right; }
td.n { white-space: nowrap; }
summary { font-weight: bold; padding: .3em 0; cursor: pointer; }
footer { margin-top: 1.5em; font-size: .85em; color: #444; }
@page { margin: 15mm; }
@media print {
  body { margin: 0; padding: 0; max-width: none; font-size: 10pt; }
  svg { max-width: 150mm; }
  .answer .plan svg { max-height: 135mm; }
  .part .plan svg { max-height: 120mm; }
  .part:has(.plot) .plan svg { max-height: 74mm; }
  .part .plot svg { max-height: 60mm; }
  .part:has(.plan) .plot svg { max-height: 46mm; }
  .answer { orphans: 1; widows: 1; }
  .answer .half svg { max-height: 94mm; }
  .answer .plot svg { max-height: 54mm; }
  .part, .appendix, .sheet { break-before: page; }
  h2 { margin-top: 0; }
  details:not([open]), .appendix:not(:has([open])), .hint { display: none; }
}
"""


def document(
    title: str,
    job: Mapping[str, str],
    main: Sequence[Section],
    appendix: Sequence[Section],
    footer: str,
    unfolded: bool,
) -> str:
    """Return the whole HTML file, with `job` as its title block.

    The first of the `main` sections has no heading, and each other one begins a printed page. The
    sections of the `appendix` can be folded, and start open if `unfolded`.
    """
    facts = (f"<div><dt>{_text(k)}</dt> <dd>{_text(v)}</dd></div>" for k, v in job.items())
    figures, details = count(), "details open" if unfolded else "details"

    def pages(them: Sequence[Page]) -> str:
        return "\n".join(line for page in them for line in _page(page, next(figures)))

    return "\n".join(
        [
            '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f"<title>{_text(title)}</title>\n<style>{_STYLE}</style>\n</head>\n<body>",
            f"<h1>{_text(title)}</h1>\n<dl>{' '.join(facts)}</dl>",
            f'<div class="answer">{pages(main[0][1])}</div>',
            *(f'<div class="part"><h2>{_text(n)}</h2>\n{pages(p)}</div>' for n, p in main[1:]),
            f"<footer>{_text(footer)}</footer>",
            '<div class="appendix"><h2>Appendix</h2>',
            '<p class="hint">Only the parts that are unfolded are printed.</p>',
            *(
                f"<{details}><summary>{_text(n)}</summary>\n{pages(p)}</details>"
                for n, p in appendix
            ),
            "</div>\n</body>\n</html>\n",
        ]
    )


def _page(page: Page, number: int) -> Iterator[str]:
    """Yield one page's HTML. `number` must differ for each figure of the document."""
    if isinstance(page.body, Map) and page.body.is_half:
        layout = "half"
    else:
        layout = "sheet" if page.starts_sheet else "whole"
    yield f'<section class="{layout}">'
    if page.title:
        yield f"<h3>{_text(page.title)}</h3>"
    for index, line in enumerate(page.sentences):
        yield ('<p class="lead">' if page.lead and not index else "<p>") + f"{_text(line)}</p>"
    if isinstance(page.body, Table):
        yield from _table(page.body)
    elif page.body:
        kind = "plan" if isinstance(page.body, Map) and not page.body.strip else "plot"
        yield f'<figure class="{kind}">{svg(page.body, number)}</figure>'
    yield "</section>"


def _table(table: Table) -> Iterator[str]:
    classes = [' class="n"' if numeric else "" for numeric in table.numeric()]

    def row(cells: Sequence[str], tag: str) -> str:
        pairs = zip(cells, classes, strict=True)
        return f"<tr>{''.join(f'<{tag}{c}>{_text(cell)}</{tag}>' for cell, c in pairs)}</tr>"

    yield f'<div class="table"><table>\n<thead>{row(table.columns, "th")}</thead>\n<tbody>'
    yield from (row(cells, "td") for cells in table.rows)
    yield "</tbody>\n</table></div>"


def _text(text: str) -> str:
    return html.escape(printable(text))
