"""The exact answer that a protocol gives for itself."""

from typing import Any

import numpy as np

from ledp_sim.graph.graph import Graph
from ledp_sim.protocols.protocol import Protocol
from ledp_sim.usercode.blame import blaming


def exact_numbers(estimates: Any, graph: Graph, protocol: Protocol | None) -> Any:
    """The protocol's own `exact_answer` for these estimates, checked, or None if it has none."""
    if protocol is None:
        return None
    with blaming(protocol.exact_answer):
        answer = protocol.exact_answer(graph.lists().matrix(graph.n))
        if answer is None:
            return None
        truth = np.asarray(answer, dtype=float)
        if truth.shape != np.shape(estimates) or not np.isfinite(truth).all():
            raise ValueError("exact_answer must give finite numbers, as many as the outcome has")
    return answer
