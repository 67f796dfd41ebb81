"""Numbers in cells. A comma marks decimals only where other numbers of the file show that it does."""

import math
import re
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from isoduck.warehouse.readers.tables.cells import CellError, Cells

MISSING = ("", "na", "n/a", "#n/a", "<na>", "nan", "null", "-", "n. def.", "filtered")
NUMBER = r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?"
_COULD_BE_THOUSANDS = r"[+-]?[1-9]\d{0,2}[.,]\d{3}"


def is_missing(column: Any) -> Any:
    is_short = pc.less_equal(pc.binary_length(column), max(map(len, MISSING)))
    return pc.is_in(pc.ascii_lower(column), pa.array(MISSING)) if pc.any(is_short).as_py() else is_short


def is_number(column: Any) -> Any:
    return pc.match_substring_regex(column, f"^{NUMBER}$")


class Numbers:
    """The numbers of one file."""

    def __init__(self) -> None:
        self.marks: set[str] = set()  # the decimal marks that it has been seen to use

    def learn(self, column: Any) -> None:
        for mark in {".", ","} - self.marks:
            marked = column.filter(pc.match_substring(column, mark))
            is_telling = pc.and_not(is_number(marked), pc.match_substring_regex(marked, f"^{_COULD_BE_THOUSANDS}$"))
            if pc.any(is_telling).as_py():
                self.marks.add(mark)

    def one(self, cell: str, name: str) -> float | None:
        cell = cell.replace("\N{MINUS SIGN}", "-")
        if cell.lower() in MISSING:
            return None
        if not re.fullmatch(NUMBER, cell) or not math.isfinite(value := float(cell.replace(",", "."))):
            raise CellError(f'{name} is "{cell}", not a number', "Write it plainly, as in 1234.5.")
        if "," in cell and self.marks != {","}:
            raise CellError(
                f'the comma in {name} "{cell}" may mark decimals or thousands',
                "Save numbers with a decimal point and no thousands separator.",
            )
        if "." in cell and "," in self.marks:
            raise CellError(f'{name} is "{cell}", but other numbers have a decimal comma', "Use one style.")
        return value

    def whole(self, cell: str, name: str) -> int | None:
        if re.fullmatch(r"\d{1,9}([.,]0{1,2})?", cell):  # as pandas writes a column with gaps
            return int(re.split("[.,]", cell)[0])
        value = self.one(cell, name)
        if value is not None and (value % 1 or abs(value) >= 2**31 or re.fullmatch(_COULD_BE_THOUSANDS, cell)):
            raise CellError(f'{name} is "{cell}", not a whole number', "Write it with digits only.")
        return None if value is None else int(value)

    def charge(self, cell: str, name: str) -> int:
        if not cell:
            raise CellError(f"{name} is empty")
        charge = self.whole(cell.rstrip("+"), name)
        if not charge or not 0 < charge < 100:
            raise CellError(f'{name} is "{cell}", not a number from 1 to 99')
        return charge

    def column(self, cells: Cells, place: int, name: str) -> NDArray[np.float64]:
        """NaN where it is missing. Only a column with something odd in it is gone through value by value."""
        text = pc.if_else(is_missing(column := cells.columns[place]), None, column)
        if self.marks == {","} and not pc.any(pc.match_substring(text, ".")).as_py():
            text = pc.replace_substring(text, ",", ".")
        try:
            values = text.cast(pa.float64())
            is_plain = pc.all(pc.is_finite(values), min_count=0).as_py()
        except pa.ArrowInvalid:
            is_plain = False
        if not is_plain or ("," in self.marks and pc.any(pc.match_substring(column, ".")).as_py()):
            values = cells.converted(lambda cell: self.one(cell, name), pa.float64(), column)
        return np.array(values.to_numpy(zero_copy_only=False), np.float64)

    def whole_column(self, cells: Cells, place: int, name: str) -> Any:
        text = pc.if_else(is_missing(column := cells.columns[place]), None, column)
        if pc.all(pc.match_substring_regex(text, r"^-?\d{1,9}$"), min_count=0).as_py():
            return text.cast(pa.int64())
        return cells.converted(lambda cell: self.whole(cell, name), pa.int64(), column)
