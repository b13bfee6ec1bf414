"""One vertex of a transcript: its public answers, or why it gave them."""

import itertools
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from ledp_sim.cli.inspect_rounds import queries_in_words, span
from ledp_sim.cli.printing import print_fields, print_json, print_table, print_text
from ledp_sim.datatypes.text import count, output_in_words, printable, quoted

if TYPE_CHECKING:
    from ledp_sim.graph.graph import Graph
    from ledp_sim.transcript.transcript import Transcript

_Step = dict[str, Any]
_LONGEST_OUTPUT = 40  # Characters.
_LONGEST_VALUE = 18
_WHAT_THE_SEED_ADDS = "The run's --seed shows any noise, and checks that this is the run's graph."


def _public_figures(transcript: "Transcript", label: str) -> dict[str, Any]:
    from ledp_sim.transcript.descriptions.outcomes import about_vertex
    from ledp_sim.transcript.rounds import round_table

    vertex = transcript.number_of(label)
    table = round_table(transcript.board)
    history = [
        {key: table[number - 1][key] for key in ("round", "query", "threshold")}
        | {"output": output}
        for number, output in transcript.history(label).items()
    ]
    conclusion = about_vertex(transcript.result.outcome, vertex) if transcript.result else {}
    stop_round = int(transcript.board.final_rounds()[vertex])
    return {"vertex": label, "stop_round": stop_round, **conclusion, "history": history}


def show_answers(transcript: "Transcript", label: str, *, json: bool) -> None:
    figures = _public_figures(transcript, label)
    if json:
        print_json(figures)
        return
    history = figures["history"]

    def in_words(row: dict[str, Any]) -> str:
        words = str(row["output"]).split()
        if row["query"] == "threshold" and len(words) > 1:
            stops, stays = words.count("stop"), words.count("stay")
            parts = [f"stop in {count(stops, 'lane')}"] if stops else []
            return ", ".join(parts + ([f"stay in {count(stays, 'lane')}"] if stays else []))
        return output_in_words(row["output"], _LONGEST_OUTPUT)

    print_text(f"Vertex {quoted(label)} answered in {count(len(history), 'round')}")
    runs = [(said, list(rows)) for said, rows in itertools.groupby(history, in_words)]
    print_table(
        ["rounds", "query", "output"],
        (
            [span(rows[0]["round"], rows[-1]["round"]), queries_in_words(rows), said]
            for said, rows in runs
        ),
        left=[1, 2],
    )
    _print_conclusion(transcript, label)
    print("\nTo see why, add --graph GRAPH.")


def _print_conclusion(
    transcript: "Transcript", label: str, private: Sequence[tuple[str, object]] = ()
) -> None:
    from ledp_sim.curator.ladder import protocol_of

    print()
    if transcript.result is None:
        print_fields([("result", "none: the transcript is incomplete"), *private])
        return
    from ledp_sim.transcript.descriptions.outcomes import about_vertex

    outcome = transcript.result.outcome
    about = about_vertex(outcome, transcript.number_of(label))
    if outcome.kind != "cores":
        words = {name.replace("_", " "): _cell(value, 100) for name, value in about.items()}
        print_fields([*words.items(), *private])
        return
    fields: list[tuple[str, object]] = [("core estimate", _cell(about["core"]))]
    if about["interval"]:
        fields.append(("interval", " to ".join(map(_cell, about["interval"]))))
    print_fields([*fields, *private])
    protocol = protocol_of(transcript)
    if about["interval"] and protocol and not private and (caveat := protocol.interval_caveat()):
        print()
        print_text(printable(caveat))


