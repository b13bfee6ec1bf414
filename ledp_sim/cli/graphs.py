"""The commands that take a graph: run, densest, order, triangles and exact."""

from dataclasses import dataclass
from json import dumps
from typing import TYPE_CHECKING, Any

from typer import Context

from ledp_sim.cli.options import (
    OUTPUT,
    PROTOCOL,
    GraphArgument,
    Json,
    NetworkFlags,
    Out,
    ReadingFlags,
    Seed,
    Set,
    flag,
    parse_settings,
    reserve,
    switch,
)
from ledp_sim.cli.printing import (
    print_fields,
    print_json,
    print_note,
    print_text,
    print_what_was_read,
    print_written,
    progress,
    read_and_describe,
    round_progress,
)
from ledp_sim.cli.summaries import print_run, print_what_next
from ledp_sim.datatypes.text import quoted
from ledp_sim.errors import InputError

if TYPE_CHECKING:
    from ledp_sim.graph.graph import Graph
    from ledp_sim.runs.run import Run

_COMMANDS_FOR = {"subgraph": ["densest"], "ordering": ["order"], "number": ["run", "triangles"]}


@dataclass(frozen=True)
class EngineFlags:
    """The fields have the names of `simulate`'s arguments."""

    heading = "How it runs"

    engine: str = flag(
        "NAME",
        "agents, array, dask or members. All give the same transcript. Default: auto, by size.",
        default="auto",
    )
    sampler: str = flag(
        "NAME",
        "geometric is the paper's near-linear Algorithm 6. Its results have the same "
        "distribution, but a seed gives another transcript.",
        default="rounds",
    )
    scheduler: str | None = flag(
        "WHERE",
        "Join the Dask cluster with this address or scheduler file.",
        names=["--scheduler", "--scheduler-file"],
    )
    timeout: float = flag("SECONDS", "How long to wait for a busy Dask cluster.", default=60)


def run(
    context: Context,
    graph: GraphArgument,
    *,
    epsilon: float | None = flag("E", "The privacy budget: less is more private. Default: 1."),
    seed: Seed = None,
    toggle: tuple[str, str] | None = flag(
        "U V", "Run on the neighbouring graph: remove the edge between U and V, or add it."
    ),
    protocol: str | None = flag(
        "P",
        "peel, the default, or another that ledp-sim protocols lists. Or FILE.toml, or "
        "your own: FILE.py:Class.",
        PROTOCOL,
    ),
    preset: str | None = flag(
        "tuned|paper",
        "With paper, peel is the paper's Algorithm 4, and levels its Algorithm 7. Default: tuned.",
        PROTOCOL,
    ),
    eta: float | None = flag(
        "H",
        "A larger H takes fewer rounds, and allows more error. Peeling's thresholds grow "
        "by the factor 1+H, and levels are within the factor 2+H.",
        PROTOCOL,
    ),
    step: float | None = flag(
        "S",
        "The distance between thresholds in the paper's peeling. Default: 60 ln(n)/epsilon.",
        PROTOCOL,
    ),
    c_prime: float | None = flag(
        "C", "The constant c' of the paper's Algorithm 8. Default: 120.", PROTOCOL
    ),
    set_: Set = None,
    no_noise: bool = switch("--no-noise", "Answer truthfully. Not private.", PROTOCOL),
    out: Out = None,
    transcript: str | None = flag(
        "FILE", "Record the rounds. A name ending in .gz is compressed.", OUTPUT
    ),
    no_evaluate: bool = switch("--no-evaluate", "Do not compare with the true answer.", OUTPUT),
    json: Json = False,
    engine: EngineFlags,
    network: NetworkFlags,
    reading: ReadingFlags,
) -> None:
    from ledp_sim.curator.settings import choose_protocol, files_of
    from ledp_sim.engines.conditions import Conditions
    from ledp_sim.engines.launch import EngineChoice
    from ledp_sim.graph.graph import Graph
    from ledp_sim.protocols.catalogue import preset_that_counts
    from ledp_sim.reading import GraphFiles
    from ledp_sim.runs.simulation import simulate

    command = str(context.info_name)
    if command == "triangles" and protocol == "peel":
        print_note("peel counts no triangles, so this runs the protocol triangles.")
    if protocol is None or protocol in ("peel", "peel:paper", "peel:tuned"):
        # Peeling for a subgraph or an ordering goes by the command's name.
        protocol = (protocol or "peel").replace("peel", "peel" if command == "run" else command)
    settings = {"preset": preset, "epsilon": epsilon, "eta": eta, "step": step, "c_prime": c_prime}
    noise = False if no_noise else None
    chosen = choose_protocol(protocol, parse_settings(set_), **settings, noise=noise)
    fitting = _COMMANDS_FOR.get(chosen.finds, ["run"])
    if command not in ("run", *fitting):
        raise InputError(f"Use ledp-sim {fitting[0]} for the protocol {chosen.name}.")
    if chosen.preset == "paper" and not preset_that_counts(chosen.name, chosen.preset):
        print_note(f"{chosen.name} is not in the paper, so the preset changes nothing.")
    Conditions.of(**network.given())  # Refuses bad flags before the graph is read.
    on_dask = EngineChoice(**vars(engine)).on_dask
    source = reading.locate(graph)
    reserve([transcript, out], [*reading.inputs(source), *files_of(protocol)])

    # Workers read parts themselves, so that this process never holds the edges.
    if toggle or not (on_dask and isinstance(source, GraphFiles) and source.in_parts):
        source = read_and_describe(source, counts=not no_evaluate)
        if toggle:
            source = _toggled(source, toggle, reveal=not no_evaluate, seeded=seed is not None)
    options: dict[str, Any] = vars(engine) | network.given() | {"transcript": transcript}
    with round_progress(chosen.name) as on_round:
        result = simulate(source, chosen, seed=seed, on_round=on_round, **options)
    if isinstance(source, GraphFiles):
        print_what_was_read(f"{len(source.paths)} parts on the workers", source.notes)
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
    print_run(result, evaluation, seeded=seed is not None, written=out is not None)
    if evaluation is None and not no_evaluate:
        print("\nNot evaluated: only the workers held the edges.")
    print_written(transcript, out, table=out)
    print_what_next(result, written=out is not None, recorded=transcript is not None)


