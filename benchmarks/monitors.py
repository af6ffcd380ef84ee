"""Monitors' samples, from HTTP to committed findings: Apache Kafka and five processes."""

import time
from datetime import UTC, datetime

import numpy as np
import psycopg
from pydantic_core import to_json

from benchmarks.baselines import bare_table
from benchmarks.fleet import Fleet, place
from benchmarks.processors import peak_memory, seconds_used
from benchmarks.timing import verdict
from tests.support.deployment import deployed
from tests.support.system import eventually
from tracwell_shared.contracts.base import Topic
from tracwell_shared.contracts.names import asset_id, asset_number
from tracwell_shared.storage import inbox, journal
from tracwell_shared.storage.database import connect

USUAL = {"load": 55, "top_oil": 50, "ambient": 10, "pressure": 100, "voltage": 100}
LIMITS = {
    "pressure": {"nominal": 100, "low_limit": 60},
    "top_oil": {"nominal": 50, "high_limit": 95},
}
STEP_MS, A_DAY, BATCH = 600_000, 144, 200
SIGNALS, SENT_SIGNALS = 100_000, 10_000


class Monitors:
    """Each unit has five signals, two of them with limits, that wander by about 1 %."""

    def __init__(self, deployment, units):
        self.fleet, self._random = Fleet(deployment), np.random.default_rng(1)
        self._ingest, self._resource = (
            connect(deployment.databases[n]) for n in ("ingest", "resource")
        )
        names = [
            dict(zip(("distance", "substation", "asset"), place(n), strict=True))
            for n in range(units)
        ]
        self.names = names
        catalogue = {
            "types": [{"type": "T", "normative_resource": 30, "resource_unit": "years"}],
            "parameters": [
                {"type": "T", "parameter": name, "unit": "%" if name == "load" else None}
                | LIMITS.get(name, {})
                for name in USUAL
            ],
            "assets": [each | {"type": "T", "commissioned": "2000-01-01"} for each in names],
        }
        self.fleet.ingest.post("/v1/records", catalogue)
        self.fleet.settle()
        self.midnight = int(datetime.now(UTC).timestamp()) // 86_400 * 86_400_000

    def body(self, units, at):
        values = lambda usual: self._random.normal(usual, 0.3, len(at)).round(1).tolist()  # noqa: E731
        series = [
            self.names[unit] | {"parameter": name, "at": list(at), "value": values(usual)}
            for unit in units
            for name, usual in USUAL.items()
        ]
        return to_json({"series": series})

    def days(self, back, count):
        first = self.midnight - back * A_DAY * STEP_MS
        return range(first, first + count * A_DAY * STEP_MS, STEP_MS)

    def send(self, bodies):
        """Seconds until resource has committed them, with their verdicts."""
        start, topic = time.perf_counter(), Topic.MEASUREMENTS
        for body in bodies:
            headers = {"Content-Type": "application/json"}
            self.fleet.ingest.send("POST", "/v1/samples", content=body, headers=headers)
        last = journal.heads(self._ingest)[topic]
        eventually(lambda: inbox.through(self._resource, [topic])[topic] >= last, 900)
        return time.perf_counter() - start


def bare_copy(url, count):
    at = [datetime.fromtimestamp(600 * n, UTC) for n in range(A_DAY * 7)]
    rows = [(n // len(at), "top_oil", at[n % len(at)], 50.0) for n in range(count)]
    with bare_table(url) as db:
        start = time.perf_counter()
        with db.cursor().copy("COPY bare FROM STDIN (FORMAT BINARY)") as copy:
            copy.set_types(["int8", "text", "timestamptz", "float8"])
            for row in rows:
                copy.write_row(row)
        return count / (time.perf_counter() - start)


def bulk(deployment, monitors):
    bodies = [monitors.body(range(n, n + 20), monitors.days(7, 7)) for n in range(100, 300, 20)]
    count = 200 * len(USUAL) * 7 * A_DAY
    rate, copy = count / monitors.send(bodies), bare_copy(deployment.postgres_url, count)
    print(
        f"in bulk: {rate:,.0f} samples/s, {rate / copy:.2f} of COPY"
        f" ({verdict(rate >= copy / 2, '0.5')})"
    )
    monitors.fleet.settle()


def live_bytes(deployment, monitors):
    """A day's samples of one batch's signals, after another's have made room for rewritten rows."""

    def stored():
        total = 0
        for url in deployment.databases.values():
            with psycopg.connect(url, autocommit=True) as db:
                db.execute("VACUUM")
                total += db.execute("SELECT pg_database_size(current_database())").fetchone()[0]
        return total

    sizes, count = [], BATCH // len(USUAL)
    for units in (range(300, 300 + count), range(360, 360 + count)):
        for step in range(A_DAY):  # closer together than in life, so that none is yet to come
            monitors.send([monitors.body(units, [monitors.midnight + 1000 * step])])
        monitors.fleet.settle()
        sizes.append(stored())
    each = (sizes[1] - sizes[0]) / A_DAY / BATCH
    print(f"live, in batches of {BATCH}: {each:.1f} bytes a sample ({verdict(each <= 25, '25')})")


def history(deployment, monitors):
    costs = []
    for unit, months in ((0, 1), (1, 36)):
        monitors.send(
            [monitors.body([unit], monitors.days(30 * n, 30)) for n in range(months, 0, -1)]
        )
        monitors.fleet.settle()
        page = f"/assets/{asset_id(asset_number(*place(unit)))}"
        before = seconds_used(deployment)
        for step in range(40):
            monitors.send([monitors.body([unit], [monitors.midnight + step])])
        monitors.fleet.settle()
        batch, start = (seconds_used(deployment) - before).total(), time.perf_counter()
        for _ in range(10):
            monitors.fleet.console.page(page)
        costs.append((batch / 40, (time.perf_counter() - start) / 10))
    for what, (short, long) in zip(
        ("a new batch", "an asset's page"), zip(*costs, strict=True), strict=True
    ):
        ratio = verdict(long <= 1.5 * short, "1.5")
        print(f"{what}: {1000 * long:.0f} ms at 36 months, {long / short:.2f}× that at 1 ({ratio})")


def steady(deployment, monitors):
    """A tenth of the signals are sent, and the cost is scaled. A day's first samples are judged."""
    units, costs = SENT_SIGNALS // len(USUAL), []
    batches = [
        range(n, n + BATCH // len(USUAL)) for n in range(400, 400 + units, BATCH // len(USUAL))
    ]
    for step in range(3):
        before = seconds_used(deployment)
        for batch in batches:
            monitors.send([monitors.body(batch, [monitors.midnight + step])])
        monitors.fleet.settle()
        costs.append((seconds_used(deployment) - before).total() * SIGNALS / SENT_SIGNALS)
    cores = (costs[0] + (A_DAY - 1) * costs[-1]) / 86_400
    memory = max(peak_memory(each.pid) for each in deployment.running) / 1e6
    print(f"{SIGNALS:,} signals, ten-minutely: {cores:.2f} cores ({verdict(cores < 0.25, '0.25')})")
    print(f"the largest service took {memory:.0f} MB ({verdict(memory < 400, '400')})")


def main():
    with deployed() as deployment:
        monitors = Monitors(deployment, 400 + SENT_SIGNALS // len(USUAL))
        for part in (bulk, history, steady, live_bytes):
            part(deployment, monitors)
