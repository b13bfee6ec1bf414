"""What the reader leaves unused, or cannot explain, it says aloud. Its flag gives the right graph."""

import csv
import io
import re
import shlex
import uuid
import warnings
import zipfile
from pathlib import Path

import dask.dataframe as dd
import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pytest
from examples import edge_set, shape
from generated import edge_list, survey
from pyarrow import parquet

from ledp_sim import InputError, InputWarning, evaluate, exact_cores, load_graph, simulate

pytestmark = pytest.mark.filterwarnings("error::ledp_sim.InputWarning")
TRIANGLE = {"Ann-Bob", "Ann-Cat", "Bob-Cat"}


def as_csv(rows):
    csv.writer(text := io.StringIO()).writerows(rows)
    return text.getvalue()


def as_workbook(**sheets):
    book = openpyxl.Workbook(write_only=True)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append([int(c) if str(c).isdigit() else c or None for c in row])
    book.save(data := io.BytesIO())
    return data.getvalue()


def in_form(form, text, folder):
    """The table with this CSV text, as `load_graph` can be given it."""
    path = folder / f"g.{form}"
    if form == "csv":
        path.write_text(text, encoding="utf-8")
    elif form == "xlsx":
        path.write_bytes(as_workbook(Sheet1=csv.reader(io.StringIO(text))))
    else:
        frame = pd.read_csv(io.StringIO(text))
        if form == "frame":
            return frame
        frame.to_parquet(path)
    return path


FORMS = ["csv", "xlsx", "frame", "parquet"]


@pytest.mark.parametrize("form", FORMS)
def test_a_survey_is_read_rightly_with_no_flag(tmp_path, form):
    for seed in range(60 if form == "csv" else 12):
        rows, edges, people = survey(seed)
        graph = load_graph(in_form(form, as_csv(rows), tmp_path))
        assert (edge_set(graph), set(graph.labels)) == (edges, people), seed


@pytest.mark.sample(1)
@pytest.mark.parametrize("start", range(0, 1000, 200))
def test_honest_edge_lists_raise_none_of_these_doubts(read, start):
    for seed in range(start, start + 200):
        rows, edges = edge_list(seed)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            try:
                graph = read("g.csv", as_csv(rows))
            except InputError as error:
                caught.append(warnings.WarningMessage(error, InputWarning, "", 0))
        said = " ".join(str(each.message) for each in caught)
        assert not re.search("neighbours|where=|merge_alike|without=|missing=", said), seed
        assert said or edge_set(graph) == edges, seed


