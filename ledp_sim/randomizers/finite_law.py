"""Drawing one of a few answers, each with a chance that is given."""

from dataclasses import dataclass

import numpy as np

from ledp_sim.datatypes.arrays import Floats, Ints, Numbers
from ledp_sim.randomizers.integer_noise import Uniforms
from ledp_sim.randomizers.law import Bounds, Law

_SLACK_IN_A_SUM = 1e-6  # Enough for 32-bit floats. The chances are then scaled to 1.


def scaled_to_one(chances: Floats) -> Floats:
    """Raises ValueError unless the chances along the last axis nearly add up to 1."""
    totals = chances @ np.ones(chances.shape[-1])
    off = np.abs(totals - 1)
    if off.max(initial=0) > _SLACK_IN_A_SUM:
        total = totals.flat[off.argmax()]
        raise ValueError(f"the chances of the answers must add up to 1, not {total:.12g}")
    return chances / totals[..., None]


@dataclass(frozen=True)
class FiniteLaw(Law):
    """A value has the chances of the answers along its last axis."""

    answers: int

    @property
    def bounds(self) -> Bounds:
        return 0, self.answers - 1

    def draw(self, values: Numbers, uniforms: Uniforms) -> Ints:
        upto = np.cumsum(np.moveaxis(values, -1, 0), axis=0)
        # The first answer whose running total reaches the draw. One with no chance never does.
        outputs: Ints = (upto < uniforms(1)[0] * upto[-1]).sum(axis=0)
        return outputs
