"""The routines that a class usually has. Intervals are each railway's own, so none is given."""

from tracwell_ingest.model.catalogue.classes import CLASSES
from tracwell_shared.contracts.equipment import Routine
from tracwell_shared.routine_codes import USUAL

_INCLUDES = {"ПР": ["ТО"], "КР": ["ПР", "МВ"]}
_OF_THE_OIL = ("breakdown_voltage", "water", "acidity")


def routines_like(like: str) -> list[Routine]:
    own = CLASSES[like]
    weights = {row["parameter"]: row.get("weight") for row in own.rows}
    parameters = {
        "Проба оливи": [name for name in _OF_THE_OIL if weights.get(name)],
        "ТВК": ["rise_over_like_part"] * ("rise_over_like_part" in weights),
    }
    lacking = {"СР", *["КР"] * own.is_sealed, *(c for c, names in parameters.items() if not names)}
    return [
        Routine(
            type=like,
            routine=usual.code,
            kind=usual.kind,
            needs_outage=usual.needs_outage,
            includes=_INCLUDES.get(usual.code),
            parameters=parameters.get(usual.code),
        )
        for usual in USUAL
        if usual.code not in lacking
    ]
