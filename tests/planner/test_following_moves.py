"""What a plan says of a unit when the unit moves, or its job is dropped."""

import icalendar

from tests.support.facts import CATALOGUE, RUINED, asset, reading
from tests.support.records import move


def means(system, distance):
    found = system.get("/v1/plans/means", distance=distance)
    return list(found["pins"]), found["excluded"]


def set_means(system, **given):
    system.client.catch_up()
    system.client.send("PUT", "/v1/plans/means", {"distance": "D-1"}, json=given)


def test_a_pin_and_an_exclusion_go_with_their_units_and_come_back(system):
    system.send(**CATALOGUE, assets=[*map(asset, ("Q-1", "Q-2")), asset("Q-3", "S-2", "D-2")])
    pinned, excluded = (system.asset(name)["id"] for name in ("Q-1", "Q-2"))
    set_means(system, pins={pinned: {"action": "replacement"}}, excluded=[excluded])
    moved = system.send(moves=[move(f"D-1/S-1/{q}", f"D-2/S-2/{q}") for q in ("Q-1", "Q-2")])
    assert (means(system, "D-1"), means(system, "D-2")) == (([], []), ([pinned], [excluded]))
    items = system.get("/v1/plans/draft", distance="D-2")["items"]
    assert [each["asset"] for each in items if each["pinned"]] == ["Q-1"]

    system.client.post(f"/v1/imports/{moved['id']}/retraction")
    system.send(moves=[move("D-1", "D-7")])
    assert (means(system, "D-7"), means(system, "D-2")) == (([pinned], [excluded]), ([], []))


def test_a_calendar_cancels_the_jobs_that_were_dropped(system):
    def approved():
        draft = system.get("/v1/plans/draft", distance="D-1")
        approval = {"distance": "D-1", "fingerprint": draft["fingerprint"]}
        system.client.post("/v1/plans/approvals", approval)
        file = system.http("GET", "/v1/plans/export?distance=D-1&format=ics").content
        events = icalendar.Calendar.from_ical(file).walk("VEVENT")
        return {str(each["uid"]): str(each["status"]) for each in events}

    readings = [reading(name, "2025-06-01", RUINED) for name in ("Q-1", "Q-2")]
    system.send(**CATALOGUE, assets=[asset("Q-1"), asset("Q-2")], measurements=readings)
    first, dropped = approved(), system.asset("Q-2")["id"]
    set_means(system, excluded=[dropped])
    expected = {uid: "CANCELLED" if uid.startswith(dropped) else "CONFIRMED" for uid in first}
    assert approved() == expected and len(set(expected.values())) == 2
