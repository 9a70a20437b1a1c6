"""The real `fieldgrav` process in a pseudo-terminal."""

import sys

import pytest

from fieldgrav._survey.store import Store

pytest.importorskip("pty", reason="needs a POSIX terminal", exc_type=ImportError)
from tests.support.terminal import Terminal

FIELDGRAV = [sys.executable, "-m", "fieldgrav_tui"]


@pytest.fixture(autouse=True)
def terminal_type(monkeypatch):
    monkeypatch.setenv("TERM", "xterm-256color")


@pytest.mark.parametrize("flags", [[], ["--theme", "dark", "--no-bell", "--plain-glyphs"]])
def test_readings_that_were_shown_survive_sigkill(store, flags):
    terminal = Terminal([*FIELDGRAV, "open", str(store.path), *flags])
    terminal.wait("No readings yet")
    terminal.send("S1 5326,919\rS2 5326.871\r")
    terminal.wait("Stored S2")
    terminal.close()
    assert [r.value for r in Store(store.path).survey.by_time] == [5326.919, 5326.871]


def test_the_start_screen_leads_to_a_sample_and_quits_cleanly():
    terminal = Terminal(FIELDGRAV)
    terminal.wait("Start a survey")
    terminal.send("\t\t\r")
    terminal.wait("the meter shows")
    terminal.send("\x11")  # Ctrl+Q
    assert terminal.exit_status() == 0


@pytest.mark.parametrize(("name", "cause"), [("nowhere", "no survey file"), (__file__, "Ctrl.O")])
def test_open_names_what_is_wrong(name, cause):
    terminal = Terminal([*FIELDGRAV, "open", name])
    terminal.wait(cause)
    assert terminal.exit_status() == 2
