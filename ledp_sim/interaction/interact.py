"""Being the curator, one query at a time."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from itertools import compress
from numbers import Real
from typing import Any, cast, get_args

from pydantic import ValidationError

from ledp_sim import limits
from ledp_sim.board import Board
from ledp_sim.curator.curator import Curator, curate
from ledp_sim.curator.run_checks import mistake_in
from ledp_sim.curator.settings import ProtocolLike, choose_protocol
from ledp_sim.curator.stages import stage_protocol
from ledp_sim.datatypes.mistakes import as_input_error
from ledp_sim.datatypes.model import exact
from ledp_sim.datatypes.words import count, figure
from ledp_sim.engines.agents import agents_engine
from ledp_sim.engines.conditions import Conditions
from ledp_sim.engines.launch import vertices_of
from ledp_sim.engines.network import Network
from ledp_sim.errors import InputError, RefusalError, TranscriptError
from ledp_sim.graph.graph import Graph
from ledp_sim.protocols.array_queries import ArrayQuery
from ledp_sim.protocols.by_hand import ByHand, needs_no_code, plain_outcome
from ledp_sim.protocols.stage_call import StageCall
from ledp_sim.randomizers.integer_noise import check_parameter
from ledp_sim.randomizers.laplace import LaplaceNoise
from ledp_sim.reading import load_graph
from ledp_sim.runs.run import Run
from ledp_sim.runtime.interrupts import wait_for
from ledp_sim.transcript.descriptions.answers import Output
from ledp_sim.transcript.descriptions.queries import description_of_query
from ledp_sim.transcript.outcomes import Cores, Outcome
from ledp_sim.transcript.proved import least_noise_parameter
from ledp_sim.transcript.queries import AnyQuery, ThresholdQuery
from ledp_sim.transcript.queries.query import Answers
from ledp_sim.transcript.records import Result, Stage
from ledp_sim.transcript.transcript import Transcript, as_it_stands
from ledp_sim.transcript.walking import round_count
from ledp_sim.usercode.arguments import checks_arguments
from ledp_sim.vertex.noise import checked_seed, coin_seed

_PATIENCE = 60  # Seconds.


@checks_arguments
def interact(graph: Any, epsilon: float = 1.0, seed: int | None = None) -> "Interaction":
    """Be the curator, and put your own queries to the vertices, one at a time.

    Each vertex is an agent that keeps to the budget. It answers a query or refuses it.

    Args:
        graph: a `Graph`, or anything that `load_graph` takes.
        epsilon: the privacy budget for all your queries together, a number. Default: 1.
        seed: an integer that makes the answers repeatable. Whoever knows it can remove the noise.

    Returns:
        A curator, which shows only what is public. It has these members.

        ``ask(query)``
            Puts a query of ledp-sim's own to the vertices, such as a `CountQuery` or a `SumQuery`.
            It returns a mapping from each vertex that was asked to its answer. The mapping's
            attribute ``stopped`` lists the vertices that are no longer active because of this
            round. In a notebook, the mapping shows as a card.

        ``ask(number)``
            Asks who has at most that many active neighbours. Those who say so stop. It uses the
            noise of the first threshold round. If this is the first, it uses the paper's MAT,
            which costs all that is left of the budget, and then nothing in later rounds.

        ``stage(protocol, share, **parameters)``
            Runs a whole protocol with that share of epsilon, as `Protocol.stage` does, and returns
            its outcome, which knows the vertices by number. The stage has a board of its own, so
            who is active here does not change.

        ``active``
            A list of the vertices that have not stopped.

        ``spent``
            How much of epsilon the rounds and stages have cost.

        ``board``, ``transcript``
            The rounds so far, as a `Board` and as a `Transcript`.

        ``finish(outcome=None)``
            Ends the run, and returns a `Run`. The outcome is your conclusion. It is a dictionary
            from each vertex to its core number, or any outcome such as ``Number(value=3)``.
            Without one, a vertex's estimate is the highest threshold up to its stop, rounded
            down, or one more if it never stopped. That needs peeling in one lane, and
            otherwise the result is empty.

    Raises:
        InputError: the graph, epsilon or the seed cannot be used. ``ask`` raises it for a bad
            query, or if nobody is left to ask, and ``finish`` for a bad outcome. Both raise it
            once the run is finished.
        RefusalError: a query, or a stage at its start, is refused. That costs nothing and leaves no
            record, so you may ask something else.

    Example:
        Ask for noisy degrees, and then begin to peel. The count costs twice its epsilon, since an
        edge has two ends. The first threshold takes the rest of the budget.

        >>> from ledp_sim import CountQuery, interact
        >>> curator = interact("kite", epsilon=100, seed=1)
        >>> curator.ask(CountQuery(neighbours="all", epsilon=2))[3], curator.spent
        (6, 4.0)
        >>> curator.ask(1.5).stopped, curator.spent
        ([9], 100.0)
        >>> curator.finish().cores[9]
        1

    Notes:
        To choose the noise, give a whole query, as in
        ``ThresholdQuery.at(3, FreshNoise(epsilon=0.5))``. A run keeps the noise of its first
        threshold round, and all noise but MAT's takes whole thresholds. The costs are in
        docs/explanation/privacy.md.

        The noise must be ledp-sim's own. A randomizer of yours goes in a `Protocol`, because the
        audit must be able to run its code again.

        The transcript names the protocol "by-hand". No rule chose its queries or its result, so
        `verify` checks only that the rounds could have happened, and that they kept to the budget.
    """
    protocol = choose_protocol(ByHand, epsilon=epsilon)
    assert isinstance(protocol, ByHand)
    return Interaction(load_graph(graph), protocol, checked_seed(seed))


class Replies(Mapping[Hashable, Output]):
    """What each vertex that was asked has said in one round."""

    def __init__(self, transcript: Transcript, nodes: Sequence[Hashable]) -> None:
        board = transcript.board
        self._number = round_count(board)
        self._round = transcript.expand(self._number)
        self._is_threshold = bool(description_of_query(board.rounds[-1].query).thresholds)
        asked = (nodes[v] for v in board.parties().tolist())
        self._said = dict(zip(asked, self._round.outputs, strict=True))
        # Those that are no longer active. With several lanes, that takes a stop in each.
        self.stopped = list(compress(nodes, board.final_rounds() == len(board.rounds)))

    def __getitem__(self, vertex: Hashable) -> Output:
        if vertex not in self._said:
            raise KeyError(f"{vertex!r} is no vertex, or had stopped before round {self._number}")
        return self._said[vertex]

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self._said)

    def __len__(self) -> int:
        return len(self._said)

    def __repr__(self) -> str:
        tally = f"{len(self) - len(self.stopped):,} stay, {len(self.stopped):,} stop"
        said = tally if self._is_threshold else count(len(self), "answer")
        return f"<Round {self._number}: {said}>"

    def _repr_html_(self) -> str:
        return self._round._repr_html_()


class Interaction:
    """The curator that `interact` returns and explains. It shows only what is public."""

    def __init__(self, graph: Graph, protocol: ByHand, seed: int | None) -> None:
        self._protocol = protocol
        self._nodes = graph.nodes
        self._curator = Curator(protocol, graph.labels, coin_seed=coin_seed(seed))
        self._vertices = list(vertices_of(graph, seed, exact(protocol.epsilon)))
        self._network = Network(self._put_to_agents, self._curator.header, Conditions(), seed)
        self._run: Run | None = None
        self._cut_short = False

    @property
    def board(self) -> Board:
        """The public state, as a protocol reads it."""
        return self._curator.keeper.board

    @property
    def spent(self) -> float:
        """The epsilon that the rounds have cost."""
        return float(self.board.spent)

    @property
    def active(self) -> list[Hashable]:
        """The vertices that have not stopped."""
        return list(compress(self._nodes, self.board.final_rounds() == 0))

    @property
    def transcript(self) -> Transcript:
        """The rounds so far. It is incomplete until `finish`."""
        return self._run.transcript if self._run else as_it_stands(self._curator.transcript)

    def ask(self, query: float | AnyQuery | ArrayQuery) -> Replies:
        """Put one query to the vertices, and get a mapping from each vertex to its answer.

        Args:
            query: any of ledp-sim's own, such as a `CountQuery` or a `SumQuery`. A number is
                a threshold, under the noise of the first threshold round. If this is the first,
                it takes the paper's MAT, which costs all that is left of the budget, once.

        Raises:
            RefusalError: the vertices refuse. Nothing is spent, and you may ask something else.
            InputError: that is no such query, nobody is left to ask, or the run is finished.
        """
        self._check_can_ask()
        self._protocol.tell(self._as_query(query))
        rebuilt = self._curator.next_query()
        assert rebuilt is not None
        if not len(rebuilt.parties(self.board, self.board.next_round)):
            why = "It has no parties" if self.board.active else "Call finish(): all have stopped"
            raise InputError(f"{why}, so nobody is left to ask.")
        # A vertex would find this out only after it has taken the round as answered.
        check_parameter(least_noise_parameter(rebuilt))
        try:
            with self._curator.explaining_refusals(rebuilt):
                record = wait_for(self._network.ask(rebuilt))
        except BaseException as error:
            self._cut_short = not isinstance(error, RefusalError)
            raise
        self._curator.record(record)
        return Replies(self._curator.transcript, self._nodes)

    def stage(self, protocol: ProtocolLike, share: float, /, **parameters: Any) -> Outcome:
        """Run a whole protocol with that share of epsilon, on a board of its own."""
        self._check_can_ask()
        curator, network = self._curator, self._network
        call = StageCall(protocol, share, parameters)
        stage_protocol(call, self._protocol, self.board.n)  # A mistake would end its `run`.
        self._protocol.tell(call)
        opening = curator.next()
        assert isinstance(opening, Stage)
        curator.record(opening)
        network.tell(opening)
        wait_for(curate(curator, network.ask, [network.tell]))
        outcome: Outcome = self.board.stages[-1].result.outcome
        return outcome.model_copy(deep=True)

    def finish(self, outcome: Outcome | Mapping[Hashable, float] | None = None) -> Run:
        """End the run with your conclusion: each vertex's core number, or any outcome.

        Without one, each vertex's estimate is the highest threshold up to its stop, rounded down,
        or one more if it never stopped. If there was no peeling in one lane, the result is empty.
        """
        self._check_unfinished()
        outcome = plain_outcome(self.board) if outcome is None else outcome
        if isinstance(outcome, Mapping):
            outcome = self._as_cores(outcome)
        if not isinstance(outcome, get_args(Outcome)):
            kinds = ", ".join(kind.__name__ for kind in get_args(Outcome))
            given = type(outcome).__name__
            raise InputError(f"finish takes a dictionary or one of {kinds}, and not a {given}.")
        try:
            outcome.check(self.board.n)
        except TranscriptError as error:
            raise InputError(f"In that outcome, {error}.") from None
        if mistake := mistake_in(self._protocol, outcome):
            raise InputError(f"In that outcome, {mistake}.")
        self._protocol.tell(outcome)
        result = self._curator.next()
        assert isinstance(result, Result)
        self._curator.record(result)
        self._run = Run(self._curator.transcript, self._protocol, "agents", self._nodes)
        return self._run

    def _as_cores(self, estimates: Mapping[Hashable, float]) -> Cores:
        if lacking := [node for node in self._nodes if node not in estimates]:
            raise InputError(f"The dictionary has no core number for the vertex {lacking[0]!r}.")
        try:
            return Cores(estimates=[estimates[node] for node in self._nodes])
        except ValidationError:
            raise InputError("Each core number in the dictionary must be a number.") from None

    def _check_unfinished(self) -> None:
        if self._run:
            raise InputError("This run is finished, and has its .transcript. Call interact again.")
        if self._curator.board.outer:
            raise InputError(
                "A stage has failed halfway, so this run cannot go on. Its rounds are in "
                ".transcript. Call interact again."
            )

    def _check_can_ask(self) -> None:
        self._check_unfinished()
        if self._cut_short:
            raise InputError(
                "The last round was cut short after some vertices had answered, and they repeat "
                "none. Call finish() to keep the rounds before it, or interact again."
            )

    def _as_query(self, query: Any) -> AnyQuery:
        if isinstance(query, Real) and not isinstance(query, bool):
            return self._threshold_query(query)
        if isinstance(query, ArrayQuery):
            return query.recorded(self.board)
        if isinstance(query, get_args(AnyQuery)) and needs_no_code(query):
            return cast(AnyQuery, query)
        raise InputError(
            "ask takes a threshold, or a query with ledp-sim's own noise, such as a "
            "ThresholdQuery, CountQuery or SumQuery. A randomizer of your own goes in a Protocol, "
            "so that the audit can run its code again."
        )

    def _threshold_query(self, threshold: Any) -> ThresholdQuery:
        if not abs(threshold) <= limits.RECORDED_NUMBER:
            raise InputError(f"A threshold must lie within {limits.RECORDED_NUMBER:g} of zero.")
        budget = exact(self._protocol.epsilon)
        # With nothing left, it is for the vertices to refuse.
        left = budget - self.board.spent or budget
        with as_input_error(f"threshold {threshold}"):
            noise = self.board.ledger.randomizer or LaplaceNoise(epsilon=left)
            return ThresholdQuery.at(threshold, noise)

    async def _put_to_agents(self, query: AnyQuery, board: Board, who: Any) -> tuple[Answers, Any]:
        # The vertices last from call to call. Their tasks cannot, as each call has its own loop.
        labels = self._curator.header.vertices
        async with agents_engine(self._vertices, labels, _PATIENCE) as ask:
            return await ask(query, board, who)

    def __repr__(self) -> str:
        rounds = count(round_count(self.board), "round")
        active = f"{self.board.active:,} of {count(self.board.n, 'vertex', 'vertices')} active"
        spent = f"epsilon {figure(self.spent)} of {self._protocol.epsilon:g} spent"
        return f"<Curator after {rounds}: {active}, {spent}>"
