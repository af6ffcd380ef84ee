"""All the facts, in forms that import again."""

import json
import zipfile
from collections.abc import Iterator, Sequence
from typing import IO, Any

from tracwell_ingest import store
from tracwell_ingest.imports.attachments import Files
from tracwell_ingest.imports.export_facts import ExportedFacts
from tracwell_ingest.imports.template import heading, ordered
from tracwell_ingest.model.attachments import EXTENSIONS
from tracwell_ingest.model.kinds import KINDS, MEASUREMENTS, RecordKind
from tracwell_ingest.model.parsing.vocabulary import SHEETS, VALUES, in_ukrainian
from tracwell_shared import sheets
from tracwell_shared.errors import TooLarge
from tracwell_shared.messages import say
from tracwell_shared.storage.database import Among, Db

_CODED = ("kind", "indicator", "retired_reason", "source", "severity", "cause")
_OF_AN_ATTACHMENT = ("file", "name", "on", "distance", "substation", "asset", "id", "at", "author")
EXCEL_ROWS = 1_048_576


def write_json(db: Db, among: Among, file: IO[bytes]) -> None:
    """For programs, and so the same in every language."""
    holdings = ExportedFacts(db, among)
    for index, kind in enumerate(KINDS.values()):
        file.write(f'{"," if index else "{"}\n"{kind.name}": ['.encode())
        for number, record in enumerate(holdings.of(kind)):
            file.write(f"{',' * bool(number)}\n{json.dumps(record, ensure_ascii=False)}".encode())
        file.write(b"]")
    file.write(b"}\n")


def write_xlsx(db: Db, among: Among, file: IO[bytes], language: str = "en") -> None:
    holdings = ExportedFacts(db, among)

    def fitting(kind: RecordKind) -> Iterator[Sequence[Any]]:
        for number, row in enumerate(_table(holdings, kind, language)):
            if number == EXCEL_ROWS:
                raise TooLarge(say("export.too-many-rows", kind=kind.name))
            yield row

    sheets.write_workbook(
        file, {_named(kind.name, SHEETS, language): fitting(kind) for kind in KINDS.values()}
    )


def write_zip(db: Db, among: Among, file: IO[bytes], language: str, files: Files) -> None:
    holdings = ExportedFacts(db, among)
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for kind in KINDS.values():
            with archive.open(f"{kind.name}.csv", "w", force_zip64=True) as member:
                member.writelines(sheets.csv_chunks(_table(holdings, kind, language)))
        _add_attachments(db, among, archive, files)
        archive.comment = left_out("zip").encode()  # a further file would not import


def left_out(format: str) -> str:
    """What an export lacks, so that nobody takes it for a backup."""
    return say("export.zip-lacks") if format == "zip" else say("export.lacks")


def _add_attachments(db: Db, among: Among, archive: zipfile.ZipFile, files: Files) -> None:
    """Each goes by its id, since the name that it came with may be any path."""
    rows: list[Sequence[Any]] = [_OF_AN_ATTACHMENT]
    for each in store.attachments.every(db):
        if among is None or files.distance_of(each) in among:
            path = f"attachments/{each.id}.{EXTENSIONS[each.media_type]}"
            archive.writestr(path, store.attachments.content(db, each.id), zipfile.ZIP_STORED)
            at = each.at and each.at.isoformat()
            rows.append(
                (path, each.name, each.on, *files.names_of(each), each.record, at, each.author)
            )
    if rows[1:]:
        archive.writestr("attachments/index.csv", b"".join(sheets.csv_chunks(rows)))


def _named(name: str, among: dict[str, str], language: str) -> str:
    return in_ukrainian(name, among) if language == "uk" else name


def _table(holdings: ExportedFacts, kind: RecordKind, language: str) -> Iterator[Sequence[Any]]:
    columns = ordered(kind)
    if kind.name == MEASUREMENTS:
        columns += ["unit", "registered_as"]
    headings = [heading(column, language) for column in columns]
    if kind.name == "traffic":
        columns += sorted({name for record in holdings.of(kind) for name in record["factors"]})
    yield [*headings, *columns[len(headings) :]]
    for record in holdings.of(kind):
        flat = record.get("factors", {}) | record
        if curve := record.get("trip_curve"):
            flat["trip_curve"] = "; ".join(f"{current:g}:{count:.15g}" for current, count in curve)
        nested = filter(record.get, ("attributes", "measures", "waveform"))
        flat |= {name: json.dumps(record[name], ensure_ascii=False) for name in nested}
        flat |= {name: "; ".join(cell) for name, cell in flat.items() if isinstance(cell, list)}
        flat |= {name: _named(flat[name], VALUES, language) for name in _CODED if name in record}
        yield [flat.get(column) for column in columns]
