"""Sending monitors' samples."""

from pydantic import BaseModel

from tracwell_ingest import store
from tracwell_ingest.api.imports import Sender
from tracwell_ingest.imports import samples
from tracwell_ingest.model.registry.directory import Directory
from tracwell_shared.access import Role
from tracwell_shared.contracts.equipment import Parameter
from tracwell_shared.contracts.names import Name
from tracwell_shared.contracts.record_parts import FieldError
from tracwell_shared.messages import Message, worded
from tracwell_shared.sizes import Items
from tracwell_shared.web.dependencies import Runtime
from tracwell_shared.web.gate import Caller
from tracwell_shared.web.routes import router_of

routes = router_of("ingest")


class SampleBatch(BaseModel):
    series: Items[samples.Series]


@routes.post("/samples")
def send_samples(runtime: Runtime, caller: Sender, batch: SampleBatch) -> samples.SamplesTaken:
    """Store monitors' samples. They may be late or repeated. A refused series blocks no other."""
    caller.require(Role.OPERATOR)
    with runtime.writing(()) as context:
        directory = Directory(store.records.registry(context.db, runtime.pool), [], caller.sees)
        return samples.take(context, directory, caller, batch.series)


class WantedSignal(BaseModel):
    distance: Name | None = None
    substation: Name | None = None
    asset: Name
    parameter: Name | None = None


class WantedSignals(BaseModel):
    signals: Items[WantedSignal]


class CheckedSignal(BaseModel):
    parameter: Parameter | None = None
    cause: str | None = None
    """Why its samples would be refused."""
    cause_message: Message | None = None


@routes.post("/samples/checks")
def check_signals(runtime: Runtime, caller: Caller, wanted: WantedSignals) -> list[CheckedSignal]:
    """Look each asset and parameter up in the register, and store nothing."""
    with runtime.reading() as context:
        directory = Directory(store.records.registry(context.db, runtime.pool), [], caller.sees)

    def checked(each: WantedSignal) -> CheckedSignal:
        try:
            unit = directory.asset(each.distance, each.substation, each.asset)
            own = samples.parameter_of(directory, unit, each.parameter) if each.parameter else None
        except FieldError as error:
            return CheckedSignal(**worded(cause=error.args[0]))
        return CheckedSignal(parameter=own)

    return list(map(checked, wanted.signals))
