"""Private: the graph, its readers and generators, and the exact answers."""
