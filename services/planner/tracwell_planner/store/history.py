"""A type's record of service, failures and works, for the interval methods."""

from datetime import timedelta

import numpy as np

from tracwell_planner.model.intervals.advice import HISTORY_YEARS, ServiceRecord
from tracwell_planner.model.policy import Policy
from tracwell_shared.calendar import DAYS_PER_YEAR
from tracwell_shared.contracts.equipment import AssetType
from tracwell_shared.numbers import floats
from tracwell_shared.runtime.service import Context
from tracwell_shared.storage.database import AMONG, Among, listed

# An asset is watched from its distance's first work or failure: before that, nothing was logged.
_QUERY = f"""
WITH began AS (
    SELECT distance, min(at) AS began FROM facts
    WHERE collection IN ('works', 'failures') AND body IS NOT NULL GROUP BY distance
), units AS (
    SELECT number,
           greatest(began, %(since)s, (body ->> 'commissioned')::timestamptz,
                    (body ->> 'observed_since')::timestamptz) AS since,
           least(%(until)s, (body ->> 'retired')::timestamptz + interval '1 day') AS until
    FROM facts JOIN began USING (distance)
    WHERE collection = 'assets' AND type = %(type)s AND body IS NOT NULL
        AND {AMONG}
)
SELECT date_part('epoch', since), date_part('epoch', until), events.* FROM units, LATERAL (
    SELECT array_agg(date_part('epoch', at) ORDER BY at) FILTER (WHERE kind IS NULL),
           array_agg(date_part('epoch', at) ORDER BY at)
               FILTER (WHERE kind IN ('repair', 'replacement') AND NOT by_swap),
           array_agg(hours ORDER BY at) FILTER (WHERE kind IS NULL AND hours IS NOT NULL),
           array_agg(hours ORDER BY at) FILTER (WHERE kind = 'maintenance' AND hours IS NOT NULL),
           coalesce(sum(defects), 0)
    FROM (SELECT at,
                 CASE WHEN collection = 'defects' THEN 'defect' ELSE body ->> 'kind' END AS kind,
                 (body ->> 'duration_h')::float8 AS hours, body ? 'by_swap' AS by_swap,
                 -- A work's bare count stands only if the defects found at it have no records.
                 CASE WHEN collection = 'defects' THEN 1
                      WHEN NOT bool_or(collection = 'defects') OVER (PARTITION BY at)
                      THEN (body ->> 'defects_found')::int END AS defects
          FROM facts WHERE number = units.number AND at >= since AND at < until
              AND collection IN ('works', 'failures', 'defects') AND body IS NOT NULL
              AND body ->> 'cause' IS DISTINCT FROM 'external') AS happened
) AS events WHERE since < until ORDER BY number
"""


def type_history(context: Context[Policy], type_: AssetType, among: Among) -> ServiceRecord:
    since = context.horizon - timedelta(DAYS_PER_YEAR * HISTORY_YEARS)
    arguments = {
        "type": type_.type,
        "among": listed(among),
        "since": since,
        "until": context.horizon,
    }
    exposure, failures, defects = 0.0, 0, 0
    spells, failed_at, outages, services = (list[float]() for _ in range(4))
    for start, end, failed, repaired, outage_h, service_h, found in context.db.execute(
        _QUERY, arguments, binary=True
    ):
        exposure, failures, defects = (
            exposure + end - start,
            failures + len(failed or ()),
            defects + found,
        )
        outages += outage_h or []
        services += service_h or []
        if repaired:
            spells += np.diff([*repaired, end]).tolist()
            last = np.searchsorted(repaired, failed or []) - 1
            failed_at += [
                at - repaired[i] for at, i in zip(failed or (), last, strict=True) if i >= 0
            ]

    def days(hours: list[float], normative: float | None) -> float | None:
        mean = float(np.mean(hours)) if hours else normative
        return mean / 24 if mean else None

    return ServiceRecord(
        exposure=exposure / 86_400,
        failures=failures,
        defects_found=defects,
        repair_time=days(outages, type_.repair_hours),
        maintenance_time=days(services, type_.maintenance_hours),
        spells=floats(spells) / 86_400,
        failed_at=floats(failed_at) / 86_400,
    )
