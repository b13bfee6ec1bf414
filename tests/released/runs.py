"""The runs in this folder. Release 0.1.0 recorded them, in format 1, with seed 1.

They are never recorded again: they stand for the files that users hold.
"""

from ledp_sim import Cores, CountQuery, GeometricNoise, Protocol, ThresholdQuery


class Thirds(Protocol):
    """A user's protocol whose shares of epsilon are rounded floats."""

    name = "thirds"

    def run(self, board):
        yield CountQuery(neighbours="all", epsilon=self.epsilon / 6)
        for k in range(4):
            yield ThresholdQuery.at(k, GeometricNoise(threshold=self.epsilon / 7, query=0.1))
        return Cores(estimates=board.stop_rounds().tolist())


RUNS = {
    "peel-settling": ("nested:6000", "peel", {}),
    "peel-slow-cascade": ("row:1500,60", "peel", {"epsilon": 16}),
    "peel-stragglers": ("row:5000,150", "peel", {}),
    "peel-clique": ("clique:200", "peel", {}),
    "peel-wide-strides": ("power-law:1700", "peel", {"epsilon": 0.005}),
    "peel-growing": ("nested", "peel", {"epsilon": 2, "eta": 0.2}),
    "peel-a-third": ("karate", "peel", {"epsilon": 1 / 3}),
    "peel-no-noise": ("row:60,4", "peel", {"noise": False}),
    "peel-paper": ("nested:300,40", "peel", {"epsilon": 80, "preset": "paper"}),
    "peel-sampled": ("nested:300,40", "peel", {"epsilon": 4, "sampler": "geometric"}),
    "levels-settling": ("power-law:1500,200", "levels", {}),
    "levels-cut-off": ("row:3000,8", "levels", {"epsilon": 100, "eta": 4}),
    "levels-paper": ("les-miserables", "levels", {"epsilon": 30, "preset": "paper", "eta": 10}),
    "levels-parallel": ("nested:300,40", "levels-parallel", {"epsilon": 20}),
    "levels-parallel-paper": ("kite", "levels-parallel", {"preset": "paper", "eta": 10}),
    "levels-2022": ("karate", "levels-2022", {"epsilon": 1e4, "eta": 10}),
    "densest-settling": ("row:800,30", "densest", {"epsilon": 4}),
    "densest-paper": ("nested:300,40", "densest", {"epsilon": 80, "preset": "paper"}),
    "order-settling": ("row:800,30", "order", {"epsilon": 4}),
    "order-paper": ("nested:300,40", "order", {"epsilon": 80, "preset": "paper"}),
    "degree": ("les-miserables", "degree", {"epsilon": 0.7}),
    "randomized-response": ("les-miserables", "randomized-response", {"epsilon": 3}),
    "thirds": ("karate", "thirds", {}),
}
