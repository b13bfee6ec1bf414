"""Formats that are not read. Each is refused by name, so that none passes for an edge list."""

import re
from collections.abc import Callable

from ledp_sim.errors import InputError

_CONVERT = "Convert it to an edge list."
_MAGIC = {
    "a Python pickle": rb"\x80[\x02-\x05]",
    "HDF5": rb"\x89HDF",
    "a MATLAB file": rb"MATLAB \d",
    "Arrow or Feather": rb"ARROW1|FEA1",
    "R data": rb"RD[XA]\d\n|X\n\0\0\0",
    "an SQLite database": rb"SQLite format",
    "graph-tool's format": rb"\xe2\x9b\xbe gt",
    "a PDF": rb"%PDF-",
    "a Zstandard, 7-Zip or RAR archive": rb"\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a",
}
_COMMENTS = r"(?:[ \t]*(?:(?:#|%|//).*)?\n)*+"


def _is_tgf(text: str) -> bool:
    """Vertices with their names, a lone #, and then edges between those vertices."""
    above, mark, below = text.partition("\n#\n")
    vertices = [line.split() for line in above.split("\n") if line.strip()]
    ids = {words[0] for words in vertices}
    ends = {end for line in below.split("\n")[:-1] for end in line.split()[:2]}
    like_edges = any(ids.intersection(words[1:2]) and words[1] != words[0] for words in vertices)
    return bool(mark and ends) and len(ids) == len(vertices) and ends <= ids and not like_edges


def _is_lgl(text: str) -> bool:
    """Each "# vertex" is followed by its neighbours, one on each line, maybe with a weight."""
    blocks = re.findall(r"# (\S+)\n((?:[^#\s]\S*(?: [-+.\de]+)?\n)*)", text)
    listed = [{line.split()[0] for line in lines.splitlines()} for _, lines in blocks]
    return (
        text.startswith("# ")
        and len(blocks) == text.count("#") > 1
        and all(name not in own for (name, _), own in zip(blocks, listed, strict=True))
        and bool({name for name, _ in blocks} & set().union(*listed))
    )


# For each, its suffixes, and how its text starts or a test of its shape.
_TEXTS: dict[str, tuple[str, str | Callable[[str], bool]]] = {
    "a list of tuples": ("", r"\s*[\[(]+[^\s,()]+, ?[^\s,()]+(?:, ?[^\s,()]+)?[\])]+,?[ \n]"),
    "Graphviz": (".dot .gv", _COMMENTS + r"(/\*.*\*/)?\s*(strict\s+)?(di)?graph\b[^\n{]*\s?\{"),
    "UCINET DL": (".dl", r"\s*dl[\s,]+n[rcm]?\s*="),
    "GDF": (".gdf", r"\s*nodedef>"),
    "NetDraw's VNA": (".vna", r"\s*\*(?:node|tie) (?:data|properties)"),
    "Ligra's AdjacencyGraph": ("", r"(?:Weighted)?AdjacencyGraph\s"),
    "LEDA": (".gw .lgr .leda", _COMMENTS + r"LEDA\.GRAPH"),
    "graph6 or sparse6": (".g6 .s6 .d6 .graph6 .sparse6", r">>(?:di)?(?:graph|sparse)6<<"),
    "Tulip's TLP": (".tlp", r"\s*\(tlp\b"),
    "RDF": (".nt .nq .ttl .n3", _COMMENTS + r"(?:@prefix\b|(?:<[^>\s]+> ){2}.* \.\n)"),
    "YAML": (".yaml .yml", r"%YAML|---\n\s*[\w-]+:|(?:nodes|edges):\n|!!python"),
    "a Markdown table": ("", r"(?:.*\n){0,5}?.*\|.*\n[ |:]*--+[ :]*\|[-| :]*\n"),
    "a LaTeX table": (".tex", r"\s*\\begin\{"),
    "a Mermaid diagram": (".mmd", r"\s*(?:graph|flowchart) (?:TD|TB|LR|RL|BT)\s(?s:.*)--"),
    "a web page": (".html .htm", r"\s*<(?:!doctype html|html|table)\b"),
    "NetworkX's multiline adjacency list": ("", _COMMENTS + r"(?:\S+ 0\n)*\S+ \d+\n\S+ \{"),
    "a DIMACS formula": (".cnf", r"(?:c\b.*\n|\n)*+p[ \t]+w?cnf\b"),
    "Trivial Graph Format": (".tgf", _is_tgf),
    "LGL": (".lgl", _is_lgl),
}


def refuse_binary(magic: bytes) -> None:
    if magic[257:262] == b"ustar" and b"\0" in magic:
        raise InputError("it is a tar archive. Unpack it, and give the file that has the edges.")
    for title, sign in _MAGIC.items():
        if re.match(sign, magic):
            raise InputError(f"it is {title}, which is not supported. {_CONVERT}")


def refuse_text(text: str, suffix: str) -> None:
    """`text` is the start of the file."""
    if text.startswith("version https://git-lfs"):
        raise InputError("it is a Git LFS pointer, and not the data. Fetch that with: git lfs pull")
    if re.match(_COMMENTS + r"\((?>.*?, )(?>.*?\) \()(?>.*?, ).*\)", text):
        raise blanks_in_labels()
    for title, (suffixes, sign) in _TEXTS.items():
        known = sign(text) if callable(sign) else re.match(sign, text, re.IGNORECASE)
        if known or (suffix in suffixes.split() and (callable(sign) or not _is_pairs(text))):
            raise InputError(f"it looks like {title}, which is not supported. {_CONVERT}")


def blanks_in_labels() -> InputError:
    return InputError(
        "its labels hold blanks, and blanks also separate them. Write it with tabs between them, "
        r"as nx.write_edgelist(G, path, delimiter='\t') does."
    )


def _is_pairs(text: str) -> bool:
    """An edge list, whatever its name says."""
    return bool(re.match(_COMMENTS + r"(?:[\w.-]+[ \t,][\w.-]+(?:[ \t,].*)?\n)+[^\n]*\Z", text))
