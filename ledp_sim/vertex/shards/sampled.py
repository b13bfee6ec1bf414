"""The paper's near-linear implementation: sample when a vertex will stop, not whether it does.

While its count and the threshold stand still, a vertex stops with the same chance q in every
round, so its waiting time is geometric. It is redrawn only when q changes. This gives the same
distribution as flipping a coin in each round, but not the same transcript for one seed.
"""

from collections import defaultdict

import numpy as np

from ledp_sim.datatypes.arrays import Floats, Ints, Numbers, distinct
from ledp_sim.randomizers.randomizer import Randomizer, Rule
from ledp_sim.vertex.noise import Keys, Use, uniforms
from ledp_sim.vertex.shards.coordinates import Coordinates, stop_chances

_NEVER = 1 << 40  # A waiting time longer than any run.
_STOPPED = -1
_DRAWS_PER_READ = 4096


def waiting_times(uniform: Floats, chances: Floats) -> Ints:
    """How many rounds each vertex stays before it stops."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        stays = np.log(uniform) / np.log1p(-chances)
    return np.where(chances > 0, np.minimum(stays, _NEVER), _NEVER).astype(np.int64)


class SampledCoordinates(Coordinates):
    """A round at an unchanged threshold costs only the vertices that stop or lost a neighbour."""

    def __init__(self, randomizer: Randomizer, keys: Keys, lane: int = 0) -> None:
        super().__init__(randomizer, keys, lane)
        self._time = self._reads = 0
        self._last_asked: tuple[Rule, float] | None = None
        self._due = np.zeros(len(keys), dtype=np.int64)  # When each vertex will stop.
        self._calendar: defaultdict[int, list[int]] = defaultdict(list)
        self._updated: list[Ints] = []
        self._unused_draws: Floats = np.empty(0)

    def changed(self, who: Ints) -> None:
        self._updated.append(who)

    def answer(self, round_: int, values: Numbers, threshold: float) -> Ints:
        self._time += 1
        rule = self._rule_for(threshold)
        if (rule, threshold) != self._last_asked:
            self._last_asked = (rule, threshold)
            self._calendar.clear()
            updated = self._open = self._open[self._due[self._open] != _STOPPED]
        else:
            updated = distinct(np.concatenate([self._open[:0], *self._updated]))
            updated = updated[self._due[updated] != _STOPPED]
        self._updated.clear()
        if len(updated):
            margins = self._margins(rule, updated, values, threshold)
            self._schedule(updated, stop_chances(rule, margins))
        listed = distinct(np.array(self._calendar.pop(self._time, []), dtype=np.int64))
        # An entry is stale if the vertex has been given another time since.
        stopped: Ints = listed[self._due[listed] == self._time]
        self._due[stopped] = _STOPPED
        return stopped

    def _schedule(self, who: Ints, chances: Floats) -> None:
        waits = waiting_times(self._draw(len(who)), chances)
        self._due[who] = times = self._time + waits
        finite = waits < _NEVER
        for vertex, time in zip(who[finite].tolist(), times[finite].tolist(), strict=True):
            self._calendar[time].append(vertex)

    def _draw(self, size: int) -> Floats:
        if size > len(self._unused_draws):
            # The sampler is central, so one stream serves all vertices.
            self._reads += 1
            key = self._keys[0].tobytes()
            size_read = max(size, _DRAWS_PER_READ)
            self._unused_draws = uniforms(key, Use.WAITS, self._lane, self._reads, size_read)
        drawn = self._unused_draws[:size]
        self._unused_draws = self._unused_draws[size:]
        return drawn
