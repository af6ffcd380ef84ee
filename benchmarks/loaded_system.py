"""A system with fsync on, loaded with a simulated railway."""

import tempfile
from contextlib import contextmanager
from pathlib import Path

from tests.support.system import running_system
from tracwell_infra.local.postgres import LocalPostgres


@contextmanager
def durable_postgres():
    with tempfile.TemporaryDirectory() as folder, LocalPostgres(Path(folder)) as postgres:
        yield postgres.url


@contextmanager
def loaded(railway, kinds=None, start=True):
    if kinds:
        railway.tables = {kind: railway.tables[kind] for kind in kinds}
    today = railway.spec.until.isoformat()
    with (
        durable_postgres() as url,
        running_system(url, today=today, start=False) as system,
        tempfile.TemporaryDirectory() as folder,
    ):
        system.client.import_files(railway.write(Path(folder)))
        if start:
            system.services.start()
            system.client.catch_up(600)
        yield system
