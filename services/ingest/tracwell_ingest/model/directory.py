"""Finds what a name means, among what is stored and what the same import adds.

Names that differ only in case, spaces or look-alike letters are one name, in its first spelling.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from difflib import get_close_matches
from itertools import islice
from typing import NamedTuple

from tracwell_ingest.model.table import quoted
from tracwell_ingest.model.vocabulary import split_unit
from tracwell_shared.contracts.names import fold
from tracwell_shared.contracts.records import FieldError, Parameter
from tracwell_shared.messages import say

Path = tuple[str, str, str]
Place = tuple[str, str | None]


class Entry(NamedTuple):
    path: Path
    type: str


class Registry:
    """Which types, parameters, places and assets exist, by their folded names."""

    def __init__(self) -> None:
        self.types: dict[str, str] = {}
        self.parameters: defaultdict[str, dict[str, Parameter]] = defaultdict(dict)
        self.distances: dict[str, str] = {}
        self.substations: defaultdict[str, dict[str, str]] = defaultdict(dict)
        """By name, and then by distance."""
        self.assets: defaultdict[str, dict[tuple[str, str], Entry]] = defaultdict(dict)
        """By name, and then by distance and substation."""
        self.sizes: Counter[Place] = Counter()

    def add_place(self, distance: str, substation: str | None) -> None:
        self.distances.setdefault(fold(distance), distance)
        if substation:
            self.substations[fold(substation)].setdefault(distance, substation)

    def add_asset(self, path: Path, type_: str) -> None:
        self.add_place(*path[:2])
        self.sizes[path[:2]] += 1
        self.assets[fold(path[2])][path[:2]] = Entry(path, type_)


class Directory:
    def __init__(
        self, stored: Registry, other_places: Iterable[Place], sees: Callable[[str], bool]
    ) -> None:
        self.added = Registry()
        self._both = (self.added, stored)  # the stored one is shared, and never changed here
        self._sees, self._searches = sees, 0
        for place in other_places:
            self.added.add_place(*place)

    def spelling_of_type(self, name: str) -> str | None:
        return next((r.types[fold(name)] for r in self._both if fold(name) in r.types), None)

    def type(self, name: str) -> str:
        if not (found := self.spelling_of_type(name)):
            raise _unknown("type", name, (t for r in self._both for t in r.types.values()))
        return found

    def parameters(self, type_: str) -> dict[str, Parameter]:
        return self._both[1].parameters.get(type_, {}) | self.added.parameters.get(type_, {})

    def parameter(self, type_: str, name: str) -> tuple[Parameter, str | None]:
        """The parameter, and the unit that was written after its name."""
        known, (bare, unit) = self.parameters(type_), split_unit(name)
        if fold(name) in known:
            return known[fold(name)], None
        if fold(bare) in known:
            return known[fold(bare)], unit
        hint = _did_you_mean(name, (each.parameter for each in known.values()))
        raise FieldError(
            "parameter", say("names.no-parameter", type=quoted(type_), name=quoted(name), hint=hint)
        )

    def place(self, distance: str, substation: str | None) -> Place:
        """As already spelt, or as given if new."""
        distance = next(
            (r.distances[fold(distance)] for r in self._both if fold(distance) in r.distances),
            distance,
        )
        return distance, substation and self._substations(substation).get(distance, substation)

    def knows(self, distance: str, substation: str | None) -> bool:
        if substation:
            return distance in self._substations(substation)
        return any(fold(distance) in registry.distances for registry in self._both)

    def place_of(self, substation: str) -> Place:
        places = [place for place in self._substations(substation).items() if self._sees(place[0])]
        if len(places) > 1:
            raise _ambiguous("substation", substation, places, say("names.add-distance"))
        if not places:
            groups = (group.items() for r in self._both for group in r.substations.values())
            raise _unknown(
                "substation", substation, (s for g in groups for d, s in g if self._sees(d))
            )
        return places[0]

    def registered(self, distance: str, substation: str, name: str) -> Entry | None:
        found = (r.assets.get(fold(name), {}).get((distance, substation)) for r in self._both)
        return next(filter(None, found), None)

    def asset(self, distance: str | None, substation: str | None, name: str) -> Entry:
        stored = self._both[1].assets.get(fold(name), {})
        exact = stored.get((distance or "", substation or ""))
        if exact and not self.added.assets and self._sees(exact.path[0]):
            return exact  # spelt as in the registry, which a monitor's thousands of rows are

        def fits(entry: Entry) -> bool:
            given = zip((distance, substation), entry.path, strict=False)
            return self._sees(entry.path[0]) and all(not a or fold(a) == fold(b) for a, b in given)

        if distance and substation:
            spelt = self.place(distance, substation)
            named = filter(None, [self.registered(spelt[0], spelt[1] or "", name)])
            entries = list(filter(fits, named))
        else:
            entries = list(filter(fits, (stored | self.added.assets.get(fold(name), {})).values()))
        if len(entries) > 1:
            raise _ambiguous("asset", name, (e.path for e in entries), say("names.add-place"))
        if not entries:
            within = "/".join(filter(None, [distance, substation]))
            groups = (group.values() for r in self._both for group in r.assets.values())
            nearby = (entry.path[2] for group in groups for entry in group if fits(entry))
            raise _unknown(
                "asset",
                name,
                self._worth_searching(nearby),
                say("names.within", place=within) if within else "",
            )
        return entries[0]

    def _worth_searching(self, names: Iterable[str]) -> Iterable[str]:
        """A file of thousands of unknown names is the wrong file, and not thousands of slips."""
        self._searches += 1
        return names if self._searches <= 50 else ()

    def _substations(self, name: str) -> dict[str, str]:
        added, stored = (registry.substations.get(fold(name), {}) for registry in self._both)
        return added | stored


def _unknown(what: str, name: str, known: Iterable[str], where: str = "") -> FieldError:
    return FieldError(
        what,
        say(
            "names.unknown",
            what=what,
            name=quoted(name),
            where=where,
            hint=_did_you_mean(name, known),
        ),
    )


def _did_you_mean(name: str, known: Iterable[str]) -> str:
    folded = {fold(each): each for each in islice(known, 20_000)}
    close = get_close_matches(fold(name[:120]), folded, n=1)
    return say("names.did-you-mean", name=quoted(folded[close[0]])) if close else ""


def _ambiguous(
    what: str, name: str, candidates: Iterable[tuple[str | None, ...]], remedy: str
) -> FieldError:
    paths = sorted("/".join(map(str, candidate)) for candidate in candidates)
    more = say("names.more", count=len(paths) - 10) if len(paths) > 10 else ""
    return FieldError(
        what,
        say(
            "names.ambiguous",
            what=what,
            name=quoted(name),
            paths=paths[:10],
            more=more,
            remedy=remedy,
        ),
    )
