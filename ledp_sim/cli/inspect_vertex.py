"""One vertex of a transcript: its public answers, or why it gave them."""

import itertools
from collections import defaultdict
from typing import Any

from ledp_sim.cli.printing import print_fields, print_json, print_paragraph, print_table, print_text
from ledp_sim.curator.rounds import RunDescription, queries_in_words
from ledp_sim.datatypes.text import printable, quoted
from ledp_sim.datatypes.words import count, output_in_words, span
from ledp_sim.experiments.explanation import Step, explain
from ledp_sim.graph.exact import core_numbers
from ledp_sim.graph.graph import Graph
from ledp_sim.transcript.descriptions.queries import QueryDescription
from ledp_sim.transcript.rounds import round_table
from ledp_sim.transcript.transcript import Transcript
from ledp_sim.transcript.walking import round_numbers

_LONGEST_OUTPUT = 40  # Characters.
_LONGEST_VALUE = 18
_OF_A_ROUND = ("round", "stage", "round_in_stage", "query", "threshold")
_WHOSE_CHANCE = "The chance is for someone who knows its earlier answers, but not its noise."
_WHAT_THE_SEED_ADDS = "The run's --seed shows any noise, and checks that this is the run's graph."


def _conclusion(run: RunDescription, label: str) -> list[tuple[str, str, Any]]:
    """What the result says of the vertex. Each part has its key in JSON, and its name."""
    if run.result is None:
        return []
    vertex, results = run.transcript.number_of(label), run.result.by_vertex(run.board)
    if results is None:
        return [("result", "result", run.result.words)]
    interval = [("interval", "interval", results.intervals(vertex))] if results.intervals else []
    return [(results.key, results.noun, results.numbers[vertex].item()), *interval]


def _public_figures(run: RunDescription, label: str) -> dict[str, Any]:
    transcript, vertex = run.transcript, run.transcript.number_of(label)
    table = round_table(transcript.board)
    history = [
        {key: cell for key, cell in table[number - 1].items() if key in _OF_A_ROUND}
        | {"output": output}
        for number, output in transcript.history(label).items()
    ]
    conclusion = {key: value for key, _, value in _conclusion(run, label)}
    own = {"stop_round": run.board.final_rounds()[vertex], "finished_round": run.stops[vertex]}
    in_whole_run = round_numbers(run.board)[run.board]
    stops = {key: int(in_whole_run[each]) for key, each in own.items()}
    return {"vertex": label, **stops, **conclusion, "history": history}


def show_answers(transcript: Transcript, label: str, *, json: bool) -> None:
    run = RunDescription(transcript)
    if json:
        print_json(_public_figures(run, label))
        return
    history, described = transcript.history(label), run.all_rounds

    def in_words(round_: int) -> str:
        words = str(history[round_]).split()
        if len(described[round_ - 1].query.thresholds) > 1 and len(words) > 1:
            tally = ((word, words.count(word)) for word in ("stop", "stay") if word in words)
            return ", ".join(f"{word} in {count(lanes, 'lane')}" for word, lanes in tally)
        return output_in_words(history[round_], _LONGEST_OUTPUT)

    print_text(f"Vertex {quoted(label)} answered in {count(len(history), 'round')}")
    for part, its_rounds in itertools.groupby(history, lambda round_: described[round_ - 1].run):
        if transcript.board.stages:
            print_paragraph(part.heading)
        rows = []
        for said, alike in itertools.groupby(its_rounds, in_words):
            rounds = [described[round_ - 1] for round_ in alike]
            rows.append([span(rounds[0].number, rounds[-1].number), queries_in_words(rounds), said])
        print_table(["rounds", "query", "output"], rows, left=[1, 2])
    _print_conclusion(run, label)
    print("\nTo see why, add --graph GRAPH.")


def _print_conclusion(run: RunDescription, label: str, *private: tuple[str, object]) -> None:
    parts = [(name, value) for _, name, value in _conclusion(run, label)]
    fields = [
        (name, " to ".join(map(_cell, value)) if isinstance(value, list) else _cell(value, 100))
        for name, value in parts or [("result", "none: the transcript is incomplete")]
        if value is not None
    ]
    print()
    print_fields([*fields, *private])
    protocol = run.protocol
    if len(fields) > 1 and protocol and not private and (caveat := protocol.interval_caveat()):
        print_paragraph(printable(caveat))


