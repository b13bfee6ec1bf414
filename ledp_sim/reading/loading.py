"""The one way in for a graph, whatever form it has."""

import os
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ledp_sim.datatypes.text import did_you_mean, quoted, quoted_path
from ledp_sim.datatypes.words import is_number
from ledp_sim.errors import InputError
from ledp_sim.files.folders import files_beside, files_in
from ledp_sim.files.source import Opener, PathLike
from ledp_sim.graph.generators import CLASSICS, GENERATORS, is_named_graph, named_graph
from ledp_sim.graph.graph import Graph, compress, pair_keys
from ledp_sim.reading.building import Batch, build_graph, vertex_set_note
from ledp_sim.reading.doubts import Doubt, warn_of
from ledp_sim.reading.objects.conversion import from_object
from ledp_sim.reading.objects.found import is_collection
from ledp_sim.reading.options import ReadOptions
from ledp_sim.reading.parts import Part, plan_parts
from ledp_sim.reading.tables.evidence import as_cells
from ledp_sim.reading.vertices import read_vertex_list
from ledp_sim.usercode.arguments import checks_arguments

_PATHS = (str, os.PathLike)


@dataclass(frozen=True)
class GraphFiles:
    """A graph that has not been read yet, in one file or in parts."""

    paths: tuple[str, ...]
    options: ReadOptions
    vertices: Sequence[str] | None
    listed: bool = True  # Whether the user named each file, and not their folder.
    notes: list[str] = field(default_factory=list)  # Grows as the files are read.

    @property
    def in_parts(self) -> bool:
        return len(self.paths) > 1

    def plan(self) -> list[Part]:
        """This looks into some of the files."""
        return plan_parts(self.paths, self.options, self.notes, listed=self.listed)

    def batches(self, parts: Iterable[Part]) -> Iterator[Batch]:
        with Opener() as opener:
            for part in parts:
                yield from part.batches(opener, self.options, self.notes)

    def conclude(self, notes: Iterable[str]) -> None:
        """Take the notes of other processes, which have read the files."""
        listed = self.vertices is not None
        self.notes.extend([*notes, vertex_set_note(listed=listed, declared=False)])
        warn_of(self.notes)

    def read(self) -> Graph:
        return build_graph(self.batches(self.plan()), self.notes, self.vertices, self.options)


@checks_arguments
def load_graph(
    source: Any,
    *,
    vertices: PathLike | Iterable[Hashable] | None = None,
    format: str | None = None,
    header: bool | None = None,
    columns: Sequence[str | int] | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    comments: str | None = None,
    skip_lines: int = 0,
    bipartite: bool = False,
    where: str | int | None = None,
    missing: str | int | Sequence[object] = (),
    without: str | int | Sequence[object] = (),
    merge_alike: bool = False,
    part: str | Sequence[str] = (),
) -> Graph:
    """Read a graph from a file, a name or a Python object.

    The graph is read as simple and undirected. Directions and weights are ignored, loops are
    dropped, and repeated edges are merged.

    The arguments from `format` on are needed only where ledp-sim cannot tell how to read the
    source, or reads it wrongly. docs/reference/graphs.md lists the formats, the names and the
    objects, and says what is detected.

    Args:
        source: the graph, in one of these forms:

            - the path of a file;
            - a folder, a zip archive or a list of files, which hold the parts of one graph;
            - the name of a built-in graph, such as "karate" or "power-law:1000,10";
            - a graph of another library, such as NetworkX;
            - a matrix, or an array or a data frame of edges;
            - a list of pairs or of records, or a dictionary;
            - a `Graph`, which is returned as it is.

        vertices: the public vertex set, which may add vertices that have no edge. Give the
            vertices themselves or, with a graph file, the path of a file that lists them. By
            default they are taken from the source.
        format: the file's format, such as "csv" or "adjlist". By default it is detected.
        header: True or False, for whether a table's first row names its columns. By default it is
            detected.
        columns: the two columns that hold an edge's ends, by name or by position counted from 1.
            For a wide table, give the vertex's column and then all those of its neighbours. By
            default they are detected.
        delimiter: what separates the columns: one character, or "space", "tab", "comma",
            "semicolon" or "pipe". By default it is detected.
        encoding: the file's text encoding, such as "cp1251". By default it is detected.
        comments: a string of the characters that start a comment line, or "none". By default they
            are detected.
        skip_lines: how many lines to pass over at the top of the file. Default: 0.
        bipartite: True if the two columns name different things, such as people and films. The
            labels then start with "left:" or "right:". Default: False.
        where: a column that says which rows are edges. Those with a zero, a "no" or a blank there
            only name two vertices. "none" says that every row is an edge.
        missing: a label that stands for nobody, such as -1, or a list of them. An edge to it only
            names its other end.
        without: a label such as "Total", or a list of them. Rows that have it are left out.
        merge_alike: True to merge labels that differ only in case, spacing or invisible
            characters. Default: False.
        part: the name of the one sheet to read from a workbook, or file from a zip or a folder.
            A list gives several.

    Returns:
        A `Graph`. From a file, or with `bipartite`, its vertices are strings. Otherwise they are
        your own objects.

    Raises:
        InputError: the source is unreadable, malformed or ambiguous, or has a vertex that
            `vertices` lacks.

    Warns:
        InputWarning: the graph was read, but may not be the one that you meant.

    Example:
        >>> from pathlib import Path
        >>> from ledp_sim import load_graph
        >>> load_graph("karate")
        <Graph: 34 vertices, 78 edges>
        >>> load_graph([("a", "b"), ("b", "c")], vertices=["a", "b", "c", "d"])
        <Graph: 4 vertices, 2 edges>
        >>> _ = Path("calls.csv").write_text("day,caller,callee\\n1,a,b\\n2,b,c\\n")
        >>> list(load_graph("calls.csv", columns=["caller", "callee"]).nodes)
        ['a', 'b', 'c']
    """
    if isinstance(columns, str) and "," in columns:
        columns = columns.split(",")
    layout = (format, header, columns, delimiter, encoding, comments, skip_lines)
    missing, without, part = map(_as_labels, (missing, without, part))
    options = ReadOptions(*layout, bipartite, where, missing, without, merge_alike, part)
    found = locate(source, vertices, options)
    return found.read() if isinstance(found, GraphFiles) else found


