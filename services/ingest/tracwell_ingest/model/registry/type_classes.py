"""Which types of an import take a built-in class: those that say so, and new models."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from difflib import get_close_matches
from typing import Any, Literal, NamedTuple

from pydantic import TypeAdapter

from tracwell_ingest.model.catalogue.classes import OTHER
from tracwell_ingest.model.catalogue.designations import class_of
from tracwell_ingest.model.kinds import REGISTRY_KINDS
from tracwell_ingest.model.options import Options, pairs
from tracwell_ingest.model.registry.similar_names import skeleton
from tracwell_ingest.model.remarks import Rejected, Remarks, quoted
from tracwell_ingest.model.tables.column_map import Header
from tracwell_ingest.model.tables.layout import labels_of
from tracwell_shared.contracts.names import Name, fold
from tracwell_shared.contracts.records import AssetType
from tracwell_shared.errors import BadInput
from tracwell_shared.messages import say

_NAME = TypeAdapter[str](Name)


class Classed(NamedTuple):
    type: str
    like: str
    by: Literal["request", "designation", "default"]
    header: Header


def classify(
    headers: Sequence[Header], stored: Mapping[str, AssetType], options: Options
) -> list[Classed]:
    """`stored` are by their folded names. A row that is wrong is left for its reader to refuse."""
    tables = [each for each in headers if each.kind.name in REGISTRY_KINDS]
    asked = {fold(name): _asked_for(like) for name, like in pairs(options.like).items()}
    has_parameters = any(each.kind.name == "parameters" for each in tables)
    known = {key: (own.type, own.like) for key, own in stored.items()}
    found: dict[str, Classed] = {}
    for header in sorted(tables, key=lambda each: REGISTRY_KINDS.index(each.kind.name)):
        rows = _by_type(header)
        if header.spare_type and not known.keys() & map(fold, rows) and _has_models(header, rows):
            header.read_models_as_types()
            rows = _by_type(header)
        is_of_models = header.kind.name == "assets" and any(
            known[fold(name)][1] if fold(name) in known else class_of(name) for name in rows
        )
        for name, row in rows.items():
            key, (name, present) = fold(name), known.get(fold(name), (name, None))
            said = asked.get(key) or class_of(str(row.get("like", "")))
            if "edition" in row and has_parameters and not options.refresh:
                known[key] = name, said  # an export, which brings its parameters along
            elif said or (options.refresh and present):
                if key not in found and (said not in (None, present) or options.refresh):
                    found[key] = Classed(name, said or present or OTHER, "request", header)
                known[key] = name, said or present
            elif key in known or "normative_resource" in row or "like" in row:
                known.setdefault(key, (name, None))
            elif classed := _new_model(header, name, known, is_of_models):
                found[key], known[key] = classed, (name, classed.like)
    return list(found.values())


def _asked_for(like: str) -> str:
    if found := class_of(like):
        return found
    raise BadInput(say("catalogue.no-class", name=quoted(like)))


def _new_model(
    header: Header, name: str, known: Mapping[str, tuple[str, str | None]], is_of_models: bool
) -> Classed | None:
    """None for what is more likely a known type, mistyped."""
    for other, like in known.values():
        if skeleton(other) == skeleton(name):
            if like:
                header.translations.add("type", name, other)
            return None
    if like := class_of(name):
        return Classed(name, like, "designation", header)
    own = [key for key, (_, like) in known.items() if not like]
    is_slip = get_close_matches(fold(name), own, n=1, cutoff=0.75)
    return Classed(name, OTHER, "default", header) if is_of_models and not is_slip else None


def _by_type(header: Header) -> dict[str, Mapping[str, Any]]:
    found: dict[str, Mapping[str, Any]] = {}
    with suppress(Rejected):
        for _, _, row in header.rows(Remarks(0)):
            cell = row and row.get("type")
            if row and isinstance(cell, str) and not cell.startswith("#") and cell not in found:
                with suppress(ValueError):
                    found[_NAME.validate_python(cell)] = row
    return found


def _has_models(header: Header, types: Mapping[str, Any]) -> bool:
    """Whether the spare column has designations, where that of types has only words."""
    index = next(i for i, column in enumerate(header.columns) if column is header.spare_type)

    def models() -> Iterator[str]:
        with suppress(Rejected):
            for _, cells in header.table.rows():
                yield from labels_of(cells[index : index + 1])

    is_designation = (bool(class_of(name) and skeleton(name)[1]) for name in types)
    return not any(is_designation) and any(map(class_of, set(models())))
