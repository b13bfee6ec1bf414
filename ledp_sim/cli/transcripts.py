"""The commands that need only public data: inspect and verify."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from ledp_sim.cli.options import Json, ProtocolCode, Set, TranscriptArgument, parse_settings
from ledp_sim.cli.printing import print_fields, print_json, print_table, print_text
from ledp_sim.cli.summaries import print_summary
from ledp_sim.datatypes.text import count, output_in_words, printable, quoted, shortened
from ledp_sim.errors import InputError

if TYPE_CHECKING:
    from ledp_sim.curator.ladder import Ladder
    from ledp_sim.transcript.transcript import Transcript

_TABLE_ROWS = 13
_MOST_LISTED = 12
# In characters:
_LONGEST_BAR = 12
_LONGEST_LABEL = 20
_LONGEST_ITEM = 40
_LONGEST_OUTPUT = 50


def inspect(
    transcript: TranscriptArgument,
    round: Annotated[
        int | None, Option(metavar="R", help="Show this round as the paper's 4-tuple.")
    ] = None,
    vertex: Annotated[str | None, Option(metavar="V", help="Show this vertex's answers.")] = None,
    json: Json = False,
) -> None:
    """Summarise a transcript, or show one round or one vertex."""
    from ledp_sim.transcript.reading import read_transcript

    if round is not None and vertex is not None:
        raise InputError("Give --round or --vertex, not both.")
    loaded = read_transcript(transcript)
    if round is not None:
        _show_round(loaded, round, json=json)
    elif vertex is not None:
        _show_vertex(loaded, vertex, json=json)
    else:
        _show_all(loaded, json=json)


def _span(first: object, last: object) -> str:
    return f"{first}" if first == last else f"{first} to {last}"


def _thresholds(rows: Sequence[dict[str, Any]]) -> str:
    values = [row["threshold"] for row in rows if row["threshold"] is not None]
    others = sorted({row["query"] for row in rows if row["threshold"] is None})
    spans = [_span(f"{min(values):.5g}", f"{max(values):.5g}")] if values else []
    # A threshold round without a single threshold has several lanes.
    return ", ".join(spans + ["one a lane" if kind == "threshold" else kind for kind in others])


def _show_all(transcript: "Transcript", *, json: bool) -> None:
    from ledp_sim.curator.ladder import ladder_of, protocol_of
    from ledp_sim.transcript.rounds import round_table
    from ledp_sim.transcript.summary import summarize

    protocol = protocol_of(transcript)
    table = round_table(transcript.board)
    figures = summarize(transcript) | {"origin": protocol and protocol.origin()}
    if json:
        print_json(figures | {"complete": transcript.complete, "per_round": table})
        return
    print_summary(figures, transcript.result.outcome if transcript.result else None)
    if table:
        print()
        _print_rounds(table, ladder_of(transcript))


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


def _print_rounds(table: list[dict[str, Any]], ladder: "Ladder") -> None:
    rungs = ladder.rungs
    parts = _split_rounds(table, ladder)
    stopped = [sum(row["stopped"] for row in rows) for rows in parts]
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
            yield "all" if None in ends else _span(*ends)

    header = [*fields, "rounds", "threshold", "asked", "stopped", ""]
    print_table(
        header,
        (
            [
                *spans(rows),
                _span(rows[0]["round"], rows[-1]["round"]),
                _thresholds(rows),
                f"{rows[0]['asked']:,}",
                f"{stops:,}",
                "#" * math.ceil(_LONGEST_BAR * stops / max(*stopped, 1)),
            ]
            for rows, stops in zip(parts, stopped, strict=True)
        ),
        left=[len(header) - 1],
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


def _first_few(items: Sequence[object]) -> str:
    shown = ", ".join(
        printable(shortened(str(item), _LONGEST_ITEM)) for item in items[:_MOST_LISTED]
    )
    if len(items) > _MOST_LISTED:
        shown += f" and {len(items) - _MOST_LISTED:,} more"
    return shown


def _tally_of_stops(pairs: Sequence[tuple[str, object]]) -> str:
    stopped = [party for party, output in pairs if "stop" in str(output)]
    silent = [party for party, output in pairs if output == "silent"]
    tally = f"{len(pairs) - len(stopped) - len(silent):,} stay; {len(stopped):,} stop"
    if stopped:
        tally += f": {_first_few(stopped)}"
    if silent:
        tally += f"; {len(silent):,} silent: {_first_few(silent)}"
    return tally


def _lines_of_outputs(pairs: Sequence[tuple[str, object]]) -> list[str]:
    """The first few. Rows get a line each, and other outputs share one."""
    said = [
        f"{party[:_LONGEST_LABEL]}: {output_in_words(output, _LONGEST_OUTPUT)}"
        for party, output in pairs[:_MOST_LISTED]
    ]
    more = [f"and {len(pairs) - len(said):,} more"] if len(pairs) > len(said) else []
    if any(isinstance(output, list) for _, output in pairs):
        return [printable(shortened(row, _LONGEST_OUTPUT)) for row in said] + more
    return [" ".join([_first_few(said) or "none", *more])]


def _show_round(transcript: "Transcript", number: int, *, json: bool) -> None:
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
    outputs = [_tally_of_stops(pairs)] if is_threshold else _lines_of_outputs(pairs)
    title = f"Round {number:,} of {len(transcript.board.rounds):,}"
    print(title if transcript.complete else f"{title} (incomplete)")
    print_fields(
        [
            *(
                (key, "all at once" if isinstance(at, list) else at)
                for key, at in place.items()
                if at is not None
            ),
            ("parties", f"{len(pairs):,} asked: {_first_few(expanded.parties)}"),
            ("randomizer", expanded.randomizer),
            ("privacy parameters", privacy),
            ("outputs", outputs[0]),
            *(("", row) for row in outputs[1:]),
        ]
    )


def _show_vertex(transcript: "Transcript", label: str, *, json: bool) -> None:
    from ledp_sim.transcript.rounds import round_table

    vertex = transcript.number_of(label)
    table = round_table(transcript.board)
    history = [
        {key: table[number - 1][key] for key in ("round", "query", "threshold")}
        | {"output": output}
        for number, output in transcript.history(label).items()
    ]
    conclusion = transcript.result.outcome.about(vertex) if transcript.result else {}
    if json:
        stop_round = int(transcript.board.final_rounds()[vertex])
        print_json({"vertex": label, "stop_round": stop_round, **conclusion, "history": history})
        return
    print(f"Vertex {quoted(label)} answered in {count(len(history), 'round')}")
    runs = [list(rows) for _, rows in itertools.groupby(history, lambda row: row["output"])]
    print_table(
        ["rounds", "threshold", "output"],
        (
            [
                _span(rows[0]["round"], rows[-1]["round"]),
                _thresholds(rows),
                output_in_words(rows[0]["output"], _LONGEST_OUTPUT),
            ]
            for rows in runs
        ),
        left=[2],
    )
    print()
    shown = {
        name.replace("_", " "): value for name, value in conclusion.items() if value is not None
    }
    print_fields(shown.items() or [("result", "none: the transcript is incomplete")])


def verify(transcript: TranscriptArgument, protocol: ProtocolCode = None, set_: Set = None) -> None:
    """Replay the curator over a transcript. Needs no graph. --set checks a recorded parameter."""
    from ledp_sim.curator import settings, verification

    checked = verification.verify(transcript, protocol)
    settings.check_recorded(checked.header, protocol, parse_settings(set_))
    header = checked.header
    rounds = count(len(checked.board.rounds), "round")
    budget = f"It costs epsilon {float(checked.board.spent):g}, of a budget of {header.epsilon:g}."
    if checked.claimed:
        budget += " That cost is its author's claim, which ledp-sim audit can check."
    print_text(
        f"Verified: {rounds} and a result, all as {header.protocol} produces them. "
        + (budget if header.private else "The run is NOT PRIVATE, as its header says.")
    )
