"""The resource model beside its peers."""

import logging

import numpy as np
import pandas as pd
from relife.datasets import load_circuit_breaker
from relife.lifetime_models import Weibull
from transformer_thermal_model.cooler import CoolerType
from transformer_thermal_model.model import Model
from transformer_thermal_model.schemas import InputProfile, UserTransformerSpecifications
from transformer_thermal_model.transformer import PowerTransformer

from benchmarks.timing import compare, seconds, verdict
from tracwell_resource.model.catalogue import Catalogue
from tracwell_resource.model.condition.assessment import score
from tracwell_resource.model.condition.desirability import residual_share
from tracwell_resource.model.condition.standing_readings import LatestReadings, standing_readings
from tracwell_resource.model.lifetime.fitting import Lives, fit
from tracwell_resource.model.policy import Policy
from tracwell_resource.model.transformer import thermal
from tracwell_shared.contracts.equipment import Parameter
from tracwell_shared.harrington import state_of

BREAKER_LAWS = {
    "weibull": (3.72675, 81.1473, -1244.861),
    "gamma": (5.574, 15.520, -1249.751),
    "gompertz": (0.0039078, 13.1934, -1240.784),
}


def lifetime_laws():
    data = load_circuit_breaker()
    lives = Lives(data["time"].astype(float), data["event"] > 0, data["entry"].astype(float))
    for name, expected in BREAKER_LAWS.items():
        found = fit(name, lives)
        figures = (*found.parameters, found.log_likelihood)
        print(f"{name} on ReLife's simulated breakers:", *(f"{x:.7g}" for x in figures))
        np.testing.assert_allclose(figures, expected, rtol=2e-4)
    theirs = seconds(lambda: Weibull().fit(lives.time, event=lives.failed, entry=lives.entry))
    compare("Weibull fit", seconds(lambda: fit("weibull", lives)), "ReLife", theirs, 3)


def thermal_year():
    logging.disable(logging.WARNING)
    minutes = 15.0 * np.arange(365 * 96)
    load = 0.7 + 0.3 * np.sin(minutes * 2 * np.pi / 1440)
    ambient = 10 + 12 * np.sin(minutes * 2 * np.pi / 1440 / 365)
    index = pd.date_range("2025-01-01", periods=len(minutes), freq="15min")
    profile = InputProfile.create(
        datetime_index=index,
        load_profile=pd.Series(1000 * load, index=index),
        ambient_temperature_profile=pd.Series(ambient, index=index),
    )
    specifications = UserTransformerSpecifications(
        load_loss=600, nom_load_sec_side=1000, no_load_loss=100, amb_temp_surcharge=0
    )
    peer = PowerTransformer(user_specs=specifications, cooling_type=CoolerType.ONAF)
    same = thermal.STANDARD["ONAF"]._replace(oil_rise=60, hot_spot_rise=17 * 1.3)

    def ours():
        return thermal.from_load(minutes, load, ambient, same, 180)

    def theirs():
        return Model(temperature_profile=profile, transformer=peer).run()

    apart = np.abs(ours().hot_spot - theirs().hot_spot_temp_profile.to_numpy())[96:].max()
    compare("a thermal year", seconds(ours), "transformer-thermal-model", seconds(theirs, 3), 50)
    print(f"  after the first day, their hot spots differ by at most {apart:.2f} K")


def conditions():
    shape, policy = (100_000, 14), Policy()
    gauges = [Parameter(type="t", parameter=f"p{n}", nominal=0, high_limit=1) for n in range(14)]
    catalogue, never = Catalogue(None, gauges), np.full(shape[0], -np.inf)
    values = np.random.default_rng(0).uniform(0, 1.1, shape)
    evidence = LatestReadings(values, np.zeros(shape), np.zeros(shape[0]), never, never)

    def work():
        scores = score(
            catalogue, standing_readings(catalogue, evidence, policy), evidence.now, policy
        )
        states = [state_of(overall, policy) for overall in scores.overall.tolist()]
        return states, residual_share(scores.overall, policy), scores.k.argmin(1), scores.k <= 0

    taken, baseline = seconds(work), seconds(lambda: np.exp(values))
    print(
        f"condition of 100,000 assets of 14 parameters: {taken * 1e3:.0f} ms, "
        f"{taken / baseline:.0f}× one exp() of the readings ({verdict(taken < 1, 'under 1 s')})"
    )


def main():
    lifetime_laws()
    thermal_year()
    conditions()
