"""What a transcript reveals about single edges, computed exactly. It needs the true graph."""

import math
from collections.abc import Hashable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from numbers import Integral
from typing import Any

import numpy as np

from ledp_sim.audits.conclusion import concluded
from ledp_sim.audits.counterexamples import explain_loss, explain_overrun
from ledp_sim.audits.pairs import PairRow, Pairs, list_pairs
from ledp_sim.audits.ratios import are_edges, exposures, running_ratios
from ledp_sim.audits.rounding import exceeds
from ledp_sim.audits.search.all_runs import Search, has_finite_law
from ledp_sim.audits.unlikely import unlikely_answers_counted
from ledp_sim.audits.verdict import (
    HOLDS,
    AuditResult,
    Finding,
    Overrun,
    finding_of,
    gravest,
    undecided_by_failure,
    unlikely_overrun,
    worst_of,
)
from ledp_sim.curator.settings import ProtocolLike, files_of, known_protocol
from ledp_sim.curator.verification import with_code
from ledp_sim.datatypes.arrays import Floats, Ints, distinct
from ledp_sim.datatypes.text import quoted
from ledp_sim.datatypes.words import count, figure
from ledp_sim.errors import CodeError, InputError, RefusalError, TooLargeError
from ledp_sim.files.output import check_outputs
from ledp_sim.files.source import PathLike
from ledp_sim.graph.graph import Graph, pair_keys
from ledp_sim.pictures.cards import card
from ledp_sim.pictures.charts import in_a_row
from ledp_sim.protocols.protocol import Protocol
from ledp_sim.randomizers.integer_noise import check_parameter
from ledp_sim.reading import aligned
from ledp_sim.transcript.proved import least_noise_parameter
from ledp_sim.transcript.reading import TranscriptLike, as_transcript
from ledp_sim.transcript.transcript import Transcript, parts_of_run
from ledp_sim.transcript.walking import boards_in, placed_rounds
from ledp_sim.usercode.arguments import checks_arguments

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
    """What `audit` found: a verdict, and the pair of vertices that the run reveals most about.

    In a notebook it shows as a card, with figures and a small chart.

    Attributes:
        verdict: "holds" if nothing that was tried exceeds epsilon or refutes a claimed cost,
            "broken" if something does, and "undecided" if the audit cannot vouch for the run.
            docs/how-to/audit-a-protocol.md says what to do about each.
        passed: whether the verdict is "holds".
        cause: a text that says what is wrong or in doubt, and what to change. It is None if the
            verdict is "holds".
        counterexample: a `Counterexample` that shows the fault, or None.
        pair: the labels of the two vertices with the largest privacy loss, among those examined.
        is_edge: whether that pair is joined in the true graph.
        log_ratio: the natural logarithm of how much likelier the transcript is with that pair's
            edge than without it. It is positive if the transcript speaks for an edge. It may be
            infinite. It is NaN if it cannot be computed, and `cause` then says why.
        max_loss: that pair's privacy loss, which is the size of `log_ratio`.
        belief: the chance of that pair's edge, from 0 to 1, for someone who knows all the other
            edges, began at 50% on this one, and has read the transcript.
        epsilon: the budget that the transcript's header states.
        within_epsilon: whether `max_loss` is at most `epsilon`, apart from rounding. A run can be
            within epsilon and still be broken, if a claimed cost is wrong.
        loss_is_known: False if the loss could not be computed, or would rest on code that cannot
            be believed. Then `tied`, `histogram` and `top` are left empty, and no file is written.
        edges: how many edges were examined.
        non_edges: how many other pairs were examined.
        tied: how many examined pairs have the largest loss, including `pair`. Losses tie if they
            agree to one part in a million.
        tied_edges: how many of those pairs are edges.
        histogram: a tuple of dictionaries, one for each range of the loss. Each has the range's
            ends "low" and "high", and how many "edges" and "non_edges" lie in it.
        top: a tuple with as many pairs as `audit` was asked to list, from the largest loss down.
            Each is a dictionary, with the columns of the audit's CSV file as its keys.
        overrun: the case that most exceeds a randomizer's stated cost, or None if none does. It is
            a named tuple of the ``pair``, the ``round``, the ``randomizer`` in words, the ``loss``
            that is possible, and the ``claim``.
        finished: whether the transcript has its result. If not, later rounds are not audited.
        lists_searched: on how many lists of neighbours your own code was tried. Most of them are
            not in the graph.
        loaded_afresh: whether that code could be loaded a second time, to compare the two copies.
        short_of_time: whether the search was cut short because your code is slow. `verdict` does
            not change for that, so a script should read this too.
        proved: whether it holds, no run was cut, and every round that the audit met is a
            mechanism for which ledp-sim has a proof.
        not_examined: a tuple of texts, which name what the audit met and could not examine. Any
            of them makes the verdict "undecided". It is empty if the verdict is "broken".
        forged_runs: how many runs with made-up answers were searched too.
        forged_runs_unfinished: in how many of those your code failed, overspent or was cut, or
            met numbers that were too large to search.
        worst_overrun: of all the cases that exceed a stated cost, the one that does so most, in
            the form of `overrun`. It is None unless `cause` tells of such a case.
        seems_unbounded: whether that loss is infinite, or kept growing with the lists, the earlier
            answers or the rounds. A higher claim is then no mend.

    Example:
        At an epsilon of 2, one edge comes close to the limit. Round 6 cost it most.

        >>> from ledp_sim import audit, simulate
        >>> found = audit(simulate("kite", epsilon=2, seed=1), "kite", top=1)
        >>> found.passed, found.edges, found.non_edges
        (True, 18, 27)
        >>> found.pair, found.is_edge, round(found.max_loss, 2), round(found.belief, 2)
        (('2', '5'), True, 1.97, 0.88)
        >>> found.top[0]["round"]
        6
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
    histogram: tuple[PairRow, ...] = field(default=(), repr=False, hash=False)
    top: tuple[PairRow, ...] = field(default=(), repr=False, hash=False)
    short_of_time: bool = False

    @property
    def max_loss(self) -> float:
        return abs(self.log_ratio)

    @property
    def loss_is_known(self) -> bool:
        """False if it could not be computed, or would rest on code that cannot be believed."""
        code_is_in_doubt = self.finding and not (self.overrun or self.finding.not_examined)
        doubted = code_is_in_doubt and self.within_epsilon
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
            ends = 0, self.histogram[-1]["high"]
            charts = [in_a_row("loss", "pairs", sizes)._replace(ends=ends)]
        title = f"Audit: {self.verdict}. It reads the graph, so it is not private."
        return card(title, facts | self._caveats(), charts)


@checks_arguments
def audit(
    transcript: TranscriptLike,
    graph: Any,
    edge: tuple[Hashable, Hashable] | None = None,
    protocol: ProtocolLike | None = None,
    *,
    top: int = 0,
    out: PathLike | None = None,
) -> Audit:
    """Compute exactly how much one run reveals about single edges, and check it against epsilon.

    This reads the true graph, so the result is not private.

    It examines every edge, and the other pairs of vertices or, if they are many, a sample of them.

    Your own randomizer is audited by running its code, in two copies, on the graph's lists of
    neighbours and on many others, and also after forged answers. docs/explanation/audit.md says
    what is tried, and what can get through.

    Args:
        transcript: a `Run`, a `Transcript`, or the path of a transcript's file. An incomplete one
            is judged as far as it goes.
        graph: the graph that the run was on, as anything that `load_graph` takes.
        edge: two vertices or labels, which need not be joined. If you give them, only that pair
            is examined, and a claimed cost is checked only for that pair in this graph.
        protocol: the code of a protocol that is not built in, as for `verify`.
        top: how many of the pairs that lose most to list in `Audit.top`. Default: 0.
        out: the path of a CSV file for all the examined pairs, each with its loss and the round
            that cost it most. The file holds every edge of the graph. Its columns are in
            docs/reference/columns.md.

    Returns:
        An `Audit`. A broken protocol raises no error, so read `Audit.verdict`.

    Raises:
        InputError: the graph does not fit the transcript, `edge` is not two of its vertices, the
            protocol's code is missing, or `top` or a path cannot be used.
        TranscriptError: the transcript has a wrong record.
        AbortedError: writing `out` failed.

    Example:
        >>> from ledp_sim import audit, simulate
        >>> run = simulate("karate", epsilon=1, seed=1)
        >>> found = audit(run, "karate")
        >>> found.verdict, round(found.max_loss, 2)
        ('holds', 1.0)
        >>> round(audit(run, "karate", edge=(0, 1)).max_loss, 2)
        0.43

        A run without noise gives edges away.

        >>> found = audit(simulate("karate", noise=False), "karate")
        >>> found.verdict, found.max_loss
        ('broken', inf)
    """
    if not isinstance(top, Integral) or top < 0:
        raise InputError(f"top must be a number of pairs, not {quoted(top)}.")
    if out is not None:
        check_outputs([out], [transcript, graph, *files_of(protocol)])
    transcript = with_code(as_transcript(transcript), protocol)
    loaded = aligned(graph, transcript.header.vertices)
    search = Search(grow=edge is None)
    found, pairs = audit_pairs(transcript, loaded, edge, search)
    if edge is not None:
        search.account.keep_to_this_run()
    else:
        code = _code_at_hand(transcript, protocol)
        search.through_forged_runs(code, transcript.header.vertices, transcript.board)
    finding = gravest(search.beside(finding_of(found)), _check_noise_parameters(transcript))
    found = replace(found, finished=transcript.complete)
    found = concluded(found, finding, search, provable=transcript.complete and transcript.proved)
    if not found.loss_is_known:
        return found
    tied, tied_edges = pairs.ties()
    listed = list_pairs(pairs, transcript, loaded, top, out) if top or out is not None else ()
    return replace(found, tied=tied, tied_edges=tied_edges, histogram=pairs.histogram(), top=listed)


def _code_at_hand(transcript: Transcript, given: ProtocolLike | None) -> Protocol | None:
    """A run of built-in queries needs none, and a class is then not guessed from its name."""
    with suppress(InputError):
        return transcript.protocol or (known_protocol(transcript, given) if given else None)
    return None


def audit_pairs(
    transcript: Transcript, loaded: Graph, edge: tuple[Hashable, Hashable] | None, search: Search
) -> tuple[Audit, Pairs]:
    """Search the code and compute the losses of one run.

    If the search is undecided, the result does not say so: a later run may still settle that.
    """
    labels = transcript.header.vertices
    if edge is None:
        longest = max(boards_in(transcript.board), key=lambda board: len(board.peeling))
        ones, others = np.hstack([loaded.edges(), _non_edges(loaded, longest.order())])
    else:
        ones, others = (np.array([transcript.number_of(label)]) for label in edge)
    if not len(ones) or ones[0] == others[0]:
        raise InputError("An audit needs two different vertices.")
    search.through(transcript, loaded.lists())
    joined = are_edges(loaded, ones, others)
    ratios = np.zeros(len(ones))
    overrun, overrun_in, failure = None, transcript, HOLDS
    try:
        # Each stage has noise of its own, so their ratios add up.
        for part in parts_of_run(transcript):
            more, found = _exact_losses(part, loaded, ones, others)
            ratios += more
            if found and not (overrun and overrun.excess >= found.excess):
                overrun, overrun_in = found, part
            if not overrun and has_finite_law(part.board):
                with unlikely_answers_counted():
                    _, unlikely = _exact_losses(part, loaded, ones, others)
                if unlikely:
                    search.account.left_out.append(unlikely_overrun(unlikely).on(part.board))
    except (CodeError, TooLargeError) as error:
        ratios[:] = np.nan
        failure = undecided_by_failure(error, "The loss cannot be computed.")
    worst = np.abs(ratios).argmax()
    pair = labels[ones[worst]], labels[others[worst]]
    loss = abs(float(ratios[worst]))

    # Only the first proof is worked out, since `gravest` would choose it anyway.
    if search.finding.broken:
        finding = search.finding
    elif overrun:
        finding = explain_overrun(overrun, overrun_in, loaded).on(overrun_in.board)
    elif exceeds(loss, transcript.header.epsilon):
        _, board, record = placed_rounds(transcript.board)[-1]
        [last] = (part for part in parts_of_run(transcript) if part.board is board)
        finding = explain_loss(loss, pair, transcript.header, record.round, last, loaded).on(board)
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
    )
    return result, Pairs(ones, others, joined, ratios)


def _exact_losses(
    transcript: Transcript, graph: Graph, ones: Ints, others: Ints
) -> tuple[Floats, Overrun | None]:
    """Each pair's log ratio, and the case that most exceeds a claim."""
    board, labels = transcript.board, transcript.header.vertices
    ratios = np.zeros(len(ones))
    overruns = []
    for found in exposures(board, graph, ones, others):
        ratios += found.ratios
        if not (over := exceeds(found.losses, found.claims)).any():
            continue
        worst = np.where(over, found.losses - found.claims, 0).argmax()
        one, other = int(ones[worst]), int(others[worst])
        round_, loss, claim = found.round, float(found.losses[worst]), float(found.claims[worst])
        if round_ is None:  # The first threshold round that exceeds the claim, or else the last.
            losses = np.abs(running_ratios(board, graph, one, other))
            first = int(np.append(exceeds(losses[:-1], claim), True).argmax())
            round_, loss = board.peeling[first].round, float(losses[first])
        described = board.rounds[round_ - 1].query.describe()
        overruns.append(Overrun((labels[one], labels[other]), round_, described, loss, claim))
    return ratios, worst_of(overruns) if overruns else None


def _check_noise_parameters(transcript: Transcript) -> Finding:
    """Versions up to 0.2.0 accepted parameters so small that the noise broke its law."""
    for number, record in enumerate(transcript.rounds, start=1):
        try:
            check_parameter(least_noise_parameter(record.query))
        except RefusalError as error:
            cause = f"The noise of round {number} may not have kept its law, and may leak."
            return Finding("undecided", f"{cause} {error}")
    return HOLDS


def _non_edges(graph: Graph, order: Ints) -> tuple[Ints, Ints]:
    n = graph.n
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
