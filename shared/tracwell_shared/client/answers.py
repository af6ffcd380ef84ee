"""The JSON that the API answers with.

`make client` writes this file. Do not edit it.
"""

from typing import Any, Literal, NotRequired, TypedDict

from tracwell_shared.messages import Message


class ChangeCounts(TypedDict):
    new: int
    corrected: int
    retracted: int
    unchanged: int


class RowCounts(TypedDict):
    read: int
    stored: int
    left_out: int


class Remark(TypedDict):
    file: str
    sheet: str | None
    row: int | None
    column: str | None
    cause: str
    cause_message: Message | None
    times: int


class RowsLeftOut(TypedDict):
    reason: str
    reason_message: Message | None
    count: int
    rows: list[int]


class BadRow(TypedDict):
    row: int | None
    cells: list[str | None]
    cause: str
    cause_message: Message | None


class ColumnRead(TypedDict):
    header: str
    name: str | None
    examples: list[str]
    unit: str | None
    stored_in: str | None
    units: list[str]


class Choices(TypedDict):
    kind: (
        Literal[
            "types",
            "parameters",
            "assets",
            "routines",
            "sources",
            "failures",
            "works",
            "defects",
            "extensions",
            "trips",
            "acknowledgements",
            "traffic",
            "targets",
            "withdrawals",
            "logs",
            "moves",
            "measurements",
        ]
        | None
    )
    distance: str | None
    substation: str | None
    asset: str | None
    decimal: Literal["comma", "point"] | None
    dates: Literal["dmy", "mdy"] | None
    repeats: Literal["first", "last", "worst"] | None
    map: list[str]
    value: list[str]
    skip: bool


class NameQuestion(TypedDict):
    column: str
    given: str
    offers: list[str]
    within: str | None


class Form(TypedDict):
    header: list[str]
    columns: list[ColumnRead]
    choices: Choices
    offers: list[str]
    parameters: list[str]
    lacks: list[str]
    questions: list[NameQuestion]


class TableReport(TypedDict):
    file: str
    sheet: str | None
    form: str
    form_message: Message | None
    kind: str
    header_row: int | None
    columns: list[list[Any]]
    rows: int
    rows_read: int
    rows_stored: int
    left_out: list[RowsLeftOut]
    sample: list[dict[str, Any]]
    units: dict[str, str]
    bad_rows: list[BadRow]
    profile: str | None
    choosing: Form | None


class OtherImport(TypedDict):
    id: str
    at: str
    author: str
    files: list[str]


class Undoing(TypedDict):
    still_held: dict[str, int]
    held_by: list[OtherImport]
    dependent: dict[str, int]


class Redating(TypedDict):
    unit: str
    former: str
    now: str


class FactChange(TypedDict):
    kind: str
    subject: dict[str, Any]
    before: dict[str, Any] | None
    after: dict[str, Any] | None


class Receipt(TypedDict):
    id: str
    at: str
    author: str
    author_id: str | None
    dry_run: bool
    counts: dict[str, ChangeCounts]
    rows: RowCounts | None
    newest: str | None
    warnings: list[Remark]
    tables: list[TableReport]
    passed_over: list[TableReport]
    classes: dict[str, str]
    undoes: str | None
    undoing: Undoing | None
    redates: Redating | None
    retracted_by: str | None
    restated: dict[str, int]
    changes: list[FactChange]
    converts: bool


class RefusedSeries(TypedDict):
    series: int
    cause: str
    cause_message: Message | None


class SamplesTaken(TypedDict):
    stored: int
    refused: list[RefusedSeries]


class Limits(TypedDict):
    nominal: float | None
    low_limit: float | None
    high_limit: float | None


class Flags(TypedDict):
    shows_order: bool | None
    restorable: bool | None
    repeats: str | None
    measurable: bool | None
    numeric: bool | None
    needed: bool | None
    expert: bool | None


class Parameter(Limits, Flags):
    type: str
    parameter: str
    unit: str | None
    low_warning: NotRequired[float]
    high_warning: NotRequired[float]
    weight: float
    note: str | None
    role: (
        Literal[
            "hot_spot", "top_oil", "load", "ambient", "counter", "h2", "ch4", "c2h6", "c2h4", "c2h2"
        ]
        | None
    )
    rated: float | None
    rolls_over_at: NotRequired[float]
    factor_group: Literal["temperature", "overload", "transients", "maintenance"] | None
    factor_rate: float | None
    factor_deviation: float | None
    worse: NotRequired[Literal["higher", "lower", "either"]]
    by_phase: NotRequired[bool]
    grades: NotRequired[list[str]]
    standard: NotRequired[str]
    supplied: NotRequired[list[str]]


class CheckedSignal(TypedDict):
    parameter: Parameter | None
    cause: str | None
    cause_message: Message | None


class WithFaults(TypedDict):
    fault_count: int
    faults: list[str]
    faults_messages: list[Message | None]


class LinkReport(WithFaults):
    name: str
    protocol: str
    is_connected: bool
    values_read: int
    last_at: str | None
    last_asset: str | None
    last_parameter: str | None
    last_value: float | None


class GatewayReport(WithFaults):
    name: str
    version: str
    links: list[LinkReport]
    waiting: int
    refused: int
    given_up: int
    is_nearly_full: bool


