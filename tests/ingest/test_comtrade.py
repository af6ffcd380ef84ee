"""Openings in fault recorders' records, and the trips that they become."""

import io

import numpy as np
import pytest

from tests.planner.test_routines import TODAY
from tests.support.command import as_json
from tests.support.comtrade import fault, files, record
from tests.support.outside import outside
from tests.support.records import changes_nothing, facts, table
from tests.support.system import running_system
from tracwell_ingest.imports.fault_records import read_record
from tracwell_ingest.model.remarks import Rejected
from tracwell_ingest.model.waveforms.openings import openings

T = np.arange(0, 0.4, 0.001)


def found_in(configuration, data, channel=1):
    parts = [("r.cfg", io.BytesIO(configuration)), ("r.DAT", io.BytesIO(data))]
    return list(read_record("r.cfg", parts, None, "cp1251").openings(channel))


@pytest.mark.parametrize(
    "form",
    [{}, {"binary": True}, {"unit": "А"}, {"ratio": 120}, {"year": "26"}, {"rates": [(1000, 400)]}],
)
def test_every_form_gives_the_current_and_i2t_of_the_fault(form):
    ((at, opening),) = found_in(*record([fault(T)], T, **form))
    assert f"{at:%Y-%m-%d %H:%M:%S}" == "2026-12-28 06:14:03"
    assert opening[:3] == pytest.approx((0.16, 5000, 5000**2 * 0.06), rel=0.02)


def test_the_rate_may_change_within_a_record():
    t = np.concatenate([np.arange(260) / 2000, 259 / 2000 + np.arange(1, 200) / 600])
    ((_, opening),) = found_in(*record([fault(t)], t, rates=[(2000, 260), (600, 459)]))
    assert opening[1:3] == pytest.approx((5000, 5000**2 * 0.06), rel=0.04)


