"""The first release beside this code: HTTP, Apache Kafka and five processes, at 10,000 assets."""

import os
import statistics
import tempfile
import time
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from benchmarks import baselines
from benchmarks.fleet import ASSETS, LOADED, READINGS, Fleet
from benchmarks.latency import alarm_latency
from benchmarks.processors import seconds_used
from benchmarks.storage import stored_bytes
from benchmarks.timing import verdict
from tests.support.deployment import deployed
from tests.support.release import released_environment

FIRST = 2_500
RUNS, ROUNDS = int(os.environ.get("RUNS", 3)), 2


class Run(NamedTuple):
    loading: float
    to_verdict: float
    of_copy: float
    to_all: float
    postgres_bytes: float
    protocol_bytes: float
    journal_bytes: float
    kafka_bytes: float
    median_latency: float
    worst_latency: float


NAMES = Run(
    "loading a register to every result, assets/s",
    "HTTP to committed verdict, readings/s",
    "the same, against bare COPY",
    "HTTP to every result, readings/s",
    "bytes a reading in Postgres",
    "of those, in protocols",
    "of those, in journals",
    "bytes a reading in Kafka",
    "a reading to the planner's event at 10,000/s, median s",
    "the same, 99th percentile",
)


def loading(fleet):
    """With failures on record, so that every asset's next action is priced."""
    fleet.grow_to(FIRST)
    fleet.log_failures(range(FIRST - 1_000, FIRST, 3))
    start = time.perf_counter()
    fleet.grow_to(ASSETS)
    return (ASSETS - FIRST) / (time.perf_counter() - start)


def throughput(deployment, fleet, used):
    """Each round has its own baseline, since the machine's speed drifts."""
    url = deployment.postgres_url
    copy = statistics.median(baselines.binary_copy(url, LOADED) for _ in range(3))
    before, taken = seconds_used(deployment), fleet.measure(LOADED)
    used["verdicts"] += seconds_used(deployment) - before
    start = time.perf_counter()
    fleet.settle()
    whole = taken + time.perf_counter() - start
    used["every result"] += seconds_used(deployment) - before
    return READINGS / taken, READINGS / taken / copy, READINGS / whole


def one_run(environment, used):
    with deployed(environment=environment) as deployment:
        fleet = Fleet(deployment)
        loaded = loading(fleet)
        rounds = []
        for _ in range(ROUNDS):  # the first also makes room for rows that are rewritten
            before = stored_bytes(deployment)
            rounds.append(throughput(deployment, fleet, used))
        stored = (stored_bytes(deployment) - before) / READINGS
        probes = range(LOADED, ASSETS, 5)
        _, *latency = alarm_latency(fleet, deployment.kafka, 10_000, LOADED, probes)
    return Run(loaded, *map(statistics.mean, zip(*rounds, strict=True)), *stored, *latency)


def report(released, now):
    for name, *columns in zip(NAMES, *(zip(*r, strict=True) for r in (released, now)), strict=True):
        old, new = (", ".join(f"{x:,.{0 if x > 20 else 2}f}" for x in own) for own in columns)
        print(f"{name}: released {old}; now {new}")
    old, new = (Run(*map(statistics.median, zip(*runs, strict=True))) for runs in (released, now))
    slowest = max(run.worst_latency for run in now)
    for what, figure, met, target in [
        ("loading", new.loading / old.loading, new.loading >= 3 * old.loading, "3× the release"),
        ("to verdict", new.of_copy, new.of_copy >= 0.2, "0.2 of COPY"),
        ("to every result", new.to_all / old.to_all, new.to_all >= 2 * old.to_all, "2×"),
        ("bytes", new.postgres_bytes, new.postgres_bytes <= 60, "60"),
        ("latency", slowest, slowest < 0.3, "under 0.3 s in each run"),
    ]:
        print(f"{what}: {figure:.2f} ({verdict(met, target)})")


def main():
    with tempfile.TemporaryDirectory() as folder:
        if not (released := released_environment(Path(folder))):
            print("left out: this copy has no git history")
            return
        codes = {"released": released, "now": {}}
        runs = {code: [] for code in codes}
        used = {code: {"verdicts": Counter(), "every result": Counter()} for code in codes}
        for _ in range(RUNS):  # in turn, so that both meet the same drift
            for code, environment in codes.items():
                runs[code].append(one_run(environment, used[code]))
    report(runs["released"], runs["now"])
    for code, stages in used.items():
        for stage, own in stages.items():
            parts = ", ".join(f"{name} {each / RUNS / ROUNDS:.1f}" for name, each in own.items())
            print(f"processor seconds for {READINGS:,} readings, {code}, to {stage}: {parts}")
