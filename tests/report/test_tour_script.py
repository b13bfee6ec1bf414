"""The tour's script gives the answers, the beliefs and the records that the Python gives."""

import json
from fractions import Fraction

import networkx as nx
import pytest
from scipy import stats

from ledp_sim import FreshNoise, ThresholdQuery, audit, exact_cores, interact, simulate, verify
from ledp_sim.report.bundle import script_of
from ledp_sim.vertex.noise import Use, vertex_keys
from ledp_sim.vertex.shards.draws import coins_for_each, uniforms_for_each

GRAPHS = [nx.gnp_random_graph(10, density, seed=1) for density in (0.15, 0.4, 0.9)]
PAIRS = [(0, 1), (2, 7), (8, 9)]


@pytest.fixture(scope="module")
def script(browser):
    """Evaluates an expression, with the given names and the tour's own."""
    page = browser.new_page()
    source = script_of("tour/recording.js")

    def evaluate(expression, **names):
        return page.evaluate(
            f"({{{', '.join(names)}}}) => {{{source}; return {expression}}}", names
        )

    return evaluate


def played(script, expression, run, graph, seed):
    """The script's run with the Python vertices' coins: its transcript, and some log ratios."""
    keys = vertex_keys(seed, len(graph))
    coins = [uniforms_for_each(keys, Use.OFFSET, 0, 0, 1)[0].tolist()]
    coins += [coins_for_each(keys, 0, round_ + 1).tolist() for round_ in range(run.rounds)]
    return script(
        f"""((coins) => {{
            const run = {expression};
            return [transcriptText(run, name, epsilon, labels), pairs.map((p) => run.logRatio(p))];
        }})((vertex, round) => table[round][vertex])""",
        graph=[list(graph[v]) for v in sorted(graph)],
        table=coins,
        epsilon=run.epsilon,
        name=run.protocol.name,
        labels=list(run.transcript.header.vertices),
        pairs=list(map(list, PAIRS)),
    )


def after_header(text):
    return list(map(json.loads, text.splitlines()[1:]))


@pytest.mark.sample(3)
@pytest.mark.parametrize("epsilon", [1, 3, 16, 200])
@pytest.mark.parametrize(
    ("algorithm", "protocol", "settings"),
    [("algorithm4", "peel:paper", {"step": 1}), ("algorithm7", "levels:paper", {"eta": 6})],
)
def test_the_same_noise_gives_the_same_run(
    script, tmp_path, algorithm, protocol, settings, epsilon
):
    for seed, graph in enumerate(GRAPHS):
        run = simulate(graph, protocol, epsilon, seed, **settings)
        text, ratios = played(
            script, f"{algorithm}(graph, matNoise(epsilon), coins)", run, graph, seed
        )
        assert after_header(text) == after_header(run.transcript.to_bytes())
        expected = [audit(run, graph, pair).log_ratio for pair in PAIRS]
        assert ratios == pytest.approx(expected, abs=1e-4)
    (tmp_path / "t").write_text(text)
    assert verify(tmp_path / "t").complete


@pytest.mark.parametrize("epsilon", [1, 16, 48, 200])
def test_the_papers_step(script, epsilon):
    run = simulate(GRAPHS[2], "peel:paper", epsilon, seed=1)
    expression = "algorithm4(graph, matNoise(epsilon), coins, paperStep(10, epsilon))"
    *rounds, result = after_header(played(script, expression, run, GRAPHS[2], 1)[0])
    assert rounds == after_header(run.transcript.to_bytes())[:-1]
    assert result["outcome"]["estimates"] == list(run.cores.values())


@pytest.mark.parametrize(("epsilon", "seed"), [(4, 1), (4, 2), (12, 3), (12, 4)])
def test_fresh_noise(script, epsilon, seed):
    curator = interact(GRAPHS[2], epsilon, seed)
    for threshold in (1, 4, 5, 6):
        curator.ask(ThresholdQuery.at(threshold, FreshNoise(epsilon=Fraction(epsilon, 8))))
    run = curator.finish()
    expression = """new Peeling(graph, freshNoise(epsilon), coins);
        for (const k of [1, 4, 5, 6]) run.ask(k);
        run.estimates = [run.noise.cost(4)]"""
    text, ratios = played(script, expression, run, GRAPHS[2], seed)
    *rounds, result = after_header(text)
    stopped = [list(each.answers.stopped[0]) for each in run.transcript.rounds]
    assert [each["answers"]["stopped"][0] for each in rounds] == stopped
    assert result["outcome"]["estimates"] == [curator.spent]
    assert ratios == pytest.approx([audit(run, GRAPHS[2], pair).log_ratio for pair in PAIRS])


@pytest.mark.parametrize("graph", [*GRAPHS, nx.path_graph(200)])
def test_without_noise(script, graph):
    lists = [list(graph[v]) for v in sorted(graph)]
    assert script("exactCores(graph)", graph=lists) == list(exact_cores(graph).values())
    run = simulate(graph, "levels:paper", eta=6, noise=False)
    stops = script("algorithm7(graph, NO_NOISE).stops", graph=lists)
    assert stops == run.transcript.board.stop_rounds().tolist()


def test_its_own_coins_give_independent_laplace_noise(script):
    draws = script(
        """Array.from({ length: 30000 }, (_, i) =>
            matNoise(2).rule.noiseFor(coinsFrom(i / 100 | 0)((i / 10 | 0) % 10, i % 10)))""",
    )
    fits = {k: stats.kstest(draws, stats.laplace(scale=k).cdf).pvalue for k in (3.2, 4, 5)}
    assert fits[4] > 1e-6 > max(fits[3.2], fits[5])
    for gap in (1, 10, 100):  # The next round, the next vertex, the next seed.
        assert stats.pearsonr(draws[gap:], draws[:-gap]).pvalue > 1e-6
