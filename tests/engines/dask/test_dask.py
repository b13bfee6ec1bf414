"""The dask engine, on a real cluster of two worker processes on loopback."""

import logging
import math
import os
import signal
import sys
from pathlib import Path

import field
import networkx as nx
import pytest
from arrays import EveryArray
from examples import EVERY_PROTOCOL, FIELD_EXAMPLES, ROOT
from staged import Nested
from users import USERS_PROTOCOLS

from ledp_sim import AbortedError, InputError, RefusalError, load_graph, read_transcript, simulate
from ledp_sim.engines.dask.actor import Assignment, ShardActor
from ledp_sim.engines.dask.engine import shard_from_graph
from ledp_sim.reading import ReadOptions, locate
from ledp_sim.transcript.queries import CountQuery
from ledp_sim.usercode.sending import pickled

distributed = pytest.importorskip("distributed")
GRAPH = nx.les_miserables_graph()


def start_cluster():
    return distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        worker_dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        silence_logs=logging.CRITICAL,
    )


@pytest.fixture(scope="module")
def client():
    with start_cluster() as cluster, distributed.Client(cluster) as connected:
        assert len({os.getpid(), *connected.run(os.getpid).values()}) == 3
        yield connected


@pytest.mark.sample(5)
@pytest.mark.parametrize(("protocol", "preset"), EVERY_PROTOCOL)
def test_all_three_engines_give_the_same_bytes(client, protocol, preset):
    settings = {"preset": preset, "eta": 10 if protocol.startswith("levels") else None}
    runs = [simulate(GRAPH, protocol, 40, 4, engine, **settings) for engine in ("agents", "array")]
    runs.append(simulate(GRAPH, protocol, 40, 4, scheduler=client, **settings))
    assert [run.engine for run in runs] == ["agents", "array", "dask"]
    assert len({run.transcript.to_bytes() for run in runs}) == 1


@pytest.mark.sample(2)
@pytest.mark.parametrize("protocol", [f"{ROOT}/protocols/h_index.py:HIndex", *USERS_PROTOCOLS])
def test_a_users_code_reaches_workers_that_lack_its_file(client, protocol):
    runs = [simulate(GRAPH, protocol, 4, 4, engine) for engine in ("agents", "array")]
    runs.append(simulate(GRAPH, protocol, 4, 4, scheduler=client))
    assert len({run.transcript.to_bytes() for run in runs}) == 1


@pytest.mark.parametrize("dropout", [None, 0.02])
def test_so_it_is_with_stages_and_their_coins(client, dropout):
    settings = {"epsilon": 10, "seed": 4, "claims": True, "dropout": dropout}
    on_dask = simulate(GRAPH, Nested, scheduler=client, **settings)
    assert (
        on_dask.transcript.to_bytes() == simulate(GRAPH, Nested, **settings).transcript.to_bytes()
    )


@pytest.mark.sample(4)
@pytest.mark.parametrize(
    "protocol",
    ["peel", "levels-stepped", "two-round", "triangles", *field.SOUND, FIELD_EXAMPLES[1]],
)
def test_the_network_is_the_same_on_all_three_engines(client, protocol):
    settings = {"dropout": 0.02, "liars": 0.1, "latency": 100, "deadline": 500, "seed": 4}
    runs = [simulate(GRAPH, protocol, engine=engine, **settings) for engine in ("agents", "array")]
    runs.append(simulate(GRAPH, protocol, scheduler=client, **settings))
    assert len({(run.transcript.to_bytes(), run.traffic[:3]) for run in runs}) == 1
    assert runs[0].transcript.board.dropped


def test_sums_and_tables_are_the_same_under_faults(client):
    settings = {"dropout": 0.02, "liars": 0.1, "epsilon": 20, "seed": 4}
    here = simulate(GRAPH, EveryArray, engine="array", **settings).transcript
    there = simulate(GRAPH, EveryArray, scheduler=client, **settings).transcript
    assert here.to_bytes() == there.to_bytes()


def test_a_global_that_run_has_set_gets_its_remedy(client, tmp_path):
    text = (ROOT / "protocols/h_index.py").read_text().replace("released(1)", "released(KEPT[0])")
    text = text.replace("def run(self, board):", "def run(self, board):\n        KEPT[0] = 1")
    (tmp_path / "kept.py").write_text(text + "KEPT = {}\n")
    with pytest.raises(AbortedError, match=r"KeyError.*If run sets a global.*as a field"):
        simulate(GRAPH, f"{tmp_path}/kept.py:HIndex", scheduler=client)


