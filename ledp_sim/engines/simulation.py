"""Running a protocol on a graph."""

from collections.abc import Callable, Hashable, Iterable
from contextlib import ExitStack
from typing import Any, TypedDict, Unpack

from ledp_sim.board import Board
from ledp_sim.curator.curator import Curator
from ledp_sim.curator.settings import (
    ProtocolLike,
    check_settings,
    choose_protocol,
    files_of,
    resolve,
)
from ledp_sim.datatypes.text import quoted_path
from ledp_sim.engines.conditions import Conditions
from ledp_sim.engines.curating import curate
from ledp_sim.engines.launch import EngineChoice, launch
from ledp_sim.engines.network import Network
from ledp_sim.engines.run import Run
from ledp_sim.files.output import check_outputs
from ledp_sim.files.source import PathLike
from ledp_sim.reading import GraphFiles, ReadOptions, locate
from ledp_sim.runtime.interrupts import wait_for
from ledp_sim.transcript.bookkeeper import Bookkeeper
from ledp_sim.transcript.records import Record
from ledp_sim.transcript.writing import open_writer
from ledp_sim.vertex.noise import checked_seed, coin_seed


class Options(TypedDict, total=False):
    """The keyword arguments that `simulate` documents."""

    preset: str | None
    eta: float | None
    step: float | None
    c_prime: float | None
    noise: bool | None
    vertices: PathLike | Iterable[Hashable] | None
    transcript: PathLike | None
    sampler: str
    scheduler: Any
    timeout: float
    latency: float | None
    deadline: float | None
    dropout: float | None
    liars: float | None
    lie: str | None
    on_round: Callable[[Board], None] | None


def simulate(
    graph: Any,
    protocol: ProtocolLike = "peel",
    epsilon: float | None = None,
    seed: int | None = None,
    engine: str = "auto",
    **options: Unpack[Options],
) -> Run:
    """Run a protocol under local edge differential privacy. Works in a notebook, too.

    Args:
        graph: anything that `load_graph` takes, or its result.
        protocol: a name, "NAME:paper", a TOML file, "FILE.py:Class", or a `Protocol` class or
            object.
        epsilon: the privacy budget: 1.0, unless the protocol's file or object sets another.
        seed: makes the run repeatable. Whoever knows it can remove the noise.
        engine: "agents", "array", "dask", or "auto" to choose by the graph's size.
        preset: "tuned" or "paper".
        eta: the approximation's slack; for "peel", thresholds grow by the factor 1 + eta.
        step: the distance between the thresholds of the paper's peeling.
        c_prime: the constant c' of the paper's Algorithm 8. Default: 120.
        noise: False runs without noise, and without privacy.
        vertices: the public vertex set, where the edges do not name every vertex.
        transcript: a file that receives each round as it ends.
        sampler: "geometric" uses the paper's near-linear central implementation.
        scheduler: a Dask scheduler's address or file, or a Client, in place of a local cluster.
        timeout: how many seconds to wait for silent agents, or for a busy Dask cluster.
        latency: the median milliseconds of a message, on a simulated clock.
        deadline: the milliseconds after which a round ends, and late vertices count as silent.
        dropout: the chance that a vertex falls silent for good, each time that it is asked.
        liars: the share of the vertices that lie.
        lie: how they lie: "stay", "stop" or "random", the default.
        on_round: called with the public state after each round.
        **others: any other keyword is a parameter of the protocol.

    Raises:
        InputError: the graph or a setting cannot be used.
        RefusalError: a vertex refused a query.
        AbortedError: an agent or a worker failed, or the transcript could not be written.

    >>> simulate([(0, 1), (1, 2), (2, 0), (2, 3)], noise=False).cores
    {0: 2, 1: 2, 2: 2, 3: 1}

    Reference: Dhulipala, Li and Liu, Near-Optimal Differentially Private k-Core Decomposition,
    arXiv 2312.07706.
    """
    return wait_for(simulate_async(graph, protocol, epsilon, seed, engine, **options))


async def simulate_async(
    graph: Any,
    protocol: ProtocolLike = "peel",
    epsilon: float | None = None,
    seed: int | None = None,
    engine: str = "auto",
    **options: Unpack[Options],
) -> Run:
    """`simulate`, on the caller's event loop."""
    settings = {key: options.get(key) for key in ("preset", "eta", "step", "c_prime", "noise")}
    others = {key: value for key, value in options.items() if key not in Options.__optional_keys__}
    if others:
        check_settings(resolve(protocol)[0], others, other_names=Options.__optional_keys__)
    chosen = choose_protocol(protocol, epsilon=epsilon, **settings, **others)
    choice = EngineChoice(
        engine,
        options.get("sampler", "rounds"),
        options.get("scheduler"),
        options.get("timeout", 60),
    )
    conditions = Conditions.of(**{key: options.get(key) for key in Conditions.model_fields})
    seed = checked_seed(seed)
    source = locate(graph, options.get("vertices"), ReadOptions())
    path, on_round = options.get("transcript"), options.get("on_round")
    parts = source.paths if isinstance(source, GraphFiles) else ()
    if path is not None:
        check_outputs([path], [*parts, *files_of(protocol), options.get("vertices")])

    async with launch(source, chosen, seed, choice) as launched:
        curator = Curator(chosen, launched.labels, coin_seed=coin_seed(seed))
        network = Network(launched.ask, Bookkeeper.at_start_of(curator.board), conditions, seed)
        with ExitStack() as stack:
            writer = None if path is None else stack.enter_context(open_writer(path))

            def publish(record: Record) -> None:
                if writer:
                    writer.write(record)
                if on_round and record.type == "round":
                    on_round(curator.board)

            try:
                transcript = await curate(curator, network, publish)
            except BaseException as error:
                if writer:
                    error.add_note(f"The finished rounds are in {quoted_path(writer.path)}.")
                raise
    return Run(transcript, chosen, launched.name, launched.nodes, network.traffic())


def densest(
    graph: Any,
    epsilon: float | None = None,
    seed: int | None = None,
    engine: str = "auto",
    **options: Unpack[Options],
) -> Run:
    """Find a subgraph with many edges for each vertex. The arguments are those of `simulate`.

    >>> densest([(0, 1), (1, 2), (2, 0), (3, 4)], noise=False).subgraph
    {0, 1, 2}
    """
    return simulate(graph, "densest", epsilon, seed, engine, **options)


def order(
    graph: Any,
    epsilon: float | None = None,
    seed: int | None = None,
    engine: str = "auto",
    **options: Unpack[Options],
) -> Run:
    """Order the vertices so that each has few later neighbours. Arguments as for `simulate`.

    >>> order([("hub", "x"), ("hub", "y")], noise=False).order
    ['x', 'y', 'hub']
    """
    return simulate(graph, "order", epsilon, seed, engine, **options)
