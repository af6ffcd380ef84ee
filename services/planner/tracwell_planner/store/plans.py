"""Means, drafts and approved plans."""

from collections.abc import Collection, Sequence
from itertools import chain
from typing import Any, NamedTuple

from pydantic import BaseModel

from tracwell_planner.model.plan.summary import Plan
from tracwell_planner.store.moves import names_of, names_of_each
from tracwell_shared.contracts.plans import Means, PlanItem
from tracwell_shared.storage.database import Db, array, as_json, lock_name, scalar, upsert


def means(db: Db, distance: str) -> Means:
    return means_of(db, [distance])[0]


def means_of(db: Db, distances: Sequence[str]) -> list[Means]:
    """Each one's are those under the oldest of its names that has any."""
    names = names_of_each(db, distances)
    query = "SELECT distance, body FROM means WHERE distance = ANY(%s::text[])"
    stored: dict[str, Any] = dict(db.execute(query, [array(chain(*names))]))
    return [Means(**next((stored[n] for n in reversed(own) if n in stored), {})) for own in names]


def save_means(db: Db, distance: str, given: Means) -> None:
    """Under the distance's first name, which no rename or undoing of one changes."""
    upsert(db, "means", [{"distance": names_of(db, distance)[-1], "body": given}], key=["distance"])


class StoredDraft(NamedTuple):
    plan: Plan
    inputs: str
    """A digest of all that it was solved from."""
    has_curve: bool

    def serves(self, with_curve: bool) -> bool:
        return self.has_curve or not with_curve


def draft(db: Db, distance: str) -> StoredDraft | None:
    query = "SELECT body::text, inputs, has_curve FROM drafts WHERE distance = %s"
    for body, inputs, has_curve in db.execute(query, [distance]):
        return StoredDraft(Plan.model_validate_json(body), inputs, has_curve)
    return None


def lock_draft(db: Db, distance: str) -> str | None:
    """Holds it until commit, and gives the digest of its inputs."""
    lock_name(db, f"draft of {distance}")
    inputs: str | None = scalar(db, "SELECT inputs FROM drafts WHERE distance = %s", [distance])
    return inputs


def drafted_for(db: Db, distance: str, asset: str) -> list[PlanItem]:
    """One asset's jobs in the draft, and then those left out."""
    rows = db.execute(
        "SELECT item::text FROM drafts, unnest(ARRAY['items', 'left_out']) AS list,"
        " jsonb_array_elements(body -> list) AS item"
        " WHERE item ->> 'id' = %s AND distance = %s ORDER BY item ->> 'month'",
        [asset, distance],
    )
    return [PlanItem.model_validate_json(body) for (body,) in rows]


def replaced_before(db: Db, distances: Collection[str], month: str) -> set[str]:
    """The assets that the drafts replace by then."""
    rows = db.execute(
        "SELECT item ->> 'id' FROM drafts, jsonb_array_elements(body -> 'items') AS item"
        " WHERE distance = ANY(%s::text[]) AND item ->> 'action' = 'replacement'"
        " AND item ->> 'month' < %s",
        [array(distances), month],
    )
    return {asset for (asset,) in rows}


def save_draft(db: Db, distance: str, given: StoredDraft | None) -> None:
    if given:
        row = {"body": given.plan, "inputs": given.inputs, "has_curve": given.has_curve}
        upsert(db, "drafts", [{"distance": distance, **row}], key=["distance"])
    else:
        db.execute("DELETE FROM drafts WHERE distance = %s", [distance])


def approved(
    db: Db,
    distance: str,
    version: int | None,
    *,
    month: str | None = None,
    sees_network: bool = True,
) -> Plan | None:
    """That version, or the latest, or the latest whose period holds that month.

    A plan that quotes the network's risk has a copy without it.
    """
    body = scalar(
        db,
        "SELECT coalesce(CASE WHEN NOT %s THEN redacted_plans.body END, plans.body)::text"
        " FROM plans LEFT JOIN redacted_plans USING (distance, version)"
        " WHERE distance = ANY(%s) AND version = coalesce(%s, version)"
        " AND coalesce(%s BETWEEN plans.body ->> 'first_month'"
        " AND plans.body ->> 'last_month', true)"
        " ORDER BY version DESC LIMIT 1",
        [sees_network, names_of(db, distance), version, month],
    )
    return Plan.model_validate_json(body) if body else None


class PendingPlan(BaseModel):
    distance: str
    is_covered: bool
    """Some approved plan holds this month."""
    proposed_changes: int
    """In the draft as it was last solved, which is at most a few minutes behind the facts."""


def pending(db: Db, distances: Sequence[str], month: str) -> list[PendingPlan]:
    """Of the distances that have no plan for the month, or a draft with changes to approve."""
    names = names_of_each(db, distances)
    rows = db.execute(
        """
        SELECT wanted.distance, coalesce(approved.is_covered, false),
               -- A draft that has just been approved is not solved again until later.
               CASE WHEN draft.body ->> 'fingerprint' = approved.fingerprint THEN 0
                    ELSE coalesce(jsonb_array_length(draft.body -> 'changes'), 0) END
        FROM ROWS FROM (unnest(%s::text[]), jsonb_array_elements(%s::jsonb))
            AS wanted (distance, names)
        LEFT JOIN drafts AS draft USING (distance),
        LATERAL (
            SELECT bool_or(%s BETWEEN body ->> 'first_month' AND body ->> 'last_month')
                       AS is_covered,
                   (array_agg(body ->> 'fingerprint' ORDER BY version DESC))[1] AS fingerprint
            FROM plans WHERE distance IN (SELECT jsonb_array_elements_text(names))
        ) AS approved ORDER BY 1
        """,
        [array(distances), as_json(names), month],
    )
    return [
        PendingPlan(distance=distance, is_covered=is_covered, proposed_changes=changes)
        for distance, is_covered, changes in rows
        if changes or not is_covered
    ]


def approval_months(db: Db, distance: str) -> list[str]:
    query = "SELECT body ->> 'first_month' FROM plans WHERE distance = ANY(%s) ORDER BY version"
    return [month for (month,) in db.execute(query, [names_of(db, distance)])]


def save_approved(db: Db, approved: Plan) -> None:
    row = [approved.distance, approved.version, approved.model_dump_json()]
    db.execute("INSERT INTO plans VALUES (%s, %s, %s::jsonb)", row)
