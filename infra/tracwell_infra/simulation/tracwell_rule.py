"""Tracwell as a strategy: the services' own models and rule, with no service between them.

It is given only the readings that it asks for, the failures and the works, and it follows each
asset's next action.
"""

from datetime import UTC, date, timedelta
from typing import NamedTuple

import numpy as np

from tracwell_infra.simulation.equipment import COST_SHARES, FAILURE_COST_SHARE
from tracwell_infra.simulation.logbook import GAUGES, Logbook
from tracwell_infra.simulation.moves import Jobs, SimulatedMonth
from tracwell_planner.model.actions.next_action import next_actions
from tracwell_planner.model.actions.terms import PlanningData
from tracwell_planner.model.policy import Policy as PlannerPolicy
from tracwell_resource.model.catalogue import Catalogue
from tracwell_resource.model.condition import verdict
from tracwell_resource.model.condition.assessment import conditions
from tracwell_resource.model.condition.standing_readings import LatestReadings
from tracwell_resource.model.degradation.wear import LogLifeLaw, fleet_life_law
from tracwell_resource.model.forecast import findings
from tracwell_resource.model.forecast import fleet_learning as wear
from tracwell_resource.model.forecast.crossings import AssetForecasts
from tracwell_resource.model.forecast.model_choice import FleetModels, fleet_models
from tracwell_resource.model.forecast.next_test import LastingBreach, lasting_breaches
from tracwell_resource.model.forecast.outlook import forecasts
from tracwell_resource.model.forecast.prospects import Peers
from tracwell_resource.model.forecast.trusted_interval import trusted_days
from tracwell_resource.model.lifetime.lives import fleet_ageing, lives
from tracwell_resource.model.lifetime.summary import lifetime
from tracwell_resource.model.policy import Policy as ResourcePolicy
from tracwell_risk.model.assets.asset_risk import NetworkModels
from tracwell_risk.model.assets.exposure import ALL_MONTHS, cells_of
from tracwell_risk.model.assets.fleet_wear import (
    SAMPLED_UNITS,
    FleetWear,
    course_model,
    learnt_until,
)
from tracwell_risk.model.assets.hazard import fit_hazard
from tracwell_risk.model.assets.wear_course import CourseModel
from tracwell_risk.model.policy import Policy as RiskPolicy
from tracwell_shared.calendar import month_of, start_of
from tracwell_shared.contracts.equipment import AssetType, Parameter
from tracwell_shared.contracts.names import asset_id
from tracwell_shared.contracts.plans import Recommendation
from tracwell_shared.contracts.resource import Condition, Forecast
from tracwell_shared.contracts.risk import AssetRisk, WearHazard
from tracwell_shared.numbers import Integers, Mask

PRICE = 1000
"""Every simulated type's costs stand in the same proportions, so to Tracwell they are one type."""
UNPRICED = AssetType(type="t", normative_resource=25, resource_unit="years")
PRICED = UNPRICED.model_copy(
    update={f"{job}_cost": PRICE * share for job, share in COST_SHARES.items()}
    | {"failure_cost": PRICE * FAILURE_COST_SHARE}
)
PARAMETERS = [Parameter(type="t", parameter=f"p{n}", nominal=1, low_limit=0) for n in range(GAUGES)]
FIRST_PRICED = 36
_RESOURCE, _RISK, _PLANNER = ResourcePolicy(), RiskPolicy(), PlannerPolicy()


class Diligence(NamedTuple):
    """The services learn every month. A trial learns less often, so that it takes seconds."""

    refit_months: tuple[int, ...] = (36, 84, 180)
    """In which the wear models are learnt."""
    peers: int = 60
    """So many cycles that ended, and as many that go on."""
    forecast_months: int = 6
    """The dates of limits are forecast for so many months' tests at once."""
    reprice_months: int = 60
    """Between two learnings of the course and the hazard."""


