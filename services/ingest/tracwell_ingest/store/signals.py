"""The parameters of each unit that have been sent as arrays of samples."""

from collections.abc import Collection

from tracwell_shared.storage.database import Db, array


def note(db: Db, signals: Collection[tuple[int, str]]) -> None:
    if signals:  # in order, so that two senders cannot deadlock
        db.execute(
            "INSERT INTO signals SELECT * FROM unnest(%s::bigint[], %s::text[])"
            " ON CONFLICT DO NOTHING",
            list(map(array, zip(*sorted(signals), strict=True))),
        )


def of_units(db: Db, numbers: Collection[int]) -> list[tuple[int, str]]:
    query = "SELECT number, parameter FROM signals WHERE number = ANY(%s::bigint[]) ORDER BY 1, 2"
    return db.execute(query, [array(numbers)]).fetchall()
