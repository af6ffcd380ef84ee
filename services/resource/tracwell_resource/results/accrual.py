"""Accumulates an asset's thermal and factor wear, from its last checkpoint on."""

from tracwell_resource import store
from tracwell_resource.model.catalogue import Catalogue
from tracwell_resource.model.monitors.screening import SCREENING_WINDOW_S
from tracwell_resource.model.policy import Policy
from tracwell_resource.model.transformer.accrual import Accrued, Overheating, accrue, lead_in
from tracwell_shared.calendar import start_of
from tracwell_shared.contracts.names import digest, key_of
from tracwell_shared.contracts.records import Asset
from tracwell_shared.runtime.service import Context

CELL_S = 30 * 86_400
"""Checkpoints lie on a fixed grid, so sums come out the same however the readings arrived."""


def accrued(
    context: Context[Policy],
    asset: Asset,
    catalogue: Catalogue,
    span: tuple[float, float],
    keep: bool,
) -> Accrued:
    """Over a life so far. With `keep`, it leaves checkpoints for the next time."""
    db, names, policy = context.db, catalogue.accruing, context.policy
    (born, end), number = span, asset.number
    # Quiet samples may still be added to today, and those drop no checkpoint.
    settled = min(end, start_of(context.today, context.zone).timestamp())
    basis = digest(
        key_of(
            born,
            asset.rated_current,
            catalogue.type,
            catalogue.parameters,
            policy,
            [*Accrued.model_fields, *Overheating.model_fields],
            SCREENING_WINDOW_S,
        )
    )
    born = max(born, store.readings.DAWN.timestamp())
    latest = store.readings.instant(end - SCREENING_WINDOW_S)
    position, total = store.wear.checkpoint(db, number, basis, latest) or (born, Accrued())
    while position < end:
        # Cells with no reading need no step of their own.
        upcoming = store.readings.next_reading(db, number, names, position)
        boundary = end + 1 if upcoming is None else (upcoming // CELL_S + 1) * CELL_S
        until = min(boundary, end)
        start = position - lead_in(catalogue, policy)
        seen = min(until + SCREENING_WINDOW_S, end)
        samples = store.readings.samples(db, number, names, born, start, seen)
        total, position = accrue(total, samples, (position, until), asset, catalogue, policy), until
        if keep and boundary + SCREENING_WINDOW_S <= settled:
            store.wear.save_checkpoint(db, number, basis, store.readings.instant(until), total)
    return total
