"""Tracwell as a strategy: its own models, given only the readings it asks for and the failures."""

from collections.abc import Iterator, Sequence
from datetime import UTC, date

import numpy as np

from tracwell_infra.simulation.equipment import COST_SHARES, FAILURE_COST_SHARE
from tracwell_planner.model.actions import recommend
from tracwell_planner.model.candidates import Candidate, options
from tracwell_planner.model.policy import Policy as PlannerPolicy
from tracwell_planner.model.replacement import Renewal
from tracwell_resource.model.catalogue import Catalogue
from tracwell_resource.model.condition import Evidence, conditions
from tracwell_resource.model.fleet import Experience, wear_models
from tracwell_resource.model.forecast import Course
from tracwell_resource.model.outlook import forecasts
from tracwell_resource.model.policy import Policy as ResourcePolicy
from tracwell_resource.model.prospects import Peers
from tracwell_resource.model.series import Series
from tracwell_resource.model.wear import WearModel
from tracwell_risk.model.hazard import USUAL_AGE, Cell, HazardModel, fit_hazard
from tracwell_risk.model.policy import Policy as RiskPolicy
from tracwell_shared.calendar import first_day, month_of, start_of
from tracwell_shared.contracts.plans import Means, Recommendation
from tracwell_shared.contracts.records import Asset, AssetType, Parameter
from tracwell_shared.contracts.resource import Condition
from tracwell_shared.contracts.risk import AssetRisk
from tracwell_shared.numbers import Floats, Integers, Mask, floats

GAUGES, POINTS = 5, 24
REFIT_MONTHS, PEERS = 60, 100
"""Less often than the service, and from fewer stretches, so that a trial takes minutes."""
_EPOCH = month_of(date(2000, 1, 1))
# Every simulated type's costs stand in the same proportions.
_TYPE = AssetType(
    type="t",
    normative_resource=25,
    resource_unit="years",
    diagnosis_cost=COST_SHARES["diagnosis"],
    repair_cost=COST_SHARES["repair"],
)


class ByCondition:
    """Follows each recommendation: the condition and its forecast, with no regard to money."""

    def __init__(self, size: int) -> None:
        gauges = [
            Parameter(type="t", parameter=f"p{n}", nominal=1, low_limit=0) for n in range(GAUGES)
        ]
        self._catalogue = Catalogue(_TYPE, gauges)
        self._assets = [
            Asset(distance="d", substation="s", asset=f"{n:09}", type="t") for n in range(size)
        ]
        self._months, self._values = np.full((2, size, GAUGES, POINTS), np.nan)
        self._due, self._to_repair = np.arange(size) % 12, np.zeros(size, dtype=bool)
        self._renewed = np.full(size, np.nan)
        self._ended: list[tuple[int, float, Floats, Floats]] = []
        self._models: dict[str, WearModel] = {}

    def __call__(
        self, month: int, readings: Floats, renewed: Mask, failed: Mask
    ) -> tuple[Mask, Mask]:
        self._ended += [self._stretch(row) for row in np.flatnonzero(renewed).tolist()]
        self._values[renewed], self._renewed[renewed] = np.nan, month
        if month % REFIT_MONTHS == REFIT_MONTHS - 1:
            self._refit()
        self._due[renewed], self._to_repair[renewed] = month, False  # unknown, so measure it now
        measured = (self._due <= month) & ~self._to_repair
        for history, newest in ((self._values, readings[measured]), (self._months, month)):
            history[measured] = np.roll(history[measured], 1, axis=-1)
            history[measured, :, 0] = newest
        if len(rows := np.flatnonzero(measured)):
            for row, (due, repair) in zip(
                rows, self._decide(month, rows, *self._assess(month, rows)), strict=True
            ):
                self._due[row], self._to_repair[row] = due, repair
        return measured, self._to_repair & (self._due <= month)

    def _stretch(self, row: int) -> tuple[int, float, Floats, Floats]:
        wear = 1 - self._values[row]
        years = np.where(np.isnan(wear), np.nan, self._months[row] / 12)
        return row, self._renewed[row] / 12, years, wear

    def _refit(self) -> None:
        """From the stretches that ended last, and as many that go on."""
        going_on = map(self._stretch, range(min(PEERS, len(self._assets))))
        unit, renewed, years, wear = map(
            np.array, zip(*self._ended[-PEERS:], *going_on, strict=True)
        )
        found = {}
        for n, name in enumerate(self._catalogue.names):
            own = Experience(Series(years[:, n], wear[:, n]), renewed, unit, np.full(len(unit), -1))
            found[name] = own.pick(np.flatnonzero(own.series.points > 1))
        self._models = wear_models(found, ResourcePolicy())

    def _assess(self, month: int, rows: Integers) -> tuple[list[Condition], list[Recommendation]]:
        today, policy = first_day(_EPOCH + month), ResourcePolicy()
        values, now = self._values[rows], np.full(len(rows), start_of(today, UTC).timestamp())
        never = np.full(len(rows), -np.inf)
        evidence = Evidence(values[..., 0], np.tile(now[:, None], GAUGES), now, never, never)
        found = conditions(
            self._catalogue, [(self._assets[r], today) for r in rows], evidence, policy, UTC
        )
        peers = {n: Peers(m, (self._renewed[rows] - month) / 12) for n, m in self._models.items()}
        course = Course(self._catalogue, (self._months[rows] - month) / 12, values, policy, peers)
        ahead = zip(found, forecasts(course, found, self._catalogue, policy), strict=True)
        return found, recommend(
            found, {c.id: each for c, each in ahead}, [], today, PlannerPolicy()
        )

    def _decide(
        self,
        month: int,
        rows: Integers,
        found: Sequence[Condition],
        needs: Sequence[Recommendation],
    ) -> Iterator[tuple[int, bool]]:
        """For each: the month of its next job, and whether that is a repair."""
        return ((month_of(need.due) - _EPOCH, need.action != "diagnose") for need in needs)


