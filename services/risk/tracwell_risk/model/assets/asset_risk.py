"""The risk of one asset: the probability that it fails, times what a failure there costs.

See "Risk of one asset" in docs/methods/risk.md.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from itertools import compress

import numpy as np

from tracwell_risk.model.assets.fleet import Fleet
from tracwell_risk.model.assets.fleet_wear import FleetWear
from tracwell_risk.model.assets.hazard import HazardModel, law_hazard
from tracwell_risk.model.assets.hazard_curve import EXPONENTIAL, HazardCurve
from tracwell_risk.model.assets.wear_course import CourseModel
from tracwell_risk.model.policy import Policy
from tracwell_risk.model.scopes.borrowing import PARENT_WEIGHT
from tracwell_risk.model.scopes.losses import INDICATORS, Loss
from tracwell_shared.bays import Bay, bays_of
from tracwell_shared.contracts.equipment import AssetType
from tracwell_shared.contracts.names import asset_id
from tracwell_shared.contracts.records import Asset
from tracwell_shared.contracts.resource import Verdict, Weibull
from tracwell_shared.contracts.risk import AssetRisk, WearHazard
from tracwell_shared.failure_model import USUAL_CONSUMPTION, UnitHazard, failure_rates
from tracwell_shared.numbers import Floats, floats, group_by, round_or_none

_GRAVITY = [INDICATORS.index(name) for name in ("delay_hours", "outage_hours", "failures")]
"""Severity goes by the first of these that the network records."""


@dataclass(frozen=True)
class NetworkModels:
    """What the whole network knows."""

    model: HazardModel | None
    per_failure: Sequence[float | None]
    types: Mapping[str, AssetType]
    laws: Mapping[str, Weibull]
    courses: Mapping[str, CourseModel] = field(default_factory=dict)

    def curve(self, type_: str) -> HazardCurve:
        return self.model.curve(type_) if self.model else EXPONENTIAL

    def sudden(self, types: Sequence[str], age: Floats) -> Floats:
        """Failures a year of unworn units; NaN where nothing supports a figure."""
        by_law = law_hazard(self.laws, types, age)
        if self.model:
            return self.model.sudden(types, age, by_law)
        return by_law / EXPONENTIAL.at(USUAL_CONSUMPTION)

    def hazard(self, type_: str, sudden: float) -> WearHazard:
        curve = self.curve(type_)
        return WearHazard(
            sudden=round_or_none(sudden, 3) or 0,
            rising=round_or_none(sudden * curve.ratio, 3) or 0,
            steepness=curve.steepness,
            replaced_share=curve.replaced_share,
            borrowed=curve.borrowed,
        )


def probability_of(hazard: Floats, years: float) -> Floats:
    """1 − exp(−hazard·years), with the hazard in failures a year.

    >>> round(float(probability_of(np.array(0.1), years=1)), 4)
    0.0952
    """
    probability: Floats = -np.expm1(-hazard * years)
    return probability


def shrunk_mean(losses: Iterable[Loss], parent: Floats) -> Floats:
    """Each indicator's mean per failure, (Σ amounts + 3·parent)/(failures + 3)."""
    amounts = np.array([loss.amounts for loss in losses], dtype=float).reshape(-1, len(parent))
    weight = PARENT_WEIGHT
    mean: Floats = (np.nansum(amounts, 0) + weight * parent) / (
        (~np.isnan(amounts)).sum(0) + weight
    )
    return mean


