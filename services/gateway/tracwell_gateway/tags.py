"""The table of tags, which says what each address of each link measures."""

import csv
import io
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from math import isfinite
from pathlib import Path

import chardet
from pydantic import TypeAdapter, ValidationError
from python_calamine import CalamineError, CalamineWorkbook

from tracwell_shared.contracts.names import Name, fold, key_of
from tracwell_shared.errors import BadInput, file_errors
from tracwell_shared.messages import say
from tracwell_shared.numbers import group_by

POSITION, OPEN, TRIP_CURRENT = "closed", "open", "trip_current"
OF_BREAKERS = (POSITION, OPEN, TRIP_CURRENT)
"""These stand in the column `parameter`, but make trips and not samples."""
REQUIRED = ("link", "address", "asset", "parameter")
COLUMNS = (*REQUIRED, "format", "scale", "distance", "substation", "note")
_NAME = TypeAdapter[str](Name)


@dataclass(frozen=True, eq=False)
class Tag:
    row: int
    link: str
    address: str
    format: str
    scale: float
    distance: str | None
    substation: str | None
    asset: str
    parameter: str

    @cached_property
    def unit(self) -> dict[str, str]:
        """The names of its asset."""
        names = {"distance": self.distance, "substation": self.substation, "asset": self.asset}
        return {key: name for key, name in names.items() if name}

    @cached_property
    def signal(self) -> str:
        """What the spool knows it by, which outlasts any change to the table."""
        return key_of(self.distance, self.substation, self.asset, self.parameter)


class WrongTag(BadInput):
    def __init__(self, row: int, column: str, cause: str) -> None:
        super().__init__(say("tag.place", row=row, column=column, cause=cause))


def load_tags(file: Path) -> list[Tag]:
    """Raises `WrongTag` for a row that is wrong in itself. Its link checks its address."""
    rows = ((n, [_text(cell) for cell in row]) for n, row in enumerate(_rows(file), start=1))
    filled = [(number, cells) for number, cells in rows if any(cells)] or [(1, [])]
    number, header = filled[0][0], [name.lower() for name in filled[0][1]]
    for name in (each for each in REQUIRED if each not in header):
        raise WrongTag(number, name, say("tag.no-column"))
    for name in (each for each in header if each and each not in COLUMNS):
        raise WrongTag(number, name, say("tag.none-of", known=COLUMNS))
    tags = [_tag(n, header, cells) for n, cells in filled[1:]]
    _refuse_repeats(tags)
    return tags


def _refuse_repeats(tags: Sequence[Tag]) -> None:
    """Tracwell takes look-alike names and an empty place for one unit, so two rows could feed one
    signal, or one breaker could pass for two.
    """

    def subject(tag: Tag) -> tuple[str, str | None]:
        return fold(tag.asset), None if tag.parameter in OF_BREAKERS else fold(tag.parameter)

    for (_, parameter), own in group_by(tags, subject).items():
        for first, tag in combinations(own, 2):
            places = (first.distance, tag.distance), (first.substation, tag.substation)
            if any(one and other and fold(one) != fold(other) for one, other in places):
                continue
            if parameter:
                raise WrongTag(tag.row, "parameter", say("tag.repeated", row=first.row))
            if first.unit != tag.unit:
                raise WrongTag(tag.row, "asset", say("tag.named-otherwise", row=first.row))


def _rows(file: Path) -> Iterable[Sequence[object]]:
    with file_errors(file):
        content = file.read_bytes()
    try:
        if file.suffix.lower() in (".xlsx", ".xls", ".ods"):
            sheet = CalamineWorkbook.from_filelike(io.BytesIO(content)).get_sheet_by_index(0)
            return sheet.to_python(skip_empty_area=False)
        encodings = ["utf-8", "utf-8-sig", "utf-16", "cp1251"]
        found = chardet.detect(content, include_encodings=encodings, no_match_encoding="cp1251")
        text = content.decode(found["encoding"] or "cp1251")
        delimiter = max(",;\t", key=text.lstrip().partition("\n")[0].count)
        return list(csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, strict=True))
    except (CalamineError, UnicodeError, csv.Error) as error:
        raise BadInput(say("gateway.file-unread", name=str(file), cause=str(error))) from None


def _text(cell: object) -> str:
    """A spreadsheet gives a whole number as 100.0."""
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell).strip()


def _tag(row: int, header: Sequence[str], cells: Sequence[str]) -> Tag:
    if any(cells[len(header) :]):
        raise WrongTag(row, header[-1], say("tag.too-long"))
    given = dict.fromkeys(COLUMNS, "") | dict(zip(header, cells, strict=False))
    for name in (each for each in REQUIRED if not given[each]):
        raise WrongTag(row, name, say("tag.empty"))
    for name in ("distance", "substation", "asset", "parameter"):
        try:
            _NAME.validate_python(given[name] or "none")
        except ValidationError:
            raise WrongTag(row, name, say("tag.not-a-name")) from None
    try:
        scale = float(given["scale"].replace(",", ".") or 1)
    except ValueError:
        scale = 0
    if not (scale and isfinite(scale)):
        raise WrongTag(row, "scale", say("tag.not-a-scale"))
    place = given["distance"] or None, given["substation"] or None, given["asset"]
    return Tag(
        row,
        given["link"],
        given["address"],
        given["format"].lower(),
        scale,
        *place,
        given["parameter"],
    )
