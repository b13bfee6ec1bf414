"""Write the JSON Schema, and record any example that is missing. Existing ones are left alone."""

import json
from pathlib import Path

from ledp_sim import Transcript, simulate
from ledp_sim.curator.settings import choose_protocol
from ledp_sim.transcript.records import record_adapter

FOLDER = Path(__file__).parent
PROTOCOLS = FOLDER.absolute().parent / "protocols"
EXAMPLES = {
    "kite-no-noise": ("kite", "peel", {"noise": False}),
    "karate-peel": ("karate", "peel", {"epsilon": 2}),
    "karate-peel-paper": ("karate", "peel", {"epsilon": 100, "preset": "paper"}),
    "les-miserables-levels": ("les-miserables", "levels", {"epsilon": 4}),
    "les-miserables-densest": ("les-miserables", "densest", {"epsilon": 4}),
    "florentine-order": ("florentine", "order", {"epsilon": 4}),
    "kite-levels-paper": ("kite", "levels", {"epsilon": 100, "preset": "paper", "eta": 10}),
    "kite-levels-parallel": ("kite", "levels-parallel", {"epsilon": 100}),
    "kite-degree": ("kite", "degree", {}),
    "kite-randomized-response": ("kite", "randomized-response", {}),
    "kite-levels-2022": ("kite", "levels-2022", {}),
    "karate-two-round": ("karate", "two-round", {"epsilon": 4}),
    "karate-k-cored": ("karate", "k-cored", {"epsilon": 4}),
    "karate-triangles": ("karate", "triangles", {"epsilon": 8}),
    "les-miserables-levels-stepped": ("les-miserables", "levels-stepped", {"epsilon": 2}),
    "karate-densest-stepped": ("karate", "densest-stepped", {"epsilon": 4}),
    "karate-order-stepped": ("karate", "order-stepped", {"epsilon": 4}),
    "kite-degree-histogram": (
        "kite",
        f"{PROTOCOLS}/degree_histogram.py:DegreeHistogram",
        {"epsilon": 8, "buckets": 8},
    ),
    "kite-ldpgen": ("kite", f"{PROTOCOLS}/ldpgen.py:LdpGen", {"epsilon": 8, "clusters": 2}),
    "kite-binary-tree": (
        "kite",
        f"{PROTOCOLS}/binary_tree.py:BinaryTree",
        {"epsilon": 8, "levels": 3},
    ),
    "karate-loads": ("karate", f"{PROTOCOLS}/loads.py:Loads", {"epsilon": 8}),
    "karate-top-core": ("karate", f"{PROTOCOLS}/top_core.py:TopCore", {"epsilon": 8}),
    "kite-katz": ("kite", f"{PROTOCOLS}/katz.py:Katz", {"epsilon": 8, "alpha": 0.1}),
}


def example(name: str) -> Transcript:
    graph, protocol, settings = EXAMPLES[name]
    return simulate(graph, choose_protocol(protocol, **settings), seed=1).transcript


def schema() -> dict[str, object]:
    """A record's description is the first paragraph of its docstring. The rest is about Python."""
    records = record_adapter().json_schema()
    for record in records["$defs"].values():
        if "description" in record:
            record["description"] = " ".join(record["description"].partition("\n\n")[0].split())
    return {"$schema": "https://json-schema.org/draft/2020-12/schema"} | records


if __name__ == "__main__":
    (FOLDER / "schema.json").write_text(json.dumps(schema(), indent=2) + "\n")
    for name in EXAMPLES:
        if not (FOLDER / f"{name}.jsonl").exists():
            example(name).write(FOLDER / f"{name}.jsonl")
