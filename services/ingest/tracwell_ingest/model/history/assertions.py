"""What imports have said of one fact, and what stands when some of them are undone."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple, TypeVar

from pydantic import ValidationError

from tracwell_ingest.model.records.merging import overlaid
from tracwell_shared.contracts.record_parts import Record

R = TypeVar("R", bound=Record)
IsVoid = Callable[[str | None], bool]
"""Whether an import has been undone, or is itself an undoing."""

MOST_REPEATS = 20
"""A nightly feed says the same for years. Its older repeats become one, which stands for good."""


class Assertion(NamedTuple):
    import_id: str | None
    """None for what no undoing of an import takes back."""
    author: str
    fact: dict[str, Any] | None
    """A record, or None to withdraw it. For one asset and time: a value or None by parameter."""
    fields: Sequence[str] | None = None
    """Those that were stated, where the rest of the record was only kept."""
    by_move: str | None = None
    """The key of the merger that says so. It lasts as long as that does."""
    merged_by: Sequence[str] = ()
    """The keys of the mergers that have brought it here."""
    as_written: dict[str, float] | None = None
    """Readings as they were before they were converted."""


def standing_record(model: type[R], assertions: Sequence[Assertion], is_void: IsVoid) -> R | None:
    record: R | None = None
    for assertion in assertions:
        if is_void(assertion.import_id) or (
            assertion.by_move and not assertion.import_id and not record
        ):
            continue
        record = None if assertion.fact is None else _applied(model, record, assertion)
    return record


def _applied(model: type[R], record: R | None, assertion: Assertion) -> R:
    """Where its fields cannot stand without those that were undone, it keeps those too."""
    whole = model.model_validate(assertion.fact)
    if assertion.fields is not None:
        stated = {n: v for n, v in whole if n in assertion.fields or n in _needed(model)}
        if "factors" in model.model_fields:
            stated["factors"] = {
                n: v for n, v in dict(whole)["factors"].items() if n in assertion.fields
            }
        with suppress(ValidationError):
            return model.model_validate(
                overlaid(record, stated, assertion.fields) if record else stated
            )
    return whole


def _needed(model: type[Record]) -> set[str]:
    required = {name for name, field in model.model_fields.items() if field.is_required()}
    return required | {"registered_as", "substation", "asset"}


def standing_readings(assertions: Sequence[Assertion], is_void: IsVoid) -> dict[str, float]:
    values: dict[str, Any] = {}
    for assertion in assertions:
        if not is_void(assertion.import_id):
            values |= assertion.fact or {}
    return {name: value for name, value in values.items() if value is not None}


def authors(
    assertions: Sequence[Assertion], is_void: IsVoid, parameter: str | None = None
) -> set[tuple[str, str | None]]:
    """Of the assertions that a record, or one reading, now stands on; each with its import."""
    found: set[tuple[str, str | None]] = set()
    for assertion in (assertion for assertion in assertions if not is_void(assertion.import_id)):
        if parameter and parameter not in (assertion.fact or {}):
            continue
        said = assertion.fact[parameter] if parameter and assertion.fact else assertion.fact
        found = set() if said is None else found | {(assertion.author, assertion.import_id)}
    return found


def with_mergers_shared(
    assertions: Sequence[Assertion], is_void: IsVoid, *, of_readings: bool
) -> list[Assertion]:
    """What corrects a failure or a work that a merger brought, or repeats such a reading, came
    with that merger too, and goes back with it.
    """
    found: list[Assertion] = []
    for assertion in assertions:
        keys = dict.fromkeys(assertion.merged_by)
        for earlier in (each for each in found if each.merged_by and not is_void(each.import_id)):
            if not of_readings or (assertion.fact or {}).items() <= (earlier.fact or {}).items():
                keys |= dict.fromkeys(earlier.merged_by)
        found.append(assertion._replace(merged_by=list(keys)) if keys else assertion)
    return found


def compacted(assertions: list[Assertion | int], is_void: IsVoid) -> list[Assertion | int]:
    """A number stands for that event of the journal."""
    tail = [
        assertion
        for assertion in assertions[-MOST_REPEATS - 2 :]
        if isinstance(assertion, Assertion)
    ]
    if len(tail) < MOST_REPEATS + 2 or any(assertion[1:4] != tail[0][1:4] for assertion in tail):
        return assertions
    lasting = (
        [] if all(is_void(c.import_id) for c in tail[:2]) else [tail[0]._replace(import_id=None)]
    )
    return [*assertions[: -len(tail)], *lasting, *tail[2:]]
