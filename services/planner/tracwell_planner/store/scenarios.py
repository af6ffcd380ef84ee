"""Saved scenarios, and the budgets that management has proposed."""

from collections.abc import Collection

from tracwell_planner.model.scenarios.outcome import SavedScenario, ScenarioSummary
from tracwell_planner.store.moves import names_of
from tracwell_shared.contracts.plans import BudgetProposed
from tracwell_shared.storage.database import AMONG, Among, Db, listed, page, scalar, upsert


def save(db: Db, saved: SavedScenario) -> None:
    row = [saved.id, saved.question.distance, saved.model_dump_json()]
    db.execute("INSERT INTO scenarios (id, distance, body) VALUES (%s, %s, %s::jsonb)", row)


def count(db: Db, distance: str | None) -> int:
    query = "SELECT count(*) FROM scenarios WHERE distance IS NOT DISTINCT FROM %s"
    return int(scalar(db, query, [distance]))


def _by_any_name(db: Db, among: Among) -> dict[str, object]:
    """A scenario stays under the name that its distance had. The network's are in no list."""
    names = None if among is None else [name for each in among for name in names_of(db, each)]
    return {"among": listed(names)}


def summaries(
    db: Db, among: Among, limit: int | None, offset: int
) -> tuple[list[ScenarioSummary], int]:
    """The newest first."""
    outline, source = "(body - '{years,types,aims}'::text[])::text", f"scenarios WHERE {AMONG}"
    rows, total = page(db, outline, source, "position DESC", _by_any_name(db, among), limit, offset)
    return [ScenarioSummary.model_validate_json(body) for (body,) in rows], total


def load(db: Db, among: Among, ids: Collection[str]) -> dict[str, SavedScenario]:
    rows = db.execute(
        f"SELECT id, body::text FROM scenarios WHERE id = ANY(%(ids)s) AND {AMONG}",
        {"ids": list(ids), **_by_any_name(db, among)},
    )
    return {name: SavedScenario.model_validate_json(body) for name, body in rows}


def delete(db: Db, name: str) -> None:
    db.execute("DELETE FROM scenarios WHERE id = %s", [name])


def propose(db: Db, proposal: BudgetProposed) -> None:
    """Under the distance's first name, like its means."""
    row = {"distance": names_of(db, proposal.distance)[-1], "body": proposal}
    upsert(db, "budget_proposals", [row], key=["distance"])


def proposal(db: Db, distance: str) -> BudgetProposed | None:
    query = "SELECT body FROM budget_proposals WHERE distance = %s"
    body = scalar(db, query, [names_of(db, distance)[-1]])
    return BudgetProposed(**body | {"distance": distance}) if body else None
