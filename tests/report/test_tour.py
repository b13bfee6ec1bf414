"""The tour, as a student goes through it."""

import re

import pytest
from browsing import OVERFLOWING, PHONE, PROJECTOR
from playwright.sync_api import expect

from ledp_sim import audit, verify

# For each step: what the student does, and what the page then says. A letter is a vertex.
LESSONS = {
    "cores": [
        ([], "H has 3 neighbours, but its core number is only 1"),
        (["E", "D", "F", "B"], "3-core is A, B, C, D, E and F"),
        (["#restore"], "3-core is A, B, C and D"),
    ],
    "peeling": [(["#forward"] * 3, "H has fewer than 2"), (["#at"], "8 rounds found every core")],
    "model": [(["#forward"] * 4, "X and Y stopped"), (["#back"], "one word")],
    "leak": [([], "X says “stop” without the edge X.Y"), (["A", "B"], "without the edge A.B")],
    "fresh": [(["#repeats"], "a loss of 5.00")],
    "mat": [(["#forward"], "It stays"), (["#at", "#noise"], "never answers again")],
    "pays-once": [
        (["#unjoin"], "4 ringed stays would be stops"),
        (["#lower"], "the stop is lost"),
        (["#last", "#stays"], "The same answers.* for 40 stays"),
    ],
    "algorithm-4": [(["#epsilon", "#at", "H"], "is over.*200.* 8 rounds.* error is 0.00")],
    "algorithm-7": [(["#epsilon", "#forward", "A"], "Group 0 begins.*31 rounds")],
    "rounds": [(["#length"], "every 30 rounds. At k = 2.56")],
    "curator": [
        (["#ask-exact"], "refuse. A true count"),
        (["#ask-fresh"] * 5, "refuse.* cost to 60"),
        (["#ask-mat"], "refuse. A run keeps"),
        (["#again", "#reveal", "#ask-mat", "#k", "#ask-mat"], "cost nothing.*Nobody is left"),
    ],
    "adversary": [(["#epsilon", "#guess-with"], "(Right|Wrong): A and B"), (["#deal"], "Is the")],
    "many-runs": [([], "In these 800 runs.* from 11.9% to 88.1%")],
    "constants": [
        ([], "asks nobody"),
        (["#epsilon"], "8 rounds, and its estimates go from 1 to 3"),
    ],
}
SEEDED = "() => { crypto.getRandomValues = (words) => words.fill(1) }"


def target_of(page, name):
    if name.startswith("#"):
        return page.locator(name)
    return page.locator(f"#picture [data-vertex='{'ABCDEFGHXY'.index(name)}']")


def by_mouse(page, name):
    """A slider is dragged to its end."""
    target = target_of(page, name)
    if target.get_attribute("type") != "range":
        return target.click()
    target.hover()
    page.mouse.down()
    box = target.bounding_box()
    page.mouse.move(box["x"] + box["width"], box["y"] + box["height"] / 2, steps=2)
    return page.mouse.up()


def by_keyboard(page, name):
    target = target_of(page, name)
    way = """(e) => e === document.activeElement ? "" :
        e.compareDocumentPosition(document.activeElement) & 4 ? "Shift+Tab" : "Tab" """
    for _ in range(40):
        if not (key := target.evaluate(way)):
            break
        page.keyboard.press(key)
    page.keyboard.press("End" if target.get_attribute("type") == "range" else "Space")
    expect(target).to_be_focused()


@pytest.mark.parametrize(
    ("use", "screen"),
    [
        pytest.param(by_mouse, PROJECTOR, id="mouse"),
        pytest.param(by_mouse, PHONE, id="phone", marks=pytest.mark.rest),
        pytest.param(by_keyboard, PROJECTOR, id="keyboard", marks=pytest.mark.rest),
    ],
)
def test_every_step(open_page, tour_file, barriers, use, screen):
    page = open_page(tour_file)
    page.evaluate(SEEDED)
    page.set_viewport_size(screen)
    page.emulate_media(color_scheme="dark" if screen is PHONE else "light")
    assert page.locator("#contents option").count() == len(LESSONS)
    for step, lesson in LESSONS.items():
        assert page.locator("section:visible").get_attribute("data-step") == step
        for names, said in lesson:
            for name in names:
                use(page, name)
            expect(page.locator("#told")).to_have_text(re.compile(said), timeout=60_000)
        assert page.evaluate(OVERFLOWING) == []
        if use is by_keyboard or screen is PHONE:
            assert barriers(page) == []
        if use is by_keyboard:
            page.keyboard.press("PageDown")
        else:
            page.click("#next", force=True)


def test_the_check_for_barriers_finds_one(open_page, tour_file, barriers):
    page = open_page(tour_file)
    page.evaluate("document.querySelector('[data-vertex]').ariaLabel = ''")
    page.evaluate("document.querySelector('[data-vertex] title').remove()")
    assert [name for name, _ in barriers(page)] == ["aria-command-name"]


