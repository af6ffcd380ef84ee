"""Joins the stored facts to the model of an asset. The handlers and the API both come here."""

from collections.abc import Collection, Iterator, Sequence
from datetime import date
from functools import cached_property

import numpy as np

from tracwell_resource import store
from tracwell_resource.model import gases, outlook
from tracwell_resource.model.catalogue import Catalogue
from tracwell_resource.model.condition import DAY_S, conditions, score
from tracwell_resource.model.forecast import Course
from tracwell_resource.model.outlook import AssetView, Outlook
from tracwell_resource.model.policy import Policy
from tracwell_resource.results.accrual import accrued
from tracwell_shared.calendar import YEAR_S, end_of, start_of
from tracwell_shared.contracts.records import Asset
from tracwell_shared.contracts.resource import Condition
from tracwell_shared.numbers import group_by, known
from tracwell_shared.runtime.service import Context
from tracwell_shared.storage import facts

GROUP_SIZE = 500


class Group:
    """Assets of one type, as of the context's day."""

    def __init__(self, context: Context[Policy], catalogue: Catalogue, assets: Sequence[Asset]):
        self.context, self.catalogue, self.assets = context, catalogue, assets
        horizon = context.horizon
        self._wanted = [(asset.number, horizon) for asset in assets]
        self.evidence = store.evidence.load(context.db, self._wanted, catalogue.names)
        cases = [(asset, context.today) for asset in assets]
        self.conditions = conditions(catalogue, cases, self.evidence, context.policy, context.zone)

    @cached_property
    def course(self) -> Course | None:
        if not self.catalogue.names:
            return None
        at, value = store.readings.trend_points(
            self.context.db,
            [asset.number for asset in self.assets],
            self.evidence.repaired,
            self.context.horizon,
            self.catalogue.names,
        )
        newest = np.nan_to_num(at[..., 0], nan=-1e12).max(axis=-1)[:, None, None]
        return Course(self.catalogue, (at - newest) / YEAR_S, value, self.context.policy)

    def life_span(self, row: int) -> tuple[float, float]:
        """From the start of the present life, −∞ where unknown, to now or its retirement."""
        asset, zone = self.assets[row], self.context.zone
        born = start_of(asset.commissioned, zone).timestamp() if asset.commissioned else -np.inf
        end = end_of(min(asset.retired or date.max, self.context.today), zone).timestamp()
        return max(born, float(self.evidence.replaced[row])), end

    def age(self, row: int) -> float | None:
        """To the start of the day, so that an asset is 25.0 on its 25th anniversary."""
        born, end = self.life_span(row)
        return known(max(end - DAY_S - born, 0) / YEAR_S) if born < end else None

    def outlooks(self, *, keep: bool = False) -> list[Outlook]:
        context, catalogue, policy = self.context, self.catalogue, self.context.policy
        least_k = np.fmin.reduce(score(catalogue, self.evidence, policy).k, 1, initial=np.nan)
        forecasts = outlook.forecasts(self.course, self.conditions, catalogue, policy)
        results = []
        for row, diagnosis in enumerate(self._gas_diagnoses()):
            age = self.age(row)
            margin, exponential = outlook.simple_lives(catalogue, least_k[row], age, policy)
            view = Outlook(
                age_years=age,
                life_unit=catalogue.life_unit,
                margin_life=known(float(margin)),
                exponential_life=known(float(exponential)),
                forecast=forecasts[row],
                gases=diagnosis,
            )
            if catalogue.accruing:
                span = self.life_span(row)
                wear = accrued(context, self.assets[row].number, catalogue, span, keep)
                if catalogue.is_thermal:
                    view.thermal = outlook.thermal_ageing(wear, catalogue, policy)
                if catalogue.factors:
                    lived = None if age is None else (span[1] - span[0]) / YEAR_S
                    view.factor_wear = outlook.factor_wear(wear, lived, catalogue)
            results.append(view)
        return results

    def _gas_diagnoses(self) -> Iterator[gases.GasDiagnosis | None]:
        """Ratios mean something only within one sample, so only the newest day's gases count."""
        named = [gas for gas in gases.GASES if gas in self.catalogue.roles]
        if not named:
            yield from [None] * len(self.assets)
            return
        names = [self.catalogue.roles[gas].parameter for gas in named]
        found = store.evidence.load(self.context.db, self._wanted, names)
        for at, value, repaired in zip(found.at, found.value, found.repaired, strict=True):
            if not (at >= repaired).any():
                yield None
                continue
            together = (at >= repaired) & (at > np.nanmax(at) - DAY_S)
            ppm = {named[column]: float(value[column]) for column in np.flatnonzero(together)}
            diagnosis = gases.diagnose(ppm, self.context.policy)
            diagnosis.sampled_on = self.context.day_of(store.readings.instant(np.nanmax(at)))
            yield diagnosis


def groups(context: Context[Policy], numbers: Collection[int]) -> Iterator[Group]:
    by_type = group_by(facts.load(context.db, Asset, number=numbers), lambda asset: asset.type)
    for name, catalogue in store.registry.catalogues(context.db, by_type).items():
        for start in range(0, len(by_type[name]), GROUP_SIZE):
            yield Group(context, catalogue, by_type[name][start : start + GROUP_SIZE])


def views(context: Context[Policy], numbers: Collection[int]) -> list[AssetView]:
    """Worked out afresh for the context's day, in name order."""
    results = [
        AssetView(**dict(condition), outlook=view)
        for group in groups(context, numbers)
        for condition, view in zip(group.conditions, group.outlooks(), strict=True)
    ]
    return sorted(results, key=lambda view: view.path)


def eventful_days(context: Context[Policy], catalogue: Catalogue, asset: Asset) -> list[date]:
    since = {asset.number: store.readings.DAWN}
    days = store.readings.eventful_days(context.db, since, catalogue.names, context.zone)
    return [day for day in days.get(asset.number, ()) if day <= context.today]


def past_conditions(
    context: Context[Policy], catalogue: Catalogue, cases: Sequence[tuple[Asset, date]]
) -> list[Condition]:
    """Under today's limits, with every late reading and correction in place."""
    wanted = [(asset.number, end_of(day, context.zone)) for asset, day in cases]
    evidence = store.evidence.load(context.db, wanted, catalogue.names)
    return conditions(catalogue, cases, evidence, context.policy, context.zone)
