"""Groups of options that several commands share."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Any


def expands(**groups: Callable[..., object]) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Return a decorator that replaces a command's parameters by groups of options.

    Each keyword names a parameter of the command, and gives a function whose own parameters are the
    options. Typer sees those options. The command receives what the function returns for them.
    """

    def decorate(command: Callable[..., Any]) -> Callable[..., Any]:
        own = [p for p in inspect.signature(command).parameters.values() if p.name not in groups]
        shared = {name: inspect.signature(group).parameters for name, group in groups.items()}
        parameters = [*own, *(p for group in shared.values() for p in group.values())]

        @wraps(command)
        def expanded(**given: Any) -> Any:
            for name, group in groups.items():
                given[name] = group(**{key: given.pop(key) for key in shared[name]})
            return command(**given)

        expanded.__signature__ = inspect.Signature(  # type: ignore[attr-defined]
            [p.replace(kind=p.KEYWORD_ONLY) for p in parameters]
        )
        expanded.__annotations__ = {p.name: p.annotation for p in parameters}
        return expanded

    return decorate
