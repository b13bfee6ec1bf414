"""Checking a whole protocol on every graph with a few vertices, with no noise drawn.

The check walks the tree of public histories. At each it takes every graph, every pair and every
answer to the next query, and compares the exact loss with the budget and with the stated cost.
"""

import random
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ledp_sim.audits.account import Account
from ledp_sim.audits.all_graphs import AllGraphs
from ledp_sim.audits.claims import claimed_costs
from ledp_sim.audits.counterexamples import explain_loss, explain_overrun
from ledp_sim.audits.forging import accepts
from ledp_sim.audits.histories import Fork, Forks, History, shared_extremes, successors
from ledp_sim.audits.rounding import exceeds
from ledp_sim.audits.stop_chances import TooManyAnswersError
from ledp_sim.audits.verdict import (
    AuditResult,
    Finding,
    Overrun,
    finding_of,
    gravest,
    undecided_by_failure,
)
from ledp_sim.datatypes.arrays import Floats
from ledp_sim.datatypes.words import figure
from ledp_sim.errors import InputError, RefusalError
from ledp_sim.graph.graph import Graph
from ledp_sim.pictures.cards import card
from ledp_sim.protocols.protocol import Protocol
from ledp_sim.reading import load_graph
from ledp_sim.runtime.progress import counted
from ledp_sim.transcript.refusals import stage_name
from ledp_sim.transcript.transcript import Transcript, as_it_stands
from ledp_sim.vertex.noise import coin_seed

_MOST_VERTICES = 5
_COIN_SEEDS = 32  # A protocol with public coins starts from this many draws of them.
_EQUAL_LOSSES = 1e-12  # Losses that differ by a smaller share count as equal.


@dataclass(frozen=True)
class ProtocolAudit(AuditResult):
    """What `audit_protocol` found: a verdict, and the worst case on the small graphs.

    Its vertices have the labels "0", "1", and so on. In a notebook it shows as a card.

    Attributes:
        verdict: "holds", "broken" or "undecided", as in `Audit.verdict`.
        passed: whether the verdict is "holds".
        cause: a text that says what is wrong or in doubt, and what to change. It is None if the
            verdict is "holds".
        counterexample: a `Counterexample` that shows the fault, or None.
        max_loss: the largest privacy loss on the small graphs. It may be infinite.
        pair: the labels of the two vertices that have that loss.
        edges: the other edges of the graph in which they have it, as pairs of labels.
        round: the round by which that loss is reached.
        epsilon: the protocol's budget.
        within_epsilon: whether `max_loss` is at most `epsilon`, apart from rounding.
        overrun: a case that exceeds a randomizer's stated cost, or None if none was found. It has
            the form of `Audit.overrun`. On the small graphs, it is the worst case of the earliest
            round that has one.
        overrun_edges: the other edges of the graph that shows the overrun, as pairs of labels.
        histories: how many histories were examined, over all rounds. It is 0 if the protocol
            refuses graphs so small.
        complete: whether those are all the histories that there are, up to the last round that
            was examined.
        run_size: how many vertices the larger graphs had, or 0 if they were left out.
        lists_searched: on how many lists of neighbours your own code was tried in whole runs.
        loaded_afresh: whether that code could be loaded a second time, to compare the two copies.
        short_of_time: whether the search was cut short because your code is slow. `verdict` does
            not change for that, so a script should read this too.
        proved: as in `Audit`, and so are `not_examined`, `forged_runs`,
            `forged_runs_unfinished`, `worst_overrun` and `seems_unbounded`.

    Example:
        In its first two rounds on three vertices, "peel" can lose nearly all of its epsilon of 1.

        >>> from ledp_sim import audit_protocol
        >>> found = audit_protocol("peel", 3, rounds=2, run_size=0)
        >>> found.verdict, round(found.max_loss, 2), found.complete
        ('holds', 0.98, True)
        >>> found.pair, found.edges
        (('0', '1'), (('0', '2'), ('1', '2')))
    """

    max_loss: float
    pair: tuple[str, str]
    edges: tuple[tuple[str, str], ...]
    round: int
    epsilon: float
    overrun: Overrun | None = None
    overrun_edges: tuple[tuple[str, str], ...] = ()
    histories: int = 0
    complete: bool = True
    finding: Finding | None = None
    run_size: int = 0
    lists_searched: int = 0
    loaded_afresh: bool = False
    short_of_time: bool = False

    def _repr_html_(self) -> str:
        loss = f"{figure(self.max_loss)} on small graphs, where epsilon is {self.epsilon:g}"
        facts: dict[str, object] = {
            "largest loss": loss if self.histories else None,
            "histories": f"{self.histories:,}" + ("" if self.complete else ", of more"),
            "whole runs": f"on {self.run_size:,} vertices" if self.run_size else None,
        }
        return card(f"Audit of a protocol: {self.verdict}", facts | self._caveats())


