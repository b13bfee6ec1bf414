"""Auditing a protocol without a graph of the user's: on every small graph, and in whole runs."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

from ledp_sim.audits.audit import judge
from ledp_sim.audits.search.rounds import Search
from ledp_sim.audits.small_graphs import ProtocolAudit, accepts, check_small_graphs
from ledp_sim.audits.verdict import Finding, failure_found, gravest
from ledp_sim.board import Board
from ledp_sim.curator.curator import header_for
from ledp_sim.curator.settings import ProtocolLike, build, choose_protocol
from ledp_sim.datatypes.model import parameters_of
from ledp_sim.engines.simulation import simulate
from ledp_sim.errors import InputError, RefusalError
from ledp_sim.graph.generators import nested, power_law
from ledp_sim.graph.graph import Graph
from ledp_sim.protocols.protocol import Protocol
from ledp_sim.transcript.transcript import Transcript
from ledp_sim.usercode.loading import fresh_copy, loaded_from

# One has hubs, and the other deep cores.
_GRAPHS = (power_law, nested)
_MOST_ROUNDS = 500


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
    """Check a protocol's privacy on every small graph, and search whole runs on larger ones.

    Args:
        protocol: as for `simulate`.
        vertices: of the small graphs, 2 to 5.
        rounds: how many rounds to check on them.
        histories: if a round can follow more public histories, this many are examined, chosen with
            a fixed seed. Noisy integers have no end, so a few near and far ones stand for them all
            as histories. In the round under examination, the worst of all is always among them.
        silence: whether each party may also fall silent in each round.
        run_size: the vertices of the two generated graphs on which it runs, to be searched as by
            `audit`. It is halved until the protocol accepts it. With 0 no lists grow, and
            the other checks use runs as small as the small graphs.
        on_round: called with each round of the small graphs, when it has been checked.

    >>> found = audit_protocol("degree", rounds=1)
    >>> round(found.max_loss, 9), found.verdict, found.complete
    (1.0, 'holds', True)
    """
    if not (run_size == 0 or 2 <= run_size <= 1_000_000):
        raise InputError("The whole runs take 2 to 1,000,000 vertices, or 0 to leave them out.")
    chosen = choose_protocol(protocol)
    small = check_small_graphs(chosen, vertices, rounds, histories, silence, on_round)
    size = run_size
    while size and not accepts(chosen, size):
        size = size // 2 if size >= 4 else 0
    if not size:
        _require_small_graphs(chosen, vertices)
    # Even without whole runs, the small graphs mean nothing unless the code can be believed.
    search, found = Search(grow=bool(size)), None
    # The size is to blame for a failure only if the protocol works at the other one.
    advice = "For another size, set --run-size." if size and small.passed else ""
    for generate in _GRAPHS:
        if found is None or found.verdict != "broken":
            found = gravest(found, _audit_run(chosen, generate(size or vertices), search, advice))
    found = gravest(search.finding, found)
    if size and not found and small.finding and small.verdict == "undecided":
        cause = f"{small.cause} If it needs more vertices, let its check_size say so."
        small = replace(small, finding=small.finding._replace(cause=cause))
    # A cost is shown most simply on a small graph. Any other fault makes costs meaningless.
    first = found if found and not found.overrun else None
    worst = gravest(first, small.finding, found)
    if worst is not small.finding:
        small = replace(small, overrun=worst and worst.overrun, overrun_edges=_edges_in(worst))
    return replace(
        small,
        finding=worst,
        run_size=size,
        lists_searched=search.lists,
        loaded_afresh=search.loaded_afresh,
    )


def _require_small_graphs(protocol: Protocol, vertices: int) -> None:
    try:
        protocol.check_size(vertices)
    except InputError as error:
        raise InputError(
            f"{str(error).rstrip('.')}. So there is nothing to audit. Set --run-size to a size "
            "that it accepts."
        ) from error


def _edges_in(finding: Finding | None) -> tuple[tuple[str, str], ...]:
    example = finding.counterexample if finding and finding.overrun else None
    ends = filter(None, (example, example and example.other_end))
    return tuple((str(end.vertex), str(other)) for end in ends for other in end.lists[0])


def _audit_run(chosen: Protocol, graph: Graph, search: Search, advice: str) -> Finding | None:
    with _unused(chosen) as protocol:
        try:
            transcript = _run(protocol, graph)
        except MemoryError:
            raise
        except Exception as error:
            remedy = "" if isinstance(error, RefusalError) else advice
            return failure_found(error, f"A run on {graph.n:,} vertices fails.", remedy)
        if not transcript.claimed:
            return None  # Every cost is proved, and the vertices kept to the budget.
        return judge(transcript, graph, None, search).finding


@contextmanager
def _unused(protocol: Protocol) -> Iterator[Protocol]:
    """A copy with nothing cached from other boards, where its file is known to be its code."""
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
        return Transcript(header_for(protocol, graph.labels), cut.board, None, protocol)
