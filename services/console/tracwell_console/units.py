"""How the console names a unit of equipment to the services."""

from tracwell_shared.client.answers import AssetName, Failure
from tracwell_shared.client.route import Json
from tracwell_shared.contracts.names import asset_id, key_of, unit_number


def unit_named(record: AssetName | Failure) -> Json:
    """With its registration, so that a past date does not mean whatever had its name then."""
    place = {name: record[name] for name in ("distance", "substation", "asset")}
    return place | {"registered_as": record.get("registered_as") or key_of(*place.values())}


def id_of(record: AssetName | Failure) -> str | None:
    """The id of the unit that a record is about."""
    return asset_id(unit_number(unit_named(record)["registered_as"])) if record["asset"] else None
