"""A sensor's false samples age no paper, wherever in the feed they fall."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from tests.resource.test_monitors import MIDNIGHT, codes, send, series, system
from tracwell_resource.model.monitors.screening import is_false_temperature
from tracwell_resource.results.accrual import CELL_S

__all__ = ["system"]

GAP = [None] * 18


@pytest.mark.parametrize(
    ("values", "false"),
    [
        ([45, 45, 199], [2]),
        ([199, 45, 45], [0]),
        ([45, 199, 45], [1]),
        ([45, 45, -20, 45], [2]),
        ([45, 45, 199, 199, 199, 45], [2, 3, 4]),
        ([45, 45, *GAP, 199, 45, 45], [20]),
        ([45, 45, 199, *GAP, 45], [2]),
        ([45, 45, 110, 110, 45, 45], []),
        ([45] * 9 + [160] * 9, []),
    ],
)
def test_which_temperatures_of_the_oil_are_false(values, false):
    steps = np.array([n for n, value in enumerate(values) if value is not None])
    found = is_false_temperature("top_oil", 600.0 * steps, np.array(values)[steps].astype(float))
    assert steps[found].tolist() == false


def aged(system, oil, load, start):
    send(system, series(oil, start, "T", "top_oil"), series(load, start, "T", "load"))
    unit = system.asset("T")
    return unit["outlook"]["thermal"]["peak_hot_spot"] > 100 or unit["verdict"] in (
        "watch",
        "unfit",
    )


def test_a_false_last_sample_and_a_passing_peak_of_load_age_nothing(system):
    assert not aged(system, [45] * 19 + [199], [60] * 10 + [380] + [60] * 9, 0)
    assert "samples-rejected" in codes(system, "T")


def test_a_false_sample_just_before_a_checkpoint_ages_nothing_but_a_true_one_does(system):
    boundary = datetime.fromtimestamp((MIDNIGHT.timestamp() // CELL_S - 1) * CELL_S, UTC)
    start = (boundary - MIDNIGHT) // timedelta(minutes=10) - 10
    assert not aged(system, [45] * 9 + [135], [60] * 10, start)
    assert not aged(system, [45] * 5, [60] * 5, start + 10)
    assert aged(system, [135] * 5, [60] * 5, start + 10)


def test_a_lone_overload_that_heated_the_oil_counts_for_its_hour(system):
    oil, load = [48, 48, 48, 127, 94, 68, 57], [60, 60, 60, 260, 60, 60, 60]
    send(system, series(oil, 0, "T", "top_oil", 60), series(load, 0, "T", "load", 60))
    assert system.asset("T")["outlook"]["thermal"]["last_overheating"]["hours"] == 1


def test_an_excursions_length_is_that_beyond_the_level_which_it_names(system):
    send(system, series([50, 85, 85, 105, 105, 85, 50]))
    values = system.asset("Q")["reasons"][0]["values"]
    assert (values["level"], values["minutes"]) == (100, 20)
    file = {"acknowledgements.csv": b"asset,at,note\nQ,2027-01-02T05:00,seen"}
    assert "acknowledgements" in system.upload(file).json()["counts"]
