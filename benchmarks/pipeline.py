"""HTTP, Apache Kafka and five processes, at 10,000 assets."""

import statistics
import time
from collections import Counter

import httpx
from prometheus_client.parser import text_string_to_metric_families

from benchmarks import baselines
from benchmarks.fleet import PARAMETERS, Fleet
from benchmarks.latency import alarm_latency
from benchmarks.processors import seconds_used
from benchmarks.timing import verdict
from tests.support.deployment import deployed

ASSETS, LOADED = 10_000, 9_500
READINGS = LOADED * len(PARAMETERS)
ROUNDS, REBALANCE_S = 5, 12


def throughput(deployment, fleet):
    """Each round has its own baselines, since the machine's speed drifts."""
    url, rounds, to_conditions, to_all = deployment.postgres_url, [], Counter(), Counter()
    for _ in range(ROUNDS):
        copy = statistics.median(baselines.binary_copy(url, LOADED) for _ in range(3))
        naive = baselines.insert_per_message(url, deployment.kafka)
        before, taken = seconds_used(deployment), fleet.measure(LOADED)
        to_conditions += seconds_used(deployment) - before
        start, rate = time.perf_counter(), READINGS / taken
        fleet.settle()
        to_all += seconds_used(deployment) - before
        whole = READINGS / (taken + time.perf_counter() - start)
        rounds.append((rate, whole, copy, naive, rate / copy, rate / naive))
        print(f"  a round: {rate:,.0f} readings/s; {rate / copy:.3f} of COPY; {rate / naive:.1f}×")
    rate, whole, copy, naive, share, times = map(statistics.median, zip(*rounds, strict=True))
    print(f"readings/s to committed condition {rate:,.0f}; to every result {whole:,.0f}")
    print(f"  binary COPY {copy:,.0f}/s: {share:.2f} of it ({verdict(share >= 0.25, '0.25')})")
    print(f"  Faust with INSERT {naive:,.0f}/s: {times:.1f}× ({verdict(times >= 30, '30×')})")
    print(f"processor seconds for {READINGS:,} readings, to conditions and to every result:")
    for name in to_all:
        print(f"  {name}: {to_conditions[name] / ROUNDS:.1f}, {to_all[name] / ROUNDS:.1f}")


def latency(deployment, fleet):
    for first, rate in enumerate((1_000, 10_000)):
        probes = range(LOADED + first, ASSETS, 5)
        reached, median, worst = alarm_latency(fleet, deployment.kafka, rate, LOADED, probes)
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
