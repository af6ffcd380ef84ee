"""Numbered SQL migrations: the shared ones, then a service's own."""

from importlib.resources import files

from tracwell_shared.errors import Unavailable
from tracwell_shared.storage.database import NAMED_LOCK, Db, scalar


def migrate(db: Db, package: str) -> None:
    """Bring a database up to date in one transaction. Replicas may all call this at once."""
    scripts = {
        (owner, script.name): script
        for owner in ("tracwell_shared", package)
        for script in sorted((files(owner) / "migrations").iterdir(), key=lambda file: file.name)
        if script.name.endswith(".sql")
    }
    with db.transaction():
        db.execute("SELECT pg_advisory_xact_lock(%s, hashtext('migrate'))", [NAMED_LOCK])
        db.execute(
            "CREATE TABLE IF NOT EXISTS migrations (package text, name text,"
            " applied_at timestamptz NOT NULL DEFAULT now(), PRIMARY KEY (package, name))"
        )
        applied = set(db.execute("SELECT package, name FROM migrations"))
        if strange := sorted(applied - scripts.keys()):
            raise Unavailable(
                f"the database {db.info.dbname} was written by a newer Tracwell or by another "
                f"service (it has migration {'/'.join(strange[0])}); nothing was changed"
            )
        alone = "SELECT pg_try_advisory_xact_lock(%s, hashtext('format'))"
        if scripts.keys() - applied and not scalar(db, alone, [NAMED_LOCK]):
            raise Unavailable(
                f"the database {db.info.dbname} needs a migration, but an older Tracwell is using"
                " it; stop every older replica first. Nothing was changed"
            )
        for name, script in scripts.items():
            if name not in applied:
                db.execute(script.read_bytes())
                db.execute("INSERT INTO migrations (package, name) VALUES (%s, %s)", name)