class ByPlan(ByCondition):
    """Follows the plan, with unlimited means: it also repairs where that saves more than it costs.

    The hazard is learnt each year from the failures that this strategy has itself seen.
    """

    def __init__(self, size: int) -> None:
        super().__init__(size)
        self._consumed = np.full(size, np.nan)
        self._seen = np.zeros((3, 11))  # by tenth of B: months, their sum of B, failures
        self._model: HazardModel | None = None

    def __call__(
        self, month: int, readings: Floats, renewed: Mask, failed: Mask
    ) -> tuple[Mask, Mask]:
        known = ~np.isnan(self._consumed)
        consumed = self._consumed[known]
        for total, weights in zip(self._seen, (None, consumed, failed[known]), strict=True):
            total += np.bincount((10 * consumed).astype(int), weights, 11)
        if month % 12 == 0:
            cells = [Cell("t", USUAL_AGE, b / n, n / 12, int(f)) for n, b, f in self._seen.T if n]
            self._model = fit_hazard(cells, RiskPolicy())
        self._consumed[renewed] = np.nan
        return super().__call__(month, readings, renewed, failed)

    def _decide(
        self,
        month: int,
        rows: Integers,
        found: Sequence[Condition],
        needs: Sequence[Recommendation],
    ) -> Iterator[tuple[int, bool]]:
        consumed = floats(condition.consumed_percent for condition in found) / 100
        rise = np.nan_to_num(np.maximum(consumed - self._consumed[rows], 0))
        self._consumed[rows] = consumed
        for index, usual in enumerate(super()._decide(month, rows, found, needs)):
            if not (model := self._model):
                yield usual
                continue
            hazard, repaired = model.hazard(
                ["t"] * 2, floats([None] * 2), floats([consumed[index], 0])
            )
            risk = AssetRisk(
                **needs[index].model_dump(
                    include={"id", "distance", "substation", "asset", "type"}
                ),
                consumed_percent=100 * consumed[index],
                hazard=hazard,
                hazard_repaired=repaired,
                beta=model.beta,
                wear_rate=100 * rise[index],
                cost=FAILURE_COST_SHARE,
            )
            period = range(_EPOCH + month, _EPOCH + month + 12)
            listed, _ = options(
                [Candidate(needs[index], risk, _TYPE, Renewal())], _MEANS, period, _POLICY
            )
            best = min(listed, key=lambda option: (-option.rank, option.value), default=None)
            yield (month + best.month, True) if best and best.job == "repair" else usual


_MEANS, _POLICY = Means(), PlannerPolicy()
