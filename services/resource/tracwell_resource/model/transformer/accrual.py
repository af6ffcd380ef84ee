"""Thermal and factor wear over a span of time, as totals that add from one span to the next.

See "Thermal ageing" and "Wear under operating factors" in docs/methods/resource.md.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from pydantic import BaseModel

from tracwell_resource.model.catalogue import Catalogue
from tracwell_resource.model.condition.residual_life import factor_term, wear_multiplier
from tracwell_resource.model.monitors.screening import SCREENING_WINDOW_S, is_false_temperature
from tracwell_resource.model.policy import Policy
from tracwell_resource.model.transformer import thermal
from tracwell_shared.contracts.equipment import Parameter
from tracwell_shared.contracts.records import Asset
from tracwell_shared.numbers import Floats, Mask, floats
from tracwell_shared.plausibility import role_of

LAGS_TO_FORGET = 30
"""After this many time constants the lags have forgotten their start, to thirteen digits."""
HIGHEST_LOAD = 4
"""Per unit. A higher one is in the wrong unit."""
PASSING_LOAD = 2.5
"""Per unit. No protection lets a higher one last, so a lone sample of it is a passing peak."""
HEATING_K = 5
"""Such a peak did last if the top oil has risen by so much with it."""
_MILD = {"load": 1, "top_oil": 90, "hot_spot": 120, "ambient": 50}
"""No hot spot comes near overheating while every input is under these."""
_AMPERES = {"A": 1, "А": 1, "kA": 1000, "кА": 1000}
OVERHEATED_AT = 140
"""Above this hot spot, in °C, gas bubbles may form in the insulation."""


class Samples(NamedTuple):
    at: Floats
    """Seconds since 1970, ascending."""
    value: Floats


NO_SAMPLES = Samples(floats([]), floats([]))


class Overheating(BaseModel):
    """A stay of the hot spot above `OVERHEATED_AT`. Stays within a day of each other are one."""

    began: float
    ended: float
    minutes: float
    """For which it was so hot. Each sample stands for the time since the one before."""
    peak: float


class Accrued(BaseModel):
    """The totals of a unit's life so far. Times are in seconds."""

    thermal_first: float | None = None
    thermal_last: float | None = None
    thermal_observed: float = 0
    thermal_aged: float = 0
    gaps: int = 0
    implausible: int = 0
    heat_read: list[str] = []
    """The roles that have had a usable reading."""
    peak_hot_spot: float | None = None
    last_overheating: Overheating | None = None
    factor_observed: float = 0
    factor_excess: float = 0
    """What the regimes added to plain time; negative where they were mild."""


def lead_in(catalogue: Catalogue, policy: Policy) -> float:
    """How many seconds of readings before a span `accrue` needs, besides each one's last."""
    lags = (
        LAGS_TO_FORGET * max(thermal.constants_for(catalogue.type).lags)
        + 2 * policy.thermal_gap_minutes
    )
    return 60 * lags + 3600 * policy.ambient_holds_hours


def accrue(
    before: Accrued,
    samples: Mapping[str, Samples],
    span: tuple[float, float],
    asset: Asset,
    catalogue: Catalogue,
    policy: Policy,
) -> Accrued:
    """Adds one span, given as its start and end in seconds since 1970, to the totals `before` it.

    Samples after the span only show which of those within it are false.
    """
    total = before.model_copy()
    _add_thermal(total, samples, span, asset, catalogue, policy)
    _add_factors(total, samples, span, catalogue)
    return total


def _add_thermal(
    total: Accrued,
    samples: Mapping[str, Samples],
    span: tuple[float, float],
    asset: Asset,
    catalogue: Catalogue,
    policy: Policy,
) -> None:
    def usable(role: str, oil: Samples = NO_SAMPLES) -> Samples:
        if (parameter := catalogue.roles.get(role)) is None:
            return NO_SAMPLES
        at, value = samples.get(parameter.parameter, NO_SAMPLES)
        value = np.abs(value) / _rated(parameter, asset) if role == "load" else value
        is_load = role == "load"
        fine = _is_lasting(at, value, oil) if is_load else ~is_false_temperature(role, at, value)
        inside = at < span[1]
        at, value, fine = at[inside], value[inside], fine[inside]
        total.implausible += int((~fine & (at >= span[0])).sum())
        if fine.any():
            total.heat_read = sorted({*total.heat_read, role})
        return Samples(at[fine], value[fine])

    measured, top_oil, ambient = map(usable, ("hot_spot", "top_oil", "ambient"))
    load = usable("load", top_oil)
    longest, constants = policy.thermal_gap_minutes, thermal.constants_for(catalogue.type)
    at, hot_spot = measured
    air = _held(ambient, load.at, 3600 * policy.ambient_holds_hours)
    oil = _held(top_oil, load.at, 60 * longest)
    if (held := ~np.isnan(air) | ~np.isnan(oil)).any():
        modelled = thermal.from_load(
            load.at[held] / 60, load.value[held], air[held], constants, longest, oil[held]
        )
        if not len(at):
            _add_ageing(total, load.at[held], modelled, span[0])
            return
        # A measured hot spot wins; the model fills in wherever the sensor has gone quiet.
        last_measured = np.append(at, -np.inf)[np.searchsorted(at, load.at[held], "right") - 1]
        fill = load.at[held] - last_measured > 60 * longest / 2
        at = np.append(at, load.at[held][fill])
        hot_spot = np.append(hot_spot, modelled.hot_spot[fill])[at.argsort()]
        at = np.sort(at)
    _add_ageing(
        total, at, thermal.from_hot_spot(at / 60, hot_spot, constants.paper, longest), span[0]
    )


