"""Gateways' reports as Prometheus gauges. A gateway serves its own, and the console all of them."""

from collections.abc import Sequence

from prometheus_client import CollectorRegistry, Gauge, generate_latest

from tracwell_shared.contracts.gateways import GatewayReport

_MEANINGS = {
    "silent": "Whether it has stopped reporting.",
    "faults": "Its faults, with those of its links.",
    "waiting": "Samples, trips and files in its spool.",
    "given_up": "Samples that its spool had no room for.",
    "spool_nearly_full": "Whether its spool is over 80 % full.",
}


def gateway_metrics(reports: Sequence[tuple[GatewayReport, bool]]) -> bytes:
    """Each report comes with whether its gateway has since gone silent."""
    registry = CollectorRegistry()

    def gauge(name: str, meaning: str, *labels: str) -> Gauge:
        return Gauge(f"tracwell_gateway_{name}", meaning, ["gateway", *labels], registry=registry)

    gauges = [gauge(*each) for each in _MEANINGS.items()]
    link_up = gauge("link_up", "Whether a link is connected.", "link")
    values = gauge("values_read", "The values that a link has read since it started.", "link")
    for own, is_silent in reports:
        figures = is_silent, own.all_faults, own.waiting, own.given_up, own.is_nearly_full
        for each, figure in zip(gauges, figures, strict=True):
            each.labels(own.name).set(figure)
        for link in own.links:
            link_up.labels(own.name, link.name).set(link.is_connected)
            values.labels(own.name, link.name).set(link.values_read)
    return generate_latest(registry)
