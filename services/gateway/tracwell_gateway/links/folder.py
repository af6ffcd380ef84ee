"""A watched folder of COMTRADE records and exported tables. It changes nothing in the folder."""

import io
import json
import threading
import time
import zipfile
from collections.abc import Sequence
from fnmatch import fnmatch
from pathlib import Path

from tracwell_gateway.links.base import DeviceLink, Store
from tracwell_gateway.settings import FolderSettings
from tracwell_gateway.spool import Import
from tracwell_gateway.tags import TRIP_CURRENT, Tag, WrongTag
from tracwell_shared.messages import say

_RECORDS, _TABLES = (".cfg", ".cff"), (".csv", ".xlsx", ".xls", ".ods", ".json")
LARGEST_BYTES = 50 << 20


class FolderLink(DeviceLink):
    def __init__(self, settings: FolderSettings, tags: Sequence[Tag]) -> None:
        super().__init__(settings.name, settings.protocol, tags)
        for tag in tags:
            if not tag.address.rpartition(":")[2].isdecimal():
                raise WrongTag(tag.row, "address", say("tag.folder-address"))
            if tag.parameter != TRIP_CURRENT:
                raise WrongTag(tag.row, "parameter", say("tag.none-of", known=[TRIP_CURRENT]))
        self._settings = settings

    def read(self, into: Store, stop: threading.Event, *, is_trial: bool = False) -> None:
        unchanged_since: dict[str, tuple[object, float]] = {}
        while not stop.is_set():
            present = self._present()
            self.note_connected()
            for name, files in present.items():
                key = f"file {self.name} {name}"
                try:
                    if (state := _state_of(files)) != unchanged_since.get(name, (None,))[0]:
                        unchanged_since[name] = state, time.monotonic()
                    waited = time.monotonic() - unchanged_since[name][1]
                    if waited >= self._settings.settle_seconds and state != into.recall(key):
                        packed = self._packed(name, files)
                        if _state_of(files) == state:
                            into.store((), [Import("files", name, packed)], {key: state})
                            self.values_read += 1
                    self.faults.pop(name, None)
                except OSError as error:  # it has gone, or another program holds it
                    self.note_fault(name, say("gateway.file-unread", name=name, cause=str(error)))
            unchanged_since = {n: each for n, each in unchanged_since.items() if n in present}
            stop.wait(self._settings.poll_seconds)

    def _present(self) -> dict[str, list[Path]]:
        """By its path in the folder, each table, and each record that has both of its files."""
        root = self._settings.path
        next(root.iterdir(), None)  # unlike a search, this fails if the folder has gone
        files = sorted(each for each in root.rglob("*") if not each.name.startswith((".", "~")))
        data = {str(each).lower(): each for each in files}
        found = {}
        for each in files:
            suffix, name = each.suffix.lower(), each.relative_to(root).as_posix()
            if suffix == ".cfg" and (beside := data.get(f"{str(each)[:-4].lower()}.dat")):
                found[name] = [each, beside]
            elif suffix in (".cff", *_TABLES) and each.is_file():
                found[name] = [each]
        return found

    def _packed(self, name: str, files: Sequence[Path]) -> bytes:
        """The files as a zip archive, with the options of their import as its comment."""
        if sum(each.stat().st_size for each in files) > LARGEST_BYTES:
            raise OSError(say("gateway.file-too-large", most=LARGEST_BYTES >> 20))
        options = self._settings.model_dump(include={"distance", "substation"}, exclude_none=True)
        if files[0].suffix.lower() in _RECORDS:
            patterns = ((tag, *tag.address.rpartition(":")[::2]) for tag in self.tags)
            own = [
                (t, n)
                for t, pattern, n in patterns
                if fnmatch(name.lower(), pattern.lower() or "*")
            ]
            options |= {key: v for tag, _ in own for key, v in tag.unit.items() if key != "asset"}
            options["channels"] = [f"{number}={tag.asset}" for tag, number in own]
        with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
            archive.comment = json.dumps(options).encode()
            for each in files:
                archive.writestr(each.name, each.read_bytes())
        return packed.getvalue()


def _state_of(files: Sequence[Path]) -> list[list[int]]:
    return [[status.st_size, status.st_mtime_ns] for status in map(Path.stat, files)]
