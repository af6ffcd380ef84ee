"""What is said when failures are few, or their losses cannot be worked out."""

import numpy as np
import pytest

from tests.support.facts import monthly_failures
from tracwell_risk.model.assets.exposure import Cell
from tracwell_risk.model.assets.hazard import fit_hazard, law_hazard
from tracwell_shared.contracts.resource import Weibull

LAWS = {"a": Weibull(shape=1, scale=50)}
UNIT = ["a"], np.array([25.0])


def hazard(failures, years, laws=LAWS):
    model = fit_hazard([Cell("a", 25, None, years, failures)], laws)
    return model.sudden(*UNIT, law_hazard(laws, *UNIT)).item() * np.exp(model.unmeasured)


@pytest.mark.parametrize("laws", [LAWS, {}])
@pytest.mark.parametrize("years", [1 / 12, 1, 10])
def test_one_failure_raises_the_laws_rate_only_a_little(years, laws):
    assert 0.02 < hazard(1, years, laws) < 0.05


def test_one_failure_in_a_long_log_lowers_the_rate():
    assert 1 / 1000 < hazard(1, 1000) < 0.02 / 4


def test_each_further_failure_counts_until_the_log_alone_decides():
    rates = [hazard(failures, 20) for failures in range(1, 13)]
    assert rates == sorted(rates) and rates[9] == pytest.approx(10 / 20, rel=0.01)
    assert rates[8] > 0.8 * 9 / 20


def test_a_loss_with_no_traffic_to_work_it_out_from_is_unknown(system):
    delayed = {"distance": "D-1", "delayed_freight": 3, "delay_h": 1}
    harmless = {"distance": "D-1", "delayed_freight": 0, "note": "at night"}
    system.send(
        failures=monthly_failures([1, 0] * 12, **delayed) + monthly_failures([1] * 24, **harmless),
        targets=[{"distance": "D-1", "indicator": "loss_tkm", "target": 1000}],
    )
    for name in ("D-1", "network"):
        loss = system.risk(name, "loss_tkm")
        assert (loss["R"], loss["R_next"], loss["decision"]) == (None, None, None)
    assert system.risk("D-1", "delayed_trains")["R"] == 1.5


def test_a_lower_bound_gives_no_all_clear_that_the_rest_could_overturn(system):
    timed = monthly_failures([1] + [0] * 11, distance="D-1", duration_h=12)
    system.send(failures=timed + monthly_failures([1] * 11))
    for target, decision in [(5, None), (20, "routine"), (0.5, "act_now")]:
        system.send(targets=[{"distance": "D-1", "indicator": "outage_hours", "target": target}])
        risk = system.risk("D-1", "outage_hours")
        assert (risk["R"], risk["missing"], risk["decision"]) == (1, 11, decision)
