"""Sending monitors' samples."""

from pydantic import BaseModel

from tracwell_ingest import store
from tracwell_ingest.api.imports import Sender
from tracwell_ingest.imports import samples
from tracwell_ingest.model.registry.directory import Directory
from tracwell_shared.access import Role
from tracwell_shared.sizes import Items
from tracwell_shared.web.dependencies import Runtime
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
