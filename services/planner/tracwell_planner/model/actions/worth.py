"""What a job costs and what it saves, in figures and in words.

See "Prices" in docs/methods/rule.md.
"""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from tracwell_planner.model.actions.terms import Terms
from tracwell_planner.model.actions.timing import failure_in_full
from tracwell_shared.calendar import DAYS_PER_YEAR
from tracwell_shared.contracts.plans import Job
from tracwell_shared.messages import say
from tracwell_shared.numbers import round_or_none


class Worth(NamedTuple):
    cost: float | None
    saving: float | None
    sentences: Sequence[str]


def worth(terms: Terms, job: Job, due: date, is_routine: bool) -> Worth:
    """Only a routine job gets a saving. The forecast cannot price one that a finding calls for."""
    cost, type_, risk = terms.cost(job), terms.type, terms.risk
    if not (type_ and type_.repair_cost and type_.failure_cost is not None):
        costs = [] if cost is None else [say("worth.cost", job=job, cost=cost)]
        return Worth(cost, None, [*costs, say("worth.no-costs")])
    costs = [
        say("worth.no-cost", job=job) if cost is None else say("worth.cost", job=job, cost=cost)
    ]
    if not (is_routine and terms.timing and terms.economics):
        in_full = risk and failure_in_full(risk, type_)
        at_stake = round_or_none(in_full or type_.failure_cost + type_.repair_cost, 3)
        lacking = [say("worth.no-history")] if is_routine else []
        return Worth(cost, None, [*costs, say("worth.at-stake", failure=at_stake), *lacking])
    years, hazard = (due - terms.economics.ahead.since).days / DAYS_PER_YEAR, terms.economics.hazard
    if job == "diagnosis":
        saving = terms.timing.saved_by_test(years)
    else:
        saving = terms.timing.repair_saves(years)
    # Digits far below the job's own cost would only look exact.
    saving = (
        round_or_none(saving, 2) or 0 if saving >= (cost or type_.repair_cost / 100) / 20 else 0
    )
    code = "worth.nothing" if not saving else "worth.test" if job == "diagnosis" else "worth.repair"
    said = [*costs, say(code, saving=saving)]
    if hazard.borrowed:
        said.append(say("worth.borrowed"))
    return Worth(cost, saving, said)
