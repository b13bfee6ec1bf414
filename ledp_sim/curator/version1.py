"""Only for verifying transcripts of format 1. Nothing new runs through here."""

import math
from fractions import Fraction

from ledp_sim.datatypes.model import Model, fields_of


def same_query(recorded: object, replayed: object) -> bool:
    """Format 1 took a float such as epsilon / 3 as it stood. Now it is rounded down a little."""
    if isinstance(recorded, Fraction) and isinstance(replayed, Fraction):
        return math.isclose(recorded, replayed, rel_tol=1e-12)
    if isinstance(recorded, Model) and type(recorded) is type(replayed):
        fields = fields_of(recorded).items()
        return all(same_query(value, getattr(replayed, name)) for name, value in fields)
    return recorded == replayed
