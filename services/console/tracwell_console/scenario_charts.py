"""Scenarios side by side. Each has its own dash as well as its own colour."""

from collections.abc import Sequence
from itertools import zip_longest
from typing import Literal

from tracwell_console import plots
from tracwell_console.language import Language
from tracwell_console.plots import AMBER, BLUE, GREEN, GREY, INK, RED, Json
from tracwell_shared.client import answers

_STROKES = [
    *((BLUE, "solid"), (AMBER, "dash"), (GREEN, "dot")),
    *((RED, "dashdot"), (INK, "longdash"), (GREY, "longdashdot")),
]
_PATTERNS = ("", "/", ".", "x", "\\", "-")
MOST_BANDS = 3
"""More would hide one another."""

ChartedFigure = Literal[
    "money", "failures", "delay_hours", "backlog", "repairs", "replaced_after_failure"
]
Named = Sequence[tuple[str, answers.Scenario]]


def _year_of(year: answers.YearAhead) -> int:
    """The calendar year that has most of it."""
    number, month = map(int, year["first_month"].split("-"))
    return number + (month > 7)


def _years_axis(years: int) -> Json:
    return {"tickformat": "d", "dtick": 1 if years <= 6 else 2 if years <= 12 else 5}


def by_year(words: Language, scenarios: Named, figure: ChartedFigure) -> Json:
    bands, lines = [], []
    for (name, each), (colour, dash) in zip(scenarios, _STROKES, strict=False):
        known = {_year_of(year): own for year in each["years"] if (own := year[figure])}
        x = list(known)
        value, low, high = ([y[part] for y in known.values()] for part in ("value", "low", "high"))
        band = plots.band(words.text("{} interval", words.percent(0.9)), x, low, high)
        bands.append(band | {"fillcolor": colour, "opacity": 0.14, "showlegend": False})
        lines.append(
            plots.line(name, x, value, colour, dash, mode="lines+markers", marker={"size": 4})
        )
    data = bands * (len(bands) <= MOST_BANDS) + lines
    longest = max(len(each["years"]) for _, each in scenarios)
    return plots.figure(words, data, _years_axis(longest), showlegend=len(lines) > 1)


def age_profiles(words: Language, scenarios: Named, starts: Sequence[int]) -> Json:
    """Today's, and each scenario's at its end."""
    x = [f"{a}–{b}" if b else f"{a}+" for a, b in zip_longest(starts, starts[1:])]
    x.append(words.name("unknown"))
    today = scenarios[0][1]["ages_today"]["units"]
    data = [{"name": words.text("Today"), "y": today, "marker": {"color": "#c3ccd5"}}]
    for (name, each), (colour, _), shape in zip(scenarios, _STROKES, _PATTERNS, strict=False):
        last, marker = each["years"][-1], {"color": colour, "pattern": {"shape": shape}}
        label = plots.text(f"{name}, {_year_of(last)}")
        data.append({"name": label, "y": last["ages"]["units"], "marker": marker})
    shown = x if today[-1] else x[:-1]
    bars = [each | {"type": "bar", "x": shown} for each in data]
    return plots.figure(words, bars, plots.title(words.text("Age, years")) | {"type": "category"})


def division(words: Language, shares: Sequence[answers.Share]) -> Json:
    x = [plots.text(each["distance"]) for each in shares]
    best, even = ([each[split]["budget"] for each in shares] for split in ("best", "even"))
    bars = [
        {"type": "bar", "name": name, "x": x, "y": budgets}
        | {"marker": {"color": colour, "pattern": {"shape": shape}}}
        for budgets, name, colour, shape in (
            (best, words.text("Best split"), BLUE, ""),
            (even, words.text("Even split"), GREY, "/"),
        )
    ]
    return plots.figure(words, bars, {"type": "category"})
