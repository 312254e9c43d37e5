"""Spreads the points of a sweep over an executor.

Each task is one range of the points, as `simref sweep --part` runs it. It takes the model and its tables with
it, so a worker needs this package and no shared folder.
"""

from __future__ import annotations

import json
import os
import tempfile
from concurrent.futures import Executor
from dataclasses import dataclass
from pathlib import Path

from ._flags import Flags
from ._process import Finished, run

#: A sweep is cut into at most so many parts, unless the caller asks for another number.
DEFAULT_PARTS = 64


@dataclass(frozen=True)
class PackedSweep:
    """All that another machine needs to run a sweep."""

    #: The text of each file of the model, by its name. The first is the main one.
    files: dict[str, str]
    flags: Flags


def run_part(sweep: PackedSweep, part: str) -> Finished:
    """Runs one part of a sweep, on a worker. `part` is the flag that selects it."""
    with tempfile.TemporaryDirectory(prefix="simref-") as folder:
        paths = [Path(folder, name) for name in sweep.files]
        for path, text in zip(paths, sweep.files.values(), strict=True):
            path.write_bytes(text.encode())
        return run("sweep", paths[0], _with_words(sweep.flags, part))


def sweep_on(executor: Executor, model: str | os.PathLike[str], flags: Flags, parts: int | None) -> Finished:
    """Runs a sweep on an executor, and gives what the one command would have printed."""
    checked = run("sweep", model, _with_words(flags, "--plan"))
    if checked.status != 0:
        return checked
    plan = json.loads(checked.output)
    files = {file["name"]: file["text"] for file in plan["files"]}
    packed = PackedSweep(files, Flags(flags.words, [table.with_contents() for table in flags.tables]))
    count = min(parts or DEFAULT_PARTS, plan["points"])
    part_flags = [f"--part={number}/{count}" for number in range(1, count + 1)]
    futures = [executor.submit(run_part, packed, part) for part in part_flags]
    outputs: list[bytes] = []
    try:
        for part, future in zip(part_flags, futures, strict=True):
            finished = future.result()
            if finished.status != 0:
                # The worker's diagnostic names its copies of the files, so the part is repeated here.
                repeated = run("sweep", model, _with_words(flags, part))
                finished = repeated if repeated.status != 0 else finished
            # Only the first part keeps its heading.
            outputs.append(finished.output.partition(b"\n")[2] if outputs else finished.output)
            if finished.status != 0:
                return Finished(finished.status, b"".join(outputs), finished.messages)
    finally:
        for future in futures:
            future.cancel()
    return Finished(0, b"".join(outputs), checked.messages)


def _with_words(flags: Flags, *words: str) -> Flags:
    return Flags([*flags.words, *words], flags.tables)
