"""The tree of public histories that a protocol can have on the small graphs."""

import hashlib
import itertools
import math
import random
from collections.abc import Hashable, Iterator, Mapping, Sequence
from functools import lru_cache, reduce
from types import MappingProxyType
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ledp_sim.audits.all_graphs import AllGraphs
from ledp_sim.audits.chances import chances_of, chances_under
from ledp_sim.audits.claims import rounds_judged_with
from ledp_sim.audits.possible import Chances
from ledp_sim.audits.rounding import sure_ratios
from ledp_sim.audits.shared_costs import accumulated, sensitivity_rate
from ledp_sim.audits.stop_chances import chances_of_stops, margins_in
from ledp_sim.board import Board
from ledp_sim.curator.curator import Curator, Moment
from ledp_sim.datatypes.arrays import Bools, Floats, Numbers
from ledp_sim.datatypes.lists import Lists
from ledp_sim.engines.faults import Lies, with_faults
from ledp_sim.errors import USE_COINS_AND_FIELDS, CodeError
from ledp_sim.protocols.protocol import Protocol
from ledp_sim.randomizers.list_function import (
    defines,
    values_in_bulk,
    values_in_one_call,
    values_one_by_one,
)
from ledp_sim.randomizers.release import Release
from ledp_sim.transcript.queries import AnyQuery, ReleaseQuery, ThresholdQuery
from ledp_sim.transcript.queries.derived import DerivedQuery
from ledp_sim.transcript.queries.query import Query
from ledp_sim.transcript.queries.summed_value import SummedValue
from ledp_sim.transcript.records import Round
from ledp_sim.usercode.blame import place_of
from ledp_sim.vertex.vertex import Budget

_Options: TypeAlias = tuple[dict[int, Chances], Floats]  # A fork's options and extremes.


class _Mechanisms(NamedTuple):
    """What the later rounds of one board share with its earlier ones."""

    peeling: Floats  # The ratios of each vertex's answers in the threshold rounds.
    margins: Numbers | None = None  # By vertex, list, lane and threshold round.
    # For each cost that rounds share: the least and the greatest ratios of each vertex so far.
    # Under a sensitivity, they have a last axis for the lanes.
    shared: Mapping[str, Floats] = MappingProxyType({})


class History(NamedTuple):
    """The rounds so far."""

    coin_seed: str
    one_shot: Floats  # The ratios of each vertex's answers, but for those to thresholds.
    by_board: Mapping[tuple[int, ...], _Mechanisms] = MappingProxyType({})  # By its path.
    moments: tuple[Moment, ...] = ()  # At each round's query.
    last: Round | None = None
    # A curator that has asked the last round and awaits its answers. None if one must start anew.
    curator: Curator | None = None


class Fork(NamedTuple):
    """A history with its next query, and every answer that each party can give."""

    history: History
    curator: Curator
    moment: Moment
    options: dict[int, Chances]  # For each party, with ratios in place of log chances.
    extremes: Floats  # The least and the greatest ratios of each vertex in this mechanism.
    mechanisms: _Mechanisms  # Of the query's board, with this round's margins.

    @property
    def query(self) -> AnyQuery:
        return self.moment.query

    @property
    def total_extremes(self) -> Floats:
        """`extremes`, for all the mechanisms together."""
        peels = isinstance(self.query, ThresholdQuery)
        earlier, own = self.history.by_board.items(), self.curator.board.path
        others = (each.peeling for path, each in earlier if not (peels and path == own))
        return _added(self.history.one_shot, *others, self.extremes)

    @property
    def size(self) -> int:
        """How many histories can follow."""
        return math.prod(len(each.answers) for each in self.options.values())


