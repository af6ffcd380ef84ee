"""An engineer's first page misses nothing that is overdue or awaits approval, in any distance."""

import re

import pytest

from tests.planner.test_routines import NORMS, REGISTER, TODAY, approve, draft
from tests.support.console import visitor
from tests.support.records import table

WORKS = "asset,at,routine\nТ-1,2024-05-10,ПР\nТ-1,2026-12-10,ТО\nТ-2,2026-11-12,ПР"


@pytest.fixture
def railway(system):
    system.set_date(TODAY)
    texts = {"register.csv": REGISTER, "norms.csv": NORMS, "works.csv": WORKS}
    assert system.upload({name: text.encode() for name, text in texts.items()}).is_success
    system.client.catch_up()
    return system


def column(system, name):
    text = visitor(system, role="engineer").get("/").text
    return re.search(f'id="{name}".*?</section>', text, re.S)[0]


def test_a_late_routine_is_listed_with_no_distance_chosen_but_an_unrecorded_one_is_not(railway):
    (late,) = railway.items("/v1/recommendations", overdue=True)
    assert late["asset"] == "Т-1"
    assert re.search(r"Т-1</b>, Вербки: ПР\s.*10\sMay\s2026", column(railway, "overdue"), re.S)
    user = visitor(railway, role="engineer")
    assert re.search(r"10\sMay\s2026", user.get("/overdue").text)
    breaker = user.get(f"/assets/{railway.asset('В-1')['id']}").text
    assert "now, since none is on record" in breaker and not re.search(r"Jul\s2017", breaker)

    table(railway, "asset,at,routine\nТ-1,2027-01-01,ПР")
    railway.client.catch_up()
    assert railway.items("/v1/recommendations", overdue=True) == []


def test_a_missing_plan_and_then_a_drafts_changes_wait_for_a_decision(railway):
    assert "No approved plan covers this month" in column(railway, "decisions")
    approve(railway)
    assert railway.items("/v1/plans/pending") == []

    table(railway, f"asset,at,severity,note\nТ-2,{TODAY},major,oil leak")
    assert len(draft(railway)["changes"]) == 1
    assert "Changes proposed: 1." in column(railway, "decisions")
    stranger = railway.token("engineer", ["ЕЧ-7"])
    assert railway.http("GET", "/v1/plans/pending", stranger).json()["items"] == []
