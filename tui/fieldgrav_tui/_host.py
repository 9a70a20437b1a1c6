"""What a screen or a dialog may ask of the app that holds a survey."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from fieldgrav._analysis.decisions import accept_finding
from fieldgrav._errors import InputError
from fieldgrav._survey.snapshot import Edit, Survey
from fieldgrav_tui._analyst import Stage
from fieldgrav_tui._keyed import KeyedApp
from fieldgrav_tui._preferences import Preferences
from fieldgrav_tui._session import Session
from fieldgrav_tui._widgets.status import StatusBar

if TYPE_CHECKING:
    from fieldgrav._formats.follow import Follower


class Host(KeyedApp[None]):
    def __init__(self, session: Session, preferences: Preferences) -> None:
        super().__init__(preferences)
        self.session = session
        self.status = StatusBar()
        self.follower: Follower | None = None  # of a file that a meter keeps writing

    @property
    def survey(self) -> Survey:
        return self.session.store.survey

    def change(self, edit: Edit | Callable[[Survey], Edit]) -> None:
        """Store an edit, and say what it was."""
        store = self.session.store
        before = store.history[-1:]
        store.commit(edit)
        done = store.history[-1:] != before
        self.say(f"Done: {store.history[-1].label}." if done else "Nothing changed.")
        self.changed()

    def changed(self, *extra: Stage) -> None:
        """Show the stored survey, and start on its analysis."""
        raise NotImplementedError

    def tick(self) -> None:
        """Bring what follows the clock up to date."""
        raise NotImplementedError

    def action_undo(self) -> None:
        self.say(f"Undone: {self.session.store.undo().label}.")
        self.changed()

    def action_accept(self, index: int | None = None) -> None:
        """Accept the fix of the finding at `index`, or else the first fix that there is.

        It is refused while the findings are still those of an earlier snapshot.
        """
        if self.status.survey is not self.survey:
            raise InputError("The findings are being brought up to date. Look again first.")
        self.change(accept_finding(self.status.findings, index))
        self.say(f"{self.reply.text} Ctrl+Z reverts it.")
