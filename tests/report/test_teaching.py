"""The replay's levels, noise and several runs."""

import itertools
import json
import re

import pytest
from browsing import OVERFLOWING, shown_loss, view

from ledp_sim import InputError, audit, load_graph, simulate, write_report

CLUBS = load_graph("clubs")
ALGORITHM_4 = {"protocol": "peel", "preset": "paper"}
ALGORITHM_7 = {"protocol": "levels", "preset": "paper", "eta": 4}
VIEWS = ("curator", "ladder", "vertex", "releases", "truth", "worlds")


def run_of(settings, epsilon=100, seed=1):
    return simulate(CLUBS, epsilon=epsilon, seed=seed, engine="array", **settings).transcript


def boxes(page, selector):
    script = "all => all.map((e) => e.getBoundingClientRect().toJSON())"
    return page.eval_on_selector_all(selector, script)


def test_vertices_stop_in_the_band_of_their_group(open_report):
    transcript = run_of(ALGORITHM_7)
    page = open_report(transcript)
    view(page, "ladder")
    page.keyboard.press("End")
    thresholds = [each.query.thresholds[0] for each in transcript.board.peeling]
    groups = sorted(set(thresholds))
    bands, marks = boxes(page, "#rungs .band"), boxes(page, "#rungs path:has(title)")
    assert len(bands) == len(groups) > 8
    assert "group 1: ≤ 1.4" in page.locator("#rungs text").all_text_contents()
    for mark, stop in zip(marks, transcript.board.stop_rounds(), strict=True):
        band = bands[groups.index(thresholds[stop - 1])]
        assert band["top"] < mark["top"] + mark["height"] / 2 < band["bottom"]


@pytest.mark.sample(1)
@pytest.mark.parametrize(
    ("settings", "word"),
    [
        (ALGORITHM_4, "phase"),
        ({"protocol": "peel"}, "phase"),
        ({"protocol": "levels"}, "group"),
        ({"protocol": "levels-stepped"}, "group"),
        ({"protocol": "levels-2022"}, "group"),
        ({"protocol": "k-cored"}, "group"),
    ],
    ids=str,
)
def test_the_ladder_and_inspect_agree(open_report, cli, settings, word):
    simulate(CLUBS, epsilon=50, seed=1, engine="array", transcript="t.jsonl", **settings)
    page = open_report("t.jsonl")
    view(page, "ladder")
    page.locator("#slider").fill("4")
    shown = cli("inspect", "t.jsonl", "--round", 4, "--json").json
    assert f"in {word} {shown[word]}." in page.inner_text("#ladder-caption")
    assert ("level" in page.text_content("#ladder").lower()) == (word == "group")
    assert re.search(rf"^ +{word} ", cli("inspect", "t.jsonl").out, re.MULTILINE)


def test_groups_that_climb_at_once_show_their_stops(open_report):
    transcript = run_of({"protocol": "levels-parallel"})
    page = open_report(transcript)
    page.click("#next-stop")
    assert "gave 0 stops" not in page.inner_text("#sentence")
    assert page.locator("#crowd :is(.stopping, .partly)").count() > 0
    view(page, "ladder")
    assert page.locator("#rungs .band").count() == transcript.board.lanes
    assert page.locator("#rungs .stopping").count() > 0


def test_next_stop_skips_the_quiet_rounds(open_report):
    transcript = simulate("karate", "levels", preset="paper", noise=False).transcript
    page = open_report(transcript)
    eventful = [i + 1 for i, stops in enumerate(transcript.board.stops) if stops]
    assert len(eventful) < len(transcript.rounds) / 100
    for round_ in eventful:
        page.click("#next-stop")
        assert page.input_value("#slider") == str(round_)


def test_the_speed_control(open_report):
    page = open_report(run_of(ALGORITHM_7))
    page.clock.install()
    page.clock.pause_at(page.evaluate("Date.now() / 1000 + 60"))
    for speed in (1, 50):
        page.keyboard.press("Home")
        page.select_option("#speed", str(speed))
        page.click("#play")
        page.clock.run_for(2000)
        assert int(page.input_value("#slider")) == pytest.approx(2 * speed, rel=0.02)


