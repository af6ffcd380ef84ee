"""Rating only what a change can reach must leave what rating everything would."""

import json

import pytest

from tests.support.facts import AS_NEW, CATALOGUE, RUINED, WORN, asset, monthly_failures, reading
from tracwell_risk.jobs import ASSETS
from tracwell_risk.results import asset_risks

PLACES = {"A-1": "A", "A-2": "A", "B-1": "B", "B-2": "B", "C-1": "A/B"}


@pytest.fixture
def system(system):
    system.send(
        **CATALOGUE,
        assets=[asset(name, place, redundancy_group="pair") for name, place in PLACES.items()],
        measurements=[
            reading(n, day, AS_NEW) for n in PLACES for day in ("2023-01-01", "2025-01-01")
        ],
        failures=monthly_failures([1] + [0] * 22 + [2], asset="B-1", duration_h=4),
    )
    system.client.catch_up()
    return system


@pytest.fixture
def rated(system, monkeypatch):
    names, rate = set(), asset_risks.rate

    def noting(context, distance, fleet, *more):
        names.update(each.asset for each in fleet.assets)
        return rate(context, distance, fleet, *more)

    monkeypatch.setattr(asset_risks, "rate", noting)
    return names


def announced(system):
    return [r["asset"] for e in system.events("risk.asset-risks-assessed") for r in e["risks"]]


def assert_as_if_afresh(system):
    assert system.items("/v1/asset-risks") == system.items("/v1/asset-risks", as_of=system.today)


@pytest.mark.parametrize("day", ["2025-06-10", "2025-05-05"])  # too new to teach a model
def test_a_reading_has_only_its_own_substation_rated(system, rated, day):
    before = len(announced(system))
    system.send(measurements=[reading("A-1", day, RUINED)])
    assert set(announced(system)[before:]) == rated == {"A-1", "A-2"}
    assert_as_if_afresh(system)

    # What was said of the others is not forgotten.
    before = len(announced(system))
    system.client.post("/v1/services/risk/rebuild")
    assert announced(system)[before:] == []


@pytest.mark.parametrize("day", ["2024-01-01", "2025-04-05"])
def test_a_past_months_reading_is_evidence_for_every_substation(system, day):
    def afar():
        return next(risk for risk in system.items("/v1/asset-risks") if risk["asset"] == "C-1")

    before = afar()
    system.send(measurements=[reading("A-1", day, WORN)])
    assert afar() != before
    assert_as_if_afresh(system)


def test_each_substations_news_is_traced_to_its_own_import(system):
    before = len(system.messages("risk"))
    with system.services.replicas["risk"].projector.writing(None):  # so that both wait together
        imports = {
            PLACES[name]: system.send(measurements=[reading(name, "2025-06-10", RUINED)])["id"]
            for name in ("A-1", "B-1", "C-1")
        }
    system.client.catch_up()
    traced = {
        (json.loads(message.data)["substation"], message.headers["ce_correlationid"])
        for message in system.messages("risk")[before:]
        if "asset-risks" in message.headers["ce_type"]
    }
    assert traced == set(imports.items())


def test_a_distance_that_may_have_been_overwritten_is_announced_whole(system):
    before = len(announced(system))
    with system.services.replicas["risk"].projector.writing(()) as context:
        context.defer(ASSETS, {"D-1": context.horizon})
    assert sorted(announced(system)[before:]) == sorted(PLACES)
