"""Files as people have them: each gives the right graph, or says what is unclear."""

import bz2
import gzip
import io
import lzma
import zipfile

import pytest
from examples import shape

from ledp_sim import InputError, load_graph

ABC, ONE_TWO_THREE = {"a-b", "b-c"}, {"1-2", "2-3"}
READABLE = [
    ("g.txt", "# Nodes: 3\n\n1\t2\n2  3 \n3 2\n4 4", ONE_TWO_THREE | {"4"}),
    ("g.txt", "1 2\t0.5\n2 3\t7\n", ONE_TWO_THREE),
    ("g.txt", "1\t2\n2\t3\n2 1\n", ONE_TWO_THREE),
    ("g.txt", "1 2 0,5\n2 3 1,5\n", ONE_TWO_THREE),
    ("g.txt", "1 2 # first\n#3 4\n2 3\n", ONE_TWO_THREE),
    ("g.txt", "Friends in 2020\nfrom to\n1 2\n2 3\n", ONE_TWO_THREE),
    ("g.txt", "left right\n1 2\n2 3\n\x1a", ONE_TWO_THREE),
    ("g.txt", "a b {'weight': 1, 'x': 2}\nb c {'weight': 2, 'x': 3}\n", ABC),
    ("g.txt", '"from" "to"\n"1" "a" "b"\n"2" "b" "c"\n', ABC),
    ("g.txt", "C# F#\nF# 50%\n", {"C#-F#", "50%-F#"}),
    ("g.txt", "San José\tLa Paz\nLa Paz\tLima\n", {"La Paz-San José", "La Paz-Lima"}),
    ("g.txt", "1 99999999999999999999999\n01 -1\n", {"1-99999999999999999999999", "-1-01"}),
    ("g.txt", "source a\na target\nsource target\n", {"a-source", "a-target", "source-target"}),
    ("out.x", "% bip unweighted\n% 2 1 2\n1 1\n1 2\n", {"left:1-right:1", "left:1-right:2"}),
    ("g.csv", "a,b\nb,c\n", ABC),
    ("g.csv", "sep=;\r\nSource;Target\r\n a ; b \r\n;\r\nb;c\r\n", ABC),
    ("g.csv", "Export,May 2020\n,\nSource,Target\na,b\nb,c\n", ABC),
    ("g.csv", "Weight,Target Label,Target,Source\n1,x,b,a\n1,y,c,b\n", ABC),
    ("g.csv", ",u,v,weight\n0,a,b,1\n1,b,c,1\n", ABC),
    ("g.csv", "boss,worker,years\na,b,3\nb,c,4\n".replace("years", "weight"), ABC),
    ("g.csv", "Our club\n\nWho,Whom\na,b\nb,c\n", ABC),
    ("g.csv", "a;b;0,5\nb;c;1,5\n", ABC),
    ("g.csv", ",a,b\n,b,c\n", ABC),
    ("g.csv", 'from,to,note\n "a" , "b" ,"two\nlines"\nb,c,\nfrom,to,note\n', ABC),
    ("g.csv", "#source,target\na,b\nb,c\n", ABC),
    ("g.csv", "Person A,Person B\na,b\nb,c\n", ABC),
    ("g.csv", "node1,node2\nnode3,node4\n", {"node1-node2", "node3-node4"}),
    ("g.csv", "source,target\n#go,#rust\n#go,NA\n", {"#go-#rust", "#go-NA"}),
    ("g.csv", 'source,target\n"Wu, Al","5"" nail"\n', {'5" nail-Wu, Al'}),
    ("g.tsv", "Wu, Al\tb\nNg, Jo\tb\n", {"Wu, Al-b", "Ng, Jo-b"}),
    ("g.adjlist", "#made by hand\nb a c # hub\nd\n", ABC | {"d"}),
    ("g.adjlist", "b: a, c\nd:\n", ABC | {"d"}),
    ("g.mtx", "%%MatrixMarket matrix coordinate real general\n4 4 3\n1 2 1\n2 3 -1\n3 4 0\n", ONE_TWO_THREE | {"4"}),
    ("g.mtx", "%%MatrixMarket matrix array real symmetric\n3 3\n0\n1\n0\n0\n1\n0\n", ONE_TWO_THREE),
    ("g.txt", "%%MatrixMarket matrix coordinate pattern general\n1 2 1\n1 1\n", {"left:1-right:1", "right:2"}),
    ("g.graph", "% weighted\n4 2 011 2\n9 9 2 5\n9 9 1 5 3 5\n9 9 2 5\n9 9\n", ONE_TWO_THREE | {"4"}),
    ("g.graph", "4 2\n2\n1 3\n2", ONE_TWO_THREE | {"4"}),
    ("g.net", '*Network n\n*vertices 4\n1 "a" 0 0\n2 b\n3 "c"\n*Arcs :1 "x"\n1 2 1\n*Edgeslist\n2 3 1\n', ABC | {"4"}),
    ("g.net", "*Vertices 3\n*Matrix\n0 1 0\n1 0 1\n0 1 0\n*Partition p\n*Vertices 3\n1\n1\n2\n", ONE_TWO_THREE),
    ("g.net", '*Vertices 3\n1 "x"\n2 "x"\n*Edges\n1 2\n2 3\n', ONE_TWO_THREE),
    ("g", 'Creator "me"\ngraph [ node [ id 7 label "Zo&#235;" graphics [ id 1 ] ] ]', {"Zoë"}),
    ("g.xml", '<gexf><graph><nodes><node id="a"/></nodes><edges><edge source="b" target="c"/></edges></graph></gexf>', {"a", "b-c"}),
]  # fmt: skip


