"""Files and Python objects in, a Graph out. The rest of ledp-sim imports these names alone."""

from ledp_sim.reading.doubts import Doubt
from ledp_sim.reading.loading import GraphFiles, aligned, load_graph, locate
from ledp_sim.reading.options import ReadOptions
from ledp_sim.reading.parts import Part
from ledp_sim.reading.shares import Share

__all__ = ["Doubt", "GraphFiles", "Part", "ReadOptions", "Share", "aligned", "load_graph", "locate"]
