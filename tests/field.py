"""Small protocols that use rows, grids, pools, finite laws and own values, rightly and wrongly."""

import numpy as np
from scipy.special import expit, softmax

from ledp_sim import (
    Data,
    FiniteRelease,
    LaplaceRelease,
    Pool,
    Protocol,
    Release,
    StayOrStop,
    ThresholdValue,
)


class Asking(Protocol):
    """Asks its `steps`, and returns what they brought."""

    uses_coins = True

    def run(self, board):
        yield from self.steps(board)
        last = board.stop_rounds() if board.peeling else board.released()
        return Data(data=last.sum(axis=0))


# Rows.


class ByColour(LaplaceRelease):
    bounds = (0, 50)

    def value(self, vertex, neighbours, board):
        colours = (board.coins("colours", board.n) * self.width).astype(int)
        return np.bincount(colours[neighbours], minlength=self.width)

    def own_cost(self, board):
        return self.epsilon


class Rows(Asking):
    def steps(self, board):
        yield ByColour(epsilon=self.epsilon_share(0.5), width=5)


class OneHot(ByColour):
    """No entry moves by more than 1, but two of them move."""

    def value(self, vertex, neighbours, board):
        return np.arange(self.width) == len(neighbours) % self.width


class WrongL1(Asking):
    def steps(self, board):
        yield OneHot(epsilon=self.epsilon_share(0.5), width=3)


class OneHotForHubs(ByColour):
    def value(self, vertex, neighbours, board):
        return [len(neighbours) > 700] * self.width


class WrongL1OfHubs(Asking):
    def steps(self, board):
        yield OneHotForHubs(epsilon=self.epsilon_share(0.5), width=2)


class OtherArrayForm(ByColour):
    def values(self, vertices, adjacency, board):
        return np.zeros((len(vertices), self.width))


class WrongRowForms(Asking):
    def steps(self, board):
        yield OtherArrayForm(epsilon=self.epsilon_share(0.5), width=3)


# Grids.


class Scaled(LaplaceRelease):
    rounding: float

    def value(self, vertex, neighbours, board):
        return np.full(len(neighbours), 0.35).sum()

    def values(self, vertices, adjacency, board):
        return adjacency @ np.full(board.n, 0.35)

    def noise(self, board):
        return self.epsilon / (0.35 + self.rounding)

    def joint_cost(self, board):
        return 2 * self.epsilon


class Grid(Asking):
    def steps(self, board):
        yield Scaled(epsilon=self.epsilon_share(0.5), grid=0.1, rounding=0.1)


class WrongRounding(Asking):
    def steps(self, board):
        yield Scaled(epsilon=self.epsilon_share(0.5), grid=0.1, rounding=0)


# Pools.


class OneThird(Release):
    """An edge is counted in one of three rounds, or at one length of list in all of them."""

    third: int
    always_at: int | None = None

    def value(self, vertex, neighbours, board):
        others = np.arange(board.n)
        counted = ((vertex + others) % 3 == self.third)[neighbours].sum()
        return counted if self.always_at is None else int(len(neighbours) > self.always_at)

    def joint_cost(self, board):
        return Pool("thirds", 2 * self.epsilon)


class Pooled(Asking):
    def steps(self, board):
        for third in range(3):
            yield OneThird(epsilon=self.epsilon_share(0.5), third=third)


class WrongPool(Asking):
    def steps(self, board):
        for third in (0, 1, 2, 1):
            yield OneThird(epsilon=self.epsilon_share(0.5), third=third)


class WrongPoolOfHubs(Asking):
    def steps(self, board):
        for third in range(2):
            yield OneThird(epsilon=self.epsilon_share(0.5), third=third, always_at=617)


# Finite laws.


class Favourite(FiniteRelease):
    """The exponential mechanism, for utilities that an edge moves in opposite directions."""

    sharpness: float

    def value(self, vertex, neighbours, board):
        utility = -np.abs(len(neighbours) - np.arange(self.answers))
        return softmax(self.sharpness * self.epsilon * utility)

    def joint_cost(self, board):
        return 2 * self.epsilon


class Choice(Asking):
    def steps(self, board):
        yield Favourite(epsilon=self.epsilon_share(0.5), answers=20, sharpness=0.5)


class WrongSharpChoice(Asking):
    def steps(self, board):
        yield Favourite(epsilon=self.epsilon_share(0.5), answers=20, sharpness=1)


class SampledBits(FiniteRelease):
    """A bit for each of the next few vertices that the coins choose. The others are always 0."""

    one_way: bool = False

    def value(self, vertex, neighbours, board):
        others = vertex + 1 + np.arange(self.width)
        false = 0 if self.one_way else expit(-self.epsilon)
        ones = np.where((others[:, None] == neighbours).any(1), expit(self.epsilon), false)
        ones *= board.coins(("sample", vertex), self.width) < 0.7
        return np.column_stack([1 - ones, ones])

    def joint_cost(self, board):
        return self.epsilon


