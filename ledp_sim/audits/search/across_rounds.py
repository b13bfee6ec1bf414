"""Searching the rounds that share a claim, by taking the same lists through all of them.

Each round may keep to the claim by itself, and all together break it.
"""

from collections.abc import Callable, Sequence

import numpy as np

from ledp_sim.audits.rounding import exceeds
from ledp_sim.audits.search.chains import LONG_LIST, sizes_up_to
from ledp_sim.audits.search.effort import Effort
from ledp_sim.audits.search.overruns import overrun_finding, shared_counterexample
from ledp_sim.audits.search.probe import FindingError
from ledp_sim.audits.shared_costs import SharedChanges, shared_changes
from ledp_sim.audits.verdict import EdgeEnd, Finding, Overrun
from ledp_sim.datatypes.arrays import Ints
from ledp_sim.datatypes.lists import Lists
from ledp_sim.transcript.queries import ReleaseQuery
from ledp_sim.transcript.queries.query import ToggledEnds
from ledp_sim.transcript.records import Round
from ledp_sim.transcript.transcript import Transcript

# Many pairs get a few lengths of list, and then the first few get as many as the effort allows.
_RANDOM_PAIRS = 12
_FEW_SIZES = 12
_CLOSELY_SEARCHED_PAIRS = 3


def search_across_rounds(
    transcript: Transcript, degrees: Ints, new_effort: Callable[[int], Effort]
) -> int:
    """Raises FindingError if two lists break a shared claim. Gives how many lists were tried.

    `new_effort` takes the size of a value.
    """
    board = transcript.board
    rounds = [r for r in board.rounds if r.query.shared_cost and r.query.edge_cost < np.inf]
    if not rounds:
        return 0
    pairs = _pairs(transcript, rounds, degrees)
    releases = (r.query for r in rounds if isinstance(r.query, ReleaseQuery))
    effort = new_effort(max((query.layout.size for query in releases), default=1))

    def work(pairs: Ints, sizes: Ints) -> tuple[int, int]:
        """Both ends, without the edge and with it, in each round."""
        times = 4 * len(pairs) * len(rounds)
        return times * len(sizes), times * int(sizes.sum())

    sizes = sizes_up_to(min(board.n - 2, LONG_LIST), _FEW_SIZES)
    _search(transcript, pairs, sizes)
    tried, entries = work(pairs, sizes)
    effort.spend(tried, entries)

    pairs = pairs[:_CLOSELY_SEARCHED_PAIRS]
    steps = board.n
    while steps > _FEW_SIZES:
        sizes = sizes_up_to(board.n - 2, steps)
        if effort.allows(*work(pairs, sizes)):
            _search(transcript, pairs, sizes)
            return tried + work(pairs, sizes)[0]
        steps //= 2
    return tried


def _pairs(transcript: Transcript, rounds: Sequence[Round], degrees: Ints) -> Ints:
    """The two that answered most often, the first of them with others, and then random pairs."""
    board = transcript.board
    random = np.random.default_rng(0)
    answers = np.zeros(board.n)
    for record in rounds:
        answers[board.parties(record.round)] += 1
    least, *_, busiest = ranked = np.lexsort([degrees, answers])
    pairs = [(busiest, ranked[-2]), (busiest, least), (0, board.n - 1)]
    others = [random.choice(board.n, 2, replace=False) for _ in range(_RANDOM_PAIRS)]
    return np.concatenate([pairs, others])


def _search(transcript: Transcript, pairs: Ints, sizes: Ints) -> None:
    n = transcript.board.n
    random = np.random.default_rng(len(sizes))
    rows = []
    for pair in pairs:
        for _ in pair:
            order = random.permutation(np.delete(np.arange(n), pair))
            rows += [np.sort(order[:size]) for size in sizes]
    # Rows are ordered by pair, end and size.
    vertices, others = (np.repeat(each, len(sizes)) for each in (pairs, pairs[:, ::-1]))
    lists = Lists(vertices, np.cumsum([0, *map(len, rows)]), np.concatenate(rows))
    ends = ToggledEnds(np.arange(len(rows)), others, np.ones(len(rows), dtype=np.int64))
    for shared in shared_changes(transcript.board, lists, ends, real=False):
        for ratios in (shared.changes.most, -shared.changes.least):
            by_size = ratios.reshape(len(pairs), 2, len(sizes))
            losses = by_size.max(axis=2).sum(axis=1)
            worst = int(losses.argmax())
            if exceeds(losses[worst], shared.claim):
                found = (2 * worst + np.arange(2)) * len(sizes) + by_size[worst].argmax(axis=1)
                both = [
                    EdgeEnd(int(vertices[row]), tuple(rows[row].tolist()), int(others[row]))
                    for row in found
                ]
                raise FindingError(_finding(transcript, shared, both, float(losses[worst])))


def _finding(
    transcript: Transcript, shared: SharedChanges, ends: Sequence[EdgeEnd], loss: float
) -> Finding:
    query = transcript.board.rounds[shared.round - 1].query
    one, other = (transcript.header.vertices[end.vertex] for end in ends)
    overrun = Overrun((one, other), shared.round, query.describe(), loss, shared.claim)
    example = shared_counterexample(transcript, shared.round, query, ends)
    return overrun_finding(query, overrun, example)
