"""What runs, transcripts, rounds and audits show in a notebook."""

import re
from xml.etree import ElementTree

import field
import networkx as nx
import numpy as np
import pytest
from matplotlib import pyplot

from ledp_sim import Values, audit, audit_protocol, exact_cores, interact, replay, simulate
from ledp_sim.broken import BrokenPeel

HOSTILE = ["</td><b>", "<img src=x onerror=alert(1)>", "$x$", '"&amp;']
GRAPH = nx.relabel_nodes(nx.krackhardt_kite_graph(), dict(enumerate(HOSTILE)))
OUTCOMES = ["peel", "peel:paper", "levels-parallel", "densest", "order", "triangles", field.Rows]


def shown(thing):
    """Its text, and the heights of the bars in each of its charts."""
    root = ElementTree.fromstring(thing._repr_html_())
    assert {each.tag for each in root.iter()} <= {
        "div",
        "p",
        "b",
        "table",
        "tr",
        "th",
        "td",
        "span",
        "svg",
        "rect",
    }
    charts = [[float(bar.get("height")) for bar in chart] for chart in root.iter("svg")]
    return "".join(root.itertext()), charts


@pytest.fixture(autouse=True)
def no_window():
    pyplot.switch_backend("agg")
    yield
    pyplot.close("all")


def test_a_run_and_its_transcript_chart_the_rounds_and_the_estimates():
    run = simulate("karate", epsilon=4, seed=1)
    for thing in (run, run.transcript):
        text, (rounds, estimates) = shown(thing)
        assert run.outcome.describe() in text
        asked = np.array(run.transcript.board.asked)
        assert rounds == pytest.approx(80 * asked / 34, abs=0.06)
        sizes = np.bincount(np.subtract(run.outcome.estimates, min(run.outcome.estimates)))
        assert estimates == pytest.approx(80 * sizes / sizes.max(), abs=0.06)
    assert "NOT PRIVATE" in shown(simulate("kite", noise=False).transcript)[0]


@pytest.mark.parametrize("protocol", [*OUTCOMES, "randomized-response"])
def test_every_kind_of_round_shows_and_labels_stay_text(protocol):
    run = simulate(GRAPH, protocol, seed=1, dropout=0.05)
    assert "10 vertices" in shown(run)[0]
    for record in run.transcript.rounds[:1] + run.transcript.rounds[-1:]:
        assert record.query.describe() in shown(record)[0]
        expanded = run.transcript.expand(record.round)
        assert all(label in shown(expanded)[0] for label in expanded.parties)


def test_a_reply_names_who_stopped():
    replies = interact("kite", 100, seed=1).ask(2.5)
    assert "2 stop8, 9" in shown(replies)[0]


def test_an_audit_shows_its_verdict_and_its_cause():
    found = audit(simulate(GRAPH, seed=1), GRAPH)
    text, [bars] = shown(found)
    assert all(part in text for part in ("holds", *found.pair, f"{found.belief:.1%}"))
    assert len(bars) == len(found.histogram)
    leaky = BrokenPeel(flaw="no-query-noise", not_private=True)
    broken = audit(simulate("karate", leaky, seed=1), "karate")
    assert all(part in shown(broken)[0] for part in ("broken", broken.cause))
    assert "protocol: holds" in shown(audit_protocol("degree", vertices=3))[0]


def test_the_plot_draws_the_estimates_and_the_rounds():
    run = simulate("karate", epsilon=4, seed=1)
    result, thresholds, asked = run.plot().axes
    bars = {round(bar.get_center()[0]): bar.get_height() for bar in result.patches}
    assert all(bars[k] == list(run.cores.values()).count(k) for k in bars)
    assert list(thresholds.patches[0].get_data().values) == list(run.rounds_frame()["threshold"])
    assert list(asked.patches[0].get_data().values) == list(run.transcript.board.asked)

    figure = run.plot("karate")
    assert "NOT PRIVATE" in figure.get_suptitle()
    drawn = set(map(tuple, figure.axes[0].collections[0].get_offsets().tolist()))
    assert drawn == {(core, run.cores[v]) for v, core in exact_cores("karate").items()}


def test_the_plot_shows_an_exact_answer_and_leaves_out_liars():
    bars = simulate("karate", "triangles", seed=1).plot("karate").axes[0].patches
    assert bars[1].get_height() == 45
    lying = simulate("karate", seed=1, liars=0.5).plot("karate").axes[0]
    assert "17 that lied" in lying.get_title()
    alike = interact("kite").finish(Values(values=[0.3] * 9 + [0.1 + 0.2])).plot("kite")
    assert "NOT PRIVATE" not in alike.get_suptitle()


@pytest.mark.parametrize("protocol", OUTCOMES[1:])
def test_every_outcome_can_be_plotted(protocol):
    run = simulate(GRAPH, protocol, seed=1)
    for graph in (None, GRAPH):
        result = run.plot(graph).axes[0]
        assert result.has_data() or result.texts


def test_the_replay_plays_in_a_frame(open_page, tmp_path):
    shown_inline = replay(simulate(GRAPH, seed=1), GRAPH)._repr_html_()
    (tmp_path / "cell.html").write_text(f"<meta charset=utf-8>{shown_inline}", "utf-8")
    frame = open_page(tmp_path / "cell.html").frame_locator("iframe")
    frame.locator("#forward").click()
    assert re.match(r"round 1 of", frame.locator("#position").inner_text())
    assert set(HOSTILE) < set(frame.locator("#crowd title").all_text_contents())


@pytest.mark.parametrize("values", [[0] * 7 + [1.999, 2.001, 59], [5e-324] + [0] * 9])
def test_values_that_are_close_get_bars_that_can_be_seen(values):
    run = interact("kite").finish(Values(values=values))
    bars = run.plot().axes[0].patches
    assert sum(bar.get_height() for bar in bars) == 10
    assert all(bar.get_width() > 0.2 for bar in bars)
    assert "nan" not in run._repr_html_()
