"""What each release really stored opens whole."""

import re
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta

import pytest

from tests.support.client import Client
from tests.support.command import tracwell, up
from tests.support.facts import AS_NEW, CATALOGUE, RUINED, WORN, asset, monthly_failures, reading
from tests.support.records import changes_nothing, move, path
from tests.support.release import RELEASE, SECOND_RELEASE, released_environment

pytestmark = pytest.mark.whole

ALARM = re.compile("state-changed|limit-crossed|target|forecast.v1|decision-unknown")
"""Those that the first release had."""
# Undoes the later migrations.


def test_a_folder_of_the_first_release_opens_whole_and_its_assets_can_be_moved(tmp_path):
    released = released_environment(tmp_path) or pytest.skip("no git history")

    def listed(path, *fields):
        return [[item[name] for name in fields] for item in client.get(path, limit=1000)["items"]]

    def kept():
        return (
            listed("/v1/facts/failures", "id", "at"),
            listed("/v1/cases", "id", "opened", "closed", "entries"),
            listed("/v1/orders", "order", "id", "status"),
            listed("/v1/imports", "id", "retracted_by"),
        )

    def alarms():
        journals = (
            client.get(f"/v1/services/{s}/journal", limit=1000) for s in ("resource", "risk")
        )
        return sum(bool(ALARM.search(each["type"])) for page in journals for each in page["items"])

    folder, log = tmp_path / "data", tmp_path / "log.csv"
    in_kyiv = released | {"TRACWELL_ZONE": "Europe/Kyiv"}
    with up(folder, env=in_kyiv) as (_, reach), Client(*reach[1::2]) as client:
        today = client.status().services["ingest"].today
        yesterday, last_month = str(today - timedelta(1)), today.replace(day=1) - timedelta(1)
        names = ("failed", "ruined", "sound")
        measured = [reading(n, yesterday, RUINED if n == "ruined" else AS_NEW) for n in names]
        target = {"indicator": "failures", "target": 1, "distance": "D-1"}
        facts = {"assets": [*map(asset, names)], "measurements": measured, "targets": [target]}
        client.post("/v1/records", CATALOGUE | facts)
        days = [each["at"][:10] for each in monthly_failures([3] * 12, f"{last_month:%Y-%m}")]
        rows = [f"D-1,failed,{today},tripped", *(f"D-1,,{day}," for day in days)]
        log.write_text("\n".join(["distance,asset,at,note", *rows]))
        client.import_files([log])
        wrong = client.post("/v1/records", {"measurements": [reading("sound", yesterday, RUINED)]})
        client.post(f"/v1/imports/{wrong['id']}/retraction")
        later = client.post("/v1/records", {"assets": [asset("ruined", manufacturer="M")]})
        client.catch_up()
        before, draft = client.get("/v1/report"), client.get("/v1/plans/draft", distance="D-1")
        approval = {"distance": "D-1", "fingerprint": draft["fingerprint"]}
        approved = client.post("/v1/plans/approvals", approval)
        case = client.get("/v1/cases", distance="D-1")["items"][0]["id"]
        client.post(f"/v1/cases/{case}/entries", {"owner": "the chief engineer"})
        records, said = kept(), alarms()
        assert "verdict" not in before["assets"][0] and said and all(records)

    with up(folder) as (_, reach), Client(*reach[1::2]) as client:
        client.catch_up()
        after = client.get("/v1/report")
        assert (kept(), alarms()) == (records, said)
        assert [each["verdict"] for each in after["assets"]] == ["watch", "unfit", "fit"]
        for old, new in zip(before["assets"], after["assets"], strict=True):
            assert old | {"outlook": None} == {name: new[name] for name in old} | {"outlook": None}
        items = client.get("/v1/plans/approved", distance="D-1")["items"]
        assert [{n: item[n] for n in approved["items"][0]} for item in items] == approved["items"]
        for service in ("ingest", "resource", "risk", "planner"):
            client.post(f"/v1/services/{service}/rebuild")
        client.catch_up()
        assert client.get("/v1/report") == after
        assert changes_nothing(client.import_files([log]))

        moves = [move("D-1/S-1/ruined", "D-1/S-2/Q-7", str(today)), move("D-1", "D-2", str(today))]
        client.post("/v1/records", {"moves": moves})
        client.post(f"/v1/imports/{later['id']}/retraction")
        assert changes_nothing(client.import_files([log]))
        client.catch_up()
        moved = client.get(f"/v1/assets/{before['assets'][1]['id']}")
        assert (path(moved), moved["verdict"]) == ("D-2/S-2/Q-7", "unfit")
        assert (kept()[:3], alarms()) == (records[:3], said)
        assert listed("/v1/facts/assets", "distance", "manufacturer") == [["D-2", None]] * 3


