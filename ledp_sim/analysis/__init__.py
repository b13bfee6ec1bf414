"""The experimenter, who sees both the graph and the transcript. Nothing here is private."""