def show_why(
    transcript: Transcript, label: str, graph: Graph, seed: int | None, *, json: bool
) -> None:
    steps = explain(transcript, label, graph, seed)
    run, vertex = RunDescription(transcript), transcript.number_of(label)
    truth = {"degree": len(graph.neighbours(vertex)), "true_core": int(core_numbers(graph)[vertex])}
    figures = _public_figures(run, label)
    if json:
        print_json(figures | {"explanation": {"private": False, **truth, "steps": steps}})
        return
    title = f"Why vertex {quoted(label)} answered as it did"
    print_paragraph(f"{title} (NOT PRIVATE: this reads the graph)")
    answered = [step for step in steps if step["output"] != "silent"]
    alike = defaultdict(list)
    for step in answered:
        described = run.all_rounds[step["round"] - 1]
        alike[described.run, described.query.subject].append(step)
    for (part, _), its_steps in alike.items():
        query = run.all_rounds[its_steps[0]["round"] - 1].query
        print()
        if transcript.board.stages:
            print_text(part.heading)
        (_print_thresholds if query.thresholds else _print_releases)(query, its_steps)
    if len(answered) < len(steps):
        print(f"\nIt fell silent in round {steps[len(answered)]['round']:,}.")
    elif not steps:
        advice = transcript.complete and run.protocol and run.protocol.advice(run.board)
        print_paragraph(printable(f"It was never asked. {advice or ''}"))
    private = [("true core number", truth["true_core"]), ("true degree", f"{truth['degree']:,}")]
    stops = [step for step in steps if step["output"] == "stop"]
    if len(stops) == 1 == transcript.board.lanes:
        value, threshold = (_cell(stops[0][key]) for key in ("value", "threshold"))
        where = f"in round {stops[0]['round']:,}, with {value} against the threshold {threshold}"
        private.insert(0, ("stopped", where))
    elif finished := figures["finished_round"]:
        private.insert(0, ("stopped", f"for good in round {finished:,}"))
    _print_conclusion(run, label, *private)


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


def _print_thresholds(query: QueryDescription, steps: list[Step]) -> None:
    seeded, lanes = steps[0]["reason"] is not None, len(query.thresholds)
    columns = {"round": "round", "value": query.value_name, "threshold": "threshold"}
    if lanes > 1:
        print_text(f"Its last answer in each of {lanes} lanes. --json has the others too.")
        steps = sorted({step["lane"]: step for step in steps}.values(), key=lambda s: s["lane"])
        columns = {"lane": "lane"} | columns
    shown = [
        step | {"chance": _percent(step["chance"]), "reason": step["reason"] or step["output"]}
        for step in steps
    ]
    columns["chance"] = "chance to stop"
    _print_steps(shown, columns, "with its noise" if seeded else "answer")
    side = "above" if query.above else "below"
    value = printable(f"It asks whether {query.subject} is at or {side} the threshold.")
    tests = " or if ".join(dict.fromkeys(step["test"] for step in steps if seeded))
    noise = f"It stops if {tests}." if seeded else _WHAT_THE_SEED_ADDS
    drawn = [
        ("coin", "A coin is a random number from 0 to 1, drawn in each round."),
        ("noise", "The noise is drawn in each round."),
        ("offset", "The offset is drawn once."),
    ]
    terms = [sentence for word, sentence in drawn if word in tests]
    print_paragraph(" ".join([value, _WHOSE_CHANCE, noise, *terms]))


def _print_releases(query: QueryDescription, steps: list[Step]) -> None:
    print_text(printable(f"It publishes {query.subject}."))
    columns = {"round": "round", "value": query.value_name, "output": "released"}
    _print_steps(steps, columns, "with its noise" if steps[0]["reason"] else "", keys=1)


def _print_steps(steps: list[Step], columns: dict[str, str], last: str, keys: int = 0) -> None:
    """`columns` has a heading for each key that is shown. The reasons follow, under `last`."""
    rows = ([*(_cell(step[key]) for key in columns), step["reason"] or ""] for step in steps)
    print_table([*columns.values(), last], rows, left=[len(columns)], keys=keys)