def show_why(
    transcript: "Transcript", label: str, graph: "Graph", steps: list[_Step], *, json: bool
) -> None:
    from ledp_sim.curator.ladder import protocol_of
    from ledp_sim.graph.exact import core_numbers

    vertex = transcript.number_of(label)
    truth = {"degree": len(graph.neighbours(vertex)), "true_core": int(core_numbers(graph)[vertex])}
    if json:
        why = {"private": False, **truth, "steps": steps}
        print_json(_public_figures(transcript, label) | {"explanation": why})
        return
    print()
    print_text(f"Why vertex {quoted(label)} answered as it did (NOT PRIVATE: this reads the graph)")
    answered = [step for step in steps if step["output"] != "silent"]
    thresholds = [step for step in answered if step["query"] == "threshold"]
    others = [step for step in answered if step["query"] != "threshold"]
    for part in sorted(filter(None, [thresholds, others]), key=lambda part: part[0]["round"]):
        print()
        (_print_thresholds if part is thresholds else _print_releases)(transcript, part)
    if len(answered) < len(steps):
        print(f"\nIt fell silent in round {steps[-1]['round']:,}.")
    elif not steps:
        protocol = protocol_of(transcript) if transcript.complete else None
        advice = protocol.advice(transcript.board) if protocol else None
        print()
        print_text(printable(f"It was never asked. {advice or ''}"))
    private = [("true core number", truth["true_core"]), ("true degree", f"{truth['degree']:,}")]
    stops = [step for step in thresholds if step["output"] == "stop"]
    if len(stops) == 1 == transcript.board.lanes:
        value, threshold = (_cell(stops[0][key]) for key in ("value", "threshold"))
        where = f"in round {stops[0]['round']:,}, with {value} against the threshold {threshold}"
        private.insert(0, ("stopped", where))
    _print_conclusion(transcript, label, private)


def _cell(value: object, width: int = _LONGEST_VALUE) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "" if value is None else output_in_words(value, width)


def _percent(chance: float | None) -> str:
    """
    >>> [_percent(chance) for chance in (0, 1e-9, 0.1234, 0.99999, 1)]
    ['0%', '<0.1%', '12.3%', '>99.9%', '100%']
    """
    if chance is None:
        return "unknown"
    if chance in (0, 1):
        return f"{chance:.0%}"
    return "<0.1%" if chance < 0.001 else ">99.9%" if chance > 0.999 else f"{chance:.1%}"


def _print_thresholds(transcript: "Transcript", steps: list[_Step]) -> None:
    board = transcript.board
    own_value = board.peeling[0].query.own_value
    seeded = steps[0]["reason"] is not None
    columns = {
        "round": "round",
        "value": "value" if own_value else "count",
        "threshold": "threshold",
    }
    if board.lanes > 1:
        print_text(f"Its last answer in each of {board.lanes} lanes. --json has the others too.")
        steps = sorted({step["lane"]: step for step in steps}.values(), key=lambda s: s["lane"])
        columns = {"lane": "lane"} | columns
    print_table(
        [*columns.values(), "chance to stop", "with its noise" if seeded else "answer"],
        (
            [
                *(_cell(step[key]) for key in columns),
                _percent(step["chance"]),
                step["reason"] or step["output"],
            ]
            for step in steps
        ),
        left=[len(columns) + 1],
    )
    if own_value:
        side = "above" if own_value.above else "below"
        value = f"The value is that of {printable(own_value.name)}, which stops {side} a threshold."
    else:
        value = "The count is of its neighbours that are still active."
    tests = " or if ".join(dict.fromkeys(step["test"] for step in steps if seeded))
    noise = f"It stops if {tests}." if seeded else _WHAT_THE_SEED_ADDS
    drawn = [
        ("coin", "A coin is a random number from 0 to 1, drawn in each round."),
        ("noise", "The noise is drawn in each round."),
        ("offset", "The offset is drawn once."),
    ]
    print()
    print_text(
        " ".join(
            [
                value,
                "The chance is for someone who knows its earlier answers, but not its noise.",
                noise,
                *(sentence for word, sentence in drawn if word in tests),
            ]
        )
    )


def _print_releases(transcript: "Transcript", steps: list[_Step]) -> None:
    from ledp_sim.transcript.descriptions.queries import what_is_published

    queries = [transcript.board.rounds[step["round"] - 1].query for step in steps]
    alike = itertools.groupby(
        zip(queries, steps, strict=True), lambda pair: what_is_published(pair[0])
    )
    for place, (what, pairs) in enumerate(alike):
        query, own = zip(*pairs, strict=True)
        if place:
            print()
        print_text(printable(f"It publishes {what}."))
        header = ["round", "chances" if getattr(query[0], "finite", None) else "true value"]
        header += ["released", "with its noise" if own[0]["reason"] else ""]
        rows = [[_cell(step[key]) for key in ("round", "value", "output")] for step in own]
        reasons = ([*row, step["reason"] or ""] for row, step in zip(rows, own, strict=True))
        print_table(header, reasons, left=[3], keys=1)
