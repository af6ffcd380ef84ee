"""Finds what a name means, among what is stored and what the same import adds.

Names that differ only in case, spaces or look-alike letters are one name, in its first spelling.
A name that has been moved from means what had it on the date in question.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from datetime import datetime
from difflib import get_close_matches
from itertools import islice

from tracwell_ingest.model.parsing.synonyms import without_prefix
from tracwell_ingest.model.registry.known_names import Alias, KnownAsset, Place, Registry
from tracwell_ingest.model.registry.similar_names import nearly
from tracwell_ingest.model.registry.timeline import Names, Traced, folded
from tracwell_ingest.model.remarks import UnknownName, quoted
from tracwell_ingest.model.tables.headings import Heading, heading_of
from tracwell_shared.contracts.equipment import Parameter
from tracwell_shared.contracts.names import birth_of, fold
from tracwell_shared.contracts.record_parts import FieldError
from tracwell_shared.messages import say
from tracwell_shared.numbers import group_by

MOST_OFFERED = 50


class Directory:
    def __init__(
        self,
        stored: Registry,
        other_places: Iterable[Place],
        sees: Callable[[str], bool],
        aliases: Iterable[Alias] = (),
    ) -> None:
        self.aliases = group_by(aliases, lambda each: fold(each.alias))
        self.added = Registry()
        self._both = (self.added, stored)  # the stored one is shared, and never changed here
        self._sees, self._searches = sees, 0
        self.timeline = stored.timeline
        self.places_as_of = 0
        """An export names every place as it was called after this step, whatever the date."""
        for place in other_places:
            self.added.add_place(*place)

    def spelling_of_type(self, name: str) -> str | None:
        return next((r.types[fold(name)] for r in self._both if fold(name) in r.types), None)

    def first_spelling(self, what: str, *names: str) -> str:
        """Of the last of these names, which nothing has now."""
        return self._both[1].spellings.get((what, folded(names)), names[-1])

    def type(self, name: str) -> str:
        if not (found := self.spelling_of_type(name)):
            known = [each for registry in self._both for each in registry.types.values()]
            remedy = "" if _closest(name, known) else say("names.of-no-class")
            raise _unknown("type", name, known, remedy)
        return found

    def parameters(self, type_: str) -> dict[str, Parameter]:
        return self._both[1].parameters.get(type_, {}) | self.added.parameters.get(type_, {})

    def parameter(self, type_: str, name: str) -> tuple[Parameter, str | None]:
        """The parameter, and the unit that was written after its name."""
        found = self.heading(type_, name)
        return found.parameter, found.unit

    def heading(self, type_: str, name: str) -> Heading:
        if found := heading_of(name, known := self.parameters(type_)):
            return found
        names = [each.parameter for each in known.values()]
        told = {"type": quoted(type_), "name": quoted(name), "hint": _hint(_closest(name, names))}
        raise UnknownName("parameter", say("names.no-parameter", **told), name, names)

    def substation_called(self, text: str) -> str | None:
        """The known one that a title means, with or without words such as ТП."""
        bare, known = fold(without_prefix(text)), set[str]()
        for own in (group for registry in self._both for group in registry.substations.values()):
            known.update(name for distance, name in own.items() if self._sees(distance))
        found = [name for name in known if fold(name) == fold(text)]
        if not found and any(map(str.isalpha, bare)):
            found = [name for name in known if fold(without_prefix(name)) == bare]
        return min(found) if len(set(map(fold, found))) == 1 else None

    def unaliased(self, distance: str, name: str) -> str | None:
        """The substation that an alias stands for, unless one has come to have that very name."""
        own = [
            a for a in self.aliases.get(fold(name), ()) if fold(distance) in ("", fold(a.distance))
        ]
        holders = [each for each in self._substations(name) if self._sees(each)]
        is_taken = any(fold(distance) in ("", fold(each)) for each in holders)
        return own[0].substation if len(own) == 1 and not is_taken else None

    def places_within(self, distance: str | None) -> Iterator[str]:
        """A distance's substations; with none, the distances."""
        for registry in self._both:
            if distance:
                yield from registry.within.get(distance, ())
            else:
                yield from filter(self._sees, registry.distances.values())

    def place(self, distance: str, substation: str | None) -> Place:
        """As already spelt, or as given if new."""
        known = (r.distances[fold(distance)] for r in self._both if fold(distance) in r.distances)
        distance = next(known, None) or self.first_spelling("place", distance)
        if not substation:
            return distance, None
        spelt = self._substations(substation).get(distance)
        return distance, spelt or self.first_spelling("place", distance, substation)

    def place_at(self, distance: str | None, substation: str | None, at: datetime | None) -> Traced:
        """The present names of the place that had these at that time. One of them may be absent."""
        if distance:
            traced = self.timeline.trace(
                (distance, *filter(None, [substation])), at, self.exists, self.places_as_of
            )
            spelt = self.place(traced.names[0], traced.names[1] if substation else None)
            return traced._replace(names=tuple(filter(None, spelt)))
        assert substation
        names = {*self._substations(substation).items(), *self.timeline.former_names(2, substation)}
        found = [self.place_at(each[0], each[1], at) for each in sorted(names)]
        found = [each for each in found if self._sees(each.names[0])]
        places = {each.names: each for each in [t for t in found if not t.lapsed] or found}
        if len(places) > 1:
            raise _ambiguous("substation", substation, places, say("names.add-distance"))
        if not places:
            groups = (group.items() for r in self._both for group in r.substations.values())
            known = (s for g in groups for d, s in g if self._sees(d))
            raise _unknown("substation", substation, known, say("names.of-no-distance"))
        return next(iter(places.values()))

    def exists(self, names: Names) -> bool:
        if len(names) == 3:
            return self.holder(names) is not None
        return self.knows(*self.place(names[0], names[1] if names[1:] else None))

    def knows(self, distance: str, substation: str | None) -> bool:
        if substation:
            return distance in self._substations(substation)
        return any(fold(distance) in registry.distances for registry in self._both)

    def place_of(self, substation: str) -> Place:
        distance, substation = self.place_at(None, substation, None).names
        return distance, substation

    def holder(self, names: Names) -> KnownAsset | None:
        """The asset that has these names now, however they are spelt."""
        distance, substation = self.place(names[0], names[1])
        return self.registered(distance, substation or "", names[2])

    def called(self, name: str) -> Iterator[KnownAsset]:
        """The assets of that name in any place."""
        return (e for registry in self._both for e in registry.assets.get(fold(name), {}).values())

    def of_unit(self, unit: str) -> KnownAsset | None:
        for registry in self._both:
            if unit in registry.moved:
                return registry.moved[unit]
        entry = self.holder(birth_of(unit)[0])
        return entry if entry and entry.unit == unit else None

    def withdrawn(self, names: Names) -> KnownAsset | None:
        return self._both[1].withdrawn.get(folded(names))

    def with_serial(self, serial: str) -> KnownAsset | None:
        return next(iter(self.all_with_serial(serial)), None)

    def all_with_serial(self, serial: str) -> list[KnownAsset]:
        added, stored = (registry.serials.get(fold(serial), {}) for registry in self._both)
        return [entry for entry in (stored | added).values() if self._sees(entry.path[0])]

    @property
    def has_serials(self) -> bool:
        return any(registry.serials for registry in self._both)

    def registered(self, distance: str, substation: str, name: str) -> KnownAsset | None:
        found = (r.assets.get(fold(name), {}).get((distance, substation)) for r in self._both)
        return next(filter(None, found), None)

    def asset(
        self,
        distance: str | None,
        substation: str | None,
        name: str,
        at: datetime | None = None,
        registered_as: str | None = None,
        *,
        as_then: bool = False,
    ) -> KnownAsset:
        """The unit of that registration, or else the one that had the name at that time.

        `as_then`, it is enough to see the distance where it stood at that time.
        """

        def is_seen(entry: KnownAsset) -> bool:
            is_past = as_then and at and self.timeline.moves
            return self._sees(
                (self.timeline.where(entry.unit, at) if is_past and at else entry.path)[0]
            )

        if registered_as:
            entries = list(filter(None, [self.of_unit(self.timeline.survivor(registered_as))]))
        elif self.timeline.moves:
            entries = self._holders_at(distance, substation, name, at, is_seen)
        else:
            entries = self._present(distance, substation, name)
        entries = list(filter(is_seen, entries))
        if len(entries) > 1:
            raise _ambiguous("asset", name, (e.path for e in entries), say("names.add-place"))
        if not entries:
            if substation:
                self._check_substation(distance, substation)
            within = "/".join(filter(None, [distance, substation]))
            groups = (group.values() for r in self._both for group in r.assets.values())
            paths = (entry.path for group in groups for entry in group)
            nearby = (p[2] for p in paths if self._sees(p[0]) and _fits(p, distance, substation))
            raise _unknown(
                "asset",
                name,
                self._worth_searching(nearby),
                say("names.within", place=within) if within else "",
                substation,
            )
        return entries[0]

    def _check_substation(self, distance: str | None, name: str) -> None:
        """If it is the substation that is unknown, there is no use in asking about its assets."""
        places = {*self._substations(name).items(), *self.timeline.former_names(2, name)}
        if any(self._sees(each[0]) and _fits(each, distance) for each in places):
            return
        distances = [each for each in self.places_within(None) if _fits((each,), distance)]
        if distance and not distances:
            raise _unknown("distance", distance, self.places_within(None))
        known = (substation for each in distances for substation in self.places_within(each))
        where = say("names.within", place=distance) if distance else ""
        raise _unknown("substation", name, self._worth_searching(known), where)

    def _present(self, distance: str | None, substation: str | None, name: str) -> list[KnownAsset]:
        stored = self._both[1].assets.get(fold(name), {})
        added = self.added.assets.get(fold(name), {})
        if exact := added.get(place := (distance or "", substation or "")) or stored.get(place):
            return [exact]  # spelt as in the registry, which a monitor's thousands of rows are
        if distance and substation:
            return list(filter(None, [self.holder((distance, substation, name))]))
        entries = (stored | added).values()
        return [entry for entry in entries if _fits(entry.path, distance, substation)]

    def _holders_at(
        self,
        distance: str | None,
        substation: str | None,
        name: str,
        at: datetime | None,
        is_seen: Callable[[KnownAsset], bool],
    ) -> list[KnownAsset]:
        names: set[Names] = {entry.path for entry in self._present(distance, substation, name)}
        names |= {n for n in self.timeline.former_names(3, name) if _fits(n, distance, substation)}
        if not names and (distance or substation):
            # A place's old name, with an asset that came only after it was renamed.
            with suppress(FieldError):
                place = self.place_at(distance, substation, at).names
                names = {
                    entry.path for entry in self._present(place[0], substation and place[1], name)
                }
        found: list[tuple[KnownAsset, bool]] = []
        for traced in (self.timeline.trace(each, at, self.exists) for each in sorted(names)):
            entry = self.of_unit(traced.unit) if traced.unit else self.holder(traced.names)
            if entry and is_seen(entry):
                found.append((entry, traced.lapsed))
        return list(
            dict.fromkeys([e for e, lapsed in found if not lapsed] or [e for e, _ in found])
        )

    def _worth_searching(self, names: Iterable[str]) -> Iterable[str]:
        """A file of thousands of unknown names is the wrong file, and not thousands of slips."""
        self._searches += 1
        return names if self._searches <= 50 else ()

    def _substations(self, name: str) -> dict[str, str]:
        added, stored = (registry.substations.get(fold(name), {}) for registry in self._both)
        return added | stored


def _fits(names: Names, *given: str | None) -> bool:
    return all(not a or fold(a) == fold(b) for a, b in zip(given, names, strict=False))


def _unknown(
    what: str, name: str, known: Iterable[str], where: str = "", within: str | None = None
) -> UnknownName:
    names = list(dict.fromkeys(islice(known, 20_000)))
    close = [*(nearly(name, names) if what == "substation" else ()), *_closest(name, names)]
    cause = say("names.unknown", what=what, name=quoted(name), where=where, hint=_hint(close))
    return UnknownName(
        what, cause, name, list(dict.fromkeys([*close, *sorted(names)]))[:MOST_OFFERED], within
    )


def _closest(name: str, known: Iterable[str]) -> list[str]:
    spelt = {fold(each): each for each in known}
    return [spelt[each] for each in get_close_matches(fold(name[:120]), spelt, n=3)]


def _hint(close: list[str]) -> str:
    return say("names.did-you-mean", name=quoted(close[0])) if close else ""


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
