"""What all the values of a column say of its unit, where its heading names none."""

from collections import defaultdict
from contextlib import suppress
from functools import cached_property

from tracwell_ingest.model.parsing.cells import Cells
from tracwell_ingest.model.remarks import ColumnError
from tracwell_ingest.model.sheets import Percent
from tracwell_ingest.model.tables.column_map import PLACING, ColumnMap
from tracwell_ingest.model.tables.rows import plain_rows
from tracwell_shared.messages import say

MOST_VALUES = 10_000
PLAIN_MAJORITY, LEAST_AGREEING = 0.75, 3
"""With so many values that are possible in a unit, the others are slips, and not another unit."""
LARGEST_FRACTION = 1
"""Of tan δ. A column with a larger value is in per cent."""


def is_within(value: float, limits: tuple[float, float]) -> bool:
    return limits[0] <= value <= limits[1]


class ColumnSurvey:
    """It makes one more pass over the table, and only when some unit is in doubt."""

    def __init__(self, columns: ColumnMap, cells: Cells) -> None:
        self._columns, self._cells = columns, cells

    def mostly_within(self, name: str, possible: tuple[float, float]) -> bool:
        values = [value for value in self._numbers[name] if value > 0]
        agreeing = sum(is_within(value, possible) for value in values)
        return agreeing >= max(LEAST_AGREEING, PLAIN_MAJORITY * len(values))

    def check_one_unit_fits(self, name: str, parameter: str) -> None:
        """Raises `ColumnError` where two units are in common use, and the values fit both."""
        if "tan_delta" in parameter:
            if 0 < max(self._numbers[name], default=0) <= LARGEST_FRACTION:
                raise ColumnError("parameter", say("unit.percent-or-fraction", parameter=parameter))
        elif parameter == "capacity" and self._numbers[name]:
            raise ColumnError("parameter", say("unit.percent-or-ah"))

    @cached_property
    def _numbers(self) -> defaultdict[str, list[float]]:
        """By column, or in a long table by parameter. Cells that give their unit are left out."""
        found = defaultdict[str, list[float]](list)
        for row in plain_rows(self._columns):
            if self._columns.is_long:
                row = {} if "unit" in row else {str(row.get("parameter")): row.get("value")}
            for name, cell in row.items():
                if name in PLACING or isinstance(cell, Percent) or len(found[name]) >= MOST_VALUES:
                    continue
                parts = cell.split("/") if isinstance(cell, str) else [cell]
                with suppress(ValueError):
                    found[name] += [self._number(part) for part in parts]
        return found

    def _number(self, cell: object) -> float:
        return self._cells.number(cell.strip("<>≤≥= ") if isinstance(cell, str) else cell)