class KnownGateway(GatewayReport):
    id: str
    author: str
    heard_at: str
    is_silent: bool


class Statement(TypedDict):
    revision: int
    at: str
    author: str
    import_id: str | None
    fact: Any
    former_time: str | None


class Protocol(TypedDict):
    values: dict[str, float]
    bounds: dict[str, Literal["<", "≤", ">", "≥", "n.d."]]
    history: list[Statement]


class Structure(TypedDict):
    distance: str
    substations: dict[str, int]


class ListedParameter(Parameter):
    names: dict[str, str]
    synonyms: list[str]


class Routine(TypedDict):
    type: str
    routine: str
    kind: Literal["diagnosis", "maintenance", "repair", "replacement"]
    every_months: int | None
    every_days: int | None
    every_trips: NotRequired[int]
    every_i2t: NotRequired[float]
    after_current_ka: NotRequired[float]
    tolerance_days: int | None
    hours: float | None
    cost: float | None
    needs_outage: bool | None
    includes: list[str] | None
    parameters: list[str] | None
    restores: list[str] | None
    checklist: list[str] | None


class ListedClass(TypedDict):
    like: str
    names: dict[str, str]
    edition: int
    life_years: float | None
    parameters: list[ListedParameter]
    routines: list[Routine]
    note: str
    note_message: Message | None


class Chosen(TypedDict):
    header: list[str]
    choices: Choices


class Profile(Chosen):
    id: str
    name: str
    author: str
    distances: list[str]


class Alias(TypedDict):
    id: str
    distance: str
    alias: str
    substation: str
    author: str


class Attachment(TypedDict):
    id: str
    on: Literal["asset", "protocol", "failure", "work", "defect"]
    distance: str
    substation: str | None
    unit: str | None
    record: str | None
    at: str | None
    name: str
    media_type: str
    size: int
    author: str
    author_id: str | None
    attached: str


class Revocation(TypedDict):
    name: str | None
    token_id: str | None
    at: str
    until: NotRequired[str]


class KnownToken(TypedDict):
    id: str
    name: str
    subject: str
    role: str
    distances: list[str] | None
    issued: str
    expires: str
    last_used: str | None
    revoked: bool


class Rights(TypedDict):
    role: str
    distances: list[str] | None
    crews: list[str]
    expires: str | None


class Account(Rights):
    id: str
    name: str
    signs_in_by: Literal["password", "provider", "link"]
    granted: str
    link_expires: str | None
    last_used: str | None


class Crew(TypedDict):
    crew: str
    members: list[str]


class Invited(TypedDict):
    user: Account
    link: str


class ProviderIdentity(TypedDict):
    claims: dict[str, Any]
    id_token: str | None


class Reason(TypedDict):
    verdict: Literal["unfit", "watch", "unknown", "fit"]
    code: str
    values: dict[str, Any]
    text: str
    on: str | None


class Duty(TypedDict):
    used: float
    trips_left: int
    used_a_year: float | None
    by_pole: NotRequired[dict[str, float]]


class Life(TypedDict):
    years: float | None
    low: float | None
    high: float | None
    basis: Literal["fleet", "own_trend", "age"] | None
    extrapolated: bool
    note: str | None
    note_message: Message | None
    past_normative_years: float | None


class Crossing(TypedDict):
    likely: str | None
    earliest: str | None
    latest: str | None
    reached: bool


class Forecast(TypedDict):
    crossings: dict[str, Crossing]
    limit_parameter: str | None
    held: list[str]
    rough: bool
    note: str | None
    note_message: Message | None
    basis: Literal["fleet", "own_trend"] | None
    extrapolated: bool
    extrapolated_lines: list[Literal["pre_emergency", "emergency", "limit"]]
    cycling: list[str]
    improved: list[str]
    broken: list[str]
    undated: list[str]
    trusted_days: int | None


class LifeCeiling(TypedDict):
    parameter: str
    years: float
    is_read: bool


class NextReading(TypedDict):
    likely: float
    low: float
    high: float
    limit_probability: float


class NextTest(TypedDict):
    on: str
    limit_probability: float
    readings: dict[str, NextReading]


class LastingBreach(TypedDict):
    parameter: str
    probability: float
    earliest: str
    even_chance_by: str | None


class HotSpotExcursion(TypedDict):
    began: str
    ended: str
    ended_at: float
    hours: float
    peak: float


class ThermalAgeing(TypedDict):
    aged_hours: float | None
    observed_hours: float | None
    relative_rate: float | None
    consumed_percent: float | None
    observed_percent: NotRequired[float]
    peak_hot_spot: float | None
    last_overheating: NotRequired[HotSpotExcursion]
    gaps: int
    gap_hours: float | None
    notes: list[str]
    notes_messages: list[Message | None]


class FactorWear(TypedDict):
    weighted_years: float | None
    consumed_share: float | None
    residual_life: float | None
    observed_share: float | None
    note: str | None
    note_message: Message | None


