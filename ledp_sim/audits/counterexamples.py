"""Turning a pair that loses too much, in some graph, into a counterexample."""

from dataclasses import replace

from ledp_sim.audits.search.overruns import FOR_A_RELEASE, worst_overrun
from ledp_sim.audits.search.probe import Probe
from ledp_sim.audits.search.stop_laws import Lane, law_overrun
from ledp_sim.audits.verdict import Counterexample, End, Finding, Overrun, overrun_found
from ledp_sim.board import Board
from ledp_sim.curator.verification import query_at
from ledp_sim.randomizers.release import Release
from ledp_sim.transcript.queries import ThresholdQuery
from ledp_sim.transcript.transcript import Transcript


def as_they_are(transcript: Transcript, round_: int, ends: tuple[End, End]) -> Counterexample:
    one, other = (
        Counterexample(round_, end.vertex, end.lists(), transcript=transcript) for end in ends
    )
    return replace(one, other_end=other)


def explained(overrun: Overrun, transcript: Transcript, ends: tuple[End, End]) -> Finding:
    """A release's lists are shortened. In a threshold round they also explain earlier answers."""
    if transcript.protocol is not None:
        probe = Probe(transcript, *query_at(transcript, overrun.round, transcript.protocol))
        if isinstance(probe.query.code, Release) and (
            found := worst_overrun(probe, [ends[0]], [ends[1]])
        ):
            return found
        if isinstance(probe.query, ThresholdQuery) and probe.query.claimed:
            lanes = [_lane(probe.board, probe.query, n) for n in range(len(probe.query.thresholds))]
            return law_overrun(probe, overrun, ends, lanes)
    return overrun_found(overrun, as_they_are(transcript, overrun.round, ends), FOR_A_RELEASE)


def _lane(board: Board, last: ThresholdQuery, lane: int) -> Lane:
    asked = [*(each.query for each in board.peeling), last]
    met = {each.round: time for time, each in enumerate(board.peeling, start=1)}
    stop_rounds = board.stop_rounds(lane).tolist() if met else []
    stops = {vertex: met[round_] for vertex, round_ in enumerate(stop_rounds) if round_ in met}
    return [query.thresholds[lane] for query in asked], stops
