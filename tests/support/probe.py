"""A subscriber that only notes what it is given, and fails when told to."""

from contextlib import contextmanager
from dataclasses import replace

from pydantic import BaseModel

from tests.support.system import SECRET
from tracwell_infra.hosting.databases import provision
from tracwell_ingest.service import SERVICE as INGEST
from tracwell_shared.contracts.base import Topic
from tracwell_shared.contracts.equipment import AssetType
from tracwell_shared.contracts.facts import TypesChanged
from tracwell_shared.runtime.replica import Replica
from tracwell_shared.runtime.service import Service
from tracwell_shared.settings import Settings
from tracwell_shared.storage import facts


class NoSettings(BaseModel):
    pass


def described(name, resource=1):
    record = AssetType(type=name, normative_resource=resource, resource_unit="years")
    return TypesChanged(recorded=[record])


class Probe:
    """Publishes as ingest, and subscribes under the planner's name."""

    def __init__(self, postgres_url, namespace, make_transport):
        self.urls = provision(postgres_url, ["ingest", "planner"], namespace, SECRET)
        self.transport = make_transport(self.urls)
        self.faults = {}
        """By type name: the error to raise, after writing, whenever that type is handled."""
        self.attempts = []
        self.publisher = Replica(
            replace(INGEST, inbound=None), self.urls["ingest"], self.transport, Settings()
        )

    def publish(self, *payloads):
        with self.publisher.projector.writing((), "тестер") as context:
            context.publish(payloads)

    @contextmanager
    def subscriber(self, start=True):
        service = Service("planner", NoSettings, (Topic.REGISTRY,), self, ("facts",), ())
        replica = Replica(service, self.urls["planner"], self.transport, Settings())
        if start:
            replica.start()
        try:
            yield replica
        finally:
            replica.close()

    def scopes(self, events):
        return None

    def evolve(self, context, events):
        facts.apply(context.db, events)
        for event in events:
            name = event.data.recorded[0].type
            self.attempts.append(name)
            if name in self.faults:
                raise self.faults[name]
        return set()

    def everything(self, context):
        return set()


def stored(replica):
    with replica.projector.reading() as context:
        return {r.type: r.normative_resource for r in facts.load(context.db, AssetType)}
