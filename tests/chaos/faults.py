"""The faults. Each does its harm and then starts again what it stopped."""

import os
import signal
import time
from contextlib import closing

import psycopg
from kafka import KafkaAdminClient, KafkaProducer

from tests.support.deployment import kill
from tests.support.system import eventually
from tracwell_infra.services import NAMES
from tracwell_shared.storage.database import NAMED_LOCK

PAST_GROUP_TIMEOUT_S = 13
FOLLOWERS = ("resource", "risk", "planner")
POISON = [
    ({}, b"\xff\x00 not an event"),
    ({"ce_type": "tracwell.no-such.event.v1", "ce_sequence": "1"}, b"{}"),
    ({"ce_type": "tracwell.registry.assets-changed.v1", "ce_sequence": "1"}, b'{"records": 1}'),
]


def kill_replica(deployment, random):
    victim = random.choice(deployment.running)
    victim.stop()
    victim.start()
    return victim.name


def kill_relay(deployment, random):
    """A relay lives in whichever replica holds its lock."""
    service = random.choice(NAMES)

    def holder():
        with psycopg.connect(deployment.databases[service]) as db:
            names = db.execute(
                "SELECT application_name FROM pg_locks JOIN pg_stat_activity USING (pid)"
                " WHERE classid = %s AND objid = hashtext('relay')::oid AND granted"
                " AND datname = current_database()",
                [NAMED_LOCK],
            ).fetchall()
        return next((each for each in deployment.running if (each.name,) in names), None)

    victim = eventually(holder)
    victim.stop()
    victim.start()
    return victim.name


def freeze_replica(deployment, random):
    victim = random.choice([each for each in deployment.running if each.service in FOLLOWERS])
    os.kill(victim.pid, signal.SIGSTOP)
    time.sleep(PAST_GROUP_TIMEOUT_S)
    os.kill(victim.pid, signal.SIGCONT)
    return victim.name


def add_or_remove_replica(deployment, random):
    spare = deployment.replicas[random.choice(FOLLOWERS)][-1]
    if spare.running:
        spare.stop(signal.SIGTERM)
        return f"removed {spare.name}"
    spare.start()
    return f"added {spare.name}"


def crash_postgres(deployment, _random):
    kill(deployment.postgres.server, signal.SIGQUIT)  # no checkpoint: it must recover from WAL
    deployment.start_postgres()


def kill_leader(deployment, random):
    with closing(KafkaAdminClient(bootstrap_servers=deployment.kafka.split(","))) as admin:
        (topic,) = admin.describe_topics(["tracwell.measurements"])
    leaders = [partition["leader_id"] for partition in topic["partitions"]]
    node = random.choice([leader for leader in leaders if leader > 0] or [1])
    kill(deployment.brokers[node - 1].server)
    time.sleep(2)
    deployment.start_brokers([deployment.brokers[node - 1]])
    return f"broker {node}"


def stop_kafka(deployment, _random):
    for broker in deployment.brokers:
        kill(broker.server)
    time.sleep(2)
    deployment.start_brokers(deployment.brokers)


def send_poison(deployment, random):
    topic = random.choice(["registry", "measurements", "resource", "risk", "inbound"])
    servers = deployment.kafka.split(",")
    with closing(KafkaProducer(bootstrap_servers=servers, acks="all")) as producer:
        for headers, data in POISON:
            wire = [(name, value.encode()) for name, value in headers.items()]
            producer.send(f"tracwell.{topic}", data, headers=wire).get(120)
    return topic


IN_TWENTY = {
    kill_replica: 7,
    kill_relay: 3,
    add_or_remove_replica: 3,
    crash_postgres: 2,
    send_poison: 2,
    freeze_replica: 1,
    kill_leader: 1,
    stop_kafka: 1,
}


def schedule(length, random):
    """Every kind once, and then in the shares above."""
    faults = random.sample(list(IN_TWENTY), len(IN_TWENTY))
    deck = [fault for fault, times in IN_TWENTY.items() for _ in range(times)]
    while len(faults) < length:
        faults += random.sample(deck, len(deck))
    return faults[:length]
