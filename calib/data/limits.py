"""The most that calib reads. Each limit is far above real use, and is checked before the work that it would cause."""

from calib.errors import InputError

MEGABYTE = 1_000_000
FILE_BYTES = 500 * MEGABYTE
UNPACKED_BYTES = 1000 * MEGABYTE
STUDY_BYTES = 5 * MEGABYTE
ROWS = 2_000_000
COLUMNS = 2_000
TEXT_CELLS = 100_000_000
SHEET_CELLS = 20_000_000  # from A1 to the last used cell: the reader of workbooks stores the empty ones too
CURVE_FILES = 100_000


def require(found: int, most: int, what: str, name: str, cure: str) -> None:
    if found > most:
        raise InputError(f"{name}: has {found:,} {what}, and the limit is {most:,}. {cure}")


def require_size(found: int, most: int, name: str, cure: str, verb: str = "is") -> None:
    if found > most:
        raise InputError(f"{name}: {verb} over the limit of {most / MEGABYTE:,g} MB. {cure}")