class GasDiagnosis(TypedDict):
    sampled_on: str | None
    fault: Literal["PD", "D1", "D2", "DT", "T1", "T2", "T3"] | None
    significant: bool
    caution: bool
    above_typical: list[Literal["h2", "ch4", "c2h6", "c2h4", "c2h2"]]
    rising: list[Literal["h2", "ch4", "c2h6", "c2h4", "c2h2"]]
    growing: list[Literal["h2", "ch4", "c2h6", "c2h4", "c2h2"]]
    extreme: list[Literal["h2", "ch4", "c2h6", "c2h4", "c2h2"]]
    rates: dict[str, float | None]
    steady: bool
    duval: Literal["PD", "D1", "D2", "DT", "T1", "T2", "T3"] | None
    iec_60599: Literal["PD", "D1", "D2", "DT", "T1", "T2", "T3"] | None
    pentagon: Literal["PD", "D1", "D2", "DT", "T1", "T2", "T3"] | Literal["S"] | None
    note: str
    note_message: Message | None


class Outlook(TypedDict):
    age_years: float | None
    life_unit: str | None
    margin_life: float | None
    exponential_life: float | None
    forecast: Forecast
    ceiling: LifeCeiling | None
    next_test: NextTest | None
    lasting_breach: LastingBreach | None
    thermal: ThermalAgeing | None
    factor_wear: FactorWear | None
    gases: GasDiagnosis | None
    notes: list[str]
    notes_messages: list[Message | None]


class Judged(TypedDict):
    verdict: Literal["unfit", "watch", "unknown", "fit"] | None
    urgency: float | None


class AssetName(TypedDict):
    distance: str
    substation: str
    asset: str
    registered_as: NotRequired[str]


class Condition(Judged, AssetName):
    id: str
    type: str
    in_service: bool
    reasons: list[Reason]
    state: Literal["normal", "pre_emergency", "emergency", "unknown"]
    D: float | None
    residual: float | None
    resource_unit: str | None
    consumed_percent: float | None
    critical_parameter: str | None
    critical_resource: float | None
    out_of_limit: list[str]
    measured_on: str | None
    tested_on: str | None
    sampled_on: NotRequired[str]
    untested: NotRequired[bool]
    routines_tested: NotRequired[dict[str, str]]
    duty: NotRequired[Duty]
    routines_tripped: NotRequired[dict[str, str]]
    extended_until: NotRequired[str]
    coverage: float | None
    missing: list[str]
    stale: list[str]
    implausible: list[str]
    note: str | None
    note_message: Message | None


class AssetView(Condition):
    life: Life | None
    outlook: Outlook | None
    limit_probability: float | None


class ConditionCounts(TypedDict):
    name: str
    verdicts: dict[str, int]
    states: dict[str, int]
    urgent: int
    stale: int
    last_measured: str | None


class ScoredParameter(TypedDict):
    definition: Parameter
    status: Literal["current", "old", "before_repair", "missing"]
    value: float | None
    bound: Literal["<", "≤", ">", "≥", "n.d."] | None
    at: str | None
    reading_revision: int | None
    k: float | None
    d: float | None
    share_of_loss: float | None
    margin_life: float | None
    exponential_life: float | None
    trend_points: int
    outliers: int
    limit_crossing: Crossing | None
    basis: Literal["fleet", "own_trend"] | None
    extrapolated: bool


class ThermalConstants(TypedDict):
    cooling: Literal["ONAN", "ONAF", "OF", "OD", "small"] | None
    paper: Literal["normal", "upgraded"] | None
    oil_rise: float | None
    hot_spot_rise: float | None
    tau_oil: float | None
    tau_winding: float | None
    loss_ratio: float | None
    x: float | None
    y: float | None
    k11: float | None
    k21: float | None
    k22: float | None


class AssetType(ThermalConstants):
    type: str
    normative_resource: float
    resource_unit: str
    normative_life_years: float | None
    diagnosis_cost: float | None
    maintenance_cost: float | None
    repair_cost: float | None
    replacement_cost: float | None
    failure_cost: float | None
    diagnosis_hours: float | None
    maintenance_hours: float | None
    repair_hours: float | None
    replacement_hours: float | None
    diagnosis_norm_years: float | None
    repair_norm_years: float | None
    replacement_norm_years: float | None
    lead_time_months: NotRequired[float]
    sealed: NotRequired[bool]
    trip_curve: NotRequired[list[list[float]]]
    like: NotRequired[str]
    edition: NotRequired[int]
    supplied: NotRequired[list[str]]


class Interval(TypedDict):
    likely: float | None
    low: float | None
    high: float | None


class ForecastPoint(TypedDict):
    day: str
    D: Interval
    residual: Interval
    k: dict[str, Interval]


class ForecastCurve(Forecast):
    confidence: float
    points: list[ForecastPoint]


class Explanation(TypedDict):
    as_of: str
    asset: AssetView
    parameters: list[ScoredParameter]
    unscored: list[Parameter]
    type: AssetType | None
    thermal_constants: dict[str, Any] | None
    catalogue_version: int
    last_repair: str | None
    last_replacement: str | None
    settings: dict[str, Any]
    forecast: ForecastCurve | None


class DatedCondition(TypedDict):
    day: str
    condition: Condition


class StoredReading(TypedDict):
    parameter: str
    at: str
    value: float
    bound: Literal["<", "≤", ">", "≥", "n.d."] | None
    revision: int
    quality: NotRequired[int]


class SignalNow(TypedDict):
    parameter: Parameter
    at: str | None
    value: float | None
    is_silent: bool


