"""The fault of losing every database, and the way back that docs/deployment.md gives."""

import signal
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress

import psycopg
from kafka import KafkaAdminClient
from kafka.errors import KafkaError

from tests.chaos import scada
from tests.support.system import SECRET, eventually
from tracwell_infra.hosting import backups
from tracwell_infra.hosting.databases import provision
from tracwell_infra.services import NAMES


def restore_backup(deployment, _random):
    load, running = deployment.load, deployment.running
    folder, safe = deployment.folder / f"backup-{time.monotonic_ns()}", len(load.over_http)
    backups.back_up(deployment.postgres_url, "tracwell", folder)
    load.await_progress()  # so that there is something to lose
    with ThreadPoolExecutor(len(running)) as stopping:
        list(stopping.map(lambda each: each.stop(signal.SIGTERM), running))

    with psycopg.connect(deployment.postgres_url, autocommit=True) as db:
        for service in NAMES:
            db.execute(f"DROP DATABASE tracwell_{service} WITH (FORCE)")
    backups.restore(deployment.postgres_url, "tracwell", folder)
    provision(deployment.postgres_url, NAMES, "tracwell", SECRET)  # the roles' passwords
    with closing(KafkaAdminClient(bootstrap_servers=deployment.kafka.split(","))) as admin:
        eventually(lambda: _emptied(admin), 120)

    for each in running:
        each.start()
    deployment.await_all()
    for records in (lost := load.over_http[safe:]):  # those on the inbound topic are read again
        load.post(records)
    return f"{len(lost)} writes were sent again"


def _emptied(admin):
    """Of every topic but the inbound one, and of the consumer groups."""
    with suppress(KafkaError):
        topics = [t for t in admin.list_topics() if t.startswith("tracwell.") and t != scada.TOPIC]
        groups = [
            g["group_id"] for g in admin.list_groups() if g["group_id"].startswith("tracwell")
        ]
        if not (topics or groups):
            return True
        if topics:
            admin.delete_topics(topics)
        if groups:
            admin.delete_groups(groups)
    time.sleep(1)
    return False
