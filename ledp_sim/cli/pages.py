"""The commands, in the order of the help, each with its examples."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from ledp_sim.cli import audit, demo, diff, graphs, inspect, protocols, report, sweep, verify

_START = "Start here"
_RUN = "Run a protocol on a graph"
_TRANSCRIPTS = "Ask about a transcript"
_COMPARE = "Compare"
_OR_YOURS = "Or FILE.toml, or your own: FILE.py:Class."


class Page(NamedTuple):
    """A command, and what its help says besides its options' own texts."""

    function: Callable[..., None]
    group: str  # Its heading in the list of commands.
    examples: list[str]
    # By parameter: other words for this command, or None to accept the flag without showing it.
    reworded: Mapping[str, str | None] = {}
    summary: str | None = None  # In place of the function's docstring.


COMMANDS = {
    "demo": Page(demo.demo, _START, ["demo"]),
    "protocols": Page(protocols.protocols, _START, ["protocols"]),
    "run": Page(
        graphs.run,
        _RUN,
        ["run karate --epsilon 2", "run edges.csv --out cores.csv --transcript t.jsonl"],
        {"c_prime": None},
        summary="Estimate core numbers privately, or run your own protocol.",
    ),
    "densest": Page(
        graphs.run,
        _RUN,
        ["densest nested --epsilon 2 --out members.csv"],
        {
            "protocol": f"densest, the default, or densest-stepped. {_OR_YOURS}",
            "preset": "paper runs the paper's Algorithm 8. Default: tuned.",
            "out": "Write the subgraph's vertices. A name ending in .json gets JSON.",
        },
        summary="Find a dense subgraph privately.",
    ),
    "order": Page(
        graphs.run,
        _RUN,
        ["order nested --epsilon 2 --out order.csv"],
        {
            "protocol": f"order, the default, or order-stepped. {_OR_YOURS}",
            "preset": "paper runs the paper's Algorithm 9. Default: tuned.",
            "out": "Write the vertices in order. A name ending in .json gets JSON.",
            "c_prime": None,
        },
        summary="Find a low out-degree ordering privately.",
    ),
    "triangles": Page(
        graphs.run,
        _RUN,
        ["triangles les-miserables --epsilon 4"],
        {
            "protocol": "Your own, in place of the built-in one: FILE.py:Class.",
            "out": "Write the estimate. A name ending in .json gets JSON.",
            **dict.fromkeys(["preset", "eta", "step", "c_prime", "sampler"]),
        },
        summary="Count triangles privately.",
    ),
    "exact": Page(graphs.exact, _RUN, ["exact karate --out cores.csv"]),
    "inspect": Page(
        inspect.inspect,
        _TRANSCRIPTS,
        [
            "inspect t.jsonl",
            "inspect t.jsonl --round 3",
            "inspect t.jsonl --vertex 33 --graph karate --seed 1",
        ],
        {"graph": "The graph that the run was on. With --vertex, this shows why. Not private."},
    ),
    "verify": Page(verify.verify, _TRANSCRIPTS, ["verify t.jsonl"]),
    "audit": Page(
        audit.audit,
        _TRANSCRIPTS,
        ["audit t.jsonl --graph karate --top 10", "audit --protocol mine.py:Mine"],
        {
            "protocol": "The code behind the transcript, if it is not built in. Without a "
            "transcript: the protocol to check, also by its name.",
        },
    ),
    "report": Page(
        report.report, _TRANSCRIPTS, ["report t.jsonl --graph karate --out replay.html"]
    ),
    "diff": Page(
        diff.diff,
        _COMPARE,
        [
            "run karate --seed 1 --transcript a.jsonl",
            "run karate --seed 1 --transcript b.jsonl --toggle 0 4",
            "diff a.jsonl b.jsonl",
        ],
    ),
    "sweep": Page(
        sweep.sweep,
        _COMPARE,
        [
            "sweep karate --protocols peel,levels-stepped,degree --epsilons 1",
            "sweep --graph a.csv --graph b.csv --epsilons 0.5,1,2 --table t.tex",
        ],
    ),
}
