"""A graph whose parts are read by several processes, none of which sees all the edges."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ledp_sim.datatypes.arrays import Ints
from ledp_sim.datatypes.text_arrays import Texts
from ledp_sim.graph.graph import adjacency, keys_to_shard
from ledp_sim.reading.building import Batch, Coded
from ledp_sim.reading.labels import LabelColumn, Numbering, distinct_codes
from ledp_sim.reading.options import ReadOptions


class Share(Coded):
    """The edges that one of several processes has read, before the vertices have their numbers."""

    def __init__(self, batches: Iterable[Batch], options: ReadOptions) -> None:
        super().__init__(batches, options)
        self._present = distinct_codes(self.edges + self.declared)

    def labels(self) -> list[LabelColumn]:
        others = map(self.codes.label, self._present[self._present < 0].tolist())
        return [Texts.of(list(others)), self._present[self._present >= 0]]

    def split(self, numbers: Ints, owned: Sequence[range]) -> Iterator[Ints]:
        """For each shard, its entries as `pair_keys`. `numbers` are those of `labels`."""
        lower, upper, _ = self.take_edges(Numbering(self.codes, self._present, numbers))
        starts, entries = adjacency(lower, upper, owned[-1].stop)
        for own in owned:
            yield keys_to_shard(starts, entries, own)

    @staticmethod
    def join_labels(
        shares: Sequence[Sequence[LabelColumn]], vertices: LabelColumn | None, options: ReadOptions
    ) -> tuple[Sequence[str], list[Ints], list[str]]:
        """All labels in the public order, the numbers of each share's labels, and any doubts."""
        coded = Coded((), options)
        coded.declared = [np.concatenate(list(map(coded.codes.of, share))) for share in shares]
        numbering, _ = coded.number(vertices, merge_alike=options.merge_alike)
        return numbering.labels(), list(map(numbering, coded.declared)), numbering.doubts()
