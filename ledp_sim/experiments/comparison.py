"""How two transcripts differ. It needs no graph, and takes time in proportion to their size."""

from collections.abc import Iterator
from itertools import compress, zip_longest
from typing import Any

import numpy as np

from ledp_sim.board import Board
from ledp_sim.datatypes.arrays import Ints, Numbers, row_sums
from ledp_sim.transcript.descriptions.answers import form_of
from ledp_sim.transcript.descriptions.outcomes import description_of_outcome
from ledp_sim.transcript.descriptions.queries import description_of_query
from ledp_sim.transcript.reading import TranscriptLike, as_transcript
from ledp_sim.transcript.refusals import stage_name
from ledp_sim.transcript.transcript import Transcript
from ledp_sim.transcript.walking import PlacedRound, placed_rounds

_NOBODY = np.empty(0, dtype=np.int64)


def diff(one: TranscriptLike, other: TranscriptLike) -> dict[str, Any]:
    """Find how two runs differ in their settings, answers and results.

    It needs no graph. Vertices are matched by their labels, and rounds by their numbers.

    Args:
        one: a `Run`, a `Transcript`, or the path of a transcript's file.
        other: the one to compare it with, in any of those forms.

    Returns:
        The dictionary that `ledp-sim diff --json` prints. Its keys are in docs/reference/json.md.

    Raises:
        InputError: a file cannot be read, or an argument is no run or transcript.
        TranscriptError: a file has a wrong record.

    Example:
        Remove one edge and keep the noise. Four vertices then answer differently, the first of
        them in round 10.

        >>> from ledp_sim import diff, load_graph, simulate
        >>> graph = load_graph("les-miserables")
        >>> one = simulate(graph, "levels-stepped", seed=1)
        >>> other = simulate(graph.toggled("Valjean", "Javert"), "levels-stepped", seed=1)
        >>> found = diff(one, other)
        >>> found["same"], found["vertices"]
        (False, {'Javert': 10, 'Fantine': 13, 'MmeThenardier': 13, 'Simplice': 13})
    """
    a, b = as_transcript(one), as_transcript(other)
    labels = a.header.vertices
    in_a = _numbers_in(a, b)
    first_rounds = _first_rounds(_Side(a, np.arange(len(labels))), _Side(b, in_a))
    shared = np.isin(np.arange(len(labels)), in_a)
    unshared = compress(labels, ~shared), compress(b.header.vertices, in_a >= len(labels))
    differing = np.flatnonzero(shared & (first_rounds > 0))
    differing = differing[np.argsort(first_rounds[differing], kind="stable")]
    rounds = first_rounds[differing].tolist()
    ours, theirs = _settings_of(a), _settings_of(b)
    settings = {key: [ours.get(key), theirs.get(key)] for key in ours | theirs}
    return {
        "same": a == b,
        "settings": {key: pair for key, pair in settings.items() if pair[0] != pair[1]},
        "shared_vertices": int(shared.sum()),
        "unshared_vertices": list(map(list, unshared)),
        "rounds": [len(a.rounds), len(b.rounds)],
        "first_round": _first_round(a.board, b.board, rounds[0] if rounds else None),
        "vertices": dict(zip((labels[v] for v in differing.tolist()), rounds, strict=True)),
        "result": _results(a, b, in_a),
    }


def _numbers_in(a: Transcript, b: Transcript) -> Ints:
    """For each vertex of `b`, its number in `a`. Those that `a` lacks share the next number."""
    if a.header.vertices == b.header.vertices:
        return np.arange(a.board.n)
    number_of = {label: number for number, label in enumerate(a.header.vertices)}
    return np.array([number_of.get(label, a.board.n) for label in b.header.vertices])


def _settings_of(transcript: Transcript) -> dict[str, Any]:
    header = transcript.header
    settings = header.model_dump(include={"protocol", "epsilon"}) | header.parameters
    for key in ("private", "coin_seed", "version"):
        settings[f"header.{key}"] = getattr(header, key)
    for number, stage in enumerate(transcript.stages, start=1):
        own = _settings_of(stage)
        del own["header.version"]
        settings |= {f"stage {number}: {key}": value for key, value in own.items()}
    return settings


