"""How a type's units wear: loads their stretches, and keeps the models learnt from them."""

import hashlib
from collections.abc import Collection, Mapping, Sequence
from datetime import date, timedelta

import numpy as np

from tracwell_resource import store
from tracwell_resource.model import fleet
from tracwell_resource.model.catalogue import Catalogue
from tracwell_resource.model.drift import as_wear, may_be_weather
from tracwell_resource.model.evidence import DAY_S, between
from tracwell_resource.model.fleet import Experience
from tracwell_resource.model.policy import Policy
from tracwell_resource.model.renewals import Span, spans
from tracwell_resource.model.series import Series
from tracwell_resource.model.wear import WearModel
from tracwell_resource.store.fleets import Learnt
from tracwell_shared.calendar import YEAR_S, start_of
from tracwell_shared.contracts.records import Parameter
from tracwell_shared.numbers import Floats, floats
from tracwell_shared.runtime.service import Context

SAMPLED_UNITS = 150
"""Of those whose first stretch goes on, and as many again of the others."""
REMEMBERED = 64
_learnt: dict[str, Mapping[str, WearModel]] = {}
"""By basis, for days other than today, which a report asks for page after page."""


def learnt_until(context: Context[Policy]) -> date:
    """Readings of units in service teach from a month's end on, so a new one refits nothing."""
    return (context.today - timedelta(context.policy.fleet_lag_days)).replace(day=1)


def wear_models(
    context: Context[Policy], name: str, catalogue: Catalogue
) -> Mapping[str, WearModel]:
    """By parameter: those stored, if they are for the context's day."""
    stored = store.fleets.load(context.db, name)
    if stored and stored.day == context.today:
        return stored.models
    return _learn(context, name, catalogue, stored).models


def refit(context: Context[Policy], name: str, catalogue: Catalogue) -> bool:
    """Says whether any model changed."""
    stored = store.fleets.load(context.db, name)
    learnt = _learn(context, name, catalogue, stored)
    store.fleets.save(context.db, name, learnt)
    return learnt.models != (stored.models if stored else {})


def _learn(
    context: Context[Policy], name: str, catalogue: Catalogue, stored: Learnt | None
) -> Learnt:
    found = {own.parameter: experience(context, name, own) for own in catalogue.scored}
    digest = hashlib.blake2b(repr((fleet.EDITION, context.policy, list(found))).encode())
    for own in found.values():
        for part in (*own.series, *own[1:]):
            digest.update(np.asarray(part).tobytes())
    basis = digest.hexdigest()
    models = stored.models if stored and stored.basis == basis else _learnt.get(basis)
    if models is None:
        if len(_learnt) >= REMEMBERED:
            _learnt.clear()
        models = _learnt[basis] = fleet.wear_models(found, context.policy)
    return Learnt(context.today, basis, models)


def experience(
    context: Context[Policy],
    name: str,
    parameter: Parameter,
    distances: Collection[str] | None = None,
    *,
    to_date: bool = False,
) -> Experience:
    """Every stretch of a type's units, or of a sample of them where there are hundreds."""
    db, horizon = context.db, context.horizon
    until = horizon if to_date else start_of(learnt_until(context), context.zone), horizon
    peers = store.fleets.peers(
        db, name, parameter.parameter, distances, until, context.today, SAMPLED_UNITS
    )
    renewals = store.fleets.renewals(db, [peer.number for peer in peers], horizon) if peers else {}
    cases = [
        (peer, span)
        for peer in peers
        for span in spans(
            [each for each in renewals.get(peer.number, ()) if each.at < peer.until.timestamp()],
            parameter.parameter,
        )
    ]
    numbers, own = [peer.number for peer, _ in cases], [span for _, span in cases]
    series = series_of(
        context, parameter, numbers, own, floats(p.until.timestamp() for p, _ in cases)
    )
    found = Experience(
        series,
        floats(begun(context, span, peer.commissioned) for peer, span in cases) / YEAR_S,
        np.array(numbers, dtype=int),
        np.array([row - 1 if span.after_repair else -1 for row, span in enumerate(own)], dtype=int),
        floats(peer.weight for peer, _ in cases),
    )
    return found.pick(np.flatnonzero(series.points > 1))


def begun(context: Context[Policy], span: Span, commissioned: date | None) -> float:
    """When a stretch began; NaN where that is not known."""
    if span.start > -np.inf:
        return span.start
    return start_of(commissioned, context.zone).timestamp() if commissioned else np.nan


def series_of(
    context: Context[Policy],
    parameter: Parameter,
    numbers: Sequence[int],
    own: Sequence[Span],
    until: Floats,
) -> Series:
    """Wear against years since 1970, for a span of each asset."""
    if not numbers:
        return Series(*np.empty((2, 0, 1)))
    catalogue = Catalogue(None, [parameter])
    start, end = floats(span.start for span in own), floats(span.end for span in own)
    # A test on the day of a work may have no time, and belong to either side of it.
    at, value = store.readings.trend_points(
        context.db, numbers, start - DAY_S, np.minimum(end + DAY_S, until), catalogue.names
    )
    at, value = between(
        catalogue, at, value, start[:, None, None], end[:, None, None], context.zone
    )
    value[may_be_weather(catalogue, at / YEAR_S, value)] = np.nan
    return Series(
        np.where(np.isnan(value), np.nan, at / YEAR_S)[:, 0], as_wear(catalogue, value)[:, 0]
    )
