"""The experimenter, who sees both the graph and the transcript. Its output reveals edges."""
