"""What a newcomer meets: the help, the summaries, and ordinary mistakes."""

import json
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from examples import EVERY_PROTOCOL, ROOT

from ledp_sim import InputError, list_protocols, simulate, sweep
from ledp_sim.cli.pages import COMMANDS
from ledp_sim.protocols.catalogue import BUILT_IN


@pytest.mark.parametrize("command", COMMANDS)
def test_help_starts_with_an_example_and_fits_the_screen(cli, command):
    text = cli(command, "--help").out
    assert text.index(f"  ledp-sim {command}") < text.index("Usage:")
    assert max(map(len, text.splitlines())) <= 80
    assert not re.search(r"<\w+|None", text)
    groups = re.split(r"\n\n", text)
    assert max(len(re.findall(r"(?m)^  --", group)) for group in groups) <= 9
    assert f"\n  {command} " in cli("--help").out


@pytest.mark.rest
def test_the_examples_in_the_help_run(cli):
    for name in ("edges.csv", "a.csv", "b.csv"):
        Path(name).write_text("1,2\n2,3\n")
    for command, page in COMMANDS.items():
        if command == "inspect":
            cli("run", "karate", "--seed", 1, "--transcript", "t.jsonl")
        for example in page.examples:
            if example != "demo" and "mine.py" not in example:
                jobs = ["--jobs", 1, "--trials", 1] if command == "sweep" else []
                cli(*shlex.split(example), *jobs, status=int(example.startswith("diff")))


def test_a_command_shows_its_own_flags_and_accepts_the_others(cli):
    assert "--c-prime" in cli("densest", "--help").out
    assert "--c-prime" not in cli("run", "--help").out + cli("order", "--help").out
    assert "--preset" not in cli("triangles", "--help").out
    done = cli(
        "triangles", "kite", "--preset", "paper", "--sampler", "rounds", "--protocol", "peel"
    )
    assert done.out.count("\ntriangles on 10 vertices") == 1
    assert "peel counts no triangles" in done.err
    assert "preset changes nothing" in done.err


def test_every_listed_protocol_runs_under_its_name(cli):
    listed = list_protocols()
    assert cli("protocols", "--json").json == {"protocols": listed}
    expected = {name + ":paper" * (preset == "paper") for name, preset in EVERY_PROTOCOL}
    assert {each["name"] for each in listed} == expected >= {kind.name for kind in BUILT_IN}
    text = cli("protocols").out
    assert max(map(len, text.splitlines())) <= 80
    for each in listed:
        assert f"  {each['name']} " in text
        run = simulate("path:4", each["name"], seed=1)
        assert run.outcome.kind == each["finds"]
        origin = {"ours": "ledp-sim's own", "paper": "The paper's", "baseline": "A baseline"}
        assert run.protocol.origin().startswith(origin[each["whose"]])
        assert not each["rounds"].isdecimal() or run.rounds == int(each["rounds"])
    assert cli("densest", "kite", "--protocol", "peel:paper", "--json").json["preset"] == "paper"


def test_the_summary_keeps_each_remark_for_where_it_applies(cli):
    def summary(*flags):
        return " ".join(
            cli("run", "nested:600", "--engine", "array", "--seed", 1, *flags).out.split()
        )

    plain = summary()
    for remark in (
        "some vertices",
        "--out FILE.csv",
        "levels-stepped usually errs less",
        "peel (tuned)",
    ):
        assert remark in plain
    assert "intervals" not in plain
    assert "proved bound" not in plain
    assert "intervals assume" in summary("--out", "o.csv")
    assert "proved bound" in summary("--no-noise")
    assert "levels-stepped errs" not in summary("--epsilon", 16)
    assert "k-cored on 600 vertices" in summary("--protocol", "k-cored")


