"""Growing lists from empty to full, to find where one neighbour moves a release's value most.

First a few parties' lists grow, which shows the most that each new neighbour moves one end. Then,
for the pairs that came closest to their claim, both ends grow again with the edge and without it.
This is done coarsely for the likeliest parties, then for parties of every rank, and then more
finely for the likeliest, for as long as the effort allows. If that has not reached every length of
list, a reserve of effort tries them all in one order. One vertex may be special, as on a boundary,
so each is also tried as an only neighbour.
"""

import math
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from ledp_sim.audits.chances import chances_under
from ledp_sim.audits.rounding import exceeds, keeps_growing
from ledp_sim.audits.search.chains import (
    ENTRIES_IN_A_BATCH,
    LONG_LIST,
    Chain,
    Chains,
    marked_lists,
    sizes_up_to,
    some_others,
)
from ledp_sim.audits.search.effort import WORK_FOR_AN_ONLY_NEIGHBOUR, Effort
from ledp_sim.audits.search.examiner import Examiner
from ledp_sim.audits.search.overruns import as_overrun, check_claim
from ledp_sim.audits.search.probe import raise_unless_holds
from ledp_sim.audits.verdict import EdgeEnd, Finding, worst_of
from ledp_sim.datatypes.arrays import Floats, Ints, Numbers, row_sums
from ledp_sim.datatypes.lists import Lists
from ledp_sim.runtime.progress import counted
from ledp_sim.transcript.queries.numbers import NumbersQuery

_PARTIES_IN_A_BATCH = 32
_PAIRS_IN_A_PASS = 3
_SIZES_IN_FIRST_PASS = 12
_FRACTIONS = np.array([2, 4])  # Of the longest list, at which `keeps_growing` looks.
_FINER = 10  # Each finer pass tries this many times as many sizes.
_PARTIES_IN_A_RANKING = 9  # Evenly spaced, they stand for the others.
# The shares of its time after which slow code gets no further party: for the spans, and in a pass.
_TIME_FOR_SPANS = 0.25
_TIME_FOR_STEPS = 0.75


class Move(NamedTuple):
    """The edge to `other`, when a vertex has the list of this size in its chain."""

    chain: Chain
    size: int
    other: int
    score: float

    def end(self) -> EdgeEnd:
        return self.chain.end(self.size, self.other)


