"""The report's tables of assets: verdicts, outlooks and next actions."""

from collections.abc import Sequence

from tracwell_infra.cli.report_cells import Json, Section, coloured, path_of
from tracwell_infra.cli.terminal import figure, out
from tracwell_infra.cli.words import _
from tracwell_infra.cli.words import name as named
from tracwell_shared.contracts.resource import most_urgent_first

REASONS = 2
_MARK, _MARK_MEANS = (
    "†",
    "† Extrapolated: it rests on wear, or on ages, that the fleet has not seen.",
)


def print_assets(section: Section, report: Json) -> None:
    in_service = [asset for asset in report["assets"] if asset["in_service"]]
    in_service.sort(key=lambda asset: most_urgent_first(asset["urgency"]))
    needs = {item["id"]: item for item in report["plan"]}
    section(
        "Verdict",
        "asset|verdict|years left|next action|why",
        in_service,
        lambda a: _verdict_row(a, needs.get(a["id"])),
    )
    lives = [asset["life"] for asset in in_service]
    if any(life["years"] or life["low"] for life in lives):
        out.print(
            _("Years left run until the asset would be unfit, with their interval and basis.")
            + f" {_(_MARK_MEANS)}" * any(life["extrapolated"] for life in lives)
            + "\n"
        )
    section(
        "Figures from the readings alone, which the verdict overrides",
        "asset|verdict|type|state|>D|>residual|>priority|out of limit",
        [asset for asset in in_service if asset["D"] is not None],
        _asset_row,
    )
    if any(asset["D"] is not None for asset in in_service):
        out.print(_("D is the mean score of the readings: 0.8 as new, 0.37 at the limits.") + "\n")
    _outlooks(section, [asset for asset in in_service if asset["outlook"]])


def print_plan(section: Section, report: Json) -> None:
    section("Plan", "asset|verdict|action|due|reason", report["plan"], _plan_row)


def _verdict_row(asset: Json, need: Json | None) -> Sequence[object]:
    reasons = [reason["text"] for reason in asset["reasons"]]
    more = " " + _("(and {} more)", len(reasons) - REASONS) if len(reasons) > REASONS else ""
    action = need and (
        named(_action(need))
        if need["action"] == "repair_now"
        else _("{} by {}", named(_action(need)), need["due"])
    )
    return (
        path_of(asset),
        coloured(asset["verdict"]),
        _years_left(asset["life"]),
        action,
        "; ".join(reasons[:REASONS]) + more,
    )


def _years_left(life: Json) -> str | None:
    years, low, high = (figure(life[name], 1) for name in ("years", "low", "high"))
    if life["high"] == 0 or not life["basis"]:
        return years and "0"
    figures = (
        f"{years} ({low} – {high or '…'})"
        if years
        else _("over {}", low)
        if low
        else _("no limit in sight")
    )
    return f"{figures}{_MARK * life['extrapolated']}, {_(life['basis'].replace('_', ' '))}"


def _asset_row(asset: Json) -> Sequence[object]:
    residual = figure(asset["residual"], 1)
    return (
        path_of(asset),
        coloured(asset["verdict"]),
        asset["type"],
        named(asset["state"]),
        figure(asset["D"], 4),
        residual and f"{residual} {named(asset['resource_unit'])}",
        asset["priority"],
        ", ".join(asset["out_of_limit"]),
    )


def _outlooks(section: Section, assets: Sequence[Json]) -> None:
    section(
        "Forecast crossings with their intervals, and the published lives",
        "asset|verdict|pre-emergency|emergency|first limit|>by margin|>by mean rate",
        # No time is promised to a unit that is unfit, or too little known.
        dated := [asset for asset in assets if asset["verdict"] in ("watch", "fit")],
        _life_row,
    )
    if any(asset["outlook"]["forecast"]["extrapolated_lines"] for asset in dated):
        out.print(_(_MARK_MEANS) + "\n")
    parts = {
        name: [a | a["outlook"][name] for a in assets if a["outlook"][name]]
        for name in ("thermal", "factor_wear", "gases")
    }
    section(
        "Thermal ageing",
        "asset|>observed, h|>aged, h|>peak, °C|>gaps, h|notes",
        parts["thermal"],
        lambda a: [
            path_of(a),
            *(
                figure(a[k], 1)
                for k in ("observed_hours", "aged_hours", "peak_hot_spot", "gap_hours")
            ),
            "; ".join(a["notes"]),
        ],
    )
    section(
        "Wear under operating factors",
        "asset|>consumed share|>years left|note",
        parts["factor_wear"],
        lambda a: [
            path_of(a),
            figure(a["consumed_share"], 3),
            figure(a["residual_life"]),
            a["note"],
        ],
    )
    section(
        "Dissolved gases that call for notice",
        "asset|above typical|fault|Duval|IEC 60599|note",
        [a for a in parts["gases"] if a["significant"] or a["caution"]],
        lambda a: [
            path_of(a),
            ", ".join(a["above_typical"]),
            *(a[name] for name in ("fault", "duval", "iec_60599", "note")),
        ],
    )


def _life_row(asset: Json) -> Sequence[object]:
    outlook = asset["outlook"]
    lives = (figure(outlook[name], 1) for name in ("margin_life", "exponential_life"))
    forecast, dates = outlook["forecast"], []
    for line in ("pre_emergency", "emergency", "limit") if forecast["crossings"] else ():
        c, mark = forecast["crossings"][line], _MARK * (line in forecast["extrapolated_lines"])
        bounds = c["likely"] and f"({c['earliest'][:7]} – {(c['latest'] or '…')[:7]})"
        dates.append(_("reached") if c["reached"] else bounds and f"{c['likely']}{mark} {bounds}")
    return (
        path_of(asset),
        coloured(asset["verdict"]),
        *(dates or [_("too few readings"), None, None]),
        *(life and f"{life} {named(outlook['life_unit'])}" for life in lives),
    )


def _plan_row(item: Json) -> Sequence[object]:
    late = " " + _("Overdue since {}.", item["overdue_since"]) if item["overdue_since"] else ""
    return (
        path_of(item),
        coloured(item["verdict"]),
        coloured(_action(item)),
        item["due"],
        item["reason"] + late,
    )


def _action(need: Json) -> str:
    action: str = need["action"]
    return action.replace("repair", "replace") if need.get("job") == "replacement" else action
