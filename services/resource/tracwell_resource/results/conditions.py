"""Loads the stored facts of some assets, and calls the model on them.

The handlers, the jobs and the API all come here. `Group.conditions` is where every kind of reason
for a verdict is put together.
"""

from collections.abc import Collection, Container, Iterator, Mapping, Sequence
from datetime import date, timedelta
from functools import cached_property
from itertools import starmap

import numpy as np

from tracwell_resource import store
from tracwell_resource.model.catalogue import Catalogue, unreadable_gases
from tracwell_resource.model.condition import duty, incidents, verdict
from tracwell_resource.model.condition.assessment import conditions
from tracwell_resource.model.condition.history import between, without_slips
from tracwell_resource.model.condition.parts import with_parts
from tracwell_resource.model.condition.standing_readings import (
    DAY_S,
    LatestReadings,
    standing_readings,
)
from tracwell_resource.model.forecast import outlook
from tracwell_resource.model.forecast.crossings import AssetForecasts
from tracwell_resource.model.forecast.model_choice import FleetModels
from tracwell_resource.model.forecast.next_test import lasting_breaches, next_tests
from tracwell_resource.model.forecast.outlook import AssetView, Outlook
from tracwell_resource.model.forecast.trusted_interval import trusted_days, with_stale_age_extended
from tracwell_resource.model.monitors.samples import SECOND_US
from tracwell_resource.model.policy import Policy
from tracwell_resource.model.transformer.accrual import Accrued
from tracwell_resource.results import fleets, peers
from tracwell_resource.results.accrual import accrued
from tracwell_resource.results.families import families_of
from tracwell_resource.results.gases import gas_results
from tracwell_resource.results.lives import with_lives
from tracwell_resource.results.monitored_gases import GasResult
from tracwell_resource.results.monitors import MonitorFindings
from tracwell_resource.results.proper_tests import ProperTests
from tracwell_resource.results.unlimited import UnlimitedReadings
from tracwell_resource.store.samples import Recent
from tracwell_shared.calendar import YEAR_S, end_of, start_of
from tracwell_shared.contracts.records import Asset
from tracwell_shared.contracts.resource import OVERHEATED, Condition, Duty, Forecast, Reason
from tracwell_shared.messages import say, worded
from tracwell_shared.numbers import batched_by, floats, group_by, round_or_none
from tracwell_shared.plausibility import HEAT_ROLES
from tracwell_shared.runtime.service import Context
from tracwell_shared.storage import facts

GROUP_SIZE = 500