class Forks:
    """Works out what can follow each history of one round."""

    def __init__(self, protocol: Protocol, graphs: AllGraphs, *, silence: bool) -> None:
        self._protocol = protocol
        self._graphs = graphs
        self._silence = silence
        self._of_releases: dict[Hashable, _Options] = {}

    def after(self, history: History) -> Fork | None:
        """What can come next, or None if the protocol ends here."""
        curator = history.curator or _started_anew(self._protocol, self._graphs, history)
        if history.last:
            curator.record(history.last)
        if not (moment := curator.next_moment()):
            return None
        query, board, zeros = moment.query, curator.board, self._graphs.zero_ratios
        _refuse_as_vertices_would(query, curator)
        asked = query.parties(board, board.next_round).tolist()
        parties = [vertex for vertex in asked if vertex not in board.absent]
        lists = self._graphs.lists_of(*parties)
        mechanisms = history.by_board.get(board.path, _Mechanisms(zeros))
        so_far = mechanisms.peeling if isinstance(query, ThresholdQuery) else zeros
        margins = mechanisms.margins
        if not parties:
            options = self._options(query, [], [], so_far)
        elif isinstance(query, ThresholdQuery):
            found = margins_in(query, lists, board)
            now = np.zeros((board.n, self._graphs.lists_of_one, found.shape[1], 1), found.dtype)
            now[parties] = found.reshape(now[parties].shape)
            margins = now if margins is None else np.concatenate([margins, now], axis=3)
            chances = chances_of_stops(query, board, parties, margins)
            options = self._options(query, parties, chances, so_far)
        elif (key := _key_of_release(query, board, lists)) in self._of_releases:
            options = self._of_releases[key]
        else:
            options = self._options(query, parties, chances_of(query, board, lists), so_far)
            if key:
                self._of_releases[key] = options
        mechanisms = mechanisms._replace(margins=margins)
        return Fork(history, curator, moment, *options, mechanisms)

    def _options(
        self, query: AnyQuery, parties: list[int], chances: list[Chances], so_far: Floats
    ) -> _Options:
        extremes = np.array([so_far, so_far])
        options = {}
        users_law = query.claimed and isinstance(query, ThresholdQuery)
        for vertex, (answers, logs, complete) in zip(parties, chances, strict=True):
            found = _ratios_of(logs.tobytes(), logs.shape[1], users_law)
            possible, ratios, extremes[:, vertex] = found
            answers = list(itertools.compress(answers, possible))
            if self._silence:  # It is as likely in every graph, so the ratios stay the same.
                answers.append(None)
                ratios = np.concatenate([ratios, so_far[vertex, None]])
                extremes[:, vertex] = _extremes(ratios)
            options[vertex] = Chances(answers, ratios, complete)
        return options, extremes


def _refuse_as_vertices_would(query: AnyQuery, curator: Curator) -> None:
    """Where vertices derive the cost, a query that costs too much leaks nothing."""
    value = query.own_value if isinstance(query, ThresholdQuery) else None
    if isinstance(query, DerivedQuery) or isinstance(value, SummedValue):
        with curator.explaining_refusals(query):
            Budget(curator.budget).charge(query, curator.board)


def _key_of_release(query: AnyQuery, board: Board, lists: Lists) -> Hashable:
    """What settles the chances of a release with an array form: its record, noise and values.

    Many histories agree in those, and are spared the rest. Without an array form, the values are
    most of the work.
    """
    code = query.code
    if not (isinstance(code, Release) and defines(code, "values")):
        return None
    assert isinstance(query, ReleaseQuery)
    # One call may be wrong for a vertex with several lists. `value` is not, and asking it is
    # quicker than the trial in `values_in_bulk`.
    ways = (values_in_one_call, values_one_by_one) if defines(code, "value") else (values_in_bulk,)
    digest = hashlib.sha256(np.asarray(chances_under(query.plan(board).law).rates).tobytes())
    try:
        for way in ways:
            digest.update(way(code, lists, board).tobytes())
    except CodeError:
        return None
    return query, lists.vertices.tobytes(), digest.digest()


def _started_anew(protocol: Protocol, graphs: AllGraphs, history: History) -> Curator:
    """A running protocol cannot be copied, so a new one is taken up to the history's last query."""
    curator = Curator(protocol, graphs.labels, coin_seed=history.coin_seed)
    if not all(map(curator.repeats, history.moments)):
        raise CodeError(
            f"{place_of(protocol.run)}: its queries do not follow from its board alone. "
            + USE_COINS_AND_FIELDS
        )
    return curator