def test_an_error_on_a_worker_names_the_users_line(client, tmp_path):
    text = (ROOT / "protocols/h_index.py").read_text().replace("released(1)", "released(7)")
    (tmp_path / "wrong.py").write_text(text)
    with pytest.raises(AbortedError, match=r"^\S*wrong.py, line 16: There is no round 7"):
        simulate(GRAPH, f"{tmp_path}/wrong.py:HIndex", scheduler=client)


@pytest.fixture
def parts(tmp_path):
    lines = [f"{u} {v}\n" for u, v in [*GRAPH.edges, (7, "007"), (7, 7), (-1, 7), ("007", 7)]]
    (tmp_path / "parts").mkdir()
    for part in range(3):
        (tmp_path / f"parts/{part}.txt").write_text("".join(lines[part::3]))
    return tmp_path / "parts"


def test_workers_read_the_parts_and_this_process_never_does(client, parts, cli, monkeypatch):
    expected = simulate(parts, "densest", seed=4).transcript
    monkeypatch.setattr("ledp_sim.reading.parts.Opener.open", None)
    flags = ["--scheduler", client.scheduler.address, "--seed", 4, "--transcript", "t.jsonl"]
    assert "only the workers held the edges" in cli("densest", "parts", *flags).out
    assert read_transcript("t.jsonl") == expected


def test_a_workers_reading_error_reaches_the_user(client, parts):
    with pytest.raises(InputError, match="which the vertex list lacks"):
        simulate(parts, scheduler=client, vertices=["Valjean"])
    (parts / "3.txt").write_text("a b\nc\n")
    with pytest.raises(InputError, match=r"3\.txt.*line 2 has one endpoint"):
        simulate(parts, scheduler=client)


def test_fewer_vertices_than_workers_and_no_seed(client):
    assert simulate(nx.empty_graph(1), scheduler=client).cores == {0: 0}
    one, other = (simulate(GRAPH, "degree", scheduler=client) for _ in range(2))
    assert one.transcript != other.transcript


def test_a_local_cluster_is_started_on_loopback():
    import psutil

    listening = set()

    def look(board):
        for process in (psutil.Process(), *psutil.Process().children(recursive=True)):
            listening.update(c.laddr.ip for c in process.net_connections() if c.status == "LISTEN")

    run = simulate(GRAPH, "degree", seed=4, engine="dask", on_round=look)
    assert run.transcript == simulate(GRAPH, "degree", seed=4).transcript
    assert listening == {"127.0.0.1"}


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGKILL")
def test_a_killed_worker_aborts_the_run_and_keeps_its_rounds(tmp_path):
    path = Path(tmp_path, "t.jsonl")
    with start_cluster() as cluster, distributed.Client(cluster) as own:
        address, pid = own.run(os.getpid).popitem()

        def kill(board):
            if len(board.rounds) == 5:
                os.kill(pid, signal.SIGKILL)

        with pytest.raises(AbortedError, match=f"{address} failed in round 6"):
            simulate(GRAPH, seed=4, scheduler=own, transcript=path, on_round=kill)
    assert not read_transcript(path).complete
    assert read_transcript(path).rounds == simulate(GRAPH, seed=4).transcript.rounds[:5]


def test_a_repeated_call_never_releases_twice():
    query = pickled(CountQuery(neighbours="all", epsilon=0.1))
    actor = ShardActor()
    with pytest.raises(AbortedError, match="restarted"):
        actor.answer(1, query, [])
    job = Assignment(10, range(5), math.inf, None, shard_from_graph(load_graph("kite"), range(5)))
    actor.load(job)
    actor.answer(1, query, [])
    with pytest.raises(RefusalError, match="repeats none"):
        actor.answer(1, query, [])
    with pytest.raises(AbortedError, match="loaded twice"):
        actor.load(job)


def test_a_cluster_serves_as_the_scheduler_and_its_workers_obey_the_flags(client, tmp_path):
    (tmp_path / "a.csv").write_text("from,to\nAnn,Bob\nCat,-1\n")
    (tmp_path / "b.csv").write_text("from,to\nbob,Cat\nTotal,3\n")
    options = ReadOptions(missing=["-1"], without=["Total"], merge_alike=True)
    run = simulate(locate(tmp_path, None, options), noise=False, scheduler=client.cluster)
    assert run.cores == {"Ann": 1, "Bob": 1, "Cat": 1}
