"""The replay as its reader moves through it: the URL, the lookup, two runs, and a steady layout."""

import itertools

import pytest
from browsing import OVERFLOWING, PROJECTOR, SIDEWAYS, UPRIGHT, view

from ledp_sim import simulate, write_report

NOVEL = "les-miserables"


@pytest.fixture(scope="module")
def runs():
    return [
        simulate(NOVEL, "levels-stepped", seed=1, dropout=0.03),
        simulate(NOVEL, "peel", seed=1),
        simulate(NOVEL, "peel", seed=2),
    ]


@pytest.fixture(scope="module")
def report(runs, tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "report.html"
    write_report(runs, path, NOVEL, seed=[1, 1, 2])
    return path


def test_a_reload_keeps_the_place(open_page, report):
    page = open_page(report, "#3,1")
    assert page.locator(".choices [aria-pressed=true]").all_inner_texts() == [
        "run 3, ε = 1",
        "ε = 1",
    ]
    view(page, "vertex")
    page.fill("#who", "Javert")
    page.locator("#slider").fill("7")
    page.wait_for_function("() => location.hash.includes('round=7')")
    before = page.inner_text("body")
    page.reload()
    assert page.inner_text("body") == before
    assert "Vertex Javert" in before
    for hash_, round_ in (("round=3", 3), ("round=-1&view=x&runs=9,", 0), ("runs=1&round=99", 13)):
        page.evaluate("(hash) => { location.hash = hash }", hash_)
        page.wait_for_function("(r) => document.getElementById('slider').value == r", arg=round_)


def test_a_link_keeps_its_round_and_the_keys_work_after_a_lookup(open_page, report):
    page = open_page(report, "#round=6")
    assert page.evaluate("location.hash") == "#round=6"
    page.fill("#who", "Javert")
    for key in ("Enter", "N"):
        page.keyboard.press(key)
    assert page.input_value("#slider") == "7"


def test_a_public_page_finds_a_vertex_by_part_of_its_label(open_report, runs):
    page, run = open_report(runs[1]), runs[1]
    stop = max(run.transcript.history("Valjean"))
    for typed in ("Valjean", " VALJEAN ", "valj", "Vałjéan"):
        page.fill("#who", typed)
        expected = f"Vertex Valjean stops in round {stop}. Core estimate: {run.cores['Valjean']}."
        assert page.inner_text("#found") == expected
        assert page.locator("#crowd .picked").count() == 1
    view(page, "ladder")
    assert page.locator("#rungs .found").text_content() == "Valjean"
    for typed, said in (("child", "2 labels are like that"), ("zz", "No vertex has")):
        page.fill("#who", typed)
        assert said in page.inner_text("#found")
        assert not page.locator("#rungs .found").count()


def test_a_run_that_is_over_has_nothing_happening_beside_one_that_goes_on(open_report, runs):
    short = simulate(NOVEL, "peel", seed=1, dropout=0.1)
    page = open_report([short, runs[1]], NOVEL)
    page.locator("#slider").fill(str(short.rounds))
    assert page.locator("#crowd .stopping").count() == short.transcript.board.stops[-1] > 0
    page.click("#forward")
    assert not page.locator("#crowd .stopping").count()
    dropped = short.transcript.board.dropped
    assert page.locator("#crowd .silent").count() == dropped
    assert f"rounds. In all, {dropped} vertices fell silent. The" in page.inner_text("#sentence")
    bars = page.locator("#result-chart title").all_text_contents()
    assert sum(int(each.split()[-3]) for each in bars) == dropped
    view(page, "vertex")
    assert all("true core number" in page.inner_text(f"#vertex{end}") for end in ("", "-2"))


# For each round: where the pictures are that always show, and which names lie on each other.
LAYOUTS = """() => {
    const boxes = (selector) => [...document.querySelectorAll(selector)]
        .filter((e) => e.checkVisibility()).map((e) => [e, e.getBoundingClientRect()]);
    const overlap = (a, b) => Math.min(a.right, b.right) - Math.max(a.left, b.left) > 2
        && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 2;
    const clashes = (all) => all.flatMap(([e, a], i) =>
        all.slice(0, i).filter(([, b]) => overlap(a, b)).map(() => e.textContent));
    const slider = document.getElementById("slider");
    return Array.from({ length: Number(slider.max) + 1 }, (_, round) => {
        slider.value = round;
        slider.dispatchEvent(new Event("input"));
        const steady = boxes(
            ".view, #rungs, #graph, #belief-chart, #with, #star, #active-chart, #release-chart");
        return {
            places: `${steady.map(([, box]) => [box.top + scrollY, box.height].map(Math.round))}`,
            clashes: [...clashes(boxes(".label")), ...clashes(boxes("figure, .sentence"))],
        };
    });
}"""


@pytest.mark.sample(2)
@pytest.mark.parametrize("shown", ["1", "1,2"])
@pytest.mark.parametrize("screen", [PROJECTOR, UPRIGHT, SIDEWAYS], ids=str)
def test_no_picture_moves_and_no_name_overprints(open_page, report, screen, shown):
    page = open_page(report, f"#runs={shown}", screen)
    for name in page.eval_on_selector_all("[data-view]", "all => all.map((e) => e.dataset.view)"):
        view(page, name)
        layouts = page.evaluate(LAYOUTS)
        assert len({each["places"] for each in layouts}) == 1, name
        assert not list(itertools.chain(*(each["clashes"] for each in layouts))), name
        assert page.evaluate(OVERFLOWING) == [], name


def test_the_page_follows_a_dark_theme(open_page, report, barriers):
    page = open_page(report, "#round=9&runs=1&view=truth")
    brightness = "() => getComputedStyle(document.documentElement).backgroundColor.match(/\\d+/)[0]"
    assert page.evaluate(brightness) == "255"
    page.emulate_media(color_scheme="dark")
    assert int(page.evaluate(brightness)) < 50
    assert barriers(page) == []
