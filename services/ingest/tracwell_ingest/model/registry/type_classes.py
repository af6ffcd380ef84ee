"""Which types of an import take a built-in class: those that say so, and new models."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from difflib import get_close_matches
from typing import Any, Literal, NamedTuple

from pydantic import TypeAdapter

from tracwell_ingest.model.catalogue.classes import OTHER
from tracwell_ingest.model.catalogue.designations import class_of
from tracwell_ingest.model.kinds import REGISTRY_KINDS
from tracwell_ingest.model.options import pairs
from tracwell_ingest.model.registry.similar_names import skeleton
from tracwell_ingest.model.remarks import Rejected, quoted
from tracwell_ingest.model.tables.column_map import ColumnMap
from tracwell_ingest.model.tables.header_lines import labels_of
from tracwell_ingest.model.tables.mapping import models_column, with_models_as_types
from tracwell_ingest.model.tables.recognition import Upload
from tracwell_ingest.model.tables.rows import plain_rows
from tracwell_shared.contracts.equipment import AssetType
from tracwell_shared.contracts.names import Name, fold
from tracwell_shared.errors import BadInput
from tracwell_shared.messages import say

_NAME = TypeAdapter[str](Name)


class Classed(NamedTuple):
    type: str
    like: str
    by: Literal["request", "designation", "default"]
    columns: ColumnMap


def classify(upload: Upload, stored: Mapping[str, AssetType]) -> tuple[Upload, list[Classed]]:
    """`stored` are by their folded names. A row that is wrong is left for its reader to refuse.

    The upload that it gives may read types from another column, or in a known type's spelling.
    """
    tables, options = upload.maps, upload.options
    asked = {fold(name): _asked_for(like) for name, like in pairs(options.like).items()}
    has_parameters = any(each.kind.name == "parameters" for each in tables)
    known = {key: (own.type, own.like) for key, own in stored.items()}
    found: dict[str, Classed] = {}
    for index, columns in enumerate(tables):
        if columns.kind.name not in REGISTRY_KINDS:
            continue
        rows, models, respelt = _by_type(columns), models_column(columns), dict[str, str]()
        is_unknown = models is not None and not known.keys() & map(fold, rows)
        if models is not None and is_unknown and _has_models(columns, models, rows):
            rows = _by_type(columns := with_models_as_types(columns, models))
        is_of_models = columns.kind.name == "assets" and any(
            known[fold(name)][1] if fold(name) in known else class_of(name) for name in rows
        )
        for name, row in rows.items():
            key, (name, present) = fold(name), known.get(fold(name), (name, None))
            said = asked.get(key) or class_of(str(row.get("like", "")))
            if "edition" in row and has_parameters and not options.refresh:
                known[key] = name, said  # an export, which brings its parameters along
            elif said or (options.refresh and present):
                if key not in found and (said not in (None, present) or options.refresh):
                    found[key] = Classed(name, said or present or OTHER, "request", columns)
                known[key] = name, said or present
            elif key in known or "normative_resource" in row or "like" in row:
                known.setdefault(key, (name, None))
            elif alike := [own for own in known.values() if skeleton(own[0]) == skeleton(name)]:
                other, like = alike[0]
                respelt |= {name: other} if like else {}
            elif classed := _new_model(columns, name, known, is_of_models):
                found[key], known[key] = classed, (name, classed.like)
        tables[index] = replace(columns, respelt_types=respelt)
    return upload.with_maps(tables), list(found.values())


def _asked_for(like: str) -> str:
    if found := class_of(like):
        return found
    raise BadInput(say("catalogue.no-class", name=quoted(like)))


def _new_model(
    columns: ColumnMap, name: str, known: Mapping[str, tuple[str, str | None]], is_of_models: bool
) -> Classed | None:
    """None for what is more likely a known type, mistyped."""
    if like := class_of(name):
        return Classed(name, like, "designation", columns)
    own = [key for key, (_, like) in known.items() if not like]
    is_slip = get_close_matches(fold(name), own, n=1, cutoff=0.75)
    return Classed(name, OTHER, "default", columns) if is_of_models and not is_slip else None


def _by_type(columns: ColumnMap) -> dict[str, Mapping[str, Any]]:
    found: dict[str, Mapping[str, Any]] = {}
    with suppress(Rejected):
        for row in plain_rows(columns):
            cell = row.get("type")
            if isinstance(cell, str) and not cell.startswith("#") and cell not in found:
                with suppress(ValueError):
                    found[_NAME.validate_python(cell)] = row
    return found


def _has_models(columns: ColumnMap, index: int, types: Mapping[str, Any]) -> bool:
    """Whether the spare column has designations, where that of types has only words."""

    def models() -> Iterator[str]:
        with suppress(Rejected):
            for _, cells in columns.table.rows():
                yield from labels_of(cells[index : index + 1])

    is_designation = (bool(class_of(name) and skeleton(name)[1]) for name in types)
    return not any(is_designation) and any(map(class_of, set(models())))
