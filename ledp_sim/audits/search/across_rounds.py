"""Searching the rounds that share a claim, by taking the same lists through all of them.

Each round may keep to the claim by itself, and all together break it. First one vertex gets each
other as its only neighbour, which shows every neighbour's *effect* in each round. Then some pairs
get longer lists, which begin with the neighbours whose effects are most like the edge's, or least.
"""

from collections.abc import Sequence

import numpy as np

from ledp_sim.audits.rounding import exceeds
from ledp_sim.audits.search.chains import LONG_LIST, Chain, sizes_up_to, some_others
from ledp_sim.audits.search.effort import Effort
from ledp_sim.audits.search.overruns import shared_overrun
from ledp_sim.audits.search.probe import FindingError
from ledp_sim.audits.shared_costs import shared_changes
from ledp_sim.audits.toggling import ToggledEnds
from ledp_sim.audits.verdict import EdgeEnd, Finding, Overrun, worst_of
from ledp_sim.datatypes.arrays import Floats, Ints
from ledp_sim.datatypes.lists import Lists
from ledp_sim.transcript.records import Round
from ledp_sim.transcript.transcript import Transcript

# Many pairs get a few lengths of list, and then the closest few get as many as the effort allows.
_RANDOM_PAIRS = 4
_FEW_SIZES = 12
_CLOSELY_SEARCHED_PAIRS = 3


def search_across_rounds(
    transcript: Transcript, rounds: Sequence[Round], degrees: Ints, effort: Effort
) -> int:
    """Raises FindingError if two lists break a claim that some of these `rounds` share.

    Gives how many lists were tried.
    """
    board = transcript.board
    answers = np.bincount(np.concatenate([board.parties(r.round) for r in rounds]), None, board.n)
    ranked = np.lexsort([degrees, answers])
    others, effects = _effects_on(transcript, ranked[-1])

    random = np.random.default_rng(0)
    pairs = _pairs(ranked, others, effects, random)
    chains = [
        Chain(vertex, order[(order != vertex) & (order != other)])
        for pair in pairs
        for vertex, other in (pair, pair[::-1])
        for order in _orders(board.n, others, effects, other, random)
    ]

    def work(chains: Sequence[Chain], sizes: Ints) -> tuple[int, int]:
        """Without the edge and with it, in each round."""
        times = 2 * len(chains) * len(rounds)
        return times * len(sizes), times * int(sizes.sum())

    sizes = sizes_up_to(min(board.n - 2, LONG_LIST), _FEW_SIZES)
    losses = _search(transcript, pairs, chains, sizes)
    tried, entries = work(chains, sizes)
    effort.spend(tried, entries)
    tried += 3 * len(others) * len(rounds)

    closest = np.argsort(-losses.max(axis=2).sum(axis=1), kind="stable")[:_CLOSELY_SEARCHED_PAIRS]
    places = np.arange(len(chains)).reshape(losses.shape)[..., 0] + losses.argmax(axis=2)
    chains = [chains[place] for place in places[closest].ravel()]
    steps = board.n
    while steps > _FEW_SIZES:
        sizes = sizes_up_to(board.n - 2, steps)
        if effort.allows(*work(chains, sizes)):
            _search(transcript, pairs[closest], chains, sizes)
            return tried + work(chains, sizes)[0]
        steps //= 2
    return tried


def _effects_on(transcript: Transcript, vertex: int) -> tuple[Ints, Floats]:
    """Other vertices, and by round how far each moves `vertex`, when they have only each other."""
    others = some_others(vertex, transcript.board.n)
    pairs = np.column_stack([np.full(len(others), vertex), others])
    rows = np.column_stack([np.zeros(len(others), dtype=np.int64), 1 + np.arange(len(others))])
    _, moves = _judge(transcript, pairs, Lists.empty(np.append(vertex, others)), rows[..., None])
    return others, np.nan_to_num(moves[:, ::2], posinf=1e9)


