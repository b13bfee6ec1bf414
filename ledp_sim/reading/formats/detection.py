"""Telling the formats apart: by content where it is distinctive, and otherwise by name."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import PurePath
from typing import NamedTuple

from ledp_sim.datatypes.text import quoted
from ledp_sim.errors import InputError
from ledp_sim.files.decoding import utf8_chunks
from ledp_sim.reading.building import Batch
from ledp_sim.reading.formats import comments, foreign
from ledp_sim.reading.formats.adjacency import read_adjacency_list, read_metis, read_sif
from ledp_sim.reading.formats.dimacs import read_dimacs
from ledp_sim.reading.formats.gml import read_gml
from ledp_sim.reading.formats.input import Input
from ledp_sim.reading.formats.matrix import is_matrix, read_edge_index, read_matrix
from ledp_sim.reading.formats.matrix_market import BANNER, read_matrix_market
from ledp_sim.reading.formats.pajek import read_pajek
from ledp_sim.reading.formats.parquet import read_parquet
from ledp_sim.reading.formats.serialized import read_json, read_numpy
from ledp_sim.reading.formats.table import read_table
from ledp_sim.reading.formats.xml import read_xml


class Format(NamedTuple):
    title: str
    read: Callable[[Input], Iterator[Batch]]
    suffixes: tuple[str, ...] = ()
    two_sided: bool = False  # Whether --bipartite applies.


FORMATS = {
    "edgelist": Format("edge list", read_table, (), True),
    "csv": Format("CSV", read_table, (".csv",), True),
    "tsv": Format("TSV", read_table, (".tsv", ".tab"), True),
    "parquet": Format("Parquet", read_parquet, (".parquet",), True),
    "matrix": Format("adjacency matrix", read_matrix, (), True),
    "edge-index": Format("edge index", read_edge_index),
    "numpy": Format("NumPy", read_numpy, (".npy", ".npz"), True),
    "mtx": Format("Matrix Market", read_matrix_market, (".mtx", ".mm"), True),
    "adjlist": Format("adjacency list", read_adjacency_list, (".adjlist", ".adj")),
    "metis": Format("METIS", read_metis, (".graph", ".metis")),
    "dimacs": Format("DIMACS", read_dimacs),
    "sif": Format("SIF", read_sif, (".sif",)),
    "pajek": Format("Pajek", read_pajek, (".paj",)),
    "gml": Format("GML", read_gml, (".gml",)),
    "graphml": Format("GraphML", read_xml, (".graphml",)),
    "gexf": Format("GEXF", read_xml, (".gexf",)),
    "json": Format("JSON", read_json),
}
TABLES = ("edgelist", "csv", "tsv")
# Where a line starts with a label: the comment marks that the format's own reader does not know.
_FOREIGN_MARKS = {
    **dict.fromkeys(TABLES, ("//",)),
    "adjlist": ("//", "%"),
    "sif": ("//", "%", "#"),
    "edge-index": (),
    "matrix": (),
}
_HEAD_BYTES = 1 << 16
_ALIASES = {
    **{"snap": "edgelist", "konect": "edgelist", "net": "pajek", "matrix-market": "mtx"},
    **{"npy": "numpy", "npz": "numpy", "node-link": "json"},
}

# How the text starts, below any comments.
_SIGNS = {
    "mtx": BANNER.pattern,
    "gexf": r"\s*(?:<[?!](?s:.*))?<(?:\w+:)?gexf\b",
    "graphml": r"\s*<(?:\?xml|!(?!doctype html)|(?:\w+:)?graphml)",
    "pajek": r"\s*\*(?:vertices|network)\b",
    "gml": r"(?:[ \t]*(?:(?:#|creator\b|version\b).*)?\n)*+\s*graph\s*\[",
    "dimacs": r"(?:c\b.*\n|[#%].*\n|\n)*+p[ \t]+(?!w?cnf)[a-z]+[ \t]+\d+[ \t]+\d+",
    "json": r'\s*(?:\{\s*["}]|\[\s*[\[{"\]])',
}
# What NetworkX writes above an adjacency list.
_NETWORKX_LISTS = re.compile(r"#.*\n# GMT .*\n#.*\n(?!(?:\S+ 0\n)*\S+ \d+\n\S+ \{)")


def read_batches(file: Input) -> Iterator[Batch]:
    """The file's vertices and edges. What was assumed is added to its notes."""
    key, file = recognise(file)
    if _holds_a_matrix(file, key):
        key = "matrix"
    chosen = FORMATS[key]
    if file.options.bipartite and not chosen.two_sided:
        raise InputError(f"--bipartite is for tables and matrices, and this is {chosen.title}.")
    file.notes.append(chosen.title)
    yield from chosen.read(file)


def _holds_a_matrix(file: Input, key: str) -> bool:
    options = file.options
    if key not in (*TABLES, "adjlist") or options.columns is not None or file.lead:
        return False
    if options.format and key not in ("csv", "tsv"):
        return False
    try:
        rows = file.sample.rows
    except InputError:  # Adjacency lists need not split evenly, and a table's reader will say so.
        return False
    return bool(rows) and is_matrix(file, doubting=key in TABLES and not options.format)


def recognise(file: Input) -> tuple[str, Input]:
    """The file's format, and the file without the comments at its top."""
    options = file.options
    key = _named(options.format) if options.format else _binary_format(file.magic)
    if key in ("parquet", "numpy"):
        return key, file
    text = _head(file)
    key = key or _text_format(text, PurePath(file.source.name).suffix)
    if key not in _FOREIGN_MARKS:
        top = comments.above_a_structure(text)
    elif options.comments is None:
        top = comments.above_labels(text, _FOREIGN_MARKS[key], file.notes)
    else:
        top = ""
    options = replace(options, skip_lines=options.skip_lines + top.count("\n"))
    return key, Input(file.source, options, file.notes, file.lead)


def _named(name: str) -> str:
    key = _ALIASES.get(name.lower(), name.lower())
    if key not in FORMATS:
        raise InputError(f"there is no format {quoted(name)}. Choose {', '.join(FORMATS)}.")
    return key


def _binary_format(magic: bytes) -> str | None:
    if magic.startswith(b"PAR1\x15"):
        return "parquet"
    if magic.startswith((b"\x93NUMPY", b"PK\x03\x04")):
        return "numpy"
    foreign.refuse_binary(magic)
    return None


def _head(file: Input) -> str:
    """The start of the text, before it is known whether the file declares its encoding."""
    start = b""
    for chunk in utf8_chunks(file.source, file.options.encoding):
        start += chunk[:_HEAD_BYTES]
        if len(start) >= _HEAD_BYTES:
            break
    text = re.sub(r"\r\n?", "\n", start.decode(errors="replace"))
    return text.split("\n", file.options.skip_lines)[-1]


def _text_format(text: str, suffix: str) -> str:
    content = text.removeprefix(comments.above_a_structure(text))
    for key, sign in _SIGNS.items():
        if re.match(sign, content, re.IGNORECASE):
            return key
    if _NETWORKX_LISTS.match(text):
        return "adjlist"
    foreign.refuse_text(text.removeprefix(comments.above_labels(text, (), []))[: 1 << 14], suffix)
    return next((key for key, known in FORMATS.items() if suffix in known.suffixes), "edgelist")
