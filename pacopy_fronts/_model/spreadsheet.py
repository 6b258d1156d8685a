"""Two columns of numbers from a CSV file, as spreadsheets save it."""

import csv
import io
import re
import unicodedata
from collections.abc import Sequence
from itertools import pairwise
from math import isclose
from pathlib import Path
from typing import NamedTuple

from .._arguments import shorten
from .._errors import ModelError
from .text_files import read_text

_MOST_BYTES = 5_000_000  # room for the longest table, with other columns beside it
# The first of these that parts two numbers counts, since the later ones also occur within numbers.
_DELIMITERS = "\t;|, "
_NUMBER = re.compile(r"[-+]?(?=[.,]?[0-9])[0-9.,' ]+(?:[eE][-+]?[0-9]+)?")
_EITHER = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")  # 1,200 and 1.200
_SIGNS = str.maketrans("−–－’．，＋", "---'.,+")
_SUMMARY = re.compile(r"(grand )?total|summe?|gesamt|mean|average|median", re.I)
# Numbers that agree to this share are the same, but for the digits that a spreadsheet shows. It
# takes so many rows for a sum or even steps to be no accident.
_SAME, _TELLING = 1e-6, 5


class Columns(NamedTuple):
    x: list[float]
    y: list[float]
    rows: list[int]


class _Row(NamedTuple):
    number: int
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def numeric(self) -> list[int]:
        return [k for k, cell in enumerate(self.cells) if _NUMBER.fullmatch(cell)]

    @property
    def filled(self) -> int:
        return sum(map(bool, self.cells))


def read_columns(path: Path, columns: Sequence[str | int] | None) -> Columns:
    """`columns` are two headings, or two numbers counted from 1."""
    if not path.expanduser().is_file():
        raise ModelError("there is no such file.")
    if path.suffix.lower() in (".xls", ".xlsx", ".ods", ".numbers"):
        raise ModelError("it is a workbook. Save its sheet as CSV.")
    delimiter, rows = _split(read_text(path, _MOST_BYTES, "a table")[0])
    first = next(k for k, row in enumerate(rows) if _is_data(row, rows[k + 1 : k + 2]))
    heads = [row for row in rows[:first] if row.filled > 1]
    # Rows between the headings and the first complete one are data with a fault.
    start = max((rows.index(row) + 1 for row in heads if not row.numeric), default=0)
    heads = [row for row in heads if not row.numeric] or heads
    data = [row for row in rows[start:first] if row.numeric and (start or row.numeric[0] == 0)]
    data += rows[first:]
    while not data[-1].numeric and data[-1].filled == 1:
        data.pop()  # a note below the table
    chosen = _chosen(heads, data, columns)
    data = [row for row in data if any(map(row.cell, chosen))]
    for row in data:
        for column in chosen:
            if column not in row.numeric:
                found = shorten(row.cell(column)) if row.cell(column) else "nothing"
                raise ModelError(
                    f"row {row.number} has {found} in column {column + 1}, where a number "
                    "belongs. Correct the row, or delete it."
                )
    mark = _decimal_mark([(row, row.cell(k)) for row in data for k in chosen], delimiter)
    x, y = ([_number(row, row.cell(k), mark) for row in data] for k in chosen)
    _refuse_summary(data[-1], x, y)
    if columns is None and _is_even(y) and sorted(x) not in (x, x[::-1]):
        raise ModelError(
            "its second column rises in even steps, as an argument would. Say which column is the "
            f"argument: columns=[{chosen[1] + 1}, {chosen[0] + 1}] if it is that one."
        )
    return Columns(x, y, [row.number for row in data])


def _refuse_summary(last: _Row, *columns: list[float]) -> None:
    sums = all(isclose(own[-1], sum(own[:-1]), rel_tol=_SAME) for own in columns)
    if any(map(_SUMMARY.fullmatch, last.cells)) or (sums and len(columns[0]) >= _TELLING):
        raise ModelError(f"row {last.number} is a total or a mean of the others. Delete it.")


def _is_even(values: list[float]) -> bool:
    steps = [b - a for a, b in pairwise(values)]
    even = all(step > 0 and isclose(step, steps[0], rel_tol=_SAME) for step in steps)
    return even and len(values) >= _TELLING


def _is_data(row: _Row, following: list[_Row]) -> bool:
    """Numbers directly above the headings are a part of the title."""
    headings = any(other.filled > 1 and not other.numeric for other in following)
    return len(row.numeric) > 1 and not (headings and len(row.numeric) < row.filled)


