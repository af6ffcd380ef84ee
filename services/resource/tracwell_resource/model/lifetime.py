"""All that a type's lives say: the laws compared, their curves, and the ages that follow."""

from contextlib import suppress

import numpy as np
from pydantic import BaseModel
from scipy.integrate import trapezoid

from tracwell_resource.model.fitting import Fit, Lives, NoFit, fit, kaplan_meier
from tracwell_resource.model.laws import LAWS, LawName
from tracwell_resource.model.lives import Ageing
from tracwell_resource.model.policy import Policy
from tracwell_shared.contracts.resource import TypeLaw, Weibull
from tracwell_shared.messages import Message, say, worded
from tracwell_shared.numbers import known

CURVE_POINTS = 40
_AGES = np.geomspace(1e-8, 1e8, 16_001)


class Lifespans(BaseModel):
    mean_life: float | None
    gamma_percent_life: float | None
    """The age that γ % of units reach."""
    critical_age: float | None
    """The age at which survival falls to the critical level."""


class FittedLaw(Lifespans):
    law: LawName
    parameters: dict[str, float | None]
    bounds: dict[str, list[float | None]]
    log_likelihood: float | None
    aic: float | None


class CurvePoint(BaseModel):
    age: float | None
    survival: float | None
    low: float | None
    high: float | None
    hazard: float | None


class Step(BaseModel):
    age: float | None
    survival: float | None
    at_risk: int


class Lifetime(TypeLaw):
    units: int
    """Lives observed; a replaced asset has had more than one."""
    laws: list[FittedLaw] = []
    """Best first, by AIC."""
    lifespans: Lifespans | None = None
    """Of the best law or, failing that, of the prior; so is `curve`."""
    curve: list[CurvePoint] = []
    kaplan_meier: list[Step] = []
    ageing: Ageing
    notes: list[str] = []
    notes_messages: list[Message | None] = []


def lifespans(law: Fit, policy: Policy) -> Lifespans:
    """Read off a fine grid, which serves all six laws alike."""
    with np.errstate(all="ignore"):
        hazard = LAWS[law.name].cumulative_hazard(_AGES, *law.parameters)
        log_hazard = np.log(np.clip(hazard, 1e-300, 1e300))

    def age_at(survival: float) -> float | None:
        log_age = np.interp(np.log(-np.log(survival)), log_hazard, np.log(_AGES), np.nan, np.nan)
        return known(np.exp(log_age), 6)

    mean = trapezoid(_AGES * np.exp(-hazard), np.log(_AGES)) if hazard[-1] > 20 else None
    return Lifespans(
        mean_life=known(mean, 6),
        gamma_percent_life=age_at(policy.gamma_percent / 100),
        critical_age=age_at(policy.critical_survival),
    )


def describe(law: Fit, policy: Policy) -> FittedLaw:
    names = LAWS[law.name].parameters
    bounds = law.bounds(policy.lifetime_confidence)
    return FittedLaw(
        law=law.name,
        parameters={n: known(value, 7) for n, value in zip(names, law.parameters, strict=True)},
        bounds={n: [known(b, 4) for b in pair] for n, pair in zip(names, bounds, strict=True)},
        log_likelihood=known(law.log_likelihood),
        aic=known(law.aic),
        **dict(lifespans(law, policy)),
    )


def compare(lives: Lives) -> list[Fit]:
    fits = []
    for name in LAWS:
        with suppress(NoFit):
            fits.append(fit(name, lives))
    return sorted(fits, key=lambda each: each.aic)


def prior(lives: Lives, normative_life: float, policy: Policy) -> Fit:
    """Weibull, with survival at its critical level at the normative life.

    That assumption weighs as much as one failure, and the lives seen move the scale from it.
    """
    shape = policy.prior_shape
    assumed = normative_life**shape / -np.log(policy.critical_survival)
    seen = (lives.time**shape - lives.entry**shape).sum()
    scale = ((assumed + seen) / (1 + lives.failed.sum())) ** (1 / shape)
    return Fit("weibull", (shape, float(scale)), np.nan, np.full((2, 2), np.nan))


def lifetime(
    type_: str, lives: Lives, ageing: Ageing, normative_life: float | None, policy: Policy
) -> Lifetime:
    failures = int(lives.failed.sum())
    fits = compare(lives) if failures >= policy.lifetime_min_failures else []
    weibull = next((each for each in fits if each.name == "weibull"), None)
    notes = []
    assumed = None
    if weibull is None:
        notes.append(
            say("lifetime.too-few", count=failures, least=policy.lifetime_min_failures)
            if failures < policy.lifetime_min_failures
            else say("lifetime.too-alike")
        )
        assumed = prior(lives, normative_life, policy) if normative_life else None
        notes.append(say("lifetime.prior") if assumed else say("lifetime.no-prior"))
    if ageing.of_unknown_age:
        notes.append(say("lifetime.undated", count=ageing.of_unknown_age))
    best = fits[0] if weibull else assumed
    spans = lifespans(best, policy) if best else None
    oldest = float(lives.time.max(initial=0))
    if weibull and spans and (spans.mean_life or np.inf) > oldest:
        notes.append(say("lifetime.extrapolates", age=oldest))
    steps = zip(*kaplan_meier(lives), strict=True)
    return Lifetime(
        type=type_,
        units=len(lives.time),
        failures=failures,
        weibull=_weibull(weibull),
        prior=_weibull(assumed),
        laws=[describe(each, policy) for each in fits],
        lifespans=spans,
        curve=curve(best, 1.25 * max(oldest, normative_life or 0), policy) if best else [],
        kaplan_meier=[Step(age=known(a), survival=known(s), at_risk=int(n)) for a, s, n in steps],
        ageing=ageing,
        **worded(notes=notes),
    )


def curve(law: Fit, until: float, policy: Policy) -> list[CurvePoint]:
    ages = np.linspace(0, until, CURVE_POINTS + 1)[1:]
    with np.errstate(all="ignore"):
        survival = LAWS[law.name].survival(ages, *law.parameters)
        hazard = np.exp(LAWS[law.name].log_hazard(ages, *law.parameters))
    columns = (ages, survival, *law.survival_bounds(ages, policy.lifetime_confidence), hazard)
    return [
        CurvePoint(**{n: known(v, 5) for n, v in zip(CurvePoint.model_fields, row, strict=True)})
        for row in zip(*columns, strict=True)
    ]


def _weibull(law: Fit | None) -> Weibull | None:
    if law is None:
        return None
    shape, scale = (known(value, 7) or 0 for value in law.parameters)
    return Weibull(shape=shape, scale=scale)
