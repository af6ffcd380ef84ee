"""One run: a deployment under load, a seeded schedule of faults, and the checks."""

import time
from collections import Counter
from random import Random

from tests.chaos import checks, faults
from tests.chaos.load import Load
from tests.support.deployment import deployed
from tests.support.system import eventually

CATCH_UP_EVERY = 10


def run(length, seed):
    """What was found wrong, and what the checker then says of a planted loss."""
    random, start = Random(seed), time.monotonic()
    schedule = faults.schedule(length, random)
    with deployed(brokers=3, replicas=2, slots=3) as deployment, deployment.client() as client:
        with Load(deployment, seed) as load:
            for number, fault in enumerate(schedule, 1):
                target = fault(deployment, random)
                elapsed = time.monotonic() - start
                print(f"{elapsed:5.0f} s {number:3} {fault.__name__} {target or ''}", flush=True)
                deployment.await_all("live")
                goal = len(load.acknowledged) + 2
                eventually(lambda goal=goal: len(load.acknowledged) >= goal)
                if number % CATCH_UP_EVERY == 0:  # or later faults would hit a stalled pipeline
                    client.catch_up()
        deployment.await_all()
        client.catch_up()
        eventually(lambda: not any(each.backlog for each in client.status().services.values()))
        parked = sum(each.parked for each in client.status().services.values())
        writes = load.acknowledged
        wrong = [finding for check in checks.CHECKS for finding in check(deployment, writes)]
        overdue = sum(
            log.read_text().count("is overdue") for log in deployment.folder.glob("*.log")
        )
        checks.plant_a_loss(deployment)
        planted = list(checks.everything_counts_once(deployment, writes))
    print(dict(Counter(fault.__name__ for fault in schedule)))
    print(f"{len(writes)} writes acknowledged, {load.retries} retries, {parked} events parked")
    print(f"watchdogs found an event overdue {overdue} times")
    return wrong, planted
