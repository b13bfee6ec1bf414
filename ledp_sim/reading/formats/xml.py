"""GraphML and GEXF, streamed through expat. Vertices are labelled by their ids."""

import itertools
import re
from collections import defaultdict
from collections.abc import Iterator
from xml.parsers import expat

from ledp_sim import limits
from ledp_sim.datatypes.text import quoted
from ledp_sim.errors import InputError
from ledp_sim.files.decoding import marked_encoding, utf8_chunks
from ledp_sim.files.source import refusing
from ledp_sim.reading.building import Batch
from ledp_sim.reading.formats.declared import declared_graph
from ledp_sim.reading.formats.input import Input

_DECLARED_ENCODING = re.compile(rb"<\?xml[^>]*encoding\s*=\s*['\"](?![Uu][Tt][Ff])([\w.-]+)")
# The elements that nodes and edges stand in. Elsewhere those names are someone's attribute data.
_CONTAINERS = ("graph", "nodes", "edges")
_ID_ATTRIBUTES = {"node": ("id",), "edge": ("source", "target")}


class _Collector:
    def __init__(self) -> None:
        self.parser = expat.ParserCreate("utf-8")
        self.parser.StartElementHandler = self._start
        self.parser.EndElementHandler = lambda _: self._path.pop()
        self.parser.StartDoctypeDeclHandler = self._doctype
        self._path: list[str] = []
        self._graphs = 0
        self.ids = defaultdict[str, list[str]](list)  # By the kind of element that names them.

    def _error(self, problem: str) -> InputError:
        return InputError(f"line {self.parser.CurrentLineNumber} {problem}.")

    def _doctype(self, name: str, system: str | None, public: str | None, inline: bool) -> None:
        if inline:
            raise self._error("may declare XML entities, which are refused. Remove the DOCTYPE")

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        name = tag.rpartition(":")[2]
        path = self._path
        if not path and name not in ("graphml", "gexf"):
            raise self._error(f"opens {quoted(tag)}, which is neither GraphML nor GEXF")
        if len(path) >= limits.NESTING:
            raise self._error(f"nests deeper than the limit of {limits.NESTING}")
        if name == "graph" and len(path) == 1:
            self._graphs += 1
            if self._graphs > 1:
                raise self._error("starts a second graph. Save one for each file")
        if path and path[-1] in _CONTAINERS and "data" not in path:
            if name == "hyperedge":
                raise self._error("has a hyperedge, and only ordinary edges are supported")
            for key in _ID_ATTRIBUTES.get(name, ()):
                if not attributes.get(key):
                    raise self._error(f"has a node or an edge without its {key}")
                self.ids[name].append(attributes[key])
        path.append(name)


def read_xml(file: Input) -> Iterator[Batch]:
    declared = _DECLARED_ENCODING.search(file.source.magic)
    encoding = file.options.encoding or marked_encoding(file.source.magic)
    encoding = encoding or (declared[1].decode() if declared else None)
    found = _Collector()
    chunks = utf8_chunks(file.source, encoding)
    # XML forbids comments and blanks before its declaration, but editors add them.
    lines = next(chunks).splitlines(keepends=True)
    start = b"".join(lines[file.options.skip_lines :]).lstrip()
    malformed = "it is not well-formed XML ({}). If it is not UTF-8, name its --encoding."
    with refusing(malformed, expat.ExpatError):
        for chunk in itertools.chain([start], chunks, [None]):  # None ends the document.
            found.parser.Parse(chunk or b"", chunk is None)
            yield from declared_graph(found.ids.pop("node", []), found.ids.pop("edge", []))
