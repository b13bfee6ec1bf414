"""The replay shows each release and each outcome as what it is, and says what it leaves out."""

import json
import re

import field
import networkx as nx
import numpy as np
import pytest
from browsing import view
from examples import ROOT

from ledp_sim import Data, ThresholdSum, evaluate, explain, interact, simulate, write_report

KARATE = nx.karate_club_graph()


def titles(page, selector):
    return page.locator(f"{selector} title").all_text_contents()


def at_end(open_report, *given, **options):
    page = open_report(*given, **options)
    page.keyboard.press("End")
    return page


def test_a_release_shows_what_was_published_and_with_the_graph_the_truth(open_report):
    run = simulate(KARATE, "degree", seed=1)
    published = run.transcript.board.released(1).tolist()
    page = at_end(open_report, run.transcript, KARATE)
    assert set(titles(page, "#heard-chart")) == {f"{v}: {published[v]}" for v in KARATE}
    assert "stop" not in page.text_content("#crowd-legend")
    view(page, "releases")
    expected = {f"{v}: {published[v]}, true value {degree}" for v, degree in KARATE.degree}
    assert set(titles(page, "#release-chart")) == expected
    view(page, "vertex")
    page.fill("#who", "33")
    said = page.inner_text("#vertex-sentence").replace("\N{MINUS SIGN}", "-")
    assert f"true value: 17. So noise moved it by {published[33] - 17}." in said


def test_bits_are_drawn_beside_the_edges(open_report):
    page = at_end(open_report, simulate(KARATE, "randomized-response", noise=False), KARATE)
    view(page, "releases")
    cells = titles(page, "#release-chart")
    expected = [f"{u}, entry {v}: {int(KARATE.has_edge(u, v))}" for u in KARATE for v in KARATE]
    assert cells == 2 * expected


def test_a_vector_is_drawn_and_a_cut_row_says_so(open_report):
    protocol = f"{ROOT}/protocols/degree_histogram.py:DegreeHistogram"
    run = simulate("les-miserables", protocol, seed=1, buckets=40)
    page = at_end(open_report, run)
    assert "A row with a 1 for the vertex's degree" in page.inner_text("#sentence")
    assert re.search("50 of the 77 .* first 32 of its 40", page.inner_text("#heard-caption"))
    assert titles(page, "#result-chart") == [f"{i}: {n}" for i, n in enumerate(run.data["count"])]


def test_a_vector_is_drawn_against_the_true_one_or_else_alone(open_report):
    protocol = f"{ROOT}/protocols/degree_histogram.py:DegreeHistogram"
    run = simulate(KARATE, protocol, seed=1, buckets=18)
    page = at_end(open_report, run, KARATE)
    view(page, "truth")
    pairs = enumerate(zip(run.data["count"], nx.degree_histogram(KARATE), strict=True))
    assert titles(page, "#scatter-chart") == [f"{i}: {n}, true value {t}" for i, (n, t) in pairs]
    assert list(run.plot(KARATE).axes[0].lines[0].get_ydata()) == nx.degree_histogram(KARATE)

    class Misshapen(field.Rows):
        def exact_answer(self, adjacency):
            return {"anything": "else"}

    page = at_end(open_report, simulate(KARATE, Misshapen, seed=1), KARATE)
    view(page, "truth")
    assert "No true answer is known" in page.inner_text("#scores")
    assert len(titles(page, "#scatter-chart")) == 5


def test_a_subgraph_is_marked_once_it_is_chosen(open_report):
    run = simulate("clubs", "densest", 2, seed=1)
    page = at_end(open_report, run, "clubs")
    members = set(map(str, run.subgraph))
    assert set(titles(page, "#result-chart .member")) == members
    view(page, "truth")
    assert set(titles(page, "#graph .member")) == members
    assert page.locator("#graph .inside").count() == 50
    page.click("#back")
    assert not titles(page, "#graph .member")


def test_an_ordering_a_number_and_values_are_drawn_as_what_they_are(open_report):
    order = simulate(KARATE, "order", seed=1)
    listed = at_end(open_report, order).inner_text("#result-caption")
    assert ", ".join(map(str, order.order[:8])) in listed
    page = at_end(open_report, simulate(KARATE, "triangles", noise=False), KARATE)
    assert page.inner_text("#result-chart") == "triangles: 45"
    view(page, "truth")
    assert titles(page, "#scatter-chart") == ["estimate: 45", "truth: 45"]
    katz = simulate(KARATE, f"{ROOT}/protocols/katz.py:Katz", seed=1)
    page = at_end(open_report, katz, KARATE)
    view(page, "truth")
    assert page.locator(".bubble").count() == 34


def test_two_worlds_draw_each_neighbour_once_with_the_edges_among_them(open_report):
    page = open_report(simulate("clubs", seed=1), "clubs")
    view(page, "worlds")
    page.fill("#one", "38")
    page.fill("#other", "40")
    assert sorted(titles(page, "#with")) == list(map(str, range(36, 42)))
    drawn = page.eval_on_selector_all("#with .edges", "all => all.map((e) => e.getAttribute('d'))")
    assert len({frozenset(line.split("L")) for line in "".join(drawn).split("M")[1:]}) == 14


