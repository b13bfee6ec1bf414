"""The diff command."""

import itertools
from collections import Counter
from collections.abc import Iterable
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit

from ledp_sim.cli.options import Json
from ledp_sim.cli.printing import (
    print_fields,
    print_json,
    print_table,
    print_text,
    progress,
)
from ledp_sim.datatypes.text import first_few, label_in_a_cell, quoted_path
from ledp_sim.datatypes.words import count, figure, output_in_words
from ledp_sim.errors import InputError, TranscriptError

if TYPE_CHECKING:
    from ledp_sim.transcript.transcript import Transcript

_MOST_ROWS = 6
_LONGEST_CELL = 20


def diff(
    a: Annotated[str, Argument(metavar="A", help="A file written by --transcript.")],
    b: Annotated[str, Argument(metavar="B", help="Another one.")],
    json: Json = False,
) -> None:
    """Show how two transcripts differ.

    It needs no graph. The exit status is 0 if they are the same, and 1 if not.
    """
    from ledp_sim.experiments import comparison

    with progress("Comparing"):
        one, other = _read(a), _read(b)
        found = comparison.diff(one, other)
    if json:
        print_json(found)
    elif found["same"]:
        end = "and result" if one.complete else "and no result"
        print_text(f"The same: equal settings, {count(found['rounds'][0], 'round')} {end}.")
    else:
        print_text(f"A is {quoted_path(a)} and B is {quoted_path(b)}. They differ.")
        _print_settings(found)
        _print_rounds(found, one, other)
        _print_results(found["result"], found["shared_vertices"], one)
    if not found["same"]:
        raise Exit(1)


def _read(path: str) -> "Transcript":
    """A damaged file is bad input here, since the exit status 1 means that the two differ."""
    from ledp_sim.transcript.reading import read_transcript

    try:
        return read_transcript(path)
    except TranscriptError as error:
        raise InputError(f"Cannot compare {quoted_path(path)}. {error}") from None


def _cell(value: object, absent: str = "none") -> str:
    return absent if value is None else output_in_words(value, _LONGEST_CELL)


def _print_settings(found: dict[str, Any]) -> None:
    fields = [
        (name.replace("header.", ""), f"{_cell(one)} in A, {_cell(other)} in B")
        for name, (one, other) in found["settings"].items()
    ]
    only = zip("AB", found["unshared_vertices"], strict=True)
    fields += [(f"vertices only in {side}", first_few(labels)) for side, labels in only if labels]
    if fields:
        print("\nSettings")
        print_fields(fields)
    else:
        print_text("Their settings are the same. A transcript records neither seed nor graph.")


def _print_rounds(found: dict[str, Any], a: "Transcript", b: "Transcript") -> None:
    print("\nRounds")
    print_fields([("how many", "{:,} in A, {:,} in B".format(*found["rounds"]))])
    first, vertices = found["first_round"], found["vertices"]
    if first is None:
        print_fields([("first to differ", "none")])
        return
    answers = count(Counter(vertices.values())[first["round"]], "answer")
    where = answers if first["same_query"] else "its query"
    print_fields([("first to differ", f"round {first['round']:,}, in {where}")])
    one, other = (query or "no such round" for query in first["queries"])
    if one != other and not first["same_query"]:
        print_fields([("A asks", one), ("B asks", other)])
    if "stages" in first:
        stages = (stage or "none" for stage in first["stages"])
        print_fields([("its stage", "{} in A, {} in B".format(*stages))])
    if not found["shared_vertices"]:
        print_fields([("answers", "not compared, as they have no vertex in common")])
        return
    shared = count(found["shared_vertices"], "vertex", "vertices")
    print_fields([("answers differ", f"for {len(vertices):,} of {shared}")])
    rows = (
        [label_in_a_cell(label), f"{round_:,}", _said(a, label, round_), _said(b, label, round_)]
        for label, round_ in vertices.items()
    )
    if vertices:
        _print_first_rows(["vertex", "first in round", "A", "B"], rows, len(vertices), [0, 2, 3])


def _said(transcript: "Transcript", label: str, round_: int) -> str:
    from ledp_sim.transcript.rounds import output_of
    from ledp_sim.transcript.walking import placed_round, round_count

    if round_ > round_count(transcript.board):
        return "not asked"
    said = output_of(placed_round(transcript.board, round_), transcript.number_of(label))
    return _cell(said, absent="not asked")


def _print_first_rows(
    header: list[str], rows: Iterable[list[str]], total: int, left: list[int]
) -> None:
    print()
    print_table(header, itertools.islice(rows, _MOST_ROWS), left)
    if total > _MOST_ROWS:
        print(f"  and {total - _MOST_ROWS:,} more, which --json lists")


def _print_results(result: dict[str, Any], shared: int, a: "Transcript") -> None:
    from ledp_sim.transcript.descriptions.outcomes import description_of_outcome

    described = [each or "none: the transcript is incomplete" for each in result["described"]]
    print("\nResults")
    if result["same"]:
        print_fields([("both", described[0])])
        return
    print_fields(zip("AB", described, strict=True))
    changed = result.get("changed")
    if changed is None and described[0] == described[1]:
        print_fields([("differences", "in details that this outline does not show")])
    results = a.result and description_of_outcome(a.result.outcome).by_vertex(a.board)
    if changed is None or not shared or not results:
        return
    if results.numbers.dtype == bool:
        only = ([label for label, pair in changed.items() if pair[side]] for side in (0, 1))
        print_fields(zip(["only in A", "only in B"], map(first_few, only), strict=True))
    elif changed:
        among = f"for {len(changed):,} of {count(shared, 'vertex', 'vertices')}"
        mean = figure(result["mean_change"])
        print_fields([(f"{results.plural} differ", f"{among}, by {mean} on average")])
        rows = ([label_in_a_cell(label), *map(_cell, pair)] for label, pair in changed.items())
        _print_first_rows(["vertex", "A", "B"], rows, len(changed), left=[0])
    else:
        print_fields([(results.plural, "the same; only intervals or unshared vertices differ")])