DOUBTED = {
    "a melted matrix": ("a,b,value\nAnn,Bob,1\nAnn,Cat,1\nBob,Cat,1\nAnn,Dan,0\nBob,Dan,0\n", TRIANGLE | {"Dan"}),
    "yes and no": ("from,to,since,confirmed\nAnn,Bob,0,yes\nAnn,Cat,3,yes\nBob,Cat,1,Yes\nAnn,Dan,2,no\n", TRIANGLE | {"Dan"}),
    "a weight of 0": ("source,target,weight\n1,2,0.5\n2,3,7\n3,4,0\n", {"1-2", "2-3", "4"}),
    "blanks for no edge": ("a,b,value\nAnn,Bob,1\nAnn,Cat,1\nBob,Cat,1\nAnn,Dan,\nBob,Dan,\n", TRIANGLE | {"Dan"}),
    "oui and non": ("from,to,ami\nAnn,Bob,oui\nAnn,Cat,oui\nBob,Cat,oui\nAnn,Dan,non\n", TRIANGLE | {"Dan"}),
    "a column beside a series": ("name,friend1,friend2,pal\nAnn,Bob,Cat,Dan\nBob,Cat,Ann,\nCat,Ann,,Bob\nDan,,,Ann\n", TRIANGLE | {"Ann-Dan"}),
    "two friends, one of them oneself": ("id,friend1,friend2\n1,2,4\n2,3,1\n3,3,4\n4,1,3\n", {"1-2", "1-4", "2-3", "3-4"}),
    "case": ("source,target\nAnn,Bob\nbob,Cat\nCat,ANN\n", TRIANGLE),
    "spacing": ("source,target\nAnn Li,Bo\nAnn  Li,Cy\nAnnLi,Di\n", {"Ann Li-Bo", "Ann Li-Cy", "Ann Li-Di"}),
    "invisible characters": ("source,target\nAnn,Bob\nBob\u200b,Cat\nCat,A\u00adnn\n", TRIANGLE),
    "-1 for nobody": ("source,target\n1,2\n2,3\n4,-1\n", {"1-2", "2-3", "4"}),
    "0 for nobody": ("id,friend1,friend2,friend3\n1,2,3,0\n2,3,0,0\n3,1,2,4\n4,0,0,0\n5,0,0,0\n", {"1-2", "1-3", "2-3", "3-4", "5"}),
    "a total": ("source,target,weight\nAnn,Bob,1\nBob,Cat,2\nCat,Ann,3\nTotal,3,6\n", TRIANGLE),
    "a footer": ("source,target\nAnn,Bob\nBob,Cat\nCat,Ann\nExported by,Office (2024)\n", TRIANGLE),
    "more headers": ("source,target\nWho are you?,Whom do you know?\nQ: 1,Q: 2\nAnn,Bob\nBob,Cat\nCat,Ann\n", TRIANGLE),
    "a survey's second header": ("name,friend1,friend2,friend3\nYour name,Best?,Next?,Last?\nAnn,Bob,Cat,\nBob,Cat,,\nCat,Ann,Bob,\n", TRIANGLE),
    "a survey's total": ("name,friend1,friend2,friend3\nAnn,Bob,Cat,\nBob,Cat,,\nCat,Ann,Bob,\nTotal: 3,,,\n", TRIANGLE),
    "a third column of vertices": ("from,to,cc\nAnn,Bob,Cat\nAnn,Cat,Bob\nBob,Cat,Ann\nAnn,Cat,Dan\n", TRIANGLE | {"Ann-Dan"}),
}  # fmt: skip


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("case", DOUBTED)
def test_the_remedy_that_a_doubt_offers_gives_the_right_graph(tmp_path, case, form):
    text, expected = DOUBTED[case]
    source = in_form(form, text, tmp_path)
    with pytest.warns(InputWarning) as caught:
        load_graph(source)
    [offer] = (str(each.message).rpartition(" say ")[2][:-1] for each in caught)
    assert shape(load_graph(source, **eval(f"dict({offer})"))) == expected


@pytest.mark.parametrize("case", DOUBTED)
def test_a_doubt_has_a_line_of_its_own_and_its_flag_can_be_pasted(cli, tmp_path, case):
    in_form("csv", DOUBTED[case][0], tmp_path)
    [warning] = cli("exact", "g.csv").err.splitlines()
    assert warning.startswith("Warning: ")
    done = cli("exact", "g.csv", *shlex.split(warning.rpartition(" say ")[2]))
    edges = sum("-" in each for each in DOUBTED[case][1])
    assert (done.err, f" and {edges} edges " in done.out) == ("", True)


def test_a_clean_file_is_quiet(cli):
    Path("g.csv").write_text("source,target\nAnn,Bob\nBob,Cat\n")
    done = cli("exact", "g.csv")
    assert done.err == ""
    assert done.out.splitlines()[0] == (
        "Read 3 vertices and 2 edges (not private): CSV; columns 'source' and 'target'; vertex "
        "set from the edges (public: see --vertices)."
    )


def test_the_file_of_an_audit_gives_its_graph_back(cli):
    cli("run", "karate", "--protocol", "degree", "--transcript", "t.jsonl")
    cli("audit", "t.jsonl", "--graph", "karate", "--out", "pairs.csv")
    flag = cli("exact", "pairs.csv").err.rpartition(" say ")[2].split()
    assert cli("exact", "pairs.csv", *flag, "--json").json["edges"] == 78
    assert cli("exact", "pairs.csv", "--where", "none").err == ""


