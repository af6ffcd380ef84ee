"""Against a plain Faust agent, under a light load, and with two replicas, at 10,000 assets."""

import statistics
import time

import httpx
from prometheus_client.parser import text_string_to_metric_families

from benchmarks import baselines
from benchmarks.fleet import ASSETS, LOADED, READINGS, Fleet
from benchmarks.latency import alarm_latency
from benchmarks.timing import verdict
from tests.support.deployment import deployed

ROUNDS, REBALANCE_S = 3, 12


def throughput(deployment, fleet):
    """Each round has its own baseline, since the machine's speed drifts."""
    rounds = []
    for _ in range(ROUNDS):
        naive = baselines.insert_per_message(deployment.postgres_url, deployment.kafka)
        rate = READINGS / fleet.measure(LOADED)
        fleet.settle()
        rounds.append((rate, naive, rate / naive))
    rate, naive, times = map(statistics.median, zip(*rounds, strict=True))
    print(f"readings/s to committed verdict: {rate:,.0f}")
    print(f"  Faust with INSERT {naive:,.0f}/s: {times:.1f}× ({verdict(times >= 30, '30×')})")


def latency(deployment, fleet):
    probes = range(LOADED, ASSETS, 5)
    reached, median, worst = alarm_latency(fleet, deployment.kafka, 1_000, LOADED, probes)
    print(
        f"reading to planner's event under {reached:,.0f} readings/s: median {median:.2f} s,"
        f" 99th percentile {worst:.2f} s ({verdict(worst < 1, 'under 1 s')})"
    )


def two_replicas(deployment, fleet):
    def handled():
        headers = {"Authorization": f"Bearer {deployment.token}"}
        for replica in deployment.replicas["resource"]:
            text = httpx.get(f"{replica.url}/metrics", headers=headers, trust_env=False).text
            samples = (s for family in text_string_to_metric_families(text) for s in family.samples)
            yield sum(s.value for s in samples if s.name == "tracwell_events_total")

    deployment.replicas["resource"][1].start()
    deployment.await_all()
    time.sleep(REBALANCE_S)
    before = list(handled())
    times = []
    for _ in range(3):
        times.append(fleet.measure(LOADED))
        fleet.settle()
    events = [now - then for now, then in zip(handled(), before, strict=True)]
    shares = " and ".join(f"{each / sum(events):.0%}" for each in events)
    rate = READINGS / statistics.median(times)
    print(f"two replicas of resource: {rate:,.0f} readings/s; {shares} of events")


def main():
    with deployed(slots=2) as deployment:
        fleet = Fleet(deployment)
        fleet.grow_to(ASSETS)
        for part in (throughput, latency, two_replicas):
            part(deployment, fleet)
