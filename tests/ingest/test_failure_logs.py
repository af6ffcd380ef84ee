"""What is distinct is kept, what is the same is corrected, and what reads both ways is refused."""

from itertools import count

import pytest

from tests.support.facts import CATALOGUE, asset
from tests.support.records import changes_nothing, facts, move, refusal, table, undo
from tests.support.system import running_system

NUMBERED = "id,substation,at,duration_h\n"
PLAIN = "asset,at,duration_h,note\n"
UNIQUE = "scada-7f3a9c0b-41d2"
_distances = count()


@pytest.fixture(scope="module")
def shared_system(postgres_url):
    with running_system(postgres_url, start=False) as system:
        system.send(**CATALOGUE)
        yield system


class Distance:
    """One of its own for each test."""

    def __init__(self, system):
        self.system, self.name = system, f"D-{next(_distances)}"
        system.send(assets=[asset("Q-1", "S-1", self.name), asset("Q-2", "S-2", self.name)])

    def send(self, text, **options):
        return table(self.system, text, distance=self.name, **options)

    def hours(self, kind="failures"):
        return sorted(each["duration_h"] for each in facts(self.system, kind, distance=self.name))

    def ids(self):
        return {each["id"] for each in facts(self.system, "failures", distance=self.name)}


@pytest.fixture
def distance(shared_system):
    return Distance(shared_system)


@pytest.mark.parametrize(
    ("files", "hours"),
    [
        pytest.param(
            [NUMBERED + "ТП-0001,S-1,2023-03-05,1", NUMBERED + "ТП-0001,S-2,2024-07-05,2"],
            [1, 2],
            id="padded numbers",
        ),
        pytest.param(
            [NUMBERED + "1,S-1,2023-03-05,1", NUMBERED + "1,S-1,2024-03-05,2"],
            [1, 2],
            id="numbers restart",
        ),
        pytest.param(
            [NUMBERED + "1,S-1,2023-03-05,1\n1,S-2,2024-01-02,2"], [1, 2], id="within one file"
        ),
        pytest.param([PLAIN + "Q-1,2024-03-05,1,\n" * 2], [1, 1], id="two trips in a day"),
        pytest.param(
            ["№," + PLAIN + "1,Q-1,2024-03-05 10:00,1,\n2,Q-1,2024-03-05 10:00,1,"],
            [1, 1],
            id="two ordinals",
        ),
        pytest.param([PLAIN + "Q-1,2024-03-05 10:00,1,\n" * 2], [1], id="a row pasted twice"),
        pytest.param(
            [
                "at,substation,feeder,duration\n"
                + "".join(f"2024-03-05 10:00,S-1,F{n},1\n" for n in range(3))
            ],
            [1, 1, 1],
            id="an ignored column",
        ),
        pytest.param(
            [
                f"Дата;Підстанція;Код;Тривалість\n{row}"
                for row in ("05.03.2024;S-1;21;1", "18.04.2024;S-2;21;4")
            ],
            [1, 4],
            id="a cause's code",
        ),
        pytest.param(
            [PLAIN + "Q-1,2024-03-05,1,a", PLAIN + "Q-1,2024-03-05,1,a\nQ-1,2024-03-05,2,b"],
            [1, 2],
            id="a log that grows",
        ),
    ],
)
def test_distinct_failures_are_kept_and_sending_them_again_changes_nothing(distance, files, hours):
    for text in files:
        distance.send(text)
    assert distance.hours() == hours
    assert all(changes_nothing(distance.send(text)) for text in files)


@pytest.mark.parametrize(
    ("first", "second", "hours"),
    [
        (PLAIN + "Q-1,2024-03-05,1,tripped", PLAIN + "Q-1,2024-03-05,1,tripped twice", [1]),
        (PLAIN + "Q-1,2024-03-05 10:00,1,", PLAIN + "Q-1,2024-03-05 10:00,2,", [2]),
        (PLAIN + "Q-1,2024-03-05,,a", PLAIN + "Q-1,2024-03-05,2,a", [2]),
        (
            PLAIN + "Q-1,2024-03-05,1,\nQ-2,2024-03-06,5,",
            PLAIN + "Q-1,2024-03-05,2,\nQ-2,2024-03-06,5,",
            [2, 5],
        ),
        (
            PLAIN + "Q-1,2024-03-05,1,a\nQ-1,2024-03-05,2,b",
            PLAIN + "Q-1,2024-03-05,2,b and d\nQ-1,2024-03-05,1,a and c",
            [1, 2],
        ),
        (NUMBERED + "1,S-1,2024-03-05,1", NUMBERED + "1,S-1,2024-03-06,2", [2]),
        (NUMBERED + "1,S-1,2024-03-05,1", NUMBERED + "1,S-2,2024-03-05,1", [1]),
        (NUMBERED + "2024-17,S-1,2023-03-05,1", NUMBERED + "2024-17,S-1,2024-03-05,1", [1]),
        (NUMBERED + f"{UNIQUE},S-1,2023-03-05,1", NUMBERED + f"{UNIQUE},S-2,2024-04-05,2", [2]),
        (PLAIN + "Q-1,2024-03-05,1,a", "id," + PLAIN + "9,Q-1,2024-03-05,1,a", [1]),
    ],
)
def test_the_same_failure_is_corrected_and_keeps_its_id(distance, first, second, hours):
    distance.send(first)
    ids = distance.ids()
    distance.send(second)
    assert (distance.hours(), distance.ids()) == (hours, ids)