class Excursion(TypedDict):
    parameter: str
    began: str
    ended: str
    minutes: float
    peak: float
    level: float
    is_beyond_limit: bool


class SignalChart(TypedDict):
    parameter: Parameter
    since: str
    until: str
    step_seconds: int
    at: list[str]
    samples: list[int]
    lowest: list[float]
    mean: list[float]
    highest: list[float]
    excursions: list[Excursion]
    has_earlier_excursions: bool


class Weibull(TypedDict):
    shape: float
    scale: float


class Lifespans(TypedDict):
    mean_life: float | None
    gamma_percent_life: float | None
    critical_age: float | None


class FittedLaw(Lifespans):
    law: Literal["exponential", "weibull", "gamma", "gompertz", "lognormal", "normal"]
    parameters: dict[str, float | None]
    bounds: dict[str, list[float | None]]
    log_likelihood: float | None
    aic: float | None


class SurvivalPoint(TypedDict):
    age: float | None
    survival: float | None
    low: float | None
    high: float | None
    hazard: float | None


class Step(TypedDict):
    age: float | None
    survival: float | None
    at_risk: int


class AgesSeen(TypedDict):
    oldest: float
    gaps: list[list[float]]


class FleetAges(TypedDict):
    in_service: int
    of_unknown_age: int
    mean_age: float | None
    past_normative_life: float | None
    by_age: list[int]


class TypeLaw(TypedDict):
    type: str
    failures: int
    weibull: Weibull | None
    prior: Weibull | None


class Lifetime(TypeLaw):
    units: int
    normative_life: float | None
    laws: list[FittedLaw]
    lifespans: Lifespans | None
    curve: list[SurvivalPoint]
    kaplan_meier: list[Step]
    ages_seen: AgesSeen | None
    ageing: FleetAges
    notes: list[str]
    notes_messages: list[Message | None]


class ParameterFindings(TypedDict):
    moves_with: str | None
    correlation: float | None
    restored_share: float | None
    repairs: int


class Choice(ParameterFindings):
    parameter: str
    verdict: Literal["determining", "dropped", "expert", "needs_instrument", "needs_method"]
    reason: str
    reason_message: Message | None


class ParameterChoice(TypedDict):
    type: str
    assets_sampled: int
    parameters: list[Choice]


class WearModel(TypedDict):
    family: Literal["power", "exponential", "observed"]
    log_life: float
    log_life_spread: float
    shape: float
    shape_spread: float
    correlation: float
    start: float
    start_spread: float
    noise: float
    wander: float
    knots: list[float]
    kept_pace: float
    shared_pace: float
    shared_error: float
    widening: float
    units: int
    stretches: int
    reach: float
    reach_years: float


class Spread(TypedDict):
    likely: float | None
    low: float | None
    high: float | None


class WearPoint(Spread):
    years: float


class CycleReadings(TypedDict):
    years: list[float]
    wear: list[float]


class ParameterWear(TypedDict):
    type: str
    parameter: str
    confidence: float
    model: WearModel | None
    undated: bool
    years_to_limit: Spread | None
    extrapolated: bool
    curve: list[WearPoint]
    traces: list[CycleReadings]
    note: str | None
    note_message: Message | None


class WearBacktest(TypedDict):
    type: str
    parameter: str
    confidence: float
    cases: int
    units: int
    to_limit: int
    error: float | None
    covered: float | None
    sooner: float | None
    later: float | None
    width: float | None
    by_fleet: float | None
    extrapolated: float | None
    reach: float | None
    undated: bool
    next_cases: int
    next_covered: float | None
    next_beyond: float | None
    next_probability: float | None
    next_auc: float | None
    note: str | None
    note_message: Message | None


class Backtest(TypedDict):
    months: int
    rmse: float | None
    naive_rmse: float | None
    covered: float | None


class Rise(TypedDict):
    months: int
    lately: float
    before: float
    chance: float


class Contributor(TypedDict):
    distance: str
    substation: str
    asset: str
    share: float


class Cause(TypedDict):
    by: Literal["defect_group", "type", "substation", "distance"]
    name: str
    share: float
    meaning: str | None
    meaning_message: Message | None


class Risk(TypedDict):
    scope: Literal["substation", "distance", "network"]
    name: str
    distance: str | None
    indicator: Literal["failures", "outage_hours", "delayed_trains", "delay_hours", "loss_tkm"]
    month: str
    R: float | None
    R_next: float | None
    next_low: float | None
    next_high: float | None
    exceed_probability: float | None
    backtest: Backtest | None
    R_modal: float | None
    low: float | None
    high: float | None
    target: float | None
    target_source: Literal["set", "range"] | None
    decision: Literal["act_now", "act_on_forecast", "routine"] | None
    rise: Rise | None
    limit: float | None
    risk_class: Literal["minimal", "elevated", "critical", "inadmissible"] | None
    scale: Literal["local", "regional", "network"] | None
    months_within: int
    running_month: float | None
    months: int
    provisional: bool
    silent: bool
    missing: int
    external_share: NotRequired[float]
    contributors: list[Contributor]
    causes: list[Cause]
    notes: list[str]
    notes_messages: list[Message | None]


class Composite(TypedDict):
    D: float | None
    state: Literal["normal", "pre_emergency", "emergency", "unknown"]
    k: dict[str, float | None]


