"""A row of tabs over the page that is chosen. A tall terminal shows the next page too."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from rich.text import Text

from fieldgrav._survey.text import printable
from fieldgrav._views.model import Map, Page, Plot, Table
from fieldgrav._views.stored import Listing
from fieldgrav_tui._analyst import explain
from fieldgrav_tui._drawing.table import draw_table
from fieldgrav_tui._drawing.text import wrapped
from fieldgrav_tui._widgets.lines import Lines

if TYPE_CHECKING:
    from fieldgrav._views.surface import Surface
    from fieldgrav_tui._keyed import KeyedApp

_TALL = 30  # rows from which two pages fit


@dataclass(frozen=True)
class Sheet:
    """A page, and whatever was slow to prepare for it."""

    page: Page
    surface: "Surface | None" = None

    @classmethod
    def prepare(cls, page: Page) -> "Sheet":
        """Do the slow part of drawing a page, imports included. It is meant for the worker."""
        if isinstance(page.body, Plot):
            import fieldgrav_tui._drawing.plot  # noqa: F401
        if isinstance(page.body, Map):
            from fieldgrav._views.surface import interpolate

            return cls(page, interpolate(page.body))
        return cls(page)


@dataclass
class _Spot:
    """Where the operator is on one page."""

    row: int = 0
    top: int = 0
    shift: int = 0


class Pager(Lines, can_focus=True):
    DEFAULT_CSS = "Pager { height: 1fr; }"
    app: "KeyedApp[Any]"

    def __init__(self) -> None:
        super().__init__()
        self.sheets: Sequence[Sheet] = ()
        self.title = ""  # of the chosen page; it outlasts pages that come and go
        self.cursor: float | None = None  # x of a vertical line on a plot
        self.stale = False
        self._text_only = False
        self._spots: dict[str, _Spot] = {}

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
            return body.rows.items[min(self._spot(self.page.title).row, len(body.rows) - 1)]
        return None

    def row(self, title: str) -> int:
        """Return the number of the marked row on a page."""
        return self._spots.get(title, _Spot()).row

    def turn(self, by: int) -> None:
        if self.sheets:
            self.title = self.sheets[(self.index + by) % len(self.sheets)].page.title
            self._text_only = False
            self.redraw()

    def toggle_text(self) -> None:
        self._text_only = not self._text_only
        self._spots.pop(self._spot_name(self.page.title, text=True), None)
        self.redraw()

    def move(self, rows: int = 0, columns: int = 0, title: str | None = None) -> None:
        """Move the cursor, or scroll, on the chosen page or a named one."""
        spot = self._spot(title or self.page.title)
        spot.row, spot.shift = max(spot.row + rows, 0), max(spot.shift + columns, 0)
        if title is None and isinstance(self.page.body, Table) and not self._text_only:
            spot.row = min(spot.row, max(len(self.page.body.rows) - 1, 0))
        self.redraw()

    def draw(self, width: int, height: int) -> list[Text]:
        try:
            return self._draw(width, height)
        except Exception as error:  # noqa: BLE001 (no result may stop the logging)
            return wrapped([explain(error)], width)

    def _draw(self, width: int, height: int) -> list[Text]:
        if not self.sheets:
            return [Text(" Working…")]
        sheet, following = self.sheets[self.index], self.sheets[self.index + 1 : self.index + 2]
        lines = [self._tabs(width)]
        if height < _TALL or not following or isinstance(sheet.page.body, Map) or self._text_only:
            return lines + self._page(sheet, width, height - 1)
        lines += self._page(sheet, width, height // 2)
        lines.append(Text(f"── {printable(following[0].page.title)} ".ljust(width, "─")))
        return lines + self._page(following[0], width, height - len(lines), sheet.page.lines)

    def _spot_name(self, title: str, text: bool) -> str:
        return f"{title}\n" if text else title

    def _spot(self, title: str) -> _Spot:
        return self._spots.setdefault(self._spot_name(title, self._text_only), _Spot())

    def _tabs(self, width: int) -> Text:
        body = self.page.body
        note = " working…" if self.stale else ""
        if isinstance(body, Table) and len(body.rows) > 12:
            note += f" {min(self._spot(self.page.title).row + 1, len(body.rows))}/{len(body.rows)}"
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

    def _page(self, sheet: Sheet, width: int, height: int, said: Sequence[str] = ()) -> list[Text]:
        page, look = sheet.page, self.app.look
        sentences = [line for line in page.lines if line not in said]
        text = wrapped(sentences[:1], width, "" if said else "bold") + wrapped(sentences[1:], width)
        spot = self._spot(page.title)
        if page.body is None or self._text_only:
            spot.row = min(spot.row, max(len(text) - height, 0))
            return _cut(text[spot.row :], height, "↓ more")
        needed = len(page.body.rows) + 1 if isinstance(page.body, Table) else height
        share = height // 6 if isinstance(page.body, Map) else height * 3 // 8
        text = _cut(text, max(height - needed, share), "… Ctrl+T shows the whole text")
        room = height - len(text)
        if isinstance(page.body, Table):
            return text + self._table(page.body, spot, width, room, page is self.page)
        if isinstance(page.body, Plot):
            from fieldgrav_tui._drawing.plot import draw_plot

            return text + draw_plot(page.body, width, room, look, None if said else self.cursor)
        from fieldgrav_tui._drawing.map import draw_map

        return text + draw_map(page.body, sheet.surface, width, room, look)

    def _table(
        self, table: Table, spot: _Spot, width: int, height: int, chosen: bool
    ) -> list[Text]:
        count, fit = len(table.rows), max(height - 1, 1)
        spot.shift = min(spot.shift, max(len(table.columns) - 2, 0))
        if not isinstance(table.rows, Listing):
            spot.row = min(spot.row, max(count - fit, 0))
            return draw_table(table, width, height, spot.row, None, spot.shift)
        spot.row = min(spot.row, max(count - 1, 0))
        spot.top = max(min(spot.top, spot.row, count - fit), spot.row - fit + 1, 0)
        return draw_table(table, width, height, spot.top, spot.row if chosen else None, spot.shift)


def _cut(lines: list[Text], most: int, hint: str) -> list[Text]:
    return lines if len(lines) <= most else [*lines[: max(most - 1, 1)], Text(hint, "italic")]
