"""Running a protocol on a graph."""

import inspect
from collections.abc import Callable, Hashable, Iterable, Mapping
from contextlib import AsyncExitStack
from typing import Any, TypedDict, Unpack

from ledp_sim.board import Board
from ledp_sim.curator.curator import Curator, curate
from ledp_sim.curator.settings import (
    ProtocolLike,
    check_settings,
    choose_protocol,
    files_of,
    resolve,
)
from ledp_sim.engines.conditions import Conditions
from ledp_sim.engines.launch import EngineChoice, launch
from ledp_sim.engines.network import Network
from ledp_sim.files.output import check_outputs, reserved
from ledp_sim.files.source import PathLike
from ledp_sim.reading import GraphFiles, ReadOptions, locate
from ledp_sim.runs.run import Run
from ledp_sim.runtime.interrupts import wait_for
from ledp_sim.transcript.writing import open_writer
from ledp_sim.usercode.arguments import checks_arguments
from ledp_sim.usercode.blame import named_files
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


@checks_arguments
def simulate(
    graph: Any,
    protocol: ProtocolLike = "peel",
    epsilon: float | None = None,
    seed: int | None = None,
    engine: str = "auto",
    **options: Unpack[Options],
) -> Run:
    """Run a protocol on a graph, under local edge differential privacy.

    By default this estimates each vertex's core number. It also works where an event loop is
    already running, as in a notebook.

    The arguments from `preset` on are keywords. Those from `latency` to `lie` simulate a network:
    see docs/how-to/simulate-a-network.md. Without them, every vertex answers honestly and at once.

    Args:
        graph: a `Graph`, or anything that `load_graph` takes.
        protocol: the protocol to run. Give a name from `list_protocols`, such as "levels" or
            "peel:paper"; the path of a TOML file; "FILE.py:Class"; or a `Protocol` class or
            object. Default: "peel".
        epsilon: the privacy budget, a number from 0.001 to 1e9. A smaller one means more noise.
            Default: 1, unless the protocol's file or object sets another.
        seed: an integer that makes the run repeatable. Whoever knows it can remove the noise.
            By default the noise comes from the operating system.
        engine: what carries the messages. "agents" runs each vertex as a task of its own, "array"
            computes for all vertices at once, "dask" uses a cluster, and "members" sends text to a
            `Member` for each vertex. With one seed, all give the same transcript. The default,
            "auto", takes "agents" for a small graph, and "array" for a large one. See
            docs/how-to/use-a-cluster.md.
        **options: the keywords below. Any other keyword sets the protocol's parameter of that name.
        preset: "tuned" for ledp-sim's variant of the protocol, which is the default, or "paper".
        eta: a number from 0.01 to 100. A larger one gives up accuracy for fewer rounds. In "peel",
            "densest" and "order", the thresholds grow by the factor 1 + eta if it is given. In the
            level algorithms, the proved factor is 2 + eta, and the default is 1.
        step: the first threshold of the paper's peeling, and the distance between its thresholds.
            It is at least 1, and needs the preset "paper". Default: 60 ln(n) / epsilon for n
            vertices, or 1 if that is more.
        c_prime: the constant c' of the paper's Algorithm 8, which is "densest:paper". Default: 120.
        noise: False runs without noise, and so without privacy. Default: True.
        vertices: the public vertex set, as for `load_graph`.
        transcript: the path of a file that receives each round as it ends. By default no file is
            written.
        sampler: "rounds", the default, or "geometric" for the paper's near-linear Algorithm 6.
            That is a central implementation, so it cannot use any engine but "array".
            Its answers have the same distribution, but differ for a given seed.
        scheduler: a Dask scheduler's address or file, or a Dask client or cluster. It selects the
            engine "dask", which otherwise starts a local cluster.
        timeout: how many real seconds to wait for an agent that does not answer, or for a busy
            Dask cluster. Default: 60.
        latency: the median time that a message takes, in milliseconds. The clock is simulated, so
            nothing really waits.
        deadline: the milliseconds after which a round ends. A vertex that answers later than this
            drops out. It needs `latency`.
        dropout: the chance, from 0 to 1, that a vertex drops out each time that it is asked.
        liars: the share of the vertices that lie, from 0 to 1.
        lie: what the liars answer: "stay", "stop" or "random". It needs `liars`. Default: "random".
        on_round: a function that is called with the `Board` after each round. In a stage, it
            is the stage's.

    Returns:
        A `Run`, which holds the result and the transcript.

    Raises:
        InputError: the graph, a setting or the transcript's path cannot be used.
        RefusalError: a vertex refused a query, for example because it would exceed the budget.
        AbortedError: an agent, a worker or your own randomizer failed, or the transcript could
            not be written.

    An exception from your own `Protocol.run` or `on_round` reaches you as it is.

    Example:
        Estimate core numbers, and compare one with the truth.

        >>> import networkx as nx
        >>> from ledp_sim import simulate
        >>> graph = nx.les_miserables_graph()
        >>> run = simulate(graph, protocol="peel", epsilon=4, seed=1)
        >>> run
        <Run of peel (tuned), epsilon 4: 77 vertices, 14 rounds>
        >>> run.cores["Valjean"], nx.core_number(graph)["Valjean"]
        (8, 8)

        Without noise, peeling is exact.

        >>> simulate([(0, 1), (1, 2), (2, 0), (2, 3)], noise=False).cores
        {0: 2, 1: 2, 2: 2, 3: 1}

    Reference: Dhulipala, Li and Liu, Near-Optimal Differentially Private k-Core Decomposition,
    arXiv 2312.07706.
    """
    unchecked = inspect.unwrap(simulate_async)  # Its arguments are checked here.
    run: Run = wait_for(unchecked(graph, protocol, epsilon, seed, engine, **options))
    return run


