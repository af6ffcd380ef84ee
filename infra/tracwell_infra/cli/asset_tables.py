"""The report's tables of assets: verdicts, outlooks and next actions."""

from collections.abc import Sequence

from tracwell_infra.cli.report_cells import ReportPrinter, coloured, path_of
from tracwell_infra.cli.terminal import figure, out
from tracwell_infra.cli.words import _, named, said, said_all, term
from tracwell_shared.client.answers import AssetView, Life, Outlook, Recommendation
from tracwell_shared.client.report import RankedAsset, Report
from tracwell_shared.contracts.resource import most_urgent_first
from tracwell_shared.messages import Message

REASONS = 2
_MARK, _MARK_MEANS = (
    "†",
    "† Extrapolated: it rests on wear, or on ages, that the fleet has not seen.",
)


def print_assets(printer: ReportPrinter, report: Report) -> None:
    in_service = [asset for asset in report["assets"] if asset["in_service"]]
    in_service.sort(key=lambda asset: most_urgent_first(asset["urgency"]))
    needs = {item["id"]: item for item in report["plan"]}
    printer.table(
        "Verdict",
        "asset|verdict|years left|next action|why",
        in_service,
        lambda asset: _verdict_row(asset, needs.get(asset["id"])),
    )
    lives = [asset["life"] for asset in in_service if asset["life"]]
    if any(life["years"] or life["low"] for life in lives):
        out.print(
            _("Years left run until the asset would be unfit, with their interval and basis.")
            + f" {_(_MARK_MEANS)}" * any(life["extrapolated"] for life in lives)
            + "\n"
        )
    scored = [asset for asset in in_service if asset["D"] is not None]
    printer.table(
        "Figures from the readings alone, which the verdict overrides",
        "asset|verdict|type|state|>D|>residual|>priority|out of limit",
        scored,
        _asset_row,
    )
    if scored:
        out.print(_("D is the mean score of the readings: 0.8 as new, 0.37 at the limits.") + "\n")
    outlooks = [(asset, asset["outlook"]) for asset in in_service if asset["outlook"]]
    _print_forecasts(printer, outlooks)
    _print_ageing(printer, outlooks)


def print_plan(printer: ReportPrinter, report: Report) -> None:
    printer.table("Plan", "asset|verdict|action|due|reason", report["plan"], _plan_row)


def _verdict_row(asset: AssetView, need: Recommendation | None) -> Sequence[object]:
    reasons = [
        said(reason["text"], Message(code=reason["code"], values=reason["values"]))
        for reason in asset["reasons"]
    ]
    more = " " + _("(and {} more)", len(reasons) - REASONS) if len(reasons) > REASONS else ""
    action = need and (
        named(_action(need))
        if need["action"] == "repair_now"
        else _("{} by {}", named(_action(need)), need["due"])
    )
    return (
        path_of(asset),
        coloured(asset["verdict"]),
        asset["life"] and _years_left(asset["life"]),
        action,
        "; ".join(reasons[:REASONS]) + more,
    )


def _years_left(life: Life) -> str | None:
    years, low, high = (figure(life[name], 1) for name in ("years", "low", "high"))
    if life["high"] == 0 or not life["basis"]:
        return years and "0"
    if years:
        figures = f"{years} ({low} – {high or '…'})"
    else:
        figures = _("over {}", low) if low else _("no limit in sight")
    return f"{figures}{_MARK * life['extrapolated']}, {_(life['basis'].replace('_', ' '))}"


def _asset_row(asset: RankedAsset) -> Sequence[object]:
    residual = figure(asset["residual"], 1)
    return (
        path_of(asset),
        coloured(asset["verdict"]),
        term(asset["type"]),
        named(asset["state"]),
        figure(asset["D"], 4),
        residual and f"{residual} {named(asset['resource_unit'] or '')}",
        asset["priority"],
        ", ".join(map(term, asset["out_of_limit"])),
    )


def _print_forecasts(printer: ReportPrinter, outlooks: Sequence[tuple[AssetView, Outlook]]) -> None:
    # No time is promised to a unit that is unfit, or too little known.
    dated = [(a, outlook) for a, outlook in outlooks if a["verdict"] in ("watch", "fit")]
    printer.table(
        "Forecast crossings with their intervals, and the published lives",
        "asset|verdict|pre-emergency|emergency|first limit|>by margin|>by mean rate",
        dated,
        lambda pair: _forecast_row(*pair),
    )
    if any(outlook["forecast"]["extrapolated_lines"] for _asset, outlook in dated):
        out.print(_(_MARK_MEANS) + "\n")


def _print_ageing(printer: ReportPrinter, outlooks: Sequence[tuple[AssetView, Outlook]]) -> None:
    printer.table(
        "Thermal ageing",
        "asset|>observed, h|>aged, h|>peak, °C|>gaps, h|notes",
        [
            (
                path_of(asset),
                figure(thermal["observed_hours"], 1),
                figure(thermal["aged_hours"], 1),
                figure(thermal["peak_hot_spot"], 1),
                figure(thermal["gap_hours"], 1),
                "; ".join(said_all(thermal["notes"], thermal["notes_messages"])),
            )
            for asset, outlook in outlooks
            if (thermal := outlook["thermal"])
        ],
        list,
    )
    printer.table(
        "Wear under operating factors",
        "asset|>consumed share|>years left|note",
        [
            (
                path_of(asset),
                figure(wear["consumed_share"], 3),
                figure(wear["residual_life"]),
                said(wear["note"], wear["note_message"]) or None,
            )
            for asset, outlook in outlooks
            if (wear := outlook["factor_wear"])
        ],
        list,
    )
    printer.table(
        "Dissolved gases that call for notice",
        "asset|above typical|fault|Duval|IEC 60599|note",
        [
            (
                path_of(asset),
                ", ".join(map(term, gases["above_typical"])),
                gases["fault"],
                gases["duval"],
                gases["iec_60599"],
                said(gases["note"], gases["note_message"]),
            )
            for asset, outlook in outlooks
            if (gases := outlook["gases"]) and (gases["significant"] or gases["caution"])
        ],
        list,
    )


def _forecast_row(asset: AssetView, outlook: Outlook) -> Sequence[object]:
    forecast = outlook["forecast"]
    dates: list[str | None] = []
    for line in ("pre_emergency", "emergency", "limit") if forecast["crossings"] else ():
        crossing, mark = (
            forecast["crossings"][line],
            _MARK * (line in forecast["extrapolated_lines"]),
        )
        if crossing["reached"]:
            dates.append(_("reached"))
        elif crossing["likely"]:
            earliest, latest = ((crossing[end] or "…")[:7] for end in ("earliest", "latest"))
            dates.append(f"{crossing['likely']}{mark} ({earliest} – {latest})")
        else:
            dates.append(None)
    lives = (figure(outlook[name], 1) for name in ("margin_life", "exponential_life"))
    return (
        path_of(asset),
        coloured(asset["verdict"]),
        *(dates or [_("too few readings"), None, None]),
        *(life and f"{life} {named(outlook['life_unit'] or '')}" for life in lives),
    )


def _plan_row(item: Recommendation) -> Sequence[object]:
    late = " " + _("Overdue since {}.", item["overdue_since"]) if item["overdue_since"] else ""
    return (
        path_of(item),
        coloured(item["verdict"]),
        coloured(_action(item)),
        item["due"],
        said(item["reason"], item["reason_message"]) + late,
    )


def _action(need: Recommendation) -> str:
    action = need["action"]
    return action.replace("repair", "replace") if need["job"] == "replacement" else action