class ScopeSummary(TypedDict):
    scope: Literal["substation", "distance", "network"]
    name: str
    distance: str | None
    composite: Composite
    reliability: float | None


class MonthlyRisk(TypedDict):
    month: str
    complete: bool
    values: dict[str, float | None]
    R: dict[str, float | None]
    missing: dict[str, int]


class Statistics(TypedDict):
    months: int
    mean: float | None
    mode: float | None
    deviation: float | None


class Ranked(TypedDict):
    name: str | None
    total: float | None
    share: float
    cumulative: float
    abc: Literal["A", "B", "C"]
    meaning: str | None
    meaning_message: Message | None


class Coefficient(TypedDict):
    value: float | None
    standard_error: float | None
    elasticity: float | None


class Regression(TypedDict):
    months: int
    intercept: float | None
    coefficients: dict[str, Coefficient]
    r_squared: float | None
    left_out: list[str]


class WeightedForecast(TypedDict):
    forecast: float | None
    weight: float | None


class Drivers(TypedDict):
    statistics: Statistics
    abc: dict[str, list[Ranked]]
    regression: Regression | None
    why_no_regression: str | None
    why_no_regression_message: Message | None
    autoregression: dict[str, float | None]
    candidates: dict[str, WeightedForecast]


class Correlation(TypedDict):
    first: str
    second: str
    r: float | None
    months: int


class Analysis(TypedDict):
    distance: str | None
    substation: str | None
    indicators: dict[str, Drivers]
    correlations: list[Correlation]


class WhatIf(TypedDict):
    baseline: float | None
    change: float | None
    change_low: float | None
    change_high: float | None
    change_percent: float | None
    notes: list[str]
    notes_messages: list[Message | None]


class Target(TypedDict):
    indicator: Literal["failures", "outage_hours", "delayed_trains", "delay_hours", "loss_tkm"]
    target: float
    distance: str | None
    substation: str | None
    limit: float | None
    since: str | None


class WearAhead(TypedDict):
    since: str
    bend: float
    position: float
    pace: float
    variance: list[float]
    calm: float
    calm_position: float
    calm_years: float
    restored: float
    restored_calm: float
    units: int


class WearHazard(TypedDict):
    sudden: float
    rising: float
    steepness: float
    replaced_share: float
    borrowed: bool


class AssetRisk(AssetName):
    id: str
    type: str
    age_years: float | None
    consumed_percent: float | None
    hazard: float | None
    hazard_repaired: float | None
    hazard_new: float | None
    beta: float | None
    wear_rate: float
    unfit: bool
    probability: float | None
    horizon_months: int
    basis: Literal["failures", "lifetime_law"] | None
    provisional: bool
    redundancy_group: str | None
    bay: NotRequired[str]
    sound_standby: bool
    severity: float
    consequence: dict[str, float]
    cost: float | None
    risk: float | None
    wear_ahead: WearAhead | None
    wear_hazard: WearHazard | None
    installed_on: str | None
    repaired_on: str | None


class Matrix(TypedDict):
    probability_bands: list[float]
    severity_bands: list[float]
    counts: list[list[int]]


class Preview(TypedDict):
    asset_risks: list[AssetRisk]
    risk_matrix: Matrix
    scopes: list[ScopeSummary]


class HazardCurve(TypedDict):
    ratio: float
    steepness: float
    replaced_share: float
    borrowed: bool


class HazardModel(TypedDict):
    rates: dict[str, float]
    other_rate: float
    per_decade: float
    curves: dict[str, HazardCurve]
    beta: float
    beta_fitted: bool
    unmeasured: float
    failures: int
    unit_years: float
    law_factor: float
    believed_share: float


class Stops(TypedDict):
    count: int
    mean_between_h: float | None
    mean_stop_h: float | None


class Indicators(TypedDict):
    name: str
    units: int
    availability: float | None
    utilisation: float | None
    planned_utilisation: float | None
    stops: dict[str, Stops]
    failure_rate: float | None
    survival: float | None
    survival_year: float | None
    planned_share: float | None
    schedule_deviation: float | None
    untimed_stops: int
    rank_sum: float | None


class CaseRecord(TypedDict):
    origin: Literal["technical", "personnel", "organisational"] | None
    stage: Literal["decision", "execution"] | None
    owner: str | None
    decision: str | None
    comment: str | None
    cleared: NotRequired[list[Literal["origin", "stage", "owner", "decision"]]]


class CaseEntry(CaseRecord):
    author: str
    at: str


class FollowUp(TypedDict):
    R: float | None
    R_next: float | None
    target: float | None
    decision: Literal["act_now", "act_on_forecast", "routine"] | None


class Case(TypedDict):
    id: str
    opened: str
    closed: str | None
    risk: Risk
    record: CaseRecord
    entries: list[CaseEntry]
    months: dict[str, FollowUp]


class Cadence(TypedDict):
    test_by: str | None
    test_days: int
    test_days_after_repair: int
    tests_by_norm: bool
    repair_expected: str | None
    repair_job: Literal["diagnosis", "repair", "replacement"]
    repair_days: int | None
    repairs_by_norm: bool
    replacement_by: str | None


