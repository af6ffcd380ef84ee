"""Sheets of cells as the readers deliver them, and the tables that are found on them."""

from collections.abc import Callable, Container, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from tracwell_ingest.model.remarks import LeftOut, Remark
from tracwell_shared.messages import worded

Row = tuple[int, Sequence[Any]]
"""The row's number as its author sees it, and its cells. An empty cell is None."""


Named = dict[str, Any]
"""A row's cells, by our names for their columns."""


class NamedRow(NamedTuple):
    number: int
    cells: Sequence[Any]
    own: Named
    """Its cells that are read."""
    named: Named | LeftOut
    """The same with what it takes from the title and the rows above; or why it is no data."""


class Keyed(list[Any]):
    """The cells of a JSON record, where a key that is absent is not the same as a null."""

    keys: Container[str] = ()


@dataclass(frozen=True)
class Broken:
    """A spreadsheet's error, or a formula whose result was not saved. It is not an empty cell."""

    error: str = ""

    def __str__(self) -> str:
        return self.error or "=…"


@dataclass(frozen=True)
class Struck:
    """A cell whose text is struck out."""

    text: str

    def __str__(self) -> str:
        return self.text


class Merge(NamedTuple):
    """Cells that are merged over several rows. Each of them holds the value of the first."""

    rows: range
    columns: range


class Percent(float):
    """A cell that shows 5 % and holds 0.05."""


@dataclass(frozen=True)
class Sheet:
    """A grid of cells, which can be read more than once. Empty rows are left out."""

    file: str
    rows: Callable[[], Iterator[Row]]
    name: str | None = None
    form: str = ""
    """How the bytes were understood, in words."""
    delimiter: str | None = None
    encoding: str | None = None
    is_hidden: bool = False
    hidden_rows: Sequence[int] = ()
    has_struck_cells: bool = False
    merges: Sequence[Merge] = ()
    columns: list[str] | None = None
    """Set where the format names them itself, as JSON does."""
    exceeds: Callable[[int], bool] = lambda _: False
    """Whether it has more rows than this, found far sooner than by reading them."""


Origin = tuple[int, int]
"""A table's place in the import, and a row's number."""


@dataclass(frozen=True)
class Table:
    """A sheet's data under its header."""

    sheet: Sheet
    columns: list[str]
    rows: Callable[[], Iterator[Row]]
    header_row: int | None = None
    title: str = ""
    locate: Callable[[int, str | None], tuple[int, str | None]] = lambda row, column: (row, column)
    """From a row and column here to those in the file, for a table that was turned round."""
    labels: Sequence[str] = ()
    """Its header as the file has it, by which a profile knows it."""
    above: Sequence[Sequence[Any]] = ()
    """The rows of its title."""

    @property
    def is_json(self) -> bool:
        """Its records come from a program, so they mean what they say and nothing is guessed."""
        return self.sheet.columns is not None

    def remark(self, row: int | None, column: str | None, cause: str) -> Remark:
        row, column = self.locate(row, column) if row and row != self.header_row else (row, column)
        return Remark(
            file=self.sheet.file,
            sheet=self.sheet.name,
            row=row,
            column=column,
            **worded(cause=cause),
        )
