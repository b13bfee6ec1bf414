"""Telling the formats apart: by content where it is distinctive, and otherwise by name."""

import re
from collections.abc import Callable, Iterator
from pathlib import PurePath
from typing import NamedTuple

from ledp_sim.datatypes.text import quoted
from ledp_sim.errors import InputError
from ledp_sim.files.decoding import utf8_chunks
from ledp_sim.files.source import PathLike, open_source
from ledp_sim.reading.building import Batch
from ledp_sim.reading.formats import foreign
from ledp_sim.reading.formats.adjacency import read_adjacency_list, read_metis
from ledp_sim.reading.formats.dimacs import read_dimacs
from ledp_sim.reading.formats.gml import read_gml
from ledp_sim.reading.formats.input import Input, Lead
from ledp_sim.reading.formats.matrix import is_matrix, read_edge_index, read_matrix
from ledp_sim.reading.formats.matrix_market import BANNER, read_matrix_market
from ledp_sim.reading.formats.pajek import read_pajek
from ledp_sim.reading.formats.parquet import read_parquet
from ledp_sim.reading.formats.sample import sample_of
from ledp_sim.reading.formats.serialized import read_json, read_numpy
from ledp_sim.reading.formats.sif import read_sif
from ledp_sim.reading.formats.table import read_table
from ledp_sim.reading.formats.xml import read_xml
from ledp_sim.reading.options import ReadOptions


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
_ALIASES = {
    **{"snap": "edgelist", "konect": "edgelist", "net": "pajek", "matrix-market": "mtx"},
    **{"npy": "numpy", "npz": "numpy", "node-link": "json"},
}

_SIGNS = (
    ("gexf", r"\s*(?:<[?!](?s:.*))?<(?:\w+:)?gexf\b"),
    ("graphml", r"\s*<(?:\?xml|!(?!doctype html)|(?:\w+:)?graphml)"),
    ("pajek", r"(?:[ \t]*(?:[%#].*)?\n)*+[ \t]*\*(?:vertices|network)\b"),
    ("gml", r"(?:[ \t]*(?:(?:#|creator\b|version\b).*)?\n)*+\s*graph\s*\["),
    ("dimacs", r"(?:[c#%]\b.*\n|[#%].*\n|\n)*+p[ \t]+(?!w?cnf)[a-z]+[ \t]+\d+[ \t]+\d+"),
    ("json", r'\s*(?:\{\s*["}]|\[\s*[\[{"\]])'),
    # What NetworkX writes above an adjacency list.
    ("adjlist", r"#.*\n# GMT .*\n#.*\n(?!(?:\S+ 0\n)*\S+ \d+\n\S+ \{)"),
)


def read_batches(
    path: PathLike, options: ReadOptions, notes: list[str], lead: Lead | None = None
) -> Iterator[Batch]:
    """The file's vertices and edges. What was assumed is added to `notes`."""
    with open_source(path) as source:
        file = Input(source, options, notes, lead)
        key = format_of(file)
        if key in (*TABLES, "adjlist") and options.columns is None and lead is None:
            judged = options.format is None or key in ("csv", "tsv")
            if (
                judged
                and _looks_like_a_table(file, key)
                and is_matrix(file, doubting=key in TABLES and not options.format)
            ):
                key = "matrix"
        chosen = FORMATS[key]
        if options.bipartite and not chosen.two_sided:
            raise InputError(f"--bipartite is for tables and matrices, and this is {chosen.title}.")
        notes.append(chosen.title)
        yield from chosen.read(file)


def _looks_like_a_table(file: Input, key: str) -> bool:
    """Adjacency lists need not split evenly, so an error there only shows that they are lists."""
    try:
        return bool(sample_of(file).rows)
    except InputError:
        if key in TABLES:
            raise
        return False


def format_of(file: Input) -> str:
    return _named(file.options.format) if file.options.format else _detect(file)


def _named(name: str) -> str:
    key = _ALIASES.get(name.lower(), name.lower())
    if key not in FORMATS:
        raise InputError(f"there is no format {quoted(name)}. Choose {', '.join(FORMATS)}.")
    return key


def _detect(file: Input) -> str:
    if file.magic.startswith(b"PAR1\x15"):
        return "parquet"
    if file.magic.startswith((b"\x93NUMPY", b"PK\x03\x04")):
        return "numpy"
    foreign.refuse_binary(file.magic)
    start = b""
    for chunk in utf8_chunks(file.source, file.options.encoding):
        start += chunk[: 1 << 14]
        if len(start) >= 1 << 14:
            break
    text = re.sub(r"\r\n?", "\n", start.decode(errors="replace"))
    text = text.split("\n", file.options.skip_lines)[-1]
    if BANNER.match(text):
        return "mtx"
    for name, sign in _SIGNS:
        if re.match(sign, text, re.IGNORECASE):
            return name
    suffix = PurePath(file.source.name).suffix
    foreign.refuse_text(text, suffix)
    return next((name for name, known in FORMATS.items() if suffix in known.suffixes), "edgelist")
