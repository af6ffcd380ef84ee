"""Puts ingest's protocols back as the first release stored them."""

from psycopg.types.json import Jsonb

from tracwell_ingest.store.readings import Protocols


def protocols_as_json(db):
    stored = Protocols(db, db.execute("SELECT number, at FROM protocols").fetchall())
    db.execute(
        "DROP TABLE protocols, layouts; CREATE TABLE protocols (number bigint, at timestamptz,"
        " readings jsonb NOT NULL, sequences bigint[] NOT NULL, PRIMARY KEY (number, at))"
    )
    rows = [(*key, Jsonb(values), stored.sequences[key]) for key, values in stored.values.items()]
    db.cursor().executemany("INSERT INTO protocols VALUES (%s, %s, %s, %s)", rows)