class Bits(Asking):
    def steps(self, board):
        yield SampledBits(epsilon=self.epsilon_share(1), answers=2, width=6)


class WrongNoFalseOnes(Asking):
    def steps(self, board):
        yield SampledBits(epsilon=self.epsilon_share(1), answers=2, width=6, one_way=True)


# Own values.


class MetBy(ThresholdValue):
    day: int
    weight: float = 1

    def value(self, vertex, neighbours, board):
        return self.weight * (neighbours % 3 <= self.day).sum()


class FirstDay(Asking):
    def steps(self, board):
        for day in range(3):
            yield MetBy(epsilon=self.epsilon_share(1), threshold=2.5, day=day)


class WrongSensitivity(Asking):
    def steps(self, board):
        for day in range(3):
            yield MetBy(epsilon=self.epsilon_share(1), threshold=2, day=day, weight=1.2)


class InTurn(ThresholdValue):
    """In any one round only one end moves. The paper's sensitivity adds up both."""

    day: int

    def value(self, vertex, neighbours, board):
        return ((neighbours > vertex) == self.day).sum()


class WrongSensitivityOfARound(Asking):
    def steps(self, board):
        for day in range(2):
            yield InTurn(epsilon=self.epsilon_share(1), threshold=3, sensitivity=1, day=day)


class Logistic(StayOrStop):
    rate: float

    def log_stop(self, margins, rise):
        return -np.logaddexp(0, self.rate * margins)

    def offset(self):
        return self.rate

    def joint_cost(self):
        return 6 * self.rate


class MetUnderLogistic(MetBy):
    def randomizer(self):
        return Logistic(rate=self.epsilon / 6)


class OwnLaw(Asking):
    def steps(self, board):
        for day in range(3):
            yield MetUnderLogistic(epsilon=self.epsilon, threshold=2, day=day, above=False)


class WrongOwnLaw(Asking):
    def steps(self, board):
        for day in range(3):
            yield MetUnderLogistic(epsilon=self.epsilon, threshold=9, day=day, weight=8)


class WrongOwnLawOfRareStops(Asking):
    """Nobody stops, and staying tells next to nothing."""

    def steps(self, board):
        yield MetUnderLogistic(epsilon=self.epsilon, threshold=150, day=0, weight=8)


class FreshCoin(StayOrStop):
    """Its chance to stay comes from 1 - p, and is 0 far beyond the threshold."""

    pays_each_round = True

    def log_stop(self, margins, rise):
        return np.log(expit(-2.0 * margins))

    def joint_cost(self):
        return 4


class MetUnderFreshCoin(MetBy):
    def randomizer(self):
        return FreshCoin()


class RoundedLaw(Asking):
    epsilon: float = 4

    def steps(self, board):
        yield MetUnderFreshCoin(epsilon=self.epsilon, threshold=3, day=2)


class SharpBit(FiniteRelease):
    def value(self, vertex, neighbours, board):
        chance = expit(self.epsilon * (len(neighbours) + 1))
        return [1 - chance, chance]

    def joint_cost(self, board):
        return 2 * self.epsilon


class RoundedChances(Asking):
    epsilon: float = 30

    def steps(self, board):
        yield SharpBit(epsilon=self.epsilon / 2, answers=2)


class TinyUnit(Asking):
    def steps(self, board):
        unit = {"weight": 1e-6, "threshold": 3e-6, "sensitivity": 2e-6}
        yield MetBy(epsilon=self.epsilon_share(1), day=2, **unit)


SOUND = (Rows, Grid, Pooled, Choice, Bits, FirstDay, OwnLaw)
# Sound ones that only try the audit's arithmetic.
AWKWARD = (RoundedLaw, RoundedChances, TinyUnit)
# Each mistake, with words from its cause.
WRONG = {
    WrongL1: "entries add up",
    WrongRowForms: "two forms disagree",
    WrongRounding: "Rounding can add 0.1",
    WrongPool: "overdraws the pool 'thirds'",
    WrongSharpChoice: "log of a chance",
    WrongNoFalseOnes: "an infinite amount",
    WrongSensitivity: "add up to 2.4, where the sensitivity is 2",
    WrongSensitivityOfARound: "add up to 2, where the sensitivity is 1",
    WrongOwnLaw: "where 1 is claimed",
}
# These need lists longer than any in the graph.
WRONG_FOR_HUBS = {WrongL1OfHubs: "entries add up", WrongPoolOfHubs: "overdraws"}
