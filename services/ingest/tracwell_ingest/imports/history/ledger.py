"""Each fact's assertions: those that the journal shows, joined to those that are kept beside it."""

from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from datetime import UTC, datetime
from functools import cache, partial
from typing import Any, TypeVar

from tracwell_ingest import store
from tracwell_ingest.imports.history.statements import Archive, Statement
from tracwell_ingest.model.history.assertions import Assertion, compacted
from tracwell_ingest.model.kinds import MEASUREMENTS
from tracwell_ingest.model.registry.placement import unit_of
from tracwell_ingest.store.assertions import Kept
from tracwell_ingest.store.readings import ProtocolKey
from tracwell_shared.contracts.base import Topic
from tracwell_shared.contracts.facts import EVENT_FOR_RECORD
from tracwell_shared.contracts.names import unit_number
from tracwell_shared.contracts.record_parts import Record
from tracwell_shared.storage import journal
from tracwell_shared.storage.database import Db

K = TypeVar("K", bound=Hashable)
R = TypeVar("R", bound=Record)
_NOTHING = Kept(())


def text_of(key: ProtocolKey) -> str:
    return f"{key[0]} {key[1].astimezone(UTC).isoformat()}"


def protocol_of(text: str) -> ProtocolKey:
    number, at = text.split()
    return int(number), datetime.fromisoformat(at)


def as_fact(record: Record | None) -> dict[str, Any] | None:
    return record.model_dump(mode="json", exclude_none=True) if record else None


class Ledger:
    """The caller holds the locks of the facts in question."""

    def __init__(self, db: Db) -> None:
        self._db, self.archive = db, Archive(db)
        self.is_void = cache(partial(store.imports.is_void, db))

    def of_records(self, model: type[Record], keys: Collection[str]) -> dict[str, list[Assertion]]:
        revisions = store.records.revisions(self._db, model.collection, keys)
        histories = self._histories(model.collection, {k: k for k in keys}, revisions)
        return self._spelt_out(EVENT_FOR_RECORD[model].topic, histories, as_fact)

    def withdrawn(self, model: type[R], keys: Collection[str]) -> Iterator[R]:
        """As they last stood, of these that do not stand: the ones that an undoing may restore."""
        for assertions in self.of_records(model, keys).values() if keys else ():
            live = [
                assertion
                for assertion in assertions
                if assertion.fact and not self.is_void(assertion.import_id)
            ]
            yield from (model.model_validate(assertion.fact) for assertion in live[-1:])

    def of_protocols(self, keys: Collection[ProtocolKey]) -> dict[ProtocolKey, list[Assertion]]:
        sequences = store.readings.Protocols(self._db, keys).sequences
        histories = self._histories(MEASUREMENTS, {k: text_of(k) for k in keys}, sequences)
        return self._spelt_out(Topic.MEASUREMENTS, histories, dict)

    def from_the_start(
        self, assertions: Sequence[Assertion], statements: list[Statement]
    ) -> list[Statement]:
        """A fact's statements, led by those made before a move brought it to this key."""
        times = store.imports.times_of(self._db, [c.import_id for c in assertions if c.import_id])
        earlier: list[Statement] = []
        for assertion in assertions if statements else ():
            at = times.get(assertion.import_id or "")
            if (
                at
                and at < statements[0].at
                and assertion.fact != (earlier[-1].fact if earlier else None)
            ):
                earlier.append(
                    Statement(
                        revision=0,
                        at=at,
                        author=assertion.author,
                        import_id=assertion.import_id,
                        fact=assertion.fact,
                    )
                )
        return earlier + statements

    def as_written(self, keys: Collection[ProtocolKey]) -> dict[ProtocolKey, list[Assertion]]:
        """The assertions among these whose values have been converted."""
        kept = store.assertions.load(self._db, MEASUREMENTS, list(map(text_of, keys)))
        return {
            protocol_of(text): [
                c for c in each.history if isinstance(c, Assertion) and c.as_written
            ]
            for text, each in kept.items()
        }

    def append_to_records(
        self,
        model: type[Record],
        assertions: Mapping[str, Assertion],
        earlier: Mapping[str, list[int]],
    ) -> None:
        """In place of whatever the journal has gained since it had the `earlier` revisions."""
        histories = self._histories(model.collection, {k: k for k in assertions}, earlier)
        self.save_records(
            model,
            {k: compacted([*own, assertions[k]], self.is_void) for k, own in histories.items()},
        )

    def append_to_protocols(
        self,
        assertions: Mapping[ProtocolKey, Assertion],
        sequences: Mapping[ProtocolKey, list[int]],
    ) -> None:
        histories = self._histories(MEASUREMENTS, {k: text_of(k) for k in assertions}, sequences)
        self.save_protocols(
            {k: compacted([*own, assertions[k]], self.is_void) for k, own in histories.items()}
        )

    def save_records(
        self, model: type[Record], histories: Mapping[str, Sequence[Assertion | int]]
    ) -> None:
        """They stand for all that the journal has said so far."""
        through = self._head(EVENT_FOR_RECORD[model].topic) if histories else 0
        kept = {key: Kept(own, through, *_about(model, own)) for key, own in histories.items()}
        store.assertions.save(self._db, model.collection, kept)

    def save_protocols(self, histories: Mapping[ProtocolKey, Sequence[Assertion | int]]) -> None:
        through = self._head(Topic.MEASUREMENTS) if histories else 0
        kept = {text_of(key): Kept(own, through, key[0]) for key, own in histories.items()}
        store.assertions.save(self._db, MEASUREMENTS, kept)

    def _head(self, topic: Topic) -> int:
        return journal.heads(self._db).get(topic, 0)

    def _histories(
        self, collection: str, keys: Mapping[K, str], sequences: Mapping[K, Iterable[int]]
    ) -> dict[K, list[Assertion | int]]:
        kept = store.assertions.load(self._db, collection, keys.values()) if keys else {}
        return {
            key: [*own.history, *(each for each in sequences.get(key, ()) if each > own.through)]
            for key, text in keys.items()
            for own in [kept.get(text, _NOTHING)]
        }

    def _spelt_out(
        self,
        topic: Topic,
        histories: Mapping[K, list[Assertion | int]],
        plain: Callable[[Any], Any],
    ) -> dict[K, list[Assertion]]:
        """Each event is read once, however many facts it holds."""
        wanted: defaultdict[int, list[K]] = defaultdict(list)
        for key, history in histories.items():
            for sequence in (each for each in history if isinstance(each, int)):
                wanted[sequence].append(key)
        said: dict[tuple[int, K], Assertion] = {}
        for sequence, keys in sorted(wanted.items()):
            event = self.archive.event(topic, sequence)
            by = event.message.headers["ce_correlationid"], event.message.headers["ce_actor"]
            said |= {(sequence, key): Assertion(*by, plain(event.facts[key])) for key in keys}
        return {
            key: [said[each, key] if isinstance(each, int) else each for each in history]
            for key, history in histories.items()
        }


def _about(model: type[Record], history: Sequence[Assertion | int]) -> tuple[Any, ...]:
    """The unit, distance and time by which a fact is found even if it does not stand."""
    for assertion in reversed(history):
        if isinstance(assertion, Assertion) and assertion.fact:
            unit = unit_of(model.model_validate(assertion.fact))
            return (unit_number(unit) if unit else None), *map(
                assertion.fact.get, ("distance", "at")
            )
    return ()