def test_play_lingers_on_a_short_run_beside_a_long_one(open_report):
    short, long = run_of(ALGORITHM_4), run_of(ALGORITHM_7)
    page = open_report([short, long])
    page.clock.install()
    page.clock.pause_at(page.evaluate("Date.now() / 1000 + 60"))
    page.click("#play")
    page.clock.run_for(8000)
    assert 5 < int(page.input_value("#slider")) < len(short.rounds)
    page.clock.run_for(45_000)
    assert int(page.input_value("#slider")) == len(long.rounds)


@pytest.mark.sample(2)
@pytest.mark.parametrize(
    ("settings", "epsilon", "test"),
    [
        (ALGORITHM_4, 16, "count + noise <= threshold + offset:"),
        (ALGORITHM_7, 16, "count + noise <= threshold + offset:"),
        ({"protocol": "peel"}, 1, "coin < chance"),
        ({"protocol": "order"}, 1, "count + offset + noise <= threshold:"),
        ({"protocol": "levels-2022"}, 500, "count + noise <= threshold:"),
        ({"protocol": "levels-stepped", "dropout": 0.02}, 1, "count + offset <= threshold:"),
    ],
    ids=str,
)
def test_the_noise_reproduces_every_recorded_answer(open_report, settings, epsilon, test):
    transcript = run_of(settings, epsilon, seed=7)
    page = open_report(transcript, CLUBS, seed=7)
    assert "secret noise" in page.inner_text("#banner")
    view(page, "vertex")
    read_all = """([label, rounds]) => {
        const set = (id, value) => {
            document.getElementById(id).value = value;
            document.getElementById(id).dispatchEvent(new Event("input"));
        };
        set("who", label);
        return rounds.map((round) => {
            set("slider", round);
            return document.getElementById("vertex-sentence").textContent;
        });
    }"""
    checked = []
    for label in map(str, transcript.header.vertices[::3]):
        history = {r: a for r, a in transcript.history(label).items() if a in ("stay", "stop")}
        sentences = page.evaluate(read_all, [label, list(history)])
        tossed = [re.search(r"so it (\w+)s\.$", each)[1] for each in sentences]
        assert tossed == list(history.values())
        checked += tossed
    assert set(checked) == {"stay", "stop"}
    assert test in sentences[0]
    assert page.is_visible("#chances") == (test == "coin < chance")


def test_without_the_seed_the_page_has_chances_and_no_noise(open_report):
    page = open_report(run_of(ALGORITHM_7), CLUBS)
    view(page, "vertex")
    page.click("#forward")
    assert page.inner_text("#vertex-sentence").endswith("its chance to stop is under 0.1%.")
    assert json.loads(page.text_content("#data"))["runs"][0]["truth"]["noise"] is None


def test_a_seed_must_be_right_and_come_with_the_graph(cli, tmp_path):
    cli("run", "clubs", "--seed", 7, "--transcript", "t.jsonl")
    report = ["report", "t.jsonl", "--out", "r.html", "--seed"]
    assert "not the run's seed" in cli(*report, 8, "--graph", "clubs", status=2).err
    assert "needs the graph" in cli(*report, 7, status=2).err
    assert not (tmp_path / "r.html").exists()
    assert "NOT PRIVATE" in cli(*report, 7, "--graph", "clubs").out


def test_two_runs_share_one_slider(open_report):
    short, long = run_of(ALGORITHM_4), run_of(ALGORITHM_7)
    page = open_report([short, long])
    assert page.inner_text("#position") == f"round 0 of {len(long.rounds)}"
    left, right = boxes(page, "article")
    assert left["right"] <= right["left"] + 1
    page.locator("#slider").fill("4")
    for suffix, transcript in (("", short), ("-2", long)):
        assert page.locator(f"#crowd{suffix} .stopping").count() == transcript.board.stops[3]
    page.keyboard.press("End")
    assert f"ended after {len(short.rounds)} rounds" in page.inner_text("#sentence")
    page.click("#paired")
    assert page.locator("article:visible").count() == 1


