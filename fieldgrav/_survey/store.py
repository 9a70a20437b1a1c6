"""The survey file: one SQLite journal, to which edits are only ever added.

A correction, an exclusion and an undo are new rows, so every original stays in the file. The
file is open only while it is read or written, so it can be copied at any idle moment.
"""

import json
import os
import re
import sqlite3
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import MISSING, astuple, dataclass, fields
from pathlib import Path
from typing import Any

from fieldgrav._errors import InputError, StoreError
from fieldgrav._survey.records import Record, Setting
from fieldgrav._survey.snapshot import KINDS, Change, Edit, Survey

SUFFIX = ".fieldgrav"
#: Each format has the tables of format 1, and more fields and kinds of record in them.
FORMAT_VERSION = 3
APPLICATION_ID = 0x46475256  # "FGRV"
_SCHEMA = f"""
BEGIN;
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = {FORMAT_VERSION};
CREATE TABLE actions (
    id INTEGER PRIMARY KEY, time REAL NOT NULL, label TEXT NOT NULL,
    undoes INTEGER REFERENCES actions
);
CREATE TABLE records (
    seq INTEGER PRIMARY KEY, action INTEGER NOT NULL REFERENCES actions,
    kind TEXT NOT NULL, key NOT NULL, body TEXT
);
CREATE INDEX records_by_action ON records (action);
COMMIT;
"""
_TYPES = {kind: record_type for record_type, kind in KINDS.items()}
_DEFAULTS = {t: [(f.name, f.default) for f in fields(t)] for t in KINDS}
_RESTORE = "It has not been touched. `fieldgrav restore` makes a copy from the latest backup."
#: Windows takes these for devices, whatever follows a dot.
_DEVICE = re.compile(r"(con|prn|aux|nul|(com|lpt)[1-9¹²³]|con(in|out)\$) *(\..*)?", re.IGNORECASE)


class LostError(StoreError):
    """The file no longer holds the survey: it is gone, replaced or damaged."""


@dataclass(frozen=True, slots=True)
class Action:
    """One edit in the history."""

    id: int
    time: float
    label: str
    undoes: int | None


def is_survey_file(path: Path) -> bool:
    """Tell a survey, by its suffix or its content, from a file to import."""
    if path.suffix.lower() == SUFFIX:
        return True
    try:
        if not path.is_file():  # a pipe must keep its first bytes
            return False
        with path.open("rb") as file:
            return file.read(15) == b"SQLite format 3"
    except OSError:
        return False


def check_file_name(path: Path) -> None:
    """Refuse a name under which Windows would write to a device or a hidden stream."""
    if sys.platform == "win32" and (_DEVICE.fullmatch(path.name) or ":" in path.name):
        raise InputError(f"Windows does not allow a file named {path.name}. Choose another name.")


