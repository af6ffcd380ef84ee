"""The faults. Each does its harm and then starts again what it stopped."""

import os
import signal
import time
from contextlib import closing

import psycopg
from kafka import KafkaAdminClient, KafkaProducer

from tests.chaos import checks, full_disk, scada
from tests.chaos.restore import restore_backup
from tests.support.broker import trim
from tests.support.deployment import kill
from tests.support.system import eventually
from tracwell_infra.services import NAMES
from tracwell_shared.contracts.base import Topic
from tracwell_shared.errors import Unavailable
from tracwell_shared.storage.database import NAMED_LOCK

PAST_GROUP_TIMEOUT_S = 13
FOLLOWERS = ("resource", "risk", "planner")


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


def cut_links(deployment, random):
    target, seconds = (
        random.choice(["kafka", "postgres"]),
        random.choice([2, 5, PAST_GROUP_TIMEOUT_S]),
    )
    with getattr(deployment, f"{target}_links").cut():
        time.sleep(seconds)
    return f"to {target} for {seconds} s"


def delay_links(deployment, random):
    """A replica comes or goes meanwhile, so that the slow link carries a rebalance too."""
    target, seconds = random.choice(["kafka", "postgres"]), random.choice([0.02, 0.1])
    with getattr(deployment, f"{target}_links").delayed(seconds):
        change = add_or_remove_replica(deployment, random)
        time.sleep(4)
    return f"to {target} by {seconds} s; {change}"


def fill_disk(deployment, random):
    full = random.sample(NAMES, random.choice([1, len(NAMES)]))
    with full_disk.in_databases([deployment.databases[service] for service in full]):
        time.sleep(4)
    return " ".join(full)


def hand_over_new_partitions(deployment, random):
    """Partitions that were never committed get their first messages while their group changes,
    and looking committed offsets up is slow. Second messages would carry a commit past them.
    """
    with closing(KafkaAdminClient(bootstrap_servers=deployment.kafka.split(","))) as admin:
        (topic,) = admin.describe_topics([scada.TOPIC])
        new = range(len(topic["partitions"]), len(topic["partitions"]) + 2)
        admin.create_partitions({scada.TOPIC: new.stop})

        def holders():
            (group,) = admin.describe_groups(["tracwell.ingest"]).values()
            return [
                [
                    p
                    for each in member["member_assignment"]["assigned_partitions"]
                    for p in each["partitions"]
                ]
                for member in group["members"]
                if group["group_state"] == "Stable"
            ]

        eventually(
            lambda: len(held := holders()) == 2 and all(set(new) & set(h) for h in held), 120
        )
        victim = random.choice([each for each in deployment.running if each.service == "ingest"])
        victim.stop()
        for partition in new:
            deployment.load.to_partition(partition)
        with deployment.kafka_links.delayed(0.05):
            eventually(lambda: len(holders()) == 1, 120)
            time.sleep(3)
    for partition in new:
        deployment.load.to_partition(partition)
    victim.start()
    return f"{new[0]} and {new[1]}, without {victim.name}"


def trim_topic(deployment, random):
    """And rebuilds a follower, with the refill held back until that is over."""
    topic = random.choice(
        ["registry", "measurements", "measurements", "failures", "resource", "risk"]
    )
    share = random.choice([0, 0.5, 0.9])
    follower = {"resource": "risk", "risk": "planner"}.get(topic, "resource")
    with psycopg.connect(deployment.databases[Topic(topic).publisher]) as db:
        db.execute("LOCK TABLE topics IN EXCLUSIVE MODE")  # the repair worker writes there first
        trim(deployment.kafka.split(","), f"tracwell.{topic}", lambda end: int(share * end))
        return f"{topic} to {share:.0%}; {_rebuild(deployment, follower)}"


def rebuild_under_load(deployment, random):
    return _rebuild(deployment, random.choice(NAMES))


def _rebuild(deployment, service):
    """Whether it is done or refused, the service must know no less than before."""
    with deployment.client(service) as client:
        path = f"/v1/services/{service}"
        before = checks.patiently(lambda: client.get(f"{path}/status"))["consumed"]
        try:
            outcome = f"{service} rebuilt from {client.post(f'{path}/rebuild')['events']} events"
        except Unavailable as refusal:
            outcome = f"{service} refused to rebuild: {str(refusal)[:70]}"
        after = checks.patiently(lambda: client.get(f"{path}/status"))["consumed"]
    if any(after[topic] < before[topic] for topic in before):
        deployment.findings.append(f"a rebuild of {service} went back from {before} to {after}")
    return outcome


def send_poison(deployment, random):
    topic = random.choice(["registry", "measurements", "resource", "risk", "inbound"])
    servers = deployment.kafka.split(",")
    with closing(KafkaProducer(bootstrap_servers=servers, acks="all")) as producer:
        for headers, data in checks.POISON:
            wire = [(name, value.encode()) for name, value in headers.items()]
            producer.send(f"tracwell.{topic}", data, headers=wire).get(120)
    return topic


SHARES = {
    kill_replica: 5,
    kill_relay: 2,
    add_or_remove_replica: 2,
    crash_postgres: 2,
    cut_links: 2,
    delay_links: 2,
    fill_disk: 2,
    trim_topic: 2,
    rebuild_under_load: 1,
    hand_over_new_partitions: 1,
    send_poison: 1,
    freeze_replica: 1,
    kill_leader: 1,
    stop_kafka: 1,
    restore_backup: 1,
}


def schedule(length, random):
    """Every kind once, and then in the shares above."""
    faults = random.sample(list(SHARES), len(SHARES))
    deck = [fault for fault, times in SHARES.items() for _ in range(times)]
    while len(faults) < length:
        faults += random.sample(deck, len(deck))
    return faults[:length]
