"""Which rounds our own proofs cover."""

import math

from ledp_sim.randomizers.geometric import GeometricNoise
from ledp_sim.randomizers.hazard import HazardNoise
from ledp_sim.randomizers.integer_noise import keeps_its_law
from ledp_sim.randomizers.stepped import SteppedNoise
from ledp_sim.transcript.queries import ThresholdQuery
from ledp_sim.transcript.queries.count import CountingQuery
from ledp_sim.transcript.queries.query import Query


def is_proved(query: Query) -> bool:
    """Whether it is one of our own mechanisms, with noise that its proof covers."""
    noisy = query.edge_cost < math.inf and keeps_its_law(least_noise_parameter(query))
    return noisy and not query.claimed


def least_noise_parameter(query: Query) -> float:
    """The smallest parameter of any integer noise in its record, or infinity."""
    match query.randomizer if isinstance(query, ThresholdQuery) else query:
        case GeometricNoise(threshold=rate) | HazardNoise(settle=GeometricNoise(threshold=rate)):
            return float(rate)
        case SteppedNoise(offset=parameter) | CountingQuery(epsilon=parameter) if parameter:
            return float(parameter)
    return math.inf