class Store:
    """A survey file, and the snapshot of what it holds."""

    def __init__(self, path: Path, patience: float = 5.0) -> None:
        """Read the file. `patience` is how many seconds to wait for another program's write."""
        self.path = path.absolute()
        self.survey = Survey()
        self.history: list[Action] = []
        self.foreign = 0  # edits that other programs have made since it was opened
        #: Called when a write finds the file lost. It may `move_to` another, and the write goes on.
        self.on_loss: Callable[[], None] | None = None
        self._journal: list[tuple[int, Change]] = []  # every record's action, for `move_to`
        self._patience = patience
        self._turn = threading.RLock()  # an import commits from a worker
        if not self.path.is_file():
            raise StoreError(f"There is no survey file {path}. `fieldgrav new` starts one.")
        with self.connection() as db:
            db.execute("BEGIN")
            self._check(db)
            if db.execute("PRAGMA quick_check(1)").fetchone() != ("ok",):
                raise self._damaged("its pages are inconsistent")
            self._catch_up(db)
            self._migration = _migration(
                db.execute("PRAGMA user_version").fetchone()[0], self.survey
            )
        self._take([(1, change) for change in self._migration])
        self.foreign = 0

    @classmethod
    def create(cls, path: Path, edit: Edit) -> "Store":
        """Start a survey file. An existing file is never overwritten."""
        _new_file(path, [], [])
        try:
            store = cls(path)
            store.commit(edit)
        except StoreError as error:
            with suppress(OSError):
                path.unlink()
            raise StoreError(f"{path} cannot be created: {error}") from None
        return store

    def move_to(self, path: Path) -> None:
        """Write the survey and its whole history from memory to a new file, and carry on there."""
        with self._turn:
            _new_file(path, self.history, self._journal)
            self.path = path.absolute()

    def commit(self, edit: Edit | Callable[[Survey], Edit]) -> Survey:
        """Store an edit, whole or not at all, and return once it is on the disk.

        An edit that depends on what is stored is given as a function. It is called while no
        other program can write.
        """
        with self._writing() as db:
            step = edit if isinstance(edit, Edit) else edit(self.survey)
            if changes := self.survey.changes(step):
                self._append(db, step.label, changes)
        return self.survey

    def undo(self) -> Action:
        """Revert the latest edit that still stands, by adding its opposite."""
        with self._writing() as db:
            undone = {action.undoes for action in self.history}
            # The first action made the survey, and is never undone.
            standing = (a for a in self.history[:0:-1] if not a.undoes and a.id not in undone)
            if (action := next(standing, None)) is None:
                raise InputError("There is nothing to undo.")
            # For each record that the action touched: its latest body before that, if any.
            rows = db.execute(
                "SELECT now.kind, now.key, before.body FROM records AS now LEFT JOIN"
                " (SELECT kind, key, body, max(seq) FROM records WHERE action < ?1"
                "  GROUP BY kind, key) AS before USING (kind, key) WHERE now.action = ?1",
                (action.id,),
            )
            self._append(db, f"Undo: {action.label}", self._decode(rows.fetchall()), action.id)
        return action

    def refresh(self) -> None:
        """Take in what other programs have added."""
        with self._turn, self.connection() as db:
            db.execute("BEGIN")
            self._check(db)
            self._catch_up(db)

    def stamp(self) -> object:
        """Return what changes with every edit to the file, by whichever program."""
        with self.connection() as db:
            return db.execute("SELECT * FROM actions ORDER BY id DESC LIMIT 1").fetchone()

    def versions(self, kind: str, key: int | str) -> list[Record]:
        """Return every version that a record has had, the original first."""
        with self.connection() as db:
            rows = db.execute(
                "SELECT kind, key, body FROM records WHERE kind = ? AND key = ? ORDER BY seq",
                (kind, key),
            )
            return [record for _, _, record in self._decode(rows.fetchall()) if record]

    @contextmanager
    def connection(self) -> Iterator[sqlite3.Connection]:
        """Open the file, never creating it, and explain whatever goes wrong with it."""
        # An empty authority keeps Windows network paths (//server/share) valid.
        uri = self.path.as_uri().removeprefix("file://")
        uri = f"file://{'' if uri.startswith('/') else '//'}{uri}?mode=rw"
        try:
            db = sqlite3.connect(uri, timeout=self._patience, isolation_level=None, uri=True)
            with closing(db):
                yield db
        except sqlite3.Error as error:
            raise self._explained(error) from None

    @contextmanager
    def _writing(self) -> Iterator[sqlite3.Connection]:
        """Lock the file for one transaction, with the snapshot brought up to date."""
        if self.on_loss:
            try:
                self.refresh()
            except LostError:
                self.on_loss()
        with self._turn, self.connection() as db:
            if not os.access(self.path, os.W_OK) or not self.path.stat().st_mode & 0o222:
                raise self._read_only()
            # EXTRA also syncs the journal's removal, which is the moment of the commit.
            db.execute("PRAGMA synchronous = EXTRA")
            db.execute("PRAGMA fullfsync = ON")
            db.execute("BEGIN IMMEDIATE")
            self._check(db)
            self._catch_up(db)
            yield db

    def _append(
        self, db: sqlite3.Connection, label: str, changes: list[Change], undoes: int | None = None
    ) -> None:
        """Write one action and commit it. Only then does the snapshot in memory change."""
        action = Action(self.history[-1].id + 1 if self.history else 1, time.time(), label, undoes)
        # An older file is migrated by the transaction that first adds to it, so never by halves.
        if db.execute("PRAGMA user_version").fetchone()[0] < FORMAT_VERSION:
            db.execute(f"PRAGMA user_version = {FORMAT_VERSION}")
            _insert(db, [], [(1, change) for change in self._migration])
        _insert(db, [action], rows := [(action.id, change) for change in changes])
        db.execute("COMMIT")
        self.history.append(action)
        self._take(rows)

    def _take(self, rows: list[tuple[int, Change]]) -> None:
        self._journal += rows
        self.survey = self.survey.changed(change for _, change in rows)

    def _check(self, db: sqlite3.Connection) -> None:
        """Refuse a file that is no survey, or that a later release wrote."""
        if db.execute("PRAGMA application_id").fetchone()[0] != APPLICATION_ID:
            raise self._damaged("it lacks a survey's signature")
        (version,) = db.execute("PRAGMA user_version").fetchone()
        if version > FORMAT_VERSION:
            raise StoreError(
                f"{self.path.name} is from a newer version of fieldgrav (file format {version}; "
                f"this one reads up to {FORMAT_VERSION}). Upgrade fieldgrav to open it."
            )

    def _catch_up(self, db: sqlite3.Connection) -> None:
        """Read the actions that the file has gained since it was last read."""
        last = self.history[-1] if self.history else None
        seen = last.id if last else 0
        actions = [
            Action(*row) for row in db.execute("SELECT * FROM actions WHERE id >= ?", (seen,))
        ]
        if last and actions[:1] != [last]:
            raise LostError(f"{self.path.name} was replaced by another file. Open it again.")
        if news := [action for action in actions if action.id > seen]:
            query = (
                "SELECT action, kind, key, body FROM records WHERE action > ? ORDER BY action, seq"
            )
            rows = db.execute(query, (seen,)).fetchall()
            changes = self._decode([row[1:] for row in rows])
            self._take([(row[0], change) for row, change in zip(rows, changes, strict=True)])
            self.history += news
            self.foreign += len(news)

    def _decode(self, rows: list[tuple[str, int | str, str | None]]) -> list[Change]:
        try:
            bodies = json.loads(f"[{','.join(body or 'null' for _, _, body in rows)}]")
            return [
                (kind, key, None if body is None else _record(kind, body))
                for (kind, key, _), body in zip(rows, bodies, strict=True)
            ]
        except (ValueError, TypeError, KeyError, AttributeError):
            raise self._damaged("a record cannot be read") from None

    def _explained(self, error: sqlite3.Error) -> StoreError:
        """Put an error of SQLite's into words that say what to do."""
        name, code = self.path.name, getattr(error, "sqlite_errorname", "")
        if not os.path.exists(self.path):  # noqa: PTH110 (Path.exists raises on a dead drive)
            return LostError(f"{name} is gone. Was its drive pulled? Put it back and try again.")
        if code.startswith(("SQLITE_BUSY", "SQLITE_LOCKED")):
            return StoreError(f"Another program is using {name}. Close it, or wait, and try again.")
        if code.startswith("SQLITE_FULL"):
            return StoreError(f"The disk is full. Free some space beside {name} and try again.")
        if code.startswith(("SQLITE_READONLY", "SQLITE_CANTOPEN", "SQLITE_PERM")):
            return self._read_only()
        if code.startswith("SQLITE_IOERR"):
            return StoreError(f"The disk with {name} is full or failing. Check it and try again.")
        return self._damaged(str(error))

    def _read_only(self) -> StoreError:
        return StoreError(f"{self.path.name} or its folder is read-only. Unlock it and try again.")

    def _damaged(self, why: str) -> StoreError:
        return LostError(f"{self.path.name} is damaged or is no survey ({why}). {_RESTORE}")