class Growth:
    def __init__(self, examiner: Examiner, effort: Effort) -> None:
        self._examiner = examiner
        self._probe = examiner.probe
        self._effort = effort
        self._n = self._probe.board.n
        self._plan = self._probe.plan
        self._random = np.random.default_rng(self._probe.board.next_round)
        self._coarse = True  # During the first pass.
        self._longest = self._n - 1
        self._tried_at_every_length: set[int] = set()  # Vertices.
        self.moved = False  # Whether any neighbour has changed any value.
        # For each vertex, its noise's parameter and the share of a claim that is meant for it.
        self._rates, self._shares = np.zeros((2, self._n))
        self._rates[self._plan.parties] = chances_under(self._plan.law).rates
        self._shares[self._plan.parties] = 0 if self._plan.own is None else self._plan.own
        self._shares += float(self._plan.joint) / 2

    def search(self, degrees: Ints, *, whole: bool) -> None:
        """Raises FindingError if two lists lose more than is claimed. `degrees` are the graph's.

        Unless `whole`, it only tries empty and full lists, for the examiner's own checks.
        """
        self._longest = self._longest_affordable()
        vertices = self._suspects(degrees)
        if not whole:
            return
        steps = _SIZES_IN_FIRST_PASS
        sizes = sizes_up_to(self._longest - 1, steps)
        self._search_at(vertices, sizes)
        self._coarse = False
        if self._effort.allows(WORK_FOR_AN_ONLY_NEIGHBOUR * min(self._n, LONG_LIST), 0):
            strongest = self._search_only_neighbours(vertices[0], sizes)
            self._search_only_neighbours(strongest, sizes)
        if others := [each for each in self._of_every_rank(degrees) if each not in vertices]:
            self._search_at(others, sizes)
        while len(sizes) < self._longest and self._effort.allows(_FINER * steps, 0):
            steps *= _FINER
            sizes = sizes_up_to(self._longest - 1, steps)
            self._search_at(vertices, sizes)
        self._effort.draw_on_reserve()
        for vertex in counted(vertices, "party"):
            sizes = np.arange(self._longest)
            if vertex not in self._tried_at_every_length and self._affords(sizes):
                self._worst_steps(self._chains(vertex)[:1], sizes)

    def measured(self, finding: Finding) -> Finding:
        """An overrun that `search` found, with the worst that its vertex can lose in any list."""
        assert finding.counterexample is not None
        assert finding.worst is not None
        vertex, longest = finding.counterexample.vertex, self._longest
        sizes = np.union1d(sizes_up_to(longest - 1, _SIZES_IN_FIRST_PASS), longest // _FRACTIONS)
        self._coarse = True
        chains = self._chains(vertex)
        chain, size, others, losses = self._steps(chains, sizes)
        if not len(chain):
            return finding
        best = losses.argmax()
        mine = chains[chain[best]].end(int(size[best]), int(others[best]))
        theirs = [[], *([end] for end in self._ends(mine.other, vertex, sizes))]
        tried = (as_overrun(self._probe, [mine, *other_end]) for other_end in theirs)
        grows = keeps_growing(np.append(size, longest), np.append(losses, 0))
        return finding._replace(
            worst=worst_of([finding.worst, *tried]),
            grows_with="the number of neighbours" if grows else "",
        )

    def _longest_affordable(self) -> int:
        vertex = int(self._plan.parties[0])
        length = LONG_LIST
        while length < self._n - 1:
            first = np.setdiff1d(np.arange(length + 1), vertex)[:length]
            lists = Lists.of_rows(np.array([vertex]), [first])
            self._effort.spend(1, length)
            if not self._effort.is_quick(partial(self._examiner.values, lists, keep=True)):
                return length
            length *= 2
        return self._n - 1

    def _suspects(self, degrees: Ints) -> list[int]:
        """The party that moves most, the least noisy, the best connected, the last and first."""
        parties = self._plan.parties
        rate_per_share = self._rates / np.maximum(self._shares, 1e-300)  # A share may be 0.
        spans = self._spans()
        self.moved = bool(spans.any())
        scores = (spans * rate_per_share, rate_per_share, degrees)
        chosen = [*(parties[each[parties].argmax()] for each in scores), parties[-1], parties[0]]
        return list(dict.fromkeys(map(int, chosen)))

    def _spans(self) -> Floats:
        """How far each party's value moves from an empty list to a full one, as effort allows."""
        some = self._random.permutation(self._plan.parties)
        most = len(some)
        while most > 1 and not self._effort.allows(8 * most, 4 * most * self._longest):
            most //= 2
        members = np.arange(self._longest + 1)
        spans = np.zeros(self._n)
        batch_size = min(_PARTIES_IN_A_BATCH, 1 + ENTRIES_IN_A_BATCH // len(members))
        batches = np.array_split(some[:most], math.ceil(most / batch_size))
        for batch in map(np.sort, self._effort.in_time(counted(batches, "batch"), _TIME_FOR_SPANS)):
            # Empty and full lists lie side by side, which shows a row that depends on another.
            full = members != batch[:, None]
            odd = np.arange(len(batch))[:, None] % 2 == 1
            one, other = (
                self._values(marked_lists(batch, members, marks, marks.sum(axis=1)))
                for marks in (full & odd, full & ~odd)
            )
            spans[batch] = _distances(one, other)
        return spans

    def _of_every_rank(self, degrees: Ints) -> list[int]:
        """Parties from high to low, by degree and by what they have published.

        Code often has a special case for some of them, such as the hubs.
        """
        board = self._probe.board
        parties = self._plan.parties
        rounds = [each.round for each in board.rounds if isinstance(each.query, NumbersQuery)]
        rankings = [*(row_sums(board.released(r)) for r in rounds[:1] + rounds[-1:]), degrees]
        ranks = np.linspace(len(parties) - 1, 0, _PARTIES_IN_A_RANKING).astype(int)
        ranked = [parties[np.argsort(each[parties], kind="stable")[ranks]] for each in rankings]
        return list(dict.fromkeys([*np.ravel(ranked).tolist(), int(self._random.choice(parties))]))

    def _search_only_neighbours(self, vertex: int, sizes: Ints) -> int:
        """Tries the vertex with each other, alone. Gives the one that moves its value most."""

        def ratios(owners: Ints, neighbours: Ints) -> Floats:
            found = np.zeros((2, len(owners)))
            if (asked := np.isin(owners, self._plan.parties)).any():
                owners = owners[asked]
                distinct, places = np.unique(owners, return_inverse=True)
                without = self._values(Lists.empty(distinct))[places]
                with_edge = Lists(owners, np.arange(len(owners) + 1), neighbours[asked])
                found[:, asked] = self._probe.ratios(owners, without, self._values(with_edge))
            return found

        others = some_others(vertex, self._n)
        itself = np.full(len(others), vertex)
        mine, theirs = ratios(itself, others), ratios(others, itself)
        self.moved |= bool(mine.any() or theirs.any())
        other = int(others[(np.abs(mine + theirs).max(axis=0) - self._shares[others]).argmax()])
        alone = EdgeEnd(vertex, (), other), EdgeEnd(other, (), vertex)
        ends = ([end, *self._ends(end.vertex, end.other, sizes)] for end in alone)
        raise_unless_holds(check_claim(self._probe, *ends))
        return int(others[np.abs(mine).max(axis=0).argmax()])

    def _search_at(self, vertices: list[int], sizes: Ints) -> None:
        # The most that one chain can take, if every gap between sizes is halved down to one step.
        high = np.append(sizes[1:], self._longest)
        calls = 1 + np.ceil(np.log2(high - sizes))
        most = calls.sum() + 1, calls @ high
        together = self._effort.at_once(ENTRIES_IN_A_BATCH // (3 * self._n))
        groups = [vertices[first : first + together] for first in range(0, len(vertices), together)]
        steps = []
        for group in self._effort.in_time(counted(groups, "batch"), share=_TIME_FOR_STEPS):
            chains = [chain for vertex in group for chain in self._chains(vertex)]
            for some in self._affordable(chains, sizes, *most):
                steps += self._worst_steps(some, sizes)
        worst: dict[int, Move] = {}  # For each vertex, from the highest score down.
        for move in sorted(steps, key=lambda move: -move.score):
            worst.setdefault(move.chain.vertex, move)
        pairs = [(vertex, move.other) for vertex, move in worst.items()][: _PAIRS_IN_A_PASS - 1]
        if len(vertices) >= 2:
            pairs.append((vertices[-1], vertices[-2]))
        for one, other in self._effort.in_time(counted(dict.fromkeys(pairs), "pair")):
            known = [worst[one].end()] if one in worst and worst[one].other == other else []
            mine = known + self._ends(one, other, sizes)
            theirs = self._ends(other, one, sizes)
            raise_unless_holds(check_claim(self._probe, mine, theirs))

    def _affords(self, sizes: Ints) -> bool:
        """Every round gets the coarsest pass."""
        return self._coarse or self._effort.allows(len(sizes), int(sizes.sum()))

    def _affordable(self, chains: list[Chain], sizes: Ints, *most: float) -> Iterator[list[Chain]]:
        """As many of the chains as effort allows, several at a time.

        `most` is how many lists and entries each can take.
        """
        while chains and self._affords(sizes):
            some = len(chains) if self._coarse else self._effort.at_once(len(chains), *most)
            yield chains[:some]
            chains = chains[some:]

    def _chains(self, vertex: int, *apart: int) -> list[Chain]:
        others = np.delete(np.arange(self._n), [vertex, *apart])
        orders = others, others[::-1], self._random.permutation(others)
        return [Chain(vertex, order) for order in orders]

    def _chains_for_edge(self, vertex: int, other: int, sizes: Ints) -> list[Chain]:
        """The random order starts with the neighbours that add most to the edge's move, or least.

        In a count of triangles, the first are those that close one with `other`.
        """
        *plain, shuffled = self._chains(vertex, other)
        tried, rest = shuffled.order[: 4 * len(sizes)], shuffled.order[4 * len(sizes) :]
        if not len(tried) or not self._affords(np.ones(2 * len(tried), dtype=np.int64)):
            return [*plain, shuffled]
        owner = np.full(len(tried), vertex)
        rows = np.arange(len(tried) + 1)
        beside_other = np.sort([tried, np.full(len(tried), other)], axis=0).T.ravel()
        beside = self._values(Lists(owner, 2 * rows, beside_other))
        alone = self._values(Lists(owner, rows, tried))
        moves = beside - alone if alone.ndim == 1 else _distances(beside, alone)
        signs = (1, -1) if np.ptp(moves) else (1,)
        starts = (tried[np.argsort(sign * moves, kind="stable")] for sign in signs)
        return plain + [Chain(vertex, np.append(start, rest)) for start in starts]

    def _steepest_steps(self, chains: Chains, sizes: Ints) -> tuple[Ints, Ints, Numbers, Numbers]:
        """In each chain, from each size to the next, one new neighbour that moves the value.

        Gives each such step's chain, its size, and the values before and after it.
        """
        count = len(chains.vertices)
        ends = np.append(sizes, self._longest)
        values = self._values_in(chains, np.repeat(range(count), len(ends)), np.tile(ends, count))
        first = np.flatnonzero(np.tile(ends, count) < self._longest)
        chain, place = np.divmod(first, len(ends))
        low, high, below, above = ends[place], ends[place + 1], values[first], values[first + 1]
        # Where the sizes lie apart, keep the steeper half until one step is left.
        while len(rows := np.flatnonzero((high - low > 1) & (_distances(below, above) > 0))):
            middle = (low[rows] + high[rows]) // 2
            found = self._values_in(chains, chain[rows], middle)
            lower = _distances(found, below[rows]) / (middle - low[rows])
            left = lower >= _distances(above[rows], found) / (high[rows] - middle)
            high[rows[left]], above[rows[left]] = middle[left], found[left]
            low[rows[~left]], below[rows[~left]] = middle[~left], found[~left]
        moving = _distances(below, above) > 0
        return chain[moving], low[moving], below[moving], above[moving]

    def _worst_steps(self, chains: list[Chain], sizes: Ints) -> list[Move]:
        """For each chain, the new neighbour that would come closest to its claim.

        Its score is the share of the claim that is lost if the other end moves as far.
        """
        if len(sizes) == self._longest:
            self._tried_at_every_length.update(chain.vertex for chain in chains)
        chain, size, others, losses = self._steps(chains, sizes)
        vertices = np.array([each.vertex for each in chains])[chain]
        claims = self._shares[vertices] + self._shares[others]
        feared = losses * (1 + self._rates[others] / self._rates[vertices])
        over = exceeds(losses, claims)
        scores = np.where(over, np.inf, feared / np.maximum(claims, 1e-200))  # A claim may be 0.
        ranked = np.lexsort([-scores, chain])
        moves = []
        for best in ranked[np.diff(chain[ranked], prepend=-1) > 0]:
            move = Move(chains[chain[best]], int(size[best]), int(others[best]), scores[best])
            if over[best]:
                raise_unless_holds(check_claim(self._probe, [move.end()], []))
            moves.append(move)
        return moves

    def _steps(self, chains: list[Chain], sizes: Ints) -> tuple[Ints, Ints, Ints, Floats]:
        """Of each steepest step: its chain, its list's size, its new neighbour and its loss."""
        together = Chains(chains, self._n)
        chain, size, below, above = self._steepest_steps(together, sizes)
        self.moved |= len(chain) > 0
        others = np.array([each.order for each in chains])[chain, size]
        losses = np.abs(self._probe.ratios(together.vertices[chain], below, above)).max(axis=0)
        return chain, size, others, losses

    def _ends(self, vertex: int, other: int, sizes: Ints) -> list[EdgeEnd]:
        """The lists at which the edge to `other` makes an answer likeliest, and least likely."""
        if vertex not in self._plan.parties:
            return []
        moves = []
        most = 2 * len(sizes), 2 * sizes.sum() + len(sizes)
        for some in self._affordable(self._chains_for_edge(vertex, other, sizes), sizes, *most):
            joined = [Chain(vertex, np.append(other, chain.order)) for chain in some]
            chain = np.repeat(np.arange(2 * len(some)), len(sizes))
            size = np.tile(sizes, 2 * len(some)) + (chain >= len(some))
            values = self._values_in(Chains(some + joined, self._n), chain, size)
            without, with_edge = values[: len(size) // 2], values[len(size) // 2 :]
            self.moved |= bool((without != with_edge).any())
            ratios = self._probe.ratios(vertex, without, with_edge).reshape(2, len(some), -1)
            for each, least, greatest in zip(some, *ratios, strict=True):
                for found, best in ((least, least.argmin()), (greatest, greatest.argmax())):
                    moves.append(Move(each, int(sizes[best]), other, found[best]))
        moves.sort(key=lambda move: move.score)
        return [move.end() for move in moves[:1] + moves[-1:]]

    def _values_in(self, chains: Chains, chain: Ints, sizes: Ints) -> Numbers:
        """For each i, the value of the list of size `sizes[i]` in the chain `chain[i]`."""
        share = np.count_nonzero(np.bincount(chain)) / len(chain)
        by_size = np.argsort(sizes, kind="stable")
        batches = chains.batches(chain[by_size], sizes[by_size], self._plan.layout.size)
        found = [self._values(lists, math.ceil(share * len(lists.vertices))) for lists in batches]
        return np.concatenate(found)[np.argsort(by_size)]

    def _values(self, lists: Lists, chains: int = 1) -> Numbers:
        keep = self._coarse and self._effort.allows(0, 0)
        self._effort.spend(len(lists.vertices), len(lists.entries))
        return self._examiner.values(lists, keep=keep, chains=chains)


def _distances(ones: Numbers, others: Numbers) -> Numbers:
    """The L1 distance between values, which says where to look. Their law says what is lost."""
    return row_sums(np.abs(ones - others))
