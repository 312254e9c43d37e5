"""Turns keyword arguments into the flags of a command line."""

from __future__ import annotations

import enum
import math
import numbers
import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

#: The flags whose value is a table, either alone or after a name and `=`.
TABLE_FLAGS = ("create-from", "table", "set-from")
#: The flags that take several values with commas between them. Any other is repeated for each value.
COMMA_FLAGS = ("by", "only", "quantiles", "ratio")
#: The keywords that are short for another flag.
SHORT_NAMES = {"n": "iterations", "j": "threads", "o": "output"}


@dataclass(frozen=True)
class TableFlag:
    """A flag that names a table. The table is the path of a file, or the CSV of a data frame."""

    flag: str
    #: What stands before the path: `NAME=`, or nothing.
    prefix: str
    table: Path | bytes

    def with_contents(self) -> TableFlag:
        """The same flag with the bytes of its file, so that it can be sent to another machine."""
        contents = self.table.read_bytes() if isinstance(self.table, Path) else self.table
        return TableFlag(self.flag, self.prefix, contents)


@dataclass
class Flags:
    """The flags of one command."""

    words: list[str] = field(default_factory=list)
    tables: list[TableFlag] = field(default_factory=list)

    def command_line(self, folder: Path) -> list[str]:
        """The words of the command line. Each table that is in memory is saved in `folder`."""
        words = list(self.words)
        for number, table in enumerate(self.tables, start=1):
            if isinstance(table.table, Path):
                path = table.table
            else:
                path = folder / f"{table.flag}-{number}.csv"
                path.write_bytes(table.table)
            words.append(f"--{table.flag}={table.prefix}{path}")
        return words


def flag_name(keyword: str) -> str:
    """The name of the flag that a keyword stands for, without its dashes."""
    name = keyword.rstrip("_").replace("_", "-")
    return SHORT_NAMES.get(name, name)


def parse(keywords: Mapping[str, object]) -> Flags:
    """Converts keywords to flags. A keyword whose value is `None` or `False` gives no flag."""
    flags = Flags()
    for keyword, value in keywords.items():
        name = flag_name(keyword)
        if value is None or _is_bool(value) and not value:
            continue
        if name in TABLE_FLAGS:
            flags.tables.extend(_table_flags(name, value))
        elif _is_bool(value):
            flags.words.append(f"--{name}")
        else:
            # With `=`, no value can be taken for another flag.
            flags.words.extend(f"--{name}={text}" for text in _values(name, value))
    return flags


def _is_bool(value: object) -> bool:
    return isinstance(value, bool | np.bool_)


def _items(value: object) -> list[object]:
    """The elements of a list or an array, or else the value alone."""
    if isinstance(value, Iterable) and not isinstance(value, str | bytes | pd.DataFrame):
        return list(value)
    return [value]


def _values(flag: str, value: object) -> list[str]:
    """The text of each occurrence of a flag."""
    if isinstance(value, Mapping | pd.Series) and flag not in COMMA_FLAGS:
        separator = ":" if flag == "vary" else ","
        return [f"{name}={separator.join(_texts(f'{flag}: {name}', each))}" for name, each in value.items()]
    if flag in COMMA_FLAGS:
        texts = [_text(item) for item in _items(value)]
        return [",".join(texts)] if texts else []
    return [_text(item) for item in _items(value)]


def _texts(subject: str, value: object) -> list[str]:
    texts = [_text(item) for item in _items(value)]
    if not texts:
        raise ValueError(f"{subject} has an empty list; give it at least one value")
    return texts


def _text(value: object) -> str:
    """A value as SimL writes it, with every digit. A string is taken to be SimL already."""
    if _is_bool(value):
        return "true" if value else "false"
    if isinstance(value, enum.Enum):
        return value.name
    if isinstance(value, numbers.Integral):
        return str(int(value))
    if isinstance(value, numbers.Real):
        if not math.isfinite(value):
            raise ValueError(f"SimL has no value {value}; give a finite number")
        return repr(float(value))
    if isinstance(value, str | os.PathLike):
        return str(os.fspath(value))
    raise TypeError(f"a flag cannot take a {type(value).__name__}; give a number, a bool or a string")


def _table_flags(flag: str, value: object) -> Iterator[TableFlag]:
    if flag == "set-from":
        yield TableFlag(flag, "", _table(value))
    elif isinstance(value, Mapping):
        for name, tables in value.items():
            for table in tables if isinstance(tables, list | tuple) else [tables]:
                yield TableFlag(flag, f"{name}=", _table(table))
    else:
        for item in _items(value):
            if not isinstance(item, str) or "=" not in item:
                raise TypeError(f"`{flag.replace('-', '_')}` takes a dictionary from a name to its table")
            name, path = item.split("=", 1)
            yield TableFlag(flag, f"{name}=", Path(path))


def _table(value: object) -> Path | bytes:
    """The path of a table, or the CSV of a data frame. An index that has a name becomes a column."""
    if isinstance(value, str | os.PathLike):
        return Path(value)
    if isinstance(value, pd.Series):
        value = value.to_frame()
    elif isinstance(value, Mapping):
        value = pd.DataFrame(dict(value))
    if isinstance(value, pd.DataFrame):
        new_names = [name for name in value.index.names if name is not None and name not in value.columns]
        frame = value.reset_index(level=new_names) if new_names else value
        # A narrower float would be written with the few digits that identify it among its own kind.
        narrow = [name for name, dtype in frame.dtypes.items() if dtype in (np.float16, np.float32)]
        return frame.astype(dict.fromkeys(narrow, float)).to_csv(index=False).encode()
    # A data frame of Polars has this method.
    if callable(write_csv := getattr(value, "write_csv", None)):
        return str(write_csv()).encode()
    raise TypeError(f"a table cannot be a {type(value).__name__}; give a path or a data frame")
