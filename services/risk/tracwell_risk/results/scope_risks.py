"""Joins the stored facts to the model of a scope. The handlers and the API both come here."""

from tracwell_risk import store
from tracwell_risk.model.policy import Policy
from tracwell_risk.model.scopes import assessment
from tracwell_risk.model.scopes.borrowing import SPARSE_FAILURES
from tracwell_risk.model.scopes.factors import monthly_factors
from tracwell_risk.model.scopes.series import NETWORK_PLACE, LossLedger, NetworkRate, Place
from tracwell_risk.model.scopes.traffic import added_up
from tracwell_risk.results.coverage import coverages
from tracwell_shared.calendar import first_day, month_of
from tracwell_shared.contracts.records import Target, Traffic
from tracwell_shared.contracts.risk import Risk
from tracwell_shared.numbers import round_or_none
from tracwell_shared.runtime.service import Context
from tracwell_shared.storage import facts
from tracwell_shared.storage.database import Among


def network_rate(context: Context[Policy]) -> tuple[NetworkRate | None, list[str]]:
    """The network's rate, and the distances that may borrow it. A lone distance has no parent.

    It is rounded, so that one more failure somewhere seldom means working them all out again.
    """
    db, now, policy = context.db, month_of(context.today), context.policy
    spans, window = coverages(context, None), range(now - policy.window_months, now)
    months = {distance: len(log.months.intersection(window)) for distance, log in spans.items()}
    counts, means = store.losses.window_totals(
        db, first_day(now - policy.window_months), first_day(now)
    )
    if len(spans) < 2 or not counts or not sum(months.values()):
        return None, list(spans)
    sizes = store.registry.distance_sizes(db, context.today)
    asset_months = sum(months[distance] * sizes.get(distance, 0) for distance in spans)
    of_assets = sum(count for distance, count in counts.items() if sizes.get(distance))
    rate = NetworkRate(
        per_asset=round_or_none(of_assets / asset_months, 2) if asset_months else None,
        per_distance=round_or_none(sum(counts.values()) / sum(months.values()), 2) or 0,
        per_failure=[round_or_none(mean, 2) for mean in means],
    )
    return rate, [distance for distance in spans if _is_sparse(counts, months, distance, policy)]


def _is_sparse(
    counts: dict[str, int], months: dict[str, int], distance: str, policy: Policy
) -> bool:
    few = counts.get(distance, 0) < SPARSE_FAILURES
    return few or months[distance] < policy.recent_months


def ledger(
    context: Context[Policy], distance: str | None, network: NetworkRate | None = None
) -> LossLedger | None:
    """None for a distance, or a network, that has no log of failures."""
    db, today, zone = context.db, context.today, context.zone
    among = [distance] if distance else None
    if not (logs := coverages(context, among)):
        return None
    sizes = store.registry.substation_sizes(db, distance, today) if distance else {}
    places: list[Place] = [(distance, name) for name in sizes]
    traffic = [t for t in added_up(facts.load(db, Traffic, distance=among)) if t.month <= today]
    return LossLedger(
        [(distance, None) if distance else NETWORK_PLACE, *places],
        store.losses.load(db, among, today),
        began=first_day(min(min(log.months) for log in logs.values())),
        last_heard=max(log.last_heard for log in logs.values()),
        silent_parts=sum(log.silent for log in logs.values()),
        logs=logs,
        sizes=[sum(sizes.values()), *sizes.values()],
        factors=monthly_factors(
            traffic, store.registry.effort_hours(db, among, today, zone) if traffic else {}
        ),
        network=network,
    )


def assess(
    context: Context[Policy], distance: str | None, network: tuple[NetworkRate | None, list[str]]
) -> dict[Place, list[Risk]]:
    """The risks of a distance and its substations; for None, of the network."""
    rate, borrowers = network
    if (books := ledger(context, distance, rate if distance in borrowers else None)) is None:
        return {}
    targets = facts.load(context.db, Target, distance=[distance] if distance else None)
    return assessment.assess(books, targets, context.today, context.policy)


def assess_all(context: Context[Policy], among: Among) -> list[Risk]:
    wholes = [None, *facts.distances(context.db)] if among is None else sorted(among)
    network = network_rate(context)
    return [r for whole in wholes for rs in assess(context, whole, network).values() for r in rs]
