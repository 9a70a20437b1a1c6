"""What a survey stores besides its observations, and the history of changes."""

from collections.abc import Sequence
from dataclasses import replace
from typing import ClassVar

from textual.binding import BindingType

from fieldgrav._analysis.pipeline import Analysis
from fieldgrav._errors import InputError
from fieldgrav._survey import edits
from fieldgrav._survey.records import (
    Borehole,
    CrossSection,
    Instrument,
    Record,
    Ring,
    Station,
    Structure,
    Tare,
)
from fieldgrav._views.common.pages import Page
from fieldgrav._views.survey import stored
from fieldgrav_tui._dialogs.records import heights_form, record_form, rename_form
from fieldgrav_tui._keys import key
from fieldgrav_tui._screens.pane import ResultPane

_Listed = Station | Structure | Instrument | Tare | Ring | Borehole | CrossSection


class SetupPane(ResultPane):
    ABOUT = (
        "Setup: everything here can be entered before or after the readings.",
        "A depth needs each station's position and height. A tide needs the site's latitude and "
        "longitude. A dial meter needs its calibration table, typed under Meters or imported.",
    )
    BINDINGS: ClassVar[list[BindingType]] = [
        key("enter,ctrl+e", "edit", "Edit", "Change the marked line"),
        key("n", "new", "New", "Add one of what this page lists"),
        key("h", "heights", "Heights", "Type positions and heights, station after station"),
        key("r,ctrl+n", "rename", "Rename", "Rename the marked station; a taken name merges"),
        key("p", "app.dialog('pairing', 'pair')", help="Pair stations with the surveyor's names"),
        key("u", "use", help="Make the marked meter the one whose readings are typed"),
        key("delete,ctrl+x", "remove", help="Take the marked line out, or restore its default"),
    ]

    def stored_pages(self) -> Sequence[Page]:
        survey = self.survey
        return [
            stored.stations_page(survey, Analysis(survey).levelled),
            stored.settings_page(survey.settings),
            stored.meters_page(survey),
            stored.structures_page(survey),
            stored.tares_page(survey),
            stored.rings_page(survey),
            stored.boreholes_page(survey),
            stored.cross_sections_page(survey),
            stored.history_page(self.app.session.store.history, survey.settings),
        ]

    def action_edit(self) -> None:
        item = self.pager.selected
        if item == "":  # the heading among the settings
            self.pager.move(1)
        elif isinstance(item, str):
            self.action_ask(item)
        elif isinstance(item, _Listed):
            self.app.present(record_form(self.app, item))
        else:
            self.action_new()

    def action_new(self) -> None:
        blanks: dict[str, Record] = {
            "Stations": Station("", line=getattr(self.pager.selected, "line", "")),
            "Meters": Instrument(""),
            "Structures": Structure("", (), 2.2, from_ground=True),
            "Tares": Tare(self.survey.meter_in_use, round(self.app.session.now())),
            "Rings": Ring("", ()),
            "Holes": Borehole(edits.next_hole_name(self.survey)),
            "Sections": CrossSection("", 0.0, ()),
        }
        if (blank := blanks.get(title := self.pager.page.title)) is None:
            raise InputError(f"Tab turns to {', '.join(blanks)}, where n adds one.")
        if isinstance(blank, Instrument) and (self.survey.holds(blank) or self.survey.readings):
            blank = replace(blank, name=f"meter {len(self.survey.instruments) + 1}")
        self.app.present(record_form(self.app, blank, f"New {title[:-1].lower()}"))

    def action_heights(self) -> None:
        self.app.present(heights_form(self.app, self._station().name))

    def action_rename(self) -> None:
        self.app.present(rename_form(self.app, self._station().name))

    def action_use(self) -> None:
        if not isinstance(meter := self.pager.selected, Instrument):
            raise InputError("Mark a meter on the Meters page first.")
        self.app.change(edits.choose({"instrument": meter.name}))

    def action_remove(self) -> None:
        item = self.pager.selected
        if item and isinstance(item, str):
            self.app.change(edits.choose({item: ""}))
        elif isinstance(item, _Listed):
            self.app.change(lambda survey: edits.removal(survey, item))

    def _station(self) -> Station:
        if not isinstance(station := self.pager.selected, Station):
            raise InputError("Mark a station on the Stations page first.")
        return station
