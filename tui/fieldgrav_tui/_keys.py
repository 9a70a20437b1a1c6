"""How keys are bound and named. The footer, the help and the palette all read these bindings."""

from textual.binding import Binding
from textual.dom import DOMNode

_NAMES = {"question_mark": "?", "plus": "+", "minus": "-", "escape": "Esc"}
_NAMES |= {"left": "←", "right": "→", "up": "↑", "down": "↓", "pageup": "PgUp", "pagedown": "PgDn"}


def key(keys: str, action: str, label: str = "", help: str = "") -> Binding:
    """Bind keys. A label puts them in the footer; a help text, in the help and the palette."""
    return Binding(keys, action, label, show=bool(label), priority=True, tooltip=help, id=action)


def key_name(binding: Binding) -> str:
    """Write a binding's first key as it is on the keyboard."""
    first = binding.key.split(",")[0]
    if len(first) == 1:
        return first
    return "+".join(_NAMES.get(part, part.capitalize()) for part in first.split("+"))


def keys_of(*nodes: DOMNode) -> list[tuple[DOMNode, Binding]]:
    """List the bindings that `key` made on these nodes, each with its node.

    If a key is bound twice, the earlier node wins, and a class wins over those it inherits from.
    """
    first: dict[str, tuple[DOMNode, Binding]] = {}
    for node in nodes:
        for one in type(node).__mro__:
            for binding in vars(one).get("BINDINGS", ()):
                if isinstance(binding, Binding) and binding.id == binding.action:
                    first.setdefault(binding.key, (node, binding))
    return list(first.values())
