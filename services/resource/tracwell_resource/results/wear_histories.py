"""Traces each asset's consumption month by month, for risk to set against its failures."""

from collections.abc import Mapping, Sequence
from datetime import date, datetime
from itertools import pairwise

import numpy as np

from tracwell_resource import store
from tracwell_resource.model.catalogue import ROUNDING, Catalogue
from tracwell_resource.model.condition.assessment import score
from tracwell_resource.model.condition.desirability import residual_share
from tracwell_resource.model.condition.standing_readings import standing_readings
from tracwell_resource.model.policy import Policy
from tracwell_shared.calendar import end_of, month_of, start_of
from tracwell_shared.contracts.names import digest, key_of
from tracwell_shared.contracts.records import Asset
from tracwell_shared.contracts.resource import WearHistory
from tracwell_shared.numbers import group_by, round_or_none
from tracwell_shared.runtime.service import Context
from tracwell_shared.storage import facts

PUBLISHED_POINTS = 60
EDITION = 3
"""Raise it with any change to which points are kept, so that stored ones are traced again."""


def wear_histories(
    context: Context[Policy], changed_since: Mapping[int, datetime | None]
) -> list[WearHistory]:
    by_type = group_by(facts.load(context.db, Asset, number=changed_since), lambda a: a.type)
    histories = []
    for name, catalogue in store.registry.catalogues(context.db, by_type).items():
        assets = {asset.number: asset for asset in by_type[name]}
        traced = _trace(context, catalogue, {number: changed_since[number] for number in assets})
        for number, points in traced.items():
            published = points[-PUBLISHED_POINTS:]
            columns = zip(*published, strict=True)
            fields = dict(
                zip(("day", "consumed_percent", "sound", "beyond_limit"), columns, strict=False)
            )
            doubted = {"doubted": [point[0] for point in published if point[4]] or None}
            histories.append(WearHistory.model_validate(assets[number].names | fields | doubted))
    return histories


def _telling(days: Sequence[tuple[date, bool]]) -> list[date]:
    """Each month's last; and a reading before a repair, which shows how far the unit had worn."""
    before_repairs = {day for (day, _), (_, is_repair) in pairwise(days) if is_repair}
    return sorted({*{month_of(day): day for day, _ in days}.values(), *before_repairs})


def _trace(
    context: Context[Policy], catalogue: Catalogue, changed_since: Mapping[int, datetime | None]
) -> dict[int, list[store.wear.WearPoint]]:
    """Keep the months before each change, and work out the rest. Unchanged assets are left out."""
    db, zone, policy = context.db, context.zone, context.policy
    basis = digest(key_of(EDITION, catalogue.scored, policy, zone))
    stored = store.wear.points(db, changed_since, basis)
    redo, points = {}, {}
    for number, since in changed_since.items():
        if since or number not in stored:
            first = context.day_of(since if since and number in stored else store.readings.DAWN)
            first = first.replace(day=1)
            redo[number] = start_of(first, zone)
            points[number] = [p for p in stored.get(number, ()) if p[0] < first.isoformat()]

    cases = [
        (number, day)
        for number, days in store.readings.eventful_days(db, redo, catalogue.names, zone).items()
        for day in _telling(days)
    ]
    evidence = store.evidence.load(
        db, [(n, end_of(day, zone)) for n, day in cases], catalogue, policy, zone
    )
    read = standing_readings(catalogue, evidence, policy)
    scores = score(catalogue, read, evidence, policy)
    is_slip = read.doubted | (read.is_valid & catalogue.is_far_out(read.value))
    doubted = np.sum(is_slip, axis=-1)
    consumed = (100 * (1 - residual_share(scores.overall, policy))).tolist()
    sound = ((scores.overall > policy.d_normal) & ~(scores.k <= 0).any(axis=-1)).tolist()
    beyond = np.sum(scores.k < -ROUNDING, axis=-1)
    for row, (number, day) in enumerate(cases):
        percent = round_or_none(round(consumed[row], 1))
        points[number].append(
            (day.isoformat(), percent, sound[row], bool(beyond[row]), bool(doubted[row]))
        )
    store.wear.save_points(db, basis, points)
    return points
