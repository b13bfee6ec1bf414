"""The replay of one run: its controls, its views and its belief."""

import json
import math
import re

import field
import networkx as nx
import pytest
from browsing import OVERFLOWING, PHONE, loss_in, shown_loss, view
from examples import EVERY_PROTOCOL, ROOT
from staged import Nested, in_turn
from users import USERS_PROTOCOLS

from ledp_sim import audit, load_graph, read_transcript, simulate
from ledp_sim.broken import BrokenPeel

HOSTILE = ["</script><b>", "<img src=x onerror=alert(1)>", "$script", "<!--"]
GRAPH = nx.relabel_nodes(nx.karate_club_graph(), dict(enumerate(HOSTILE)))


def test_stepping(open_report):
    transcript = simulate(GRAPH, seed=1).transcript
    page = open_report(transcript)
    last = len(transcript.rounds)
    steps = [
        (lambda: page.click("#back"), 0),
        (lambda: page.click("#forward"), 1),
        (lambda: page.keyboard.press("ArrowRight"), 2),
        (lambda: page.locator("#slider").fill("9"), 9),
        (lambda: page.locator("#slider").press("ArrowLeft"), 8),
        (lambda: page.click("#back"), 7),
        (lambda: page.keyboard.press("End"), last),
        (lambda: page.click("#forward"), last),
    ]
    for act, round_ in steps:
        act()
        assert page.inner_text("#position") == f"round {round_} of {last}"
        stops = transcript.board.stops[round_ - 1] if round_ else 0
        assert page.locator("#crowd .stopping").count() == stops
        assert not round_ or f"stay; {stops} stop" in page.inner_text("#outputs")
    page.click("#play")
    page.get_by_text(f"round 1 of {last}").wait_for()
    assert page.inner_text("#play") == "Pause"


def test_without_the_graph_the_file_depends_on_the_transcript_alone(open_report, cli):
    cli("run", "karate", "--seed", 1, "--transcript", "t.jsonl")
    assert "only the transcript" in cli("report", "t.jsonl", "--out", "public.html").out
    assert "NOT PRIVATE" in cli("report", "t.jsonl", "--graph", "karate", "--out", "p.html").out
    page = open_report("t.jsonl")
    data = json.loads(page.text_content("#data"))
    assert data["truth"] is None
    assert [run["truth"] for run in data["runs"]] == [None]
    assert page.locator("#views button").all_inner_texts() == ["The curator's view", "The ladder"]
    assert page.locator("#banner:visible, .edges").count() == 0


def test_labels_are_text(open_report):
    page = open_report(simulate(GRAPH, seed=1).transcript, GRAPH)
    assert page.inner_text("#banner").startswith("Not private")
    assert set(HOSTILE) < set(page.locator("#crowd title").all_text_contents())
    view(page, "truth")
    shown_loss(page, *HOSTILE[:2])
    assert page.inner_text("#belief-sentence").startswith(f"Vertices {HOSTILE[0]} and {HOSTILE[1]}")
    assert page.locator("b, img").count() == 0


def test_one_vertexs_view(open_report):
    run = simulate(GRAPH, seed=1)
    page = open_report(run.transcript, GRAPH)
    view(page, "vertex")
    page.fill("#who", "33")
    assert "It has 17 neighbours" in page.inner_text("#vertex-sentence")
    stops = dict(zip(run.nodes, run.transcript.board.stop_rounds(), strict=True))
    page.locator("#slider").fill(str(stops[33]))
    count = sum(stops[v] >= stops[33] for v in GRAPH[33])
    assert re.search(f"counts {count} active.*answers .stop", page.inner_text("#vertex-sentence"))
    page.locator("#star .pickable").first.dispatch_event("click")
    assert page.input_value("#who") == "8"
    page.fill("#who", "nobody")
    assert "No vertex" in page.inner_text("#vertex-sentence")


FLAWS = ("no-query-noise", "half-noise", "reversed-signs")
SETTINGS = [
    *(
        {"protocol": name, "preset": preset, "epsilon": 30 if preset == "paper" else 3}
        for name, preset in EVERY_PROTOCOL
    ),
    *({"protocol": BrokenPeel(flaw=flaw, not_private=True)} for flaw in FLAWS),
    {"noise": False},
    *({"protocol": name, "dropout": 0.1} for name in ("densest", "levels-stepped", "triangles")),
    *({"protocol": each} for each in USERS_PROTOCOLS),
    *({"protocol": each, "dropout": 0.1} for each in (field.Bits, field.Pooled, field.FirstDay)),
]

