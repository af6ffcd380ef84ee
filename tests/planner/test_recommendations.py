from functools import partial

import pytest

from tests.support.facts import AS_NEW, CATALOGUE, RUINED, WORN, asset, monthly_failures, reading
from tests.support.system import TODAY, running_system
from tracwell_planner.jobs import ACTIONS, REPRICING
from tracwell_planner.results import actions
from tracwell_shared.runtime.job_worker import do_round, drain

VALUES = {"new": AS_NEW, "worn": WORN, "ruined": RUINED, "worst": RUINED | {"pressure": 0}}

SOME = 5


@pytest.fixture
def system(system):
    system.send(
        **CATALOGUE,
        assets=[*map(asset, [*VALUES, "unmeasured"]), asset("afar", distance="D-2")],
        measurements=[reading(n, "2025-06-01", v) for n, v in (VALUES | {"afar": WORN}).items()],
    )
    return system


def plan(system, *fields):
    items = system.items("/v1/recommendations")
    return {item["asset"]: tuple(item[field] for field in fields) for item in items}


def test_each_state_has_its_action_and_ties_go_to_the_lower_d(system):
    assert plan(system, "priority", "action", "due") == {
        "worst": (1, "repair_now", "2025-06-15"),
        "ruined": (2, "repair_now", "2025-06-15"),
        "worn": (3, "repair", "2025-08-30"),
        "new": (4, "diagnose", "2026-06-01"),
        "unmeasured": (None, "diagnose", "2025-06-15"),
        "afar": (1, "repair", "2025-08-30"),
    }


def test_a_risk_over_its_target_brings_forward_the_assets_that_carry_it(system):
    before = plan(system, "due", "reason")
    target = {"distance": "D-1", "indicator": "failures", "target": 1}
    system.send(failures=monthly_failures([2] * 12, asset="new"), targets=[target])
    after = plan(system, "due", "reason")
    assert {name for name in after if after[name][0] < before[name][0]} == {"new", "worn"}
    assert "failures for distance D-1 is 2.00 a month, above the target 1.00" in after["new"][1]

    system.send(targets=[target | {"target": 3}])
    assert plan(system, "due", "reason") == before


def test_a_deadline_does_not_slide_and_a_new_day_is_not_news(system):
    published = len(system.events("plans.actions-changed"))
    system.set_date("2025-09-10")
    assert plan(system, "due", "overdue_since")["worn"] == ("2025-09-10", "2025-08-30")
    assert len(system.events("plans.actions-changed")) == published


def test_retired_and_retracted_assets_leave_the_plan(system):
    system.client.catch_up()
    system.send(assets=[asset("worst", retired="2025-06-10")])
    system.send(retract=True, assets=[asset("ruined")])
    assert plan(system, "priority")["worn"] == (1,)
    assert sum(len(event["dropped"]) for event in system.events("plans.actions-changed")) == 2


def test_one_reading_moves_the_others_priorities_and_announces_only_its_own_asset(system):
    published = len(system.events("plans.actions-changed"))
    system.send(measurements=[reading("worst", "2025-06-10", {"resistance": 110, "pressure": 38})])
    ranks = {name: rank for name, (rank,) in plan(system, "priority").items()}
    assert ranks == {"ruined": 1, "worn": 2, "worst": 3, "new": 4, "unmeasured": None, "afar": 1}
    (event,) = system.events("plans.actions-changed")[published:]
    assert [(each["asset"], each["priority"]) for each in event["actions"]] == [("worst", 3)]


