"""The curator takes from a member only what that member could have answered."""

import json

import pytest

from ledp_sim import (
    CountQuery,
    FreshNoise,
    LaplaceRelease,
    PairsQuery,
    ThresholdQuery,
    TranscriptError,
)
from ledp_sim.curator.replies import checked_reply
from ledp_sim.transcript.bookkeeper import Bookkeeper
from ledp_sim.transcript.queries import ReleaseQuery, Stops


class Pair(LaplaceRelease):
    bounds = (0, 3)

    def parties(self, board):
        return [0, 1]

    def value(self, vertex, neighbours, board):
        return [0, 0]

    def joint_cost(self, board):
        return 0


LANES = ThresholdQuery(thresholds=(1, 2), randomizer=FreshNoise(epsilon=1))
# Vertex 1 has stopped in the first lane, and vertex 3 in both.
KEEPER = Bookkeeper(4)
KEEPER.add(LANES, Stops(stopped=((1, 3), (3,))))
QUERIES = {
    "lanes": (LANES, ["stay", "stop"], {"stopped": [[], [1]]}),
    "count": (CountQuery(neighbours="all", epsilon=1), -7, {"counts": [-7]}),
    "pairs": (PairsQuery(epsilon=1), "gA==", {"rows": ["gA=="]}),
    "row": (ReleaseQuery.of(KEEPER.board, Pair(epsilon=1, width=2)), [0, 3], None),
}
WRONG = [
    *(["stop", "stay"], ["stay"], ["stay"] * 3, ["stay", 1], [], [0, 4], [-1, 0], [0], [[0, 1]]),
    *(1.5, True, None, 10**16, "7", "", "4A==", "gAA=", "é", {}),
]


def checked(query, answer, vertex=1, **changes):
    text = json.dumps({"type": "reply", "round": 2, "answer": answer} | changes)
    return query.join([checked_reply(text, vertex, query, KEEPER.board)])


@pytest.mark.parametrize("kind", QUERIES)
def test_only_a_possible_answer_is_taken(kind):
    query, right, recorded = QUERIES[kind]
    answers = checked(query, right)
    if recorded:
        assert answers.model_dump(mode="json", exclude={"kind"}) == recorded
    else:
        assert answers.array.tolist() == [right]
    for wrong in [*WRONG, *(each for other, each, _ in QUERIES.values() if other is not query)]:
        with pytest.raises(TranscriptError):
            checked(query, wrong)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"round": 1}, "no reply to round 2"),
        ({"vertex": 3}, "not asked"),
        ({"for": 2}, "known field"),
    ],
)
def test_a_reply_out_of_turn_is_refused(changes, cause):
    with pytest.raises(TranscriptError, match=cause):
        checked(LANES, ["stay", "stay"], **changes)