@pytest.mark.parametrize("form", ["csv", "frame", "parquet"])
def test_zeros_are_found_at_the_end_of_a_long_table(tmp_path, form):
    rows = [(i, i + 1, int(i < 99_990)) for i in range(100_000)]
    with pytest.warns(InputWarning, match="where='label'"):
        load_graph(in_form(form, as_csv([("u", "v", "label"), *rows]), tmp_path))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Your name,Best friend,Another friend,Someone else\nAnn,Bo,Cy,Di\nBo,Di,Ed,Cy\nFlo,Ann,Ed,Di\n", 9),
        ("Nombre,Amigos,Edad\nAnn,\"Bo, Cy y Di\",9\nBo,Ann,9\nCy,Ann / Di,8\nDi,,9\n", 4),
        ("id,friend1,friend1_age,friend2,friend2_age,friend3\n1,2,4,3,5,\n2,3,5,1,4,\n3,4,5,,,\n4,5,1,,,\n5,1,2,4,3,2\n", 7),
        ("user,friend,user_friends,friend_friends\n1,2,3,4\n1,3,3,2\n2,3,4,2\n4,1,1,3\n", 4),
        ("ID,Email,Name,Your name,Friend,Friend2\n1,anon,,Ann,Bo,Cy\n2,anon,,Bo,Cy,\n3,anon,,Cy,Di,Ann\n", 4),
        ("user,friend,name\nAnn,Bo,e1\nBo,Cy,e2\nCy,Ann,e3\n", 3),
        ("source,target\nHall,Hall & Oates\nOates,Hall & Oates\n", 2),
    ],
    ids=["few answers", "other separators", "friends' ages", "counts of friends", "an empty Name", "edges' names", "a band"],
)  # fmt: skip
def test_only_neighbours_are_taken_for_neighbours(read, text, expected):
    assert read("g.csv", text).m == expected


def test_no_column_of_a_series_is_dropped_in_silence(read):
    with pytest.warns(InputWarning, match="column 'friend1' may hold neighbours too"):
        read("g.csv", "id,friend1,friend2,friend3\n101,1.02E+02,103,102\n102,1.03E+02,101,103\n")


def test_the_flags_also_settle_a_row_that_lacks_an_endpoint(read):
    text = "from,to,weight\nAnn,Bob,1\nCat,,\nTotal,,1\n"
    with pytest.raises(InputError, match=r"--missing ''.*--without Cat"):
        read("g.csv", text)
    assert shape(read("g.csv", text, missing="", without="Total")) == {"Ann-Bob", "Cat"}
    with pytest.raises(InputError, match="no column 9"):
        read("g.txt", "1 2\n2 3\n", columns=(1, 2, 9))


@pytest.mark.parametrize("text", ["Al Li,teacher\nBo,student\nCy,student\n", "id,role\nuser,x\nBo,y\nCy,z\n", "contact us\nindex\nBo\n"])  # fmt: skip
def test_vertices_that_are_named_like_headers_stay(read, tmp_path, text):
    (tmp_path / "v.csv").write_text(text)
    with warnings.catch_warnings(action="ignore"):
        assert read("g.csv", "from,to\nBo,Bo\n", vertices=tmp_path / "v.csv").n == 3


def test_a_total_among_numbers_may_be_a_vertex(read):
    with pytest.warns(InputWarning, match=r"without=\['Sum'\]"):
        read("g.txt", "1 2\n2 3\n3 1\nSum 3\n")


def test_a_format_settles_that_a_table_is_not_wide(read):
    text = "who,knows\na,b;c\nb,a;c\nc,a;b\n"
    assert shape(read("g.csv", text, header=True)) == {"a-b", "a-c", "b-c"}
    assert read("g.csv", text, format="edgelist", header=True).n == 6


def test_a_survey_keeps_the_frames_own_vertices():
    frame = pd.DataFrame({"id": [1, 2, 3, 4], "friend1": [2, 3, None, None], "friend2": [3, 9, None, None], "friend3": None})  # fmt: skip
    frame.loc[0, "friend3"] = 9
    lists = pd.DataFrame({"id": [1, 2, 3, 4], "friends": [[2, 3, 9], [3, 9], [], []]})
    for source in (frame, frame.set_index("id"), lists, lists.set_index("id")):
        cores = exact_cores(source)
        assert cores == {1: 2, 2: 2, 3: 2, 4: 0, 9: 2}
        assert set(map(type, cores)) == {int}


