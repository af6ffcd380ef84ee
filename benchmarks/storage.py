"""What a deployment has on disk."""

import numpy as np
import psycopg

LASTING = ("protocols", "journal", "journal_blocks")
"""These only grow. The other tables' space is used again after a vacuum."""


def stored_bytes(deployment):
    """In Postgres, in each of its lasting tables, and in Kafka."""
    query = """
        SELECT pg_database_size(current_database()), array_agg(
            coalesce(pg_total_relation_size(to_regclass(name)), 0) ORDER BY position
        ) FROM unnest(%s::text[]) WITH ORDINALITY AS lasting (name, position)
    """
    postgres = np.zeros(3)
    for url in deployment.databases.values():
        with psycopg.connect(url) as db:
            ((whole, lasting),) = db.execute(query, [list(LASTING)])
            postgres += [whole, lasting[0], sum(lasting[1:])]
    logs = deployment.folder.glob("broker-*/kafka/tracwell.*/*.log")
    return np.append(postgres, sum(log.stat().st_size for log in logs))


def report_bytes(what, each):
    postgres, protocols, journals, kafka = (f"{size:,.0f}" for size in each)
    print(
        f"bytes stored for {what}: {postgres} in Postgres ({protocols} in protocols,"
        f" {journals} in journals), {kafka} in Kafka"
    )
