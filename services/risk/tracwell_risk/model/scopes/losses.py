"""What each failure cost, in every indicator.

See "Indicators" in docs/methods/risk.md.
"""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from datetime import date, tzinfo
from typing import NamedTuple, get_args

from tracwell_shared.contracts.names import asset_id, asset_number
from tracwell_shared.contracts.records import Asset, Failure, Indicator, Traffic
from tracwell_shared.numbers import group_by

INDICATORS: tuple[Indicator, ...] = get_args(Indicator)
TRAIN_CLASSES = ("freight", "passenger", "suburban")
SAME_FAILURE_DAYS = 7


class Loss(NamedTuple):
    distance: str
    id: str
    substation: str | None
    asset: str | None
    type: str | None
    defect_group: str | None
    day: date
    outage_hours: float | None = None
    delayed_trains: float | None = None
    delay_hours: float | None = None
    loss_tkm: float | None = None
    number: int | None = None
    """Of the unit that failed. `asset` is its present name, and null once it has left the place."""
    is_external: bool = False
    """It counts in the risk to traffic, but teaches nothing about the equipment."""

    @property
    def unit_number(self) -> int | None:
        if self.number is None and self.substation and self.asset:
            return asset_number(self.distance, self.substation, self.asset)
        return self.number

    @property
    def amounts(self) -> tuple[float | None, ...]:
        """In the order of INDICATORS."""
        return 1.0, self.outage_hours, self.delayed_trains, self.delay_hours, self.loss_tkm


def train_loss(delay_h: float, speed_kmh: float, trains: float, mass_t: float) -> float:
    """The carriage lost to delayed trains, A = T·V·N·m, in tonne-km.

    >>> train_loss(delay_h=0.5, speed_kmh=40, trains=3, mass_t=3500)
    210000.0
    """
    return delay_h * speed_kmh * trains * mass_t


def losses(
    failures: Sequence[Failure],
    assets: Sequence[Asset],
    traffic: Sequence[Traffic],
    zone: tzinfo,
    elsewhere: Sequence[Failure] = (),
) -> list[Loss]:
    """The losses of one distance, given its retired assets and the units that failed there.

    `elsewhere` are those assets' failures on other distances.
    """
    units = {asset.number: asset for asset in assets}
    months = sorted(traffic, key=lambda record: record.month)
    recorded = []
    for failure in failures:
        day = failure.at.astimezone(zone).date()
        latest = bisect_right(months, day, key=lambda record: record.month)
        unit = units.get((number := failure.number) or 0)
        name = unit.asset if unit else failure.asset
        has_left = unit and unit.path[:2] != (failure.distance, failure.substation)
        recorded.append(
            Loss(
                failure.distance,
                f"failure {failure.id}",
                failure.substation,
                None if has_left else name,
                unit.type if unit else None,
                failure.defect_group,
                day,
                failure.duration_h,
                *_delays(failure, months[latest - 1] if latest else None),
                number,
                failure.cause == "external",
            )
        )
    return [*recorded, *_unrecorded_ends(assets, [*failures, *elsewhere], zone)]


def _delays(
    failure: Failure, traffic: Traffic | None
) -> tuple[float | None, float | None, float | None]:
    """Trains, train-hours and tonne-km."""
    trains, hours = failure.delays
    if not trains or hours is None:
        return trains, hours, 0 if trains == 0 else None
    delayed = {name: n for name in TRAIN_CLASSES if (n := getattr(failure, f"delayed_{name}"))}
    masses = {name: getattr(traffic, f"mass_{name}_t", None) for name in delayed}
    if traffic is None or traffic.speed_kmh is None or None in masses.values():
        return trains, hours, None
    tonne_km = sum(
        train_loss(hours / trains, traffic.speed_kmh, count, masses[name] or 0)
        for name, count in delayed.items()
    )
    return trains, hours, tonne_km


def _unrecorded_ends(
    assets: Sequence[Asset], failures: Sequence[Failure], zone: tzinfo
) -> Iterator[Loss]:
    """Retirement by failure is a failure, unless the log has that asset failing just then."""
    failed = group_by(failures, lambda failure: failure.number)
    for asset in assets:
        if asset.retired and asset.retired_reason == "failure":
            logged = (f.at.astimezone(zone).date() for f in failed.get(asset.number, ()))
            if all(abs((day - asset.retired).days) > SAME_FAILURE_DAYS for day in logged):
                identity = f"retirement {asset_id(asset.number)}"
                place = (asset.substation, asset.asset, asset.type)
                yield Loss(
                    asset.distance, identity, *place, None, asset.retired, number=asset.number
                )
