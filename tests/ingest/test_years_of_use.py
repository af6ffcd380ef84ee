"""Imports, corrections, moves, undoings and rebuilds in any order, against a plain model.

The model knows units and substations by number, and never resolves a name.
"""

from dataclasses import dataclass, field
from itertools import count

from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from tests.support.records import PLACE, move, path, post, table, undo
from tracwell_shared.contracts.names import asset_id, asset_number

UNITS, FIRST_YEAR = 4, 2000
units, substations, years = st.integers(0, UNITS - 1), st.integers(0, 2), st.integers(0, 4)
values = st.integers(1, 3)
_runs = count()


@dataclass
class Said:
    what: tuple
    unit: int
    value: object
    year: int | None = None
    came_from: list = field(default_factory=list)


@dataclass
class Import:
    receipt: dict
    said: list = field(default_factory=list)
    moved: tuple | None = None
    year: int = 0
    written: dict = field(default_factory=dict)
    """The names that its units had just before."""
    unit: str | None = None


class Years(RuleBasedStateMachine):
    def __init__(self, system):
        super().__init__()
        self.system, self.run, self.names = system, f"r{next(_runs)}", count()
        self.imports, self.year = [], 0
        self.type = f"type {self.run}"
        system.send(
            types=[{"type": self.type, "normative_resource": 20, "resource_unit": "years"}],
            parameters=[
                {"type": self.type, "parameter": "gap", "unit": "mm", "nominal": 1, "high_limit": 9}
            ],
            assets=[self.place(self.name_of(unit)) | {"type": self.type} for unit in range(UNITS)],
        )

    @initialize(year=years)
    def begin_with_facts_for_any_move_to_carry(self, year):
        for unit in range(UNITS):
            self.measure(unit, (year + unit) % 5, 1)
            self.log_a_failure(unit, (year + unit) % 5, 1)
        self.measure(0, year, 1)

    def layout(self):
        """Each substation's distance and name, and each unit's substation and name."""
        places = {n: (f"{self.run} D{n % 2}", f"S{n}") for n in range(3)}
        standing = {unit: (unit % 3, f"Q{unit}") for unit in range(UNITS)}
        for kind, one, other in (each.moved for each in self.imports if each.moved):
            if kind == "unit":
                standing[one] = other
            elif kind == "swap":
                standing[one], standing[other] = standing[other], standing[one]
            elif kind == "merge":
                del standing[one]
            elif kind == "substation":
                places[one] = other
            else:
                places = {n: (other if d == one else d, s) for n, (d, s) in places.items()}
        return places, standing

    def name_of(self, unit):
        places, standing = self.layout()
        return "/".join([*places[standing[unit][0]], standing[unit][1]])

    def first_move_after(self, unit, year):
        later = (each for each in self.imports if unit in each.written and year < each.year)
        return next((each.written[unit] for each in later), None)

    def written_as(self, unit, year):
        """As a sheet of that year would have it."""
        then = self.first_move_after(unit, year)
        return self.place(then[0] if then else self.name_of(unit))

    def place(self, name):
        return dict(zip(PLACE, name.split("/"), strict=True))

    def pick(self, unit):
        standing = sorted(self.layout()[1])
        return standing[unit % len(standing)]

    def standing(self, kind):
        last = {}
        for said in (said for each in self.imports for said in each.said if said.what[0] == kind):
            last[said.what if kind == "failure" else (*said.what, said.unit)] = said
        return [said for said in last.values() if said.value is not None]

    @property
    def scale(self):
        stated = [each.unit for each in self.imports if each.unit]
        return 1000 if stated[-1:] == ["um"] else 1

    def send(self, *said, query=None, **records):
        answer = post(self.system, query=query, **records)
        assert answer.is_success, answer.text
        self.imports.append(Import(answer.json(), list(said)))
        return self.imports[-1]

    @rule(unit=units, year=years, value=st.none() | values)
    def measure(self, unit, year, value):
        unit = self.pick(unit)
        if value is None and not any(
            (s.unit, s.year) == (unit, year) for s in self.standing("reading")
        ):
            return
        row = self.written_as(unit, year) | {
            "at": f"{FIRST_YEAR + year}-06-01",
            "gap (mm)": value or 0,
        }
        said = Said(("reading", year), unit, value, year)
        self.send(said, query={"retract": value is None}, measurements=[row])

    @rule(unit=units, year=years, hours=st.none() | values)
    def log_a_failure(self, unit, year, hours):
        """One a year. Odd years number theirs from 1 again, and even years not at all."""
        last = [s for each in self.imports for s in each.said if s.what == ("failure", year)]
        if hours is None and not (last and last[-1].value):
            return
        unit = last[-1].unit if last else self.pick(unit)
        row = self.written_as(unit, year) | {"at": f"{FIRST_YEAR + year}-06-0{year + 1} 10:00"}
        row |= {"duration_h": hours} | ({"id": 1} if year % 2 else {})
        said = Said(("failure", year), unit, hours, year)
        self.send(said, query={"retract": hours is None}, failures=[row])

    @rule(
        unit=units,
        column=st.sampled_from(["manufacturer", "redundancy_group"]),
        value=st.sampled_from(["", "a", "b"]),
    )
    def correct_one_column(self, unit, column, value):
        if not any(each.moved and each.moved[0] == "merge" for each in self.imports):
            name = self.name_of(unit := self.pick(unit)).replace("/", ",")
            receipt = table(self.system, f"distance,substation,asset,{column}\n{name},{value}\n")
            self.imports.append(Import(receipt, [Said(("column", column), unit, value or None)]))

    @rule(kind=st.sampled_from(["reading", "failure"]), which=units, then_undo_first=st.booleans())
    def send_again(self, kind, which, then_undo_first):
        if standing := self.standing(kind):
            said = standing[which % len(standing)]
            (first,) = [each for each in self.imports if any(s is said for s in each.said)]
            state = self.measure if kind == "reading" else self.log_a_failure
            state(sorted(self.layout()[1]).index(said.unit), said.year, said.value)
            if then_undo_first:
                self.undo(first)

    @rule()
    def restate_the_norm(self):
        unit = "um" if self.scale == 1 else "mm"
        receipt = table(self.system, f"type,parameter,unit\n{self.type},gap,{unit}\n")
        self.imports.append(Import(receipt, unit=unit))

    def record(self, moved, pairs, own=()):
        """Moves are dated in order, and so often before facts that are stored already."""
        self.year += 1
        year, standing = (self.year + 1) // 2, self.layout()[1]
        written = {unit: (self.name_of(unit), standing[unit][0]) for unit in own}
        at = f"{FIRST_YEAR + year}-01-05 10:{self.year:02}"
        sent = self.send(moves=[move(old, new, at) for old, new in pairs])
        sent.moved, sent.year, sent.written = moved, year, written
        return sent

    @rule(unit=units, substation=substations)
    def move_a_unit(self, unit, substation):
        unit, name = self.pick(unit), f"N{next(self.names)}"
        new = "/".join([*self.layout()[0][substation], name])
        self.record(("unit", unit, (substation, name)), [(self.name_of(unit), new)], [unit])

    @rule(one=units, other=units)
    def swap(self, one, other):
        if (one := self.pick(one)) != (other := self.pick(other)):
            names = self.name_of(one), self.name_of(other)
            self.exchange(self.record(("swap", one, other), [names, names[::-1]], [one, other]))

    def exchange(self, swapped):
        _, one, other = swapped.moved
        for said in (said for each in self.imports for said in each.said):
            if said.year is not None and said.year >= swapped.year:
                said.unit = {one: other, other: one}.get(said.unit, said.unit)

    @rule(one=units, other=units)
    def merge_duplicates(self, one, other):
        one, other = self.pick(one), self.pick(other)
        every = [said for each in self.imports for said in each.said]
        own, theirs = ({s.what for s in every if s.unit == u} for u in (one, other))
        if one != other and not own & theirs and not any(what[0] == "column" for what in own):
            merger = self.record(("merge", one, other), [(self.name_of(one), self.name_of(other))])
            for said in (said for said in every if said.unit == one):
                said.unit = other
                said.came_from.append(merger.receipt["id"])

    @rule(substation=substations, to=substations)
    def move_a_substation(self, substation, to):
        places, standing = self.layout()
        if any(own == substation for own, _ in standing.values()):
            new = places[to][0], f"S{substation}-{next(self.names)}"
            self.record(
                ("substation", substation, new), [("/".join(places[substation]), "/".join(new))]
            )

    @rule(unit=units, into=st.none() | units)
    def rename_or_merge_a_distance(self, unit, into):
        old, new = (self.name_of(self.pick(each or 0)).split("/")[0] for each in (unit, into))
        new = f"{self.run} E{next(self.names)}" if into is None or new == old else new
        self.record(("distance", old, new), [(old, new)])

    @precondition(lambda self: self.imports)
    @rule(back=st.integers(1, 9))
    def take_back(self, back):
        self.undo(self.imports[-min(back, len(self.imports))])

    def undo(self, undone):
        answer = undo(self.system, undone.receipt)
        is_last_move = undone is [undone, *(each for each in self.imports if each.moved)][-1]
        if undone.moved and not is_last_move and answer.status_code == 409:
            return
        assert answer.is_success, answer.text
        self.imports.remove(undone)
        if undone.moved and undone.moved[0] == "swap":
            self.exchange(undone)
        if undone.moved and undone.moved[0] == "merge":
            self.part(undone)

    def part(self, merger):
        """What the duplicate brought goes back, and what has corrected or repeated it."""
        brought = []
        for said in (said for each in self.imports for said in each.said):
            follows = any(
                said.what == b.what
                and (
                    said.what[0] == "failure"
                    or (said.value, said.unit) == (b.value, merger.moved[2])
                )
                for b in brought
            )
            if follows or merger.receipt["id"] in said.came_from:
                said.unit = merger.moved[1]
                brought.append(said)

    @rule(service=st.sampled_from(["ingest", "ingest", "resource"]))
    def rebuild(self, service):
        self.system.client.post(f"/v1/services/{service}/rebuild")

    def expected_readings(self):
        return {
            (self.name_of(s.unit), s.year): s.value * self.scale for s in self.standing("reading")
        }

    def expected_failures(self):
        places, standing = self.layout()
        return sorted(
            (
                said.year,
                *places[
                    (self.first_move_after(said.unit, said.year) or standing[said.unit][::-1])[1]
                ],
                said.value,
            )
            for said in self.standing("failure")
        )

    @invariant()
    def ingest_holds_what_the_model_does(self):
        exported = self.system.client.get("/v1/export")
        assets, measured, failures = (
            [each for each in exported[kind] if each["distance"].startswith(f"{self.run} ")]
            for kind in ("assets", "measurements", "failures")
        )
        expected = {self.name_of(unit): {} for unit in self.layout()[1]}
        for said in self.standing("column"):
            expected[self.name_of(said.unit)][said.what[1]] = said.value
        columns = ("manufacturer", "redundancy_group")
        assert {path(a): {c: a[c] for c in columns if c in a} for a in assets} == expected
        assert {(path(r), _year(r)): r["value"] for r in measured} == self.expected_readings()
        found = [(_year(f), f["distance"], f["substation"], f["duration_h"]) for f in failures]
        assert sorted(found) == self.expected_failures()

    def teardown(self):
        """And so do the services that follow it, with each unit under its first id."""
        system, found = self.system, {}
        assets = {each["id"]: path(each) for each in system.items("/v1/assets", type=self.type)}
        first = {
            unit: (f"{self.run} D{unit % 3 % 2}", f"S{unit % 3}", f"Q{unit}")
            for unit in self.layout()[1]
        }
        assert assets == {
            asset_id(asset_number(*name)): self.name_of(unit) for unit, name in first.items()
        }
        for identity, name in assets.items():
            assert path(system.client.get(f"/v1/recommendations/{identity}")) == name
            assert path(system.client.get(f"/v1/asset-risks/{identity}")) == name
            own = system.client.get(f"/v1/assets/{identity}/readings")["items"]
            found |= {(name, _year(each)): each["value"] for each in own}
        assert found == self.expected_readings()
        distances = [distance for _, distance, _, _ in self.expected_failures()]
        for distance in {place[0] for place in self.layout()[0].values()}:
            counted = system.client.get("/v1/failures/count", distance=distance)["failures"]
            assert counted == distances.count(distance)


def _year(fact):
    return int(fact["at"][:4]) - FIRST_YEAR


def test_any_order_of_imports_corrections_moves_undoings_and_rebuilds_keeps_the_records(system):
    run_state_machine_as_test(
        lambda: Years(system),
        settings=settings(
            max_examples=8,
            stateful_step_count=30,
            phases=[Phase.generate],
            report_multiple_bugs=False,
        ),
    )
