"""Refitting a type of 10,000 simulated assets and forecasting them all, on real Postgres."""

import time
from datetime import date, timedelta

import numpy as np

from benchmarks.fleet import PARAMETERS, PER_REQUEST, place
from benchmarks.loaded_system import durable_postgres
from benchmarks.timing import verdict
from tests.support.system import running_system
from tracwell_resource import jobs, store
from tracwell_resource.results import verdicts
from tracwell_shared.contracts.names import asset_id

ASSETS, PROTOCOLS, TODAY = 10_000, 10, date(2025, 6, 15)


def tables(numbers, rng):
    """Each asset has been through 30 to 100 % of a life of about 14 years, wearing as t^1.5."""
    assets = ["distance,substation,asset,type,commissioned"]
    readings = [",".join(["distance,substation,asset,at", *PARAMETERS])]
    for number in numbers:
        life = 14 * 365 * rng.lognormal(0, 0.3)
        days = (life * rng.uniform(0.3, 1) * np.linspace(0, 1, PROTOCOLS)).round()
        born = TODAY - timedelta(days[-1] + int(rng.integers(365)))
        wear = rng.uniform(0.55, 1.1, len(PARAMETERS)) * (days[:, None] / life) ** 1.5
        values = (100 + 100 * wear + rng.normal(0, 4, wear.shape)).round(1)
        assets.append(",".join([*place(number), "t", str(born)]))
        readings += [
            ",".join([*place(number), str(born + timedelta(day)), *map(str, row)])
            for day, row in zip(days, values, strict=True)
        ]
    return {"assets.csv": "\n".join(assets), "measurements.csv": "\n".join(readings)}


def timed(work):
    """One thread, which waits while Postgres works: so one core's time, the database's included."""
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def load(system):
    limits = {"type": "t", "nominal": 100, "high_limit": 200}
    system.send(
        types=[{"type": "t", "normative_resource": 25, "resource_unit": "years"}],
        parameters=[limits | {"parameter": name} for name in PARAMETERS],
    )
    rng = np.random.default_rng(0)
    for start in range(0, ASSETS, PER_REQUEST):
        system.upload(tables(range(start, start + PER_REQUEST), rng)).raise_for_status()
    system.services.start()
    system.client.catch_up(600)


def measure(system):
    projector = system.services.replicas["resource"].projector
    with projector.pool.connection() as db, db.transaction(force_rollback=True):
        context = projector.context(db, TODAY + timedelta(31))  # another month's readings teach
        numbers = sorted(store.registry.subjects(db, store.registry.asset_numbers(db)))
        baseline = timed(lambda: list(verdicts.revise(context, numbers)))
        refit = timed(lambda: jobs.refit_fleets(context, {"t": None}))

        def forecast():
            for start in range(0, ASSETS, 500):
                batch = dict.fromkeys(asset_id(s.number) for s in numbers[start : start + 500])
                context.publish(list(jobs.update_assets(context, batch)))

        ahead = timed(forecast)
    total = refit + ahead
    print(
        f"{ASSETS:,} assets, {len(PARAMETERS)} parameters, {PROTOCOLS} protocols: refit"
        f" {refit:.1f} s, and forecasts {ahead:.1f} s; {total / baseline:.0f}× their verdicts"
        f" ({verdict(total < 30, 'under 30 s')})"
    )


def one_protocol(system):
    models = system.items("/v1/wear-models")
    heard = len(system.events("resource.forecasts-assessed"))
    protocol = {"asset": "Q7", "at": str(TODAY - timedelta(7))} | dict.fromkeys(PARAMETERS, 160)
    system.send(measurements=[protocol])
    news = system.events("resource.forecasts-assessed")[heard:]
    count, kept = sum(len(each["forecasts"]) for each in news), system.items("/v1/wear-models")
    met = verdict(count == 1 and kept == models, "its own alone, and no refit")
    print(f"one new protocol: {count} new forecast(s) ({met})")


def main():
    with (
        durable_postgres() as url,
        running_system(url, today=str(TODAY), start=False) as system,
    ):
        for part in (load, measure, one_protocol):
            part(system)
