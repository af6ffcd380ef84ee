"""Replicas that vanish or freeze, and a command that is newer than its server."""

import asyncio
import socket
from uuid import uuid4

import httpx
import pytest
from typer.testing import CliRunner

from tests.support.system import eventually, running_system
from tracwell_console import remote
from tracwell_infra.cli.main import app
from tracwell_infra.client import Client
from tracwell_risk.api.feed import LONGEST_STREAM_S
from tracwell_shared.client import routes
from tracwell_shared.errors import Unavailable
from tracwell_shared.storage import replicas
from tracwell_shared.storage.database import connect
from tracwell_shared.version import VERSION


def vanished(system):
    return [each.vanished for each in system.client.status().services["risk"].replicas]


def test_a_replica_that_vanishes_is_reported_until_another_takes_its_place(postgres_url):
    with running_system(postgres_url) as system:
        eventually(lambda: vanished(system) == [False])
        risk = system.services.replicas["risk"]
        with connect(risk.database_url) as db:
            db.execute("UPDATE replica SET started = now() - interval '1 hour'")
            replicas.beat(db, dead := uuid4())
            db.execute("UPDATE replica SET seen = now() - interval '2 min' WHERE id = %s", [dead])
            assert not replicas.replace_vanished(db, risk._id)
            assert vanished(system) == [False, True]
            metrics = system.http("GET", "/metrics").text
            assert 'tracwell_replicas_vanished{service="risk"} 1' in metrics
            reach = ["--url", system.services.url, "--token", system.token()]
            shown = CliRunner().invoke(app, ["status", *reach]).stdout
            assert "vanished" in shown
            assert shown.count(VERSION) == 5

            replicas.beat(db, successor := uuid4())
            assert replicas.replace_vanished(db, successor)
            assert vanished(system) == [False, False]
            risk.ask_to_stop()
            eventually(lambda: len(replicas.listed(db)) == 1)


def test_a_read_from_a_frozen_replica_ends_with_504_and_an_export_waits_longer(monkeypatch):
    assert LONGEST_STREAM_S < remote.READ_DEADLINE_S
    monkeypatch.setattr(remote, "READ_DEADLINE_S", 0.1)
    with socket.create_server(("127.0.0.1", 0)) as frozen:  # the kernel accepts; nobody answers
        url = f"http://127.0.0.1:{frozen.getsockname()[1]}"
        console = httpx.AsyncClient(
            transport=httpx.ASGITransport(remote.RemoteService("risk", url))
        )
        answer = asyncio.run(console.get("http://console/v1/risks"))
    assert (answer.status_code, "risk" in answer.json()["detail"]) == (504, True)
    export = {"method": "GET", "path": "/v1/export", "query_string": b""}
    assert remote._deadline(export) == remote.LONG_DEADLINE_S


def test_a_newer_command_names_the_versions_before_it_writes(system, monkeypatch):
    assert CliRunner().invoke(app, ["--version"]).stdout == f"tracwell {VERSION}\n"
    monkeypatch.setattr("tracwell_shared.version.VERSION", "99.1.0")
    records = {"assets": [{"distance": "D", "substation": "S", "asset": "Q", "type": "T"}]}
    with Client(system.services.url, system.token()) as client:
        assert client.all(routes.list_imports) == []
        with pytest.raises(Unavailable, match=rf"{VERSION}.*99\.1\.0"):
            client.call(routes.import_records, json=records)
        assert client.all(routes.list_imports) == []
