"""Sees to it that every message on the inbound topic is handled.

Other systems' messages have no numbers, so Postgres keeps the offsets that were handled. A gap in
them is usually the end of a transaction, or an aborted one; only reading it again can tell.
"""

import logging
from bisect import bisect_right
from collections.abc import Iterator, Sequence

import psycopg

from tracwell_shared.contracts.base import Topic
from tracwell_shared.errors import Unavailable
from tracwell_shared.storage import inbound, inbox
from tracwell_shared.transports.kafka import watchdog
from tracwell_shared.transports.kafka.cluster import Layout
from tracwell_shared.transports.kafka.reading import Reader

log = logging.getLogger(__name__)


class InboundWatchdog(watchdog.StallDetector):
    lag: int | None = None
    """Offsets that were waiting at the last look."""
    _read_fault: str | None = None

    def before_consuming(self) -> None:
        """The first release kept no offsets, so the record begins where its consumer stopped."""
        with self._projector.pool.connection() as db:
            if inbound.is_begun(db):
                return
            layout = self._layout()
            with self._cluster.reader(self._group) as consumer:
                reader = Reader(self._cluster, consumer, Topic.INBOUND)
                starts = {p: max(reader.committed(p), r.start) for p, r in layout.offsets.items()}
            inbound.begin(db, layout.identity, starts)

    def look(self) -> None:
        try:
            overdue = self._overdue(self._outstanding)
        except Exception:
            self.lag = None
            raise
        for (partition, offset), looks in overdue.items():
            if looks == watchdog.RESTART_AT:
                self._ask_for_restart(topic=Topic.INBOUND, position=f"{partition}:{offset}")

    def _pause(self) -> float:
        return min(super()._pause(), 2) if self.lag is None else super()._pause()

    def _named(self, outstanding: tuple[int, int]) -> str:
        name, (partition, offset) = self._cluster.name_of(Topic.INBOUND), outstanding
        cause = f": {self._read_fault}" if self._read_fault else ""
        return f"offset {offset} in partition {partition} of {name}{cause}"

    @property
    def _group(self) -> str:
        return self._cluster.group_of(self._projector.service.name)

    def _layout(self) -> Layout:
        with self._cluster.admin() as admin:
            return self._cluster.layouts(admin, [Topic.INBOUND])[Topic.INBOUND]

    def _outstanding(self) -> Iterator[tuple[int, int]]:
        """Each partition's first offset that is still not dealt with, after mending what can be."""
        self.before_consuming()
        layout, lag, self._read_fault = self._layout(), 0, None
        with self._projector.pool.connection() as db:
            inbound.follow(db, layout.identity)
        with self._cluster.reader(self._group) as consumer:
            reader = Reader(self._cluster, consumer, Topic.INBOUND)
            for partition, kept in layout.offsets.items():
                readable = min(reader.ends.get(partition, 0), kept.stop)
                self._report_losses(partition, kept.start)
                try:
                    self._close_gaps(reader, partition, readable)
                except (Unavailable, psycopg.Error):
                    raise
                except Exception as error:  # each codec has errors of its own
                    self._read_fault = f"{type(error).__name__}: {error}"
                left = self._unhandled(partition, kept.stop)
                lag += sum(map(len, left))
                if left and left[0].start < readable:
                    yield partition, left[0].start
        self.lag = lag

    def _unhandled(self, partition: int, end: int) -> list[range]:
        with self._projector.pool.connection() as db:
            return inbound.unhandled(db, partition, end)

    def _report_losses(self, partition: int, first_kept: int) -> None:
        if lost := self._unhandled(partition, first_kept):
            place = f"{partition}:{lost[0].start}-{lost[-1].stop - 1}"
            reason = (
                f"Kafka deleted {sum(map(len, lost))} offsets before they were read, within {place}"
                " (partition:offsets). Have any messages that they held sent again"
            )
            log.error("inbound messages may be lost", extra={"reason": reason})
            with self._projector.writing(()) as context:
                inbox.park_loss(context.db, place, reason)
                inbound.mark_offsets(context.db, [(partition, range(first_kept))])

    def _close_gaps(self, reader: Reader, partition: int, end: int) -> None:
        """Up to the first message that the consumer has yet to reach."""
        if not self._unhandled(partition, end):
            return
        committed = reader.committed(partition)  # first: what is committed is recorded by then
        if not (gaps := self._unhandled(partition, end)):
            return
        passed = max(committed, gaps[-1].start if gaps[-1].stop == end else end)
        dealt_with = end
        for batch in reader.between({partition: range(gaps[0].start, end)}):
            offsets = [message.place[1] for message in batch]
            missed = [
                m
                for m, at in zip(batch, offsets, strict=True)
                if at < min(passed, end) and _within(gaps, at)
            ]
            if missed:
                place = {"topic": Topic.INBOUND, "position": missed[0].position}
                log.warning("the consumer passed over a message; handling it now", extra=place)
                self._projector.consume(missed)
            if ahead := [at for at in offsets if at >= passed]:
                dealt_with = min(ahead[0], end)
                break
        with self._projector.pool.connection() as db:
            inbound.mark_offsets(db, [(partition, range(gaps[0].start, dealt_with))])


def _within(gaps: Sequence[range], offset: int) -> bool:
    return offset in gaps[bisect_right(gaps, offset, key=lambda gap: gap.start) - 1]


class UnreadInbound(InboundWatchdog):
    """While the topic is off, it only counts what waits there, and imports nothing."""

    def look(self) -> None:
        self.before_consuming()
        layout = self._layout()
        with self._projector.pool.connection() as db:
            inbound.follow(db, layout.identity)
        self.lag = sum(
            len(range(max(left.start, kept.start), left.stop))
            for partition, kept in layout.offsets.items()
            for left in self._unhandled(partition, kept.stop)
        )
