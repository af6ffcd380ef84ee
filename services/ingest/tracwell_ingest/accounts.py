"""Passwords, single-use links and revocations: what the routes for people and sessions share."""

import hashlib
import secrets
import threading
from contextlib import suppress
from datetime import UTC, datetime
from functools import cache
from typing import Literal

from argon2 import PasswordHasher
from argon2.exceptions import VerificationError

from tracwell_ingest import store
from tracwell_ingest.imports.history.writer import Writer
from tracwell_ingest.model.accounts import LINK_LIFETIME, SHORTEST_PASSWORD, Account, Rights
from tracwell_shared.access import Role, Unauthenticated
from tracwell_shared.contracts.names import fold
from tracwell_shared.contracts.records import Revocation
from tracwell_shared.errors import BadInput
from tracwell_shared.messages import say
from tracwell_shared.storage.database import Db

_HASHER = PasswordHasher()
_two_at_a_time = threading.Semaphore(2)  # each hash takes 64 MB


def hashed(password: str, name: str) -> str:
    if len(password) < SHORTEST_PASSWORD or fold(password) == fold(name) or len({*password}) < 4:
        raise BadInput(say("account.weak-password", least=SHORTEST_PASSWORD))
    with _two_at_a_time:
        return _HASHER.hash(password.encode(errors="replace"))


def is_password(password: str, password_hash: str | None) -> bool:
    """It takes as long where there is no hash, so the time does not tell which names exist."""
    with _two_at_a_time, suppress(VerificationError):
        _HASHER.verify(password_hash or _decoy(), password.encode(errors="replace"))
        return password_hash is not None
    return False


@cache
def _decoy() -> str:
    return _HASHER.hash(secrets.token_bytes())


def new_account(name: str, rights: Rights) -> Account:
    identity = f"account:{secrets.token_hex(8)}"
    return Account(id=identity, name=name, granted=datetime.now(UTC), **dict(rights))


def new_link(db: Db, account: Account) -> str:
    """Gives the link's path in the console. Any password, and any earlier link, stop working."""
    secret = secrets.token_urlsafe(24)
    account.link_expires = datetime.now(UTC) + LINK_LIFETIME
    store.accounts.save(db, account)
    store.accounts.set_secrets(db, account.id, None, _link_hash(secret))
    store.accounts.forget_attempts(db, account.name)
    return f"/welcome/{secret}"


def invited_by(db: Db, secret: str) -> Account:
    account = store.accounts.one(db, link_hash=_link_hash(secret))
    if not (account and account.link_expires and account.link_expires > datetime.now(UTC)):
        raise Unauthenticated(say("account.link-spent"))
    return account


def _link_hash(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def first_link(db: Db, name: str, signs_in_by: Literal["password", "link"]) -> str | None:
    """For the first admin. None once the whole network has an admin who has signed in."""
    admins = [a for a in store.accounts.load(db) if a.role is Role.ADMIN and a.distances is None]
    account = store.accounts.one(db, name=name) or new_account(name, Rights(role=Role.ADMIN))
    if any(each.last_used for each in admins) or account.last_used:
        return None
    return new_link(db, account.model_copy(update={"signs_in_by": signs_in_by}))


def revoke(
    db: Db,
    by: str,
    *,
    name: str | None = None,
    token_id: str | None = None,
    until: datetime | None = None,
) -> Revocation:
    revocation = Revocation(name=name, token_id=token_id, at=datetime.now(UTC), until=until)
    Writer(db, by).write_records([revocation], retract=False)
    return revocation
