"""Auditing a protocol without a graph of the user's: on every small graph, and in whole runs."""

from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import replace

from ledp_sim.audits.audit import audit_pairs
from ledp_sim.audits.conclusion import concluded
from ledp_sim.audits.forging import RunLength, accepts
from ledp_sim.audits.search.all_runs import Search, asks_only_proved_queries
from ledp_sim.audits.search.probe import with_nothing_cached
from ledp_sim.audits.small_graphs import ProtocolAudit, check_small_graphs
from ledp_sim.audits.verdict import (
    HOLDS,
    Finding,
    ends_in,
    finding_of,
    gravest,
    not_examined,
    undecided_by_failure,
)
from ledp_sim.board import Board
from ledp_sim.curator.curator import header_for
from ledp_sim.curator.settings import ProtocolLike, choose_protocol
from ledp_sim.errors import InputError, RefusalError
from ledp_sim.graph.generators import nested, power_law
from ledp_sim.graph.graph import Graph
from ledp_sim.protocols.protocol import Protocol
from ledp_sim.runs.simulation import simulate
from ledp_sim.runtime.progress import counted
from ledp_sim.transcript.transcript import Transcript
from ledp_sim.transcript.walking import outermost
from ledp_sim.usercode.arguments import checks_arguments
from ledp_sim.usercode.loading import loaded_from

# One has hubs, and the other deep cores.
_GRAPHS = (power_law, nested)
_LARGEST_RUN = 1_000_000  # Vertices.
_IF_REFUSED = "So there is nothing to audit. Set --run-size to a size that it accepts."
_IF_CUT = (
    "Check that it has an end. If it ends sooner with fewer vertices, lower --run-size. Otherwise "
    "audit the transcript of a run, which is never cut."
)


@checks_arguments
def audit_protocol(
    protocol: ProtocolLike,
    vertices: int = 4,
    *,
    rounds: int = 30,
    histories: int = 400,
    silence: bool = False,
    run_size: int = 1000,
    on_round: Callable[[int], None] | None = None,
) -> ProtocolAudit:
    """Check a protocol's privacy, with no graph or run of your own.

    First it computes the exact privacy loss on every graph with a few vertices. Then it runs the
    protocol on two larger generated graphs. If some cost is only a claim, it searches each run as
    `audit` does, and also runs with forged answers. The built-in protocols take seconds each.
    docs/explanation/audit.md says what is tried, and what can get through.

    Args:
        protocol: the protocol, as for `simulate`. It is audited at its own epsilon, which is 1 by
            default. For another, pass a `Protocol` object or a TOML file that sets it.
        vertices: how many vertices the small graphs have, from 2 to 5. Default: 4.
        rounds: how many rounds to check on the small graphs. Default: 30.
        histories: the most histories to examine for each round, where a history is one way in which
            the earlier rounds can have gone. If there are more, they are sampled with a fixed
            seed. A noisy integer can take endlessly many values, so a few near and far ones stand
            for them all. For the round being checked, they always include the worst. Default: 400.
        silence: True also tries each party dropping out in each round. Default: False.
        run_size: how many vertices the two larger graphs have, from 2 to 1,000,000. It is halved
            until the protocol accepts it. With 0, all runs are as small as the small graphs,
            so no longer list of neighbours is tried. Default: 1,000.
        on_round: a function that is called with each round's number, when that round has been
            checked on the small graphs.

    Returns:
        A `ProtocolAudit`. A protocol that is broken, or that fails when it runs, raises no error,
        so read `ProtocolAudit.verdict`.

    Raises:
        InputError: the protocol cannot be loaded, a number is out of range, or the protocol
            accepts neither size of graph.

    Example:
        >>> from ledp_sim import audit_protocol
        >>> found = audit_protocol("degree", rounds=1)
        >>> found.verdict, round(found.max_loss, 9)
        ('holds', 1.0)
    """
    if not (run_size == 0 or 2 <= run_size <= _LARGEST_RUN):
        raise InputError(
            f"The whole runs take 2 to {_LARGEST_RUN:,} vertices, or 0 to leave them out."
        )
    chosen = choose_protocol(protocol)
    size = _accepted_size(chosen, run_size)
    # Even without whole runs, the small graphs mean nothing unless the code can be believed.
    search = Search(grow=bool(size))
    limits = vertices, rounds, histories, silence
    small = check_small_graphs(chosen, *limits, on_round, search.account)
    if not size:
        try:
            chosen.check_size(vertices)
        except InputError as error:
            raise InputError(f"{str(error).rstrip('.')}. {_IF_REFUSED}") from error
    # The size is to blame for a failure only if the protocol works on the small graphs.
    advice = "For another size, set --run-size." if size and small.passed else ""
    in_runs = _check_runs(chosen, size or vertices, search, advice)

    on_small = finding_of(small)
    if size and in_runs.holds and on_small.verdict == "undecided":
        cause = f"{on_small.cause} If it needs more vertices, let its check_size say so."
        on_small = on_small._replace(cause=cause)
    # A cost is shown most simply on a small graph. Any other fault makes costs meaningless.
    worst = gravest(on_small, in_runs) if in_runs.overrun else gravest(in_runs, on_small)
    if worst is not on_small:
        small = replace(small, overrun=worst.overrun, overrun_edges=_overrun_edges(worst))
    return concluded(replace(small, run_size=size), worst, search, provable=chosen.private)


