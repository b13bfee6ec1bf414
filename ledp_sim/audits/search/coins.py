"""Noticing that a user's code draws random numbers, which the library alone should do."""

import pickle
import random
from collections.abc import Callable
from types import FunctionType
from typing import NamedTuple

import numpy as np

from ledp_sim.audits.verdict import Verdict

_GENERATORS = (np.random.Generator, np.random.RandomState, random.Random)


class Coins(NamedTuple):
    shared: bytes  # The states of `random` and `numpy.random`.
    own: bytes  # Those of the generators in the code's own module.


def coins_of(code: object) -> Coins:
    members = (member for base in type(code).__mro__ for member in vars(base).values())
    modules = {each.__module__: each.__globals__ for each in members if type(each) is FunctionType}
    named = (value for names in modules.values() for value in list(names.values()))
    own = [value for value in named if type(value) in _GENERATORS]
    shared = (random.getstate(), np.random.get_state())  # noqa: NPY002
    return Coins(pickle.dumps(shared), pickle.dumps(own))


def draws(code: object, call: Callable[[], object]) -> tuple[Verdict, str] | None:
    """What to make of the random numbers that `call` draws, if it draws any that matter."""
    before = coins_of(code)
    call()
    once = coins_of(code)
    call()
    if coins_of(code) != once:
        return "broken", (
            "draws random numbers of its own, so no number of calls can show all that it may "
            "answer. Make it a fixed function of its arguments, and leave the noise to ledp-sim."
        )
    if once.shared != before.shared:
        return "undecided", (
            "uses the global generator of random or numpy.random, which other code moves too. For "
            "public random choices, use np.random.default_rng with a fixed seed."
        )
    return None