class ByNextActions:
    def __init__(
        self, size: int, type_: AssetType = PRICED, diligence: Diligence | None = None
    ) -> None:
        self._type, self._diligence = type_, diligence or Diligence()
        self._catalogue, self.log = Catalogue(type_, PARAMETERS), Logbook(size)
        self._due, self._to_repair = np.zeros(size, dtype=int), np.zeros(size, dtype=bool)
        self._models = FleetModels()
        self._trusted: int | None = None
        self._unforecast = np.zeros(size, dtype=bool)
        self._courses: dict[str, CourseModel] = {}
        self._hazard: WearHazard | None = None
        self._seen: dict[int, tuple[Condition, Forecast]] = {}
        self._breaches: dict[int, LastingBreach | None] = {}

    def __call__(self, month: SimulatedMonth) -> Jobs:
        now, log = month.number, self.log
        log.note(month)
        # After a failure or a repair the next action is always a test, at once.
        at_once = month.failed | month.renewed
        self._advise(now, self._learn(now) & ~at_once, ~at_once)
        tested = ((self._due <= now) & ~self._to_repair) | at_once
        self._read(month, tested)
        self._advise(now, tested, tested)
        return Jobs(tested, self._to_repair & (self._due <= now))

    def watch(self, month: SimulatedMonth, tested: Mask) -> None:
        """Keeps the records of a month in which something else decides."""
        self.log.note(month)
        self._read(month, tested)

    def outlook(self, now: int) -> tuple[list[Recommendation], dict[str, CourseModel]]:
        """Every unit's next action, and the courses of wear that they come from."""
        return self._next_actions(now, np.arange(len(self._due))), self._courses

    def _read(self, month: SimulatedMonth, tested: Mask) -> None:
        self.log.read(month.number, tested, month.readings)
        self._assess(month.number, np.flatnonzero(tested))
        self._unforecast |= tested

    def _learn(self, now: int) -> Mask:
        """Gives the units whose next action must be worked out again."""
        log, diligence = self.log, self._diligence
        if now in diligence.refit_months:
            until = month_of(learnt_until(log.day(now))) - log.EPOCH
            limits = {each.parameter: each for each in PARAMETERS}
            self._models = fleet_models(limits, log.experiences(until, diligence.peers), _RESOURCE)
            self._trusted = trusted_days(self._catalogue, self._models, _RESOURCE)
            self._unforecast |= log.is_read
        if is_repriced := now > 0 and (now - FIRST_PRICED) % diligence.reprice_months == 0:
            self._reprice(now)
        return log.is_read & is_repriced

    def _advise(self, now: int, changed: Mask, among: Mask) -> None:
        """New next actions for those that changed, and for those whose new forecast may matter."""
        waiting, changed = np.flatnonzero(self._unforecast & among), changed.copy()
        if now % self._diligence.forecast_months == 0 and len(waiting):
            trusted = [self._seen[row][1].trusted_days for row in waiting.tolist()]
            self._forecast(waiting)
            self._unforecast[waiting] = False
            for row, was in zip(waiting.tolist(), trusted, strict=True):
                changed[row] |= self._may_move(row, was)
        rows = np.flatnonzero(changed)
        for row, need in zip(rows.tolist(), self._next_actions(now, rows), strict=True):
            self._due[row] = month_of(need.due) - self.log.EPOCH
            self._to_repair[row] = need.action != "diagnose"

    def _assess(self, now: int, rows: Integers) -> None:
        today, never = self.log.day(now), np.full(len(rows), -np.inf)
        at = np.full(len(rows), start_of(today, UTC).timestamp())
        evidence = LatestReadings(
            self.log.newest(rows), np.tile(at[:, None], GAUGES), at, never, never
        )
        cases = [(self.log.assets[row], today) for row in rows]
        found = conditions(self._catalogue, cases, evidence, _RESOURCE, UTC)
        for row, condition in zip(rows.tolist(), found, strict=True):
            self._seen[row] = condition, Forecast(trusted_days=self._trusted)
            self._breaches[row] = None
            self.log.consume(row, now, condition.consumed_percent)

    def _forecast(self, rows: Integers) -> None:
        years, values, begun = self.log.series(rows)
        peers = {
            name: Peers(model, begun, self._pace(name, rows))
            for name, model in self._models.wear.items()
        }
        course = AssetForecasts(self._catalogue, years, values, _RESOURCE, peers, self._models)
        found = [self._seen[row][0] for row in rows.tolist()]
        ahead = forecasts(course, found, self._catalogue, self._trusted)
        self._seen |= zip(rows.tolist(), zip(found, ahead, strict=True), strict=True)
        breaches = lasting_breaches(course, found, self._catalogue)
        self._breaches |= zip(rows.tolist(), breaches, strict=True)

    def _pace(self, name: str, rows: Integers) -> LogLifeLaw:
        model = self._models.wear[name]
        pace = fleet_life_law(model, len(rows))
        if (is_repaired := self.log.earlier[rows] >= 0).any():
            before = self.log.before_repair(rows[is_repaired], self._catalogue.names.index(name))
            own = wear.expected_life_law(model, *before)
            pace.mean[is_repaired], pace.variance[is_repaired] = own
        return pace

    def _may_move(self, row: int, trusted: int | None) -> bool:
        """Whether its new forecast could bear on its next action. Most are too far off to."""
        condition, forecast = self._seen[row]
        soon = self.log.day(int(self._due[row]) + 1) + timedelta(_RESOURCE.warning_days)
        dates = (
            forecast.crossings[line].earliest
            for line in ("limit", "emergency")
            if forecast.crossings
        )
        return (
            not self._hazard
            or not self._type.repair_cost
            or forecast.trusted_days != trusted
            or condition.verdict != "fit"
            or bool(findings.of_lasting_breach(self._breaches[row]))
            or any(day and day < soon for day in dates)
        )

    def _reprice(self, now: int) -> None:
        log, today = self.log, self.log.day(now)
        rows = np.flatnonzero(log.is_read)
        self._courses = {"t": course_model(log.fleet(rows[:SAMPLED_UNITS]), today)}
        months = range(log.EPOCH + max(now - ALL_MONTHS, 0), log.EPOCH + now)
        cells = cells_of(log.fleet(rows), self._courses, log.losses, months, today)
        # The simulated register has no dates, so the type has only its assumed law.
        no_lives, no_ages = lives([], today), fleet_ageing(np.empty(0), None)
        law = lifetime("t", no_lives, no_ages, self._type.life_years, _RESOURCE).prior
        laws = {"t": law} if law else {}
        if (model := fit_hazard(cells, laws)) and model.curves:
            known = NetworkModels(model, [], {}, laws)
            self._hazard = known.hazard("t", known.sudden(["t"], np.array([np.nan])).item())

    def _next_actions(self, now: int, rows: Integers) -> list[Recommendation]:
        if not len(rows):
            return []
        log, today = self.log, self.log.day(now)
        ahead = FleetWear(log.fleet(rows), self._courses, today).ahead()
        risks = {
            asset_id(asset.number): AssetRisk(
                **asset.names,
                id=asset_id(asset.number),
                type="t",
                cost=self._type.failure_cost,
                wear_ahead=ahead[asset.number],
                wear_hazard=self._hazard,
            )
            for asset in (log.assets[row] for row in rows)
        }
        seen = [self._seen[row] for row in rows.tolist()]
        judged = [_with_warning(*self._seen[row], self._breaches[row], today) for row in rows]
        known = PlanningData(risks, {"t": self._type})
        return next_actions(judged, {c.id: f for c, f in seen}, [], today, _PLANNER, known)


def _with_warning(
    condition: Condition, forecast: Forecast, breach: LastingBreach | None, today: date
) -> Condition:
    warnings = findings.of_forecast(forecast, condition.measured_on or today, today, _RESOURCE)
    warnings += findings.of_lasting_breach(breach)
    if not warnings:
        return condition
    judged = verdict.judge([*condition.reasons, *warnings], 1, condition.D or 0, in_service=True)
    return condition.model_copy(update=judged._asdict())
