"""A vertex's own account of what it has released. It relies on nothing that the curator says."""

from ledp_sim.errors import RefusalError
from ledp_sim.randomizers.randomizer import Cost
from ledp_sim.transcript.queries import Query, ThresholdQuery


class Budget:
    """Charges each mechanism its whole cost to an edge, the other endpoint's share included."""

    __slots__ = ("_last_round", "_limit", "_opened", "_spent")

    def __init__(self, limit: Cost) -> None:
        self._limit = limit
        self._spent: Cost = 0
        self._last_round = 0
        self._opened: ThresholdQuery | None = None

    def charge(self, round_: int, query: Query) -> None:
        """Pay for `query` or raise RefusalError. Call this before drawing any noise."""
        if round_ <= self._last_round:
            raise RefusalError(f"It has answered round {self._last_round}, and repeats none.")
        if query.kind != "threshold":
            self._pay(query)
        elif self._opened is None:
            self._pay(query)
            self._opened = query
        else:
            noise, opened = query.randomizer, self._opened
            same_noise = noise is opened.randomizer or noise == opened.randomizer
            if not same_noise or len(query.thresholds) != len(opened.thresholds):
                raise RefusalError("It paid for one randomizer and set of lanes, not for another.")
            if noise.pays_each_round:
                self._pay(query)
        self._last_round = round_

    def _pay(self, query: Query) -> None:
        total = query.edge_cost + self._spent if self._spent else query.edge_cost
        if total > self._limit:
            raise RefusalError(
                f"The query would bring its spending to {float(total):g}, "
                f"and its budget is {float(self._limit):g}."
            )
        self._spent = total