def test_samples_say_so(open_report):
    graph = nx.star_graph(299)
    page = at_end(open_report, simulate(graph, "levels-stepped", seed=1), graph)
    assert "120 of the 300 vertices" in page.inner_text("#heard-caption")
    view(page, "ladder")
    assert "120 of the 300 vertices" in page.inner_text("#ladder")
    view(page, "worlds")
    assert "60 of their 298 other" in page.inner_text("#with-caption")


def test_the_page_says_who_is_scored_and_the_seed_shows_the_liars(open_report):
    run = simulate("clubs", seed=1, liars=0.2, lie="stay")
    for given, seed in ((run, None), (run.transcript, 1), (run.transcript, None)):
        page = at_end(open_report, given, "clubs", seed=seed)
        view(page, "truth")
        knows = given is run or seed is not None
        scores = page.inner_text("#scores")
        assert (
            f"Error: mean {evaluate(run if knows else given, 'clubs')['mean_error']:.2f}" in scores
        )
        assert ("10 lied" if knows else "Any liars count too") in scores
        assert sorted(map(int, titles(page, "#graph .liar"))) == list(run.traffic.liars) * knows


@pytest.mark.parametrize("protocol", ["densest", "triangles", "k-cored", field.Rows])
def test_a_public_page_is_the_same_for_a_run_and_for_its_transcripts_file(tmp_path, protocol):
    run = simulate(KARATE, protocol, seed=1, liars=0.2, transcript=tmp_path / "t")
    write_report(run, tmp_path / "run.html")
    write_report(tmp_path / "t", tmp_path / "file.html", protocol=run.protocol)
    page = (tmp_path / "run.html").read_text("utf-8")
    assert page == (tmp_path / "file.html").read_text("utf-8")
    data = json.loads(re.search(r'id="data">(.*?)</script>', page)[1])
    assert data["truth"] is data["runs"][0]["truth"] is None


def test_bars_hold_equal_ranges_and_a_persons_motives_are_not_guessed(open_report):
    curator = interact("path:200", 100, seed=1)
    for threshold in (-1, -2):
        curator.ask(threshold)
    page = at_end(
        open_report, curator.finish({vertex: i for i, vertex in enumerate(curator.active)})
    )
    assert not re.search("settling|below zero", page.inner_text("#sentence"))
    assert "range 4 wide" in page.inner_text("#result-caption")
    bars = page.eval_on_selector_all(
        "#result-chart rect", "all => all.map((e) => e.getBBox().height)"
    )
    assert bars == pytest.approx([bars[0]] * 50)


def test_k_cored_has_one_story_of_a_stop(open_report, cli):
    simulate(KARATE, "k-cored", 20, seed=1, transcript="t.jsonl")
    inspect = "inspect", "t.jsonl", "--vertex", 4
    assert "for good in round 2" in cli(*inspect, "--graph", "karate").out
    assert cli(*inspect, "--json").json["finished_round"] == 2
    page = open_report("t.jsonl")
    view(page, "ladder")
    page.locator("#slider").fill("2")
    assert "4" in titles(page, "#rungs .stopping")
    assert "group 2: ≤ 2" in page.locator("#rungs text").all_text_contents()  # 1.5², rounded down.


def test_a_tie_is_rounded_as_explain_does_and_a_line_has_gaps(open_report):
    curator = interact("kite", 4, seed=1)
    curator.ask(1.125)
    run = curator.finish(Data(data={}))
    page = at_end(open_report, run, "kite", seed=1)
    assert page.inner_text("#result-chart") == "{}"
    view(page, "vertex")
    page.fill("#who", "3")
    assert explain(run, 3, "kite", seed=1)[0]["reason"] in page.inner_text("#vertex-sentence")

    page = open_report(simulate(KARATE, epsilon=8, seed=1), KARATE, seed=1)
    view(page, "vertex")
    page.fill("#who", "24")  # Its rounds 4 and 6 have noise in place of a chance.
    assert page.locator("#chance-chart .ahead").first.get_attribute("d").count("M") == 3


@pytest.mark.parametrize("given", [(0, None), (np.int64(0), np.float32(2))])
def test_a_users_groups_may_lack_a_threshold_or_hold_numpys_numbers(tmp_path, given):
    class Grouped(field.FirstDay):
        def groups(self, board):
            return {1: given}

    write_report(simulate("kite", Grouped, seed=1), tmp_path / "r.html")
    assert '"rung":{"level":0,"group":0,"threshold":2.5}' in (tmp_path / "r.html").read_text(
        "utf-8"
    )


def test_a_lane_is_named_by_all_its_thresholds_and_their_side(open_report):
    curator = interact(KARATE, seed=1)
    for thresholds in ([90, 80], [70, 80]):
        curator.ask(ThresholdSum(weights=np.zeros((34, 2)), threshold=thresholds, cost=1))
    page = open_report(curator.transcript)
    view(page, "ladder")
    assert page.locator("#rungs text.name").all_text_contents() == ["≥ 70 to 90", "≥ 80"]
