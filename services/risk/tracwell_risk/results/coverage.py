"""The months in which each distance's log was kept."""

from tracwell_risk import store
from tracwell_risk.model.policy import Policy
from tracwell_risk.model.scopes.coverage import Coverage, coverage
from tracwell_shared.runtime.service import Context
from tracwell_shared.storage.database import Among


def coverages(
    context: Context[Policy], among: Among, *, with_external: bool = True
) -> dict[str, Coverage]:
    """A log may hold only the external failures for some months, so hazards go without them."""
    db, today = context.db, context.today
    logs = store.losses.logs(db, among, today, context.zone, with_external=with_external)
    return {name: coverage(log, today, context.policy) for name, log in logs.items()}
