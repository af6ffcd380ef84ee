"""What was last known of each asset at some instant."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime, tzinfo
from typing import Literal, NamedTuple

import numpy as np
from pydantic_core import from_json

from tracwell_resource.model.catalogue import Catalogue
from tracwell_resource.model.condition.incidents import Incidents
from tracwell_resource.model.condition.standing_readings import (
    LatestReadings,
    comparable_earlier,
    is_uninformative,
)
from tracwell_resource.model.monitors.samples import DAY_US, SECOND_US, microseconds
from tracwell_resource.model.monitors.screening import screened
from tracwell_resource.model.monitors.standing import is_silent, standing_sample
from tracwell_resource.model.policy import Policy
from tracwell_resource.store import counts, samples
from tracwell_resource.store.readings import DAWN
from tracwell_resource.store.tracks import ALONG, PACKED, Points, cells, last_protocols, series
from tracwell_shared.bounds import BOUNDS
from tracwell_shared.contracts.defects import Defect, Extension
from tracwell_shared.contracts.monitors import Acknowledgement
from tracwell_shared.contracts.records import Failure, Withdrawal, Work
from tracwell_shared.contracts.trips import Trip
from tracwell_shared.numbers import Floats, Mask, floats
from tracwell_shared.plausibility import jumped
from tracwell_shared.storage.database import Db, array, scalar

SLIPS_IN_A_ROW = 12
"""So many readings are looked through, for the last one before a run of slips."""
Cases = Sequence[tuple[int, datetime]]


class Wanted(NamedTuple):
    """Some cases of one type."""

    cases: Cases
    catalogue: Catalogue
    sampled: Mapping[int, samples.Recent]
    """By row, for those that have monitors."""


class _Works(NamedTuple):
    replaced: float
    repaired: float
    restored: str | None
    """As JSON: each time, with the parameters that were restored then."""


def load(
    db: Db,
    cases: Cases,
    catalogue: Catalogue,
    policy: Policy,
    zone: tzinfo,
    *,
    with_samples: bool = True,
) -> LatestReadings:
    """What was known of each asset just before each instant."""
    sampled = samples.recent_usable(db, cases, catalogue.scored) if with_samples else {}
    return next(load_together(db, [Wanted(cases, catalogue, sampled)], policy, zone))


def load_together(
    db: Db, types: Sequence[Wanted], policy: Policy, zone: tzinfo
) -> Iterator[LatestReadings]:
    """For a few assets of each of several types, where asking costs more than the answer.

    The cost does not grow with an asset's history: its two newest protocols often hold every
    value, and otherwise each is a few steps down an index.
    """
    every_case = [case for each in types for case in each.cases]
    names = list(dict.fromkeys(name for each in types for name in each.catalogue.names))
    works, readings = _works(db, every_case), _last_two(db, every_case, names)
    end = 0
    for wanted in types:
        cases, catalogue = wanted.cases, wanted.catalogue
        own = slice(end, end := end + len(cases))
        last_two = readings[:, :, own].take([*map(names.index, catalogue.names)], axis=-1)
        _find_comparable(db, cases, catalogue, last_two, policy)
        is_sample, silent = _add_samples(wanted, last_two)
        for column, counter in catalogue.counters.items():
            carried = counts.load(db, {number for number, _ in cases}, counter)
            for row in (row for row, case in enumerate(cases) if case[0] in carried):
                last_two[1, :, row, column] += carried[cases[row][0]].then(
                    last_two[0, :, row, column]
                )
        found = _evidence(cases, catalogue, zone, works[own], last_two)
        yield replace(found, is_sample=is_sample, is_silent=silent)


def _add_samples(wanted: Wanted, last_two: Floats) -> tuple[Mask, Mask]:
    """A signal gives two readings: the sample that stands now, and the one that stood at the end of
    its day before. They take the place of older readings of protocols.

    Returns which of the latest readings are now samples, and which of those are a silent feed's.
    """
    cases, catalogue, sampled = wanted
    is_sample, silent = np.zeros((2, *last_two.shape[2:]), dtype=bool)
    for row, recent in sampled.items():
        for name, own in screened(catalogue.scored, recent.samples).items():
            if not len(own):
                continue
            parameter = catalogue.scored[column := catalogue.names.index(name)]
            before = own[own["at"] < own["at"][-1] // DAY_US * DAY_US]
            stood = (
                standing_sample(parameter, e, recent.worked_on) for e in (own, before) if len(e)
            )
            points = [(each["at"] / SECOND_US, each["value"], each["bound"]) for each in stood]
            if not last_two[0, 0, row, column] > own["at"][-1] / SECOND_US:
                is_sample[row, column] = True
                silent[row, column] = is_silent(parameter, own, microseconds(cases[row][1]))
            points += [tuple(each) for each in last_two[:, :, row, column].T if each[0] == each[0]]
            newest = sorted(points, reverse=True)[:2]
            last_two[:, : len(newest), row, column] = np.array(newest).T
    return is_sample, silent


def _works(db: Db, cases: Cases) -> list[_Works]:
    rows = db.execute(
        """
        SELECT works.replaced, works.repaired, works.restored::text
        FROM unnest(%s::bigint[], %s::timestamptz[])
            WITH ORDINALITY AS wanted (number, until, position),
        LATERAL (
            SELECT coalesce(max(at) FILTER (WHERE kind = 'replacement'), '-Infinity') AS replaced,
                   coalesce(max(at) FILTER (WHERE named IS NULL), '-Infinity') AS repaired,
                   json_agg(json_build_array(at, named)) FILTER (WHERE named IS NOT NULL)
                       AS restored
            FROM (SELECT date_part('epoch', at) AS at, body ->> 'kind' AS kind,
                         body -> 'restored_parameters' AS named FROM works_done
                  WHERE number = wanted.number AND at < until) AS work
            WHERE kind IN ('repair', 'replacement') OR named IS NOT NULL
        ) AS works
        ORDER BY position
        """,
        [array(number for number, _ in cases), array(until for _, until in cases)],
        binary=True,
    )
    return list(map(_Works._make, rows.fetchall()))


def _find_comparable(
    db: Db, cases: Cases, catalogue: Catalogue, last_two: Floats, policy: Policy
) -> None:
    """Where the reading before the latest says nothing or may be a slip, looks further back."""
    _, value, bound = last_two
    is_jump = jumped(value[0], value[1], catalogue.jump_floors(policy))
    says_nothing = is_uninformative(catalogue, value[1], bound[1])
    for these, most in ((is_jump & ~says_nothing, SLIPS_IN_A_ROW), (says_nothing, None)):
        if not these.any():
            continue
        points = _newest(db, cases, catalogue.names, these, most)
        for row, column in np.argwhere(these).tolist():
            history = points.of(row * len(catalogue.names) + column)
            own = Catalogue(None, [catalogue.scored[column]])
            last_two[:, 1, row, column] = comparable_earlier(own, history, policy)


def _evidence(
    cases: Cases, catalogue: Catalogue, zone: tzinfo, works: list[_Works], last_two: Floats
) -> LatestReadings:
    parameters = catalogue.names
    shape = len(cases), len(parameters)
    at, value, bound = last_two
    restored = np.full(shape, -np.inf)
    for index, own in enumerate(works):
        for when, named in sorted(from_json(own.restored)) if own.restored else ():
            restored[index, [name in named for name in parameters]] = when
    return LatestReadings(
        value=value[0],
        at=at[0],
        now=floats(until.timestamp() for _, until in cases),
        life_began_at=floats(own.replaced for own in works),
        whole_unit_renewed_at=floats(own.repaired for own in works),
        parameter_restored_at=restored,
        earlier_value=value[1],
        earlier_at=np.where(np.isnan(value[1]), np.nan, at[1]),
        zone=zone,
        bound=bound[0],
        earlier_bound=bound[1],
    )


def _last_two(db: Db, cases: Cases, parameters: Sequence[str]) -> Floats:
    """Times, values and bounds: by step back, case and parameter."""
    shape = len(cases), len(parameters)
    points, is_cut = last_protocols(db, [(n, DAWN, until) for n, until in cases], parameters, 2)
    if (has_gaps := is_cut & (points.counts(shape) < 2)).any():
        points = points.without(has_gaps).joined(_newest(db, cases, parameters, has_gaps, 2))
    return np.moveaxis(points.newest_first(shape, least=2), -1, 1).copy()


def _newest(
    db: Db, cases: Cases, parameters: Sequence[str], these: Mask, most: int | None
) -> Points:
    query = f"""
        SELECT {PACKED}
        FROM unnest(%s::bigint[], %s::text[], %s::bigint[], %s::timestamptz[])
            AS wanted (cell, name, unit, until),
        {series("unit", "name")},
        LATERAL (SELECT * FROM {ALONG} WHERE at < until ORDER BY at DESC LIMIT %s) AS last
    """
    return Points.unpacked(scalar(db, query, [*cells(cases, parameters, these), most]))


def nearest(
    db: Db, wanted: Sequence[tuple[int, str, float]], side: Literal["before", "after"]
) -> list[tuple[float, float] | None]:
    """For each asset, gas and time: the nearest reading on one side of that time, and its own time.
    Only readings that a rise can be measured from count: possible ones, with a known upper end.
    """
    if not wanted:
        return []
    relation, order = ("<=", "DESC") if side == "before" else (">=", "ASC")
    rows = db.execute(
        f"""
        SELECT value, date_part('epoch', at)
        FROM unnest(%s::bigint[], %s::text[], %s::float8[])
            WITH ORDINALITY AS wanted (asset, name, moment, position)
        LEFT JOIN {series("asset", "name")} ON true
        LEFT JOIN LATERAL (
            SELECT value, at FROM {ALONG}
            WHERE at {relation} to_timestamp(moment) AND value >= 0 AND bound <= %s
            ORDER BY at {order} LIMIT 1
        ) AS reading ON true ORDER BY position
        """,
        [*map(array, zip(*wanted, strict=True)), BOUNDS.index("≤")],
        binary=True,
    )
    return [None if value is None else (value, at) for value, at in rows]


def incidents(
    db: Db, numbers: Collection[int], since: datetime, until: datetime
) -> dict[int, Incidents]:
    """Of the assets that have any: failures that are recent or may still go on, every withdrawal,
    defect, extension, trip and acknowledgement, and the works that may have followed them.
    """
    rows = db.execute(
        """
        WITH found AS (
            SELECT number, collection, at, key, body FROM facts
            WHERE number = ANY(%(numbers)s::bigint[]) AND at < %(until)s AND body IS NOT NULL
                AND (collection IN ('withdrawals', 'defects', 'extensions', 'trips',
                                    'acknowledgements')
                    OR collection = 'failures' AND (
                    at >= %(since)s OR body ? 'ongoing' OR (body ->> 'duration_h')::float8
                        >= date_part('epoch', %(until)s - at) / 3600))
        )
        -- A verdict needs to know only that a trip has a waveform.
        SELECT number, collection, jsonb_set(body, '{waveform,amperes}', '[0, 0]', false)::text
        FROM (
            SELECT * FROM found
            UNION ALL
            SELECT number, collection, at, key, body FROM works_done JOIN (
                SELECT number, min(at) AS first FROM found GROUP BY 1
            ) AS failed USING (number)
            WHERE at >= first - interval '2 days' AND at < %(until)s
        ) AS happened ORDER BY at, key
        """,
        {"numbers": array(numbers), "since": since, "until": until},
        binary=True,
    )
    kinds = Failure, Work, Withdrawal, Defect, Extension, Trip, Acknowledgement
    models = {model.collection: model for model in kinds}
    found: dict[int, Incidents] = {}
    for number, collection, body in rows:
        own = found.setdefault(number, Incidents())
        getattr(own, collection).append(models[collection].model_validate_json(body))
    return found
