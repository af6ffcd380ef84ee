"""The condition of assets of one type, from the latest reading of each parameter."""

from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, tzinfo
from itertools import compress

import numpy as np

from tracwell_resource.model.catalogue import Catalogue, awaits_limit
from tracwell_resource.model.condition import verdict
from tracwell_resource.model.condition.desirability import residual_share
from tracwell_resource.model.condition.standing_readings import DAY_S, Evidence, Standing, standing
from tracwell_resource.model.policy import Policy
from tracwell_shared.calendar import day_at
from tracwell_shared.contracts.names import asset_id
from tracwell_shared.contracts.records import Asset
from tracwell_shared.contracts.resource import Condition, Reason
from tracwell_shared.harrington import desirability, overall_desirability, state_of
from tracwell_shared.messages import Text, say, worded
from tracwell_shared.numbers import Floats, Mask, round_or_none


@dataclass(frozen=True)
class Scores:
    k: Floats
    d: Floats
    overall: Floats
    missing: Mask
    stale: Mask


def score(catalogue: Catalogue, evidence: Evidence, policy: Policy) -> Scores:
    """A replacement voids earlier readings, and a repair leaves them stale and unscored.

    A reading that is merely old stays in D, since it is the best that is known, but is stale too.
    """
    return score_standing(catalogue, standing(catalogue, evidence, policy), evidence.now, policy)


def score_standing(catalogue: Catalogue, read: Standing, now: Floats, policy: Policy) -> Scores:
    old = now[:, None] - read.at > policy.oldest_fresh_days * DAY_S
    k = np.where(read.counts, read.k, np.nan)
    d = desirability(k, policy)
    overall = overall_desirability(d, catalogue.weights)
    return Scores(k, d, overall, read.missing, stale=~read.missing & (old | ~read.counts))


def conditions(
    catalogue: Catalogue,
    cases: Sequence[tuple[Asset, date]],
    evidence: Evidence,
    policy: Policy,
    zone: tzinfo,
    findings: Mapping[int, Sequence[Reason]] | None = None,
    sampled: Container[int] = (),
) -> list[Condition]:
    """`findings` are the reasons that the scored readings cannot show, by case. For the cases in
    `sampled`, a sample of gases is evidence enough.
    """
    read = standing(catalogue, evidence, policy)
    scores = score_standing(catalogue, read, evidence.now, policy)
    reasons = verdict.of_limits(catalogue, read, scores.k, zone)
    for row, reason in (
        *verdict.of_warnings(catalogue.scored, read, zone),
        *verdict.of_doubts(catalogue, evidence, read),
    ):
        reasons.setdefault(row, []).append(reason)
    fresh = ~scores.missing & ~scores.stale
    fresh_weight = np.round(fresh @ catalogue.weights / (catalogue.weights.sum() or 1), 9).tolist()
    expected = catalogue.is_expected
    awaited = [p for p in catalogue.unlimited if p.weight and awaits_limit(p)]
    judged = catalogue.weights.sum() / (
        catalogue.weights.sum() + sum(p.weight for p in awaited) or 1
    )
    unjudged = (
        say("verdict.no-limit", parameters=[p.parameter for p in awaited]) if awaited else None
    )
    names, type_ = catalogue.names, catalogue.type
    normative = type_.normative_resource if type_ else np.nan
    left = residual_share(scores.overall, policy).tolist()
    scored = ~np.isnan(scores.k)
    k = np.where(scored, scores.k, np.inf)
    newest, tested = (
        np.where(among, read.at, -np.inf).max(axis=1, initial=-np.inf).tolist()
        for among in (scored, scored & np.array(catalogue.is_test, dtype=bool))
    )
    nearest = k.argmin(axis=1).tolist() if names else []
    least, any_beyond = (
        k.min(axis=1, initial=np.inf).tolist(),
        np.sum(read.beyond & read.counts, axis=1),
    )
    overalls, past_limit, unmeasured, outdated, implausible = (
        each.tolist()
        for each in (
            scores.overall,
            k <= 0,
            scores.missing & expected,
            scores.stale & expected,
            read.implausible,
        )
    )

    results, total = [], int(expected.sum())
    for row, (asset, day) in enumerate(cases):
        overall = overalls[row]
        missing = list(compress(names, unmeasured[row]))
        stale = list(compress(names, outdated[row]))
        critical = nearest[row] if newest[row] > -np.inf else None
        state = state_of(overall, policy)
        measured_on = _day(newest[row], zone)
        note = _why_unknown(names, stale, critical) if state == "unknown" else None
        if note and row in sampled and critical is None and not stale:
            note = say("condition.only-gases")
        elif note and not judged:
            note = unjudged or note
        own = reasons.get(row, []) + verdict.of_state(
            state, overall, bool(any_beyond[row]), measured_on
        )
        own += [each for each in (findings or {}).get(row, ()) if each not in own]
        if row in sampled:
            pass
        elif note:
            own.append(Reason.of("unknown", note))
        elif fresh_weight[row] < policy.least_fresh_weight:
            measured = {
                "count": int((fresh[row] & expected).sum()),
                "total": total,
                "weight": fresh_weight[row],
            }
            own.append(Reason.of("unknown", say("verdict.too-little-measured", **measured)))
        elif unjudged and fresh_weight[row] * judged < policy.least_fresh_weight:
            own.append(Reason.of("unknown", unjudged))
        if unjudged and any(reason.text == unjudged for reason in own):  # it names them all
            own = [r for r in own if r.code != "verdict.no-limit"] + [
                Reason.of("unknown", unjudged)
            ]
        results.append(
            Condition(
                id=asset_id(asset.number),
                distance=asset.distance,
                substation=asset.substation,
                asset=asset.asset,
                registered_as=asset.registered_as,
                type=asset.type,
                in_service=asset.in_service(day),
                **verdict.judge(own, least[row], overall, asset.in_service(day)),
                state=state,
                D=round_or_none(overall),
                residual=round_or_none(normative * left[row]),
                resource_unit=type_.resource_unit if type_ else None,
                consumed_percent=round_or_none(100 * (1 - left[row])),
                critical_parameter=None if critical is None else names[critical],
                critical_resource=round_or_none(normative * max(least[row], 0)),
                out_of_limit=list(compress(names, past_limit[row])),
                measured_on=measured_on,
                tested_on=measured_on if tested[row] == newest[row] else _day(tested[row], zone),
                coverage=round_or_none(1 - (len(missing) + len(stale)) / total) if total else None,
                missing=missing,
                stale=stale,
                implausible=list(compress(names, implausible[row])),
                **worded(note=note),
            )
        )
    return results


def _day(at: float, zone: tzinfo) -> date | None:
    return day_at(at, zone) if at > -np.inf else None


def _why_unknown(names: Sequence[str], stale: Sequence[str], critical: int | None) -> Text:
    if not names:
        return say("condition.no-limits")
    if critical is not None:
        return say("condition.only-weightless")
    if stale:
        return say("condition.not-since-repair")
    return say("condition.no-reading")
