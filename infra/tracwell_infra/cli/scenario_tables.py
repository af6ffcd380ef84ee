"""Scenarios and a divided budget, as tables."""

from collections.abc import Sequence
from typing import Literal

from tracwell_infra.cli.terminal import complain, figure, out, print_table
from tracwell_infra.cli.words import _, said_all, term, translator
from tracwell_shared.client.answers import Division, Estimate, Figures, Footing, Scenario, Share
from tracwell_shared.numbers import round_or_none

_Figure = Literal[
    "money",
    "planned",
    "after_failures",
    "money_discounted",
    "loss",
    "cost_discounted",
    "failures",
    "delay_hours",
    "repairs",
    "replacements",
    "replaced_after_failure",
    "backlog",
]
_FIGURES: dict[_Figure, str] = {
    "money": "spending",
    "planned": "planned work",
    "after_failures": "work after failures",
    "money_discounted": "spending, discounted",
    "loss": "loss from failures",
    "cost_discounted": "spending and loss, discounted",
    "failures": "expected failures",
    "delay_hours": "hours of delay",
    "repairs": "planned repairs",
    "replacements": "planned replacements",
    "replaced_after_failure": "replaced after failure",
    "backlog": "backlog at the end",
}
_YEARLY: tuple[_Figure, ...] = (
    "money",
    "money_discounted",
    "repairs",
    "replacements",
    "replaced_after_failure",
    "failures",
    "delay_hours",
    "backlog",
)


def title_of(kind: str, budget: float | None) -> str:
    if kind == "budget":
        return _("{} a year", figure(budget, 0))
    return translator().name(f"scenario_{kind}")


def _title(scenario: Scenario) -> str:
    return title_of(scenario["question"]["kind"], scenario["question"]["budget"])


def _assumed(footing: Footing | None) -> str | None:
    return _share(footing["prior"]) if footing else None


def _banded(estimate: Estimate | None, between: str = " ") -> str | None:
    if not estimate:
        return None
    decimals = 0 if estimate["value"] >= 100 else 1 if estimate["value"] >= 1 else 2
    value, low, high = (
        figure(round_or_none(estimate[part], 4), decimals) for part in ("value", "low", "high")
    )
    return value if low == high else f"{value}{between}({low}–{high})"


def _share(share: float | None) -> str | None:
    return None if share is None else f"{share:.0%}"


def print_scenarios(found: Sequence[Scenario], every_row: bool) -> None:
    notes = [(_title(each), said_all(each["notes"], each["notes_messages"])) for each in found]
    for note in dict.fromkeys(note for _whose, own in notes for note in own):
        whose = [title for title, own in notes if note in own]
        complain(
            _("warning: {}", note if len(whose) == len(found) else f"{'; '.join(whose)}: {note}")
        )
    first = found[0]
    rows = [[_(name), *(_banded(s["total"][key]) for s in found)] for key, name in _FIGURES.items()]
    rows.append(
        [_("past normative life"), *(_share(s["years"][-1]["ages"]["past_life"]) for s in found)]
    )
    rows.append([_("rests on an assumption"), *(_assumed(s["footing"]) for s in found)])
    place, years = first["question"]["distance"] or _("Whole network"), first["question"]["years"]
    title = _(
        "{}: assets {}, years ahead {}, from {}", place, first["assets"], years, first["as_of"]
    )
    print_table(title, ["", *(f">{_title(each)}" for each in found)], rows)
    for each in found if every_row or len(found) == 1 else ():
        _print_details(each)
    out.print(_("In brackets is the band that should hold the outcome nine times in ten."))
    costs = [cost["value"] if (cost := s["total"]["cost_discounted"]) else 0 for s in found]
    if any(
        s["question"]["kind"] == "least_cost" and c > min(costs)
        for s, c in zip(found, costs, strict=True)
    ):
        out.print(
            _(
                "Least whole-life cost keeps to the norms, and counts the years after these. "
                "Another scenario is cheaper here because it skips tests or norms, or leaves a "
                "backlog and an older fleet."
            )
        )
    if first["logged_failures"] is not None:
        out.print(
            _(
                "Failures a year in the last three, by the log: {}.",
                figure(first["logged_failures"], 1),
            )
        )
    if not every_row and len(found) > 1:
        out.print(_("--all shows each scenario by year and by type."))


def _print_details(scenario: Scenario) -> None:
    name, headers = _title(scenario), [f">{_FIGURES[key]}" for key in _YEARLY]

    def cells(figures: Figures) -> list[str | None]:
        return [_banded(figures[key], "\n") for key in _YEARLY]

    print_table(
        _("{}, by year", name),
        ["year from", *headers, ">mean age"],
        ([y["first_month"], *cells(y), figure(y["ages"]["mean"], 1)] for y in scenario["years"]),
    )
    print_table(
        _("{}, by type", name),
        ["type", *headers, ">rests on an assumption"],
        (
            [term(each["type"]), *cells(each["total"]), _assumed(each["footing"])]
            for each in scenario["types"]
        ),
    )


def print_division(division: Division) -> None:
    for note in said_all(division["notes"], division["notes_messages"]):
        complain(_("warning: {}", note))

    def both(each: Share | Division) -> list[str | None]:
        return [
            figure(each[split][key], 1)
            for key in ("budget", "failures", "loss")
            for split in ("best", "even")
        ]

    shares = division["shares"]
    rows = [
        [s["distance"], s["assets"], figure(s["need"], 0), *both(s), figure(s["next_removes"])]
        for s in shares
    ]
    totals = sum(s["assets"] for s in shares), figure(sum(s["need"] for s in shares), 0)
    print_table(
        "A year's sum, divided",
        [
            *("distance", ">units", ">work due", ">best split", ">even split"),
            *(
                ">failures, best",
                ">failures, even",
                ">loss, best",
                ">loss, even",
                ">one more removes",
            ),
        ],
        [*rows, [_("in all"), *totals, *both(division), None]],
    )
    out.print(
        _("All are means a year. The last is the loss that one more unit of money would remove.")
    )
