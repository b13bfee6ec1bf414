"""Which two columns hold the endpoints: one rule for text, Parquet, data frames and records.

Position, names and cells each have a voice. Convention wins unless something speaks against it,
and a disagreement is a question or a doubt. docs/graphs.md states the rule for users.
"""

from collections.abc import Sequence

from ledp_sim.datatypes.text import quoted
from ledp_sim.errors import InputError
from ledp_sim.reading.doubts import Doubt
from ledp_sim.reading.options import ReadOptions
from ledp_sim.reading.tables import names, other_tables
from ledp_sim.reading.tables.evidence import Column, Pair, columns_of, pairs_of


class _UnclearError(InputError):
    def __init__(self, reason: str, *choices: Pair | None) -> None:
        """The likeliest choice comes first."""
        offers = [
            f"for {pair.one} and {pair.other}, say {other_tables.flag_for(pair)}"
            for pair in dict.fromkeys(choices)
            if pair
        ]
        super().__init__(
            f"{reason}, so it is unclear which two columns hold the endpoints: {'; '.join(offers)}."
        )
        self.reason = reason


def choose_endpoints(
    header: Sequence[str] | None,
    rows: Sequence[Sequence[str]],
    options: ReadOptions,
    notes: list[str],
    *,
    first_two: bool = False,
) -> tuple[int, int]:
    """`rows` are the first ones. With `first_two`, unfamiliar names count as no names."""
    if options.columns is not None:
        return names.chosen_columns(header or [], options.columns)
    columns = columns_of(header, rows)
    if len(columns) < 2:
        if header:
            raise InputError(f"it has the one column {quoted(header[0])}, and an edge needs two.")
        return 0, 1
    titled = header is not None and not names.are_positions(header)
    candidates = _candidates(columns, has_header=bool(header))
    if titled and (named := _named_pair(columns)):
        pair = _by_name(named, candidates, notes)
    else:
        other_tables.check_columns(columns)
        candidates = _without_id(candidates, notes)
        if titled and not first_two and len(candidates) > 2:
            pair = _by_cells(candidates)
        else:
            pair = _by_position(candidates, notes, vouched=options.format is not None)
        other_tables.doubt_vertices(pair, columns, notes)
    if not options.bipartite:
        other_tables.check_pair(pair)
    return pair.one.place, pair.other.place


def _candidates(columns: Sequence[Column], *, has_header: bool) -> list[Column]:
    """The columns that are neither empty nor named as an index or an attribute, if two are."""
    filled = [column for column in columns if any(column.cells) or not column.cells]
    if not has_header:
        return filled if len(filled) > 1 else list(columns)
    unindexed = [column for column in filled if not names.is_index(column.name)]
    plain = [column for column in unindexed if not names.is_attribute(column.name)]
    return list(next(each for each in (plain, unindexed, columns) if len(each) > 1))


def _named_pair(columns: Sequence[Column]) -> Pair | None:
    """The earliest, except that a span gives way to any other."""
    places = names.named_pairs([column.name for column in columns], bare=True)
    pairs = [Pair(columns[one], columns[other]) for one, other in places]
    return min(pairs, key=lambda p: (_may_be_a_span(p), p.one.place + p.other.place), default=None)


def _may_be_a_span(pair: Pair) -> bool:
    """As from one date to another, or from a start to an end."""
    starts = bool(pair.one.numbers) and "start" in names.words_of(pair.one.name)
    return starts or _holds_values(pair)


def _holds_values(pair: Pair) -> bool:
    """Dates, times or measurements, under names that leave room for them."""
    values = all(column.flaw or column.may_be_times for column in pair.columns)
    return values and not names.is_source(pair.one.name)


def _by_name(named: Pair, candidates: Sequence[Column], notes: list[str]) -> Pair:
    """Names win, unless the pair that position proposes has as good a claim."""
    if _may_be_a_span(named):
        rest = [column for column in candidates if column not in named.columns]
        first = Pair(*rest[:2]) if len(rest) > 1 else named
    else:
        first = Pair(*candidates[:2])
    common = len({*first.columns} & {*named.columns})
    # An edge's number beside its source meets that by chance.
    chance = common == 1 and (named.meets or (first.one.counts_rows and named.alike))
    if common < 2 and first.alike and not chance:
        conventional = common == 0 and names.is_source(named.one.name)
        poorer = bool(first.one.numbers) and first.edges < named.edges
        convincing = first.meets_well or (first.meets and not named.meets)
        holds = conventional or (poorer and named.meets and not _may_be_a_span(named))
        if _holds_values(named) or (convincing and not holds):
            raise _UnclearError(f"{named.one} and {named.other} may be attributes", first, named)
        if first.meets_well or not (conventional or poorer):
            notes.append(_may_be(first))
    _check_flaws(named, candidates, notes)
    return named