class Group:
    """Assets of one type, as of the context's day."""

    def __init__(
        self,
        context: Context[Policy],
        catalogue: Catalogue,
        assets: Sequence[Asset],
        evidence: LatestReadings,
        sampled: Mapping[int, Recent],
        sourced: Container[int],
        *,
        stored_models: bool = False,
    ):
        """With `stored_models`, it uses the type's models as they were last stored, and fits
        none.
        """
        self._stored_models = stored_models
        self.context, self.catalogue, self.assets = context, catalogue, assets
        self.numbers = [asset.number for asset in assets]
        self._recent_samples = sampled
        self._tests = ProperTests(context, catalogue, self.numbers, evidence, sourced)
        self.evidence = self._tests.evidence

    @cached_property
    def figures(self) -> list[Condition]:
        """The conditions by the scored readings alone, which is all that the published figures
        need.
        """
        return self._conditions({})

    def conditions(
        self, findings: Mapping[int, Sequence[Reason]], happened: Mapping[int, incidents.Incidents]
    ) -> list[Condition]:
        """The conditions with their whole verdicts.

        The reasons come from gases, from values with no limit, from each asset's forecast
        (`findings`), from its failures (`happened`) and, in `assessment.conditions`, from its
        scored readings. Both arguments go by the asset's number.
        """
        context, policy = self.context, self.context.policy
        reasons = {row: [*gas.reasons] for row, gas in enumerate(self._gases) if gas.reasons}
        unreadable = verdict.of_units(unreadable_gases(self.catalogue))

        def acknowledged(row: int) -> float:
            own = happened.get(self.numbers[row])
            last = own.acknowledgements[-1:] if own else []
            return last[0].at.timestamp() * SECOND_US if last else -np.inf

        def examined(row: int) -> float:
            return self._tests.examined_at(row) * SECOND_US

        monitors = MonitorFindings(context, self.catalogue, self.numbers, self._recent_samples)
        for row, reason in (*self._without_limits(), *monitors.reasons(acknowledged, examined)):
            reasons.setdefault(row, []).append(reason)
        for row, number in enumerate(self.numbers):
            if unreadable:
                reasons.setdefault(row, []).extend(unreadable)
            if number in findings:
                reasons.setdefault(row, []).extend(
                    each
                    for each in findings[number]
                    if each.code != OVERHEATED
                    or max(acknowledged(row), examined(row)) < each.values["ended_at"] * SECOND_US
                )
            if number in happened:
                own = incidents.reasons(
                    happened[number],
                    self._tests.tested_at(row),
                    context.today,
                    policy,
                    context.zone,
                )
                reasons.setdefault(row, []).extend(own)
        worn = {
            row: duty.duty_of(self.catalogue.type, each.openings, each.works, context.horizon)
            for row, each in enumerate(map(happened.get, self.numbers))
            if each and self.catalogue.type
        }
        for row, used in worn.items():
            reasons[row] += duty.reasons(used) if used else []
        return [
            self._with_incidents(each, happened[each.number], worn.get(row))
            if each.number in happened
            else each
            for row, each in enumerate(self._conditions(reasons))
        ]

    def _with_incidents(
        self, condition: Condition, own: incidents.Incidents, worn: Duty | None
    ) -> Condition:
        routines, tested = self.catalogue.all_routines, dict(condition.routines_tested or {})
        if (
            (test := routines.of_job.get("diagnosis"))
            and condition.tested_on
            and not test.parameters
        ):
            tested[test.routine] = condition.tested_on
        due = duty.routines_tripped(routines, own.openings, own.works, tested, self.context.zone)
        more = {"duty": worn, "routines_tripped": due or None, "extended_until": own.extended_until}
        return condition.model_copy(update=more)

    def _without_limits(self) -> Iterator[tuple[int, Reason]]:
        context, catalogue, name = self.context, self.catalogue, self.assets[0].type
        if not catalogue.unlimited:
            return
        usual = (
            store.peers.load(context.db, name)
            if self._stored_models
            else peers.usual_ranges(context, name, catalogue)
        )
        yield from self._unlimited.reasons(usual)

    @cached_property
    def _unlimited(self) -> UnlimitedReadings:
        return UnlimitedReadings(self.context, self.catalogue, self.numbers)

    def views(self) -> list[AssetView]:
        """Worked out afresh, with nothing taken from what is stored."""
        outlooks, today, policy = self.outlooks(), self.context.today, self.context.policy
        findings = {
            now.number: each.reasons(now.measured_on, today, policy)
            for now, each in zip(self.figures, outlooks, strict=True)
        }
        happened = incidents_of(self.context, self.numbers)
        pairs = zip(self.conditions(findings, happened), outlooks, strict=True)
        return [AssetView(**dict(condition), outlook=each) for condition, each in pairs]

    def _conditions(self, reasons: Mapping[int, Sequence[Reason]]) -> list[Condition]:
        context, cases = self.context, [(asset, self.context.today) for asset in self.assets]
        found = conditions(
            self.catalogue, cases, self.evidence, self.policy, context.zone, reasons, self._sampled
        )
        return list(starmap(self._tests.dated, enumerate(found)))

    @cached_property
    def _sampled(self) -> set[int]:
        """The cases with a fresh sample of gases, in a class that gives those no limit."""
        oldest = self.context.horizon.timestamp() - self.context.policy.oldest_fresh_days * DAY_S
        results = enumerate(self._gases if self.catalogue.is_built_in else ())
        return {row for row, gas in results if gas.is_whole and gas.sampled >= oldest}

    @cached_property
    def policy(self) -> Policy:
        """With the type's own age at which a reading is stale."""
        policy = self.context.policy
        oldest = self.context.horizon.timestamp() - policy.oldest_fresh_days * DAY_S
        is_in_doubt = (self.evidence.at < oldest).any()
        return (
            with_stale_age_extended(policy, self.catalogue, self._trusted_days)
            if is_in_doubt
            else policy
        )

    @cached_property
    def _trusted_days(self) -> int | None:
        name = self.assets[0].type
        if self._stored_models:
            return fleets.stored_trust(self.context, name, self.catalogue)
        return trusted_days(self.catalogue, self._models, self.context.policy)

    @cached_property
    def _models(self) -> FleetModels:
        return fleets.models_of(self.context, self.assets[0].type, self.catalogue)

    @cached_property
    def _gases(self) -> list[GasResult]:
        """Empty for a type that has none."""
        own = self.catalogue.of_gases(self.context.policy)
        return gas_results(self.context, own, self.numbers) if own.names else []

    @cached_property
    def course(self) -> AssetForecasts | None:
        context, catalogue = self.context, self.catalogue
        if not catalogue.names:
            return None
        since = (
            self.evidence.whole_unit_renewed_at - 2 * DAY_S
        )  # that day's acceptance test may have no time
        history = store.readings.trend_points(
            context.db, self.numbers, since, context.horizon, catalogue
        )
        history = between(
            catalogue, history, self.evidence.valid_from[..., None], None, context.zone
        )
        at, value, _ = without_slips(catalogue, history, context.policy, spare_newest=True)
        # Dates are counted from the newest reading that stands, even if no trend can use it.
        read = standing_readings(catalogue, self.evidence, context.policy)
        newest = np.where(read.is_valid, read.at, -1e12).max(axis=-1)
        time = (at - newest[:, None, None]) / YEAR_S
        others = fleets.peers(context, catalogue, self._models.wear, self.assets, newest)
        return AssetForecasts(catalogue, time, value, context.policy, others, self._models)

    @cached_property
    def forecasts(self) -> list[Forecast]:
        return outlook.forecasts(self.course, self.figures, self.catalogue, self._trusted_days)

    def life_span(self, row: int) -> tuple[float, float]:
        """From the start of the present life, −∞ where unknown, to now or its retirement."""
        asset, zone = self.assets[row], self.context.zone
        day = asset.born(self.context.today, self.catalogue.life_years)
        born = start_of(day, zone).timestamp() if day else -np.inf
        end = end_of(min(asset.retired or date.max, self.context.today), zone).timestamp()
        return max(born, float(self.evidence.life_began_at[row])), end

    def age(self, row: int) -> float | None:
        """To the start of the day, so that an asset is 25.0 on its 25th anniversary."""
        born, end = self.life_span(row)
        return round_or_none(max(end - DAY_S - born, 0) / YEAR_S) if born < end else None

    def outlooks(self, *, keep: bool = False) -> list[Outlook]:
        context, catalogue, policy = self.context, self.catalogue, self.context.policy
        read = standing_readings(catalogue, self.evidence, policy)
        least_k = np.fmin.reduce(np.where(read.is_valid, read.k, np.nan), 1, initial=np.nan)
        tests = next_tests(self.course, self.figures, catalogue, context.today, policy)
        breaches = lasting_breaches(self.course, self.figures, catalogue)
        heat = [catalogue.roles[role].parameter for role in HEAT_ROLES if role in catalogue.roles]
        # Every built-in transformer has these parameters, but few have a monitor for them.
        is_optional = catalogue.is_built_in and heat and not catalogue.factors
        unmonitored = (
            {*self.numbers} - store.readings.ever_read(context.db, self.numbers, heat)
            if is_optional
            else ()
        )
        ages = [self.age(row) for row in range(len(self.assets))]
        margin, exponential = outlook.simple_lives(catalogue, least_k, floats(ages), policy)
        ceilings = outlook.ceilings(self.course, floats(ages), catalogue)
        results = []
        for row, asset in enumerate(self.assets):
            age, diagnosis = ages[row], self._gases[row].diagnosis if self._gases else None
            notes = [say("gas.no-sample")] if self._gases and not diagnosis else []
            notes += [say("factor.no-age")] if age is None else []
            view = Outlook(
                age_years=age,
                life_unit=catalogue.life_unit,
                margin_life=round_or_none(margin[row]),
                exponential_life=round_or_none(exponential[row]),
                forecast=self.forecasts[row],
                ceiling=ceilings[row],
                next_test=tests[row],
                lasting_breach=breaches[row],
                gases=diagnosis,
                **worded(notes=notes),
            )
            if catalogue.roles.keys() & HEAT_ROLES and not catalogue.is_thermal:
                view.thermal = outlook.thermal_ageing(Accrued(), catalogue, policy)
            if catalogue.accruing and asset.number not in unmonitored:
                span = self.life_span(row)
                wear = accrued(context, asset, catalogue, span, keep)
                if catalogue.is_thermal:
                    view.thermal = outlook.thermal_ageing(wear, catalogue, policy)
                    view.thermal.last_overheating = outlook.excursion(wear, context.zone)
                    if age and wear.thermal_observed:
                        observed = 100 * wear.thermal_observed / (span[1] - span[0])
                        view.thermal.observed_percent = round_or_none(observed, 3)
                if catalogue.factors:
                    lived = None if age is None else (span[1] - span[0]) / YEAR_S
                    view.factor_wear = outlook.factor_wear(wear, lived, catalogue)
            results.append(view)
        return results


