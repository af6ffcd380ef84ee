"""The condition of assets of one type, from the latest reading of each parameter.

Arrays have a row for each *case*, which is one asset on one day, and a column for each scored
parameter. See "Condition" in docs/methods/resource.md, and docs/methods/verdict.md.
"""

from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, tzinfo
from itertools import compress
from typing import NamedTuple

import numpy as np

from tracwell_resource.model.catalogue import ROUNDING, Catalogue, awaits_limit
from tracwell_resource.model.condition import verdict
from tracwell_resource.model.condition.desirability import residual_share
from tracwell_resource.model.condition.standing_readings import (
    DAY_S,
    LatestReadings,
    StandingReadings,
    standing_readings,
)
from tracwell_resource.model.policy import Policy
from tracwell_shared.calendar import day_at
from tracwell_shared.contracts.names import asset_id
from tracwell_shared.contracts.records import Asset
from tracwell_shared.contracts.resource import Condition, Reason, State
from tracwell_shared.harrington import desirability, overall_desirability, state_of
from tracwell_shared.messages import Text, say, worded
from tracwell_shared.numbers import Floats, Mask, round_or_none


@dataclass(frozen=True)
class Scores:
    k: Floats
    """The partial resource of each reading that counts, and otherwise NaN."""
    d: Floats
    """Its desirability."""
    overall: Floats
    """The condition index D of each case. It is NaN where no reading counts."""
    missing: Mask
    stale: Mask


def score(
    catalogue: Catalogue, read: StandingReadings, latest: LatestReadings, policy: Policy
) -> Scores:
    """k, d and D.

    A replacement voids earlier readings, and a repair leaves them stale and unscored. A reading
    that is merely old, or is a silent monitor's last, stays in D, since it is the best that is
    known, but is stale too.
    """
    old = (latest.now[:, None] - read.at > policy.oldest_fresh_days * DAY_S) | latest.is_silent
    k = np.where(read.is_valid, read.k, np.nan)
    d = desirability(k, policy)
    overall = overall_desirability(d, catalogue.weights)
    return Scores(k, d, overall, read.missing, stale=~read.missing & (old | ~read.is_valid))


def conditions(
    catalogue: Catalogue,
    cases: Sequence[tuple[Asset, date]],
    latest: LatestReadings,
    policy: Policy,
    zone: tzinfo,
    other_reasons: Mapping[int, Sequence[Reason]] | None = None,
    has_gas_sample: Container[int] = (),
) -> list[Condition]:
    """The verdict and the published figures of each case.

    `other_reasons` are the findings that the scored readings cannot show, by row. The rows in
    `has_gas_sample` have a fresh analysis of gases, which is evidence enough to call them fit.
    """
    read = standing_readings(catalogue, latest, policy)
    scores = score(catalogue, read, latest, policy)
    of_readings = verdict.of_limits(catalogue, read, scores.k, zone)
    for row, reason in (
        *verdict.of_warnings(catalogue.scored, read, zone),
        *verdict.of_counters(catalogue, read),
        *verdict.of_doubts(catalogue, latest, read),
    ):
        of_readings.setdefault(row, []).append(reason)

    evidence = _EvidenceRule(catalogue, policy)
    results = []
    for row, summary in enumerate(_summaries(catalogue, read, scores, policy, zone)):
        asset, day = cases[row]
        note = evidence.why_no_state(summary, row in has_gas_sample)
        reasons = of_readings.get(row, [])
        reasons += verdict.of_state(
            summary.state, summary.overall, summary.any_beyond, summary.measured_on
        )
        reasons += [each for each in (other_reasons or {}).get(row, ()) if each not in reasons]
        if row not in has_gas_sample:
            reasons += evidence.too_little(summary, note)
        judged = verdict.judge(
            evidence.without_repeats(reasons),
            summary.least_k,
            summary.overall,
            asset.in_service(day),
        )
        results.append(_condition(asset, day, catalogue, summary, judged, note))
    return results


class _Summary(NamedTuple):
    """One case's row of the arrays, as plain Python values. The lists name parameters."""

    overall: float
    state: State
    residual_share: float
    least_k: float
    """Infinite where no reading counts."""
    critical_parameter: str | None
    any_beyond: bool
    out_of_limit: list[str]
    """At their limits, or beyond them."""
    missing: list[str]
    stale: list[str]
    implausible: list[str]
    fresh_weight: float
    """The share of the scored weight that has a fresh reading."""
    measured_on: date | None
    tested_on: date | None