def test_out_writes_what_the_name_says_or_says_what_it_wrote(cli):
    cli("run", "kite", "--seed", 1, "--out", "o.json")
    records = json.loads(Path("o.json").read_text())
    assert {row["vertex"]: row["core"] for row in records} == simulate("kite", seed=1).cores
    assert "'o.dat' (as CSV)" in cli("exact", "kite", "--out", "o.dat").out
    swept = cli("sweep", "kite", "--protocol", "degree", "--trials", 1, "--out", "s.json")
    assert "'s.json' (as CSV)" in swept.out


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("run karate 2", "--epsilon 2"),
        ("run edges.csv 0.5", "--epsilon 0.5"),
        ("run karate kite", "'karate' is a whole graph"),
        ("run karat", "Did you mean 'karate'?"),
        ("run powerlaw:100,4", "Did you mean 'power-law:100,4'?"),
        ("run edge.csv", "Did you mean 'edges.csv'?"),
        ("run kite --protocol level-stepped", "Did you mean 'levels-stepped'?"),
        ("run kite --set epsilom=2", "Did you mean 'epsilon'?"),
        ("run t.jsonl", "it is a transcript"),
        ("run t.jsonl.gz", "it is a transcript"),
        ("inspect t.jsonl --vertex alise", "Did you mean 'Alice'?"),
        ("audit --protocol peel --top 3", "need a transcript"),
        ("sweep kite --epsilons 1 2", "use commas"),
        ("run kite --protocol peel:paper --preset tuned", "two presets"),
    ],
)
def test_an_ordinary_mistake_gets_its_remedy(cli, words, message):
    Path("edges.csv").write_text("Alice,Bob\nBob,Carol\n")
    for name in ("t.jsonl", "t.jsonl.gz"):
        simulate("edges.csv", transcript=name)
    assert message in cli(*words.split(), status=2).err


def test_a_name_that_no_transcript_can_carry_is_refused_before_any_run():
    with pytest.raises(InputError, match="cannot have the name 'a & b'"):
        sweep("kite", type("Mine", (BUILT_IN[0],), {"name": "a & b"}))


def test_simulate_takes_a_protocols_parameters():
    protocol = f"{ROOT}/protocols/h_index.py:HIndex"
    assert simulate("kite", protocol, degree_share=0.3).protocol.degree_share == 0.3
    with pytest.raises(InputError, match="Did you mean 'transcript'"):
        simulate("kite", transcrpt="t.jsonl")
    with pytest.raises(InputError, match=r"range\(5\)"):
        simulate([(0, 1)], vertices=5)


def test_verify_has_json(cli):
    cli("run", "kite", "--transcript", "t.jsonl")
    assert cli("verify", "t.jsonl", "--json").json.items() >= {"verified": True, "spent": 1}.items()
    failed = cli("verify", "t.jsonl", "--json", "--set", "epsilon=2", status=1).json
    assert not failed["verified"]
    assert "epsilon" in failed["cause"]


def test_inspect_says_what_happened_in_lanes_and_releases(cli):
    def inspected(protocol, *flags):
        run = simulate("karate", protocol, seed=1, transcript="t.jsonl")
        return run, " ".join(cli("inspect", "t.jsonl", *flags).out.split())

    run, text = inspected("levels-parallel", "--round", 3)
    finished = (run.to_frame().stop_round == 3).sum()
    assert f"; {finished} stop in their last lane" in text
    assert finished < run.transcript.board.stops[2]
    assert "34 move up; 0 stop 0: 1, 1: 1" in inspected("k-cored", "--round", 2)[1]
    assert "stopped" not in inspected("two-round")[1]
    assert "core estimate" in inspected("peel", "--vertex", 0)[1]
    simulate("path:100", "randomized-response", transcript="t.jsonl")
    assert re.search(r"0: [01]{33}\.\.\.\n", cli("inspect", "t.jsonl", "--round", 1).out)


@pytest.mark.sample(1)
@pytest.mark.skipif(os.name != "posix", reason="needs a terminal")
@pytest.mark.parametrize("words", ["exact karate", "run karate --protocol nonesuch"])
def test_long_lines_break_between_words_on_a_terminal(words):
    import termios

    command = [sys.executable, "-m", "ledp_sim", *words.split()]
    screen, terminal = os.openpty()
    termios.tcsetwinsize(terminal, (24, 60))
    subprocess.run(command, stdout=terminal, stderr=terminal, check=False)
    shown = os.read(screen, 1 << 16).decode().rpartition("\x1b[2K")[2]
    os.close(screen)
    os.close(terminal)
    piped = subprocess.run(command, capture_output=True, text=True, check=False)
    assert shown.split() == (piped.stdout + piped.stderr).split()
    assert (
        max(map(len, shown.splitlines())) <= 60 < len((piped.stdout + piped.stderr).split("\n")[0])
    )
