"""Settings of the tide, the adjustment and its findings."""

from dataclasses import dataclass


@dataclass(frozen=True)
class DriftSettings:
    pass
