"""Dictionaries: of neighbours, of columns, of edges, or in node-link form."""

from collections.abc import Mapping
from numbers import Number
from typing import Any

from ledp_sim.datatypes.text import quoted
from ledp_sim.errors import InputError
from ledp_sim.files.source import refusing
from ledp_sim.reading.doubts import Doubt
from ledp_sim.reading.objects.found import Found, from_pairs, is_collection
from ledp_sim.reading.objects.tables import from_columns, from_rows
from ledp_sim.reading.options import ReadOptions
from ledp_sim.reading.tables import names

_MOST_COLUMNS = 50


def from_mapping(source: Mapping[Any, Any], options: ReadOptions, notes: list[str]) -> Found:
    if is_node_link(source):
        return _from_node_link(source)
    if source and all(map(_is_edge_with_data, source, source.values())):
        return from_pairs("dictionary of edges", source)
    if not all(map(is_collection, source.values())):
        raise InputError("a dictionary must map each vertex to a list of its neighbours.")

    lists = {key: list(values) for key, values in source.items()}
    if columns := _as_columns(source, lists, options, notes):
        return from_columns("dictionary of columns", list(source), columns, options, notes)
    members = [member for values in lists.values() for member in values]
    tuples_for_vertices = any(type(key) is tuple for key in source)
    if members and all(map(_is_weighted, members)) and not tuples_for_vertices:
        if not any(member[0] in source for member in members):
            raise InputError("its lists may hold (neighbour, weight) pairs. Leave the weights out.")
        lists = {key: [member[0] for member in values] for key, values in lists.items()}
        notes.append("lists of (neighbour, weight)")
    pairs = ((u, v) for u, values in lists.items() for v in values)
    return from_pairs("adjacency lists", pairs, list(source))


def _is_weighted(member: Any) -> bool:
    is_pair = isinstance(member, tuple | list) and len(member) == 2
    return is_pair and isinstance(member[1], Number | dict)


def _is_edge_with_data(key: Any, value: Any) -> bool:
    """As in {(u, v): weight}. Where the vertices are themselves tuples, so are their neighbours."""
    attributes = isinstance(value, dict) and all(isinstance(name, str) for name in value)
    return type(key) is tuple and 2 <= len(key) <= 3 and (attributes or not is_collection(value))


def _as_columns(
    source: Mapping[Any, Any], lists: dict[Any, list[Any]], options: ReadOptions, notes: list[str]
) -> list[list[Any]] | None:
    """The columns, if the keys are their names and not vertices."""
    if not 2 <= len(lists) <= _MOST_COLUMNS or len(set(map(len, lists.values()))) > 1:
        return None
    columns = list(lists.values())
    titles = list(map(str, source))
    nested = all(isinstance(value, Mapping) for value in source.values())
    if nested:  # As pandas gives them: each column by row number.
        same_rows = all(keys == columns[0] for keys in columns)
        columns = [list(value.values()) for value in source.values()]
        if not same_rows or any(isinstance(cell, Mapping) for cell in columns[0]):
            return None
    if options.columns is not None:
        return columns

    cells = [list(map(str, column)) for column in columns]
    keys_recur = any(set(titles).intersection(each) for each in cells) and titles != ["0", "1"]
    if keys_recur or not cells[0]:
        return None
    if names.plain_ends(titles) or titles[:2] in (["u", "v"], ["row", "col"]):
        return columns
    # A vertex does not list a neighbour twice.
    if not nested and any(len(set(each)) < len(each) for each in cells):
        if names.named_pairs(titles) or titles == ["0", "1"] or len(titles) == 2:
            return columns
        raise InputError("its keys may be vertices or columns. For columns, say --columns A,B.")
    if len(titles) <= 3 <= len(cells[0]) and all(isinstance(key, str) for key in source):
        notes.append(Doubt("its keys may name columns, but were read as vertices (see columns=)"))
    return None


def is_node_link(source: Any) -> bool:
    if not isinstance(source, Mapping) or not isinstance(source.get("nodes"), list):
        return False
    links = source.get("links", source.get("edges"))
    return isinstance(links, list) and all(map(is_collection, links))


def _from_node_link(source: Mapping[Any, Any]) -> Found:
    """NetworkX's own reader would add a vertex for each link that refers to one by position."""
    declared = [_id_of(node, place) for place, node in enumerate(source["nodes"])]
    links = map(_unwrapped, source.get("links", source.get("edges")))
    found = from_rows(links, ReadOptions(), [])
    ends = [[_id_of(end, None) for end in side] for side in (found.tails, found.heads)]
    with refusing("a vertex's id must be a number, a string or a list of them.", TypeError):
        strangers = {end for side in ends for end in side}.difference(declared)

    positions = set(range(len(declared)))
    if strangers and positions.issuperset([*ends[0], *ends[1]]) and not positions & set(declared):
        ends = [[declared[end] for end in side] for side in ends]
    elif strangers:
        raise InputError(f"a link names {quoted(min(map(str, strangers)))}, which is not a node.")
    return Found("node-link data", ends[0], ends[1], declared)


def _unwrapped(item: Any) -> Any:
    """Cytoscape puts each node and link under the key "data"."""
    inside = isinstance(item, Mapping) and isinstance(item.get("data"), Mapping)
    return item["data"] if inside and "id" not in item and "source" not in item else item


def _id_of(node: Any, place: int | None) -> Any:
    if isinstance(node, Mapping):
        inner = _unwrapped(node)
        node = next((inner[key] for key in ("id", "key", "name") if key in inner), place)
    return tuple(_id_of(part, None) for part in node) if isinstance(node, list) else node
