"""Which columns of a table hold an edge's endpoints, going by their names."""

import itertools
import re
from collections.abc import Sequence

from ledp_sim.errors import InputError
from ledp_sim.text import quoted

_ENDS = (
    ({"source", "src"}, {"target", "dst", "dest", "destination", "tgt", "trg", "sink"}),
    ({"from"}, {"to"}),
    ({"sender"}, {"receiver", "recipient"}),
    ({"origin"}, {"destination", "dest"}),
    ({"start"}, {"end"}),
    ({"head"}, {"tail"}),
    ({"parent"}, {"child"}),
    ({"ego"}, {"alter"}),
    ({"follower"}, {"followee", "followed", "following"}),
    ({"caller"}, {"callee"}),
    ({"citing"}, {"cited"}),
    ({"user", "person", "name"}, {"friend", "contact"}),
    ({"node", "vertex"}, {"neighbor", "neighbour"}),
    ({"quelle", "von"}, {"ziel", "nach"}),
    ({"origen", "origem"}, {"destino"}),
    ({"source"}, {"cible"}),
)
# These tell two columns apart only after a common stem, as in "Person A" and "Person B".
_SUFFIXES = (("1", "2"), ("a", "b"), ("i", "j"), ("u", "v"), ("x", "y"), ("one", "two"), ("0", "1"))
_ATTRIBUTES = {
    *("", "index", "unnamed", "type", "kind", "label", "weight", "value", "count", "score"),
    *("time", "timestamp", "date", "datetime", "year", "note", "notes", "comment", "edge", "row"),
}


def _parts(name: str) -> list[str]:
    """
    >>> _parts("FromNodeId"), _parts("user_1")
    (['from', 'node', 'id'], ['user', '1'])
    """
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())


def stem(name: str) -> list[str]:
    return _parts(name)[:-1]


def _is_attribute(name: str) -> bool:
    parts = _parts(name) or [""]
    return parts in (["id"], ["no"], ["nr"]) or bool(_ATTRIBUTES.intersection(parts))


def named_endpoints(names: Sequence[str], *, numbered: bool = True) -> tuple[int, int] | None:
    """Two columns whose names make a pair, such as Source and Target, or node1 and node2."""
    parts = [_parts(name) for name in names[:200]]
    # Plain names first: "Source" wins over "Source Label".
    places = sorted(range(len(parts)), key=lambda i: (_is_attribute(names[i]), len(parts[i])))
    for tails, heads in _ENDS:
        for i in (i for i in places if tails.intersection(parts[i])):
            for j in (j for j in places if j != i and heads.intersection(parts[j])):
                same = set(parts[i]) - tails == set(parts[j]) - heads
                if same and not _is_attribute(names[i]):
                    return i, j
    for i, j in itertools.combinations(range(len(parts)), 2) if numbered else ():
        one, other = parts[i], parts[j]
        same_stem = len(one) > 1 and one[:-1] == other[:-1] and not _is_attribute(names[i])
        if same_stem and (one[-1], other[-1]) in _SUFFIXES:
            return i, j
    return None


def endpoint_columns(names: Sequence[str], wanted: Sequence[str | int] | None) -> tuple[int, int]:
    """The positions of the two endpoint columns in a table with these column names."""
    if wanted is not None:
        return chosen_columns(names, wanted)
    if pair := named_endpoints(names):
        return pair
    if len(names) == 2:
        return 0, 1
    left = [i for i, name in enumerate(names) if not _is_attribute(name)]
    if len(left) != 2:
        raise InputError(
            f"it is unclear which two of the columns {_listed(names)} hold the endpoints. "
            "Name them with --columns A,B."
        )
    return left[0], left[1]


def chosen_columns(names: Sequence[str], wanted: Sequence[str | int]) -> tuple[int, int]:
    """Columns given by name, or by position counted from 1."""
    places = []
    folded = [name.casefold() for name in names]
    for column in (str(column).strip() for column in wanted):
        if column in names:
            places.append(names.index(column))
        elif column.casefold() in folded:
            places.append(folded.index(column.casefold()))
        elif re.fullmatch(r"[1-9][0-9]{0,5}", column) and (int(column) <= len(names) or not names):
            places.append(int(column) - 1)
        else:
            known = f"The columns are {_listed(names)}" if names else "No header was found"
            raise InputError(
                f"there is no column {quoted(column)}. {known}; positions count from 1."
            )
    if len(places) != 2 or places[0] == places[1]:
        raise InputError("--columns takes two different columns, such as --columns From,To or 2,3.")
    return places[0], places[1]


def _listed(names: Sequence[str]) -> str:
    return ", ".join(quoted(name, 30) for name in names[:12]) + ", ..." * (len(names) > 12)
