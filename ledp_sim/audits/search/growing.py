"""Growing lists from empty to full, to find where one neighbour moves a release's value most.

First a few parties' lists grow, which shows the most that each new neighbour moves one end. Then,
for the pairs that came closest to their claim, both ends grow again with the edge and without it.
This is done coarsely for the likeliest parties, then for parties of every rank, and then more
finely for the likeliest, for as long as the effort allows. If that has not reached every length of
list, a reserve of effort tries them all in one order.
"""

import itertools
import time
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ledp_sim.audits.search.effort import Effort
from ledp_sim.audits.search.examiner import Examiner
from ledp_sim.audits.search.overruns import worst_overrun
from ledp_sim.audits.search.probe import FoundError
from ledp_sim.audits.verdict import End, exceeds
from ledp_sim.datatypes.arrays import Bools, Ints
from ledp_sim.datatypes.lists import Lists
from ledp_sim.transcript.queries.numbers import NumbersQuery

_BATCH = 1 << 19  # Entries at a time.
_PAIRS = 3
_COARSEST = 12  # Sizes. Each finer pass has ten times as many.
_RANKS = 9  # Parties that stand for the others, in each ranking.
# Lists grow longer than this only while a call is quick. Code may take the square of the length.
_LONG = 1024
_SECONDS_FOR_A_CALL = 0.2


class Move(NamedTuple):
    """The edge to `other`, when `vertex` has the first `size` of `order` for its neighbours."""

    vertex: int
    order: Ints
    size: int
    other: int
    ratio: float

    def end(self) -> End:
        return End(self.vertex, tuple(np.sort(self.order[: self.size]).tolist()), self.other)


