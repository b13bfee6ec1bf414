"""A finished run, under the caller's own vertex names."""

import copy
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

from ledp_sim.curator.settings import recorded_kind, recorded_protocol
from ledp_sim.datatypes.arrays import Bools
from ledp_sim.datatypes.words import count
from ledp_sim.engines.network import Traffic, honest_vertices
from ledp_sim.errors import InputError
from ledp_sim.protocols.catalogue import title_of
from ledp_sim.protocols.protocol import Guarantee, Protocol
from ledp_sim.reading import aligned
from ledp_sim.runs.against_truth import Truth
from ledp_sim.runs.plot import plot_run
from ledp_sim.runtime.optional import require
from ledp_sim.transcript.cards import run_card
from ledp_sim.transcript.descriptions.outcomes import description_of_outcome
from ledp_sim.transcript.outcomes import Cores, Data, Number, Ordering, Outcome, Subgraph, Values
from ledp_sim.transcript.rounds import frame_of_answers
from ledp_sim.transcript.summary import summarize
from ledp_sim.transcript.traffic import bytes_per_vertex
from ledp_sim.transcript.transcript import Transcript
from ledp_sim.transcript.walking import boards_in, first_silences, round_count, round_numbers

_O = TypeVar("_O", Cores, Subgraph, Ordering, Number, Values, Data)
# A result is in the attribute that is named after its kind, except for these.
_ATTRIBUTES = {"ordering": "order", "number": "value"}


