"""How good a result is: scores against the exact answer, and sweeps over settings."""
