"""A first look, with no files: the paper's two algorithms, where they fail, and what mends them."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ledp_sim.cli.options import Seed, flag
from ledp_sim.cli.printing import print_table, print_text, round_progress
from ledp_sim.datatypes.text import printable, quoted
from ledp_sim.errors import InputError

if TYPE_CHECKING:
    from ledp_sim.runs.run import Run

_SMALL = "clubs"
_LARGE = "nested"
# The tour's last step links to the last two runs, by their places.
_EPSILONS = (100, 16, 4, 1)
# A large eta gives Algorithm 7 few enough levels to watch.
_PROTOCOLS: dict[str, dict[str, Any]] = {
    "Algorithm 4": {"protocol": "peel", "preset": "paper"},
    "Algorithm 7": {"protocol": "levels", "preset": "paper", "eta": 4},
    "tuned peel": {"protocol": "peel"},
    "levels-stepped": {"protocol": "levels-stepped"},
}
_ROWS = {
    "rounds": ("rounds", ",.0f"),
    "messages": ("messages", ",.0f"),
    "mean_factor": ("mean factor", ".2f"),
    "mean_error": ("mean error", ".2f"),
    "max_error": ("largest error", ".0f"),
    "rank_correlation": ("rank correlation", ".3f"),
}


def demo(
    folder: str = flag("DIR", "Where to put the files.", default="ledp-demo"),
    seed: Seed = None,
) -> None:
    """Write a tour to play with, and see the algorithms on a small graph.

    The tour and the replay of these runs are two pages, to open in a browser.
    """
    import itertools
    import secrets
    import shlex

    from ledp_sim.report.page import write_report
    from ledp_sim.report.tour import write_tour
    from ledp_sim.runs.simulation import simulate

    try:
        Path(folder, _SMALL).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"Cannot make the folder {quoted(folder)}: {error.strerror}. Choose another --folder."
        ) from None
    tour = Path(folder, "tour.html").absolute()
    write_tour(tour)
    print(f"New to this? Open the tour in a browser:\n  {printable(str(tour))}\n", flush=True)
    # The replay shows the noise, so it must know the seed. This graph is no secret.
    known_seed = secrets.randbits(32) if seed is None else seed
    runs = {}
    for epsilon, (name, settings) in itertools.product(_EPSILONS, _PROTOCOLS.items()):
        path = Path(folder, _SMALL, f"{name.lower().replace(' ', '-')}-epsilon-{epsilon}.jsonl")
        runs[name, epsilon] = simulate(
            _SMALL, epsilon=epsilon, seed=known_seed, transcript=path, **settings
        )
    _compare_on_the_small_graph(runs)
    _compare_on_a_larger_graph(folder, seed)

    page = Path(folder, "report.html").absolute()
    write_report([run.transcript for run in runs.values()], page, _SMALL, seed=known_seed)
    print("Open in a browser the tour, and then the replay of parts 1 to 3:")
    for path in (tour, page):
        print(f"  {printable(str(path))}")
    recorded = printable(shlex.quote(str(Path(folder, "peel.jsonl"))))
    print("\nTry next:")
    print_table(
        ["ledp-sim inspect " + recorded, "# the rounds"],
        [
            [f"ledp-sim audit {recorded} --graph {_LARGE}", "# what they reveal"],
            ["ledp-sim run YOUR_GRAPH --out cores.csv", "# your own data"],
        ],
        left=[0, 1],
    )


def _print_part(text: str, header: list[str], rows: Iterable[list[str]]) -> None:
    print_text(text)
    print()
    print_table(header, rows, left=[0])
    print()


def _compare_on_the_small_graph(runs: dict[tuple[str, int], "Run"]) -> None:
    from statistics import mean

    from ledp_sim.experiments.evaluation import exact_cores

    truth = exact_cores(_SMALL)
    cores = sorted(set(truth.values()))

    def part(text: str, names: list[str], epsilon: int) -> None:
        def row(name: str) -> list[str]:
            run = runs[name, epsilon]
            means = (mean(run.cores[v] for v in truth if truth[v] == core) for core in cores)
            return [name, f"{run.rounds:,}", *(f"{each:.1f}" for each in means)]

        header = [f"epsilon {epsilon}", "rounds", *(f"core {core}" for core in cores)]
        _print_part(text, header, map(row, names))

    papers, ours = list(_PROTOCOLS)[:2], list(_PROTOCOLS)[2:]
    first = runs["Algorithm 4", 1].guarantee
    assert first is not None
    part(
        f"1. The paper's Algorithms 4 (peeling) and 7 (levels, with its estimate repaired), on "
        f"{len(truth)} vertices in three clubs. Each vertex knows only its own neighbours. In each "
        "round the curator announces a threshold, and every active vertex answers stay or stop, "
        "under noise. With a huge epsilon both work. "
        "These are their mean estimates, by true core number:",
        papers,
        _EPSILONS[0],
    )
    part(
        "2. At epsilon 1 they say nothing. Algorithm 4's first threshold, 60 ln(n) / epsilon, is "
        f"{first.additive / 2:.0f}, and no vertex has that many neighbours. Algorithm 7 repeats "
        "each low threshold so often that noise stops almost everyone there.",
        papers,
        1,
    )
    part(
        "3. The tuned protocols are ledp-sim's own, and just as private. They raise the threshold "
        "in every round, use less noise, and estimate from when each vertex stopped.",
        ours,
        1,
    )


def _compare_on_a_larger_graph(folder: str, seed: int | None) -> None:
    from ledp_sim.experiments.evaluation import evaluate
    from ledp_sim.reading import load_graph
    from ledp_sim.runs.simulation import simulate

    graph = load_graph(_LARGE)
    figures = {}
    for name in ("peel", "levels", "levels-stepped"):
        with round_progress(name) as on_round:
            path = Path(folder, f"{name}.jsonl")
            run = simulate(graph, name, 1, seed, "agents", transcript=path, on_round=on_round)
        figures[name] = run.summary() | evaluate(run, graph)
    text = (
        f"4. More vertices help the estimator. The tuned protocols at epsilon 1 on {graph.n:,}, "
        f"with core numbers up to {figures['peel']['degeneracy']}. The scores read the true graph."
    )
    rows = []
    for key, (title, form) in _ROWS.items():
        rows.append([title, *(format(run[key], form) for run in figures.values())])
    _print_part(text, ["", *figures], rows)
