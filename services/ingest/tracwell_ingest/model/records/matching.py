"""Whether a failure or a work in a file is a stored one, or another.

Logs number their entries anew each year, or not at all, and are sent again with cells changed.
What is distinct is kept, what is the same is corrected, and what reads both ways is refused.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, time, tzinfo
from itertools import chain, count, islice, product
from typing import Any, Literal

from tracwell_ingest.model.records.merging import Fields
from tracwell_ingest.model.records.reader import GENERATED_ID, OPEN_ID
from tracwell_ingest.model.records.stored import Entries, Stored
from tracwell_ingest.model.remarks import quoted
from tracwell_shared.calendar import start_of
from tracwell_shared.contracts.names import fold
from tracwell_shared.contracts.records import Failure, Work
from tracwell_shared.messages import say
from tracwell_shared.numbers import group_by

Logged = Failure | Work
Verdict = Literal["same", "doubt", "other"]

NEAR_DAYS = 31
LONGEST_COUNTER = 16
"""An id that is longer is taken to be unique, as a program's are."""
_WITH_YEAR = re.compile(r"(?![0-9]{4,5}$).*(19|20)[0-9]{2}")
_PLACING = {"id", "at", "distance", "substation", "asset", "registered_as", "by_swap"}


@dataclass
class LogEntry:
    record: Logged
    fields: Fields
    has_id: bool
    merger: str | None
    """The key of the one by which the distance that it names joined another."""
    origin: tuple[int, int]
    layout: Hashable
    """The same for tables with the same columns."""
    unread: Hashable
    cells: Sequence[Any]

    began: datetime | None = None
    """Of a work that is dated by its end. An older release stored it under its start."""
    identity: str | None = None
    """What it is stored under. It stays None for a row that is refused, or that adds nothing."""
    doubt: str | None = None
    caveat: str | None = None

    @property
    def table(self) -> int:
        return self.origin[0]


def identify(entries: Sequence[LogEntry], stored: Stored, zone: tzinfo, alike: str | None) -> None:
    """Give each row its identity, or its doubt."""
    zones = stored.former_zones() if entries else ()
    logs = group_by(entries, lambda entry: (type(entry.record), entry.record.distance))
    for (model, distance), own in logs.items():
        times = {at for entry in own for at in _times(entry.record, zone, zones)}
        times |= {entry.began for entry in own if entry.began}
        times |= {start_of(at.astimezone(zone).date(), zone) for at in times}
        found = stored.logged(model, distance, {entry.record.id for entry in own}, times)
        _Log(found, zone, zones, alike).identify(own)


def _times(record: Logged, zone: tzinfo, former_zones: Sequence[tzinfo]) -> list[datetime]:
    """Its own, and what the same clock meant in the zones that the data was once kept in."""
    if not former_zones:
        return [record.at]
    clock = record.at.astimezone(zone)
    return [record.at, *(clock.replace(tzinfo=z).astimezone(UTC) for z in former_zones)]


