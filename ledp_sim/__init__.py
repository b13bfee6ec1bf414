"""Simulate k-core protocols under local edge differential privacy.

The names in `__all__` are the public interface. The modules behind them may change.
"""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ledp_sim.audits.audit import Audit, audit
    from ledp_sim.audits.exhaustive import worst_case_loss
    from ledp_sim.audits.small_graphs import ProtocolAudit
    from ledp_sim.audits.verdict import Counterexample
    from ledp_sim.audits.whole_runs import audit_protocol
    from ledp_sim.curator.verification import rewind, verify
    from ledp_sim.engines.run import Run
    from ledp_sim.engines.simulation import densest, order, simulate, simulate_async
    from ledp_sim.errors import (
        AbortedError,
        InputError,
        InputWarning,
        LedpError,
        RefusalError,
        TranscriptError,
    )
    from ledp_sim.experiments.scores import evaluate, exact_cores
    from ledp_sim.graph.graph import Graph
    from ledp_sim.protocols.estimators.counts import denoise
    from ledp_sim.protocols.protocol import Protocol
    from ledp_sim.randomizers.fresh import FreshNoise
    from ledp_sim.randomizers.geometric import GeometricNoise
    from ledp_sim.randomizers.hazard import HazardNoise
    from ledp_sim.randomizers.laplace import LaplaceNoise
    from ledp_sim.randomizers.none import NoNoise
    from ledp_sim.randomizers.release import Release
    from ledp_sim.randomizers.stay_or_stop import StayOrStop
    from ledp_sim.randomizers.stepped import SteppedNoise
    from ledp_sim.reading import load_graph
    from ledp_sim.report.page import write_report
    from ledp_sim.report.sweep import sweep
    from ledp_sim.transcript.board import Board
    from ledp_sim.transcript.outcomes import Cores, Number, Ordering, Subgraph, Values
    from ledp_sim.transcript.queries import CountQuery, FollowUpQuery, PairsQuery, ThresholdQuery
    from ledp_sim.transcript.reading import read_transcript
    from ledp_sim.transcript.transcript import Transcript
    from ledp_sim.vertex.building_block import AboveThreshold, LocalAboveThreshold

__version__ = "0.2.0"
__all__ = [
    "AbortedError",
    "AboveThreshold",
    "Audit",
    "Board",
    "Cores",
    "CountQuery",
    "Counterexample",
    "FollowUpQuery",
    "FreshNoise",
    "GeometricNoise",
    "Graph",
    "HazardNoise",
    "InputError",
    "InputWarning",
    "LaplaceNoise",
    "LedpError",
    "LocalAboveThreshold",
    "NoNoise",
    "Number",
    "Ordering",
    "PairsQuery",
    "Protocol",
    "ProtocolAudit",
    "RefusalError",
    "Release",
    "Run",
    "StayOrStop",
    "SteppedNoise",
    "Subgraph",
    "ThresholdQuery",
    "Transcript",
    "TranscriptError",
    "Values",
    "audit",
    "audit_protocol",
    "denoise",
    "densest",
    "evaluate",
    "exact_cores",
    "load_graph",
    "order",
    "read_transcript",
    "rewind",
    "simulate",
    "simulate_async",
    "sweep",
    "verify",
    "worst_case_loss",
    "write_report",
]

# Imported on first use, so that `ledp-sim --help` does not wait for NumPy.
_HOMES = {
    "audits.audit": "Audit audit",
    "experiments.scores": "evaluate exact_cores",
    "audits.exhaustive": "worst_case_loss",
    "audits.small_graphs": "ProtocolAudit",
    "audits.verdict": "Counterexample",
    "audits.whole_runs": "audit_protocol",
    "curator.verification": "rewind verify",
    "errors": "AbortedError InputError InputWarning LedpError RefusalError TranscriptError",
    "graph.graph": "Graph",
    "reading": "load_graph",
    "protocols.estimators.counts": "denoise",
    "protocols.protocol": "Protocol",
    "randomizers.fresh": "FreshNoise",
    "randomizers.geometric": "GeometricNoise",
    "randomizers.hazard": "HazardNoise",
    "randomizers.laplace": "LaplaceNoise",
    "randomizers.none": "NoNoise",
    "randomizers.release": "Release",
    "randomizers.stay_or_stop": "StayOrStop",
    "randomizers.stepped": "SteppedNoise",
    "report.page": "write_report",
    "report.sweep": "sweep",
    "engines.simulation": "Run densest order simulate simulate_async",
    "transcript.board": "Board",
    "transcript.queries": "CountQuery FollowUpQuery PairsQuery ThresholdQuery",
    "transcript.reading": "Transcript read_transcript",
    "transcript.outcomes": "Cores Number Ordering Subgraph Values",
    "vertex.building_block": "AboveThreshold LocalAboveThreshold",
}


def __getattr__(name: str) -> object:
    for home, names in _HOMES.items():
        if name in names.split():
            return getattr(importlib.import_module(f"{__name__}.{home}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
