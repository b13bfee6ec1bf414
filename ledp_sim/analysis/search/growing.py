"""Growing lists from empty to full, to find where one neighbour moves a release's value most.

First a few parties' lists grow, which shows the most that each new neighbour moves one end. Then,
for the pairs that came closest to their claim, both ends grow again with the edge and without it.
This is done coarsely, and then more finely for as long as the effort allows.
"""

import itertools
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ledp_sim.analysis.search.effort import Effort
from ledp_sim.analysis.search.examiner import Examiner
from ledp_sim.analysis.search.probe import FoundError, Probe, shortened
from ledp_sim.analysis.verdict import End, Finding, Overrun, exceeds, overrun_found
from ledp_sim.arrays import Bools, Ints
from ledp_sim.lists import Lists

_BATCH = 1 << 19  # Entries at a time.
_PAIRS = 3
_COARSEST = 12  # Sizes. Each finer pass has ten times as many.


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
        self._n, self._terms = self._probe.board.n, self._probe.terms
        self._random = np.random.default_rng(self._probe.board.next_round)
        self._coarse = True
        self.moved = False
        # For each vertex, its noise's parameter and the share of a claim that is meant for it.
        self._rates, self._shares = np.zeros((2, self._n))
        self._rates[self._terms.parties] = self._terms.law.epsilons
        self._shares[self._terms.parties] = 0 if self._terms.own is None else self._terms.own
        self._shares += float(self._terms.joint) / 2

    def search(self, *, whole: bool) -> None:
        """Raises FoundError if two lists lose more than is claimed.

        Unless `whole`, it only tries empty and full lists, for the examiner's own checks.
        """
        vertices, steps = self._suspects(), _COARSEST
        while whole:
            sizes = _sizes(self._n - 2, steps)
            self._search_at(vertices, sizes)
            if len(sizes) == self._n - 1 or not self._effort.allows(10 * steps, 0):
                return
            steps, self._coarse = steps * 10, False

    def _suspects(self) -> list[int]:
        """The first and last party, the least noisy, the one that moves most, and any other."""
        parties = self._terms.parties
        boldness = self._rates / np.maximum(self._shares, 1e-300)
        some = self._random.permutation(parties)
        most = len(some)
        while most > 1 and not self._effort.allows(8 * most, 4 * most * self._n):
            most //= 2
        everyone, spans = np.arange(self._n), np.zeros(self._n)
        for batch in np.array_split(some[:most], -(-most // min(32, 1 + _BATCH // self._n))):
            if self._effort.has_time:
                # An empty list and a full one for each.
                rows = np.repeat(batch, 2)
                marks = (everyone != rows[:, None]) & (np.arange(len(rows)) % 2 == 1)[:, None]
                values = self._evaluate(rows, everyone, marks)
                spans[batch] = np.abs(values[1::2] - values[::2])
        self.moved = bool(spans.any())
        farthest = parties[(spans * boldness)[parties].argmax()]
        chosen = [parties[0], parties[-1], parties[boldness[parties].argmax()], farthest, some[0]]
        return list(dict.fromkeys(map(int, chosen)))

    def _search_at(self, vertices: list[int], sizes: Ints) -> None:
        boldest = []
        for vertex in vertices:
            moves = [
                found
                for order in self._orders(vertex)
                if self._affords(sizes) and (found := self._boldest_step(vertex, order, sizes))
            ]
            boldest += [max(moves, key=lambda found: found[0])] if moves else []
        steps = [move for _, move in sorted(boldest, key=lambda found: -found[0])]
        pairs = [(move.vertex, move.other) for move in steps][: _PAIRS - 1]
        pairs += [*itertools.combinations(vertices[::-1], 2)][:1]
        for one, other in dict.fromkeys(pairs):
            known = [move.end() for move in steps if (move.vertex, move.other) == (one, other)]
            mine, theirs = known + self._ends(one, other, sizes), self._ends(other, one, sizes)
            if finding := worst_overrun(self._probe, mine, theirs):
                raise FoundError(finding)

    def _affords(self, sizes: Ints) -> bool:
        """Every round gets the coarsest pass, unless its code is very slow."""
        if self._coarse:
            return self._effort.has_time
        return self._effort.allows(len(sizes), int(sizes.sum()))

    def _orders(self, *apart: int) -> list[Ints]:
        others = np.delete(np.arange(self._n), apart)
        return [others, others[::-1], self._random.permutation(others)]

    def _boldest_step(self, vertex: int, order: Ints, sizes: Ints) -> tuple[float, Move] | None:
        """The new neighbour that would come closest to its claim, if both ends moved as far."""
        low, high = sizes, np.append(sizes[1:], self._n - 1)
        values = self._grown(vertex, order, np.append(0, high))
        below, above = values[:-1].copy(), values[1:].copy()
        low = low.copy()
        # Where the sizes lie apart, keep the steeper half until one step is left.
        while self._effort.has_time and (wide := (high - low > 1) & (below != above)).any():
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
        moves = []
        for order in self._orders(vertex, other) if self._probe.is_party(vertex) else ():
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
        lists = Lists(vertices, np.append(0, np.cumsum(marks.sum(axis=1))), entries)
        self._effort.spend(len(vertices), len(entries))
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


def worst_overrun(probe: Probe, mine: list[End], theirs: list[End]) -> Finding | None:
    """Do two of these lists, one from each end of a pair, lose too much? Then shorten them."""
    if not mine:
        return None
    one, other = mine[0].vertex, mine[0].other
    claim = float(probe.query.claim(probe.board, np.array([one]), np.array([other]))[0])

    def loss(*ends: End) -> float:
        total = np.zeros(2)
        for end in ends:
            if probe.is_party(end.vertex):
                total += probe.ratios(end.vertex, *np.array(probe.values_at(end))[:, None])[:, 0]
        return float(np.abs(total).max())

    def too_much(*ends: End) -> bool:
        return bool(exceeds(loss(*ends), claim))

    options: list[tuple[End, ...]] = [(end,) for end in (*mine, *theirs)]
    options += itertools.product(mine, theirs)
    ends = next((each for each in options if too_much(*each)), None)
    if ends is None:
        return None
    for _ in ends:  # Each in turn, with the other as it then is.
        ends = (*ends[1:], shortened(ends[0], partial(too_much, *ends[1:])))
    first, *second = (probe.example(end, probe.calls(end), probe.values_at(end)) for end in ends)
    labels = probe.transcript.header.vertices
    pair = labels[first.vertex], labels[ends[0].other]
    overrun = Overrun(pair, probe.board.next_round, probe.query.describe(), loss(*ends), claim)
    return overrun_found(overrun, replace(first, other_end=second[0] if second else None))
