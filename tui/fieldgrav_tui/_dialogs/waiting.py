"""A long task, run in a thread behind a progress bar."""

import threading
from collections.abc import Callable
from typing import Any, ClassVar, Generic, TypeVar

from textual.app import ComposeResult
from textual.binding import BindingType
from textual.message import Message
from textual.screen import ModalScreen

from fieldgrav._analysis.results import Progress
from fieldgrav_tui._analyst import Progressed
from fieldgrav_tui._keys import key
from fieldgrav_tui._widgets.lines import Reply

T = TypeVar("T")
_BAR_WIDTH = 40


class _CancelledError(Exception):
    pass


class _Ended(Message):
    def __init__(self, then: Callable[[Any], object], outcome: object) -> None:
        super().__init__()
        self.then, self.outcome = then, outcome


class Waiting(ModalScreen[None], Generic[T]):
    DEFAULT_CSS = """
    Waiting { align: center middle; background: $background 0%; }
    Waiting > Reply {
        width: 60; box-sizing: content-box; padding: 0 1;
        border: solid $foreground; background: $background;
    }
    """
    BINDINGS: ClassVar[list[BindingType]] = [key("escape", "cancel")]

    def __init__(
        self,
        title: str,
        work: Callable[[Progress], T],
        done: Callable[[T], object],
        failed: Callable[[Exception], object],
    ) -> None:
        """Run `work` in a thread, and pass its result to `done` or its error to `failed`.

        Esc stops the work at its next report of progress, and neither is then called.
        """
        super().__init__()
        self._title, self._work, self._done, self._failed = title, work, done, failed
        self._text = Reply(least=2)
        self._cancelled = False

    def compose(self) -> ComposeResult:
        yield self._text

    def on_mount(self) -> None:
        self._text.say(self._title)
        threading.Thread(target=self._run, name="waiting", daemon=True).start()

    def action_cancel(self) -> None:
        self._cancelled = True

    def on_progressed(self, progress: Progressed) -> None:
        progress.stop()
        share = min(progress.done / max(progress.total, 1), 1)
        bar = ("#" * round(share * _BAR_WIDTH)).ljust(_BAR_WIDTH, ".")
        self._text.say(f"{self._title}\n[{bar}] {share:.0%}  Esc stops")

    def on__ended(self, ended: _Ended) -> None:
        self.dismiss()
        self.app.call_later(ended.then, ended.outcome)

    def _progress(self, done: int, total: int) -> None:
        if self._cancelled:
            raise _CancelledError
        self.post_message(Progressed(done, total))

    def _run(self) -> None:
        try:
            self.post_message(_Ended(self._done, self._work(self._progress)))
        except _CancelledError:
            self.post_message(_Ended(lambda _: None, None))
        except Exception as error:  # noqa: BLE001 (no fault in a task may stop the logging)
            self.post_message(_Ended(self._failed, error))
