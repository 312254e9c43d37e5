"""Reads the CSV that simref prints into a data frame, with the right types and every digit.

The text of a cell shows its type: a float always has a point or an exponent, `true` and `false` are reserved
words, and any other word is a name. So `NA` and `None` stay the enumerands that they are.
"""

from __future__ import annotations

import io
import math
import re

import pandas as pd

Cell = bool | int | float | str | None

INT = re.compile(r"-?\d+")
FLOAT = re.compile(r"-?\d+(\.\d+)?([eE][-+]?\d+)?")
#: The columns that hold statistics, which are floats even if every cell is empty.
STATISTIC = re.compile(r"mean|sd|total|low|high|probability|difference(_low|_high)?|(difference_)?q[\d.]+")
#: What a statistic may be besides a number. The sign of one that is too large for a float is not known.
NOT_FINITE = {"overflow": math.nan, "inf": math.inf, "-inf": -math.inf}
#: A float holds every whole number whose size is below this.
EXACT_INTS = 2**53


def read(csv: bytes, *, has_statistics: bool) -> pd.DataFrame:
    """Reads a command's output. Without `has_statistics`, every column's name is the model's own."""
    texts = pd.read_csv(io.BytesIO(csv), dtype=object, na_filter=False, skip_blank_lines=False)
    columns = {
        name: _column(texts[name], has_statistics and STATISTIC.fullmatch(name) is not None)
        for name in texts.columns
    }
    return pd.DataFrame(columns)


def _cell(text: str, is_statistic: bool) -> Cell:
    if not text:
        return None
    if text in ("true", "false"):
        return text == "true"
    if INT.fullmatch(text):
        return int(text)
    if FLOAT.fullmatch(text):
        return float(text)
    return NOT_FINITE.get(text, text) if is_statistic else text


def _column(texts: pd.Series[str], is_statistic: bool) -> pd.Series:
    # Each different text is converted only once.
    positions, distinct = pd.factorize(texts)
    cells = [_cell(text, is_statistic) for text in distinct]
    return pd.Series(cells, dtype=_dtype(cells, is_statistic)).take(positions).reset_index(drop=True)


def _dtype(cells: list[Cell], is_statistic: bool) -> str:
    """The narrowest type that holds all the cells exactly."""
    types = {type(cell) for cell in cells if cell is not None}
    has_gaps = any(cell is None for cell in cells)
    ints = [cell for cell in cells if type(cell) is int]
    if types == {bool}:
        return "boolean" if has_gaps else "bool"
    if types == {int} and not is_statistic:
        # Only a seed can be this large.
        dtype = "UInt64" if max(ints) >= 2**63 else "Int64"
        return dtype if has_gaps else dtype.lower()
    if types <= {int, float} and (types or is_statistic) and all(abs(n) < EXACT_INTS for n in ints):
        return "float64"
    return "string" if types == {str} else "object"
