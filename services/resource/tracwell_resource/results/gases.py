"""Each asset's dissolved gases: its newest sample's diagnosis, and the reasons that they give."""

from collections.abc import Sequence
from typing import NamedTuple, cast

import numpy as np

from tracwell_resource import store
from tracwell_resource.model import gases, verdict
from tracwell_resource.model.catalogue import Catalogue
from tracwell_resource.model.evidence import DAY_S, standing
from tracwell_resource.model.policy import Policy
from tracwell_shared.calendar import day_at
from tracwell_shared.contracts.records import Gas
from tracwell_shared.contracts.resource import Reason
from tracwell_shared.gauges import GASES, ppm_in
from tracwell_shared.runtime.service import Context


class GasResult(NamedTuple):
    diagnosis: gases.GasDiagnosis | None
    reasons: list[Reason]
    sampled: float
    """The time of the newest sample, or −∞."""
    is_whole: bool = False
    """It has all five gases."""


def gas_results(
    context: Context[Policy], catalogue: Catalogue, numbers: Sequence[int]
) -> list[GasResult]:
    """For a catalogue of gases alone."""
    samples = _Samples(context, catalogue, numbers)
    results = [samples.result(row) for row in range(len(numbers))]
    for row, doubt in verdict.of_doubts(catalogue, samples.evidence, samples.read):
        results[row].reasons.append(doubt)
    return results


class _Samples:
    def __init__(self, context: Context[Policy], catalogue: Catalogue, numbers: Sequence[int]):
        self._context, self._names, self._numbers = context, catalogue.names, numbers
        cases = [(number, context.horizon) for number in numbers]
        self.evidence = store.evidence.load(context.db, cases, catalogue, context.zone)
        self.read = standing(catalogue, self.evidence, context.policy)
        self._gases = [cast(Gas, each.role) for each in catalogue.scored]
        self._ppm = [ppm_in(each) or 1 for each in catalogue.scored]
        self._earlier = self._load_earlier()

    def result(self, row: int) -> GasResult:
        """Ratios mean something only within one sample, so the diagnosis is of the newest day's.
        But a sample that leaves a gas out does not clear what that gas last showed.
        """
        at, left = self.read.at[row], np.flatnonzero(self.read.counts[row]).tolist()
        newest = GasResult(None, [], -np.inf)
        while left:
            sampled = float(at[left].max())
            own = [column for column in left if at[column] > sampled - DAY_S]
            left = [column for column in left if column not in own]
            found, reasons = self._diagnose(row, own, sampled)
            in_question = {*found.above_typical, *found.rising, *(["c2h2"] * found.caution)}
            if newest.diagnosis is None:
                newest = GasResult(found, reasons, sampled, len(own) == len(GASES))
            elif in_question & {self._gases[column] for column in own}:
                newest.reasons.extend(reasons)
        return newest

    def _diagnose(
        self, row: int, own: Sequence[int], sampled: float
    ) -> tuple[gases.GasDiagnosis, list[Reason]]:
        """The sample that holds these gases' last readings, with those since measured again."""
        values = {column: self.read.value[row, column] for column in own}
        again = np.flatnonzero(self.read.at[row] >= sampled + DAY_S).tolist()
        wanted = [(self._numbers[row], self._names[c], sampled + DAY_S - 1, 0) for c in again]
        for column, then in zip(
            again, store.evidence.last_by(self._context.db, wanted), strict=True
        ):
            if then and then[1] > sampled - DAY_S:
                values[column] = then[0]
        ppm = {self._gases[c]: float(value * self._ppm[c]) for c, value in values.items()}
        earlier = {self._gases[column]: self._earlier.get((row, column), ()) for column in own}
        found = gases.diagnose(ppm, self._context.policy, earlier)
        found.sampled_on = day_at(sampled, self._context.zone)
        return found, list(gases.reasons(found, ppm.get("c2h2", 0)))

    def _load_earlier(self) -> dict[tuple[int, int], set[gases.Earlier]]:
        """By asset and gas, the readings from which its rise is measured."""
        at, renewed = self.read.at, self.evidence.renewed
        shortest, usual, longest = self._context.policy.gas_rate_days
        cells = [
            (row, column, at[row, column] - (days - 0.5) * DAY_S)  # to the nearest day
            for row, column in np.argwhere(self.read.counts & ~np.isnan(self.evidence.earlier_at))
            for days in (1, shortest, usual, longest / 2)
        ]
        wanted = [(self._numbers[row], self._names[column], by, 0) for row, column, by in cells]
        readings = store.evidence.last_by(self._context.db, wanted)
        found: dict[tuple[int, int], set[gases.Earlier]] = {}
        for (row, column, _), then in zip(cells, readings, strict=True):
            if then and then[1] >= renewed[row, column]:
                days = max(round((at[row, column] - then[1]) / DAY_S), 1)
                found.setdefault((row, column), set()).add(
                    gases.Earlier(days, then[0] * self._ppm[column])
                )
        return found
