"""The exceptions and the warning that carry simref's diagnostics."""

from __future__ import annotations

import pandas as pd


class SimrefError(Exception):
    """The command has failed.

    `diagnostic` is what it printed about that, and `status` is its exit status. `results` has the rows that
    it printed before it failed, or is `None` if there were none.
    """

    def __init__(self, diagnostic: str, status: int, results: pd.DataFrame | None = None) -> None:
        super().__init__(diagnostic, status, results)
        self.diagnostic = diagnostic
        self.status = status
        self.results = results

    def __str__(self) -> str:
        return self.diagnostic


class RejectedError(SimrefError):
    """The model or one of its tables has an error, so nothing was run."""


class UsageError(SimrefError):
    """A flag is wrong, or a file is missing."""


class StuckError(SimrefError):
    """A run has got stuck, as it does on a division by zero."""


class SimrefWarning(UserWarning):
    """The command has succeeded, and has printed a warning."""


def error_for(diagnostic: str, status: int, results: pd.DataFrame | None) -> SimrefError:
    """Makes the exception for an exit status other than 0."""
    kinds: dict[int, type[SimrefError]] = {1: RejectedError, 2: UsageError, 3: StuckError}
    return kinds.get(status, SimrefError)(diagnostic or f"simref ended with status {status}", status, results)
