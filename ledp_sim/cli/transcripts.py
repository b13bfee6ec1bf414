"""The commands that need only public data: inspect and verify."""

import itertools
from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from ledp_sim.cli.options import Code, Json, Set, TranscriptArgument, typed_settings
from ledp_sim.cli.printing import print_fields, print_json, print_table, print_text
from ledp_sim.cli.summaries import print_summary
from ledp_sim.errors import InputError
from ledp_sim.text import count, printable, quoted

if TYPE_CHECKING:
    from ledp_sim.transcript.transcript import Transcript

_TABLE_ROWS = 14
_LISTED = 12
_BAR = 24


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
    spans = [_span(f"{min(values):.6g}", f"{max(values):.6g}")] if values else []
    return ", ".join(spans + [{"threshold": "one a lane"}.get(kind, kind) for kind in others])


def _show_all(transcript: "Transcript", *, json: bool) -> None:
    from ledp_sim.transcript.summary import round_table, summarize

    figures, table = summarize(transcript), round_table(transcript)
    if json:
        print_json(figures | {"complete": transcript.complete, "per_round": table})
        return
    print_summary(figures, transcript.result.outcome if transcript.result else None)
    if not table:
        return
    size = -(-len(table) // _TABLE_ROWS)
    groups = [table[first : first + size] for first in range(0, len(table), size)]
    stopped = [sum(row["stopped"] for row in group) for group in groups]
    print()
    print_table(
        ["rounds", "threshold", "asked", "stopped", ""],
        (
            [
                _span(group[0]["round"], group[-1]["round"]),
                _thresholds(group),
                f"{group[0]['asked']:,}",
                f"{stops:,}",
                "#" * -(-_BAR * stops // max(*stopped, 1)),
            ]
            for group, stops in zip(groups, stopped, strict=True)
        ),
        left=[4],
    )


def _some(items: Sequence[object]) -> str:
    shown = ", ".join(printable(str(item)[:40]) for item in items[:_LISTED])
    return shown + f" and {len(items) - _LISTED:,} more" * (len(items) > _LISTED)


def _show_round(transcript: "Transcript", number: int, *, json: bool) -> None:
    expanded = transcript.expand(number)
    if json:
        print_json({"round": number} | expanded._asdict())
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
