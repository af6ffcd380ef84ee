"""Tells Postgres that a long transaction is still at work.

Postgres ends one that stays idle, so that a frozen process cannot keep its locks. A large import
or a backup looks idle too, while it reads a file or waits for `pg_dump`.
"""

import threading
import time
from contextlib import suppress
from functools import cache
from typing import Any
from weakref import WeakSet

import psycopg
from psycopg.pq import TransactionStatus

EVERY_S = 30.0
_connections = WeakSet[psycopg.Connection[Any]]()
_changing = threading.Lock()


def keep_alive(db: psycopg.Connection[Any]) -> None:
    with _changing:
        _connections.add(db)
        _start()


def beat() -> None:
    with _changing:
        connections = list(_connections)
    for db in connections:
        if db.lock.acquire(blocking=False):  # one that is in use is not idle
            try:
                with suppress(psycopg.Error):  # its owner will hear of that
                    if db.pgconn.transaction_status == TransactionStatus.INTRANS:
                        db.pgconn.exec_(b"")
            finally:
                db.lock.release()


@cache
def _start() -> None:
    def run() -> None:
        while True:
            time.sleep(EVERY_S)
            beat()

    threading.Thread(target=run, name="heartbeat", daemon=True).start()
