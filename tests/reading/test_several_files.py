"""Folders, zip archives and vertex lists."""

import gzip
import zipfile

import pytest
from examples import shape

from ledp_sim import InputError, InputWarning, load_graph

PATH = "1 2\n2 3\n"
ONE_TWO_THREE = {"1-2", "2-3"}
PROSE = (
    "The file holds the network of friends in a small club.\nPlease cite the paper if you use it.\n"
)


@pytest.fixture(params=["folder", "zip", "zip of a folder"])
def pack(request, tmp_path):
    def make(files):
        with zipfile.ZipFile(tmp_path / "g.zip", "w") as archive:
            for name, content in files.items():
                (path := tmp_path / "g" / name).parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(content.encode() if isinstance(content, str) else content)
                archive.write(path, name if request.param == "zip" else f"g/{name}")
        return tmp_path / ("g" if request.param == "folder" else "g.zip")

    return make


@pytest.mark.filterwarnings("error::ledp_sim.InputWarning")
def test_parts_and_documentation_raise_no_doubt(pack):
    files = {"a.txt": "1 2\n", "b.txt.gz": gzip.compress(b"2 3\n"), "README": PROSE, "_SUCCESS": ""}
    assert shape(load_graph(pack(files | {"notes.md": "7 8\n", ".hidden/x": "8 9\n"}))) == ONE_TWO_THREE  # fmt: skip


@pytest.mark.parametrize("name", ["sms.log", "citation.txt", "_more.txt", "license_links.txt"])
def test_edges_are_not_dropped_for_their_name(pack, name):
    with pytest.warns(InputWarning, match="was read as edges"):
        graph = load_graph(pack({"calls.txt": PATH, name: "3 4\n4 5\n"}))
    assert shape(graph) == ONE_TWO_THREE | {"3-4", "4-5"}


@pytest.mark.parametrize(("name", "text"), [("run.log", "started ok\n"), ("about.txt", PROSE)])
def test_a_file_that_is_left_out_is_a_doubt(pack, name, text):
    with pytest.warns(InputWarning, match=f"'{name}' may not be edges, and was left out"):
        assert shape(load_graph(pack({"calls.txt": PATH, name: text}))) == ONE_TWO_THREE


def test_a_table_about_the_data_is_a_doubt(pack):
    files = {"edges.csv": "from,to\n1,2\n2,3\n", "stats.csv": "metric,value\nnodes,3\nedges,2\n"}
    with pytest.warns(InputWarning, match="'stats.csv' may describe"):
        load_graph(pack(files))


@pytest.mark.parametrize("name", ["meta.txt", "g.r", "chat.txt"])
def test_rows_that_join_known_vertices_are_edges_under_any_name(pack, name):
    files = {"calls.txt": "a b\nb c\n", name: "c a see you at the club tonight\n"}
    assert shape(load_graph(pack(files))) == {"a-b", "b-c", "a-c"}


def test_a_table_of_vertices_adds_them(pack):
    files = {"edges.csv": "# source, target\n1,2\n2,3\n", "nodes.csv": "# index, name\n1,a\n2,b\n3,c\n4,d\n"}  # fmt: skip
    assert shape(load_graph(pack(files))) == ONE_TWO_THREE | {"4"}


def test_a_word_that_all_data_files_share_says_nothing(pack):
    files = {
        "community.txt": PATH,
        "community-labels.txt": "1 7\n2 7\n3 8\n4 8\n",
        "notes.md": PROSE,
    }
    assert shape(load_graph(pack(files))) == ONE_TWO_THREE | {"4"}


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("metadata.txt", "1 A\n2 A\n3 B\n"),
        ("run.log", "1 0.5\n2 0.4\n3 1\n"),
        ("edge_labels.txt", "1\n2\n1\n"),
        ("labels.txt", "1 7\n10 7\n20 8\n"),
        ("nodes.csv", "Our people\nid,name\n1,a\n2,b\n3,c\n"),
        ("plot.png", b"\x89PNG\0"),
        ("nodes.csv", ",age\n1,25\n2,30\n3,40\n"),
    ],
)
def test_side_files_that_name_vertices_add_no_edges(pack, name, text):
    edges = "1 2 met in the hall last year\n2 3 met at the club last week\n"
    assert shape(load_graph(pack({"calls.txt": edges, name: text}))) == ONE_TWO_THREE


def test_some_file_has_the_edges_whatever_its_name(pack):
    assert shape(load_graph(pack({"target.txt": PATH, "about.txt": PROSE}))) == ONE_TWO_THREE


def test_a_file_may_be_given_twice(pack):
    packed = pack({"p1.txt": "1 2\n", "p2.txt": "2 3\n", "notes.md": "hello world\n"})
    assert shape(load_graph([packed, packed])) == ONE_TWO_THREE


