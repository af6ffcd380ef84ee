"""Scenarios side by side, as a workbook."""

from collections.abc import Iterator, Sequence
from itertools import zip_longest
from typing import Any

from tracwell_planner.model.scenarios.outcome import Ages, Figures, Prospect, Scenario
from tracwell_shared import sheets
from tracwell_shared.columns import Columns

Named = Sequence[tuple[str, Scenario]]
_FIGURES = list(Figures.model_fields)


def as_xlsx(scenarios: Named, words: Columns) -> bytes:
    named: dict[str, sheets.Rows] = {
        "totals": _totals(scenarios, words),
        "years": _years(scenarios, words, by_type=False),
        "years by type": _years(scenarios, words, by_type=True),
        "ages": _ages(scenarios, words),
        "about": _about(scenarios, words),
    }
    return sheets.workbook({words.heading(name): rows for name, rows in named.items()})


def _cells(figures: Figures, name: str) -> list[float | None]:
    estimate = getattr(figures, name)
    return [getattr(estimate, part, None) for part in ("value", "low", "high")]


def _banded(title: str, words: Columns) -> list[str]:
    return [title, *(f"{title}: {words.heading(end)}" for end in ("band_low", "band_high"))]


def _totals(scenarios: Named, words: Columns) -> Iterator[Sequence[Any]]:
    yield [words.heading("figure"), *(c for name, _ in scenarios for c in _banded(name, words))]
    yield [
        words.heading("years"),
        *(c for _, s in scenarios for c in (s.question.years, None, None)),
    ]
    for name in _FIGURES:
        yield [
            words.heading(_column(name)),
            *(c for _, s in scenarios for c in _cells(s.total, name)),
        ]


def _column(figure: str) -> str:
    """A plan's sheet has a `cost` of its own."""
    return f"whole_{figure}" if figure.startswith("cost") else figure


def _parts(scenario: Scenario, words: Columns) -> list[tuple[str | None, Prospect]]:
    return [(words.cell("type", each.type), each) for each in scenario.types]


def _years(scenarios: Named, words: Columns, *, by_type: bool) -> Iterator[Sequence[Any]]:
    lead = ["scenario", *["type"] * by_type, "year", "first_month"]
    titles = (words.heading(_column(name)) for name in _FIGURES)
    yield [*map(words.heading, lead), *(c for title in titles for c in _banded(title, words))]
    for name, scenario in scenarios:
        for type_, part in _parts(scenario, words) if by_type else [(None, scenario)]:
            for year in part.years:
                cells = (cell for figure in _FIGURES for cell in _cells(year, figure))
                yield [name, *[type_] * by_type, year.year, year.first_month, *cells]


def _ages(scenarios: Named, words: Columns) -> Iterator[Sequence[Any]]:
    starts = scenarios[0][1].age_bands
    bands = [f"{a}–{b}" if b else f"{a}+" for a, b in zip_longest(starts, starts[1:])]
    lead, after = ("scenario", "type", "year"), ("unknown_age", "mean_age", "past_life")
    yield [*map(words.heading, lead), *bands, *map(words.heading, after)]
    for name, scenario in scenarios:
        for type_, part in [(words.heading("all_types"), scenario), *_parts(scenario, words)]:
            profiles: list[Ages] = [part.ages_today, *(year.ages for year in part.years)]
            for year, ages in enumerate(profiles):
                yield [name, type_, year, *ages.units, ages.mean, ages.past_life]


def _about(scenarios: Named, words: Columns) -> Iterator[Sequence[Any]]:
    yield list(map(words.heading, ("scenario", "figure", "given")))
    for name, each in scenarios:
        question, footing = each.question, each.footing
        facts = {
            "scenario_kind": question.kind,
            **question.model_dump(exclude={"kind"}, exclude_none=True),
            **each.model_dump(include={"as_of", "assets", "discount_rate", "logged_failures"}),
            **{f"rests_on_{part}": share for part, share in footing or ()},
            **({"currency": words.currency} if words.currency else {}),
        }
        yield from ([name, words.heading(key), words.cell(key, facts[key])] for key in facts)
        for note, message in zip_longest(each.notes, each.notes_messages):
            said = words.said({"note": note, "note_message": message}, "note")
            yield [name, words.heading("note"), said]