@dataclass(frozen=True, eq=False, repr=False)
class Run:
    """A finished run, with its result and its transcript. `simulate` returns one.

    It holds no edge, seed or noise. It names the vertices by your own objects, where a transcript
    has only their labels as text. In a notebook it shows as a card, with figures and small charts.

    The result is in `cores`, `subgraph`, `order`, `value`, `values` or `data`, depending on what
    the protocol finds. Each of the others raises an `AttributeError` that names the right one.

    Attributes:
        transcript: the public record of the run, as a `Transcript`.
        protocol: the `Protocol` object that ran, with all its settings.
        engine: the engine that ran it. That is one that `simulate` names, or "central" for the
            geometric sampler.
        nodes: the vertices, as a sequence. A vertex's position here is its number in the
            transcript.
        traffic: what happened on the simulated network, or None if no network option was given.
            It is not in the transcript. It is a named tuple with these fields:

            - `simulated_seconds` is how long the run took on the simulated clock, or None without
              a latency.
            - `bytes_sent` and `bytes_received` are means over the vertices.
            - `liars` is an array with the numbers of the vertices that lied.
            - `silences` says whether vertices could drop out, by `dropout` or by `deadline`.

    Example:
        >>> from ledp_sim import simulate
        >>> run = simulate("les-miserables", epsilon=4, seed=1)
        >>> run.cores["Valjean"], run.intervals["Valjean"]
        (8, (6, 10))
        >>> run.rounds, run.messages
        (14, 607)
        >>> run.to_frame().tail(2)
             vertex  core  stop_round  low  high
        75   Woman2     3           6    1     4
        76  Zephine     7          10    5     7

        The proved bound is much wider than those intervals:

        >>> round(run.guarantee.additive, 1)
        47.4

        On a simulated network:

        >>> run = simulate("kite", seed=1, latency=100, liars=0.2)
        >>> round(run.traffic.simulated_seconds, 1), [run.nodes[v] for v in run.traffic.liars]
        (4.6, [2, 9])
    """

    transcript: Transcript
    protocol: Protocol
    engine: str
    nodes: Sequence[Hashable]
    traffic: Traffic | None = None

    @property
    def rounds(self) -> int:
        """How many rounds the run had, with those of its stages."""
        return round_count(self.transcript.board)

    @property
    def messages(self) -> int:
        """How many answers the vertices sent, over all rounds.

        The curator's one broadcast in each round is not counted.
        """
        return sum(sum(board.asked) for board in boards_in(self.transcript.board))

    @property
    def bits(self) -> int:
        """The total size of the vertices' answers, in bits."""
        return sum(board.bits for board in boards_in(self.transcript.board))

    @property
    def stages(self) -> tuple["Run", ...]:
        """A tuple with a run for each of its stages, to read, score, plot or audit like any other.

        The stages were not timed one by one, so their ``simulated_seconds`` is None.
        """
        return tuple(map(self._run_of, self.transcript.stages))

    def _run_of(self, stage: Transcript) -> "Run":
        protocol = stage.protocol or recorded_protocol(stage.header, recorded_kind(stage.header))
        if traffic := self.traffic:
            traffic = Traffic(None, *bytes_per_vertex(stage.board), traffic.liars, traffic.silences)
        return Run(stage, protocol, self.engine, self.nodes, traffic)

    @property
    def epsilon(self) -> float | None:
        """The privacy budget that the run kept to, or None if the run is not private."""
        return self.protocol.epsilon if self.protocol.private else None

    @property
    def guarantee(self) -> Guarantee | None:
        """The error bound that is proved for this protocol, epsilon and number of vertices.

        It is a named tuple with the numbers `factor`, `additive` and `under`. For what they
        promise, see the key ``guarantee`` in docs/reference/json.md.

        It is None if the protocol has no proved bound, or if a vertex dropped out or lied.
        """
        return self.protocol.guarantee(len(self.nodes)) if self._honest().all() else None

    def _honest(self) -> Bools:
        return honest_vertices(self.transcript.board, self.traffic.liars if self.traffic else ())

    @property
    def outcome(self) -> Outcome:
        """The result as the protocol returned it, which knows the vertices by number."""
        assert self.transcript.result is not None
        return self.transcript.result.outcome

    @cached_property
    def cores(self) -> dict[Hashable, float]:
        """A dictionary from each vertex to its estimated core number.

        It has the form in which `exact_cores` and `networkx.core_number` give the true ones.
        """
        return dict(zip(self.nodes, self._outcome_as(Cores).estimates, strict=True))

    @cached_property
    def intervals(self) -> dict[Hashable, tuple[float, float]]:
        """A dictionary from each vertex to an interval for its core number, as ``(low, high)``.

        For how far to trust an interval, see docs/start/result.md.

        Raises:
            InputError: the protocol gives core numbers without intervals, as "two-round" does.
            AttributeError: the protocol does not find core numbers.
        """
        outcome = self._outcome_as(Cores)
        if outcome.low is None or outcome.high is None:
            raise InputError(f"The protocol {self.protocol.name} gives no intervals.")
        return dict(zip(self.nodes, zip(outcome.low, outcome.high, strict=True), strict=True))

    @cached_property
    def subgraph(self) -> set[Hashable]:
        """The set of vertices that a protocol such as "densest" chose."""
        return {self.nodes[vertex] for vertex in self._outcome_as(Subgraph).members}

    @cached_property
    def order(self) -> list[Hashable]:
        """A list of all the vertices, as a protocol such as "order" arranged them."""
        return [self.nodes[vertex] for vertex in self._outcome_as(Ordering).order]

    @property
    def value(self) -> float:
        """The one number that a protocol such as "triangles" estimates."""
        return self._outcome_as(Number).value

    @cached_property
    def values(self) -> dict[Hashable, float]:
        """A dictionary from each vertex to its number, if the protocol's outcome is `Values`."""
        return dict(zip(self.nodes, self._outcome_as(Values).values, strict=True))

    @cached_property
    def data(self) -> Any:
        """The protocol's own data, if its outcome is `Data`."""
        return copy.deepcopy(self._outcome_as(Data).data)

    def _outcome_as(self, kind: type[_O]) -> _O:
        if not isinstance(self.outcome, kind):
            use = _ATTRIBUTES.get(self.outcome.kind, self.outcome.kind)
            raise AttributeError(f"A run of {self.protocol.name} has its result in .{use}.")
        return self.outcome

    def columns(self) -> dict[str, Sequence[Any]]:
        """The result as a table: what `--out` writes."""
        board, described = self.transcript.board, description_of_outcome(self.outcome)
        table = described.table(board)
        if described.by_vertex(board):
            rows = list(table["vertex"])
            table["vertex"] = [self.nodes[vertex] for vertex in rows]
            if board.stages and isinstance(self.outcome, Cores):
                table["stop_round"] = round_numbers(board)[board][board.final_rounds()].tolist()
            if self.traffic and self.traffic.silences:
                table["silent_round"] = first_silences(board)[rows].tolist()
        return table

    def to_frame(self) -> Any:
        """The result as a pandas data frame.

        It is the table that `--out` writes. Its columns are in docs/reference/columns.md.

        Raises:
            InputError: pandas is missing. It comes with the extra "frames".
        """
        pandas = require("pandas", "frames")
        return pandas.DataFrame({name: list(values) for name, values in self.columns().items()})

    def rounds_frame(self) -> Any:
        """A pandas data frame with a row for each round, as from `Transcript.rounds_frame`.

        Raises:
            InputError: pandas is missing.
        """
        return self.transcript.rounds_frame()

    def answers_frame(self) -> Any:
        """A pandas data frame with a row for each answer, as from `Transcript.answers_frame`.

        Here the vertices are your own objects, and not their labels.

        Raises:
            InputError: pandas is missing.
        """
        return frame_of_answers(self.transcript.board, self.nodes)

    def plot(self, graph: Any = None) -> Any:
        """Draw the result, and beside it the course of the rounds.

        Args:
            graph: the true graph, as anything that `load_graph` takes. If you give it, the result
                is drawn against the truth where that is known, and the figure is not private.

        Returns:
            A matplotlib figure. A notebook shows it. Elsewhere, call its `savefig` method, or
            `pyplot.show()`.

        Raises:
            InputError: the graph cannot be read or does not fit the run, or matplotlib is missing.
                That comes with the extra "plot".
        """
        labels, truth = self.transcript.header.vertices, None
        if graph is not None:
            truth = Truth(aligned(graph, labels), self.protocol, self._honest())
        return plot_run(self._title(), self.transcript.board, self.outcome, truth)

    def summary(self) -> dict[str, Any]:
        """The run's main figures, as a dictionary.

        It is what `ledp-sim run --json` prints, without the scores that need the true graph.
        Its keys are in docs/reference/json.md. It is not private, because the engine that it names
        may have been chosen by the number of edges.
        """
        guarantee = self.guarantee
        figures = summarize(self.transcript) | {
            "engine": self.engine,
            "guarantee": guarantee._asdict() if guarantee else None,
            "origin": self.protocol.origin(),
            "advice": self.protocol.advice(self.transcript.board),
            "interval_caveat": self.protocol.interval_caveat(),
        }
        if traffic := self.traffic:
            figures["dropped"] = int(first_silences(self.transcript.board).astype(bool).sum())
            figures["liars"] = len(traffic.liars)
            for key in ("simulated_seconds", "bytes_sent", "bytes_received"):
                figures[key] = getattr(traffic, key)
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
        lied = (self.traffic and len(self.traffic.liars)) or None
        note = self.protocol.advice(self.transcript.board)
        return run_card(repr(self), self.transcript, lied=lied, note=note)
