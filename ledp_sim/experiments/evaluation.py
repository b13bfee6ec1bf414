"""`evaluate` and `exact_cores`, which read the true graph and so are not private.

The scores themselves are in `scores.py`.
"""

from collections.abc import Hashable
from typing import Any

from ledp_sim.curator.settings import ProtocolLike, known_protocol
from ledp_sim.engines.run import Run
from ledp_sim.errors import InputError
from ledp_sim.experiments.scores import score
from ledp_sim.graph.exact import core_numbers
from ledp_sim.reading import aligned, load_graph
from ledp_sim.transcript.reading import TranscriptLike, as_transcript


def exact_cores(graph: Any) -> dict[Hashable, int]:
    """Each vertex's true core number: the largest k with it in a subgraph of minimum degree k.

    >>> exact_cores([(0, 1), (1, 2), (2, 0), (2, 3)])
    {0: 2, 1: 2, 2: 2, 3: 1}
    """
    loaded = load_graph(graph)
    return dict(zip(loaded.nodes, core_numbers(loaded).tolist(), strict=True))


def evaluate(
    run: TranscriptLike, graph: Any, protocol: ProtocolLike | None = None
) -> dict[str, Any]:
    """Score a run, a transcript or its file against the true graph.

    For a user's transcript, `protocol` (as for `verify`) supplies the bound and the exact answer.
    Silent vertices are not scored, nor are liars, whom only a run knows.

    >>> from ledp_sim import simulate
    >>> evaluate(simulate("karate", noise=False), "karate")["max_error"]
    0.0
    """
    liars = run.traffic.liars if isinstance(run, Run) and run.traffic else ()
    transcript = as_transcript(run)
    source = run.protocol if isinstance(run, Run) else known_protocol(transcript, protocol)
    if transcript.result is None:
        raise InputError("The transcript is incomplete, so it has no result to score.")
    loaded = aligned(graph, transcript.header.vertices)
    return score(transcript, loaded, core_numbers(loaded), source, liars)
