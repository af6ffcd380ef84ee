"""The headers and cells of an export, in its reader's language.

English keeps the names and codes that programs go by.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from tracwell_shared import sheets
from tracwell_shared.messages import Translator

_CODED = {"action", "verdict", "state", "resource_unit", "life_basis", "plan", "scenario_kind"}
_PREFIXES = {"life_basis": "by_", "scenario_kind": "scenario_"}
_TERMS = {"type", "critical_parameter"}
_MONEY = {"cost", "risk_removed", "risk_if_not_done", "budget", "backlog", "loss", "planned"} | {
    *("after_failures", "money", "money_discounted", "whole_cost", "whole_cost_discounted")
}


class Columns:
    def __init__(self, language: str = "en", currency: str | None = None) -> None:
        self.language, self.currency, self._is_english = language, currency, language == "en"
        self._words = Translator(language, currency=currency)

    def heading(self, column: str) -> str:
        if self._is_english:
            return column
        name = self._words.messages.form(f"column.{column}")
        is_money = self.currency and column in _MONEY
        return f"{name}, {self._words.term(self.currency or '')}" if is_money else name

    def cell(self, column: str, value: Any) -> Any:
        if self._is_english or value is None:
            return value
        if isinstance(value, bool) or column in _CODED:
            code = ("yes" if value else "no") if isinstance(value, bool) else value
            return self._words.name(_PREFIXES.get(column, "") + code)
        return self._words.term(value) if column in _TERMS else value

    def said(self, fields: Mapping[str, Any], name: str) -> Any:
        """A sentence that has its code beside it."""
        message = None if self._is_english else fields.get(f"{name}_message")
        return self._words.said(fields[name], message)

    def table(self, rows: Iterable[Sequence[Any]]) -> Iterator[Sequence[Any]]:
        """The header first."""
        header, *others = rows
        yield list(map(self.heading, header))
        yield from (list(map(self.cell, header, row)) for row in others)

    def csv(self, rows: Iterable[Sequence[Any]]) -> bytes:
        """As that language's Excel opens it."""
        return b"".join(sheets.csv_chunks(self.table(rows), decimal_comma=not self._is_english))
