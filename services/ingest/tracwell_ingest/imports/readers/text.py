"""A text file that can be read any number of times."""

import codecs
import io
from collections.abc import Iterator
from typing import Any, BinaryIO

import chardet

from tracwell_ingest.model.remarks import refusal
from tracwell_shared.messages import say

CHUNK = 1 << 16
LONGEST_LINE = SAMPLE = 1 << 20
_UNICODE = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")


class _Own(io.RawIOBase):
    """A position of its own in a shared file, so that two passes do not disturb each other."""

    def __init__(self, content: BinaryIO) -> None:
        self._content, self._position = content, 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        self._content.seek(self._position)
        data = self._content.read(len(buffer))
        buffer[: len(data)] = data
        self._position += len(data)
        return len(data)


class TextFile:
    def __init__(self, name: str, content: BinaryIO, encoding: str | None, code_page: str) -> None:
        self.name, self._content = name, content
        self.size = content.seek(0, io.SEEK_END)
        self.encoding = codecs.lookup(encoding or self._detect(code_page)).name.removesuffix("-sig")

    def _detect(self, code_page: str) -> str:
        found = chardet.detect(
            self.raw().read(SAMPLE),
            max_bytes=SAMPLE,
            include_encodings=[*_UNICODE, code_page],
            no_match_encoding=code_page,
        )
        return found["encoding"] or code_page

    def raw(self) -> io.BufferedReader:
        return io.BufferedReader(_Own(self._content), CHUNK)

    def chunks(self) -> Iterator[str]:
        return self._read(lambda file: file.read(CHUNK))

    def lines(self) -> Iterator[str]:
        return self._read(lambda file: file.readline(LONGEST_LINE))

    def _read(self, take: Any) -> Iterator[str]:
        codec = "utf-8-sig" if self.encoding == "utf-8" else self.encoding
        file = io.TextIOWrapper(self.raw(), codec, newline="")
        try:
            while piece := take(file):
                if len(piece) == LONGEST_LINE:
                    raise refusal(self.name, say("file.line-too-long", most=LONGEST_LINE))
                yield piece
        except UnicodeError:
            raise refusal(self.name, say("file.mixed-encoding", encoding=self.encoding)) from None
