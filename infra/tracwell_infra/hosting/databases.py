"""A database and a role for each service, on any Postgres server."""

import hmac
from collections.abc import Iterable

import psycopg
from psycopg import sql
from psycopg.conninfo import make_conninfo

from tracwell_shared.errors import Unavailable
from tracwell_shared.storage.database import Db, connect, scalar


def provision(
    admin_url: str, services: Iterable[str], namespace: str, secret: str
) -> dict[str, str]:
    """Create what is missing, and give each service's URL. No role can open another's database."""
    urls = {}
    try:
        with connect(admin_url) as db:
            for service in services:
                name = f"{namespace}_{service}"
                password = hmac.new(secret.encode(), name.encode(), "sha256").hexdigest()
                _create(db, name, password)
                urls[service] = make_conninfo(admin_url, dbname=name, user=name, password=password)
    except psycopg.Error as error:
        raise Unavailable(f"the databases could not be set up: {error}") from None
    return urls


def _create(db: Db, name: str, password: str) -> None:
    statements = []
    if not scalar(db, "SELECT 1 FROM pg_roles WHERE rolname = %s", [name]):
        statements += ["CREATE ROLE {name} LOGIN", "GRANT {name} TO CURRENT_USER"]
    if not scalar(db, "SELECT 1 FROM pg_database WHERE datname = %s", [name]):
        statements += ["CREATE DATABASE {name} OWNER {name} ENCODING 'UTF8' TEMPLATE template0"]
    statements += ["ALTER ROLE {name} PASSWORD {hash}", "REVOKE ALL ON DATABASE {name} FROM PUBLIC"]
    hashed = db.pgconn.encrypt_password(password.encode(), name.encode()).decode()
    for statement in statements:
        db.execute(sql.SQL(statement).format(name=sql.Identifier(name), hash=hashed))