def test_the_url_keeps_the_place(open_page, tour_file):
    page = open_page(tour_file)
    page.locator("#picture .handle").last.dispatch_event("click")
    page.select_option("#contents", "algorithm-4")
    for name in ("#epsilon", "#noise", "#forward", "#forward"):
        by_mouse(page, name)
    page.wait_for_function("() => location.hash.includes('at=2')")
    again = open_page(tour_file, page.evaluate("location.hash"))
    assert again.inner_text("main") == page.inner_text("main")
    assert "and stops if" in again.inner_text("[aria-current=step]")
    page.go_back()
    expect(page.locator("#picture [data-vertex='9']")).to_have_attribute("aria-label", "Y, core 0")


@pytest.mark.sample(1)
@pytest.mark.parametrize(
    "query",
    ["edges=", "edges=<b>.AA&secret=%00&seed=x&at=99999&epsilon=0&watched=77&k=-1&stays=999999"],
)
def test_any_url_opens(open_page, tour_file, query):
    page = open_page(tour_file, "#constructor")
    assert page.input_value("#contents") == "cores"
    for step in LESSONS:
        page.evaluate("(hash) => { location.hash = hash }", f"{step}?{query}")
        expect(page.locator("#contents")).to_have_value(step)
        assert not re.search("NaN|undefined", page.text_content("main"))


def test_an_arrow_goes_through_a_step_and_escape_drops_a_pick(open_page, tour_file):
    page = open_page(tour_file)
    by_mouse(page, "A")
    page.keyboard.press("Escape")
    assert "3-core" in page.inner_text("#told")
    visited = []
    for _ in range(11):
        page.keyboard.press("ArrowRight")
        visited.append(page.input_value("#contents"))
    assert visited == ["peeling"] * 10 + ["model"]


def test_a_clicker_works_after_a_control_is_clicked(open_page, tour_file):
    page = open_page(tour_file, "#algorithm-4")

    def after(*keys):
        for key in keys:
            page.keyboard.press(key)
        return [page.input_value(name) for name in ("#contents", "#at", "#epsilon")]

    by_mouse(page, "#epsilon")
    assert after("ArrowDown", "ArrowRight") == ["algorithm-4", "1", "14"]
    by_mouse(page, "#epsilon")
    assert after("ArrowLeft") == ["algorithm-4", "0", "14"]
    page.dispatch_event("#contents", "pointerdown")
    page.focus("#contents")
    assert after("ArrowRight") == ["algorithm-4", "1", "14"]
    # What the keyboard reaches keeps the arrows, until Escape.
    page.focus("#at")
    assert after("Tab", "ArrowLeft", "Escape", "ArrowRight") == ["algorithm-4", "2", "13"]
    page.focus("#contents")
    assert after("ArrowDown")[0] == "algorithm-7"
    assert after("PageDown")[0] == "rounds"


def test_a_number_in_a_link_is_brought_into_range(open_page, tour_file):
    page = open_page(tour_file)
    for given, shown in [("0.5", "1"), ("8.0", "8"), ("-3", "1"), ("1e12", "200"), ("x", "64")]:
        page.evaluate("(hash) => { location.hash = hash }", f"algorithm-4?epsilon={given}")
        expect(page.locator("output[for=epsilon]")).to_have_text(shown)


def test_play_runs_to_the_end(open_page, tour_file):
    page = open_page(tour_file, "#algorithm-7")
    page.clock.install()
    page.click("#play")
    page.clock.run_for(21_000)
    assert "the estimate is" in page.inner_text("section:visible [aria-current=step]")
    assert page.inner_text("#play") == "Play"


@pytest.mark.sample(1)
@pytest.mark.parametrize(
    ("place", "names"),
    [
        ("algorithm-4?epsilon=8", []),
        ("algorithm-7?edges=AB.BC.AC", []),
        ("curator?k=2", ["#ask-fresh"] * 5),
        ("curator?k=3", ["#ask-mat"] * 2),
        ("adversary?epsilon=6", ["#guess-with"]),
    ],
)
def test_a_downloaded_run_verifies_and_passes_the_audit(open_page, tour_file, cli, place, names):
    page = open_page(tour_file)
    page.evaluate(SEEDED)
    page.goto(f"{tour_file.as_uri()}#{place}")
    for name in [*names, "summary"]:
        page.click(name)
    for button in ("#save-run", "#save-graph"):
        with page.expect_download() as saving:
            page.click(button)
        saving.value.save_as(saving.value.suggested_filename)
    commands = page.locator("details code").all_inner_texts()
    assert [cli(*command.split()[1:]).status for command in commands] == [0, 0]
    assert verify("run.jsonl").rounds
    if place.startswith("adversary"):
        belief = audit("run.jsonl", "graph.json", ("X", "Y")).belief
        assert f"at {belief:.1%}" in page.inner_text("#told")
