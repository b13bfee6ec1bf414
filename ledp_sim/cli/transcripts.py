"""The commands that need only public data: inspect and verify."""

import itertools
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from ledp_sim.cli.options import Code, Json, Set, TranscriptArgument, typed_settings
from ledp_sim.cli.printing import print_fields, print_json, print_table, print_text
from ledp_sim.cli.summaries import print_summary
from ledp_sim.datatypes.text import count, printable, quoted
from ledp_sim.errors import InputError

if TYPE_CHECKING:
    from ledp_sim.curator.ladder import Ladder
    from ledp_sim.transcript.transcript import Transcript

_TABLE_ROWS = 13
_LISTED = 12
_BAR = 12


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
    return ", ".join(spans + [{"threshold": "one a lane"}.get(kind, kind) for kind in others])


def _show_all(transcript: "Transcript", *, json: bool) -> None:
    from ledp_sim.curator.ladder import ladder_of, protocol_of
    from ledp_sim.transcript.summary import round_table, summarize

    protocol, table = protocol_of(transcript), round_table(transcript)
    figures = summarize(transcript) | {"origin": protocol and protocol.origin()}
    if json:
        print_json(figures | {"complete": transcript.complete, "per_round": table})
        return
    print_summary(figures, transcript.result.outcome if transcript.result else None)
    if table:
        print()
        _print_rounds(table, ladder_of(transcript))


def _print_rounds(table: list[dict[str, Any]], ladder: "Ladder") -> None:
    """One row for each group or phase, or for several where there are too many."""
    rungs = ladder.rungs

    def group_of(row: dict[str, Any]) -> object:
        rung = rungs.get(row["round"])
        return -row["round"] if rung is None or rung.group is None else rung.group

    parts = [list(rows) for _, rows in itertools.groupby(table, group_of)]
    if len(parts) > _TABLE_ROWS and any(row["stopped"] for row in table):
        # First those without stops, which say least.
        quiet = itertools.groupby(
            parts,
            lambda rows: (
                id(rows) if any(r["stopped"] or r["round"] not in rungs for r in rows) else 0
            ),
        )
        parts = [list(itertools.chain(*alike)) for _, alike in quiet]
    size = -(-len(parts) // _TABLE_ROWS)
    parts = [list(itertools.chain(*parts[i : i + size])) for i in range(0, len(parts), size)]
    stopped = [sum(row["stopped"] for row in rows) for rows in parts]
    fields = {"group": "group", "levels": "level"} if ladder.of_levels else {"phase": "group"}

    def spans(rows: list[dict[str, Any]]) -> Iterator[str]:
        own = [rungs[row["round"]] for row in rows if row["round"] in rungs]
        for field in fields.values() if rungs else ():
            ends = [getattr(own[end], field) for end in (0, -1)] if own else ["", ""]
            yield "all" if None in ends else _span(*ends)

    print_table(
        [*(fields if rungs else ()), "rounds", "threshold", "asked", "stopped", ""],
        (
            [
                *spans(rows),
                _span(rows[0]["round"], rows[-1]["round"]),
                _thresholds(rows),
                f"{rows[0]['asked']:,}",
                f"{stops:,}",
                "#" * -(-_BAR * stops // max(*stopped, 1)),
            ]
            for rows, stops in zip(parts, stopped, strict=True)
        ),
        left=[4 + len(fields) * bool(rungs)],
    )


def _place_on_ladder(transcript: "Transcript", number: int) -> dict[str, Any]:
    from ledp_sim.curator.ladder import ladder_of

    ladder = ladder_of(transcript)
    if (rung := ladder.rungs.get(number)) is None:
        return dict.fromkeys(["level", "group"]) if ladder.of_levels else {}
    if not ladder.of_levels:
        return {"phase": rung.group}
    every = list(range(transcript.board.lanes))
    return {"level": rung.level, "group": every if rung.group is None else rung.group}


def _some(items: Sequence[object]) -> str:
    shown = ", ".join(printable(str(item)[:40]) for item in items[:_LISTED])
    return shown + f" and {len(items) - _LISTED:,} more" * (len(items) > _LISTED)


def _show_round(transcript: "Transcript", number: int, *, json: bool) -> None:
    expanded, place = transcript.expand(number), _place_on_ladder(transcript, number)
    if json:
        print_json({"round": number} | place | expanded._asdict())
        return
    cost, spent = expanded.privacy_parameters.values()
    privacy = "none: not private"
    if cost is not None:
        privacy = f"epsilon {cost:g}, of which {round(spent or 0, 9):g} is newly spent"
    pairs = list(zip(expanded.parties, expanded.outputs, strict=True))
    outputs = _some([f"{party[:20]}: {output}" for party, output in pairs]) or "none"
    if transcript.board.rounds[number - 1].query.kind == "threshold":
        stopped = [party for party, output in pairs if "stop" in str(output)]
        silent = [party for party, output in pairs if output == "silent"]
        outputs = f"{len(pairs) - len(stopped) - len(silent):,} stay; {len(stopped):,} stop"
        outputs += f": {_some(stopped)}" * bool(stopped)
        outputs += f"; {len(silent):,} silent: {_some(silent)}" * bool(silent)
    print(
        f"Round {number:,} of {len(transcript.board.rounds):,}"
        + " (incomplete)" * (not transcript.complete)
    )
    print_fields(
        [
            *(
                (key, "all at once" if isinstance(at, list) else at)
                for key, at in place.items()
                if at is not None
            ),
            ("parties", f"{len(pairs):,} asked: {_some(expanded.parties)}"),
            ("randomizer", expanded.randomizer),
            ("privacy parameters", privacy),
            ("outputs", outputs),
        ]
    )


def _show_vertex(transcript: "Transcript", label: str, *, json: bool) -> None:
    from ledp_sim.transcript.summary import round_table

    vertex, table = transcript.number_of(label), round_table(transcript)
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
                _short(rows[0]["output"]),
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


def _short(output: object) -> str:
    text = str(output)
    return text if len(text) <= 50 else text[:47] + "..."


def verify(transcript: TranscriptArgument, protocol: Code = None, set_: Set = None) -> None:
    """Replay the curator over a transcript. Needs no graph. --set states what it must hold."""
    from ledp_sim.curator import settings, verification

    checked = verification.verify(transcript, protocol)
    settings.check_recorded(checked.header, protocol, typed_settings(set_))
    header, rounds = checked.header, count(len(checked.board.rounds), "round")
    budget = f"It costs epsilon {float(checked.board.spent):g}, of a budget of {header.epsilon:g}."
    if checked.claimed:
        budget += " That cost is its author's claim, which ledp-sim audit can check."
    print_text(
        f"Verified: {rounds} and a result, all as {header.protocol} produces them. "
        + (budget if header.private else "The run is NOT PRIVATE, as its header says.")
    )
