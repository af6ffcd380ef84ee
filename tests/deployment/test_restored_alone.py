"""Ingest's database goes back to an earlier state, and those of its followers do not."""

import time

import psycopg
import pytest

from tests.support.broker import cluster_at
from tests.support.command import tracwell
from tests.support.facts import AS_NEW, CATALOGUE, RUINED, asset, reading
from tests.support.system import eventually, running_system
from tracwell_shared.contracts.base import published_by
from tracwell_shared.errors import Diverged

pytestmark = pytest.mark.whole


def copy_database(postgres_url, source, target, owner):
    with psycopg.connect(postgres_url, autocommit=True) as db:
        db.execute(f"DROP DATABASE IF EXISTS {target} WITH (FORCE)")
        db.execute(f"CREATE DATABASE {target} TEMPLATE {source} OWNER {owner}")


def delete_topics(cluster):
    names = set(map(cluster.name_of, published_by("ingest")))
    with cluster.admin() as admin:
        admin.delete_topics(list(names))
        eventually(lambda: time.sleep(0.5) or not names & set(admin.list_topics()))


@pytest.mark.parametrize(
    ("transport", "new_events"), [("embedded", 1), ("embedded", 4), ("kafka", 1)]
)
def test_a_follower_that_is_ahead_stops_and_says_so_and_can_go_on(
    postgres_url, namespace, request, transport, new_events
):
    """With four new events, ingest's numbers have overtaken those that its followers had."""
    kafka = request.getfixturevalue("broker") if transport == "kafka" else None
    own, ingest = {"namespace": namespace, "kafka": kafka}, f"{namespace}_ingest"
    with running_system(postgres_url, **own) as system:
        system.send(**CATALOGUE, assets=[asset("Q-1")])
        system.client.catch_up()
    copy_database(postgres_url, ingest, f"{namespace}_copy", ingest)
    with running_system(postgres_url, **own) as system:
        for day in (1, 2, 3):
            system.send(measurements=[reading("Q-1", f"2025-06-0{day}", AS_NEW)])
        assert system.asset("Q-1")["verdict"] == "fit"
    copy_database(postgres_url, f"{namespace}_copy", ingest, ingest)

    if kafka:
        with (
            pytest.raises(Diverged, match="Delete the topics"),
            running_system(postgres_url, **own),
        ):
            pass
        delete_topics(cluster_at(kafka, namespace))
    with running_system(postgres_url, start=False, **own) as system:
        for number in range(new_events):
            system.send(measurements=[reading("Q-1", f"2025-06-1{number}", RUINED)])
        system.services.start()
        resource = system.services.replicas["resource"]
        eventually(lambda: resource.status().stuck, 120)
        assert "rebuild resource --after-restore" in str(resource.status().faults)
        assert resource.unready()
        reach = ["--url", system.services.url, "--token", system.token()]
        assert "resource cannot advance" in tracwell("status", *reach, code=1).stderr

        ingests = system.services.replicas["ingest"]
        path = "/v1/services/resource/rebuild"
        if kafka:  # it is refused until the topics have been filled again
            published = {"published": ingests.status().published}
            eventually(lambda: system.http("POST", path, json=published).is_success, 120)
        tracwell("rebuild", "resource", "--after-restore", *reach)
        eventually(lambda: not resource.unready(), 120)
        assert system.asset("Q-1")["verdict"] == "unfit"
        assert system.get("/v1/readings/count")["readings"] == 2 * new_events
