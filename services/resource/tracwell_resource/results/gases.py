"""Each asset's dissolved gases: its newest sample's diagnosis, and the reasons that they give."""

from collections.abc import Sequence
from typing import Literal, cast

import numpy as np

from tracwell_resource import store
from tracwell_resource.model.catalogue import Catalogue
from tracwell_resource.model.condition import verdict
from tracwell_resource.model.condition.standing_readings import DAY_S, standing_readings
from tracwell_resource.model.policy import Policy
from tracwell_resource.model.transformer import gases
from tracwell_resource.model.transformer.gases import STEADY_SPAN_DAYS
from tracwell_resource.results.monitored_gases import GasResult, monitor_results, unchecked_findings
from tracwell_shared.bounds import interval
from tracwell_shared.calendar import day_at
from tracwell_shared.contracts.equipment import Gas
from tracwell_shared.contracts.resource import Reason
from tracwell_shared.plausibility import GASES, ppm_in
from tracwell_shared.runtime.service import Context


def gas_results(
    context: Context[Policy], catalogue: Catalogue, numbers: Sequence[int]
) -> list[GasResult]:
    """For a catalogue of gases alone."""
    samples = _Samples(context, catalogue, numbers)
    results = [samples.result(row) for row in range(len(numbers))]
    for row, doubt in verdict.of_doubts(catalogue, samples.evidence, samples.read):
        results[row].reasons.append(doubt)
    renewed, quiet = samples.evidence.valid_from, {}
    for row, online in monitor_results(context, catalogue, numbers, renewed).items():
        # A laboratory's later sample overrules the monitor, but only on the gases that it holds.
        # The monitor never clears what the laboratory found.
        laboratory, analysed = results[row], samples.analysed_at(row)
        said = {reason.text for reason in laboratory.reasons}
        reasons = laboratory.reasons + [each for each in online.reasons if each.text not in said]
        if online.sampled > laboratory.sampled:
            results[row] = online._replace(
                reasons=reasons,
                sampled=online.sampled if online.is_whole else laboratory.sampled,
                is_whole=online.is_whole or laboratory.is_whole,
            )
        elif online.diagnosis and any(
            analysed[g] < online.sampled for g in online.diagnosis.raised
        ):
            results[row] = laboratory._replace(reasons=reasons)
        if not online.reasons:
            quiet[row] = min(analysed.values())
    for row, reason in unchecked_findings(context, catalogue, numbers, renewed, quiet).items():
        results[row].reasons.append(reason)
    return results


class _Samples:
    def __init__(self, context: Context[Policy], catalogue: Catalogue, numbers: Sequence[int]):
        self._context, self._names, self._numbers = context, catalogue.names, numbers
        cases = [(number, context.horizon) for number in numbers]
        self.evidence = store.evidence.load(
            context.db, cases, catalogue, context.policy, context.zone, with_samples=False
        )
        self.read = standing_readings(catalogue, self.evidence, context.policy)
        self._gases = [cast(Gas, each.role) for each in catalogue.scored]
        self._ppm = [ppm_in(each) or 1 for each in catalogue.scored]
        # A bound counts as the least that it allows, so that nothing is found that it leaves open.
        lowest, highest = interval(self.read.value, self.read.bound)
        self._least, self._is_open = (
            np.where(lowest > -np.inf, self.read.value, 0),
            highest == np.inf,
        )
        self._earlier = self._load_earlier()

    def analysed_at(self, row: int) -> dict[Gas, float]:
        """When a laboratory last measured each gas, in seconds since 1970; −∞ for never."""
        at = np.nan_to_num(self.evidence.at[row], nan=-np.inf)
        return dict(zip(self._gases, at.tolist(), strict=True))

    def result(self, row: int) -> GasResult:
        """Ratios mean something only within one sample, so the diagnosis is of the newest day's.
        But a sample that leaves a gas out does not clear what that gas last showed.
        """
        at, left = self.read.at[row], np.flatnonzero(self.read.is_valid[row]).tolist()
        newest = GasResult(None, [], -np.inf)
        # These give way to an earlier reading, but are taken for 0 in their own sample's pattern.
        undetermined = np.flatnonzero(
            self.evidence.is_not_determined[row] & self.read.is_valid[row]
        )
        while left:
            sampled = float(at[left].max())
            own = [column for column in left if at[column] > sampled - DAY_S]
            left = [column for column in left if column not in own]
            zeros = [
                int(c) for c in undetermined if abs(self.evidence.at[row, c] - sampled) < DAY_S
            ]
            found, reasons = self._diagnose(row, own, zeros, sampled)
            if newest.diagnosis is None:
                newest = GasResult(found, reasons, sampled, len({*own, *zeros}) == len(GASES))
            elif found.raised & {self._gases[column] for column in own}:
                newest.reasons.extend(reasons)
        return newest

    def _diagnose(
        self, row: int, own: Sequence[int], zeros: Sequence[int], sampled: float
    ) -> tuple[gases.GasDiagnosis, list[Reason]]:
        """The sample that holds these gases' last readings, with those since measured again."""
        values = dict.fromkeys(zeros, 0.0) | {column: self._least[row, column] for column in own}
        again = np.flatnonzero(self.read.at[row] >= sampled + DAY_S).tolist()
        wanted = [(self._numbers[row], self._names[c], sampled + DAY_S - 1) for c in again]
        readings = store.evidence.nearest(self._context.db, wanted, "before")
        for column, then in zip(again, readings, strict=True):
            if then and then[1] > sampled - DAY_S:
                values[column] = then[0]
        ppm = {self._gases[c]: float(value * self._ppm[c]) for c, value in values.items()}
        # A reading that is over its instrument's range can never show that a gas is steady.
        earlier = {
            self._gases[column]: self._earlier.get((row, column), ())
            for column in own
            if not self._is_open[row, column]
        }
        found = gases.diagnose(ppm, self._context.policy, earlier)
        found.sampled_on = day_at(sampled, self._context.zone)
        return found, list(gases.reasons(found, ppm))

    def _load_earlier(self) -> dict[tuple[int, int], set[gases.Earlier]]:
        """By asset and gas, the readings from which its rise is measured."""
        at, renewed = self.read.at, self.evidence.valid_from
        shortest, usual, longest = STEADY_SPAN_DAYS
        cells = np.argwhere(self.read.is_valid & ~np.isnan(self.evidence.earlier_at)).tolist()
        found: dict[tuple[int, int], set[gases.Earlier]] = {}
        # The last reading that is at least so old, and the first of the span of steadiness.
        searches: dict[Literal["before", "after"], tuple[float, ...]] = {
            "before": (1, shortest, usual, longest / 2, longest),
            "after": (gases.STEADY_DAYS,),
        }
        for side, ages in searches.items():
            asked = [(row, column, days) for row, column in cells for days in ages]
            wanted = [
                # Half a day less, so that ages count to the nearest day.
                (self._numbers[row], self._names[column], at[row, column] - (days - 0.5) * DAY_S)
                for row, column, days in asked
            ]
            readings = store.evidence.nearest(self._context.db, wanted, side)
            for (row, column, _), then in zip(asked, readings, strict=True):
                if then and renewed[row, column] <= then[1] <= at[row, column] - DAY_S / 2:
                    days = max(round((at[row, column] - then[1]) / DAY_S), 1)
                    earlier = gases.Earlier(days, then[0] * self._ppm[column])
                    found.setdefault((row, column), set()).add(earlier)
        return found
