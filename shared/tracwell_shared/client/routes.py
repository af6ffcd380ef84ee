"""Every route of the API, with the type of its answer.

`make client` writes this file. Do not edit it.
"""

from typing import Any

from tracwell_shared.client.answers import (
    Account,
    AcknowledgementFact,
    Alias,
    Analysis,
    AssetAdvice,
    AssetFact,
    AssetRisk,
    AssetSpending,
    AssetTypeFact,
    AssetView,
    Attachment,
    BudgetProposed,
    Case,
    CheckedSignal,
    ConditionCounts,
    Crew,
    DatedCondition,
    DefectFact,
    Division,
    Draft,
    Explanation,
    ExtensionFact,
    FailureFact,
    FailureLogFact,
    ForecastCurve,
    HazardModel,
    Indicators,
    Invited,
    JournalEntry,
    KnownGateway,
    KnownToken,
    Lifetime,
    ListedClass,
    ListedSubscription,
    LoggedDefect,
    Matrix,
    Means,
    MonthlyRisk,
    MoveFact,
    NormCost,
    OrderCount,
    ParameterChoice,
    ParameterFact,
    ParameterWear,
    Parked,
    PendingPlan,
    Performance,
    Plan,
    Preview,
    Profile,
    Protocol,
    ProviderIdentity,
    ReadingSourceFact,
    Receipt,
    Recommendation,
    Revocation,
    Risk,
    RoutineFact,
    SamplesTaken,
    SavedScenario,
    Scenario,
    ScenarioSummary,
    ScopeSummary,
    ServiceStatus,
    SignalChart,
    SignalNow,
    Spares,
    Spending,
    Statement,
    StoredReading,
    Structure,
    Target,
    TargetFact,
    TrafficFact,
    TripFact,
    TypeIntervals,
    WearBacktest,
    WhatIf,
    WithdrawalFact,
    WorkCheck,
    WorkFact,
    WorkOrder,
)
from tracwell_shared.client.route import Page, Route

