"""The report as tables for a person, worst first."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

from rich.text import Text

from tracwell_infra.cli.terminal import figure, out, print_table

Json = dict[str, Any]
ROWS = 20
_COLOURS = {
    "emergency": "bold red",
    "act_now": "bold red",
    "repair_now": "bold red",
    "pre_emergency": "yellow",
    "act_on_forecast": "yellow",
    "repair": "yellow",
    "normal": "green",
    "routine": "green",
}


def print_report(report: Json, every_row: bool) -> None:
    counts = ", ".join(f"{count:,} {name}" for name, count in report["counts"].items())
    out.print(f"As of {report['as_of']}: {counts}.")
    states = Counter(a["state"] if a["in_service"] else "out of service" for a in report["assets"])
    if states:
        out.print(", ".join(f"{count:,} {state}" for state, count in states.most_common()) + ".")
    out.print()

    def section(
        title: str, headers: str, items: Sequence[Json], row: Callable[[Json], Sequence[object]]
    ) -> None:
        shown = items if every_row else items[:ROWS]
        if len(shown) < len(items):
            title += f" ({len(shown)} of {len(items):,}; --all shows every row)"
        if shown:
            print_table(title, headers.split("|"), map(row, shown))

    in_service = [asset for asset in report["assets"] if asset["in_service"]]
    section(
        "Condition",
        "asset|type|state|>D|>residual|>priority|out of limit",
        sorted(in_service, key=lambda asset: (asset["D"] is None, asset["D"])),
        _asset_row,
    )
    risks = [risk for risk in report["risks"] if risk["R"] is not None]
    section(
        f"Risk per month, t = {risks[0]['month']}" if risks else "",
        "scope|indicator|>R(t)|>R(t+1)|>range|>target|decision",
        sorted(risks, key=_risk_order),
        _risk_row,
    )
    if any(risk["target_source"] == "range" for risk in risks):
        out.print("* No target is set: the top of the permissible range stands in.")
    if unknown := sorted({risk["indicator"] for risk in report["risks"] if risk["R"] is None}):
        out.print(f"Unknown in some or all scopes, for want of records: {', '.join(unknown)}.")
    if report["risks"]:
        out.print()
    section("Plan", "asset|action|due|reason", report["plan"], _plan_row)


def _word(word: str | None) -> Text:
    return Text(word or "unknown", _COLOURS.get(word or "", ""))


def _path(item: Json) -> str:
    return f"{item['distance']}/{item['substation']}/{item['asset']}"


def _asset_row(asset: Json) -> Sequence[object]:
    residual = figure(asset["residual"], 1)
    return (
        _path(asset),
        asset["type"],
        _word(asset["state"]),
        figure(asset["D"], 4),
        residual and f"{residual} {asset['resource_unit']}",
        asset["priority"],
        ", ".join(asset["out_of_limit"]),
    )


def _risk_order(risk: Json) -> tuple[int, int]:
    urgency = ["act_now", "act_on_forecast", None, "routine"].index(risk["decision"])
    return urgency, ["network", "distance", "substation"].index(risk["scope"])


def _risk_row(risk: Json) -> Sequence[object]:
    name = f"{risk['distance']}/{risk['name']}" if risk["scope"] == "substation" else risk["name"]
    target = figure(risk["target"], 3)
    caveats = [flag for flag in ("provisional", "silent") if risk[flag]]
    caveats += [f"{risk['missing']} unrecorded"] if risk["missing"] else []
    return (
        name,
        risk["indicator"],
        figure(risk["R"], 3),
        figure(risk["R_next"], 3),
        None if risk["low"] is None else f"{figure(risk['low'], 3)} – {figure(risk['high'], 3)}",
        target and target + ("*" if risk["target_source"] == "range" else ""),
        _word(risk["decision"]) + Text(f" ({', '.join(caveats)})" if caveats else ""),
    )


def _plan_row(item: Json) -> Sequence[object]:
    late = f" Overdue since {item['overdue_since']}." if item["overdue_since"] else ""
    return _path(item), _word(item["action"]), item["due"], item["reason"] + late
