"""What a transcript reveals about single edges, computed exactly. It needs the true graph."""

import math
from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from numbers import Integral
from typing import Any

import numpy as np

from ledp_sim.audits.counterexamples import explain_overrun, plain_counterexample
from ledp_sim.audits.pairs import Pairs, PairTable, Row
from ledp_sim.audits.ratios import MechanismLosses, are_edges, exposures, running_ratios
from ledp_sim.audits.rounding import exceeds
from ledp_sim.audits.search.rounds import Search
from ledp_sim.audits.verdict import (
    HOLDS,
    AuditResult,
    EdgeEnd,
    Finding,
    Overrun,
    broken_by_loss,
    finding_of,
    gravest,
    undecided_by_failure,
)
from ledp_sim.curator.settings import ProtocolLike, files_of
from ledp_sim.curator.verification import with_code
from ledp_sim.datatypes.arrays import Ints, distinct
from ledp_sim.datatypes.text import count, figure, quoted
from ledp_sim.errors import CodeError, InputError, RefusalError, TooLargeError
from ledp_sim.files.output import check_outputs
from ledp_sim.files.source import PathLike
from ledp_sim.files.table import write_in_parts
from ledp_sim.graph.graph import Graph, pair_keys
from ledp_sim.pictures.cards import Bars, card
from ledp_sim.randomizers.integer_noise import check_parameter
from ledp_sim.reading import aligned
from ledp_sim.transcript.reading import TranscriptLike, as_transcript
from ledp_sim.transcript.transcript import Transcript

_SAMPLED_NON_EDGES = 20_000
_CLOSE_TOGETHER = 20  # Places in the order of the stops.


def belief_after(log_ratio: float) -> float:
    """The belief in an edge, for someone who was at 50% and knows every other edge.

    >>> round(belief_after(1.0), 2)
    0.73
    """
    return (1 + math.tanh(log_ratio / 2)) / 2


@dataclass(frozen=True)
class Audit(AuditResult):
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
        short_of_time: whether slow code or a slow machine cut the search short.
        finished: whether the transcript has its result. If not, later rounds are not audited.
        tied: how many of the examined pairs have the largest loss, with `pair` among them.
        tied_edges: how many of those are edges.
        histogram: for each of some ranges of the loss, its ends `low` and `high`, and how many
            `edges` and `non_edges` lie in it.
        top: the pairs that `top` asked for, each as a dictionary with the columns of `out`.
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
    tied: int = 0
    tied_edges: int = 0
    histogram: tuple[Row, ...] = field(default=(), repr=False, hash=False)
    top: tuple[Row, ...] = field(default=(), repr=False, hash=False)
    short_of_time: bool = False

    @property
    def max_loss(self) -> float:
        return abs(self.log_ratio)

    @property
    def loss_is_known(self) -> bool:
        """False if it could not be computed, or would rest on code that cannot be believed."""
        doubted = not self.passed and self.within_epsilon and not self.overrun
        return not (doubted or math.isnan(self.log_ratio))

    @property
    def belief(self) -> float:
        """In that edge, for someone at 50% before the run."""
        return belief_after(self.log_ratio)

    def _repr_html_(self) -> str:
        facts: dict[str, object] = {}
        if self.loss_is_known:
            pair = " and ".join(map(quoted, self.pair))
            facts = {
                "largest loss": f"{figure(self.max_loss)}, where epsilon is {self.epsilon:g}",
                "for the pair": f"{pair}, {'an edge' if self.is_edge else 'not an edge'}",
                "belief in it": f"{self.belief:.1%}, for a listener who began at 50%",
                "tied pairs": f"{self.tied:,}" if self.tied > 1 else None,
            }
        facts["examined"] = f"{count(self.edges, 'edge')}, {count(self.non_edges, 'other pair')}"
        facts["unfinished"] = None if self.finished else "later rounds are not audited"
        charts = []
        if self.edges + self.non_edges > 1 and self.histogram:
            sizes = [each["edges"] + each["non_edges"] for each in self.histogram]
            charts = [Bars("Pairs by loss", sizes, "0", figure(self.histogram[-1]["high"]))]
        return card(
            f"Audit: {self.verdict}. It reads the graph, so it is not private.",
            facts | self._caveats(),
            charts,
        )


def audit(
    transcript: TranscriptLike,
    graph: Any,
    edge: tuple[Hashable, Hashable] | None = None,
    protocol: ProtocolLike | None = None,
    *,
    top: int = 0,
    out: PathLike | None = None,
) -> Audit:
    """The privacy loss of one pair, or the largest over all edges and a sample of non-edges.

    The sample is every non-edge if there are at most 20,000. Otherwise it has about that many:
    half are pairs that stopped close together, where losses are largest, and half are uniform.

    A user's randomizer is audited by running its code, in two copies, on the graph's lists and on
    many others. With `edge`, only that pair's cost is checked, and only in this graph. For a
    transcript from a file, give its `protocol` as to `verify`.

    `top` lists that many pairs, those that lose most. `out` is a CSV file for all that were
    examined, and so holds the graph. Both give each pair's loss and the round that cost it most.

    Raises:
        InputError: the graph does not fit the transcript, or lacks the pair, or code is missing.

    >>> from ledp_sim import simulate
    >>> audit(simulate("karate", seed=1), "karate").verdict
    'holds'
    """
    if not isinstance(top, Integral) or top < 0:
        raise InputError(f"top must be a number of pairs, not {quoted(top)}.")
    if out is not None:
        check_outputs([out], [transcript, graph, *files_of(protocol)])
    transcript = with_code(as_transcript(transcript), protocol)
    loaded = aligned(graph, transcript.header.vertices)
    search = Search(grow=edge is None)
    found, pairs = audit_pairs(transcript, loaded, edge, search)
    finding = gravest(search.finding, finding_of(found), _check_noise_parameters(transcript))
    found = replace(found, finding=finding.none_if_holds(), finished=transcript.complete)
    if not found.loss_is_known:
        return found
    tied, tied_edges = pairs.ties()
    found = replace(found, tied=tied, tied_edges=tied_edges, histogram=pairs.histogram())
    if not top and out is None:
        return found
    table = PairTable(pairs.ranked(top if out is None else None), transcript, loaded)
    if out is not None:
        write_in_parts(out, table.parts())
    return replace(found, top=table.first(top))


