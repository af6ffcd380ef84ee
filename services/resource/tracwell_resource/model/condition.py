"""The condition of assets of one type, from the latest reading of each parameter."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, tzinfo
from itertools import compress

import numpy as np

from tracwell_resource.model.catalogue import Catalogue
from tracwell_resource.model.desirability import residual_share
from tracwell_resource.model.policy import Policy
from tracwell_shared.contracts.names import asset_id
from tracwell_shared.contracts.records import Asset
from tracwell_shared.contracts.resource import Condition
from tracwell_shared.harrington import desirability, overall_desirability, state_of
from tracwell_shared.messages import say, worded
from tracwell_shared.numbers import Floats, Mask, known

DAY_S = 86_400.0


@dataclass(frozen=True)
class Evidence:
    """One row per case (an asset at some time), one column per scored parameter.

    Times are in seconds since 1970.
    """

    value: Floats
    """The latest reading, or NaN."""
    at: Floats
    now: Floats
    replaced: Floats
    """When the present life began; −∞ for the first."""
    repaired: Floats
    """The last repair or replacement; −∞ for none."""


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
    missing = ~(evidence.at >= evidence.replaced[:, None])
    counts = evidence.at >= evidence.repaired[:, None]
    old = evidence.now[:, None] - evidence.at > policy.stale_after_days * DAY_S
    k = catalogue.partial_resource(np.where(counts, evidence.value, np.nan))
    d = desirability(k, policy)
    overall = overall_desirability(d, catalogue.weights)
    return Scores(k, d, overall, missing, stale=~missing & (old | ~counts))


def conditions(
    catalogue: Catalogue,
    cases: Sequence[tuple[Asset, date]],
    evidence: Evidence,
    policy: Policy,
    zone: tzinfo,
) -> list[Condition]:
    scores = score(catalogue, evidence, policy)
    names, type_ = catalogue.names, catalogue.type
    normative = type_.normative_resource if type_ else np.nan
    left = residual_share(scores.overall, policy).tolist()
    scored = ~np.isnan(scores.k)
    k = np.where(scored, scores.k, np.inf)
    newest = np.where(scored, evidence.at, -np.inf).max(axis=1, initial=-np.inf).tolist()
    nearest = k.argmin(axis=1).tolist() if names else []
    least = np.maximum(k.min(axis=1, initial=np.inf), 0).tolist()
    overalls, past_limit, unmeasured, outdated = (
        each.tolist() for each in (scores.overall, k <= 0, scores.missing, scores.stale)
    )

    results = []
    for row, (asset, day) in enumerate(cases):
        overall = overalls[row]
        missing = list(compress(names, unmeasured[row]))
        stale = list(compress(names, outdated[row]))
        critical = nearest[row] if newest[row] > -np.inf else None
        state = state_of(overall, policy)
        results.append(
            Condition(
                id=asset_id(asset.number),
                distance=asset.distance,
                substation=asset.substation,
                asset=asset.asset,
                type=asset.type,
                in_service=asset.in_service(day),
                state=state,
                D=known(overall),
                residual=known(normative * left[row]),
                resource_unit=type_.resource_unit if type_ else None,
                consumed_percent=known(100 * (1 - left[row])),
                critical_parameter=None if critical is None else names[critical],
                critical_resource=known(normative * least[row]),
                out_of_limit=list(compress(names, past_limit[row])),
                measured_on=(
                    None if critical is None else datetime.fromtimestamp(newest[row], zone).date()
                ),
                coverage=known(1 - (len(missing) + len(stale)) / len(names)) if names else None,
                missing=missing,
                stale=stale,
                **worded(note=_why_unknown(names, stale, critical) if state == "unknown" else None),
            )
        )
    return results


def _why_unknown(names: Sequence[str], stale: Sequence[str], critical: int | None) -> str:
    if not names:
        return say("condition.no-limits")
    if critical is not None:
        return say("condition.only-weightless")
    if stale:
        return say("condition.not-since-repair")
    return say("condition.no-reading")
