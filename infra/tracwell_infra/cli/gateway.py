"""`tracwell gateway`: runs a field gateway, or tries its links."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tracwell_infra.cli.run import run_until_stopped
from tracwell_infra.cli.terminal import complain, print_table
from tracwell_shared.errors import BadInput, Unavailable
from tracwell_shared.logs import configure_logs

if TYPE_CHECKING:
    from tracwell_gateway.settings import GatewaySettings


def gateway(
    config: Annotated[Path, typer.Argument(help="A TOML file; see examples/gateway.")],
    token: Annotated[str, typer.Option(envvar="TRACWELL_TOKEN", help="An operator's.")] = "",
    check: Annotated[
        bool, typer.Option("--check", help="Check the tags, and print their live values.")
    ] = False,
    discover: Annotated[
        bool, typer.Option("--discover", help="List what the IEC 104 and MQTT links offer.")
    ] = False,
    topic: Annotated[str, typer.Option(help="The MQTT topics to discover.")] = "#",
    seconds: Annotated[float, typer.Option(min=0.1, help="How long those two listen.")] = 10,
) -> None:
    """Read SCADA and monitors, and send their values to Tracwell. It never operates anything."""
    from tracwell_gateway.service import running_gateway
    from tracwell_gateway.settings import load_settings

    settings = load_settings(config)
    configure_logs("CRITICAL" if check or discover else "INFO")
    if discover:
        _discover(settings, topic, seconds)
        return
    if not (token.strip() and token.isascii() and token.strip().isprintable()):
        raise BadInput("set TRACWELL_TOKEN to an operator's token; `tracwell token` makes one")
    if check:
        _check(settings, token, seconds)
        return
    with running_gateway(settings, token):
        print(f"The gateway {settings.name} is sending to {settings.url}", flush=True)
        run_until_stopped()


def _check(settings: "GatewaySettings", token: str, seconds: float) -> None:
    from tracwell_gateway.commissioning import check
    from tracwell_gateway.service import links_of

    found = check(settings, links := links_of(settings), token, seconds)
    headers = [">row", "link", "address", "asset", "parameter", ">value", "unit", "state"]
    rows = (
        [
            t.row,
            t.link,
            t.address,
            t.asset,
            t.parameter,
            None if n is None else f"{n:g}",
            unit,
            state,
        ]
        for t, n, unit, state, _ in found
    )
    print_table("", headers, rows)
    faults = [
        f"{link.name}: {cause}"
        for link in links
        for about, cause in list(link.faults.items())
        if about not in link.tags
    ]
    for fault in faults:
        complain(fault)
    if faults or not all(each.is_fine for each in found):
        raise Unavailable(f"{sum(each.is_fine for each in found)} of {len(found)} tags are fine")


def _discover(settings: "GatewaySettings", topic: str, seconds: float) -> None:
    from tracwell_gateway.commissioning import quality_in_words
    from tracwell_gateway.service import links_of

    links = [e for e in links_of(settings, with_tags=False) if e.protocol in ("iec104", "mqtt")]
    if not links:
        raise BadInput("only IEC 104 and MQTT links can list what they offer")
    has_failed = False
    for link in links:
        try:
            rows = [
                (address, None if quality else f"{number:g}", quality_in_words(quality))
                for address, number, quality in link.discover(seconds, topic)
            ]
            print_table(link.name, ["address", ">value", "quality"], rows)
        except (OSError, ValueError) as error:
            link.faults["connection"] = str(error)
        for cause in link.faults.values():
            has_failed = True
            complain(f"{link.name}: {cause}")
    if has_failed:
        raise Unavailable("some links have faults")
