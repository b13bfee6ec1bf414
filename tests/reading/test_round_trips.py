"""Random graphs through each format, written by other libraries, then damaged at random."""

import contextlib
import csv
import gzip
from unittest import mock

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import scipy.io
from examples import ROOT, edge_set, graphs
from hypothesis import assume, given
from hypothesis import strategies as st

from ledp_sim import InputError, LedpError, load_graph, read_transcript, simulate, verify
from ledp_sim.curator.settings import choose_protocol


def frame(graph):
    return nx.to_pandas_edgelist(graph)


def write_metis(graph, path):
    lists = (" ".join(map(str, graph[v])) for v in graph)
    path.write_text("\n".join([f"{len(graph)} {graph.number_of_edges()}", *lists]) + "\n")


def write_mtx(graph, path):
    scipy.io.mmwrite(path, nx.to_scipy_sparse_array(graph))


# Each writer, and whether its format can hold a vertex without edges.
WRITERS = {
    "g.txt": (nx.write_edgelist, False),
    "g.txt.gz": (lambda g, path: nx.write_edgelist(g, path, data=False), False),
    "g.csv": (lambda g, path: frame(g).to_csv(path), False),
    "g.tsv": (lambda g, path: frame(g).to_csv(path, sep="\t", index=False, header=False), False),
    "g.parquet": (lambda g, path: frame(g).to_parquet(path), False),
    "g.adjlist": (nx.write_adjlist, True),
    "g.mtx": (write_mtx, True),
    "g.graph": (write_metis, True),
    "g.net": (nx.write_pajek, True),
    "g.gml": (nx.write_gml, True),
    "g.graphml": (nx.write_graphml, True),
    "g.gexf": (nx.write_gexf, True),
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("files")


def assert_same(loaded, graph):
    assert set(loaded.labels) == set(map(str, graph))
    assert edge_set(loaded) == {frozenset(map(str, edge)) for edge in graph.edges}


@pytest.mark.sample(3)
@pytest.mark.parametrize("name", WRITERS)
@given(graph=graphs())
def test_round_trip(folder, name, graph):
    write, holds_isolated = WRITERS[name]
    graph = nx.convert_node_labels_to_integers(graph, 1)
    if not holds_isolated:
        graph.remove_nodes_from(list(nx.isolates(graph)))
    assume(len(graph))
    write(graph, folder / name)
    assert_same(load_graph(folder / name), graph)


LABELS = st.text(st.sampled_from("ab 07,;\"'#%-.é&<中"), min_size=1, max_size=6).map(str.strip)


@pytest.mark.sample(1)
@pytest.mark.parametrize("name", ["g.csv", "g.parquet", "g.gml", "g.graphml", "g.gexf"])
@given(edges=st.lists(st.tuples(LABELS, LABELS), min_size=1, max_size=8))
def test_awkward_labels_stay_as_typed(folder, name, edges):
    graph = nx.Graph((u, v) for u, v in edges if u and v and u != v)
    assume(len(graph))
    options = {}
    if name == "g.csv":
        options["comments"] = "none"
        with (folder / name).open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows([("Source", "Target"), *graph.edges])
    else:
        WRITERS[name][0](graph, folder / name)
    assert_same(load_graph(folder / name, **options), graph)


OBJECTS = {
    "networkx": lambda g: nx.MultiDiGraph(g),
    "igraph": lambda g: igraph.Graph(len(g), list(g.edges)),
    "sparse": lambda g: nx.to_scipy_sparse_array(g),
    "array": lambda g: np.array(g.edges),
    "float array": lambda g: np.array(g.edges, dtype=float),
    "pandas": frame,
    "arrow": lambda g: pa.table(frame(g)),
    "pairs": lambda g: iter(g.edges(data=True)),
    "dictionary": nx.to_dict_of_lists,
}


@pytest.mark.sample(3)
@pytest.mark.parametrize("kind", OBJECTS)
@given(graph=graphs())
def test_objects(kind, graph):
    source = OBJECTS[kind](graph)
    assert simulate(source, noise=False, vertices=range(len(graph))).cores == nx.core_number(graph)


def test_callers_get_their_own_nodes_back():
    assert simulate([(1, "1"), ("1", (0, 1))], noise=False).cores == {1: 1, "1": 1, (0, 1): 1}
    named = igraph.Graph.TupleList([("x", "y")])
    assert simulate(named, noise=False).cores == {"x": 1, "y": 1}


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (42, "give a path"),
        ([(1, 2), (3,)], "item 1"),
        ([([], 2)], "hashable"),
        (np.ones((3, 3, 3)), "shape"),
        (np.array([[0.5, 1]]), "not whole"),
        (scipy.sparse.eye_array(2, 3), "square"),
        (pd.DataFrame({"from": ["a", None], "to": ["b", "c"]}), "endpoint"),
        (pd.DataFrame({"p": [1], "q": [2], "r": [3]}), "unclear which"),
        (nx.Graph(), "no vertices"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_objects(source, message):
    with pytest.raises(InputError, match=message):
        load_graph(source)


PIECES = [
    b"",
    b"\n",
    b" ",
    b'"',
    b",",
    b"-",
    b"0",
    b"9" * 25,
    b"1e999",
    b"\xff",
    b"\0",
    b"[",
    b"]",
    b"*",
    b"null",
]


@st.composite
def damaged(draw, data):
    for _ in range(draw(st.integers(1, 3))):
        start = draw(st.integers(0, len(data)))
        end = start + draw(st.sampled_from([0, 1, 1, 2, 10, len(data)]))
        data = data[:start] + draw(st.sampled_from(PIECES) | st.binary(max_size=2)) + data[end:]
    return data


# In the tests below, any exception but the project's own is a failure.


@pytest.mark.sample(3)
@pytest.mark.parametrize("name", WRITERS)
@given(data=st.data())
def test_damaged_graph_files(folder, name, data):
    WRITERS[name][0](nx.cycle_graph([1, 2, 3, 4]), path := folder / name)
    path.write_bytes(data.draw(damaged(path.read_bytes())))
    with contextlib.suppress(InputError):
        graph = load_graph(path)
        assert len(set(graph.labels)) == graph.n > graph.entries.max(initial=0)


@given(damaged(b'version = 1\nprotocol = "densest"\npreset = "paper"\nepsilon = 2.5\nstep = 3\n'))
def test_damaged_protocol_files(folder, data):
    (folder / "p.toml").write_bytes(data)
    with contextlib.suppress(InputError):
        assert simulate("kite", choose_protocol(folder / "p.toml")).subgraph


@pytest.mark.sample(3)
@pytest.mark.parametrize("path", sorted(ROOT.glob("transcripts/*.jsonl")), ids=lambda p: p.stem)
@given(data=st.data(), packed=st.booleans())
def test_damaged_transcripts(folder, path, data, packed):
    original = gzip.compress(path.read_bytes(), mtime=0) if packed else path.read_bytes()
    (folder / "t").write_bytes(data.draw(damaged(original)))
    with contextlib.suppress(LedpError):
        transcript = read_transcript(folder / "t")
        assert len(transcript.history(transcript.header.vertices[0])) <= len(transcript.rounds)
        assert verify(folder / "t") == transcript


@given(graphs())
def test_large_graphs_are_built_like_small_ones(graph):
    edges = [*graph.edges, *(edge[::-1] for edge in graph.edges), (0, 0)]
    small = load_graph(edges)
    with mock.patch.multiple(
        "ledp_sim.graph.graph", _WORTH_IMPORTING=0, _may_sort_slowly=lambda: True
    ):
        large = load_graph(edges)
    assert (large.starts.tolist(), large.entries.tolist()) == (
        small.starts.tolist(),
        small.entries.tolist(),
    )
    assert (large.loops, large.repeats) == (1, graph.number_of_edges())
