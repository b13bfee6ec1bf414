"""Broken mechanisms to learn from. They are kept out of `ledp_sim` so that no one picks one."""

from ledp_sim.curator.broken import BrokenPeel
from ledp_sim.transcript.broken import BrokenNoise

__all__ = ["BrokenNoise", "BrokenPeel"]
