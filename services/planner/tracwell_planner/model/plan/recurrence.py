"""The jobs that recur after an asset's next test and next repair, if its forecast holds.

See "The plan" in docs/methods/planning.md.
"""

import heapq
from collections import Counter, defaultdict
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from math import inf
from typing import NamedTuple

from tracwell_planner.model.plan.candidates import Candidate, Slot
from tracwell_planner.model.plan.capacity import Booking, Capacity
from tracwell_shared.calendar import DAYS_PER_YEAR, first_day, month_of
from tracwell_shared.contracts.plans import Cadence, Job
from tracwell_shared.numbers import group_by

GRACE_MONTHS = 3
"""A repair that is put off by no more than this needs no test in the meantime."""
GATHERING_MONTHS = 6
"""A job is done up to this much early, and half its interval, to share its bay's outage."""


class _Wanted(NamedTuple):
    """A job that is due in one month, and may go anywhere between `after` and `before`."""

    job: Job
    after: int
    due: int
    before: int
    by_norm: bool


_Chain = Generator[_Wanted, int, None]
"""One asset's jobs. It yields each in turn, and is sent the month that the job got."""


def recurring(
    assets: Sequence[Candidate], booked: Sequence[Booking], capacity: Capacity, period: range
) -> list[Booking]:
    """Books them in the capacity that is left: those of norms first, and then by date.

    Each goes in its month or the nearest before it that has room, and otherwise later.
    """

    def place(candidate: Candidate, wanted: _Wanted) -> int | None:
        demand, in_time = candidate.demand(wanted.job), range(wanted.due, max(wanted.after, -1), -1)
        # The bay's other jobs may have it out a little earlier already.
        near = in_time[: len(in_time) // 2 + 1][: GATHERING_MONTHS + 1]
        out = capacity.months_out[demand.bay] if demand.needs_outage and demand.bay.is_named else ()
        shared = (month for month in near if month in out)
        for month in chain(shared, in_time, range(wanted.due + 1, wanted.before)):
            if capacity.fits(demand, month):
                capacity.take(demand, month)
                return month
        return None

    return list(_rolled(assets, booked, period, place))


def to_keep_back(
    assets: Sequence[Candidate],
    wanted: Iterable[Candidate],
    earlier: Sequence[Booking],
    period: range,
) -> tuple[float, float]:
    """The cost of the recurring jobs that norms demand, and of the other recurring tests.

    A unit that is not repaired goes on being tested, so each counts at the dearer of the two.
    """
    on_time = [Booking(c, c.job, c.due_in(period), c.due_in(period)) for c in wanted]
    on_time = [*earlier, *(each for each in on_time if each.due < len(period))]
    unrepaired = [b for b in on_time if b.job == "diagnosis" or b.candidate.urgent]
    most = Counter[tuple[str, bool]]()
    for booked in (on_time, unrepaired):
        costs: dict[tuple[str, bool], float] = defaultdict(float)
        for candidate, job, *_ in _rolled(assets, booked, period, lambda _, wanted: wanted.due):
            if candidate.by_norm or job == "diagnosis":
                costs[candidate.need.id, candidate.by_norm] += candidate.cost(job)
        most |= Counter(costs)
    by_norm = sum(cost for (_, is_norm), cost in most.items() if is_norm)
    return by_norm, most.total() - by_norm


def _rolled(
    assets: Sequence[Candidate],
    booked: Sequence[Booking],
    period: range,
    place: Callable[[Candidate, _Wanted], int | None],
) -> Iterator[Booking]:
    """Runs every asset's chain. A repair that finds no room ends it, as later jobs count from
    it.
    """
    queue: list[tuple[bool, int, int, _Wanted]] = []
    chains: list[tuple[Candidate, _Chain]] = []

    def wait(number: int, wanted: _Wanted | None) -> None:
        if wanted:
            heapq.heappush(queue, (not wanted.by_norm, wanted.due, number, wanted))

    of_asset = group_by(booked, lambda each: each.candidate.need.id)
    for asset in assets:
        if cadence := asset.need.cadence:
            jobs = _chain(asset, of_asset.get(asset.need.id, ()), cadence, period)
            chains.append((asset, jobs))
            wait(len(chains) - 1, next(jobs, None))
    while queue:
        *_, number, wanted = heapq.heappop(queue)
        asset, jobs = chains[number]
        month: int | None = wanted.due
        if wanted.due >= 0:  # what is due before the period is taken to be done on time
            slot = Slot(wanted.job, first_day(period[wanted.due]), wanted.by_norm)
            candidate = replace(asset, slot=slot, leaves_pin=True, raised=None, is_excluded=False)
            month = place(candidate, wanted)
            yield Booking(candidate, wanted.job, wanted.due, month, recurs=True)
        if month is not None or wanted.job == "diagnosis":
            with suppress(StopIteration):
                wait(number, jobs.send(wanted.before if month is None else month))


def _chain(asset: Candidate, own: Sequence[Booking], cadence: Cadence, period: range) -> _Chain:
    end = len(period)
    in_turn = sorted((b.month, b.job) for b in own if b.month is not None)
    booked = {job: month for month, job in in_turn}
    tested = booked.pop("diagnosis", None)
    job, renewed = next(iter(booked.items()), (None, end))
    if tested is None and asset.job != "diagnosis" and cadence.test_by and not asset.urgent:
        # Its repair was to come before any test. If that is put off, the test is not.
        due = max(month_of(cadence.test_by) - period.start, asset.due_in(period))
        if due + GRACE_MONTHS * (not cadence.tests_by_norm) < renewed:
            tested = yield _Wanted("diagnosis", -1, due, renewed, cadence.tests_by_norm)
    if tested is not None:
        yield from _tests(tested, renewed, cadence.test_days, cadence)
    replace_by = month_of(cadence.replacement_by) - period.start if cadence.replacement_by else inf
    while job:
        replace_by = inf if job == "replacement" else max(replace_by, renewed + 1)
        repair_by = renewed + whole_months(cadence.repair_days) if cadence.repair_days else inf
        is_sealed = bool(asset.type and asset.type.sealed)
        job = "replacement" if is_sealed or replace_by <= repair_by + 12 else "repair"
        due = int(min(replace_by, repair_by, end))
        last = yield from _tests(renewed, due, cadence.test_days_after_repair, cadence)
        if due == end:
            return
        by_norm = cadence.repairs_by_norm or job == "replacement"
        renewed = yield _Wanted(job, min(last, due - 1), due, end, by_norm)


def _tests(last: int, until: int, days: int, cadence: Cadence) -> Generator[_Wanted, int, int]:
    while (due := last + whole_months(days)) < until:
        last = yield _Wanted("diagnosis", last, due, until, cadence.tests_by_norm)
    return last


def whole_months(days: int) -> int:
    """Rounded down, but 365 days are a year."""
    return max(int((days + 2) * 12 / DAYS_PER_YEAR), 1)
