"""Results follow from the set of facts: not from their order, their repeats or a rebuild."""

import random
from concurrent.futures import ThreadPoolExecutor
from datetime import date

import pytest

from tests.support.system import TODAY, running_system
from tracwell_infra.services import NAMES
from tracwell_infra.simulation.fleet import Physics
from tracwell_infra.simulation.railway import Railway, RailwaySpec
from tracwell_shared.runtime.job_worker import drain

pytestmark = pytest.mark.whole

SCENARIO = RailwaySpec(
    date.fromisoformat(TODAY),
    distances=2,
    substations=4,
    assets=4,
    years=3,
    physics=Physics(years_to_limit=7, sudden_rate=0.3),
)


def plain(rows):
    return [{k: str(v) for k, v in row.items() if v is not None} for row in rows]


@pytest.fixture(scope="module")
def original(postgres_url):
    """A railway whose facts came in many imports, with corrections and retractions."""
    tables = {kind: plain(rows) for kind, rows in Railway(SCENARIO).tables.items()}
    assets, failures, readings = tables["assets"], tables["failures"], tables["measurements"]
    with running_system(postgres_url) as system:
        system.send(**{kind: tables.pop(kind) for kind in ["types", "parameters", "assets"]})
        for part in range(3):
            system.send(**{kind: rows[part::3] for kind, rows in tables.items()})
            system.client.catch_up()
        for target in (0.01, 5, 0.1):
            system.send(targets=[{"distance": "ЕЧ-1", "indicator": "failures", "target": target}])
            system.client.catch_up()
        system.send(failures=[row | {"at": "2025-04-04 04:00"} for row in failures[:4]])
        system.send(retract=True, failures=failures[4:8], measurements=readings[-12:])
        system.send(measurements=readings[-3:])
        system.send(retract=True, assets=assets[:2])
        system.send(assets=[assets[2] | {"retired": "2025-02-02", "retired_reason": "failure"}])
        report = system.report()
        assert {"repair_now", "diagnose"} <= {item["action"] for item in report["plan"]}
        assert any(item["brought_forward"] for item in report["plan"])
        yield system


def deliver(replica, messages, chance, threads=1):
    mine = [message for message in messages if message.topic in replica.service.subscribes]
    jumbled = mine + chance.sample(mine, len(mine) // 2)
    chance.shuffle(jumbled)
    size = chance.randint(1, 9)
    batches = [jumbled[start : start + size] for start in range(0, len(jumbled), size)]
    with ThreadPoolExecutor(threads) as replicas:
        list(replicas.map(replica.projector.consume, batches))
    drain(replica.projector)
    assert replica.status().parked == 0


@pytest.mark.parametrize(("seed", "threads"), [(1, 1), (2, 1), (3, 4)])
def test_shuffled_and_repeated_delivery_gives_the_same_state(original, postgres_url, seed, threads):
    chance = random.Random(seed)
    facts = original.messages("registry", "measurements", "failures", "operations")
    with running_system(postgres_url, start=False) as copy:
        for name in ("resource", "risk", "planner"):
            derived = copy.messages("resource", "risk")
            deliver(copy.services.replicas[name], facts + derived, chance, threads)
        assert copy.client.get("/v1/report") == original.report()


@pytest.mark.parametrize("service", NAMES)
def test_a_rebuild_gives_the_same_state_and_announces_nothing(original, service):
    before, published = original.report(), len(original.messages())
    assert original.client.post(f"/v1/services/{service}/rebuild")["events"] > 0
    assert original.report() == before
    assert len(original.messages()) == published


def test_ingest_remembers_its_facts_through_a_rebuild(original):
    tables = Railway(SCENARIO).tables
    original.client.post("/v1/services/ingest/rebuild")
    known = [row for row in plain(tables["measurements"])[:-12] if row["distance"] == "ЕЧ-2"]
    counts = original.send(measurements=known, traffic=plain(tables["traffic"]))["counts"]
    assert all(tally["unchanged"] and not tally["new"] for tally in counts.values())


def test_a_past_report_is_what_the_live_system_said_on_that_day(original):
    remembered = original.report(as_of="2024-03-20")
    assert remembered != original.report() == original.report(as_of=TODAY)
    try:
        original.set_date("2024-03-20")
        assert original.report() == remembered
    finally:
        original.set_date(TODAY)
