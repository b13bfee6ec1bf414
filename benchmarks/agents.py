"""The agents engine's answers a second, beside a bare asyncio loop that wakes as many tasks."""

import argparse
import asyncio
import time
from statistics import median

from benchmarks.tables import header, row
from ledp_sim import load_graph, simulate

REPEATS = 7


async def bare(asked: list[int]) -> None:
    """Each task waits on a future of its own, and does nothing when woken."""
    loop = asyncio.get_running_loop()
    futures = [loop.create_future() for _ in range(asked[0])]

    async def sleeper(number: int) -> None:
        while await futures[number]:
            futures[number] = loop.create_future()

    tasks = [asyncio.create_task(sleeper(number)) for number in range(asked[0])]
    await asyncio.sleep(0)
    for size in asked:
        for future in futures[:size]:
            future.set_result(True)
        await asyncio.sleep(0)
    for future in futures:
        future.set_result(False)
    await asyncio.gather(*tasks)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("graph", nargs="?", default="power-law:36000,10")
    graph = load_graph(parser.parse_args().graph)
    rates = []
    for seed in range(REPEATS):
        start = time.perf_counter()
        run = simulate(graph, seed=seed, engine="agents")
        middle = time.perf_counter()
        asyncio.run(bare(run.transcript.board.asked))
        rates.append(
            (run.messages / (middle - start), run.messages / (time.perf_counter() - middle))
        )
    agents, loop = map(median, zip(*rates, strict=True))
    header("agents: answers a second", "bare loop: wake-ups a second", "ratio")
    row(f"{agents:,.0f}", f"{loop:,.0f}", f"{agents / loop:.2f}")


if __name__ == "__main__":
    main()