def incidents_of(
    context: Context[Policy], numbers: Collection[int]
) -> dict[int, incidents.Incidents]:
    since = context.horizon - timedelta(context.policy.failure_watch_days + 2)
    return store.evidence.incidents(context.db, numbers, since, context.horizon)


def groups(
    context: Context[Policy], numbers: Collection[int], *, stored_models: bool = False
) -> Iterator[Group]:
    by_type = group_by(facts.load(context.db, Asset, number=numbers), lambda asset: asset.type)
    parts = (
        (catalogue, by_type[name][start : start + GROUP_SIZE])
        for name, catalogue in store.registry.catalogues(context.db, by_type).items()
        for start in range(0, len(by_type[name]), GROUP_SIZE)
    )
    db, horizon = context.db, context.horizon
    monitored, sourced = (
        store.samples.signals(db, numbers),
        store.protocols.with_sources(db, numbers),
    )

    def wanted_of(catalogue: Catalogue, assets: Sequence[Asset]) -> store.evidence.Wanted:
        cases = [(asset.number, horizon) for asset in assets]
        has_samples = any(asset.number in monitored for asset in assets)
        sampled = (
            store.samples.recent_usable(db, cases, catalogue.parameters) if has_samples else {}
        )
        return store.evidence.Wanted(cases, catalogue, sampled)

    for some in batched_by(parts, lambda part: len(part[1]), GROUP_SIZE):
        wanted = list(starmap(wanted_of, some))
        found = store.evidence.load_together(db, wanted, context.policy, context.zone)
        for (catalogue, assets), own, evidence in zip(some, wanted, found, strict=True):
            yield Group(
                context,
                catalogue,
                assets,
                evidence,
                own.sampled,
                sourced,
                stored_models=stored_models,
            )


