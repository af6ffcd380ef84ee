"""All that a type's lives say: the laws compared, their curves, and the ages that follow.

Ages are in years. See "Lifetime laws" in docs/methods/resource.md.
"""

from contextlib import suppress
from typing import Self

import numpy as np
from pydantic import BaseModel

from tracwell_resource.model.lifetime.fitting import LawFit, Lives, NoFit, fit, kaplan_meier
from tracwell_resource.model.lifetime.laws import LAWS, LawName
from tracwell_resource.model.lifetime.lives import LEAST_FAILURES, FleetAges
from tracwell_resource.model.policy import Policy
from tracwell_shared.calendar import DAYS_PER_YEAR
from tracwell_shared.contracts.resource import TypeLaw, Weibull
from tracwell_shared.messages import Message, Text, say, worded
from tracwell_shared.numbers import round_or_none

CONFIDENCE = 0.95
"""The confidence of the bounds on a law's parameters and on its curve."""
PRIOR_SHAPE = 3.0
"""The shape of the Weibull law that is assumed until one can be fitted."""
CURVE_POINTS = 40
LEAST_GAP = 0.05
"""A law may bridge a gap in the observed ages that is under this share of the oldest age."""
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


class SurvivalPoint(BaseModel):
    age: float | None
    survival: float | None
    low: float | None
    high: float | None
    hazard: float | None


class Step(BaseModel):
    age: float | None
    survival: float | None
    at_risk: int


class AgesSeen(BaseModel):
    """The ages at which some unit was being watched."""

    oldest: float
    gaps: list[tuple[float, float]]
    """The spans of age, below the oldest, at which no unit was being watched."""

    @classmethod
    def of(cls, lives: Lives) -> Self:
        order = lives.entry.argsort()
        entry, reached = lives.entry[order], np.maximum.accumulate(np.append(0, lives.time[order]))
        pairs = zip(reached.round(2).tolist(), entry.round(2).tolist(), strict=False)
        least = LEAST_GAP * reached[-1]
        return cls(oldest=round(reached[-1], 2), gaps=[(a, b) for a, b in pairs if b - a > least])

    def skips(self, start: float, end: float | None = None) -> bool:
        """Whether an age, or a part of a span of ages, falls in a gap."""
        return any(
            start < to and (start if end is None else end) > since for since, to in self.gaps
        )

    @property
    def notes(self) -> list[Text]:
        return [say("lifetime.unseen", since=since, to=to) for since, to in self.gaps]


class Lifetime(TypeLaw):
    units: int
    """Lives observed; a replaced asset has had more than one."""
    normative_life: float | None = None
    """In years."""
    laws: list[FittedLaw] = []
    """Best first, by AIC."""
    lifespans: Lifespans | None = None
    """Of the best law or, failing that, of the prior; so is `curve`."""
    curve: list[SurvivalPoint] = []
    kaplan_meier: list[Step] = []
    ages_seen: AgesSeen | None = None
    """A fitted law gives no figure for an age in one of their gaps."""
    ageing: FleetAges
    notes: list[str] = []
    notes_messages: list[Message | None] = []


def lifespans(law: LawFit, policy: Policy, seen: AgesSeen | None = None) -> Lifespans:
    """The mean life ∫S(t)dt, and the ages at which survival S falls to γ % and to its critical
    level.

    They are read off a fine grid, which serves all six laws alike.
    """
    with np.errstate(all="ignore"):
        hazard = LAWS[law.name].cumulative_hazard(_AGES, *law.parameters)
        log_hazard = np.log(np.clip(hazard, 1e-300, 1e300))

    def if_seen(age: float | None) -> float | None:
        return None if age is None or (seen and seen.skips(age)) else round_or_none(age, 6)

    def age_at(survival: float) -> float | None:
        log_age = np.interp(np.log(-np.log(survival)), log_hazard, np.log(_AGES), np.nan, np.nan)
        return if_seen(np.exp(log_age))

    mean = float(np.trapezoid(_AGES * np.exp(-hazard), np.log(_AGES))) if hazard[-1] > 20 else None
    return Lifespans(
        mean_life=if_seen(mean),
        gamma_percent_life=age_at(policy.gamma_percent / 100),
        critical_age=age_at(policy.critical_survival),
    )


def describe(law: LawFit, policy: Policy, seen: AgesSeen | None = None) -> FittedLaw:
    names = LAWS[law.name].parameters
    bounds = law.bounds(CONFIDENCE)
    return FittedLaw(
        law=law.name,
        parameters={
            n: round_or_none(value, 7) for n, value in zip(names, law.parameters, strict=True)
        },
        bounds={
            n: [round_or_none(b, 4) for b in pair] for n, pair in zip(names, bounds, strict=True)
        },
        log_likelihood=round_or_none(law.log_likelihood),
        aic=round_or_none(law.aic),
        **dict(lifespans(law, policy, seen)),
    )


