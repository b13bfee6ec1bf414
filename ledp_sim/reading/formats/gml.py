"""GML. NetworkX's reader refuses repeated edges, missing labels and non-ASCII text."""

import html
import re
from collections.abc import Iterator

from ledp_sim import limits
from ledp_sim.datatypes.text import quoted
from ledp_sim.errors import InputError
from ledp_sim.reading.building import Batch
from ledp_sim.reading.formats.declared import labelled_graph
from ledp_sim.reading.formats.input import Input

_TOKEN = re.compile(r'"[^"]*"|#[^\n]*|[\[\]]|[^\s\[\]"]+|"')
_PADDING = re.compile(r"^\+?0*(?=[0-9]+$)")
_ENTITY = re.compile(r"&#?\w{1,10};")


def _error(text: str, position: int, problem: str) -> InputError:
    line = text.count("\n", 0, position) + 1
    return InputError(f"line {line} {problem}.")


def _items(text: str) -> Iterator[tuple[tuple[str, ...], dict[str, str], int]]:
    """Each bracketed list as it closes: its path of keys, its plain values and its position."""
    path: list[str] = []
    values: list[dict[str, str]] = [{}]
    key = None
    for match in _TOKEN.finditer(text):
        token = match[0]
        if token[0] == "#":
            continue
        if key is None and token == "]" and path:
            yield tuple(path), values.pop(), match.start()
            path.pop()
        elif token in ("]", '"') or (key is None and token[0] in '["'):
            raise _error(text, match.start(), f"has a misplaced {quoted(token)}")
        elif key is None:
            key = token
        elif token == "[":
            if len(path) >= limits.NESTING:
                raise InputError(f"its brackets nest deeper than the limit of {limits.NESTING}.")
            path.append(key.lower())
            values.append({})
            key = None
        else:
            # Some programs write ID for id. Beside an id, though, Id is the user's attribute.
            if key.islower() or key.lower() not in values[-1]:
                value = _ENTITY.sub(lambda name: html.unescape(name[0]), token.strip('"'))
                values[-1][key.lower()] = value
            key = None
    if path or key:
        raise InputError("it ends before its brackets close. Is the file whole?")


def read_gml(file: Input) -> Iterator[Batch]:
    text = "".join(block.decode() for _, block in file.blocks())
    names: dict[str, str] = {}
    ends: list[str] = []
    graphs = 0
    for path, values, position in _items(text):
        if path == ("graph",):
            graphs += 1
        elif path == ("graph", "node"):
            if "id" not in values or values["id"] in names:
                raise _error(text, position, "ends a node with a missing or repeated id")
            names[values["id"]] = values.get("label") or values.get("name", "")
        elif path == ("graph", "edge"):
            if "source" not in values or "target" not in values:
                raise _error(text, position, "ends an edge without a source or a target")
            ends += [values["source"], values["target"]]
    if graphs != 1:
        raise InputError(f"it holds {graphs} GML graphs, and one is needed.")

    if not names.keys() >= set(ends):  # Ids are numbers, so 01 is 1.
        id_of = {_PADDING.sub("", id_): id_ for id_ in names}
        ends = [end if end in names else id_of.get(_PADDING.sub("", end), end) for end in ends]
    if (unknown := next((end for end in ends if end not in names), None)) is not None:
        raise InputError(f"an edge names the node {quoted(unknown)}, which is not declared.")
    yield from labelled_graph(names, ends, file.notes)
