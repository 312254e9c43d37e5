"""Starts the `simref` command that was installed with this package."""

from __future__ import annotations

import functools
import importlib.metadata
import os
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

from ._flags import Flags


@dataclass(frozen=True)
class Finished:
    """How a command has ended, and what it has printed."""

    status: int
    output: bytes
    messages: str


@functools.cache
def executable() -> Path:
    """The path of the command. It need not be on PATH, which may have another version."""
    for file in importlib.metadata.files("simref") or []:
        if file.name in ("simref", "simref.exe"):
            return Path(str(file.locate())).resolve()
    raise FileNotFoundError("the `simref` command is missing from its package; install the package again")


def run(command: str, model: str | os.PathLike[str], flags: Flags) -> Finished:
    """Runs a command on a model, and waits for it to end."""
    with tempfile.TemporaryDirectory(prefix="simref-") as folder:
        words = [str(executable()), command, *flags.command_line(Path(folder)), "--", os.fspath(model)]
        environment = {**os.environ, "NO_COLOR": "1"}
        ended = subprocess.run(words, stdin=subprocess.DEVNULL, capture_output=True, env=environment)
    return Finished(ended.returncode, ended.stdout, ended.stderr.decode(errors="replace").strip())
