"""What the demo holds: a simulated railway with targets, and the three published breakers."""

import csv
from collections import Counter
from datetime import date, timedelta
from pathlib import Path

from tracwell_infra.client import Client
from tracwell_infra.simulation.railway import Railway, RailwaySpec
from tracwell_infra.simulation.substation import add_monitored_units
from tracwell_shared.calendar import first_day, month_label, month_of
from tracwell_shared.client import routes

_PUBLISHED = Path(__file__).with_name("vab43")
_DECISION = (
    "Simulated: inspect the units that failed, and repair the worn ones first / "
    "Приклад: оглянути обладнання, що відмовило, і спершу відремонтувати зношене"
)
_BAYS = {"T": "Ввід", "Q110": "Ввід", "TT": "ПВА", "UD": "ПВА"}
_ROUTINES = (("ТО", 12, 0.02, None), ("ПР", 36, 0.2, "ТО"))
"""Code, months, share of the type's cost and hours of maintenance, and what it includes."""
_DEFECTS = (
    ("major", 10, "Приклад: теча оливи з радіатора"),
    ("minor", 40, "Приклад: відшарування фарби"),
)
_HOME = {"distance": "ЕЧ-1", "substation": "ЕЧЕ-ВАБ"}


def write_demo(folder: Path, today: date, seed: int, distances: int) -> list[Path]:
    railway = Railway(RailwaySpec(today, seed, distances))
    set_targets(railway, today)
    add_bays_and_routines(railway, today)
    add_defects(railway, today)
    add_monitored_units(railway.tables, today)
    for file in sorted(_PUBLISHED.glob("*.csv")):
        with file.open(encoding="utf-8", newline="") as rows:
            for row in csv.DictReader(rows):
                railway.tables[file.stem].append(row | _HOME if "asset" in row else row)
    return railway.write(folder)


def bay_of(asset: str) -> str | None:
    """A transformer shares a bay with its breaker or its rectifier.

    >>> bay_of("TT-1"), bay_of("UD-1"), bay_of("QF-1")
    ('ПВА-1', 'ПВА-1', None)
    """
    prefix, number = asset.split("-")
    return f"{_BAYS[prefix]}-{number}" if prefix in _BAYS else None


def add_bays_and_routines(railway: Railway, today: date) -> None:
    """Only the units in bays get routines. Their intervals are examples, and not norms."""
    in_bays = [row for row in railway.tables["assets"] if bay_of(row["asset"])]
    for type_ in railway.tables["types"]:
        if any(row["type"] == type_["type"] for row in in_bays):
            railway.tables["routines"] += [
                {"type": type_["type"], "routine": code, "kind": "maintenance"}
                | {"every_months": months, "tolerance_days": 30, "includes": includes}
                | {
                    what: round(share * type_[f"maintenance_{what}"], 1)
                    for what in ("cost", "hours")
                }
                for code, months, share, includes in _ROUTINES
            ]
    for number, row in enumerate(in_bays):
        row["bay"] = bay_of(row["asset"])
        place = {name: row[name] for name in ("distance", "substation", "asset")}
        for code, months, *_ in _ROUTINES:
            day = first_day(month_of(today) - 1 - number % months).replace(day=27)
            if day > row["commissioned"]:
                done = {"at": f"{day} 10:00", "kind": "maintenance", "routine": code}
                railway.tables["works"].append(place | done)


def add_defects(railway: Railway, today: date) -> None:
    """A few open ones, and an extension of the oldest unit's life."""
    transformers = (place for place in railway.places if place["asset"].startswith("T"))
    for place, (severity, days_ago, note) in zip(transformers, _DEFECTS, strict=False):
        found = {"at": today - timedelta(days_ago), "severity": severity, "note": note}
        railway.tables["defects"].append(place | found)
    oldest = min(railway.tables["assets"], key=lambda row: row["commissioned"])
    term = {"at": today - timedelta(1600), "until": today + timedelta(225), "note": "Приклад"}
    railway.tables["extensions"].append({n: oldest[n] for n in railway.places[0]} | term)


def set_targets(railway: Railway, today: date) -> None:
    """So that there is a story: the distance that failed most last year is over its target."""
    year = {month_label(month_of(today) - back) for back in range(1, 13)}
    failures = Counter(r["distance"] for r in railway.tables["failures"] if r["at"][:7] in year)
    for rank, (distance, count) in enumerate(failures.most_common()):
        target = round(count / 12 * (0.8 if rank == 0 else 1.5), 2)
        railway.tables["targets"].append(
            {"distance": distance, "indicator": "failures", "target": target}
        )


def act_as_engineers(client: Client) -> None:
    """Give each distance less money than its draft asks for, and take up the open cases.

    The first distance's plan is approved, so that there are orders to see.
    """
    places = client.all(routes.list_places)
    for place in places:
        wanted = client.call(routes.get_draft, distance=place["distance"])["cost"]
        means = {"budget": round(0.7 * wanted, -2), "crew_hours": 400, "outage_cost": 5}
        months = {"outage_months": [*range(3, 12)]}
        client.call(routes.set_means, distance=place["distance"], json=means | months)
    client.catch_up()
    first = {"distance": places[0]["distance"]}
    draft = client.call(routes.get_draft, **first)
    client.call(routes.approve_plan, json=first | {"fingerprint": draft["fingerprint"]})
    for case in client.all(routes.list_cases, open=True):
        if case["risk"]["target_source"] == "set":
            record = {"origin": "technical", "stage": "execution", "owner": case["risk"]["name"]}
            client.call(routes.record_on_case, id=case["id"], json=record | {"decision": _DECISION})