class RoutineDue(TypedDict):
    routine: str
    kind: Literal["diagnosis", "maintenance", "repair", "replacement"]
    every_months: float | None
    every_days: int | None
    last_done: str | None
    due: str
    by_trips: NotRequired[bool]


class OneOffJob(TypedDict):
    defect: NotRequired[str]
    severity: NotRequired[Literal["minor", "major", "critical"]]
    due: str
    reason: str
    reason_message: Message | None


class NextJob(TypedDict):
    action: Literal["repair_now", "repair", "diagnose"]
    due: str
    overdue_since: str | None
    brought_forward: bool
    at_once: bool
    repair_by: str | None
    reason: str
    reason_message: Message | None
    job: Literal["diagnosis", "repair", "replacement"] | None
    by_norm: bool
    cost: float | None
    saving: float | None
    is_sample: NotRequired[bool]


class Recommendation(NextJob, Judged, AssetName):
    id: str
    type: str
    priority: int | None
    cadence: Cadence | None
    routines: NotRequired[list[RoutineDue]]
    one_off_jobs: NotRequired[list[OneOffJob]]
    then: NotRequired[NextJob]


class ReplacementAges(TypedDict):
    by_cost: float | None
    by_envelope: float | None
    basis: Literal["fitted", "prior"] | None


class JobDetails(TypedDict):
    routine: NotRequired[str]
    bay: NotRequired[str]
    by_calendar: NotRequired[bool]
    defect: NotRequired[str]
    expiry: NotRequired[str]
    times: NotRequired[int]
    is_sample: NotRequired[bool]
    needs_outage: NotRequired[bool]


class PlanItem(JobDetails, Judged, AssetName):
    id: str
    type: str
    action: Literal["diagnosis", "maintenance", "repair", "replacement"]
    month: str | None
    urgent: bool
    pinned: bool
    cost: float
    hours: float
    risk_removed: float | None
    risk_if_not_done: float | None
    reason: str
    reason_message: Message | None
    due: str | None
    why_month: str | None
    why_month_message: Message | None
    follows: bool
    past_norm: NotRequired[bool]
    order: NotRequired[str]


class WorkOrder(JobDetails, AssetName):
    order: str
    id: str
    action: Literal["diagnosis", "maintenance", "repair", "replacement"]
    month: str
    cost: float
    hours: float
    version: int
    issued: str
    status: Literal["open", "overdue", "done", "cancelled"]
    done_on: str | None
    issued_at: str | None
    actual_cost: float | None
    follows: bool
    reason: NotRequired[str]
    reason_message: NotRequired[Message]
    raised_by: NotRequired[str]
    cancelled_by: NotRequired[str]
    case: NotRequired[str]
    crew: NotRequired[str]
    earliest_test: NotRequired[str]
    work: NotRequired[str]
    accepted_by: NotRequired[str]
    accepted_at: NotRequired[str]
    accepted_work: NotRequired[str]
    accepted_through: NotRequired[int]
    issued_by: NotRequired[str]


class AssetAdvice(Recommendation):
    replace: bool
    why: str
    why_message: Message | None
    renewal: ReplacementAges
    planned: list[PlanItem]
    orders: list[WorkOrder]


class IntervalCurve(TypedDict):
    of: str
    of_message: Message | None
    days: list[float | None]
    values: list[float | None]


class Advice(TypedDict):
    method: str
    days: float | None
    low: float | None
    high: float | None
    curve: IntervalCurve | None
    note: str
    note_message: Message | None


class TypeIntervals(TypedDict):
    type: str
    unit_years: float | None
    failures: int
    defects_found: int
    recommended: Advice | None
    why: str
    why_message: Message | None
    methods: list[Advice]
    renewal: ReplacementAges


class NormCost(TypedDict):
    job: Literal["diagnosis", "maintenance", "repair", "replacement"]
    routine: str | None
    norm_years: float | None
    best_years: float | None
    yearly_cost: float | None
    supports: Literal["longer", "shorter", "the_norm"] | None
    yearly_saving: float | None
    units: int


class Spares(TypedDict):
    type: str
    planned: int
    after_failure: float | None
    of_unknown_age: int
    basis: str | None
    lead_months: float
    lead_assumed: bool
    lead_demand: float | None
    confidence: float
    stock: int | None


class Pin(TypedDict):
    action: Literal["diagnosis", "repair", "replacement"]
    month: str | None
    since: str | None


class ExcludedJob(TypedDict):
    id: str
    action: Literal["diagnosis", "maintenance", "repair", "replacement"]
    routine: str | None
    month: str | None


class Means(TypedDict):
    budget: float | None
    crew_hours: float | None
    months: int
    outage_months: list[int]
    outage_cost: float
    pins: dict[str, Pin]
    excluded: list[str]
    excluded_jobs: NotRequired[list[ExcludedJob]]
    first_month: NotRequired[str]


class Shortfall(TypedDict):
    money: float
    hours: float
    jobs_left_out: int


class Expected(TypedDict):
    indicator: Literal["failures", "outage_hours", "delayed_trains", "delay_hours", "loss_tkm"]
    without_plan: float | None
    with_plan: float | None
    target: float | None
    next_month: float | None


class BudgetPoint(TypedDict):
    budget: float | None
    expected_loss: float | None
    failures_a_month: float | None


