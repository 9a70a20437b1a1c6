"""Kill a real process at a chosen write, sync, truncation, deletion or rename.

SQLite does its file work through tables of C functions (sqlite.org/c3ref/vfs.html and
io_methods.html). A forked child puts a counter before the ones that change the disk, and before
Python's own renames and deletions.
"""

import _sqlite3
import ctypes
import os
import signal
import sys
import traceback
from ctypes import CFUNCTYPE, POINTER, c_int, c_int64, c_void_p
from itertools import count


class FileSystem(ctypes.Structure):
    """The beginning of sqlite3_vfs."""

    _fields_ = (
        ("sizes", c_int * 3),
        ("links", c_void_p * 3),
        ("open", c_void_p),
        ("delete", c_void_p),
    )


class FileMethods(ctypes.Structure):
    """sqlite3_io_methods, version 3."""

    _fields_ = (
        ("version", c_int),
        *((name, c_void_p) for name in ("close", "read", "write", "truncate", "sync")),
        ("others", c_void_p * 13),
    )


ARGUMENTS = {
    "open": (c_void_p, c_void_p, POINTER(c_void_p), c_int, c_void_p),
    "delete": (c_void_p, c_void_p, c_int),
    "write": (c_void_p, c_void_p, c_int, c_int64),
    "truncate": (c_void_p, c_int64),
    "sync": (c_void_p, c_int),
}
ALIVE = []  # what C holds pointers to


def file_system():
    """Return SQLite's default file system, or None where this Python hides it or cannot fork."""
    if not hasattr(os, "fork"):
        return None
    find = getattr(ctypes.CDLL(getattr(_sqlite3, "__file__", None)), "sqlite3_vfs_find", None)
    if find is None:
        return None
    find.restype = POINTER(FileSystem)
    return find(None).contents


def wrap(table, name, around):
    prototype = CFUNCTYPE(c_int, *ARGUMENTS[name])
    original = prototype(getattr(table, name))
    ALIVE.append(prototype(lambda *arguments: around(original, *arguments)))
    setattr(table, name, ctypes.cast(ALIVE[-1], c_void_p))


def watch_the_disk(reached):
    """Call `reached(kind)` before each change to the disk, for the rest of this process."""

    def announce(table, name):
        wrap(table, name, lambda original, *arguments: reached(name) or original(*arguments))

    def opening(original, system, name, file, *rest):
        status = original(system, name, file, *rest)
        if file[0]:
            methods = FileMethods.from_buffer_copy(FileMethods.from_address(file[0]))
            for kind in ("write", "truncate", "sync"):
                announce(methods, kind)
            ALIVE.append(methods)
            file[0] = ctypes.addressof(methods)
        return status

    wrap(file_system(), "open", opening)
    announce(file_system(), "delete")
    events = {"os.rename": "rename", "os.remove": "delete"}
    sys.addaudithook(lambda event, _: event in events and reached(events[event]))


def run_until(point, work):
    """Run `work` in a child that is killed at its `point`-th change to the disk, counted from 0.

    Return the kind of that change, or "" if the work ended first. Then the child is killed at once.
    """
    heard, tell = os.pipe()
    if not (child := os.fork()):
        points = count()

        def die(kind):
            os.write(tell, kind.encode())
            os.kill(os.getpid(), signal.SIGKILL)

        try:
            watch_the_disk(lambda kind: next(points) == point and die(kind))
            work()
            die("")
        finally:
            traceback.print_exc()
            os._exit(1)
    os.close(tell)
    with os.fdopen(heard) as pipe:
        kind = pipe.read()
    assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == -signal.SIGKILL
    return kind
