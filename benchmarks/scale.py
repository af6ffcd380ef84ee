"""Ten times the assets, the console's pages, memory and storage."""

import os
import statistics
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil

from benchmarks.baselines import binary_copy
from benchmarks.fleet import PARAMETERS, TYPES, Fleet, place
from benchmarks.latency import steady_load
from benchmarks.processors import peak_memory
from benchmarks.storage import report_bytes, stored_bytes
from benchmarks.timing import seconds, verdict
from tests.support.deployment import deployed
from tracwell_shared.contracts.names import asset_id, asset_number

SMALL, LARGE, SAMPLE = 10_000, 100_000, 5_000
RUNS = 3
SOAK_S, SOAK_RATE = 60 * float(os.environ.get("SOAK_MINUTES", 20)), 1_000


def cost(deployment, fleet):
    """Microseconds a reading to its committed condition, and that over a bare COPY's just then."""
    runs = []
    for _ in range(RUNS):
        bare = statistics.median(binary_copy(deployment.postgres_url, SAMPLE) for _ in range(5))
        each = fleet.measure(SAMPLE) / (SAMPLE * len(PARAMETERS))
        runs.append((1e6 * each, each * bare))
        fleet.settle()
    return np.median(runs, axis=0)


def compare(what, now, before):
    plain, relative = now / before
    print(
        f"{what}: {before[0]:.0f} to {now[0]:.0f} µs a reading, {plain:.2f}×; relative to COPY"
        f" {relative:.2f}× ({verdict(max(plain, relative) <= 1.5, '1.5×')})"
    )


def growth(deployment, fleet):
    fleet.grow_to(SMALL)
    few = cost(deployment, fleet)
    fleet.log_failures(range(SMALL - 1_000, SMALL, 3))  # from then on every asset is priced
    before, start = stored_bytes(deployment), time.perf_counter()
    fleet.grow_to(LARGE)
    print(
        f"loading to every result: {(LARGE - SMALL) / (time.perf_counter() - start):.0f} assets/s"
    )
    report_bytes("an asset and its protocol", (stored_bytes(deployment) - before) / (LARGE - SMALL))
    compare("10× the assets", cost(deployment, fleet), few)


def orders_and_failures(_deployment, fleet):
    """Every distance approves its plan, after one asset in thirty has failed."""
    fleet.log_failures(range(SMALL, LARGE, 30))
    for distance in dict.fromkeys(place(number)[0] for number in range(LARGE)):
        draft = fleet.console.get("/v1/plans/draft", distance=distance)
        approval = {"distance": distance, "fingerprint": draft["fingerprint"]}
        fleet.console.post("/v1/plans/approvals", approval)
    fleet.settle()
    failures = fleet.console.get("/v1/failures/count")["failures"]
    print(f"{failures:,} failures, {fleet.console.get('/v1/orders', limit=1)['total']:,} orders")


def pages(_deployment, fleet):
    """Each request is for another asset, distance or type, so first views are counted too."""
    times = {}
    for number in range(7, LARGE, LARGE // 20 + 1):
        distance, _, asset = place(number)
        identity = asset_id(asset_number(*place(number)))
        for name, path, query in [
            ("network", "/", {}),
            ("distance", "/", {"distance": distance}),
            ("assets", "/assets", {}),
            ("search", "/assets", {"search": asset}),
            ("asset", f"/assets/{identity}", {}),
            ("risk", "/risk", {"distance": distance}),
            ("network risk", "/risk", {}),
            ("type", "/type", {"name": TYPES[number % 10]}),
            ("plan", "/plan", {"distance": distance}),
            ("orders", "/orders", {"distance": distance}),
            ("network orders", "/orders", {}),
            ("failures", "/failures", {}),
            ("distances", "/distances", {}),
            ("protocol", "/entry/protocol", {"id": identity}),
        ]:
            start = time.perf_counter()
            fleet.console.page(path, **query)
            times.setdefault(name, []).append(1e3 * (time.perf_counter() - start))
    bare = 1e3 * seconds(lambda: fleet.console.get("/v1/status"))
    for name, taken in times.items():
        median, slow = np.percentile(taken, [50, 95])
        print(
            f"page {name}: median {median:.0f} ms, 95th percentile {slow:.0f} ms,"
            f" {slow / bare:.0f}× a status request ({verdict(slow < 300, '300 ms')})"
        )


def soak(deployment, fleet):
    stop, samples = threading.Event(), []
    with ThreadPoolExecutor(1) as pool:
        load = pool.submit(steady_load, fleet, SOAK_RATE, LARGE, stop)
        for _ in range(40):
            time.sleep(SOAK_S / 40)
            fleet.console.page("/")
            samples.append([psutil.Process(p.pid).memory_info().rss for p in deployment.running])
        stop.set()
    print(f"soak of {SOAK_S / 60:g} minutes at {load.result():,.0f} readings/s, MB by quarter:")
    for process, used in zip(deployment.running, np.array(samples).T / 1e6, strict=True):
        quarters = ", ".join(f"{quarter.mean():.0f}" for quarter in np.split(used, 4))
        print(f"  {process.service}: {quarters} ({verdict(used.max() < 400, 'under 400')})")
    print(f"chores waiting at the end: {waiting(fleet)}")


def waiting(fleet):
    return {name: own.chores.count for name, own in fleet.console.status().services.items()}


def rebuilds(deployment, fleet):
    """Late, so that the peaks of memory are those of the whole run."""
    readings = fleet.resource.get("/v1/readings/count")["readings"]
    advice = fleet.console.get("/v1/recommendations", distance=place(LARGE - 1)[0], limit=500)
    priced = sum(each["saving"] is not None for each in advice["items"])
    print(f"{priced} of the last distance's {advice['total']} next actions are priced")
    print(f"rebuilds at {LARGE:,} assets and {readings:,} readings:")
    for service in ("resource", "ingest", "risk", "planner"):
        start = time.perf_counter()
        fleet.console.post(f"/v1/services/{service}/rebuild")
        taken = time.perf_counter() - start
        peak = peak_memory(deployment.replicas[service][0].pid) / 1e6
        print(
            f"  {service}: {taken:.0f} s; peak {peak:.0f} MB ({verdict(peak < 400, 'under 400')})"
        )


def pages_after_rebuilds(deployment, fleet):
    start = time.perf_counter()
    print(f"just after the rebuilds, with chores waiting: {waiting(fleet)}")
    pages(deployment, fleet)
    fleet.settle()
    print(f"when those are done, {time.perf_counter() - start:.0f} s after the rebuilds:")
    pages(deployment, fleet)


def main():
    with deployed() as deployment:
        fleet = Fleet(deployment)
        for part in (growth, orders_and_failures, pages, soak, rebuilds, pages_after_rebuilds):
            part(deployment, fleet)
