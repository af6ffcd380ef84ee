"""A stored reading is in the unit that its asset's type gives its parameter, and must stay so."""

from collections.abc import Mapping
from typing import NamedTuple

from tracwell_ingest.model.history.assertions import Assertion
from tracwell_ingest.model.parsing import units
from tracwell_ingest.model.records.merging import IN_ITS_UNIT
from tracwell_ingest.model.remarks import quoted
from tracwell_shared.contracts.equipment import Parameter
from tracwell_shared.errors import BadInput
from tracwell_shared.messages import say

ParametersByType = Mapping[str, Mapping[str, Parameter]]
"""By type and folded name: every parameter, withdrawn or not, with the last unit that it had."""


class Conversion(NamedTuple):
    name: str
    factor: float = 1
    objection: str | None = None
    """Why it cannot be made, should there be a reading to convert."""


def conversion(old: Parameter | None, new: Parameter, wish: str | None) -> Conversion:
    """`wish` is the import's option `units`."""
    if old and wish != "relabel" and not _keeps_grades(old, new):
        objection = say("grade.changed", type=quoted(new.type), parameter=quoted(new.parameter))
        return Conversion(new.parameter, objection=objection)
    if not (old and old.unit) or wish == "relabel":
        return Conversion(new.parameter)
    told = {"type": quoted(new.type), "parameter": quoted(new.parameter)}
    told |= {"former": quoted(old.unit), "unit": quoted(new.unit) if new.unit else say("unit.none")}
    try:
        factor = units.factor(old.unit, new.unit) if new.unit else None
    except ValueError:
        factor = None
    if factor is None:
        return Conversion(new.parameter, objection=say("unit.stored-inconvertible", **told))
    marks = [[getattr(each, name) for name in IN_ITS_UNIT] for each in (old, new)]
    if factor != 1 and not wish and old.type == new.type and any(marks[0]) and marks[0] == marks[1]:
        return Conversion(new.parameter, objection=say("unit.changed-alone", **told))
    return Conversion(new.parameter, factor)


def _keeps_grades(old: Parameter, new: Parameter) -> bool:
    """A reading is a place among them, so they may only be added to."""
    if not (old.grades and new.grades):
        return old.grades == new.grades
    return new.grades[: len(old.grades)] == old.grades


def converted(
    assertion: Assertion, conversions: Mapping[str, Conversion], standing: Mapping[str, float]
) -> Assertion:
    values, written = {}, {}
    for name, value in (assertion.fact or {}).items():
        new, factor, objection = conversions[name]
        if objection and name in standing:
            raise BadInput(objection)
        values[new] = value if value is None else units.scaled(value, factor)
        if (
            value is not None
            and (first := (assertion.as_written or {}).get(name, value)) != values[new]
        ):
            written[new] = first
    return assertion._replace(fact=values, as_written=written or None)
