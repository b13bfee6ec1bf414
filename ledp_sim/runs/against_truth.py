"""One chart for each kind of outcome against the true graph. It is not private."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from ledp_sim.datatypes.arrays import Bools, Numbers
from ledp_sim.errors import CodeError
from ledp_sim.graph.exact import core_numbers, out_degrees
from ledp_sim.graph.graph import Graph
from ledp_sim.graph.own_answer import exact_numbers
from ledp_sim.pictures.charts import Bars, Scatter, scatter
from ledp_sim.protocols.protocol import Protocol
from ledp_sim.transcript.descriptions.outcomes import entries_of, in_order, members_by, vector_in
from ledp_sim.transcript.outcomes import Cores, Data, Number, Ordering, Outcome, Subgraph, Values


class Truth(NamedTuple):
    graph: Graph
    protocol: Protocol | None  # It may know the exact answer.
    honest: Bools  # Who neither lied nor fell silent.

    def chart(self, outcome: Outcome) -> Bars | Scatter | None:
        """None if the true answer is not known."""
        return _CHARTS[outcome.kind](outcome, self)

    def exact(self, estimates: Any) -> Numbers | None:
        answer = exact_numbers(estimates, self.graph, self.protocol)
        return None if answer is None else np.asarray(answer, dtype=float)


def _cores(cores: Cores, truth: Truth) -> Scatter:
    return scatter("core number", core_numbers(truth.graph), cores.estimates, truth.honest)


def _values(values: Values, truth: Truth) -> Scatter | None:
    exact = truth.exact(values.values)
    return None if exact is None else scatter(values.name, exact, values.values, truth.honest)


def _subgraph(subgraph: Subgraph, truth: Truth) -> Bars:
    return members_by(subgraph, "true core number", core_numbers(truth.graph))


def _ordering(ordering: Ordering, truth: Truth) -> Bars:
    later = out_degrees(truth.graph, np.argsort(ordering.order))
    best = "the most in the best ordering", int(core_numbers(truth.graph).max())
    return in_order(ordering, "out-degree", later)._replace(guide=best)


def _number(number: Number, truth: Truth) -> Bars | None:
    if (exact := truth.exact(number.value)) is None:
        return None
    heights = [float(number.value), float(exact)]
    return Bars("", number.name, [0, 1], heights, (0, 1), labels=["estimate", "truth"])


def _data(data: Data, truth: Truth) -> Bars | None:
    # Data may have any shape, so an exact answer that is not for its list is no mistake.
    with suppress(CodeError):
        if (vector := vector_in(data)) and (exact := truth.exact(vector[1])) is not None:
            return entries_of(data, exact)
    return None


_CHARTS: dict[str, Callable[[Any, Truth], Bars | Scatter | None]] = {
    "cores": _cores,
    "values": _values,
    "subgraph": _subgraph,
    "ordering": _ordering,
    "number": _number,
    "data": _data,
}
