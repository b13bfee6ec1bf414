"""Pajek networks: any number of *Edges, *Arcs, *Edgeslist, *Arcslist and *Matrix sections."""

from array import array
from collections.abc import Iterator

import numpy as np

from ledp_sim.datatypes.text import quoted
from ledp_sim.errors import InputError
from ledp_sim.reading.building import Batch, check_declared
from ledp_sim.reading.formats.declared import (
    declared_graph,
    is_zero,
    labelled_graph,
    natural,
    vertex_in_range,
)
from ledp_sim.reading.formats.input import Input
from ledp_sim.reading.formats.splitting import words

_PAIRS = ("*edges", "*arcs", "*links")
_LISTS = ("*edgeslist", "*arcslist")
# A project file keeps these beside its network, each with a *Vertices line of its own.
_OTHER_DATA = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")


class _Network:
    def __init__(self) -> None:
        self.n: int | None = None
        self.first_mode = 0  # In a two-mode network, the number of vertices on the first side.
        self.names: dict[int, str] = {}
        self.ends = array("q")
        self.section = ""
        self.cells = 0  # Read so far in a *Matrix section.

    def begin(self, line: int, fields: list[str]) -> None:
        self.end_section()
        section = fields[0].lower()
        if self.section in _OTHER_DATA and section == "*vertices":
            return
        if section not in ("*network", "*vertices", "*matrix", *_PAIRS, *_LISTS, *_OTHER_DATA):
            raise InputError(f"line {line} starts the unknown section {quoted(fields[0])}.")
        if section == "*vertices":
            if self.n is not None:
                raise InputError(f"line {line} starts a second network. Save one for each file.")
            self.n = natural([*fields, ""][1], line, "the number of vertices")
            check_declared(self.n)
            if len(fields) > 2 and fields[2].isdigit():
                self.first_mode = vertex_in_range(fields[2], line, self.n)
        self.section = section
        self.cells = 0

    def end_section(self) -> None:
        n = self.n or 0
        size = (self.first_mode or n) * (n - self.first_mode)
        if self.section == "*matrix" and self.cells != size:
            raise InputError(f"its matrix has {self.cells:,} entries, not {size:,}.")

    def add(self, line: int, fields: list[str]) -> None:
        if self.section in _OTHER_DATA:
            return
        if self.n is None:
            raise InputError(f"line {line} is above *Vertices. If not Pajek, name the --format.")
        if self.section == "*matrix":
            width = max(1, self.n - self.first_mode)
            for cell, word in enumerate(fields, self.cells):
                if not is_zero(word, line):
                    self.ends.extend((cell // width + 1, cell % width + 1 + self.first_mode))
            self.cells += len(fields)
            return

        if fields[0].endswith(":") and fields[1:]:  # The number of one of several relations.
            fields = fields[1:]
        vertex = vertex_in_range(fields[0], line, self.n)
        if self.section == "*vertices":
            if vertex in self.names:
                raise InputError(f"line {line} lists vertex {vertex} again. Is *Edges missing?")
            self.names[vertex] = [*fields, ""][1]
        elif self.section in _PAIRS and len(fields) < 2:
            raise InputError(f"line {line} has one endpoint, and an edge needs two.")
        else:
            for word in fields[1:] if self.section in _LISTS else fields[1:2]:
                # In a list, a minus sign stands for a negative weight.
                word = word.removeprefix("-") if self.section in _LISTS else word
                self.ends.extend((vertex, vertex_in_range(word, line, self.n)))


def read_pajek(file: Input) -> Iterator[Batch]:
    network = _Network()
    for line, text in file.lines():
        fields = words(text)
        if fields and not fields[0].startswith(("%", "#")):
            (network.begin if fields[0].startswith("*") else network.add)(line, fields)

    network.end_section()
    if network.n is None:
        raise InputError("it has no *Vertices line. If it is not a Pajek file, name its --format.")
    check_declared(network.n, len(network.names) + len(network.ends))
    if any(network.names.values()):
        names = dict.fromkeys(range(1, network.n + 1), "") | network.names
        yield from labelled_graph(names, network.ends, file.notes)
    else:
        yield from declared_graph(np.arange(1, network.n + 1), np.array(network.ends))
