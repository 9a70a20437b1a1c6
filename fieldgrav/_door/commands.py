"""The batch commands, to which the interface adds its own."""

from fieldgrav._commands import build_app, run
from fieldgrav._commands.groups import expands
from fieldgrav._version import __version__

__all__ = ["__version__", "build_app", "expands", "run"]
