"""When each of some assets of one type was last properly tested."""

from collections.abc import Container, Sequence
from datetime import date
from math import inf

import numpy as np

from tracwell_resource import store
from tracwell_resource.model.catalogue import Catalogue
from tracwell_resource.model.condition import protocols
from tracwell_resource.model.condition.standing_readings import LatestReadings
from tracwell_resource.model.policy import Policy
from tracwell_shared.calendar import day_at
from tracwell_shared.contracts.resource import Condition
from tracwell_shared.plausibility import GASES
from tracwell_shared.reading_sources import is_of_monitors
from tracwell_shared.runtime.service import Context


class ProperTests:
    def __init__(
        self,
        context: Context[Policy],
        catalogue: Catalogue,
        numbers: Sequence[int],
        latest: LatestReadings,
        sourced: Container[int],
    ) -> None:
        """`sourced` has the numbers of the assets for which a sender has named some source."""
        self._zone, self._catalogue, self._latest = context.zone, catalogue, latest
        self._weights = protocols.weights_of_a_test(catalogue)
        self._gases = [catalogue.roles[gas].parameter for gas in GASES if gas in catalogue.roles]
        is_plain = protocols.is_one_plain_protocol(catalogue, latest)
        if self._gases or catalogue.routines:  # their readings are not all among the latest
            is_plain[:] = False
        rows = {n: row for row, n in enumerate(numbers) if not is_plain[row] or n in sourced}
        names = {each.parameter for each in catalogue.parameters if not is_of_monitors(each)}
        taken = store.protocols.taken(context.db, rows, names, context.horizon) if rows else {}
        self._last = {row: protocols.last_by_source(taken.get(n, ())) for n, row in rows.items()}
        in_protocols = {row: last[0] for row, last in self._last.items()}
        self.evidence = protocols.with_protocols_standing(catalogue, latest, in_protocols)
        """The latest readings, less those that may not clear what a protocol found."""

    def tested_at(self, row: int) -> float:
        """In seconds since 1970; −∞ for never."""
        if row in self._last:
            return protocols.tested_at(self._last[row][0], self._weights)
        return float(np.nanmax(self._latest.at[row, self._catalogue.is_test]))

    def examined_at(self, row: int) -> float:
        """The time of its last test, laboratory sample of gases or overhaul; −∞ for none."""
        in_protocols = self._last[row][0] if row in self._last else {}
        samples = (in_protocols[gas].at for gas in self._gases if gas in in_protocols)
        return max([self.tested_at(row), self._latest.whole_unit_renewed_at[row], *samples])

    def dated(self, row: int, condition: Condition) -> Condition:
        """The condition with the days of its tests."""
        if row not in self._last:
            return condition
        in_protocols, by_people = self._last[row]
        sampled = max((in_protocols[g].at for g in self._gases if g in in_protocols), default=-inf)
        by_routine = {
            each.routine: day
            for each in self._catalogue.routines
            if (day := self._day(protocols.routine_done_at(each, in_protocols, by_people)))
        }
        tested_on = self._day(self.tested_at(row))
        replaced_on = self._day(self._latest.life_began_at[row])
        if tested_on and replaced_on and tested_on < replaced_on:
            tested_on = None  # that was another unit's test
        is_untested = bool(condition.measured_on and self._weights and not tested_on)
        days = {"tested_on": tested_on, "sampled_on": self._day(sampled)}
        return condition.model_copy(
            update=days | {"untested": is_untested or None, "routines_tested": by_routine or None}
        )

    def _day(self, at: float) -> date | None:
        return day_at(at, self._zone) if at > -inf else None
