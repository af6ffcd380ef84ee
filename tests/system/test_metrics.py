import re
import threading
from pathlib import Path

import yaml
from prometheus_client.parser import text_string_to_metric_families

from tests.support.facts import CATALOGUE, WORN, asset, reading
from tests.support.system import running_system

ONLY_ON_KAFKA, ONLY_FROM_UP = "tracwell_topic_warnings", "tracwell_disk_free_ratio"
RULES = Path(__file__).parents[2] / "infra/alerts.yaml"


def scrape(system):
    families = text_string_to_metric_families(system.http("GET", "/metrics").text)
    return {(s.name, s.labels.get("service")): s.value for f in families for s in f.samples}


def test_metrics_follow_the_work_and_feed_every_alert(postgres_url):
    with running_system(postgres_url, start=False) as system:
        system.send(
            **CATALOGUE, assets=[asset("Q1")], measurements=[reading("Q1", "2025-06-01", WORN)]
        )
        idle = {"links": [], "waiting": 0, "refused": 0, "given_up": 0, "is_nearly_full": False}
        faultless = {"name": "G", "version": "1", "fault_count": 0, "faults": []}
        system.client.post("/v1/gateways", faultless | idle)
        before = scrape(system)
        system.services.start()
        system.client.catch_up()
        after = scrape(system)
        assert system.anonymous("GET", "/metrics").status_code == 401

    lag, timed = ("tracwell_lag_events", "resource"), "tracwell_event_latency_seconds_count"
    assert (before[lag], after[lag]) == (4, 0)
    assert after[timed, "resource"] - before.get((timed, "resource"), 0) == 4
    (group,) = yaml.safe_load(RULES.read_text())["groups"]
    used = {name for rule in group["rules"] for name in re.findall(r"tracwell_\w+", rule["expr"])}
    assert used - {name for name, _ in after} - {ONLY_FROM_UP} == {ONLY_ON_KAFKA}


def test_a_hung_service_shows_as_down(system, monkeypatch):
    released, risk = threading.Event(), system.services.replicas["risk"]
    answer = risk.status()
    monkeypatch.setattr(risk, "status", lambda: released.wait(60) and answer)
    try:
        up = scrape(system)
    finally:
        released.set()
    assert (up["tracwell_service_up", "risk"], up["tracwell_service_up", "planner"]) == (0, 1)
