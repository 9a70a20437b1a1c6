"""The form that pairs the meter's names for stations with the surveyor's."""

from fieldgrav._errors import InputError
from fieldgrav._formats.joining import Joined
from fieldgrav._survey.edits import rename_stations
from fieldgrav_tui._dialogs.form import Form, Question
from fieldgrav_tui._host import Host

_AT_A_TIME = 12


def pair(app: Host, only: tuple[str, ...] = ()) -> None:
    """Ask which station of the table each unmatched name means, or `only` the given ones."""
    joined = Joined.of(app.survey)
    if not (names := only or joined.unmatched):
        raise InputError("There is nothing to pair: that takes a station read and one only tabled.")

    def store(typed: dict[str, str]) -> None:
        pairs = {theirs: ours for ours, theirs in typed.items() if theirs}
        if unknown := [name for name in pairs if name not in joined.spare]:
            raise InputError(f"{unknown[0]} is no station that is tabled and not read.")
        if len(pairs) < sum(map(bool, typed.values())):
            raise InputError("One tabled station is given twice.")
        if pairs:
            app.change(lambda survey: rename_stations(survey, pairs))

    questions = [
        Question(
            name,
            name,
            "",
            "Its name in the table, or empty.",
            tuple(joined.nearest(name) or joined.spare),
        )
        for name in names[:_AT_A_TIME]
    ]
    title = f"{len(names)} read, but not in the table. Pair them, or Esc (later: F10, p)"
    app.present(Form(title, questions, store))
