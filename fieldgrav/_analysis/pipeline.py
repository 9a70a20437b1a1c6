"""The steps in their order. Each runs when it is first asked for, and once for a snapshot.

A step's module is imported with it, so that a command loads only the libraries that it needs.
"""

from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING

from fieldgrav._analysis.levelling import Levelling, reduce_levels
from fieldgrav._analysis.places import Places, place_stations
from fieldgrav._analysis.results import Progress, StationValue, gather_values
from fieldgrav._survey.diagnostics import Diagnostic
from fieldgrav._survey.snapshot import Survey
from fieldgrav._survey.text import counted, listed

if TYPE_CHECKING:
    from fieldgrav._analysis.campaigns import Campaigns
    from fieldgrav._analysis.density.estimate import Density
    from fieldgrav._analysis.drift.adjustment import Adjustment
    from fieldgrav._analysis.gradients.polygons import Polygons
    from fieldgrav._analysis.gradients.ridge import Ridge
    from fieldgrav._analysis.reduction.anomaly import Reduction
    from fieldgrav._analysis.reduction.regional import Regional
    from fieldgrav._analysis.reduction.sections import Section, Sections
    from fieldgrav._analysis.structures.effects import Structures
    from fieldgrav._analysis.terrain.correction import Terrain
    from fieldgrav._analysis.voids.boreholes import Hole
    from fieldgrav._analysis.voids.locate import Location
    from fieldgrav._analysis.voids.search import Searched
    from fieldgrav._analysis.voids.verdict import Verdict
    from fieldgrav_core import Voids


