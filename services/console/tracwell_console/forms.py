"""The fields of the forms for records, and what people call each."""

from collections.abc import Sequence
from typing import Literal, NamedTuple, get_args

from tracwell_console.language import Language
from tracwell_shared.contracts.defects import Severity
from tracwell_shared.contracts.equipment import WorkKind
from tracwell_shared.contracts.records import DefectGroup, FailureCause, Indicator


def _(english: str) -> str:
    """Marks a text for the catalogue. It is translated when a page shows it."""
    return english


_LABELS = {
    "at": _("Date and time"),
    "distance": _("Distance"),
    "substation": _("Substation"),
    "asset": _("Asset"),
    "type": _("Type"),
    "note": _("Note"),
    "kind": _("Work"),
    "duration_h": _("Hours"),
    "cost": _("Cost"),
    "defects_found": _("Defects found"),
    "planned_for": _("Planned for"),
    "work_order": _("Work order"),
    "restored_parameters": _("Restored"),
    "delay_h": _("Mean delay of a train, hours"),
    "ongoing": _("It is still going on"),
    "delayed_freight": _("Freight trains delayed"),
    "delayed_passenger": _("Passenger trains delayed"),
    "delayed_suburban": _("Suburban trains delayed"),
    "taken_out": _("Taken out of use"),
    "manufacturer": _("Maker"),
    "commissioned": _("Commissioned"),
    "redundancy_group": _("Redundancy group"),
    "retired_reason": _("Cause"),
    "normative_resource": _("Normative resource"),
    "resource_unit": _("Unit"),
    "normative_life_years": _("Normative life, years"),
    "diagnosis_cost": _("Cost of diagnosis"),
    "repair_cost": _("Cost of repair"),
    "replacement_cost": _("Cost of replacement"),
    "failure_cost": _("Cost of failure"),
    "repair_hours": _("Hours of repair"),
    "diagnosis_norm_years": _("Years between tests, at most"),
    "repair_norm_years": _("Years between repairs, at most"),
    "replacement_norm_years": _("Years until replacement, at most"),
    "parameter": _("Parameter"),
    "unit": _("Unit"),
    "nominal": _("Nominal"),
    "low_warning": _("Watch below"),
    "high_warning": _("Watch above"),
    "low_limit": _("Low limit"),
    "high_limit": _("High limit"),
    "weight": _("Weight"),
    "indicator": _("Indicator"),
    "target": _("Target Rц"),
    "limit": _("Tolerable level"),
    "since": _("In force from"),
    "log_since": _("Log kept since"),
    "log_until": _("Complete until"),
    "total_delay_h": _("Total delay of trains, hours"),
    "unlisted_asset": _("Not in the register"),
    "time": _("Time of day"),
    "end": _("End"),
    "end_time": _("Time of the end"),
    "phase": _("Phase or pole"),
    "value": _("Value"),
    "id": _("Number in the log"),
    "like": _("Built-in class"),
    "observed_since": _("Observed since"),
    "month": _("Month"),
    "grades": _("Grades"),
    "standard": _("Standard"),
    "supplied": _("From the catalogue"),
    "attachments": _("Photos or PDF"),
    "photos": _("Photos or PDF"),
    "email": _("Address"),
    "about": _("Tell of"),
    "reason": _("Why"),
    "crew": _("Crew"),
    "action": _("Work"),
    "budget": _("Budget"),
    "crew_hours": _("Crew hours a month"),
    "outage_cost": _("Cost of an outage"),
    "months": _("Months"),
    "open": _("Months open for outages"),
    "lead_time_months": _("Lead time of a spare, months"),
    "years": _("Years ahead"),
    "repair_every": _("Years between repairs"),
    "replace_at": _("Replace at the age of"),
    "name": _("Name"),
    "total": _("Sum a year"),
    "floors": _("Floor"),
    "routine": _("Routine"),
    "performer": _("Done by"),
    "bay": _("Bay"),
    "parent": _("Part of"),
    "attributes": _("Other details"),
    "every_months": _("Every, months"),
    "every_days": _("Every, days"),
    "tolerance_days": _("Tolerance, days"),
    "hours": _("Hours"),
    "needs_outage": _("Needs an outage"),
    "includes": _("Includes"),
    "parameters": _("Its protocol must hold"),
    "restores": _("Restores"),
    "checklist": _("Checklist"),
    "source": _("Source of the readings"),
    "first_month": _("First month"),
    "severity": _("How serious"),
    "part": _("Part"),
    "owner": _("Owner"),
    "due": _("Deadline"),
    "closed": _("Put right on"),
    "defects": _("Defects put right"),
    "until": _("Extended until"),
    "document": _("Document"),
    "cause": _("Cause"),
    "responsible": _("Responsible"),
    "measures": _("Measures"),
    "every_trips": _("Every, trips"),
    "every_i2t": _("Every, A²s"),
    "after_current_ka": _("After a trip above, kA"),
    "current_ka": _("Interrupted current, kA"),
    "i2t": _("I²t, A²s"),
    "pole": _("Phase or pole"),
    "protection": _("Protection"),
    "opening_balance": _("Or the share of its life used so far, from 0 to 1"),
    "rolls_over_at": _("A counter rolls over at"),
    "rise": _("Temperature rise, K"),
    "current": _("Load current, A"),
    "rated_current": _("Rated current, A"),
}


