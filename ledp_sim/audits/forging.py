"""Running a protocol with no graph, on answers that the audit makes up.

Under pure privacy, answers that one graph can give, every graph can give. So a claim must hold
after these too, however unlikely they are.
"""

import itertools
import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ledp_sim import limits
from ledp_sim.audits.time_limit import OutOfTimeError, in_time
from ledp_sim.board import Board
from ledp_sim.curator.curator import Curator
from ledp_sim.datatypes.arrays import Ints, Numbers
from ledp_sim.datatypes.lists import Lists
from ledp_sim.errors import InputError
from ledp_sim.protocols.protocol import Protocol
from ledp_sim.randomizers.list_function import ListFunction
from ledp_sim.transcript import bits
from ledp_sim.transcript.queries import AnyQuery, Bits, PairsQuery, Stops, ThresholdQuery
from ledp_sim.transcript.queries.numbers import NumbersQuery
from ledp_sim.transcript.queries.query import Answers
from ledp_sim.transcript.transcript import Transcript
from ledp_sim.transcript.walking import boards_in
from ledp_sim.vertex.noise import coin_seed
from ledp_sim.vertex.vertex import Budget

# A protocol may have no end, so the audit's own runs are cut after so many rounds.
MOST_ROUNDS = 10_000
MOST_ROUNDS_OF_VALUES = 1_000  # Those that call a user's `value` take far longer.
# Late stops take this many threshold rounds, on counts or on a user's values.
_LATE = 2_000
_LATE_FOR_VALUES = 100
_GRADUALLY_OVER = 40  # Threshold rounds.

_RAMP = 1_000  # How many integers it has.
_EARLY_RAMPS = 5  # With few vertices, its further parts wait for the other forgeries.
# Far beyond any real answer, and yet a table with a row for each number up to it fits in memory.
HUGE = 100_000
_TIED = 10
_FAR_AND_NEAR_MARGINS = np.array([-HUGE, -_RAMP, 0, _RAMP, HUGE])


class Forgery(NamedTuple):
    """How to answer all the rounds of one run."""

    words: str
    numbers: Numbers  # What each vertex releases.
    stays: Ints  # How many threshold rounds each vertex stays.
    late: bool = False  # Whether those are stretched over very many rounds.
    shuffled: bool = False  # Whether each round, entry and lane deals those out anew.
    in_steps: bool = False  # Whether the numbers count steps, if there is a grid.

    @property
    def is_extreme(self) -> bool:
        return bool(np.abs(self.numbers).max() > _RAMP)

    def describe(self, board: Board) -> str:
        """As far as this run has rounds of numbers, and of stops."""
        boards = boards_in(board)
        parts = [self.words] if any(len(each.peeling) < len(each.rounds) for each in boards) else []
        if any(each.peeling for each in boards):
            how = "gradually" if np.ptp(self.stays) else "together"
            parts.append(f"vertices stop {how}" + (", and very late" if self.late else ""))
        return "; ".join(parts)


