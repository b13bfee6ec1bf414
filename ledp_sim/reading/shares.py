"""A graph whose parts are read by several processes, none of which sees all the edges."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ledp_sim.datatypes.arrays import Ints
from ledp_sim.datatypes.text_arrays import Texts
from ledp_sim.graph.graph import pair_keys
from ledp_sim.reading.building import Batch, Coded
from ledp_sim.reading.labels import LabelColumn, Numbering, distinct_codes
from ledp_sim.reading.options import ReadOptions


class Share:
    """The edges that one of several processes has read, before the vertices have their numbers."""

    def __init__(self, batches: Iterable[Batch], options: ReadOptions) -> None:
        coded = Coded(batches, options)
        self._codes = coded.codes
        self._edges = list(zip(coded.edges[::2], coded.edges[1::2], strict=True))
        self._present = distinct_codes(coded.edges + coded.declared)

    def labels(self) -> list[LabelColumn]:
        others = map(self._codes.label, self._present[self._present < 0].tolist())
        return [Texts.of(list(others)), self._present[self._present >= 0]]

    def split(self, numbers: Ints, owned: Sequence[range]) -> Iterator[Ints]:
        """For each shard, its entries as `pair_keys`. `numbers` are those of `labels`."""
        numbering = Numbering(self._codes, self._present, numbers)
        keys = np.empty(2 * sum(len(tails) for tails, _ in self._edges), dtype=np.int64)
        size = 0
        while self._edges:
            one, other = map(numbering, self._edges.pop())
            both = np.append(pair_keys(one, other), pair_keys(other, one))[np.tile(one != other, 2)]
            keys[size : size + len(both)], size = both, size + len(both)
        keys = keys[:size]
        keys.sort()
        for own in owned:
            first, last = np.searchsorted(keys, [own.start << 32, own.stop << 32])
            yield pair_keys(keys[first:last] & 0xFFFFFFFF, (keys[first:last] >> 32) - own.start)

    @staticmethod
    def join_labels(
        shares: Sequence[Sequence[LabelColumn]], vertices: LabelColumn | None, options: ReadOptions
    ) -> tuple[Sequence[str], list[Ints], list[str]]:
        """All labels in the public order, the numbers of each share's labels, and any doubts."""
        coded = Coded((), options)
        coded.declared = [np.concatenate(list(map(coded.codes.of, share))) for share in shares]
        numbering, _ = coded.number(vertices, merge_alike=options.merge_alike)
        return numbering.labels(), list(map(numbering, coded.declared)), numbering.doubts()
