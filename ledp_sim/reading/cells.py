"""What a cell holds: a number, a date, or nothing."""

import re

from ledp_sim.datatypes.text import is_number

MISSING = {"", "na", "n/a", "nan", "null", "none", "-", "inf", "nat", "<na>", "\\n"}
_CLOCK = r"\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[ap]m)?(?: ?(?:z|utc|[+-]\d\d:?\d\d))?"
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_DAY = (
    r"[12]\d{3}[-/][01]?\d(?:[-/][0-3]?\d)?|[0-3]?\d[/-][0-3]?\d[/-](?:[12]\d)?\d\d"
    rf"|[0-3]?\d\.[01]?\d\.[12]\d{{3}}|(?:[0-3]?\d[ -])?{_MONTH}[ -](?:[0-3]?\d,? )?(?:[12]\d)?\d\d"
)
_DATE = re.compile(rf"(?:{_DAY})(?:[ t]{_CLOCK})?|{_CLOCK}", re.IGNORECASE)


def is_integer(cell: str) -> bool:
    digits = cell.removeprefix("-")
    return digits.isascii() and digits.isdigit()


def is_quantity(cell: str) -> bool:
    """A number, also with a decimal comma."""
    return is_number(cell.replace(",", ".", 1))


def quantity(cell: str) -> float:
    return float(cell.replace(",", ".", 1))


def is_date(cell: str) -> bool:
    """Or a time of day, or both."""
    return _DATE.fullmatch(cell) is not None
