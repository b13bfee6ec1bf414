"""Whatever goes wrong, finished rounds stay readable and existing files stay whole."""

import csv
import json
import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from ledp_sim import read_transcript, simulate

posix = pytest.mark.skipif(os.name != "posix", reason="needs signals and resource limits")
LONG_RUN = [sys.executable, "-m", "ledp_sim", "run", "path:200000", "--no-noise"]


def assert_incomplete(cli, path):
    assert read_transcript(path).rounds
    assert "incomplete" in cli("inspect", path).out
    assert "incomplete" in cli("verify", path, status=1).err


@posix
@pytest.mark.parametrize(("name", "sent"), [("t.jsonl", "SIGKILL"), ("t.jsonl.gz", "SIGINT")])
def test_an_interrupted_run_keeps_its_rounds(cli, name, sent):
    Path("out.csv").write_text("precious")
    command = [*LONG_RUN, "--transcript", name, "--out", "out.csv"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as process:
        sizes = set()
        while len(sizes) < 6 and process.poll() is None:
            sizes.add(Path(name).exists() and Path(name).stat().st_size)
            time.sleep(0.02)
        process.send_signal(getattr(signal, sent))
        said = process.stderr.read().decode()
    if sent == "SIGINT":
        assert (process.returncode, said) == (
            1,
            f"Interrupted. The finished rounds are in '{name}'.\n",
        )
    assert_incomplete(cli, name)
    assert Path("out.csv").read_text() == "precious"


@pytest.mark.sample(1)
@posix
@pytest.mark.parametrize("flag", ["--transcript", "--out"])
def test_a_full_disk_destroys_nothing(cli, flag):
    import resource

    Path("old.txt").write_text("precious")
    done = subprocess.run(
        [sys.executable, "-B", "-m", "ledp_sim", "run", "nested", flag, "old.txt"],
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (12_000, 12_000)),
    )
    assert done.returncode == 1
    assert done.stderr.startswith("Error: Writing")
    assert Path("old.txt").read_text() == "precious"
    if flag == "--out":
        assert list(Path().iterdir()) == [Path("old.txt")]
    else:
        assert "old.partial.txt" in done.stderr
        assert_incomplete(cli, "old.partial.txt")


def test_every_cut_of_a_transcript_keeps_the_rounds_before_it(tmp_path):
    run = simulate("kite", seed=0, transcript=tmp_path / "t.gz")
    data = run.transcript.to_bytes()
    for cut in range(data.index(b"\n") + 1, len(data) - 1, 37):
        (tmp_path / "cut").write_bytes(data[:cut])
        whole_lines = data[: cut + 1].count(b"\n")
        assert read_transcript(tmp_path / "cut").rounds == run.transcript.rounds[: whole_lines - 1]


def test_success_replaces_a_file_and_keeps_its_permissions(cli):
    Path("t.jsonl").write_text("old")
    Path("t.jsonl").chmod(0o600)
    mode = Path("t.jsonl").stat().st_mode
    cli("run", "kite", "--transcript", "t.jsonl")
    assert read_transcript("t.jsonl").complete
    assert [(path.name, path.stat().st_mode) for path in Path().iterdir()] == [("t.jsonl", mode)]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--out", "g.txt"], "already reads or writes"),
        (["--transcript", "./link.txt"], "already reads or writes"),
        (["--vertices", "v.txt", "--out", "v.txt"], "already reads or writes"),
        (["--out", "x", "--transcript", "x"], "already reads or writes"),
        (["--transcript", "t.jsonl", "--out", "nowhere/x.csv"], "folder does not exist"),
        (["--out", "."], "is a folder"),
        (["--out", "x" * 300], "not a usable path"),
    ],
)
def test_a_bad_output_is_refused_before_the_run(cli, flags, message):
    files = {"g.txt": "1 2\n", "v.txt": "1\n2\n"}
    for name, text in files.items():
        Path(name).write_text(text)
    os.link("g.txt", "link.txt")
    assert message in cli("run", "g.txt", *flags, status=2).err
    assert {p.name: p.read_text() for p in Path().iterdir()} == files | {"link.txt": "1 2\n"}


def test_labels_stay_text(cli):
    hostile = ["=1+1", "@SUM(A1)", "+x", "-2+3"]
    ordinary = ["-5", "-0.5", "007", "a,b", 'say "hi"', "Zoë", "\x1b[2J[bold]red"]
    with Path("g.csv").open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([("from", "to"), *(("hub", v) for v in hostile + ordinary)])
    cli("run", "g.csv", "--out", "out.csv", "--transcript", "t.jsonl")
    with Path("out.csv").open(newline="", encoding="utf-8") as file:
        written = {row["vertex"] for row in csv.DictReader(file)}
    assert written == {"hub", *ordinary, *("'" + label for label in hostile)}
    for view in (["--round", 1], ["--vertex", ordinary[-1]]):
        assert r"\x1b[2J[bold]red" in cli("inspect", "t.jsonl", *view).out
    assert "\x1b" not in cli("exact", "-", stdin="1 2\n\x1b[2J\n", status=2).err


def in_a_shell(line, buffered=True):
    env = os.environ | {"PYTHONUNBUFFERED": "" if buffered else "1"}
    command = f"{sys.executable} -m ledp_sim {line}"
    return subprocess.run(command, shell=True, env=env, capture_output=True, text=True)


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/stdout and /dev/full")
class TestStandardOutput:
    def test_rows_sent_there_are_all_that_it_gets(self, cli):
        cli("run", "karate", "--seed", 1, "--out", "cores.csv")
        done = in_a_shell("run karate --seed 1 --out /dev/stdout > f.txt")
        assert Path("f.txt").read_text() == Path("cores.csv").read_text()
        assert "rounds" in done.stderr

    def test_json_follows_the_rows(self, cli):
        in_a_shell("exact kite --json --out /dev/stdout > f.txt")
        rows, brace, rest = Path("f.txt").read_text().partition("{")
        assert (rows.count("\n"), json.loads(brace + rest)["vertices"]) == (11, 10)

    @pytest.mark.parametrize(
        ("line", "buffered", "cause"),
        [
            ("exact path:3 >&-", True, "closed"),
            ("exact path:3 > /dev/full", True, "No space"),
            ("exact path:3 > /dev/full", False, "No space"),
            ("--help > /dev/full", True, "No space"),
        ],
    )
    def test_a_failure_is_one_line(self, line, buffered, cause):
        done = in_a_shell(line, buffered)
        assert done.returncode == 1
        assert re.fullmatch(rf"Error: .*tandard output.*{cause}.*\n", done.stderr)


def test_one_vertex_at_a_tiny_epsilon_warns_of_nothing(cli):
    options = ["--protocol", "levels", "--epsilon", 0.001, "--eta", 100]
    for seed in range(10):
        assert cli("run", "path:1", *options, "--seed", seed).err == ""
