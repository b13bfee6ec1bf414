"""The rule that chooses the endpoints, on text and on data frames alike."""

import io
import random
import re
import warnings

import networkx as nx
import pandas as pd
import pytest
from examples import shape

from ledp_sim import InputError, InputWarning, load_graph

TRIANGLE = {"a-b", "a-c", "b-c", "c-d"}
TREE = {"1-2", "1-3", "2-4", "2-5", "3-6"}


def table(header, *rows):
    return "\n".join([header, *rows]).strip() + "\n"


def beside(header, *cells):
    """The triangle and its tail in the first two columns, and these cells after them."""
    ends = ("a,b", "b,c", "c,a", "c,d")
    return table(header, *map(",".join, zip(ends, cells, strict=True)))


def doubts(source, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        graph = load_graph(source, **options)
    return shape(graph), [str(each.message) for each in caught]


@pytest.fixture(params=["text", "frame"])
def source(request, tmp_path):
    def make(text):
        (tmp_path / "g.csv").write_text(text)
        return tmp_path / "g.csv" if request.param == "text" else pd.read_csv(io.StringIO(text))

    return make


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (beside("u,v,start,end", "3,1", "2,7", "7,9", "1,4"), TRIANGLE),
        (beside("who,whom,calls", "7", "8", "9", "7"), TRIANGLE),
        (table("start,end,source,target", "10,20,a,b", "30,40,b,c", "50,60,c,a", "70,80,c,d"), TRIANGLE),
        (table("id,who,whom", "1,a,b", "2,b,c", "3,c,a", "4,c,d"), TRIANGLE),
        (table("age,who,whom", "31,a,b", "25,b,c", "40,c,a", "31,c,d"), TRIANGLE),
        (table("id,source,target", "1,1,2", "2,1,3", "3,2,4", "4,2,5", "5,3,6"), TREE),
        (table("id,parent", "2,1", "3,1", "4,2", "5,2", "6,3"), TREE),
        (table("id,parent_name", "2,1", "3,1", "4,2", "5,2", "6,3"), TREE),
        (table("comment_id,parent_id,votes", "2,1,7", "3,1,9", "4,2,8", "5,2,7", "6,3,9"), TREE),
        (table("user,game_partner", "2,1", "3,1", "4,2", "5,2", "6,3"), TREE),
    ],
)  # fmt: skip
def test_read_without_a_doubt(source, text, expected):
    assert doubts(source(text)) == (expected, [])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (table("id,manager_id,salary", "2,1,520", "3,1,480", "4,2,390", "5,2,410", "6,3,390"), TREE),
        (table("id,name,boss", "2,Al,1", "3,Bo,1", "4,Cy,2", "5,Di,2", "6,Ed,3"), TREE),
        (table("tf,target,source,n", "a,b,chip,1", "b,c,text,1", "c,a,chip,1", "c,d,chip,1"), TRIANGLE),
        (beside("client,server,src_port,dst_port", "503,44", "418,22", "600,44", "491,80"), TRIANGLE),
        (table("client,server,src_port,dst_port", "a,x,503,44", "b,x,418,22"), {"a-x", "b-x"}),
        (beside("driver,rider,origin,destination", "x,y", "y,z", "z,x", "w,x"), TRIANGLE),
        (table("start,end,who,whom", "1,2,a,b", "2,3,b,c", "3,1,c,a", "4,2,c,d"), TRIANGLE),
    ],
)  # fmt: skip
def test_the_first_columns_that_a_question_offers_are_right(source, text, expected):
    with pytest.raises(InputError, match="which two columns hold the endpoints") as caught:
        load_graph(source(text))
    offered = re.search(r"columns[ =]\(?(\d), ?(\d)", str(caught.value)).groups()
    assert shape(load_graph(source(text), columns=offered)) == expected


def test_a_disagreement_that_is_settled_is_still_said(source):
    found, [doubt] = doubts(source(table("id,buyer,seller", "1,1,2", "2,2,3", "3,3,1", "4,1,4")))
    assert found == {"1-2", "2-3", "1-3", "1-4"}
    assert "'id' and 'buyer'" in doubt


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.parametrize("n", [6, 40])
def test_weighted_trees_need_no_flag(read, n, seed):
    draw = random.Random(seed)
    edges = [(child, draw.randrange(max(child - 9, 0), child)) for child in range(1, n)]
    edges[1] = (2, 1)  # No star, whose two columns share nothing.
    text = "".join(f"{u} {v} {draw.randint(1, 9)}\n" for u, v in edges)
    assert shape(read("g.txt", text)) == shape(load_graph(edges))


