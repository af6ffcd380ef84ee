"""Thirty years of 100,000 assets, and the renewal equation beside ReLife's."""

import multiprocessing
import time
from datetime import date
from pathlib import Path

import numpy as np
import psycopg

from benchmarks.loaded_system import loaded
from benchmarks.timing import compare, seconds, verdict
from tracwell_infra.simulation.demo import set_targets
from tracwell_infra.simulation.railway import Railway, RailwaySpec
from tracwell_planner.model.scenarios.renewal_process import expected_renewals
from tracwell_shared.contracts.resource import Weibull

TODAY, COPIES = date(2025, 6, 15), 100
QUESTIONS = [
    {"kind": "urgent"},
    {"kind": "calendar"},
    {"kind": "least_cost"},
    {"kind": "hold_risk"},
    {"kind": "meet_target"},
    {"kind": "budget", "budget": 1_500_000},
]
LAW = Weibull(shape=3, scale=40)


def relife_renewals(ages, law, replace_at, years, steps_a_year=12):
    """Failures so far at the end of each year. It takes no unit that is past `replace_at`."""
    from relife.lifetime_models import Weibull as TheirWeibull
    from relife.stochastic_processes import RenewalProcess

    process = RenewalProcess(TheirWeibull(law.shape, 1 / law.scale))
    _, failed = process.expected_number_of_events(
        years, steps_a_year * years + 1, a0=ages, ar=replace_at
    )
    failed = np.atleast_2d(failed)
    by_unit = failed if failed.shape[0] == len(ages) else failed.T
    return by_unit.sum(axis=0)[steps_a_year::steps_a_year]


def against_relife():
    for size, replace_at in ((3, 35), (100, 35), (10_000, 35), (10_000, None)):
        ages = np.random.default_rng(0).uniform(0, 34, size)

        def ours(ages=ages, replace_at=replace_at):
            return expected_renewals(ages, LAW, replace_at, 30).failures.cumsum()

        def theirs(ages=ages, replace_at=replace_at):
            return relife_renewals(ages, LAW, replace_at, 30)

        what = f"renewal, {size:,} units, 30 years, replaced at {replace_at}"
        compare(what, seconds(ours), "ReLife", seconds(theirs, 3), 3)
        print(f"  failures so far differ by at most {np.abs(theirs() / ours() - 1).max():.3%}")


def multiply(url):
    """A hundred copies of the planner's rows, as forty distances."""
    copy = "number # (n::bigint << 40)"
    place = "distance || '/' || n % 10"
    moved = f"jsonb_set(body, '{{distance}}', to_jsonb({place}))"
    each = f"generate_series(1, {COPIES}) AS n"
    with psycopg.connect(url, autocommit=True) as db:
        db.execute(
            "INSERT INTO facts SELECT collection, key || n, revision,"
            f" {place}, substation, asset, {copy}, type, at, {moved} FROM facts, {each}"
            " WHERE collection IN ('assets', 'failures', 'works') OR"
            " (collection = 'targets' AND n <= 10 AND distance IS NOT NULL)"
        )
        db.execute(
            "UPDATE facts SET body = jsonb_set(body, '{target}',"
            " to_jsonb(10 * (body ->> 'target')::float8)) WHERE collection = 'targets'"
        )
        db.execute(
            f"INSERT INTO asset_risks SELECT {copy}, {place}, revision, {moved}"
            f" FROM asset_risks, {each}"
        )
        db.execute(
            "INSERT INTO recommendations (number, distance, substation, asset, type, body)"
            f" SELECT {copy}, {place}, substation || n, asset, type, {moved}"
            f" FROM recommendations, {each}"
        )
        for table in ("facts", "asset_risks", "recommendations"):
            db.execute(f"DELETE FROM {table} WHERE distance NOT LIKE '%/%'")
            db.execute(f"VACUUM ANALYZE {table}")


def answer(url, given, units=None):
    """From the database to JSON, in a process of its own that has the planner loaded."""
    from datetime import UTC

    import tracwell_planner.service  # noqa: F401
    from tracwell_planner.model.policy import Policy
    from tracwell_planner.model.scenarios.division import DivisionRequest, divide
    from tracwell_planner.model.scenarios.outcome import Question
    from tracwell_planner.model.scenarios.scenario import scenario
    from tracwell_planner.results import long_view
    from tracwell_shared.runtime.service import Context

    policy, start = Policy(**{"scenario_units": units} if units else {}), time.perf_counter()
    question = None if "total" in given else Question(years=30, **given)
    with psycopg.connect(url) as db:
        fleet = long_view.units(Context(db, policy, UTC, TODAY, None, None), question)
    found = scenario(fleet, question) if question else divide(fleet, DivisionRequest(**given))
    found.model_dump_json()
    status = dict(line.split(":", 1) for line in Path("/proc/self/status").read_text().splitlines())
    return found, time.perf_counter() - start, int(status["VmHWM"].split()[0]) / 1024


def at_scale():
    railway = Railway(RailwaySpec(TODAY, 1, distances=4, substations=10, assets=25))
    set_targets(railway, TODAY)
    with loaded(railway) as system:
        url = system.services.replicas["planner"].database_url
        multiply(url)
        with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as apart:
            for given in QUESTIONS:
                found, taken, memory = apart.apply(answer, (url, given))
                print(
                    f"{found.assets:,} assets, 30 years, {given['kind']}: {taken:.1f} s, "
                    f"{memory:.0f} MB ({verdict(taken < 10 and memory < 400, '10 s and 400 MB')})"
                )
            finer, *_ = apart.apply(answer, (url, given, 25_000))
            off = (
                getattr(found.total, n).value / getattr(finer.total, n).value - 1
                for n in ("money", "failures")
            )
            print(
                f"  following {found.followed:,} units and not {finer.followed:,} moves its money"
                " by {:+.1%} and its failures by {:+.1%}".format(*off)
            )
            split, taken, memory = apart.apply(answer, (url, {"total": 1_500_000}))
            print(
                f"a sum divided between {len(split.shares)} distances, 10 years: {taken:.1f} s, "
                f"{memory:.0f} MB; loss {1 - split.best.loss / split.even.loss:.1%} below even"
            )


def main():
    against_relife()
    at_scale()
