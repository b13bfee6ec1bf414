"""Labels in bulk: one numbering, whichever way they arrive."""

import re
from unittest import mock

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyarrow import parquet

from ledp_sim import InputError, load_graph
from ledp_sim.datatypes.interning import Interner
from ledp_sim.runtime.threads import map_ahead

LABELS = st.one_of(
    st.integers(-20, 20).map(str),
    st.integers(10**17, 10**19).map(str),
    st.text("0a-\0é\U0001f600", max_size=3),
    st.text("ab", min_size=7, max_size=34),
)


def public_place(label):
    return (0, int(label), "") if re.fullmatch("0|-?[1-9][0-9]{0,17}", label) else (1, 0, label)


def named_edges(graph):
    return {
        frozenset((graph.nodes[u], graph.nodes[v])) for u, v in zip(*graph.edges(), strict=True)
    }


@pytest.mark.parametrize("least", [0, 1 << 60], ids=["arrow", "python"])
@given(st.lists(st.tuples(LABELS, LABELS), min_size=1, max_size=30))
def test_every_label_keeps_its_edges_and_its_place(least, edges):
    with mock.patch.multiple("ledp_sim.reading.labels", _WORTH_IMPORTING=least, _AT_A_TIME=7):
        graph = load_graph(edges)
    assert list(graph.labels) == sorted({end for edge in edges for end in edge}, key=public_place)
    assert named_edges(graph) == {frozenset(edge) for edge in edges if edge[0] != edge[1]}


@pytest.mark.parametrize("collide", [False, True])
def test_the_hash_table_is_exact_whatever_the_hash(collide, monkeypatch):
    random, table, seen = np.random.default_rng(0), Interner(2), {}
    if collide:
        monkeypatch.setattr("ledp_sim.datatypes.interning.hashes_of", lambda rows: 0 * rows[:, 0])
    for size in (0, 1, 5, 300, 40):
        rows = random.integers(0, 12, (size, 2)).astype("<u8")
        for row, number in zip(map(tuple, rows), table(rows), strict=True):
            assert seen.setdefault(row, number) == number
            assert tuple(table.rows[number]) == row
    assert len(table.rows) == len(seen)


ENDS = np.random.default_rng(0).integers(0, 3000, (2, 12_000))
KINDS = {
    "names": lambda i: f"user_{i}",
    "numbers as text": lambda i: f"{i:03}",
    "sparse ids": lambda i: i * 10**12,
    "19 digits": lambda i: 10**18 + i,
    "signed": lambda i: i - 1000,
}
FRAMES = {
    "pandas": pd.DataFrame,
    "objects": lambda columns: pd.DataFrame(columns, dtype=object),
    "categories": lambda columns: pd.DataFrame(columns).astype("category"),
    "polars": pl.DataFrame,
    "arrow": pa.table,
}


@pytest.mark.sample(1)
@pytest.mark.parametrize("kind", KINDS)
def test_frames_and_parquet_agree_with_a_list_of_pairs(kind, tmp_path):
    tails, heads = (list(map(KINDS[kind], end.tolist())) for end in ENDS)
    columns, expected = (
        {"source": tails, "target": heads},
        load_graph(zip(tails, heads, strict=True)),
    )
    for make in FRAMES.values():
        graph = load_graph(make(columns))
        assert (graph.nodes, named_edges(graph)) == (expected.nodes, named_edges(expected))
    parquet.write_table(pa.table(columns), tmp_path / "g.parquet")
    graph = load_graph(tmp_path / "g.parquet")
    assert (graph.labels, graph.entries.tolist()) == (expected.labels, expected.entries.tolist())
    with mock.patch("ledp_sim.reading.labels._WORTH_IMPORTING", 0):
        sided = load_graph(pa.table(columns), bipartite=True)
    assert named_edges(sided) == {
        frozenset((f"left:{u}", f"right:{v}")) for u, v in zip(tails, heads, strict=True)
    }


@pytest.mark.parametrize("make", FRAMES.values(), ids=FRAMES)
@pytest.mark.parametrize("missing", [None, "<NA>"])
def test_a_long_frame_with_a_missing_name_is_refused(make, missing):
    names = [f"user_{i}" for i in range(12_000)]
    with pytest.raises(InputError, match="for an endpoint"):
        load_graph(make({"source": names, "target": [*names[1:], missing]}))


@pytest.mark.parametrize("first", [(0,), (1, 0)])
def test_reading_ahead_reports_the_earlier_error(first):
    def items():
        yield from first
        raise InputError("later")

    with pytest.raises(ZeroDivisionError):
        list(map_ahead(lambda each: 1 / each, items()))


def test_broken_text_deep_in_a_parquet_file_is_refused(tmp_path):
    names = pa.array([b"user_%d" % i for i in range(5000)] + [b"user_\xff1"]).view(pa.string())
    parquet.write_table(pa.table({"source": names, "target": names}), tmp_path / "g.parquet")
    with pytest.raises(InputError, match="column 'source'"):
        load_graph(tmp_path / "g.parquet")
