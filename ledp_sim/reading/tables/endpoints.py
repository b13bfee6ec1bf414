"""Which two columns hold the endpoints: one rule for text, Parquet, data frames and records.

Names propose a pair, or else position does. The cells may object. Then the user is asked.
"""

import re
from collections.abc import Sequence

from ledp_sim.datatypes.text import quoted
from ledp_sim.errors import InputError
from ledp_sim.reading.doubts import Doubt
from ledp_sim.reading.options import ReadOptions
from ledp_sim.reading.tables import names as naming
from ledp_sim.reading.tables.evidence import Column, Pair, columns_of, pairs_of


def choose_endpoints(
    names: Sequence[str] | None,
    rows: Sequence[Sequence[str]],
    options: ReadOptions,
    notes: list[str],
    *,
    first_two: bool = False,
) -> tuple[int, int]:
    """`rows` are the first ones. With `first_two`, position decides where the names do not."""
    if options.columns is not None:
        return naming.chosen_columns(names or [], options.columns)
    columns = columns_of(names, rows)
    if len(columns) < 2:
        if names:
            raise InputError(f"it has the one column {quoted(names[0])}, and an edge needs two.")
        return 0, 1
    positional = not names or naming.are_positions(names)
    proposed = None if positional else _by_name(columns)
    if proposed is None and (positional or first_two):
        proposed = _by_position(columns, options, notes)
    entries = any(pair.entries for pair in ([proposed] if proposed else pairs_of(columns[:3])))
    if entries and len(columns) > 2 and not naming.named_endpoints(names or [], numbered=False):
        raise InputError(
            "its cells look like the entries of a matrix, but it is no square table of numbers "
            "with one set of labels. Remove any title, total or other column, or see --bipartite."
        )
    if proposed is None:
        raise _unclear("it is unclear which two", columns, _rival(columns, None))
    if not options.bipartite:
        _check_one_kind(proposed)
    for column in proposed:
        if column.flaw and column.labels and not proposed.shared:
            notes.append(Doubt(f"{column} {column.flaw}, but was read as labels"))
    return proposed.places


def _by_name(columns: Sequence[Column]) -> Pair | None:
    names = [column.name or "" for column in columns]
    plain = [column for column in columns if not naming.is_attribute(column.name or "")]
    named = [Pair(columns[i], columns[j]) for i, j in naming.named_pairs(names, bare=True)]
    if len(columns) == 2:
        return named[0] if named else Pair(*columns)
    for pair in named:
        # "from_name" and "to_name" tell of the same two ends as "from" and "to".
        others = [c for c in plain if not any(naming.echoes(c.name, end.name) for end in pair)]
        rival = next((p for p in named if {*p.places} <= {c.place for c in others}), None)
        rival = rival or _rival(others, pair)
        flawed = next((column for column in pair if column.flaw and column.labels), None)
        vague = naming.may_be_a_span(pair.one.name or "")
        if flawed and (others if vague or not pair.shared else rival):
            if rival not in named:
                raise _unclear(
                    f"{flawed} {flawed.flaw}, so it is unclear which two", columns, rival
                )
        elif not (
            vague
            and rival
            and pair.span
            and (rival in named or not (rival.one.numbers and pair.shared))
        ):
            return pair
        elif not (rival in named and pair.one.timelike and pair.other.timelike):
            doubt = f"{pair.one} and {pair.other} may be a span, so it is unclear which two"
            raise _unclear(doubt, columns, rival)
    labelled = [column for column in plain if not column.flaw]
    plain = [column for column in plain if column.labels or not column.cells]
    if len(labelled) == 2 and (len(plain) == 2 or Pair(*labelled).shared):
        return Pair(*labelled)
    if len(plain) == 2 and (Pair(*plain).shared or not columns[0].cells):
        return Pair(*plain)
    words = [column for column in labelled if not column.numbers]
    return Pair(*words) if len(words) == 2 and Pair(*words).convincing else None


def _by_position(columns: Sequence[Column], options: ReadOptions, notes: list[str]) -> Pair:
    """The first two, after any that is empty or named as an attribute."""
    start = next(
        (
            c.place
            for c in columns
            if c.labels and not (c.name is not None and naming.is_attribute(c.name))
        ),
        0,
    )
    usable = columns[min(start, len(columns) - 2) :]
    first = Pair(*usable[:2])
    if len(usable) == 2 or not first.one.cells:
        return first
    # What would be next in line, if the suspect of the two were left out.
    suspect = (
        first.other
        if (first.other.flaw or first.other.clock) and not (first.one.flaw or first.one.clock)
        else first.one
    )
    sound = [c for c in usable if c is not suspect and not c.flaw]
    following, rival = Pair(*sound[:2]) if len(sound) > 1 else None, _rival(usable, first)
    objection = _objection(first, suspect, following, rival)
    if not objection and following and following.alike and _is_odd(first, following):
        one, other = (place + 1 for place in following.places)
        notes.append(Doubt(f"the endpoints may be columns {one} and {other} (--columns overrides)"))
    elif objection and options.format is not None:
        notes.append(Doubt(f"{objection}, but the first two were read (--columns overrides)"))
    elif objection:
        ruled_out = following is None or not following.alike or (rival and not rival.one.numbers)
        raise _unclear(
            f"{objection}, so it is unclear which two", columns, rival if ruled_out else following
        )
    return first


