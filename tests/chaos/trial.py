"""One run: a deployment under load, a seeded schedule of faults, and the checks."""

import time
from collections import Counter
from random import Random

import psycopg

from tests.chaos import checks, faults, full_disk
from tests.chaos.load import Load
from tests.support.deployment import deployed
from tests.support.system import eventually
from tracwell_shared.contracts.base import Topic
from tracwell_shared.errors import Unavailable
from tracwell_shared.storage import inbound
from tracwell_shared.transports.kafka.cluster import Cluster

CATCH_UP_EVERY = 10


def run(length, seed):
    """What was found wrong, and what the checker then says of a planted loss."""
    random, start = Random(seed), time.monotonic()
    schedule = faults.schedule(length, random)
    with (
        deployed(brokers=3, replicas=2, slots=3, linked=True) as deployment,
        deployment.client() as client,
    ):
        full_disk.fit(deployment.databases.values())
        with Load(deployment, seed) as load:
            deployment.load, deployment.findings = load, []
            for number, fault in enumerate(schedule, 1):
                target = fault(deployment, random)
                elapsed = time.monotonic() - start
                print(f"{elapsed:5.0f} s {number:3} {fault.__name__} {target or ''}", flush=True)
                deployment.await_all("live")
                load.await_progress()
                if number % CATCH_UP_EVERY == 0:  # or later faults would hit a stalled pipeline
                    _await_events(client)
        deployment.await_all()
        _await_quiet(deployment, client)
        parked = sum(each.parked for each in client.status().services.values())
        writes = load.acknowledged
        wrong = deployment.findings
        try:
            for check in checks.CHECKS:
                wrong.extend(check(deployment, writes))
        except Unavailable as refusal:
            wrong.append(str(refusal))
        overdue = sum(
            log.read_text().count("is overdue") for log in deployment.folder.glob("*.log")
        )
        checks.plant_a_loss(deployment)
        planted = list(checks.everything_counts_once(deployment, writes))
    print(dict(Counter(fault.__name__ for fault in schedule)))
    print(f"{len(writes)} writes acknowledged {dict(load.counts)}")
    print(f"{load.retries} retries, {parked} events parked")
    print(f"watchdogs found an event overdue {overdue} times")
    return wrong, planted


def _await_events(client):
    """Not the jobs, which under load have only a quarter of the time."""

    def services():
        time.sleep(0.5)
        return None if (system := client.status()).down else system.services.values()

    heads = {t: last for own in eventually(services) for t, last in own.published.items()}

    def are_handled():
        now = services()
        return now and all(at >= heads[t] for own in now for t, at in own.consumed.items())

    eventually(are_handled, 300)


def _await_quiet(deployment, client):
    """Until inbound is read, every topic is whole, and all that follows is worked out."""
    with Cluster(deployment.kafka).admin() as admin:
        layouts = Cluster(deployment.kafka).layouts(admin, list(Topic))
    first = {t: [each.start for each in layout.offsets.values()] for t, layout in layouts.items()}
    ends = layouts[Topic.INBOUND].offsets

    def is_inbound_read():
        with psycopg.connect(deployment.databases["ingest"]) as db:
            return not any(inbound.unhandled(db, p, own.stop) for p, own in ends.items())

    def are_topics_whole():
        services = client.status().services.values()
        seen = {t: each.first_offsets for own in services for t, each in own.topics.items()}
        return seen == first and not any(own.backlog for own in services)

    for condition in (is_inbound_read, are_topics_whole):
        eventually(lambda condition=condition: time.sleep(0.5) or condition(), 180)
    client.catch_up()
    eventually(are_topics_whole)