class _Log:
    """One distance's failures, or its works."""

    def __init__(
        self,
        stored: Entries,
        zone: tzinfo,
        former_zones: Sequence[tzinfo],
        alike: str | None,
    ) -> None:
        self._zone, self._former_zones, self._alike = zone, former_zones, alike
        self._records: dict[str, Logged] = {}
        self._by_number: defaultdict[str, list[str]] = defaultdict(list)
        self._by_slot: defaultdict[Hashable, list[str]] = defaultdict(list)
        self._taken: set[str] = set()
        self._withdrawn = {record.id for record in stored.withdrawn}
        """One that is sent again comes back, and no other may take its id."""
        self._merged_by = dict(stored.merged_by)
        for record in (*stored.standing, *stored.withdrawn):
            self._add(record.id, record)

    def identify(self, entries: Sequence[LogEntry]) -> None:
        ours = [entry for entry in entries if entry.has_id and GENERATED_ID in entry.record.id]
        for entry in ours:
            self._settle(entry, entry.record.id)
        settled = set(self._taken)
        for entry in entries:
            if entry.has_id and GENERATED_ID not in entry.record.id:
                self._by_id(entry, settled)
        for alike in group_by((r for r in entries if not r.has_id), lambda r: r.layout).values():
            self._by_content(alike)
            self._taken.clear()  # a table with other columns may tell of the same failures

    def _add(self, identity: str, record: Logged) -> None:
        self._records[identity] = record
        self._by_number[identity.partition(GENERATED_ID)[0]].append(identity)
        self._by_slot[_slot(record, record.at)].append(identity)

    def _settle(self, entry: LogEntry, identity: str) -> None:
        entry.identity = identity
        self._taken.add(identity)
        if identity not in self._records:
            self._add(identity, entry.record)
            self._merged_by[identity] = {entry.merger} if entry.merger else set()

    def _free_at(self, entry: LogEntry) -> list[str]:
        """Those of the row's place and time that no other row has been taken for."""
        times = filter(None, [*self._times(entry.record), entry.began])
        slots = [_slot(entry.record, at) for at in times]
        found = dict.fromkeys(each for slot in slots for each in self._by_slot.get(slot, ()))
        return [identity for identity in found if identity not in self._taken]

    def _times(self, record: Logged) -> list[datetime]:
        return _times(record, self._zone, self._former_zones)

    def _by_id(self, entry: LogEntry, settled: set[str]) -> None:
        new = entry.record
        kin = [each for each in self._by_number[new.id] if each not in settled]
        kin.sort(key=lambda each: self._is_foreign(entry, each))
        for each in kin:
            old = self._records[each]
            is_sure = not (self._is_foreign(entry, each) and _differences(entry, old))
            if (
                old.at in self._times(new)
                and _is_same_place(entry, old)
                and (is_sure or new.substation)
            ):
                return self._settle(entry, each)
        kin = [each for each in kin if each not in self._withdrawn or self._alike == "correct"]
        verdicts = {each: self._verdict(entry, each) for each in kin}
        if same := [each for each in kin if verdicts[each] == "same"]:
            self._settle(entry, new.id if new.id in same and self._alike else same[0])
            entry.caveat = say("log.entry-moved", **self._told(self._records[str(entry.identity)]))
        elif doubtful := [each for each in kin if verdicts[each] == "doubt"]:
            entry.doubt = say("log.id-in-doubt", **self._told(self._records[doubtful[0]]))
        else:
            unnumbered = (each for each in self._free_at(entry) if each.startswith(GENERATED_ID))
            twins = (each for each in unnumbered if not _differences(entry, self._records[each]))
            year = f"{new.id[:100]}{GENERATED_ID}{new.at.astimezone(self._zone).year}"
            self._settle(entry, next(twins, None) or self._unused(new.id, year))
        return None

    def _is_foreign(self, entry: LogEntry, identity: str) -> bool:
        """Whether the two are from the logs of distances that were once apart."""
        mergers = self._merged_by.get(identity, ())
        return entry.merger not in mergers if entry.merger else bool(mergers)

    def _verdict(self, entry: LogEntry, identity: str) -> Verdict:
        """On a record of the row's id that may be at another time or place."""
        old, new = self._records[identity], entry.record
        if self._alike or len(new.id) > LONGEST_COUNTER:
            return "other" if self._alike == "add" else "same"
        then, now = (each.at.astimezone(self._zone) for each in (old, new))
        is_near, differs = abs(now - then).days <= NEAR_DAYS, _differences(entry, old)
        may_restart = then.year != now.year and not _WITH_YEAR.match(new.id)
        if self._is_foreign(entry, identity):
            may_be_it = is_near if new.substation and old.substation else then == now
            return "doubt" if may_be_it and _is_same_place(entry, old) else "other"
        if not _is_same_place(entry, old):
            if may_restart:
                return "other"
            is_same_time = then == now and self._has_clock(new)
            return (
                "same" if is_same_time or (then.date() == now.date() and not differs) else "doubt"
            )
        if not may_restart:
            return "same" if is_near or not differs else "doubt"
        is_but_for_year = f"{then:%m%d %T}" == f"{now:%m%d %T}" and not differs
        is_slip = is_but_for_year and bool(new.note or self._has_clock(new))
        return "doubt" if is_near or is_slip else "other"

    def _by_content(self, entries: Sequence[LogEntry]) -> None:
        entries = list(self._distinct(entries))
        for strictly in (
            (True, False) if self._records else ()
        ):  # a row with few columns may fit several
            for entry in (entry for entry in entries if not entry.identity):
                for each in self._free_at(entry):
                    if not _differences(entry, self._records[each], strictly=strictly):
                        self._settle(entry, each)
                        break
        resent = {entry.table for entry in entries if entry.identity}
        left = group_by(
            (r for r in entries if not r.identity), lambda r: _slot(r.record, r.record.at)
        )
        for own in left.values():
            if self._alike != "add":
                self._pair(own, resent)
                self._refine(own)
            for entry in (
                entry for entry in own if not (entry.identity or entry.doubt or entry.caveat)
            ):
                # Its id is taken only where its place or time has since been corrected.
                made = entry.record.id
                is_back = made in self._records and made not in self._taken and self._alike != "add"
                self._settle(entry, made if is_back else self._unused(made, made))

    def _distinct(self, entries: Sequence[LogEntry]) -> Iterator[LogEntry]:
        """Failures with no time of day each count, however alike. Tables may overlap."""
        seen, so_far = set[Hashable](), Counter[Hashable]()
        for entry in entries:
            record, whole = entry.record, (entry.table, *map(str, entry.cells))
            content: Hashable = record.model_dump_json(exclude={"id"})
            if isinstance(record, Failure):
                if whole in seen and self._has_clock(record):
                    entry.caveat = say("log.row-repeated")
                    continue
                so_far[entry.table, content, entry.unread] += 1
                content = content, entry.unread, so_far[entry.table, content, entry.unread]
            if content in seen:
                entry.caveat = say("log.row-same")
            else:
                yield entry
            seen |= {whole, content}

    def _pair(self, entries: Sequence[LogEntry], resent: set[int]) -> None:
        """Rows of one place and time, with the stored records there that none of them repeats."""
        for entry in entries:
            for each in self._free_at(entry):
                if _differences(entry, self._records[each]) == {"note"} and self._corrects(
                    entry, each, entry.table in resent
                ):
                    if not (entry.table in resent or self._has_clock(entry.record)):
                        entry.caveat = say("log.taken-for", **self._told(self._records[each]))
                    self._settle(entry, each)
                    break
        entries = [entry for entry in entries if not entry.identity]
        jobs: dict[Hashable, str] = {}
        for entry in entries:
            if isinstance(work := entry.record, Work):
                # Rows with one order, routine and note are one job, and contradict each other.
                job = work.work_order, work.routine, work.note
                self._settle(entry, jobs.get(job) or self._identity_of_work(entry, work))
                jobs[job] = str(entry.identity)
            elif not (free := [each for each in self._free_at(entry) if self._may_be(entry, each)]):
                back = (
                    e for e in self._free_at(entry) if self._corrects(entry, e, is_resent=False)
                )
                for each in islice(back, 1):
                    self._settle(entry, each)
            elif vars(entry.record)["ongoing"] and any(self._has_ended(each) for each in free):
                entry.caveat = say("log.since-ended")
            elif self._alike or (
                len(entries) == len(free) == 1
                and self._corrects(entry, free[0], entry.table in resent)
            ):
                if not getattr(old := self._records[free[0]], "ongoing", None):
                    entry.caveat = say("log.taken-for", **self._told(old))
                self._settle(entry, free[0])
            else:
                entry.doubt = say("log.row-in-doubt", **self._told(self._records[free[0]]))

    def _identity_of_work(self, entry: LogEntry, work: Work) -> str:
        """Works of one asset, kind and time are different jobs if their orders or routines are."""
        orders = {
            each: old["work_order"]
            for each in self._free_at(entry)
            for old in [vars(self._records[each])]
            if not work.routine or old["routine"] in (None, work.routine)
        }
        for wanted in (work.work_order, None):
            for each in (each for each, order in orders.items() if order == wanted):
                return each
        if orders and not work.work_order:
            return next(iter(orders))
        stored = self._records.get(work.id)
        is_elsewhere = stored and _slot(stored, stored.at) != _slot(work, work.at)
        return (
            work.id
            if is_elsewhere and work.id not in self._taken
            else self._unused(work.id, work.id)
        )

    def _refine(self, entries: Sequence[LogEntry]) -> None:
        """A failure may have been stored before its asset, or its time of day, was known."""
        for entry in (
            entry for entry in entries if not (entry.identity or entry.doubt or entry.caveat)
        ):
            if not isinstance(new := entry.record, Failure):
                continue
            times = (new.at, start_of(new.at.astimezone(self._zone).date(), self._zone))
            slots = dict.fromkeys(product((new.unit, new.substation, None), times, [None]))
            for each in chain(*(self._by_slot.get(slot, ()) for slot in slots)):
                old = self._records[each]
                had = {name for name, value in old if value is not None} - _PLACING
                is_free = each not in self._taken and each not in self._withdrawn
                listed = fold(getattr(old, "unlisted_asset", None) or "")
                if is_free and listed and listed == fold(new.asset or ""):
                    self._settle(entry, each)  # it has since been registered
                    break
                had -= {"unlisted_asset"} if new.asset else set()
                is_comparable = old.substation or entry.fields is None or had & entry.fields
                if is_free and had and is_comparable and not had & _differences(entry, old):
                    if self._alike:
                        self._settle(entry, each)
                    else:
                        entry.doubt = say("log.row-in-doubt", **self._told(old))
                    break

    def _may_be(self, entry: LogEntry, identity: str) -> bool:
        """Two things that the register lacks are still two things."""
        pair = (entry.record, self._records[identity])
        names = {fold(name) for each in pair if (name := getattr(each, "unlisted_asset", None))}
        return identity not in self._withdrawn and len(names) < 2

    def _has_ended(self, identity: str) -> bool:
        return identity.startswith(OPEN_ID) and not getattr(self._records[identity], "ongoing", 0)

    def _corrects(self, entry: LogEntry, identity: str, is_resent: bool) -> bool:
        """`is_resent` where its table repeats other stored entries, and so would repeat this."""
        old, new = self._records[identity], entry.record
        if is_resent or getattr(old, "ongoing", None) or (new.asset and self._has_clock(new)):
            return True
        had = {name for name, value in old if value is not None} - _PLACING
        if isinstance(new, Work) or fold(old.note or "") in fold(new.note or ""):
            had -= {"note"}  # otherwise its cause is another, and so may the failure be
        return not had & _differences(entry, old) and bool(new.asset or had or self._has_clock(new))

    def _has_clock(self, record: Logged) -> bool:
        return record.at.astimezone(self._zone).time() != time()

    def _unused(self, first: str, then: str) -> str:
        offered = chain([first, then], (f"{then}-{n}" for n in count(2)))
        return next(each for each in offered if each not in self._records)

    def _told(self, old: Logged) -> dict[str, Any]:
        place = "/".join(filter(None, [old.distance, old.substation, old.asset]))
        return {"id": quoted(old.id), "on": old.at.astimezone(self._zone).date(), "place": place}


def _slot(record: Logged, at: datetime) -> Hashable:
    return record.unit or record.substation, at, vars(record).get("kind")


def _is_same_place(entry: LogEntry, old: Logged) -> bool:
    """As far as both say."""
    new = entry.record
    if new.unit and old.unit:
        return new.unit == old.unit
    return not (new.substation and old.substation) or new.substation == old.substation


def _differences(entry: LogEntry, old: Logged, *, strictly: bool = False) -> set[str]:
    """`strictly`, a column that the row lacks counts as empty."""
    stated = (name for name, _ in old if strictly or entry.fields is None or name in entry.fields)
    return {n for n in stated if n not in _PLACING and getattr(old, n) != getattr(entry.record, n)}
