"""The HTML pages: the replay and the tour."""
