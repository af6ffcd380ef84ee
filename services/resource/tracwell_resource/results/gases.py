"""Each asset's dissolved gases: its newest sample's diagnosis, and the reasons that they give."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tracwell_resource import store
from tracwell_resource.model import gases, verdict
from tracwell_resource.model.catalogue import Catalogue
from tracwell_resource.model.evidence import DAY_S, Evidence, Standing, standing
from tracwell_resource.model.policy import Policy
from tracwell_shared.contracts.records import Gas
from tracwell_shared.contracts.resource import Reason
from tracwell_shared.runtime.service import Context


class GasResult(NamedTuple):
    diagnosis: gases.GasDiagnosis | None
    reasons: list[Reason]
    sampled: float
    """The time of the newest sample, or −∞."""


def gas_results(
    context: Context[Policy], catalogue: Catalogue, numbers: Sequence[int]
) -> list[GasResult]:
    """For a catalogue of gases alone."""
    policy, horizon = context.policy, context.horizon
    cases = [(number, horizon) for number in numbers]
    evidence = store.evidence.load(context.db, cases, catalogue.names, context.zone)
    read = standing(catalogue, evidence, policy)
    usable = read.counts & (read.value >= 0)
    earlier = _earlier(context, catalogue, numbers, evidence, read)
    column_of = {
        gas: catalogue.names.index(catalogue.roles[gas].parameter)
        for gas in gases.GASES
        if gas in catalogue.roles
    }

    def diagnose(row: int, among: Sequence[Gas]) -> tuple[gases.GasDiagnosis, list[Reason]]:
        ppm = {gas: float(read.value[row, column_of[gas]]) for gas in among}
        found = gases.diagnose(
            ppm, policy, {gas: earlier.get((row, column_of[gas]), ()) for gas in among}
        )
        newest = max(read.at[row, column_of[gas]] for gas in among)
        found.sampled_on = context.day_of(store.readings.instant(newest))
        return found, list(gases.reasons(found, ppm.get("c2h2", 0)))

    results = []
    for row in range(len(numbers)):
        if not (known := [gas for gas, column in column_of.items() if usable[row, column]]):
            results.append(GasResult(None, [], -np.inf))
            continue
        # Ratios mean something only within one sample, so the diagnosis is of the newest day's.
        newest = read.at[row, usable[row]].max()
        sample = [gas for gas in known if read.at[row, column_of[gas]] > newest - DAY_S]
        found, reasons = diagnose(row, sample)
        # But a sample that leaves a gas out does not clear what that gas last showed.
        if sample != known and all(reason.verdict != "unfit" for reason in reasons):
            reasons = diagnose(row, known)[1] or reasons
        results.append(GasResult(found, reasons, newest))
    for row, doubt in verdict.of_doubts(catalogue, evidence, read):
        results[row].reasons.append(doubt)
    return results


def _earlier(
    context: Context[Policy],
    catalogue: Catalogue,
    numbers: Sequence[int],
    evidence: Evidence,
    read: Standing,
) -> dict[tuple[int, int], set[gases.Earlier]]:
    """By asset and gas, what its rise is measured from: the reading before, and two older ones."""
    had_earlier = read.counts & ~np.isnan(evidence.earlier_at)
    spans = [1 / 24, *context.policy.gas_rate_days[:2]]
    cells = [
        (row, column, days) for row, column in np.argwhere(had_earlier).tolist() for days in spans
    ]
    wanted = [
        (numbers[r], catalogue.names[c], float(read.at[r, c]) - days * DAY_S)
        for r, c, days in cells
    ]
    found: dict[tuple[int, int], set[gases.Earlier]] = {}
    renewed = evidence.renewed
    for (row, column, _), reading in zip(
        cells, store.evidence.last_by(context.db, wanted), strict=True
    ):
        if reading and reading[0] >= 0 and reading[1] >= renewed[row, column]:
            days = float(read.at[row, column] - reading[1]) / DAY_S
            found.setdefault((row, column), set()).add(gases.Earlier(days, reading[0]))
    return found
