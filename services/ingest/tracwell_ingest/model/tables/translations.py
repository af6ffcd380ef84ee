"""The sender's own words for values, such as PM01 for a repair."""

from collections.abc import Collection, Mapping
from typing import Any

from tracwell_ingest.model.kinds import KINDS, PLACE
from tracwell_ingest.model.options import pairs
from tracwell_ingest.model.parsing.synonyms import CONCLUSION, STATUS
from tracwell_ingest.model.tables.columns import EVERY_OTHER
from tracwell_ingest.model.tables.header_lines import labels_of
from tracwell_shared.contracts.names import fold

_CODED = {"kind", "defect_group", "retired_reason", "indicator", "ongoing", "taken_out", "like"}
_CODED |= {STATUS, CONCLUSION}
_OURS = {STATUS, CONCLUSION, *(column for kind in KINDS.values() for column in kind.columns)}


class HeadingTranslations:
    def __init__(
        self, given: list[str], in_file: Mapping[str, str], of_kind: Collection[str]
    ) -> None:
        """`in_file` has the heading of each column that is read. Other columns `of_kind` may be
        given a value for every row.
        """
        self.by_column: dict[str, dict[str, str]] = {}
        self.used: list[str] = []
        """Those of `given` that may bear on this table."""
        names = {name: name for name in _OURS} | {fold(h): name for name, h in in_file.items()}
        for theirs, ours in pairs(given).items():
            scope, _, value = theirs.partition(":")
            if value and (column := names.get(scope) or names.get(fold(scope))):
                among = [name for name in in_file if name.partition("#")[0] == column]
                among = among or [column] * (column in in_file or column in of_kind)
            else:
                value, among = theirs, [name for name in in_file if _takes(name, theirs)]
            for name in among:
                self.add(name, value, ours)
            self.used += [f"{theirs}={ours}"] * bool(among)

    def add(self, column: str, theirs: str, ours: str) -> None:
        self.by_column.setdefault(column, {})[fold(theirs)] = ours

    @property
    def constants(self) -> dict[str, str]:
        return {
            name: own[EVERY_OTHER] for name, own in self.by_column.items() if EVERY_OTHER in own
        }

    def of(self, column: str, text: str) -> str:
        return self.by_column.get(column, {}).get(fold(text), text)

    def apply(self, row: dict[str, Any]) -> None:
        """An asset comes last, since its name may be translated within one substation alone."""
        for column, own in sorted(self.by_column.items(), key=lambda each: each[0] == "asset"):
            text = labels_of([row[column]])[0] if column in row else ""
            within = f"{row.get('substation')}/{text}" if column == "asset" else text
            if ours := own.get(fold(within), own.get(fold(text), own.get(EVERY_OTHER))):
                row[column] = ours
            elif ours is not None:
                row.pop(column, None)


def _takes(column: str, theirs: str) -> bool:
    """With no column named, a number is translated only where it can be nothing but a code."""
    if theirs == EVERY_OTHER:
        return False
    is_named = column in (*PLACE, "type", "parameter", "value") or column not in _OURS
    return column.partition("#")[0] in _CODED or (is_named and any(map(str.isalpha, theirs)))
