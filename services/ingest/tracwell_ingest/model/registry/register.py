"""Which unit a row of the register is about. It has no date, so what it says must tell."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from tracwell_ingest.model.kinds import PLACE
from tracwell_ingest.model.registry.directory import Directory
from tracwell_ingest.model.registry.known_names import KnownAsset
from tracwell_ingest.model.registry.timeline import Names
from tracwell_ingest.model.remarks import LeftOut, quoted
from tracwell_shared.contracts.names import fold, key_of
from tracwell_shared.contracts.records import Asset
from tracwell_shared.messages import say

_TELLING = ("serial", "commissioned", "type")
"""What sets units apart, the surest first."""


class Register:
    def __init__(
        self,
        directory: Directory,
        record_of: Callable[[KnownAsset], Asset | None],
        warn: Callable[..., None],
    ) -> None:
        self._directory, self._record_of, self._warn = directory, record_of, warn

    def unit_for(self, row: Mapping[str, Any], *, is_new: bool) -> tuple[Names, str]:
        """Its present names, and its registration. `is_new` passes over a name's former holders."""
        directory, timeline = self._directory, self._directory.timeline
        distance, substation, name = (row.get(part) for part in PLACE)
        if given := row.get("registered_as"):
            return timeline.present(unit := timeline.survivor(given)), unit
        if not (distance and substation):
            entry = directory.asset(distance, substation, row["asset"])
            if fold(entry.path[2]) != fold(row["asset"]):
                return entry.path, entry.unit
            distance, substation, _ = entry.path
        written = (distance, substation, str(name))
        names = (*directory.place_at(distance, substation, None).names, str(name))
        holder = directory.holder(timeline.trace(written, None, directory.exists).names)
        holder = directory.holder(names) or (None if is_new else holder)
        units = [] if is_new else timeline.former_holders(written, directory.exists)
        former = list(filter(None, map(directory.of_unit, units)))
        if found := self._chosen(
            row, holder if holder not in former else directory.holder(names), former
        ):
            return found.path, found.unit
        if former:
            self._warn("asset", say("names.taken-over", former="/".join(former[0].path)))
        if back := directory.withdrawn(names):
            return (*names[:2], back.path[2]), back.unit
        had_another = any(timeline.hops(names, 0))
        return names, key_of(*names, *([timeline.last_step + 1] if had_another else []))

    def _chosen(
        self, row: Mapping[str, Any], holder: KnownAsset | None, former: list[KnownAsset]
    ) -> KnownAsset | None:
        """An old register, sent again, is of the units that had its names then."""
        if not former:
            return holder
        records = {e: r for e in filter(None, [holder, *former]) if (r := self._record_of(e))}
        for field in _TELLING:
            if row.get(field):
                agreeing = [e for e, r in records.items() if _same(getattr(r, field), row[field])]
                if len(agreeing) == 1 and field != "type":
                    return agreeing[0]
                records = {
                    e: r for e, r in records.items() if e in agreeing or not getattr(r, field)
                }
        repeated = (e for e, r in records.items() if _repeats(row, r))
        if holder and (holder not in records or _contradicts(row, records[holder])):
            return next(repeated, holder)
        return holder or next(iter(records), None)

    def check_no_duplicate(self, written: Sequence[str | None], row: Mapping[str, Any]) -> None:
        """Leaves out a row, now under its unit's names, of one that has been merged into it."""
        timeline, names = self._directory.timeline, tuple(row[part] for part in PLACE)
        if not timeline.moves or all(_same(b, a) for a, b in zip(written, names, strict=True) if a):
            return
        own = tuple(a or b for a, b in zip(written, names, strict=True))
        merger = timeline.trace(own, None, self._directory.exists).merger
        if merger and merger.merged_into and timeline.present(merger.merged_into) == names:
            cause = say("move.row-outdated", former=merger.asset, now="/".join(names))
            raise LeftOut(cause, "asset")

    def check_serial(self, record: Asset, stored: Asset | None) -> None:
        if not record.serial or (stored and _same(stored.serial, record.serial)):
            return
        other, serial = self._directory.with_serial(record.serial), quoted(record.serial)
        if other and other.unit != record.unit and other.type == record.type:
            places = {"former": "/".join(other.path), "here": "/".join(record.path)}
            self._warn("serial", say("serial.seen-elsewhere", serial=serial, **places))
        elif stored and stored.serial:
            cause = say("serial.changed", asset=record.asset, former=quoted(stored.serial))
            self._warn("serial", cause)


def _stated(row: Mapping[str, Any], record: Asset) -> list[tuple[object, object]]:
    return [(getattr(record, name), value) for name, value in row.items() if name not in PLACE]


def _repeats(row: Mapping[str, Any], record: Asset) -> bool:
    return all(_same(own, value) for own, value in _stated(row, record))


def _contradicts(row: Mapping[str, Any], record: Asset) -> bool:
    return any(own is not None and not _same(own, value) for own, value in _stated(row, record))


def _same(one: object, other: object) -> bool:
    return one is not None and fold(str(one)) == fold(str(other))
