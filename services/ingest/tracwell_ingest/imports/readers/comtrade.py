"""Reads a fault recorder's COMTRADE record: a .cfg file with its .dat file, or one .cff file."""

import re
from collections.abc import Iterator
from datetime import datetime, timedelta, timezone
from pathlib import PurePath

import comtrade
import numpy as np

from tracwell_ingest.model.remarks import Rejected, refusal
from tracwell_ingest.model.waveforms.openings import Opening, openings
from tracwell_shared.messages import say

MOST_VALUES = 30_000_000
LONGEST_S = 600
_AMPERES = {"a": 1, "а": 1, "amp": 1, "amps": 1, "ka": 1e3, "ка": 1e3, "kа": 1e3, "кa": 1e3}
_AMPERES |= {"ma": 1e-3, "ма": 1e-3}
_SECTION = re.compile(rb"^--- *file type: *(\w+)[^\n]*--- *\r?\n", re.IGNORECASE | re.MULTILINE)
_OFFSET = re.compile(r"([+-]?)(\d{1,2})(?:h(\d\d))?")


def suffix_of(name: str) -> str:
    return PurePath(name).suffix.lower()


def sections_of(name: str, content: bytes) -> tuple[bytes, bytes]:
    """The configuration and the data of a .cff file."""
    parts = _SECTION.split(content, maxsplit=4)
    found = dict(zip(map(bytes.upper, parts[1::2]), parts[2::2], strict=True))
    if not {b"CFG", b"DAT"} <= found.keys():
        raise refusal(name, say("comtrade.unreadable", cause="CFG, DAT"))
    return found[b"CFG"], found[b"DAT"]


class FaultRecord:
    def __init__(self, name: str, configuration: str, data: bytes) -> None:
        self.name = name
        self._record = comtrade.Comtrade(
            use_numpy_arrays=True, use_double_precision=True, ignore_warnings=True
        )
        try:
            self._read(_without_blank_lines(configuration), data)
        except Rejected:
            raise
        except (ValueError, TypeError, IndexError, OverflowError, comtrade.ComtradeError) as error:
            is_short = isinstance(error, IndexError)
            cause = say("comtrade.too-few-fields") if is_short else str(error)[:200]
            raise refusal(name, say("comtrade.unreadable", cause=cause)) from None
        self._channels = dict(enumerate(self._record.cfg.analog_channels, start=1))

    def _read(self, configuration: str, data: bytes) -> None:
        header = comtrade.Cfg(ignore_warnings=True)
        counts = re.findall(r"\d+", configuration.split("\n")[1])
        if max(map(int, counts)) > configuration.count("\n"):
            raise refusal(self.name, say("comtrade.unreadable", cause=", ".join(counts)[:40]))
        header.read(configuration)
        stated = header.sample_rates[-1][1]
        if stated * header.channels_count > MOST_VALUES:
            raise refusal(self.name, say("comtrade.too-large", most=MOST_VALUES))
        if header.ft.upper() == "ASCII":
            lines = _without_blank_lines(data.decode("latin-1")).splitlines(keepends=True)
            if lines and lines[-1].count(",") < lines[0].count(","):
                lines.pop()  # the file was cut in the middle of a line
            self._record.read(configuration, "".join(lines))
        else:
            self._record.read(configuration, data)
        # The library fills what the data lacks with zeros, which would pass for an opening.
        time = self._record.time
        if (found := int(np.argmax(time)) + 1) < stated - 1:
            raise refusal(self.name, say("comtrade.cut-short", found=found, stated=stated))
        self._seconds = time[:found]
        if (np.diff(self._seconds) < 0).any() or not np.ptp(self._seconds) <= LONGEST_S:
            raise refusal(self.name, say("comtrade.wrong-times", most=LONGEST_S))

    @property
    def recorder(self) -> list[str]:
        """What tells its recorder from another: its names, and those of its current channels."""
        names = self._record.station_name, self._record.rec_dev_id, *self.currents.values()
        return ["COMTRADE", *(" ".join(each.split())[:100] for each in names)]

    @property
    def currents(self) -> dict[int, str]:
        """The names of the channels that are in amperes, by their number from 1."""
        own = self._channels.items()
        return {n: each.name.strip() for n, each in own if each.uu.strip().lower() in _AMPERES}

    def phase_of(self, channel: int) -> str:
        return str(self._channels[channel].ph.strip().upper())

    def openings(self, channel: int) -> Iterator[tuple[datetime, Opening]]:
        """Each with its time, which has no zone unless the record states one."""
        if channel not in self.currents:
            raise refusal(self.name, say("comtrade.no-current", channel=channel, known=self.listed))
        own = self._channels[channel]
        factor = _AMPERES[own.uu.strip().lower()]
        if own.pors.strip().upper() == "S":
            if not (own.primary > 0 and own.secondary > 0):
                raise refusal(self.name, say("comtrade.no-ratio", channel=channel))
            factor *= own.primary / own.secondary
        amperes = self._record.analog[channel - 1][: len(self._seconds)] * factor
        step = abs(own.a) * factor
        if self._record.ft.upper() == "FLOAT32":  # it has no steps, so take a 12-bit converter's
            step = np.nanmax(np.abs(amperes), initial=0) / 2048
        hertz = self._record.frequency if 10 <= self._record.frequency <= 400 else 50
        for each in openings(self._seconds, amperes, hertz, step):
            yield self._start + timedelta(seconds=round(each.seconds - self._seconds[0], 3)), each

    @property
    def listed(self) -> list[str]:
        return [f"{number} {name}" for number, name in self.currents.items()]

    @property
    def _start(self) -> datetime:
        start: datetime = self._record.start_timestamp
        if start.year < 100:
            start = start.replace(year=start.year + (2000 if start.year < 80 else 1900))
        # The library has no public name for a record's offset from UTC.
        stated = self._record.cfg._time_code if self._record.rev_year == "2013" else ""
        if isinstance(stated, str) and (offset := _OFFSET.fullmatch(stated.strip())):
            size = timedelta(hours=min(int(offset[2]), 14), minutes=int(offset[3] or 0))
            return start.replace(tzinfo=timezone(-size if offset[1] == "-" else size))
        return start


def _without_blank_lines(text: str) -> str:
    lines = re.split("[\r\n]", text.replace("\x1a", ""))
    return "".join(f"{line}\n" for line in lines if line.strip())