import_files: Route[Receipt] = Route("POST", "/v1/imports")
import_records: Route[Receipt] = Route("POST", "/v1/records")
list_imports: Route[Page[Receipt]] = Route("GET", "/v1/imports")
get_import: Route[Receipt] = Route("GET", "/v1/imports/{id}")
retract_import: Route[Receipt] = Route("POST", "/v1/imports/{id}/retraction")
send_samples: Route[SamplesTaken] = Route("POST", "/v1/samples")
check_signals: Route[list[CheckedSignal]] = Route("POST", "/v1/samples/checks")
report_gateway: Route[KnownGateway] = Route("POST", "/v1/gateways")
list_gateways: Route[Page[KnownGateway]] = Route("GET", "/v1/gateways")
forget_gateway: Route[KnownGateway] = Route("DELETE", "/v1/gateways/{id}")
list_facts: Route[Page[dict[str, Any]]] = Route("GET", "/v1/facts/{kind}")
fact_history: Route[Page[Statement]] = Route("GET", "/v1/facts/{kind}/history")
get_protocol: Route[Protocol] = Route("GET", "/v1/protocols/{id}")
list_places: Route[Page[Structure]] = Route("GET", "/v1/places")
export_facts: Route[bytes] = Route("GET", "/v1/export")
get_template: Route[bytes] = Route("GET", "/v1/template")
list_classes: Route[Page[ListedClass]] = Route("GET", "/v1/catalogue")
list_profiles: Route[Page[Profile]] = Route("GET", "/v1/profiles")
list_aliases: Route[Page[Alias]] = Route("GET", "/v1/aliases")
forget_alias: Route[Alias] = Route("DELETE", "/v1/aliases/{id}")
forget_profile: Route[Profile] = Route("DELETE", "/v1/profiles/{id}")
list_attachments: Route[Page[Attachment]] = Route("GET", "/v1/attachments")
add_attachments: Route[list[Attachment]] = Route("POST", "/v1/attachments")
follow_protocol: Route[list[Attachment]] = Route("POST", "/v1/attachments/times")
get_attachment: Route[bytes] = Route("GET", "/v1/attachments/{id}")
remove_attachment: Route[None] = Route("DELETE", "/v1/attachments/{id}")
revoke_tokens: Route[Revocation] = Route("POST", "/v1/revocations")
list_revocations: Route[Page[Revocation]] = Route("GET", "/v1/revocations")
list_tokens: Route[Page[KnownToken]] = Route("GET", "/v1/tokens")
revoke_token: Route[None] = Route("DELETE", "/v1/tokens/{id}")
list_users: Route[Page[Account]] = Route("GET", "/v1/users")
list_crews: Route[Page[Crew]] = Route("GET", "/v1/crews")
invite_user: Route[Invited] = Route("POST", "/v1/users")
change_user: Route[Account] = Route("PATCH", "/v1/users/{id}")
reset_user: Route[Invited] = Route("POST", "/v1/users/{id}/reset")
remove_user: Route[None] = Route("DELETE", "/v1/users/{id}")
get_me: Route[dict[str, Any]] = Route("GET", "/v1/me")
change_password: Route[None] = Route("POST", "/v1/me/password")
sign_in: Route[dict[str, Any]] = Route("POST", "/v1/sessions/by-password")
look_up_link: Route[Account] = Route("POST", "/v1/sessions/links")
use_link: Route[dict[str, Any]] = Route("POST", "/v1/sessions/by-link")
note_provider_session: Route[dict[str, Any]] = Route("POST", "/v1/sessions/by-provider")
note_issued_token: Route[None] = Route("POST", "/v1/sessions/tokens")
sign_out: Route[ProviderIdentity] = Route("POST", "/v1/sessions/ends")
list_assets: Route[Page[AssetView]] = Route("GET", "/v1/assets")
summarise_assets: Route[Page[ConditionCounts]] = Route("GET", "/v1/summary")
get_asset: Route[AssetView] = Route("GET", "/v1/assets/{id}")
explain_asset: Route[Explanation] = Route("GET", "/v1/assets/{id}/explanation")
forecast_asset: Route[ForecastCurve] = Route("GET", "/v1/assets/{id}/forecast")
get_history: Route[Page[DatedCondition]] = Route("GET", "/v1/assets/{id}/history")
list_readings: Route[Page[StoredReading]] = Route("GET", "/v1/assets/{id}/readings")
count_readings: Route[dict[str, int]] = Route("GET", "/v1/readings/count")
list_signals: Route[Page[SignalNow]] = Route("GET", "/v1/assets/{id}/signals")
chart_signal: Route[SignalChart] = Route("GET", "/v1/assets/{id}/chart")
list_lifetimes: Route[Page[Lifetime]] = Route("GET", "/v1/lifetimes")
list_determining_parameters: Route[Page[ParameterChoice]] = Route(
    "GET", "/v1/determining-parameters"
)
list_wear_models: Route[Page[ParameterWear]] = Route("GET", "/v1/wear-models")
list_backtests: Route[Page[WearBacktest]] = Route("GET", "/v1/backtests")
list_risks: Route[Page[Risk]] = Route("GET", "/v1/risks")
list_scopes: Route[Page[ScopeSummary]] = Route("GET", "/v1/scopes")
list_months: Route[Page[MonthlyRisk]] = Route("GET", "/v1/indicators")
analyse_risk: Route[Analysis] = Route("GET", "/v1/analysis")
what_if: Route[WhatIf] = Route("GET", "/v1/what-if")
list_targets: Route[Page[Target]] = Route("GET", "/v1/targets")
count_failures: Route[dict[str, int]] = Route("GET", "/v1/failures/count")
list_asset_risks: Route[Page[AssetRisk]] = Route("GET", "/v1/asset-risks")
preview_asset_risks: Route[Preview] = Route("POST", "/v1/asset-risks/preview")
get_asset_risk: Route[AssetRisk] = Route("GET", "/v1/asset-risks/{id}")
get_matrix: Route[Matrix] = Route("GET", "/v1/risk-matrix")
get_hazard_model: Route[HazardModel | None] = Route("GET", "/v1/hazard-model")
list_reliability: Route[Page[Indicators]] = Route("GET", "/v1/reliability")
list_cases: Route[Page[Case]] = Route("GET", "/v1/cases")
get_case: Route[Case] = Route("GET", "/v1/cases/{id}")
record_on_case: Route[Case] = Route("POST", "/v1/cases/{id}/entries")
follow_feed: Route[bytes] = Route("GET", "/v1/feed")
list_recommendations: Route[Page[Recommendation]] = Route("GET", "/v1/recommendations")
preview_recommendations: Route[list[Recommendation]] = Route("POST", "/v1/recommendations/preview")
get_recommendation: Route[AssetAdvice] = Route("GET", "/v1/recommendations/{id}")
list_intervals: Route[Page[TypeIntervals]] = Route("GET", "/v1/intervals")
list_norm_costs: Route[list[NormCost]] = Route("GET", "/v1/intervals/norms")
list_spares: Route[Page[Spares]] = Route("GET", "/v1/spares")
get_means: Route[Means] = Route("GET", "/v1/plans/means")
set_means: Route[Means] = Route("PUT", "/v1/plans/means")
try_means: Route[Plan] = Route("POST", "/v1/plans/trials")
get_draft: Route[Draft] = Route("GET", "/v1/plans/draft")
list_pending_plans: Route[Page[PendingPlan]] = Route("GET", "/v1/plans/pending")
approve_plan: Route[Plan] = Route("POST", "/v1/plans/approvals")
get_approved: Route[Plan] = Route("GET", "/v1/plans/approved")
export_plan: Route[bytes] = Route("GET", "/v1/plans/export")
list_orders: Route[Page[WorkOrder]] = Route("GET", "/v1/orders")
count_orders: Route[Page[OrderCount]] = Route("GET", "/v1/orders/counts")
raise_order: Route[WorkOrder] = Route("POST", "/v1/orders")
assign_orders: Route[list[WorkOrder]] = Route("POST", "/v1/orders/assignments")
accept_order: Route[WorkOrder] = Route("POST", "/v1/orders/acceptances")
cancel_order: Route[WorkOrder] = Route("POST", "/v1/orders/cancellations")
check_work: Route[WorkCheck] = Route("POST", "/v1/orders/checks")
get_performance: Route[Performance] = Route("GET", "/v1/orders/performance")
list_defects: Route[Page[LoggedDefect]] = Route("GET", "/v1/defects")
list_subscriptions: Route[Page[ListedSubscription]] = Route("GET", "/v1/subscriptions")
renew_subscriptions: Route[None] = Route("POST", "/v1/subscriptions/renewals")
subscribe_by_mail: Route[ListedSubscription] = Route("POST", "/v1/subscriptions")
subscribe_by_webhook: Route[ListedSubscription] = Route("POST", "/v1/subscriptions/webhooks")
unsubscribe: Route[None] = Route("DELETE", "/v1/subscriptions/{id}")
try_scenario: Route[Scenario] = Route("POST", "/v1/scenarios/trials")
save_scenario: Route[SavedScenario] = Route("POST", "/v1/scenarios")
list_scenarios: Route[Page[ScenarioSummary]] = Route("GET", "/v1/scenarios")
export_scenarios: Route[bytes] = Route("GET", "/v1/scenarios/export")
get_scenario: Route[SavedScenario] = Route("GET", "/v1/scenarios/{id}")
delete_scenario: Route[None] = Route("DELETE", "/v1/scenarios/{id}")
list_spending: Route[Page[Spending]] = Route("GET", "/v1/budgets/spending")
list_spending_by_asset: Route[Page[AssetSpending]] = Route("GET", "/v1/budgets/spending/assets")
divide_budget: Route[Division] = Route("POST", "/v1/budgets/trials")
propose_budgets: Route[list[BudgetProposed]] = Route("POST", "/v1/budgets/proposals")
list_proposals: Route[Page[BudgetProposed]] = Route("GET", "/v1/budgets/proposals")
get_service_status: Route[ServiceStatus] = Route("GET", "/v1/services/{service}/status")
list_parked: Route[Page[Parked]] = Route("GET", "/v1/services/{service}/parked")
retry_parked: Route[dict[str, int]] = Route("POST", "/v1/services/{service}/parked/retry")
list_journal: Route[Page[JournalEntry]] = Route("GET", "/v1/services/{service}/journal")
rebuild: Route[dict[str, int]] = Route("POST", "/v1/services/{service}/rebuild")
refill: Route[None] = Route("POST", "/v1/services/{service}/refill")
facts_of_types: Route[Page[AssetTypeFact]] = Route("GET", "/v1/facts/types")
facts_of_parameters: Route[Page[ParameterFact]] = Route("GET", "/v1/facts/parameters")
facts_of_assets: Route[Page[AssetFact]] = Route("GET", "/v1/facts/assets")
facts_of_routines: Route[Page[RoutineFact]] = Route("GET", "/v1/facts/routines")
facts_of_failures: Route[Page[FailureFact]] = Route("GET", "/v1/facts/failures")
facts_of_works: Route[Page[WorkFact]] = Route("GET", "/v1/facts/works")
facts_of_defects: Route[Page[DefectFact]] = Route("GET", "/v1/facts/defects")
facts_of_extensions: Route[Page[ExtensionFact]] = Route("GET", "/v1/facts/extensions")
facts_of_trips: Route[Page[TripFact]] = Route("GET", "/v1/facts/trips")
facts_of_acknowledgements: Route[Page[AcknowledgementFact]] = Route(
    "GET", "/v1/facts/acknowledgements"
)
facts_of_traffic: Route[Page[TrafficFact]] = Route("GET", "/v1/facts/traffic")
facts_of_targets: Route[Page[TargetFact]] = Route("GET", "/v1/facts/targets")
facts_of_sources: Route[Page[ReadingSourceFact]] = Route("GET", "/v1/facts/sources")
facts_of_withdrawals: Route[Page[WithdrawalFact]] = Route("GET", "/v1/facts/withdrawals")
facts_of_logs: Route[Page[FailureLogFact]] = Route("GET", "/v1/facts/logs")
facts_of_moves: Route[Page[MoveFact]] = Route("GET", "/v1/facts/moves")
