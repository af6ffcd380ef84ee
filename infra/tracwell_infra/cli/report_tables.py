"""The report as tables for a person, worst first."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

from rich.text import Text

from tracwell_infra.cli.terminal import figure, out, print_table
from tracwell_infra.cli.words import _, in_words, term
from tracwell_infra.cli.words import name as named
from tracwell_shared.contracts.resource import VERDICTS, most_urgent_first

Json = dict[str, Any]
Section = Callable[[str, str, Sequence[Json], Callable[[Json], Sequence[object]]], None]
ROWS, REASONS = 20, 2
_MARK, _MARK_MEANS = (
    "†",
    "† Extrapolated: it rests on wear, or on ages, that the fleet has not seen.",
)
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


def print_report(report: Json, every_row: bool) -> None:
    report = in_words(report)
    counts = ", ".join(
        _("{0} {1}", f"{count:,}", named(name)) for name, count in report["counts"].items()
    )
    out.print(_("As of {}: {}.", report["as_of"], counts))
    verdicts = Counter(
        a["verdict"] if a["in_service"] else "out of service" for a in report["assets"]
    )
    if verdicts:
        in_order = (name for name in (*VERDICTS, "out of service") if verdicts[name])
        out.print(
            ", ".join(_("{0} {1}", f"{verdicts[name]:,}", named(name)) for name in in_order) + "."
        )
    out.print()

    def section(
        title: str, headers: str, items: Sequence[Json], row: Callable[[Json], Sequence[object]]
    ) -> None:
        shown = items if every_row else items[:ROWS]
        if len(shown) < len(items):
            title = _("{} ({} of {:,}; --all shows every row)", _(title), len(shown), len(items))
        if shown:
            print_table(title, headers.split("|"), map(row, shown))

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
    _types(section, report)
    risks = [risk for risk in report["risks"] if risk["R"] is not None]
    section(
        _("Risk per month, t = {}", risks[0]["month"]) if risks else "",
        "scope|indicator|>R(t)|>R(t+1)|>its interval|>range|>target|class|decision",
        sorted(risks, key=_risk_order),
        _risk_row,
    )
    if any(risk["target_source"] == "range" for risk in risks):
        out.print(
            _("* No target is set, so only a clear rise above its own past calls for action.")
        )
    for name, notes in _log_notes(report["risks"])[: None if every_row else ROWS]:
        out.print(f"{name}: {notes}.")
    if unknown := sorted({risk["indicator"] for risk in report["risks"] if risk["R"] is None}):
        listed = ", ".join(map(named, unknown))
        out.print(_("Unknown in some or all scopes, for want of records: {}.", listed))
    if report["risks"]:
        out.print()
    _risk_analysis(section, report)
    section("Plan", "asset|verdict|action|due|reason", report["plan"], _plan_row)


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
            _path(a),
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
        lambda a: [_path(a), figure(a["consumed_share"], 3), figure(a["residual_life"]), a["note"]],
    )
    section(
        "Dissolved gases that call for notice",
        "asset|above typical|fault|Duval|IEC 60599|note",
        [a for a in parts["gases"] if a["significant"] or a["caution"]],
        lambda a: [
            _path(a),
            ", ".join(a["above_typical"]),
            *(a[name] for name in ("fault", "duval", "iec_60599", "note")),
        ],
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


def _life_row(asset: Json) -> Sequence[object]:
    outlook = asset["outlook"]
    lives = (figure(outlook[name], 1) for name in ("margin_life", "exponential_life"))
    forecast, dates = outlook["forecast"], []
    for line in ("pre_emergency", "emergency", "limit") if forecast["crossings"] else ():
        c, mark = forecast["crossings"][line], _MARK * (line in forecast["extrapolated_lines"])
        bounds = c["likely"] and f"({c['earliest'][:7]} – {(c['latest'] or '…')[:7]})"
        dates.append(_("reached") if c["reached"] else bounds and f"{c['likely']}{mark} {bounds}")
    return (
        _path(asset),
        _word(asset["verdict"]),
        *(dates or [_("too few readings"), None, None]),
        *(life and f"{life} {named(outlook['life_unit'])}" for life in lives),
    )


def _types(section: Section, report: Json) -> None:
    def lifetime_row(each: Json) -> Sequence[object]:
        law, past = each["weibull"] or each["prior"], each["ageing"]["past_normative_life"]
        label = "" if each["weibull"] else f" ({_('prior')})"
        return (
            each["type"],
            each["units"],
            each["failures"],
            law and f"{law['shape']:.4f}, {law['scale']:.2f}{label}",
            named(each["laws"][0]["law"]) if each["laws"] else None,
            figure(each["lifespans"] and each["lifespans"]["critical_age"], 1),
            None if past is None else f"{past:.0%}",
        )

    section(
        "Lifetimes, in years",
        "type|>lives|>failures|Weibull shape, scale|best by AIC|>critical age|>past normative life",
        [each for each in report["lifetimes"] if each["units"]],
        lifetime_row,
    )
    for each in report["lifetimes"]:
        for note, message in zip(each["notes"], each["notes_messages"], strict=False):
            if message and message["code"] == "lifetime.unseen":
                out.print(f"{each['type']}: {note}.\n", markup=False)
    section(
        "Parameters that do not determine the condition",
        "type|parameter|verdict|reason",
        [
            choice | {"type": each["type"]}
            for each in report["determining_parameters"]
            for choice in each["parameters"]
            if choice["verdict"] != "determining"
        ],
        lambda choice: [
            choice["type"],
            choice["parameter"],
            named(choice["verdict"]),
            choice["reason"],
        ],
    )


def _risk_analysis(section: Section, report: Json) -> None:
    section(
        "Composite assessment",
        "scope|>D|state|>reliability",
        sorted(
            (scope for scope in report["scopes"] if scope["composite"]["D"] is not None),
            key=lambda scope: (scope["scope"] == "substation", scope["composite"]["D"]),
        ),
        lambda s: [
            _scope(s),
            figure(s["composite"]["D"], 3),
            _word(s["composite"]["state"]),
            figure(s["reliability"], 3),
        ],
    )
    section(
        "What makes up 80 % of the failures (class A)",
        "scope|by|largest first",
        [
            {"scope": each["distance"] or _("network"), "by": named(by), "ranked": top}
            for each in report["risk_analysis"]
            for by, ranked in each["indicators"].get("failures", {}).get("abc", {}).items()
            if (top := [r for r in ranked if r["abc"] == "A" and r["name"]][:6])
        ],
        lambda a: [
            a["scope"],
            a["by"],
            ", ".join(f"{term(r['name'])} {r['share']:.0%}" for r in a["ranked"]),
        ],
    )
    section(
        "Asset risk",
        "asset|>consumed, %|>probability|>severity|>risk|from",
        [risk for risk in report["asset_risks"] if risk["risk"] is not None],
        lambda r: [
            _path(r),
            figure(r["consumed_percent"], 0),
            *(figure(r[name], 3) for name in ("probability", "severity", "risk")),
            _(r["basis"].replace("_", " ")),
        ],
    )
    section(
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


def _scope(item: Json) -> str:
    if item["scope"] == "substation":
        return f"{item['distance']}/{item['name']}"
    return _("network") if item["scope"] == "network" else str(item["name"])


def _word(word: str | None) -> Text:
    return Text(named(word or "unknown"), _COLOURS.get(word or "", ""))


def _path(item: Json) -> str:
    return f"{item['distance']}/{item['substation']}/{item['asset']}"


def _verdict_row(asset: Json, need: Json | None) -> Sequence[object]:
    reasons = [reason["text"] for reason in asset["reasons"]]
    more = " " + _("(and {} more)", len(reasons) - REASONS) if len(reasons) > REASONS else ""
    action = need and (
        named(_action(need))
        if need["action"] == "repair_now"
        else _("{} by {}", named(_action(need)), need["due"])
    )
    return (
        _path(asset),
        _word(asset["verdict"]),
        _years_left(asset["life"]),
        action,
        "; ".join(reasons[:REASONS]) + more,
    )


def _log_notes(risks: Sequence[Json]) -> list[tuple[str, str]]:
    """What a reader must know of each distance's log, and of any rise that calls for action."""
    codes = ("risk.gap", "risk.silent", "risk.no-past", "risk.rise")
    found = []
    for risk in risks:
        pairs = zip(risk["notes"], risk["notes_messages"], strict=False)
        notes = [note for note, message in pairs if message and message["code"] in codes]
        if notes and (
            risk["rise"] or (risk["scope"], risk["indicator"]) == ("distance", "failures")
        ):
            found.append((f"{_scope(risk)}, {named(risk['indicator'])}", "; ".join(notes)))
    return found


def _asset_row(asset: Json) -> Sequence[object]:
    residual = figure(asset["residual"], 1)
    return (
        _path(asset),
        _word(asset["verdict"]),
        asset["type"],
        named(asset["state"]),
        figure(asset["D"], 4),
        residual and f"{residual} {named(asset['resource_unit'])}",
        asset["priority"],
        ", ".join(asset["out_of_limit"]),
    )


def _risk_order(risk: Json) -> tuple[int, int]:
    urgency = ["act_now", "act_on_forecast", None, "routine"].index(risk["decision"])
    return urgency, ["network", "distance", "substation"].index(risk["scope"])


def _risk_row(risk: Json) -> Sequence[object]:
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
        _word(risk["decision"]) + Text(f" ({', '.join(caveats)})" if caveats else ""),
    )


def _plan_row(item: Json) -> Sequence[object]:
    late = " " + _("Overdue since {}.", item["overdue_since"]) if item["overdue_since"] else ""
    return (
        _path(item),
        _word(item["verdict"]),
        _word(_action(item)),
        item["due"],
        item["reason"] + late,
    )


def _action(need: Json) -> str:
    action: str = need["action"]
    return action.replace("repair", "replace") if need.get("job") == "replacement" else action
