"""Only for verifying transcripts of format 1: the last steps of the estimator that wrote them.

It shares the earlier steps with today's. `tests/released/` holds those to what they were.
"""

import numpy as np

from ledp_sim.protocols.estimators.posterior import Beliefs
from ledp_sim.protocols.estimators.stops import Evidence, running_maximum

# As format 1 had them. stops.py gives the reasons for the first two.
_OVERDUE_WEIGHT = 0.5
_UNDISCOUNTED_NEIGHBOURS = 2
# Empirical: each end of an interval moves out by this share of the estimate.
_INTERVAL_SLACK = 0.06


def estimate_by_round(evidence: Evidence) -> Beliefs:
    count, low, high = evidence.counts
    discountable = np.maximum(count - _UNDISCOUNTED_NEIGHBOURS, 0)
    discount = _OVERDUE_WEIGHT * evidence.lag_weight * evidence.overdue * discountable
    value, cascade_low = running_maximum(count - discount, evidence)
    slack = _INTERVAL_SLACK * evidence.lag_weight * value
    low = np.minimum(low - np.maximum(count - value, 0) - slack, cascade_low)
    low = np.maximum(np.floor(low), 0)
    high = np.minimum(np.round(high + slack), evidence.n - 1)
    return Beliefs(*(each.astype(np.int64) for each in (value, low, high)))