# Draws every view, and reads the belief about the page's own pair and about those given. In one
# call, the browser paints nothing in between.
BELIEFS = """(pairs) => {
    const byId = (id) => document.getElementById(id);
    for (const button of document.querySelectorAll("[data-view]")) button.click();
    document.querySelector("[data-view=truth]").click();
    const read = () => [
        [byId("one").value, byId("other").value],
        byId("belief-detail").innerText,
        byId("belief-sentence").innerText,
    ];
    const enter = (pair) => {
        [byId("one").value, byId("other").value] = pair;
        byId("other").dispatchEvent(new Event("input"));
        return read();
    };
    return [read(), ...pairs.map(enter)];
}"""


@pytest.mark.sample(3)
@pytest.mark.parametrize("settings", SETTINGS, ids=lambda each: " ".join(map(str, each.values())))
def test_the_pages_belief_is_the_audits(open_report, settings):
    transcript = simulate(GRAPH, seed=1, engine="array", **settings).transcript
    page = open_report(transcript, GRAPH)
    page.keyboard.press("End")
    most_exposed, *others = page.evaluate(BELIEFS, [(32, 33), (4, 30)])
    assert page.locator(".view:visible").first.get_attribute("id") == "truth"
    assert [pair for pair, *_ in others] == [["32", "33"], ["4", "30"]]
    for pair, detail, sentence in (most_exposed, *others):
        expected = audit(transcript, GRAPH, tuple(pair))
        assert loss_in(detail) == pytest.approx(expected.max_loss, abs=1e-4)
        belief = f"{expected.belief:.1%}"
        if math.isfinite(expected.max_loss) and not 0.001 <= expected.belief <= 0.999:
            belief = "over 99.9%" if expected.belief > 0.5 else "under 0.1%"
        assert f"it is at {belief}" in sentence


@pytest.mark.sample(1)
@pytest.mark.parametrize(
    ("protocol", "story", "said"),
    [
        (field.Rows, "its row of ByColour", r"published (\d+, ){4}\d+\. Its true"),
        (field.FirstDay, "its value of MetBy is at least", "compares its value of MetBy"),
    ],
)
def test_a_row_and_an_own_value_are_told_as_what_they_are(open_report, protocol, story, said):
    page = open_report(simulate(GRAPH, protocol, seed=1).transcript, GRAPH, seed=1)
    page.click("#forward")
    assert story in page.inner_text("#sentence")
    view(page, "vertex")
    assert re.search(said, page.inner_text("#vertex-sentence"))


def test_a_users_release_is_shown_without_its_code(open_report, tmp_path):
    run = simulate(GRAPH, f"{ROOT}/protocols/leaky.py:Leaky", seed=1)
    data = run.transcript.to_bytes().replace(b'"leaky"', b'"unknown"')
    (tmp_path / "t").write_bytes(data)
    page = open_report(tmp_path / "t", GRAPH)
    page.keyboard.press("End")
    assert "its value of NeighboursDegrees" in page.inner_text("#sentence")
    assert "claim of the protocol's author" in page.inner_text("#banner")
    view(page, "vertex")
    page.fill("#who", "33")
    assert f"{run.values[33]:,}" in page.inner_text("#vertex-sentence")
    view(page, "truth")
    assert "--protocol" in page.inner_text("#belief-sentence")


def test_only_the_belief_is_left_out_where_its_integral_is_too_large(open_report):
    page = open_report(simulate(GRAPH, epsilon=1e6, preset="paper", seed=1).transcript, GRAPH)
    view(page, "truth")
    assert "too large" in page.inner_text("#belief-sentence")
    page.keyboard.press("End")
    assert page.locator(".bubble").count() == 4


def test_the_belief_midway_is_that_of_the_transcript_so_far(open_report, tmp_path):
    transcript = simulate(GRAPH, seed=1).transcript
    (tmp_path / "cut").write_bytes(b"".join(transcript.to_bytes().splitlines(True)[:10]))
    page = open_report(transcript, GRAPH)
    view(page, "truth")
    page.locator("#slider").fill("9")
    for vertex in (0, 1):  # Picked with the mouse this time.
        page.locator(f"#graph [data-vertex='{vertex}']").dispatch_event("click")
    expected = audit(tmp_path / "cut", GRAPH, transcript.header.vertices[:2]).max_loss
    assert page.inner_text("#belief-detail").endswith(f"{expected:.4f}")

    incomplete = open_report(read_transcript(tmp_path / "cut"), GRAPH)
    incomplete.keyboard.press("End")
    assert "incomplete" in incomplete.inner_text("#sentence")


