"""Empties the spool into ingest: trips and files first, and then samples."""

import json
import logging
import threading
import time
from collections.abc import Callable, Sequence
from functools import cache
from math import inf
from typing import Any

from tracwell_gateway.ingest_api import IngestApi
from tracwell_gateway.spool import Spool
from tracwell_gateway.tags import Tag
from tracwell_shared.client import routes
from tracwell_shared.client.answers import Parameter
from tracwell_shared.contracts.gateways import REPORT_EVERY_S, GatewayReport
from tracwell_shared.errors import BadInput, Unavailable
from tracwell_shared.messages import recalled, say
from tracwell_shared.numbers import group_by

log = logging.getLogger(__name__)

SAMPLES_AT_A_TIME = 10_000
RETRY_REFUSED_S = 600
"""The limits are read again as often."""
LONGEST_PAUSE_S, SHORTEST_PAUSE_S = 30, 0.2


class Sender:
    def __init__(self, spool: Spool, api: IngestApi, tags: Sequence[Tag], every_s: float) -> None:
        self._spool, self._api, self._tags, self._every_s = spool, api, tags, every_s
        self.is_urgent = threading.Event()
        """Set it to have the spool sent now."""
        self.levels: dict[str, tuple[float, float]] = {}
        self.failure: str | None = None
        self.refusals: dict[str, str] = {}
        """By signal."""

    def run(self, stop: threading.Event, report: Callable[[], GatewayReport]) -> None:
        sent = retried = reported = -inf
        pause = SHORTEST_PAUSE_S
        while not stop.is_set():
            now = time.monotonic()
            try:
                if now - retried >= RETRY_REFUSED_S:
                    self._read_register()
                    self._spool.retry_refused()
                    retried = now
                if self.is_urgent.is_set() or now - sent >= self._every_s:
                    self.is_urgent.clear()
                    sent = -inf
                    if not self.send_some():
                        sent = now
                self.failure, pause = None, SHORTEST_PAUSE_S
                if now - reported >= min(REPORT_EVERY_S, max(self._every_s, 1)):
                    self._api.call(routes.report_gateway, report())
                    reported = now
            except Exception as error:  # the spool keeps everything until the next attempt
                cause = error.args[0] if isinstance(error, Unavailable | BadInput) else repr(error)
                if not self.failure:
                    log.warning("nothing can be sent", extra={"cause": cause})
                self.failure = cause
                stop.wait(pause := min(2 * pause, LONGEST_PAUSE_S))
            if sent > -inf:
                self.is_urgent.wait(min(SHORTEST_PAUSE_S, self._every_s))
                # Values that stay beyond a limit must not make a request each.
                stop.wait(now + SHORTEST_PAUSE_S - time.monotonic())

    def send_some(self) -> bool:
        """Every trip and file, and one batch of samples. Says whether more may be waiting."""
        while waiting := self._spool.next_import():
            refusal = None
            try:
                self._api.send_import(waiting[1])
            except BadInput as error:
                refusal = str(error)
                log.warning(
                    "Tracwell refused it", extra={"item": waiting[1].name, "cause": refusal}
                )
            self._spool.finish_import(waiting[0], refusal)
        if not (rows := self._spool.samples(SAMPLES_AT_A_TIME)):
            return False
        by_signal = group_by(rows, lambda row: row[1])
        series = [_series(signal, own) for signal, own in by_signal.items()]
        answer, signals = self._api.call(routes.send_samples, {"series": series}), list(by_signal)
        refused = {
            signals[e["series"]]: recalled(e["cause"], e["cause_message"])
            for e in answer["refused"]
        }
        for signal in refused.keys() - self.refusals.keys():
            log.warning("Tracwell refused it", extra={"item": signal, "cause": refused[signal]})
        self._spool.finish_samples(rows[-1][0], refused)
        self.refusals = {n: why for n, why in self.refusals.items() if n not in by_signal} | refused
        return len(rows) == SAMPLES_AT_A_TIME

    def _read_register(self) -> None:
        for tag, found in zip(self._tags, self._api.check(self._tags), strict=True):
            if found["parameter"]:
                self.levels[tag.signal] = _levels_of(found["parameter"])

    def faults(self) -> list[str]:
        own = [(json.loads(signal)[2], why) for signal, why in list(self.refusals.items())]
        refused = (*own, *self._spool.refused_imports())
        told = [say("gateway.refused", name=name, cause=cause) for name, cause in refused]
        return [self.failure, *told] if self.failure else [*told]


def _series(signal: str, rows: Sequence[tuple[int, str, int, float, int]]) -> dict[str, Any]:
    _, _, at, value, quality = zip(*rows, strict=True)
    return _names_of(signal) | {
        "at": at,
        "value": value,
        "quality": quality if any(quality) else None,
    }


@cache
def _names_of(signal: str) -> dict[str, Any]:
    return dict(
        zip(("distance", "substation", "asset", "parameter"), json.loads(signal), strict=True)
    )


def _levels_of(own: Parameter) -> tuple[float, float]:
    lows = (each for each in (own["low_limit"], own.get("low_warning")) if each is not None)
    highs = (each for each in (own["high_limit"], own.get("high_warning")) if each is not None)
    return max(lows, default=-inf), min(highs, default=inf)
