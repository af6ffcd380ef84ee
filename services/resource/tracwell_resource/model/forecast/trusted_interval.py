"""How long a type's units may go untested, by what its wear models have seen.

See "Norms and limits" in docs/methods/rule.md.
"""

from itertools import compress

from tracwell_resource.model.catalogue import Catalogue
from tracwell_resource.model.forecast.model_choice import FleetModels
from tracwell_resource.model.policy import Policy
from tracwell_shared.diagnosis_interval import days_in, longest_interval

LEAST_UNITS = 10
EXTENSION = 1.5
"""The interval may be this many times the years for which units were followed. Without such a
margin, the record could never grow past its own tests."""
MOST_WIDENING = 1.4
"""A model whose intervals had to be widened by more than this is wrong too often to rely on."""
MOST_BEYOND = 0.01
"""Where more of an undated parameter's readings are beyond its limit, only tests can find them."""


def trusted_days(catalogue: Catalogue, models: FleetModels, policy: Policy) -> int | None:
    """The longest interval between tests that the fleet's record supports; None if under two years.

    It is 1.5 times the years for which every tested parameter has been followed on ten units,
    rounded down to whole years.
    """
    tested = list(compress(catalogue.names, catalogue.is_test))
    if any(models.plain[name].beyond_share > MOST_BEYOND for name in {*tested} & {*models.undated}):
        return None
    own = [models.wear.get(name) for name in tested]
    followed = (
        each.reach_years
        if each and each.units >= LEAST_UNITS and each.widening <= MOST_WIDENING
        else 0
        for each in own
    )
    years = min(int(EXTENSION * min(followed, default=0) + 0.05), policy.longest_trust_years)
    if years < 2:
        return None
    return min(days_in(years), policy.stale_after_days or days_in(years))


def with_stale_age_extended(policy: Policy, catalogue: Catalogue, trusted: int | None) -> Policy:
    """The settings, changed so that no reading is stale before its next test is due."""
    longest = longest_interval(catalogue.type, trusted, policy)
    if longest.basis == "usual" or longest.days < policy.oldest_fresh_days:
        return policy
    # Its age is counted to the end of the day on which the test is due.
    return policy.model_copy(update={"stale_after_days": longest.days + 1})
