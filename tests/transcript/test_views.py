"""A run, its transcript and its file are one thing to every function, and give the same frames."""

import networkx as nx
import pandas as pd
import pytest
from examples import FIELD_EXAMPLES

from ledp_sim import (
    InputError,
    audit,
    evaluate,
    read_transcript,
    rewind,
    simulate,
    verify,
    write_report,
)


def test_every_function_takes_a_run_a_transcript_or_a_file(tmp_path):
    path = tmp_path / "t.jsonl"
    run = simulate("kite", "two-round", seed=1, transcript=path)

    def results(given):
        write_report(given, tmp_path / "one.html", "kite")
        write_report([given, given], tmp_path / "two.html")
        pages = [(tmp_path / name).read_text("utf-8") for name in ("one.html", "two.html")]
        checks = [verify(given), audit(given, "kite"), evaluate(given, "kite")]
        return [*checks, rewind(given, 2)[0], pages]

    assert results(run) == results(run.transcript) == results(path) == results(str(path))
    for function in (verify, lambda given: audit(given, "kite")):
        with pytest.raises(InputError, match="not a dict"):
            function(run.summary())


@pytest.mark.parametrize(
    "protocol", ["peel", "levels-parallel", "k-cored", "triangles", FIELD_EXAMPLES[0]]
)
def test_the_frame_of_answers_has_every_answer_and_every_silence(protocol, tmp_path):
    graph = nx.karate_club_graph()
    run = simulate(graph, protocol, seed=1, dropout=0.03, transcript=tmp_path / "t.jsonl")
    read = read_transcript(tmp_path / "t.jsonl")
    frame = read.answers_frame()
    assert list(frame.columns) == ["round", "query", "vertex", "output"]
    assert len(frame) == run.messages + run.summary()["dropped"]
    for vertex in ("0", "5", "20"):
        own = frame[frame.vertex == vertex]
        assert dict(zip(own["round"], own.output, strict=True)) == read.history(vertex)
    pd.testing.assert_frame_equal(run.answers_frame(), frame.astype({"vertex": int}))
    pd.testing.assert_frame_equal(run.rounds_frame(), read.rounds_frame())


def test_a_run_without_rounds_has_the_same_columns():
    empty = simulate("kite", "peel:paper").rounds_frame()
    assert (len(empty), list(empty)) == (0, list(simulate("kite").rounds_frame()))
