"""What an order's page and paper say was done, when more than one thing was."""

import re
from html import unescape

import pytest

from tests.support.console import post, visitor
from tests.support.facts import AS_NEW, CATALOGUE, asset, reading
from tests.support.photos import png
from tests.support.records import facts


@pytest.fixture
def system(system, monkeypatch):
    monkeypatch.setattr("tracwell_console.page_client.SETTLING_S", 20)
    system.send(
        **CATALOGUE, assets=[asset("Q-1")], measurements=[reading("Q-1", "2025-06-01", AS_NEW)]
    )
    system.unit = system.asset("Q-1")["id"]
    for action in ("diagnosis", "repair"):
        wanted = {"distance": "D-1", "id": system.unit, "action": action, "reason": "it hums"}
        system.client.post("/v1/orders", wanted)
    return system


def save(system, number, at, kind, crew="Crew 1", **fields):
    address = f"/order?distance=D-1&order=WO-0-{number}"
    user = visitor(system, role="operator", name=crew)
    return post(user, address, at=f"2025-06-{at}", kind=kind, **fields)


def paper(system, number):
    page = visitor(system).get(f"/papers/order?distance=D-1&order=WO-0-{number}").text
    return " ".join(re.sub("<[^>]*>", " ", page).split())


def test_each_order_of_a_day_shows_its_own_protocol_and_who_saved_it(system):
    assert save(system, 1, "15T02:00", "diagnosis").status_code == 422
    save(system, 1, "15T02:00", "diagnosis", **{"p:resistance": "317"})
    save(system, 2, "15T05:00", "repair", "Crew 2", **{"p:resistance": "113", "p:pressure": "39.7"})
    shown = [re.findall(r"317|113|39\.7|Crew \d", paper(system, number)) for number in (1, 2)]
    assert list(map(sorted, shown)) == [["317", "Crew 1"], ["113", "39.7", "Crew 2"]]


def test_a_work_that_does_not_close_its_order_is_kept_and_the_page_says_why(system):
    page = save(system, 2, "14T10:00", "repair").text
    assert "does not close it: order WO-0-2 was issued later" in page
    assert len(facts(system, "works")) == 1


def test_an_acceptance_is_of_one_work_as_it_was(system):
    def order():
        (found,) = system.items("/v1/orders", order="WO-0-2")
        return found["actual_cost"], found.get("accepted_by")

    save(system, 2, "15T05:00", "repair", cost="100")
    system.client.post("/v1/orders/acceptances", {"distance": "D-1", "order": "WO-0-2"})
    assert "A further work" in save(system, 2, "15T04:00", "repair", "Crew 2", cost="999").text
    assert order() == (100, "tester")
    earlier, accepted = sorted(facts(system, "works"), key=lambda work: work["at"])
    del earlier["key"], accepted["key"]
    system.send(works=[accepted | {"cost": 777}])
    assert order()[1] is None


def test_a_refusal_calls_a_field_what_its_label_does(system):
    assert "Defects found: " in save(system, 2, "15T05:00", "repair", defects_found="-1").text


def test_photos_follow_a_protocol_to_its_corrected_time(system):
    subject = {"on": "protocol", "asset": system.unit}
    before, after = ({"at": f"2025-06-0{day}T00:00:00Z"} for day in (1, 2))
    system.http("POST", "/v1/attachments", params=subject | before, files={"files": png()})
    user, address = visitor(system), f"/protocols/{system.unit}?at={before['at']}"
    page = user.get(address).text
    seen = {
        name: unescape(a or b)
        for name, a, b in re.findall(
            r"""name="(etag|base|p:\w+)"\s+value=(?:"([^"]*)"|'([^']*)')""", page
        )
    }
    assert post(user, address, **seen, at="2025-06-02T00:00").status_code == 200
    assert len(system.items("/v1/attachments", **subject | after)) == 1
