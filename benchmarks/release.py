"""The last release beside this code: HTTP, Apache Kafka and five processes, at 10,000 assets."""

import os
import statistics
import tempfile
import time
from collections import Counter
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

from benchmarks import baselines
from benchmarks.fleet import ASSETS, LOADED, READINGS, Fleet
from benchmarks.latency import AS_PROTOCOLS, alarm_latency
from benchmarks.processors import peak_memory, seconds_used
from benchmarks.storage import stored_bytes
from benchmarks.timing import verdict
from tests.support.deployment import deployed
from tests.support.release import SECOND_RELEASE, released_environment

FIRST = 2_500
RUNS, ROUNDS, PROBES = int(os.environ.get("RUNS", 3)), 2, 5


class Run(NamedTuple):
    loading: float
    to_verdict: float
    of_copy: float
    to_actions: float
    to_drafts: float
    postgres_bytes: float
    protocol_bytes: float
    journal_bytes: float
    kafka_bytes: float
    quiet_protocol: float
    median_latency: float
    worst_latency: float
    median_among_protocols: float
    worst_among_protocols: float
    memory: float


NAMES = Run(
    "loading a register to next actions, assets/s",
    "HTTP to committed verdict, readings/s",
    "the same, against bare COPY",
    "HTTP to forecasts, risks and next actions, readings/s",
    "the same, and then reading every draft",
    "bytes a reading in Postgres",
    "of those, in protocols",
    "of those, in journals",
    "bytes a reading in Kafka",
    "one quiet protocol, processor s",
    "a reading to the planner's event among 10,000 samples/s, median s",
    "the same, 99th percentile",
    "the same among 10,000 readings/s in protocols, median s",
    "the same, 99th percentile",
    "peak memory of the services, MB",
)


def loading(fleet):
    """With failures on record, so that every asset's next action is priced."""
    fleet.grow_to(FIRST)
    fleet.log_failures(range(FIRST - 1_000, FIRST, 3))
    fleet.read_drafts()
    start = time.perf_counter()
    fleet.grow_to(ASSETS)
    rate = (ASSETS - FIRST) / (time.perf_counter() - start)
    fleet.read_drafts()
    return rate


def throughput(deployment, fleet, used):
    """Each round has its own baseline, since the machine's speed drifts."""
    url = deployment.postgres_url
    copy = statistics.median(baselines.binary_copy(url, LOADED) for _ in range(3))
    before, taken = seconds_used(deployment), fleet.measure(LOADED)
    used["verdicts"] += seconds_used(deployment) - before
    start = time.perf_counter() - taken
    fleet.settle()
    to_actions = time.perf_counter() - start
    used["next actions"] += seconds_used(deployment) - before
    fleet.read_drafts()
    to_drafts = time.perf_counter() - start
    used["drafts"] += seconds_used(deployment) - before
    return READINGS / taken, READINGS / taken / copy, READINGS / to_actions, READINGS / to_drafts


def cost_of(deployment, fleet, change):
    """Processor seconds for each of a few changes, less what the services use when idle."""
    left_for_later = () if fleet.solves_drafts_unasked else ("draft",)
    before, start = seconds_used(deployment), time.perf_counter()
    for probe in range(PROBES):
        change(probe)
        fleet.settle(but=left_for_later)
    busy, taken = seconds_used(deployment), time.perf_counter() - start
    time.sleep(2)
    idle = (seconds_used(deployment) - busy).total() / 2
    return ((busy - before).total() - idle * taken) / PROBES


