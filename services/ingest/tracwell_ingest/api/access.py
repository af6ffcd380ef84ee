"""What the routes for people, tokens and sessions share."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime

from fastapi import Request

from tracwell_ingest.model.accounts import KnownToken
from tracwell_shared.access import Principal
from tracwell_shared.storage.database import Db


@contextmanager
def changing_access(request: Request) -> Iterator[Db]:
    """One change at a time, which waits for no import. This replica heeds it at once, and the
    others within a second of its event.
    """
    replica = request.app.state.replica
    with replica.projector.pool.connection() as db, db.transaction():
        db.execute("LOCK accounts IN SHARE ROW EXCLUSIVE MODE")
        yield db
    replica.load_access_changes()


def known_token(holder: Principal, token_id: str, last_used: datetime | None) -> KnownToken:
    issued, expires = (datetime.fromtimestamp(at, UTC) for at in (holder.issued, holder.expires))
    rights = holder.model_dump(include={"subject", "role", "distances"})
    return KnownToken(
        id=token_id, name=holder.name, issued=issued, expires=expires, last_used=last_used, **rights
    )