def _pairs(ranked: Ints, others: Ints, effects: Floats, random: np.random.Generator) -> Ints:
    """The vertex that answered most often with others, and those with the largest effects."""
    least, *_, busiest = ranked
    pairs = [(busiest, ranked[-2]), (busiest, least), (0, len(ranked) - 1)]
    # A pool adds up the rounds. Threshold rounds lose most where an effect changes its sign.
    for size in (np.abs(effects).sum(axis=0), np.ptp(effects, axis=0)):
        *_, second, first = busiest, *others[np.argsort(size, kind="stable")]
        pairs += [(busiest, first), (first, second)]
    pairs += [tuple(random.choice(len(ranked), 2, replace=False)) for _ in range(_RANDOM_PAIRS)]
    return np.array(list(dict.fromkeys(pairs)))


def _orders(
    n: int, others: Ints, effects: Floats, added: int, random: np.random.Generator
) -> list[Ints]:
    """At random, and from the neighbours least and most like the `added` one."""
    likeness = np.zeros(n)
    # A vertex whose effect is unknown takes that of the next one.
    its_own = effects.take(np.searchsorted(others, added), axis=1, mode="clip")
    likeness[others] = its_own @ effects
    orders = [random.permutation(n) for _ in range(3)]
    return [
        order[np.argsort(sign * likeness[order], kind="stable")]
        for sign, order in zip((0, 1, -1), orders, strict=True)
    ]


def _search(transcript: Transcript, pairs: Ints, chains: Sequence[Chain], sizes: Ints) -> Floats:
    """`chains` go by pair and end. Gives the most that each loses, by pair, end and chain."""
    rows = [np.sort(chain.order[:size]) for chain in chains for size in sizes]
    lists = Lists.of_rows(np.repeat([chain.vertex for chain in chains], len(sizes)), rows)
    # Short lists come first, since the first of equal losses is the one shown.
    by_size = np.arange(len(rows)).reshape(len(pairs), 2, -1, len(sizes)).swapaxes(2, 3)
    losses, _ = _judge(transcript, pairs, lists, by_size.reshape(len(pairs), 2, -1))
    by_chain: Floats = losses.reshape(by_size.shape).max(axis=2)
    return by_chain


def _judge(transcript: Transcript, pairs: Ints, lists: Lists, rows: Ints) -> tuple[Floats, Floats]:
    """Raises FindingError if a pair can lose too much. `rows[pair, end]` are that end's `lists`.

    Gives the most that each of those loses, and their moves by round.
    """
    others = pairs[:, ::-1].repeat(rows.shape[2])
    ends = ToggledEnds(rows.ravel(), others, np.ones(rows.size, dtype=np.int64))
    most, moves = np.zeros(rows.shape), []
    cases: list[tuple[Overrun, Ints]] = []
    for shared in shared_changes(transcript.board, lists, ends, real=False):
        moves.append(shared.moves)
        for ratios in (shared.changes.most, -shared.changes.least):
            by_end = ratios.reshape(rows.shape)
            most = np.maximum(most, by_end)
            losses = by_end.max(axis=2).sum(axis=1)
            worst = int(losses.argmax())
            if exceeds(losses[worst], shared.claim):
                one, other = (transcript.header.vertices[each] for each in pairs[worst])
                asked = transcript.board.rounds[shared.round - 1].query.describe()
                loss = float(losses[worst])
                overrun = Overrun((one, other), shared.round, asked, loss, shared.claim)
                cases.append((overrun, rows[worst, [0, 1], by_end[worst].argmax(axis=1)]))
    if cases:
        first = _finding(transcript, cases[0][0], lists.take(cases[0][1]))
        raise FindingError(first._replace(worst=worst_of(overrun for overrun, _ in cases)))
    return most, np.array(moves)


def _finding(transcript: Transcript, overrun: Overrun, both: Lists) -> Finding:
    query = transcript.board.rounds[overrun.round - 1].query
    (one, mine), (other, theirs) = both.each()
    ends = EdgeEnd(one, tuple(mine.tolist()), other), EdgeEnd(other, tuple(theirs.tolist()), one)
    return shared_overrun(transcript, query, overrun, ends)
