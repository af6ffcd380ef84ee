"""What monitors' samples say against some assets, and which new samples can change a result."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import date, datetime
from math import inf

import numpy as np

from tracwell_resource import store
from tracwell_resource.model.catalogue import Catalogue
from tracwell_resource.model.monitors import excursions
from tracwell_resource.model.monitors.samples import (
    DAY_US,
    NONE,
    Change,
    Signal,
    microseconds,
    moment,
    recorded,
)
from tracwell_resource.model.monitors.screening import POSSIBLE, screened
from tracwell_resource.model.monitors.standing import is_gas, is_silent, standing_sample
from tracwell_resource.model.policy import Policy
from tracwell_resource.model.transformer.accrual import may_overheat
from tracwell_resource.store.samples import Recent
from tracwell_shared.calendar import start_of
from tracwell_shared.contracts.equipment import Parameter
from tracwell_shared.contracts.records import Asset
from tracwell_shared.contracts.resource import REJECTED, SILENT, Reason
from tracwell_shared.messages import say
from tracwell_shared.numbers import group_by
from tracwell_shared.plausibility import role_of
from tracwell_shared.reading_sources import is_counter
from tracwell_shared.runtime.service import Context
from tracwell_shared.storage import facts

EXCURSION_DAYS = 30
"""The excursions of at most so many days are counted, the latest first."""


def notable(context: Context[Policy], changed: Mapping[Signal, Change]) -> dict[int, datetime]:
    """By asset, the earliest of the changed samples, unless they are all quiet.

    A quiet sample is the newest of today's, and changes no verdict. The totals that it adds to,
    such as thermal ageing, are stored with the next sample that is not quiet, or on the next day.
    """
    db, by_asset = context.db, group_by(changed, lambda signal: signal.number)
    since: dict[int, int] = {
        number: min(changed[s].since for s in own) for number, own in by_asset.items()
    }
    mended = {signal.number for signal, change in changed.items() if not change.is_appended}
    start, end = map(microseconds, (start_of(context.today, context.zone), context.horizon))
    live = [n for n, at in since.items() if start <= at < end and n not in mended]
    assets = facts.load(db, Asset, number=live)
    catalogues = store.registry.catalogues(db, {asset.type for asset in assets}) if assets else {}
    cases = [(asset.number, context.horizon) for asset in assets]
    for row, recent in store.samples.recent(db, cases, None).items():
        asset = assets[row]
        new = {signal.parameter: changed[signal].since for signal in by_asset[asset.number]}
        if _is_quiet(asset, catalogues[asset.type], recent, new, start):
            del since[asset.number]
    return {number: moment(at) for number, at in since.items()}


def _is_quiet(
    asset: Asset, catalogue: Catalogue, recent: Recent, since: Mapping[str, int], today: int
) -> bool:
    own = [each for each in catalogue.parameters if each.parameter in since]
    kept = screened(own, recent.samples)
    for parameter in own:
        samples = kept.get(name := parameter.parameter, NONE)
        if is_gas(parameter) or not len(samples):
            return False
        # The sample before the new ones is included, since they may prove it true or false.
        sent = recorded(recent.samples[name])
        first = sent["at"].searchsorted(since[name]) - 1
        last_old = int(sent["at"][first]) if first >= 0 else 0
        if last_old < max(today, since[name] // DAY_US * DAY_US):
            return False
        new = samples[samples["at"] >= last_old]
        if role_of(parameter) in POSSIBLE:  # the new ones may confirm some that were left out
            old = screened([parameter], {name: sent[: first + 1]})[name]
            if len(old) + len(new) - 1 != len(samples):
                return False
        if len(new) < max(len(sent) - int(first), 2) or may_overheat(
            parameter, asset, new["value"]
        ):
            return False
        is_judged = parameter.scored or parameter in catalogue.unlimited
        if is_judged and standing_sample(parameter, samples, recent.worked_on)["at"] > last_old:
            return False
    return True


class MonitorFindings:
    """Of some assets of one type."""

    def __init__(
        self,
        context: Context[Policy],
        catalogue: Catalogue,
        numbers: Sequence[int],
        sampled: Mapping[int, Recent],
    ):
        self._context, self._catalogue, self._numbers = context, catalogue, numbers
        self._recent = sampled
        self._kept = {
            row: screened(catalogue.parameters, own.samples) for row, own in self._recent.items()
        }

    def reasons(
        self, acknowledged: Callable[[int], float], examined: Callable[[int], float]
    ) -> Iterator[tuple[int, Reason]]:
        """Each with its asset's row. The two arguments give a row's last acknowledgement, and its
        last test or repair, in microseconds since 1970.
        """
        for row in self._recent:
            yield from ((row, each) for each in self._of_feeds(row, acknowledged(row)))
        cleared = {row: max(acknowledged(row), examined(row), 0) for row in self._recent}
        yield from self._of_excursions(cleared)

    def _of_feeds(self, row: int, acknowledged: float) -> Iterator[Reason]:
        """These are remarks on the monitor, and say nothing of the unit itself."""
        horizon = microseconds(self._context.horizon)
        silent, rejected = dict[str, int](), dict[str, int]()
        for parameter in self._catalogue.parameters:
            if (kept := self._kept[row].get(name := parameter.parameter)) is None:
                continue
            if len(kept) and is_silent(parameter, kept, horizon):
                silent[name] = kept["at"][-1]
            sent = recorded(self._recent[row].samples[name])["at"]
            if len(sent) > len(kept) and not is_gas(parameter):
                rejected[name] = np.setdiff1d(sent, kept["at"])[-1]
        rejected = {name: at for name, at in rejected.items() if at > horizon - 2 * DAY_US}
        for code, own in ((SILENT, silent), (REJECTED, rejected)):
            if unseen := {name: at for name, at in own.items() if at > acknowledged}:
                day = self._day(max(unseen.values()))
                yield Reason.of("fit", say(code, parameters=list(unseen), on=day), day)

    def _of_excursions(self, cleared: Mapping[int, float]) -> Iterator[tuple[int, Reason]]:
        context, horizon = self._context, microseconds(self._context.horizon)
        judged = [
            (row, Signal(self._numbers[row], each.parameter), each)
            for each in self._catalogue.parameters
            if has_excursions(each)
            for row in self._recent
            if len(self._kept[row].get(each.parameter, ()))
        ]
        wanted = [(s, *signed_levels(own), int(cleared[row]), horizon) for row, s, own in judged]
        loaded = store.samples.days_beyond(context.db, wanted, EXCURSION_DAYS)
        for row, signal, parameter in (each for each in judged if each[1] in loaded):
            name, newest = signal.parameter, self._kept[row][signal.parameter]["at"][-1]
            samples = screened([parameter], {name: loaded[signal]})[name]
            # A stay that goes on is a reason already, as the value that stands.
            stays = [
                each
                for each in excursions.excursions(parameter, samples[samples["at"] <= newest])
                if cleared[row] < microseconds(each.ended) < newest
            ]
            if stays:
                yield row, excursions.reason(parameter, stays, context.zone)

    def _day(self, at: int) -> date:
        return self._context.day_of(moment(at))


def has_excursions(parameter: Parameter) -> bool:
    """A gas goes by its medians, and a count only rises."""
    has_level = excursions.levels_of(parameter) != (-inf, inf)
    return has_level and not is_gas(parameter) and not is_counter(parameter)


def signed_levels(parameter: Parameter) -> tuple[float, float]:
    """The levels that samples as they were sent must be within."""
    low, high = excursions.levels_of(parameter)
    return max(low, -high) if excursions.is_unsigned(parameter) else low, high
