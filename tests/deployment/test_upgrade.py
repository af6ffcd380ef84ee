"""Tables in the first format, made here by undoing the later migrations, open whole."""

import psycopg

from tests.support.facts import AS_NEW, CATALOGUE, RUINED, WORN, asset, reading
from tests.support.system import running_system

FIRST_FORMAT = {
    "resource": """
        DROP TABLE newest;
        DROP INDEX urgent_conditions;
        DELETE FROM wear;
        INSERT INTO chores (kind, subject, lane, cause)
        SELECT 'wear', lpad(to_hex(number), 16, '0'), 0, '["tester"]' FROM conditions;
    """,
    "risk": "DROP INDEX asset_risks_in_matrix;",
    "planner": """
        ALTER TABLE recommendations DROP type, DROP consumed, DROP d;
        UPDATE recommendations SET body = body || '{"priority": 1}';
        INSERT INTO announced SELECT 'actions', 'D-1', jsonb_object_agg(subject, value)
        FROM announced WHERE kind = 'action';
        DELETE FROM announced WHERE kind = 'action';
    """,
}


def test_the_first_format_gives_the_same_report_and_takes_late_readings(postgres_url, namespace):
    values = {"Q-1": AS_NEW, "Q-2": WORN, "Q-3": RUINED}
    with running_system(postgres_url, namespace=namespace) as system:
        readings = [reading(name, "2025-06-01", each) for name, each in values.items()]
        system.send(**CATALOGUE, assets=[*map(asset, [*values, "Q-4"])], measurements=readings)
        before, published = system.report(), len(system.messages("plans"))
        urls = {name: replica.database_url for name, replica in system.stack.replicas.items()}
    for service, undoing in FIRST_FORMAT.items():
        with psycopg.connect(urls[service]) as db:
            db.execute("DROP INDEX parked_chores")
            db.execute(f"{undoing} DELETE FROM migrations WHERE name > '0002'")

    with running_system(postgres_url, namespace=namespace) as system:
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
