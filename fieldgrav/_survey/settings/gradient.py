"""Settings of the gradient polygons and the ridge."""

from dataclasses import dataclass


@dataclass(frozen=True)
class GradientSettings:
    pass
