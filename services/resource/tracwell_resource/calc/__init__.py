"""Resource's methods, each callable alone."""

from tracwell_resource.calc import condition, fleet, forecast, wear
from tracwell_shared.calc import Method

METHODS = {
    "desirability": Method(condition.desirability),
    "condition": Method(condition.condition),
    "forecast": Method(forecast.forecast),
    "dissolved-gases": Method(condition.dissolved_gases),
    "margin-life": Method(wear.margin_life),
    "exponential-life": Method(wear.exponential_life),
    "factor-wear": Method(wear.factor_wear),
    "thermal-ageing": Method(wear.thermal_ageing),
    "breaker-wear": Method(wear.breaker_wear),
    "lifetime-fit": Method(fleet.lifetime_fit),
    "fleet-ageing": Method(fleet.fleet_ageing),
    "determining-parameters": Method(fleet.determining_parameters),
}