@contextmanager
def installation(folder, commit=None):
    """Runs that release, or else this code, on the data in the folder."""
    env = commit and (released_environment(folder, commit) or pytest.skip("no git history"))
    with up(folder / "data", env=env) as (_, reach), Client(*reach[1::2]) as client:
        client.catch_up()
        yield client


def send(client, **records):
    receipt = client.post("/v1/records", records)
    client.catch_up()
    return receipt


def days_ago(days):
    return str(datetime.now(UTC).date() - timedelta(days))


@pytest.mark.parametrize("commit", [RELEASE, SECOND_RELEASE])
def test_a_release_keeps_its_figures_and_takes_late_readings(tmp_path, commit):
    def figures():
        names = ("asset", "state", "D", "residual", "priority")
        return [[each[name] for name in names] for each in client.get("/v1/report")["assets"]]

    def plan_events():
        return client.status().services["planner"].published["plans"]

    values = {"Q-1": AS_NEW, "Q-2": WORN, "Q-3": RUINED}
    with installation(tmp_path, commit) as client:
        readings = [reading(name, days_ago(10), each) for name, each in values.items()]
        send(client, **CATALOGUE, assets=[*map(asset, [*values, "Q-4"])], measurements=readings)
        before = figures()

    with installation(tmp_path) as client:
        assert figures() == before and [each[-1] for each in before] == [3, 2, 1, None]
        report, published = client.get("/v1/report"), plan_events()
        for service in ("ingest", "resource", "risk", "planner"):
            client.post(f"/v1/services/{service}/rebuild")
        client.catch_up()
        assert (client.get("/v1/report"), plan_events()) == (report, published)
        send(client, measurements=[reading("Q-1", days_ago(40), RUINED)])
        assert figures()[0][1] == "normal"
        send(client, measurements=[reading("Q-1", days_ago(10), RUINED)])
        assert figures()[0][1] == "emergency"


def test_a_plan_of_the_first_release_hides_the_networks_figures_from_a_distance(tmp_path):
    with installation(tmp_path, RELEASE) as client:
        last_month = datetime.now(UTC).date().replace(day=1) - timedelta(1)
        failures = monthly_failures([3] * 12, f"{last_month:%Y-%m}", distance="D-1", asset="Q-1")
        send(
            client,
            **CATALOGUE,
            assets=[asset("Q-1")],
            measurements=[reading("Q-1", days_ago(1), WORN)],
            failures=failures,
            targets=[{"indicator": "failures", "target": 1.37}],
        )
        draft = client.get("/v1/plans/draft", distance="D-1")
        approval = {"distance": "D-1", "fingerprint": draft["fingerprint"]}
        reason = client.post("/v1/plans/approvals", approval)["items"][0]["reason"]
        assert "1.37" in reason

    with installation(tmp_path) as client:
        assert client.get("/v1/plans/approved", distance="D-1")["items"][0]["reason"] == reason
        token = tracwell(
            "token", "--data", tmp_path / "data", "--role", "viewer", "--distance", "D-1"
        ).stdout
        with Client(str(client.http.base_url), token) as viewer:
            seen = viewer.get("/v1/plans/approved", distance="D-1")["items"][0]["reason"]
            exported = viewer.send("GET", "/v1/plans/export", {"distance": "D-1", "format": "csv"})
        kept = reason.partition("for the network")[0]
        assert seen.startswith(f"{kept}for the network calls for action.")
        assert "1.37" not in seen + exported.text


def test_the_second_releases_top_oil_keeps_its_role_through_an_undoing_and_a_rebuild(tmp_path):
    def roles():
        client.catch_up()
        (unit,) = client.get("/v1/assets")["items"]
        parameters = client.get("/v1/facts/parameters")["items"]
        return {p["parameter"]: p["role"] for p in parameters}, unit["outlook"]["thermal"]

    sensor = {"type": "breaker", "parameter": "θ"}
    samples = [reading("T", f"{days_ago(2)} 0{h}:00", {"θ": 72, "load": 1}) for h in range(3)]
    with installation(tmp_path, SECOND_RELEASE) as client:
        parameters = [sensor, {"type": "breaker", "parameter": "load"}]
        send(client, types=CATALOGUE["types"], parameters=parameters, assets=[asset("T")])
        send(client, parameters=[sensor | {"role": "top_oil"}], measurements=samples)
        (tmp_path / "parameters.csv").write_text("type,parameter,note\nbreaker,θ,on the lid")
        note = client.import_files([tmp_path / "parameters.csv"])

    with installation(tmp_path) as client:
        expected = roles()
        assert expected[0] == {"θ": "top_oil", "load": None}
        assert expected[1]["peak_hot_spot"] == 72 + 26
        client.post(f"/v1/imports/{note['id']}/retraction")
        assert roles() == expected
        for service in ("ingest", "resource"):
            client.post(f"/v1/services/{service}/rebuild")
        assert roles() == expected
