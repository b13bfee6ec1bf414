"""What a transcript reveals about single edges, computed exactly. It needs the true graph."""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ledp_sim.analysis.evaluation import aligned
from ledp_sim.analysis.ratios import are_edges, log_ratios
from ledp_sim.arrays import Ints, distinct
from ledp_sim.errors import InputError
from ledp_sim.files.source import PathLike
from ledp_sim.graph.graph import Graph, pair_keys
from ledp_sim.transcript.reading import read_transcript
from ledp_sim.transcript.transcript import Transcript

_SAMPLE = 20_000
_ROUNDING = 1e-9


def belief_after(log_ratio: float) -> float:
    """The belief in an edge, for someone who was at 50% and knows every other edge.

    >>> round(belief_after(1.0), 2)
    0.73
    """
    return (1 + math.tanh(log_ratio / 2)) / 2


@dataclass(frozen=True)
class Audit:
    """The pair of vertices about which the transcript says most, among those examined.

    Attributes:
        pair: their labels.
        is_edge: whether they are joined in the true graph.
        log_ratio: log P(transcript | edge) - log P(transcript | no edge). It may be infinite.
        epsilon: the budget that the transcript's header states.
        edges: how many edges were examined.
        non_edges: how many other pairs were examined.
    """

    pair: tuple[str, str]
    is_edge: bool
    log_ratio: float
    epsilon: float
    edges: int
    non_edges: int

    @property
    def max_loss(self) -> float:
        return abs(self.log_ratio)

    @property
    def belief(self) -> float:
        """In that edge, for someone at 50% before the run."""
        return belief_after(self.log_ratio)

    @property
    def within_epsilon(self) -> bool:
        return self.max_loss <= self.epsilon * (1 + _ROUNDING)


def audit(
    transcript: Transcript | PathLike, graph: Any, edge: tuple[Hashable, Hashable] | None = None
) -> Audit:
    """The privacy loss of one pair, or the largest over all edges and a sample of non-edges.

    The sample is every non-edge if there are at most 20,000. Otherwise it has about that many:
    half are pairs that stopped close together, where losses are largest, and half are uniform.

    Raises:
        InputError: the graph does not fit the transcript, or the pair is not in it.

    >>> from ledp_sim import simulate
    >>> audit(simulate("karate", seed=1).transcript, "karate").within_epsilon
    True
    """
    if not isinstance(transcript, Transcript):
        transcript = read_transcript(transcript)
    labels = transcript.header.vertices
    loaded = aligned(graph, labels)
    if edge is None:
        ones, others = np.hstack([loaded.edges(), _non_edges(loaded, transcript.board.order())])
    else:
        ones, others = (np.array([transcript.number_of(label)]) for label in edge)
    if not len(ones) or ones[0] == others[0]:
        raise InputError("An audit needs two different vertices.")
    ratios, joined = (
        log_ratios(transcript.board, loaded, ones, others),
        are_edges(loaded, ones, others),
    )
    worst = np.abs(ratios).argmax()
    return Audit(
        pair=(labels[ones[worst]], labels[others[worst]]),
        is_edge=bool(joined[worst]),
        log_ratio=float(ratios[worst]) + 0.0,  # Turns -0.0 into 0.0.
        epsilon=transcript.header.epsilon,
        edges=int(joined.sum()),
        non_edges=int((~joined).sum()),
    )


def _non_edges(graph: Graph, order: Ints) -> tuple[Ints, Ints]:
    n = graph.n
    ones: Ints
    others: Ints
    if n * (n - 1) // 2 - graph.m <= _SAMPLE:
        ones, others = np.triu_indices(n, 1)
    else:
        random = np.random.default_rng(0)
        places = random.integers(n, size=_SAMPLE)
        steps = random.integers(1, np.repeat([20, n], _SAMPLE // 2))
        ones, others = np.sort([order[places], order[(places + steps) % n]], axis=0)
        ones, others = np.divmod(distinct(pair_keys(ones, others)), 1 << 32)
    apart = ~are_edges(graph, ones, others)
    return ones[apart], others[apart]
