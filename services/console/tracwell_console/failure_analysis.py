"""The monthly analysis of failures. See "Failures" in docs/methods/defects.md."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import date, tzinfo
from typing import NamedTuple

from tracwell_shared.calendar import month_of
from tracwell_shared.contracts.records import CorrectiveMeasure, Failure
from tracwell_shared.numbers import group_by


class Totals(NamedTuple):
    failures: int
    outage_hours: float
    delayed_trains: float
    delay_hours: float


class AnalysisLine(NamedTuple):
    name: str | None
    """None for the failures that do not say."""
    periods: list[Totals]
    """The month, that month a year before, the year to date, and the same a year before."""


class FailureAnalysis:
    def __init__(self, failures: Sequence[Failure], month: int, zone: tzinfo) -> None:
        january = month - month % 12
        spans = (month, month), (month - 12,) * 2, (january, month), (january - 12, month - 12)
        dated = [(month_of(each.at.astimezone(zone).date()), each) for each in failures]
        self._periods = [[f for at, f in dated if first <= at <= last] for first, last in spans]
        self._so_far = [each for at, each in dated if at <= month]

    def total(self) -> AnalysisLine:
        return AnalysisLine(None, list(map(_totals, self._periods)))

    def by(self, name_of: Callable[[Failure], str | None]) -> list[AnalysisLine]:
        """Those with the most failures in the year to date come first."""
        groups = [group_by(own, name_of) for own in self._periods]
        names = {name for own in groups for name in own}
        lines = (AnalysisLine(n, [_totals(own.get(n, [])) for own in groups]) for n in names)
        return sorted(lines, key=lambda line: (-line.periods[2].failures, line.name or ""))

    def groupings(self, types: Mapping[int, str]) -> dict[str, list[AnalysisLine]]:
        """`types` go by the number of each unit."""
        return {
            "substation": self.by(lambda each: each.substation),
            "type": self.by(lambda each: types.get(each.number or 0, each.unlisted_asset)),
            "cause": self.by(lambda each: each.cause),
            "responsible": self.by(lambda each: each.responsible),
        }

    def incomplete(self) -> int:
        """The failures of the year to date whose hours or delays are unknown, and add nothing."""
        return sum(None in (each.duration_h, *each.delays) for each in self._periods[2])

    def open_measures(self, day: date) -> Iterator[tuple[Failure, CorrectiveMeasure]]:
        for failure in sorted(self._so_far, key=lambda each: each.at):
            yield from ((failure, m) for m in failure.measures or () if (m.done or date.max) > day)


def _totals(failures: Sequence[Failure]) -> Totals:
    amounts = [(each.duration_h, *each.delays) for each in failures]
    sums = (round(sum(own[column] or 0 for own in amounts), 2) for column in range(3))
    return Totals(len(failures), *sums)
