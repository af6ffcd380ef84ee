"""Accounts, attempts to sign in, providers' sessions and known tokens."""

from datetime import datetime

from tracwell_ingest.model.accounts import LOCKOUT, Account, KnownToken
from tracwell_shared.contracts.names import fold
from tracwell_shared.storage.database import Db, scalar


def save(db: Db, account: Account) -> None:
    name = None if account.signs_in_by == "provider" else fold(account.name)
    db.execute(
        "INSERT INTO accounts (id, sign_in_name, body) VALUES (%s, %s, %s::jsonb)"
        " ON CONFLICT (id) DO UPDATE SET body = excluded.body",
        [account.id, name, account.model_dump_json()],
    )


def set_secrets(db: Db, identity: str, password_hash: str | None, link_hash: str | None) -> None:
    query = "UPDATE accounts SET password_hash = %s, link_hash = %s WHERE id = %s"
    db.execute(query, [password_hash, link_hash, identity])


def password_hash(db: Db, identity: str) -> str | None:
    found: str | None = scalar(db, "SELECT password_hash FROM accounts WHERE id = %s", [identity])
    return found


def load(db: Db) -> list[Account]:
    rows = db.execute("SELECT body FROM accounts ORDER BY body ->> 'name', id")
    return [Account(**body) for (body,) in rows]


def one(
    db: Db, *, identity: str | None = None, name: str | None = None, link_hash: str | None = None
) -> Account | None:
    query = "SELECT body FROM accounts WHERE id = %s OR sign_in_name = %s OR link_hash = %s"
    body = scalar(db, query, [identity, name and fold(name), link_hash])
    return Account(**body) if body else None


def delete(db: Db, identity: str) -> None:
    db.execute("DELETE FROM accounts WHERE id = %s", [identity])


def note_use(db: Db, identity: str) -> None:
    db.execute(
        "UPDATE accounts SET body = body || jsonb_build_object('last_used', now()) WHERE id = %s"
        " AND coalesce((body ->> 'last_used')::timestamptz < now() - interval '1 minute', true)",
        [identity],
    )


def count_attempt(db: Db, name: str, most: int) -> int:
    """How many there have been in a row, with this one. Those beyond `most` prolong no lockout."""
    db.execute("DELETE FROM sign_in_attempts WHERE last < now() - %s", [LOCKOUT])
    count: int = scalar(
        db,
        "INSERT INTO sign_in_attempts AS own VALUES (%s, 1, now()) ON CONFLICT (name) DO UPDATE"
        " SET attempts = own.attempts + 1,"
        " last = CASE WHEN own.attempts < %s THEN now() ELSE own.last END RETURNING attempts",
        [fold(name), most],
    )
    return count


def forget_attempts(db: Db, name: str) -> None:
    db.execute("DELETE FROM sign_in_attempts WHERE name = %s", [fold(name)])


def keep_id_token(db: Db, session: str, id_token: str, expires: datetime) -> None:
    """For a month longer than the session, since people sign out of one that has expired too."""
    db.execute("DELETE FROM provider_sessions WHERE expires < now() - interval '30 days'")
    db.execute("INSERT INTO provider_sessions VALUES (%s, %s, %s)", [session, id_token, expires])


def take_id_token(db: Db, session: str) -> str | None:
    query = "DELETE FROM provider_sessions WHERE id = %s RETURNING id_token"
    found: str | None = scalar(db, query, [session])
    return found


def note_token(db: Db, token: KnownToken) -> None:
    db.execute(
        "INSERT INTO tokens VALUES (%s, %s::jsonb) ON CONFLICT (id) DO UPDATE"
        " SET body = excluded.body WHERE coalesce("
        "(tokens.body ->> 'last_used')::timestamptz < now() - interval '1 minute', true)",
        [token.id, token.model_dump_json()],
    )


def tokens(db: Db) -> list[KnownToken]:
    """Those that have not expired."""
    rows = db.execute(
        "SELECT body FROM tokens WHERE (body ->> 'expires')::timestamptz > now()"
        " ORDER BY body ->> 'name', id"
    )
    return [KnownToken(**body) for (body,) in rows]