@lru_cache(maxsize=1024)  # Most histories give a vertex the same chances as some other.
def _ratios_of(log_chances: bytes, lists: int, users_law: bool) -> tuple[Bools, Floats, Floats]:
    """Which answers are possible, the ratios of those, and the least and the greatest."""
    logs = np.frombuffer(log_chances).reshape(-1, lists)
    possible = np.asarray(np.isfinite(logs).any(axis=1))
    ratios = sure_ratios(logs[possible, :, None], logs[possible, None], users_law=users_law)
    return possible, ratios, _extremes(ratios)


def _added(*ratios: Floats) -> Floats:
    with np.errstate(invalid="ignore"):  # NaN is right for what is impossible with both lists.
        return reduce(np.add, ratios)


def _extremes(ratios: Floats) -> Floats:
    return np.array([np.fmin.reduce(ratios), np.fmax.reduce(ratios)])


def shared_extremes(fork: Fork, silent: Sequence[int] = ()) -> Floats | None:
    """`History.shared` for the next query's claim, once all but the `silent` have answered it.

    None if the query is judged by its answers alone.
    """
    query = fork.query
    name, rate = rounds_judged_with(query), sensitivity_rate(query)
    if not name or (rate is None and isinstance(query, ThresholdQuery)):
        return None
    now = fork.extremes
    if rate is not None and fork.mechanisms.margins is not None:
        margins = fork.mechanisms.margins[..., -1]
        move = rate * np.abs(margins[:, :, None] - margins[:, None])
        now = np.array([-move, move])
    if silent:
        now = now.copy()
        now[:, list(silent)] = 0
    return accumulated(query, fork.mechanisms.shared.get(name), now)


def successors(
    graphs: AllGraphs, forks: Sequence[Fork], most: int, chooser: random.Random
) -> Iterator[History]:
    """The histories that are one round longer: all of them, or a random `most`."""
    previous = None
    for fork, number in _sample(forks, most, chooser):
        history, mechanisms = fork.history, fork.mechanisms
        parts = {}
        peels = isinstance(fork.query, ThresholdQuery)
        ratios = (mechanisms.peeling if peels else graphs.zero_ratios).copy()
        for vertex, option in fork.options.items():
            number, choice = divmod(number, len(option.answers))
            parts[vertex] = option.answers[choice]
            ratios[vertex] = option.logs[choice]
        record = _round_of(fork, parts)
        extremes = shared_extremes(fork, record.silent)
        if extremes is not None and (name := rounds_judged_with(fork.query)):
            mechanisms = mechanisms._replace(shared={**mechanisms.shared, name: extremes})
        if peels:
            mechanisms = mechanisms._replace(peeling=ratios)
        yield history._replace(
            one_shot=history.one_shot if peels else _added(history.one_shot, ratios),
            by_board={**history.by_board, fork.curator.board.path: mechanisms},
            moments=(*history.moments, fork.moment),
            last=record,
            curator=fork.curator if fork is not previous else None,  # Only one can have it.
        )
        previous = fork


def _sample(forks: Sequence[Fork], most: int, chooser: random.Random) -> Iterator[tuple[Fork, int]]:
    """Each fork gets a share, in proportion to how many of the `most` it could give by itself.

    One draw from all the forks would end half of them by chance, and need as many new runs.
    """
    ends = [0, *itertools.accumulate(min(fork.size, most) for fork in forks)]
    bounds = [end * min(most, ends[-1]) // max(ends[-1], 1) for end in ends]
    for fork, (start, end) in zip(forks, itertools.pairwise(bounds), strict=True):
        for number in sorted(chooser.sample(range(fork.size), end - start)):
            yield fork, number


def _round_of(fork: Fork, parts: dict[int, Any]) -> Round:
    """`parts` has each party's answer, or None for silence."""
    query: Query = fork.query
    board = fork.curator.board
    heard = np.array([vertex for vertex, part in parts.items() if part is not None], dtype=np.int64)
    answers = query.join([parts[vertex] for vertex in heard.tolist()])
    silent = tuple(np.setdiff1d(query.parties(board, board.next_round), heard).tolist())
    if silent or board.dropped:
        answers = with_faults(query, board, answers, heard, heard, Lies(heard[:0]))
    return Round(round=board.next_round, query=fork.query, answers=answers, silent=silent)
