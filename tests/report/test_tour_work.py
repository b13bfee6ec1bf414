"""A student's edits and games: how they are made, undone and kept."""

import pytest
from playwright.sync_api import expect

NO_STORAGE = """Object.defineProperty(window, "sessionStorage", {
    get() { throw new DOMException("Denied", "SecurityError") } })"""


def vertex(page, name):
    return page.locator(f"#picture [data-vertex='{'ABCDEFGHXY'.index(name)}']")


def toggle(page, pair):
    for name in pair:
        vertex(page, name).dispatch_event("click")


def press(page, *ids):
    """Dead buttons are pressed too."""
    for each in ids:
        page.dispatch_event(f"#{each}", "click")


def drawn_at(page, step):
    page.select_option("#contents", step)
    return page.text_content("#pictures")


def test_edits_and_games_outlast_history_new_noise_and_a_reload(open_page, tour_file):
    page = open_page(tour_file, "#peeling")
    page.select_option("#contents", "cores")
    toggle(page, "XY")
    page.select_option("#contents", "adversary")
    press(page, "guess-with")
    page.select_option("#contents", "curator")
    press(page, "ask-fresh", "ask-fresh")
    sitting = page.text_content("#pictures")
    page.select_option("#contents", "mat")
    press(page, "noise")
    page.evaluate("history.go(-4)")
    expect(page.locator("#contents")).to_have_value("peeling")
    page.wait_for_url("**.XY&seed=2")
    page.reload()
    page.go_forward()
    expect(page.locator("#told")).to_contain_text("You added the edge X\N{EN DASH}Y. H is in core")
    assert drawn_at(page, "curator") == sitting
    assert "of 1The best guesser" in drawn_at(page, "adversary")


def test_without_storage_the_url_keeps_the_graph(open_page, tour_file):
    page = open_page(tour_file, "#peeling")
    page.add_init_script(NO_STORAGE)
    page.reload()
    page.select_option("#contents", "cores")
    toggle(page, "XY")
    page.go_back()
    page.wait_for_url("**#peeling?edges=*.XY")
    page.reload()
    assert "H, core 2" in drawn_at(page, "cores")


def test_a_link_sets_the_graph_and_every_change_can_be_undone(open_page, tour_file):
    page = open_page(tour_file)
    title = page.locator("#picture .title")
    toggle(page, "HY")
    page.goto(f"{tour_file.as_uri()}#cores?edges=AB")
    expect(title).to_have_text("A link changed 12 edges")
    assert "1-core is A and B" in page.inner_text("#told")
    said = []
    for button in ("restore", "restore", "undo", "undo", "undo", "undo"):
        press(page, button)
        said.append(title.text_content())
    assert said == [
        *["Restore changed 13 edges"] * 2,
        "Undo changed 13 edges",
        "Undo changed 12 edges",
        *["Undo added the edge H\N{EN DASH}Y"] * 2,
    ]
    expect(page.locator("#undo")).to_be_disabled()


def test_a_near_miss_picks_the_vertex(open_page, tour_file):
    page = open_page(tour_file)
    page.set_viewport_size({"width": 390, "height": 844})
    page.reload()
    box = vertex(page, "A").bounding_box()
    across, rim = box["x"] + box["width"] / 2, box["y"] + box["height"]
    page.mouse.click(across, rim + 12)  # On the edge down to C.
    assert page.inner_text("#told").endswith("its edge to A.")
    page.mouse.click(across, rim + 60)
    assert page.inner_text("#told").startswith("You removed the edge A\N{EN DASH}C. The shaded")


def test_the_hidden_coin_and_noise_come_from_the_browser(open_page, tour_file):
    page = open_page(tour_file, "#adversary?epsilon=1")
    page.add_init_script("crypto.getRandomValues = (words) => words.fill(Number(window.name))")
    verdicts, transcripts = [], set()
    for word in ("2", "3", "4"):
        page.evaluate("(word) => { window.name = word }", word)
        page.reload()
        transcripts.add(page.text_content("#picture"))
        expect(page.locator("#save-graph")).to_be_disabled()
        press(page, "guess-with", "guess-without")
        verdicts.append(page.inner_text("#told")[:5])
    assert verdicts == ["Wrong", "Right", "Wrong"]
    assert len(transcripts) == 3
    assert "You: 1 of 3" in page.text_content("#second")


@pytest.mark.parametrize(
    ("asked", "live"),
    [
        ([], ["ask-fresh", "ask-mat", "ask-exact", "reveal"]),
        (["ask-exact"], ["ask-fresh", "ask-mat", "again", "reveal"]),
        (["ask-mat"], ["again"]),
    ],
)
def test_the_curators_dead_controls_look_dead(open_page, tour_file, asked, live):
    page = open_page(tour_file, "#curator?k=10")
    press(page, *asked)
    controls = page.locator("#controls :is(button, [type=checkbox]):visible").all()
    assert [each.get_attribute("id") for each in controls if each.is_enabled()] == live
