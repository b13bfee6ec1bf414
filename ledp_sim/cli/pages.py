"""The commands, in the order of the help, each with its examples."""

from collections.abc import Callable

from ledp_sim.cli import audit, demo, diff, graphs, inspect, protocols, report, sweep, verify
from ledp_sim.cli.help import Page

_START = "Start here"
_RUN = "Run a protocol on a graph"
_TRANSCRIPTS = "Ask about a transcript"
_COMPARE = "Compare"
_OR_YOURS = "Or FILE.toml, or your own: FILE.py:Class."

# For each: its function, its help unless that is the function's docstring, and its page.
COMMANDS: dict[str, tuple[Callable[..., None], str | None, Page]] = {
    "demo": (demo.demo, None, Page(_START, ("demo",))),
    "protocols": (protocols.protocols, None, Page(_START, ("protocols",))),
    "run": (
        graphs.run,
        "Estimate core numbers privately, or run your own protocol.",
        Page(
            _RUN,
            (
                "run karate --epsilon 2",
                "run edges.csv --out cores.csv --transcript t.jsonl",
            ),
            {"c_prime": None},
        ),
    ),
    "densest": (
        graphs.run,
        "Find a dense subgraph privately.",
        Page(
            _RUN,
            ("densest nested --epsilon 2 --out members.csv",),
            {
                "protocol": f"densest, the default, or densest-stepped. {_OR_YOURS}",
                "preset": "paper runs the paper's Algorithm 8. Default: tuned.",
                "out": "Write the subgraph's vertices. A name ending in .json gets JSON.",
            },
        ),
    ),
    "order": (
        graphs.run,
        "Find a low out-degree ordering privately.",
        Page(
            _RUN,
            ("order nested --epsilon 2 --out order.csv",),
            {
                "protocol": f"order, the default, or order-stepped. {_OR_YOURS}",
                "preset": "paper runs the paper's Algorithm 9. Default: tuned.",
                "out": "Write the vertices in order. A name ending in .json gets JSON.",
                "c_prime": None,
            },
        ),
    ),
    "triangles": (
        graphs.run,
        "Count triangles privately.",
        Page(
            _RUN,
            ("triangles les-miserables --epsilon 4",),
            {
                "protocol": "Your own, in place of the built-in one: FILE.py:Class.",
                "out": "Write the estimate. A name ending in .json gets JSON.",
                **dict.fromkeys(["preset", "eta", "step", "c_prime", "sampler"]),
            },
        ),
    ),
    "exact": (graphs.exact, None, Page(_RUN, ("exact karate --out cores.csv",))),
    "inspect": (
        inspect.inspect,
        None,
        Page(
            _TRANSCRIPTS,
            (
                "inspect t.jsonl",
                "inspect t.jsonl --round 3",
                "inspect t.jsonl --vertex 33 --graph karate --seed 1",
            ),
            {"graph": "The graph that the run was on. With --vertex, this shows why. Not private."},
        ),
    ),
    "verify": (verify.verify, None, Page(_TRANSCRIPTS, ("verify t.jsonl",))),
    "audit": (
        audit.audit,
        None,
        Page(
            _TRANSCRIPTS,
            ("audit t.jsonl --graph karate --top 10", "audit --protocol mine.py:Mine"),
            {
                "protocol": "The code behind the transcript, if it is not built in. Without a "
                "transcript: the protocol to check, also by its name.",
            },
        ),
    ),
    "report": (
        report.report,
        None,
        Page(_TRANSCRIPTS, ("report t.jsonl --graph karate --out replay.html",)),
    ),
    "diff": (
        diff.diff,
        None,
        Page(
            _COMPARE,
            (
                "run karate --seed 1 --transcript a.jsonl",
                "run karate --seed 1 --transcript b.jsonl --toggle 0 4",
                "diff a.jsonl b.jsonl",
            ),
        ),
    ),
    "sweep": (
        sweep.sweep,
        None,
        Page(
            _COMPARE,
            (
                "sweep karate --protocols peel,levels-stepped,degree --epsilons 1",
                "sweep --graph a.csv --graph b.csv --epsilons 0.5,1,2 --table t.tex",
            ),
        ),
    ),
}