@pytest.mark.parametrize(("alike", "hours"), [("correct", [2]), ("add", [1, 2])])
@pytest.mark.parametrize(
    ("first", "second"),
    [
        (NUMBERED + "1,S-1,2024-03-05,1", NUMBERED + "1,S-2,2024-04-18,2"),
        (NUMBERED + "2024-17,S-1,2024-03-05,1", NUMBERED + "2024-17,S-2,2024-09-18,2"),
        (NUMBERED + "1,S-1,2024-03-05 10:00,1", NUMBERED + "1,S-2,2024-03-05 17:00,2"),
        (NUMBERED + "1,S-1,2023-12-31,1", NUMBERED + "1,S-1,2024-01-02,2"),
        (PLAIN + "Q-1,2024-03-05,1,", PLAIN + "Q-1,2024-03-05,2,"),
    ],
)
def test_a_row_that_reads_both_ways_is_refused_until_an_option_settles_it(
    distance, first, second, alike, hours
):
    distance.send(first)
    assert f"--alike {alike}" in refusal(distance.system, second, distance=distance.name)
    distance.send(second, alike=alike)
    assert distance.hours() == hours
    assert changes_nothing(distance.send(second))


def test_this_year_s_number_neither_withdraws_last_year_s_nor_takes_its_id(distance):
    old, new = NUMBERED + "1,S-1,2023-03-05,1", NUMBERED + "1,S-1,2024-06-07,2"
    distance.send(old)
    assert changes_nothing(distance.send(new, retract=True))
    withdrawn = distance.send(old, retract=True)
    distance.send(new)
    undo(distance.system, withdrawn)
    assert distance.ids() == {"1", "1~2024"}


def test_a_failure_that_has_ended_is_not_reopened_by_the_old_log(distance):
    for text in ("Q-1,2024-03-05,триває,", "Q-1,2024-03-05,7,", "Q-1,2024-03-05,триває,"):
        distance.send(PLAIN + text)
    assert distance.hours() == [7]


def test_works_whose_numbers_restart_are_kept_too(distance):
    for row in (
        "1,Q-1,2023-03-05,repair,1",
        "1,Q-2,2024-02-01,repair,2",
        "1,Q-1,2023-03-05,repair,3",
    ):
        distance.send("id,asset,at,kind,duration_h\n" + row)
    assert distance.hours("works") == [2, 3]


@pytest.mark.parametrize(
    "vague", ["substation,at,duration_h\nS-1,2024-03-05 10:00,1", PLAIN + "Q-1,2024-03-05,1,"]
)
def test_a_failure_whose_asset_or_time_is_filled_in_later_is_not_doubled(distance, vague):
    distance.send(vague)
    precise = PLAIN + "Q-1,2024-03-05 10:00,1,"
    assert "--alike correct" in refusal(distance.system, precise, distance=distance.name)
    distance.send(precise, alike="correct")
    assert distance.hours() == [1]


@pytest.mark.parametrize("number", ["1", "2024-3"])
def test_each_of_two_merged_distances_goes_on_correcting_its_own_entries(shared_system, number):
    def log(of, row):
        return table(shared_system, f"id,distance,at,duration_h\n{row.replace('#', of.name)}\n")

    gone, kept = Distance(shared_system), Distance(shared_system)
    log(gone, f"{number},#,2024-03-05,1")
    log(kept, f"{number},#,2024-03-05,5\n7,#,2024-04-01,6")
    renamed = [move(f"{gone.name}/S-{n}", f"{gone.name}/T-{n}") for n in (1, 2)]
    shared_system.send(moves=[*renamed, move(gone.name, kept.name, "2025-06-02")])
    assert changes_nothing(log(gone, f"{number},#,2024-03-05,1"))
    log(gone, f"{number},#,2024-03-06,2\n7,#,2024-04-03,3")
    log(kept, f"{number},#,2024-03-04,4")
    assert kept.hours() == [2, 3, 4, 6]
    assert changes_nothing(log(gone, "7,#,2024-04-03,3"))
