"""Fits the hazard by age and the hazard by wear together, so that they agree on a short log.

See "Risk of one asset" in docs/methods/risk.md.
"""

from collections.abc import Mapping, Sequence

from tracwell_risk.model.assets.hazard import Cell, HazardModel, fit_hazard
from tracwell_risk.model.assets.wear_hazard import WearCell, fit_wear_hazards
from tracwell_shared.contracts.resource import Weibull
from tracwell_shared.contracts.risk import WearHazard


def fit_failure_models(
    cells: Sequence[Cell],
    wear_cells: Sequence[WearCell],
    laws: Mapping[str, Weibull],
) -> tuple[HazardModel | None, dict[str, WearHazard]]:
    model = fit_hazard(cells, laws)
    return model, fit_wear_hazards(wear_cells, model.believed_share if model else 1)