def _split(text: str) -> tuple[str, list[_Row]]:
    """The delimiter, and the rows that are neither empty nor comments."""
    found = {}
    for delimiter in _DELIMITERS:
        lines = re.sub(r"(?m)^[ \t]+", "", text).replace("\t", " ") if delimiter == " " else text
        reader = csv.reader(io.StringIO(lines), delimiter=delimiter, skipinitialspace=True)
        try:
            rows = [_Row(reader.line_num, list(map(_cleaned, cells))) for cells in reader]
        except csv.Error as error:
            raise ModelError(f"it is not a CSV file: {error}.") from None
        found[delimiter] = [row for row in rows if row.filled and row.cells[0][:1] != "#"]
    counts = {d: sum(len(row.numeric) > 1 for row in rows) for d, rows in found.items()}
    if (most := max(counts.values())) < 2:
        raise ModelError("it has no two columns of numbers.")
    delimiter = next(d for d in _DELIMITERS if 2 * counts[d] > most)
    # Commas that leave numbers with spaces inside them are decimal marks, as in 0,1 0,09.
    if delimiter == "," and any(
        " " in row.cells[k] and row.filled > 2 for row in found[","] for k in row.numeric
    ):
        delimiter = " " if counts[" "] >= counts[","] else ","
    return delimiter, found[delimiter]


def _cleaned(cell: str) -> str:
    """Spreadsheets mark a number as text with ' or ="...". Superscripts stay what they are."""
    cell = "".join(str(unicodedata.decimal(c, c)) for c in cell).translate(_SIGNS).strip()
    return re.sub(r"""^'(.*?)'?$|^="(.*)"$""", r"\1\2", cell).strip()


def _chosen(heads: list[_Row], data: list[_Row], columns: Sequence[str | int] | None) -> list[int]:
    if columns is not None:
        chosen = [_column(heads, column) for column in columns]
        if chosen[0] == chosen[1]:
            raise ModelError("`columns` names one column twice.")
        return chosen
    found = sorted({k for row in data for k in row.numeric})
    counter = [row.cell(0) for row in data]
    unnamed = heads and not heads[-1].cell(0)
    if len(found) == 3 and unnamed and all(map(str.isdigit, counter)):
        found = found[1:]  # the row labels that R and pandas write
    if len(found) > 2:
        names = [(heads[-1].cell(k) if heads else "") or k + 1 for k in found]
        raise ModelError(
            f"it has {len(found)} columns of numbers: {shorten(names)}. Choose two, as with "
            f"columns={shorten(names[:2])}. If decimal commas have split the numbers, save the "
            "file with semicolons."
        )
    return found


def _column(heads: list[_Row], column: str | int) -> int:
    if isinstance(column, int):
        return column - 1

    def plain(text: str) -> str:
        return unicodedata.normalize("NFKC", " ".join(text.split())).casefold()

    for row in reversed(heads):
        for same in (str, plain):
            places = [k for k, cell in enumerate(row.cells) if same(cell) == same(column)]
            if len(places) > 1:
                raise ModelError(f"two columns are headed {shorten(column)}. Give their numbers.")
            if places:
                return places[0]
    listed = f"The headings are {shorten(heads[-1].cells)}." if heads else "It has no headings."
    raise ModelError(f"no column is headed {shorten(column)}. {listed}")


def _decimal_mark(cells: list[tuple[_Row, str]], delimiter: str) -> str:
    """That of the first number which leaves no doubt."""
    marked = [(row, cell) for row, cell in cells if re.search("[.,]", cell)]
    for _, cell in marked:
        if not _EITHER.fullmatch(cell):
            last = re.findall("[.,]", cell)[-1]
            return last if cell.count(last) == 1 else ".,".replace(last, "")
    for row, cell in marked:
        if "," in cell or delimiter == ";":
            whole = re.sub("[.,]", "", cell)
            raise ModelError(
                f"row {row.number} has {cell}, which could be {whole} or {int(whole) / 1000}. "
                "Save the numbers without separators for thousands, or with a fourth decimal."
            )
    return "."


def _number(row: _Row, cell: str, mark: str) -> float:
    groups = "[,' ]" if mark == "." else "[.' ]"
    whole = rf"(?:[0-9]*|[1-9][0-9]{{0,2}}(?:{groups}[0-9]{{2,3}})*{groups}[0-9]{{3}})"
    if not re.fullmatch(rf"[-+]?{whole}(?:[{mark}][0-9]*)?(?:[eE].*)?", cell):
        raise ModelError(
            f"row {row.number} has {shorten(cell)}, which is no number with the decimal mark "
            f"'{mark}' of the others."
        )
    return float(re.sub(groups, "", cell).replace(",", "."))
