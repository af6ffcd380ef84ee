"""A unit's pin, or its exclusion, goes with it to another distance."""

from collections.abc import Iterator, Sequence

from tracwell_planner import store
from tracwell_planner.model.orders.moves import survivors
from tracwell_shared.contracts.names import asset_id, number_of
from tracwell_shared.contracts.plans import Means, MeansSet
from tracwell_shared.contracts.records import Asset, Move
from tracwell_shared.storage import facts
from tracwell_shared.storage.database import Db


def carry_along(db: Db, distances: Sequence[str]) -> Iterator[MeansSet]:
    if not (distances and store.moves.have_been_made(db)):
        return
    merged, changed = survivors(facts.load(db, Move)), set[str]()
    for distance in distances:
        means = store.plans.means(db, distance)
        numbers = {
            each: merged.get(number_of(each), number_of(each))
            for each in (*means.pins, *means.excluded, *(j.id for j in means.excluded_jobs or ()))
        }
        units = {unit.number: unit for unit in facts.load(db, Asset, number={*numbers.values()})}
        for asset, number in numbers.items():
            if (unit := units.get(number)) and _is_elsewhere(db, unit, distance):
                theirs = store.plans.means(db, unit.distance)
                store.plans.save_means(db, unit.distance, _with(theirs, number, means, asset))
                store.plans.save_means(db, distance, means := _without(means, asset))
                changed |= {distance, unit.distance}
    for distance in sorted(changed):
        yield MeansSet(distance=distance, means=store.plans.means(db, distance), author="planner")


def _is_elsewhere(db: Db, unit: Asset, distance: str) -> bool:
    """A distance that was renamed keeps its means, under its first name."""
    if unit.distance == distance:
        return False
    here, there = store.moves.names_of_each(db, [distance, unit.distance])
    return here[-1] != there[-1]


def _with(theirs: Means, number: int, former: Means, asset: str) -> Means:
    own, changed = asset_id(number), dict(theirs)
    jobs = [j.model_copy(update={"id": own}) for j in former.excluded_jobs or () if j.id == asset]
    changed["excluded_jobs"] = [*(theirs.excluded_jobs or ()), *jobs] or None
    if own not in theirs.pins and own not in theirs.excluded:
        if pin := former.pins.get(asset):
            changed["pins"] = theirs.pins | {own: pin}
        elif asset in former.excluded:
            changed["excluded"] = [*theirs.excluded, own]
    return Means(**changed)


def _without(means: Means, asset: str) -> Means:
    pins = {each: pin for each, pin in means.pins.items() if each != asset}
    excluded = [each for each in means.excluded if each != asset]
    jobs = [each for each in means.excluded_jobs or () if each.id != asset] or None
    return means.model_copy(update={"pins": pins, "excluded": excluded, "excluded_jobs": jobs})
