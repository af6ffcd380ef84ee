"""The heartbeats of a service's replicas. Every time is the database's, so clocks may differ."""

import socket
from datetime import timedelta
from uuid import UUID

from tracwell_shared.contracts.status import ReplicaStatus
from tracwell_shared.storage.database import Db
from tracwell_shared.version import VERSION

HEARTBEAT_S = 5
VANISHED_AFTER = timedelta(minutes=1)
FORGOTTEN_AFTER = timedelta(days=1)


def beat(db: Db, replica: UUID) -> None:
    db.execute(
        """INSERT INTO replica (id, host, version) VALUES (%s, %s, %s)
           ON CONFLICT (id) DO UPDATE SET seen = now()""",
        [replica, socket.gethostname(), VERSION],
    )
    db.execute("DELETE FROM replica WHERE seen < now() - %s", [FORGOTTEN_AFTER])


def replace_vanished(db: Db, replica: UUID) -> bool:
    """Takes the place of one replica that vanished before this one started, if there is one."""
    return bool(
        db.execute(
            """DELETE FROM replica WHERE id = (
                   SELECT id FROM replica
                   WHERE seen < least(now() - %s, (SELECT started FROM replica WHERE id = %s))
                   ORDER BY seen DESC LIMIT 1)""",
            [VANISHED_AFTER, replica],
        ).rowcount
    )


def leave(db: Db, replica: UUID) -> None:
    db.execute("DELETE FROM replica WHERE id = %s", [replica])


def listed(db: Db) -> list[ReplicaStatus]:
    rows = db.execute(
        "SELECT host, version, started, seen, seen < now() - %s FROM replica ORDER BY started",
        [VANISHED_AFTER],
    )
    return [
        ReplicaStatus(host=host, version=version, started=started, seen=seen, vanished=vanished)
        for host, version, started, seen, vanished in rows
    ]
