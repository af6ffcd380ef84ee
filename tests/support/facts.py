"""A small railway for tests to add to."""

from datetime import date

from tracwell_shared.calendar import first_day, month_of

TYPES = [{"type": "breaker", "normative_resource": 20, "resource_unit": "years"}]
PARAMETERS = [
    {"type": "breaker", "parameter": "resistance", "nominal": 100, "high_limit": 200},
    {"type": "breaker", "parameter": "pressure", "nominal": 40, "low_limit": 20},
]
CATALOGUE = {"types": TYPES, "parameters": PARAMETERS}

AS_NEW = {"resistance": 100, "pressure": 40}
WORN = {"resistance": 180, "pressure": 24}
RUINED = {"resistance": 300, "pressure": 10}


def asset(name, substation="S-1", distance="D-1", **more):
    return {"asset": name, "type": "breaker", "substation": substation, "distance": distance} | more


def reading(name, at, values, **more):
    return {"asset": name, "at": at} | values | more


def monthly_failures(counts, last="2025-05", **fields):
    """`counts[i]` failures in each month, ending with the month `last`."""
    end = month_of(date.fromisoformat(f"{last}-01"))
    fields = fields or {"distance": "D-1"}
    return [
        {"at": f"{first_day(end - back).replace(day=10)} 08:{n:02}", **fields}
        for back, count in enumerate(reversed(counts))
        for n in range(count)
    ]