class _Side:
    """One transcript's answers, with its vertices numbered as in the first of the two."""

    def __init__(self, transcript: Transcript, numbers: Ints) -> None:
        self.board = transcript.board
        self._labels = transcript.header.vertices
        self._numbers = numbers
        self._active_were_listed: set[Board] = set()

    def silent(self, placed: PlacedRound | None) -> Ints:
        return self._numbers[list(placed.record.silent)] if placed else _NOBODY

    def spoken(self, placed: PlacedRound) -> tuple[Ints, Numbers, object]:
        """Whose answers it spells out, those answers, and what others must share to compare."""
        _, board, record = placed
        form = form_of(record)
        said = form.said(record)
        stage = board.path[len(self.board.path) :]
        shape = form, said.shape[1:], form.by_number and self._labels, stage
        return self._numbers[form.speakers(board, record)], said, shape

    def parties_not_yet_listed(self, placed: PlacedRound) -> Ints:
        """A board's active vertices only ever get fewer, so it is enough to list them once."""
        _, board, record = placed
        if description_of_query(record.query).thresholds:
            if board in self._active_were_listed:
                return _NOBODY
            self._active_were_listed.add(board)
        return self._numbers[board.parties(record.round)]


def _side_by_side(a: Board, b: Board) -> Iterator[tuple[int, tuple[Any, Any]]]:
    return enumerate(zip_longest(placed_rounds(a), placed_rounds(b)), start=1)


def _first_rounds(a: _Side, b: _Side) -> Ints:
    """For each vertex of `a`, the first round in which its answers differ, or 0."""
    first = np.zeros(a.board.n + 1, dtype=np.int64)
    for round_, (one, other) in _side_by_side(a.board, b.board):
        silent = np.setxor1d(a.silent(one), b.silent(other))
        differing = np.concatenate([silent, *_differing(a, one, b, other)])
        first[differing[first[differing] == 0]] = round_
    return first[:-1]


def _differing(
    a: _Side, one: PlacedRound | None, b: _Side, other: PlacedRound | None
) -> list[Ints]:
    """Who answers differently in a round, of those that have answered alike until then."""
    if one and other:
        ours, our_answers, our_shape = a.spoken(one)
        theirs, their_answers, their_shape = b.spoken(other)
        if our_shape == their_shape:
            both, in_one, in_other = np.intersect1d(ours, theirs, return_indices=True)
            changed = row_sums(our_answers[in_one] != their_answers[in_other]) > 0
            return [np.setxor1d(ours, theirs), both[changed]]
    return [side.parties_not_yet_listed(each) for side, each in ((a, one), (b, other)) if each]


def _first_round(a: Board, b: Board, first_answer: int | None) -> dict[str, Any] | None:
    """The first round in which the queries differ, or the answers of a shared vertex do."""
    for round_, both in _side_by_side(a, b):
        one, other = (placed and placed.record.query for placed in both)
        same_query = bool(one == other)
        if round_ == first_answer or not same_query:
            queries = [query and query.describe() for query in (one, other)]
            found = {"round": round_, "same_query": same_query, "queries": queries}
            stages = [placed and stage_name(placed.board) for placed in both]
            return found | ({"stages": stages} if a.stages or b.stages else {})
    return None


def _results(a: Transcript, b: Transcript, in_a: Ints) -> dict[str, Any]:
    one, other = (each.result.outcome if each.result else None for each in (a, b))
    first, second = (description_of_outcome(each) if each else None for each in (one, other))
    ours, theirs = first and first.by_vertex(a.board), second and second.by_vertex(b.board)
    found = {
        "same": one == other and (a.header.vertices == b.header.vertices or not ours),
        "described": [each and each.words for each in (first, second)],
    }
    if not (one and other and ours and theirs) or one.kind != other.kind:
        return found
    shared = in_a < a.board.n
    vertices = in_a[shared]
    # Times 1, since a member counts as 1 and not as True.
    before, after = 1 * ours.numbers[vertices], 1 * theirs.numbers[shared]
    sizes = np.abs(after - before)
    changed = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)]
    labels = (a.header.vertices[vertex] for vertex in vertices[changed].tolist())
    pairs = np.column_stack([before[changed], after[changed]]).tolist()
    return found | {
        "kind": one.kind,
        "mean_change": float(sizes[changed].mean()) if len(changed) else 0.0,
        "changed": dict(zip(labels, pairs, strict=True)),
    }
