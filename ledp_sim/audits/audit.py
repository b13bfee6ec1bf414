"""What a transcript reveals about single edges, computed exactly. It needs the true graph."""

import math
from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ledp_sim.audits.counterexamples import as_they_are, explained
from ledp_sim.audits.ratios import Exposure, are_edges, exposures, running_ratios
from ledp_sim.audits.search.rounds import Search
from ledp_sim.audits.verdict import (
    End,
    Finding,
    Judged,
    Overrun,
    above_epsilon,
    exceeds,
    failure_found,
    gravest,
)
from ledp_sim.curator.settings import ProtocolLike
from ledp_sim.curator.verification import with_code
from ledp_sim.datatypes.arrays import Ints, distinct
from ledp_sim.errors import CodeError, InputError, RefusalError, TooLargeError
from ledp_sim.files.source import PathLike
from ledp_sim.graph.graph import Graph, pair_keys
from ledp_sim.randomizers.integer_noise import check_parameter
from ledp_sim.reading import aligned
from ledp_sim.transcript.reading import read_transcript
from ledp_sim.transcript.transcript import Transcript

_SAMPLE = 20_000


def belief_after(log_ratio: float) -> float:
    """The belief in an edge, for someone who was at 50% and knows every other edge.

    >>> round(belief_after(1.0), 2)
    0.73
    """
    return (1 + math.tanh(log_ratio / 2)) / 2


@dataclass(frozen=True)
class Audit(Judged):
    """The pair of vertices about which the transcript says most, among those examined.

    Attributes:
        verdict: "holds", "broken" or "undecided". `passed` says whether it is the first.
        cause: unless it holds, what is wrong or in doubt, and what to change.
        counterexample: lists that show it, if there are any.
        pair: their labels.
        is_edge: whether they are joined in the true graph.
        log_ratio: log P(transcript | edge) - log P(transcript | no edge). It may be infinite, and
            is NaN if it cannot be computed, for the reason in `cause`.
        epsilon: the budget that the transcript's header states.
        edges: how many edges were examined.
        non_edges: how many other pairs were examined.
        overrun: the pair and the round that most exceed a randomizer's stated cost, if any do.
        lists_searched: how many lists a user's code was tried on, most of them beyond the graph.
        loaded_afresh: whether that code could be loaded a second time, to compare the two copies.
        finished: whether the transcript has its result. If not, later rounds are not audited.
    """

    pair: tuple[str, str]
    is_edge: bool
    log_ratio: float
    epsilon: float
    edges: int
    non_edges: int
    overrun: Overrun | None = None
    finding: Finding | None = None
    lists_searched: int = 0
    loaded_afresh: bool = False
    finished: bool = True

    @property
    def max_loss(self) -> float:
        return abs(self.log_ratio)

    @property
    def belief(self) -> float:
        """In that edge, for someone at 50% before the run."""
        return belief_after(self.log_ratio)

    @property
    def within_epsilon(self) -> bool:
        return not (math.isnan(self.max_loss) or exceeds(self.max_loss, self.epsilon))


def audit(
    transcript: Transcript | PathLike,
    graph: Any,
    edge: tuple[Hashable, Hashable] | None = None,
    protocol: ProtocolLike | None = None,
) -> Audit:
    """The privacy loss of one pair, or the largest over all edges and a sample of non-edges.

    The sample is every non-edge if there are at most 20,000. Otherwise it has about that many:
    half are pairs that stopped close together, where losses are largest, and half are uniform.

    A user's randomizer is audited by running its code, in two copies, on the graph's lists and on
    many others. With `edge`, only that pair's cost is checked, and only in this graph. For a
    transcript from a file, give its `protocol` as to `verify`.

    Raises:
        InputError: the graph does not fit the transcript, or lacks the pair, or code is missing.

    >>> from ledp_sim import simulate
    >>> audit(simulate("karate", seed=1).transcript, "karate").verdict
    'holds'
    """
    if not isinstance(transcript, Transcript):
        transcript = read_transcript(transcript)
    transcript = with_code(transcript, protocol)
    loaded = aligned(graph, transcript.header.vertices)
    search = Search(grow=edge is None)
    found = judge(transcript, loaded, edge, search)
    finding = gravest(search.finding, found.finding, _refused(transcript))
    return replace(found, finding=finding, finished=transcript.complete)


def judge(
    transcript: Transcript, loaded: Graph, edge: tuple[Hashable, Hashable] | None, search: Search
) -> Audit:
    """Its finding leaves out the doubts of `search`, which may span several runs."""
    labels = transcript.header.vertices
    if edge is None:
        ones, others = np.hstack([loaded.edges(), _non_edges(loaded, transcript.board.order())])
    else:
        ones, others = (np.array([transcript.number_of(label)]) for label in edge)
    if not len(ones) or ones[0] == others[0]:
        raise InputError("An audit needs two different vertices.")
    search.through(transcript, loaded.lists())
    ratios, joined, overruns = np.zeros(len(ones)), are_edges(loaded, ones, others), []
    failure = None
    try:
        for found in exposures(transcript.board, loaded, ones, others):
            ratios += found.ratios
            if exceeds(found.losses, found.claims).any():
                overruns.append(_overrun(transcript, loaded, ones, others, found))
    except (CodeError, TooLargeError) as error:
        ratios[:], failure = np.nan, failure_found(error, "The loss cannot be computed.")
    worst = np.abs(ratios).argmax()
    pair, loss = (labels[ones[worst]], labels[others[worst]]), abs(float(ratios[worst]))
    overrun = max(overruns, key=lambda each: each.loss - each.claim, default=None)

    finding = search.finding if search.finding and search.finding.verdict == "broken" else None
    if overrun and not finding:
        finding = explained(overrun, transcript, _ends(transcript, loaded, overrun.pair))
    if exceeds(loss, transcript.header.epsilon) and not finding:
        ends = _ends(transcript, loaded, pair)
        example = as_they_are(transcript, len(transcript.board.rounds), ends)
        finding = above_epsilon(loss, transcript.header.epsilon, example)
    return Audit(
        pair=pair,
        is_edge=bool(joined[worst]),
        log_ratio=float(ratios[worst]) + 0.0,  # Turns -0.0 into 0.0.
        epsilon=transcript.header.epsilon,
        edges=int(joined.sum()),
        non_edges=int((~joined).sum()),
        overrun=overrun or (finding.overrun if finding else None),
        finding=finding or failure,
        lists_searched=search.lists,
        loaded_afresh=search.loaded_afresh,
    )


def _ends(transcript: Transcript, graph: Graph, pair: tuple[str, str]) -> tuple[End, End]:
    def end(vertex: int, other: int) -> End:
        return End(vertex, tuple(np.setdiff1d(graph.neighbours(vertex), other).tolist()), other)

    one, other = map(transcript.number_of, pair)
    return end(one, other), end(other, one)


def _refused(transcript: Transcript) -> Finding | None:
    """Releases up to 0.2.0 drew noise that vertices now refuse, and which broke its law."""
    for record in transcript.board.rounds:
        try:
            check_parameter(record.query.least_noise_parameter)
        except RefusalError as error:
            cause = f"The noise of round {record.round} may not have kept its law, and may leak."
            return Finding("undecided", f"{cause} {error}")
    return None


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