def _accepted_size(protocol: Protocol, size: int) -> int:
    """Halves the size until the protocol accepts it. 0 if it never does."""
    while size >= 2 and not accepts(protocol, size):
        size //= 2
    return size if size >= 2 else 0


def _overrun_edges(finding: Finding) -> tuple[tuple[str, str], ...]:
    example = finding.counterexample
    if finding.overrun is None or example is None:
        return ()
    return tuple((str(end.vertex), str(v)) for end in ends_in(example) for v in end.neighbours)


def _check_runs(protocol: Protocol, size: int, search: Search, advice: str) -> Finding:
    finding = HOLDS
    for generate in counted(_GRAPHS, "whole run"):
        graph = generate(size)
        finding = gravest(finding, _check_run(protocol, graph, search, advice))
        if finding.not_examined:
            return search.beside(finding)  # It cannot hold now, and more runs would take as long.
        if finding.broken:
            break
    search.through_forged_runs(protocol, graph.labels)
    return search.beside(finding)


def _check_run(chosen: Protocol, graph: Graph, search: Search, advice: str) -> Finding:
    # A class that was imported is audited as it is in memory.
    with (with_nothing_cached if loaded_from(type(chosen)) else nullcontext)(chosen) as protocol:
        try:
            transcript = _run(protocol, graph)
        except MemoryError:
            raise
        except Exception as error:
            remedy = "" if isinstance(error, RefusalError) else advice
            return undecided_by_failure(error, f"A run on {graph.n:,} vertices fails.", remedy)
        cut = HOLDS
        if not (transcript.complete or asks_only_proved_queries(protocol)):
            rest = f"what follows round {len(transcript.rounds):,}, where a run was cut"
            search.account.left_out.append(cut := not_examined(rest, _IF_CUT))
        search.meet_stages(transcript)
        if transcript.proved:
            return HOLDS  # The vertices kept to the budget.
        found, _ = audit_pairs(transcript, graph, None, search)
        return gravest(finding_of(found), cut)


class _LongEnoughError(Exception):
    """Its argument is the board of the last round."""


def _run(protocol: Protocol, graph: Graph) -> Transcript:
    length = RunLength()

    def cut_short(board: Board) -> None:
        if length.is_exceeded(board):
            raise _LongEnoughError(board)

    try:
        return simulate(graph, protocol, seed=0, engine="array", on_round=cut_short).transcript
    except _LongEnoughError as cut:
        board = outermost(*cut.args)
        header = header_for(protocol, graph.labels, board.coin_seed)
        return Transcript(header, board, None, protocol)
