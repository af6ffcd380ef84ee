"""Photos and PDFs on assets, protocols, failures and works."""

import hashlib
from typing import Annotated

from fastapi import Depends, HTTPException, Query, Response, UploadFile

from tracwell_ingest import store
from tracwell_ingest.api.facts import RecordKey, When
from tracwell_ingest.api.imports import name_of
from tracwell_ingest.imports.attachments import AttachmentSubject, Files
from tracwell_ingest.imports.history.writer import Writer
from tracwell_ingest.model.attachments import (
    EXTENSIONS,
    MOST_MEGAPIXELS,
    Attachment,
    On,
    has_absurd_size,
    media_type_of,
)
from tracwell_ingest.model.policy import MB
from tracwell_ingest.model.remarks import quoted
from tracwell_shared.access import Principal, Role
from tracwell_shared.contracts.facts import ChangedEvidence, EvidenceChanged
from tracwell_shared.contracts.names import AssetId, Name, asset_id, key_of, unit_number
from tracwell_shared.errors import BadInput, TooLarge
from tracwell_shared.messages import say
from tracwell_shared.sizes import Few
from tracwell_shared.storage.database import Db
from tracwell_shared.web.dependencies import Runtime
from tracwell_shared.web.gate import Caller
from tracwell_shared.web.paging import Page, Paging
from tracwell_shared.web.routes import router_of

routes = router_of("ingest")

MOST_AT_ONCE = 20
_INERT = {
    "Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'; sandbox",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


def _subject(
    on: On = "asset",
    asset: AssetId | None = None,
    at: Annotated[When | None, Query(description="Of a protocol, a failure or a work")] = None,
    key: RecordKey = None,
    distance: Annotated[Name | None, Query(description="For a failure with no asset")] = None,
) -> AttachmentSubject:
    return AttachmentSubject(on, asset, at, key, distance)


Of = Annotated[AttachmentSubject, Depends(_subject)]


def _files(db: Db, runtime: Runtime, caller: Principal) -> Files:
    return Files(db, store.records.registry(db, runtime.pool), caller)


@routes.get("/attachments")
def list_attachments(
    runtime: Runtime, caller: Caller, subject: Of, window: Paging
) -> Page[Attachment]:
    caller.narrowed_to(subject.distance)
    with runtime.reading() as context:
        return window.cut(_files(context.db, runtime, caller).listed(subject))


@routes.post("/attachments")
def add_attachments(
    runtime: Runtime,
    caller: Caller,
    subject: Of,
    files: Few[UploadFile],
    dry_run: Annotated[bool, Query(description="Only check the files")] = False,
) -> list[Attachment]:
    """JPEG, PNG, WebP or PDF; all or none. A file that is sent again is kept once."""
    caller.require(Role.OPERATOR)
    if len(files) > MOST_AT_ONCE:
        raise TooLarge(say("attachment.too-many", most=MOST_AT_ONCE))
    for file in files:
        _read(file, runtime.policy.max_attachment_mb)
    if dry_run:
        return []
    with runtime.writing(()) as context:
        if not (place := _files(context.db, runtime, caller).placed(subject)):
            raise HTTPException(404, say("attachment.no-subject"))
        saved = []
        for file in files:
            name, media_type, content = _read(file, runtime.policy.max_attachment_mb)
            identity = hashlib.sha256(key_of(*place.values()).encode() + content).hexdigest()[:32]
            told = {
                "author_id": caller.identity,
                "name": name,
                "media_type": media_type,
                "size": len(content),
            }
            saved.append(
                Attachment(id=identity, **place, **told, author=caller.name, attached=context.now())
            )
            if not store.attachments.load(context.db, identity=identity):
                store.attachments.save(context.db, saved[-1], content)
                _announce_change(context.db, caller, saved[-1])
    return saved


@routes.post("/attachments/times")
def follow_protocol(runtime: Runtime, caller: Caller, subject: Of, to: When) -> list[Attachment]:
    """Give a protocol's files to the one that takes its place at another time."""
    caller.require(Role.OPERATOR)
    with runtime.writing(()) as context:
        files, former = _files(context.db, runtime, caller), subject._replace(on="protocol")
        if not files.placed(former._replace(at=to)):
            raise HTTPException(404, say("attachment.no-subject"))
        moved = [each.model_copy(update={"at": to}) for each in files.listed(former)]
        for each in moved:
            store.attachments.revise(context.db, each)
    return moved


def _read(file: UploadFile, most_mb: int) -> tuple[str, str, bytes]:
    name = name_of(file)
    file.file.seek(0)
    if len(content := file.file.read(most_mb * MB + 1)) > most_mb * MB:
        raise TooLarge(say("attachment.too-large", name=quoted(name), most=most_mb))
    if not (media_type := media_type_of(content)):
        raise BadInput(say("attachment.wrong-kind", name=quoted(name)))
    if media_type.startswith("image/") and has_absurd_size(content):
        raise BadInput(say("attachment.too-many-pixels", name=quoted(name), most=MOST_MEGAPIXELS))
    return name, media_type, content


@routes.get("/attachments/{id}", response_class=Response)
def get_attachment(runtime: Runtime, caller: Caller, id: Name) -> Response:
    """The file itself. A PDF is a download, and neither it nor a photo can run as a page."""
    with runtime.reading() as context:
        if not (found := _files(context.db, runtime, caller).one(id)):
            raise HTTPException(404, say("attachment.not-found"))
        content = store.attachments.content(context.db, id)
    manner = "inline" if found.media_type.startswith("image/") else "attachment"
    named = f'{manner}; filename="{found.id[:8]}.{EXTENSIONS[found.media_type]}"'
    return Response(content, 200, _INERT | {"Content-Disposition": named}, found.media_type)


@routes.delete("/attachments/{id}", status_code=204)
def remove_attachment(runtime: Runtime, caller: Caller, id: Name) -> None:
    """For good. Another person's takes an engineer."""
    caller.require(Role.OPERATOR)
    with runtime.writing(()) as context:
        if not (found := _files(context.db, runtime, caller).one(id)):
            raise HTTPException(404, say("attachment.not-found"))
        is_own = caller.is_author(found.author, found.author_id)
        caller.require(Role.OPERATOR if is_own else Role.ENGINEER)
        store.attachments.delete(context.db, id)
        _announce_change(context.db, caller, found)


def _announce_change(db: Db, caller: Principal, file: Attachment) -> None:
    """An order that was accepted with other files is reopened."""
    if file.on in ("work", "protocol") and file.unit and file.at:
        change = ChangedEvidence(id=asset_id(unit_number(file.unit)), at=file.at, work=file.record)
        Writer(db, caller.name).publish([EvidenceChanged(distance=file.distance, changes=[change])])
