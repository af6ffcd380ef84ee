"""What a class gives a type. It is stored as ordinary facts, so a new edition changes no figure
in use until someone asks; and each record lists the fields that nobody has overridden.
"""

from collections.abc import Collection, Iterator
from contextlib import suppress
from typing import Any, TypeVar

from pydantic import ValidationError
from pydantic_core import to_jsonable_python

from tracwell_ingest.model.catalogue.classes import (
    CLASSES,
    EDITION,
    FIGURES,
    FIRST_EDITION_OF,
    LIMITS,
    WARNINGS,
)
from tracwell_ingest.model.catalogue.measures import MEASURES, measures_called
from tracwell_ingest.model.catalogue.models import parameter_figures, routines_of, type_figures
from tracwell_ingest.model.parsing import units
from tracwell_shared.contracts.equipment import AssetType, Parameter
from tracwell_shared.contracts.names import fold
from tracwell_shared.contracts.record_parts import Record
from tracwell_shared.plausibility import role_of

R = TypeVar("R", AssetType, Parameter)
Values = dict[str, Any]

NOMINAL_SHARE = 0.75
"""A passport often gives a limit alone. The nominal is then this share of it, or its inverse."""


def type_like(like: str, name: str) -> AssetType:
    life = CLASSES[like].life_years
    supplied: Values = {
        "normative_resource": life or 100,
        "resource_unit": "years" if life else "%",
    }
    supplied |= ({"sealed": True} if CLASSES[like].is_sealed else {}) | type_figures(like, name)
    return AssetType(type=name, like=like, edition=EDITION, supplied=list(supplied), **supplied)


def parameters_like(like: str, type_: str) -> list[Parameter]:
    own = parameter_figures(like, type_)
    rows = (row | own.get(row["parameter"], {}) for row in CLASSES[like].rows)
    return [
        Parameter(type=type_, unit=MEASURES[row["parameter"]].unit, supplied=list(FIGURES), **row)
        for row in rows
    ]


def supply(
    like: str,
    name: str,
    stored: AssetType | None,
    parameters: Collection[Parameter],
    withdrawn: Collection[str],
) -> Iterator[Record]:
    """The type and its parameters, as the class would have them beside what its users have set."""
    usual = type_like(like, name)
    yield _renewed(stored, usual, "like", "edition") if stored else usual
    yield from () if stored else routines_of(like, name)
    offered = {each.parameter: each for each in parameters_like(like, name)}
    for own in parameters:
        same = {own.parameter, role_of(own) or "", *measures_called(own.parameter)}
        fresh = offered.get(own.parameter)
        for each in same:
            offered.pop(each, None)
        if own.supplied:  # where the new class lacks it, the old one's limits lapse
            own = _with_warnings_supplied(own) if stored and stored.edition == 1 else own
            lapsed = Parameter(type=name, parameter=own.parameter, unit=own.unit, weight=0)
            yield _refreshed(own, fresh or (own if own.grades else lapsed))
    yield from (each for each in offered.values() if fold(each.parameter) not in withdrawn)


def additions(stored: AssetType, parameters: Collection[Parameter]) -> Iterator[Record]:
    """A type of an older edition and its parameters, with the parameters, limits and warning levels
    that the catalogue has gained since. Nothing that already has a value is changed.
    """
    figures = type_figures(stored.like or "", stored.type)
    if stored.resource_unit != "years":  # its user has said how many trips it stands
        figures.pop("trip_curve", None)
    figures = {name: value for name, value in figures.items() if getattr(stored, name) is None}
    supplied = [*(stored.supplied or ()), *figures] or None
    yield AssetType.model_validate(
        dict(stored) | figures | {"edition": EDITION, "supplied": supplied}
    )
    offered = {each.parameter: each for each in parameters_like(stored.like or "", stored.type)}
    present = {fold(name) for each in parameters for name in (each.parameter, role_of(each) or "")}
    new = (name for name, edition in FIRST_EDITION_OF.items() if edition > (stored.edition or 0))
    yield from (offered[name] for name in new if name in offered and fold(name) not in present)
    for own in parameters:
        if own.supplied and own.parameter in offered:
            refreshed = _refreshed(_with_warnings_supplied(own), offered[own.parameter])
            gained = {name: value for name, value in refreshed if getattr(own, name) is None}
            if all(gained.get(side) is None for side in LIMITS):
                gained.pop("standard", None)  # it names the source of a limit
            with suppress(ValidationError):  # a new limit may not go with the user's nominal
                yield Parameter.model_validate(
                    dict(own) | gained | {"supplied": refreshed.supplied}
                )


def _with_warnings_supplied(own: Parameter) -> Parameter:
    """The first edition had no warning levels, so its records do not list them as supplied."""
    unset = [name for name in WARNINGS if getattr(own, name) is None]
    supplied = [name for name in FIGURES if name in (*(own.supplied or ()), *unset)]
    return own.model_copy(update={"supplied": supplied})


def _renewed(stored: R, fresh: R, *also: str) -> R:
    taken = {field: getattr(fresh, field) for field in (*(stored.supplied or ()), *also)}
    return type(stored).model_validate(dict(stored) | taken)


def _refreshed(own: Parameter, fresh: Parameter) -> Parameter:
    """It stays as it is where the new figures cannot go with the user's."""
    with suppress(ValueError, ValidationError):
        if factor := units.factor(fresh.unit or "", own.unit or ""):
            marks = ((name, getattr(fresh, name)) for name in ("nominal", *LIMITS, *WARNINGS))
            in_own: Values = {name: units.scaled(x, factor) for name, x in marks if x is not None}
            has_own_limit = any(
                getattr(own, side) is not None and side not in (own.supplied or ())
                for side in LIMITS
            )
            if has_own_limit and fresh.nominal is None:
                in_own["nominal"] = own.nominal
            also = () if has_own_limit else ("standard",)
            return _renewed(own, fresh.model_copy(update=in_own), *also)
    return own


def attributed(stored: AssetType | Parameter, merged: Values, stated: Values) -> Values:
    """`supplied` and `standard`, once a row has said its part.

    A row that lists `supplied` itself is an export or a form, which repeats what it leaves alone.
    """

    def is_kept(name: str) -> bool:
        value = to_jsonable_python(getattr(stored, name))  # a curve's points are read as lists
        is_repeated = name in stated.get("supplied", ()) and stated.get(name) == value
        return is_repeated or (
            name not in stated and (name in merged or getattr(stored, name) is None)
        )

    found: Values = {"supplied": list(filter(is_kept, stored.supplied or ())) or None}
    if isinstance(stored, Parameter) and stated.get("standard", stored.standard) == stored.standard:
        taken = (side for side in LIMITS if side in (stored.supplied or ()) and not is_kept(side))
        found |= {"standard": None} if any(taken) else {}
    return found


def with_nominal(values: Values) -> Values:
    """For limits that were given with no nominal, or on the wrong side of the one supplied."""
    low, high, nominal = map(values.get, (*LIMITS, "nominal"))
    if low is None and high is None:
        return values
    if nominal is not None:
        is_inside = (low is None or low < nominal) and (high is None or nominal < high)
        if is_inside or "nominal" not in (values.get("supplied") or ()):
            return values
    if low is not None and high is not None:
        nominal = (low + high) / 2
    elif (low or high or 0) > 0:
        nominal = low / NOMINAL_SHARE if low else NOMINAL_SHARE * (high or 0)
    else:
        return values
    supplied = [name for name in FIGURES if name in (*(values.get("supplied") or ()), "nominal")]
    return values | {"nominal": float(f"{nominal:.4g}"), "supplied": supplied}
