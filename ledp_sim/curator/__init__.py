"""Public: the protocols, as schedules and estimators over the records. They never see an edge."""
