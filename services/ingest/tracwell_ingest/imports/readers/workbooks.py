"""xlsx, xls and ods.

A few kilobytes can describe a sheet that fills all memory, and the parser would then abort the
process. So it runs in a process of its own, under a memory cap, and leaves plain rows in files.
"""

import pickle
import shutil
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

from tracwell_ingest.model.policy import MB, Policy
from tracwell_ingest.model.remarks import refusal
from tracwell_ingest.model.sheets import Broken, Merge, Percent, Row, Sheet, Struck
from tracwell_shared.messages import say

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
PATIENCE_S = 300
_MARKED = {"broken": Broken, "percent": Percent, "struck": Struck}
_UNPACKER = "tracwell_ingest.imports.unpacker"


def read_workbook(name: str, content: BinaryIO, policy: Policy, scratch: ExitStack) -> list[Sheet]:
    folder = Path(scratch.enter_context(tempfile.TemporaryDirectory(prefix="tracwell-")))
    content.seek(0)
    with (folder / "book").open("wb") as copy:
        shutil.copyfileobj(content, copy)
    try:
        with zipfile.ZipFile(folder / "book") as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
            if (names := archive.namelist()) and all(n.lower().endswith(".csv") for n in names):
                raise refusal(name, say("file.archive"))
    except (zipfile.BadZipFile, NotImplementedError, UnicodeError, OSError):
        unpacked = 0  # xls, or damaged: the parser will say which
    if unpacked > policy.max_unpacked_mb * MB:
        raise refusal(name, say("workbook.too-large", most=policy.max_unpacked_mb))

    limits = [str(policy.max_workbook_memory_mb * MB), str(policy.max_columns)]
    try:
        command = [sys.executable, "-P", "-m", _UNPACKER, str(folder), *limits]
        done = subprocess.run(command, capture_output=True, timeout=PATIENCE_S)
    except subprocess.TimeoutExpired:
        raise refusal(name, say("workbook.too-slow", seconds=PATIENCE_S)) from None
    if done.returncode:
        cause = _cause(done.stdout.decode(errors="replace").strip()[:300], policy)
        raise refusal(name, say("workbook.unreadable", cause=cause))
    described = pickle.loads((folder / "sheets").read_bytes())
    return [_sheet(name, folder / str(index), **own) for index, own in enumerate(described)]


def _sheet(
    file: str,
    rows: Path,
    size: int,
    is_marked: bool,
    merges: list[tuple[range, range]],
    **more: Any,
) -> Sheet:
    return Sheet(
        file,
        partial(_marked_rows if is_marked else _rows, rows),
        form=say("workbook.form"),
        exceeds=size.__gt__,
        merges=list(map(Merge._make, merges)),
        **more,
    )


def _cause(answer: str, policy: Policy) -> str:
    """The unpacker is too lean to word anything. It says nothing when it runs out of memory."""
    match answer.partition(" "):
        case "wide", _, sheet:
            return say("workbook.too-wide", sheet=sheet, most=policy.max_columns)
        case "damaged", _, detail:
            return say("workbook.damaged", detail=detail)
    return say("workbook.needs-memory", most=policy.max_workbook_memory_mb)


def _rows(file: Path) -> Iterator[Row]:
    with file.open("rb") as chunks:
        while chunks.peek(1):
            yield from pickle.load(chunks)


def _marked_rows(file: Path) -> Iterator[Row]:
    """The unpacker gives a marked cell as a tuple of its mark and its value."""
    for number, cells in _rows(file):
        yield number, [_MARKED[c[0]](c[1]) if type(c) is tuple else c for c in cells]
