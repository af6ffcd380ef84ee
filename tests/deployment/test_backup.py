"""`tracwell backup` and `tracwell restore`."""

import json
import math
import os
import re
import shutil
import time
from functools import partial
from typing import NamedTuple

import httpx
import pytest
from psycopg.conninfo import make_conninfo

from tests.support import tls
from tests.support.broker import cluster_at, read_topic
from tests.support.command import tracwell, up
from tests.support.facts import CATALOGUE
from tests.support.outside import VAB43
from tests.support.photos import png
from tests.support.system import SECRET, eventually, running_system
from tracwell_console.units import id_of
from tracwell_infra.hosting import backups
from tracwell_infra.hosting.databases import provision
from tracwell_infra.services import NAMES
from tracwell_shared.contracts.base import Topic
from tracwell_shared.errors import BadInput, Unavailable
from tracwell_shared.storage import database, heartbeat

pytestmark = pytest.mark.whole


def report(reach):
    return json.loads(tracwell("report", *reach, "--as-of", "2016-03-15", "--json").stdout)


def api(reach):
    headers = {"Authorization": f"Bearer {reach[3]}"}
    return httpx.Client(base_url=reach[1], headers=headers, trust_env=False, timeout=60)


def first_unit(client):
    return {"asset": id_of(client.get("/v1/facts/assets").json()["items"][0])}


class Original(NamedTuple):
    data: object
    backup: object
    report: dict


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    """An installation, backed up while it ran and without waiting for it to catch up."""
    folder = tmp_path_factory.mktemp("original")
    with up(folder / "data") as (_, reach):
        tracwell("import", *VAB43, *reach)
        with api(reach) as client:
            unit = first_unit(client)
            client.post("/v1/attachments", params=unit, files={"files": png()}).raise_for_status()
        tracwell("backup", folder / "backup", "--data", folder / "data")
        return Original(folder / "data", folder / "backup", report(reach))


def test_a_stopped_folder_is_restored_elsewhere_with_the_same_report(original, tmp_path):
    tracwell("backup", tmp_path / "backup", "--data", original.data)
    assert (tmp_path / "backup").stat().st_mode & 0o077 == 0
    tracwell("restore", tmp_path / "backup", "--data", tmp_path / "data")
    with up(tmp_path / "data") as (_, reach), api(reach) as client:
        assert report(reach) == original.report
        (photo,) = client.get("/v1/attachments", params=first_unit(client)).json()["items"]
        assert client.get(f"/v1/attachments/{photo['id']}").content == png()
    assert original.report["counts"]["readings"] == 42


def test_on_kafka_a_restore_refuses_used_topics_and_fills_empty_ones(
    original, tmp_path, postgres_url, broker, namespace
):
    env = {"TRACWELL_NAMESPACE": namespace, "TRACWELL_POSTGRES_URL": postgres_url}
    tracwell("restore", original.backup, env=env)

    old = cluster_at(broker, f"{namespace}_old")
    old.create_topics([Topic.RESOURCE])
    producer = old.producer()
    producer.send(old.name_of(Topic.RESOURCE), b"newer than the backup").get()
    producer.close()
    on_old_topics = {
        "TRACWELL_SECRET": SECRET,
        "TRACWELL_PORT": "0",
        "TRACWELL_KAFKA": broker,
        "TRACWELL_NAMESPACE": old.namespace,
        "TRACWELL_DATABASE_URL": provision(postgres_url, NAMES, namespace, SECRET)["resource"],
    }
    refused = tracwell("serve", "resource", env=on_old_topics, code=1, timeout=60)
    assert "resource was restored from a backup" in refused.stderr

    with up(tmp_path, "--kafka", broker, env=env) as (_, reach):
        eventually(lambda: read_topic(broker, f"{namespace}.measurements"))
        assert report(reach) == original.report


