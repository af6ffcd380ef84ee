"""What has been read and not yet taken by ingest, in SQLite. Each write is on disk when it ends."""

import json
import sqlite3
import threading
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal, NamedTuple

from tracwell_shared.errors import BadInput, file_errors
from tracwell_shared.messages import say

_SCHEMA = """
    CREATE TABLE IF NOT EXISTS signals (id INTEGER PRIMARY KEY, name TEXT UNIQUE NOT NULL);
    CREATE TABLE IF NOT EXISTS samples (
        id INTEGER PRIMARY KEY AUTOINCREMENT,
        signal INT, at INT, value REAL, quality INT, is_urgent INT);
    -- Those that ingest refused wait here, so that they hold up no others.
    CREATE TABLE IF NOT EXISTS refused (
        id INTEGER PRIMARY KEY, signal INT, at INT, value REAL, quality INT, is_urgent INT);
    -- Trips and files. They are never given up.
    CREATE TABLE IF NOT EXISTS imports (
        id INTEGER PRIMARY KEY AUTOINCREMENT, kind TEXT, name TEXT, body BLOB, refusal TEXT);
    CREATE TABLE IF NOT EXISTS memory (key TEXT PRIMARY KEY, value TEXT) WITHOUT ROWID;
"""
GIVEN_UP = "given up"
GIVEN_UP_AT_A_TIME = 1_000


class SpooledSample(NamedTuple):
    signal: str
    at: int
    """In milliseconds since 1970."""
    value: float
    quality: int
    is_urgent: bool
    """It is beyond a warning level or a limit."""


class Import(NamedTuple):
    kind: Literal["trip", "files"]
    name: str
    """A later one with the same name replaces one that was refused."""
    body: bytes


class SpoolState(NamedTuple):
    waiting: int
    refused: int
    given_up: int
    is_nearly_full: bool


class Spool:
    """Any thread may use it. Only one process can, so that nothing is read or sent twice."""

    def __init__(self, folder: Path, most_bytes: float) -> None:
        self._most_bytes, self._lock = most_bytes, threading.RLock()
        with file_errors(folder):
            folder.mkdir(parents=True, exist_ok=True)
        try:
            self._db = sqlite3.connect(folder / "spool.db", timeout=1, check_same_thread=False)
            self._db.executescript(
                "PRAGMA locking_mode = EXCLUSIVE; PRAGMA journal_mode = WAL;"
                f"PRAGMA synchronous = FULL; BEGIN EXCLUSIVE; {_SCHEMA} COMMIT;"
            )
        except sqlite3.Error as error:
            raise BadInput(
                say("gateway.spool-unopened", folder=str(folder), cause=str(error))
            ) from None
        self._ids: dict[str, int] = dict(self._db.execute("SELECT name, id FROM signals"))

    def close(self) -> None:
        with self._lock:
            self._db.close()

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        with self._lock, self._db:
            yield self._db

    def add(
        self, samples: Sequence[SpooledSample], imports: Sequence[Import], memory: Mapping[str, Any]
    ) -> None:
        """All or nothing. `memory` is what a link must still know after a restart."""
        with self._lock:
            for name in {each.signal for each in samples} - self._ids.keys():
                with self._transaction() as db:
                    added = db.execute("INSERT INTO signals (name) VALUES (?)", [name]).lastrowid
                self._ids[name] = added or 0
            self._make_room()
            with self._transaction() as db:
                rows = ((self._ids[each[0]], *each[1:]) for each in samples)
                db.executemany("INSERT INTO samples VALUES (NULL, ?, ?, ?, ?, ?)", rows)
                for each in imports:
                    db.execute(
                        "DELETE FROM imports WHERE name = ? AND refusal NOT NULL", [each.name]
                    )
                    db.execute("INSERT INTO imports VALUES (NULL, ?, ?, ?, NULL)", each)
                self._remember(memory)

    def _remember(self, memory: Mapping[str, Any]) -> None:
        pairs = ((key, json.dumps(value)) for key, value in memory.items())
        self._db.executemany("REPLACE INTO memory VALUES (?, ?)", pairs)

    def recall(self, key: str) -> Any:
        with self._lock:
            row = self._db.execute("SELECT value FROM memory WHERE key = ?", [key]).fetchone()
        return json.loads(row[0]) if row else None

    def _used_bytes(self) -> int:
        ((used,),) = self._db.execute(
            "SELECT (page_count - freelist_count) * page_size"
            " FROM pragma_page_count, pragma_freelist_count, pragma_page_size"
        )
        return int(used)

    def _make_room(self) -> None:
        """The oldest quiet samples go first, and then those beyond a limit."""
        for is_urgent, table in ((0, "refused"), (0, "samples"), (1, "refused"), (1, "samples")):
            while self._used_bytes() > self._most_bytes:
                with self._transaction() as db:
                    oldest = f"SELECT id FROM {table} WHERE is_urgent = ? ORDER BY id LIMIT ?"
                    query = f"DELETE FROM {table} WHERE id IN ({oldest})"
                    if not (count := db.execute(query, [is_urgent, GIVEN_UP_AT_A_TIME]).rowcount):
                        break
                    self._remember({GIVEN_UP: (self.recall(GIVEN_UP) or 0) + count})
            else:
                return

    def samples(self, most: int) -> list[tuple[int, str, int, float, int]]:
        """The oldest, each with its id, signal, time, value and quality."""
        with self._lock:
            return self._db.execute(
                "SELECT samples.id, name, at, value, quality FROM samples"
                " CROSS JOIN signals ON signals.id = signal ORDER BY samples.id LIMIT ?",
                [most],
            ).fetchall()

    def finish_samples(self, through: int, refused: Iterable[str]) -> None:
        """Ingest has answered for those up to this id, and refused those of these signals."""
        with self._transaction() as db:
            db.executemany(
                "INSERT INTO refused SELECT * FROM samples WHERE id <= ? AND signal = ?",
                ((through, self._ids[name]) for name in refused),
            )
            db.execute("DELETE FROM samples WHERE id <= ?", [through])

    def next_import(self) -> tuple[int, Import] | None:
        query = "SELECT id, kind, name, body FROM imports WHERE refusal IS NULL ORDER BY id LIMIT 1"
        with self._lock:
            row = self._db.execute(query).fetchone()
        return (row[0], Import(*row[1:])) if row else None

    def finish_import(self, identity: int, refusal: str | None) -> None:
        with self._transaction() as db:
            if refusal:
                db.execute("UPDATE imports SET refusal = ? WHERE id = ?", [refusal, identity])
            else:
                db.execute("DELETE FROM imports WHERE id = ?", [identity])

    def refused_imports(self) -> list[tuple[str, str]]:
        with self._lock:
            query = "SELECT name, refusal FROM imports WHERE refusal NOT NULL ORDER BY id"
            return self._db.execute(query).fetchall()

    def retry_refused(self) -> None:
        with self._transaction() as db:
            db.execute("INSERT INTO samples SELECT * FROM refused")
            db.execute("DELETE FROM refused")
            db.execute("UPDATE imports SET refusal = NULL WHERE refusal NOT NULL")

    def backlog(self) -> SpoolState:
        with self._lock:
            ((waiting, refused),) = self._db.execute(
                "SELECT (SELECT count(*) FROM samples) + count(*) - count(refusal),"
                " (SELECT count(*) FROM refused) + count(refusal) FROM imports"
            )
            is_nearly_full = self._used_bytes() > 0.8 * self._most_bytes
            return SpoolState(waiting, refused, self.recall(GIVEN_UP) or 0, is_nearly_full)
