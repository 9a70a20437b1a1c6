"""Rotating copies of a survey file, and the way back from them."""

import os
import re
import sqlite3
import zlib
from collections.abc import Iterable
from contextlib import closing
from itertools import count
from pathlib import Path

from fieldgrav._errors import InputError, StoreError
from fieldgrav._survey.clock import time_text
from fieldgrav._survey.diagnostics import Diagnostic
from fieldgrav._survey.store import SUFFIX, Store, check_file_name
from fieldgrav._survey.text import counted

KEPT = 10  # backups of one survey in one folder


def back_up(store: Store) -> list[Diagnostic]:
    """Copy the survey beside itself and into the second folder. Return what went wrong."""
    second = store.survey.settings.backup_folder
    problems = []
    for folder in (_own_folder(store.path), *([Path(second)] if second else [])):
        try:
            _rotate(store, folder)
        except (OSError, sqlite3.Error, StoreError) as error:
            reason = getattr(error, "strerror", None) or error
            problems.append(
                Diagnostic(
                    "no-backup",
                    f"No backup could be made in {folder}: {str(reason).rstrip('.')}.",
                    (str(folder),),
                    "Check the backup folder",
                )
            )
    return problems


def restore(path: Path, target: Path | None = None, folder: Path | None = None) -> Store:
    """Copy the latest backup that opens to a new file. The survey itself is left as it is."""
    folder = folder or _own_folder(path)
    for backup in _backups(folder, path.stem)[::-1]:
        try:
            source = Store(backup)
        except StoreError:
            continue
        target = target or _free_name(path.parent, f"{path.stem}-restored")
        check_file_name(target)
        if target.exists():
            raise InputError(f"{target} exists already, and is never overwritten.")
        try:
            _copy(source, target)
        except (OSError, sqlite3.Error) as error:
            raise StoreError(f"{target} cannot be written: {error}.") from None
        return Store(target)
    raise InputError(f"{folder} holds no backup of {path.name} that opens.")


def rescue(store: Store, folders: Iterable[Path]) -> Path:
    """Move a survey whose file is lost into the first of these folders that takes it."""
    stem, problem = store.path.stem.partition("-rescued")[0], ""
    for folder in folders:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            store.move_to(_free_name(folder, f"{stem}-rescued"))
        except (OSError, InputError, StoreError) as error:
            problem = str(error)
        else:
            return store.path
    raise StoreError(f"{store.path.name} is lost, and no copy can be saved. Do not quit. {problem}")


def restored_text(store: Store) -> str:
    """Say how far a restored survey goes, since later entries must be made again."""
    text = f"Restored {counted(len(store.survey.readings), 'reading')} to {store.path.name}."
    if store.history:
        when = time_text(store.history[-1].time, store.survey.settings)
        text += f" Its last change was at {when}."
    return text


def _own_folder(path: Path) -> Path:
    return path.with_name(f"{path.stem}.backups")


def _free_name(folder: Path, stem: str) -> Path:
    names = (folder / f"{stem}{number if number > 1 else ''}{SUFFIX}" for number in count(1))
    return next(name for name in names if not name.exists())


def _backups(folder: Path, stem: str, tag: str = "[0-9a-f]{8}") -> list[Path]:
    """List a survey's backups, oldest first. Their numbers decide, as clocks can be wrong."""
    pattern = re.compile(rf"{re.escape(stem)}-(\d+)-{tag}{re.escape(SUFFIX)}")
    found = (pattern.fullmatch(file.name) for file in folder.glob(f"*{SUFFIX}"))
    return [folder / m[0] for m in sorted(filter(None, found), key=lambda m: int(m[1]))]


def _rotate(store: Store, folder: Path) -> None:
    """Add a backup, unless the latest is up to date, and delete the oldest beyond `KEPT`."""
    # The tag tells apart two surveys of one name, so that neither rotates the other away.
    tag = f"{zlib.crc32(repr(store.history[:1]).encode()):08x}"
    stem = store.path.stem
    folder.mkdir(exist_ok=True)
    own = _backups(folder, stem, tag)
    if own and _last_action(own[-1]) == len(store.history):
        return
    of_this_name = _backups(folder, stem)
    number = int(of_this_name[-1].stem.split("-")[-2]) + 1 if of_this_name else 1
    _copy(store, folder / f"{stem}-{number:04}-{tag}{SUFFIX}")
    for old in own[: 1 - KEPT]:
        old.unlink(missing_ok=True)


def _last_action(backup: Path) -> int | None:
    try:
        with closing(sqlite3.connect(backup)) as db:
            last: int | None = db.execute("SELECT max(id) FROM actions").fetchone()[0]
    except sqlite3.Error:
        return None
    return last


def _copy(store: Store, target: Path) -> None:
    """Write a checked copy that appears whole or not at all."""
    partial = target.with_name(f"{target.name}.{os.getpid()}.part")
    try:
        with closing(sqlite3.connect(partial)) as copy:
            with store.connection() as db:
                db.execute("BEGIN")
                db.execute("SELECT count(*) FROM actions")  # takes the lock, or gives up in time
                db.backup(copy)
            if copy.execute("PRAGMA quick_check(1)").fetchone() != ("ok",):
                raise StoreError("the copy is damaged")
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)
