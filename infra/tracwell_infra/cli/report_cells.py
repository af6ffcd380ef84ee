"""What the report's tables have in common."""

from collections.abc import Callable, Sequence
from typing import Any

from rich.text import Text

from tracwell_infra.cli.words import name as named

Json = dict[str, Any]
Section = Callable[[str, str, Sequence[Json], Callable[[Json], Sequence[object]]], None]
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


def coloured(word: str | None) -> Text:
    return Text(named(word or "unknown"), _COLOURS.get(word or "", ""))


def path_of(item: Json) -> str:
    return f"{item['distance']}/{item['substation']}/{item['asset']}"
