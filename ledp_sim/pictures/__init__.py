"""Drawing numbers and text, for a notebook or with matplotlib. It knows nothing of runs."""
