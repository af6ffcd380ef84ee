"""How things are named and identified."""

import hashlib
import json
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from functools import cache, lru_cache
from json.encoder import encode_basestring
from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator, Field, StringConstraints

from tracwell_shared.contracts.base import Contract, Payload, blocks
from tracwell_shared.messages import say
from tracwell_shared.numbers import group_by

NETWORK = "network"
_LOOK_ALIKES = str.maketrans("авекмнорстухіїјѕё‐‑‒–—−’ʼ`", "abekmhopctyxiïjse------'''")

Name = Annotated[
    str,
    StringConstraints(
        strip_whitespace=True, min_length=1, max_length=120, pattern=r"^[^\x00-\x1f\x7f]*$"
    ),
]
AssetId = Annotated[str, StringConstraints(pattern="^[0-7][0-9a-f]{15}$")]
Note = Annotated[str, StringConstraints(max_length=4000, pattern=r"^[^\x00]*$")]


def fold(name: str) -> str:
    """Equal for names that differ only in case, spaces, or letters that look alike."""
    # Any cell of a file may come here, and a long one must not stay in memory.
    return _fold_short(name) if len(name) <= 40 else _fold(name)


def _fold(name: str) -> str:
    return "".join(unicodedata.normalize("NFKC", name).casefold().translate(_LOOK_ALIKES).split())


_fold_short = lru_cache(maxsize=1 << 14)(_fold)


def key_of(*parts: object) -> str:
    """One text for several names, whatever characters they hold."""
    # As json.dumps writes the list, which takes five times as long to set itself up.
    written = [encode_basestring(each) if type(each) is str else _encoded(each) for each in parts]
    return f"[{', '.join(written)}]"


def _encoded(part: object) -> str:
    return f'"{part}"' if isinstance(part, date) else _as_json(part)


_as_json = json.JSONEncoder(ensure_ascii=False, default=str).encode


def digest(text: str) -> str:
    return hashlib.blake2b(text.encode(), digest_size=8).hexdigest()


@lru_cache(maxsize=1 << 13)
def plain_unit(distance: str, substation: str, asset: str) -> str:
    """The registration of the unit that had these names first."""
    return key_of(distance, substation, asset)


@lru_cache(maxsize=1 << 15)
def asset_number(distance: str, substation: str, asset: str) -> int:
    """The storage key of the unit that was first registered under these names."""
    return unit_number(key_of(distance, substation, asset))


def unit_number(unit: str) -> int:
    """It follows from the registration, so a reading may precede its asset."""
    return int(digest(unit), 16) >> 1


@lru_cache(maxsize=1 << 12)
def birth_of(unit: str) -> tuple[tuple[str, str, str], int]:
    """A unit's first names, and the last step of the moves that came before it."""
    distance, substation, asset, *step = json.loads(unit)
    return (distance, substation, asset), step[0] if step else 0


def checked_registration(unit: str) -> str:
    try:
        names, step = birth_of(unit)
        if type(step) is int and all(type(n) is str and min(n) >= " " for n in names):
            return key_of(*names, *([step] if step else []))
    except (TypeError, ValueError, RecursionError):
        pass
    raise ValueError(say("names.not-registration"))


Registration = Annotated[
    str, StringConstraints(max_length=800), AfterValidator(checked_registration)
]
"""A unit's lasting identity: `key_of` its first names, with a step if another had them before."""
T = TypeVar("T")
Rare = Annotated[T | None, Field(exclude_if=lambda value: value is None)]
"""Left out while it is null, so that records which have no use for it keep their bytes."""


def asset_id(number: int) -> str:
    """The same key as URLs show it; JSON numbers would lose its low digits in a browser."""
    return f"{number:016x}"


def number_of(identity: str) -> int:
    return int(identity, 16)


class AssetName(Contract):
    distance: Name
    substation: Name
    asset: Name
    registered_as: Rare[Registration] = None
    """The unit's lasting identity, from which its id follows. Absent while its names give it."""

    @property
    def unit(self) -> str:
        return self.registered_as or plain_unit(*self.path)

    @property
    def number(self) -> int:
        return unit_number(self.registered_as) if self.registered_as else asset_number(*self.path)

    @property
    def first_place(self) -> tuple[str, str]:
        """No move changes it, so it is what a service locks a unit by."""
        return (birth_of(self.registered_as)[0] if self.registered_as else self.path)[:2]

    @property
    def path(self) -> tuple[str, str, str]:
        return self.distance, self.substation, self.asset

    @property
    def names(self) -> dict[str, Any]:
        names = {"distance": self.distance, "substation": self.substation, "asset": self.asset}
        return names | {"registered_as": self.registered_as} if self.registered_as else names


class OfSubstation(Payload):
    distance: Name
    substation: Name

    def partition_key(self) -> str:
        return f"{self.distance}/{self.substation}"


Named = TypeVar("Named", bound=AssetName)
Block = TypeVar("Block", bound=OfSubstation)


def by_substation(event: type[Block], items: Iterable[Named]) -> Iterator[Block]:
    """Events that list the items one substation to an event."""

    def build(part: Sequence[Named]) -> Block:
        return event(
            distance=part[0].distance, substation=part[0].substation, **{event.asset_list: part}
        )

    for group in group_by(items, lambda item: item.path[:2]).values():
        yield from blocks(group, build)


def subjects_of(thing: Contract) -> Iterator[str]:
    """What an event or a record is about, narrowest first, as jobs name their subjects."""
    fields = vars(thing)  # asking a model for an attribute that it lacks is slow
    distance, substation, assets = map(fields.get, ("distance", "substation", "asset"))
    for name in _parts_of(type(thing)):
        for part in fields[name] if isinstance(fields[name], list) else [fields[name]]:
            yield from subjects_of(part)
    if distance and substation:
        for asset in set(assets) if isinstance(assets, list) else filter(None, [assets]):
            yield asset_id(asset_number(distance, substation, asset))
        yield f"{distance}/{substation}"
    yield from filter(None, [distance, fields.get("type")])


@cache
def _parts_of(model: type[Contract]) -> list[str]:
    holders = ("condition", "recorded", "retracted", getattr(model, "asset_list", ""))
    return [name for name in holders if name in model.model_fields]
