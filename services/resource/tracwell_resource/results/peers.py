"""Units that are far from the others of their type, in parameters that have no limit."""

from collections.abc import Mapping, Sequence

from tracwell_resource import store
from tracwell_resource.model.catalogue import Catalogue, awaits_limit
from tracwell_resource.model.condition.outliers import LEAST_PEERS, Usual, usual_range
from tracwell_resource.model.condition.standing_readings import (
    LatestReadings,
    StandingReadings,
    standing_readings,
)
from tracwell_resource.model.policy import Policy
from tracwell_shared.runtime.service import Context

SAMPLED_UNITS = 200


def unlimited_evidence(
    context: Context[Policy], catalogue: Catalogue, numbers: Sequence[int]
) -> tuple[LatestReadings, StandingReadings]:
    """A column for each of the catalogue's `unlimited`."""
    own, cases = catalogue.of_unlimited(), [(number, context.horizon) for number in numbers]
    evidence = store.evidence.load(context.db, cases, own, context.policy, context.zone)
    return evidence, standing_readings(own, evidence, context.policy)


def usual_ranges(context: Context[Policy], name: str, catalogue: Catalogue) -> Mapping[str, Usual]:
    """As of the context's day."""
    day = (context.today, context.horizon)
    samples = (
        store.peers.measured(context.db, name, each.parameter, *day, SAMPLED_UNITS)
        for each in filter(awaits_limit, catalogue.unlimited)
    )
    numbers = sorted({n for own in samples if len(own) >= LEAST_PEERS for n in own})
    if not numbers:
        return {}
    _, read = unlimited_evidence(context, catalogue, numbers)
    return {
        own.parameter: usual
        for column, own in enumerate(catalogue.unlimited)
        if awaits_limit(own)
        if (usual := usual_range(read.value[read.is_valid[:, column], column]))
    }
