"""Scenarios and a divided budget, as tables."""

from collections.abc import Sequence
from typing import Any

from tracwell_infra.cli import words
from tracwell_infra.cli.terminal import complain, figure, out, print_table
from tracwell_infra.cli.words import _
from tracwell_shared.numbers import round_or_none

Json = dict[str, Any]
_FIGURES = {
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
_YEARLY = (
    *("money", "money_discounted", "repairs", "replacements", "replaced_after_failure"),
    *("failures", "delay_hours", "backlog"),
)


def title_of(question: Json) -> str:
    if question["kind"] == "budget":
        return _("{} a year", figure(question["budget"], 0))
    return words.in_full(f"scenario_{question['kind']}")


def _banded(estimate: Json | None, between: str = " ") -> str | None:
    if not estimate:
        return None
    decimals = 0 if estimate["value"] >= 100 else 1 if estimate["value"] >= 1 else 2
    value, low, high = (
        figure(round_or_none(estimate[part], 4), decimals) for part in ("value", "low", "high")
    )
    return value if low == high else f"{value}{between}({low}–{high})"


def _share(share: float | None) -> str | None:
    return None if share is None else f"{share:.0%}"


def print_scenarios(found: Sequence[Json], every_row: bool) -> None:
    for note in dict.fromkeys(note for each in found for note in each["notes"]):
        whose = [title_of(each["question"]) for each in found if note in each["notes"]]
        complain(
            _("warning: {}", note if len(whose) == len(found) else f"{'; '.join(whose)}: {note}")
        )
    first = found[0]
    rows = [[_(name), *(_banded(s["total"][key]) for s in found)] for key, name in _FIGURES.items()]
    rows.append(
        [_("past normative life"), *(_share(s["years"][-1]["ages"]["past_life"]) for s in found)]
    )
    rows.append(
        [_("rests on an assumption"), *(_share((s["footing"] or {}).get("prior")) for s in found)]
    )
    place, years = first["question"]["distance"] or _("Whole network"), first["question"]["years"]
    title = _(
        "{}: assets {}, years ahead {}, from {}", place, first["assets"], years, first["as_of"]
    )
    print_table(title, ["", *(f">{title_of(each['question'])}" for each in found)], rows)
    for each in found if every_row or len(found) == 1 else ():
        _print_details(each)
    out.print(_("In brackets is the band that should hold the outcome nine times in ten."))
    costs = [(s["total"]["cost_discounted"] or {}).get("value", 0) for s in found]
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


def _print_details(scenario: Json) -> None:
    name, headers = title_of(scenario["question"]), [f">{_FIGURES[key]}" for key in _YEARLY]

    def cells(figures: Json) -> list[str | None]:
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
            [each["type"], *cells(each["total"]), _share((each["footing"] or {}).get("prior"))]
            for each in scenario["types"]
        ),
    )


def print_division(division: Json) -> None:
    for note in division["notes"]:
        complain(_("warning: {}", note))

    def both(each: Json) -> list[str | None]:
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
