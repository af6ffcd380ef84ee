"""A simulated railway that does only what the running services say gets the simulation's jobs."""

from itertools import islice

import numpy as np
import pytest

from tests.support.system import running_system
from tracwell_infra.simulation.fleet import Physics
from tracwell_infra.simulation.logbook import FAILURE_DAY, REPAIR_DAY, Logbook
from tracwell_infra.simulation.moves import Jobs
from tracwell_infra.simulation.strategies import Trial, months
from tracwell_infra.simulation.tracwell_rule import PARAMETERS, PRICED, ByNextActions, Diligence

pytestmark = pytest.mark.whole

MONTHS = 37
# Quick wear and frequent failures, so that a few years have every kind of job.
TRIAL = Trial(assets=12, physics=Physics(years_to_limit=5, sudden_rate=0.06, noise=0.02))
EVERY_MONTH = Diligence(tuple(range(1, MONTHS)), peers=1000, forecast_months=1, reprice_months=1)


class ThroughTheServices:
    def __init__(self, system, size):
        self.system, self.log = system, Logbook(size)
        self.names = [asset.names for asset in self.log.assets]
        self.priced = set()
        system.send(
            types=[PRICED.model_dump(mode="json", exclude_none=True)],
            parameters=[each.model_dump(mode="json", exclude_none=True) for each in PARAMETERS],
            assets=[name | {"type": "t"} for name in self.names],
            logs=[{"distance": "d", "log_since": "2000-01-01", "log_until": "2010-01-01"}],
        )

    def rows(self, which, **fields):
        return [self.names[row] | fields for row in np.flatnonzero(which)]

    def due(self, is_test):
        """The plan is by months, so a job is done in the month that it is due in."""
        actions = {each["asset"]: each for each in self.system.items("/v1/recommendations")}
        self.priced |= {each["job"] for each in actions.values() if each["saving"]}
        own = (actions[name["asset"]] for name in self.names)
        month = str(self.system.today)[:7]
        return np.array(
            [a["due"][:7] <= month and (a["action"] == "diagnose") == is_test for a in own]
        )

    def __call__(self, month):
        before, today = self.log.day(month.number - 1), self.log.day(month.number)
        failed, mended = (f"{before + FAILURE_DAY} {time}" for time in ("08:00", "18:00"))
        self.system.set_date(str(today))
        happened = {
            "failures": self.rows(month.failed, at=failed),
            "works": self.rows(month.planned, at=str(before + REPAIR_DAY), kind="repair")
            + self.rows(month.mended, at=mended, kind="repair")
            + self.rows(month.replaced, at=mended, kind="replacement"),
        }
        if any(happened.values()):
            self.system.send(**happened)
        tests = self.due(is_test=True)
        protocols = [
            self.names[row] | {"at": str(today), "parameter": f"p{n}", "value": value}
            for row in np.flatnonzero(tests)
            for n, value in enumerate(month.readings[row].tolist())
        ]
        if protocols:
            self.system.send(measurements=protocols)
        return Jobs(tests, self.due(is_test=False))


def jobs_of(make, seed):
    return [
        (number, job, row)
        for number, (_, jobs, *_) in enumerate(islice(months(TRIAL, seed, make), MONTHS))
        for job, which in jobs._asdict().items()
        for row in np.flatnonzero(which).tolist()
    ]


def test_the_services_give_the_jobs_that_the_simulation_counts(postgres_url):
    simulated = jobs_of(lambda fleet: ByNextActions(len(fleet.age), PRICED, EVERY_MONTH), 0)
    with running_system(postgres_url, today="2000-01-01") as system:
        railway = ThroughTheServices(system, TRIAL.assets)
        assert jobs_of(lambda _: railway, 0) == simulated
    assert railway.priced == {"diagnosis", "repair"}
    assert sum(job == "repairs" for _, job, _ in simulated) > TRIAL.assets
