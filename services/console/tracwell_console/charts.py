"""Plotly figures, as plain data. Series differ by dash and marker as well as by colour."""

from collections.abc import Mapping, Sequence
from itertools import dropwhile

from tracwell_console import plots
from tracwell_console.language import Language
from tracwell_console.plots import AMBER, BLUE, GREEN, GREY, INK, RED, Json
from tracwell_shared.calendar import month_from, month_label
from tracwell_shared.client import answers

_VERDICTS = {"fit": GREEN, "watch": AMBER, "unfit": RED}
_DATES = {"type": "date", "tickformat": "%m.%Y", "hoverformat": "%d.%m.%Y"}


def condition(
    words: Language,
    history: Sequence[answers.DatedCondition],
    forecast: answers.ForecastCurve,
    settings: Json,
) -> Json:
    _ = words.text
    days, ahead = [p["day"] for p in history], [p["day"] for p in forecast["points"]]
    data = [plots.line("D", days, [p["condition"]["D"] for p in history], mode="lines+markers")]
    if ahead:
        likely, low, high = (
            [p["D"][key] for p in forecast["points"]] for key in ("likely", "low", "high")
        )
        data += [
            plots.band(_("{} interval", words.percent(forecast["confidence"])), ahead, low, high),
            plots.line(
                _("Forecast") + " †" * bool(forecast["extrapolated_lines"]),
                ahead,
                likely,
                dash="dot",
            ),
        ]
    shapes = [
        plots.level(settings["d_normal"], words.name("pre_emergency"), AMBER),
        plots.level(settings["d_limit"], words.name("emergency"), RED),
    ]
    return plots.figure(
        words,
        data,
        _DATES,
        {"range": [0, settings["d_nominal"] + 0.06]},
        shapes=shapes,
        showlegend=True,
    )


def parameter(
    words: Language, definition: answers.Parameter, readings: Sequence[answers.StoredReading]
) -> Json:
    own = [r for r in readings if r["parameter"] == definition["parameter"]]
    data = [
        plots.line(
            words.term(definition["parameter"]),
            [r["at"] for r in own],
            [r["value"] for r in own],
            mode="lines+markers",
        )
        | {"hovertext": [words.reading(r["value"], None, r["bound"]) for r in own]}
        | {"hovertemplate": "%{hovertext}"}
    ]
    shapes = levels_of(words, definition)
    return plots.figure(words, data, _DATES | {"nticks": 4}, {"rangemode": "normal"}, shapes=shapes)


def levels_of(words: Language, definition: answers.Parameter) -> list[Json]:
    levels = (
        (definition["nominal"], words.text("Nominal"), GREY),
        (definition["low_limit"], words.text("Limit"), RED),
        (definition["high_limit"], words.text("Limit"), RED),
        (definition.get("low_warning"), words.text("Warning level"), AMBER),
        (definition.get("high_warning"), words.text("Warning level"), AMBER),
    )
    return [plots.level(at, name, colour) for at, name, colour in levels if at is not None]


def consumption(
    words: Language,
    assets: Sequence[answers.AssetView],
    needs: Mapping[str, answers.Recommendation],
) -> Json:
    shown = [asset for asset in assets if asset["consumed_percent"] is not None][:30]
    bars = {
        "type": "bar",
        "x": list(range(len(shown))),
        "y": [asset["consumed_percent"] for asset in shown],
        "text": [((need := needs.get(a["id"])) and need["priority"]) or "" for a in shown],
        "textposition": "outside",
        "hovertext": [
            plots.text(
                f"{a['distance']} / {a['substation']} / {a['asset']}: {words.name(a['verdict'])}"
            )
            for a in shown
        ],
        "hoverinfo": "text+y",
        "marker": {"color": [_VERDICTS.get(asset["verdict"] or "", GREY) for asset in shown]},
    }
    labels = {
        "tickvals": bars["x"],
        "ticktext": [plots.text(f"{a['substation']} {a['asset']}") for a in shown],
        "tickangle": -45,
    }
    return plots.figure(
        words, [bars], labels, plots.title(words.text("Consumed, %")) | {"range": [0, 112]}
    )


