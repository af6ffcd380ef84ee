"""What other systems produce to `tracwell.inbound`: the same import as over HTTP."""

import hashlib
import io
from collections.abc import Sequence

from tracwell_ingest import store
from tracwell_ingest.imports.envelopes import in_binary_mode
from tracwell_ingest.imports.history.writer import Writer
from tracwell_ingest.imports.receipts import run_import
from tracwell_ingest.model.options import Options
from tracwell_ingest.model.remarks import Rejected
from tracwell_shared.access import Forbidden, Principal, Role
from tracwell_shared.contracts.facts import InboundRejected
from tracwell_shared.errors import BadInput
from tracwell_shared.events import WireMessage
from tracwell_shared.messages import message_of
from tracwell_shared.runtime.projector import Projector

KEPT_BYTES = 50_000
MOST_ERRORS = 100


def receive(projector: Projector, message: WireMessage) -> None:
    """Whoever Kafka lets write to the topic is an operator of the whole network."""
    request = message
    try:
        request = in_binary_mode(message)
        files = [("message", io.BytesIO(request.data))]
        run_import(projector, _sender(request), files, Options(), _key(request))
    except (BadInput, Forbidden) as refusal:
        errors = refusal.errors[:MOST_ERRORS] if isinstance(refusal, Rejected) else [refusal]
        key = f"rejected {_key(request)}"
        _reject(projector, _sender(request), message, key, [str(error) for error in errors])


def _sender(request: WireMessage) -> Principal:
    source = "".join(filter(str.isprintable, request.headers.get("ce_source", request.key)))[:100]
    return Principal.model_validate({"sub": f"inbound {source}", "role": Role.OPERATOR})


def _key(request: WireMessage) -> str:
    """A message that comes again must not undo a correction made since, nor be rejected twice."""
    identity = request.headers.get("ce_id") or request.position
    return hashlib.sha256(identity.encode() + request.data).hexdigest()


def _reject(
    projector: Projector, caller: Principal, message: WireMessage, key: str, reasons: Sequence[str]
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
