"""The built site works from a folder, with no network. `make docs` builds it."""

import pytest
from examples import ROOT

import ledp_sim
from docs.tools.links import Page, faults

SITE = ROOT / "site"


@pytest.mark.parametrize(
    ("html", "fault"),
    [
        ('<a href="b.html#here"></a><a href="https://example.org"></a>', None),
        ('<a href="c.html"></a>', "no file"),
        ('<img src="c.png">', "no file"),
        ('<a href="b.html#there"></a>', "no such anchor"),
        ('<script src="https://example.org/a.js"></script>', "from the network"),
    ],
)
def test_the_check_of_links_finds_each_fault(tmp_path, html, fault):
    (tmp_path / "a.html").write_text(html)
    (tmp_path / "b.html").write_text('<p id="here">')
    assert [fault in each for each in faults(tmp_path)] == ([True] if fault else [])


@pytest.fixture
def home(browser, needs):
    needs(SITE / "index.html", "make docs")
    context = browser.new_context(offline=True)
    page, trouble = context.new_page(), []
    for event in ("pageerror", "requestfailed"):
        page.on(event, trouble.append)
    page.goto((SITE / "index.html").as_uri())
    yield page
    context.close()
    assert not trouble


def test_search_finds_a_name_a_term_and_a_proof(home):
    wanted = {"simulate": "#ledp_sim.simulate", "lane": "glossary.html", "free": "follow-up.html"}
    for word, place in wanted.items():
        home.fill(".sidebar-search", word)
        home.press(".sidebar-search", "Enter")
        home.locator(f"#search-results a[href*='{place}']").first.wait_for()


def test_the_navigation_leads_to_the_tour(home):
    parts = home.locator(".sidebar-tree .caption-text").all_text_contents()
    assert parts == ["Start here", "How to", "Explanation", "Reference"]
    home.click(".sidebar-tree >> text=Take the tour")
    home.click("text=Open the tour")
    home.wait_for_url("**/demo/tour.html*")


@pytest.mark.rest
def test_no_page_is_wider_than_a_phone(home):
    home.set_viewport_size({"width": 360, "height": 700})
    for path in SITE.glob("[!_d]*/**/*.html"):
        home.goto(path.as_uri())
        assert home.evaluate("document.documentElement.scrollWidth <= innerWidth"), path


def test_every_public_name_has_an_anchor(needs):
    needs(SITE / "index.html", "make docs")
    anchors = set().union(*(Page(path).anchors for path in SITE.glob("reference/python/*.html")))
    assert {f"ledp_sim.{name}" for name in ledp_sim.__all__} <= anchors
