"""What was chosen for one table, kept for the next that has its header."""

from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Annotated, Literal

from pydantic import BaseModel, Field, StringConstraints

from tracwell_ingest.model.options import KindName, Options, Pair, Repeats
from tracwell_ingest.model.sheets import Sheet
from tracwell_ingest.model.tables.header_lines import labels_of
from tracwell_ingest.model.tables.layout import SEARCHED_ROWS
from tracwell_shared.contracts.names import Name, fold

Label = Annotated[str, StringConstraints(pattern=r"^[^\x00]*$", max_length=300)]


class Choices(BaseModel, extra="forbid"):
    """As the options of the same names, for one table."""

    kind: KindName | None = None
    distance: Name | None = None
    substation: Name | None = None
    asset: Name | None = None
    decimal: Literal["comma", "point"] | None = None
    dates: Literal["dmy", "mdy"] | None = None
    repeats: Repeats | None = None
    map: Annotated[list[Pair], Field(max_length=1000)] = []
    value: Annotated[list[Pair], Field(max_length=1000)] = []
    skip: bool = False
    """Leave the table out."""


class Chosen(BaseModel):
    header: Annotated[list[Label], Field(min_length=1, max_length=1000)]
    choices: Choices


class Profile(Chosen):
    id: str
    name: Name
    author: str
    distances: list[str]
    """Whose imports it serves; everyone's, if none."""


def signature(labels: Iterable[str]) -> tuple[str, ...]:
    return tuple(fold(label) for label in labels if label)


def may_have_profile(sheet: Sheet) -> bool:
    """Records that a program lists by kind mean what they say."""
    return not (sheet.columns is not None and sheet.name)


def chosen_for(sheet: Sheet, offered: Sequence[Chosen]) -> Chosen | None:
    """The first whose header the sheet has."""
    if not offered:
        return None
    if sheet.columns is not None:
        lines = [labels_of(sheet.columns)]
    else:
        top = [cells for _, cells in islice(sheet.rows(), SEARCHED_ROWS)]
        down = [next(cell for cell in cells if cell is not None) for cells in top]
        lines = list(map(labels_of, [*top, down]))
    own = set(map(signature, lines))
    return next((each for each in offered if signature(each.header) in own), None)


def without_place(choices: Choices) -> Choices:
    """The next file with the same header is as often as not from another substation."""
    for_every_row = ("substation:*=", "asset:*=")
    kept = [pair for pair in choices.value if not pair.startswith(for_every_row)]
    return choices.model_copy(update={"substation": None, "asset": None, "value": kept})


def with_choices(options: Options, chosen: Chosen) -> Options:
    """What the sender says of one table goes first, then the options, and then a profile."""
    own = chosen.choices.model_dump(exclude_defaults=True, exclude={"skip"})
    if isinstance(chosen, Profile):
        own = without_place(chosen.choices).model_dump(exclude_defaults=True, exclude={"skip"})
    given = {name: getattr(options, name) for name in own if getattr(options, name)}
    weaker, stronger = (own, given) if isinstance(chosen, Profile) else (given, own)
    lists = {name: [*weaker.get(name, ()), *stronger.get(name, ())] for name in ("map", "value")}
    return options.model_copy(update=weaker | stronger | {n: v for n, v in lists.items() if v})