def views(context: Context[Policy], numbers: Collection[int]) -> list[AssetView]:
    """Worked out afresh for the context's day, in name order."""
    own = [view for group in groups(context, numbers) for view in group.views()]
    return with_lives(context, sorted(with_their_parts(context, own), key=lambda view: view.path))


def with_their_parts(context: Context[Policy], own: Sequence[AssetView]) -> list[AssetView]:
    """The same views, with the verdicts that they take from their parts."""
    found = {view.number: view for view in own}
    numbers, parents = families_of(context.db, store.registry.subjects(context.db, found))
    relatives = groups(context, numbers - found.keys()) if parents else ()
    found |= {view.number: view for group in relatives for view in group.views()}
    judged = with_parts(found, parents)
    return [judged[view.number] for view in own]


def eventful_days(context: Context[Policy], catalogue: Catalogue, asset: Asset) -> list[date]:
    since = {asset.number: store.readings.DAWN}
    days = store.readings.eventful_days(context.db, since, catalogue.names, context.zone)
    return [day for day, _ in days.get(asset.number, ()) if day <= context.today]


def past_conditions(
    context: Context[Policy], catalogue: Catalogue, cases: Sequence[tuple[Asset, date]]
) -> list[Condition]:
    """The published figures, under today's limits and with every correction in place."""
    wanted = [(asset.number, end_of(day, context.zone)) for asset, day in cases]
    evidence = store.evidence.load(context.db, wanted, catalogue, context.policy, context.zone)
    trusted = fleets.stored_trust(context, cases[0][0].type, catalogue) if cases else None
    policy = with_stale_age_extended(context.policy, catalogue, trusted)
    found = conditions(catalogue, cases, evidence, policy, context.zone)
    unjudged: dict[str, object] = {"verdict": None, "reasons": [], "urgency": None}
    return [condition.model_copy(update=unjudged) for condition in found]
