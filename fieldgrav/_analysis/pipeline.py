"""The steps in their order. Each runs when it is first asked for, and once for a snapshot.

A step's module is imported with it, so that a command loads only the libraries that it needs.
"""

from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

from fieldgrav._analysis.places import Places, place_stations
from fieldgrav._analysis.results import Finding, Progress, StationValue
from fieldgrav._survey.snapshot import Survey
from fieldgrav._survey.text import counted, listed

if TYPE_CHECKING:
    from fieldgrav._analysis.density.estimate import Density
    from fieldgrav._analysis.depth.candidates import Location
    from fieldgrav._analysis.depth.reduction import Reduction
    from fieldgrav._analysis.depth.regional import Regional
    from fieldgrav._analysis.depth.search import Searched
    from fieldgrav._analysis.drift.adjustment import Adjustment
    from fieldgrav._analysis.gradients.polygons import Polygons
    from fieldgrav._analysis.gradients.ridge import Ridge
    from fieldgrav._analysis.terrain.correction import Terrain


class Analysis:
    """Everything that follows from one snapshot."""

    def __init__(self, survey: Survey, progress: Progress | None = None) -> None:
        self.survey = survey
        self.settings = survey.settings
        self._progress = progress

    @cached_property
    def places(self) -> Places:
        return place_stations(self.survey)

    @cached_property
    def adjustment(self) -> "Adjustment":
        from fieldgrav._analysis.drift.adjustment import adjust

        return adjust(self.survey, self.places)

    @cached_property
    def polygons(self) -> "Polygons":
        from fieldgrav._analysis.gradients.polygons import close_polygons

        if not self.survey.readings:
            return close_polygons(self.survey, self.places, (), ())
        adjustment = self.adjustment
        return close_polygons(self.survey, self.places, adjustment.stations, adjustment.ties)

    @cached_property
    def values(self) -> dict[str, StationValue]:
        """Gravity at each station, from its readings, the station table or the gradients."""
        from fieldgrav._analysis.values import gather_values

        measured = self.adjustment.stations if self.survey.readings else ()
        integrated = self.polygons.stations if self.survey.gradients else ()
        return gather_values(self.survey, measured, integrated)

    @cached_property
    def terrain(self) -> "Terrain":
        from fieldgrav._analysis.terrain.correction import correct_terrain

        return correct_terrain(self.survey, self.places, self._progress)

    @cached_property
    def reduction(self) -> "Reduction":
        from fieldgrav._analysis.depth.reduction import reduce

        reduction = reduce(
            self.survey,
            self.places,
            self.values,
            self.adjustment.vertical_gradients if self.survey.readings else {},
            self.terrain if self.settings.terrain else None,
        )
        return replace(reduction, warnings=(*self.doubts, *reduction.warnings))

    @cached_property
    def searches(self) -> "list[Searched]":
        from fieldgrav._analysis.depth.search import search_sections

        return search_sections(self.settings, self.reduction, self._progress)

    @cached_property
    def regional(self) -> "Regional":
        from fieldgrav._analysis.depth.regional import separate

        return separate(self.settings, self.reduction, lambda: self.searches)

    @cached_property
    def location(self) -> "Location":
        from fieldgrav._analysis.depth.locate import locate

        location = locate(self.settings, self.reduction, self.searches)
        if self.survey.readings and any(one.status == "open" for one in self.adjustment.loops):
            location = replace(location, provisional=True)
        if not self.doubts:
            return location
        return replace(location, caveat=" ".join([location.caveat, *self.doubts]).strip())

    @cached_property
    def doubts(self) -> tuple[str, ...]:
        """A warning of the open findings, if any, for every result that rests on them."""
        if not ((self.survey.readings or self.survey.gradients) and self.findings):
            return ()
        named = [
            f"{one.kind} at {listed(one.stations, 3)}" if one.stations else one.kind
            for one in self.findings
        ]
        return (
            f"The data have {counted(len(named), 'open finding')}, which may change this: "
            f"{listed(named, 3, '; ')}. Next step: {self.findings[0].brief}.",
        )

    @cached_property
    def ridge(self) -> "Ridge":
        from fieldgrav._analysis.gradients.ridge import fit_ridge

        return fit_ridge(self.survey, self.places)

    @cached_property
    def density(self) -> "Density":
        from fieldgrav._analysis.density.estimate import estimate_density

        terrain = self.terrain if self.settings.terrain else None
        density = estimate_density(self.survey, self.places, self.values, terrain)
        return replace(density, warnings=(*self.doubts, *density.warnings))

    @cached_property
    def reading_findings(self) -> tuple[Finding, ...]:
        """One name for two places comes first, since it makes good readings look bad."""
        from fieldgrav._analysis.identity import check_names

        names = check_names(self.survey)
        merges = [finding for finding in names if finding.kind == "names-share-spot"]
        splits = [finding for finding in names if finding not in merges]
        mixed = {name for one in splits if one.kind != "names-alike" for name in one.stations}
        own = (
            finding
            for finding in self.adjustment.findings
            if finding.kind != "misreading" or finding.stations[0] not in mixed
        )
        return (*splits, *own, *merges)

    @cached_property
    def findings(self) -> tuple[Finding, ...]:
        """Findings on the readings and their stations, then on the polygons."""
        named = {station for finding in self.adjustment.findings for station in finding.stations}
        on_polygons = (  # a misreading also opens the polygons of its ties
            finding
            for finding in self.polygons.findings
            if finding.kind != "tie-misclosure" or named.isdisjoint(finding.stations)
        )
        return (*self.reading_findings, *on_polygons)
