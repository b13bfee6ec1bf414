"""What the names of a table's columns say about them."""

import itertools
import re
from collections.abc import Sequence
from functools import lru_cache

from ledp_sim.datatypes.text import quoted
from ledp_sim.errors import InputError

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
    *("time", "timestamp", "date", "datetime", "year", "edge", "row"),
    *("rating", "cost", "length", "distance", "capacity", "amount", "duration", "strength"),
    *("notes", "lat", "latitude", "lon", "lng", "longitude", "ts", "remarks", "epoch", "layer"),
}
_FACTS = {
    *("name", "group", "class", "community", "cluster", "category", "age", "gender", "sex"),
    *("size", "degree", "color", "colour", "pos", "x", "y", "z", "grade", "rank"),
    *("core", "estimate", "low", "high", "timeset", "modularity", "pagerank", "centrality"),
}
_KEYS = {"id", "ids", "index", "node", "nodes", "vertex", "vertices"}
_LETTERS = (("u", "v"), ("i", "j"), ("v", "w"), ("s", "t"), ("row", "col"), ("row", "column"))
_PEOPLE = {"user", "customer", "author", "actor", "member", "student", "person", "reviewer"}
_RESPONDENTS = {"name", "respondent", "participant", "pupil", "employee", "ego"}
_RELATIONS = {
    *("friend", "neighbour", "neighbor", "alter", "contact", "nominee", "nomination", "choice"),
    *("peer", "partner", "colleague", "collaborator", "coauthor", "classmate", "buddy", "target"),
    *("freund", "freunde", "ami", "amie", "amigo", "amiga", "amico", "amici", "vriend"),
}
_ORDINALS = {"first", "second", "third", "fourth", "fifth", "st", "nd", "rd", "th", *"abcde"}
_STRENGTHS = {
    *("edge", "tie", "link", "weight", "value", "count", "strength", "freq", "frequency", "w"),
    *("connected", "adjacent", "present", "exists", "friend", "friends", "knows"),
}
_POSITIONS = {
    *("time", "timestamp", "ts", "t", "date", "year", "month", "week", "day", "hour", "epoch"),
    *("id", "index", "unnamed", "key", "layer", "step", "round", "wave", "snapshot", "port"),
    *("start", "end", "since", "type", "directed", "lat", "latitude", "lon", "lng", "longitude"),
}
_THINGS = {
    *("movie", "film", "item", "product", "book", "song", "track", "artist", "business", "game"),
    *("venue", "event", "paper", "group", "course", "anime", "recipe", "page", "repo", "tag"),
}


def words_of(name: str) -> list[str]:
    """
    >>> words_of("FromNodeId"), words_of("user_1")
    (['from', 'node', 'id'], ['user', '1'])
    """
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())


def _last(words: Sequence[str], *ignored: str) -> str:
    return next((word for word in reversed(words) if word not in ignored), "")


def is_attribute(name: str) -> bool:
    parts = words_of(name) or [""]
    is_short_form = parts in (["no"], ["nr"], ["w"], ["t"])
    return is_short_form or parts[-1] in ("note", "comment") or not _ATTRIBUTES.isdisjoint(parts)


def named_pairs(names: Sequence[str]) -> list[tuple[int, int]]:
    """Columns whose names make a pair: Source and Target, node1 and node2, or u and v."""
    words = [words_of(name) for name in names[:200]]
    found = plain_ends(names)
    for (i, one), (j, other) in itertools.combinations(enumerate(words), 2):
        same_stem = len(one) > 1 and one[:-1] == other[:-1] and not is_attribute(names[i])
        if (same_stem and (one[-1], other[-1]) in _SUFFIXES) or (*one, *other) in _LETTERS:
            found.append((i, j))
    return found


def named_endpoints(names: Sequence[str]) -> tuple[int, int] | None:
    """The first such pair, if its names are more than letters."""
    pairs = named_pairs(names)
    return next((pair for pair in pairs if names[pair[0]].lower() not in dict(_LETTERS)), None)


def plain_ends(names: Sequence[str]) -> list[tuple[int, int]]:
    """The pairs that no data looks like, such as Source and Target."""
    words = [set(words_of(name)) for name in names[:200]]
    return [
        (i, j)
        for tails, heads in _ENDS
        for i, one in enumerate(words)
        if one & tails and not is_attribute(names[i])
        for j, other in enumerate(words)
        if j != i and other & heads and one - tails == other - heads
    ]


def is_source(name: str) -> bool:
    """Whether it is the plain convention, which no attribute goes by."""
    return set(words_of(name)) - _KEYS in ({"source"}, {"src"})


