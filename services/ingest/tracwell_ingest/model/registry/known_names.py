"""The types, parameters, places and assets that are registered, held in memory."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from pydantic import BaseModel

from tracwell_ingest.model.registry.timeline import Names, Timeline, folded
from tracwell_shared.contracts.equipment import Parameter
from tracwell_shared.contracts.names import fold, key_of
from tracwell_shared.contracts.records import Move

Path = tuple[str, str, str]
Place = tuple[str, str | None]


class KnownAsset(NamedTuple):
    path: Path
    type: str
    registered_as: str | None = None

    @property
    def unit(self) -> str:
        return self.registered_as or key_of(*self.path)


class Alias(BaseModel):
    """What files call a substation, where that is not its name in the register."""

    id: str
    distance: str
    alias: str
    substation: str
    author: str


class Registry:
    """Which types, parameters, places and assets exist, by their folded names."""

    def __init__(self) -> None:
        self.types: dict[str, str] = {}
        self.parameters: defaultdict[str, dict[str, Parameter]] = defaultdict(dict)
        self.distances: dict[str, str] = {}
        self.substations: defaultdict[str, dict[str, str]] = defaultdict(dict)
        """By name, and then by distance."""
        self.within: defaultdict[str, set[str]] = defaultdict(set)
        """The same, by distance."""
        self.assets: defaultdict[str, dict[tuple[str, str], KnownAsset]] = defaultdict(dict)
        """By name, and then by distance and substation."""
        self.sizes: Counter[Place] = Counter()
        self.moved: dict[str, KnownAsset] = {}
        """By registration, the assets whose names do not give it."""
        self.serials: dict[str, dict[str, KnownAsset]] = {}
        """By serial number, and then by unit."""
        self.timeline = Timeline()
        self.withdrawn: dict[Names, KnownAsset] = {}
        self.spellings: dict[tuple[str, Names], str] = {}
        """Of the types, parameters and places that were withdrawn, for when they come back."""

    def add_place(self, distance: str, substation: str | None) -> None:
        self.distances.setdefault(fold(distance), distance)
        if substation:
            self.substations[fold(substation)].setdefault(distance, substation)
            self.within[distance].add(substation)

    def add_asset(
        self, path: Path, type_: str, registered_as: str | None = None, serial: str | None = None
    ) -> None:
        self.add_place(*path[:2])
        self.sizes[path[:2]] += 1
        self.assets[fold(path[2])][path[:2]] = entry = KnownAsset(path, type_, registered_as)
        if registered_as:
            self.moved[registered_as] = entry
        if serial:
            self.serials.setdefault(fold(serial), {})[entry.unit] = entry

    def is_plain(self, move: Move) -> bool:
        """Whether it takes one asset from the name that it has now, and merges it with none."""
        holders = self.assets.get(fold(move.asset or ""), {})
        holder = holders.get((move.distance, move.substation or ""))
        return bool(holder and holder.unit == move.registered_as and not move.merged)

    def rename_assets(self, moves: Sequence[Move]) -> None:
        """Follows one step of plain moves."""
        self.timeline.extend(moves)
        left = [self.assets[fold(m.source[2])].pop((m.source[0], m.source[1])) for m in moves]
        for move, entry in zip(moves, left, strict=True):
            self.sizes[entry.path[:2]] -= 1
            distance, substation, asset = move.target
            self.add_asset((distance, substation, asset), entry.type, entry.unit)

    def add_withdrawn(self, what: str, *names: str) -> None:
        self.spellings.setdefault((what, folded(names)), names[-1])
