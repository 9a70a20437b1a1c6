"""The stored survey: its records, the edits that change it, and typed text."""

from fieldgrav._errors import AmbiguityError, FieldgravError, InputError, StoreError
from fieldgrav._survey import backups, edits, plans
from fieldgrav._survey.backups import back_up
from fieldgrav._survey.clock import clock_warning, parse_shift, span_text
from fieldgrav._survey.edits import choose, correct, rename_stations
from fieldgrav._survey.entry import (
    gradient_entry,
    log_reading,
    next_to_level,
    sight_entry,
    split_reading,
)
from fieldgrav._survey.fields import FIELDS, described, texts
from fieldgrav._survey.grid_plan import Layout, start_grid
from fieldgrav._survey.plans import Step, move_plan, next_step
from fieldgrav._survey.records import (
    Gradient,
    Instrument,
    Plan,
    Reading,
    Record,
    Ring,
    Sight,
    Station,
    Structure,
    Tare,
)
from fieldgrav._survey.settings import SPECS
from fieldgrav._survey.settings.depth import parse_baseline
from fieldgrav._survey.settings.spec import parse_switch
from fieldgrav._survey.snapshot import Edit, Survey
from fieldgrav._survey.store import SUFFIX, Store, is_survey_file
from fieldgrav._survey.text import (
    as_text,
    assignments,
    clean_name,
    counted,
    listed,
    moment,
    parse_number,
    printable,
)

__all__ = [
    "FIELDS",
    "SPECS",
    "SUFFIX",
    "AmbiguityError",
    "Edit",
    "FieldgravError",
    "Gradient",
    "InputError",
    "Instrument",
    "Layout",
    "Plan",
    "Reading",
    "Record",
    "Ring",
    "Sight",
    "Station",
    "Step",
    "Store",
    "StoreError",
    "Structure",
    "Survey",
    "Tare",
    "as_text",
    "assignments",
    "back_up",
    "backups",
    "choose",
    "clean_name",
    "clock_warning",
    "correct",
    "counted",
    "described",
    "edits",
    "gradient_entry",
    "is_survey_file",
    "listed",
    "log_reading",
    "moment",
    "move_plan",
    "next_step",
    "next_to_level",
    "parse_baseline",
    "parse_number",
    "parse_shift",
    "parse_switch",
    "plans",
    "printable",
    "rename_stations",
    "sight_entry",
    "span_text",
    "split_reading",
    "start_grid",
    "texts",
]
