"""Links each part of an import's register to the unit that it names as its parent."""

from tracwell_ingest.model.import_log import ImportLog
from tracwell_ingest.model.records.staging import StagedRecords
from tracwell_ingest.model.registry.directory import Directory
from tracwell_shared.contracts.record_parts import FieldError
from tracwell_shared.contracts.records import Asset
from tracwell_shared.messages import say


def link_parts(staged: StagedRecords, directory: Directory, log: ImportLog) -> None:
    """It runs after all the rows, since a part may be listed before its parent."""
    parts = {
        key: (record, origin)
        for key, (record, origin) in staged.records.items()
        if isinstance(record, Asset) and (record.parent or record.parent_unit)
    }
    for key, (part, origin) in parts.items():
        link: dict[str, str | None] = {"parent_unit": None}
        try:
            if part.parent:
                parent = directory.asset(part.distance, part.substation, part.parent)
                link = {"parent": parent.path[2], "parent_unit": parent.unit}
        except FieldError as unknown:
            is_as_stored = any(
                isinstance(old, Asset) and old.parent == part.parent
                for old in staged.stored.load(Asset, key=[part.key])
            )
            if not (is_as_stored or (part.parent_unit and log.tables[origin[0]].columns.is_export)):
                log.errors.add(log.remark(origin, "parent", str(unknown)))
            continue
        staged.records[key] = part.model_copy(update=link), origin
        if "parent" in staged.stated.get(key, ()):
            staged.stated[key] |= {"parent_unit"}
    for key, (_, origin) in parts.items():
        if _is_part_of_itself(staged.records[key][0], staged):
            log.errors.add(log.remark(origin, "parent", say("asset.part-of-itself")))


def _is_part_of_itself(part: object, staged: StagedRecords) -> bool:
    assert isinstance(part, Asset)
    seen: set[str] = set()
    unit: object = part
    while isinstance(unit, Asset) and unit.parent_unit and unit.parent_unit not in seen:
        seen.add(unit.parent_unit)
        unit = staged.known(Asset, unit.parent_unit, part.distance)
    return part.key in seen
