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
from ledp_sim.reading.formats import adjacency, comments, foreign, matrix, serialized
from ledp_sim.reading.formats.dimacs import read_dimacs
from ledp_sim.reading.formats.gml import read_gml
from ledp_sim.reading.formats.input import Input
from ledp_sim.reading.formats.matrix_market import BANNER, read_matrix_market
from ledp_sim.reading.formats.pajek import read_pajek
from ledp_sim.reading.formats.parquet import read_parquet
from ledp_sim.reading.formats.table import read_table
from ledp_sim.reading.formats.xml import read_xml


class Format(NamedTuple):
    title: str
    read: Callable[[Input], Iterator[Batch]]
    suffixes: str = ""
    sign: str = ""  # How its text starts, below any comments. This counts for more than a suffix.


FORMATS = {
    "edgelist": Format("edge list", read_table),
    "csv": Format("CSV", read_table, ".csv"),
    "tsv": Format("TSV", read_table, ".tsv .tab"),
    "parquet": Format("Parquet", read_parquet, ".parquet"),
    "matrix": Format("adjacency matrix", matrix.read_matrix),
    "edge-index": Format("edge index", matrix.read_edge_index),
    "numpy": Format("NumPy", serialized.read_numpy, ".npy .npz"),
    "mtx": Format("Matrix Market", read_matrix_market, ".mtx .mm", BANNER.pattern),
    "adjlist": Format("adjacency list", adjacency.read_adjacency_list, ".adjlist .adj"),
    "metis": Format("METIS", adjacency.read_metis, ".graph .metis"),
    "dimacs": Format(
        "DIMACS", read_dimacs, "", r"(c\b.*\n|[#%].*\n|\n)*+p[ \t]+(?!w?cnf)[a-z]+([ \t]+\d+){2}"
    ),
    "sif": Format("SIF", adjacency.read_sif, ".sif"),
    "pajek": Format("Pajek", read_pajek, ".paj", r"\s*\*(vertices|network)\b"),
    "gml": Format("GML", read_gml, ".gml", r"(\s*(#|creator\b|version\b).*\n)*+\s*graph\s*\["),
    "gexf": Format("GEXF", read_xml, ".gexf", r"\s*(<[?!](?s:.*))?<(\w+:)?gexf\b"),
    "graphml": Format(
        "GraphML", read_xml, ".graphml", r"\s*<(\?xml|!(?!doctype html)|(\w+:)?graphml)"
    ),
    "json": Format("JSON", serialized.read_json, "", r'\s*(\{\s*["}]|\[\s*[\[{"\]])'),
}
TABLES = ("edgelist", "csv", "tsv")
_TWO_SIDED = (*TABLES, "parquet", "matrix", "numpy", "mtx")  # --bipartite applies to these.
_OF_LABELS = (*TABLES, "matrix", "edge-index", "adjlist", "sif")  # Any word may start their lines.
_ALIASES = {
    **{"snap": "edgelist", "konect": "edgelist", "net": "pajek", "matrix-market": "mtx"},
    **{"npy": "numpy", "npz": "numpy", "node-link": "json"},
}
_ABOVE_NETWORKX_LISTS = re.compile(r"#.*\n# GMT .*\n#.*\n(?!(?:\S+ 0\n)*\S+ \d+\n\S+ \{)")
_HEAD_BYTES = 1 << 16


def read_batches(file: Input) -> Iterator[Batch]:
    """The file's vertices and edges. What was assumed is added to its notes."""
    key, file = recognise(file)
    if _holds_a_matrix(file, key):
        key = "matrix"
    chosen = FORMATS[key]
    if file.options.bipartite and key not in _TWO_SIDED:
        raise InputError(f"--bipartite is for tables and matrices, and this is {chosen.title}.")
    if file.options.where is not None and key not in (*TABLES, "parquet", "numpy"):
        raise InputError(f"--where is for tables of edges, and this is {chosen.title}.")
    file.notes.append(chosen.title)
    yield from chosen.read(file)


def _holds_a_matrix(file: Input, key: str) -> bool:
    options = file.options
    may_hold_one = ("csv", "tsv") if options.format else (*TABLES, "adjlist")
    if key not in may_hold_one or options.columns is not None or file.lead:
        return False
    try:
        rows = file.sample.rows
    except InputError:  # Adjacency lists need not split evenly, and a table's reader will say so.
        return False
    return bool(rows) and matrix.is_matrix(file, doubting=key in TABLES and not options.format)


def recognise(file: Input) -> tuple[str, Input]:
    """The file's format, and the file without the comments at its top."""
    options = file.options
    key = _named(options.format) if options.format else None
    if key is None and file.source.magic.startswith((b"PAR1\x15", b"\x93NUMPY", b"PK\x03\x04")):
        key = "parquet" if file.source.magic.startswith(b"PAR1") else "numpy"
    elif key is None:
        foreign.refuse_binary(file.source.magic)
    if key in ("parquet", "numpy"):
        return key, file

    text = _head(file)
    key = key or _text_format(text, PurePath(file.source.name).suffix)
    top = ""
    if key not in _OF_LABELS:
        top = comments.above_a_structure(text)
    elif options.comments is None:
        top = comments.above_labels(text, key, file.notes)
    options = replace(options, skip_lines=options.skip_lines + top.count("\n"))
    return key, replace(file, options=options)


def _named(name: str) -> str:
    key = _ALIASES.get(name.lower(), name.lower())
    if key not in FORMATS:
        raise InputError(f"there is no format {quoted(name)}. Choose {', '.join(FORMATS)}.")
    return key


def _head(file: Input) -> str:
    """The start of the text, before it is known whether the file declares its encoding."""
    start = b""
    for chunk in utf8_chunks(file.source, file.options.encoding):
        start += chunk[:_HEAD_BYTES]
        if len(start) >= _HEAD_BYTES:
            break
    text = re.sub(r"\r\n?", "\n", start.decode(errors="replace"))
    return text.split("\n", min(file.options.skip_lines, len(text)))[-1]


def _text_format(text: str, suffix: str) -> str:
    if re.match(r'\s*\{\s*"type":\s*"header",\s*"version":', text):
        raise InputError("it is a transcript, and not a graph. Look at it with: ledp-sim inspect")
    content = text.removeprefix(comments.above_a_structure(text))
    for key, known in FORMATS.items():
        if known.sign and re.match(known.sign, content, re.IGNORECASE):
            return key
    if _ABOVE_NETWORKX_LISTS.match(text):
        return "adjlist"
    foreign.refuse_text(text.removeprefix(comments.above_labels(text, "", []))[: 1 << 14], suffix)
    return next((key for key in FORMATS if suffix in FORMATS[key].suffixes.split()), "edgelist")
