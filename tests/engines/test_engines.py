"""The transcript depends on the seed and the graph, and on nothing else."""

import asyncio
import json
import pickle
import random

import networkx as nx
import pytest
from examples import EVERY_PROTOCOL

from ledp_sim import AbortedError, InputError, audit, simulate, simulate_async
from ledp_sim.engines import agents

GRAPH = nx.les_miserables_graph()


@pytest.mark.sample(19)
@pytest.mark.parametrize(("protocol", "preset"), EVERY_PROTOCOL)
@pytest.mark.parametrize("settings", [{"epsilon": 1}, {"epsilon": 60}, {"noise": False}], ids=str)
def test_engine_leaves_no_trace(protocol, preset, settings):
    eta = 5 if protocol.startswith("levels") else None
    one, other = (
        simulate(GRAPH, protocol, seed=4, engine=engine, preset=preset, eta=eta, **settings)
        for engine in ("agents", "array")
    )
    assert (one.engine, other.engine) == ("agents", "array")
    assert one.transcript.to_bytes() == other.transcript.to_bytes()


@pytest.mark.parametrize("protocol", ["peel", "triangles"])
def test_a_pickled_transcript_does_not_show_the_engine(protocol):
    one, other = (simulate(GRAPH, protocol, seed=4, engine=each) for each in ("agents", "array"))
    assert pickle.dumps(one.transcript) == pickle.dumps(other.transcript)
    again = pickle.loads(pickle.dumps(one))
    assert again.transcript == one.transcript
    assert audit(again, GRAPH) == audit(one, GRAPH)


def test_order_of_replies_leaves_no_trace(monkeypatch):
    expected = simulate(GRAPH, "densest", seed=4).transcript.to_bytes()
    delays, arrivals = random.Random(0), []

    async def dawdle(vertex, link):
        while message := await link.receive():
            for _ in range(delays.randrange(5)):
                await asyncio.sleep(0)
            arrivals.append(vertex.number)
            link.send(vertex.answer(*message))

    monkeypatch.setattr(agents, "serve", dawdle)
    assert simulate(GRAPH, "densest", seed=4).transcript.to_bytes() == expected
    assert arrivals[: len(GRAPH)] != sorted(arrivals[: len(GRAPH)])


def test_seeds_differ_and_so_do_unseeded_runs():
    runs = [simulate(GRAPH, seed=seed) for seed in (0, 1, -1, None, None)]
    assert len({run.transcript.to_bytes() for run in runs}) == 5


@pytest.mark.parametrize("graph", [GRAPH, nx.karate_club_graph()], ids=["names", "numbers"])
def test_order_of_the_input_leaves_no_trace(graph, tmp_path):
    edges, shuffler = list(graph.edges()), random.Random(0)
    transcripts = {simulate(graph, seed=4).transcript.to_bytes()}
    for _ in range(3):
        shuffler.shuffle(edges)
        lines = ("{} {}\n".format(*shuffler.sample(edge, 2)) for edge in edges + edges[:5])
        (tmp_path / "g.txt").write_text("".join(lines))
        transcripts.add(simulate(tmp_path / "g.txt", seed=4).transcript.to_bytes())
    assert len(transcripts) == 1


def header_of(graph, **options):
    return simulate(graph, seed=0, **options).transcript.header.vertices


@pytest.mark.parametrize(("one", "twin"), [(1, 1.0), (1, True), ((0, 1), (0.0, 1))], ids=str)
def test_how_an_edge_spells_a_vertex_leaves_no_trace(one, twin):
    edges = [(one, 2), (twin, 3)]
    assert header_of(edges) == header_of(edges[::-1])
    for name, other in [(one, twin), (twin, one)]:
        vertices = [name, 2, 3]
        graph = nx.empty_graph(vertices)
        expected = header_of(graph)
        assert str(name) in expected
        graph.add_edge(2, other)
        graph.add_edge(other, 3)
        assert header_of(graph) == expected
        assert header_of({2: [other], name: [], 3: []}) == expected
        assert header_of([(other, 2)], vertices=vertices) == expected


@pytest.mark.sample(7)
@pytest.mark.parametrize(("protocol", "preset"), EVERY_PROTOCOL)
def test_nothing_private_is_in_a_transcript(protocol, preset):
    """All but the answers follows from public data: verification shows that for the rounds."""
    seed, empty = 987654321987, nx.create_empty_copy(GRAPH)
    data = simulate(GRAPH, protocol, 5, seed, preset=preset).transcript.to_bytes()
    other = simulate(empty, protocol, 5, None, "array", preset=preset).transcript.to_bytes()
    header, *rounds, result = map(json.loads, data.splitlines())
    assert header == json.loads(other.splitlines()[0])
    assert {key for record in rounds for key in record} <= {"type", "round", "query", "answers"}
    assert set(result) == {"type", "rounds", "outcome"}
    assert str(seed).encode() not in data


def test_auto_picks_by_size():
    assert [simulate(f"path:{n}", "degree").engine for n in (3000, 3001)] == ["agents", "array"]


@pytest.mark.parametrize(
    "options",
    [
        {"engine": "gpu"},
        {"sampler": "geometric", "engine": "agents"},
        {"scheduler": "tcp://127.0.0.1:1", "engine": "array"},
        {"seed": 1.5},
        {"timeout": 0},
    ],
    ids=str,
)
def test_contradictory_options_are_refused(options):
    with pytest.raises(InputError):
        simulate("kite", **options)


async def test_both_forms_work_inside_a_running_loop():
    assert simulate(GRAPH, seed=1).cores == (await simulate_async(GRAPH, seed=1)).cores
    assert asyncio.all_tasks() == {asyncio.current_task()}


async def test_an_agent_that_raises_is_named(monkeypatch):
    answer = agents.Vertex.answer

    def faulty(vertex, query, board):
        return (
            1 / 0 if (vertex.number, board.next_round) == (1, 2) else answer(vertex, query, board)
        )

    monkeypatch.setattr(agents.Vertex, "answer", faulty)
    with pytest.raises(AbortedError, match=r"'Babet' failed in round 2 .*ZeroDivisionError"):
        await simulate_async(GRAPH, seed=1)
    assert asyncio.all_tasks() == {asyncio.current_task()}


async def test_an_agent_that_never_answers_is_named(monkeypatch):
    serve = agents.serve

    async def sulk(vertex, link):
        await (asyncio.Event().wait() if vertex.number == 1 else serve(vertex, link))

    monkeypatch.setattr(agents, "serve", sulk)
    with pytest.raises(AbortedError, match="'Babet' did not answer round 1"):
        await simulate_async(GRAPH, timeout=0.05)
    assert asyncio.all_tasks() == {asyncio.current_task()}


async def test_cancelling_leaves_no_task():
    def cancel_soon(board):
        if len(board.rounds) == 2:
            task.cancel()

    task = asyncio.create_task(simulate_async(GRAPH, seed=1, on_round=cancel_soon))
    with pytest.raises(asyncio.CancelledError):
        await task
    assert asyncio.all_tasks() == {asyncio.current_task()}


def test_auto_counts_edges_too():
    assert simulate("path:500", "degree").engine == "agents"
    assert simulate("clique:500", "degree").engine == "array"
