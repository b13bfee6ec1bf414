"""Running a sweep's trials. Each gives a row, also if it fails."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from functools import partial
from numbers import Integral
from typing import Any

from ledp_sim.datatypes.text import quoted
from ledp_sim.errors import InputError
from ledp_sim.experiments.evaluation import evaluate
from ledp_sim.experiments.scores import beside_ours, key_of_exact
from ledp_sim.graph.graph import Graph
from ledp_sim.runs.simulation import simulate
from ledp_sim.sweeps.plan import COLUMNS, LATER_COLUMNS, Row, Trial
from ledp_sim.sweeps.processes import in_processes
from ledp_sim.transcript.outcomes import Number, Subgraph
from ledp_sim.transcript.traffic import bytes_per_vertex
from ledp_sim.usercode.sending import pickled


@contextmanager
def run_trials(
    graphs: Mapping[str, Graph], trials: Sequence[Trial], jobs: int
) -> Iterator[Iterator[tuple[int, Row | BaseException]]]:
    """Gives each trial's place with its figures or its error, as it finishes.

    Leaving the block ends the workers.
    """
    if not isinstance(jobs, Integral) or jobs < 1:
        raise InputError(f"jobs must be a whole number of processes, not {quoted(jobs)}.")
    run = partial(_figures, graphs, trials)

    def here(place: int) -> tuple[int, Row | BaseException]:
        try:
            return place, run(place)
        except (Exception, SystemExit) as error:
            return place, error

    if jobs == 1 or not trials:
        yield map(here, range(len(trials)))
        return
    sent = pickled(run, *{type(trial.protocol) for trial in trials})
    with closing(in_processes(sent, len(trials), jobs)) as finished:
        yield finished


def _figures(graphs: Mapping[str, Graph], trials: Sequence[Trial], place: int) -> Row:
    trial = trials[place]
    graph = graphs[trial.graph]
    run = simulate(graph, trial.protocol, seed=trial.seed, engine="array", **trial.network)
    scores = evaluate(run, graph)
    sent, received = bytes_per_vertex(run.transcript.board)
    summary = run.summary()
    if isinstance(run.outcome, Number):
        del summary[run.outcome.name]  # It is the estimate, which has the column `value`.
        scores.pop(key_of_exact(run.outcome), None)
    found: dict[str, Any] = scores | summary
    found |= {"bytes_sent": sent, "bytes_received": received}
    found["value"] = run.value if isinstance(run.outcome, Number) else None
    if isinstance(run.outcome, Subgraph):
        found["subgraph_size"] = len(run.outcome.members)
    figures = {column: found[column] for column in (*COLUMNS, *LATER_COLUMNS) if column in found}
    taken = {*trial.settings(), "failed_because", "run_id"}
    for name, number in scores.get("own_scores", {}).items():
        figures[beside_ours(name, taken | figures.keys())] = number
    return figures
