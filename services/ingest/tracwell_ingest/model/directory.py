"""Finds what a name means, among what is stored and what the same import adds."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from difflib import get_close_matches
from typing import NamedTuple

from tracwell_ingest.model.table import quoted
from tracwell_shared.contracts.records import FieldError

Path = tuple[str, str, str]
Place = tuple[str, str | None]


class Entry(NamedTuple):
    path: Path
    type: str


class Registry:
    """Names only: which types, parameters and assets exist."""

    def __init__(self) -> None:
        self.types: set[str] = set()
        self.parameters: defaultdict[str, set[str]] = defaultdict(set)
        self.assets: dict[Path, str] = {}
        self.paths_by_name: defaultdict[str, list[Path]] = defaultdict(list)
        self.places: set[Place] = set()

    def add_asset(self, path: Path, type_: str) -> None:
        if path not in self.assets:
            self.paths_by_name[path[2]].append(path)
        self.assets[path] = type_
        self.places.add(path[:2])


class Directory:
    def __init__(
        self, stored: Registry, other_places: Iterable[Place], sees: Callable[[str], bool]
    ) -> None:
        self._stored = stored  # shared between imports, and so never changed here
        self.added = Registry()
        self.added.places.update(other_places)
        self._sees = sees

    def require_type(self, name: str) -> None:
        if name not in self._stored.types and name not in self.added.types:
            raise _unknown("type", name, self._stored.types | self.added.types)

    def parameters(self, type_: str) -> set[str]:
        return self._stored.parameters.get(type_, set()) | self.added.parameters.get(type_, set())

    def require_parameter(self, type_: str, name: str, column: str) -> None:
        if name not in (known := self.parameters(type_)):
            hint = _did_you_mean(name, known)
            raise FieldError(column, f"type {quoted(type_)} has no parameter {quoted(name)}{hint}")

    def asset(self, distance: str | None, substation: str | None, name: str) -> Entry:
        paths = self._paths(distance, substation, name)
        if len(paths) > 1:
            raise _ambiguous("asset", name, paths, "substation and distance columns")
        if not paths:
            within = "/".join(filter(None, [distance, substation]))
            nearby = (
                path[2]
                for registry in (self._stored, self.added)
                for path in registry.assets
                if self._matches(path, distance, substation)
            )
            raise _unknown("asset", name, nearby, f" in {within}" if within else "")
        return Entry(paths[0], self.added.assets.get(paths[0]) or self._stored.assets[paths[0]])

    def distance_of(self, substation: str) -> str:
        places = [place for place in self._places() if place[1] == substation]
        if len(places) > 1:
            raise _ambiguous("substation", substation, places, "a distance column")
        if not places:
            raise _unknown("substation", substation, (name for _, name in self._places() if name))
        return places[0][0]

    def knows(self, distance: str, substation: str | None) -> bool:
        return any(
            place[0] == distance and substation in (None, place[1]) for place in self._places()
        )

    def _paths(self, distance: str | None, substation: str | None, name: str) -> list[Path]:
        if distance and substation:
            path = (distance, substation, name)
            exists = path in self._stored.assets or path in self.added.assets
            return [path] if exists and self._sees(distance) else []
        named = {*self._stored.paths_by_name.get(name, ()), *self.added.paths_by_name.get(name, ())}
        return [path for path in named if self._matches(path, distance, substation)]

    def _matches(self, path: Path, distance: str | None, substation: str | None) -> bool:
        return distance in (None, path[0]) and substation in (None, path[1]) and self._sees(path[0])

    def _places(self) -> list[Place]:
        return [place for place in self._stored.places | self.added.places if self._sees(place[0])]


def _unknown(what: str, name: str, known: Iterable[str], where: str = "") -> FieldError:
    return FieldError(what, f"unknown {what} {quoted(name)}{where}{_did_you_mean(name, known)}")


def _did_you_mean(name: str, known: Iterable[str]) -> str:
    close = get_close_matches(name[:120], sorted(set(known))[:5000], n=1)
    return f"; did you mean {quoted(close[0])}?" if close else ""


def _ambiguous(
    what: str, name: str, candidates: Iterable[tuple[str | None, ...]], remedy: str
) -> FieldError:
    paths = sorted("/".join(map(str, candidate)) for candidate in candidates)
    listed = ", ".join(paths[:10]) + (f" and {len(paths) - 10} more" if len(paths) > 10 else "")
    return FieldError(what, f"{what} {quoted(name)} could be {listed}; add {remedy} to say which")
