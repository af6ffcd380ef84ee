"""The jobs that an asset needs once: its open defects, and the end of an extension of its life.

See "Defects" and "Extensions" in docs/methods/defects.md.
"""

from collections.abc import Iterator
from datetime import date

from tracwell_shared.contracts.equipment import AssetType
from tracwell_shared.contracts.plans import NextJob, OneOffJob, Recommendation
from tracwell_shared.contracts.resource import OF_A_DEFECT, Condition
from tracwell_shared.messages import say, worded


def with_one_off_jobs(
    rule: Recommendation, asset: Condition, type_: AssetType | None, today: date
) -> Recommendation:
    """The first of them becomes the next action, if it comes before the rule's test or repair."""
    if not (jobs := sorted(_jobs(rule, asset), key=lambda j: (j.severity != "critical", j.due))):
        return rule
    first = jobs[0]
    is_critical, due = first.severity == "critical", max(first.due, today)
    is_level = due == rule.due and first.severity == "major" and not rule.at_once
    if rule.action == "repair_now" or not (is_critical or due < rule.due or is_level):
        return rule.model_copy(update={"one_off_jobs": jobs})
    sooner = NextJob(
        action="repair_now" if is_critical else "repair" if first.defect else "diagnose",
        due=due,
        overdue_since=first.due if first.due < today else None,
        job=None if first.defect else "diagnosis",
        cost=type_ and (type_.maintenance_cost if first.defect else type_.diagnosis_cost),
        reason=first.reason,
        reason_message=first.reason_message,
    )
    then = NextJob(**{name: getattr(rule, name) for name in NextJob.model_fields})
    return rule.model_copy(update=dict(sooner) | {"one_off_jobs": jobs, "then": then})


def _jobs(rule: Recommendation, asset: Condition) -> Iterator[OneOffJob]:
    for reason in (each for each in asset.reasons if each.code == OF_A_DEFECT):
        # A round or a test gives no chance to mend anything.
        visits = (each.due for each in rule.routines or () if each.kind != "diagnosis")
        told = {name: reason.values[name] for name in ("severity", "what")}
        due = reason.values["due"] or min(visits, default=rule.due)
        said = worded(reason=say("action.put-right", **told, due=due))
        yield OneOffJob(defect=reason.values["id"], severity=told["severity"], due=due, **said)
    if until := asset.extended_until:
        yield OneOffJob(due=until, **worded(reason=say("action.examine", until=until)))
