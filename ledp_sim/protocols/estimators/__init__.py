"""From noisy answers to estimates. They read public data only, so they cost no privacy.

A constant marked *empirical* is not derived: it was chosen with the graphs of
docs/explanation/accuracy.md in view. `verify` replays the estimators, so changing any constant
needs a new transcript format.
"""
