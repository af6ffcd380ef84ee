"""A test's databases are emptied and renamed for the next: a fifth of the cost of new ones."""

from collections import defaultdict

import psycopg
from psycopg.conninfo import make_conninfo

from tracwell_infra.services import NAMES

_EMPTYING = """
    SET session_replication_role = replica;  -- journals refuse to be changed
    DO $$ DECLARE own record; BEGIN
        FOR own IN SELECT oid::regclass AS name, relkind FROM pg_class
            WHERE relnamespace = 'public'::regnamespace AND relkind IN ('r', 'S')
                AND relname <> 'migrations'
        LOOP
            IF own.relkind = 'S' THEN PERFORM setval(own.name, 1, false);
            ELSE EXECUTE format('DELETE FROM %s', own.name); END IF;
        END LOOP;
    END $$;
    INSERT INTO settled DEFAULT VALUES;
"""
_spare = defaultdict(list)
"""By server, the namespaces of those that are empty."""


def take(postgres_url, namespace):
    """Where there are none, the system makes its own."""
    if _spare[postgres_url]:
        former = _spare[postgres_url].pop()
        with psycopg.connect(postgres_url, autocommit=True) as db:
            for name in NAMES:
                for kind in ("DATABASE", "ROLE"):
                    db.execute(f"ALTER {kind} {former}_{name} RENAME TO {namespace}_{name}")


def give_back(postgres_url, namespace, *, for_reuse):
    with psycopg.connect(postgres_url, autocommit=True) as db:
        for name in (f"{namespace}_{service}" for service in NAMES):
            if for_reuse:
                sessions = "SELECT pg_terminate_backend(pid) FROM pg_stat_activity"
                db.execute(f"{sessions} WHERE datname = %s", [name])
                with psycopg.connect(make_conninfo(postgres_url, dbname=name)) as own:
                    own.execute(_EMPTYING)
            else:
                db.execute(f"DROP DATABASE {name} WITH (FORCE)")
    _spare[postgres_url] += [namespace] * for_reuse
