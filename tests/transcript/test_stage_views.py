"""Every view counts the rounds through the whole run, and says which stage each is in."""

import pickle

import pytest
from examples import ROOT
from staged import Nested, in_turn

from ledp_sim import diff, evaluate, explain, load_graph, simulate, sweep
from ledp_sim.transcript.walking import placed_round, placed_rounds, round_count

GRAPH = load_graph("karate")
RUN = simulate(GRAPH, Nested, 10, seed=1)
STEPPED = RUN.stages[0].stages[1]
STAGES = [
    *(None, "1.1 (Sampled)", *["1.2 (levels-stepped)"] * STEPPED.rounds),
    *(None, "3 (two-round)", "3 (two-round)", None),
]


@pytest.fixture
def written(cli):
    RUN.transcript.write("t.jsonl")
    return "t.jsonl"


def stages_in(column):
    return [stage if isinstance(stage, str) else None for stage in column]


def test_a_round_found_by_its_number_is_the_one_in_the_list():
    board = RUN.transcript.board
    found = [placed_round(board, number) for number in range(1, round_count(board) + 1)]
    assert found == placed_rounds(board)


def test_the_frames():
    rounds, answers = RUN.rounds_frame(), RUN.answers_frame()
    assert rounds["round"].tolist() == list(range(1, RUN.rounds + 1))
    assert stages_in(rounds["stage"]) == STAGES
    assert rounds["round_in_stage"].tolist() == [each.round for each in RUN.transcript.rounds]
    assert rounds["asked"].sum() == len(answers) == RUN.messages
    assert stages_in(answers["stage"]) == [STAGES[round_ - 1] for round_ in answers["round"]]
    own = answers[answers["vertex"] == 0]
    assert dict(zip(own["round"], own["output"], strict=True)) == RUN.transcript.history(0)
    assert "stage" not in STEPPED.rounds_frame()


def test_the_summary_has_the_cost_of_each_stage(cli, written):
    stages = cli("inspect", written, "--json").json["stages"]
    assert stages == RUN.summary()["stages"]
    assert [(each["stage"], each["epsilon"], each["spent"]) for each in stages] == [
        ("1 (Inner)", 4, 4),
        ("1.1 (Sampled)", 1, 1),
        ("1.2 (levels-stepped)", 3, 3),
        ("2 (peel)", 1, 0),
        ("3 (two-round)", 2, 2),
    ]
    for text in (cli("inspect", written).out, RUN._repr_html_()):
        assert "peel, 0 rounds, epsilon 0 of its 1" in text
        assert "3 rounds, epsilon 4" in text


def test_inspect(cli, written):
    shown = cli("inspect", written, "--round", 5, "--json").json
    assert (shown["stage"], shown["round_in_stage"], shown["level"]) == (STAGES[4], 3, 2)
    assert shown["outputs"] == list(STEPPED.transcript.expand(3).outputs)
    assert "1.2 (levels-stepped), its round 3" in cli("inspect", written, "--round", 5).out
    for flags in ((), ("--vertex", 0), ("--vertex", 0, "--graph", "karate", "--seed", 1)):
        text = cli("inspect", written, *flags).out
        assert text.index("Nested itself") < text.index("Stage 1.1") < text.index("Stage 3 (two")
    history = cli("inspect", written, "--vertex", 0, "--json").json["history"]
    assert [each["stage"] for each in history] == [STAGES[each["round"] - 1] for each in history]


def test_a_stop_in_its_own_rounds_is_numbered_through_the_run(cli, written):
    vertex = RUN.transcript.board.stop_rounds().tolist().index(2)
    stop = cli("inspect", written, "--vertex", vertex, "--json").json["stop_round"]
    assert stop == RUN.columns()["stop_round"][vertex] == RUN.rounds - 3


@pytest.mark.parametrize("network", [{}, {"liars": 0.2, "dropout": 0.01}])
def test_explain_draws_each_stages_own_noise_again(network):
    run = simulate(GRAPH, Nested, 10, seed=1, **network)
    vertex = next(v for v in range(34) if not (network and v in run.traffic.liars))
    steps = explain(run, vertex, GRAPH, seed=1)
    assert {step["round"]: step["output"] for step in steps} == run.transcript.history(vertex)
    for step in steps:
        if step["query"] != "threshold":
            assert step["value"] + step["noise"] == step["output"]
    assert {"1.1 (Sampled)", "1.2 (levels-stepped)", None} < {step["stage"] for step in steps}


def test_diff_names_the_stage_of_the_first_difference(cli):
    one, other = (
        simulate(GRAPH, in_turn(("degree", 0.5), ("degree", share)), seed=1)
        for share in (0.5, 0.25)
    )
    found = diff(one, other)
    assert found["settings"] == {"stage 2: epsilon": [0.5, 0.25]}
    assert (found["first_round"]["round"], set(found["vertices"].values())) == (2, {2})
    one.transcript.write("a"), other.transcript.write("b")
    assert "2 (degree) in A, 2 (degree) in B" in cli("diff", "a", "b", status=1).out
    assert diff(RUN, pickle.loads(pickle.dumps(RUN.transcript)))["same"]


def test_the_figure_has_every_round_and_names_the_stages():
    figure = RUN.plot(GRAPH)
    [asked] = (axes for axes in figure.axes if axes.get_xlabel() == "round")
    drawn = {patch.get_label(): patch.get_data().values for patch in asked.patches}
    assert sum(drawn.values()).tolist() == RUN.rounds_frame()["asked"].tolist()
    assert drawn["stage 3 (two-round)"][-4:].tolist() == [0, 34, 34, 0]
    assert [text.get_text() for text in figure.legends[0].texts] == list(drawn)
    pytest.importorskip("matplotlib.pyplot").close(figure)


def test_a_stage_is_scored_as_a_run_and_a_sweep_counts_all_rounds():
    assert evaluate(STEPPED, GRAPH)["mean_error"] == evaluate(RUN, GRAPH)["mean_error"]
    [row] = sweep(
        "karate", [f"{ROOT}/protocols/top_core.py:TopCore"], {"epsilon": [1]}, trials=1, seed=1
    )
    [alone] = sweep("karate", ["degree"], {"epsilon": [1]}, trials=1, seed=1)
    assert row["rounds"] > 3
    assert row["bytes_received"] > 3 * alone["bytes_received"]