@checks_arguments
async def simulate_async(
    graph: Any,
    protocol: ProtocolLike = "peel",
    epsilon: float | None = None,
    seed: int | None = None,
    engine: str = "auto",
    **options: Unpack[Options],
) -> Run:
    """Run a protocol as `simulate` does, but as a coroutine on your own event loop.

    Args:
        graph: a `Graph`, or anything that `load_graph` takes.
        protocol: the protocol to run, as for `simulate`. Default: "peel".
        epsilon: the privacy budget, as for `simulate`.
        seed: an integer that makes the run repeatable, as for `simulate`.
        engine: as for `simulate`. Default: "auto".
        **options: any other keyword of `simulate`.

    Returns:
        A `Run`, once it has been awaited.

    Raises:
        LedpError: any of the errors of `simulate`.

    Example:
        >>> import asyncio
        >>> from ledp_sim import simulate_async
        >>> async def main():
        ...     return await simulate_async("kite", epsilon=4, seed=1)
        >>> asyncio.run(main())
        <Run of peel (tuned), epsilon 4: 10 vertices, 7 rounds>
    """
    given: Mapping[str, Any] = options
    settings = {key: options.get(key) for key in ("preset", "eta", "step", "c_prime", "noise")}
    others = {key: value for key, value in options.items() if key not in Options.__optional_keys__}
    if others:
        check_settings(resolve(protocol)[0], others, other_names=Options.__optional_keys__)
    chosen = choose_protocol(protocol, epsilon=epsilon, **settings, **others)
    for_engine = ("sampler", "scheduler", "timeout")
    choice = EngineChoice(engine, **{key: given[key] for key in for_engine if key in given})
    conditions = Conditions.of(**{key: options.get(key) for key in Conditions.model_fields})
    seed = checked_seed(seed)
    source = locate(graph, options.get("vertices"), ReadOptions())
    path, on_round = options.get("transcript"), options.get("on_round")
    parts = source.paths if isinstance(source, GraphFiles) else ()
    inputs = [] if path is None else [*parts, *files_of(protocol), options.get("vertices")]

    async with AsyncExitStack() as stack:
        stack.enter_context(reserved([path], inputs))
        launched = await stack.enter_async_context(launch(source, chosen, seed, choice))
        curator = Curator(chosen, launched.labels, coin_seed=coin_seed(seed))
        network = Network(launched.ask, curator.header, conditions, seed)
        writers = [] if path is None else [stack.enter_context(open_writer(path))]
        listeners = [*writers, network.tell, *launched.listeners]
        for listener in listeners:
            listener(curator.header)
        await curate(curator, network.ask, listeners, on_round)
        check_outputs([path], named_files)  # A stage's file is known only once it is loaded.
    return Run(curator.transcript, chosen, launched.name, launched.nodes, network.traffic())


def densest(
    graph: Any,
    epsilon: float | None = None,
    seed: int | None = None,
    engine: str = "auto",
    **options: Unpack[Options],
) -> Run:
    """Find a dense subgraph, which is a set of vertices with many edges for each vertex.

    This is short for `simulate` with the protocol "densest".

    Args:
        graph: a `Graph`, or anything that `load_graph` takes.
        epsilon: the privacy budget, a number. Default: 1.
        seed: an integer that makes the run repeatable, as for `simulate`.
        engine: as for `simulate`. Default: "auto".
        **options: any other keyword of `simulate`, except `protocol`.

    Returns:
        A `Run`, with the chosen vertices in `Run.subgraph`.

    Raises:
        LedpError: any of the errors of `simulate`.

    Example:
        The largest clique of "clubs" has 24 vertices.

        >>> from ledp_sim import densest
        >>> len(densest("clubs", epsilon=4, seed=1).subgraph)
        24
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
    """Order the vertices so that each has few neighbours that come after it.

    This is short for `simulate` with the protocol "order".

    Args:
        graph: a `Graph`, or anything that `load_graph` takes.
        epsilon: the privacy budget, a number. Default: 1.
        seed: an integer that makes the run repeatable, as for `simulate`.
        engine: as for `simulate`. Default: "auto".
        **options: any other keyword of `simulate`, except `protocol`.

    Returns:
        A `Run`, with the ordered vertices in `Run.order`.

    Raises:
        LedpError: any of the errors of `simulate`.

    Example:
        The hub of a star comes last, so that no vertex has more than one later neighbour.

        >>> from ledp_sim import order
        >>> order([("hub", "x"), ("hub", "y"), ("hub", "z")], noise=False).order
        ['x', 'y', 'z', 'hub']
    """
    return simulate(graph, "order", epsilon, seed, engine, **options)
