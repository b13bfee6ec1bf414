"""A finished run, under the caller's own vertex names."""

import copy
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

from ledp_sim.datatypes.text import count
from ledp_sim.engines.network import Traffic
from ledp_sim.engines.run_plot import Truth, plot_run
from ledp_sim.errors import InputError
from ledp_sim.pictures.cards import card
from ledp_sim.protocols.catalogue import title_of
from ledp_sim.protocols.protocol import Guarantee, Protocol
from ledp_sim.reading import aligned
from ledp_sim.runtime.optional import require
from ledp_sim.transcript.cards import charts_of
from ledp_sim.transcript.outcomes import Cores, Data, Number, Ordering, Outcome, Subgraph, Values
from ledp_sim.transcript.rounds import answer_columns
from ledp_sim.transcript.summary import summarize
from ledp_sim.transcript.transcript import Transcript

_O = TypeVar("_O", Cores, Subgraph, Ordering, Number, Values, Data)


@dataclass(frozen=True, eq=False, repr=False)
class Run:
    """What `simulate` returns. It holds no edge, seed or noise.

    Attributes:
        transcript: the public record.
        protocol: the protocol, with its settings.
        engine: the engine that ran it.
        nodes: the vertices, in the transcript's order.
        traffic: simulated time, bytes and the liars' numbers, if a network option was given.
    """

    transcript: Transcript
    protocol: Protocol
    engine: str
    nodes: Sequence[Hashable]
    traffic: Traffic | None = None

    @property
    def rounds(self) -> int:
        return len(self.transcript.board.rounds)

    @property
    def messages(self) -> int:
        """The answers that vertices sent: one for each vertex in each round that asked it."""
        return sum(self.transcript.board.asked)

    @property
    def bits(self) -> int:
        """The size of those answers."""
        return self.transcript.board.bits

    @property
    def epsilon(self) -> float | None:
        """The privacy guarantee, or None if the run is not private."""
        return self.protocol.epsilon if self.protocol.private else None

    @property
    def guarantee(self) -> Guarantee | None:
        """The accuracy that is proved for this protocol and number of vertices, if all behave."""
        faulty = self.transcript.board.dropped or (self.traffic and len(self.traffic.liars))
        return None if faulty else self.protocol.guarantee(len(self.nodes))

    @property
    def outcome(self) -> Outcome:
        assert self.transcript.result is not None
        return self.transcript.result.outcome

    @cached_property
    def cores(self) -> dict[Hashable, float]:
        """Each vertex's estimated core number, as `networkx.core_number` gives the true ones."""
        return dict(zip(self.nodes, self._outcome_as(Cores).estimates, strict=True))

    @cached_property
    def intervals(self) -> dict[Hashable, tuple[float, float]]:
        """For each vertex, the two ends of an interval for its core number."""
        outcome = self._outcome_as(Cores)
        if outcome.low is None or outcome.high is None:
            raise InputError(f"The protocol {self.protocol.name} gives no intervals.")
        return dict(zip(self.nodes, zip(outcome.low, outcome.high, strict=True), strict=True))

    @cached_property
    def subgraph(self) -> set[Hashable]:
        """The vertices that `densest` chose."""
        return {self.nodes[vertex] for vertex in self._outcome_as(Subgraph).members}

    @cached_property
    def order(self) -> list[Hashable]:
        """The vertices as `order` arranged them."""
        return [self.nodes[vertex] for vertex in self._outcome_as(Ordering).order]

    @property
    def value(self) -> float:
        """The one number that the protocol estimates, such as that of `triangles`."""
        return self._outcome_as(Number).value

    @cached_property
    def values(self) -> dict[Hashable, float]:
        """Each vertex's number, from a protocol whose outcome is `Values`."""
        return dict(zip(self.nodes, self._outcome_as(Values).values, strict=True))

    @cached_property
    def data(self) -> Any:
        """The result of a protocol whose outcome is `Data`."""
        return copy.deepcopy(self._outcome_as(Data).data)

    def _outcome_as(self, kind: type[_O]) -> _O:
        if not isinstance(self.outcome, kind):
            use = {"ordering": "order", "number": "value"}.get(self.outcome.kind, self.outcome.kind)
            raise AttributeError(f"A run of {self.protocol.name} has its result in .{use}.")
        return self.outcome

    def columns(self) -> dict[str, Sequence[Any]]:
        """The result as a table: what `--out` writes."""
        board = self.transcript.board
        table = self.outcome.table(self.nodes, board.final_rounds().tolist())
        by_vertex = "vertex" in table and not isinstance(self.outcome, Data)
        if self.traffic and self.traffic.silences and by_vertex:
            silent = dict(zip(self.nodes, board.silent_rounds().tolist(), strict=True))
            table["silent_round"] = [silent[node] for node in table["vertex"]]
        return table

    def to_frame(self) -> Any:
        """The result as a pandas data frame, with one row for each vertex."""
        pandas = require("pandas", "frames")
        return pandas.DataFrame({name: list(values) for name, values in self.columns().items()})

    def rounds_frame(self) -> Any:
        """The rounds as a pandas data frame."""
        return self.transcript.rounds_frame()

    def answers_frame(self) -> Any:
        """As `Transcript.answers_frame`, under your own names for the vertices."""
        columns = answer_columns(self.transcript.board, self.nodes)
        return require("pandas", "frames").DataFrame(columns)

    def plot(self, graph: Any = None) -> Any:
        """Draw the result and the rounds, and return the matplotlib figure.

        With the true `graph`, the result is drawn against the truth, where that is known, and the
        figure is not private. A notebook shows it. Elsewhere, use `savefig` or `pyplot.show()`.
        """
        truth = None
        if graph is not None:
            liars = self.traffic.liars if self.traffic else ()
            truth = Truth(aligned(graph, self.transcript.header.vertices), self.protocol, liars)
        return plot_run(self._title(), self.transcript.board, self.outcome, truth)

    def summary(self) -> dict[str, Any]:
        """The run's figures: what `--json` prints, less the evaluation."""
        guarantee = self.guarantee
        figures = summarize(self.transcript) | {
            "engine": self.engine,
            "guarantee": guarantee._asdict() if guarantee else None,
            "origin": self.protocol.origin(),
            "advice": self.protocol.advice(self.transcript.board),
            "interval_caveat": self.protocol.interval_caveat(),
        }
        if traffic := self.traffic:
            figures |= {
                "dropped": self.transcript.board.dropped,
                "liars": len(traffic.liars),
                "simulated_seconds": traffic.simulated_seconds,
                "bytes_sent": traffic.bytes_sent,
                "bytes_received": traffic.bytes_received,
            }
        return figures

    def _title(self) -> str:
        privacy = f"epsilon {self.epsilon:g}" if self.epsilon else "NOT PRIVATE"
        if self.epsilon and self.transcript.claimed:
            privacy += " (claimed)"
        return f"{title_of(self.protocol.name, self.protocol.preset)}, {privacy}"

    def __repr__(self) -> str:
        size = f"{count(len(self.nodes), 'vertex', 'vertices')}, {count(self.rounds, 'round')}"
        return f"<Run of {self._title()}: {size}>"

    def _repr_html_(self) -> str:
        board = self.transcript.board
        facts = {
            "result": self.outcome.describe(),
            "messages": f"{self.messages:,}",
            "bits": f"{self.bits:,}",
            "fell silent": board.dropped or None,
            "lied": (self.traffic and len(self.traffic.liars)) or None,
            "note": self.protocol.advice(board),
        }
        return card(repr(self)[1:-1], facts, charts_of(board, self.outcome))
