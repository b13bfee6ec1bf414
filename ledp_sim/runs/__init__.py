"""Putting a run together, and the `Run` that it hands back."""
