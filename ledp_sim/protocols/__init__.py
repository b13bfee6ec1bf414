"""Public: the protocols, one in each file. They never see an edge."""
