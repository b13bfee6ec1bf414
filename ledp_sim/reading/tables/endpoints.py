"""Which two columns hold the endpoints, in a table with one edge in each row.

Position, names and cells each have a voice. Convention wins unless something speaks against it,
and a disagreement is a question or a doubt.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from ledp_sim.datatypes.text import quoted
from ledp_sim.errors import InputError
from ledp_sim.reading.doubts import Doubt
from ledp_sim.reading.options import ReadOptions
from ledp_sim.reading.tables import names, other_tables
from ledp_sim.reading.tables.evidence import Column, Pair, pairs_of, positions_of
from ledp_sim.reading.tables.wide import Wide, find_wide

_IS_WIDE = "each row lists a vertex's neighbours"


class _Choice(NamedTuple):
    likeliest: Pair
    rival: Pair | None = None
    must_ask: bool = False


def choose_endpoints(
    header: Sequence[str] | None,
    columns: list[Column],
    options: ReadOptions,
    notes: list[str],
    first_two: bool,
    wide: Wide | None,
) -> tuple[int, int]:
    """As for `plan_table`. `wide` is another way to read the table, which is less than sure."""
    if len(columns) < 2:
        if header:
            raise InputError(f"it has the one column {quoted(header[0])}, and an edge needs two.")
        return 0, 1
    if not (names.plain_ends(header or []) or options.bipartite or wide):
        other_tables.check_not_vertices(columns, notes)

    titled = header is not None and not names.are_positions(header)
    candidates = _candidates(columns, titled)
    if titled and (named := _named_pair(columns)):
        pair, rival, must_ask = _by_name(named, candidates)
    else:
        pair, rival, must_ask = _by_position(candidates, titled and not first_two)
        leading = Pair(*columns[:2])  # One of them may have been set aside for its name.
        if not (rival or pair.meets_well or leading.one.counts_rows) and leading.meets_well:
            rival = leading

    everything = positions_of([wide.key, *wide.lists]) if wide else ()
    if must_ask and not titled and (options.format or options.bipartite):
        first = Pair(*candidates[:2])  # The user vouches for the convention.
        if pair != first:
            pair, rival = first, pair
    elif must_ask:
        offers = [f"for {each}, say {each.flag}" for each in (pair, rival) if each]
        offers += [Doubt(f"if {_IS_WIDE}, say", columns=everything)] if wide else []
        raise InputError(
            f"it is unclear which two columns hold the endpoints: {'; '.join(offers)}. Any other "
            "two can be named in the same way."
        )
    if wide:
        other = f" The endpoints may also be {rival}." if rival else ""
        text = f"{pair} were read, but more columns seem to hold vertices.{other}"
        notes.append(Doubt(f"{text} If {_IS_WIDE}, say", columns=everything))
    elif rival:
        text = f"the endpoints may be {rival}. If so, say"
        notes.append(Doubt(text, columns=positions_of(rival.columns)))
    other_tables.check_pair(pair, options, notes)
    return pair.one.place, pair.other.place


def _candidates(columns: list[Column], titled: bool) -> list[Column]:
    """Each test sets some columns aside, unless that would leave fewer than two."""
    has_names = any(column.name for column in columns)
    tests: list[Callable[[Column], bool]] = [
        lambda column: not any(column.cells),
        lambda column: has_names and names.is_index(column.name),
        lambda column: titled and names.is_attribute(column.name),
        lambda column: titled and column.flaw is not None,
        lambda column: _is_id(column) and not (column in columns[:2] and _link(column, columns)),
    ]
    for test in tests:
        kept = [column for column in columns if not test(column)]
        columns = kept if len(kept) > 1 else columns
    return columns


def _is_id(column: Column) -> bool:
    return column.name.lower() == "id"


def _link(key: Column, columns: Sequence[Column]) -> Pair | None:
    """An id with the first column that refers to it, as in id,parent."""
    pairs = (Pair(key, column) for column in columns if column is not key)
    return next((pair for pair in pairs if pair.meets), None)


def _named_pair(columns: Sequence[Column]) -> Pair | None:
    """The earliest, except that a span gives way to any other."""
    places = names.named_pairs([column.name for column in columns])
    pairs = [Pair(columns[one], columns[other]) for one, other in sorted(places, key=sum)]
    return min(pairs, key=_may_be_a_span, default=None)


def _may_be_a_span(pair: Pair) -> bool:
    """From one date or measurement to another, or from a start to an end."""
    values = all(column.flaw or column.may_be_times for column in pair.columns)
    starts = bool(pair.one.numbers) and "start" in names.words_of(pair.one.name)
    return (values or starts) and not names.is_source(pair.one.name)


def _by_name(named: Pair, candidates: Sequence[Column]) -> _Choice:
    """Names win, unless position proposes another pair with as good a claim."""
    span = _may_be_a_span(named)
    rest = [column for column in candidates if column not in named.columns]
    first = Pair(*rest[:2]) if span and len(rest) > 1 else Pair(*candidates[:2])
    if span and named.one.flaw and rest and (len(rest) > 1 or not named.meets):
        return _Choice(first, named, must_ask=True)

    common = len({*first.columns} & {*named.columns})
    # An edge's number meets its source by chance.
    by_chance = common == 1 and (named.meets or (first.one.counts_rows and named.alike))
    if common == 2 or by_chance or not first.alike:
        # Numbered names may as well be attributes, as in person,friend1,friend2.
        weak = common < 2 and not names.plain_ends([named.one.name, named.other.name])
        opposed = common == 0 or (first.meets_well and not first.one.counts_rows)
        return _Choice(named, first if weak and opposed else None)

    poorer = bool(first.one.numbers) and first.edges < named.edges and named.meets and not span
    if poorer or (common == 0 and names.is_source(named.one.name)):
        return _Choice(named, first if first.meets_well else None)
    as_good = first.meets or (common == 0 and first.edges >= named.edges)
    if first.meets_well or (as_good and (span or not named.meets)):
        return _Choice(first, named, must_ask=True)
    return _Choice(named, first)


def _by_position(candidates: Sequence[Column], strict: bool) -> _Choice:
    """The first two. Under a header that leaves more, which is `strict`, they must meet well."""
    first = Pair(*candidates[:2])
    if len(candidates) == 2:
        return _Choice(first)

    if key := next((column for column in first.columns if _is_id(column)), None):
        rest = Pair(*[column for column in candidates if column is not key][:2])
        link = _link(key, candidates) or first
        shares_more = rest.loops == link.loops and rest.overlap > link.overlap
        better = rest.meets and (rest.loops < link.loops or shares_more)
        if better or names.are_two_kinds(rest.one.name, rest.other.name):
            return _Choice(rest, link)
        return _Choice(link, rest, must_ask=True)

    if first.odd_column and not strict:
        others = [each for each in candidates if each is not first.odd_column and not each.flaw]
        best = max(pairs_of(others), key=_how_well, default=None)
        if best and (best.alike or first.odd_column.flaw):
            return _Choice(best, first, must_ask=True)
        if first.odd_column.flaw:
            return _Choice(first, must_ask=True)

    rivals = [pair for pair in pairs_of(candidates) if pair.meets_well and pair != first]
    rivals.sort(key=_how_well, reverse=True)
    if rival := next((pair for pair in rivals if _overturns(pair, first)), None):
        only_words = rival.columns == tuple(each for each in candidates if not each.numbers)
        return _Choice(rival) if strict and only_words else _Choice(rival, first, must_ask=True)
    if strict and not first.meets_well:
        best, second = sorted(pairs_of(candidates), key=_how_well, reverse=True)[:2]
        return _Choice(best, second, must_ask=True)

    if first.one.counts_rows:
        rivals = [pair for pair in rivals if pair.one is first.other]
    else:
        rivals = [p for p in rivals if (p.edges, p.overlap) > (first.edges, first.overlap)]
    return _Choice(first, rivals[0], must_ask=strict) if rivals else _Choice(first)


def _how_well(pair: Pair) -> tuple[bool, bool, float]:
    return pair.meets_well, pair.alike, pair.overlap


def _overturns(rival: Pair, first: Pair) -> bool:
    """Whether a pair that meets well is likelier than the first two columns."""
    after_a_count = rival.one is first.other and first.one.ascending
    if not first.meets:  # Ratings meet by chance, and words hardly do.
        in_words = not rival.one.numbers
        return after_a_count or in_words or not first.alike or rival.edges > first.edges
    if after_a_count and first.one.distinct:  # Row numbers, or a tree, which has no loops.
        return first.loops > rival.loops
    return not first.meets_well and rival.edges > first.edges and rival.overlap > first.overlap


def index_holds_an_endpoint(
    levels: Sequence[Column], columns: Sequence[Column], options: ReadOptions
) -> bool:
    """Whether a frame's index is needed beside its columns. It is more than unnamed row numbers."""
    named = [level.name for level in levels if level.name]
    header = [column.name for column in columns]
    if options.columns is not None:
        own = [str(name) for name in options.columns if str(name) not in header]
        return any(name in named or (name.isdigit() and int(name) > len(header)) for name in own)
    if (wide := find_wide([*levels, *columns])) and wide.key in levels:
        return True
    if names.named_endpoints(header) and not names.plain_ends(named):
        return False
    if len(levels) > 1 or names.named_endpoints([*named, *header]):
        return True
    plain = [title for title in header if not names.is_attribute(title)]
    meets = any(Pair(levels[0], column).meets for column in columns)
    return len(plain) < 2 or (meets and not levels[0].numbers)
