"""The two curves behind a unit's outlook, which risk learns and the planner prices."""

import numpy as np

from tracwell_shared.numbers import Floats


def bent(share: Floats, bend: Floats | float) -> Floats:
    """From 0 at 0 to 1 at 1, ever more steeply. Nothing is known beyond, so it is flat there."""
    curve: Floats = np.expm1(bend * np.clip(share, 0, 1)) / np.expm1(bend)
    return curve


def straightened(consumed: Floats, bend: Floats | float) -> Floats:
    """The inverse of `bent`."""
    share: Floats = np.log1p(consumed * np.expm1(bend)) / bend
    return share
