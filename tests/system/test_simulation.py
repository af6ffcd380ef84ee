from collections import Counter
from datetime import date

import pytest

from tracwell_infra.simulation.equipment import EQUIPMENT
from tracwell_infra.simulation.railway import Railway, RailwaySpec

DAY = date(2025, 6, 15)


def test_a_seed_gives_one_railway():
    first, again, other = (Railway(RailwaySpec(DAY, seed, 1, 2)).tables for seed in (1, 1, 2))
    assert first == again != other


def test_the_mix_and_the_ages_are_the_real_railways():
    assets = Railway(RailwaySpec(DAY, distances=20, substations=40, years=0)).tables["assets"]
    units = Counter(asset["type"] for asset in assets)
    old = Counter(a["type"] for a in assets if a["commissioned"] < DAY.replace(year=2000))
    for each in EQUIPMENT:
        assert units[each.type] / len(assets) == pytest.approx(each.units / 5658, abs=0.01)
        assert old[each.type] / units[each.type] == pytest.approx(
            each.share_over_25_years, abs=0.05
        )


def test_readings_reveal_the_hidden_wear(system, tmp_path):
    railway = Railway(RailwaySpec(DAY, distances=1, substations=5, years=2))
    system.client.import_files(railway.write(tmp_path))
    condition = {(a["substation"], a["asset"]): a["D"] for a in system.items("/v1/assets")}
    by_wear = [railway.places[index] for index in railway.fleet.wear.argsort()]
    seen = [d for place in by_wear if (d := condition[place["substation"], place["asset"]])]
    assert min(seen[:10]) > max(seen[-10:])
