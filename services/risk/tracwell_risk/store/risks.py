"""Today's risks of each scope."""

from collections.abc import Mapping

from pydantic import TypeAdapter

from tracwell_risk.model.scopes.series import Place
from tracwell_shared.contracts.risk import Risk
from tracwell_shared.storage.database import AMONG, Among, Db, as_json, listed

_RISKS = TypeAdapter(list[Risk])
AT_PLACE = f"{AMONG} AND (%(substation)s::text IS NULL OR substation = %(substation)s)"


def save(db: Db, distance: str | None, risks: Mapping[Place, list[Risk]]) -> None:
    db.execute("DELETE FROM risks WHERE distance = %s", [distance or ""])
    with db.cursor().copy("COPY risks FROM STDIN") as copy:
        for (_, substation), body in risks.items():
            text = _RISKS.dump_json(body, exclude_defaults=True).decode()
            copy.write_row(
                (distance or "", substation or "", any(r.calls_for_action for r in body), text)
            )


def load(
    db: Db,
    among: Among,
    substation: str | None = None,
    *,
    concerns_only: bool = False,
    having: Mapping[str, str] | None = None,
) -> list[Risk]:
    """An empty `substation` gives the distances' and the network's own risks.

    `having` gives values of a risk's fields. Reading the others would take most of the time.
    """
    tests = " && ".join(f"@.{field} == ${field}" for field in having or ())
    body = (
        "jsonb_path_query_array(body, %(path)s::jsonpath, %(having)s::jsonb)" if tests else "body"
    )
    rows = db.execute(
        f"SELECT {body}::text FROM risks WHERE {AT_PLACE} AND (concern OR NOT %(concerns)s)"
        " ORDER BY distance, substation",
        {"among": listed(among), "substation": substation, "concerns": concerns_only}
        | {"path": f"$[*] ? ({tests})", "having": as_json(having)},
    )
    return [risk for (body,) in rows for risk in _RISKS.validate_json(body)]
