"""What the curator can ask, and what comes back: one file for each kind of query."""

from typing import TypeAlias

from ledp_sim.transcript.queries.chosen import Released
from ledp_sim.transcript.queries.count import CountQuery, Counts
from ledp_sim.transcript.queries.follow_up import FollowUpQuery, FollowUps
from ledp_sim.transcript.queries.pairs import Bits, PairsQuery
from ledp_sim.transcript.queries.release import ReleaseQuery
from ledp_sim.transcript.queries.sums import SumRecord, Sums
from ledp_sim.transcript.queries.tables import ChancesRecord, Choices, TableRecord, TableValues
from ledp_sim.transcript.queries.threshold import Stops, ThresholdQuery

_Derived: TypeAlias = SumRecord | TableRecord | ChancesRecord
AnyQuery: TypeAlias = (
    ThresholdQuery | CountQuery | PairsQuery | ReleaseQuery | FollowUpQuery | _Derived
)
AnyAnswers: TypeAlias = Stops | Counts | Bits | Released | FollowUps | Sums | TableValues | Choices

__all__ = [
    "AnyAnswers",
    "AnyQuery",
    "Bits",
    "CountQuery",
    "Counts",
    "FollowUpQuery",
    "PairsQuery",
    "ReleaseQuery",
    "Released",
    "Stops",
    "ThresholdQuery",
]
