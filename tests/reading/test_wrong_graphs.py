"""Input that could pass for another graph: each is read rightly, or the error's own flag does that."""

import io
import json
import re
import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from examples import edge_set, shape
from scipy import sparse

from ledp_sim import InputError, InputWarning, load_graph, simulate

KITE = [
    ("ada", "bea"),
    ("ada", "cal"),
    ("bea", "cal"),
    ("bea", "dov"),
    ("cal", "dov"),
    ("dov", "eli"),
]
NAMED = {"-".join(edge) for edge in KITE}
NUMBER = {name: number for number, name in enumerate(nx.Graph(KITE))}
NUMBERED = {f"{NUMBER[u]}-{NUMBER[v]}" for u, v in KITE}
MATRIX = nx.to_pandas_adjacency(nx.Graph(KITE), dtype=int)


def rows(form, header=None):
    """One line for each edge: its labels u and v, their numbers a and b, and its position i."""
    lines = [
        form.format(u=u, v=v, a=NUMBER[u], b=NUMBER[v], i=i, k=i + 1)
        for i, (u, v) in enumerate(KITE)
    ]
    return "\n".join([header] * (header is not None) + lines) + "\n"


def saved(save, *things, **named):
    save(buffer := io.BytesIO(), *things, **named)
    return buffer.getvalue()


READ = {
    "u,v,w": ("g.csv", rows("{a},{b},{k}", "u,v,w"), NUMBERED),
    "pandas' own header": ("g.csv", rows("{i},{a},{b}", ",0,1"), NUMBERED),
    "pandas' header over words": ("g.csv", rows("{u},{v}", "0,1"), NAMED),
    "an unnamed index": ("g.csv", rows("{i},{u},{v}", ",who,whom"), NAMED),
    "R's filtered row names": ("g.txt", rows('"{k}{i}" "{u}" "{v}" 0.{k}', '"from" "to" "w"'), NAMED),
    "a printed frame": ("g.txt", rows("{i}   {a}   {b}", "  source  target"), NUMBERED),
    "From and To are dates": ("g.csv", rows("2020-01-0{k},2021-01-0{k},{u},{v}", "From,To,Person 1,Person 2"), NAMED),
    "a date, under a header": ("g.csv", rows("0{k}/02/2020,{u},{v}", "when,who,whom"), NAMED),
    "a time, between blanks": ("g.txt", rows("{k}40 {a} {b}", "t p q"), NUMBERED),
    "ids and names of the ends": ("g.csv", rows("{a},{b},{u},{v}", "from,to,from_name,to_name"), NUMBERED),
    "::": ("g.dat", rows("{a}::{b}::5"), NUMBERED),
    "labels with ::": ("g.txt", "std::map std::set\nstd::set std::less\n", {"std::map-std::set", "std::less-std::set"}),
    "spaces in the first row": ("g.tsv", "0 1\n" + rows("{a}\t{b}").partition("\n")[2], NUMBERED),
    "a weighted path": ("g.txt", "1 2 3\n2 3 1\n3 4 1\n4 5 2\n", {"1-2", "2-3", "3-4", "4-5"}),
    "a weighted star": ("g.txt", "0 1 2\n0 2 3\n0 3 1\n0 4 2\n", {"0-1", "0-2", "0-3", "0-4"}),
    "decimal labels": ("g.txt", "1.1 1.2 5\n1.2 2.1 7\n", {"1.1-1.2", "1.2-2.1"}),
    "a labelled matrix": ("g.csv", MATRIX.to_csv(), NAMED),
    "columns in another order": ("g.csv", MATRIX.iloc[:, ::-1].to_csv(), NAMED),
    "labels on top only": ("g.csv", MATRIX.to_csv(index=False), NAMED),
    "labels at the side only": ("g.tsv", MATRIX.to_csv(header=False, sep="\t"), NAMED),
    "Gephi's matrix": ("g.csv", (MATRIX * 1.5).to_csv(sep=";"), NAMED),
    "R's matrix": ("g.txt", MATRIX.to_csv(sep=" ", index_label=False, quoting=2), NAMED),
    "empty cells for no edge": ("g.csv", MATRIX.replace(0, np.nan).to_csv(), NAMED),
    "a triangle of a matrix": ("g.txt", saved(np.savetxt, np.triu(MATRIX)), NUMBERED),
    "SIF": ("g.sif", "a b\tlikes\tc\td\ne\n", {"a b-c", "a b-d", "e"}),
    "DIMACS": ("g.col", "c hello\np edge 4 2\ne 1 2\ne 2 3\n", {"1-2", "2-3", "4"}),
    "DIMACS arcs": ("g.gr", "p sp 2 2\na 1 2 7\na 2 1 7\n", {"1-2"}),
    "node-link JSON": ("g.json", json.dumps(nx.node_link_data(nx.Graph(KITE), edges="links")), NAMED),
    "D3's positions": ("g", '{"nodes":[{"name":"x"},{"name":"y"},{"name":"z"}],"links":[{"source":0,"target":2}]}', {"x-z", "y"}),
    "npy": ("g.npy", saved(np.save, np.array(KITE)), NAMED),
    "npz of columns": ("g.npz", saved(np.savez, w=np.ones(6), src=np.array(KITE)[:, 0], dst=np.array(KITE)[:, 1]), NAMED),
    "sparse npz": ("g", saved(sparse.save_npz, sparse.csr_array(MATRIX)), NUMBERED),
    "Pajek below a comment": ("g.txt", "# mine\n*Vertices 3\n*Links\n# u v\n1 3\n", {"1-3", "2"}),
    "sizes in a comment": ("g.mtx", "%%MatrixMarket matrix coordinate real general\n% 3 3 2\n1 2 1\n2 3 1\n", {"1-2", "2-3"}),
    "tuples between tabs": ("g.txt", "(0, 0)\t(0, 1)\t{}\n(0, 1)\t(1, 1)\t{}\n", {"(0, 0)-(0, 1)", "(0, 1)-(1, 1)"}),
}  # fmt: skip