def test_ratings_meet_by_chance(read):
    assert shape(read("g.txt", "al tea 4 5\nal jam 5 3\nbo tea 3 4\n")) == {"al-tea", "al-jam", "bo-tea"}  # fmt: skip


MATRIX = nx.to_pandas_adjacency(nx.relabel_nodes(nx.wheel_graph(5), "v{}".format), dtype=int) * 7
MATRIX.index.name = "name"
WITH_SUMS = MATRIX.assign(All=MATRIX.sum())


@pytest.mark.parametrize(
    "frame",
    [
        pd.concat([MATRIX, MATRIX.sum().to_frame("Total").T]).rename_axis("name"),
        MATRIX.assign(remark="ok"),
        WITH_SUMS,
        pd.concat([WITH_SUMS, WITH_SUMS.sum().to_frame("All").T]),
    ],
)
def test_a_matrix_with_a_total_or_a_remark_is_refused(source, frame):
    with pytest.raises(InputError, match="matrix"):
        load_graph(source(frame.to_csv()))


def test_a_table_of_vertices_given_alone(source):
    with pytest.raises(InputError, match="table of vertices"):
        load_graph(source(table("id,name,age", "1,Al,30", "2,Bo,2")))
    assert "table of vertices" in doubts(source(table("id,team", "1,7", "2,7")))[1][0]


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        (beside("source_label,target_label,p,q", "1,7", "2,8", "3,7", "3,9"), "unclear|source_label"),
        (table("student,age,town", "1,2,x", "2,3,y", "3,1,x"), "table of vertices"),
    ],
)  # fmt: skip
def test_what_cannot_be_known_is_said(source, text, doubt):
    with pytest.raises((InputError, InputWarning), match=doubt):  # noqa: PT012
        warnings.simplefilter("error", InputWarning)
        load_graph(source(text))


def test_the_products_own_output_is_no_graph(cli):
    cli("exact", "karate", "--out", "cores.csv")
    assert "table of vertices" in cli("exact", "cores.csv", status=2).err


def test_a_matrix_without_labels_but_with_a_remark_is_refused(read):
    with pytest.raises(InputError, match="adjacency matrix"):
        read("g.csv", "0,2,3,1,x\n2,0,4,5,y\n3,4,0,2,z\n1,5,2,0,w\n")


@pytest.mark.parametrize(
    ("text", "edges"),
    [
        ("1 1 56\n1 3 56\n1 5 4\n2 2 3\n2 4 1\n3 3 5\n3 5 2\n4 4 8\n4 5 3\n5 5 2\n", 5),
        ("3 1 1 1\n0 1 1 1\n4 0 1 1\n2 0 1 1\n2 4 1 1\n", 5),
        ("node,node,weight\n1,0,4\n2,0,3\n3,1,5\n4,1,2\n", 4),
        ("0 1 5\n0 1 6\n1 0 7\n1 2 8\n", 2),
        ("% bip\n1 1 5\n2 1 3\n3 2 1\n4 4 2\n5 5 1\n", 5),
    ],
)
def test_loops_and_repeats_are_no_reason_to_ask(read, text, edges):
    assert read("g.txt", text).m == edges


def test_a_header_that_lacks_a_name(read):
    text = table("source,target", "1,2,5", "2,3,1", "3,4,2", "4,1,7")
    with pytest.raises(InputError, match=r"fewer names.*--columns 1,2"):
        read("g.csv", text)
    assert shape(read("g.csv", text, columns=(1, 2))) == {"1-2", "2-3", "3-4", "1-4"}
    assert shape(read("g.csv", text, columns=(2, 3))) == {"2-5", "1-3", "2-4", "1-7"}


@pytest.mark.parametrize(
    ("label", "cause"),
    [("NA", "missing"), ("NULL", "missing"), ("1.29403E+18", "rounded"), ("9E+17", "rounded")],
)
def test_a_label_that_may_stand_for_many_is_a_doubt(read, label, cause):
    rows = "".join(f"{i},{i + 1}\n" for i in range(3000))  # Past those that are sampled.
    with pytest.warns(InputWarning, match=cause):
        read("g.csv", f"from,to\n{rows}7,{label}\n")


def test_numbers_with_all_their_digits_are_no_doubt(tmp_path):
    (tmp_path / "g.txt").write_text("1.000000000000000000e+12 2.000000000000000000e+12\n")
    assert doubts(tmp_path / "g.txt")[1] == []
