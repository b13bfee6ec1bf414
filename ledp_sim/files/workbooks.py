"""Workbooks. One is read as an archive that has a CSV file for each sheet."""

import csv
import io
import zipfile
from collections.abc import Iterable
from typing import IO

from ledp_sim import limits
from ledp_sim.datatypes.text import printable, quoted
from ledp_sim.errors import InputError

OLD_EXCEL = b"\xd0\xcf\x11\xe0"  # How such a file starts. Newer ones are zip archives.
_EXACT = 10**15  # A spreadsheet would round a larger number.


class Sheet(str):
    """The name of a sheet, where that of a file could stand."""


class Sheets(zipfile.ZipFile):
    """Those that are not empty. A cell holds its value, and a formula the last that was saved."""

    def __init__(self, workbook: IO[bytes]) -> None:
        super().__init__(io.BytesIO(), "a")
        from python_calamine import CalamineWorkbook

        workbook.seek(0)
        try:
            book = CalamineWorkbook.from_filelike(io.BytesIO(workbook.read()))
            sheets = [
                book.get_sheet_by_name(name, load_merged_cells=False) for name in book.sheet_names
            ]
        except (KeyboardInterrupt, MemoryError):
            raise
        except BaseException as error:  # A panic in the library's Rust is no Exception.
            cause = printable(str(error)[:200])
            raise InputError(f"it is a document, or a damaged workbook ({cause}).") from None
        for sheet in sheets:
            if (sheet.height + 1) * sheet.width > limits.SHEET_CELLS:
                raise InputError(
                    f"the sheet {quoted(sheet.name)} spans more than {limits.SHEET_CELLS:,} "
                    "cells. Delete any stray cell, or save it as CSV."
                )
            if sheet.start:
                text = io.StringIO()
                text.write("\n" * sheet.start[0])  # So that a line's number is its row's.
                rows = (map(_as_text, row) for row in sheet.to_python())
                csv.writer(text, quoting=csv.QUOTE_ALL, lineterminator="\n").writerows(rows)
                self.writestr(sheet.name, text.getvalue())

    def namelist(self) -> list[str]:
        return list(map(Sheet, super().namelist()))


def _as_text(value: object) -> str:
    """A workbook keeps every number as a float."""
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def as_workbook(rows: Iterable[Iterable[object]]) -> bytes:
    """An .xlsx file, in which text stays text."""
    from xlsxwriter import Workbook

    data = io.BytesIO()
    with Workbook(data, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            for place, cell in enumerate(row):
                if isinstance(cell, int | float) and abs(cell) < _EXACT:
                    failed = sheet.write(number, place, cell)
                else:
                    failed = cell is not None and sheet.write_string(number, place, str(cell))
                if failed:
                    raise InputError("The table is too large for a workbook. Write it as CSV.")
    return data.getvalue()
