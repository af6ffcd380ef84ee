"""Risk's methods, each callable alone."""

from typing import Any

from pydantic import Field

from tracwell_risk.model import forecast, level, losses
from tracwell_risk.model.policy import Policy
from tracwell_shared.calc import Inputs, Method
from tracwell_shared.contracts.records import Amount
from tracwell_shared.numbers import floats, known


class Delay(Inputs):
    delay_h: Amount
    """Mean delay of one delayed train."""
    speed_kmh: Amount
    trains: Amount
    train_mass_t: Amount


def train_loss(given: Delay, policy: Policy) -> dict[str, Any]:
    """Train work lost to a delay, in tonne-km."""
    loss = losses.train_loss(given.delay_h, given.speed_kmh, given.trains, given.train_mass_t)
    return {"loss_tkm": loss}


class MonthlySeries(Inputs):
    series: list[Amount] = Field(min_length=1, max_length=5000)
    """One value per complete month, oldest first."""
    target: Amount | None = None


def risk(given: MonthlySeries, policy: Policy) -> dict[str, Any]:
    """R(t), its permissible range, R(t+1) and the decision, for one monthly series."""
    series = floats(given.series)
    low, high = (known(float(bound)) for bound in level.permissible_range(series, policy))
    now = known(float(level.current_risk(series, policy)))
    upcoming = known(float(forecast.next_risk(series, policy)))
    mode, probability = level.mode_and_probability(series, policy)
    target = high if given.target is None else given.target
    return {
        "R": now,
        "low": low,
        "high": high,
        "R_modal": mode * probability,
        "R_next": upcoming,
        "target": target,
        "decision": level.decide(now, upcoming, target),
        "provisional": len(series) < policy.recent_months,
    }


METHODS = {"train-loss": Method(train_loss), "risk": Method(risk)}
