"""Microgravity surveys: readings, drift, closures, reductions and a provisional cavity depth.

>>> import fieldgrav
>>> survey = fieldgrav.load("day.fieldgrav")  # doctest: +SKIP
>>> survey.locate(contrast=-1.4)  # doctest: +SKIP
"""

from typing import TYPE_CHECKING

from fieldgrav._errors import FieldgravError
from fieldgrav._version import __version__

if TYPE_CHECKING:
    from fieldgrav._api import Survey, load

__all__ = ["FieldgravError", "Survey", "__version__", "load"]


def __getattr__(name: str) -> object:
    """Import pandas when the API is first used, so that the commands start without it."""
    if name in __all__:
        from fieldgrav import _api

        return getattr(_api, name)
    raise AttributeError(f"module 'fieldgrav' has no attribute {name!r}")
