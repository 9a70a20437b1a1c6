"""Errors that a user can act on. Each message names the cause."""


class FieldgravError(Exception):
    """Base of every error that is shown as a plain message, with no traceback."""


class InputError(FieldgravError):
    """A file, an entry or an option cannot be used as it is."""


class StoreError(FieldgravError):
    """The survey file cannot be read or written. Nothing was changed."""


class AmbiguityError(InputError):
    """A file can be read in more than one way, and the user must say which.

    `option` is the import option that settles it. `choices` maps its possible values to what
    each would mean, and is empty where the answer is free text.
    """

    def __init__(self, question: str, option: str, choices: dict[str, str] | None = None) -> None:
        self.question = question
        self.option = option
        self.choices = choices or {}
        flag = "--" + option.replace("_", "-")
        ways = " or ".join(f"{flag} {value} ({why})" for value, why in self.choices.items())
        super().__init__(f"{question} Settle it with {ways or flag}.")