class OrderChange(JobDetails):
    change: Literal["add", "move", "drop"]
    id: str
    substation: str
    asset: str
    action: Literal["diagnosis", "maintenance", "repair", "replacement"]
    month: str | None
    order: str | None


class Plan(TypedDict):
    distance: str
    as_of: str
    first_month: str
    last_month: str
    means: Means
    budget_left: float | None
    spent: float
    items: list[PlanItem]
    left_out: list[PlanItem]
    cost: float
    outages: int
    total: float
    total_in_priority_order: float
    total_doing_nothing: float
    gap: float
    shortfall: Shortfall | None
    expected: list[Expected]
    curve: list[BudgetPoint]
    changes: list[OrderChange]
    notes: list[str]
    notes_messages: list[Message | None]
    fingerprint: str
    version: int | None
    approved_by: str | None
    approved_at: str | None


class Draft(Plan):
    outdated: bool


class PendingPlan(TypedDict):
    distance: str
    is_covered: bool
    proposed_changes: int


class OrderCount(TypedDict):
    distance: str | None
    month: str | None
    crew: str | None
    to_do: int
    overdue: int
    to_accept: int
    accepted: int


class WorkCheck(TypedDict):
    objection: str | None
    objection_message: Message | None


class Performance(TypedDict):
    open: int
    overdue: int
    done: int
    cancelled: int
    schedule_deviation: float | None
    planned_share: float | None


class Defect(AssetName):
    id: str
    at: str
    severity: Literal["minor", "major", "critical"]
    note: str | None
    part: str | None
    owner: str | None
    due: str | None
    closed: str | None


class LoggedDefect(Defect):
    asset_id: str
    record_key: str
    status: Literal["open", "overdue", "closed"]


class Interest(TypedDict):
    about: list[
        Literal[
            "unfit",
            "target_exceeded",
            "order_overdue",
            "defect_overdue",
            "excursion",
            "fast_gas",
            "silent_feed",
            "rejected_samples",
        ]
    ]
    distances: list[str] | None
    language: Literal["en", "uk"]


class Subscription(Interest):
    id: str
    owner: str
    since: str
    email: str | None
    digest: bool
    url: str | None
    owner_id: str | None
    token_id: str | None
    renewed: str | None
    expires: str | None


class ListedSubscription(Subscription):
    unsent: int
    fault: str | None
    failures: int
    refusal: str | None
    is_gone: bool
    stopped: str | None
    stopped_message: Message | None
    secret: str | None


class Ages(TypedDict):
    units: list[float]
    mean: float | None
    past_life: float | None


class Estimate(TypedDict):
    value: float
    low: float
    high: float


class Figures(TypedDict):
    planned: Estimate | None
    after_failures: Estimate | None
    money: Estimate | None
    money_discounted: Estimate | None
    loss: Estimate | None
    cost: Estimate | None
    cost_discounted: Estimate | None
    repairs: Estimate
    replacements: Estimate
    replaced_after_failure: Estimate | None
    failures: Estimate | None
    delay_hours: Estimate | None
    backlog_jobs: Estimate
    backlog: Estimate | None


class YearAhead(Figures):
    year: int
    first_month: str
    ages: Ages


class Footing(TypedDict):
    own: float
    other_types: float
    prior: float


class Question(TypedDict):
    kind: Literal["urgent", "hold_risk", "meet_target", "budget", "least_cost", "calendar"]
    distance: str | None
    years: int
    budget: float | None
    repair_every: float | None
    replace_at: float | None


class Prospect(TypedDict):
    assets: int
    ages_today: Ages
    years: list[YearAhead]
    total: Figures
    footing: Footing | None


class TypeProspect(Prospect):
    type: str
    law: Literal["fitted", "prior"] | None


class Aim(TypedDict):
    distance: str | None
    indicator: Literal["failures", "outage_hours", "delayed_trains", "delay_hours", "loss_tkm"]
    level: float
    source: Literal["target", "today"]
    expected: list[float]
    missed_years: list[int]


class Scenario(Prospect):
    question: Question
    as_of: str
    discount_rate: float
    age_bands: list[int]
    followed: int
    logged_failures: float | None
    types: list[TypeProspect]
    aims: list[Aim]
    notes: list[str]
    notes_messages: list[Message | None]


class SavedScenario(Scenario):
    id: str
    name: str
    author: str


class ScenarioSummary(TypedDict):
    id: str
    name: str
    author: str
    question: Question
    as_of: str
    total: Figures


class Spending(TypedDict):
    distance: str
    spent: float | None
    works: int
    budget: float | None


class AssetSpending(AssetName):
    id: str
    spent: float
    works: int


class DivisionRequest(TypedDict):
    total: float
    years: int
    floors: dict[str, float]


class Effect(TypedDict):
    budget: float
    spent: float
    failures: float
    delay_hours: float | None
    loss: float
    backlog: float


class Share(TypedDict):
    distance: str
    assets: int
    floor: float
    need: float
    urgent: float
    best: Effect
    even: Effect
    next_removes: float


class Division(TypedDict):
    question: DivisionRequest
    as_of: str
    shares: list[Share]
    best: Effect
    even: Effect
    notes: list[str]
    notes_messages: list[Message | None]


class OfDistance(TypedDict):
    distance: str


