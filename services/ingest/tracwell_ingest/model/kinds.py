"""The kinds of record, and how a table's columns say which it holds."""

from collections.abc import Collection
from dataclasses import dataclass

from tracwell_shared.access import Role
from tracwell_shared.contracts import defects, equipment, monitors, records, trips
from tracwell_shared.contracts.record_parts import Record
from tracwell_shared.messages import say

PLACE = ("distance", "substation", "asset")
MEASUREMENTS, MOVES = "measurements", "moves"
SOURCES, SOURCE = "sources", "source"
REGISTRY_KINDS = ("types", "parameters", "assets")
RETRACTED = "retracted"
OUR_COLUMNS = {
    "registered_as",
    "by_swap",
    "carried_by",
    "step",
    "whole_day",
    "merged",
    "merged_into",
    "edition",
    "supplied",
    "unlisted_asset",
    "parent_unit",
    "waveform",
    "by_scada",
    RETRACTED,
}
"""An export has them, and nobody need fill them in."""


@dataclass(frozen=True)
class RecordKind:
    name: str
    model: type[Record] | None
    required: tuple[str, ...]
    role: Role
    """The least role that may send it."""

    @property
    def columns(self) -> tuple[str, ...]:
        if self.model is None:
            return (*PLACE, "at", "parameter", "value")
        own = tuple(name for name in self.model.model_fields if name != "factors")
        return (*own, RETRACTED) if self.name in REGISTRY_KINDS else own

    @property
    def kept_if_absent(self) -> tuple[str, ...]:
        """Required of a new record, but not of a correction."""
        return self.required[1:] if self.name in ("types", "assets") else ()


# In the order in which they are checked: what others refer to comes first.
KINDS = {
    kind.name: kind
    for kind in (
        RecordKind(
            "types",
            equipment.AssetType,
            ("type", "normative_resource", "resource_unit"),
            Role.ENGINEER,
        ),
        RecordKind("parameters", equipment.Parameter, ("type", "parameter"), Role.ENGINEER),
        RecordKind(
            "assets", records.Asset, ("asset", "type", "substation", "distance"), Role.ENGINEER
        ),
        RecordKind("routines", equipment.Routine, ("type", "routine", "kind"), Role.ENGINEER),
        RecordKind("failures", records.Failure, ("at",), Role.OPERATOR),
        RecordKind("works", records.Work, ("asset", "at", "kind"), Role.OPERATOR),
        RecordKind("defects", defects.Defect, ("asset", "at", "severity"), Role.OPERATOR),
        RecordKind("extensions", defects.Extension, ("asset", "at", "until"), Role.ENGINEER),
        RecordKind("trips", trips.Trip, ("asset", "at"), Role.OPERATOR),
        RecordKind("acknowledgements", monitors.Acknowledgement, ("asset", "at"), Role.ENGINEER),
        RecordKind("traffic", records.Traffic, ("distance", "month"), Role.OPERATOR),
        RecordKind("targets", records.Target, ("indicator", "target"), Role.ENGINEER),
        RecordKind(MEASUREMENTS, None, ("asset", "at"), Role.OPERATOR),
        RecordKind(SOURCES, records.ReadingSource, ("asset", "at", SOURCE), Role.OPERATOR),
        RecordKind("withdrawals", records.Withdrawal, ("asset", "at", "taken_out"), Role.ENGINEER),
        RecordKind("logs", records.FailureLog, ("distance", "log_since"), Role.ENGINEER),
        RecordKind(MOVES, records.Move, ("at",), Role.ENGINEER),
    )
}

IN_ANY_LOG = {*PLACE, "at", "id", "note", "cause", "part", "responsible", "measures"}
_ONLY_IN_FAILURES = set(KINDS["failures"].columns) - IN_ANY_LOG - OUR_COLUMNS
ONLY_IN_TRIPS = {"current_ka", "i2t", "opening_balance", "reclosed"}
_ONLY_IN_ASSETS = set(KINDS["assets"].columns) - {"asset", *OUR_COLUMNS}
_ONLY_IN_TYPES = set(KINDS["types"].columns) - {"type", *OUR_COLUMNS}


def recognise(columns: Collection[str]) -> RecordKind:
    """Go by the columns that only one kind has, so that a missing column can then be named."""
    given = set(columns)
    if given & {f"new_{name}" for name in PLACE}:
        return KINDS[MOVES]
    if given & {"indicator", "target"} and "at" not in given:
        return KINDS["targets"]
    if "log_since" in given:
        return KINDS["logs"]
    if "month" in given and "at" not in given:
        return KINDS["traffic"]
    if given & {"kind", "routine"} and "at" in given:
        return KINDS["works"]
    if "routine" in given and "asset" not in given:
        return KINDS["routines"]
    if SOURCE in given and given <= set(KINDS[SOURCES].columns):
        return KINDS[SOURCES]
    if "value" in given and given & {"parameter", "at"}:
        return KINDS[MEASUREMENTS]
    if "at" in given and given & ONLY_IN_TRIPS and not given & _ONLY_IN_FAILURES:
        return KINDS["trips"]
    if {"at", "until"} <= given and not given & _ONLY_IN_FAILURES:
        return KINDS["extensions"]
    is_graded = "severity" in given and not given & _ONLY_IN_FAILURES
    if {"asset", "at"} <= given and (is_graded or "due" in given):
        return KINDS["defects"]
    if given & _ONLY_IN_FAILURES:
        return KINDS["failures"]
    if "taken_out" in given and "type" not in given:
        return KINDS["withdrawals"]
    if "at" in given:
        # What is left is a wide table of readings, if any column could be a parameter.
        further = given - set(KINDS["failures"].columns)
        is_wide = further and ("asset" in given or not given & set(PLACE))
        return KINDS[MEASUREMENTS if is_wide else "failures"]
    if given & {"normative_resource", "resource_unit"}:
        return KINDS["types"]
    if "parameter" in given:
        return KINDS["parameters" if "asset" not in given else MEASUREMENTS]
    if "asset" in given and given & _ONLY_IN_ASSETS:
        return KINDS["assets"]
    if "type" in given and given & _ONLY_IN_TYPES:
        return KINDS["types"]
    forms = [
        say("header.kind-needs", kind=kind.name, columns=kind.required)
        for kind in KINDS.values()
        if kind.name not in (MOVES, SOURCES)
    ]
    raise ValueError(say("header.no-kind", forms=forms))