def is_index(name: str) -> bool:
    return re.fullmatch(r"(?i)|index|unnamed: ?0|\.\.\.1", name) is not None


def is_key(name: str) -> bool:
    """Whether a column is named as a table of vertices names its first."""
    return is_id(name) or name.lower() == "name"


def is_id(name: str) -> bool:
    words = set(words_of(name))
    return bool(words) and words <= _KEYS


def names_vertices(name: str) -> bool:
    """Whether it could head a list of vertices, as id, Label and user_id do."""
    last = _last(words_of(name)).removesuffix("s")
    return is_key(name) or name.lower() in _PEOPLE or last in ("id", "name", "label")


@lru_cache(maxsize=4096)
def stem(name: str) -> tuple[str, ...]:
    """What the names of a series have in common.

    >>> stem("Friend 2"), stem("third_friend"), stem("Q4_1")
    (('friend',), ('friend',), ('q', '4'))
    """
    words = words_of(re.sub(r"\d+(?=\D*$)", " ", name))
    return tuple([word for word in words if word not in _ORDINALS] or words)


def is_relation(name: str, *, plural: bool = False) -> bool:
    """Whether it says what a neighbour is to a vertex, as friend2 and "Best friend's name" do."""
    last = _last(stem(name), "id", "name", "s")
    return last.removesuffix("s") in _RELATIONS and (last.endswith("s") or not plural)


def is_a_value(name: str) -> bool:
    """Whether it ends as a fact does, like weight and friend1_age, and names no vertex."""
    words = [word for word in words_of(name) if not word.isdigit()]
    return bool(words) and is_fact(words[-1]) and not names_vertices(name) and not is_id(words[-1])


def is_person(name: str) -> bool:
    return not (_PEOPLE | _RESPONDENTS).isdisjoint(words_of(name))


def are_ends(one: str, other: str) -> bool:
    """Whether they are familiar names for the two ends of an edge, and not for two neighbours."""
    familiar = {*_KEYS, *_PEOPLE, "gene", "protein"}.intersection(words_of(one))
    is_series = stem(one) == stem(other) and not familiar
    return bool(named_pairs([one, other])) and not is_series


def is_strength(name: str) -> bool:
    """Whether a zero under this name would mean that there is no edge."""
    return not _STRENGTHS.isdisjoint(words_of(name))


def is_position(name: str) -> bool:
    """Whether it names a time, a place or an id, for which zero is a value like any other."""
    return not _POSITIONS.isdisjoint(words_of(name))


def is_fact(name: str) -> bool:
    """Whether it names something that is said of a vertex."""
    return set(words_of(name)) <= _FACTS | _ATTRIBUTES | _KEYS


def are_positions(names: Sequence[str]) -> bool:
    """Names such as 0, 1, 2 or V1, V2, V3, which a program gives to columns that have none."""
    own = [name for name in names if not is_index(name)]
    found = [re.fullmatch(r"(?i)(|[vxfc_]|_c|arr_|var|col(?:umn)?[ _]?)(\d{1,9})", n) for n in own]
    numbers = [int(each[2]) for each in found if each]
    first = numbers[0] if numbers else 2
    return first < 2 and numbers == list(range(first, first + len(own)))


def are_two_kinds(one: str, other: str) -> bool:
    """As users and films are. The last word counts: a game_partner_id is a partner."""
    kinds = {_last(words_of(name), "id", "no", "name", "number") for name in (one, other)}
    return bool(kinds & _PEOPLE and kinds & _THINGS)


def place_of_column(names: Sequence[str], wanted: str | int) -> int:
    """Of a column that is given by name, or by position counted from 1."""
    column = str(wanted).strip()
    folded = [name.casefold() for name in names]
    if column in names:
        return names.index(column)
    if column.casefold() in folded:
        return folded.index(column.casefold())
    if re.fullmatch(r"[1-9][0-9]{0,5}", column) and (int(column) <= len(names) or not names):
        return int(column) - 1
    listed = ", ".join(quoted(name, 30) for name in names[:30])
    known = f"The columns are {listed}" if names else "No header was found"
    raise InputError(f"there is no column {quoted(column)}. {known}. Positions start at 1.")


def chosen_columns(names: Sequence[str], wanted: Sequence[str | int]) -> tuple[int, ...]:
    places = tuple(place_of_column(names, column) for column in wanted)
    if len(places) < 2 or len(set(places)) < len(places):
        raise InputError(
            "--columns takes two different columns, such as --columns From,To or 2,3. For a wide "
            "table, give the vertex's column and then all those of its neighbours."
        )
    return places
