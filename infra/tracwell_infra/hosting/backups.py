"""Backups: a folder with a `pg_dump` archive for each service, and a manifest."""

import hashlib
import os
import re
import secrets
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Literal

import psycopg
from psycopg import errors
from psycopg.conninfo import conninfo_to_dict, make_conninfo
from pydantic import BaseModel, ValidationError

from tracwell_infra.hosting import home
from tracwell_infra.hosting.databases import provision
from tracwell_infra.local.postgres import LocalPostgres, bundled_program, running_url
from tracwell_infra.services import NAMES
from tracwell_shared.errors import BadInput, Unavailable
from tracwell_shared.storage import journal, restored
from tracwell_shared.storage.database import Db, connect, scalar
from tracwell_shared.version import VERSION

MANIFEST = "manifest.json"
_DUMP_OPTIONS = ("--format=custom", "--exclude-table-data=replica")
"""After a restore, the replicas of the original installation would seem to have vanished."""
DEBIAN_VERSIONS = Path("/usr/lib/postgresql")


class Manifest(BaseModel):
    format: Literal[1] = 1
    taken_at: datetime
    """Whatever was acknowledged before this is in the backup."""
    version: str | None = None
    """Of the Tracwell that made it. Releases before 0.3.0 gave none."""
    events: int = 0
    sha256: dict[str, str] = {}


@contextmanager
def source(data: Path | None, postgres_url: str | None) -> Iterator[str]:
    """The Postgres of an installation, whether that is running or not."""
    if data and not postgres_url and not (data / "postgres").is_dir():
        raise BadInput(f"{data} holds no database; if it has a Postgres elsewhere, give --postgres")
    with ExitStack() as parts:
        try:
            url = parts.enter_context(target(data, postgres_url))
        except Unavailable:
            if not (data and (running := running_url(data))):
                raise
            url = running
        yield url


@contextmanager
def target(data: Path | None, postgres_url: str | None) -> Iterator[str]:
    """The Postgres given, or that of a folder which nothing else is using."""
    if postgres_url and not data:
        yield postgres_url
    elif data and not postgres_url:
        with home.occupy(data), LocalPostgres(data) as postgres:
            yield postgres.url
    else:
        raise BadInput("give either --data DIR or --postgres URL (TRACWELL_POSTGRES_URL)")


def back_up(admin_url: str, namespace: str, folder: Path) -> Manifest:
    if folder.exists():
        raise BadInput(f"{folder} exists; a backup takes a new folder")
    with _explained(), ExitStack() as parts:
        with connect(admin_url) as db:
            pg_dump, pg_restore = (_of_its_version(name, db) for name in ("pg_dump", "pg_restore"))
            for name in (f"{namespace}_{service}" for service in NAMES):
                if not _owner(db, name):
                    raise BadInput(f"there is no database {name}; is TRACWELL_NAMESPACE right?")
        folder.parent.mkdir(parents=True, exist_ok=True)
        # Under another name until it is whole, and for its owner's eyes only.
        draft = Path(tempfile.mkdtemp(prefix=f"{folder.name}.unfinished-", dir=folder.parent))
        parts.callback(shutil.rmtree, draft, ignore_errors=True)
        manifest = Manifest(taken_at=datetime.now(UTC), version=VERSION)
        # Downstream first. Then no service has seen an event that its publisher's copy lacks,
        # and one that is behind simply catches up.
        for service in reversed(NAMES):
            url, file = _url(admin_url, namespace, service), draft / f"{service}.dump"
            with connect(url) as db, db.transaction():
                db.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
                snapshot = scalar(db, "SELECT pg_export_snapshot()")
                manifest.events += sum(journal.heads(db).values())
                _run(pg_dump, url, *_DUMP_OPTIONS, f"--snapshot={snapshot}", f"--file={file}")
            _sync(file)
            _run(pg_restore, None, f"--file={os.devnull}", str(file))  # unpacks all of it
            manifest.sha256[service] = _digest(file)
        (draft / MANIFEST).write_text(manifest.model_dump_json(indent=2))
        _sync(draft / MANIFEST)
        _sync(draft)
        draft.rename(folder)
        _sync(folder.parent)
        for service in NAMES:
            # Data in an older format has no place for it, and a standby takes no writes.
            unable = errors.UndefinedColumn, errors.ReadOnlySqlTransaction
            with connect(_url(admin_url, namespace, service)) as db, suppress(*unable):
                restored.note_backup(db, manifest.taken_at)
    return manifest


def verify(folder: Path) -> Manifest:
    try:
        manifest = Manifest.model_validate_json((folder / MANIFEST).read_bytes())
        for service in NAMES:
            if _digest(folder / f"{service}.dump") != manifest.sha256.get(service):
                raise BadInput(f"{folder / service}.dump is damaged: its checksum differs")
    except OSError as error:
        cause = f"{error.filename}: {error.strerror}"
        raise BadInput(f"{folder} is not a whole backup: {cause}") from None
    except ValidationError:
        raise BadInput(f"{folder / MANIFEST} is damaged, or is from a newer Tracwell") from None
    return manifest