def test_in_a_bulk_of_readings_alarms_get_their_action_first(postgres_url):
    names = [f"Q-{n}" for n in range(SOME + 1)]
    with running_system(postgres_url, start=False) as system:
        resource, planner = (system.services.replicas[n].projector for n in ("resource", "planner"))

        def measure(day, first):
            seen = len(system.messages("resource"))
            values = dict.fromkeys(names, AS_NEW) | {names[0]: first}
            system.send(measurements=[reading(name, day, each) for name, each in values.items()])
            resource.consume(system.messages("registry", "measurements"))
            planner.consume(system.messages("resource")[seen:])

        def due():
            items = system.client.get("/v1/recommendations", limit=1000)["items"]
            return items[0]["action"], {item["due"] for item in items[1:]}

        system.send(**CATALOGUE, assets=[*map(asset, names)])
        measure("2025-06-01", AS_NEW)
        drain(planner)
        measure("2025-06-10", RUINED)
        assert due() == ("repair_now", {"2026-06-01"})
        drain(planner)
        assert due() == ("repair_now", {"2026-06-10"})

        draft = partial(system.client.get, "/v1/plans/draft", distance="D-1")
        assert not draft()["outdated"]
        measure("2025-06-12", RUINED)
        assert draft()["outdated"]


def test_only_what_changed_is_priced_again_and_a_rebuild_leaves_none_to_price(postgres_url):
    def queued():
        with planner.reading() as context:
            query = "SELECT kind, count(*) FROM chores WHERE kind IN (%s, %s) GROUP BY 1"
            return dict(context.db.execute(query, [ACTIONS, REPRICING]))

    def deliver(**records):
        seen = len(system.messages("resource"))
        system.send(**records)
        resource.consume(system.messages("registry", "measurements"))
        planner.consume(system.messages("resource")[seen:])

    names = [f"Q-{n}" for n in range(2 * SOME)]
    with running_system(postgres_url, start=False) as system:
        resource, planner = (system.services.replicas[n].projector for n in ("resource", "planner"))
        deliver(
            **CATALOGUE,
            assets=[*map(asset, names)],
            measurements=[reading(name, "2025-06-01", AS_NEW) for name in names],
        )
        drain(planner)
        deliver(measurements=[reading(n, "2025-06-10", AS_NEW) for n in names[SOME - 1 :]])
        assert queued() == {REPRICING: SOME + 1}
        system.client.post("/v1/services/planner/rebuild")
        assert queued() == {}
        items = system.client.get("/v1/recommendations", limit=1000)["items"]
        assert sum(item["due"] == "2026-06-10" for item in items) == SOME + 1


def test_an_asset_waits_for_its_risk_and_is_priced_once(postgres_url, monkeypatch):
    priced, price = [], actions.next_actions
    monkeypatch.setattr(actions, "next_actions", lambda c, *a: priced.extend(c) or price(c, *a))
    with running_system(postgres_url, start=False) as system:
        risk, resource, planner = (
            system.services.replicas[n].projector for n in ("risk", "resource", "planner")
        )
        system.send(**CATALOGUE, assets=[asset("Q")], measurements=[reading("Q", TODAY, AS_NEW)])
        resource.consume(system.messages("registry", "measurements"))
        for follower in (risk, planner):
            follower.consume(system.messages("registry", "resource"))
            assert not do_round(follower)
        drain(resource)
        planner.consume(system.messages("resource"))
        assert not do_round(planner)
        risk.consume(system.messages("resource"))
        while do_round(risk):
            pass
        planner.consume(system.messages("risk"))
        while do_round(planner):
            pass
        assert [each.asset for each in priced] == ["Q"]
        assert system.services.replicas["planner"].status().chores.count == 0


def test_in_a_first_load_only_the_unsound_get_their_action_before_the_rest(postgres_url):
    values = {f"Q-{n}": AS_NEW for n in range(SOME)} | {"worn": WORN, "ruined": RUINED}
    with running_system(postgres_url, start=False) as system:
        resource, planner = (system.services.replicas[n].projector for n in ("resource", "planner"))

        def advised():
            items = system.client.get("/v1/recommendations", limit=1000)["items"]
            return {item["asset"] for item in items}

        readings = [reading(name, "2025-06-01", each) for name, each in values.items()]
        system.send(**CATALOGUE, assets=[*map(asset, values)], measurements=readings)
        resource.consume(system.messages("registry", "measurements"))
        planner.consume(system.messages("resource"))
        assert advised() == {"worn", "ruined"}
        drain(planner)
        assert advised() == values.keys()