def test_nothing_is_overwritten(original, postgres_url, namespace):
    backups.restore(postgres_url, namespace, original.backup)
    with pytest.raises(BadInput, match="is not empty, and nothing was changed"):
        backups.restore(postgres_url, namespace, original.backup)
    with pytest.raises(BadInput, match="takes a new folder"):
        backups.back_up(postgres_url, namespace, original.backup)


def test_a_damaged_backup_is_refused_and_a_failed_restore_can_be_repeated(
    original, tmp_path, postgres_url, namespace
):
    damaged = shutil.copytree(original.backup, tmp_path / "damaged")
    half = (damaged / "risk.dump").read_bytes()[:5000]
    (damaged / "risk.dump").write_bytes(half)
    done = tracwell("restore", damaged, "--data", tmp_path / "data", code=2)
    assert "risk.dump is damaged" in done.stderr
    assert not (tmp_path / "data").exists()

    with pytest.raises(Unavailable, match="pg_restore failed"):
        backups.restore(postgres_url, namespace, damaged)
    backups.restore(postgres_url, namespace, original.backup)
    again = backups.back_up(postgres_url, namespace, tmp_path / "again")
    assert again.events == backups.verify(original.backup).events > 0


def test_a_slow_dump_outlasts_the_idle_timeout_and_its_age_is_a_metric(
    postgres_url, namespace, tmp_path, monkeypatch
):
    def age():
        found = re.search(r'backup_age_seconds{service="ingest"} (\S+)', metrics().text)
        return float(found[1])

    def slowly(program, *arguments):
        for _ in range(8 * program.endswith("pg_dump")):
            time.sleep(0.2)
            heartbeat.beat()  # as its thread does, ten times within the real timeout
        run(program, *arguments)

    with running_system(postgres_url, namespace=namespace) as system:
        metrics, run = partial(system.http, "GET", "/metrics"), backups._run
        assert age() == math.inf
        monkeypatch.setattr(database, "_SESSION", database._SESSION.replace("5min", "1s"))
        monkeypatch.setattr(backups, "_run", slowly)
        backups.back_up(postgres_url, namespace, tmp_path / "backup")
        assert 0 < age() < 600


def test_a_dump_that_cannot_be_read_is_no_backup(original, tmp_path, monkeypatch):
    monkeypatch.setattr(backups, "_sync", lambda file: os.truncate(file, file.stat().st_size - 99))
    with backups.source(original.data, None) as url, pytest.raises(Unavailable, match="pg_restore"):
        backups.back_up(url, "tracwell", tmp_path / "backup")
    assert not list(tmp_path.iterdir())


def test_an_older_postgres_is_backed_up_by_its_own_programs_or_not_at_all(tmp_path, monkeypatch):
    with tls.secure_postgres(tls.issue(tmp_path), only_tls=False) as (port, programs):
        url = make_conninfo(
            host="127.0.0.1", port=port, user="postgres", password=tls.PASSWORD, sslmode="disable"
        )
        with running_system(url, namespace="old") as system:
            system.send(**CATALOGUE)
        made = backups.back_up(url, "old", tmp_path / "backup")
        backups.restore(url, "new", tmp_path / "backup")
        assert backups.back_up(url, "new", tmp_path / "again").events == made.events > 0

        monkeypatch.setattr(backups, "_programs", lambda *_: {"bundled": 99})
        with pytest.raises(Unavailable, match=f"needs pg_dump {programs.parent.name} on the PATH"):
            backups.back_up(url, "old", tmp_path / "refused")


def test_a_wrong_place_is_not_backed_up_as_if_it_were_empty(tmp_path, postgres_url):
    done = tracwell("backup", tmp_path / "backup", "--data", tmp_path / "typo", code=2)
    assert "holds no database" in done.stderr
    with pytest.raises(BadInput, match="no database typo_ingest"):
        backups.back_up(postgres_url, "typo", tmp_path / "backup")
    assert not list(tmp_path.iterdir())
