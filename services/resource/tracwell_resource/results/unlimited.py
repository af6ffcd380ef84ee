"""The reasons that come from parameters which have no limit."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import compress

import numpy as np

from tracwell_resource import store
from tracwell_resource.model.catalogue import Catalogue, awaits_limit
from tracwell_resource.model.condition import outliers, verdict, worsening
from tracwell_resource.model.condition.history import between
from tracwell_resource.model.condition.standing_readings import DAY_S
from tracwell_resource.model.policy import Policy
from tracwell_resource.model.transformer import carbon_oxides
from tracwell_resource.results.peers import unlimited_evidence
from tracwell_shared.contracts.resource import Reason
from tracwell_shared.runtime.service import Context


class UnlimitedReadings:
    """Of some assets of one type, with a column for each of the catalogue's `unlimited`."""

    def __init__(self, context: Context[Policy], catalogue: Catalogue, numbers: Sequence[int]):
        self._context, self._catalogue, self._numbers = context, catalogue, numbers
        self._evidence, self.read = unlimited_evidence(context, catalogue, numbers)

    def reasons(self, usual: Mapping[str, outliers.Usual]) -> Iterator[tuple[int, Reason]]:
        """Each with its asset's row."""
        parameters, read, zone = self._catalogue.unlimited, self.read, self._context.zone
        yield from verdict.of_warnings(parameters, read, zone)
        yield from carbon_oxides.reasons(parameters, read, zone)
        yield from outliers.reasons(parameters, read, usual, zone)
        yield from self._worsened()
        for row, is_read in enumerate(read.is_valid.tolist()):
            for reason in verdict.of_unjudged(
                [*filter(awaits_limit, compress(parameters, is_read))]
            ):
                yield row, reason

    def _worsened(self) -> Iterator[tuple[int, Reason]]:
        context, parameters, evidence = self._context, self._catalogue.unlimited, self._evidence
        has_past = self.read.is_valid & ~np.isnan(evidence.earlier_at)
        if not has_past[:, [*map(awaits_limit, parameters)]].any():
            return
        own, since = self._catalogue.of_unlimited(), evidence.whole_unit_renewed_at - 2 * DAY_S
        past = store.readings.trend_points(context.db, self._numbers, since, context.horizon, own)
        past = between(own, past, evidence.valid_from[..., None], None, context.zone)
        yield from worsening.reasons(parameters, self.read, past, context.zone)
