"""What other systems produce to `tracwell.inbound`: the same import as over HTTP."""

import hashlib
import io
from collections.abc import Sequence

from tracwell_ingest import store
from tracwell_ingest.imports.changes import Writer
from tracwell_ingest.imports.receipts import run_import
from tracwell_ingest.model.options import Options
from tracwell_ingest.model.table import Rejected
from tracwell_shared.access import Forbidden, Principal, Role
from tracwell_shared.contracts.facts import InboundRejected
from tracwell_shared.errors import BadInput
from tracwell_shared.events import Message
from tracwell_shared.messages import message_of
from tracwell_shared.runtime.projector import Projector

KEPT_BYTES = 50_000
MOST_ERRORS = 100


def receive(projector: Projector, message: Message) -> None:
    """Whoever Kafka lets write to the topic is an operator of the whole network."""
    source = "".join(filter(str.isprintable, message.headers.get("ce_source", message.key)))[:100]
    caller = Principal.model_validate({"sub": f"inbound {source}", "role": Role.OPERATOR})
    # A message that comes again must not undo a correction made since, nor be rejected twice.
    identity = message.headers.get("ce_id") or message.position
    key = hashlib.sha256(identity.encode() + message.data).hexdigest()
    try:
        run_import(projector, caller, [("message", io.BytesIO(message.data))], Options(), key)
    except (BadInput, Forbidden) as refusal:
        errors = refusal.errors[:MOST_ERRORS] if isinstance(refusal, Rejected) else [refusal]
        _reject(projector, caller, message, f"rejected {key}", [str(error) for error in errors])


def _reject(
    projector: Projector, caller: Principal, message: Message, key: str, reasons: Sequence[str]
) -> None:
    with projector.writing([key]) as context:
        if not store.imports.earlier(context.db, caller.name, key):
            writer = Writer(context.db, caller.name)
            text = message.data[:KEPT_BYTES].decode(errors="replace")
            event = InboundRejected(
                key=message.key[:200],
                position=message.position,
                reasons=[r[:1000] for r in reasons],
                reasons_messages=[message_of(r) if len(r) <= 1000 else None for r in reasons],
                message=text,
            )
            writer.publish([event])
            store.imports.save(context.db, writer.receipt(), [None], key)
