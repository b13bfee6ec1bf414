"""Randomizers that look right and are not. They show that the privacy checks can fail.

No protocol name, preset or TOML file selects one. A vertex charges its true cost, so it refuses
one in any run that is labelled private.
"""

import math
from typing import Literal, TypeAlias

from ledp_sim.datatypes.arrays import Floats, Numbers
from ledp_sim.datatypes.model import Cost, Ratio
from ledp_sim.randomizers.geometric import GeometricNoise, GeometricRule
from ledp_sim.randomizers.integer_noise import Uniforms
from ledp_sim.randomizers.none import ExactRule
from ledp_sim.randomizers.randomizer import OneRuleRandomizer, Rule, log_complement

Flaw: TypeAlias = Literal["no-query-noise", "half-noise", "reversed-signs", "answers-on"]


class NoQueryNoise(GeometricRule):
    """Stop when d + A <= k."""

    def log_stop(self, margin: Numbers) -> Floats:
        return ExactRule().log_stop(margin)


class ReversedSigns(GeometricRule):
    """Stop when d - A + B <= k."""

    def log_stay(self, margin: Numbers) -> Floats:
        return super().log_stop(1 - margin)

    def log_stop(self, margin: Numbers) -> Floats:
        return log_complement(self.log_stay(margin))

    def offset(self, uniform: Floats) -> Numbers:
        return -super().offset(uniform)

    def draw_offset(self, uniforms: Uniforms) -> Numbers:
        return -super().draw_offset(uniforms)


class BrokenNoise(OneRuleRandomizer):
    """Geometric noise with one deliberate flaw. It is not private.

    It starts from ``GeometricNoise.costing(claimed_epsilon)``. Give it to
    `ledp_sim.worst_case_loss` to see what the flaw gives away. The vertices charge its true cost,
    so they refuse it in any run that is labelled private.

    Args:
        flaw: One of four mistakes.

            - "no-query-noise" keeps the offset, and adds no fresh noise in each round.
            - "half-noise" halves the scale of both noises.
            - "reversed-signs" subtracts the offset from the count, and adds the fresh noise.
            - "answers-on" lets a vertex go on answering after it has stopped.
        claimed_epsilon: What the noise would cost without the flaw, as a positive number.

    Raises:
        ValueError: An argument is missing, or is not as above.

    Example:
        Each flaw loses more than the claim of 1 within three rounds.

        >>> from ledp_sim import worst_case_loss
        >>> from ledp_sim.broken import BrokenNoise
        >>> for flaw in ("no-query-noise", "half-noise", "reversed-signs", "answers-on"):
        ...     noise = BrokenNoise(flaw=flaw, claimed_epsilon=1)
        ...     print(flaw, round(worst_case_loss(noise, [0, 0, 0]), 1))
        no-query-noise inf
        half-noise 2.0
        reversed-signs 2.4
        answers-on 1.8
    """

    kind: Literal["broken"] = "broken"
    flaw: Flaw
    claimed_epsilon: Ratio

    @property
    def edge_cost(self) -> Cost:
        """The cost that the vertices charge, which is infinite whatever is claimed."""
        return math.inf

    def _make_rule(self) -> Rule:
        sound = GeometricNoise.costing(self.claimed_epsilon)
        threshold, query = float(sound.threshold), float(sound.query)
        if self.flaw == "half-noise":
            return GeometricRule(2 * threshold, 2 * query)
        # With "answers-on", each answer is sound. The flaw is to give more of them after a stop.
        flawed = {"no-query-noise": NoQueryNoise, "reversed-signs": ReversedSigns}
        return flawed.get(self.flaw, GeometricRule)(threshold, query)
