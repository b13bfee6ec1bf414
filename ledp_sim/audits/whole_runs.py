"""Auditing a protocol without a graph of the user's: on every small graph, and in whole runs."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

from ledp_sim.audits.audit import audit_pairs
from ledp_sim.audits.search.rounds import Search
from ledp_sim.audits.small_graphs import ProtocolAudit, accepts, check_small_graphs
from ledp_sim.audits.verdict import HOLDS, Finding, finding_of, gravest, undecided_by_failure
from ledp_sim.board import Board
from ledp_sim.curator.curator import header_for
from ledp_sim.curator.settings import ProtocolLike, build, choose_protocol
from ledp_sim.datatypes.model import parameters_of
from ledp_sim.engines.simulation import simulate
from ledp_sim.errors import InputError, RefusalError
from ledp_sim.graph.generators import nested, power_law
from ledp_sim.graph.graph import Graph
from ledp_sim.protocols.protocol import Protocol
from ledp_sim.runtime.progress import counted
from ledp_sim.transcript.transcript import Transcript
from ledp_sim.usercode.loading import fresh_copy, loaded_from

# One has hubs, and the other deep cores.
_GRAPHS = (power_law, nested)
_MOST_ROUNDS = 500
_LARGEST_RUN = 1_000_000  # Vertices.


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
    protocol on two larger generated graphs. If some cost is only a claim, it searches the first
    500 rounds of each run as `audit` does. The built-in protocols take seconds each.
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
            until the protocol accepts it. With 0, the search does not grow lists of neighbours,
            and its other checks use runs as small as the small graphs. Default: 1,000.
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
    small = check_small_graphs(chosen, vertices, rounds, histories, silence, on_round)
    size = _accepted_size(chosen, run_size)
    if not size:
        _require_small_graphs(chosen, vertices)
    # Even without whole runs, the small graphs mean nothing unless the code can be believed.
    search = Search(grow=bool(size))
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
    return replace(
        small,
        finding=worst.none_if_holds(),
        run_size=size,
        lists_searched=search.lists,
        loaded_afresh=search.loaded_afresh,
        short_of_time=search.short_of_time,
    )


def _accepted_size(protocol: Protocol, size: int) -> int:
    """Halves the size until the protocol accepts it. 0 if it never does."""
    while size >= 2:
        if accepts(protocol, size):
            return size
        size //= 2
    return 0


def _require_small_graphs(protocol: Protocol, vertices: int) -> None:
    try:
        protocol.check_size(vertices)
    except InputError as error:
        raise InputError(
            f"{str(error).rstrip('.')}. So there is nothing to audit. Set --run-size to a size "
            "that it accepts."
        ) from error


def _overrun_edges(finding: Finding) -> tuple[tuple[str, str], ...]:
    example = finding.counterexample
    if finding.overrun is None or example is None:
        return ()
    ends = filter(None, (example, example.other_end))
    return tuple((str(end.vertex), str(other)) for end in ends for other in end.lists[0])


def _check_runs(protocol: Protocol, size: int, search: Search, advice: str) -> Finding:
    finding = HOLDS
    for generate in counted(_GRAPHS, "whole run"):
        finding = gravest(finding, _check_run(protocol, generate(size), search, advice))
        if finding.broken:
            break
    return gravest(search.finding, finding)


def _check_run(chosen: Protocol, graph: Graph, search: Search, advice: str) -> Finding:
    with _with_nothing_cached(chosen) as protocol:
        try:
            transcript = _run(protocol, graph)
        except MemoryError:
            raise
        except Exception as error:
            remedy = "" if isinstance(error, RefusalError) else advice
            return undecided_by_failure(error, f"A run on {graph.n:,} vertices fails.", remedy)
        if not transcript.claimed:
            return HOLDS  # Every cost is proved, and the vertices kept to the budget.
        found, _ = audit_pairs(transcript, graph, None, search)
        return finding_of(found)


@contextmanager
def _with_nothing_cached(protocol: Protocol) -> Iterator[Protocol]:
    """A fresh copy, if ledp-sim loaded the protocol from a file. Otherwise the protocol itself."""
    if loaded_from(type(protocol)) is None:
        yield protocol
        return
    with fresh_copy(type(protocol)) as kind:
        yield build(kind, parameters_of(protocol)) if kind else protocol


class _LongEnoughError(Exception):
    """A protocol may have no end, so only the start of a long run is audited."""

    def __init__(self, board: Board) -> None:
        self.board = board


def _run(protocol: Protocol, graph: Graph) -> Transcript:
    def cut_short(board: Board) -> None:
        if len(board.rounds) >= _MOST_ROUNDS:
            raise _LongEnoughError(board)

    try:
        return simulate(graph, protocol, seed=0, engine="array", on_round=cut_short).transcript
    except _LongEnoughError as cut:
        header = header_for(protocol, graph.labels, cut.board.coin_seed)
        return Transcript(header, cut.board, None, protocol)