def asset_risks(
    fleet: Fleet,
    losses: Sequence[Loss],
    knowledge: NetworkModels,
    today: date,
    policy: Policy,
    verdicts: Mapping[int, Verdict] | None = None,
) -> list[AssetRisk]:
    """For the assets in service. Ages are those at the start of the month, like R(t)'s.

    `verdicts` go by number. An unfit asset is at least as likely to fail as a unit at its limit,
    and neither it nor an unknown one is a standby to rely on.
    """
    assets = fleet.assets
    first = today.replace(day=1)
    days = [first, today, first.replace(year=first.year - 1)]
    ages, (wear, soundness) = fleet.ages(days), fleet.readings(days)
    age, consumed = np.fmin(ages[:, 0], np.where(ages[:, 1] < ages[:, 0], 0, np.nan)), wear[:, 1]
    age = np.where(np.isnan(age) & ~np.isnan(ages[:, 1]), 0, age)
    types, zeros = [asset.type for asset in assets], np.zeros(len(assets))
    judged = np.array(
        [verdicts.get(a.number, "unknown") if verdicts is not None else "" for a in assets],
        dtype=str,
    )
    condemned = (judged == "unfit") | np.array(fleet.beyond_limit(today), dtype=bool)
    wear_rate = np.where(condemned, 0, np.nan_to_num(np.maximum(consumed - wear[:, 2], 0)))
    unworn, new = (knowledge.sudden(types, each) for each in (age, zeros))
    if knowledge.model:
        factor = np.where(np.isnan(consumed) & ~condemned, knowledge.model.unmeasured_factor, 1)
        unworn, new = factor * unworn, factor * new
    ahead = FleetWear(fleet, knowledge.courses, today).ahead()
    units = [
        UnitHazard(
            knowledge.hazard(asset.type, sudden),
            ahead.get(asset.number),
            round_or_none(100 * used, 4),
            round(100 * rate, 1),
            is_unfit,
        )
        for asset, sudden, used, rate, is_unfit in zip(
            assets, *(x.tolist() for x in (unworn, consumed, wear_rate, condemned)), strict=True
        )
    ]
    rates = np.where(np.isnan(unworn), np.nan, failure_rates(units, first, np.zeros(1))[:, 0])
    hazard = rates.tolist()
    probabilities = probability_of(rates, policy.horizon_months / 12).tolist()
    is_fitted = bool(knowledge.model and knowledge.model.curves)

    serving = [asset.in_service(today) for asset in assets]
    sound = np.logical_and(soundness[:, 1] & ~condemned & (judged != "unknown"), serving).tolist()
    bays = bays_of(compress(assets, serving))
    standbys = _sound_bays(
        list(compress(zip(assets, sound, condemned, strict=True), serving)), bays
    )

    usual = floats(knowledge.per_failure)
    gravity = next(column for column in _GRAVITY if usual[column] > 0)
    of_distance = shrunk_mean(losses, usual)
    at = group_by(losses, lambda loss: loss.substation)
    means = {s: shrunk_mean(at.get(s, ()), of_distance) for s in {a.substation for a in assets}}

    results = []
    for row, asset in enumerate(assets):
        if not serving[row]:
            continue
        bay = bays[asset.number]
        covered = bool(standbys.get((bay.substation, bay.group), set()) - {bay})
        loss = (means[asset.substation] * (policy.standby_factor if covered else 1)).tolist()
        severity = loss[gravity] / usual[gravity]
        probability, unit = probabilities[row], units[row]
        type_ = knowledge.types.get(asset.type)
        price = type_.failure_cost if type_ else None
        installed = _last(fleet.starts(asset, today), today)
        repaired_on = _last(fleet.repairs.get(asset.number, ()), today)
        results.append(
            AssetRisk(
                **asset.names,
                type=asset.type,
                redundancy_group=bay.group,
                bay=bay.name if bay.is_named else None,
                id=asset_id(asset.number),
                age_years=round_or_none(round(float(age[row]), 1)),
                consumed_percent=unit.consumed_percent,
                hazard=round_or_none(hazard[row], 3),
                hazard_repaired=round_or_none(unworn[row], 3),
                hazard_new=round_or_none(new[row], 3),
                beta=round(knowledge.curve(asset.type).beta, 6),
                wear_rate=unit.wear_rate,
                unfit=unit.is_unfit,
                probability=round_or_none(probability, 3),
                horizon_months=policy.horizon_months,
                basis=None
                if math.isnan(probability)
                else "failures"
                if knowledge.model
                else "lifetime_law",
                provisional=not knowledge.model or knowledge.model.provisional,
                sound_standby=covered,
                severity=round_or_none(severity, 3) or 0,
                consequence={
                    name: amount
                    for name, value in zip(INDICATORS[1:], loss[1:], strict=True)
                    if (amount := round_or_none(value, 3)) is not None
                },
                cost=None if price is None else round_or_none(price * severity, 3),
                risk=round_or_none(probability * severity, 3),
                wear_ahead=unit.ahead,
                wear_hazard=unit.hazard if is_fitted else None,
                installed_on=installed,
                repaired_on=repaired_on
                if repaired_on and repaired_on > (installed or date.min)
                else None,
            )
        )
    return results


def _sound_bays(
    units: Sequence[tuple[Asset, bool, bool]], bays: Mapping[int, Bay]
) -> dict[tuple[str, str | None], set[Bay]]:
    """By substation and group, the bays that can be relied on as standbys.

    Each unit comes with whether it is known to be sound, and whether it is unfit. In such a bay the
    units that name the group are sound, and none is unfit.
    """
    in_doubt = {
        bays[asset.number]
        for asset, is_sound, is_unfit in units
        if is_unfit or (asset.redundancy_group and not is_sound)
    }
    sound = {bay for bay in bays.values() if bay.group} - in_doubt
    return {
        key: set(own) for key, own in group_by(sound, lambda b: (b.substation, b.group)).items()
    }


def _last(days: Iterable[date | None], today: date) -> date | None:
    return max((day for day in days if day and day <= today), default=None)


def matrix(risks: Iterable[tuple[float, float, int]], policy: Policy) -> list[list[int]]:
    """From (probability, severity, assets): the assets by probability band and severity band."""
    probability, severity, assets = np.array(list(risks), dtype=float).reshape(-1, 3).T
    counts = np.zeros((5, 5), dtype=int)
    bands = (
        np.digitize(probability, policy.probability_bands),
        np.digitize(severity, policy.severity_bands),
    )
    np.add.at(counts.reshape(-1), 5 * bands[0] + bands[1], assets.astype(int))
    table: list[list[int]] = counts.tolist()
    return table


def system_reliability(groups: Iterable[Sequence[float]]) -> float:
    """Π (1 − Π (1 − survival)): groups are in series, and the units of a group in parallel.

    >>> round(system_reliability([[0.9, 0.9], [0.99]]), 4)
    0.9801
    """
    return math.prod(1 - math.prod(1 - survival for survival in group) for group in groups)