def risk_series(words: Language, months: Sequence[answers.MonthlyRisk], risk: answers.Risk) -> Json:
    _, indicator = words.text, risk["indicator"]
    done = [month for month in months if month["complete"]][-60:]
    done = list(dropwhile(lambda month: month["values"]["failures"] is None, done))
    x = [f"{month['month']}-15" for month in done]
    data: list[Json] = [
        {
            "type": "bar",
            "name": _("Month"),
            "x": x,
            "y": [m["values"][indicator] for m in done],
            "marker": {"color": "#c3ccd5"},
        },
        plots.line("R(t)", x, [month["R"][indicator] for month in done]),
    ]
    if x and risk["R_next"] is not None:
        ends, upcoming = [x[0], f"{months[-1]['month']}-15"], risk["R_next"]
        if risk["low"] is not None:
            data.insert(
                0, plots.band(_("Permissible range"), ends, [risk["low"]] * 2, [risk["high"]] * 2)
            )
        if risk["target_source"] == "set":
            data.append(plots.line(_("Target Rц"), ends, [risk["target"]] * 2, RED, "dash"))
        reach = {
            "array": [max((risk["next_high"] or 0) - upcoming, 0)],
            "arrayminus": [max(upcoming - (risk["next_low"] or 0), 0)],
            "symmetric": False,
            "thickness": 1,
        }
        data.append(
            plots.line(
                "R(t+1)",
                ends[1:],
                [upcoming],
                INK,
                mode="markers",
                error_y=reach,
                marker={"symbol": "diamond", "size": 9, "color": INK},
            )
        )
    return plots.figure(words, data, _DATES)


def abc(words: Language, ranked: Sequence[answers.Ranked], are_coded: bool) -> Json:
    """`are_coded` is for defect groups, whose numerals have names."""
    shown = ranked[:20]
    x = list(range(len(shown)))
    colours = {"A": BLUE, "B": "#7fa6cc", "C": "#c3ccd5"}
    data = [
        {
            "type": "bar",
            "name": words.text("Share, %"),
            "x": x,
            "y": [100 * r["share"] for r in shown],
        }
        | {
            "text": [r["abc"] for r in shown],
            "marker": {"color": [colours[r["abc"]] for r in shown]},
        },
        plots.line(
            words.text("Cumulative, %"), x, [100 * r["cumulative"] for r in shown], INK, "dot"
        ),
    ]
    in_words = words.name if are_coded else words.term
    labels = [plots.text(in_words(r["name"]) or words.name("unknown")) for r in shown]
    return plots.figure(words, data, {"tickvals": x, "ticktext": labels}, {"range": [0, 104]})


def survival(words: Language, lifetime: answers.Lifetime) -> Json:
    _, curve, steps = words.text, lifetime["curve"], lifetime["kaplan_meier"]
    ages = [point["age"] for point in curve]
    law = words.name(lifetime["laws"][0]["law"]) if lifetime["weibull"] else _("Assumed law")
    data = [plots.line(law, ages, [point["survival"] for point in curve])]
    if all(point["low"] is not None for point in curve):
        data.insert(
            0,
            plots.band(
                _("Confidence bounds"), ages, [p["low"] for p in curve], [p["high"] for p in curve]
            ),
        )
    gaps = lifetime["ages_seen"]["gaps"] if lifetime["ages_seen"] else []
    is_late = any(since == 0 for since, _to in gaps)
    if steps:
        data.append(
            plots.line(
                _("Kaplan–Meier"),
                [
                    min(ages[0] or 0, steps[0]["age"] or 0) if is_late else 0,
                    *(s["age"] for s in steps),
                ],
                [1, *(s["survival"] for s in steps)],
                INK,
                "dot",
                shape="hv",
            )
        )
    return plots.figure(
        words, data, plots.title(_("Age, years")), {"range": [0, 1.02]}, showlegend=True
    )


