"""Settings of the terrain correction and the density."""

from dataclasses import dataclass

from fieldgrav._survey.settings.spec import switch


@dataclass(frozen=True)
class TerrainSettings:
    terrain: bool = switch(False, "Terrain correction", "Compute it for the Bouguer anomaly.")
