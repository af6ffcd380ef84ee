"""What a sender may say about an import, chiefly to settle what the file itself leaves open."""

import codecs
import datetime
from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    AwareDatetime,
    BaseModel,
    Field,
    StringConstraints,
    ValidationError,
)

from tracwell_shared.calendar import EARLIEST, LATEST
from tracwell_shared.contracts.names import Name
from tracwell_shared.errors import BadInput, describe
from tracwell_shared.messages import say
from tracwell_shared.sizes import Few

RecordKindName = Literal[
    "types",
    "parameters",
    "assets",
    "routines",
    "sources",
    "failures",
    "works",
    "defects",
    "extensions",
    "trips",
    "acknowledgements",
    "traffic",
    "targets",
    "withdrawals",
    "logs",
    "moves",
]
KindName = Literal[RecordKindName, "measurements"]


Pair = Annotated[str, StringConstraints(pattern=r"^[^\x00]+=[^\x00]*$", max_length=300)]
Repeats = Literal["first", "last", "worst"]
Day = Annotated[datetime.date, Field(ge=EARLIEST, lt=LATEST)]
OF_ONE_FILE = (
    *("kind", "asset", "substation", "distance", "date", "encoding"),
    *("decimal", "dates", "repeated_hour", "map", "value", "channels"),
)


def pairs(given: list[str]) -> dict[str, str]:
    return {left: right.strip() for left, _, right in (each.rpartition("=") for each in given)}


def _text_encoding(name: str) -> str:
    try:
        "a".encode(name)
        return codecs.lookup(name).name
    except (LookupError, ValueError):
        raise ValueError(say("option.not-encoding", name=repr(name))) from None


class Options(BaseModel, use_attribute_docstrings=True):
    retract: bool = False
    """Withdraw these facts instead of recording them."""
    dry_run: bool = False
    """Show how the files are understood, and store nothing."""
    skip_bad: bool = False
    """Take the good rows, and give the others back."""
    asset: Name | None = None
    """For readings that name none; so are `substation`, `distance` and `date`."""
    substation: Name | None = None
    distance: Name | None = None
    date: Day | None = None
    kind: KindName | None = None
    encoding: Annotated[Name, AfterValidator(_text_encoding)] | None = None
    decimal: Literal["comma", "point"] | None = None
    dates: Literal["dmy", "mdy"] | None = None
    repeated_hour: Literal["first", "second"] | None = None
    """Which of the two is meant, for a time in the hour that repeats when clocks go back."""
    map: Few[Pair] = []
    """HEADER=column or HEADER=parameter, with any unit in brackets; HEADER= leaves it out.
    HEADER#2 is the second of that name, and *= leaves out every column that is unknown."""
    replace: bool = False
    """A table's row replaces the whole record, and so clears the columns that it lacks."""
    merge: bool = False
    """A JSON record changes only the keys that it has, as a table's row does."""
    add: bool = False
    """Only add: refuse if a record is there already."""
    alike: Literal["correct", "add"] | None = None
    """For a failure or a work that may be a stored one, or another."""
    units: Literal["convert", "relabel"] | None = None
    """Where a parameter's unit changes: convert the stored readings, or keep their numbers."""
    value: Few[Pair] = []
    """THEIRS=ours, or column:THEIRS=ours; column:*=ours stands for every cell of the column,
    and asset:SUBSTATION/THEIRS=ours for an asset of one substation."""
    channels: Few[Pair] = []
    """NUMBER=ASSET: the breaker whose current a COMTRADE record's channel is. It is remembered."""
    repeats: Repeats | None = None
    """Which to keep, of different values for one asset, parameter and time."""
    like: Few[Pair] = []
    """TYPE=class: the built-in class of a type."""
    refresh: bool = False
    """Give the types that are named today's catalogue, wherever nobody has overridden it."""
    save_profile: Name | None = None
    """Remember how each table was read, under this name, for the next with its header."""
    no_profile: bool = False
    """Go by no saved profile."""
    save_aliases: bool = False
    """Remember each `substation:THEIRS=ours` of `value`, for every later import."""
    for_file: Few[Pair] = []
    """FILE:option=value, as `orders.csv:kind=works`: an option that holds for one file alone."""
    as_of: Day | None = None
    """The day that the files describe, if that is before today. A work that ends later is not yet
    done, and a unit that is written off with no date is out of service from then."""
    former_time: AwareDatetime | None = None
    """The readings are one asset's protocol, and take the place of its protocol of that time."""

    def of_file(self, name: str) -> "Options":
        """With those of `for_file` that name it."""
        own: dict[str, Any] = {}
        for pair in (each for each in self.for_file if each.startswith(f"{name}:")):
            option, _, value = pair.removeprefix(f"{name}:").partition("=")
            if option not in OF_ONE_FILE:
                raise BadInput(say("option.not-of-a-file", name=repr(option), known=OF_ONE_FILE))
            is_list = option in ("map", "value", "channels")
            own[option] = [*own.get(option, getattr(self, option)), value] if is_list else value
        try:
            return Options.model_validate(dict(self) | own) if own else self
        except ValidationError as error:
            raise BadInput(say("invalid.field", field=name, cause=describe(error))) from None

    @property
    def mapping(self) -> dict[str, str]:
        return pairs(self.map)
