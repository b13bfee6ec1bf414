"""What a transcript reveals about single edges, computed exactly. It needs the true graph."""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ledp_sim.analysis.evaluation import aligned
from ledp_sim.analysis.ratios import Exposure, are_edges, exposures, running_ratios
from ledp_sim.arrays import Ints, distinct
from ledp_sim.curator.settings import ProtocolLike
from ledp_sim.curator.verification import with_code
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


def exceeds(loss: Any, allowed: Any) -> Any:
    """Beyond what rounding can explain. Takes numbers or arrays."""
    return loss > allowed * (1 + _ROUNDING) + _ROUNDING / 1000


class Overrun(NamedTuple):
    """Proof that a claim of cost is wrong: in this round, this pair can lose more than claimed."""

    pair: tuple[str, str]
    round: int
    randomizer: str
    loss: float
    claim: float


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
        overrun: the pair and the round that most exceed a randomizer's stated cost, if any do.
    """

    pair: tuple[str, str]
    is_edge: bool
    log_ratio: float
    epsilon: float
    edges: int
    non_edges: int
    overrun: Overrun | None = None

    @property
    def max_loss(self) -> float:
        return abs(self.log_ratio)

    @property
    def belief(self) -> float:
        """In that edge, for someone at 50% before the run."""
        return belief_after(self.log_ratio)

    @property
    def within_epsilon(self) -> bool:
        return not exceeds(self.max_loss, self.epsilon)

    @property
    def passed(self) -> bool:
        """Whether the loss is within epsilon, and no claim of cost was found wrong."""
        return self.within_epsilon and self.overrun is None


def audit(
    transcript: Transcript | PathLike,
    graph: Any,
    edge: tuple[Hashable, Hashable] | None = None,
    protocol: ProtocolLike | None = None,
) -> Audit:
    """The privacy loss of one pair, or the largest over all edges and a sample of non-edges.

    The sample is every non-edge if there are at most 20,000. Otherwise it has about that many:
    half are pairs that stopped close together, where losses are largest, and half are uniform.

    A user's randomizer is audited by running its code. For a transcript from a file, give its
    `protocol` as to `verify`.

    Raises:
        InputError: the graph does not fit the transcript, or lacks the pair, or code is missing.

    >>> from ledp_sim import simulate
    >>> audit(simulate("karate", seed=1).transcript, "karate").within_epsilon
    True
    """
    if not isinstance(transcript, Transcript):
        transcript = read_transcript(transcript)
    transcript = with_code(transcript, protocol)
    labels = transcript.header.vertices
    loaded = aligned(graph, labels)
    if edge is None:
        ones, others = np.hstack([loaded.edges(), _non_edges(loaded, transcript.board.order())])
    else:
        ones, others = (np.array([transcript.number_of(label)]) for label in edge)
    if not len(ones) or ones[0] == others[0]:
        raise InputError("An audit needs two different vertices.")
    ratios, joined, overruns = np.zeros(len(ones)), are_edges(loaded, ones, others), []
    for found in exposures(transcript.board, loaded, ones, others):
        ratios += found.ratios
        if exceeds(found.losses, found.claims).any():
            overruns.append(_overrun(transcript, loaded, ones, others, found))
    worst = np.abs(ratios).argmax()
    return Audit(
        pair=(labels[ones[worst]], labels[others[worst]]),
        is_edge=bool(joined[worst]),
        log_ratio=float(ratios[worst]) + 0.0,  # Turns -0.0 into 0.0.
        epsilon=transcript.header.epsilon,
        edges=int(joined.sum()),
        non_edges=int((~joined).sum()),
        overrun=max(overruns, key=lambda each: each.loss - each.claim, default=None),
    )


def _overrun(
    transcript: Transcript, graph: Graph, ones: Ints, others: Ints, found: Exposure
) -> Overrun:
    board, labels = transcript.board, transcript.header.vertices
    worst = np.where(exceeds(found.losses, found.claims), found.losses - found.claims, 0).argmax()
    one, other, claim = int(ones[worst]), int(others[worst]), float(found.claims[worst])
    round_, loss = found.round, float(found.losses[worst])
    if round_ is None:
        losses = np.abs(running_ratios(board, graph, one, other))
        first = int(np.append(exceeds(losses[:-1], claim), True).argmax())
        round_, loss = board.peeling[first].round, float(losses[first])
    described = board.rounds[round_ - 1].query.describe()
    return Overrun((labels[one], labels[other]), round_, described, loss, claim)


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
