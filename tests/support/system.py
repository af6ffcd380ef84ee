"""A whole system in this process, on real Postgres, with a clock that tests can set."""

import json
import os
import time
import uuid
from contextlib import contextmanager
from datetime import UTC, date, datetime

import httpx

from tests.support import spare_databases
from tests.support.client import Client
from tracwell_infra.hosting.all_in_one import assemble
from tracwell_infra.hosting.serving import reserve
from tracwell_shared.access import Role
from tracwell_shared.contracts.base import Topic
from tracwell_shared.settings import Settings
from tracwell_shared.storage.journal import replay_journal

SECRET = "a secret for tests, long enough to pass"
TODAY = "2025-06-15"


def eventually(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(0.05)
    return result


class System:
    def __init__(self, today):
        self.services = self.client = None
        self.set_date(today)

    def set_date(self, day):
        self.now = datetime.fromisoformat(f"{day} 12:00").replace(tzinfo=UTC)

    @property
    def today(self) -> date:
        return self.now.date()

    def token(self, role="admin", distances=None, name="tester"):
        return self.services.tokens.issue(name, Role(role), distances)

    def http(self, method, path, token=None, headers=(), **options):
        """A raw answer, whatever its status."""
        headers = {"Authorization": f"Bearer {token or self.token()}", **dict(headers)}
        return self.client.http.request(method, path, headers=headers, **options)

    def anonymous(self, method, path, **options):
        return httpx.request(method, self.services.url + path, trust_env=False, **options)

    def send(self, *, retract=False, **records):
        return self.client.post("/v1/records", records, retract=retract)

    def upload(self, files, token=None, **query):
        parts = [("files", (name, content)) for name, content in files.items()]
        return self.http("POST", "/v1/imports", token, files=parts, params=query)

    def get(self, path, **query):
        self.client.catch_up(60)
        return self.client.get(path, **query)

    def items(self, path, **query):
        return self.get(path, limit=20_000, **query)["items"]

    def report(self, as_of=None):
        return self.get("/v1/report", as_of=as_of)

    def asset(self, name, as_of=None):
        (asset,) = [a for a in self.items("/v1/assets", as_of=as_of) if a["asset"] == name]
        return asset

    def risk(self, name, indicator="failures", as_of=None):
        risks = self.items("/v1/risks", indicator=indicator, as_of=as_of)
        (risk,) = [risk for risk in risks if risk["name"] == name]
        return risk

    def messages(self, *topics):
        return [
            message
            for topic in map(Topic, topics or Topic)
            if topic.publisher
            for batch in replay_journal(
                self.services.replicas[topic.publisher].database_url, [topic]
            )
            for message in batch
        ]

    def events(self, name):
        """The data of published events, by the middle of their type: "risk.target-exceeded"."""
        self.client.catch_up(60)
        return [
            json.loads(message.data)
            for message in self.messages(name.split(".")[0])
            if message.headers["ce_type"] == f"tracwell.{name}.v1"
        ]


@contextmanager
def running_system(
    postgres_url, *, today=TODAY, start=True, kafka=None, namespace=None, **settings
):
    """A system given a namespace keeps its databases, so that another can go on with them."""
    system = System(today)
    configured = Settings(namespace=namespace or f"test_{uuid.uuid4().hex[:12]}", **settings)
    if not namespace:
        spare_databases.take(postgres_url, configured.namespace)
    with (
        reserve("127.0.0.1", 0) as listener,
        assemble(
            postgres_url, SECRET, configured, listener, kafka=kafka, clock=lambda: system.now
        ) as system.services,
        Client(system.services.url, system.token()) as system.client,
    ):
        if start:
            system.services.start()
        yield system
    if not namespace:
        is_ours = not os.environ.get("TRACWELL_TEST_POSTGRES")
        spare_databases.give_back(postgres_url, configured.namespace, for_reuse=is_ours)
