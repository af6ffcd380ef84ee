"""What earlier code stored opens whole."""

import re
from datetime import timedelta

import psycopg
import pytest

from tests.support.command import up
from tests.support.facts import AS_NEW, CATALOGUE, RUINED, WORN, asset, monthly_failures, reading
from tests.support.first_format import protocols_as_json
from tests.support.records import changes_nothing, move, path
from tests.support.release import released_environment
from tests.support.system import running_system
from tracwell_infra.client import Client

pytestmark = pytest.mark.whole

ALARM = re.compile("state-changed|limit-crossed|target|forecast.v1|decision-unknown")
"""Those that the first release had."""
# Undoes the later migrations.
FIRST_FORMAT = {
    "ingest": "DROP TABLE claims, profiles, attachments, aliases, accounts, sign_in_attempts,"
    " provider_sessions, tokens;",
    "resource": """
        DROP INDEX conditions_by_name, conditions_by_verdict;
        ALTER TABLE conditions ADD UNIQUE (distance, substation, asset);
        CREATE TABLE one_by_one AS SELECT * FROM readings;
        DROP TABLE tracks, protocols, findings, fleets, peers CASCADE;
        ALTER TABLE one_by_one RENAME TO readings;
        ALTER TABLE lifetimes DROP day;
        ALTER TABLE conditions DROP verdict, DROP urgency;
        DROP INDEX urgent_conditions;
        DELETE FROM wear;
        INSERT INTO chores (kind, subject, lane, cause)
        SELECT 'wear', lpad(to_hex(number), 16, '0'), 0, '["tester"]' FROM conditions;
    """,
    "risk": """
        DROP INDEX asset_risks_in_matrix;
        DROP TABLE verdicts;
        ALTER TABLE losses DROP number;
        ALTER TABLE exposures DROP wear;
    """,
    "planner": """
        DROP TABLE deliveries, subscriptions, scenarios, budget_proposals;
        ALTER TABLE orders DROP status, DROP month, DROP substation, DROP crew, DROP accepted;
        DROP INDEX orders_by_asset, orders_accepted, recommendations_by_name;
        ALTER TABLE recommendations ADD UNIQUE (distance, substation, asset);
        ALTER TABLE recommendations DROP type, DROP consumed, DROP d;
        UPDATE recommendations SET body = body || '{"priority": 1}';
        INSERT INTO announced SELECT 'actions', 'D-1', jsonb_object_agg(subject, value)
        FROM announced WHERE kind = 'action';
        DELETE FROM announced WHERE kind = 'action';
    """,
}


@pytest.fixture
def released(tmp_path):
    return released_environment(tmp_path) or pytest.skip("this copy has no git history")


def test_a_folder_of_the_first_release_opens_whole_and_its_assets_can_be_moved(tmp_path, released):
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


def test_the_first_format_gives_the_same_report_and_takes_late_readings(postgres_url, namespace):
    values = {"Q-1": AS_NEW, "Q-2": WORN, "Q-3": RUINED}
    with running_system(postgres_url, namespace=namespace) as system:
        readings = [reading(name, "2025-06-01", each) for name, each in values.items()]
        system.send(**CATALOGUE, assets=[*map(asset, [*values, "Q-4"])], measurements=readings)
        before, published = system.report(), len(system.messages("plans"))
        urls = {name: replica.database_url for name, replica in system.stack.replicas.items()}
    with psycopg.connect(urls["ingest"]) as db:
        protocols_as_json(db)
    for service, undoing in FIRST_FORMAT.items():
        with psycopg.connect(urls[service]) as db:
            db.execute("DROP INDEX parked_chores; DROP TABLE topics, inbound, wholes, waiting")
            db.execute("ALTER TABLE settled DROP zones, DROP backed_up")
            db.execute("ALTER TABLE chores DROP queued; ALTER TABLE inbox DROP latest")
            db.execute(f"{undoing} DELETE FROM migrations WHERE name > '0002'")

    with running_system(postgres_url, namespace=namespace) as system:
        system.client.post("/v1/services/risk/rebuild")  # its verdicts were dropped just above
        assert system.report() == before
        system.client.post("/v1/services/planner/rebuild")
        assert (system.report(), len(system.messages("plans"))) == (before, published)
        assert [each["priority"] for each in before["assets"]] == [3, 2, 1, None]
        with psycopg.connect(urls["resource"]) as db:
            assert db.execute("SELECT count(*) FROM wear").fetchone() == (4,)
        system.send(measurements=[reading("Q-1", "2025-05-01", RUINED)])
        assert system.asset("Q-1")["state"] == "normal"
        system.send(measurements=[reading("Q-1", "2025-06-01", RUINED)])
        assert system.asset("Q-1")["state"] == "emergency"