def test_folders_inside_are_refused(pack):
    with pytest.raises(InputError, match="a folder inside a folder"):
        load_graph(pack({"train/g.txt": PATH, "test/g.txt": PATH}))


def test_an_error_names_the_file(pack):
    with pytest.raises(InputError, match=r"b\.txt.*line 2 has one endpoint"):
        load_graph(pack({"a.txt": PATH, "b.txt": "3 4\n5\n"}))


def test_the_limit_on_unpacking_is_for_the_whole_archive(tmp_path, monkeypatch):
    monkeypatch.setattr("ledp_sim.limits.DECOMPRESSED_BYTES", 1 << 20)
    with zipfile.ZipFile(tmp_path / "g.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for number in range(5):
            archive.writestr(f"{number}.txt", "1 2\n" * 200_000)
    with pytest.raises(InputError, match="more than the limit"):
        load_graph(tmp_path / "g.zip")


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("1\n2\n3\n", "1|2|3"),
        ("id\n1\n2\n3\n", "1|2|3"),
        ('"x"\n1\n2\n3\n', "1|2|3"),
        ("user_id\n1\n2\nb\n", "1|2|b"),
        ("Label,Id\nAl,1\nBo,2\nCy,3\n", "1|2|3"),
        (",name,age\n0,1,30\n1,2,31\n2,b,32\n", "1|2|b"),
        (",0\n0,1\n1,2\n2,b\n", "1|2|b"),
        ("protein,group_id\n1,7\n2,7\n3,8\n", "1|2|3"),
        ("% ours\n1,HR\n2,IT\nb,HR\n", "1|2|b"),
        ("country,user_id\nx,1\nx,2\ny,3\n", "1|2|3"),
        ("index,age\n1,10\n2,20\n3,30\n// the end, folks\n", "1|2|3"),
        ("0,student\n1,teacher\n2,student\n", "0|1|2"),
        ("1,Al\n2,Bo\n3,Cy\n", "1|2|3"),
        ("1\tAl Wu\n2\tBo\nb\tCy\n", "1|2|b"),
        ("id name\n1 Al Wu\n2 Bo\n", "1|2"),
        ("# ours\nNew York\n1\n2\nb\n", "1|2|New York|b"),
        ('Wu, Al\n"Ng, Jo"\n1\n2\n', "1|2|Ng, Jo|Wu, Al"),
    ],
)
def test_vertex_lists(read, tmp_path, text, labels):
    (tmp_path / "v").write_text(text)
    assert "|".join(read("g.txt", "1 2\n", vertices=tmp_path / "v").labels) == labels


@pytest.mark.parametrize("labels", [["Ng, Jo", "Wu, Al"], ["La Paz", "New York"], ["Room 1", "Room 2"], ["sp|P1", "tr|P2"], ["Ng,Jo", "Wu,Al"], ["Li, 1990", "Wu, 1991"]])  # fmt: skip
def test_labels_that_split_evenly_stay_whole(read, tmp_path, labels):
    (tmp_path / "v").write_text("\n".join(labels))
    assert list(read("g.tsv", "\t".join(labels), vertices=tmp_path / "v").labels) == labels


def test_an_unknown_header_of_a_vertex_list_is_a_doubt(read, tmp_path):
    (tmp_path / "v").write_text("employee\nAl\nBo\n")
    with pytest.warns(InputWarning, match="'employee' is in no edge"):
        read("g.txt", "Al Bo\n", vertices=tmp_path / "v")


@pytest.mark.parametrize("names", ["part-{}.csv", "{}-edges-{}.csv"])
def test_a_zip_is_opened_no_more_often_for_more_parts(names, tmp_path, monkeypatch):
    """Each opening reads the names of all the parts."""
    openings, start = [], zipfile.ZipFile.__init__
    monkeypatch.setattr(
        zipfile.ZipFile, "__init__", lambda *a, **k: openings.append(1) or start(*a, **k)
    )

    def openings_for(parts):
        with zipfile.ZipFile(tmp_path / "g.zip", "w") as archive:
            for part in range(parts):
                name = names.format(part, "z" * part)
                archive.writestr(name, f"source,target\n{part},{part + 1}\n")
        openings.clear()
        assert load_graph(tmp_path / "g.zip").m == parts
        return len(openings)

    assert openings_for(3) == openings_for(12)


@pytest.mark.filterwarnings("ignore:Duplicate name")
def test_a_zip_with_one_name_for_two_parts_is_refused(tmp_path):
    def load(*names):
        with zipfile.ZipFile(tmp_path / "g.zip", "w") as archive:
            for name in names:
                archive.writestr(name, PROSE if name == "README" else PATH)
        return load_graph(tmp_path / "g.zip")

    assert shape(load("a.txt", "README", "README")) == ONE_TWO_THREE
    with pytest.raises(InputError, match=r"2 files with the name 'a\.txt'"):
        load("a.txt", "a.txt")
