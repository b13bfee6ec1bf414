"""Growing lists from empty to full, to find where one neighbour moves a release's value most.

First a few parties' lists grow, which shows the most that each new neighbour moves one end. Then,
for the pairs that came closest to their claim, both ends grow again with the edge and without it.
This is done coarsely for the likeliest parties, then for parties of every rank, and then more
finely for the likeliest, for as long as the effort allows. If that has not reached every length of
list, a reserve of effort tries them all in one order.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from ledp_sim.audits.rounding import exceeds
from ledp_sim.audits.search.effort import Effort
from ledp_sim.audits.search.examiner import Examiner
from ledp_sim.audits.search.overruns import check_claim
from ledp_sim.audits.search.probe import raise_unless_holds
from ledp_sim.audits.verdict import EdgeEnd
from ledp_sim.datatypes.arrays import Bools, Floats, Ints, Numbers, row_sums
from ledp_sim.datatypes.lists import Lists
from ledp_sim.runtime.progress import counted
from ledp_sim.transcript.queries.numbers import NumbersQuery

_ENTRIES_IN_A_BATCH = 1 << 19
_PARTIES_IN_A_BATCH = 32
_PAIRS_IN_A_PASS = 3
_SIZES_IN_FIRST_PASS = 12
_FINER = 10  # Each finer pass tries this many times as many sizes.
_PARTIES_IN_A_RANKING = 9  # Evenly spaced, they stand for the others.
# Lists grow longer than this only while a call is quick, since code may take quadratic time.
LONG_LIST = 1024
# The shares of a round's time after which no further party is tried: for the spans, and in a pass.
_TIME_FOR_SPANS = 0.25
_TIME_FOR_STEPS = 0.75


class Move(NamedTuple):
    """The edge to `other`, when `vertex` has the first `size` of `order` for its neighbours."""

    vertex: int
    order: Ints
    size: int
    other: int
    ratio: float

    def end(self) -> EdgeEnd:
        return EdgeEnd(self.vertex, tuple(np.sort(self.order[: self.size]).tolist()), self.other)


class _ScoredMove(NamedTuple):
    score: float  # The share of the claim that is lost if the other end moves as far.
    move: Move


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
        self._rates[self._plan.parties] = self._plan.law.rates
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
                self._worst_step(vertex, self._orders(vertex)[0], sizes)

    def _longest_affordable(self) -> int:
        vertex = int(self._plan.parties[0])
        length = LONG_LIST
        order = np.delete(np.arange(self._n), vertex)
        while length < len(order):
            call = partial(self._values_of_prefixes, vertex, order, np.array([length]))
            if not self._effort.is_quick(call):
                return length
            length *= 2
        return len(order)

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
        batch_size = min(_PARTIES_IN_A_BATCH, 1 + _ENTRIES_IN_A_BATCH // len(members))
        batches = np.array_split(some[:most], math.ceil(most / batch_size))
        for batch in map(np.sort, self._effort.in_time(counted(batches, "batch"), _TIME_FOR_SPANS)):
            # Empty and full lists lie side by side, which shows a row that depends on another.
            full = members != batch[:, None]
            odd = np.arange(len(batch))[:, None] % 2 == 1
            one, other = (self._evaluate(batch, members, full & half) for half in (odd, ~odd))
            spans[batch] = _distances(one, other)
        return spans

    def _of_every_rank(self, degrees: Ints) -> list[int]:
        """Parties from high to low, by degree and by what they have published.

        Code often has a special case for some of them, such as the hubs.
        """
        board = self._probe.board
        parties = self._plan.parties
        released = [each.round for each in board.rounds if isinstance(each.query, NumbersQuery)]
        rankings = [*(row_sums(board.released(r)) for r in released[:1] + released[-1:]), degrees]
        ranks = np.linspace(len(parties) - 1, 0, _PARTIES_IN_A_RANKING).astype(int)
        ranked = [parties[np.argsort(each[parties], kind="stable")[ranks]] for each in rankings]
        return list(dict.fromkeys([*np.ravel(ranked).tolist(), int(self._random.choice(parties))]))

    def _search_at(self, vertices: list[int], sizes: Ints) -> None:
        worst_steps = []
        for vertex in self._effort.in_time(counted(vertices, "party"), share=_TIME_FOR_STEPS):
            scored = []
            for order in self._orders(vertex):
                step = self._worst_step(vertex, order, sizes) if self._affords(sizes) else None
                if step is not None:
                    scored.append(step)
            if scored:
                worst_steps.append(max(scored, key=lambda step: step.score))
        moves = [step.move for step in sorted(worst_steps, key=lambda step: -step.score)]
        pairs = [(move.vertex, move.other) for move in moves][: _PAIRS_IN_A_PASS - 1]
        if len(vertices) >= 2:
            pairs.append((vertices[-1], vertices[-2]))
        for one, other in self._effort.in_time(counted(dict.fromkeys(pairs), "pair")):
            known = [move.end() for move in moves if (move.vertex, move.other) == (one, other)]
            mine = known + self._ends(one, other, sizes)
            theirs = self._ends(other, one, sizes)
            raise_unless_holds(check_claim(self._probe, mine, theirs))

    def _affords(self, sizes: Ints) -> bool:
        """Every round gets the coarsest pass."""
        return self._coarse or self._effort.allows(len(sizes), int(sizes.sum()))

    def _orders(self, *apart: int) -> list[Ints]:
        others = np.delete(np.arange(self._n), apart)
        return [others, others[::-1], self._random.permutation(others)]

    def _orders_for_edge(self, vertex: int, other: int, sizes: Ints) -> list[Ints]:
        """The random order starts with the neighbours that add most to the edge's move, or least.

        In a count of triangles, the first are those that close one with `other`.
        """
        *plain, shuffled = self._orders(vertex, other)
        tried, rest = np.split(shuffled, [4 * len(sizes)])
        if not len(tried) or not self._affords(np.ones(2 * len(tried), dtype=np.int64)):
            return [*plain, shuffled]
        owner = np.full(len(tried), vertex)
        rows = np.arange(len(tried) + 1)
        beside_other = np.sort([tried, np.full(len(tried), other)], axis=0).T.ravel()
        beside = self._values(Lists(owner, 2 * rows, beside_other))
        alone = self._values(Lists(owner, rows, tried))
        moves = beside - alone if alone.ndim == 1 else _distances(beside, alone)
        signs = (1, -1) if np.ptp(moves) else (1,)
        return plain + [np.append(tried[np.argsort(s * moves, kind="stable")], rest) for s in signs]

    def _worst_step(self, vertex: int, order: Ints, sizes: Ints) -> _ScoredMove | None:
        """The new neighbour that would come closest to its claim, if both ends moved as far."""
        if len(sizes) == self._longest:
            self._tried_at_every_length.add(vertex)
        low, high = sizes.copy(), np.append(sizes[1:], self._longest)
        values = self._values_of_prefixes(vertex, order, np.append(0, high))
        below, above = values[:-1].copy(), values[1:].copy()
        # Where the sizes lie apart, keep the steeper half until one step is left.
        while True:
            rows = np.flatnonzero((high - low > 1) & (_distances(below, above) > 0))
            if not len(rows):
                break
            middle = (low[rows] + high[rows]) // 2
            found = self._values_of_prefixes(vertex, order, middle)
            lower = _distances(found, below[rows]) / (middle - low[rows])
            left = lower >= _distances(above[rows], found) / (high[rows] - middle)
            high[rows[left]], above[rows[left]] = middle[left], found[left]
            low[rows[~left]], below[rows[~left]] = middle[~left], found[~left]
        self.moved |= bool((below != above).any())
        single = np.flatnonzero((high - low == 1) & (_distances(below, above) > 0))
        if not len(single):
            return None
        others = order[low[single]]
        losses = np.abs(self._probe.ratios(vertex, below[single], above[single])).max(axis=0)
        claims = self._shares[vertex] + self._shares[others]
        feared = losses * (1 + self._rates[others] / self._rates[vertex])
        over = exceeds(losses, claims)
        scores = np.where(over, np.inf, feared / np.maximum(claims, 1e-200))  # A claim may be 0.
        best = int(scores.argmax())
        move = Move(vertex, order, int(low[single[best]]), int(others[best]), losses[best])
        if over[best]:
            raise_unless_holds(check_claim(self._probe, [move.end()], []))
        return _ScoredMove(float(scores[best]), move)

    def _ends(self, vertex: int, other: int, sizes: Ints) -> list[EdgeEnd]:
        """The lists at which the edge to `other` makes an answer likeliest, and least likely."""
        if not self._probe.is_party(vertex):
            return []
        moves = []
        for order in self._orders_for_edge(vertex, other, sizes):
            if self._affords(sizes):
                without = self._values_of_prefixes(vertex, order, sizes)
                with_edge = self._values_of_prefixes(vertex, np.append(other, order), sizes + 1)
                self.moved |= bool((without != with_edge).any())
                least, most = self._probe.ratios(vertex, without, with_edge)
                for ratios, best in ((least, least.argmin()), (most, most.argmax())):
                    moves.append(Move(vertex, order, int(sizes[best]), other, ratios[best]))
        moves.sort(key=lambda move: move.ratio)
        return [move.end() for move in moves[:1] + moves[-1:]]

    def _values_of_prefixes(self, vertex: int, order: Ints, sizes: Ints) -> Numbers:
        """For each of the ascending `sizes`, the value of the list `order[:size]`."""
        found = []
        held = np.cumsum(sizes + (self._plan.layout.size - 1))
        cuts = np.flatnonzero(np.diff(held // _ENTRIES_IN_A_BATCH)) + 1
        for batch in np.split(sizes, cuts):
            places = np.argsort(order[: batch[-1]])
            rows = np.full(len(batch), vertex)
            found.append(self._evaluate(rows, order[places], places < batch[:, None]))
        return np.concatenate(found)

    def _evaluate(self, vertices: Ints, members: Ints, marks: Bools) -> Numbers:
        """Row i of `marks` says which of the ascending `members` are neighbours of vertex i."""
        entries = np.broadcast_to(members.astype(np.int32), marks.shape)[marks]
        return self._values(Lists(vertices, np.append(0, np.cumsum(marks.sum(axis=1))), entries))

    def _values(self, lists: Lists) -> Numbers:
        self._effort.spend(len(lists.vertices), len(lists.entries))
        keep = self._coarse and self._effort.allows(0, 0)
        return self._examiner.values(lists, keep=keep)


def _distances(ones: Numbers, others: Numbers) -> Numbers:
    """The L1 distance between values, which says where to look. Their law says what is lost."""
    return row_sums(np.abs(ones - others))


def sizes_up_to(largest: int, steps: int) -> Ints:
    """All from 0 to `largest`, or about `steps` of them: the small ones, and then ever fewer."""
    if largest <= steps:
        return np.arange(largest + 1)
    sparse = np.geomspace(steps // 2, largest, steps // 2).round().astype(np.int64)
    return np.union1d(np.arange(steps // 2), sparse)
