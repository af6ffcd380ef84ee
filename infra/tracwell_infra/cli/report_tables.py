"""The report as tables for a person, worst first."""

from collections import Counter
from collections.abc import Sequence

from tracwell_infra.cli.asset_tables import print_assets, print_plan
from tracwell_infra.cli.report_cells import ReportPrinter
from tracwell_infra.cli.risk_tables import print_risks
from tracwell_infra.cli.terminal import figure, out
from tracwell_infra.cli.words import _, named, said, term
from tracwell_shared.client.answers import Lifetime
from tracwell_shared.client.report import Report
from tracwell_shared.contracts.resource import VERDICTS


def print_report(report: Report, every_row: bool) -> None:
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

    printer = ReportPrinter(every_row)
    print_assets(printer, report)
    _print_types(printer, report)
    print_risks(printer, report)
    print_plan(printer, report)


def _print_types(printer: ReportPrinter, report: Report) -> None:
    printer.table(
        "Lifetimes, in years",
        "type|>lives|>failures|Weibull shape, scale|best by AIC|>critical age|>past normative life",
        [each for each in report["lifetimes"] if each["units"]],
        _lifetime_row,
    )
    for each in report["lifetimes"]:
        for note, message in zip(each["notes"], each["notes_messages"], strict=False):
            if message and message["code"] == "lifetime.unseen":
                out.print(f"{term(each['type'])}: {said(note, message)}.\n")
    printer.table(
        "Parameters that do not determine the condition",
        "type|parameter|verdict|reason",
        [
            (
                term(each["type"]),
                term(choice["parameter"]),
                named(choice["verdict"]),
                said(choice["reason"], choice["reason_message"]),
            )
            for each in report["determining_parameters"]
            for choice in each["parameters"]
            if choice["verdict"] != "determining"
        ],
        list,
    )


def _lifetime_row(each: Lifetime) -> Sequence[object]:
    law, past = each["weibull"] or each["prior"], each["ageing"]["past_normative_life"]
    label = "" if each["weibull"] else f" ({_('prior')})"
    return (
        term(each["type"]),
        each["units"],
        each["failures"],
        law and f"{law['shape']:.4f}, {law['scale']:.2f}{label}",
        named(each["laws"][0]["law"]) if each["laws"] else None,
        figure(each["lifespans"]["critical_age"], 1) if each["lifespans"] else None,
        None if past is None else f"{past:.0%}",
    )