@pytest.mark.parametrize(("name", "text", "expected"), READABLE)
def test_readable(read, name, text, expected):
    assert shape(read(name, text)) == expected


@pytest.mark.parametrize(
    ("name", "text", "flag", "options", "expected"),
    [
        ("g.csv", "boss,worker\na,b\nb,c\n", "--header", {"header": True}, ABC),
        ("g.csv", "x,y\na,b\nb,c\n", "--no-header", {"header": False}, ABC | {"x-y"}),
        ("g.csv", "p,q,r,weight\nz,a,b,1\nz,b,c,1\n", "--columns", {"columns": ["q", "r"]}, ABC),
        ("g.csv", "0,a,b\n1,b,c\n2,c,b\n", "--columns", {"columns": [2, 3]}, ABC),
        ("g.txt", "1 -> 2\n3 -> 2\n", "--columns", {"columns": [1, 3]}, ONE_TWO_THREE),
        ("g.txt", "a pp b\nb pd c\n", "--columns", {"columns": [1, 3]}, ABC),
        ("g.txt", "2 1 3\n3 2\n", "--format", {"format": "adjlist"}, ONE_TWO_THREE),
        ("g.txt", "a b 0,5\nb c 1,5\n", "--delimiter", {"delimiter": "space"}, ABC),
        ("g.csv", "a,b,x;y\nb,c,x;z\n", "--delimiter", {"delimiter": ","}, ABC),
        ("g.txt", "a b\n#x b\nb c\n", "--comments", {"comments": "#"}, ABC),
        ("g.txt", "a b\n#x b\nb c\n", "--comments", {"comments": "none"}, ABC | {"#x-b"}),
        ("g.csv", "from,to\na,b\n# 1,b\n", "--comments", {"comments": "none"}, {"a-b", "# 1-b"}),
        ("g.csv", "My graph\na,b\nb,c\n", "--skip-lines", {"skip_lines": 1}, ABC),
        ("g.txt", "あ い\n".encode("shift-jis") + b"\x81\x40", "--encoding", {"encoding": "shift-jis"}, {"あ-い"}),
    ],
)  # fmt: skip
def test_an_ambiguous_file_names_the_flag_that_settles_it(
    read, name, text, flag, options, expected
):
    with pytest.raises(InputError, match=flag):
        read(name, text)
    assert shape(read(name, text, **options)) == expected


ENTITIES = '<!DOCTYPE graphml [<!ENTITY a "b">]><graphml><graph><node id="&a;"/></graph></graphml>'
BROKEN = [
    ("g.txt", "1 2\n3\n4 5\n", "line 2 has one endpoint"),
    ("g.tsv", "1\t2\t9\n3\t\t9\n4\t5\t9\n", "line 2 has one endpoint"),
    ("g.csv", "from,to\na,b\nNew York\n", "line 3 has one endpoint"),
    ("g.csv", "from,to\na,b\nWu, Al,b\n", "line 3 has more cells"),
    ("g.csv", 'from,to\na,"b\nc,d\n', "line 2 has an unclosed"),
    ("g.txt", "0 1 2\n3 0 4\n5 6 0\n", "may be an adjacency matrix"),
    ("g.txt", "é b\n".encode() + "é c\n".encode("cp1252"), "line 2 is not in the encoding"),
    ("g.txt", "Иван Пётр".encode("cp1251"), "does not look like Windows-1252"),
    ("g.csv", "1,2\n#N/A,2\n2,3\n", "line 2 has the spreadsheet error"),
    ("g.txt", bytes(range(256)), "binary"),
    ("g.txt", '{"nodes": [1, 2]}', "JSON"),
    ("g.txt", "(1, 2)\n(2, 3)\n", "list of tuples"),
    ("g.tar", bytes(257) + b"ustar" + bytes(250), "tar archive"),
    ("g.txt", "digraph G {\n a -> b\n}", "Graphviz"),
    ("g.txt", "c comment\np edge 4 3\ne 1 2\n", "3 edges declared, 1 found"),
    ("g.txt", gzip.compress(b"1 2\n" * 99)[:-12], "cut short"),
    ("g.mtx", "%%MatrixMarket matrix coordinate pattern general\n5 5 4\n1 2\n", "4 entries declared, 1 found"),
    ("g.mtx", "%%MatrixMarket matrix coordinate pattern general\n2 2 1\n0 1\n", "line 3 names vertex 0"),
    ("g.graph", "3 3\n2\n1 3\n2\n", "3 edges declared, 2 found"),
    ("g.graph", "3 1\n2\n3\n\n", "only one of its ends"),
    ("g.net", "*Vertices 2\n*Edges\n1 3\n", "line 3 names vertex 3"),
    ("g.gml", "graph [ node [ id 1 ] edge [ source 1 target 2 ] ]", "'2', which is not declared"),
    ("g.gml", "graph [ node [ id 1 ]", "before its brackets close"),
    ("g.graphml", "<graphml><graph><node id='a'/>", "not well-formed"),
    ("g.graphml", "<graphml><graph><hyperedge/></graph></graphml>", "hyperedge"),
    ("g.graphml", ENTITIES, "entities"),
    ("g.parquet", "1 2\n", "not a whole Parquet file"),
    # The limits.
    ("g.net", "*Vertices 1000000000000\n*Edges\n1 2\n", "limit is 500,000,000"),
    ("g.net", "*Vertices 400000000\n*Edges\n1 2\n", "unmentioned vertices"),
    ("g.mtx", "400000000 400000000 1\n1 2\n", "unmentioned vertices"),
    ("g.graph", "400000000 0\n", "unmentioned vertices"),
    ("g.gml", "graph [" + " a [" * 100, "nest deeper"),
    ("g.graphml", "<graphml>" + "<a>" * 100, "nests deeper"),
    ("g.txt", gzip.compress(gzip.compress(gzip.compress(gzip.compress(b"1 2")))), "more than 3 times"),
]  # fmt: skip


