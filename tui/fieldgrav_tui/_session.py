"""An open survey: its file, its clock and its backups."""

import hashlib
import time
from contextlib import suppress
from pathlib import Path
from tempfile import gettempdir
from typing import TYPE_CHECKING

from fieldgrav._errors import StoreError
from fieldgrav._survey.backups import back_up, rescue
from fieldgrav._survey.clock import check_clock
from fieldgrav._survey.diagnostics import Diagnostic
from fieldgrav._survey.entry import log_reading
from fieldgrav._survey.records import Reading
from fieldgrav._survey.store import LostError, Store
from fieldgrav_tui._preferences import Preferences, home

if TYPE_CHECKING:
    from filelock import BaseFileLock

#: Seconds. A key waits no longer than this for another program to finish writing.
_PATIENCE = 0.5


class Session:
    """The survey file that the app works on. Times are seconds since 1970."""

    first_screen = "log"
    greeting = ""
    about: tuple[str, ...] = ()  # for the help

    def __init__(self, path: Path) -> None:
        self.store = Store(path, _PATIENCE)
        self.folder = self.store.path.parent  # for reports and exports
        self._paper_day: float | None = None  # the latest typed time, while a paper book is copied
        self._stamp: object = None  # of the file, when it was last read
        self._lock: BaseFileLock | None = None
        self._rescued: list[Diagnostic] = []  # to be said when the program ends
        self._news: list[Diagnostic] = []  # to be said at once
        self.store.on_loss = self._rescue

    def now(self) -> float:
        return time.time()

    def book_time(self) -> float:
        """Return the present time, or the latest typed one while a paper book is being copied."""
        return self._paper_day or self.now()

    def offer(self) -> str:
        """Return a reading that Enter alone logs; only a simulated meter has one."""
        return ""

    def hint(self) -> str:
        """Return what a newcomer should do next; a real survey needs no prompting."""
        return ""

    def log(self, typed: dict[str, str]) -> tuple[Reading, str]:
        """Store a reading, and return it with any warnings as one text.

        A typed date also holds for the times that are typed next, as when copying a paper book.
        """
        reading, warnings = log_reading(self.store, typed, self.now(), self._paper_day)
        self._paper_day = reading.time if "time" in typed else None
        return reading, " ".join(map(str, (*self.news(), *warnings)))

    def begin(self) -> list[Diagnostic]:
        """Do what can wait until the screen is up. Return anything that the operator must know."""
        Preferences.opened(self.store.path)
        changed_last = (action.time for action in self.store.history[-1:])
        return [*check_clock(self.now(), *changed_last), *self._claim()]

    def end(self) -> list[Diagnostic]:
        """Take in any last changes, back the survey up, and return what the operator must know."""
        if self._lock:
            self._lock.release()
        try:
            self.changed_outside()
        except StoreError as error:
            return [Diagnostic("store-failed", str(error)), *self._rescued]
        return [*self._rescued, *self.back_up()]

    def news(self) -> list[Diagnostic]:
        """Return what the operator has yet to be told."""
        news, self._news = self._news, []
        return news

    def back_up(self) -> list[Diagnostic]:
        return back_up(self.store)

    def changed_outside(self) -> bool:
        """Read what other programs have stored, and tell whether there was any.

        The check reads one row of the file. The file's size and time would not do: FAT keeps times
        to 2 s, and SQLite grows by whole pages.
        """
        known = self.store.foreign
        try:
            if (stamp := self.store.stamp()) != self._stamp:
                self.store.refresh()
                self._stamp = stamp
        except LostError:
            self._rescue()
        return self.store.foreign > known

    def _rescue(self) -> None:
        """Write the survey from memory to a new file, after its own was lost, and go on there."""
        lost, second = self.store.path, self.store.survey.settings.backup_folder
        folders = [home() / "rescued", Path(gettempdir())]
        path = rescue(
            self.store, [Path(second), *folders] if second and Path(second).is_dir() else folders
        )
        if not self.folder.is_dir():
            self.folder = path.parent
        Preferences.opened(path)
        message = f"{lost.name} is gone or spoilt. Nothing is lost: the survey goes on in {path}."
        self._rescued.append(Diagnostic("survey-rescued", message, (str(path),)))
        self._news.append(self._rescued[-1])

    def _claim(self) -> list[Diagnostic]:
        """Take this survey's lock, and return a warning if another window holds it."""
        from filelock import FileLock, Timeout

        name = hashlib.sha256(bytes(self.store.path.resolve())).hexdigest()[:16]
        self._lock = FileLock(home() / "open" / f"{name}.lock", thread_local=False)
        with suppress(OSError):
            try:
                self._lock.acquire(blocking=False)
            except Timeout:
                message = (
                    f"{self.store.path.name} is open in another window too. "
                    "Both can log, and each shows the other's entries."
                )
                return [Diagnostic("open-twice", message)]
        return []