def test_a_large_run_gets_aggregate_views(open_report, tmp_path, monkeypatch):
    graph = load_graph("power-law:37000,10")
    transcript = simulate(graph, seed=1).transcript
    page = open_report(transcript, graph)
    assert (tmp_path / "0.html").stat().st_size < 5e6
    assert page.locator("#crowd path").count() == 1000
    page.keyboard.press("End")
    view(page, "truth")
    assert shown_loss(page, 5, 6) == pytest.approx(
        audit(transcript, graph, (5, 6)).max_loss, abs=1e-4
    )

    monkeypatch.setattr("ledp_sim.report.private._MOST_DETAIL", 0)
    huge = open_report(transcript, graph)
    view(huge, "truth")
    huge.keyboard.press("End")
    assert "too large to draw" in huge.inner_text("#graph")
    assert huge.locator(".bubble").count() > 10
    assert not huge.is_visible("#belief")


@pytest.mark.sample(1)
@pytest.mark.parametrize(
    ("graph", "protocol"),
    [(GRAPH, "levels-stepped"), (GRAPH, "peel:paper"), (nx.empty_graph(1), "peel")],
)
def test_every_view_fits_a_phone_and_has_no_barrier(open_report, barriers, graph, protocol):
    page = open_report(simulate(graph, protocol, seed=1).transcript, graph, seed=1)
    page.set_viewport_size(PHONE)
    controls = page.locator("#controls").bounding_box()
    assert controls["y"] + controls["height"] < PHONE["height"] / 3
    page.keyboard.press("n")
    for name in page.eval_on_selector_all("[data-view]", "all => all.map((e) => e.dataset.view)"):
        view(page, name)
        assert page.evaluate(OVERFLOWING) == []
        assert protocol != "levels-stepped" or barriers(page) == []


def test_a_chart_is_read_aloud_by_what_it_shows(open_report):
    page = open_report(simulate(GRAPH, seed=1).transcript)
    spoken = page.locator("#active-chart").aria_snapshot()
    assert spoken == '- img "Active vertices. It goes from 34 to 0"'


def test_the_keys_work_after_a_click_and_a_choice_keeps_the_focus(open_report):
    page = open_report([simulate(GRAPH, epsilon=epsilon, seed=1) for epsilon in (1, 2)])
    page.click("#forward")
    for key, round_ in (("PageDown", "2"), ("PageDown", "3"), ("PageUp", "2")):
        page.keyboard.press(key)
        assert page.input_value("#slider") == round_
    for label in ("Pause", "Play"):
        page.keyboard.press("Space")
        assert page.inner_text("#play") == label
    page.locator("#epsilons button").first.focus()
    page.keyboard.press("Tab")
    page.keyboard.press("Space")
    assert page.inner_text(":focus[aria-pressed=true]") == "ε = 2"


def test_the_page_follows_the_stages_and_adds_up_their_losses(open_report):
    run = simulate(GRAPH, in_turn(("degree", 0.5), ("levels-stepped", 0.5)), 4, seed=1)
    page = open_report(run.transcript, GRAPH, seed=1)
    parts = ["stage 1 (degree)", "stage 2 (levels-stepped)", "its own rounds"]
    assert page.locator("#family option").all_inner_texts() == [f"InTurn: {each}" for each in parts]
    assert "Stage 2: levels-stepped" in page.inner_text("#sentence")
    for place in ("1 (degree), its round 1.", "2 (levels-stepped), its round 1."):
        page.click("#forward")
        assert page.inner_text("#sentence").startswith(f"Stage {place}")
    assert page.inner_text("#position") == f"round 2 of {run.rounds}"
    assert page.locator("#crowd .stopping").count() == run.transcript.board.stages[1].stops[0]
    page.select_option("#family", index=0)
    assert page.inner_text("#position") == f"round 1 of {run.rounds}"
    page.locator("#slider").fill(str(run.rounds))
    assert re.search("stage's result: .* curator's result: ", page.inner_text("#sentence"))
    view(page, "truth")
    loss = audit(run, GRAPH, ("32", "33")).max_loss
    assert shown_loss(page, "32", "33") == pytest.approx(loss, abs=1e-3)


def test_every_view_goes_through_nested_stages_with_each_rounds_own_figures(open_report):
    run = simulate("florentine", Nested, 10, seed=1, dropout=0.02, claims=True)
    page, rounds = open_report(run, "florentine", seed=1), run.rounds_frame().fillna({"stage": ""})
    for name in ("curator", "ladder", "vertex", "releases", "truth", "worlds"):
        view(page, name)
        page.keyboard.press("Home")
        for row in rounds.itertuples():
            page.keyboard.press("ArrowRight")
            assert f"{row.stage}" in page.text_content("#sentence")
            assert f"round {row.round_in_stage}." in page.text_content("#sentence")
            assert page.text_content("#parties").startswith(f"{row.asked + row.silent} vert")
