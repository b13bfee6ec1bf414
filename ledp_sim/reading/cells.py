"""What a cell holds: a number, a date, or nothing."""

import re
from functools import lru_cache

from ledp_sim.datatypes.words import is_number

MISSING = {"", "na", "n/a", "nan", "null", "none", "-", "inf", "nat", "<na>", "\\n"}
_TICKS = {"true": 1.0, "yes": 1.0, "x": 1.0, "✓": 1.0, "false": 0.0, "no": 0.0}
_YES = {"y", "t", "ja", "oui", "sí", "si", "sim", "wahr", "vrai", "да"}
_NO = {"n", "f", "nein", "non", "nee", "não", "falsch", "faux", "нет"}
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


@lru_cache(maxsize=4096)
def entry(cell: str) -> float | None:
    """The cell as an entry of an adjacency matrix, if it can be one."""
    if is_quantity(cell):
        return quantity(cell)
    return 0.0 if cell.lower() in MISSING else _TICKS.get(cell.lower())


def yes_or_no(cell: str) -> float | None:
    """As `entry`, in a column where such short words cannot be labels."""
    word = cell.lower()
    return float(word in _YES) if word in _YES or word in _NO else entry(cell)


def is_date(cell: str) -> bool:
    """Or a time of day, or both."""
    return _DATE.fullmatch(cell) is not None
