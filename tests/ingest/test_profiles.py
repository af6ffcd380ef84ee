"""Choices that are made once, and logs that are sent again."""

import json

import pytest

from tests.support.facts import CATALOGUE, asset
from tests.support.records import changes_nothing, facts, refusal, table, warned

LOG = "When;Site;Down\n0{}.03.2024 10:00;S-1;90".format
CHOICES = {"map": ["When=at", "Site=substation", "Down=duration_h (min)"], "distance": "D-1"}


def test_the_next_file_with_that_header_needs_no_choices(system):
    table(system, LOG(1), **CHOICES, save_profile="dispatch", dry_run=True)
    assert "no kind" in refusal(system, LOG(2))
    table(system, LOG(1), **CHOICES, save_profile="dispatch")
    receipt = table(system, "March, as sent\n" + LOG(2).upper())
    assert (receipt["tables"][0]["profile"], warned(receipt)[0]) == ("dispatch", "profile.used")
    assert system.http("POST", "/v1/records", content=LOG(3)).is_success
    table(system, LOG(4), distance="D-2")
    stored = sorted(
        (f["at"][:10], f["distance"], f["duration_h"]) for f in facts(system, "failures")
    )
    assert stored == [(f"2024-03-0{n}", "D-1" if n < 4 else "D-2", 1.5) for n in (1, 2, 3, 4)]

    assert "no kind" in refusal(system, LOG(5), no_profile=True)
    (profile,) = system.client.get("/v1/profiles")["items"]
    assert system.http("DELETE", f"/v1/profiles/{profile['id']}").is_success
    assert "no kind" in refusal(system, LOG(5))


def test_one_distances_profile_serves_it_alone(system):
    ours, theirs = (system.token("operator", [distance]) for distance in ("D-1", "D-2"))
    assert system.upload({"a": LOG(1)}, ours, **CHOICES, save_profile="ours").is_success
    assert system.upload({"a": LOG(2)}, ours).is_success
    assert [system.upload({"a": LOG(2)}, token).status_code for token in (theirs, None)] == [
        422
    ] * 2
    (profile,) = system.client.get("/v1/profiles")["items"]
    assert system.http("GET", "/v1/profiles", theirs).json()["items"] == []
    assert system.http("DELETE", f"/v1/profiles/{profile['id']}", theirs).status_code == 404


def test_each_table_of_one_import_may_have_its_own_choices(system):
    files = [
        ("files", ("a", LOG(1))),
        ("files", ("b", "at;Down\n02.03.2024;2")),
        ("files", ("c", "x;y\n1;2")),
    ]
    tables = [
        {"header": ["When", "Site", "Down"], "choices": CHOICES},
        {"header": ["at", "Down"], "choices": {"map": ["Down=duration_h"], "distance": "D-2"}},
        {"header": ["x", "y"], "choices": {"skip": True}},
    ]
    assert system.http(
        "POST", "/v1/imports", files=files, data={"tables": json.dumps(tables)}
    ).is_success
    assert [each["duration_h"] for each in facts(system, "failures")] == [1.5, 2]
    assert system.http("POST", "/v1/imports", files=files, data={"tables": "{"}).status_code == 422


def test_an_unlisted_assets_failure_becomes_its_own_once_it_is_registered(system):
    log = "at,distance,substation,asset,duration_h\n2024-03-05 10:00,D-1,S-1,{},1.5".format
    table(system, log("Feeder 4"))
    table(system, log("Feeder 5"))
    assert changes_nothing(table(system, log("Feeder 4")))
    system.send(**CATALOGUE, assets=[asset("Feeder 4")])
    table(system, log("Feeder 4"))
    stored = {(each["asset"], each.get("unlisted_asset")) for each in facts(system, "failures")}
    assert stored == {("Feeder 4", None), (None, "Feeder 5")}
    assert len(facts(system, "failures")) == 2


def test_total_delays_count_with_no_trains_counted(system):
    rows = "".join(f"2024-{month:02}-05,D-1,{300 + 10 * month}\n" for month in range(1, 13))
    table(system, "at,distance,Delay (min)\n" + rows)
    assert system.risk("D-1", "delay_hours", "2025-01-02")["R"] == pytest.approx(365 / 60, rel=1e-4)


def test_a_files_own_substation_goes_before_a_profile_and_before_a_unique_name(system):
    system.send(
        **CATALOGUE, assets=[asset("Q-1", "Фастів"), asset("Q-1", "Боярка"), asset("Q-2", "Фастів")]
    )
    lab = "{}\nasset;at;pressure\n{};01.03.2024;30".format
    table(system, lab("", "Q-2"), substation="Фастів", save_profile="lab")
    receipt = table(system, lab("Підстанція: Боярка", "Q-1"))
    assert receipt["tables"][0]["sample"][0]["asset"] == "D-1/Боярка/Q-1"
    assert "in Боярка" in refusal(system, lab("ТП Боярка", "Q-2"), no_profile=True)