def _rival(columns: Sequence[Column], proposed: Pair | None) -> Pair | None:
    """Another pair that shares labels: words before numbers, and neighbours before others."""
    found = [pair for pair in pairs_of(columns) if pair.convincing]
    if proposed:
        found = [pair for pair in found if pair.places != proposed.places]
        second = proposed.other
        if second.numbers and not (second.flaw or second.clock):
            # Small weights meet the labels of the first column by chance.
            found = [pair for pair in found if pair.one is not proposed.one]
    return min(
        found,
        key=lambda p: (bool(p.one.numbers), p.one.counter, p.other.place - p.one.place > 1),
        default=None,
    )


def _objection(
    first: Pair, suspect: Column, following: Pair | None, rival: Pair | None
) -> str | None:
    """Why the first two columns may not be the endpoints."""
    if suspect.flaw and suspect.labels and (rival or not first.shared):
        return f"{suspect} {suspect.flaw}"
    if following and following.alike and _fits_better(following, first):
        if suspect.clock or (suspect.timelike and (following.shared or following.one_range)):
            return f"{suspect} looks like a time"
        if suspect.counter and len(suspect.cells) > 2:
            return f"{suspect} looks like a row number"
        if len(suspect.cells) >= 5 and first.wasted >= max(0.4, 5 * following.wasted):
            return f"{suspect} looks like a time or a kind of edge"
    if rival and first.one.timelike and first.span and not rival.one.numbers:
        return f"{first.one} looks like a time"
    if rival and (
        not first.alike or (first.containment < rival.overlap / 4 and not first.one_range)
    ):
        return f"{first.one} and {first.other} share {'few' if first.shared else 'no'} labels"
    return None


def _is_odd(first: Pair, following: Pair) -> bool:
    """Too little to refuse a file for, since tables of ratings and of messages look like this."""
    if following.other.timelike and not following.one.timelike:
        return False
    repeats = first.wasted >= max(0.25, 5 * following.wasted) and len(first.one.cells) > 3
    return repeats or (not first.alike and bool(following.shared))


def _fits_better(following: Pair, first: Pair) -> bool:
    """Whether the later of its columns is more like an endpoint than like an attribute."""
    if (following.other.timelike and not following.one.timelike) or len(following.other.labels) < 2:
        return False
    if not first.shared:
        return (not first.one_range and following.gap < first.gap) or (
            following.convincing and first.one.counter
        )
    # In a path or a cycle, the first column counts the rows, too.
    chain = first.other.distinct and not first.loops and first.overlap > following.overlap
    closer = following.overlap >= first.overlap or (following.convincing and first.one.counter)
    return (first.loops > following.loops and first.one.counter) or (closer and not chain)


def _check_one_kind(pair: Pair) -> None:
    """Refuse two columns that are not an edge's two ends in one graph."""
    one, other = pair
    flag = f"--columns {one.place + 1},{other.place + 1}"
    if one.numbers and pair.shared and naming.are_two_kinds(one.name or "", other.name or ""):
        raise InputError(
            f"{one} and {other} use the same numbers, and seem to name different things. If they "
            f"do, say --bipartite. If not, say {flag}."
        )
    if one.distinct and not pair.shared and naming.describe_a_vertex(one.name, other.name):
        raise InputError("it looks like a table of vertices. Give the table that has the edges.")
    listed = [re.split(r"[,;|\s]+", label.strip("[](){}")) for label in other.labels - one.labels]
    pieces = [piece.strip("'\"") for each in listed if len(each) > 1 for piece in each]
    known = sum(piece in one.labels for piece in pieces)
    spaced = any(re.search(r"[,;|\s]", label) for label in one.labels)
    if one.distinct and not spaced and known > 1 and 2 * known > len(pieces):
        raise InputError(
            f"{other} holds lists of neighbours. Give each neighbour a row of its own."
        )


def _unclear(reason: str, columns: Sequence[Column], best: Pair | None) -> InputError:
    names = [column.name for column in columns if column.name is not None]
    which = f"of the columns {naming.listed(names)}" if names else "columns"
    if best is None:
        return InputError(f"{reason} {which} hold the endpoints. Name them with --columns A,B.")
    one, other = (place + 1 for place in best.places)
    return InputError(
        f"{reason} {which} hold the endpoints. They may be columns {one} and {other}: if so, say "
        f"--columns {one},{other}."
    )