def test_a_smaller_epsilon_raises_the_error_and_closes_the_bounds(open_report):
    runs = {epsilon: run_of(ALGORITHM_7, epsilon) for epsilon in (100, 1)}
    page = open_report(list(runs.values()), CLUBS)
    page.click("#paired")
    view(page, "truth")
    errors = []
    for (epsilon, transcript), bound in zip(
        runs.items(), ("over 99.9%", "at most 73.1%"), strict=True
    ):
        page.locator("#epsilons").get_by_text(f"ε = {epsilon}", exact=True).click()
        page.locator("#slider").press("End")
        assert f"allows {bound}" in page.text_content("#belief-chart")
        expected = audit(transcript, CLUBS, (0, 24)).max_loss
        assert shown_loss(page, 0, 24) == pytest.approx(expected, abs=1e-3)
        errors.append(float(re.search(r"Error: mean (\d+\.\d+)", page.inner_text("#scores"))[1]))
    assert errors[1] > 2 * errors[0]


def test_the_two_worlds_differ_by_one_edge(open_report):
    transcript = run_of({"protocol": "peel"}, 1)
    page = open_report(transcript, CLUBS)
    view(page, "worlds")
    page.fill("#one", "0")
    page.fill("#other", "24")
    assert page.inner_text("#with-title").endswith("(real)")
    assert "24 for 0, and 12 for 24" in page.inner_text("#with-sentence")
    assert "23 for 0, and 11 for 24" in page.inner_text("#without-sentence")
    page.locator("#slider").press("End")
    belief = audit(transcript, CLUBS, (0, 24)).belief
    assert f"belief {belief:.1%}" in page.inner_text("#with-sentence")
    assert f"belief {1 - belief:.1%}" in page.inner_text("#without-sentence")


def test_the_story_explains_negative_thresholds_and_settling(open_report):
    transcript = simulate("nested", epsilon=4, seed=1).transcript
    page = open_report(transcript)
    page.click("#forward")
    assert "No count is below zero" in page.inner_text("#sentence")
    thresholds = [each.query.thresholds[0] for each in transcript.board.peeling]
    drop = next(i for i, (a, b) in enumerate(itertools.pairwise(thresholds), 2) if b < a)
    page.locator("#slider").fill(str(drop))
    assert re.search("dropped the threshold.*settling", page.inner_text("#sentence"))


def test_bars_of_fractional_estimates_do_not_overlap(open_report):
    page = open_report(run_of({"protocol": "levels", "preset": "paper"}))
    assert not boxes(page, "#result-chart rect")
    page.keyboard.press("End")
    bars = sorted(boxes(page, "#result-chart rect"), key=lambda bar: bar["left"])
    assert len(bars) > 2
    assert all(one["right"] <= other["left"] for one, other in itertools.pairwise(bars))


@pytest.mark.rest
def test_the_demo_page_fits_a_projector(open_page, cli, tmp_path):
    printed = cli("demo", "--seed", 1).out
    assert printed.split("\n")[1].strip() == str(tmp_path / "ledp-demo/tour.html")
    page = open_page(tmp_path / "ledp-demo/tour.html", "#constants")
    link = page.locator("section:visible a").get_attribute("href")
    name, _, runs = link.partition("#")
    page = open_page(tmp_path / "ledp-demo" / name, f"#{runs}")
    chosen = page.locator("h2, .choices [aria-pressed=true]").all_text_contents()
    assert [each.split(" on ")[0] for each in chosen] == [
        *("peel (tuned)", "ε = 1"),
        *("levels-stepped", "ε = 1"),
    ]
    assert page.inner_text("h1") == "Replay of 16 runs in the local model"
    assert page.locator("#family option").all_inner_texts()[0].startswith("Algorithm 4")
    for family, paired in itertools.product(range(4), (True, False)):
        assert page.locator("article:visible").count() == 1 + paired
        page.select_option("#family", index=family)
        page.locator("#epsilons button").nth(-paired).dispatch_event("click")
        page.focus("#slider")
        for name in VIEWS:
            page.dispatch_event(f"[data-view={name}]", "click")
            for key in ("Home", "n", "End"):
                page.keyboard.press(key)
                assert page.evaluate(OVERFLOWING) == []
            assert page.is_visible("#graph") == (name == "truth")
        page.click("#paired")


def test_runs_on_other_vertices_cannot_share_a_graph(tmp_path):
    runs = [run_of(ALGORITHM_4), simulate("karate").transcript]
    with pytest.raises(InputError, match="same vertices"):
        write_report(runs, tmp_path / "r.html", CLUBS)
