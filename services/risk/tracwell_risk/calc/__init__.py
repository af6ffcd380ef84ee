"""Risk's methods, each callable alone."""

from tracwell_risk.calc import assets, scopes
from tracwell_shared.calc import Method

METHODS = {
    "train-loss": Method(scopes.train_loss),
    "risk": Method(scopes.risk),
    "regression": Method(scopes.regression),
    "describe": Method(scopes.describe),
    "abc": Method(scopes.abc),
    "composite": Method(scopes.composite),
    "asset-risk": Method(assets.one_asset),
    "availability": Method(assets.availability),
    "system-reliability": Method(assets.system_reliability),
    "rank-makers": Method(assets.rank_makers),
}
