"""The steps of the analysis, in their order.

    readings → adjustment ─┬→ values → anomalies → sections → searches → location → verdict
    gradients → polygons ──┘              ↑                       ↑
                          levelling, structures, terrain        holes

A step runs when it is first asked for, and only once for a snapshot. Its module is imported at that
moment, so that a command loads only the libraries that it needs.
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
    """Everything that follows from one snapshot of a survey. Long steps report to `progress`."""

    def __init__(self, survey: Survey, progress: Progress | None = None) -> None:
        self.survey = survey
        self.settings = survey.settings
        self.progress = progress

    @cached_property
    def levelling(self) -> Levelling:
        """The level book, reduced to heights."""
        return reduce_levels(self.survey)

    @cached_property
    def levelled(self) -> Survey:
        """The survey with the level book's heights."""
        return self.levelling.applied_to(self.survey) if self.survey.sights else self.survey

    @cached_property
    def places(self) -> Places:
        """Each station's position in the survey's metres."""
        return place_stations(self.levelled)

    @cached_property
    def adjustment(self) -> "Adjustment":
        """The readings, corrected for tide and drift and adjusted to one value a station."""
        from fieldgrav._analysis.drift.adjustment import adjust

        return adjust(self.survey, self.places)

    @cached_property
    def polygons(self) -> "Polygons":
        """The closures of the polygons of gradients and ties, and gravity from the gradients."""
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
        """The gravity effect of known structures, if there are any and a station has a place."""
        known = self.survey.structures or self.settings.terrain_body or self.settings.body_span
        if not (known and self.places.by_name):
            return None
        from fieldgrav._analysis.structures.effects import weigh_structures

        return weigh_structures(self.levelled, self.places)

    @cached_property
    def _structure_effects(self) -> dict[str, float]:
        """What the known structures add to gravity at each station, in mGal."""
        shares = self.structures.shares if self.structures else {}
        return {name: added for name, (added, _) in shares.items()}

    @cached_property
    def terrain(self) -> "Terrain":
        """Each station's terrain correction. With a terrain model this is slow."""
        from fieldgrav._analysis.terrain.correction import correct_terrain

        terrain = correct_terrain(
            self.levelled, self.places, self._structure_effects, self.progress
        )
        return terrain.told(*self.structures.diagnostics) if self.structures else terrain

    @cached_property
    def _untied(self) -> dict[str, StationValue]:
        """The values of stations that no loop ties to the datum, each from its own base."""
        untied = self.adjustment.untied if self.survey.readings else ()
        return {one.station: one for one in untied if one.station not in self.values}

    @cached_property
    def sketch(self) -> "Reduction":
        """A quick reduction of all stations, without the terrain, for use while logging."""
        return self._reduce(self.values | self._untied, None)

    @cached_property
    def reduction(self) -> "Reduction":
        """The full reduction of the stations that are tied to the datum."""
        return self._reduce_fully(self.values)

    @cached_property
    def anomalies(self) -> "Reduction":
        """The full reduction of all stations, tied or not. This is what is searched."""
        return self._reduce_fully(self.values | self._untied) if self._untied else self.reduction

    def _reduce(self, values: dict[str, StationValue], terrain: "Terrain | None") -> "Reduction":
        """Reduce these values, with what the readings tell of vertical gradients and bases."""
        from fieldgrav._analysis.reduction.anomaly import reduce

        gradients = self.adjustment.vertical_gradients if self.survey.readings else {}
        loops = self.adjustment.loops if self.survey.readings else ()
        reduction = reduce(
            self.levelled, self.places, values, gradients, terrain, self._structure_effects
        )
        return replace(reduction, bases=frozenset(loop.base for loop in loops))

    def _reduce_fully(self, values: dict[str, StationValue]) -> "Reduction":
        """Reduce these values with the terrain, and add the warnings of the earlier steps."""
        terrain = self.terrain if self.settings.terrain else None
        is_same_as_sketch = terrain is None and values.keys() >= self._untied.keys()
        reduction = self.sketch if is_same_as_sketch else self._reduce(values, terrain)
        diagnostics = (
            *self.open_findings,
            *reduction.diagnostics,
            *self.levelling.warnings,
            *(self.structures.diagnostics if self.structures else ()),
        )
        return replace(reduction, diagnostics=tuple(dict.fromkeys(diagnostics)))

    @cached_property
    def sections(self) -> "Sections":
        """The anomalies sorted into the profiles, or the map, that are searched one by one."""
        from fieldgrav._analysis.reduction.sections import split_sections

        return split_sections(self.anomalies, self.settings.line)

    @cached_property
    def holes(self) -> "list[Hole]":
        """The boreholes, each on its section."""
        from fieldgrav._analysis.voids.boreholes import place_holes

        return place_holes(self.levelled, self.places, self.sections.each)

    @cached_property
    def searches(self) -> "list[Searched]":
        """What the core's search for voids finds on each section. This is the slowest step."""
        from fieldgrav._analysis.voids.search import search_sections

        return search_sections(self.settings, self.sections.each, self.holes, self.progress)

    @cached_property
    def regional(self) -> "Regional":
        """Each section's anomaly, split into a regional field and a residual."""
        from fieldgrav._analysis.reduction.regional import separate

        def voids_of(section: "Section") -> "Voids | None":
            return next(one.found for one in self.searches if one.section is section)

        return separate(self.settings, self.anomalies, self.sections, voids_of)

    @cached_property
    def location(self) -> "Location":
        """The candidates of all sections in their rank, and what is ruled out elsewhere."""
        from fieldgrav._analysis.structures.doubts import against_structures
        from fieldgrav._analysis.voids.locate import locate

        check = partial(against_structures, structures=self.structures)
        location = locate(
            self.survey, self.anomalies, self.sections, self.searches, self.holes, check
        )
        return location.told(*self.open_loops)

    @cached_property
    def verdict(self) -> "Verdict":
        """What the client is told of the site."""
        from fieldgrav._analysis.voids.verdict import judge

        return judge(self.location)

    @property
    def open_loops(self) -> tuple[Diagnostic, ...]:
        """A caveat that names the bases of the loops that are still open, if any are."""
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
        """A buried step or ridge, fitted to the horizontal gradients."""
        from fieldgrav._analysis.gradients.ridge import fit_ridge

        return fit_ridge(self.survey, self.places)

    @cached_property
    def density(self) -> "Density":
        """The rock's density, estimated from how gravity follows the heights."""
        from fieldgrav._analysis.density.estimate import rock_density

        terrain = self.terrain if self.settings.terrain else None
        shares = self.structures.shares if self.structures else {}
        density = rock_density(self.levelled, self.places, self.values, terrain, shares)
        return density.told(*self.open_findings)

    @cached_property
    def reading_findings(self) -> tuple[Diagnostic, ...]:
        """The findings on the readings and on their stations' names.

        One name that is used for two places makes good readings look bad. Such findings come first,
        and no reading under that name is called a misreading.
        """
        from fieldgrav._analysis.identity import check_names

        on_names = check_names(self.survey)
        last = [finding for finding in on_names if finding.code == "names-share-spot"]
        first = [finding for finding in on_names if finding not in last]
        ambiguous = {name for one in first if one.code != "names-alike" for name in one.subject}

        def is_due_to_name(finding: Diagnostic) -> bool:
            return finding.code == "misreading" and finding.subject[0] in ambiguous

        on_readings = self.campaigns.findings if self.campaigns else self.adjustment.findings
        return (*first, *(one for one in on_readings if not is_due_to_name(one)), *last)

    @cached_property
    def findings(self) -> tuple[Diagnostic, ...]:
        """All findings: on the readings, then on the polygons, then on the heights.

        A misreading also opens the polygons of its ties, and makes its station look wrongly
        levelled. Those findings are dropped, so that each fault is reported once.
        """
        suspected = {name for finding in self.adjustment.findings for name in finding.subject}

        def is_explained(finding: Diagnostic) -> bool:
            if finding.code != "tie-misclosure":
                return False
            return bool(suspected.intersection(finding.subject) or self.campaigns)

        on_polygons = [finding for finding in self.polygons.findings if not is_explained(finding)]
        on_heights = list(self.levelling.findings)
        if self.survey.sights:
            from fieldgrav._analysis.reduction.misread_staff import find_misread_staffs

            misread = find_misread_staffs(self.sketch, self.levelling)
            on_heights += (finding for finding in misread if suspected.isdisjoint(finding.subject))
        return (*self.reading_findings, *on_polygons, *on_heights)

    @cached_property
    def open_findings(self) -> tuple[Diagnostic, ...]:
        """A caveat that sums up any findings, for the results that rest on the data."""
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
