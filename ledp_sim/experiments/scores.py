"""How close a run came to the truth. This reads the graph, so its output is not private."""

from collections.abc import Hashable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ledp_sim.curator.settings import ProtocolLike, known_protocol
from ledp_sim.datatypes.arrays import Bools, Floats, Ints, Numbers
from ledp_sim.datatypes.model import plain
from ledp_sim.engines.run import Run
from ledp_sim.errors import InputError
from ledp_sim.files.source import PathLike
from ledp_sim.graph.exact import best_density, core_numbers, density, out_degrees
from ledp_sim.graph.graph import Graph
from ledp_sim.protocols.protocol import Guarantee, Protocol
from ledp_sim.reading import aligned, load_graph
from ledp_sim.transcript.outcomes import Cores, Number, Ordering, Subgraph, Values
from ledp_sim.transcript.reading import read_transcript
from ledp_sim.transcript.transcript import Transcript
from ledp_sim.usercode.blame import running


def exact_cores(graph: Any) -> dict[Hashable, int]:
    """Each vertex's true core number: the largest k with it in a subgraph of minimum degree k.

    >>> exact_cores([(0, 1), (1, 2), (2, 0), (2, 3)])
    {0: 2, 1: 2, 2: 2, 3: 1}
    """
    loaded = load_graph(graph)
    return dict(zip(loaded.nodes, core_numbers(loaded).tolist(), strict=True))


def evaluate(
    run: Run | Transcript | PathLike, graph: Any, protocol: ProtocolLike | None = None
) -> dict[str, Any]:
    """Score a run, a transcript or its file against the true graph. Keys: docs/reference.md.

    For a user's transcript, `protocol` (as for `verify`) supplies the bound and the exact answer.
    Silent vertices are not scored, nor are liars, whom only a run knows.

    >>> from ledp_sim import simulate
    >>> evaluate(simulate("karate", noise=False), "karate")["max_error"]
    0.0
    """
    source: Protocol | None
    liars = run.traffic.liars if isinstance(run, Run) and run.traffic else ()
    if isinstance(run, Run):
        transcript, source = run.transcript, run.protocol
    else:
        transcript = run if isinstance(run, Transcript) else read_transcript(run)
        source = known_protocol(transcript, protocol)
    if transcript.result is None:
        raise InputError("The transcript is incomplete, so it has no result to score.")
    loaded = aligned(graph, transcript.header.vertices)
    return score(transcript, loaded, core_numbers(loaded), source, liars)


def score(
    transcript: Transcript,
    graph: Graph,
    truth: Ints,
    source: Protocol | None,
    liars: ArrayLike = (),
) -> dict[str, Any]:
    """Of a complete transcript. `truth` is the graph's core numbers."""
    assert transcript.result is not None
    outcome, sound = transcript.result.outcome, transcript.board.silent_rounds() == 0
    sound[np.asarray(liars, dtype=np.int64)] = False
    figures: dict[str, Any] = {"edges": graph.m, "degeneracy": int(truth.max())}
    bound = source.guarantee(graph.n) if source and sound.all() else None
    if isinstance(outcome, Subgraph):
        return figures | _score_subgraph(outcome, graph, truth, bound)
    if isinstance(outcome, Ordering):
        return figures | _score_ordering(outcome, graph, figures["degeneracy"], bound)
    if not sound.all() and not isinstance(outcome, Number):
        figures["left_out"] = int((~sound).sum())
        if not sound.any():
            return figures | {"within_bound": None}
    if isinstance(outcome, Cores):
        return figures | _score_cores(outcome, truth, sound, bound)
    return figures | _score_own(outcome, graph, sound, source) | {"within_bound": None}