class Analysis:
    """Everything that follows from one snapshot."""

    def __init__(self, survey: Survey, progress: Progress | None = None) -> None:
        self.survey = survey
        self.settings = survey.settings
        self.progress = progress

    @cached_property
    def levelling(self) -> Levelling:
        return reduce_levels(self.survey)

    @cached_property
    def levelled(self) -> Survey:
        """The survey with the level book's heights."""
        return self.levelling.applied_to(self.survey) if self.survey.sights else self.survey

    @cached_property
    def places(self) -> Places:
        return place_stations(self.levelled)

    @cached_property
    def adjustment(self) -> "Adjustment":
        from fieldgrav._analysis.drift.adjustment import adjust

        return adjust(self.survey, self.places)

    @cached_property
    def polygons(self) -> "Polygons":
        from fieldgrav._analysis.gradients.polygons import check_polygons

        if not self.survey.readings:
            return check_polygons(self.levelled, self.places, (), ())
        adjustment = self.adjustment
        return check_polygons(self.levelled, self.places, adjustment.stations, adjustment.ties)

    @cached_property
    def values(self) -> dict[str, StationValue]:
        """Gravity at each station, from its readings, the station table or the gradients."""
        measured = self.adjustment.stations if self.survey.readings else ()
        integrated = self.polygons.stations if self.survey.gradients else ()
        return gather_values(self.survey, measured, integrated)

    @cached_property
    def structures(self) -> "Structures | None":
        known = self.survey.structures or self.settings.terrain_body or self.settings.body_span
        if not (known and self.places.by_name):
            return None
        from fieldgrav._analysis.structures.effects import weigh_structures

        return weigh_structures(self.levelled, self.places)

    @cached_property
    def _built(self) -> dict[str, float]:
        shares = self.structures.shares if self.structures else {}
        return {name: added for name, (added, _) in shares.items()}

    @cached_property
    def terrain(self) -> "Terrain":
        from fieldgrav._analysis.terrain.correction import correct_terrain

        terrain = correct_terrain(self.levelled, self.places, self._built, self.progress)
        return terrain.told(*self.structures.diagnostics) if self.structures else terrain

    def _reduce(self, values: dict[str, StationValue], terrain: "Terrain | None") -> "Reduction":
        from fieldgrav._analysis.reduction.anomaly import reduce

        if not self.survey.readings:
            return reduce(self.levelled, self.places, values, {}, terrain, self._built)
        gradients, loops = self.adjustment.vertical_gradients, self.adjustment.loops
        reduction = reduce(self.levelled, self.places, values, gradients, terrain, self._built)
        return replace(reduction, bases=frozenset(loop.base for loop in loops))

    def _reduce_fully(self, values: dict[str, StationValue]) -> "Reduction":
        terrain = self.terrain if self.settings.terrain else None
        sketched = terrain is None and values.keys() >= self._untied.keys()
        reduction = self.sketch if sketched else self._reduce(values, terrain)
        built = self.structures.diagnostics if self.structures else ()
        said = (*self.doubts, *reduction.diagnostics, *self.levelling.warnings, *built)
        return replace(reduction, diagnostics=tuple(dict.fromkeys(said)))

    @cached_property
    def _untied(self) -> dict[str, StationValue]:
        untied = self.adjustment.untied if self.survey.readings else ()
        return {one.station: one for one in untied if one.station not in self.values}

    @cached_property
    def sketch(self) -> "Reduction":
        """The reduction without the terrain, which is quick."""
        return self._reduce(self.values | self._untied, None)

    @cached_property
    def reduction(self) -> "Reduction":
        """Of the stations that are tied to the datum."""
        return self._reduce_fully(self.values)

    @cached_property
    def anomalies(self) -> "Reduction":
        """What is searched: the reduction, and the stations that count from a base of their own."""
        return self._reduce_fully(self.values | self._untied) if self._untied else self.reduction

    @cached_property
    def sections(self) -> "Sections":
        from fieldgrav._analysis.reduction.sections import split_sections

        return split_sections(self.anomalies, self.settings.line)

    @cached_property
    def holes(self) -> "list[Hole]":
        from fieldgrav._analysis.voids.boreholes import place_holes

        return place_holes(self.levelled, self.places, self.sections.each)

    @cached_property
    def searches(self) -> "list[Searched]":
        from fieldgrav._analysis.voids.search import search_sections

        return search_sections(self.settings, self.sections.each, self.holes, self.progress)

    @cached_property
    def regional(self) -> "Regional":
        from fieldgrav._analysis.reduction.regional import separate

        def voids_of(section: "Section") -> "Voids | None":
            return next(one.found for one in self.searches if one.section is section)

        return separate(self.settings, self.anomalies, self.sections, voids_of)

    @cached_property
    def location(self) -> "Location":
        from fieldgrav._analysis.structures.doubts import against_structures
        from fieldgrav._analysis.voids.locate import locate

        checked = partial(against_structures, structures=self.structures)
        steps = self.anomalies, self.sections, self.searches, self.holes
        return locate(self.survey, *steps, checked).told(*self.open_loops)

    @cached_property
    def verdict(self) -> "Verdict":
        from fieldgrav._analysis.voids.verdict import judge

        return judge(self.location)

    @property
    def open_loops(self) -> tuple[Diagnostic, ...]:
        loops = self.adjustment.loops if self.survey.readings else ()
        if not (bases := tuple(dict.fromkeys(one.base for one in loops if one.status == "open"))):
            return ()
        message = f"It is provisional until the loop is closed at the base, {listed(bases)}."
        return (Diagnostic("open-loop", message, bases, "Close the loop", "caveat"),)

    @cached_property
    def campaigns(self) -> "Campaigns | None":
        """The two campaigns that the readings fall into, if the ground changed between them."""
        from fieldgrav._analysis.campaigns import find_campaigns

        return find_campaigns(self.survey, self.places)

    @cached_property
    def ridge(self) -> "Ridge":
        from fieldgrav._analysis.gradients.ridge import fit_ridge

        return fit_ridge(self.survey, self.places)

    @cached_property
    def density(self) -> "Density":
        from fieldgrav._analysis.density.estimate import rock_density

        terrain = self.terrain if self.settings.terrain else None
        built = self.structures.shares if self.structures else {}
        density = rock_density(self.levelled, self.places, self.values, terrain, built)
        return density.told(*self.doubts)

    @cached_property
    def reading_findings(self) -> tuple[Diagnostic, ...]:
        """One name for two places comes first, since it makes good readings look bad."""
        from fieldgrav._analysis.identity import check_names

        names = check_names(self.survey)
        merges = [finding for finding in names if finding.code == "names-share-spot"]
        splits = [finding for finding in names if finding not in merges]
        mixed = {name for one in splits if one.code != "names-alike" for name in one.subject}
        on_readings = self.campaigns.findings if self.campaigns else self.adjustment.findings
        own = (
            finding
            for finding in on_readings
            if finding.code != "misreading" or finding.subject[0] not in mixed
        )
        return (*splits, *own, *merges)

    @cached_property
    def findings(self) -> tuple[Diagnostic, ...]:
        """Findings on the readings and their stations, then on the polygons and the heights."""
        named = {station for finding in self.adjustment.findings for station in finding.subject}
        on_polygons = (  # a misreading also opens the polygons of its ties
            finding
            for finding in self.polygons.findings
            if finding.code != "tie-misclosure"
            or (named.isdisjoint(finding.subject) and not self.campaigns)
        )
        on_heights = list(self.levelling.findings)
        if self.survey.sights:
            from fieldgrav._analysis.reduction.misread_staff import find_misread_staffs

            misread = find_misread_staffs(self.sketch, self.levelling)
            on_heights += (finding for finding in misread if named.isdisjoint(finding.subject))
        return (*self.reading_findings, *on_polygons, *on_heights)

    @cached_property
    def doubts(self) -> tuple[Diagnostic, ...]:
        """A caveat on the open findings, if any, for every result that rests on them."""
        if not self.findings:
            return ()
        named = [
            f"{one.code} at {listed(one.subject, 3)}" if one.subject else one.code
            for one in self.findings
        ]
        message = (
            f"The data have {counted(len(named), 'open finding')}, which may change this: "
            f"{listed(named, 3, '; ')}. Next step: {self.findings[0].advice}."
        )
        return (Diagnostic("open-findings", message, (), self.findings[0].advice, "caveat"),)
