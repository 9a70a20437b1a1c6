"""How much one import may hold. Each limit is far above a real survey."""

from fieldgrav._errors import InputError

MAX_BYTES = 256_000_000  # of a file, and of a workbook once unpacked
MAX_LINES = 1_000_000  # of a file or a sheet, with its header
MAX_COLUMNS = 256
MAX_LINE_LENGTH = 20_000


def too_many_rows() -> InputError:
    return InputError(f"it has more than the limit of {MAX_LINES:,} lines. Split it.")
