"""Graphs and settings that several tests share."""

import itertools
import re
from pathlib import Path

import networkx as nx
from hypothesis import strategies as st

ROOT = Path(__file__).parent.parent

PRESET_PROTOCOLS = ("peel", "levels", "levels-parallel", "densest", "order")
WITHOUT_PRESETS = (
    "degree",
    "randomized-response",
    "levels-2022",
    "two-round",
    "k-cored",
    "triangles",
    "levels-stepped",
    "densest-stepped",
    "order-stepped",
)
EVERY_PROTOCOL = [
    *itertools.product(PRESET_PROTOCOLS, ("tuned", "paper")),
    *((name, "tuned") for name in WITHOUT_PRESETS),
]

FIELD_EXAMPLES = [
    f"{ROOT}/protocols/{name}"
    for name in (
        "degree_histogram.py:DegreeHistogram",
        "ldpgen.py:LdpGen",
        "binary_tree.py:BinaryTree",
        "katz.py:Katz",
    )
]


@st.composite
def graphs(draw, most=14):
    n = draw(st.integers(1, most))
    return nx.gnp_random_graph(n, draw(st.floats(0, 1)), seed=draw(st.integers(0, 10**6)))


def cliques(*sizes):
    return nx.disjoint_union_all(map(nx.complete_graph, sizes))


def edge_set(graph):
    ends = zip(*graph.edges(), strict=True)
    return {frozenset((graph.labels[u], graph.labels[v])) for u, v in ends}


def shape(graph):
    """The edges as "u-v", then the isolated vertices."""
    alone = {
        label for label, degree in zip(graph.labels, graph.degrees(), strict=True) if not degree
    }
    return {"-".join(sorted(edge)) for edge in edge_set(graph)} | alone


def copy_of(name):
    """A built-in protocol and its releases, in one file of a user's."""
    folders = ("randomizers/built_in", "protocols")
    text = "".join((ROOT / f"ledp_sim/{folder}/{name}.py").read_text() for folder in folders)
    return re.sub(r"from ledp_sim\.randomizers\.built_in.*", "", text)
