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
from typing import BinaryIO

from tracwell_ingest.model.policy import MB, Policy
from tracwell_ingest.model.table import Row, Sheet, refusal

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
PATIENCE_S = 300
_UNPACKER = Path(__file__).with_name("unpacker.py")


def read_workbook(name: str, content: BinaryIO, policy: Policy, scratch: ExitStack) -> list[Sheet]:
    folder = Path(scratch.enter_context(tempfile.TemporaryDirectory(prefix="tracwell-")))
    content.seek(0)
    with (folder / "book").open("wb") as copy:
        shutil.copyfileobj(content, copy)
    try:
        with zipfile.ZipFile(folder / "book") as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
            if (names := archive.namelist()) and all(n.lower().endswith(".csv") for n in names):
                raise refusal(name, "this is an archive of CSV files; unpack it and send those")
    except (zipfile.BadZipFile, NotImplementedError, UnicodeError, OSError):
        unpacked = 0  # xls, or damaged: the parser will say which
    if unpacked > policy.max_unpacked_mb * MB:
        raise refusal(name, f"a workbook may unpack to {policy.max_unpacked_mb} MB; save it as CSV")

    limits = [str(policy.max_workbook_memory_mb * MB), str(policy.max_columns)]
    try:
        command = [sys.executable, "-P", str(_UNPACKER), str(folder), *limits]
        done = subprocess.run(command, capture_output=True, timeout=PATIENCE_S)
    except subprocess.TimeoutExpired:
        raise refusal(
            name, f"the workbook took over {PATIENCE_S} s to read; save it as CSV"
        ) from None
    if done.returncode:
        cause = done.stdout.decode(errors="replace").strip()[:300] or (
            f"it needs over {policy.max_workbook_memory_mb} MB to read; save it as CSV"
        )
        raise refusal(name, f"the workbook cannot be read: {cause}")
    names = pickle.loads((folder / "names").read_bytes())
    return [
        Sheet(name, partial(_rows, folder / str(i)), sheet, "a workbook")
        for i, sheet in enumerate(names)
    ]


def _rows(file: Path) -> Iterator[Row]:
    with file.open("rb") as chunks:
        while chunks.peek(1):
            yield from pickle.load(chunks)
