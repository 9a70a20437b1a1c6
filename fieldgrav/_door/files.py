"""Files in and out."""

from fieldgrav._formats.follow import Follower
from fieldgrav._formats.importer import Import, read_files
from fieldgrav._formats.joining import Joined
from fieldgrav._formats.options import CHOICES, ImportOptions
from fieldgrav._formats.sheets.columns import COLUMNS
from fieldgrav._formats.sheets.sheet import ColumnsError
from fieldgrav._report.contents import write_report
from fieldgrav._report.export import SUFFIXES, export_all, export_survey
from fieldgrav._report.tables import TABLES
from fieldgrav._views.imports import import_notes, import_pages

__all__ = [
    "CHOICES",
    "COLUMNS",
    "SUFFIXES",
    "TABLES",
    "ColumnsError",
    "Follower",
    "Import",
    "ImportOptions",
    "Joined",
    "export_all",
    "export_survey",
    "import_notes",
    "import_pages",
    "read_files",
    "write_report",
]
