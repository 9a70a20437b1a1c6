"""Settings of the reductions, the regional field and the search for bodies."""

from dataclasses import dataclass

from fieldgrav._survey.settings.spec import number


@dataclass(frozen=True)
class DepthSettings:
    contrast: float | None = number(
        None, "Density contrast, g/cm³", "Fill less rock. Empty means air.", -10, 25
    )
