"""A scenario: the question that was put, and its answer. See docs/methods/long-view.md."""

from datetime import date
from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from tracwell_shared.contracts.names import Name
from tracwell_shared.contracts.plans import Month
from tracwell_shared.contracts.record_parts import Amount
from tracwell_shared.contracts.records import Indicator
from tracwell_shared.messages import Message, say

Kind = Literal["urgent", "hold_risk", "meet_target", "budget", "least_cost", "calendar"]
MOST_YEARS = 30
Years = Annotated[int, Field(ge=1, le=MOST_YEARS)]
AGE_BANDS = (0, 10, 20, 30, 40, 50)
"""Where each band of an age profile begins. After them come the units of unknown age."""
CONFIDENCE = 0.9


class Question(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True)

    kind: Kind
    distance: Name | None = None
    """The whole network, when left out."""
    years: Years = 10
    budget: Amount | None = None
    """For each year's planned work. Only the kind `budget` has one."""
    repair_every: Annotated[float, Field(ge=0.25, le=100)] | None = None
    """Years, for the kind `calendar`. Left out: each type's norm, or else its record of works."""
    replace_at: Annotated[float, Field(ge=1, le=150)] | None = None
    """An age at which every unit is replaced, in place of the types' norms."""

    @model_validator(mode="after")
    def _figures_suit_the_kind(self) -> Self:
        if (self.kind == "budget") != (self.budget is not None):
            raise ValueError(say("scenario.budget-and-kind"))
        if self.repair_every and self.kind != "calendar":
            raise ValueError(say("scenario.interval-and-kind"))
        return self

    @property
    def keeps_levels(self) -> bool:
        return self.kind in ("hold_risk", "meet_target")


class Estimate(BaseModel):
    """What is expected, and the band that should hold the outcome nine times in ten."""

    value: float
    low: float
    high: float


class Figures(BaseModel):
    """Money is at today's prices. A figure is null where no unit has what it needs."""

    planned: Estimate | None
    """Money for tests, repairs and replacements. A budget limits this."""
    after_failures: Estimate | None
    """Money for the repairs and replacements that failures force."""
    money: Estimate | None
    """Those two together."""
    money_discounted: Estimate | None
    loss: Estimate | None
    """What failures cost besides, at the types' failure costs."""
    cost: Estimate | None
    """Money and loss together."""
    cost_discounted: Estimate | None
    repairs: Estimate
    replacements: Estimate
    """Planned, like the repairs."""
    replaced_after_failure: Estimate | None
    failures: Estimate | None
    delay_hours: Estimate | None
    backlog_jobs: Estimate
    """Repairs and replacements that are due and not done at the end; `backlog` is their cost."""
    backlog: Estimate | None


class Ages(BaseModel):
    units: list[float]
    """In each of the bands, and then of unknown age."""
    mean: float | None
    past_life: float | None
    """The share that is older than its normative life, of those for which both are known."""


class YearAhead(Figures):
    year: int
    first_month: Month
    ages: Ages
    """At its end."""


class Footing(BaseModel):
    """Shares of what the expected failures rest on."""

    own: float
    """The railway's failures of the same type."""
    other_types: float
    prior: float


class Prospect(BaseModel):
    assets: int
    ages_today: Ages
    years: list[YearAhead]
    total: Figures
    footing: Footing | None


class TypeProspect(Prospect):
    type: str
    law: Literal["fitted", "prior"] | None
    """Of its lifetime."""


class Aim(BaseModel):
    """A level that the scenario tries to keep. All is per month, like Rц."""

    distance: str | None
    indicator: Indicator
    level: float
    source: Literal["target", "today"]
    expected: list[float]
    """In each year, with the failures that are put down to no asset where it is a target."""
    missed_years: list[int]


class Scenario(Prospect):
    question: Question
    as_of: date
    discount_rate: float
    age_bands: list[int] = list(AGE_BANDS)
    followed: int
    """Units. Where they are fewer than the assets, each stands for several."""
    logged_failures: float | None
    """A year, lately, to set beside the first year's."""
    types: list[TypeProspect]
    aims: list[Aim]
    notes: list[str]
    notes_messages: list[Message | None] = []


class ScenarioSummary(BaseModel):
    """Of a saved scenario."""

    id: str
    name: str
    author: str
    question: Question
    as_of: date
    total: Figures


class SavedScenario(Scenario, ScenarioSummary):
    pass
