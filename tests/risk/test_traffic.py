from datetime import date

from tracwell_risk.model.scopes.traffic import added_up
from tracwell_shared.contracts.records import Traffic


def test_merged_distances_add_their_volumes_and_weigh_their_means():
    month = {"distance": "D", "month": date(2025, 1, 1)}
    own = Traffic(**month, tonne_km=300, speed_kmh=40, trains_freight=10, energy_mwh=5)
    other = Traffic(**month, carried_by="E", tonne_km=100, speed_kmh=60, trains_freight=5)
    (whole,) = added_up([own, other])
    assert (whole.tonne_km, whole.speed_kmh, whole.trains_freight) == (400, 45, 15)
    assert whole.energy_mwh is None
