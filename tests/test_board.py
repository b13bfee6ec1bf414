"""Those who are handed the board can read it, and cannot change it."""

import copy
import pickle

import pytest

from ledp_sim import CountQuery, GeometricNoise, Protocol, ThresholdQuery, Values, simulate

CHANGES = [
    "board.n = 3",
    "board.active -= 1",
    "board.notes = {}",
    "del board.stops",
    "board.ledger = board.ledger._replace(spent=0)",
    "board.rounds.pop()",
    "board.stops[0] = 5",
    "board.asked.append(1)",
    "board.costs.clear()",
    "board.peeling.reverse()",
    "board.own_spent[0] = -1",
    "board.released(1)[0] = 9",
    "board.rounds[0].answers.array[0] = 9",
    "board.departures[0].arrays[0][0] = 9",
]


def run_with(line):
    class Meddler(Protocol):
        def run(self, board):
            yield CountQuery(neighbours="all", epsilon=0.1)
            yield ThresholdQuery.at(30, GeometricNoise(threshold=0.1, query=0.1))
            exec(line)
            return Values(name="stops", values=board.stop_rounds() + board.released(1))

    return simulate("karate", Meddler, seed=0)


@pytest.mark.parametrize("line", CHANGES)
def test_a_change_is_refused(line):
    with pytest.raises((AttributeError, TypeError, ValueError), match="read-only"):
        run_with(line)


def test_what_it_hands_out_to_keep_is_a_copy():
    line = "board.stop_rounds()[:] = 7; board.silent_rounds()[:] = 7; board.stops[:].clear()"
    assert run_with(line).transcript == run_with("").transcript


def test_it_keeps_no_books():
    board = run_with("").transcript.board
    assert not {"post", "add", "take_stops", "check_result"} & set(dir(board))


def test_its_lists_compare_and_copy_as_lists_do():
    board = run_with("").transcript.board
    assert board.asked == [34, 34]
    copy.copy(board.asked).append(1)
    assert pickle.loads(pickle.dumps(board)).asked == [34, 34]
