"""Broken mechanisms to learn from. They are kept out of `ledp_sim` so that no one picks one."""

from ledp_sim.protocols.broken import BrokenPeel
from ledp_sim.randomizers.broken import BrokenNoise

__all__ = ["BrokenNoise", "BrokenPeel"]
