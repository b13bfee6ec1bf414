"""Random graphs through other libraries' default writers: right, or refused with a cause."""

import json
import random
from unittest import mock

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
from examples import edge_set, graphs
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy import sparse

from ledp_sim import InputError, load_graph


def table(graph):
    return nx.to_pandas_edgelist(graph)


def array(graph):
    """Each edge, with its weight if it has one."""
    return np.array(
        [
            [u, v, data["weight"]] if data else [u, v]
            for u, v, data in numbered(graph).edges(data=True)
        ]
    )


def numbered(graph):
    return nx.convert_node_labels_to_integers(graph)


def through_igraph(method):
    def write(graph, path):
        converted = igraph.Graph(len(graph), list(numbered(graph).edges))
        converted.vs["name"] = converted.vs["id"] = list(map(str, graph))
        if nx.is_weighted(graph):
            converted.es["weight"] = [weight for *_, weight in graph.edges(data="weight")]
        getattr(converted, method)(str(path))

    return write


# Each writer, and a cause for which its files may be refused.
WRITERS = {
    "pandas.csv": (lambda g, path: table(g).to_csv(path), None),
    "pandas-unnamed.csv": (lambda g, path: pd.DataFrame(list(g.edges)).to_csv(path), "adjacency matrix"),
    "pandas-array.csv": (lambda g, path: pd.DataFrame(array(g)).to_csv(path), "adjacency matrix|which two"),
    "pandas-matrix.csv": (lambda g, path: nx.to_pandas_adjacency(g).to_csv(path), None),
    "pandas.txt": (lambda g, path: table(g).to_string(path), None),
    "pandas.parquet": (lambda g, path: table(g).to_parquet(path), None),
    "pandas-matrix.parquet": (lambda g, path: nx.to_pandas_adjacency(g).to_parquet(path), "adjacency matrix"),
    "pandas.json": (lambda g, path: table(g).to_json(path), "not node-link"),
    "pandas.feather": (lambda g, path: table(g).to_feather(path), "Feather"),
    "pandas.pkl": (lambda g, path: table(g).to_pickle(path), "pickle"),
    "pandas-html": (lambda g, path: table(g).to_html(path), "web page"),
    "nx-edges": (nx.write_edgelist, None),
    "nx-weighted": (nx.write_weighted_edgelist, "which two|adjacency matrix|size line"),
    "nx-lists": (nx.write_adjlist, None),
    "nx-multiline": (nx.write_multiline_adjlist, "multiline"),
    "nx-gml": (nx.write_gml, None),
    "nx-graphml": (nx.write_graphml, None),
    "nx-gexf": (nx.write_gexf, None),
    "nx-pajek": (nx.write_pajek, None),
    "nx-graph6": (nx.write_graph6, "graph6"),
    "nx-sparse6": (nx.write_sparse6, "sparse6"),
    "nx-json": (lambda g, path: path.write_text(json.dumps(nx.node_link_data(g, edges="edges"))), None),
    "igraph-edges": (through_igraph("write_edgelist"), "size line"),
    "igraph-ncol": (through_igraph("write_ncol"), "which two|adjacency matrix|size line"),
    "igraph.lgl": (through_igraph("write_lgl"), "LGL"),
    "igraph-matrix": (through_igraph("write_adjacency"), None),
    "igraph-pajek": (through_igraph("write_pajek"), None),
    "igraph-graphml": (through_igraph("write_graphml"), None),
    "igraph-dot": (through_igraph("write_dot"), "Graphviz"),
    "igraph-leda": (through_igraph("write_leda"), "LEDA"),
    "numpy.npy": (lambda g, path: np.save(path, array(g)), "which two|adjacency matrix"),
    "numpy.npz": (lambda g, path: np.savez(path, nx.to_numpy_array(g)), None),
    "numpy-edges": (lambda g, path: np.savetxt(path, array(g)), "which two|adjacency matrix"),
    "numpy-matrix": (lambda g, path: np.savetxt(path, nx.to_numpy_array(g)), None),
    "scipy.npz": (lambda g, path: sparse.save_npz(path, nx.to_scipy_sparse_array(g)), None),
    "scipy.mtx": (lambda g, path: scipy.io.mmwrite(path, nx.to_scipy_sparse_array(g)), None),
    "scipy.mat": (lambda g, path: scipy.io.savemat(path, {"A": nx.to_numpy_array(g)}), "MATLAB"),
}  # fmt: skip
ATTRIBUTES = {
    "none": lambda draw: {},
    "whole": lambda draw: {"weight": draw.randint(1, 6)},
    "several": lambda draw: {"weight": draw.random() + 0.1, "since": f"20{draw.randint(10, 19)}-01-01", "kind": draw.choice("pq")},
}  # fmt: skip


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("written")