def one_run(environment, used):
    with deployed(environment=environment) as deployment:
        fleet = Fleet(deployment)
        loaded = loading(fleet)
        probes = range(LOADED + 1, ASSETS, 5)
        _, *among_protocols = alarm_latency(
            fleet, deployment.kafka, 10_000, LOADED, probes, AS_PROTOCOLS
        )
        rounds = []
        for _ in range(ROUNDS):  # the first also makes room for rows that are rewritten
            before = stored_bytes(deployment)
            rounds.append(throughput(deployment, fleet, used))
        stored = (stored_bytes(deployment) - before) / READINGS
        quiet = cost_of(deployment, fleet, lambda n: fleet.upload(fleet.protocols([n])))
        probes = range(LOADED, ASSETS, 5)
        _, *latency = alarm_latency(fleet, deployment.kafka, 10_000, LOADED, probes)
        memory = sum(peak_memory(replica.pid) for replica in deployment.running) / 1e6
    means = map(statistics.mean, zip(*rounds, strict=True))
    return Run(loaded, *means, *stored, quiet, *latency, *among_protocols, memory)


def one_failure(environment=None):
    """Its processor seconds with 20 distances and with 200, each of 25 assets and 8 failures.

    A distance's first failure shows that its log was kept through the silent months before, which
    is new evidence for the network's model. Its second shows nothing of past months.
    """
    costs = []
    with deployed(environment=environment or {}) as deployment:
        fleet = Fleet(deployment, lambda n: (f"D-{n // 25}", f"S-{n // 5}", f"Q{n}"))

        def fail(number):
            name = dict(zip(("distance", "substation", "asset"), fleet.place(number), strict=True))
            failure = name | {"at": datetime.now(UTC).isoformat(), "duration_h": 1}
            fleet.ingest.post("/v1/records", {"failures": [failure]})

        for distances in (20, 200):
            before = fleet.size
            fleet.grow_to(25 * distances)
            fleet.log_failures(range(before, fleet.size, 3))
            fleet.read_drafts()
            firsts = before, before + 1
            costs.append(
                [cost_of(deployment, fleet, lambda n, at=at: fail(at + 25 * n)) for at in firsts]
            )
    return dict(
        zip(("after silent months", "in a current log"), zip(*costs, strict=True), strict=True)
    )


def report(released, now):
    for name, *columns in zip(NAMES, *(zip(*r, strict=True) for r in (released, now)), strict=True):
        old, new = (", ".join(f"{x:,.{0 if x > 20 else 2}f}" for x in own) for own in columns)
        print(f"{name}: released {old}; now {new}")
    old, new = (Run(*map(statistics.median, zip(*runs, strict=True))) for runs in (released, now))
    for what, times, least in [
        ("to next actions", new.to_actions / old.to_actions, 3),
        ("to every draft", new.to_drafts / old.to_drafts, 2),
        ("loading", new.loading / old.loading, 2),
        ("a quiet protocol", old.quiet_protocol / new.quiet_protocol, 10),
        ("latency among samples", old.worst_latency / new.worst_latency, 1),
        ("latency among protocols", old.worst_among_protocols / new.worst_among_protocols, 1),
        ("memory", old.memory / new.memory, 1),
    ]:
        print(f"{what}: {times:.2f}× as good ({verdict(times >= least, f'{least}×')})")
    lasting = new.protocol_bytes + new.journal_bytes
    print(f"bytes that last: {lasting:.0f} ({verdict(lasting <= 75, '75')})")


def main():
    with tempfile.TemporaryDirectory() as folder:
        if not (released := released_environment(Path(folder), SECOND_RELEASE)):
            print("left out: this copy has no git history")
            return
        codes = {"released": released, "now": {}}
        runs = {code: [] for code in codes}
        used = {
            code: {s: Counter() for s in ("verdicts", "next actions", "drafts")} for code in codes
        }
        for _ in range(RUNS):  # in turn, so that both meet the same drift
            for code, environment in codes.items():
                runs[code].append(one_run(environment, used[code]))
    report(runs["released"], runs["now"])
    for case, (few, many) in one_failure().items():
        print(
            f"one failure {case}: {few:.2f} s with 20 distances, and {many:.2f} s with 200"
            f" ({verdict(many <= 2 * few, 'at most 2×')})"
        )
    for code, stages in used.items():
        for stage, own in stages.items():
            parts = ", ".join(f"{name} {each / RUNS / ROUNDS:.1f}" for name, each in own.items())
            print(f"processor seconds for {READINGS:,} readings, {code}, to {stage}: {parts}")