def _percent(share: float | None) -> float | None:
    return None if share is None else 100 * share


def fleet_wear(words: Language, wear: answers.ParameterWear) -> Json:
    """In per cent of the way to the limit."""
    _, curve = words.text, wear["curve"]
    years = [point["years"] for point in curve]
    likely, low, high = ([_percent(p[key]) for p in curve] for key in ("likely", "low", "high"))
    # A null parts one unit's line from the next.
    at = [x for trace in wear["traces"] for x in (*trace["years"], None)]
    worn = [y for trace in wear["traces"] for y in (*(100 * w for w in trace["wear"]), None)]
    data = [
        plots.band(_("{} interval", words.percent(wear["confidence"])), years, low, high),
        plots.line(_("Units"), at, worn, hoverinfo="skip")
        | {"line": {"color": GREY, "width": 0.6}},
        plots.line(_("Typical unit"), years, likely),
    ]
    shapes = [plots.level(100, _("Limit"), RED)]
    if wear["extrapolated"] and wear["model"]:
        shapes.append(plots.level(100 * wear["model"]["reach"], _("Experience ends"), AMBER))
    lowest = min([0, *(y for y in worn if y is not None)])
    return plots.figure(
        words,
        data,
        plots.title(_("Years since a renewal")) | {"range": [0, years[-1]]},
        plots.title(_("Wear, %")) | {"range": [max(lowest, -100) - 5, 120]},
        shapes=shapes,
        showlegend=False,
    )


def interval(words: Language, curve: answers.IntervalCurve, advised_days: float) -> Json:
    marker = {
        "type": "line",
        "yref": "paper",
        "y0": 0,
        "y1": 1,
        "x0": advised_days,
        "x1": advised_days,
    }
    return plots.figure(
        words,
        [plots.line(words.say(curve, "of"), curve["days"], curve["values"])],
        plots.title(words.text("Days")),
        {"rangemode": "normal", "exponentformat": "none"},
        shapes=[marker | {"line": {"color": INK, "dash": "dash", "width": 1}}],
        showlegend=True,
    )


def plan_months(words: Language, plan: answers.Plan) -> Json:
    patterns = {"replacement": (INK, "x"), "repair": (BLUE, ""), "diagnosis": ("#9db7d1", "/")}
    used = [month_from(item["month"]) for item in plan["items"] if item["month"]]
    months = [month_label(month) for month in range(min(used), max(used) + 1)]
    data = [
        {"type": "bar", "name": words.name(action), "x": list(map(words.month, months))}
        | {
            "y": [
                sum(i["cost"] for i in plan["items"] if (i["month"], i["action"]) == (m, action))
                for m in months
            ]
        }
        | {"marker": {"color": colour, "pattern": {"shape": shape}}}
        for action, (colour, shape) in patterns.items()
    ]
    return plots.figure(
        words, data, {"type": "category"}, plots.title(words.text("Cost")), barmode="stack"
    )


def budget_curve(words: Language, plan: answers.Plan) -> Json:
    _, curve = words.text, plan["curve"]
    data = [
        plots.line(
            _("Expected loss"),
            [p["budget"] for p in curve],
            [p["expected_loss"] for p in curve],
            mode="lines+markers",
        )
    ]
    here = {
        "type": "line",
        "yref": "paper",
        "y0": 0,
        "y1": 1,
        "x0": plan["cost"],
        "x1": plan["cost"],
    }
    here |= {
        "line": {"color": INK, "dash": "dash", "width": 1},
        "label": {"text": _("This plan"), "font": {"size": 11}},
    }
    return plots.figure(
        words,
        data,
        plots.title(_("Budget")) | {"exponentformat": "SI"},
        plots.title(_("Expected loss")),
        shapes=[here],
    )
