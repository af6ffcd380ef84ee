"""CSV and its kin: commas, semicolons, tabs or bars, under any titles."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from tracwell_ingest.imports.readers.text import TextFile
from tracwell_ingest.model.options import Options
from tracwell_ingest.model.policy import Policy
from tracwell_ingest.model.remarks import Rejected, refusal
from tracwell_ingest.model.sheets import Row, Sheet
from tracwell_ingest.model.tables.columns import namer
from tracwell_ingest.model.tables.layout import SEARCHED_ROWS, header_score
from tracwell_shared.messages import say
from tracwell_shared.sheets import restored

_NAMES = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
_DECLARED = re.compile(r'"?sep=([^"\r\n\0])"?[;,\t]*\s*', re.IGNORECASE)


def read_delimited(text: TextFile, options: Options, policy: Policy) -> Sheet:
    declared, name = _DECLARED.fullmatch(next(text.lines())), namer(options)

    def rows(delimiter: str) -> Iterator[Row]:
        reader = csv.reader(
            islice(text.lines(), bool(declared), None),
            delimiter=delimiter,
            skipinitialspace=delimiter != " ",
            strict=True,
        )
        number = int(bool(declared))
        try:
            for cells in reader:
                number += 1
                if len(cells) > policy.max_columns and any(cells[policy.max_columns :]):
                    raise refusal(
                        text.name, say("file.too-many-columns", most=policy.max_columns), number
                    )
                trimmed = [
                    (restored(c) if c[:1] == "'" else c) or None for c in map(str.strip, cells)
                ]
                if any(trimmed):
                    yield number, trimmed
        except csv.Error as error:
            raise refusal(
                text.name, say("file.broken-csv", detail=str(error)), number + 1
            ) from None

    def fitness(delimiter: str) -> tuple[int, int]:
        """How many headers it reveals; failing that, how evenly it parts the lines."""
        top: list[Row] = []
        with suppress(Rejected):
            top.extend(islice(rows(delimiter), SEARCHED_ROWS))
        widths = Counter(len(cells) for _, cells in top if len(cells) > 1)
        scores = (header_score(cells, name) for _, cells in top if len(cells) > 1)
        return max(scores, default=0), max(widths.values(), default=0)

    delimiter = declared[1] if declared else max(_NAMES, key=fitness)
    form = say(
        "file.text-form",
        encoding=text.encoding,
        delimiter=_NAMES.get(delimiter, repr(delimiter)),
    )

    def exceeds(most: int) -> bool:
        if (
            text.size < 2 * most
            or sum(c.count("\n") or c.count("\r") for c in text.chunks()) < most
        ):
            return False
        with suppress(csv.Error):
            filled = filter(any, csv.reader(text.lines(), delimiter=delimiter))
            return next(islice(filled, most, None), None) is not None
        return False

    return Sheet(
        text.name,
        lambda: rows(delimiter),
        form=form,
        delimiter=delimiter,
        encoding=text.encoding,
        exceeds=exceeds,
    )