def test_with_a_vertex_list_its_spelling_wins(read):
    text = "from,to\nAnn,Bob\nBOB,Cat\n"
    with pytest.raises(InputError, match="--merge-alike"):
        read("g.csv", text, vertices=["ann", "bob", "cat"])
    graph = read("g.csv", text, vertices=["ann", "bob", "cat"], merge_alike=True)
    assert shape(graph) == {"ann-bob", "bob-cat"}


def test_the_flags_keep_two_sides_apart(read):
    text = "user,item,liked\n1,1,1\n1,2,0\n2,-1,1\n"
    graph = read("g.csv", text, columns=(1, 2), bipartite=True, where="liked", missing=-1)
    assert shape(graph) == {"left:1-right:1", "left:2", "right:2"}


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("Class 7b\nid,name\n1,Ann\n2,Bo\n3,Cy\n", "123"),
        ("Members of the club,\n,\nname,age\na,12\nb,13\nc,12\n", "abc"),
        ("id,name\nStudent ID,Full name\n1,Ann\n2,Bo\n3,Cy\n", "123"),
        ("Person,,Details\nid,name,age\n1,Ann,9\n2,Bo,9\n3,Cy,8\n", "123"),
        ("All our members\nname\na\nb\nc\n", "abc"),
    ],
)
def test_a_vertex_table_may_have_a_title_or_a_second_header(read, tmp_path, text, labels):
    (tmp_path / "v.csv").write_text(text)
    with pytest.warns(InputWarning, match="title|second header"):
        graph = read("g.csv", "from,to\n{},{}\n".format(*labels), vertices=tmp_path / "v.csv")
    assert "".join(graph.labels) == labels


def test_a_total_in_the_vertex_list_is_doubted(read, tmp_path):
    (tmp_path / "v.csv").write_text("id,age\n1,9\n2,9\n3,8\nMean age,9\n")
    with pytest.warns(InputWarning, match="without=.'Mean age'"):
        read("g.txt", "1 2\n", vertices=tmp_path / "v.csv")
    assert read("g.txt", "1 2\n", vertices=tmp_path / "v.csv", without="Mean age").n == 3


EDGES = [["from", "to"], ["Ann", "Bob"], ["Bob", "Cat"], ["Cat", "Ann"]]


def test_the_sheets_of_a_workbook_are_its_parts(read):
    notes = [["Collected in May"], ["by", "the office"]]
    with pytest.warns(InputWarning, match="'Notes' may not be edges"):
        assert shape(read("g.xlsx", as_workbook(Notes=notes, Empty=[], Ties=EDGES))) == TRIANGLE
    two = as_workbook(May=EDGES, June=[*EDGES, ["Cat", "Dan"]])
    with pytest.warns(InputWarning, match="2 sheets were read as one graph"):
        assert read("g.xlsx", two).m == 4
    assert shape(read("g.xlsx", two, part="May")) == TRIANGLE
    with pytest.raises(InputError, match="no sheet or part 'July'"):
        read("g.xlsx", two, part="July")
    with pytest.raises(InputError, match="line 5 has one endpoint"):
        read("g.xlsx", as_workbook(Ties=[[], *EDGES[:3], ["Dan"]]))
    with pytest.raises(InputError, match="damaged workbook"):
        read("g.xls", b"\xd0\xcf\x11\xe0" + bytes(600))


def test_a_table_is_written_as_a_real_workbook_in_which_text_stays_text(cli):
    Path("g.csv").write_text("from,to\n=1+1,007\n007,{=A1}\n")
    cli("exact", "g.csv", "--out", "o.xlsx")
    rows = list(openpyxl.load_workbook("o.xlsx").active)[1:]
    assert [(a.value, a.data_type, b.value) for a, b in rows] == [(label, "s", 1) for label in ("007", "=1+1", "{=A1}")]  # fmt: skip


