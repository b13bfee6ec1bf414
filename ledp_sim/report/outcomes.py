"""The replay's data for a result: by itself, and against the truth."""

import json
import math
from typing import Any

import numpy as np

from ledp_sim.curator.rounds import RunDescription
from ledp_sim.datatypes.arrays import Ints
from ledp_sim.datatypes.text import shortened
from ledp_sim.engines.network import honest_vertices
from ledp_sim.experiments.score_words import scores_in_words
from ledp_sim.experiments.scores import score
from ledp_sim.graph.exact import core_numbers
from ledp_sim.graph.graph import Graph
from ledp_sim.pictures.charts import Scatter
from ledp_sim.protocols.protocol import Protocol
from ledp_sim.runs.against_truth import Truth
from ledp_sim.transcript.transcript import Transcript

_LONGEST_DATA = 300  # Characters.
_MOST_DISCS = 4000


def result_data(run: RunDescription) -> dict[str, Any] | None:
    if (described := run.result) is None:
        return None
    chart, data = described.chart(run.board), described.figures.get("data")
    text = shortened(json.dumps(data, ensure_ascii=False), _LONGEST_DATA)
    return {
        "words": described.words,
        "listed": described.listed and f"{described.listed[0]}: {run.named(described.listed[1])}",
        "background": described.background,
        "chart": chart and chart._asdict(),
        "json": None if data is None else text,
    }


def judged_result(
    transcript: Transcript, graph: Graph, source: Protocol | None, liars: Ints
) -> dict[str, Any] | None:
    if transcript.result is None:
        return None
    outcome = transcript.result.outcome
    scores = score(transcript, graph, core_numbers(graph), source, liars)
    chart = Truth(graph, source, honest_vertices(transcript.board, liars)).chart(outcome)
    if isinstance(chart, Scatter) and len(chart.discs) > _MOST_DISCS:
        chart = _rounded(chart)
    lines = list(scores_in_words(outcome, scores, graph.n))
    return {"scores": lines, "lacksCode": source is None, "chart": chart and chart._asdict()}


def _rounded(chart: Scatter) -> Scatter:
    pairs, sizes = np.hsplit(np.array(chart.discs), [2])
    cell = np.ptp(pairs) / math.isqrt(_MOST_DISCS)
    pairs, disc = np.unique(np.round(pairs / cell) * cell, axis=0, return_inverse=True)
    discs = np.column_stack([pairs, np.bincount(disc.ravel(), sizes.ravel())])
    return chart._replace(name=f"{chart.name}, rounded", discs=discs.tolist())
