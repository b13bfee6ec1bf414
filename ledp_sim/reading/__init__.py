"""Files and Python objects in, a Graph out. The rest of ledp-sim imports these names alone."""

from ledp_sim.reading.building import vertex_set_note
from ledp_sim.reading.doubts import warn_of
from ledp_sim.reading.loading import GraphFiles, aligned, load_graph, locate
from ledp_sim.reading.options import ReadOptions
from ledp_sim.reading.parts import Part
from ledp_sim.reading.sharding import Share, join_labels

__all__ = [
    "GraphFiles",
    "Part",
    "ReadOptions",
    "Share",
    "aligned",
    "join_labels",
    "load_graph",
    "locate",
    "vertex_set_note",
    "warn_of",
]
