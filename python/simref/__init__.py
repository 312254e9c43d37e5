"""Runs SimL models with the `simref` command, and gives the results as pandas data frames.

Each function takes the path of a model, and the flags of its command as keywords:

    simref.sweep("shop.model", n=7, set={"price": [3.0, 4.0]}, replicates=20)

A dash in a flag's name becomes `_`, and `--from` is `from_`. A flag of the form `NAME=VALUE` takes a
dictionary. A table may be a path or a data frame.
"""

from ._commands import eval, odds, sweep
from ._errors import RejectedError, SimrefError, SimrefWarning, StuckError, UsageError

__all__ = [
    "RejectedError",
    "SimrefError",
    "SimrefWarning",
    "StuckError",
    "UsageError",
    "eval",
    "odds",
    "sweep",
]