@pytest.mark.parametrize("case", READ)
def test_read(read, case):
    name, text, expected = READ[case]
    assert shape(read(name, text)) == expected


SIDES = {"left:1-right:1", "left:1-right:2", "left:2-right:2"}
ASKED = {
    "seconds first": ("g.txt", rows("160000000{i} {a} {b}"), NUMBERED),
    "a date first": ("g.csv", rows("2020-01-0{k},{u},{v}"), NAMED),
    "a date and a time first": ("g.txt", rows("2020-01-0{k} 10:0{i} {u} {v}"), NAMED),
    "a time between": ("g.txt", rows("{a} 160000000{i} {b}"), NUMBERED),
    "small times first": ("g.txt", rows("{k}40 {a} {b}"), NUMBERED),
    "an index first": ("g.csv", rows("{i},{a},{b},0.{k}"), NUMBERED),
    "a kind first": ("g.txt", rows("knows {u} {v}"), NAMED),
    "numbered names, a time first": ("g.csv", rows("160000000{i},{a},{b}", "V1,V2,V3"), NUMBERED),
    "Start and End are dates": ("g.csv", rows("{u},{v},2020-01-0{k},2021-01-0{k}", "Who,Whom,Start,End"), NAMED),
    "Start and End are minutes": ("g.csv", rows("{u},{v},{i},{k}", "Who,Whom,Start,End"), NAMED),
    "From and To are points": ("g.csv", rows('"5{i}.1, 4.2","5{k}.1, 4.2",{u},{v}', "From,To,Town,Next"), NAMED),
    "a size line": ("g.txt", "4 4 2\n1 2\n2 3\n", {"1-2", "2-3", "4"}),
    "a line of two counts": ("g.txt", rows("{a} {b}", "5 6"), NUMBERED),
    "an edge index": ("g.txt", "0 0 1 1 2 3\n1 2 2 3 3 4\n", NUMBERED),
    "a directed, weighted matrix": ("g.txt", "0 2 0\n0 0 3\n0 0 0\n", {"0-1", "1-2"}),
    "SIF by another name": ("g.txt", "a pp b c\nb pp c\n", {"a-b", "a-c", "b-c"}),
    "users and films": ("g.csv", "user_id,film_id,rating\n1,1,5\n1,2,4\n2,2,1\n", SIDES),
    "people and events": ("g.csv", ",x,y,z,zz\na,1,0,0,0\nb,0,1,0,0\nc,0,0,1,1\n", {"left:a-right:x", "left:b-right:y", "left:c-right:z", "left:c-right:zz"}),
}  # fmt: skip


