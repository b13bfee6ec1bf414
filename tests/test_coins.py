"""Public coins, and state that a protocol hands to its releases."""

import json
import weakref

import numpy as np
import pytest
from scipy import stats

from ledp_sim import (
    Board,
    InputError,
    LedpError,
    Protocol,
    Release,
    TranscriptError,
    Values,
    audit,
    audit_protocol,
    read_transcript,
    simulate,
    verify,
)
from ledp_sim.vertex.noise import coin_seed, master_key, vertex_keys

BOARD = Board(5, coin_seed=coin_seed(1))
COINS = [0.48319994899874974, 0.8479480722078307]


class Marked(Release):
    weights: np.ndarray

    def value(self, vertex, neighbours, board):
        return (self.weights * (board.coins("marks", board.n) < 0.5))[neighbours].sum()

    def joint_cost(self, board):
        return 2 * self.epsilon


class Marking(Protocol):
    uses_coins = True

    def weights(self, board):
        return board.coins("weights", board.n) < 0.9

    def run(self, board):
        yield Marked(epsilon=self.epsilon_share(0.5), weights=self.weights(board))
        return Values(values=board.released())


def test_coins_are_uniform_and_labels_are_independent():
    one, other = (BOARD.coins(("hash", i), 100_000) for i in (1, 2))
    assert stats.kstest(one, "uniform").pvalue > 1e-9 > stats.kstest(one * 0.98, "uniform").pvalue
    assert abs(np.corrcoef(one, other)[0, 1]) < 0.02


def test_shared_labels_are_drawn_once_and_yet_not_all_coins_are_kept():
    board = Board(5, coin_seed=coin_seed(1))
    drawn = [weakref.ref(board.coins(label, 5)) for label in range(300)]
    assert all(board.coins(label, 5) is drawn[label]() for label in range(300))
    for vertex in range(10):
        board.coins(("own", vertex), 1_000_000)
    assert drawn[0]() is None


def test_a_label_always_gives_the_same_coins():
    """Recorded transcripts replay them, so they must never change."""
    assert BOARD.coins("a", 2).tolist() == COINS
    assert BOARD.coins(("a",), (2, 3))[0, :2].tolist() == COINS
    assert BOARD.coins(np.int64(3)) == BOARD.coins(3) != BOARD.coins("3")


@pytest.mark.parametrize(
    ("label", "shape", "words"),
    [(0.5, 1, "label"), ("a", -1, "shape"), ("a", 2.0, "shape"), ("a", (10**5, 10**5), "at most")],
)
def test_bad_requests_are_refused(label, shape, words):
    with pytest.raises(InputError, match=words):
        BOARD.coins(label, shape)


def test_the_recorded_seed_is_no_secret_key():
    recorded = bytes.fromhex(simulate("kite", Marking, seed=1).transcript.header.coin_seed)
    assert recorded not in (master_key(1, "seed"), master_key(1, "network"))
    assert recorded not in vertex_keys(1, 10).tobytes()
    assert len({simulate("kite", Marking).transcript.header.coin_seed for _ in range(2)}) == 2


def test_only_a_protocol_that_asks_has_coins():
    class Forgetful(Marking):
        uses_coins = False

    assert b"coin" not in simulate("kite").transcript.to_bytes()
    with pytest.raises(LedpError, match="uses_coins = True"):
        simulate("kite", Forgetful)


@pytest.mark.parametrize(("seed", "words"), [("0" * 64, "query is"), (None, "no coin_seed")])
def test_other_coins_do_not_verify(seed, words, tmp_path):
    simulate("karate", Marking, seed=1, transcript=tmp_path / "t")
    assert verify(tmp_path / "t") == read_transcript(tmp_path / "t")
    header, rest = (tmp_path / "t").read_text().split("\n", 1)
    (tmp_path / "t").write_text(json.dumps(json.loads(header) | {"coin_seed": seed}) + "\n" + rest)
    with pytest.raises(TranscriptError, match=words):
        verify(tmp_path / "t")


def test_the_small_graphs_try_many_coins():
    class Unlucky(Marking):
        def weights(self, board):
            return np.full(board.n, 2 if board.coins("luck") < 0.1 else 1)

    assert audit_protocol(Marking, 2, run_size=0).passed
    assert audit_protocol(Unlucky, 2, run_size=0).verdict == "broken"


def test_an_array_field_is_a_copy_that_no_one_can_change():
    weights = np.ones(3)
    release = Marked(epsilon=1, weights=weights)
    weights[0] = 5
    assert release == Marked(epsilon=1, weights=np.ones(3)) != Marked(epsilon=1, weights=weights)
    with pytest.raises(ValueError, match="read-only"):
        release.weights[0] = 2


def test_each_error_from_np_random_names_the_coins(tmp_path):
    class Random(Marking):
        def weights(self, board):
            return np.random.default_rng().random(board.n) < 0.5

    run = simulate("karate", Random, transcript=tmp_path / "t")
    with pytest.raises(TranscriptError, match=r"board\.coins"):
        verify(tmp_path / "t", Random)
    assert "board.coins" in audit(run.transcript, "karate").cause
    assert "board.coins" in audit_protocol(Random, 2, run_size=50).cause