def check_small_graphs(
    protocol: Protocol,
    vertices: int,
    rounds: int,
    histories: int,
    silence: bool,
    on_round: Callable[[int], None] | None,
    account: Account,
    with_coins: bool = False,
) -> ProtocolAudit:
    """The first half of `audit_protocol`, which documents the arguments."""
    if not 2 <= vertices <= _MOST_VERTICES or rounds < 1 or histories < 1:
        raise InputError(
            f"The check needs 2 to {_MOST_VERTICES} vertices, and at least one round and history."
        )
    worst = ProtocolAudit(0.0, pair=("0", "1"), edges=(), round=0, epsilon=protocol.epsilon)
    if not accepts(protocol, vertices):
        return replace(worst, complete=False)
    graphs = AllGraphs(vertices)
    chooser = random.Random(0)
    with_coins |= protocol.uses_coins
    seeds = range(min(_COIN_SEEDS, histories) if with_coins else 1)
    frontier = [History(coin_seed(seed), graphs.zero_ratios) for seed in seeds]
    complete = not with_coins
    for round_ in counted(range(1, rounds + 1), "small graphs in round"):
        try:
            following = Forks(protocol, graphs, silence=silence)
            forks = list(filter(None, map(following.after, counted(frontier, "history"))))
        except MemoryError:
            raise
        except TooManyAnswersError:  # The whole runs still examine it.
            return replace(worst, complete=False)
        except Exception as error:
            remedy = "Lower the rounds' costs." if isinstance(error, RefusalError) else ""
            failure = undecided_by_failure(error, f"It fails on {vertices} vertices.", remedy)
            return replace(worst, complete=False, finding=gravest(finding_of(worst), failure))
        for fork in counted(forks, "judging"):
            board = fork.curator.board
            if board.coin_seed and not with_coins:  # Only now does a stage show that it has some.
                limits = vertices, rounds, histories, silence
                return check_small_graphs(protocol, *limits, on_round, account, with_coins=True)
            account.meet_on_small_graphs(fork.query, board, asks_somebody=bool(fork.options))
            worst = _check_budget(graphs, fork, worst)
            worst = _check_stated_cost(graphs, fork, worst)
        worst = replace(worst, histories=worst.histories + len(forks))
        if on_round:
            on_round(round_)
        if round_ == rounds or not forks:
            break
        complete &= sum(fork.size for fork in forks) <= histories
        complete &= all(each.complete for fork in forks for each in fork.options.values())
        frontier = list(successors(graphs, forks, histories, chooser))
    return replace(worst, complete=complete)


def _check_budget(graphs: AllGraphs, fork: Fork, worst: ProtocolAudit) -> ProtocolAudit:
    """Updates `worst` if all the mechanisms together can lose more than any history so far."""
    losses = graphs.losses(fork.total_extremes)
    loss = float(losses.max())
    if loss <= worst.max_loss:
        return worst
    pair, edges = graphs.pair_and_edges(_simplest_greatest(losses))
    round_ = len(fork.history.moments) + 1
    worst = replace(worst, max_loss=loss, pair=pair, edges=edges, round=round_)
    if worst.within_epsilon or worst.overrun:
        return worst
    header, board = fork.curator.header, fork.curator.board
    finding = explain_loss(loss, pair, header, board.next_round, *_run_of(fork, edges))
    return replace(worst, finding=finding.on(board))


def _check_stated_cost(graphs: AllGraphs, fork: Fork, worst: ProtocolAudit) -> ProtocolAudit:
    """Updates `worst` if the next query's mechanism can lose more than it claims."""
    board, round_ = fork.curator.board, fork.curator.board.next_round
    shared = shared_extremes(fork)
    by_lane = fork.extremes if shared is None else shared
    losses = graphs.losses(by_lane.reshape(*fork.extremes.shape, -1).sum(axis=-1))
    claims = claimed_costs(fork.query, board, graphs.ones, graphs.others)[:, None]
    over = exceeds(losses, claims)
    if not over.any():
        return worst
    place = _simplest_greatest(np.where(over, losses - np.where(over, claims, 0), 0))
    loss, claim = float(losses.flat[place]), float(claims[place // losses.shape[1], 0])
    # Keep the first round that shows an overrun, which is the easiest to understand.
    known, is_same_stage = worst.overrun, finding_of(worst).stage == stage_name(board)
    if known and not (is_same_stage and known.round == round_ and loss - claim > known.excess):
        return worst
    pair, edges = graphs.pair_and_edges(place)
    overrun = Overrun(pair, round_, fork.query.describe(), loss, claim)
    finding = explain_overrun(overrun, *_run_of(fork, edges)).on(board)
    return replace(worst, overrun=overrun, overrun_edges=edges, finding=finding)


def _simplest_greatest(losses: Floats) -> int:
    """The first place with the greatest loss, up to rounding. Graphs with few edges come first."""
    return int((losses >= losses.max() * (1 - _EQUAL_LOSSES)).argmax())


def _run_of(fork: Fork, edges: tuple[tuple[str, str], ...]) -> tuple[Transcript, Graph]:
    """Of the run or the stage that the fork is in. Later rounds will change the curator's own."""
    transcript = fork.curator.transcript
    for number in fork.curator.board.path:
        transcript = transcript.stages[number - 1]
    return as_it_stands(transcript), load_graph(list(edges), vertices=transcript.header.vertices)