@pytest.mark.parametrize("case", ASKED)
def test_the_first_flag_that_an_error_names_gives_the_right_graph(cli, tmp_path, case):
    name, text, expected = ASKED[case]
    (tmp_path / name).write_text(text)
    flag, value = re.search(
        r"--([a-z]+)(?: (\d,\d|[a-z-]+))?", cli("exact", name, status=2).err
    ).groups()
    cli("exact", name, f"--{flag}", *[value] * bool(value))
    option = value.split(",") if flag == "columns" else value or True
    assert shape(load_graph(name, **{flag: option})) == expected


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("g.csv", "version https://git-lfs.github.com/spec/v1\noid sha256:0\nsize 9\n", "Git LFS"),
        ("g.txt", "a Ada\nb Bea\n#\na b\n", "Trivial Graph Format"),
        ("g.txt", "# a\nb 2\nc 1\n# b\nc 4\n", "LGL"),
        ("g.txt", "Links\n\nfrom | to\n--- | ---\na | b\n", "Markdown"),
        ("g.txt", "LEDA.GRAPH\nvoid\nvoid\n-2\n", "LEDA"),
        ("g.nt", "<a> <knows> <b> .\n", "RDF"),
        ("g.txt", "edges:\n  - a b\n", "YAML"),
        ("g.txt", "p cnf 2 1\n1 2 0\n", "DIMACS formula"),
        ("g.txt", "New York Rome {}\nRome Oslo {}\n", "labels hold blanks"),
        ("g.json", '{"a": ["b"]}', "not node-link"),
        ("g.json", '{"nodes": [{"id": "a"}], "links": [{"source": "a", "target": "b"}]}', "'b', which is not a node"),
        ("g.npy", saved(np.save, np.array([{}, {}])), "cannot read it as plain arrays"),
        ("g.npz", saved(np.savez, x=np.eye(3), y=np.eye(4)), "which of the arrays"),
        ("g.csv", "Id,Label\n1,Ada\n2,Bea\n", "table of vertices"),
        ("g.csv", "Who knows whom\n" + MATRIX.to_csv(), "matrix"),
        ("g.csv", MATRIX.assign(total=MATRIX.sum() / 2).to_csv(), "matrix"),
        ("g.sif", "a b\n", "a vertex, a relation"),
    ],
    ids=lambda value: str(value)[:20],
)  # fmt: skip
def test_refused_by_name(read, name, text, cause):
    with pytest.raises(InputError, match=cause) as caught:
        read(name, text)
    assert "--format edgelist" not in str(caught.value)


@pytest.mark.rest
@pytest.mark.parametrize("labelled", [False, True])
def test_a_matrix_with_more_rows_than_are_sampled(read, labelled):
    matrix = np.eye(2100, k=1, dtype=int)
    lines = [
        ",".join([f"v{i}"] * labelled + list(map(str, row)))
        for i, row in enumerate(matrix.tolist())
    ]
    graph = read(
        "g.csv", "\n".join([",".join(["", *(f"v{i}" for i in range(2100))])] * labelled + lines)
    )
    assert (graph.n, graph.m, graph.degrees().max()) == (2100, 2099, 2)


def test_with_a_header_an_edge_may_be_spelled_like_it(read):
    assert shape(read("g.csv", "a,b\nb,c\na,b\n", header=True)) == {"a-b", "b-c"}
    assert shape(read("g.csv", "p,q\nb,c\np,q\nc,d\n", header=True)) == {"b-c", "c-d"}


def folder_of(tmp_path, files):
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    return tmp_path


LABELS = "".join(f"{v} {v % 2}\n" for v in range(6))


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ({"mail.txt": rows("{a} {b}"), "mail-department-labels.txt": LABELS}, NUMBERED | {"5"}),
        ({"links.csv": rows("{u},{v}", "from,to"), "people.csv": "name,age\n" + "".join(f"{v},3{i}\n" for v, i in NUMBER.items())}, NAMED),
        ({"out.x": rows("{a} {b}"), "meta.x": "name: x\n", "ent.x.name": "ada\n", "NOTES.md": "1 9\n"}, NUMBERED),
        ({"jan.csv": "from,to\na,b\n", "feb.csv": "to,from\nc,b\nd,c\n"}, {"a-b", "b-c", "c-d"}),
        ({"xaa": "when,src,dst\n7,1,2\n", "xab": "8,2,3\n", "xac": "when,src,dst\n9,3,4\n"}, {"1-2", "2-3", "3-4"}),
    ],
)  # fmt: skip
def test_folders(tmp_path, files, expected):
    assert shape(load_graph(folder_of(tmp_path, files))) == expected


def test_header_speaks_of_the_first_part(tmp_path):
    folder = folder_of(tmp_path, {"xaa": "p,q\n1,2\n", "xab": "2,3\n3,4\n"})
    assert shape(load_graph(folder, header=True)) == {"1-2", "2-3", "3-4"}


def test_a_file_that_may_describe_vertices_stops_a_folder(tmp_path):
    folder = folder_of(tmp_path, {"mail.txt": rows("{a} {b}"), "departments.txt": LABELS})
    with pytest.raises(InputError, match=r"'departments\.txt' looks like a table of vertices"):
        load_graph(folder)
    with pytest.warns(InputWarning, match="may describe vertices"):
        load_graph(list(folder.iterdir()))


FRAME = pd.DataFrame(KITE, columns=["source", "target"]).assign(weight=[1.5, 2, 3, 1, 2, 3])


@pytest.mark.parametrize("by", ["weight", "source"])
def test_partitioned_parquet(tmp_path, by):
    FRAME.to_parquet(tmp_path / "g.parquet", partition_cols=[by])
    assert shape(load_graph(tmp_path / "g.parquet")) == NAMED


