"""What a gas monitor found is cleared only by evidence, and it hides nothing of a laboratory's."""

from datetime import timedelta

from tests.resource.test_monitors import MIDNIGHT, codes, send, series, system
from tests.support.records import table

__all__ = ["system"]

GASES = {"h2": 20, "ch4": 10, "c2h6": 5, "c2h4": 5, "c2h2": 0.5}
HEADER = f"asset,at,{','.join(GASES)}"
ARCING = "200,40,10,60,45"


def monitor(system, days_ago, days, **levels):
    """Six samples a day."""
    signals = (
        series([ppm] * 6 * days, -6 * days_ago, "T", gas, minutes=240)
        for gas, ppm in (GASES | levels).items()
    )
    send(system, *signals)


def monitors_file(hour):
    times = (MIDNIGHT + timedelta(hours=hour + 4 * step) for step in range(-36, 0))
    rows = (f"T,{at:%Y-%m-%dT%H:%M},{','.join(map(str, GASES.values()))},monitor" for at in times)
    return "\n".join([f"{HEADER},source", *rows])


def test_neither_zeros_nor_a_sample_of_another_gas_clears_a_monitors_finding(system):
    monitor(system, 20, 10)
    monitor(system, 10, 4, h2=200, c2h4=60, c2h2=45)
    assert system.asset("T")["verdict"] == "unfit"
    monitor(system, 6, 6, **dict.fromkeys(GASES, 0))
    assert system.asset("T")["verdict"] == "unfit" and "feed-silent" in codes(system, "T")
    table(system, "asset,at,source,h2\nT,2027-01-01T10:00,protocol,30")
    assert system.asset("T")["verdict"] == "unfit"
    table(system, f"{HEADER},source\nT,2027-01-01T11:00,20,10,5,5,0.5,protocol")
    assert system.asset("T")["verdict"] == "fit"


def test_a_laboratorys_sample_with_no_source_is_not_lost_among_a_monitors(system):
    table(system, monitors_file(hour=1))
    table(system, f"{HEADER}\nT,2026-12-30,{ARCING}")
    assert system.asset("T")["verdict"] == "unfit"


def test_a_monitors_midnight_sample_does_not_replace_a_protocol_of_that_date(system):
    table(system, f"{HEADER},source\nT,2026-12-30,{ARCING},protocol")
    assert table(system, monitors_file(hour=0))["rows"]["left_out"] == 1
    assert system.asset("T")["verdict"] == "unfit"
