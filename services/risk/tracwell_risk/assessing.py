"""Joins the stored facts to the model. The handlers and the API get their answers here."""

from collections.abc import Collection

from tracwell_risk import store
from tracwell_risk.model import assessment
from tracwell_risk.model.policy import Policy
from tracwell_risk.model.series import NETWORK_PLACE, Ledger, Place
from tracwell_shared.contracts.records import Target
from tracwell_shared.contracts.risk import Risk
from tracwell_shared.runtime.service import Context
from tracwell_shared.storage import facts


def ledger(context: Context[Policy], distance: str | None) -> Ledger | None:
    """None for a distance, or a network, that has not begun to report."""
    db, today = context.db, context.today
    among = [distance] if distance else None
    spans = store.reporting_spans(db, among, today, context.zone).values()
    if not spans:
        return None
    places: list[Place] = [NETWORK_PLACE]
    if distance:
        places = [(distance, name) for name in [None, *store.substations(db, distance)]]
    return Ledger(
        places,
        store.losses(db, among, today),
        began=min(began for began, _ in spans),
        last_heard=max(heard for _, heard in spans),
        silent_parts=sum(assessment.is_silent(heard, today, context.policy) for _, heard in spans),
    )


def assess(context: Context[Policy], distance: str | None) -> dict[Place, list[Risk]]:
    """The risks of a distance and its substations; for None, of the network."""
    if (known := ledger(context, distance)) is None:
        return {}
    targets = facts.load(context.db, Target, distance=[distance] if distance else None)
    return assessment.assess(known, targets, context.today, context.policy)


def assess_all(context: Context[Policy], distances: Collection[str] | None) -> list[Risk]:
    wholes = [None, *facts.distances(context.db)] if distances is None else sorted(distances)
    return [risk for whole in wholes for risks in assess(context, whole).values() for risk in risks]
