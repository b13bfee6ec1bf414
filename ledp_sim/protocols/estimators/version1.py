"""Only for verifying transcripts of format 1: the last steps of the estimator that wrote them.

It shares the earlier steps with today's. `tests/released/` holds those to what they were.
"""

import numpy as np

from ledp_sim.protocols.estimators.posterior import Beliefs
from ledp_sim.protocols.estimators.stops import Evidence, leveled


def conclude(evidence: Evidence) -> Beliefs:
    steady, low, high = evidence.counts
    discount = 0.5 * evidence.behind * evidence.overdue * np.maximum(steady - 2, 0)
    value, least_pooled = leveled(steady - discount, evidence)
    slack = 0.06 * evidence.behind * value
    least = np.minimum(low - np.maximum(steady - value, 0) - slack, least_pooled)
    high = np.minimum(np.round(high + slack), evidence.n - 1)
    return Beliefs(
        *(each.astype(np.int64) for each in (value, np.maximum(np.floor(least), 0), high))
    )
