"""Plans approved under earlier releases quote the network's risk, which a distance may not read."""

import re

from tracwell_planner.model.plan.summary import Plan
from tracwell_shared.contracts.plans import PlanItem

_OF_THE_NETWORK = re.compile(r"(Brought forward: the risk of \S+ for the network).*?\.(?= |$)")


def without_network_figures(plan: Plan) -> Plan:
    lists = {name: list(map(_cleared, getattr(plan, name))) for name in ("items", "left_out")}
    return plan.model_copy(update=lists)


def _cleared(item: PlanItem) -> PlanItem:
    reason, found = _OF_THE_NETWORK.subn(r"\1 calls for action.", item.reason)
    return item.model_copy(update={"reason": reason, "reason_message": None}) if found else item
