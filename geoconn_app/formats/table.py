"""Delimited text as spreadsheets save it: commas, semicolons or tabs, title rows and decimal commas."""

import csv
import io
import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from geoconn_app.core.arrays import Tick
from geoconn_app.core.errors import GeoConnError

DELIMITERS = "\t;,|"
#: How far down the header is looked for.
HEAD_LINES = 60
_BLANKS = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "–", "—"}
_FORMULA = re.compile(r"'*\s*[=+\-@]")
_PLAIN = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(?P<mark>[.,\s'’])\d{3}((?P=mark)\d{3})*(?!(?P=mark))([.,]\d+)?")
#: 1,234 and 1.234 are each a thousand times larger in one country than in another.
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")

IsHeader = Callable[[list[str]], bool]


@dataclass(frozen=True)
class Table:
    """`rows` holds the trimmed cells of each line of data, as many as there are `names`, by line number."""

    names: list[str]
    rows: dict[int, list[str]]
    delimiter: str

    def text(self, line: int, column: int | None) -> str:
        """A cell, without the apostrophe that keeps a spreadsheet from taking it for a formula."""
        cell = "" if column is None else self.rows[line][column]
        return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell

    def holds_numbers(self, column: int) -> bool:
        return any(_digits(row[column]) for row in self.rows.values())

    def number(self, line: int, column: int | None) -> float:
        """NaN for a blank cell, or for a column that the table does not have."""
        cell = self.text(line, column)
        if column is None or cell.lower() in _BLANKS:
            return math.nan
        digits = _digits(cell)
        if digits and _EITHER.fullmatch(digits):
            digits = self._settled(digits, line)
        if not digits or not math.isfinite(number := float(digits.replace(",", "."))):
            raise GeoConnError(
                f"Line {line} has “{cell[:40]}” under “{self.names[column]}”, where a number should be. "
                "Correct it, or remove the line."
            )
        return number

    @cached_property
    def _decimal_marks(self) -> set[str]:
        """Those of the numbers that can be read in one way only."""
        spellings = (_digits(cell) for row in self.rows.values() for cell in row if "," in cell or "." in cell)
        return {mark for digits in spellings if not _EITHER.fullmatch(digits) for mark in ",." if mark in digits}

    def _settled(self, digits: str, line: int) -> str:
        mark = digits[-4]
        marks = self._decimal_marks or {"," if self.delimiter == ";" else "."}
        if marks == {mark}:
            return digits
        if mark == "," and self._decimal_marks == {"."}:
            return digits.replace(mark, "")
        raise GeoConnError(
            f"“{digits}” on line {line} could be {digits.replace(mark, '')} or have three decimals. Save the table "
            "without thousands separators, with commas between columns and a decimal point."
        )


def find_header(text: str, is_header: IsHeader) -> tuple[int, str] | None:
    """The number of the line that names the columns, and its delimiter."""
    for number, line in enumerate(text.split("\n", HEAD_LINES)[:HEAD_LINES], 1):
        for delimiter in sorted(DELIMITERS, key=line.count, reverse=True):
            cells = next(csv.reader([line[:50_000]], delimiter=delimiter, skipinitialspace=True), [])
            if is_header([cell.strip() for cell in cells]):
                return number, delimiter
    return None


def read_table(text: str, header: tuple[int, str], tick: Tick) -> Table:
    """Blank rows, comments, a row of units and repeats of the header are passed over."""
    first, delimiter = header
    body, total = text.split("\n", first - 1)[-1], text.count("\n") + 1
    reader = csv.reader(io.StringIO(body), delimiter=delimiter, skipinitialspace=True)
    names = [name.strip() for name in next(reader)]
    rows: dict[int, list[str]] = {}
    while names and not names[-1]:
        names.pop()
    line = first + reader.line_num
    try:
        for cells in reader:
            tick(line / (total + 1))
            row = _fitted([cell.strip() for cell in cells], len(names), line)
            if _is_data(row, names, first=not rows):
                rows[line] = row
            line = first + reader.line_num
    except csv.Error:
        raise GeoConnError(f"A quotation mark on line {line} is never closed. Correct that line.") from None
    if not rows:
        raise GeoConnError("The table has a header and no rows. Fill it in, or export it again.")
    return Table(names, rows, delimiter)


def write_table(path: Path, names: Sequence[str], rows: Iterable[Sequence[str | float]], delimiter: str) -> None:
    # Without the byte-order mark, Excel reads UTF-8 in the local code page.
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file, delimiter=delimiter)
        writer.writerow(map(_spelled, names))
        writer.writerows(map(_spelled, row) for row in rows)


def _spelled(value: str | float) -> str:
    if isinstance(value, str):
        return f"'{value}" if _FORMULA.match(value) else value
    return "" if math.isnan(value) else str(value).removesuffix(".0")


def _digits(cell: str) -> str:
    """A number without its thousands separators, where it surely has them; "" if it is no number."""
    cell = cell.replace("\N{MINUS SIGN}", "-")
    if _PLAIN.fullmatch(cell):
        return cell
    if not (grouped := _GROUPED.fullmatch(cell)):
        return ""
    return cell.replace(grouped["mark"], "")


def _fitted(row: list[str], width: int, line: int) -> list[str]:
    if any(row[width:]) and not row[0].startswith("#"):
        raise GeoConnError(
            f"Line {line} has more cells than the {width} columns that the header names. If its numbers have "
            "decimal commas, separate the columns with semicolons."
        )
    if any(cell.count("\n") > 2 for cell in row):
        raise csv.Error
    return (row + [""] * width)[:width]


def _is_data(row: list[str], names: list[str], *, first: bool) -> bool:
    comment = row[0].startswith("#") and not any(map(_digits, row))
    units = first and all(cell.lower().strip("()[]") in ("", "-", "m", "ft", "km", "%", "code") for cell in row)
    return any(row) and row != names and not comment and not units
