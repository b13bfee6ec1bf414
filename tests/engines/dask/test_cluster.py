"""Being a guest on `dask scheduler` and `dask worker` processes, all on loopback."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager

import numpy as np
import psutil
import pytest
from examples import ROOT

from ledp_sim import AbortedError, InputError, read_transcript, simulate

distributed = pytest.importorskip("distributed")
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class Cluster:
    def __init__(self, folder):
        self.folder = folder
        self.file = folder / "scheduler.json"
        self.processes = []

    def spawn(self, role, *options, path=None):
        command = [sys.executable, "-m", "dask", role, "--scheduler-file", self.file]
        env = os.environ | {"PYTHONPATH": str(path or ROOT)}
        with (self.folder / "log").open("a") as log:
            self.processes.append(
                subprocess.Popen(
                    [*command, *LOOPBACK, *options], cwd=self.folder, env=env, stderr=log
                )
            )
        return self.processes[-1]

    def add_workers(self, how_many=1, path=None):
        before = set(self.client.nthreads())
        options = ["--no-nanny", "--nthreads", "1", "--local-directory", self.folder]
        for _ in range(how_many):
            self.spawn("worker", *options, path=path)
        self.client.wait_for_workers(len(before) + how_many, timeout=120)
        return sorted(set(self.client.nthreads()) - before)


@contextmanager
def started(folder, workers, path=None):
    cluster = Cluster(folder)
    try:
        cluster.spawn("scheduler", "--port", "0", path=path)
        deadline = time.monotonic() + 120
        while not cluster.file.exists() and time.monotonic() < deadline:
            time.sleep(0.05)
        assert cluster.file.exists()
        with distributed.Client(scheduler_file=str(cluster.file), set_as_default=False) as client:
            cluster.client = client
            cluster.workers = cluster.add_workers(workers) if workers else []
            yield cluster
    finally:
        for process in cluster.processes:
            process.kill()
            process.wait()


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with started(tmp_path_factory.mktemp("cluster"), 3) as running:
        yield running


def copy_with(folder, file, old, new):
    """A copy of the package that hides the installed one."""
    shutil.copytree(ROOT / "ledp_sim", folder / "ledp_sim")
    text = (folder / "ledp_sim" / file).read_text()
    assert old in text
    (folder / "ledp_sim" / file).write_text(text.replace(old, new))
    return folder


MISSING = ("__init__.py", "import lazy_loader", "import no_such_module")


def test_a_scheduler_file(cluster, cli):
    expected = simulate("karate", seed=1).transcript
    assert simulate("karate", seed=1, scheduler=cluster.file).transcript == expected
    cli("run", "karate", "--seed", 1, "--scheduler-file", cluster.file, "--transcript", "t.jsonl")
    assert read_transcript("t.jsonl") == expected


@pytest.mark.parametrize("content", [None, "", "[]", json.dumps({"address": None})])
def test_a_bad_scheduler_file(cli, tmp_path, content):
    if content is not None:
        (tmp_path / "s.json").write_text(content)
    assert "scheduler file" in cli("run", "karate", "--scheduler", "s.json", status=2).err


@pytest.mark.sample(1)
@pytest.mark.parametrize(
    ("change", "fault"),
    [
        (MISSING, "cannot import ledp-sim"),
        (("versions.py", '__version__ = "', '__version__ = "9'), "has ledp-sim 9"),
        (("vertex/noise.py", "COIN_HEAD = 1", "COIN_HEAD = 9"), "has .* other source code"),
    ],
)
def test_a_wrong_worker_is_named_and_left_running(cluster, tmp_path, change, fault):
    [wrong] = cluster.add_workers(path=copy_with(tmp_path, *change))
    try:
        with pytest.raises(InputError, match=f"worker {wrong} {fault}"):
            simulate("karate", scheduler=cluster.file)
        assert cluster.client.submit(abs, -1, workers=[wrong], pure=False).result() == 1
    finally:
        cluster.client.retire_workers([wrong], close_workers=True)


@pytest.mark.rest
def test_a_scheduler_without_the_package_is_named(tmp_path):
    with (
        started(tmp_path, 1, copy_with(tmp_path / "copy", *MISSING)) as own,
        pytest.raises(InputError, match="scheduler cannot import ledp-sim"),
    ):
        simulate("karate", scheduler=own.file)


@contextmanager
def busy(client, worker):
    entered, free = (distributed.Event(client=client) for _ in range(2))
    task = client.submit(lambda a, b: (a.set(), b.wait()), entered, free, workers=[worker])
    assert entered.wait(60)
    yield
    free.set()
    task.result()


@contextmanager
def paused(client, worker):
    def set_status(name, dask_worker):
        dask_worker.memory_manager.memory_pause_fraction = False  # Or it would resume.
        dask_worker.status = type(dask_worker.status)[name]

    client.run(set_status, "paused", workers=[worker])
    yield
    client.run(set_status, "running", workers=[worker])


@pytest.mark.sample(1)
@pytest.mark.parametrize("state", [busy, paused])
def test_the_wait_for_a_worker_is_announced_and_ends(cluster, caplog, state):
    worker = cluster.workers[1]
    simulate("karate", "degree", scheduler=cluster.file)  # Imports would count as being busy.
    with state(cluster.client, worker), pytest.raises(AbortedError) as caught:
        simulate("karate", scheduler=cluster.file, timeout=3)
    assert f"3 seconds for a paused or busy Dask worker: {worker}" in caplog.text
    assert worker in str(caught.value)
    assert "epsilon" not in str(caught.value)
    assert simulate("karate", "degree", scheduler=cluster.file).rounds == 1


@pytest.mark.sample(1)
@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGTERM], ids=["killed", "closed"])
def test_a_lost_scheduler_is_not_blamed_on_a_worker(tmp_path, how, monkeypatch):
    monkeypatch.setattr("ledp_sim.engines.dask.cluster.CONNECT_SECONDS", 2)
    with started(tmp_path, 1) as own:

        def end(board):
            if len(board.rounds) == 2:
                own.client.close()
                own.processes[0].send_signal(how)
                own.processes[0].wait()

        with pytest.raises(AbortedError, match=r"^The Dask scheduler was lost in round 3.*epsilon"):
            simulate("karate", scheduler=own.file, on_round=end)


@pytest.mark.rest
@pytest.mark.skipif(sys.platform != "linux", reason="counts the bytes that a process reads")
@pytest.mark.parametrize("form", ["{} {}", "user_{},user_{}"])
def test_the_workers_together_read_the_parts_about_once(cluster, tmp_path, form):
    edges = np.random.default_rng(0).integers(0, 20_000, (6, 40_000, 2))
    for number, part in enumerate(edges.tolist()):
        (tmp_path / f"{number}.txt").write_text("".join(form.format(*e) + "\n" for e in part))
    workers = list(
        map(psutil.Process, cluster.client.run(os.getpid, workers=cluster.workers).values())
    )

    def bytes_read():
        return sum(worker.io_counters().read_chars for worker in workers)

    simulate(tmp_path, "degree", scheduler=cluster.file)  # Imports count as reading, too.
    before = bytes_read()
    run = simulate(tmp_path, seed=1, scheduler=cluster.file)
    assert 1 <= (bytes_read() - before) / sum(p.stat().st_size for p in tmp_path.iterdir()) < 2
    assert run.transcript == simulate(tmp_path, seed=1).transcript


def test_no_actor_outlives_a_run_that_failed_while_reading(cluster, tmp_path):
    for number, text in enumerate(["1 2\n", "2 3\n", "3 4\n"]):
        (tmp_path / f"{number}.txt").write_text(text)
    with pytest.raises(InputError, match="lacks"):
        simulate(tmp_path, scheduler=cluster.file, vertices=[1, 2])

    def actors():
        return sum(cluster.client.run(lambda dask_worker: len(dask_worker.state.actors)).values())

    deadline = time.monotonic() + 20
    while actors() and time.monotonic() < deadline:
        time.sleep(0.1)
    assert actors() == 0