def forgeries(n: int, parameters: Iterable[object]) -> list[Forgery]:
    """The most telling come first. A number among the protocol's `parameters` may be a boundary."""
    random = np.random.default_rng(0)
    gradually = random.permutation(np.geomspace(1, _GRADUALLY_OVER, n).astype(np.int64) - 1)
    at_once = np.zeros(n, dtype=np.int64)

    def extremes(high: int, low: int) -> Forgery:
        numbers = random.permutation(np.resize([high, low, *[_TIED] * 6], n))
        return Forgery(f"{high:,}, {low:,}, or else {_TIED}", numbers, gradually)

    def tied(number: int, stays: Ints) -> Forgery:
        return Forgery(f"all {number:,}", np.full(n, number), stays)

    def in_parts(numbers: Numbers) -> list[Numbers]:
        """With few vertices, it takes several runs until each number has been an answer."""
        return [np.resize(part, n) for part in np.split(numbers, range(n, len(numbers), n))]

    # From 0 outwards, and twice as far up as down.
    wide = np.arange(-(_RAMP // 3), _RAMP - _RAMP // 3)
    wide = wide[np.argsort(np.maximum(wide, -2 * wide), kind="stable")]
    ramps = [Forgery("a ramp of integers", np.sort(part), gradually) for part in in_parts(wide)]
    likely = in_parts(_likely_boundaries(parameters))
    rounded = [Forgery("round numbers", part, gradually, shuffled=True) for part in likely]
    twice = np.resize(wide.repeat(2), n)
    # A cut-off that lies some deviations above the mean falls on these, or below them.
    tail = random.permutation((np.arange(n) // 2 - 9 * n // 20).clip(0))
    outliers = np.where(random.permutation(n) < 2, _RAMP, _TIED)

    return [
        ramps[0]._replace(stays=at_once + _GRADUALLY_OVER, late=True),
        extremes(HUGE, -2 * HUGE),
        rounded[0],
        Forgery("a ramp with ties", twice, gradually, shuffled=True, in_steps=True),
        tied(0, at_once),
        tied(HUGE, gradually)._replace(late=True),
        *ramps[1:_EARLY_RAMPS],
        Forgery("mostly 0, with a tail", tail, gradually),
        Forgery(f"two of {_RAMP:,}, or else {_TIED}", outliers, gradually),
        tied(-HUGE, at_once + 1),
        extremes(_RAMP // 2, -_RAMP),  # Milder, for a protocol that fails on the huge ones.
        tied(_RAMP, at_once + _GRADUALLY_OVER // 4),
        *filter(None, itertools.chain(*itertools.zip_longest(ramps[_EARLY_RAMPS:], rounded[1:]))),
        *(tied(2**power, gradually) for power in range(_RAMP.bit_length())),
    ]


def _likely_boundaries(parameters: Iterable[object]) -> Numbers:
    given = [each for each in parameters if isinstance(each, int | float) and abs(each) <= HUGE]
    tens = np.outer(10 ** np.arange(5), [*range(1, 11), 1.5, 2.5, 7.5]).astype(np.int64)
    twos = 2 ** np.arange(17)
    round_ones = np.unique([*tens.ravel(), *twos, *(twos - 1)])
    # The ramp has the small ones.
    return np.concatenate([given, round_ones[::-1], -round_ones])


def accepts(protocol: Protocol, vertices: int) -> bool:
    with suppress(InputError):
        protocol.check_size(vertices)
        return True
    return False


class RunLength:
    """Counts the rounds of one of the audit's own runs."""

    def __init__(self) -> None:
        self._rounds = self._of_values = 0

    def is_exceeded(self, board: Board) -> bool:
        """Call it once after each round, with the board that has it."""
        query = board.rounds[-1].query
        self._rounds += 1
        self._of_values += query.claimed and isinstance(query.code, ListFunction)
        return self._rounds > MOST_ROUNDS or self._of_values > MOST_ROUNDS_OF_VALUES


class ForgedRun(NamedTuple):
    """Its transcript has no result if the protocol fails, overspends or is cut."""

    transcript: Transcript
    cut: bool  # After too many rounds, or out of time.
    out_of_time: bool


def forged_run(
    protocol: Protocol,
    labels: Sequence[str],
    forgery: Forgery,
    seed: int,
    late: int,
    place: Board | None = None,
) -> ForgedRun:
    """Late stops take at least `late` threshold rounds. It is named as the stage in `place` is."""
    curator = Curator(protocol, labels, coin_seed=coin_seed(seed))
    if place:
        curator.keeper.stand_in_for(place)
    forger, length = _Forger(forgery, np.random.default_rng(seed), late), RunLength()
    cut = out_of_time = False
    # A failure or a refusal leaks nothing, since the answers are public.
    with suppress(Exception):
        try:
            while not cut and (query := in_time(curator.next_query)):
                Budget(curator.budget).charge(query, curator.board)
                curator.keeper.add(query, forger.answers(query, curator.board))
                cut = length.is_exceeded(curator.board)
        except OutOfTimeError:
            cut = out_of_time = True
    return ForgedRun(curator.transcript, cut, out_of_time)


class _Forger:
    def __init__(self, forgery: Forgery, random: np.random.Generator, late: int) -> None:
        self._forgery, self._random, self._late = forgery, random, late
        self._highest: dict[tuple[Board, int], float] = {}  # Each lane's highest threshold so far.

    def answers(self, query: AnyQuery, board: Board) -> Answers:
        if isinstance(query, ThresholdQuery):
            lanes = range(len(query.thresholds))
            return Stops.of([self._stopping(query, board, lane) for lane in lanes])
        if isinstance(query, PairsQuery):
            share = np.mean(self._forgery.numbers > 0)
            rows = (self._random.random(board.n - 1 - vertex) < share for vertex in range(board.n))
            return Bits(rows=tuple(map(bits.pack, rows)))
        return query.answered_by.of(self._numbers(query, board))

    def _stopping(self, query: ThresholdQuery, board: Board, lane: int) -> Ints:
        forgery, threshold = self._forgery, query.thresholds[lane]
        stays = np.roll(forgery.stays, lane) if forgery.shuffled else forgery.stays
        if forgery.late:
            late = max(self._late, _LATE_FOR_VALUES if query.own_value else _LATE)
            stays = stays * late // _GRADUALLY_OVER
        highest = self._highest.get((board, lane), -math.inf)
        self._highest[board, lane] = max(highest, threshold)
        # A law may leave no choice in some round, and the protocol may rely on that.
        log_stop = query.randomizer.rule(threshold - highest).log_stop(_FAR_AND_NEAR_MARGINS)
        due = (stays <= len(board.peeling)) & (log_stop > -math.inf).any() | (log_stop == 0).all()
        return np.flatnonzero(due & (board.stop_rounds(lane) == 0) if board.peeling else due)

    def _numbers(self, query: NumbersQuery, board: Board) -> Ints:
        forgery, plan, layout = self._forgery, query.plan(board), query.layout
        numbers = forgery.numbers.repeat(math.prod(layout.shape)).reshape(board.n, *layout.shape)
        if forgery.shuffled:
            numbers = self._random.permuted(numbers, axis=0)
        steps = numbers[plan.parties] / (1 if forgery.in_steps else layout.grid or 1)
        bounds = plan.law.bounds or (-limits.RELEASED_VALUE, limits.RELEASED_VALUE)
        forged: Ints = steps.round().clip(*bounds).astype(np.int64)
        if layout.answers and len(forged):
            # A finite law may rule an answer out for every list, and the protocol may rely on that.
            chances = query.values(Lists.empty(plan.parties), board)
            possible = np.take_along_axis(chances, forged[..., None], axis=-1)[..., 0] > 0
            forged = np.where(possible, forged, chances.argmax(axis=-1))
        return forged
