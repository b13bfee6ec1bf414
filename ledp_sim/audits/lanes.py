"""One lane's threshold rounds, laid out for computing chances. They are numbered from 0."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ledp_sim.audits.likelihood import log_answers, rules_for
from ledp_sim.audits.possible import require_possible
from ledp_sim.audits.toggling import ToggledEnds
from ledp_sim.board import Board
from ledp_sim.datatypes.arrays import Bools, Floats, Ints, Numbers
from ledp_sim.graph.graph import Graph
from ledp_sim.randomizers.randomizer import Rule


class Lane(NamedTuple):
    rules: list[Rule]
    thresholds: Numbers
    # The rest have one entry for each vertex.
    last: Ints  # The last round in which its neighbours count it, or -1.
    answered: Ints  # How many rounds it answers.
    stops: Bools  # Whether its last answer is "stop".

    @classmethod
    def of(cls, board: Board, lane: int) -> "Lane":
        thresholds = [each.query.thresholds[lane] for each in board.peeling]
        rounds = [each.round for each in board.peeling]
        silent = board.silent_rounds()
        last = np.searchsorted(rounds, board.last_rounds(lane), side="right") - 1
        stops = board.stop_rounds(lane) > 0
        answered = np.where(stops | (silent == 0), last + 1, np.searchsorted(rounds, silent))
        rules = rules_for(board.peeling[0].query.randomizer, thresholds)
        return cls(rules, np.array(thresholds), last, answered, stops)

    def only(self, *, with_offset: bool) -> "Lane":
        """Its rounds with an offset, or those without, numbered anew.

        The two kinds share no noise, so their log chances add up.
        """
        times = np.flatnonzero([rule.has_offset == with_offset for rule in self.rules])
        last = np.searchsorted(times, self.last, side="right") - 1
        answered = np.searchsorted(times, self.answered)
        stops = self.stops & np.isin(self.last, times)
        return Lane([self.rules[t] for t in times], self.thresholds[times], last, answered, stops)

    def margins(self, neighbours: Ints, times: Ints) -> Numbers:
        """Of a vertex with these neighbours, in these rounds."""
        leaving = np.sort(self.last[neighbours])
        return len(leaving) - np.searchsorted(leaving, times) - self.thresholds[times]

    def until(self, ends: ToggledEnds) -> Ints:
        """For each end, the last round in which the edge moves a count that it answers by."""
        return np.minimum(self.answered[ends.who] - 1, self.last[ends.other])

    def plain_changes(self, graph: Graph) -> Iterator[tuple[Ints, Floats]]:
        """For each round, who answers it, and how the log chance of each answer would change.

        Row 0 is for one neighbour fewer, and row 1 for one more. No round may have an offset.
        """
        counts = graph.degrees().astype(np.int64)
        active = np.arange(graph.n)
        leaving = groups(self.last + 1, len(self.rules) + 1)
        for time, threshold in enumerate(self.thresholds):
            np.subtract.at(counts, graph.neighbours_of_all(leaving[time]), 1)
            active = active[self.answered[active] > time]
            stops = self.stops[active] & (self.last[active] == time)
            margins = (counts[active] - threshold)[:, None] + np.array([-1, 0, 1])
            lower, same, higher = log_answers(self.rules[time], margins, stops).T
            require_possible(same)
            yield active, np.array([lower - same, higher - same])


def groups(values: Ints, size: int) -> list[Ints]:
    """For each value from 0 and below `size`, the positions that hold it."""
    order = np.argsort(values, kind="stable")
    return np.split(order, np.searchsorted(values[order], np.arange(size + 1)))[1:-1]