class Growth:
    def __init__(self, examiner: Examiner, effort: Effort) -> None:
        self._examiner, self._probe, self._effort = examiner, examiner.probe, effort
        self._n, self._terms = self._probe.board.n, self._probe.plan
        self._random = np.random.default_rng(self._probe.board.next_round)
        self._coarse, self._longest = True, self._n - 1
        self._at_every_length: set[int] = set()  # Of vertices.
        self.moved = False
        # For each vertex, its noise's parameter and the share of a claim that is meant for it.
        self._rates, self._shares = np.zeros((2, self._n))
        self._rates[self._terms.parties] = self._terms.law.epsilons
        self._shares[self._terms.parties] = 0 if self._terms.own is None else self._terms.own
        self._shares += float(self._terms.joint) / 2

    def search(self, degrees: Ints, *, whole: bool) -> None:
        """Raises FoundError if two lists lose more than is claimed. `degrees` are the graph's.

        Unless `whole`, it only tries empty and full lists, for the examiner's own checks.
        """
        self._longest = self._longest_affordable()
        vertices, steps = self._suspects(degrees), _COARSEST
        if not whole:
            return
        sizes = _sizes(self._longest - 1, steps)
        self._search_at(vertices, sizes)
        self._coarse = False
        if others := [each for each in self._of_every_rank(degrees) if each not in vertices]:
            self._search_at(others, sizes)
        while len(sizes) < self._longest and self._effort.allows(10 * steps, 0):
            steps *= 10
            self._search_at(vertices, sizes := _sizes(self._longest - 1, steps))
        self._effort.draw_on_reserve()
        for vertex in vertices:
            sizes = np.arange(self._longest)
            if vertex not in self._at_every_length and self._affords(sizes):
                self._boldest_step(vertex, self._orders(vertex)[0], sizes)

    def _longest_affordable(self) -> int:
        vertex, length = int(self._terms.parties[0]), _LONG
        order = np.delete(np.arange(self._n), vertex)
        while length < len(order):
            start = time.monotonic()
            self._grown(vertex, order, np.array([length]))
            if time.monotonic() - start > _SECONDS_FOR_A_CALL:
                return length
            length *= 2
        return len(order)

    def _suspects(self, degrees: Ints) -> list[int]:
        """The party that moves most, the least noisy, the best connected, the last and first."""
        parties = self._terms.parties
        boldness = self._rates / np.maximum(self._shares, 1e-300)
        spans = self._spans()
        self.moved = bool(spans.any())
        scores = (spans * boldness, boldness, degrees)
        chosen = [*(parties[each[parties].argmax()] for each in scores), parties[-1], parties[0]]
        return list(dict.fromkeys(map(int, chosen)))

    def _spans(self) -> Ints:
        """How far each party's value moves from an empty list to a full one, as effort allows."""
        some = self._random.permutation(self._terms.parties)
        most = len(some)
        while most > 1 and not self._effort.allows(8 * most, 4 * most * self._longest):
            most //= 2
        members, spans = np.arange(self._longest + 1), np.zeros(self._n, dtype=np.int64)
        batches = np.array_split(some[:most], -(-most // min(32, 1 + _BATCH // len(members))))
        for batch in map(np.sort, self._effort.in_time(batches, share=0.25)):
            # Empty and full lists lie side by side, which shows a row that depends on another.
            full, odd = members != batch[:, None], np.arange(len(batch))[:, None] % 2 == 1
            one, other = (self._evaluate(batch, members, full & half) for half in (odd, ~odd))
            spans[batch] = np.abs(one - other)
        return spans

    def _of_every_rank(self, degrees: Ints) -> list[int]:
        """Code often treats parties by what they have published: hubs apart, for instance."""
        board, parties = self._probe.board, self._terms.parties
        released = [each.round for each in board.rounds if isinstance(each.query, NumbersQuery)]
        rankings = [*map(board.released, released[:1] + released[-1:]), degrees]
        ranks = np.linspace(len(parties) - 1, 0, _RANKS).astype(int)
        ranked = [parties[np.argsort(each[parties], kind="stable")[ranks]] for each in rankings]
        return list(dict.fromkeys([*np.ravel(ranked).tolist(), int(self._random.choice(parties))]))

    def _search_at(self, vertices: list[int], sizes: Ints) -> None:
        boldest = []
        for vertex in self._effort.in_time(vertices, share=0.75):
            moves = [
                found
                for order in self._orders(vertex)
                if self._affords(sizes) and (found := self._boldest_step(vertex, order, sizes))
            ]
            boldest += [max(moves, key=lambda found: found[0])] if moves else []
        steps = [move for _, move in sorted(boldest, key=lambda found: -found[0])]
        pairs = [(move.vertex, move.other) for move in steps][: _PAIRS - 1]
        pairs += [*itertools.combinations(vertices[::-1], 2)][:1]
        for one, other in self._effort.in_time(dict.fromkeys(pairs)):
            known = [move.end() for move in steps if (move.vertex, move.other) == (one, other)]
            mine, theirs = known + self._ends(one, other, sizes), self._ends(other, one, sizes)
            if finding := worst_overrun(self._probe, mine, theirs):
                raise FoundError(finding)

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
        owner, rows = np.full(len(tried), vertex), np.arange(len(tried) + 1)
        beside_other = np.sort([tried, np.full(len(tried), other)], axis=0).T.ravel()
        moves = self._values(Lists(owner, 2 * rows, beside_other))
        moves = moves - self._values(Lists(owner, rows, tried))
        signs = (1, -1) if np.ptp(moves) else (1,)
        return plain + [np.append(tried[np.argsort(s * moves, kind="stable")], rest) for s in signs]

    def _boldest_step(self, vertex: int, order: Ints, sizes: Ints) -> tuple[float, Move] | None:
        """The new neighbour that would come closest to its claim, if both ends moved as far."""
        if len(sizes) == self._longest:
            self._at_every_length.add(vertex)
        low, high = sizes, np.append(sizes[1:], self._longest)
        values = self._grown(vertex, order, np.append(0, high))
        below, above = values[:-1].copy(), values[1:].copy()
        low = low.copy()
        # Where the sizes lie apart, keep the steeper half until one step is left.
        while (wide := (high - low > 1) & (below != above)).any():
            rows = np.flatnonzero(wide)
            middle = (low[rows] + high[rows]) // 2
            found = self._grown(vertex, order, middle)
            lower = np.abs(found - below[rows]) / (middle - low[rows])
            left = lower >= np.abs(above[rows] - found) / (high[rows] - middle)
            high[rows[left]], above[rows[left]] = middle[left], found[left]
            low[rows[~left]], below[rows[~left]] = middle[~left], found[~left]
        self.moved |= bool((below != above).any())
        if not len(single := np.flatnonzero((high - low == 1) & (below != above))):
            return None
        others = order[low[single]]
        losses = np.abs(self._probe.ratios(vertex, below[single], above[single])).max(axis=0)
        claims = self._shares[vertex] + self._shares[others]
        feared = losses * (1 + self._rates[others] / self._rates[vertex])
        over = exceeds(losses, claims)
        scores = np.where(over, np.inf, feared / np.maximum(claims, 1e-200))
        best = int(scores.argmax())
        move = Move(vertex, order, int(low[single[best]]), int(others[best]), losses[best])
        if over[best] and (finding := worst_overrun(self._probe, [move.end()], [])):
            raise FoundError(finding)
        return float(scores[best]), move

    def _ends(self, vertex: int, other: int, sizes: Ints) -> list[End]:
        """The lists at which the edge to `other` makes an answer likeliest, and least likely."""
        if not self._probe.is_party(vertex):
            return []
        moves = []
        for order in self._orders_for_edge(vertex, other, sizes):
            if self._affords(sizes):
                without = self._grown(vertex, order, sizes)
                with_edge = self._grown(vertex, np.append(other, order), sizes + 1)
                self.moved |= bool((without != with_edge).any())
                least, most = self._probe.ratios(vertex, without, with_edge)
                for ratios, best in ((least, least.argmin()), (most, most.argmax())):
                    moves.append(Move(vertex, order, int(sizes[best]), other, ratios[best]))
        moves.sort(key=lambda move: move.ratio)
        return [move.end() for move in moves[:1] + moves[-1:]]

    def _grown(self, vertex: int, order: Ints, sizes: Ints) -> Ints:
        """The value when the list is the first so many of `order`, for ascending `sizes`."""
        found = []
        for batch in _batches(sizes):
            places = np.argsort(order[: batch[-1]])
            rows = np.full(len(batch), vertex)
            found.append(self._evaluate(rows, order[places], places < batch[:, None]))
        return np.concatenate(found)

    def _evaluate(self, vertices: Ints, members: Ints, marks: Bools) -> Ints:
        """Row i of `marks` says which of the ascending `members` are neighbours of vertex i."""
        entries = np.broadcast_to(members.astype(np.int32), marks.shape)[marks]
        return self._values(Lists(vertices, np.append(0, np.cumsum(marks.sum(axis=1))), entries))

    def _values(self, lists: Lists) -> Ints:
        self._effort.spend(len(lists.vertices), len(lists.entries))
        keep = self._coarse and self._effort.allows(0, 0)
        return self._examiner.values(lists, keep=keep)


def _sizes(largest: int, steps: int) -> Ints:
    """All from 0 to `largest`, or about `steps` of them: the small ones, and then ever fewer."""
    if largest <= steps:
        return np.arange(largest + 1)
    sparse = np.geomspace(steps // 2, largest, steps // 2).round().astype(np.int64)
    return np.union1d(np.arange(steps // 2), sparse)


def _batches(sizes: Ints) -> Iterator[Ints]:
    cuts = np.flatnonzero(np.diff(np.cumsum(sizes) // _BATCH)) + 1
    return iter(np.split(sizes, cuts))
