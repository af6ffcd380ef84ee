"""The reasons that jobs have found, kept for the loop to put in each verdict."""

from collections.abc import Collection, Mapping, Sequence

from pydantic import TypeAdapter

from tracwell_shared.contracts.resource import Reason
from tracwell_shared.storage.database import Db, array, upsert

_REASONS = TypeAdapter(list[Reason])


def load(db: Db, numbers: Collection[int]) -> dict[int, list[Reason]]:
    query = "SELECT number, reasons::text FROM findings WHERE number = ANY(%s::bigint[])"
    return {n: _REASONS.validate_json(body) for n, body in db.execute(query, [array(numbers)])}


def save(db: Db, findings: Mapping[int, Sequence[Reason]]) -> set[int]:
    """Give the numbers of the assets for which that made a difference."""
    rows = ({"number": number, "reasons": own} for number, own in findings.items() if own)
    changed = upsert(db, "findings", rows, key=["number"])
    changed += db.execute(
        "DELETE FROM findings WHERE number = ANY(%s::bigint[]) RETURNING number",
        [array(number for number, own in findings.items() if not own)],
    )
    return {number for (number,) in changed}
