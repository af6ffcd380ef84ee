"""What was accepted stays true, and no form overwrites or doubles a record."""

import re
from html import unescape

import pytest

from tests.console.test_order_page import paper, save, system  # noqa: F401
from tests.support.console import post, visitor
from tests.support.facts import asset, reading
from tests.support.photos import png
from tests.support.records import facts

# ruff: noqa: F811
ORDER = "/order?distance=D-1&order=WO-0-{}".format
AT = "2025-06-15T05:00:00Z"


def hidden_fields(page):
    found = re.findall(r"""type="hidden" name="(\w+)" value=(?:"([^"]*)"|'([^']*)')""", page.text)
    return {name: unescape(a or b) for name, a, b in found}


def accepted_by(system):
    return system.items("/v1/orders", order="WO-0-2")[0].get("accepted_by")


def attach(system, shade, **subject):
    files = {"files": png(shade)}
    answer = system.http("POST", "/v1/attachments", params=subject, files=files)
    return answer.raise_for_status().json()[0]


def test_any_change_to_the_work_its_protocol_or_its_photos_reopens_the_order(system):
    save(system, 2, "15T05:00", "repair", cost="100", **{"p:resistance": "113"})
    (work,) = facts(system, "works")
    of_work = {"on": "work", "key": work.pop("key")}
    photo = attach(system, 0, **of_work)
    changes = {
        "a value": lambda: system.send(measurements=[reading("Q-1", AT, {"resistance": 190})]),
        "a new value": lambda: system.send(measurements=[reading("Q-1", AT, {"pressure": 30})]),
        "the note": lambda: system.send(works=[work | {"note": "contacts not changed"}]),
        "a new photo": lambda: attach(system, 1, **of_work),
        "a protocol's photo": lambda: attach(system, 2, on="protocol", asset=system.unit, at=AT),
        "a removed photo": lambda: system.client.send("DELETE", f"/v1/attachments/{photo['id']}"),
    }
    for what, change in changes.items():
        system.client.catch_up()
        system.client.post("/v1/orders/acceptances", {"distance": "D-1", "order": "WO-0-2"})
        assert accepted_by(system) == "tester"
        change()
        assert accepted_by(system) is None, what

    system.client.post("/v1/orders/acceptances", {"distance": "D-1", "order": "WO-0-2"})
    system.send(measurements=[reading("Q-1", "2025-06-02", {"resistance": 101})])
    for service in ("ingest", "planner"):
        system.client.post(f"/v1/services/{service}/rebuild")
    assert accepted_by(system) == "tester"


def test_an_engineer_accepts_only_what_the_page_showed(system):
    save(system, 2, "15T05:00", "repair", **{"p:resistance": "113"})
    engineer = visitor(system, role="engineer")
    shown = hidden_fields(engineer.get(ORDER(2)))
    system.send(measurements=[reading("Q-1", AT, {"resistance": 190})])
    page = engineer.post(ORDER(2), data=shown | {"decision": "accept"})
    assert "have changed since you opened" in page.text and accepted_by(system) is None


def test_a_paper_is_exact_and_names_who_issued_the_order(system):
    save(system, 2, "15T05:00", "repair", cost="123456.78", duration_h="10.25")
    printed = paper(system, 2)
    assert "123,456.78" in printed and "10.25" in printed
    assert re.search("Issued by (signature )?tester", printed)


def test_a_protocols_paper_shows_a_gas_finding(system):
    arcing = {"h2": 900, "ch4": 300, "c2h6": 40, "c2h4": 400, "c2h2": 500}
    system.send(
        types=[{"type": "oil", "like": "oil-transformer-110"}],
        assets=[asset("T-1", type="oil")],
        measurements=[reading("T-1", AT, arcing)],
    )
    asked = {"id": system.asset("T-1")["id"], "at": AT}
    assert "discharge" in visitor(system).get("/papers/protocol", params=asked).text


def test_two_orders_of_one_unit_at_one_time_each_keep_their_own_photo(system):
    crew = visitor(system, role="operator")
    for number, kind in ((1, "diagnosis"), (2, "repair")):
        fields = hidden_fields(crew.get(ORDER(number))) | {"kind": kind, "note": "done"}
        photo = {"attachments": (f"{kind}.png", png(number))}
        crew.post(ORDER(number), data=fields | {"at": "2025-06-15T05:00"}, files=photo)
    for work in facts(system, "works"):
        listed = system.items("/v1/attachments", on="work", key=work["key"])
        assert [each["name"] for each in listed] == [f"{work['kind']}.png"]
    assert len(facts(system, "works")) == 2


def test_saving_again_from_a_page_that_is_out_of_date_does_not_double_the_spending(system):
    crew = visitor(system, role="operator")
    fields = hidden_fields(crew.get(ORDER(2))) | {"kind": "repair", "cost": "500"}
    assert crew.post(ORDER(2), data=fields | {"at": "2025-06-15T05:00"}).status_code == 200
    again = crew.post(ORDER(2), data=fields | {"at": "2025-06-15T06:00"})
    assert "has been recorded for this order" in again.text
    assert [work["cost"] for work in facts(system, "works")] == [500]


@pytest.mark.parametrize(("typed", "status"), [({}, 200), ({"note": "mine"}, 422)])
def test_recording_a_failures_end_keeps_a_colleagues_correction(system, typed, status):
    failure = {"id": "F-1", "asset": "Q-1", "at": "2025-06-14", "ongoing": True, "note": "first"}
    system.send(failures=[failure])
    address, user = f"/entry/failure?id={system.unit}&ends=F-1", visitor(system)
    opened = hidden_fields(user.get(address)) | {"note": "first", "duration_h": "3"}
    system.send(failures=[failure | {"note": "corrected", "delayed_freight": 4}])
    assert post(user, address, **opened | typed).status_code == status
    (stored,) = facts(system, "failures")
    assert (stored["note"], stored["delayed_freight"]) == ("corrected", 4)
    assert stored.get("duration_h") == (3 if status == 200 else None)