def restore(admin_url: str, namespace: str, folder: Path) -> None:
    """Into databases that are missing or empty. If any part fails, all are left empty."""
    with _explained(), connect(admin_url) as admin, ExitStack() as undo:
        pg_restore = _able_to_read(folder.absolute() / f"{NAMES[0]}.dump", admin)
        missing = [service for service in NAMES if not _owner(admin, f"{namespace}_{service}")]
        for service in NAMES:
            if service not in missing:
                _require_empty(_url(admin_url, namespace, service))
        # `tracwell up` sets these roles' passwords anew whenever it starts.
        provision(admin_url, missing, namespace, secrets.token_urlsafe(48))
        for service in NAMES:
            url = _url(admin_url, namespace, service)
            role = f"--role={_owner(admin, f'{namespace}_{service}')}"
            options = ["--single-transaction", "--no-owner", "--no-privileges", role]
            _run(pg_restore, url, *options, str(folder.absolute() / f"{service}.dump"))
            undo.callback(_empty, url)
            with connect(url) as db:
                restored.mark(db)
                db.execute("ANALYZE")
        undo.pop_all()


def _require_empty(url: str) -> None:
    query = (
        "SELECT true FROM pg_depend"
        " WHERE refclassid = 'pg_namespace'::regclass AND refobjid = to_regnamespace('public')"
    )
    with connect(url) as db:
        if scalar(db, query):
            raise BadInput(
                f"the database {db.info.dbname} is not empty, and nothing was changed; restore "
                "into a new folder, a new Postgres or a new TRACWELL_NAMESPACE"
            )


def _empty(url: str) -> None:
    with connect(url) as db:
        db.execute(
            "DROP SCHEMA public CASCADE; CREATE SCHEMA public AUTHORIZATION pg_database_owner"
        )


def _url(admin_url: str, namespace: str, service: str) -> str:
    return make_conninfo(admin_url, dbname=f"{namespace}_{service}")


def _owner(db: Db, database: str) -> str | None:
    query = "SELECT pg_get_userbyid(datdba) FROM pg_database WHERE datname = %s"
    owner: str | None = scalar(db, query, [database])
    return owner


def _programs(name: str, db: Db) -> dict[str, int]:
    """With their versions, the oldest first; never one that would go without the server's TLS."""
    bundled = None if db.pgconn.ssl_in_use else bundled_program(name)
    found = (bundled, shutil.which(name), *DEBIAN_VERSIONS.glob(f"*/bin/{name}"))
    versions = {str(path): _major(str(path)) for path in found if path}
    return dict(sorted(versions.items(), key=lambda each: each[1]))


def _of_its_version(name: str, db: Db) -> str:
    """What a newer `pg_dump` writes cannot be restored into the server that it came from."""
    wanted = db.info.server_version // 10_000
    for path, major in _programs(name, db).items():
        if major == wanted:
            return path
    raise Unavailable(
        f"a backup of this Postgres needs {name} {wanted} on the PATH, and nothing was written; "
        f"on Debian or Ubuntu: apt-get install postgresql-client-{wanted}"
    )


def _able_to_read(archive: Path, db: Db) -> str:
    server = db.info.server_version // 10_000
    for path, major in _programs("pg_restore", db).items():
        reads = subprocess.run([path, "--list", archive], capture_output=True).returncode == 0
        # From version 17 on, it begins with a setting that older servers refuse.
        if reads and major >= server and not server < 17 <= major:
            return path
    raise Unavailable(
        f"no pg_restore here can restore {archive} into Postgres {server}. Put that version's on "
        "the PATH; or, if a newer pg_dump made it, restore it into Postgres 18 or with --data"
    )


def _major(program: str) -> int:
    said = subprocess.run([program, "--version"], capture_output=True, text=True).stdout
    return int(found[1]) if (found := re.search(r"\) (\d+)", said)) else 0


def _run(program: str, url: str | None, *arguments: str) -> None:
    # Any user of the machine can read a command line.
    public = {key: str(value) for key, value in conninfo_to_dict(url or "").items()}
    password = public.pop("password", None)
    server = ["--no-password", f"--dbname={make_conninfo(**public)}"] if url else []
    done = subprocess.run(
        [program, *server, *arguments],
        env=os.environ | ({"PGPASSWORD": str(password)} if password else {}),
        capture_output=True,
        text=True,
        errors="replace",
    )
    if done.returncode:
        raise Unavailable(f"{Path(program).name} failed: {done.stderr.strip()[-1500:]}")


def _digest(file: Path) -> str:
    with file.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except psycopg.Error as error:
        raise Unavailable(f"Postgres: {str(error).strip()}") from None
    except OSError as error:
        raise Unavailable(f"{error.filename}: {error.strerror}") from None