def label_of(words: Language, key: str) -> str:
    """Of any field of a record or a form. One that begins with `p:` is a reading."""
    if (name := key.partition(":")[0]) in _LABELS:  # a round names each unit's fields apart
        key = name
    if key in _LABELS:
        return words.text(_LABELS[key])
    name, _, parameter = key.partition(":")
    if name == "p":
        return words.term(parameter)
    return f"{words.term(parameter)}, {words.name(name).lower()}" if parameter else words.name(key)


class FormField(NamedTuple):
    key: str
    kind: Literal["text", "textarea", "number", "date", "datetime-local", "choice"] = "text"
    options: Sequence[str] = ()
    """The codes of a choice. The page supplies those of `type` and `like`."""
    required: bool = False
    identifies: bool = False
    """It is part of the record's key, so a correction cannot change it."""
    label: str | None = None
    """Where it is not the usual one for the key."""


def keys(fields: Sequence[FormField]) -> tuple[str, ...]:
    return tuple(field.key for field in fields)


def numbers(fields: Sequence[FormField]) -> tuple[str, ...]:
    return tuple(field.key for field in fields if field.kind == "number")


def _numbers(*names: str) -> list[FormField]:
    return [FormField(name, "number") for name in names]


def _name(key: str) -> FormField:
    return FormField(key, required=True, identifies=True)


FAILURE = (
    FormField("duration_h", "number", label=_("Outage, hours")),
    FormField("cause", "choice", get_args(FailureCause)),
    FormField("part", label=_("Damaged part")),
    FormField("responsible"),
    FormField("defect_group", "choice", get_args(DefectGroup)),
    *_numbers("delay_h", "total_delay_h"),
    *_numbers("delayed_freight", "delayed_passenger", "delayed_suburban"),
)
WORK = (
    FormField("kind", "choice", get_args(WorkKind), required=True),
    FormField("routine"),
    FormField("performer"),
    *_numbers("duration_h", "cost", "defects_found"),
    FormField("planned_for", "date"),
    FormField("work_order"),
    FormField("note", "textarea"),
)
DEFECT = (
    FormField("severity", "choice", get_args(Severity), required=True),
    *map(FormField, ("part", "owner")),
    FormField("due", "date"),
    FormField("closed", "date"),
    FormField("note", "textarea"),
)
EXTENSION = (
    FormField("until", "date", required=True),
    FormField("document"),
    FormField("note", "textarea"),
)
TRIP = (*_numbers("current_ka", "i2t"), FormField("protection"), *_numbers("opening_balance"))
NUMBERS = (*numbers(FAILURE), *numbers(WORK), *numbers(TRIP))

REGISTER = {
    "assets": (
        *map(_name, ("distance", "substation", "asset")),
        FormField("type", "choice", required=True),
        FormField("manufacturer"),
        FormField("serial"),
        *_numbers("rated_current"),
        FormField("commissioned", "date"),
        FormField("bay"),
        FormField("parent"),
        FormField("redundancy_group"),
        FormField("retired", "date", label=_("Retired")),
        FormField("retired_reason", "choice", ("failure", "other")),
    ),
    "types": (
        _name("type"),
        FormField("like", "choice"),
        FormField("normative_resource", "number"),
        FormField("resource_unit"),
        *_numbers("normative_life_years", "diagnosis_cost", "repair_cost", "replacement_cost"),
        *_numbers("failure_cost", "repair_hours", "diagnosis_norm_years", "repair_norm_years"),
        *_numbers("replacement_norm_years", "lead_time_months"),
    ),
    "parameters": (
        FormField("type", "choice", required=True, identifies=True),
        _name("parameter"),
        FormField("unit"),
        *_numbers("nominal", "low_limit", "high_limit", "weight", "rolls_over_at"),
    ),
    "routines": (
        FormField("type", "choice", required=True, identifies=True),
        _name("routine"),
        FormField("kind", "choice", get_args(WorkKind), required=True),
        *_numbers("every_months", "every_days", "tolerance_days", "hours", "cost"),
        FormField("needs_outage", "choice", ("yes", "no")),
        *map(FormField, ("includes", "parameters", "restores")),
        FormField("checklist", "textarea"),
    ),
    "targets": (
        FormField("distance", identifies=True),
        FormField("substation", identifies=True),
        FormField("indicator", "choice", get_args(Indicator), identifies=True),
        *_numbers("target", "limit"),
        FormField("since", "date", identifies=True),
    ),
    "logs": (_name("distance"), FormField("log_since", "date"), FormField("log_until", "date")),
}