def compare(lives: Lives) -> list[LawFit]:
    """Every law that can be fitted, the best first by AIC."""
    fits = []
    for name in LAWS:
        with suppress(NoFit):
            fits.append(fit(name, lives))
    return sorted(fits, key=lambda each: each.aic)


def prior(lives: Lives, normative_life: float, policy: Policy) -> LawFit:
    """The Weibull law that is assumed until one can be fitted.

    Survival is at its critical level S_c at the normative life. That assumption counts as one
    failure, and the observed lives move the scale from it:

        scale^b = (life^b/−ln S_c + Σ(time^b − entry^b))/(1 + failures),   b = 3

    >>> no_lives = Lives(np.zeros(0), np.zeros(0, bool), np.zeros(0))
    >>> round(prior(no_lives, 25, Policy()).parameters[1], 1)
    37.9
    """
    shape = PRIOR_SHAPE
    assumed = normative_life**shape / -np.log(policy.critical_survival)
    seen = (lives.time**shape - lives.entry**shape).sum()
    scale = ((assumed + seen) / (1 + lives.failed.sum())) ** (1 / shape)
    return LawFit("weibull", (shape, float(scale)), np.nan, np.full((2, 2), np.nan))


def lifetime(
    type_: str, lives: Lives, ageing: FleetAges, normative_life: float | None, policy: Policy
) -> Lifetime:
    failures = int(lives.failed.sum())
    fits = compare(lives) if failures >= LEAST_FAILURES else []
    weibull = next((each for each in fits if each.name == "weibull"), None)
    notes = []
    assumed = None
    if weibull is None:
        notes.append(
            say("lifetime.too-few", count=failures, least=LEAST_FAILURES)
            if failures < LEAST_FAILURES
            else say("lifetime.too-alike")
        )
        assumed = prior(lives, normative_life, policy) if normative_life else None
        notes.append(say("lifetime.prior") if assumed else say("lifetime.no-prior"))
    if lives.time.size and not failures and (lives.time - lives.entry < 1 / DAYS_PER_YEAR).all():
        notes.append(say("lifetime.survivors"))
    if ageing.of_unknown_age:
        notes.append(say("lifetime.undated", count=ageing.of_unknown_age))
    best = fits[0] if weibull else assumed
    seen = AgesSeen.of(lives) if weibull else None
    notes += seen.notes if seen else []
    spans = lifespans(best, policy, seen) if best else None
    oldest = float(lives.time.max(initial=0))
    if weibull and (lifespans(fits[0], policy).mean_life or np.inf) > oldest:
        notes.append(say("lifetime.extrapolates", age=oldest))
    steps = zip(*kaplan_meier(lives), strict=True)
    return Lifetime(
        type=type_,
        units=len(lives.time),
        normative_life=normative_life,
        failures=failures,
        weibull=_weibull(weibull),
        prior=_weibull(assumed),
        laws=[describe(each, policy, seen) for each in fits],
        lifespans=spans,
        curve=curve(best, 1.25 * max(oldest, normative_life or 0), seen) if best else [],
        kaplan_meier=[
            Step(age=round_or_none(a), survival=round_or_none(s), at_risk=int(n))
            for a, s, n in steps
        ],
        ages_seen=seen,
        ageing=ageing,
        **worded(notes=notes),
    )


def curve(law: LawFit, until: float, seen: AgesSeen | None = None) -> list[SurvivalPoint]:
    ages = np.linspace(0, until, CURVE_POINTS + 1)[1:]
    ages = ages[[not (seen and seen.skips(age)) for age in ages]]
    with np.errstate(all="ignore"):
        survival = LAWS[law.name].survival(ages, *law.parameters)
        hazard = np.exp(LAWS[law.name].log_hazard(ages, *law.parameters))
        bounds = law.survival_bounds(ages, CONFIDENCE)
        if seen and seen.skips(1e-9):  # of those that lived to be seen, as Kaplan–Meier's is
            survival /= LAWS[law.name].survival(np.array(seen.gaps[0][1]), *law.parameters)
            bounds = ages * np.nan, ages * np.nan
    columns = (ages, survival, *bounds, hazard)
    return [
        SurvivalPoint(
            **{n: round_or_none(v, 5) for n, v in zip(SurvivalPoint.model_fields, row, strict=True)}
        )
        for row in zip(*columns, strict=True)
    ]


def _weibull(law: LawFit | None) -> Weibull | None:
    if law is None:
        return None
    shape, scale = (round_or_none(value, 7) or 0 for value in law.parameters)
    return Weibull(shape=shape, scale=scale)
