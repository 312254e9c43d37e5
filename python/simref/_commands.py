"""The functions that stand for simref's commands."""

from __future__ import annotations

import os
import warnings
from collections.abc import Mapping
from concurrent.futures import Executor

import pandas as pd

from . import _flags, _frames
from ._distributed import sweep_on
from ._errors import SimrefWarning, error_for
from ._process import Finished, run


def eval(model: str | os.PathLike[str], /, **flags: object) -> pd.DataFrame:
    """Runs a model once, as `simref eval` does, on the engine `vm` unless `engine` names another.

    The result has a row for each object in each iteration, and a column for each watched variable. With
    `format="summary"`, `weight`, `by` or `quantiles` it is a summary. With `format="csv"` or `state=True`
    it has a row for each value.
    """
    given = _given(flags)
    if given.keys() & {"weight", "by", "quantiles"}:
        given.setdefault("format", "summary")
    given.setdefault("format", "csv" if "state" in given else "wide")
    given.setdefault("engine", "rules" if "rules" in given else "vm")
    _require_table(given, ("wide", "csv", "summary"))
    return _results(run("eval", model, _flags.parse(given)), has_statistics=given["format"] == "summary")


def sweep(
    model: str | os.PathLike[str],
    /,
    *,
    executor: Executor | None = None,
    parts: int | None = None,
    **flags: object,
) -> pd.DataFrame:
    """Runs a model at each point of a grid or a table, as `simref sweep` does.

    With an `executor`, the points are cut into `parts` ranges, at most 64 by default, and each is one task.
    A task uses one thread unless `threads` says otherwise. The result is the same as without an executor.
    """
    given = _given(flags)
    given.setdefault("format", "runs" if "state" in given else "csv")
    _require_table(given, ("csv", "runs"))
    if executor is None:
        if parts is not None:
            raise ValueError("`parts` is the number of an executor's tasks; pass `executor` too")
        return _results(run("sweep", model, _flags.parse(given)), has_statistics=True)
    if parts is not None and parts < 1:
        raise ValueError("`parts` must be 1 or more")
    for flag in ("plot", "part"):
        if flag in given:
            raise ValueError(f"`{flag}` needs the whole sweep in one process; leave it or `executor` out")
    given.setdefault("threads", 1)
    return _results(sweep_on(executor, model, _flags.parse(given), parts), has_statistics=True)


def odds(model: str | os.PathLike[str], /, **flags: object) -> pd.DataFrame:
    """Gives the exact probability of each watched value, or with `means=True` each exact mean.

    If a run can be stuck, it raises a `StuckError` whose `results` are complete.
    """
    given = _given(flags)
    given.setdefault("format", "csv")
    _require_table(given, ("csv",))
    return _results(run("odds", model, _flags.parse(given)), has_statistics=True)


def _given(keywords: Mapping[str, object]) -> dict[str, object]:
    """The keywords that give a flag, each under the full name of its flag."""
    given: dict[str, object] = {}
    for keyword, value in keywords.items():
        name = _flags.flag_name(keyword)
        if name in given:
            raise TypeError(f"`{keyword}` repeats the flag `--{name}`; give it only once")
        if value is not None and value is not False:
            given[name] = value
    return given


def _require_table(given: Mapping[str, object], formats: tuple[str, ...]) -> None:
    """Refuses the flags with which the command would print no table."""
    if given["format"] not in formats:
        raise ValueError(
            f"the format {given['format']!r} gives no data frame; take one of {', '.join(formats)}"
        )
    if "output" in given:
        raise ValueError("`output` would leave no data frame; save the result with its `to_csv`")


def _results(finished: Finished, *, has_statistics: bool) -> pd.DataFrame:
    """The data frame that a command has printed. It raises an exception if the command has failed."""
    if finished.status != 0:
        # A command that was killed may have printed half a line.
        whole_lines = finished.output[: finished.output.rfind(b"\n") + 1]
        partial = _frames.read(whole_lines, has_statistics=has_statistics) if whole_lines else None
        raise error_for(finished.messages, finished.status, partial)
    if finished.messages:
        warnings.warn(finished.messages, SimrefWarning, stacklevel=3)
    return _frames.read(finished.output, has_statistics=has_statistics)