@pytest.mark.parametrize(("name", "text", "message"), BROKEN, ids=[case[2] for case in BROKEN])
def test_broken(read, name, text, message):
    with pytest.raises(InputError, match=message) as caught:
        read(name, text)
    assert name in str(caught.value)


@pytest.mark.parametrize(
    ("limit", "content", "message"),
    [
        ("GRAPH_LINE_BYTES", b"x" * 3_000_000, "line is longer"),
        ("DECOMPRESSED_BYTES", bz2.compress(b"1 2\n" * 30_000) * 100, "decompresses to more"),
    ],
    ids=["line", "decompressed"],
)
def test_size_limits(read, monkeypatch, limit, content, message):
    monkeypatch.setattr(f"ledp_sim.limits.{limit}", 1 << 20)
    with pytest.raises(InputError, match=message):
        read("g.txt", content)


def zipped(data, *names):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name in names or ("README.txt", "__MACOSX/._g.csv", "data/g.csv"):
            archive.writestr(name, data)
    return buffer.getvalue()


@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress, lzma.compress, zipped])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_packing_encoding_and_line_ends_change_nothing(read, pack, encoding, end):
    text = end.join(["Source,Target", "Åse,Noël", "Noël,€"])
    assert shape(read("g", pack(text.encode(encoding)))) == {"Noël-Åse", "Noël-€"}


def test_a_zip_of_several_files_cannot_come_through_a_pipe(cli):
    refused = cli("exact", "-", stdin=zipped(b"1 2", "a.txt", "b.txt"), status=2)
    assert "2 data files, 'a.txt', 'b.txt'" in refused.err


def test_a_folder_holds_parts(tmp_path):
    for name, text in {"part-0": "1 2", "part-1.csv": "from,to\n2,3", "_SUCCESS": ""}.items():
        (tmp_path / name).write_text(text)
    assert shape(load_graph(tmp_path)) == ONE_TWO_THREE


def test_what_was_assumed_is_told(cli, tmp_path):
    (tmp_path / "g.csv").write_bytes("Title\nId;From;To\n1;é;b\n2;b;é\n3;c;c\n".encode("cp1252"))
    done = cli("exact", "g.csv")
    for fact in ("CSV", "semicolon", "'From' and 'To' (1 more ignored)", "1 loop", "1 repeat"):
        assert fact in done.out.splitlines()[0]
    encoding, title = done.err.splitlines()
    assert encoding.startswith("Warning: not UTF-8, so read as Windows-1252")
    assert title == "Warning: title 'Title' skipped."


@pytest.mark.parametrize("pair", [("1", "1.0"), ("a b", "a\u00a0b"), ("\u00e9", "e\u0301")])
def test_labels_that_look_alike_are_kept_apart_and_pointed_out(read, pair):
    graph = read("g.csv", "from,to\n{},x\n{},x\n".format(*pair))
    assert graph.n == 3
    assert any("look alike" in note for note in graph.notes)


@pytest.mark.rest
def test_line_numbers_hold_across_blocks(read):
    with pytest.raises(InputError, match="line 500002 has one endpoint"):
        read("g.txt", "# header\r\n" + "123456 654321\r\n" * 500_000 + "7\r\n")
