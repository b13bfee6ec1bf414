"""The commands that take a graph: run, densest, order, triangles and exact."""

from json import dumps
from typing import TYPE_CHECKING, Annotated

from typer import Context, Option

from ledp_sim.cli.options import (
    GraphArgument,
    Json,
    NetworkFlags,
    Out,
    ReadingFlags,
    Seed,
    Set,
    on_a_network,
    parse_settings,
    reads_a_graph,
)
from ledp_sim.cli.printing import (
    print_fields,
    print_json,
    print_what_was_read,
    progress,
    read_and_describe,
    round_progress,
)
from ledp_sim.cli.summaries import print_run
from ledp_sim.datatypes.text import quoted_path
from ledp_sim.errors import InputError

if TYPE_CHECKING:
    from ledp_sim.engines.run import Run

_COMMANDS_FOR = {"subgraph": ["densest"], "ordering": ["order"], "number": ["run", "triangles"]}


@reads_a_graph
@on_a_network
def run(
    context: Context,
    graph: GraphArgument,
    *,
    protocol: Annotated[
        str | None,
        Option(
            metavar="P",
            help="For run: peel (default), levels, levels-stepped, levels-parallel, two-round, or "
            "the baselines k-cored, degree, randomized-response, levels-2022. Also "
            "densest-stepped and order-stepped. Or FILE.toml, or your own: FILE.py:Class or "
            "module:Class.",
        ),
    ] = None,
    set_: Set = None,
    preset: Annotated[
        str | None,
        Option(
            metavar="tuned|paper",
            help="paper runs the paper's algorithms as published: peel is its Algorithm 4, "
            "and levels its Algorithm 7. tuned, the default, is ledp-sim's own.",
        ),
    ] = None,
    epsilon: Annotated[
        float | None, Option(metavar="E", help="Privacy budget. Default: 1.")
    ] = None,
    eta: Annotated[
        float | None,
        Option(
            metavar="H",
            help="For levels, the approximation factor is 2+H. For peeling, each threshold is "
            "1+H times the one before.",
        ),
    ] = None,
    step: Annotated[
        float | None,
        Option(
            metavar="S",
            help="The distance between thresholds in the paper's peeling. "
            "Default: 60 ln(n)/epsilon.",
        ),
    ] = None,
    c_prime: Annotated[
        float | None,
        Option(metavar="C", help="The constant c' of the paper's Algorithm 8. Default: 120."),
    ] = None,
    seed: Seed = None,
    no_noise: Annotated[bool, Option("--no-noise", help="Answer truthfully. Not private.")] = False,
    engine: Annotated[
        str,
        Option(
            metavar="auto|agents|array|dask",
            help="How to run the vertices. Every engine gives the same transcript.",
        ),
    ] = "auto",
    sampler: Annotated[
        str,
        Option(
            metavar="rounds|geometric",
            help="geometric is the paper's near-linear central implementation. Its results have "
            "the same distribution, but a seed gives a different transcript.",
        ),
    ] = "rounds",
    scheduler: Annotated[
        str | None,
        Option(
            "--scheduler",
            "--scheduler-file",
            metavar="ADDRESS|FILE",
            help="Join this Dask cluster, not a local one.",
        ),
    ] = None,
    timeout: Annotated[
        float, Option(metavar="SECONDS", help="How long to wait for a busy Dask cluster.")
    ] = 60,
    transcript: Annotated[
        str | None,
        Option(metavar="FILE", help="Record the rounds. A file ending in .gz is compressed."),
    ] = None,
    out: Out = None,
    no_evaluate: Annotated[
        bool, Option("--no-evaluate", help="Do not compare with the true answer.")
    ] = False,
    json: Json = False,
    network: NetworkFlags,
    reading: ReadingFlags,
) -> None:
    from ledp_sim.curator.settings import choose_protocol, files_of
    from ledp_sim.engines.conditions import Conditions
    from ledp_sim.engines.launch import EngineChoice
    from ledp_sim.engines.simulation import simulate
    from ledp_sim.files.output import check_outputs
    from ledp_sim.graph.graph import Graph
    from ledp_sim.reading import GraphFiles

    command = str(context.info_name)
    if protocol in (None, "peel"):
        protocol = "peel" if command == "run" else command
    settings = {"preset": preset, "epsilon": epsilon, "eta": eta, "step": step, "c_prime": c_prime}
    noise = False if no_noise else None
    chosen = choose_protocol(protocol, parse_settings(set_), **settings, noise=noise)
    fitting = _COMMANDS_FOR.get(chosen.finds, ["run"])
    if command not in fitting:
        raise InputError(f"Use ledp-sim {fitting[0]} for the protocol {chosen.name}.")
    Conditions.of(**network.given())  # Refuses bad flags before the graph is read.
    on_dask = EngineChoice(engine, sampler, scheduler, timeout).on_dask
    source = reading.locate(graph)
    check_outputs([transcript, out], [*reading.inputs(source), *files_of(protocol)])

    # Workers read parts themselves, so that this process never holds the edges.
    if not (on_dask and isinstance(source, GraphFiles) and source.in_parts):
        source = read_and_describe(source, json=json, counts=not no_evaluate)
    with round_progress(chosen.name) as on_round:
        result = simulate(
            source,
            chosen,
            seed=seed,
            engine=engine,
            sampler=sampler,
            scheduler=scheduler,
            timeout=timeout,
            transcript=transcript,
            on_round=on_round,
            **network.given(),
        )
    if isinstance(source, GraphFiles):
        print_what_was_read(f"{len(source.paths)} parts on the workers", source.notes, json=json)
    if out is not None:
        _write_result(out, result)

    evaluation = None
    if isinstance(source, Graph) and not no_evaluate:
        from ledp_sim.experiments.evaluation import evaluate

        with progress("Evaluating"):
            evaluation = evaluate(result, source)
    if json:
        print_json(result.summary() | ({"evaluation": evaluation} if evaluation else {}))
        return
    print()
    print_run(result, evaluation, seeded=seed is not None)
    if evaluation is None and not no_evaluate:
        print("\nNot evaluated: only the workers held the edges.")
    if written := [quoted_path(path) for path in (transcript, out) if path is not None]:
        print(f"\nWrote {' and '.join(written)}.")


def _write_result(path: str, result: "Run") -> None:
    from ledp_sim.files.output import write_file
    from ledp_sim.files.table import csv_line, write_table

    if result.outcome.kind != "data":
        write_table(path, result.columns())
    elif path.lower().endswith(".json"):
        write_file(path, f"{dumps(result.data)}\n".encode())
    else:
        columns = result.columns()
        rows = [columns, *zip(*columns.values(), strict=True)]
        write_file(path, "".join(map(csv_line, rows)).encode())


@reads_a_graph
def exact(
    graph: GraphArgument, *, out: Out = None, json: Json = False, reading: ReadingFlags
) -> None:
    """Compute the true core numbers. Not private."""
    from ledp_sim.files.output import check_outputs
    from ledp_sim.files.table import write_table
    from ledp_sim.graph.exact import core_numbers

    source = reading.locate(graph)
    check_outputs([out], reading.inputs(source))
    loaded = read_and_describe(source, json=json)
    cores = core_numbers(loaded)
    if out is not None:
        write_table(out, {"vertex": loaded.labels, "core": cores.tolist()})
    figures = {"vertices": loaded.n, "edges": loaded.m, "degeneracy": int(cores.max())}
    if json:
        print_json(figures)
        return
    print("\nExact core numbers (not private)")
    print_fields((name, f"{value:,}") for name, value in figures.items())
    if out is not None:
        print(f"\nWrote {quoted_path(out)}.")
