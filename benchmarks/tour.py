"""How long the tour takes from an edit or a drag to its next frame. It needs Chromium."""

import argparse
import os
import shutil
import statistics
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

from benchmarks.tables import header, row
from ledp_sim.report.tour import write_tour

# Each goes through a slider's whole range, or toggles every pair. A timer that is set in an
# animation frame runs once that frame is painted.
TIMED = """async (control) => {
    const painted = () => new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
    const press = (v) =>
        document.querySelector(`[data-vertex="${v}"]`).dispatchEvent(new Event("click"));
    const acts = [];
    const slider = document.getElementById(control);
    for (let value = +slider?.min; value <= +slider?.max; value += +slider.step || 1) {
        acts.push(() => {
            slider.value = value;
            slider.dispatchEvent(new Event("input"));
        });
    }
    for (let u = 0; u < 10 && control === "edge"; u++) {
        for (let v = 0; v < u; v++) acts.push(() => [u, v].forEach(press));
    }
    const times = [];
    for (const act of control === "nothing" ? Array(30).fill(() => {}) : acts) {
        await painted();
        const start = performance.now();
        act();
        await painted();
        times.push(performance.now() - start);
    }
    return times;
}"""
CONTROLS = [
    ("cores", "nothing"),
    ("cores", "edge"),
    ("peeling", "at"),
    ("model", "at"),
    ("leak", "edge"),
    ("fresh", "repeats"),
    ("mat", "at"),
    ("pays-once", "stays"),
    ("algorithm-4", "epsilon"),
    ("algorithm-7", "epsilon"),
    ("rounds", "length"),
    ("curator", "k"),
    ("adversary", "epsilon"),
    ("many-runs", "epsilon"),
    ("constants", "epsilon"),
]
OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    chromium = shutil.which(os.environ.get("LEDP_BROWSER", "chromium"))
    header("step", "control", "median ms", "slowest ms", "median over an idle frame")
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        path = Path(folder, "tour.html")
        write_tour(path)
        browser = playwright.chromium.launch(executable_path=chromium, args=OFFLINE)
        idle = None
        for step, control in CONTROLS:
            page = browser.new_page(viewport={"width": 1366, "height": 768})
            page.goto(f"{path.as_uri()}#{step}")
            times = page.evaluate(TIMED, control)
            median = statistics.median(times)
            idle = idle or median
            row(step, control, f"{median:.0f}", f"{max(times):.0f}", f"{median / idle:.1f}")
            page.close()


if __name__ == "__main__":
    main()
