"""A transcript's rounds in the terminal: all of them in a short table, or one in full."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

from ledp_sim.cli.printing import (
    first_few,
    label_in_a_cell,
    print_fields,
    print_json,
    print_table,
)
from ledp_sim.cli.summaries import print_summary
from ledp_sim.datatypes.text import output_in_words

if TYPE_CHECKING:
    from ledp_sim.board import Board
    from ledp_sim.curator.ladder import Ladder
    from ledp_sim.transcript.transcript import Transcript

_TABLE_ROWS = 13
_MOST_LISTED = 8
# In characters:
_LONGEST_BAR = 10
_LONGEST_OUTPUT = 36


def span(first: object, last: object) -> str:
    return f"{first}" if first == last else f"{first} to {last}"


def queries_in_words(rows: Sequence[dict[str, Any]]) -> str:
    values = [row["threshold"] for row in rows if row["threshold"] is not None]
    thresholds = "thresholds"  # One for each lane.
    if values:
        thresholds = "threshold " + span(f"{min(values):.5g}", f"{max(values):.5g}")
    kinds = dict.fromkeys(row["query"] for row in rows)
    return ", ".join(thresholds if kind == "threshold" else kind for kind in kinds)


def show_all(transcript: "Transcript", *, json: bool) -> None:
    from ledp_sim.curator.ladder import ladder_of, protocol_of
    from ledp_sim.transcript.rounds import round_table
    from ledp_sim.transcript.summary import summarize

    protocol = protocol_of(transcript)
    table = round_table(transcript.board)
    figures = summarize(transcript) | {"origin": protocol and protocol.origin()}
    if json:
        print_json(figures | {"complete": transcript.complete, "per_round": table})
        return
    print_summary(figures, transcript)
    if table:
        print()
        _print_rounds(table, ladder_of(transcript), transcript.board)


def _split_rounds(table: list[dict[str, Any]], ladder: "Ladder") -> list[list[dict[str, Any]]]:
    """One part for each group or phase. If that makes too many, neighbouring parts are merged."""

    def group_of(row: dict[str, Any]) -> int:
        """A round without a group gets a negative number of its own."""
        rung = ladder.rungs.get(row["round"])
        return -int(row["round"]) if rung is None or rung.group is None else rung.group

    def is_quiet(rows: list[dict[str, Any]]) -> bool:
        return all(row["round"] in ladder.rungs and not row["stopped"] for row in rows)

    parts = [list(rows) for _, rows in itertools.groupby(table, group_of)]
    if len(parts) > _TABLE_ROWS and any(row["stopped"] for row in table):
        # First merge the parts without stops, which say least.
        merged = []
        for quiet, alike in itertools.groupby(parts, is_quiet):
            if quiet:
                merged.append(list(itertools.chain(*alike)))
            else:
                merged.extend(alike)
        parts = merged
    size = math.ceil(len(parts) / _TABLE_ROWS)
    return [list(itertools.chain(*parts[i : i + size])) for i in range(0, len(parts), size)]


def _print_rounds(table: list[dict[str, Any]], ladder: "Ladder", board: "Board") -> None:
    import numpy as np

    rungs = ladder.rungs
    parts = _split_rounds(table, ladder)
    # With several lanes, a vertex has stopped once it has stopped in the last of them.
    by_round = np.bincount(board.final_rounds(), minlength=len(table) + 1)
    stopped = [int(by_round[rows[0]["round"] : rows[-1]["round"] + 1].sum()) for rows in parts]
    # For each column about the ladder: its title, and the field of a rung that it shows.
    if not rungs:
        fields = {}
    elif ladder.of_levels:
        fields = {"group": "group", "levels": "level"}
    else:
        fields = {"phase": "group"}

    def spans(rows: list[dict[str, Any]]) -> Iterator[str]:
        own = [rungs[row["round"]] for row in rows if row["round"] in rungs]
        for field in fields.values():
            ends = [getattr(own[end], field) for end in (0, -1)] if own else ["", ""]
            yield "all" if None in ends else span(*ends)

    def stops_and_bar(stops: int) -> list[str]:
        bar = "#" * math.ceil(_LONGEST_BAR * stops / max(*stopped, 1))
        return [f"{stops:,}", bar] if board.peeling else []

    header = [*fields, "rounds", "query", "asked", *(["stopped", ""] if board.peeling else [])]
    print_table(
        header,
        (
            [
                *spans(rows),
                span(rows[0]["round"], rows[-1]["round"]),
                queries_in_words(rows),
                f"{rows[0]['asked']:,}",
                *stops_and_bar(stops),
            ]
            for rows, stops in zip(parts, stopped, strict=True)
        ),
        left=[header.index("query"), len(fields) + 4],
    )


def _place_on_ladder(transcript: "Transcript", number: int) -> dict[str, Any]:
    from ledp_sim.curator.ladder import ladder_of

    ladder = ladder_of(transcript)
    rung = ladder.rungs.get(number)
    if rung is None:
        return dict.fromkeys(["level", "group"]) if ladder.of_levels else {}
    if not ladder.of_levels:
        return {"phase": rung.group}
    every = list(range(transcript.board.lanes))
    return {"level": rung.level, "group": every if rung.group is None else rung.group}


def _tally_of_stops(pairs: Sequence[tuple[str, object]], lanes: int) -> str:
    silent = [party for party, output in pairs if output == "silent"]
    stopped = [
        party for party, output in pairs if "stop" in str(output) and "stay" not in str(output)
    ]
    tally = f"{len(pairs) - len(stopped) - len(silent):,} stay"
    if lanes > 1:
        partly = sum("stop" in str(output) and "stay" in str(output) for _, output in pairs)
        tally += f" in some lane, though {partly:,} of them stop in another"
    tally += f"; {len(stopped):,} stop" + (" in their last lane" if lanes > 1 else "")
    if stopped:
        tally += f": {first_few(stopped)}"
    if silent:
        tally += f"; {len(silent):,} silent: {first_few(silent)}"
    return tally


def _lines_of_outputs(pairs: Sequence[tuple[str, object]]) -> list[str]:
    """The first few. Rows get a line each, and numbers share one."""
    said = [
        f"{label_in_a_cell(party)}: {output_in_words(output, _LONGEST_OUTPUT)}"
        for party, output in pairs[:_MOST_LISTED]
    ]
    more = [f"and {len(pairs) - len(said):,} more"] if len(pairs) > len(said) else []
    if any(isinstance(output, list | str) and output != "silent" for _, output in pairs):
        return said + more
    return [" ".join([", ".join(said) or "none", *more])]


def show_round(transcript: "Transcript", number: int, *, json: bool) -> None:
    expanded = transcript.expand(number)
    place = _place_on_ladder(transcript, number)
    if json:
        print_json({"round": number} | place | expanded._asdict())
        return
    cost, spent = expanded.privacy_parameters.values()
    privacy = "none: not private"
    if cost is not None:
        privacy = f"epsilon {cost:g}, of which {round(spent or 0, 9):g} is newly spent"
    pairs = list(zip(expanded.parties, expanded.outputs, strict=True))
    is_threshold = transcript.board.rounds[number - 1].query.kind == "threshold"
    outputs = (
        [_tally_of_stops(pairs, transcript.board.lanes)]
        if is_threshold
        else _lines_of_outputs(pairs)
    )
    title = f"Round {number:,} of {len(transcript.board.rounds):,}"
    print(title if transcript.complete else f"{title} (incomplete)")
    print_fields(
        [
            *(
                (key, "all at once" if isinstance(at, list) else at)
                for key, at in place.items()
                if at is not None
            ),
            ("parties", f"{len(pairs):,} asked: {first_few(expanded.parties)}"),
            ("randomizer", expanded.randomizer),
            ("privacy parameters", privacy),
            ("outputs", outputs[0]),
            *(("", row) for row in outputs[1:]),
        ]
    )