def _migration(version: int, survey: Survey) -> list[Change]:
    """Return what an older file needs in order to say how its results have changed."""
    if version == 1 and (survey.settings.body_span or survey.settings.terrain_body):
        return survey.changes(Edit("", (Setting("body_of_format_1", True),)))
    return []


def _new_file(path: Path, actions: list[Action], rows: list[tuple[int, Change]]) -> None:
    check_file_name(path)
    try:
        path.touch(exist_ok=False)
    except FileExistsError:
        raise InputError(f"{path} exists already, and is never overwritten.") from None
    except OSError as error:
        raise StoreError(f"{path} cannot be created: {error.strerror}.") from None
    try:
        with closing(sqlite3.connect(path)) as db:
            db.executescript(_SCHEMA)
            _insert(db, actions, rows)
            db.commit()
    except sqlite3.Error as error:
        with suppress(OSError):
            path.unlink()
        raise StoreError(f"{path} cannot be created: {error}") from None


def _insert(db: sqlite3.Connection, actions: list[Action], rows: list[tuple[int, Change]]) -> None:
    db.executemany("INSERT INTO actions VALUES (?, ?, ?, ?)", map(astuple, actions))
    db.executemany(
        "INSERT INTO records (action, kind, key, body) VALUES (?, ?, ?, ?)",
        ((action, kind, key, record and _encode(record)) for action, (kind, key, record) in rows),
    )


def _encode(record: Record) -> str:
    """Write the fields that differ from their defaults, which are thus part of the format."""
    body = {
        name: value
        for name, default in _DEFAULTS[type(record)]
        if (value := getattr(record, name)) != default or default is MISSING
    }
    return json.dumps(body, separators=(",", ":"))


def _record(kind: str, body: dict[str, Any]) -> Record:
    if kind != "readings":  # they are many, and hold no lists
        body = {name: _frozen(value) for name, value in body.items()}
    return _TYPES[kind](**body)


def _frozen(value: object) -> object:
    return tuple(map(_frozen, value)) if isinstance(value, list) else value
