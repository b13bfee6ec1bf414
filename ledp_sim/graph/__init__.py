"""The whole graph: its arrays, the generators, and the exact answers."""
