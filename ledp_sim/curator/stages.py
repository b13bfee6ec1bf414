"""Turning a protocol's call for a stage into the protocol that runs there, and its record."""

import hashlib
import math
from fractions import Fraction
from pathlib import Path
from typing import Any

from ledp_sim.board import Board
from ledp_sim.curator.settings import choose_protocol
from ledp_sim.datatypes.model import as_python, budget_fraction, exact
from ledp_sim.datatypes.parameters import parameters_of
from ledp_sim.datatypes.text import quoted
from ledp_sim.errors import InputError
from ledp_sim.protocols.protocol import Protocol
from ledp_sim.protocols.stage_call import StageCall
from ledp_sim.transcript.records import Stage
from ledp_sim.usercode.blame import file_of


def stage_protocol(call: StageCall, caller: Protocol, n: int) -> Protocol:
    """Raises InputError unless the call gives a protocol that can run on `n` vertices."""
    if "epsilon" in call.parameters:
        raise InputError("A stage takes its epsilon from its share. Leave out epsilon.")
    settings = call.parameters | {"epsilon": _epsilon(as_python(call.share), caller.epsilon)}
    if not caller.noise:
        settings["noise"] = False
    chosen = choose_protocol(_beside(caller, call.protocol), **settings)
    chosen.check_size(n)
    return chosen


def _epsilon(share: Any, whole: float) -> float:
    """That part of the whole. It is rounded down, so that shares which add up to 1 fit."""
    if type(share) not in (int, float, Fraction) or not 0 < share <= 1:
        raise InputError(
            f"A stage's share is its part of the budget: a positive number up to 1, unlike "
            f"{quoted(share)}."
        )
    part = exact(whole) * budget_fraction(share)
    return float(part) if exact(float(part)) <= part else math.nextafter(part, 0)


def _beside(caller: Protocol, named: Any) -> Any:
    """A file beside the caller's own comes first, so that a run verifies from any folder."""
    run = type(caller).run
    if isinstance(named, str) and hasattr(run, "__code__"):
        folder = Path(file_of(run.__code__, run.__globals__)).parent
        if Path(folder, file := named.partition(":")[0]).is_file() and "." in file:
            return str(folder / named)
    return named


def stage_record(protocol: Protocol, coin_seed: str | None) -> Stage:
    return Stage(
        protocol=protocol.name,
        epsilon=protocol.epsilon,
        private=protocol.private,
        parameters=parameters_of(protocol, {"epsilon"}),
        coin_seed=coin_seed if protocol.uses_coins else None,
    ).holding(protocol)


def next_coin_seed(run_seed: str | None, board: Board) -> str:
    """For the board's next stage. No other stage of the run has its place, and so its coins."""
    place = (*board.path, len(board.stages) + 1)
    return hashlib.sha256(f"{run_seed} stage {place}".encode()).hexdigest()
