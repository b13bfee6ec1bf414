"""Cytoscape's SIF: a vertex, a relation, and any number of vertices that it has the relation to."""

from collections.abc import Iterator

from ledp_sim.errors import InputError
from ledp_sim.reading.building import Batch
from ledp_sim.reading.formats.input import Input
from ledp_sim.reading.formats.splitting import BLANKS, named_delimiter, split_rows


def read_sif(file: Input) -> Iterator[Batch]:
    # The format's own rule: one tab anywhere makes tabs the delimiter, and blanks part of labels.
    tabs = any(b"\t" in block for _, block in file.blocks())
    named = file.options.delimiter
    delimiter = named_delimiter(named) if named else "\t" if tabs else BLANKS
    skip = bool(file.options.header)
    for first, block in file.blocks():
        alone, tails, heads = [], [], []
        for line, cells in split_rows(block.decode(), first, delimiter, file.options.comments):
            vertex, *rest = filter(None, cells)
            if skip:
                skip = False
            elif len(rest) == 1 or not cells[0]:
                raise InputError(
                    f"line {line} should have a vertex, a relation and a second vertex. If this "
                    "is not SIF, name its --format."
                )
            else:
                alone += [vertex] * (not rest)
                tails += [vertex] * len(rest[1:])
                heads += rest[1:]
        if alone:
            yield Batch(alone)
        yield Batch(tails, heads)
