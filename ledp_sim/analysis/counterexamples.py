"""Turning a pair that loses too much, in some graph, into a counterexample."""

from dataclasses import replace

from ledp_sim.analysis.search.overruns import FOR_A_RELEASE, worst_overrun
from ledp_sim.analysis.search.probe import Probe
from ledp_sim.analysis.search.stop_laws import law_overrun
from ledp_sim.analysis.verdict import Counterexample, End, Finding, Overrun, overrun_found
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
            asked = [*(each.query for each in probe.board.peeling), probe.query]
            return law_overrun(probe, overrun, ends, [query.thresholds[0] for query in asked])
    return overrun_found(overrun, as_they_are(transcript, overrun.round, ends), FOR_A_RELEASE)
