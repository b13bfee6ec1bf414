"""The tour's pictures and sentences say what happens, and can be seen."""

import itertools
import re

import pytest
from browsing import PHONE
from playwright.sync_api import expect

UPRIGHT, SIDEWAYS = {"width": 390, "height": 844}, {"width": 844, "height": 390}
ALL_EDGES = ".".join(map("".join, itertools.combinations("ABCDEFGHXY", 2)))

# What the page shows at each value of a slider.
SWEEP = """(id) => {
    const slider = document.getElementById(id);
    const all = (selector, read) => [...document.querySelectorAll(selector)].map(read);
    const seen = [];
    for (let value = +slider.min; value <= +slider.max; value += +slider.step || 1) {
        slider.value = value;
        slider.dispatchEvent(new Event("input"));
        seen.push({
            line: all("section:not([hidden]) li", (e) => e.ariaCurrent).indexOf("step") + 1,
            told: document.getElementById("told").textContent,
            titles: all("#pictures .title", (e) => e.textContent),
            captions: all("#picture .label", (e) => e.textContent),
            heights: all("#picture .inside", (e) => -e.getAttribute("y")),
            active: all("#picture [data-vertex]", (e) => e.classList.contains("active")),
        });
    }
    return seen;
}"""

OVERLAPPING = """() => {
    const boxes = [...document.querySelectorAll("#picture :is(.label, .inside)")]
        .map((e) => [e.textContent, e.getBoundingClientRect()]);
    const meet = (a, b) =>
        a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
    return boxes.flatMap(([name, box], i) =>
        boxes.slice(0, i).filter(([, other]) => meet(box, other)).map(([other]) => name + other));
}"""


def test_algorithm_7_climbs_at_line_4_and_only_there(open_page, tour_file):
    moments = open_page(tour_file, "#algorithm-7").evaluate(SWEEP, "at")
    assert re.fullmatch("1(234{10})+234+5", "".join(str(each["line"]) for each in moments))
    for before, now in itertools.pairwise(moments):
        climbed = [new > old for old, new in zip(before["heights"], now["heights"], strict=True)]
        assert climbed == [now["line"] == 4 and active for active in now["active"]]
    assert moments[-1]["told"].endswith("0.73 (9 too high, 0 too low).")


def test_algorithm_4_shows_k_and_names_the_counts_that_fell(open_page, tour_file):
    moments = open_page(tour_file, "#algorithm-4?epsilon=1&seed=5").evaluate(SWEEP, "at")
    k, any_fell = 0, set()
    for before, now in itertools.pairwise(moments[:-1]):
        k += now["line"] == 2
        assert now["titles"][0].split(",")[0] == f"k = {k}"
        if now["line"] == 4:
            rows = zip(
                "ABCDEFGHXY", before["captions"], now["captions"], now["active"], strict=True
            )
            fell = [name for name, old, new, active in rows if active and new != old]
            assert re.findall(r"\b[A-Y]\b", now["told"]) == fell
            any_fell.add(bool(fell))
    assert any_fell == {True, False}


def test_the_chain_says_how_many_rounds_are_saved(open_page, tour_file):
    page = open_page(tour_file, "#rounds")
    page.evaluate("document.getElementById('length').max = 100")
    for seen in page.evaluate(SWEEP, "length"):
        peeled, climbed = (int(title.split()[2]) for title in seen["titles"])
        assert f"saves {peeled - climbed} round" in seen["told"]
        assert ("to its middle" in seen["told"]) == (peeled - climbed == 1)


def test_the_constants_say_which_step_is_used(open_page, tour_file):
    page = open_page(tour_file, "#constants")
    is_one = ["With a step of 1" in seen["told"] for seen in page.evaluate(SWEEP, "epsilon")]
    assert is_one == [False] * 13 + [True] * 2  # 60 ln(10)/ε is below 1 at ε = 150 and 200.


@pytest.mark.sample(2)
@pytest.mark.parametrize("screen", [UPRIGHT, SIDEWAYS, PHONE], ids=["upright", "sideways", "small"])
def test_a_phone_shows_the_lit_line_with_the_picture(open_page, tour_file, screen):
    page = open_page(tour_file)
    page.set_viewport_size(screen)
    for step in ("algorithm-4", "algorithm-7"):
        page.select_option("#contents", step)
        page.click("#forward")
        for part in ("[aria-current=step]:visible", "#picture", "#forward"):
            expect(page.locator(part)).to_be_in_viewport(ratio=0.95)


def test_labels_keep_apart_with_every_edge(open_page, tour_file):
    page = open_page(tour_file, f"#cores?edges={ALL_EDGES}")
    page.set_viewport_size(PHONE)
    for step in ("model", "cores", "peeling", "algorithm-4"):
        page.select_option("#contents", step)
        assert page.evaluate(OVERLAPPING) == []


def test_every_colour_follows_the_dark_theme(open_page, tour_file, barriers):
    page = open_page(tour_file, "#algorithm-4")
    sheet = page.text_content("style")
    assert not re.findall(r"#[0-9a-f]{3,8};", sheet[sheet.rindex(":root") :])
    page.emulate_media(color_scheme="dark")
    assert barriers(page) == []