@pytest.mark.sample(6)
@pytest.mark.filterwarnings("ignore::UserWarning", "ignore::RuntimeWarning")
@pytest.mark.parametrize("name", WRITERS)
@given(graph=graphs(), attributes=st.sampled_from(list(ATTRIBUTES)), named=st.booleans())
def test_nothing_is_misread(folder, name, graph, attributes, named):
    graph = numbered(nx.Graph(graph.edges))
    assume(len(graph))
    graph = nx.relabel_nodes(graph, lambda v: f"{chr(97 + v)}x" if named else v)
    draw = random.Random(len(graph.edges))
    for *_, data in graph.edges(data=True):
        data.update(ATTRIBUTES[attributes](draw))
    write, cause = WRITERS[name]
    write(graph, folder / name)
    try:
        loaded = load_graph(folder / name)
    except InputError as error:
        refusal = str(error)
    else:
        found = nx.empty_graph(loaded.labels)
        found.add_edges_from(map(tuple, edge_set(loaded)))
        assert nx.vf2pp_is_isomorphic(found, graph)  # Some formats keep no labels.
        return
    assert any(words in refusal for words in (cause or "no refusal").split("|"))


CELLS = st.sampled_from(
    [*"0123456789" * 3, *"ab" * 4, "10", "007", "-1", "-0", "+1", "1e3", "0x1F", "1.5", "9" * 19, "", " ", " 5", "6 ",
     "from", "to", "#", "#a", "%", '"7"', '"a b"', '"', "é", "\x0b", "\xa0", "\x1c", "NA", "1 2", "1,2",
     '""', '"a""b"', '"a,b"', '"a\nb"', '" a"', '"a" ', 'a"b', '"#a"', "##", "# c", "a#", "%20", "\u3000a", "\ufeffa", "a" * 8, "é" * 13, "\t", "#N/A"]
)  # fmt: skip


@pytest.mark.rest
@settings(max_examples=20 * settings().max_examples)
@given(
    top=st.sampled_from(["", "from,to\n", "from,to,w\n", "w,from,to\n", ",0,1\n", "0,1\n", "# c\n"]),
    odd=st.lists(st.lists(CELLS, min_size=1, max_size=4), max_size=2),
    form=st.sampled_from(["{},{}", "{},{},1", "9,{},{}", "v{},v{}", '"{}","{}"', "#t{},#t{}", "{},,{}", ",{},{},", '"é {}",é{},"x"']),
    delimiter=st.sampled_from(", \t;"),
    options=st.sampled_from([{}, {"header": True}, {"comments": "1"}, {"comments": "none"}, {"columns": (2, 3)}, {"columns": (2, 1)}]),
    repeat=st.booleans(),
)  # fmt: skip
def test_the_fast_path_agrees_with_the_careful_one(
    folder, top, odd, form, delimiter, options, repeat
):
    plain = [form.format(i, i // 2).replace(",", delimiter) + "\n" for i in range(1, 7)]
    header, strange = top.replace(",", delimiter), [delimiter.join(cells) + "\n" for cells in odd]
    (folder / "g").write_text(
        "".join([header, *plain, *strange, header * repeat, plain[0]]), "utf-8"
    )

    def outcome(least):
        with mock.patch("ledp_sim.reading.formats.columnar._WORTH_IMPORTING", least):
            try:
                graph = load_graph(folder / "g", **options)
            except InputError as error:
                return str(error)
        return graph.labels, edge_set(graph), graph.loops, graph.repeats, graph.notes

    assert outcome(0) == outcome(1 << 60)


@pytest.mark.parametrize(
    ("top", "form"),
    [
        ("# header\n", "{} {}"),
        ("", "user_{}\tuser_{}"),
        ("", "  {:8}   {:8} "),
        ("", "100000000000000{:05} 100000000000000{:05}"),
        ('"source","target"\n', '"Zoë, {}","Zoë, {}"'),
        ("source,target,weight\n", "#tag{}, #tag{}, 1"),
        ("", "http://a.org/%20{}#x http://a.org/%20{}#x"),
    ],
)
def test_the_fast_path_is_taken(read, top, form):
    text = top + "".join(form.format(i, i + 1) + "\n" for i in range(50_000))
    with mock.patch("ledp_sim.reading.formats.table._cells", side_effect=AssertionError):
        graph = read("g.txt", text)
    assert (graph.n, graph.m) == (50_001, 50_000)