def _without_id(candidates: list[Column], notes: list[str]) -> list[Column]:
    """A column named id numbers the edges, or is one end of each, as in id,parent."""
    key = next((column for column in candidates if column.name.lower() == "id"), None)
    rest = [column for column in candidates if column is not key]
    if key is None or len(rest) < 2:
        return candidates
    linked = next((pair for pair in (Pair(key, column) for column in rest) if pair.meets), None)
    if not linked or key not in candidates[:2] or names.are_two_kinds(rest[0].name, rest[1].name):
        return rest
    others = Pair(*rest[:2])
    # Fewer loops count for more than shared labels.
    if others.meets and (linked.loops, others.overlap) > (others.loops, linked.overlap):
        notes.append(_may_be(linked))
        return rest
    raise _UnclearError(f"{key} may number the rows or name a vertex", linked, others)


def _by_cells(candidates: Sequence[Column]) -> Pair:
    """Under unfamiliar names, the cells must single out one pair."""
    sound = [column for column in candidates if not column.flaw]
    first = Pair(*sound[:2]) if len(sound) > 1 else Pair(*candidates[:2])
    rival = _rival(first, sound)
    if not rival and (first.meets_well or (first.meets and len(sound) == 2)):
        return first
    words = tuple(column for column in sound if not column.numbers)
    if rival and rival.columns == words and not first.meets_well:
        return rival
    choices = (rival, first) if rival and _overturns(rival, first) else (first, rival)
    listed = names.listed([column.name for column in candidates])
    raise _UnclearError(f"the names {listed} make no pair", *choices)


def _by_position(candidates: Sequence[Column], notes: list[str], *, vouched: bool) -> Pair:
    """The first two. A user who names the format has `vouched` for that, and is not asked."""
    first = Pair(*candidates[:2])
    rival = _rival(first, candidates)
    try:
        _check_flaws(first, candidates, notes)
        if rival and _overturns(rival, first):
            reason = f"{rival.one} and {rival.other} look more like edges than the first two"
            raise _UnclearError(reason, rival, first)
    except _UnclearError as error:
        if not vouched:
            raise
        notes.append(Doubt(f"{error.reason}, but the first two were read (--columns overrides)"))
    else:
        if rival:
            notes.append(_may_be(rival))
    return first


def _rival(first: Pair, candidates: Sequence[Column]) -> Pair | None:
    """The best other pair that meets well, unless the first pair plainly makes the better graph."""
    rivals = [
        pair
        for pair in pairs_of(candidates)
        if pair.meets_well
        and (
            _overturns(pair, first)
            or (pair.one is first.other and first.one.counts_rows)
            or (pair.edges, pair.overlap) > (first.edges, first.overlap)
        )
    ]
    return max(rivals, key=lambda pair: (_overturns(pair, first), pair.overlap), default=None)


def _overturns(rival: Pair, first: Pair) -> bool:
    """Whether a pair that meets well is likelier than the first. A weighted tree is not enough."""
    after_a_count = rival.one is first.other and first.one.ascending
    if not first.meets:  # Ratings meet by chance, and words hardly do.
        in_words = not rival.one.numbers
        return after_a_count or in_words or not first.alike or rival.edges > first.edges
    if after_a_count and first.one.distinct:
        return first.loops > rival.loops
    return rival.edges > first.edges and not first.meets_well


def _check_flaws(pair: Pair, candidates: Sequence[Column], notes: list[str]) -> None:
    """Dates and measurements are labels only if the two columns meet, or there are no others."""
    if pair.meets:
        return
    for column, partner in (pair.columns, pair.columns[::-1]):
        others = [each for each in candidates if each is not column and not each.flaw]
        instead = max(pairs_of(others), key=lambda each: each.overlap, default=None)
        flaw = column.flaw
        unnamed_times = column.may_be_times and not column.name and not partner.may_be_times
        if unnamed_times and instead and instead.alike:
            flaw = "looks like a time"
        if flaw and len(candidates) > 2:
            raise _UnclearError(f"{column} {flaw}", instead, pair)
        if flaw:
            notes.append(Doubt(f"{column} {flaw}, but was read as labels"))


def _may_be(pair: Pair) -> Doubt:
    places = f"{pair.one.place + 1} and {pair.other.place + 1}"
    return Doubt(f"the endpoints may be columns {places} (--columns overrides)")
