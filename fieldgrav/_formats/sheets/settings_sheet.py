"""The sheet of an exported workbook that holds the settings behind its results."""

from fieldgrav._errors import InputError
from fieldgrav._formats.batch import Batch
from fieldgrav._formats.sheets.grid import Grid
from fieldgrav._formats.sheets.writers import RowTable
from fieldgrav._survey.settings import SPECS, Settings
from fieldgrav._survey.snapshot import Survey

SETTINGS_SHEET = "settings"
_COLUMNS = ("setting", "value", "meaning")
#: These name files and folders, which a workbook from elsewhere has no business choosing.
_LOCAL = {"backup_folder", "dem", "contours", "terrain_body"}


def settings_table(survey: Survey) -> RowTable:
    names = [name for name in survey.chosen if name in SPECS and name not in _LOCAL]
    return RowTable(_COLUMNS, [(n, survey.settings.text(n), SPECS[n].label) for n in names])


def is_settings(grid: Grid) -> bool:
    return bool(grid.rows) and tuple(grid.rows[0][1]) == _COLUMNS


def read_settings(grid: Grid, batch: Batch) -> None:
    for number, (name, *rest) in grid.rows[1:]:
        try:
            if name in _LOCAL:
                raise InputError(f"{name} names a path, and is never imported")
            batch.chosen.append(Settings.checked(name, rest[0] if rest else ""))
        except InputError as error:
            batch.skip(number, str(error))
