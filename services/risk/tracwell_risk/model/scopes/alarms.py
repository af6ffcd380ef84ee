"""When to tell subscribers. An alarm is raised at once, and cleared only with some hysteresis.

See "Alarms and cases" in docs/methods/risk.md.
"""

from typing import NamedTuple

from tracwell_risk.model.policy import Policy
from tracwell_shared.contracts.risk import Decision, Risk


class Alarm(NamedTuple):
    level: Decision
    month: int
    """When the decision was last at this level."""


def next_alarm(standing: Alarm | None, risk: Risk, month: int, policy: Policy) -> Alarm | None:
    """The alarm that should stand now, given the one that stood and the risk in `month`.

    A risk that hovers at its target gives one alarm, and not one for every crossing.
    """
    if risk.decision is None or risk.target is None:
        return None
    if standing and risk.decision not in ("act_now", standing.level):
        clearly = policy.clear_below * risk.target
        if risk.target_source == "range":
            over = month - standing.month >= policy.clear_after_months
        elif standing.level == "act_now":
            over = (risk.R or 0) <= clearly or risk.months_within >= policy.clear_after_months
        else:
            over = (
                risk.R_next or 0
            ) <= clearly or month - standing.month >= policy.clear_after_months
        if not over:
            return standing
    return Alarm(risk.decision, month) if risk.calls_for_action else None
