"""A comment at the top, in any common style, does not hide a file's format."""

import pytest
from examples import shape

from ledp_sim import InputError

FILES = {
    "g.edgelist": "1 2\n2 3\n",
    "g.csv": "from,to\n1,2\n2,3\n",
    "g.tsv": "1\t2\n2\t3\n",
    "g.adjlist": "2 1 3\n",
    "g.sif": "2 pp 1 3\n",
    "g.mtx": "%%MatrixMarket matrix array real symmetric\n3 3\n0\n1\n0\n0\n1\n0\n",
    "g.graph": "3 2\n2\n1 3\n2\n",
    "g.col": "p edge 3 2\ne 1 2\ne 2 3\n",
    "g.net": "*Vertices 3\n*Edges\n1 2\n2 3\n",
    "g.gml": "graph [ node [ id 1 ] node [ id 2 ] node [ id 3 ] edge [ source 1 target 2 ] edge [ source 2 target 3 ] ]",
    "g.graphml": '<?xml version="1.0"?>\n<graphml><graph><edge source="1" target="2"/><edge source="2" target="3"/></graph></graphml>',
    "g.gexf": '<gexf><graph><edges><edge source="1" target="2"/><edge source="2" target="3"/></edges></graph></gexf>',
    "g.json": '{"nodes": [1, 2, 3], "links": [[1, 2], [2, 3]]}',
}  # fmt: skip
COMMENTS = [
    "# my graph, of 2020",
    "#mine",
    "% my graph",
    "%mine",
    "// my graph, of 2020",
    "//mine",
    "; my graph",
    "-- my graph",
    "/* my graph\n   of 2020 */",
    "<!-- my graph\n4 5 -->",
    "# one\n\n// two\n% three",
]


@pytest.mark.parametrize("comment", COMMENTS)
@pytest.mark.parametrize("name", FILES)
def test_read_as_its_format(read, name, comment):
    assert shape(read(name, f"{comment}\n{FILES[name]}")) == {"1-2", "2-3"}


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("g.txt", "//a/x //b/x\n//b/x c\n", {"//a/x-//b/x", "//b/x-c"}),
        ("g.csv", "; a; b\n; b; c\n", {"a-b", "b-c"}),
        ("g.sif", "#go pp #rust\n#go pp c\n", {"#go-#rust", "#go-c"}),
        ("g.csv", "/*,/a\n/a,/b/*/\n", {"/*-/a", "/a-/b/*/"}),
        ("g.txt", "! a\na b\n", {"!-a", "a-b"}),
        (
            "g.graphml",
            '<!-- a --><graphml><graph><node id="a"/>\n<!-- b -->\n</graph></graphml>',
            {"a"},
        ),
        ("g.txt", "--x a\na b\n", {"--x-a", "a-b"}),
    ],
)
def test_labels_that_start_like_comments_stay(read, name, text, expected):
    assert shape(read(name, text)) == expected


def test_line_numbers_count_the_comments(read):
    with pytest.raises(InputError, match="line 5 names vertex 3"):
        read("g.net", "/* a\nb */\n*Vertices 2\n*Edges\n1 3\n")