def _is_lasting(at: Floats, load: Floats, oil: Samples) -> Mask:
    """Whether each sample of the load, per unit, can stand for the time since the one before."""
    # Samples that come every minute follow a peak well enough.
    is_sparse = np.diff(at, prepend=-np.inf) > 60
    is_near = np.diff(at) <= SCREENING_WINDOW_S
    neighbour = np.maximum(np.append(0, load[:-1] * is_near), np.append(load[1:] * is_near, 0))
    is_peak = (load > PASSING_LOAD) & is_sparse & (neighbour[: len(load)] < load / 2)
    has_heated = np.diff(_held(oil, at, SCREENING_WINDOW_S), prepend=np.nan) > HEATING_K
    fine: Mask = (load <= HIGHEST_LOAD) & (~is_peak | has_heated)
    return fine


def _held(samples: Samples, at: Floats, seconds: float) -> Floats:
    """The last value at each time; NaN where it is older than so many seconds."""
    latest = np.searchsorted(samples.at, at, side="right") - 1
    is_recent = at - np.append(samples.at, -np.inf)[latest] <= seconds
    return np.where(is_recent, np.append(samples.value, np.nan)[latest], np.nan)


def _add_ageing(total: Accrued, at: Floats, ageing: thermal.PaperAgeing, start: float) -> None:
    if not (inside := at >= start).any():
        return
    total.gaps += int((ageing.observed[inside] == 0).sum()) - (total.thermal_first is None)
    if total.thermal_first is None:
        total.thermal_first = float(at[inside][0])
    total.thermal_last = float(at[-1])
    total.thermal_observed += 60 * float(ageing.observed[inside].sum())
    total.thermal_aged += 60 * float(ageing.aged[inside].sum())
    total.peak_hot_spot = max(float(ageing.hot_spot[inside].max()), total.peak_hot_spot or -273)
    is_hot = inside & (ageing.hot_spot > OVERHEATED_AT)
    hot = np.column_stack([at, ageing.observed, ageing.hot_spot])[is_hot]
    for moment, minutes, hot_spot in hot.tolist():
        last = total.last_overheating
        if not last or moment - last.ended > 86_400:
            last = Overheating(began=moment, ended=moment, minutes=0, peak=hot_spot)
        total.last_overheating = Overheating(
            began=last.began,
            ended=moment,
            minutes=last.minutes + minutes,
            peak=max(last.peak, hot_spot),
        )


def _rated(load: Parameter, asset: Asset) -> float:
    """The value at which the load is 1 per unit. It is NaN for a current with no rating."""
    if not (amperes := _AMPERES.get(load.unit or "")):
        return load.rated or (100 if load.unit == "%" else 1)
    return asset.rated_current / amperes if asset.rated_current else load.rated or np.nan


def may_overheat(parameter: Parameter, asset: Asset, value: Floats) -> bool:
    """Whether some of these samples could begin or prolong an overheating."""
    if (role := role_of(parameter)) not in _MILD:
        return False
    size = np.abs(value) / _rated(parameter, asset) if role == "load" else value
    return bool((size > _MILD[role]).any())


def _add_factors(
    total: Accrued, samples: Mapping[str, Samples], span: tuple[float, float], catalogue: Catalogue
) -> None:
    """A factor stays as it was read until it is read again; before its first reading, nominal."""
    read = ((f, samples.get(f.parameter, NO_SAMPLES)) for f in catalogue.factors)
    factors = [(factor, own) for factor, own in read if (own.at < span[1]).any()]
    if not factors:
        return
    changes = np.concatenate([series.at for _, series in factors])
    edges = np.unique(np.clip(np.append(changes, span), *span))
    terms = np.zeros((len(edges) - 1, len(factors)))
    for column, (factor, (at, value)) in enumerate(factors):
        value = np.abs(value) if role_of(factor) == "load" else value
        ratio = np.append(value / (factor.nominal or 1), 1)[
            np.searchsorted(at, edges[:-1], "right") - 1
        ]
        terms[:, column] = factor_term(ratio, factor.factor_deviation or 1, factor.factor_rate or 0)
    total.factor_excess += float(np.diff(edges) @ (wear_multiplier(terms) - 1))
    total.factor_observed += span[1] - max(span[0], float(changes.min()))
