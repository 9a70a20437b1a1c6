"""An operator at the keyboard of the real app, at 80×24."""

import asyncio
from contextlib import asynccontextmanager

import pytest
from textual import events
from textual.keys import _character_to_key

from fieldgrav_tui._app import FieldApp
from fieldgrav_tui._dialogs.waiting import Waiting
from fieldgrav_tui._preferences import Preferences
from fieldgrav_tui._session import Session

PATIENCE = 120  # s; only a hang takes this long


@pytest.fixture
def anyio_backend():
    return "asyncio"


class Operator:
    def __init__(self, app, pilot):
        self.app, self.pilot = app, pilot
        self.bells = 0
        app.bell = lambda: setattr(self, "bells", self.bells + 1)

    def send(self, *keys):
        """Queue keys at once, as a terminal does when someone types fast."""
        for key in keys:
            typed = len(key) == 1
            name = _character_to_key(key) if typed else key
            self.app.post_message(events.Key(name, key if typed else None))

    async def press(self, *keys):
        """Press keys, wait for whatever they start, and return the screen's text."""
        self.send(*keys)
        done = asyncio.Event()
        self.app.call_later(done.set)
        await done.wait()
        return await self.until("")

    async def enter(self, *lines):
        return await self.press(*(key for line in lines for key in (*line, "enter")))

    async def fill(self, *texts):
        """Type into a form line by line, and accept it. None leaves a line as it is."""
        return await self.press(
            *(key for text in texts for key in (*(text or ""), "down")), "enter"
        )

    async def until(self, text):
        async with asyncio.timeout(PATIENCE):
            while True:
                await self.pilot.pause()
                busy = isinstance(self.app.screen, Waiting) or not getattr(self.app, "analysed", 1)
                if not busy:
                    await self.pilot.pause()
                    if text in self.screen:
                        return self.screen

    @property
    def screen(self):
        return "\n".join(strip.text for strip in self.app.screen._compositor.render_strips())

    @property
    def typed(self):
        return self.app.pane.entry.value


@pytest.fixture
def operate():
    @asynccontextmanager
    async def run(what, size=(80, 24), **preferences):
        """Open a survey file or a session, or run any other app."""
        if not hasattr(what, "run_test"):
            session = what if isinstance(what, Session) else Session(what)
            what = FieldApp(session, Preferences(**preferences))
        async with what.run_test(size=size) as pilot:
            operator = Operator(what, pilot)
            await operator.until("")
            yield operator

    return run