def _toggled(graph: "Graph", pair: tuple[str, str], *, reveal: bool, seeded: bool) -> "Graph":
    """Only with `reveal` does it say whether the edge was there, which is not private."""
    neighbouring = graph.toggled(*pair)
    done = "Toggled"
    if reveal:
        done = "Added" if neighbouring.m > graph.m else "Removed"
    compare = "" if seeded else " To see how far the edge reaches, give both runs one --seed."
    print_text(
        f"{done} the edge between {quoted(pair[0])} and {quoted(pair[1])}.{compare} This run and "
        "one on the true graph with the same seed share their noise. Such a pair must not be "
        "published: it is NOT PRIVATE."
    )
    return neighbouring


def _write_result(path: str, result: "Run") -> None:
    from ledp_sim.files.output import write_file
    from ledp_sim.files.table import form_of, write_in_parts, write_table

    if result.outcome.kind != "data":
        write_table(path, result.columns())
    elif form_of(path) == "json":
        write_file(path, f"{dumps(result.data)}\n".encode())
    else:
        write_in_parts(path, [result.columns()])


def exact(
    graph: GraphArgument, *, out: Out = None, json: Json = False, reading: ReadingFlags
) -> None:
    """Compute the true core numbers, with no privacy."""
    from ledp_sim.files.table import write_table
    from ledp_sim.graph.exact import core_numbers

    source = reading.locate(graph)
    reserve([out], reading.inputs(source))
    loaded = read_and_describe(source)
    cores = core_numbers(loaded)
    if out is not None:
        write_table(out, {"vertex": loaded.labels, "core": cores.tolist()})
    figures = {"vertices": loaded.n, "edges": loaded.m, "degeneracy": int(cores.max())}
    if json:
        print_json(figures)
        return
    print("\nExact core numbers (not private)")
    print_fields((name, f"{value:,}") for name, value in figures.items())
    print_written(out, table=out)
