"""`evaluate` and `exact_cores`, which read the true graph and so are not private.

The scores themselves are in `scores.py`.
"""

from collections.abc import Hashable
from typing import Any

from ledp_sim.curator.settings import ProtocolLike, known_protocol
from ledp_sim.errors import InputError
from ledp_sim.experiments.scores import score
from ledp_sim.graph.exact import core_numbers
from ledp_sim.reading import aligned, load_graph
from ledp_sim.runs.run import Run
from ledp_sim.transcript.reading import TranscriptLike, as_transcript
from ledp_sim.usercode.arguments import checks_arguments


def exact_cores(graph: Any) -> dict[Hashable, int]:
    """Compute each vertex's true core number. The result is not private.

    A vertex's core number is the largest k for which it lies in a subgraph where every vertex has
    at least k neighbours.

    Args:
        graph: a `Graph`, or anything that `load_graph` takes.

    Returns:
        A dictionary from each vertex to its core number, in the form of `Run.cores`.

    Raises:
        InputError: the graph cannot be read.

    Example:
        This is a triangle, with a fourth vertex hanging from it.

        >>> from ledp_sim import exact_cores
        >>> exact_cores([(0, 1), (1, 2), (2, 0), (2, 3)])
        {0: 2, 1: 2, 2: 2, 3: 1}
    """
    loaded = load_graph(graph)
    return dict(zip(loaded.nodes, core_numbers(loaded).tolist(), strict=True))


@checks_arguments
def evaluate(
    run: TranscriptLike, graph: Any, protocol: ProtocolLike | None = None
) -> dict[str, Any]:
    """Score a run's result against the true graph. The scores are not private.

    Vertices that dropped out are not scored. Neither are liars, if you pass a `Run`. A transcript
    does not say who lied, so its scores include them.

    Args:
        run: a `Run`, a `Transcript`, or the path of a transcript's file.
        graph: the graph that the run was on, as anything that `load_graph` takes.
        protocol: for a transcript of your own protocol, its code, as for `verify`. That supplies
            the error bound, the exact answer and any scores of its own.

    Returns:
        A dictionary of scores, which depend on what the protocol finds. Its keys are those of
        "evaluation" in docs/reference/json.md.

    Raises:
        InputError: the transcript is incomplete, a file cannot be read, or the graph has a vertex
            that the transcript lacks.
        TranscriptError: the transcript's file has a wrong record.

    Example:
        >>> from ledp_sim import evaluate, simulate
        >>> scores = evaluate(simulate("karate", epsilon=4, seed=1), "karate")
        >>> round(scores["mean_error"], 2), scores["max_error"], scores["degeneracy"]
        (0.41, 2.0, 4)
    """
    liars = run.traffic.liars if isinstance(run, Run) and run.traffic else ()
    transcript = as_transcript(run)
    source = run.protocol if isinstance(run, Run) else known_protocol(transcript, protocol)
    if transcript.result is None:
        raise InputError("The transcript is incomplete, so it has no result to score.")
    loaded = aligned(graph, transcript.header.vertices)
    return score(transcript, loaded, core_numbers(loaded), source, liars)
