"""The time zone is kept with the data, as it says which day and month each fact falls in."""

from zoneinfo import ZoneInfo

from tracwell_shared.errors import BadInput
from tracwell_shared.settings import Settings
from tracwell_shared.storage.database import Db, scalar


def adopt(db: Db, settings: Settings) -> ZoneInfo:
    """The stored zone, unless the settings name another and may."""
    with db.transaction():
        kept: list[str] = scalar(db, "SELECT zones FROM settled FOR UPDATE")
        wanted = settings.zone.key
        if kept and (kept[-1] == wanted or not settings.names_zone):
            return ZoneInfo(kept[-1])
        if not scalar(db, "SELECT EXISTS (SELECT FROM journal_heads UNION SELECT FROM inbox)"):
            kept = []
        if kept and settings.confirm_zone != wanted:
            raise BadInput(
                f"TRACWELL_ZONE is {wanted}, but the data is kept in {kept[-1]}, and nothing was"
                " changed. In another zone, stored facts may fall on other days and months. Leave"
                f" TRACWELL_ZONE unset, or confirm with TRACWELL_CONFIRM_ZONE={wanted}"
            )
        db.execute("UPDATE settled SET zones = %s", [[*kept, wanted]])
    return settings.zone


def former(db: Db) -> list[ZoneInfo]:
    *earlier, now = scalar(db, "SELECT zones FROM settled")
    return [ZoneInfo(name) for name in dict.fromkeys(earlier) if name != now]
