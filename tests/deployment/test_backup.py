"""`tracwell backup` and `tracwell restore`."""

import json
import shutil
from typing import NamedTuple

import httpx
import pytest

from tests.support.broker import cluster_at, read_topic
from tests.support.command import tracwell, up
from tests.support.outside import VAB43
from tests.support.photos import png
from tests.support.system import SECRET, eventually
from tracwell_console.pages.corrections import id_of
from tracwell_infra import backups
from tracwell_infra.databases import provision
from tracwell_infra.services import NAMES
from tracwell_shared.contracts.base import Topic
from tracwell_shared.errors import BadInput, Unavailable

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


def test_a_wrong_place_is_not_backed_up_as_if_it_were_empty(tmp_path, postgres_url):
    done = tracwell("backup", tmp_path / "backup", "--data", tmp_path / "typo", code=2)
    assert "holds no database" in done.stderr
    with pytest.raises(BadInput, match="no database typo_ingest"):
        backups.back_up(postgres_url, "typo", tmp_path / "backup")
    assert not list(tmp_path.iterdir())
