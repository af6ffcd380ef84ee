"""Takes monitors' samples as arrays. They are journalled, and have no receipts and no table."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, timedelta
from functools import partial
from typing import Any

from pydantic import BaseModel

from tracwell_ingest import store
from tracwell_ingest.model.policy import Policy
from tracwell_ingest.model.registry.directory import Directory
from tracwell_ingest.model.registry.known_names import KnownAsset
from tracwell_ingest.model.remarks import quoted
from tracwell_shared.access import Principal
from tracwell_shared.contracts.base import blocks
from tracwell_shared.contracts.equipment import Parameter
from tracwell_shared.contracts.monitors import SampleArrays, SamplesRecorded, SignalSamples
from tracwell_shared.contracts.names import Name, fold, unit_number
from tracwell_shared.contracts.record_parts import FieldError
from tracwell_shared.events import Causation
from tracwell_shared.messages import Message, say, worded
from tracwell_shared.numbers import batched_by, group_by
from tracwell_shared.runtime.service import Context
from tracwell_shared.storage import journal

SAMPLES_IN_AN_EVENT = 8_000
"""An event holds under twice as many, which fits in a Kafka message even at full precision."""
OLDEST = datetime(1990, 1, 1, tzinfo=UTC)
"""An older time is that of a clock which was never set, or is in seconds."""
FURTHEST_AHEAD = timedelta(hours=1)


class Series(SampleArrays):
    distance: Name | None = None
    substation: Name | None = None
    asset: Name
    parameter: Name


class RefusedSeries(BaseModel):
    series: int
    """Its place in the request, from 0."""
    cause: str
    cause_message: Message | None = None


class SamplesTaken(BaseModel):
    stored: int
    refused: list[RefusedSeries]
    """These series were left out whole. All the others are stored."""


def parameter_of(directory: Directory, unit: KnownAsset, name: str) -> Parameter:
    """Raises `FieldError`."""
    if not (parameter := directory.parameters(unit.type).get(fold(name))):
        parameter, phase, written_unit = directory.heading(unit.type, name)
        if phase or written_unit:
            told = {"name": quoted(name), "parameter": quoted(parameter.parameter)}
            raise FieldError("parameter", say("samples.not-plain", **told))
    return parameter


def take(
    context: Context[Policy], directory: Directory, caller: Principal, given: Sequence[Series]
) -> SamplesTaken:
    """The caller holds the service's shared lock, so that no name changes meanwhile."""
    latest = (context.now() + FURTHEST_AHEAD).timestamp() * 1000
    by_place, refused = defaultdict[tuple[str, str], list[SignalSamples]](list), []
    signals = set[tuple[int, str]]()
    for place, series in enumerate(given):
        try:
            parts = list(_by_unit(directory, series, latest))
        except FieldError as error:
            refused.append(RefusedSeries(series=place, **worded(cause=error.args[0])))
            continue
        for unit, parameter, columns in parts:
            signals.add((unit_number(unit.unit), parameter))
            by_place[unit.path[:2]] += _pieces(unit, parameter, columns)
    store.signals.note(context.db, signals)
    events = (
        event
        for place, own in by_place.items()
        for some in batched_by(own, lambda each: len(each.at), SAMPLES_IN_AN_EVENT)
        for event in blocks(some, partial(_event, *place))
    )
    journal.append(context.db, ((event, Causation(caller.name)) for event in events))
    stored = sum(len(each.at) for own in by_place.values() for each in own)
    return SamplesTaken(stored=stored, refused=refused)


_Columns = dict[str, list[Any]]


def _by_unit(
    directory: Directory, series: Series, latest: float
) -> Iterator[tuple[KnownAsset, str, _Columns]]:
    """There are several parts only if units were swapped under the name while it was sampled."""
    ends = min(series.at), max(series.at)
    if ends[0] < OLDEST.timestamp() * 1000 or ends[1] > latest:
        at = _moment(ends[ends[1] > latest]).isoformat(timespec="seconds")
        raise FieldError("at", say("samples.wrong-time", at=at))
    columns: _Columns = {"at": series.at, "value": series.value}
    columns |= {"quality": series.quality} if series.quality and any(series.quality) else {}

    def holder(at: int) -> KnownAsset:
        return directory.asset(series.distance, series.substation, series.asset, _moment(at))

    if len(units := set(map(holder, set(ends)))) == 1:
        yield (
            (unit := units.pop()),
            parameter_of(directory, unit, series.parameter).parameter,
            columns,
        )
        return
    for unit, own in group_by(range(len(series.at)), lambda n: holder(series.at[n])).items():
        part = {name: [each[n] for n in own] for name, each in columns.items()}
        yield unit, parameter_of(directory, unit, series.parameter).parameter, part


def _moment(milliseconds: int) -> datetime:
    return datetime.fromtimestamp(milliseconds / 1000, UTC)


def _pieces(unit: KnownAsset, parameter: str, columns: _Columns) -> Iterator[SignalSamples]:
    names = {"asset": unit.path[2], "parameter": parameter, "registered_as": unit.registered_as}
    for start in range(0, len(columns["at"]), SAMPLES_IN_AN_EVENT):
        own = {name: each[start : start + SAMPLES_IN_AN_EVENT] for name, each in columns.items()}
        yield SignalSamples.model_validate(names | own)


def _event(distance: str, substation: str, series: Sequence[SignalSamples]) -> SamplesRecorded:
    return SamplesRecorded(distance=distance, substation=substation, series=list(series))
