"""A row of tabs over the page that is chosen. A tall terminal shows the next page too."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import TYPE_CHECKING, Any

from rich.text import Text

from fieldgrav._survey.text import printable
from fieldgrav._views.common.pages import Listing, Map, Page, Plot, Table
from fieldgrav_tui._analyst import explain
from fieldgrav_tui._drawing.text import draw_table, narrowest, wrapped
from fieldgrav_tui._drawing.view import View
from fieldgrav_tui._styled import StyledApp
from fieldgrav_tui._widgets.lines import Lines

if TYPE_CHECKING:
    from fieldgrav_tui._drawing.map import Picture

_TALL = 30  # rows from which two pages fit
_NARROWEST_FIGURE = 19  # columns


@dataclass(frozen=True, eq=False)
class Sheet:
    """A page, and whatever was slow to prepare for it."""

    page: Page
    picture: "Picture | None" = None

    @classmethod
    def prepare(cls, page: Page) -> "Sheet":
        """Do the slow part of drawing a page, imports included. It is meant for the worker."""
        if isinstance(page.body, Plot):
            import fieldgrav_tui._drawing.plot  # noqa: F401
        if isinstance(page.body, Map):
            from fieldgrav_tui._drawing.map import Picture

            return cls(page, Picture.of(page.body))
        return cls(page)


class Pager(Lines, can_focus=True):
    """Shows one of several pages, and remembers the operator's place on each."""

    DEFAULT_CSS = "Pager { height: 1fr; }"
    app: StyledApp[Any]

    def __init__(self) -> None:
        super().__init__()
        self.sheets: Sequence[Sheet] = ()
        self.side: Sheet | None = None  # a figure beside the first page's table
        self.title = ""  # of the chosen page; it outlasts pages that come and go
        self.cursor: float | None = None  # x of a vertical line on a plot
        self.stale = False  # the pages are being worked out again
        self._text_only = False  # Ctrl+T has put all sentences in the place of the table or figure
        self._side_drawn: tuple[object, list[Text]] = None, []
        self._views: dict[str, View] = {}

    def show(self, sheets: Sequence[Sheet]) -> None:
        self.sheets = sheets
        self.redraw()

    @property
    def index(self) -> int:
        titles = [sheet.page.title for sheet in self.sheets]
        return titles.index(self.title) if self.title in titles else 0

    @property
    def page(self) -> Page:
        return self.sheets[self.index].page if self.sheets else Page("")

    @property
    def selected(self) -> Any:
        """The item under the cursor, where the page lists items."""
        body = self.page.body
        if isinstance(body, Table) and isinstance(body.rows, Listing) and body.rows:
            return body.rows.items[min(self._view_of(self.page.title).row, len(body.rows) - 1)]
        return None

    @property
    def view(self) -> View:
        return self._view_of(self.page.title)

    def row(self, title: str) -> int:
        """Return the number of the marked row on a page."""
        return self._views.get(title, View()).row

    def turn(self, by: int) -> None:
        if self.sheets:
            self.title = self.sheets[(self.index + by) % len(self.sheets)].page.title
            self._text_only = False
            self.redraw()

    def toggle_text(self) -> None:
        self._text_only = not self._text_only
        self._views.pop(self._view_key(self.page.title, text=True), None)
        self.redraw()

    def move(self, rows: int = 0, columns: int = 0, title: str | None = None) -> None:
        """Move the cursor, or scroll, on the chosen page or a named one."""
        view = self._view_of(title or self.page.title)
        picture = self.sheets[self.index].picture if self.sheets else None
        if picture and not (title or self._text_only):
            picture.step(view, columns, rows)
        view.row, view.shift = max(view.row + rows, 0), max(view.shift + columns, 0)
        if title is None and isinstance(self.page.body, Table) and not self._text_only:
            view.row = min(view.row, max(len(self.page.body.rows) - 1, 0))
        self.redraw()

    def draw(self, width: int, height: int) -> list[Text]:
        try:
            return self._draw(width, height)
        except Exception as error:  # noqa: BLE001 (no result may stop the logging)
            return wrapped([explain(error)], width)

    def _draw(self, width: int, height: int) -> list[Text]:
        """Draw the tabs and the chosen page, with a figure beside it or the next page below."""
        if not self.sheets:
            return [Text(" Working…")]
        sheet, following = self.sheets[self.index], self.sheets[self.index + 1 : self.index + 2]
        lines = [] if len(self.sheets) == 1 and sheet.picture else [self._tabs(width, height)]
        if self.side and not self.index and isinstance(table := sheet.page.body, Table):
            left = max(narrowest(table), width * 9 // 20)
            if width - left > _NARROWEST_FIGURE:
                rows = self._page(sheet, left, height - 1)
                figure = self._side_lines(self.side, width - left - 1, height - 1)
                pairs = zip_longest(rows, figure, fillvalue=Text(" " * left))
                return lines + [Text.assemble(row, " ", beside) for row, beside in pairs]
        needs_all_rows = sheet.picture or self._text_only
        if height < _TALL or not following or needs_all_rows:
            return lines + self._page(sheet, width, height - len(lines))
        lines += self._page(sheet, width, height // 2)
        lines.append(Text(f"── {printable(following[0].page.title)} ".ljust(width, "─")))
        return lines + self._page(following[0], width, height - len(lines), sheet.page.sentences)

    def _side_lines(self, side: Sheet, width: int, height: int) -> list[Text]:
        """Draw the figure only when it is new, so that a stored reading shows at once."""
        wanted = side, width, height, self.app.look
        if self._side_drawn[0] != wanted:
            self._side_drawn = wanted, self._page(side, width, height)
        return self._side_drawn[1]

    def _view_key(self, title: str, text: bool) -> str:
        """Return the key of a page's view. Its text alone has a view of its own."""
        return f"{title}\n" if text else title

    def _view_of(self, title: str) -> View:
        return self._views.setdefault(self._view_key(title, self._text_only), View())

    def _tabs(self, width: int, height: int) -> Text:
        """Draw the row of tabs, scrolled to show the chosen one, with hints at its right end."""
        body = self.page.body
        note = " working…" if self.stale else ""
        text = wrapped(self.page.sentences, width)
        all_fits = isinstance(body, Table) and len(text) + len(body.rows) < min(height - 1, _TALL)
        if body and len(self.page.lines) > self.page.lead and not all_fits:
            note += " ^T back" if self._text_only else " ^T reasons"
        if isinstance(body, Table) and len(body.rows) > 12:
            note += (
                f" {min(self._view_of(self.page.title).row + 1, len(body.rows))}/{len(body.rows)}"
            )
        names = [printable(sheet.page.title) for sheet in self.sheets]
        first = 0
        while sum(len(n) + 2 for n in names[first : self.index + 2]) > width - len(note) - 1:
            if first == self.index:
                break
            first += 1
        tabs = Text("…" if first else "")
        for index, name in list(enumerate(names))[first:]:
            chosen = index == self.index
            tabs.append(f"[{name}]" if chosen else f" {name} ", "bold reverse" if chosen else "")
        tabs.truncate(width - len(note), overflow="ellipsis", pad=True)
        return tabs.append(note)

    def _page(self, sheet: Sheet, width: int, height: int, above: Sequence[str] = ()) -> list[Text]:
        """Draw one page, without the sentences that the page `above` it shows already.

        If not all fits, the leading sentences keep up to half the rows over a table, and a third
        over a figure.
        """
        page, look = sheet.page, self.app.look
        sentences = [line for line in page.sentences if line not in above]
        text = wrapped(sentences[:1], width, "" if above else "bold") + wrapped(
            sentences[1:], width
        )
        view = self._view_of(page.title)
        if page.body is None or self._text_only:
            view.row = min(view.row, max(len(text) - height, 0))
            return _cut(text[view.row :], height, "↓ more")
        lead = [line for line in page.sentences[: page.lead] if line not in above]
        if isinstance(page.body, Table):
            least = min(len(wrapped(lead, width)), height // 2)
            text = text if len(text) + len(page.body.rows) < height else text[:least]
            return text + self._table(page.body, view, width, height - len(text), page is self.page)
        text = text[: min(len(wrapped(lead, width)), height // 3)]
        if sheet.picture:
            from fieldgrav_tui._drawing.map import cursor_line, draw_map

            if at := cursor_line(sheet.picture.plan, view):
                text = wrapped([at], width, "bold")
            return text + draw_map(sheet.picture, view, width, height - len(text), look)
        from fieldgrav_tui._drawing.plot import draw_plot

        assert isinstance(page.body, Plot)
        cursor = None if above else self.cursor
        return text + draw_plot(page.body, width, height - len(text), look, cursor)

    def _table(self, table: Table, view: View, width: int, height: int, chosen: bool) -> list[Text]:
        """Draw the rows in view, and scroll so that the marked row stays among them."""
        count, fit = len(table.rows), max(height - 1, 1)
        view.shift = min(view.shift, max(len(table.columns) - 2, 0))
        if not isinstance(table.rows, Listing):
            view.row = min(view.row, max(count - fit, 0))
            return draw_table(table, width, height, view.row, None, view.shift)
        view.row = min(view.row, max(count - 1, 0))
        view.top = max(min(view.top, view.row, count - fit), view.row - fit + 1, 0)
        return draw_table(table, width, height, view.top, view.row if chosen else None, view.shift)


def _cut(lines: list[Text], most: int, hint: str) -> list[Text]:
    """Keep at most so many lines. If any are dropped, the last one is the `hint`."""
    return lines if len(lines) <= most else [*lines[: max(most - 1, 1)], Text(hint, "italic")]