def _score_own(
    outcome: Number | Values, graph: Graph, sound: Bools, source: Protocol | None
) -> dict[str, Any]:
    if source is None:
        return {}
    estimates = np.array(outcome.value if isinstance(outcome, Number) else outcome.values, float)
    with running(source.exact_answer):
        if (answer := source.exact_answer(graph.lists().matrix(graph.n))) is None:
            return {}
        truth = np.asarray(answer, dtype=float)
        if truth.shape != estimates.shape or not np.isfinite(truth).all():
            raise ValueError("exact_answer must give finite numbers, as many as the outcome has")
    if isinstance(outcome, Values):
        estimates, truth = estimates[sound], truth[sound]
    errors = np.abs(estimates - truth)
    scores: dict[str, Any] = {"mean_error": float(errors.mean()), "max_error": float(errors.max())}
    scores["relative_error"] = float(errors.sum() / np.abs(truth).sum()) if truth.any() else None
    if isinstance(outcome, Values):
        return scores | {"rank_correlation": _rank_correlation(estimates, truth)}
    return {outcome.name: plain(answer)} | scores


def _score_cores(
    outcome: Cores, truth: Ints, sound: Bools, bound: Guarantee | None
) -> dict[str, Any]:
    estimates = np.array(outcome.estimates, dtype=float)
    within = bound and bool(
        (estimates >= truth / bound.under - bound.additive - 1e-6).all()
        and (estimates <= truth * bound.factor + bound.additive + 1e-6).all()
    )
    # As in the literature, only vertices with an edge are scored, unless there are none.
    scored = sound & (truth > 0) if truth[sound].any() else sound
    coverage = width = top_coverage = None
    top = sound & (truth == truth[sound].max())
    top_estimate = float(estimates[top].mean())
    if outcome.low is not None and outcome.high is not None:
        covered = (np.array(outcome.low) <= truth) & (truth <= np.array(outcome.high))
        coverage, top_coverage = float(covered[scored].mean()), float(covered[top].mean())
        width = float(np.subtract(outcome.high, outcome.low)[scored].mean())
    estimates, truth = estimates[scored], truth[scored]
    factors = np.maximum(np.maximum(estimates, truth), 1) / np.maximum(
        np.minimum(estimates, truth), 1
    )
    errors = np.abs(estimates - truth)
    return {
        "mean_factor": float(factors.mean()),
        "p95_factor": float(np.percentile(factors, 95)),
        "mean_error": float(errors.mean()),
        "max_error": float(errors.max()),
        "rank_correlation": _rank_correlation(estimates, truth),
        "coverage": coverage,
        "mean_width": width,
        "top_core_estimate": top_estimate,
        "top_core_coverage": top_coverage,
        "within_bound": within,
    }


def _ranks(values: Numbers) -> Floats:
    _, group, sizes = np.unique(values, return_inverse=True, return_counts=True)
    ranks: Floats = (np.cumsum(sizes) - sizes / 2)[group]
    return ranks


def _rank_correlation(one: Numbers, other: Numbers) -> float | None:
    """Spearman's. Importing scipy.stats for it would double the time of a small run."""
    if not np.ptp(one) or not np.ptp(other):
        return None
    return float(np.corrcoef(_ranks(one), _ranks(other))[0, 1])


def _score_subgraph(
    outcome: Subgraph, graph: Graph, truth: Ints, bound: Guarantee | None
) -> dict[str, Any]:
    members = np.zeros(graph.n, dtype=bool)
    members[list(outcome.members)] = True
    reached, best = float(density(graph, members)), best_density(graph, truth)
    return {
        "density": reached,
        "optimum": best.found if best.found == best.bound else None,
        "optimum_bound": best.bound,
        "within_bound": bound and reached >= best.bound / bound.under - bound.additive - 1e-6,
    }


def _score_ordering(
    outcome: Ordering, graph: Graph, degeneracy: int, bound: Guarantee | None
) -> dict[str, Any]:
    largest = int(out_degrees(graph, np.argsort(outcome.order)).max())
    return {
        "max_out_degree": largest,
        "within_bound": bound and largest <= bound.factor * degeneracy + bound.additive + 1e-6,
    }