class BudgetProposed(OfDistance):
    budget: float
    author: str
    as_of: str


class Backlog(TypedDict):
    count: int
    oldest: int | None
    newest: int | None


class TopicStatus(TypedDict):
    retention_ms: int | None
    retention_bytes: int | None
    compacted: bool | None
    first_offsets: list[int]
    missing: int
    warnings: list[str]
    warnings_messages: list[Message | None]


class ReplicaStatus(TypedDict):
    host: str
    version: str
    started: str
    seen: str
    vanished: bool


class ServiceStatus(TypedDict):
    service: str
    transport: str
    published: dict[str, int]
    consumed: dict[str, int]
    backlog: int
    inbound_lag: int | None
    parked: int
    chores: Backlog
    today: str
    zone: str | None
    settled: bool
    faults: dict[str, str]
    stuck: bool
    blocked: list[str]
    backed_up: str | None
    topics: dict[str, TopicStatus]
    replicas: list[ReplicaStatus]


class Parked(TypedDict):
    id: str
    topic: str | None
    type: str | None
    reason: str
    parked_at: str | None


class JournalEntry(TypedDict):
    topic: str
    sequence: int
    type: str
    key: str
    recorded_at: str
    actor: str
    correlation_id: str | None


class AssetTypeFact(AssetType):
    key: str


class ParameterFact(Parameter):
    key: str


class Asset(AssetName):
    type: str
    manufacturer: str | None
    commissioned: str | None
    observed_since: str | None
    retired: str | None
    retired_reason: Literal["failure", "other"] | None
    redundancy_group: str | None
    serial: NotRequired[str]
    rated_current: NotRequired[float]
    bay: NotRequired[str]
    parent: NotRequired[str]
    parent_unit: NotRequired[str]
    attributes: NotRequired[dict[str, str]]


class AssetFact(Asset):
    key: str


class RoutineFact(Routine):
    key: str


class CorrectiveMeasure(TypedDict):
    text: str
    owner: str | None
    due: str | None
    done: str | None


class Failure(TypedDict):
    id: str
    at: str
    distance: str
    substation: str | None
    asset: str | None
    duration_h: float | None
    defect_group: Literal["I", "II", "III", "IV", "V", "VI", "VII"] | None
    delayed_freight: int | None
    delayed_passenger: int | None
    delayed_suburban: int | None
    delay_h: float | None
    note: str | None
    ongoing: bool | None
    total_delay_h: NotRequired[float]
    cause: NotRequired[
        Literal["equipment", "protection", "staff", "weather", "external", "unknown"]
    ]
    part: NotRequired[str]
    responsible: NotRequired[str]
    measures: NotRequired[list[CorrectiveMeasure]]
    unlisted_asset: NotRequired[str]
    registered_as: NotRequired[str]


class FailureFact(Failure):
    key: str


class Work(AssetName):
    id: str
    at: str
    kind: Literal["diagnosis", "maintenance", "repair", "replacement"]
    duration_h: float | None
    cost: float | None
    planned_for: str | None
    defects_found: int | None
    work_order: str | None
    note: str | None
    restored_parameters: list[str] | None
    routine: NotRequired[str]
    performer: NotRequired[str]
    defects: NotRequired[list[str]]
    by_swap: NotRequired[bool]


class WorkFact(Work):
    key: str


class DefectFact(Defect):
    key: str


class Extension(AssetName):
    at: str
    until: str
    document: str | None
    note: str | None


class ExtensionFact(Extension):
    key: str


class Waveform(TypedDict):
    start_ms: float
    step_ms: float
    amperes: list[float]


class Trip(AssetName):
    at: str
    current_ka: float | None
    i2t: float | None
    pole: str | None
    protection: str | None
    reclosed: bool | None
    opening_balance: float | None
    waveform: NotRequired[Waveform]
    by_scada: NotRequired[bool]


class TripFact(Trip):
    key: str


class Acknowledgement(AssetName):
    at: str
    note: str | None


class AcknowledgementFact(Acknowledgement):
    key: str


class Traffic(TypedDict):
    distance: str
    month: str
    tonne_km: float | None
    speed_kmh: float | None
    energy_mwh: float | None
    trains_freight: float | None
    trains_passenger: float | None
    trains_suburban: float | None
    mass_freight_t: float | None
    mass_passenger_t: float | None
    mass_suburban_t: float | None
    factors: dict[str, float]
    carried_by: NotRequired[str]


class TrafficFact(Traffic):
    key: str


class TargetFact(Target):
    key: str


class ReadingSource(AssetName):
    at: str
    source: Literal["protocol", "round", "monitor"]


class ReadingSourceFact(ReadingSource):
    key: str


class Withdrawal(AssetName):
    at: str
    taken_out: bool
    note: str | None


class WithdrawalFact(Withdrawal):
    key: str


class FailureLog(TypedDict):
    distance: str
    log_since: str
    log_until: str | None


class FailureLogFact(FailureLog):
    key: str


class Move(TypedDict):
    distance: str
    substation: str | None
    asset: str | None
    at: str
    new_distance: str
    new_substation: str | None
    new_asset: str | None
    note: str | None
    step: int
    whole_day: bool
    merged: bool
    registered_as: str | None
    merged_into: str | None


class MoveFact(Move):
    key: str
