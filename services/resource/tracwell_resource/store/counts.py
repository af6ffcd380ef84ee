"""What counters have lost by rolling over or being replaced."""

from collections import defaultdict
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from tracwell_resource.model.monitors.counters import carried
from tracwell_resource.model.monitors.samples import SECOND_US, good
from tracwell_resource.store.sample_days import unpack
from tracwell_resource.store.tracks import ALONG, series
from tracwell_shared.contracts.equipment import Parameter
from tracwell_shared.numbers import Floats, floats
from tracwell_shared.storage.database import Db, array


class Carried(NamedTuple):
    at: Floats
    added: Floats

    def then(self, at: Floats) -> Floats:
        """What must be added to readings of these times, in seconds since 1970."""
        return np.append(0, self.added)[np.searchsorted(self.at, at + 1e-3, "right")]


def load(db: Db, numbers: Collection[int], counter: Parameter) -> dict[int, Carried]:
    """Of the assets whose counter has lost something. Only days with a fall are unpacked."""
    arguments = {"numbers": array(numbers), "name": counter.parameter}
    rows = db.execute(
        f"""
        SELECT unit, date_part('epoch', at), value, NULL::bytea
        FROM unnest(%(numbers)s::bigint[]) AS unit, {series("unit", "%(name)s")},
            LATERAL (SELECT * FROM {ALONG} WHERE bound = 0) AS shown
        UNION ALL
        SELECT number, at / 1e6::float8, value,
               CASE WHEN at = last_at AND (lowest < first OR highest > last) THEN data END
        FROM sample_days, LATERAL (VALUES (first_at, first), (last_at, last)) AS ends (at, value)
        WHERE number = ANY(%(numbers)s::bigint[]) AND parameter = %(name)s AND good > 0
        """,
        arguments,
        binary=True,
    )
    shown: defaultdict[int, dict[float, float]] = defaultdict(dict)
    for number, at, value, data in rows.fetchall():
        shown[number][at] = value
        if data:
            samples = good(unpack(data))
            shown[number] |= zip(samples["at"] / SECOND_US, samples["value"], strict=True)
    renewals = dict[int, list[float]](
        db.execute(
            """
            SELECT number, array_agg(date_part('epoch', at) ORDER BY at) FROM works_done
            WHERE number = ANY(%(numbers)s::bigint[]) AND coalesce(
                body -> 'restored_parameters' ? %(name)s,
                body ->> 'kind' IN ('repair', 'replacement'))
            GROUP BY 1
            """,
            arguments,
        )
    )
    found = {}
    for number, own in shown.items():
        at, value = np.array(sorted(own.items())).T
        added = carried(at, value, floats(renewals.get(number, ())), counter.rolls_over_at)
        if added.any():
            found[number] = Carried(at, added)
    return found
