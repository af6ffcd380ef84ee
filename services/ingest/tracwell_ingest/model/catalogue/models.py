"""Figures that belong to one model, and not to its whole class. See docs/catalogue.md."""

import re
from typing import Any

from tracwell_ingest.model.catalogue.designations import cooling_of
from tracwell_shared.contracts.equipment import Routine

_VAB_43 = re.compile(r"(ВАБ|BAБ|VAB)[-. ]{0,3}43(?!\d)", re.IGNORECASE)
_GERAPID = re.compile("gerapid", re.IGNORECASE)
_GUIDE = "GE Gerapid user guide S47183De"


def type_figures(like: str, designation: str) -> dict[str, Any]:
    if like.startswith("oil-transformer") and (cooling := cooling_of(designation)):
        return {"cooling": cooling}
    if like == "dc-breaker" and _VAB_43.search(designation):
        return {"trip_curve": [(1, 80)]}  # a curve of one point is flat: 80 openings at any current
    return {}


def parameter_figures(like: str, designation: str) -> dict[str, dict[str, Any]]:
    if like == "dc-breaker" and _GERAPID.search(designation):
        return {"contact_wear": {"nominal": 0, "high_limit": 1.5, "standard": _GUIDE}}
    return {}


def routines_of(like: str, designation: str) -> list[Routine]:
    """Those that its maker prescribes."""
    if not (like == "dc-breaker" and _GERAPID.search(designation)):
        return []
    contacts = {"routine": "Огляд контактів", "every_months": 12, "every_trips": 100}
    contacts |= {"every_i2t": 150e6, "after_current_ka": 25}
    mechanism = {"routine": "Ревізія механізму", "every_months": 60, "every_trips": 5000}
    common = {"type": designation, "kind": "maintenance", "needs_outage": True}
    return [Routine.model_validate(common | each) for each in (contacts, mechanism)]