def _as_labels(given: Any) -> list[str]:
    if given is None:
        return []
    return as_cells(given if is_collection(given) else [given])


def locate(
    source: Any, vertices: PathLike | Iterable[Hashable] | None, options: ReadOptions
) -> Graph | GraphFiles:
    """As `load_graph`, but leaves files unread, so that other processes can read them."""
    is_ready = isinstance(source, Graph | GraphFiles) or _is_a_name(source)
    if is_ready and (options.where or options.missing or options.without or options.merge_alike):
        raise InputError("This graph is not read from a table, so it has no rows to leave out.")
    if isinstance(source, Graph | GraphFiles):
        if vertices is not None:
            raise InputError("A loaded graph has its vertex set. Give vertices to load_graph.")
        return source
    if options.skip_lines < 0:
        raise InputError("The number of lines to skip cannot be negative.")
    if not isinstance(vertices, (Iterable, os.PathLike, type(None))):
        raise InputError(
            f"vertices takes the vertices themselves, as in range(5), and not {quoted(vertices)}."
        )
    if _is_a_name(source):
        if vertices is not None:
            raise InputError(f"{quoted(source)} has its own vertex set. Leave out --vertices.")
        return locate(named_graph(source), None, ReadOptions())

    sources = source if isinstance(source, list | tuple) else [source]
    if sources and all(isinstance(each, _PATHS) for each in sources):
        _check_names(sources)
        paths = tuple(path for each in sources for path in files_in(each))
        notes: list[str] = []
        labels = None
        if isinstance(vertices, _PATHS):
            labels = read_vertex_list(vertices, options.encoding, notes)
        elif vertices is not None:
            labels = list(map(str, vertices))
        return GraphFiles(paths, options, labels, paths == tuple(map(os.fspath, sources)), notes)
    if isinstance(vertices, _PATHS):
        raise InputError("A vertex file goes with a graph file. Pass the vertices themselves.")
    return from_object(source, vertices, options)


def _is_a_name(source: object) -> bool:
    return isinstance(source, str) and is_named_graph(source) and not os.path.lexists(source)


def _check_names(sources: Sequence[PathLike]) -> None:
    """Explain the mistakes for which "no such file" would mislead, or would say too little."""
    missing = [os.fspath(each) for each in sources if each != "-" and not os.path.lexists(each)]
    for name in missing:
        if is_number(name) and not is_number(os.fspath(sources[0])):
            raise InputError(
                f"There is no such file as {quoted(name)}. A number needs its flag, as in "
                f"--epsilon {name}."
            )
    for name in missing:
        if _is_a_name(name) and len(sources) > 1:
            raise InputError(f"{quoted(name)} is a whole graph, and cannot be a part of one.")
        _, colon, rest = name.partition(":")
        known = [*(each + colon + rest for each in GENERATORS), *CLASSICS, *files_beside(name)]
        if near := did_you_mean(name, (each for each in known if each != name)):
            raise InputError(f"Cannot read {quoted_path(name)}: no such file or graph.{near}")


def aligned(source: Any, labels: Sequence[str]) -> Graph:
    """The graph, numbered as in a transcript. Vertices that it does not mention have no edges."""
    graph = load_graph(source)
    if tuple(graph.labels) == tuple(labels):
        return graph
    number_of = {label: number for number, label in enumerate(labels)}
    if strangers := [label for label in graph.labels if label not in number_of]:
        raise InputError(
            f"The graph has the vertex {quoted(strangers[0])}, and the transcript does not. "
            "Give the graph that the transcript came from."
        )
    if graph.n < len(labels):
        doubt = Doubt(
            f"the graph has only {graph.n:,} of the transcript's {len(labels):,} vertices. The "
            "others are taken to have no edges. If that is right, list them as its vertices"
        )
        warn_of([doubt])
        graph = replace(graph, notes=(*graph.notes, doubt))
    numbers = np.array([number_of[label] for label in graph.labels])
    keys = pair_keys(np.repeat(numbers, graph.degrees()), numbers[graph.entries])
    return Graph(labels, labels, *compress(keys, len(labels)), graph.notes)
