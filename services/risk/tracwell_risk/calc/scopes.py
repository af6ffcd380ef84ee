"""Methods about the risk of a scope."""

from typing import Annotated, Any

from pydantic import Field

from tracwell_risk.model.assets import reliability
from tracwell_risk.model.policy import HISTORY_MONTHS, Policy
from tracwell_risk.model.scopes import description, forecast, level, losses
from tracwell_risk.model.scopes.figures import backtest_months, of_series
from tracwell_risk.model.scopes.regression import RegressionFit
from tracwell_risk.model.scopes.rise import RISE_ODDS, rises
from tracwell_risk.model.scopes.uncertainty import NEXT_CONFIDENCE, variance_of
from tracwell_shared.calc import Inputs, same_length
from tracwell_shared.contracts.names import Name
from tracwell_shared.contracts.record_parts import Amount, Number, Positive
from tracwell_shared.numbers import floats, round_or_none
from tracwell_shared.sizes import Many

Share = Annotated[float, Field(ge=0, le=1)]
Months = Annotated[list[Amount], Field(min_length=1, max_length=5000)]
Factors = Annotated[dict[Name, list[Number | None]], Field(max_length=50)]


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


class RiskInputs(Inputs):
    series: Months
    """One value per complete month, oldest first."""
    target: Amount | None = None
    limit: Positive | None = None
    factors: Factors = {}
    """Traffic and control factors for the same months."""


def risk(given: RiskInputs, policy: Policy) -> dict[str, Any]:
    """R(t), its range and class, R(t+1) with its interval and backtest, and the decision."""
    same_length(series=given.series, **{f"factor {n}": v for n, v in given.factors.items()})
    kept = slice(-HISTORY_MONTHS, None)
    series = floats(given.series)[kept]
    made = forecast.combine(series, {n: floats(v)[kept] for n, v in given.factors.items()}, policy)
    counts = bool((series == series.round()).all() and series.max() < 1e4)
    variance = variance_of(made.forecast, series, policy)
    arrays = of_series(series, made.forecast, variance, floats([given.target])[0], counts, policy)
    found = {name: round_or_none(float(value)) for name, value in arrays.items()}
    target = found["high"] if given.target is None else given.target
    backtest = {name: found.pop(name, None) for name in ("rmse", "naive_rmse", "covered")}
    del found["worst"]
    limit, decision = level.tolerable(given.target, given.limit, policy), None
    if given.target is not None:
        decision = level.decide(found["R"], found["R_next"], given.target)
    elif rise := rises(series, float(counts), counts, policy):
        decision = "act_now" if rise.chance < RISE_ODDS else "routine"
        found["rise_chance"] = round_or_none(float(rise.chance))
    return found | {
        "target": target,
        "decision": decision,
        "limit": limit,
        "risk_class": level.risk_class(found["R"], limit, policy),
        "provisional": len(series) < policy.recent_months,
        "backtest": {"months": backtest_months(len(series), policy), **backtest},
        "weights": {name: weight[-1] for name, weight in made.weights.items()},
    }


class Explained(Inputs):
    series: Months
    factors: Factors
    what_if: dict[Name, Annotated[float, Field(ge=-100, le=1000)]] = {}
    """Changes in per cent, by factor; `traffic` moves tonne_km, trains and energy_mwh together."""


def regression(given: Explained, policy: Policy) -> dict[str, Any]:
    """An indicator on traffic and control factors, and what a change in them would do."""
    same_length(series=given.series, **{f"factor {n}": v for n, v in given.factors.items()})
    fit = RegressionFit(
        floats(given.series), {name: floats(each) for name, each in given.factors.items()}
    )
    change = fit.what_if(given.what_if, NEXT_CONFIDENCE) if given.what_if else None
    return {**dict(fit.describe()), "what_if": change}


class SeriesInputs(Inputs):
    series: Factors


def describe(given: SeriesInputs, policy: Policy) -> dict[str, Any]:
    """Mean, mode and standard deviation of monthly series, and their correlations."""
    same_length(**given.series)
    arrays = {
        name: floats(values)[-policy.window_months :] for name, values in given.series.items()
    }
    return {
        "statistics": {name: description.statistics(each, policy) for name, each in arrays.items()},
        "correlations": description.correlations(arrays),
    }


class AbcInputs(Inputs):
    totals: dict[Name, Amount]


def abc(given: AbcInputs, policy: Policy) -> dict[str, Any]:
    """ABC ranking: the few that make up 80 % of a loss, the next 15 %, and the rest."""
    return {"ranking": description.abc(dict(given.totals.items()))}


class CompositeInputs(Inputs):
    risks: Many[Amount] = Field(min_length=1)
    targets: Many[Amount]
    planned_share: Share | None = None
    schedule_deviation: Amount | None = None


def composite(given: CompositeInputs, policy: Policy) -> dict[str, Any]:
    """The composite assessment (КОС) of a scope's risks and controls."""
    same_length(risks=given.risks, targets=given.targets)
    pairs = enumerate(zip(given.risks, given.targets, strict=True), start=1)
    risks = {f"risk_{number}": pair for number, pair in pairs}
    return dict(reliability.composite(risks, given.planned_share, given.schedule_deviation, policy))
