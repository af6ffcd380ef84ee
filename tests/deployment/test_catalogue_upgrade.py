"""An installation of the second release gains the catalogue's new findings, and loses nothing."""

from datetime import UTC, datetime

import pytest

from tests.support.client import Client
from tests.support.command import up
from tests.support.facts import asset, reading
from tests.support.release import SECOND_RELEASE, released_environment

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
            if each[side] is not None and each["parameter"] != "conclusion"  # which is new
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
