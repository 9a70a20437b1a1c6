"""What goes on between keys: backups, other programs' entries, a growing file and the clock."""

import asyncio
from collections.abc import Sequence

from fieldgrav._errors import FieldgravError
from fieldgrav._survey.diagnostics import Diagnostic
from fieldgrav_tui._host import Host

#: Seconds between two looks for changes from outside, and between two backups.
_LOOK_EVERY, _BACK_UP_EVERY = 1.0, 120.0


class Housekeeping:
    def __init__(self, app: Host) -> None:
        self._app = app
        self._backed_up = 0  # the length of the history at the latest backup
        self._trouble = ""  # the latest problem that was reported

    def start(self) -> None:
        self._app.run_worker(self._keep_watch(), name="watch")

    async def _keep_watch(self) -> None:
        app, session = self._app, self._app.session
        self._report(await asyncio.to_thread(session.begin))
        while True:
            if (edits := len(session.store.history)) != self._backed_up:
                problems = await asyncio.to_thread(session.back_up)
                self._backed_up = 0 if problems else edits
                self._report(problems)
            for _ in range(round(_BACK_UP_EVERY / _LOOK_EVERY)):
                await asyncio.sleep(_LOOK_EVERY)
                await self.look()
                if app.status.survey and app.status.survey is not app.survey:
                    app.status.outdate()
                app.tick()

    async def look(self) -> None:
        """Take in what other programs have stored, and what a followed file has gained."""
        app = self._app
        try:
            if app.session.changed_outside():
                app.say(
                    f"Another program changed the survey: {app.session.store.history[-1].label}."
                )
                app.changed()
            self._report(app.session.news())
            if app.follower:
                found = await asyncio.to_thread(app.follower.poll, app.survey)
                if found and app.follower:
                    app.change(found.edit)
                    app.say(f"Following {app.follower.path.name}: {found.summary}.")
                    self._report(found.warnings)
        except FieldgravError as error:
            self._report([error])

    def _report(self, problems: Sequence[Diagnostic | FieldgravError]) -> None:
        """Show the problems, unless they are the ones that were shown last."""
        if (text := " ".join(map(str, problems))) and text != self._trouble:
            self._trouble = text
            self._app.say(text, alert=True)
