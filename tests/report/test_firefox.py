"""The pages' main paths, history and downloads in Firefox, driven through Mozilla's Marionette."""

import socket

import pytest

from ledp_sim import audit, simulate, verify, write_report

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")

PATIENCE = 30  # Seconds.
RECORD_ERRORS = """
    const errors = (window.wrappedJSObject ?? window).errors = new window.Array();
    window.addEventListener("error", (event) => errors.push(event.message));
"""


class Firefox:
    def __init__(self, driver, downloads):
        self.driver, self.downloads = driver, downloads

    def open(self, path, fragment=""):
        self.driver.navigate(path.as_uri() + fragment)
        self.driver.execute_script(RECORD_ERRORS)

    def all(self, selector):
        return self.driver.find_elements("css selector", selector)

    def one(self, selector):
        return self.driver.find_element("css selector", selector)

    def click(self, *selectors):
        for selector in selectors:
            self.one(selector).click()

    def press(self, key):
        self.driver.actions.sequence("key", "keyboard").key_down(key).key_up(key).perform()

    def until(self, condition):
        from marionette_driver import Wait

        Wait(self.driver, PATIENCE, interval=0.05).until(lambda _: condition())

    def errors(self):
        return self.driver.execute_script("return (window.wrappedJSObject ?? window).errors")


@pytest.fixture(scope="module")
def firefox(find_browser, tmp_path_factory):
    path = find_browser("LEDP_FIREFOX", "firefox-esr", "firefox")
    from marionette_driver.marionette import Marionette

    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    folder = tmp_path_factory.mktemp("firefox")
    preferences = {
        "browser.download.dir": str(folder),
        "browser.download.folderList": 2,
        "browser.download.alwaysOpenPanel": False,
        "network.dns.disabled": True,
        "layout.css.prefers-color-scheme.content-override": 0,  # Dark.
    }
    driver = Marionette(
        bin=path,
        port=port,
        headless=True,
        prefs=preferences,
        workspace=str(folder),
        gecko_log=str(folder / "log"),
    )
    try:
        driver.start_session()
        driver.set_window_rect(width=1366, height=860)
        yield Firefox(driver, folder)
    finally:
        driver.cleanup()
        driver.instance = None  # Or it cleans up again, when Python can no longer open files.


def test_the_tour_keeps_edits_and_games_and_its_downloads_verify(firefox, tour_file):
    from marionette_driver.keys import Keys

    def step():
        return firefox.one("#contents").get_property("value")

    def y_is_in_core(core):
        return firefox.one("[data-vertex='9']").get_attribute("aria-label") == f"Y, core {core}"

    firefox.open(tour_file)
    assert firefox.one("html").value_of_css_property("background-color") == "rgb(20, 24, 31)"
    firefox.click("#next", "#previous", "[data-vertex='8']", "[data-vertex='9']")
    assert y_is_in_core(2)
    firefox.click("option[value=curator]", "#ask-mat", "#ask-mat")
    game = firefox.one("#told").text
    for expected in ("cores", "peeling", "cores"):
        firefox.driver.go_back()
        firefox.until(lambda expected=expected: step() == expected)
    assert y_is_in_core(2)
    for _ in range(3):
        firefox.driver.go_forward()
    firefox.until(lambda: step() == "curator")
    assert firefox.one("#told").text == game

    firefox.click("option[value=cores]", "#undo")
    assert y_is_in_core(1)
    steps = [each.get_property("value") for each in firefox.all("#contents option")]
    for expected in steps[1:]:
        firefox.press(Keys.PAGE_DOWN)
        assert step() == expected
        assert firefox.all("#picture svg path, #picture svg rect")

    firefox.click("option[value=algorithm-7]", *["#forward"] * 3)
    assert "climb a level" in firefox.one("[data-step=algorithm-7] [aria-current=step]").text
    firefox.click("summary", "#save-run", "#save-graph")
    run, graph = saved = [firefox.downloads / name for name in ("run.jsonl", "graph.json")]
    firefox.until(lambda: all(path.exists() and path.stat().st_size for path in saved))
    assert verify(run).complete
    assert audit(run, graph).verdict == "holds"
    assert firefox.errors() == []


def test_the_replay_draws_every_view_and_keeps_its_round(firefox, tour_file, tmp_path):
    from marionette_driver.keys import Keys

    run = simulate("les-miserables", "levels-stepped", seed=1)
    write_report(run, tmp_path / "report.html", "les-miserables", seed=1)
    firefox.open(tmp_path / "report.html", "#round=5")
    firefox.press(Keys.PAGE_DOWN)
    firefox.click("#forward")
    for name, drawing in (("curator", "crowd"), ("ladder", "rungs"), ("truth", "graph")):
        firefox.click(f"[data-view={name}]")
        assert len(firefox.all(f"#{drawing} .stopping")) == run.transcript.board.stops[6]
    firefox.click("[data-view=worlds]", "[data-view=vertex]")
    firefox.one("#who").send_keys("valj")
    assert "so it stays" in firefox.one("#vertex-sentence").text
    firefox.click("[data-view=releases]")
    firefox.press(Keys.END)
    assert len(firefox.all("#release-chart rect")) == 77
    assert firefox.errors() == []

    firefox.until(lambda: "round=13" in firefox.driver.get_url())
    for leave_and_return in (
        firefox.driver.refresh,
        lambda: (firefox.open(tour_file), firefox.driver.go_back()),
    ):
        leave_and_return()
        assert firefox.one("#position").text == "round 13 of 13"
        assert firefox.one("#release-chart").is_displayed()


def test_an_error_in_the_page_is_noticed(firefox, tour_file):
    firefox.open(tour_file)
    firefox.driver.execute_script("document.getElementById('told').remove()")
    firefox.click("#next")
    assert firefox.errors()
