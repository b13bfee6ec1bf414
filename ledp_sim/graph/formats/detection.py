"""Telling the formats apart: by content where it is distinctive, and otherwise by name."""

import re
from collections.abc import Callable, Iterator
from pathlib import PurePath
from typing import NamedTuple

from ledp_sim.errors import InputError
from ledp_sim.files.decoding import utf8_chunks
from ledp_sim.files.source import PathLike, open_source
from ledp_sim.graph.building import Batch
from ledp_sim.graph.formats.adjacency import read_adjacency_list, read_metis
from ledp_sim.graph.formats.gml import read_gml
from ledp_sim.graph.formats.input import Input, ReadOptions
from ledp_sim.graph.formats.matrix_market import BANNER, read_matrix_market
from ledp_sim.graph.formats.pajek import read_pajek
from ledp_sim.graph.formats.parquet import read_parquet
from ledp_sim.graph.formats.table import read_edge_list, read_spreadsheet
from ledp_sim.graph.formats.xml import read_xml
from ledp_sim.text import quoted


class Format(NamedTuple):
    title: str
    read: Callable[[Input], Iterator[Batch]]
    suffixes: tuple[str, ...] = ()


FORMATS = {
    "edgelist": Format("edge list", read_edge_list),
    "csv": Format("CSV", read_spreadsheet, (".csv",)),
    "tsv": Format("TSV", read_spreadsheet, (".tsv", ".tab")),
    "adjlist": Format("adjacency list", read_adjacency_list, (".adjlist", ".adj")),
    "mtx": Format("Matrix Market", read_matrix_market, (".mtx", ".mm")),
    "metis": Format("METIS", read_metis, (".graph", ".metis")),
    "pajek": Format("Pajek", read_pajek, (".paj",)),
    "gml": Format("GML", read_gml, (".gml",)),
    "graphml": Format("GraphML", read_xml, (".graphml",)),
    "gexf": Format("GEXF", read_xml, (".gexf",)),
    "parquet": Format("Parquet", read_parquet, (".parquet",)),
}
_ALIASES = {"snap": "edgelist", "konect": "edgelist", "net": "pajek", "matrix-market": "mtx"}

_SIGNS = (
    ("gexf", r"\A\s*(?:<[?!](?s:.*))?<(?:\w+:)?gexf\b"),
    ("graphml", r"\A\s*<(?:\?xml|!|(?:\w+:)?graphml|html)"),
    ("pajek", r"\A(?:[ \t]*(?:%.*)?\n)*+[ \t]*\*(?:vertices|network)\b"),
    ("gml", r"\A(?:[ \t]*(?:(?:#|creator\b|version\b).*)?\n)*+\s*graph\s*\["),
)
_FOREIGN = (
    ("a list of tuples", r"\A\s*[\[(]+[^\s,()]+, ?[^\s,()]+[\])]+,?\s"),
    ("JSON", r'\A\s*(?:\{\s*["}]|\[\s*[\[{"\]])'),
    ("Graphviz", r"\A\s*(?:strict\s+)?(?:di)?graph\b[^\n{]*\s?\{"),
    ("DIMACS", r"\A(?:c\b.*\n|\n)*+p[ \t]+[a-z]+[ \t]+\d+[ \t]+\d+"),
    ("UCINET DL", r"\A\s*dl\s+n\s*="),
    ("GDF", r"\A\s*nodedef>"),
)


def read_batches(path: PathLike, options: ReadOptions, notes: list[str]) -> Iterator[Batch]:
    """The file's vertices and edges. What was assumed is added to `notes`."""
    with open_source(path) as source:
        file = Input(source, options, notes)
        chosen = FORMATS[_named(options.format) if options.format else _detect(file)]
        notes.append(chosen.title)
        yield from chosen.read(file)


def _named(name: str) -> str:
    key = _ALIASES.get(name.lower(), name.lower())
    if key not in FORMATS:
        raise InputError(f"there is no format {quoted(name)}. Choose {', '.join(FORMATS)}.")
    return key


def _detect(file: Input) -> str:
    if file.magic.startswith(b"PAR1\x15"):
        return "parquet"
    if file.magic.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("it is a spreadsheet or document. Save the sheet as CSV and give that.")
    if file.magic[257:262] == b"ustar" and b"\0" in file.magic:
        raise InputError("it is a tar archive. Unpack it, and give the file that has the edges.")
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
    for title, sign in _FOREIGN:
        if re.match(sign, text, re.IGNORECASE):
            raise InputError(
                f"it looks like {title}, which is not supported. Convert it to an edge list, "
                "or say --format edgelist if it is one."
            )
    suffix = PurePath(file.source.name).suffix
    return next((name for name, known in FORMATS.items() if suffix in known.suffixes), "edgelist")
