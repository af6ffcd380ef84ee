"""A month's traffic, where distances that have since been merged each reported their own.

Volumes are added, and speeds and masses are averaged. See "Indicators" in docs/methods/risk.md.
"""

from collections.abc import Iterable, Sequence

from tracwell_risk.model.scopes.losses import TRAIN_CLASSES
from tracwell_shared.contracts.records import Traffic
from tracwell_shared.numbers import group_by

_SUMMED = ("tonne_km", "energy_mwh", *(f"trains_{name}" for name in TRAIN_CLASSES))
_AVERAGED = {"speed_kmh": "tonne_km"} | {f"mass_{n}_t": f"trains_{n}" for n in TRAIN_CLASSES}
"""With what each is weighted by."""


def added_up(records: Iterable[Traffic]) -> list[Traffic]:
    months = group_by(records, lambda record: (record.distance, record.month)).values()
    return [parts[0] if len(parts) == 1 else _whole(parts) for parts in months]


def _whole(parts: Sequence[Traffic]) -> Traffic:
    """A sum that lacks a part is unknown. A factor may be either kind, so it is left out."""
    figures: dict[str, float | None] = {}
    for name in _SUMMED:
        values = [getattr(part, name) for part in parts]
        figures[name] = None if None in values else sum(values)
    for name, by in _AVERAGED.items():
        given = [part for part in parts if getattr(part, name) is not None]
        weights = [getattr(part, by) for part in given]
        weights = weights if all(weights) else [1] * len(given)
        total = sum(getattr(p, name) * w for p, w in zip(given, weights, strict=True))
        figures[name] = total / sum(weights) if given else None
    return parts[0].model_copy(update=figures | {"factors": {}, "carried_by": None})
