"""The report's tables of risk."""

from collections.abc import Sequence

from rich.text import Text

from tracwell_infra.cli.report_cells import ROWS, ReportPrinter, coloured, path_of
from tracwell_infra.cli.terminal import figure, out
from tracwell_infra.cli.words import _, named, said, term
from tracwell_shared.client.answers import Risk, ScopeSummary
from tracwell_shared.client.report import Report


def print_risks(printer: ReportPrinter, report: Report) -> None:
    risks = [risk for risk in report["risks"] if risk["R"] is not None]
    printer.table(
        _("Risk per month, t = {}", risks[0]["month"]) if risks else "",
        "scope|indicator|>R(t)|>R(t+1)|>its interval|>range|>target|class|decision",
        sorted(risks, key=_risk_order),
        _risk_row,
    )
    if any(risk["target_source"] == "range" for risk in risks):
        out.print(
            _("* No target is set, so only a clear rise above its own past calls for action.")
        )
    for name, notes in _log_notes(report["risks"])[: None if printer.every_row else ROWS]:
        out.print(f"{name}: {notes}.")
    if unknown := sorted({risk["indicator"] for risk in report["risks"] if risk["R"] is None}):
        listed = ", ".join(map(named, unknown))
        out.print(_("Unknown in some or all scopes, for want of records: {}.", listed))
    if report["risks"]:
        out.print()
    _risk_analysis(printer, report)


def _risk_order(risk: Risk) -> tuple[int, int]:
    urgency = ["act_now", "act_on_forecast", None, "routine"].index(risk["decision"])
    return urgency, ["network", "distance", "substation"].index(risk["scope"])


def _risk_row(risk: Risk) -> Sequence[object]:
    target = figure(risk["target"], 3)
    caveats = [_(flag) for flag in ("provisional", "silent") if risk[flag]]
    caveats += [_("{} unrecorded", risk["missing"])] if risk["missing"] else []
    return (
        _scope(risk),
        named(risk["indicator"]),
        figure(risk["R"], 3),
        figure(risk["R_next"], 3),
        f"{figure(risk['next_low'], 1)} – {figure(risk['next_high'], 1)}",
        None if risk["low"] is None else f"{figure(risk['low'], 3)} – {figure(risk['high'], 3)}",
        "*" if risk["target_source"] == "range" else target,
        risk["risk_class"] and named(risk["risk_class"]),
        coloured(risk["decision"]) + Text(f" ({', '.join(caveats)})" if caveats else ""),
    )


def _log_notes(risks: Sequence[Risk]) -> list[tuple[str, str]]:
    """What a reader must know of each distance's log, and of any rise that calls for action."""
    codes = ("risk.gap", "risk.silent", "risk.no-past", "risk.rise")
    found = []
    for risk in risks:
        pairs = zip(risk["notes"], risk["notes_messages"], strict=False)
        notes = [said(note, code) for note, code in pairs if code and code["code"] in codes]
        if notes and (
            risk["rise"] or (risk["scope"], risk["indicator"]) == ("distance", "failures")
        ):
            found.append((f"{_scope(risk)}, {named(risk['indicator'])}", "; ".join(notes)))
    return found


def _risk_analysis(printer: ReportPrinter, report: Report) -> None:
    printer.table(
        "Composite assessment",
        "scope|>D|state|>reliability",
        sorted(
            (scope for scope in report["scopes"] if scope["composite"]["D"] is not None),
            key=lambda scope: (scope["scope"] == "substation", scope["composite"]["D"]),
        ),
        lambda s: [
            _scope(s),
            figure(s["composite"]["D"], 3),
            coloured(s["composite"]["state"]),
            figure(s["reliability"], 3),
        ],
    )
    printer.table(
        "What makes up 80 % of the failures (class A)",
        "scope|by|largest first",
        [
            (each["distance"] or _("network"), named(by), ", ".join(top[:6]))
            for each in report["risk_analysis"]
            if (failures := each["indicators"].get("failures"))
            for by, ranked in failures["abc"].items()
            if (
                top := [
                    f"{term(r['name'])} {r['share']:.0%}"
                    for r in ranked
                    if r["abc"] == "A" and r["name"]
                ]
            )
        ],
        list,
    )
    printer.table(
        "Asset risk",
        "asset|>consumed, %|>probability|>severity|>risk|from",
        [risk for risk in report["asset_risks"] if risk["risk"] is not None],
        lambda r: [
            path_of(r),
            figure(r["consumed_percent"], 0),
            *(figure(r[name], 3) for name in ("probability", "severity", "risk")),
            r["basis"] and _(r["basis"].replace("_", " ")),
        ],
    )
    printer.table(
        "Reliability over twelve months",
        "type|>units|>availability|>utilisation|>failures a unit-year|>planned share",
        report["reliability"]["type"],
        lambda r: [
            term(r["name"]),
            r["units"],
            *(figure(r[name], 5) for name in ("availability", "utilisation")),
            *(figure(r[name], 3) for name in ("failure_rate", "planned_share")),
        ],
    )


def _scope(item: Risk | ScopeSummary) -> str:
    if item["scope"] == "substation":
        return f"{item['distance']}/{item['name']}"
    return _("network") if item["scope"] == "network" else item["name"]