def test_backups_among_the_parts(read):
    def archive(*names):
        with zipfile.ZipFile(data := io.BytesIO(), "w") as file:
            for name in names:
                file.writestr(name, as_csv(EDGES if name == "a.csv" else [*EDGES, ["Cat", "Dan"]]))
        return data.getvalue()

    with pytest.warns(InputWarning, match="backup, and was left out"):
        assert shape(read("g.zip", archive("a.csv", "a.csv.bak", "a.csv~"))) == TRIANGLE
    with pytest.warns(InputWarning, match=r"part=\['a\.csv', 'b\.csv'\]"):
        read("g.zip", archive("a.csv", "b.csv", "a - Copy.csv"))
    assert shape(read("g.zip", archive("a.csv", "a - Copy.csv"), part="a.csv")) == TRIANGLE


def test_a_matrix_of_yes_and_no(tmp_path):
    text = "name,Ann,Bob,Cat\nAnn,no,yes,yes\nBob,yes,no,yes\nCat,yes,yes,no\n"
    for form in FORMS:
        assert shape(load_graph(in_form(form, text, tmp_path))) == TRIANGLE


def test_a_dask_frame_is_computed_once_and_its_index_counts():
    frame = pd.DataFrame({"source": range(50), "target": range(100, 150)})
    shuffled = dd.from_pandas(frame, npartitions=1).map_partitions(lambda part: part.sample(frac=1))
    expected = edge_set(load_graph(frame))
    assert edge_set(load_graph(shuffled)) == expected
    assert (
        edge_set(load_graph(dd.from_pandas(frame.set_index("source").assign(w=2), 3))) == expected
    )


@pytest.mark.parametrize("index", [pd.RangeIndex(3, name="source"), pd.Index(["0", "1", "2"])])
def test_parquet_may_have_endpoints_in_its_index(tmp_path, index):
    pd.DataFrame({"target": ["1", "2", "0"], "weight": [5, 6, 7]}, index).to_parquet(tmp_path / "g")
    assert shape(load_graph(tmp_path / "g")) == {"0-1", "1-2", "0-2"}


@pytest.mark.parametrize("kind", [pa.uuid(), pa.binary(16)])
def test_uuids_are_labels(tmp_path, kind):
    a, b, c = (uuid.UUID(int=255 << 120 | i) for i in range(3))
    ends = [pa.array([each.bytes for each in end], kind) for end in ((a, b), (b, c))]
    parquet.write_table(pa.table(ends, ["source", "target"]), tmp_path / "g")
    assert shape(load_graph(tmp_path / "g")) == {f"{a}-{b}", f"{b}-{c}"}
    assert list(load_graph(pd.DataFrame({"source": [a, b], "target": [b, c]})).nodes) == [a, b, c]


def test_frames_get_the_checks_on_labels():
    mixed = pd.DataFrame({"source": [1, 2], "target": [2, "1"]})
    with pytest.warns(InputWarning, match="look alike"):
        load_graph(mixed)
    assert list(load_graph(mixed, merge_alike=True).nodes) == [1, 2]
    blank = pd.DataFrame({"source": ["a", "c"], "target": ["b", ""]})
    with pytest.warns(InputWarning, match="missing=''"):
        load_graph(blank)
    assert shape(load_graph(blank, missing="")) == {"a-b", "c"}


def test_gml_keys_and_numbers_and_pajek_relations(read):
    nodes = 'node [ id 1 label "a" Id 2 ] node [ Id 1 id 2 label "b" ] node [ ID 3 label "c" ]'
    assert shape(read("g.gml", f"graph [ {nodes} edge [ source 01 target 3 ] ]")) == {"a-c", "b"}
    assert shape(read("g.net", "*Vertices 3\n*Arcs\n2: 1 3\n")) == {"1-3", "2"}


def test_a_graph_that_lacks_the_runs_vertices_is_doubted():
    with pytest.warns(InputWarning, match="only 5 of the transcript's 34 vertices"):
        evaluate(simulate("karate", "degree"), nx.path_graph(5))


def test_a_generated_graph_is_the_same_under_every_numpy():
    graph = load_graph("power-law:n=2000,degree=40,seed=12")
    assert (graph.m, int(np.dot(graph.degrees(), range(2000)))) == (38095, 78506114)