@pytest.mark.parametrize("seed", range(40))
def test_faults_of_any_size_offset_and_noise(seed):
    rng, hertz = np.random.default_rng(seed), (50, 60)[seed % 2]
    t = np.arange(0, 0.6, 1 / rng.choice([600, 1000, 2400, 4800]))
    load, peak, start = rng.choice([0, 100, 600]), rng.uniform(1500, 30_000), rng.uniform(0.1, 0.12)

    def flowing(t):
        offset = np.sin(2 * np.pi * hertz * start) * np.exp(-np.maximum(t - start, 0) / 0.03)
        return fault(t, load, peak, start, 1, hertz=hertz) - (t > start) * 2**0.5 * peak * offset

    fine = np.arange(start, 0.6, 1e-5)
    zeros = fine[1:][np.diff(np.sign(flowing(fine))) != 0]
    stop = zeros[zeros > start + rng.uniform(0.04, 0.2)][0]
    tail = 0.02 * peak * np.exp(-np.maximum(t - stop, 0) / 0.1)
    current = np.where(t < stop, flowing(t), tail) + rng.normal(0, 1, len(t))
    (opening,) = openings(t, current, hertz, 1)
    squares = flowing(fine[fine < stop]) ** 2
    assert opening.current_a == pytest.approx(squares[-100_000 // hertz :].mean() ** 0.5, rel=0.05)
    assert opening.i2t == pytest.approx(squares.sum() * 1e-5, rel=0.1)


def test_a_fault_that_another_breaker_clears_is_no_opening_but_a_failed_reclosing_is_a_second():
    assert list(openings(T, fault(T, after=200), 50, 1)) == []
    t = np.arange(0, 1.2, 0.001)
    twice = fault(t) + fault(t, 0, 4000, 0.7, 0.74)
    assert [round(each.current_a, -2) for each in openings(t, twice, 50, 1)] == [5000, 4000]


def test_a_direct_current_is_followed_too():
    t = np.arange(0, 0.3, 0.0002)
    current = np.interp(t, [0.1, 0.12, 0.14], [1000, 9000, 0])
    (opening,) = openings(t, current, 50, 1)
    assert opening[:2] == pytest.approx((0.14, 9000 / 3**0.5), rel=0.1)


def pulse(t, start, load, peak=7000, after=None):
    """A fault of direct current, which ends at `after` or else at the load."""
    return np.interp(
        t, start + np.array([0, 0.012, 0.027]), [load, peak, load if after is None else after]
    )


def test_direct_faults_that_others_clear_are_no_openings_and_an_offset_hides_none():
    t = np.arange(0, 1, 0.0002)
    through = pulse(t, 0.1, 1000)
    assert list(openings(t, np.where(t < 0.5, through, pulse(t, 0.7, 1000)), 50, 1)) == []
    (trip,) = openings(t, np.where(t < 0.5, through, pulse(t, 0.7, 1000, after=0)), 50, 1)
    assert trip.seconds == pytest.approx(0.727, abs=0.002)
    assert len(list(openings(t, pulse(t, 0.1, 0, 4000) + 30, 50, 1))) == 1


def test_a_light_load_is_told_from_noise():
    noise = np.random.default_rng(1).normal(0, 15, len(T))
    (opening,) = openings(T, fault(T, load=40, peak=6000) + noise, 50, 2)
    assert opening.current_a == pytest.approx(6000, rel=0.02)
    assert list(openings(T, fault(T, load=80, peak=20_000, after=80), 50, 1)) == []


@pytest.mark.parametrize(("load", "first", "last"), [(300, 5000, 8000), (600, 850, 850)])
def test_i2t_covers_the_whole_of_a_fault_that_grows_or_is_weak(load, first, last):
    t = np.arange(0, 1, 0.0005)
    current = np.where(t < 0.6, fault(t, load, first, 0.1, 1), fault(t, 0, last, 0.6, 0.66))
    (opening,) = openings(t, current, 50, 1)
    assert opening.i2t == pytest.approx(first**2 * 0.5 + last**2 * 0.06, rel=0.03)


@pytest.mark.parametrize("binary", [False, True])
def test_data_that_is_cut_short_is_refused_and_not_taken_for_an_opening(binary):
    configuration, data = record([fault(T, stop=1)], T, binary=binary)
    with pytest.raises(Rejected, match="its configuration states 400"):
        found_in(configuration, data[: len(data) // 2 + 3 * (not binary)])


def test_an_empty_configuration_is_refused_in_plain_words():
    with pytest.raises(Rejected, match="it is empty"):
        found_in(b"", b"")


@pytest.mark.parametrize(
    ("name", "currents"),
    [
        ("comgo/test1.cfg", {3: 2252}),
        ("handler/Comtrade1.cfg", {1: 200, 2: 197, 3: 204}),
        ("wisp/2.cfg", {32: 581, 33: 613, 34: 610}),
        *((name, {}) for name in ("wisp/1.cfg", "wisp/4.CFG", "nazir/test.cfg")),
        ("python-comtrade/sample_ascii.cff", {}),
    ],
)
def test_public_records(name, currents):
    channels = ["--channels", ",".join(map(str, currents))] if currents else []
    found = as_json("comtrade", outside(f"samples/comtrade/{name}"), *channels, "--json")[
        "openings"
    ]
    first = {each["channel"]: each["current_a"] for each in reversed(found)}
    assert first == pytest.approx(currents, rel=0.05)
    if name.startswith("comgo"):
        assert [each["i2t"] for each in found] == [pytest.approx(2.23e5, rel=0.1)]


@pytest.fixture
def system(postgres_url):
    with running_system(postgres_url, today=TODAY) as running:
        table(running, "distance,substation,asset,type\nD,S,Ф-1,ВАБ-43\nD,S,Ф-2,Gerapid 2607")
        yield running


def test_an_import_asks_for_the_channels_once_and_counts_each_opening_once(system):
    assert "1 Струм 1" in system.upload(files()).json()["detail"]
    assert system.upload(files(), channels=["1=Ф-1", "2=Ф-1", "3=Ф-2"]).is_success
    trips = facts(system, "trips")
    found = sorted((each["asset"], each["pole"], round(each["current_ka"], 1)) for each in trips)
    assert found == [("Ф-1", "A", 5), ("Ф-1", "B", 0.2)]
    assert max(trips[0]["waveform"]["amperes"]) > 280
    assert changes_nothing(system.upload(files()).json())
    table(system, "asset,at,current_ka\nФ-1,2026-12-28 06:14:03,5")  # the protection's own log
    assert system.asset("Ф-1")["duty"]["trips_left"] == 79
    for form in ("xlsx", "json"):
        exported = system.http("GET", "/v1/export", params={"format": form}).content
        receipt = system.upload({f"all.{form}": exported}).json()
        assert changes_nothing(receipt), receipt["changes"]


@pytest.mark.parametrize(
    ("trips", "due"),
    [
        ("Ф-2,2026-12-01,24,1e6", None),
        ("Ф-2,2026-12-01,26,1e6", "2026-12-01"),
        ("Ф-2,2026-12-01,9,1e8\nФ-2,2026-12-05,9,5e7", "2026-12-05"),
        ("\n".join(f"Ф-2,2026-12-07 0{n // 60}:{n % 60:02},3,1" for n in range(100)), "2026-12-07"),
    ],
)
def test_a_makers_routine_falls_due_by_one_heavy_trip_by_i2t_or_by_count(system, trips, due):
    def contacts():
        need = system.get(f"/v1/recommendations/{system.asset('Ф-2')['id']}")
        return next(each for each in need["routines"] if each["routine"] == "Огляд контактів")

    table(system, "asset,at,kind,routine\nФ-2,2026-11-01,maintenance,Огляд контактів")
    table(system, f"asset,at,current_ka,i2t\n{trips}")
    assert contacts()["due"] == (due or "2027-11-01")
    table(system, "asset,at,kind,routine\nФ-2,2026-12-20,maintenance,Огляд контактів")
    assert contacts()["due"] == "2027-12-20"


def test_a_routine_that_goes_by_trips_alone_is_planned_only_once_it_is_due(system):
    def planned():
        return [
            i["month"]
            for i in system.get("/v1/plans/draft", distance="D")["items"]
            if i.get("routine") == "ЗК"
        ]

    table(system, "type,routine,kind,every_trips\nВАБ-43,ЗК,maintenance,2")
    table(system, "asset,at,current_ka\nФ-1,2026-12-01,5")
    assert planned() == []
    table(system, "asset,at,current_ka\nФ-1,2026-12-02,5")
    assert planned() == ["2027-01"]
