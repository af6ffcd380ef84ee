"""JSON: records listed by kind, a plain list of records, or one record a line."""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

import ijson
from pydantic_core import from_json

from tracwell_ingest.imports.readers.text import TextFile
from tracwell_ingest.model.kinds import KINDS, MEASUREMENTS, recognise
from tracwell_ingest.model.parsing.vocabulary import column_named
from tracwell_ingest.model.policy import MB, Policy
from tracwell_ingest.model.remarks import quoted, refusal, too_many
from tracwell_ingest.model.sheets import Keyed, Row, Sheet
from tracwell_shared.messages import say

MAX_NESTING = 8
"""How deep a streamed JSON file may nest."""
READ_WHOLE = 4 * MB
"""A larger document is streamed, so that memory does not grow with it."""
LARGEST_RECORD = 100_000
LONGEST_VALUE = MB
"""The parser starts a text again with every chunk, so a huge one would take minutes."""
_BETWEEN_RECORDS = re.compile(r'\}\s*,?\s*\{\s*"')

Records = Callable[[], Iterable[Any]]


class _AsUtf8:
    def __init__(self, text: TextFile) -> None:
        self._chunks, self._name = text.chunks(), text.name
        self.unparsed: int | None = None
        """What has been read since the parser last gave anything, where that is watched."""

    def read(self, size: int = -1) -> bytes:
        chunk = next(self._chunks, "").encode() if size else b""
        if self.unparsed is not None:
            self.unparsed += len(chunk)
            if self.unparsed > LONGEST_VALUE:
                raise refusal(self._name, say("file.record-too-large"))
        return chunk


def read_json(text: TextFile, policy: Policy) -> list[Sheet]:
    lists = _small(text) if text.size <= READ_WHOLE else None
    if lists is None:
        lists = _streamed(text, policy)
    for kind in lists:
        if kind is not None and kind not in KINDS:
            raise refusal(text.name, say("file.unknown-kind", kind=quoted(kind), kinds=list(KINDS)))
    return [sheet_of_records(text.name, kind, records, policy) for kind, records in lists.items()]


def _small(text: TextFile) -> dict[str | None, Records] | None:
    """None for what only the streaming parser can read, or can say what is wrong with."""
    with suppress(ValueError):
        document = from_json("".join(text.chunks()), allow_inf_nan=False)
        if isinstance(document, list):
            return {None: document.__iter__}
        if all(isinstance(records, list) for records in document.values()):
            return {kind: records.__iter__ for kind, records in document.items()}
    return None


def _streamed(text: TextFile, policy: Policy) -> dict[str | None, Records]:
    prefixes: dict[str | None, str] = {}
    depth, size, key, source = 0, 0, "", _AsUtf8(text)
    source.unparsed, records_left = 0, policy.max_records
    many = sum(len(_BETWEEN_RECORDS.findall(chunk)) for chunk in text.chunks())
    if many > policy.max_rows:
        raise too_many(policy.max_rows, say("import.of-rows"))
    if many > policy.max_records and not _may_be_readings(text):
        raise too_many(policy.max_records, say("import.of-records"))
    with _parsing(text):
        for event, value in ijson.basic_parse(source, multiple_values=True, use_float=True):
            source.unparsed = 0
            if depth == 2 and event == "start_map" and key in KINDS and key != MEASUREMENTS:
                records_left -= 1
                if records_left < 0:
                    raise too_many(policy.max_records, say("import.of-records"))
            if depth == 0 and event == "start_array":
                prefixes[None] = "item"
            elif depth == 1 and prefixes.get(None) != "item":
                if event == "map_key":
                    key = value
                elif event == "start_array":
                    prefixes[key] = f"{key}.item"
                elif event != "end_map":
                    prefixes[None] = ""  # the object is itself a record
            depth += event.startswith("start") - event.startswith("end")
            size = size + 1 if depth > (2 if None not in prefixes else bool(prefixes[None])) else 0
            if depth > MAX_NESTING:
                raise refusal(text.name, say("file.nested-too-deep", most=MAX_NESTING))
            if size > LARGEST_RECORD or len(prefixes) > 20:
                raise refusal(text.name, say("file.record-too-large"))

    def records(prefix: str) -> Iterator[Any]:
        with _parsing(text):
            yield from ijson.items(_AsUtf8(text), prefix, multiple_values=True, use_float=True)

    return {kind: partial(records, prefix) for kind, prefix in prefixes.items()}


def _may_be_readings(text: TextFile) -> bool:
    """By its first keys. Records that are listed by kind are counted as they come."""
    first = next(text.chunks()).partition("}")[0]
    keys = re.findall(r'"([^"\\]*)"\s*:', first)
    with suppress(ValueError):
        names = [column_named(key) or key for key in keys]
        return bool(KINDS.keys() & keys) or "\\" in first or recognise(names).name == MEASUREMENTS
    return True


@contextmanager
def _parsing(text: TextFile) -> Iterator[None]:
    try:
        yield
    except (ijson.JSONError, UnicodeError) as error:
        said = (
            error.args[0].decode(errors="replace")
            if isinstance(error.args[0], bytes)
            else str(error)
        )
        raise refusal(
            text.name, say("file.broken-json", detail=" ".join(said.split())[:200])
        ) from None


def sheet_of_records(file: str, kind: str | None, records: Records, policy: Policy) -> Sheet:
    def flat() -> Iterator[tuple[int, dict[str, Any]]]:
        for number, record in enumerate(records(), start=1):
            if not isinstance(record, dict):
                raise refusal(file, say("file.record-not-object"), number)
            if isinstance(factors := record.get("factors"), dict):
                record = factors | {name: v for name, v in record.items() if name != "factors"}
            yield number, record

    columns: dict[str, Any] = {}
    for number, record in flat():
        columns.update(record)
        if len(columns) > policy.max_columns:
            raise refusal(file, say("file.too-many-fields", most=policy.max_columns), number)

    def rows() -> Iterator[Row]:
        for number, record in flat():
            given = map(record.get, columns)
            cells = Keyed([cell.strip() or None if type(cell) is str else cell for cell in given])
            cells.keys = record
            yield number, cells

    return Sheet(file, rows, kind, "JSON", columns=list(columns))
