import json
import subprocess
import sys
from copy import deepcopy

import pytest

from tests.support.facts import CATALOGUE, asset, monthly_failures
from tests.support.outside import PROJECT
from tests.support.system import running_system
from tracwell_shared.contracts import asyncapi

TARGET = {"distance": "D-1", "indicator": "failures", "target": 2}
EXCEEDED = "tracwell.risk.target-exceeded.v1"


def alarms(system):
    names = ("target-exceeded", "excess-forecast", "within-target", "decision-unknown")
    events = {name: system.events(f"risk.{name}") for name in names}
    return {n: len(own) for n in names if (own := [e for e in events[n] if e["name"] == "D-1"])}


def case_of(system):
    (case,) = [case for case in system.items("/v1/cases") if case["risk"]["name"] == "D-1"]
    return case


def test_a_case_opens_with_its_causes_takes_decisions_and_closes(system):
    failures = monthly_failures([3] * 24, asset="Q-1", defect_group="VI")
    system.send(**CATALOGUE, assets=[asset("Q-1")], failures=failures, targets=[TARGET])
    case = case_of(system)
    causes = {cause["by"]: cause for cause in case["risk"]["causes"]}
    assert causes["defect_group"]["meaning"] == "corrosion, from calendar time"
    assert (causes["type"]["name"], causes["substation"]["name"]) == ("breaker", "D-1/S-1")
    assert [e["case"] for e in system.events("risk.target-exceeded")] == [case["id"]]

    path = f"/v1/cases/{case['id']}/entries"
    record = {"origin": "technical", "stage": "execution", "owner": "ЕЧ-1", "decision": "repaint"}
    assert system.http("POST", path, system.token("operator"), json=record).status_code == 403
    system.client.post(path, record)
    system.client.post(path, {"comment": "paint ordered"})
    system.client.post("/v1/services/risk/rebuild")
    assert [e["author"] for e in system.events("risk.case-updated")] == ["tester"] * 2

    system.send(logs=[{"distance": "D-1", "log_since": "2023-06-01", "log_until": "2025-10-31"}])
    for month in ("07", "08", "11"):
        system.set_date(f"2025-{month}-02")
        system.client.catch_up()
    case = case_of(system)
    assert case["record"] == record | {"comment": None}
    followed = {month: figures["R"] for month, figures in case["months"].items()}
    assert followed == {"2025-05": 3, "2025-06": 2.75, "2025-07": 2.5, "2025-10": 1.75}
    assert case["closed"] == "2025-11-02"
    assert alarms(system) == {"target-exceeded": 1, "within-target": 1}


def test_a_risk_that_hovers_at_its_target_raises_one_alarm(system):
    # With the second year the mirror of the first, the twelve-month sum goes 25, 24, 25, 24...
    months = [2] * 12 + [3, 2] + [2] * 10 + [2, 3] + [1, 3] * 4
    system.send(failures=monthly_failures(months, last="2026-03"), targets=[TARGET])
    decisions = []
    for day in ["2025-06-15", *(f"2025-{month:02}-01" for month in range(7, 13))]:
        system.set_date(day)
        decisions.append(system.risk("D-1")["decision"] == "act_now")
    assert decisions == [True, False, True, False, True, False, True]
    assert alarms(system) == {"target-exceeded": 1}
    assert case_of(system)["closed"] is None


def frames(text):
    blocks = (dict(line.split(": ", 1) for line in b.splitlines()) for b in text.split("\n\n"))
    return [(int(block["id"]), json.loads(block["data"])) for block in blocks if "data" in block]


def test_the_feed_resumes_after_the_last_event_and_keeps_to_the_callers_distance(system):
    def read(token=None, **headers):
        return frames(system.http("GET", "/v1/feed?follow=false", token, headers).text)

    system.send(failures=monthly_failures([3] * 12), targets=[TARGET])
    system.client.catch_up()
    first = read()
    assert [event["id"] for _, event in first] == [
        m.headers["ce_id"]
        for m in system.messages("risk")
        if "caught-up" not in m.headers["ce_type"]
    ]

    resume = {"Last-Event-ID": str(first[-1][0])}
    with system.client.http.stream("GET", f"/v1/feed?type={EXCEEDED}", headers=resume) as live:
        failures = monthly_failures([3] * 12, distance="D-2")
        system.send(failures=failures, targets=[TARGET | {"distance": "D-2"}])
        line = next(line for line in live.iter_lines() if line.startswith("data: "))
    assert json.loads(line[6:])["data"]["name"] == "D-2"
    assert first + read(**resume) == read()
    assert {e["data"]["distance"] for _, e in read(system.token("viewer", ["D-2"]))} == {"D-2"}
    system.client.catch_up()
    filtered = system.http("GET", "/v1/feed?follow=false&type=no.such.type").text
    assert filtered.endswith(f"\n\nid: {len(system.messages('risk'))}\n\n") and not frames(filtered)


def test_the_example_subscriber_prints_an_alarm(postgres_url, broker, namespace):
    with running_system(postgres_url, kafka=broker, namespace=namespace) as system:
        system.send(failures=monthly_failures([3] * 12), targets=[TARGET])
        command = [sys.executable, PROJECT / "examples/subscriber.py", broker, f"{namespace}.risk"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as subscriber:
            line = subscriber.stdout.readline()
            subscriber.terminate()
    assert line == "D-1: failures 3.0 > 2.0\n"


PUBLISHED = json.loads((PROJECT / "docs/asyncapi.json").read_bytes())


def test_the_events_keep_to_the_published_document():
    assert asyncapi.breaks(PUBLISHED, asyncapi.document()) == []
    assert asyncapi.document() == PUBLISHED, "run `make asyncapi`"


@pytest.mark.parametrize(
    ("change", "compatible"),
    [
        (lambda schemas: schemas["TargetExceeded"]["properties"].pop("R"), False),
        (
            lambda schemas: schemas["Contributor"]["properties"]["share"].update(type="string"),
            False,
        ),
        (lambda schemas: schemas["TargetExceeded"]["required"].append("R"), False),
        (lambda schemas: schemas["TargetExceeded"]["properties"]["scope"]["enum"].pop(), False),
        (lambda schemas: schemas["TargetExceeded"]["properties"].update(more={}), True),
    ],
)
def test_an_incompatible_change_is_caught(change, compatible):
    changed = deepcopy(PUBLISHED)
    change(changed["components"]["schemas"])
    assert any(EXCEEDED in each for each in asyncapi.breaks(PUBLISHED, changed)) != compatible
