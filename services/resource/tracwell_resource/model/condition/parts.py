"""A unit takes the worst verdict of its parts. See "Parts and bays" in docs/methods/routines.md."""

from collections.abc import Mapping
from typing import TypeVar

from tracwell_resource.model.condition.verdict import judge
from tracwell_shared.bays import ancestors
from tracwell_shared.contracts.records import Asset
from tracwell_shared.contracts.resource import OF_A_PART, Condition, Reason
from tracwell_shared.messages import say

C = TypeVar("C", bound=Condition)


def with_parts(own: Mapping[int, C], parents: Mapping[int, Asset]) -> dict[int, C]:
    """Each condition with a reason for each of its parts in service that is not fit."""
    inherited: dict[int, list[Reason]] = {}
    for part in sorted((own[number] for number in parents if number in own), key=lambda c: c.path):
        if part.in_service and part.verdict not in (None, "fit"):
            worst = part.reasons[0]
            reason = Reason.of(
                worst.verdict, say(OF_A_PART, part=part.asset, why=worst.said), worst.on
            )
            for whole in ancestors(part.number, parents):
                inherited.setdefault(whole.number, []).append(reason)
    return {
        number: _judged_again(each, inherited[number]) if number in inherited else each
        for number, each in own.items()
    }


def _judged_again(condition: C, inherited: list[Reason]) -> C:
    found = judge([*condition.reasons, *inherited], 1, condition.D or 1, condition.in_service)
    if found.urgency is not None:
        found = found._replace(urgency=max(found.urgency, condition.urgency or 0))
    return condition.model_copy(update=found._asdict())
