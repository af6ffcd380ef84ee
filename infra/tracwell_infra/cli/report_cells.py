"""What the report's tables have in common."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeVar

from rich.text import Text

from tracwell_infra.cli.terminal import print_table
from tracwell_infra.cli.words import _, named
from tracwell_shared.client.answers import AssetName

T = TypeVar("T")
ROWS = 20
_COLOURS = {
    "unfit": "bold red",
    "watch": "yellow",
    "fit": "green",
    "emergency": "bold red",
    "act_now": "bold red",
    "repair_now": "bold red",
    "pre_emergency": "yellow",
    "act_on_forecast": "yellow",
    "repair": "yellow",
    "replace_now": "bold red",
    "replace": "yellow",
    "normal": "green",
    "routine": "green",
}


@dataclass(frozen=True)
class ReportPrinter:
    every_row: bool

    def table(
        self, title: str, headers: str, items: Sequence[T], row: Callable[[T], Sequence[object]]
    ) -> None:
        """Prints nothing if there are no items. The headers are parted by |."""
        shown = items if self.every_row else items[:ROWS]
        if len(shown) < len(items):
            title = _("{} ({} of {:,}; --all shows every row)", _(title), len(shown), len(items))
        if shown:
            print_table(title, headers.split("|"), map(row, shown))


def coloured(word: str | None) -> Text:
    return Text(named(word or "unknown"), _COLOURS.get(word or "", ""))


def path_of(item: AssetName) -> str:
    return f"{item['distance']}/{item['substation']}/{item['asset']}"
