"""Noticing that a user's code draws random numbers, which the library alone should do."""

import pickle
import random
from collections.abc import Callable
from types import FunctionType
from typing import NamedTuple

import numpy as np

from ledp_sim.audits.verdict import HOLDS, Finding
from ledp_sim.datatypes.model import Model

_GENERATORS = (np.random.Generator, np.random.RandomState, random.Random)


class GeneratorStates(NamedTuple):
    shared: object  # The states of `random` and `numpy.random`.
    own: bytes  # Those of the generators in the code's own module.


def generator_states(code: object) -> GeneratorStates:
    """The search asks for these hundreds of times in a round, so this has to be quick."""
    modules = {
        member.__module__: member.__globals__
        for base in type(code).__mro__
        if base not in Model.__mro__
        for member in vars(base).values()
        if type(member) is FunctionType
    }
    own = [
        value
        for names in modules.values()
        for value in list(names.values())
        if type(value) in _GENERATORS
    ]
    shared = (random.getstate(), pickle.dumps(np.random.get_state()))  # noqa: NPY002
    return GeneratorStates(shared, pickle.dumps(own))


def check_draws(code: object, call: Callable[[], object], place: str) -> Finding:
    """Calls it twice, to see whether it draws random numbers. `place` is its file and line."""
    before = generator_states(code)
    call()
    after_one_call = generator_states(code)
    call()
    if generator_states(code) != after_one_call:
        return Finding(
            "broken",
            f"{place}: this draws random numbers of its own, so no number of calls can show all "
            "that it may answer. Make it a fixed function of its arguments. Take public choices "
            "from board.coins, and state secret ones as the chances of a FiniteRelease.",
        )
    if after_one_call.shared != before.shared:
        return Finding(
            "undecided",
            f"{place}: this uses the global generator of random or numpy.random, which other code "
            "moves too. For public random choices, use board.coins.",
        )
    return HOLDS
