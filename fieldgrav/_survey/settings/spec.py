"""How a setting is declared: its default, its label, and the rule for a typed value."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from fieldgrav._errors import InputError
from fieldgrav._survey.text import parse_number

Value = str | float | bool | None
Parser = Callable[[str], Value]


@dataclass(frozen=True)
class Spec:
    label: str  # with the unit; at most 28 characters
    help: str
    parse: Parser
    choices: tuple[str, ...] = ()  # what one key cycles through


def setting(
    default: Value, label: str, help: str, parse: Parser = str, choices: tuple[str, ...] = ()
) -> Any:
    """Declare a setting. Its name is its key in the file and after `--set`."""
    return field(default=default, metadata={"spec": Spec(label, help, parse, choices)})


def number(default: float | None, label: str, help: str, low: float, high: float) -> Any:
    def parse(text: str) -> float:
        value = parse_number(text)
        if not low <= value <= high:
            raise InputError(f"{text} is not between {low:g} and {high:g}.")
        return value

    return setting(default, label, help, parse)


def choice(default: str, label: str, help: str, *choices: str) -> Any:
    def parse(text: str) -> str:
        if text.lower() not in choices:
            raise InputError(f"{text!r} is not one of {', '.join(choices)}.")
        return text.lower()

    return setting(default, label, help, parse, choices)


def switch(default: bool, label: str, help: str) -> Any:
    return setting(default, label, help, parse_switch, ("no", "yes"))


def parse_switch(text: str) -> bool:
    if text.lower() in {"yes", "y", "true", "on", "1"}:
        return True
    if text.lower() in {"no", "n", "false", "off", "0"}:
        return False
    raise InputError(f"{text!r} is neither yes nor no.")
