"""Works out a text file's encoding, and reads it any number of times."""

import codecs
import io
import math
import re
from collections.abc import Iterator
from typing import Any, BinaryIO

from tracwell_ingest.model.parsing import vocabulary
from tracwell_ingest.model.remarks import refusal
from tracwell_shared.messages import say

CHUNK = 1 << 16
LONGEST_LINE = 1 << 20
CLEAR_MARGIN = 4
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_LEGACY = {"cp1251": 1.0, "koi8-u": 0.0, "cp866": -3.0, "cp1252": -2.0}
"""Each with the logarithm of its odds."""
_BY_FREQUENCY = "оаинетірвслкдумпязьбгчыхйжцшюєїщфэъёґ"
_RAILWAY_WORDS = {"еч", "ече", "эч", "эчэ", "ваб", "тп", "фідер", "фидер"}
_UNPRONOUNCEABLE = re.compile("[^аеєиіїоуыэюяёь]{4}|^[^аеєиіїоуыэюяёзсв]{3}|^[ьъы]")
_WORD = re.compile(r"[^\x00-@\[-`{-\x7f]+")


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


class Text:
    def __init__(self, name: str, content: BinaryIO, encoding: str | None) -> None:
        self.name, self._content = name, content
        self.size = content.seek(0, io.SEEK_END)
        start = self.raw().read(CHUNK)
        marked = next((codec for mark, codec in _MARKS.items() if start.startswith(mark)), None)
        self.encoding = marked or encoding or self._detect(start)

    def raw(self) -> io.BufferedReader:
        return io.BufferedReader(_Own(self._content), CHUNK)

    def chunks(self) -> Iterator[str]:
        return self._read(lambda file: file.read(CHUNK))

    def lines(self) -> Iterator[str]:
        return self._read(lambda file: file.readline(LONGEST_LINE))

    def _read(self, take: Any) -> Iterator[str]:
        file = io.TextIOWrapper(self.raw(), self.encoding, newline="")
        try:
            while piece := take(file):
                if len(piece) == LONGEST_LINE:
                    raise refusal(self.name, say("file.line-too-long", most=LONGEST_LINE))
                yield piece
        except UnicodeError:
            raise refusal(self.name, say("file.mixed-encoding", encoding=self.encoding)) from None

    def _detect(self, start: bytes) -> str:
        even, odd = (sum(byte < 5 for byte in start[side:400:2]) for side in (0, 1))
        if max(even, odd) > 0.3 * len(start[:400]):
            return "utf-16-be" if even > odd else "utf-16-le"
        decoder, sample, file = codecs.getincrementaldecoder("utf-8")(), b"", self.raw()
        is_utf8 = True
        while (chunk := file.read(CHUNK)) and (is_utf8 or len(sample) < CHUNK):
            if not chunk.isascii() or decoder.getstate()[0]:
                sample += chunk * (len(sample) < CHUNK)
                try:
                    decoder.decode(chunk)
                except UnicodeDecodeError:
                    is_utf8 = False
                    decoder.reset()
        if is_utf8:
            return "utf-8"
        lenient = sample.decode(errors="ignore")
        if len(lenient.encode()) - len(lenient) > len(sample) - len(lenient.encode()):
            return "utf-8"  # damaged or mixed, which reading it will report
        return self._legacy(sample)

    def _legacy(self, sample: bytes) -> str:
        """Judged by words: general detectors are unsure of a table with three Cyrillic names."""
        scores: dict[str, tuple[float, str]] = {}
        for codec, odds in _LEGACY.items():
            text = sample.decode(codec, errors="replace")
            words = {word for word in _WORD.findall(text) if not word.isascii()}
            scores.setdefault(text, (odds + sum(map(_plausibility, words)), codec))
        (best, codec), *others = sorted(scores.values(), reverse=True)
        if others and best - others[0][0] < CLEAR_MARGIN:
            raise refusal(self.name, say("file.which-encoding", first=codec, second=others[0][1]))
        return codec


def _plausibility(word: str) -> float:
    if word.lower() in _RAILWAY_WORDS or (
        len(word) > 2 and word.isalpha() and vocabulary.column_named(word)
    ):
        return 10
    score = -5.0 * sum(not c.isalpha() and c not in "°№–—«»’±§·\xa0" for c in word)
    letters = "".join(filter(str.isalpha, word))
    cyrillic = [c for c in letters.lower() if "\u0400" <= c <= "\u04ff"]
    latin = sum(c.isascii() for c in letters)
    if cyrillic:
        ranks = (_BY_FREQUENCY.find(c) % 60 for c in cyrillic)
        score += sum(math.log(3.3) - 0.11 * rank for rank in ranks) - 5 * bool(latin)
        score -= 3 * (len(letters) > 4 and bool(_UNPRONOUNCEABLE.search(letters.lower())))
    elif len(letters) - latin > latin:
        score -= 2 * (len(letters) - latin)  # Western words are mostly plain letters
    if letters.isupper():
        return score + 3.5 * (len(letters) <= 3)  # as in Т-1 and ТСН
    return score + (2 if letters.istitle() else 0 if letters.islower() or not letters else -5)
