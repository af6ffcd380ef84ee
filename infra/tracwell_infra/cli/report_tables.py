"""The report as tables for a person, worst first."""

from collections import Counter
from collections.abc import Callable, Sequence

from tracwell_infra.cli.asset_tables import print_assets, print_plan
from tracwell_infra.cli.report_cells import ROWS, Json, Section
from tracwell_infra.cli.risk_tables import print_risks
from tracwell_infra.cli.terminal import figure, out, print_table
from tracwell_infra.cli.words import _, in_words
from tracwell_infra.cli.words import name as named
from tracwell_shared.contracts.resource import VERDICTS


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

    print_assets(section, report)
    _types(section, report)
    print_risks(section, report, every_row)
    print_plan(section, report)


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
