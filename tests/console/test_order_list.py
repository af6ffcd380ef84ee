"""The list of orders, in a network with more of them than one answer of the API holds."""

import re
from datetime import date

import pytest

from tests.support.console import visitor
from tests.support.facts import CATALOGUE, asset
from tracwell_planner import store
from tracwell_shared.contracts.plans import WorkOrder
from tracwell_shared.sizes import LARGEST_PAGE


def order(number, distance="D-2", month="2025-07", **more):
    names = {"distance": distance, "substation": "S-1", "asset": f"Q-{number}", "id": "0" * 16}
    job = {"action": "repair", "cost": 1, "hours": 1, "version": 1, "issued": date(2025, 6, 1)}
    return WorkOrder(**names, **job, order=f"WO-1-{number}", month=month, **more)


def issue(system, orders):
    with system.services.replicas["planner"].projector.writing(None) as context:
        store.orders.save(context.db, orders)


@pytest.fixture
def system(system):
    system.send(**CATALOGUE, assets=[asset("Q-1")])
    issue(
        system,
        [
            order(10, "D-3", crew="Бригада 1"),
            order(9, "D-3", crew="бригада  1"),
            order(3, "D-3", "2025-08", status="overdue", crew="Бригада 2"),
            order(4, "D-3", status="done"),
            order(5, "D-3", status="done", accepted_by="the engineer"),
            order(6, "D-3", "2025-09", status="cancelled"),
        ],
    )
    return system


def shown(system, query=""):
    page = visitor(system).get(f"/orders?language=en&{query}").text
    counts = [int(re.sub(r"\D", "", n)) for n in re.findall(r"&nbsp;([\d,\s]+)</a>", page)]
    return re.findall(r"<b>Q-(\d+)</b>", page), counts


def test_every_order_is_counted_and_the_overdue_come_first(system):
    issue(system, [order(number) for number in range(100, 100 + LARGEST_PAGE)])
    listed, counts = shown(system)
    assert (listed[:3], counts) == (["3", "100", "101"], [LARGEST_PAGE + 3, 1, 1, 1])
    assert shown(system, f"page={LARGEST_PAGE // 100 + 1}")[0][1:] == ["9", "10"]


def test_orders_are_found_by_stage_month_and_crew_however_it_is_spelt(system):
    assert shown(system, "crew=БРИГАДА1") == (["9", "10"], [2, 0, 0, 0])
    assert shown(system, "month=2025-08") == (["3"], [1, 1, 0, 0])
    assert [shown(system, f"show={s}")[0] for s in ("to_accept", "accepted")] == [["4"], ["5"]]
    assert [each["month"] for each in system.items("/v1/orders/counts")][-1] == "2025-08"