def _summaries(
    catalogue: Catalogue, read: StandingReadings, scores: Scores, policy: Policy, zone: tzinfo
) -> Iterator[_Summary]:
    """Whole columns are converted at once, since indexing an array for each case is slow."""

    def named(mask: Mask) -> list[list[str]]:
        return [list(compress(catalogue.names, row)) for row in mask.tolist()]

    def newest_day(among: Mask) -> list[date | None]:
        times = np.where(among, read.at, -np.inf).max(axis=1, initial=-np.inf).tolist()
        days = {at: day_at(at, zone) for at in set(times) if at > -np.inf}
        return list(map(days.get, times))

    is_scored = ~np.isnan(scores.k)
    k = np.where(is_scored, scores.k, np.inf)
    measured_on, overall = newest_day(is_scored), scores.overall.tolist()
    nearest = k.argmin(axis=1).tolist() if catalogue.names else [0] * len(k)
    is_fresh = ~scores.missing & ~scores.stale
    return map(
        _Summary,
        overall,
        [state_of(each, policy) for each in overall],
        residual_share(scores.overall, policy).tolist(),
        k.min(axis=1, initial=np.inf).tolist(),
        [catalogue.names[n] if day else None for n, day in zip(nearest, measured_on, strict=True)],
        np.any(read.beyond & read.is_valid, axis=1).tolist(),
        named(k <= ROUNDING),
        named(scores.missing & catalogue.is_expected),
        named(scores.stale & catalogue.is_expected),
        named(read.implausible),
        np.round(is_fresh @ catalogue.weights / (catalogue.weights.sum() or 1), 9).tolist(),
        measured_on,
        newest_day(is_scored & np.array(catalogue.is_test, dtype=bool)),
    )


class _EvidenceRule:
    """A unit is `unknown` unless enough of its weight has both a limit and a fresh reading."""

    def __init__(self, catalogue: Catalogue, policy: Policy) -> None:
        self._catalogue, self._least_weight = catalogue, policy.least_fresh_weight
        awaited = [p for p in catalogue.unlimited if p.weight and awaits_limit(p)]
        scored = catalogue.weights.sum()
        self._share_with_limits = scored / (scored + sum(p.weight for p in awaited) or 1)
        names = [parameter.parameter for parameter in awaited]
        self._no_limit = say("verdict.no-limit", parameters=names) if awaited else None

    def why_no_state(self, summary: _Summary, has_gas_sample: bool) -> Text | None:
        """Why D could not be worked out, or None if it could."""
        if summary.state != "unknown":
            return None
        if has_gas_sample and summary.critical_parameter is None and not summary.stale:
            return say("condition.only-gases")
        if self._no_limit and not self._share_with_limits:
            return self._no_limit
        if not self._catalogue.names:
            return say("condition.no-limits")
        if summary.critical_parameter is not None:
            return say("condition.only-weightless")
        return say("condition.not-since-repair" if summary.stale else "condition.no-reading")

    def too_little(self, summary: _Summary, why_no_state: Text | None) -> list[Reason]:
        if why_no_state:
            return [Reason.of("unknown", why_no_state)]
        if summary.fresh_weight < self._least_weight:
            total = int(self._catalogue.is_expected.sum())
            count = total - len(summary.missing) - len(summary.stale)
            measured = {"count": count, "total": total, "weight": summary.fresh_weight}
            return [Reason.of("unknown", say("verdict.too-little-measured", **measured))]
        if self._no_limit and summary.fresh_weight * self._share_with_limits < self._least_weight:
            return [Reason.of("unknown", self._no_limit)]
        return []

    def without_repeats(self, reasons: list[Reason]) -> list[Reason]:
        """A reason that names every parameter with no limit replaces those that name some."""
        if not (self._no_limit and any(reason.text == self._no_limit for reason in reasons)):
            return reasons
        others = [reason for reason in reasons if reason.code != "verdict.no-limit"]
        return [*others, Reason.of("unknown", self._no_limit)]


def _condition(
    asset: Asset,
    day: date,
    catalogue: Catalogue,
    summary: _Summary,
    judged: verdict.Judgement,
    note: Text | None,
) -> Condition:
    normative = catalogue.type.normative_resource if catalogue.type else np.nan
    expected = int(catalogue.is_expected.sum())
    not_fresh = len(summary.missing) + len(summary.stale)
    return Condition(
        **asset.names,
        id=asset_id(asset.number),
        type=asset.type,
        in_service=asset.in_service(day),
        verdict=judged.verdict,
        reasons=judged.reasons,
        urgency=judged.urgency,
        state=summary.state,
        D=round_or_none(summary.overall),
        residual=round_or_none(normative * summary.residual_share),
        resource_unit=catalogue.type.resource_unit if catalogue.type else None,
        consumed_percent=round_or_none(100 * (1 - summary.residual_share)),
        critical_parameter=summary.critical_parameter,
        critical_resource=round_or_none(normative * max(summary.least_k, 0)),
        out_of_limit=summary.out_of_limit,
        measured_on=summary.measured_on,
        tested_on=summary.tested_on,
        coverage=round_or_none(1 - not_fresh / expected) if expected else None,
        missing=summary.missing,
        stale=summary.stale,
        implausible=summary.implausible,
        **worded(note=note),
    )
