"""Wires the gateway together, and runs its threads."""

import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager

from tracwell_gateway.health import serving_health
from tracwell_gateway.ingest_api import IngestApi
from tracwell_gateway.links.base import MOST_FAULTS, DeviceLink
from tracwell_gateway.links.folder import FolderLink
from tracwell_gateway.links.modbus import ModbusLink
from tracwell_gateway.links.mqtt import MqttLink
from tracwell_gateway.recorder import Recorder
from tracwell_gateway.sender import Sender
from tracwell_gateway.settings import GatewaySettings, LinkSettings
from tracwell_gateway.spool import Spool
from tracwell_gateway.tags import Tag, WrongTag, load_tags
from tracwell_shared.contracts.gateways import GatewayReport
from tracwell_shared.errors import BadInput, Unavailable
from tracwell_shared.messages import say, worded
from tracwell_shared.version import VERSION


def links_of(settings: GatewaySettings, *, with_tags: bool = True) -> list[DeviceLink]:
    names = [each.name for each in settings.link]
    try:
        tags = load_tags(settings.tags) if settings.tags and with_tags else []
        for tag in tags:
            if tag.link not in names:
                raise WrongTag(tag.row, "link", say("tag.none-of", known=names))
        return [
            _link(each, [tag for tag in tags if tag.link == each.name], settings.name)
            for each in settings.link
        ]
    except WrongTag as error:
        raise BadInput(say("tag.in-file", file=str(settings.tags), cause=error.args[0])) from None


def _link(settings: LinkSettings, tags: list[Tag], gateway: str) -> DeviceLink:
    if settings.protocol == "modbus":
        return ModbusLink(settings, tags)
    if settings.protocol == "mqtt":
        return MqttLink(settings, tags, gateway)
    if settings.protocol == "folder":
        return FolderLink(settings, tags)
    if sys.platform == "darwin":  # its library has no build for that system
        raise Unavailable(say("gateway.no-iec104"))
    from tracwell_gateway.links.iec104 import Iec104Link

    return Iec104Link(settings, tags)


@contextmanager
def running_gateway(settings: GatewaySettings, token: str) -> Iterator[None]:
    links, stop = links_of(settings), threading.Event()
    with ExitStack() as parts:
        spool = parts.enter_context(closing(Spool(settings.spool, settings.max_spool_mb * 2**20)))
        api = parts.enter_context(closing(IngestApi(settings, token)))
        tags = [tag for link in links for tag in link.tags]
        sender = Sender(spool, api, tags, settings.send_every_seconds)

        def report() -> GatewayReport:
            backlog = spool.backlog()
            faults = [say("gateway.spool-full")] * backlog.is_nearly_full + sender.faults()
            return GatewayReport(
                name=settings.name,
                version=VERSION,
                links=[link.report() for link in links],
                **backlog._asdict(),
                fault_count=len(faults),
                **worded(faults=faults[:MOST_FAULTS]),
            )

        if settings.health_port:
            parts.enter_context(serving_health(settings.health_host, settings.health_port, report))
        recorder = Recorder(spool, sender.levels, sender.is_urgent)
        threads = [threading.Thread(target=link.run, args=(recorder, stop)) for link in links]
        threads.append(threading.Thread(target=sender.run, args=(stop, report)))
        for thread in threads:
            thread.daemon = True  # one that waits for a dead device must not hold up the exit
            thread.start()
        try:
            yield
        finally:
            stop.set()
            for thread in threads:
                thread.join(2)
