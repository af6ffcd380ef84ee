"""The months in which each distance's log was kept."""

from tracwell_risk import store
from tracwell_risk.model.policy import Policy
from tracwell_risk.model.scopes.coverage import Coverage, coverage
from tracwell_shared.runtime.service import Context
from tracwell_shared.storage.database import Among


def coverages(context: Context[Policy], among: Among) -> dict[str, Coverage]:
    logs = store.losses.logs(context.db, among, context.today, context.zone)
    return {name: coverage(log, context.today, context.policy) for name, log in logs.items()}