def rustworkx_graph():
    import rustworkx

    return rustworkx.networkx_converter(nx.Graph(KITE))


def networkit_graph():
    import networkit

    return networkit.nxadapter.nx2nk(nx.Graph(KITE))


def lazy_frame():
    import polars

    return polars.DataFrame(FRAME.to_dict("list")).lazy()


EDGES = np.array([(NUMBER[u], NUMBER[v]) for u, v in KITE])
OBJECTS = {
    "an edge view": (lambda: nx.Graph(KITE).edges, NAMED),
    "with data and keys": (lambda: nx.MultiDiGraph(KITE).edges(keys=True, data=True), NAMED),
    "a dictionary of edges": (lambda: dict(nx.Graph(KITE).edges), NAMED),
    "records": (lambda: FRAME.iloc[:, ::-1].to_dict("records"), NAMED),
    "a record array": (FRAME.to_records, NAMED),
    "columns": (lambda: FRAME.to_dict("list"), NAMED),
    "columns by row": (FRAME.to_dict, NAMED),
    "columns with other names": (lambda: {"p": EDGES[:, 0], "q": EDGES[:, 1]}, NUMBERED),
    "itertuples": (FRAME.itertuples, NAMED),
    "indexed by both ends": (lambda: FRAME.set_index(["source", "target"]), NAMED),
    "indexed by one end": (lambda: FRAME.set_index("source"), NAMED),
    "indexed by something else": (lambda: FRAME.rename_axis("key").set_axis(["p", "q", "weight"], axis=1), NAMED),
    "an adjacency frame": (lambda: MATRIX, NAMED),
    "with its labels as a column": (MATRIX.reset_index, NAMED),
    "an adjacency array": (MATRIX.to_numpy, NUMBERED),
    "as lists": (MATRIX.to_numpy().tolist, NUMBERED),
    "an edge index": (lambda: EDGES.T, NUMBERED),
    "two lists": (EDGES.T.tolist, NUMBERED),
    "a weighted array": (lambda: np.column_stack([EDGES, FRAME.weight]), NUMBERED),
    "neighbours and weights": (lambda: {u: [(v, 0.5) for v in vs] for u, vs in nx.Graph(KITE).adj.items()}, NAMED),
    "two vertices with two neighbours": (lambda: {"a": ["x", "y"], "b": ["y", "z"]}, {"a-x", "a-y", "b-y", "b-z"}),
    "node-link data": (lambda: nx.node_link_data(nx.Graph(KITE), edges="edges"), NAMED),
    "a lazy frame": (lazy_frame, NAMED),
    "rustworkx": (rustworkx_graph, NUMBERED),
    "NetworKit": (networkit_graph, NUMBERED),
}  # fmt: skip


@pytest.mark.parametrize("case", OBJECTS)
def test_objects(case):
    make, expected = OBJECTS[case]
    source = make()
    with warnings.catch_warnings(action="error", category=InputWarning):
        assert shape(load_graph(source)) == expected


def test_tuples_for_vertices_are_not_taken_for_edges_or_weights():
    grid = nx.grid_2d_graph(2, 3)
    for source in (nx.to_dict_of_lists(grid), nx.to_dict_of_dicts(grid), grid.edges):
        assert edge_set(load_graph(source)) == edge_set(load_graph(grid))


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (nx.Graph(KITE).degree, "has no edges"),
        (FRAME.set_index(["source", "target"]).weight, "reset_index"),
        (list(pd.DataFrame(EDGES).itertuples(name=None)), r"columns=\(2, 3\)"),
        ([list(nx.Graph(EDGES.tolist())[v]) for v in range(5)], "adjacency lists"),
        (pd.crosstab(FRAME.source, FRAME.target), "bipartite=True"),
        ({"a": [("b", 1.5)]}, "neighbour, weight"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_objects_that_are_refused(source, cause):
    with pytest.raises(InputError, match=cause):
        load_graph(source)


def test_bipartite_objects():
    assert shape(load_graph([(1, 1), (1, 2), (2, 2)], bipartite=True)) == SIDES
    biadjacency = sparse.csr_array([[1, 0, 0], [0, 1, 0]])
    assert shape(load_graph(biadjacency, bipartite=True)) == {
        "left:0-right:0",
        "left:1-right:1",
        "right:2",
    }


def test_a_doubt_is_a_warning_in_python_and_on_the_command_line(cli, tmp_path, recwarn):
    (tmp_path / "g.txt").write_text("who whom\nx y\ny z\n")
    assert "may be a header" in cli("exact", "g.txt").err
    assert not recwarn
    with pytest.warns(InputWarning, match="may be a header") as caught:
        simulate("g.txt")
    assert [warning.filename for warning in caught] == [__file__]
