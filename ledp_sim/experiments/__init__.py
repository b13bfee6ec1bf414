"""How good a result is: scores against the exact answer, explanations and comparisons."""