def audit_pairs(
    transcript: Transcript, loaded: Graph, edge: tuple[Hashable, Hashable] | None, search: Search
) -> tuple[Audit, Pairs]:
    """Search the code and compute the losses of one run.

    If the search is undecided, the result does not say so: a later run may still settle that.
    """
    labels = transcript.header.vertices
    if edge is None:
        ones, others = np.hstack([loaded.edges(), _non_edges(loaded, transcript.board.order())])
    else:
        ones, others = (np.array([transcript.number_of(label)]) for label in edge)
    if not len(ones) or ones[0] == others[0]:
        raise InputError("An audit needs two different vertices.")
    search.through(transcript, loaded.lists())
    joined = are_edges(loaded, ones, others)
    ratios = np.zeros(len(ones))
    overruns = []
    failure = HOLDS
    try:
        for found in exposures(transcript.board, loaded, ones, others):
            ratios += found.ratios
            if exceeds(found.losses, found.claims).any():
                overruns.append(_largest_overrun(transcript, loaded, ones, others, found))
    except (CodeError, TooLargeError) as error:
        ratios[:] = np.nan
        failure = undecided_by_failure(error, "The loss cannot be computed.")
    worst = np.abs(ratios).argmax()
    pair = labels[ones[worst]], labels[others[worst]]
    loss = abs(float(ratios[worst]))
    overrun = max(overruns, key=lambda each: each.loss - each.claim, default=None)

    # Only the first proof is worked out, since `gravest` would choose it anyway.
    if search.finding.broken:
        finding = search.finding
    elif overrun:
        finding = explain_overrun(overrun, transcript, _ends(transcript, loaded, overrun.pair))
    elif exceeds(loss, transcript.header.epsilon):
        ends = _ends(transcript, loaded, pair)
        example = plain_counterexample(transcript, len(transcript.board.rounds), ends)
        finding = broken_by_loss(loss, transcript.header.epsilon, example)
    else:
        finding = failure
    result = Audit(
        pair=pair,
        is_edge=bool(joined[worst]),
        log_ratio=float(ratios[worst]) + 0.0,  # Turns -0.0 into 0.0.
        epsilon=transcript.header.epsilon,
        edges=int(joined.sum()),
        non_edges=int((~joined).sum()),
        overrun=overrun or finding.overrun,
        finding=finding.none_if_holds(),
        lists_searched=search.lists,
        loaded_afresh=search.loaded_afresh,
        short_of_time=search.short_of_time,
    )
    return result, Pairs(ones, others, joined, ratios)


def _ends(transcript: Transcript, graph: Graph, pair: tuple[str, str]) -> tuple[EdgeEnd, EdgeEnd]:
    def end(vertex: int, other: int) -> EdgeEnd:
        return EdgeEnd(vertex, tuple(np.setdiff1d(graph.neighbours(vertex), other).tolist()), other)

    one, other = map(transcript.number_of, pair)
    return end(one, other), end(other, one)


def _check_noise_parameters(transcript: Transcript) -> Finding:
    """Versions up to 0.2.0 accepted parameters so small that the noise broke its law."""
    for record in transcript.board.rounds:
        try:
            check_parameter(record.query.least_noise_parameter)
        except RefusalError as error:
            cause = f"The noise of round {record.round} may not have kept its law, and may leak."
            return Finding("undecided", f"{cause} {error}")
    return HOLDS


def _largest_overrun(
    transcript: Transcript, graph: Graph, ones: Ints, others: Ints, found: MechanismLosses
) -> Overrun:
    board = transcript.board
    labels = transcript.header.vertices
    worst = np.where(exceeds(found.losses, found.claims), found.losses - found.claims, 0).argmax()
    one, other = int(ones[worst]), int(others[worst])
    loss, claim = float(found.losses[worst]), float(found.claims[worst])
    round_ = found.round
    if round_ is None:  # The first threshold round that exceeds the claim, or else the last.
        losses = np.abs(running_ratios(board, graph, one, other))
        first = int(np.append(exceeds(losses[:-1], claim), True).argmax())
        round_ = board.peeling[first].round
        loss = float(losses[first])
    described = board.rounds[round_ - 1].query.describe()
    return Overrun((labels[one], labels[other]), round_, described, loss, claim)


def _non_edges(graph: Graph, order: Ints) -> tuple[Ints, Ints]:
    n = graph.n
    ones: Ints
    others: Ints
    if n * (n - 1) // 2 - graph.m <= _SAMPLED_NON_EDGES:
        ones, others = np.triu_indices(n, 1)
    else:
        random = np.random.default_rng(0)
        places = random.integers(n, size=_SAMPLED_NON_EDGES)
        steps = random.integers(1, np.repeat([_CLOSE_TOGETHER, n], _SAMPLED_NON_EDGES // 2))
        ones, others = np.sort([order[places], order[(places + steps) % n]], axis=0)
        ones, others = np.divmod(distinct(pair_keys(ones, others)), 1 << 32)
    apart = ~are_edges(graph, ones, others)
    return ones[apart], others[apart]
