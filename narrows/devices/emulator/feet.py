"""The emulated feet's pressure sensors. They know nothing of `hardware.feet`, so they can show it to be wrong."""

import numpy as np

from narrows.params.hardware import EmulatorParams
from narrows.support.arrays import Array

# Unitree publishes no figure for either, so these are assumed.
_NOMINAL_SCALE, _SCALE_ERROR = 2.7, 0.3  # [counts/N], and a share of it
_OFFSET = 30.0  # [counts]


class Feet:
    """Unless it is given, each error is drawn with a random sign, at between half and all of its size."""

    def __init__(self, params: EmulatorParams, rng: np.random.Generator) -> None:
        offset_shares, scale_shares = rng.choice([-1, 1], (2, 4)) * rng.uniform(0.5, 1, (2, 4))
        self._offsets = np.array(params.foot_offsets or _OFFSET * offset_shares)
        self._scales = np.array(params.foot_scales or _NOMINAL_SCALE * (1 + _SCALE_ERROR * scale_shares))

    def counts(self, forces: Array) -> Array:
        """(4,) raw readings for these forces [N]."""
        return self._offsets + self._scales * forces
