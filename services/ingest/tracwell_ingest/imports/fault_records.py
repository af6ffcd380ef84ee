"""Turns COMTRADE records into trips, given which channels are which breaker.

That is remembered as a profile of the recorder, so its later records need no options.
"""

import io
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import PurePath
from typing import Any, BinaryIO

from tracwell_ingest.imports.readers.comtrade import FaultRecord, sections_of, suffix_of
from tracwell_ingest.imports.readers.documents import sheet_of_records
from tracwell_ingest.imports.readers.text import TextFile
from tracwell_ingest.model.options import Options, pairs
from tracwell_ingest.model.policy import Policy
from tracwell_ingest.model.remarks import quoted, refusal
from tracwell_ingest.model.sheets import Sheet
from tracwell_ingest.model.tables.headings import phase_named
from tracwell_ingest.model.tables.profiles import Choices, Chosen, Profile, signature
from tracwell_shared.contracts.names import fold
from tracwell_shared.messages import say
from tracwell_shared.numbers import group_by, round_or_none
from tracwell_shared.readings import PHASES

Files = Sequence[tuple[str, BinaryIO]]
_BESIDE = (".dat", ".hdr", ".inf")


def files_of_records(files: Files) -> set[str]:
    """The names of those that are records, or parts of one."""
    stems = {_stem(name) for name, _ in files if suffix_of(name) == ".cfg"}
    return {
        name
        for name, _ in files
        if suffix_of(name) in (".cfg", ".cff")
        or (suffix_of(name) in _BESIDE and _stem(name) in stems)
    }


def _stem(name: str) -> str:
    return name.removesuffix(PurePath(name).suffix).lower()


def read_record(name: str, files: Files, encoding: str | None, code_page: str) -> FaultRecord:
    """`name` is that of a .cfg or a .cff file among `files`."""
    own = {suffix_of(n): content for n, content in files if _stem(n) == _stem(name)}
    for content in own.values():
        content.seek(0)
    if suffix_of(name) == ".cff":
        configuration, data = sections_of(name, own[".cff"].read())
    elif ".dat" in own:
        configuration, data = own[".cfg"].read(), own[".dat"].read()
    else:
        raise refusal(name, say("comtrade.no-data"))
    # Only names are in a national alphabet, so a wrong letter changes no figure.
    encoding = TextFile(name, io.BytesIO(configuration), encoding, code_page).encoding
    return FaultRecord(name, configuration.decode(encoding, "replace").lstrip("\ufeff"), data)


def wiring_of(record: FaultRecord, options: Options, saved: Sequence[Profile]) -> Chosen:
    """Which channels are which breaker, by the options or else as it was last given."""
    if options.channels:
        place = {"distance": options.distance, "substation": options.substation}
        choices = Choices.model_validate(place | {"kind": "trips", "map": options.channels})
        return Chosen(header=record.recorder, choices=choices)
    found = [
        each
        for each in saved
        if signature(each.header) == signature(record.recorder)
        and fold(options.substation or "") in ("", fold(each.choices.substation or ""))
    ]
    if not found:
        raise refusal(record.name, say("comtrade.no-channels", known=record.listed))
    if len(places := {each.choices.substation or "" for each in found}) > 1:
        raise refusal(record.name, say("comtrade.which-substation", places=sorted(places)))
    return found[0]


def trips_in(record: FaultRecord, wiring: Choices, policy: Policy) -> Sheet:
    trips = sorted(_trips(record, wiring), key=lambda each: each["at"])
    sheet = sheet_of_records(record.name, "trips", lambda: iter(trips), policy)
    return replace(sheet, form="COMTRADE", columns=sheet.columns or ["asset", "at"])


def _trips(record: FaultRecord, wiring: Choices) -> Iterator[dict[str, Any]]:
    given = pairs(wiring.map)
    for number in (each for each in given if not each.strip().isdecimal() or not given[each]):
        raise refusal(record.name, say("comtrade.not-a-channel", given=quoted(number)))
    place = wiring.model_dump(include={"distance", "substation"}, exclude_none=True)
    for asset, numbers in group_by(given, given.__getitem__).items():
        found = {channel: list(record.openings(channel)) for channel in sorted(map(int, numbers))}
        for channel, pole in _poles(record, list(found)).items():
            for at, opening in found[channel]:
                yield place | {
                    "asset": asset,
                    "at": at.isoformat(timespec="milliseconds"),
                    "pole": pole,
                    "current_ka": round_or_none(opening.current_a / 1000, 4),
                    "i2t": round_or_none(opening.i2t, 4),
                    "waveform": opening.waveform.model_dump(),
                }


def _poles(record: FaultRecord, channels: Sequence[int]) -> dict[int, str | None]:
    """One channel stands for the whole breaker. Several are its phases, in order unless named."""
    phases = [phase_named(record.phase_of(channel)) for channel in channels]
    if len(channels) == 1:
        return {channels[0]: None}
    if len(channels) > len(PHASES):
        raise refusal(record.name, say("comtrade.too-many-poles", channels=list(channels)))
    is_named = None not in phases and len(set(phases)) == len(phases)
    return dict(zip(channels, phases if is_named else PHASES, strict=False))
