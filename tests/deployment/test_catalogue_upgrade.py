"""An installation of the second release gains the catalogue's new findings, and loses nothing."""

from datetime import UTC, datetime, timedelta

import pytest

from tests.support.client import Client
from tests.support.command import up
from tests.support.facts import asset, reading
from tests.support.release import SECOND_RELEASE, released_environment
from tracwell_ingest.model.catalogue.classes import FIRST_EDITION_OF

pytestmark = pytest.mark.whole

OIL = {"breakdown_voltage": 62, "water": 10, "acidity": 0.02}
FINDINGS = {
    "tension": {"interfacial_tension": 12},
    "paper": {"polymerisation": 350},
    "joint": {"rise_over_air": 7},
    "sound": {},
}
OWN_LIMITS = [
    {"type": "oil", "parameter": "breakdown_voltage", "low_limit": 45},
    {"type": "oil", "parameter": "rise_over_air", "high_limit": 8},  # under the new warning level
    {"type": "oil", "parameter": "colour", "high_limit": None},
    {"type": "strict", "parameter": "interfacial_tension", "low_limit": 28},
]


def test_stored_telemetry_becomes_samples_and_gives_the_same_ageing(tmp_path):
    def state(client):
        client.catch_up()
        (unit,) = client.get("/v1/assets")["items"]
        path = f"/v1/assets/{unit['id']}/readings"
        lists = (client.get(path, limit=1000, samples=each)["items"] for each in (True, False))
        return unit["outlook"]["thermal"]["aged_hours"], *lists

    released = released_environment(tmp_path, SECOND_RELEASE) or pytest.skip("no git history")
    start = datetime.now(UTC).replace(microsecond=0) - timedelta(days=9)
    times = ((start + timedelta(minutes=30 * n)).isoformat() for n in range(300))
    rows = [reading("T", at, {"hot_spot": 90 + n % 9}) for n, at in enumerate(times)]
    with up(tmp_path / "data", env=released) as (_, access), Client(*access[1::2]) as client:
        types = [{"type": "oil", "like": "oil-transformer-110"}]
        records = {"types": types, "assets": [asset("T", type="oil")]}
        records["parameters"] = [{"type": "oil", "parameter": "hot_spot"}]
        records["measurements"] = [*rows, reading("T", str(start.date()), OIL)]
        client.post("/v1/records", records)
        aged, listed, _ = state(client)
    with up(tmp_path / "data") as (_, access), Client(*access[1::2]) as client:
        now = state(client)
        assert now[0] == pytest.approx(aged)
        assert now[1] == [each | {"bound": None} for each in listed]
        assert {each["parameter"] for each in now[2]} == OIL.keys()


def test_built_in_types_gain_warning_levels_and_keep_their_users_limits(tmp_path):
    def state(client):
        client.catch_up()
        assets, parameters = (
            client.get(path, limit=1000)["items"] for path in ("/v1/assets", "/v1/facts/parameters")
        )
        limits = {
            (each["type"], each["parameter"], side): each[side]
            for each in parameters
            for side in ("nominal", "low_limit", "high_limit", "weight")
            if each[side] is not None and each["parameter"] not in FIRST_EDITION_OF
        }
        return {each["asset"]: each["verdict"] for each in assets}, limits

    released = released_environment(tmp_path, SECOND_RELEASE) or pytest.skip("no git history")
    today = str(datetime.now(UTC).date())
    with up(tmp_path / "data", env=released) as (_, access), Client(*access[1::2]) as client:
        types = [{"type": name, "like": "oil-transformer-110"} for name in ("oil", "strict")]
        assets = [asset(name, type="oil") for name in FINDINGS]
        readings = [reading(name, today, OIL | own) for name, own in FINDINGS.items()]
        client.post("/v1/records", {"types": types, "assets": assets, "measurements": readings})
        overrides = client.post("/v1/records", {"parameters": OWN_LIMITS})
        verdicts, before = state(client)
        assert set(verdicts.values()) == {"fit"}

    with up(tmp_path / "data") as (_, access), Client(*access[1::2]) as client:
        verdicts, after = state(client)
        assert verdicts == {"tension": "unfit", "paper": "watch", "joint": "fit", "sound": "fit"}
        tension = "oil", "interfacial_tension"
        assert after == before | {(*tension, "nominal"): 35, (*tension, "low_limit"): 20}

        client.post(f"/v1/imports/{overrides['id']}/retraction", {})
        verdicts, undone = state(client)
        assert undone["oil", "breakdown_voltage", "low_limit"] == 40
        assert verdicts["paper"] == "watch"
